//! The verdict on a scene that a figure's caption states. `layout/verdict.rs` puts it into words.

use separoid_core::exact::Verdict;
use separoid_core::files::points::PointsReport;
use separoid_core::table::Scope;
use separoid_core::{Scene, Table};

/// The status of a scene that failed its check, when no search was made for a better one.
pub const NOT_EXACT: &str = "not-exact";

/// What a report or a check says of a scene.
#[derive(Clone, Debug)]
pub struct Claim {
    /// The status is `exact`, `not-found`, `impossible` or [`NOT_EXACT`].
    pub status: String,
    /// The clearance of the scene, as a fraction of its size.
    pub clearance: Option<f64>,
    /// The explanation of why no exact picture exists.
    pub proof: Option<String>,
    /// How much the table decides. Older reports do not record it.
    pub scope: Option<Scope>,
    /// What is known of the labelled points behind the table, if it came from any.
    pub points: Box<PointsReport>,
}

impl Claim {
    /// Returns whether the relations are those of the convex hulls of what the input holds, such as regions or points.
    pub(crate) fn is_of_hulls(&self) -> bool {
        self.scope.is_some_and(|scope| scope.hulls) || self.points.pairs.is_some()
    }

    /// Returns the claim that the checker's `verdict` on `scene` against `table` supports.
    pub fn checked(scene: &Scene, table: &Table, verdict: &Verdict) -> Self {
        let status = if verdict.is_exact() { "exact" } else { NOT_EXACT };
        Self {
            status: status.into(),
            clearance: verdict.clearance,
            proof: None,
            scope: Some(Scope::of(table)),
            points: Box::new(PointsReport {
                set_aside: table.set_aside_with(scene),
                ..PointsReport::default()
            }),
        }
    }
}
