//! How many restarts a table gets. That depends on its size alone, and never on a clock, so a result repeats anywhere.

/// The usual number of exact restarts. Of the skeletons of 20 solids, about one in four needs more than 32.
const USUAL_RESTARTS: usize = 200;
/// A table gets more restarts until their number times its size reaches this, which takes a second or two.
const MIN_WORK: usize = 30_000;
/// A table gets fewer restarts until their number times its size is down to this, which takes about twenty seconds.
const MAX_WORK: usize = 300_000;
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
pub fn exact_restarts(size: usize) -> u32 {
    USUAL_RESTARTS.clamp(MIN_WORK / size, MAX_WORK / size).clamp(MIN_RESTARTS, MAX_RESTARTS) as u32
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
        assert_eq!(sizes.map(exact_restarts), [512, 512, 300, 200, 200, 100, 32, 32]);
    }

    /// Restart k does the same whatever their number, so a table that a release draws exactly then stays exact.
    #[test]
    fn no_table_gets_fewer_restarts_than_a_release_gave_it() {
        for size in 1..20_000 {
            assert!(exact_restarts(size) >= (30_000 / size as u32).clamp(32, 512), "{size}");
        }
    }
}
