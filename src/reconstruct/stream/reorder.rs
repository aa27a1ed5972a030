//! A reorder buffer, which takes outputs in the order in which they finish and releases them in that of the input.

use std::collections::BTreeMap;

use super::Position;

pub struct ReorderBuffer<O> {
    /// The outputs that are finished while an earlier one is not.
    waiting: BTreeMap<Position, O>,
    next_position: Position,
}

impl<O> ReorderBuffer<O> {
    pub fn new() -> Self {
        Self { waiting: BTreeMap::new(), next_position: 0 }
    }

    /// Returns the position of the first output that has not been released.
    pub fn next_position(&self) -> Position {
        self.next_position
    }

    /// Takes in the outputs that have `arrived`, and releases all that are now next in order. `on_wait` is called
    /// once for each new output that has to stay behind.
    pub fn advance(&mut self, arrived: Vec<(Position, O)>, mut on_wait: impl FnMut(&mut O)) -> Vec<O> {
        let new_positions: Vec<Position> = arrived.iter().map(|(position, _)| *position).collect();
        self.waiting.extend(arrived);

        let mut released = Vec::new();
        while let Some(output) = self.waiting.remove(&self.next_position) {
            released.push(output);
            self.next_position += 1;
        }
        for position in new_positions {
            if let Some(output) = self.waiting.get_mut(&position) {
                on_wait(output);
            }
        }
        released
    }
}

#[test]
fn outputs_leave_in_order_and_those_that_wait_are_reported_once() {
    let mut buffer = ReorderBuffer::new();
    let mut waited = Vec::new();
    let mut advance = |arrived| buffer.advance(arrived, |output: &mut char| waited.push(*output));
    assert_eq!(advance(vec![(1, 'b'), (3, 'd'), (0, 'a')]), ['a', 'b']);
    assert!(advance(vec![(4, 'e')]).is_empty());
    assert_eq!(advance(vec![(2, 'c')]), ['c', 'd', 'e']);
    assert_eq!(waited, ['d', 'e']);
}
