//! How many restarts a table gets. That depends on its size and dimension, and never on a clock, so results repeat.

/// The usual number of exact restarts, for each dimension. Of the skeletons of 20 solids, about one in five needs more
/// than 32, and some need more than 200.
const USUAL_RESTARTS: usize = 100;
/// A table gets more restarts until their number times its size reaches this, which takes a second or two.
const MIN_WORK: usize = 30_000;
/// A table gets fewer restarts until their number times its size is down to this for each dimension. That takes about
/// twenty seconds.
const MAX_WORK: usize = 150_000;
/// The minimum is for the hardest large skeletons in the plane, of which about one restart in eight succeeds.
const MIN_RESTARTS: usize = 32;
const MAX_RESTARTS: usize = 512;

/// There is one relaxing restart for this many exact ones that have failed.
const FAILURES_PER_RELAXING_RESTART: u32 = 4;
/// The relaxing restarts are limited to this, divided by the number of their relations. Each runs many times as long as
/// an exact one, and further ones improve the approximation little.
const RELAXING_EFFORT: usize = 12_000;
/// That limit is kept between these two.
const MIN_RELAXING_LIMIT: usize = 4;
const MAX_RELAXING_LIMIT: usize = 32;

/// Returns the default number of exact restarts. The `size` of a table is its sites plus the relations of its skeleton.
pub fn exact_restarts(size: usize, dimension: usize) -> u32 {
    let restarts = (dimension * USUAL_RESTARTS).clamp(MIN_WORK / size, dimension * MAX_WORK / size);
    restarts.clamp(MIN_RESTARTS, MAX_RESTARTS) as u32
}

/// Returns the number of restarts that look for the best approximation to a goal of `relations`. If a proof of
/// impossibility has saved the exact restarts, their whole allowance may be spent here.
pub fn relaxing_restarts(exact_restarts: u32, were_saved: bool, relations: usize) -> u32 {
    let wanted =
        if were_saved { exact_restarts } else { exact_restarts.div_ceil(FAILURES_PER_RELAXING_RESTART) };
    let limit = (RELAXING_EFFORT / (relations + 1)).clamp(MIN_RELAXING_LIMIT, MAX_RELAXING_LIMIT);
    wanted.min(limit as u32)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_default_is_what_the_manual_says() {
        let sizes = [1, 58, 100, 150, 1500, 3000, 9375, 1_000_000];
        assert_eq!(sizes.map(|size| exact_restarts(size, 2)), [512, 512, 300, 200, 200, 100, 32, 32]);
        assert_eq!(sizes.map(|size| exact_restarts(size, 3)), [512, 512, 300, 300, 300, 150, 48, 32]);
    }

    /// Restart k does the same whatever their number, so a table that a release draws exactly then stays exact.
    #[test]
    fn no_table_gets_fewer_restarts_than_a_release_gave_it() {
        for size in 1..20_000 {
            assert!(exact_restarts(size, 2) >= (30_000 / size as u32).clamp(32, 512), "{size}");
        }
    }
}
