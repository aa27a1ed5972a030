//! Poses a stored scene for its figure: a map gets its true proportions, and any planar scene can be turned.
//!
//! Both round the coordinates, so what the caption says must be checked again. It is checked against the figure's sets
//! or table. A stored report has no table, and stands only if the scene keeps all its own relations.

use separoid_core::exact::reduction::Reduction;
use separoid_core::exact::{self, SetsVerdict, Verdict, check_sets};
use separoid_core::message::{Note, OptionName};
use separoid_core::scene::{Placement, Point, Pose, Rotation, bounds};
use separoid_core::{Failure, Relation, Result, Scene, Sets, Table, message};

use crate::Figure;
use crate::claim::Claim;
use crate::figure::BrokenRelations;

/// Rounding moves a corner by about 10⁻¹⁵ of the scene's size, which cannot break a relation that has this clearance.
/// The skeleton of such a scene need not be computed, which may take long.
const SAFE_CLEARANCE: f64 = 1e-9;

/// A scene in its pose, and what can be said of it there.
pub struct Posed {
    scene: Scene,
    claim: Option<Claim>,
    broken: Vec<Relation>,
    /// What the user should be told, if the pose has changed a relation or could not be given in full.
    pub warning: Option<Note>,
}

impl<'a> Figure<'a> {
    /// Gives the scene its true proportions, and turns it anticlockwise by `degrees`. It returns `None` if neither
    /// changes anything. [`Figure::showing`] draws the result.
    ///
    /// # Errors
    /// The angle is not finite, or the figure cannot be turned because it is solid or has axes.
    #[doc(hidden)]
    pub fn posed(&self, degrees: f64) -> Result<Option<Posed>, Failure> {
        let mut poses = Vec::new();
        if self.scene.is_in_degrees() {
            poses.push(Pose::upright(self.scene)?);
        }
        if let Some(rotation) = Rotation::new(degrees)? {
            self.check_can_turn()?;
            poses.push(Pose::Turned(rotation));
        }
        if poses.is_empty() {
            return Ok(None);
        }
        let broken = self.broken.map_or(Vec::new(), |broken| broken.relations.to_vec());
        let mut posed = Posed { scene: self.scene.clone(), claim: self.claim.clone(), broken, warning: None };
        for pose in poses {
            let is_kept = match (self.sets, self.table) {
                (Some(sets), _) => posed.keep_zones(pose, sets)?,
                (None, Some(table)) => posed.keep_table(pose, table)?,
                (None, None) => posed.keep_own_relations(pose)?,
            };
            if !is_kept {
                posed.warning = Some(Rotation::warning());
            }
        }
        Ok(Some(posed))
    }

    /// Replaces the scene and its verdict with those that [`Figure::posed`] has made of them.
    #[doc(hidden)]
    pub fn showing(mut self, posed: Option<&'a Posed>) -> Self {
        if let Some(posed) = posed {
            self.scene = &posed.scene;
            self.claim = posed.claim.clone();
            self.broken = self.broken.map(|broken| BrokenRelations { relations: &posed.broken, ..broken });
        }
        self
    }

    fn check_can_turn(&self) -> Result<(), Failure> {
        let dimension = self.scene.dimension();
        let has_plot = self.claim.as_ref().is_some_and(|claim| claim.points.plot.is_some());
        let cause = if dimension != 2 {
            format!("this one has {dimension} dimensions")
        } else if self.scene.source().is_some() || has_plot {
            "these points are drawn on axes".into()
        } else {
            return Ok(());
        };
        Err(Failure::Input(message!(OptionName::Rotate, " turns a planar scene without axes, and {cause}")))
    }
}

// Each of the `keep` methods gives the scene a pose, and returns whether its verdict is as good as before.
impl Posed {
    /// The figure of sets checks its scene by itself, so there is no claim to mend.
    fn keep_zones(&mut self, pose: Pose, sets: &Sets) -> Result<bool> {
        let before = check_sets(&self.scene, sets)?;
        let is_kept = |verdict: &SetsVerdict| verdict.has_faults_of(&before);
        let (_, verdict) = self.place(pose, |scene| check_sets(scene, sets), is_kept)?;
        Ok(is_kept(&verdict))
    }

    fn keep_table(&mut self, pose: Pose, table: &Table) -> Result<bool> {
        let before = std::mem::take(&mut self.broken);
        let is_kept = |verdict: &Verdict| verdict.broken.len() == before.len();
        let (_, verdict) = self.place(pose, |scene| exact::check(scene, table), is_kept)?;
        if let Some(claim) = &mut self.claim {
            claim.clearance = verdict.clearance;
            if verdict.is_exact() != before.is_empty() {
                claim.status = Claim::checked(&self.scene, table, &verdict).status;
            }
        }
        let is_kept = is_kept(&verdict);
        self.broken = verdict.broken;
        Ok(is_kept)
    }

    fn keep_own_relations(&mut self, pose: Pose) -> Result<bool, Failure> {
        if matches!(pose, Pose::Turned(rotation) if rotation.is_exact()) {
            self.place(pose, |_| Ok(()), |_| true)?;
            return Ok(true);
        }
        // A report of the first release does not say whether it speaks of groups.
        let needs_groups = self.claim.as_ref().is_some_and(|claim| {
            claim.scope.is_none_or(|scope| scope.groups)
                && claim.clearance.is_none_or(|gap| gap < SAFE_CLEARANCE)
        });
        let own = Reduction::new(&self.scene, !needs_groups, None)?.run(&|_| {})?;
        let side_before = longer_side(&self.scene)?;
        let (scale, verdict) = self.place(pose, |scene| exact::check(scene, &own), Verdict::is_exact)?;
        if !verdict.is_exact() {
            self.claim = None;
            self.broken.clear();
        }
        // A rotation scales all distances alike, and the box by which the clearance is measured changes.
        let growth = scale * side_before / longer_side(&self.scene)?;
        if let Some(claim) = self.claim.as_mut().filter(|_| growth.is_finite()) {
            claim.clearance = claim.clearance.map(|clearance| (clearance * growth).min(1.0));
        }
        Ok(verdict.is_exact())
    }

    /// Moves the scene as [`Placement::find`] does. Returns the length that a unit of y then has, and the verdict.
    fn place<V>(
        &mut self,
        pose: Pose,
        check: impl Fn(&Scene) -> Result<V>,
        is_kept: impl Fn(&V) -> bool,
    ) -> Result<(f64, V)> {
        let scene_of = |polygons: &[Vec<Point>]| -> Result<Scene> {
            Ok(Scene::from_polygons(self.scene.sites(), polygons.to_vec())?
                .with_id(self.scene.id().map(Into::into)))
        };
        let (placement, verdict) =
            Placement::find(&self.scene.hulls()?, pose, |polygons| check(&scene_of(polygons)?), is_kept)?;
        self.scene = scene_of(&placement.polygons)?;
        self.warning = placement.warning(pose).or(self.warning.take());
        Ok((placement.matrix.y_axis.length(), verdict))
    }
}

fn longer_side(scene: &Scene) -> Result<f64> {
    let [low, high] = bounds(scene.planar()?.into_iter().flatten());
    Ok((high[0] - low[0]).max(high[1] - low[1]))
}
