//! Runs every kernel against its twin, for `separoid devices --check`.
//!
//! A [`Case`] is a little seeded work that is done through the same interfaces as real work, on a GPU and on the
//! twins. The two never give the same bits: a GPU fuses and reorders arithmetic, and its exponentials and sines are
//! approximate. So results are compared by their relative difference, and a descent is cut off after a few steps,
//! before rounding has had time to lead it elsewhere. On one device the bits must repeat, which they would not after a
//! race or a read of uninitialised memory.
//!
//! A test of the command fails if the source has a kernel that no case runs.

mod objective;
mod raster;
mod trials;
mod witness;
mod zones;

use std::time::Instant;

use serde::Serialize;

use crate::compute::trace;
use crate::{Device, Result};

/// This is for values and gradients that are computed in one go. It is thousands of units in the last place, where WGSL
/// allows an exponential some tens.
const ONE_PASS_TOLERANCE: f64 = 1e-3;
/// This is for how far a few steps of Adam move. Adam gives a gradient that is mere rounding a step of full length, so
/// a few variables part ways at once.
const DESCENT_TOLERANCE: f64 = 2e-2;

pub const CASES: &[Case] = &[
    Case { name: "objective: tiles", tolerance: ONE_PASS_TOLERANCE, prepare: objective::tiles },
    Case { name: "objective: margins", tolerance: ONE_PASS_TOLERANCE, prepare: objective::margins },
    Case { name: "objective: other terms", tolerance: ONE_PASS_TOLERANCE, prepare: objective::other_terms },
    Case { name: "renderer: passes", tolerance: ONE_PASS_TOLERANCE, prepare: raster::passes },
    Case { name: "renderer: noise", tolerance: raster::NOISE_TOLERANCE, prepare: raster::noise },
    Case { name: "renderer: worths", tolerance: ONE_PASS_TOLERANCE, prepare: raster::worths },
    Case { name: "renderer: residuals", tolerance: ONE_PASS_TOLERANCE, prepare: raster::residuals },
    Case { name: "renderer: optimiser", tolerance: DESCENT_TOLERANCE, prepare: raster::optimiser },
    Case { name: "small tables: descent", tolerance: DESCENT_TOLERANCE, prepare: witness::small_descent },
    Case { name: "small tables: polish", tolerance: DESCENT_TOLERANCE, prepare: witness::small_polish },
    Case { name: "large tables: descent", tolerance: DESCENT_TOLERANCE, prepare: witness::large_descent },
    Case { name: "large tables: polish", tolerance: DESCENT_TOLERANCE, prepare: witness::large_polish },
    Case { name: "few sets: descent", tolerance: DESCENT_TOLERANCE, prepare: zones::few_sets },
    Case { name: "many sets: descent", tolerance: DESCENT_TOLERANCE, prepare: zones::many_sets },
];

/// Some work that both devices do.
pub struct Case {
    pub name: &'static str,
    /// The greatest relative difference that counts as agreement.
    tolerance: f64,
    /// Makes the inputs, which is not timed.
    prepare: fn() -> Result<Job>,
}

/// Does a case's work on a device.
type Job = Box<dyn Fn(&Device) -> Result<Vec<Quantity>>>;

/// One result of a case, such as an image or a gradient.
///
/// A descent has branches, and rounding may send any one trial down another. So its quantity holds a sample from each
/// of several independent trials, and the quarter of them that differ most are disregarded. So is a sample that is
/// empty on the twins.
#[derive(PartialEq)]
struct Quantity {
    samples: Vec<Vec<f64>>,
}

impl Quantity {
    /// Makes a quantity of one sample, which has to agree.
    fn single(numbers: impl IntoIterator<Item = impl Into<f64>>) -> Self {
        Self { samples: vec![numbers.into_iter().map(Into::into).collect()] }
    }

    /// Returns the upper quartile of the samples' relative differences from those of the twins.
    fn difference(&self, twins: &Self) -> f64 {
        let pairs = self.samples.iter().zip(&twins.samples).filter(|(_, twins)| !twins.is_empty());
        let mut differences: Vec<f64> = pairs.map(|(own, twins)| relative_difference(own, twins)).collect();
        differences.sort_by(|a, b| b.total_cmp(a));
        differences.get(differences.len() / 4).copied().unwrap_or(f64::INFINITY)
    }
}

/// Returns the L1 norm of the difference over that of `expected`. It is infinite if a number is missing or not finite.
fn relative_difference(found: &[f64], expected: &[f64]) -> f64 {
    let difference: f64 = found.iter().zip(expected).map(|(found, expected)| (found - expected).abs()).sum();
    if found.len() != expected.len() || !difference.is_finite() {
        return f64::INFINITY;
    }
    let norm: f64 = expected.iter().map(|number| number.abs()).sum();
    difference / norm.max(f64::MIN_POSITIVE)
}

fn max_difference(found: &[Quantity], expected: &[Quantity]) -> f64 {
    found.iter().zip(expected).map(|(found, expected)| found.difference(expected)).fold(0.0, f64::max)
}

/// Returns how far each number has moved. A descent is judged by this, since a position is mostly its start.
///
/// A trial may keep its start as its best layout. What is left then is rounding, so nothing is returned.
fn displacement(start: &[f32], end: &[f32]) -> Vec<f64> {
    const MIN_DISPLACEMENT: f64 = 1e-4;
    let moves: Vec<f64> = start.iter().zip(end).map(|(&start, &end)| f64::from(end - start)).collect();
    let has_stayed = moves.iter().all(|distance| distance.abs() < MIN_DISPLACEMENT);
    if has_stayed { Vec::new() } else { moves }
}

/// How a case went.
#[derive(Serialize)]
pub struct Comparison {
    pub name: &'static str,
    /// The kernels that the GPU ran.
    pub kernels: Vec<&'static str>,
    /// The greatest relative difference in any quantity.
    pub difference: f64,
    pub tolerance: f64,
    /// Whether two runs on the GPU gave the same bits.
    pub repeats: bool,
    /// Whether the results repeat, and are within the tolerance.
    pub agrees: bool,
    /// The wall time on the GPU, with transfers and the host's part, once the shaders are compiled.
    pub gpu_ms: f64,
    /// The wall time on the twins, which use all cores.
    pub cpu_ms: f64,
}

impl Case {
    /// Does the work on `gpu` and on the twins. The GPU must have been named, so that no twin can stand in for it.
    pub fn compare(&self, gpu: &Device) -> Result<Comparison> {
        let job = (self.prepare)()?;
        // The first run compiles the shaders. It is recorded, and so waits for each dispatch before it starts the next.
        // The second submits them together, as real work does.
        let (first, kernels) = trace::kernels_dispatched(|| job(gpu));
        let first = first?;
        let (found, gpu_ms) = timed(&job, gpu)?;
        let (expected, cpu_ms) = timed(&job, &Device::cpu())?;

        let Self { name, tolerance, .. } = *self;
        let difference = max_difference(&found, &expected);
        let repeats = first == found;
        let agrees = repeats && difference <= tolerance;
        Ok(Comparison { name, kernels, difference, tolerance, repeats, agrees, gpu_ms, cpu_ms })
    }
}

/// Returns a job's results, and its wall time in milliseconds.
fn timed(job: &Job, device: &Device) -> Result<(Vec<Quantity>, f64)> {
    let start = Instant::now();
    let results = trace::paused(|| job(device))?;
    Ok((results, 1e3 * start.elapsed().as_secs_f64()))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_quarter_of_the_trials_may_stray_and_no_more() {
        let with_strays = |strays: usize| {
            let sample = |trial| if trial < strays { vec![3.0, -3.0] } else { vec![3.0, -1.0] };
            Quantity { samples: (0..8).map(sample).collect() }
        };
        assert_eq!(with_strays(2).difference(&with_strays(0)), 0.0);
        assert_eq!(with_strays(3).difference(&with_strays(0)), 0.5);
    }

    #[test]
    fn a_number_that_is_missing_or_not_finite_never_agrees() {
        let expected = [Quantity::single([1.0]), Quantity::single([1.0, 2.0])];
        for wrong in [vec![1.0], vec![1.0, f64::NAN], vec![f64::INFINITY, 2.0]] {
            let found = [Quantity::single([1.0]), Quantity::single(wrong)];
            assert_eq!(max_difference(&found, &expected), f64::INFINITY);
        }
    }

    /// The software Vulkan drivers must leave most of each tolerance to hardware that rounds more coarsely.
    #[test]
    fn every_case_has_results_to_compare_and_tolerance_to_spare() {
        const MIN_TRIALS: usize = 8;
        let gpu = Device::for_tests();
        let adapter = gpu.adapter().unwrap();
        let is_software_vulkan = !adapter.hardware && adapter.backend == "vulkan";
        let headroom = if is_software_vulkan { 5.0 } else { 1.0 };
        for case in CASES {
            let job = (case.prepare)().unwrap();
            let expected = job(&Device::cpu()).unwrap();
            for Quantity { samples } in &expected {
                let telling = samples.iter().filter(|sample| sample.iter().any(|&number| number != 0.0));
                assert!(telling.count() >= samples.len().min(MIN_TRIALS), "{}", case.name);
            }
            let difference = max_difference(&job(&gpu).unwrap(), &expected);
            assert!(headroom * difference <= case.tolerance, "{}: {difference}", case.name);
        }
    }
}
