//! One number for each pixel.

/// Row by row from the top.
#[derive(Clone, Debug)]
pub struct Plane {
    pub width: usize,
    pub values: Vec<f32>,
}

impl Plane {
    /// The centre of a pixel.
    pub fn centre(&self, index: usize) -> [f64; 2] {
        [(index % self.width) as f64 + 0.5, (index / self.width) as f64 + 0.5]
    }

    /// Smoothed by (1, 2, 1) / 4 along both axes, with zeros outside. This map is its own transpose.
    pub fn blurred(&self) -> Self {
        let spread = |from: &[f32], into: &mut [f32], step: usize| {
            into.iter_mut().zip(from).for_each(|(sum, own)| *sum = 0.5 * own);
            into.iter_mut().zip(&from[step..]).for_each(|(sum, next)| *sum += 0.25 * next);
            into[step..].iter_mut().zip(from).for_each(|(sum, last)| *sum += 0.25 * last);
        };
        let (mut across, mut values) = (vec![0.0; self.values.len()], vec![0.0; self.values.len()]);
        for (from, into) in self.values.chunks(self.width).zip(across.chunks_mut(self.width)) {
            spread(from, into, 1);
        }
        spread(&across, &mut values, self.width);
        Self { width: self.width, values }
    }

    pub fn peak(&self) -> f32 {
        self.values.iter().copied().fold(f32::MIN, f32::max)
    }

    /// The pixels and the sum of the connected region of values from `floor` up that has the greatest sum.
    pub fn heaviest_region(&self, floor: f32) -> (Vec<usize>, f32) {
        let mut open: Vec<bool> = self.values.iter().map(|&value| value >= floor).collect();
        let mut best = (Vec::new(), 0.0);
        for first in 0..open.len() {
            if !std::mem::take(&mut open[first]) {
                continue;
            }
            let (mut region, mut done) = (vec![first], 0);
            while let Some(&index) = region.get(done) {
                let (x, y) = (index % self.width, index / self.width);
                for row in y.saturating_sub(1)..(y + 2).min(open.len() / self.width) {
                    let around = (x.saturating_sub(1)..(x + 2).min(self.width)).map(|x| row * self.width + x);
                    region.extend(around.filter(|&next| std::mem::take(&mut open[next])));
                }
                done += 1;
            }
            let sum = region.iter().map(|&index| self.values[index]).sum();
            if sum > best.1 {
                best = (region, sum);
            }
        }
        best
    }
}
