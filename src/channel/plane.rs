//! An image of one number for each pixel, with the smoothing and the flood fill that fitting needs.

use crate::kernels::raster::blur;
use crate::simd::*;

/// The values lie row by row from the top.
#[derive(Clone, Debug)]
pub struct Plane {
    pub width: usize,
    pub values: Vec<f32>,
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
        let (runs, rest) = self.values.as_chunks();
        let peaks = vectorised!(simd => {
            let mut peaks = f32x16::splat(simd, f32::MIN);
            for run in runs {
                peaks = peaks.max(load(simd, run));
            }
            *peaks
        });
        peaks.iter().chain(rest).copied().fold(f32::MIN, f32::max)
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
