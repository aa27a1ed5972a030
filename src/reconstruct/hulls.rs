//! Draws a planar scene that is given, such as a map, as its own hulls. It is a solution already, so there is no search.

use separoid_core::scene::{Placement, Plot, Point, Pose};

use super::Options;
use super::report::{Bodies, Drawn, Reconstruction, Subject};
use crate::{Result, Scene};

/// Brings the hulls of `scene` into the frame in a `pose`, by a way that keeps the subject's table if one does.
///
/// # Errors
/// The scene is not planar, or lacks a site of the table.
pub(super) fn draw(
    mut subject: Subject,
    scene: &Scene,
    pose: Pose,
    options: &Options,
) -> Result<Reconstruction> {
    let scene = scene.ordered_as(subject.table.sites())?;
    let check = |polygons: &[Vec<Point>]| Ok(Bodies::Planar(polygons.to_vec()).verdict(subject.skeleton()));
    let (placement, verdict) =
        Placement::find(&scene.hulls()?, pose, check, |(broken, _)| broken.is_empty())?;

    // The objective's weights move the bodies, which would then not hold their points.
    if pose == Pose::Plot && !options.is_weighted() {
        subject.findings.report.plot = Plot::new(&scene, &placement);
    }
    subject.findings.notes.extend(placement.warning(pose));
    // The skeleton speaks for the whole table only if all of it holds.
    let verdict = Some(verdict).filter(|(broken, _)| broken.is_empty());
    Reconstruction::new(subject, Drawn { bodies: Bodies::Planar(placement.polygons), verdict })
}
