//! A stage of a table's search: a number of trials that all try to keep the same relations.

use std::sync::Arc;

use super::approximation;
use crate::Table;
use crate::kernels::witness::Plan;

/// Trials of one plan. They do not depend on one another, so any number of them may run at once.
pub struct Stage {
    /// The relations that the trials try to keep, unless those are the skeleton's.
    pub goal: Option<Table>,
    pub plan: Arc<Plan>,
    /// Whether a trial polishes the layout that it finds.
    pub polish: bool,
    /// The number of trials in all.
    pub trials: u32,
    /// The number of trials that have been started.
    pub proposed: u32,
    /// The number of trials whose outcomes have come back.
    pub reviewed: u32,
}

impl Stage {
    /// Makes the stage whose restarts try to keep the whole skeleton.
    pub fn exact(skeleton: &Table, piece_counts: &[u32], polish: bool, trials: u32) -> Self {
        let plan = Plan::new(piece_counts, skeleton.apart(), skeleton.cross(), &[]);
        Self::new(None, plan, polish, trials)
    }

    /// Makes the stage whose restarts give up the cheapest relations of `goal` until the rest hold.
    pub fn relaxing(goal: Table, piece_counts: &[u32], trials: u32) -> Self {
        let plan = Plan::new(piece_counts, goal.apart(), goal.cross(), &approximation::costs(&goal));
        Self::new(Some(goal), plan, false, trials)
    }

    /// Makes a stage of one trial, which polishes an approximation and has to keep `goal`.
    pub fn polishing(goal: Table, piece_counts: &[u32]) -> Self {
        let plan = Plan::new(piece_counts, goal.apart(), goal.cross(), &[]);
        Self::new(Some(goal), plan, true, 1)
    }

    fn new(goal: Option<Table>, plan: Plan, polish: bool, trials: u32) -> Self {
        Self { goal, plan: Arc::new(plan), polish, trials, proposed: 0, reviewed: 0 }
    }

    /// Returns whether every trial has been reviewed.
    pub fn is_over(&self) -> bool {
        self.reviewed == self.trials
    }

    /// Ends the stage, without waiting for the trials that are still running.
    pub fn end_early(&mut self) {
        self.trials = self.proposed;
        self.reviewed = self.proposed;
    }
}
