//! An image of one number for each pixel, with the smoothing and the flood fill that fitting needs.

use crate::simd::vectorised;

/// The values lie row by row from the top.
#[derive(Clone, Debug)]
pub struct Plane {
    pub width: usize,
    pub values: Vec<f32>,
}

/// Sets each of `into` to a quarter of the values `step` before and after its own in `from`, and half its own.
/// Values past either end count as zero.
#[inline(always)]
fn smooth(from: &[f32], into: &mut [f32], step: usize) {
    smooth_ends(from, into, step);
    if from.len() > 2 * step {
        let neighbours = from.iter().zip(&from[2 * step..]);
        for ((sum, own), (before, after)) in into[step..].iter_mut().zip(&from[step..]).zip(neighbours) {
            *sum = 0.5 * own + 0.25 * after + 0.25 * before;
        }
    }
}

/// As [`smooth`], for only the first and the last `step` values. There must be at least `step`.
#[inline(always)]
fn smooth_ends(from: &[f32], into: &mut [f32], step: usize) {
    let last = from.len() - step;
    for index in 0..step {
        into[index] = 0.5 * from[index] + 0.25 * from.get(index + step).unwrap_or(&0.0);
    }
    if last > 0 {
        for index in last..from.len() {
            into[index] = 0.5 * from[index] + 0.25 * from[index - step];
        }
    }
}

/// Smooths an image of `channels` values a pixel by (1, 2, 1) / 4 along both axes, with zeros outside. This map is
/// its own transpose.
pub fn blur(values: &mut [f32], width: usize, channels: usize) {
    let row = width * channels;
    let mut across = vec![0.0; values.len()];
    vectorised!(_simd => {
        // One long run is far quicker than many short ones. It only gets the two ends of each row wrong.
        smooth(values, &mut across, channels);
        for (from, into) in values.chunks(row).zip(across.chunks_mut(row)) {
            smooth_ends(from, into, channels);
        }
        smooth(&across, values, row);
    });
}

/// The position of the first true flag. Most are false, so they are skipped many at a time.
fn first_true(flags: &[bool]) -> Option<usize> {
    let skipped = 16 * flags.as_chunks::<16>().0.iter().take_while(|run| **run == [false; 16]).count();
    flags[skipped..].iter().position(|&flag| flag).map(|position| skipped + position)
}

impl Plane {
    /// The centre of a pixel.
    pub fn centre(&self, index: usize) -> [f64; 2] {
        [(index % self.width) as f64 + 0.5, (index / self.width) as f64 + 0.5]
    }

    /// The plane after [`blur`].
    pub fn blurred(mut self) -> Self {
        blur(&mut self.values, self.width, 1);
        self
    }

    /// The greatest value.
    pub fn peak(&self) -> f32 {
        // Several running maxima can share a vector, where one would wait for each comparison.
        let mut peaks = [f32::MIN; 8];
        for run in self.values.chunks(peaks.len()) {
            for (peak, &value) in peaks.iter_mut().zip(run) {
                *peak = if value > *peak { value } else { *peak };
            }
        }
        peaks.into_iter().fold(f32::MIN, f32::max)
    }

    /// Among the connected regions whose values reach `level`, the one with the greatest sum: its pixels, and that sum.
    /// Pixels that touch at a corner are connected.
    pub fn heaviest_region(&self, level: f32) -> (Vec<usize>, f32) {
        let height = self.values.len() / self.width;
        let mut is_open: Vec<bool> = self.values.iter().map(|&value| value >= level).collect();
        let mut heaviest = (Vec::new(), 0.0);
        let mut first = 0;
        while let Some(skipped) = first_true(&is_open[first..]) {
            first += skipped;
            is_open[first] = false;
            // The region is also the queue of a breadth-first search.
            let mut region = vec![first];
            let mut searched = 0;
            while let Some(&index) = region.get(searched) {
                searched += 1;
                let (x, y) = (index % self.width, index / self.width);
                for row in y.saturating_sub(1)..height.min(y + 2) {
                    for column in x.saturating_sub(1)..self.width.min(x + 2) {
                        let neighbour = row * self.width + column;
                        if std::mem::take(&mut is_open[neighbour]) {
                            region.push(neighbour);
                        }
                    }
                }
            }
            let sum = region.iter().map(|&index| self.values[index]).sum();
            if sum > heaviest.1 {
                heaviest = (region, sum);
            }
        }
        heaviest
    }
}
