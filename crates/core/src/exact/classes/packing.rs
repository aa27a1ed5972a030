//! Proves a lower bound on the rows that must go before two classes are apart.
//!
//! A *circuit* is a set of at most d + 2 rows that cross by themselves. One row of each circuit must go, so the number
//! of any disjoint circuits is a lower bound. The best packing would have one for each row that a best cut rejects. So
//! each rejected row is tried with the rows that the cut keeps, and then all that are left are tried together.

use rand::seq::SliceRandom;

use super::cut::Cut;
use super::rows::{Classes, Outcome, Rows, seconds_to_cross};
use crate::random::seeded;

/// A search starts from this many times the d + 2 rows that a circuit can need, from each class.
const START_FACTOR: usize = 2;
/// The estimated time to test one coordinate of a row against a plane.
const SECONDS_PER_COORDINATE: f64 = 4e-9;

/// The rows of two classes that are in no circuit yet.
struct Packing<'a> {
    rows: &'a Rows<'a>,
    classes: Classes,
    /// The rows of each class that may be used, in random order. Each search starts further along.
    unused: [Vec<usize>; 2],
    searches: usize,
    circuits: usize,
    seconds_left: f64,
}

/// Counts disjoint circuits of two classes that are known to cross. It gives up after work that is estimated to take
/// `seconds`, which can only make the bound weaker.
pub fn count_circuits(
    rows: &Rows,
    classes: Classes,
    cut: &Cut,
    seconds: f64,
    should_stop: &dyn Fn() -> bool,
) -> usize {
    // That the classes cross proves one circuit already.
    let can_afford_two = seconds > 2.0 * seconds_to_cross(rows.dimension() + 2);
    if cut.rejected.len() <= 1 || !can_afford_two {
        return 1;
    }
    let mut rng = seeded(0, 0);
    let unused = classes.map(|class| {
        let mut kept: Vec<usize> =
            rows.of_class(class).filter(|row| cut.rejected.binary_search(row).is_err()).collect();
        kept.shuffle(&mut rng);
        kept
    });
    let mut packing = Packing { rows, classes, unused, searches: 0, circuits: 0, seconds_left: seconds };
    let may_go_on = |packing: &Packing| packing.seconds_left > 0.0 && !should_stop();

    // A row that is only just on the wrong side crosses with the fewest others, so it chooses first.
    let mut rejected = cut.rejected.clone();
    rejected
        .sort_by(|&a, &b| rows.depth(classes, &cut.plane, a).total_cmp(&rows.depth(classes, &cut.plane, b)));
    let mut left_over = Vec::new();
    for row in rejected {
        if may_go_on(&packing) && !packing.add_circuit(Some(row)) {
            left_over.push(row);
        }
    }
    for row in left_over {
        packing.unused[usize::from(rows.class_of(row) == classes[1])].push(row);
    }
    while may_go_on(&packing) && packing.add_circuit(None) {}
    packing.circuits.max(1)
}

impl Packing<'_> {
    /// Looks for a circuit among the unused rows and the `extra` one, and returns whether it has added one.
    fn add_circuit(&mut self, extra: Option<usize>) -> bool {
        let dimension = self.rows.dimension();
        let start_count = START_FACTOR * (dimension + 2);
        let skipped = self.searches * start_count;
        self.searches += 1;
        let [first, second] = self.unused.each_ref().map(|unused| {
            let (early, late) = unused.split_at(skipped % unused.len().max(1));
            late.iter().chain(early).copied()
        });
        let mut working: Vec<usize> =
            first.clone().take(start_count).chain(second.clone().take(start_count)).chain(extra).collect();
        let has_rows_of = |&class: &usize| working.iter().any(|row| self.rows.of_class(class).contains(row));
        if !self.classes.iter().all(has_rows_of) {
            return false;
        }

        let tested = std::cell::Cell::new(0usize);
        // Often the rows of only one class refute a plane, so the two take turns.
        let in_turn = first.clone().zip(second.clone()).flat_map(|(one, other)| [one, other]);
        let shorter = self.unused[0].len().min(self.unused[1].len());
        let others = in_turn
            .chain(first.skip(shorter))
            .chain(second.skip(shorter))
            .inspect(|_| tested.set(tested.get() + 1));
        let outcome = self.rows.decide(self.classes, &mut working, others);
        self.seconds_left -=
            seconds_to_cross(dimension + 2) + SECONDS_PER_COORDINATE * (tested.get() * dimension) as f64;
        // Rows that are too hard to settle prove nothing.
        let Ok(Outcome::Cross(circuit)) = outcome else { return false };

        // The circuit's rows are mostly where this search started, and swapping others in keeps the order random.
        for row in circuit {
            let unused = &mut self.unused[usize::from(self.rows.class_of(row) == self.classes[1])];
            let start = skipped % unused.len().max(1);
            if Some(row) != extra
                && let Some(position) = (start..unused.len()).chain(0..start).find(|&k| unused[k] == row)
            {
                unused.swap_remove(position);
            }
        }
        self.circuits += 1;
        true
    }
}
