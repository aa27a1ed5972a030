//! Computes the views of a solid scene, and the gap that each shows between separated groups.
//!
//! Directions are chosen by a heuristic search among [`Candidates`], which need not be trusted. Each chosen view is
//! then measured again, and it lists a separation only if the gap is wider than the bound on rounding errors.

use glam::DVec3;

use super::candidates::Candidates;
use super::checked_eta;
use super::normals::Normals;
use crate::exact::solid::Solids;
use crate::scene::axes_facing;
use crate::{Group, Pair, Result, Scene, require};

/// A gap is plain to see at this fraction of the scene's size, which is six pixels in a view of three hundred.
const PLAIN_GAP: f64 = 0.02;
/// A narrower gap counts as legible when a view shows this fraction of its true width.
const LEGIBLE_FRACTION: f64 = 0.5;
/// Any gap will do for the fewest views, but asking for this fraction of its width keeps them clear of rounding.
const MIN_FRACTION: f64 = 1e-3;

/// The strip of a view, or the slab of space, that lies between two groups.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Gap {
    /// The position of the separation in [`SolidViews::separations`].
    pub separation: usize,
    /// A unit vector from the pair's first side toward its second.
    pub normal: [f64; 3],
    /// The middle of the gap is where `normal · x = offset`.
    pub offset: f64,
    /// The width of the gap, in the scene's units.
    pub width: f64,
}

/// A parallel projection of a solid scene. A point x appears at (`right · x`, `up · x`).
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct SolidView {
    /// The direction toward the eye. The opposite direction shows the same separations.
    pub direction: [f64; 3],
    /// The unit vector that points to the right in the view.
    pub right: [f64; 3],
    /// The unit vector that points up in the view, as near to the scene's y axis as can be.
    pub up: [f64; 3],
    /// The separations whose two sides are seen apart, each with its widest gap in this view.
    pub shows: Vec<Gap>,
}

/// Separations of a solid scene, and the directions from which they are seen.
///
/// A view shows a separation when it looks along a separating plane. Whatever a view lists is proved for its
/// direction as written. A gap under 10⁻¹³ of the scene's size is never listed.
///
/// ```
/// use separoid_core::{Generator, views::SolidViews};
/// let scene = Generator::solid(5, 0).scene(0)?;
/// let views = SolidViews::new(&scene)?;
/// assert_eq!(views.coverage(&views.minimum()), 1.0);
/// # Ok::<(), separoid_core::Error>(())
/// ```
pub struct SolidViews<'a> {
    solids: Solids<'a>,
    separations: Vec<Pair>,
}

impl<'a> SolidViews<'a> {
    /// Prepares views of the scene's maximal separations. Views that show those show every separation.
    ///
    /// # Errors
    /// The scene is not solid, or has too many sites for a skeleton.
    pub fn new(scene: &'a Scene) -> Result<Self> {
        scene.solid()?;
        Self::of(scene, crate::exact::skeleton(scene)?.apart())
    }

    /// Prepares views of the given pairs, numbered as the scene's bodies. No view shows a pair that crosses.
    ///
    /// # Errors
    /// The scene is not solid, or a group is empty or names a body that the scene lacks.
    pub fn of(scene: &'a Scene, separations: &[Pair]) -> Result<Self> {
        let all_sites = Group::all(scene.bodies().len());
        for pair in separations {
            require!(!pair.a.is_empty() && !pair.b.is_empty(), "a group is empty");
            require!(pair.sites().is_subset(all_sites), "a site is out of range");
        }
        Ok(Self { solids: Solids::new(scene)?, separations: separations.to_vec() })
    }

    /// The separations that views are chosen for.
    pub fn separations(&self) -> &[Pair] {
        &self.separations
    }

    /// The widest gap in space of the separation at this position, if it has one.
    pub fn gap(&self, separation: usize) -> Option<Gap> {
        let gap = self.solids.gap(self.separations.get(separation)?);
        gap.is_certain().then(|| self.in_scene_units(separation, gap.normal, gap.least))
    }

    /// The view from a direction.
    ///
    /// # Errors
    /// The direction is zero or not finite.
    pub fn view(&self, direction: [f64; 3]) -> Result<SolidView> {
        let [right, up, _] = axes_facing(direction)?;
        let mut shows = Vec::new();
        for (separation, pair) in self.separations.iter().enumerate() {
            let gap = self.solids.gap_in_view(pair, [right, up]);
            if gap.is_certain() {
                let normal = right * gap.normal.x + up * gap.normal.y;
                shows.push(self.in_scene_units(separation, normal, gap.least));
            }
        }
        Ok(SolidView { direction, right: right.into(), up: up.into(), shows })
    }

    /// The fraction of the separations that at least one of the views shows. It is 1 where there are none.
    pub fn coverage(&self, views: &[SolidView]) -> f64 {
        if self.separations.is_empty() {
            return 1.0;
        }
        let mut shown: Vec<usize> =
            views.iter().flat_map(|view| &view.shows).map(|gap| gap.separation).collect();
        shown.sort_unstable();
        shown.dedup();
        shown.len() as f64 / self.separations.len() as f64
    }

    /// Chooses views one at a time, as [`super::Views::greedy`] does, among directions about 3° apart.
    ///
    /// # Errors
    /// `eta` is negative or not finite.
    pub fn greedy(&self, eta: f64) -> Result<Vec<SolidView>> {
        let eta = checked_eta(eta)?;
        let directions = self.candidates(|gap| MIN_FRACTION * gap).greedy(eta);
        Ok(self.views(directions))
    }

    /// The fewest views found that show every separation, however narrowly. A smaller set may exist.
    pub fn minimum(&self) -> Vec<SolidView> {
        self.fewest(|gap| MIN_FRACTION * gap)
    }

    /// The fewest views found in which every gap is 2% of the scene's size, or at least half its true width.
    pub fn legible(&self) -> Vec<SolidView> {
        self.fewest(|gap| PLAIN_GAP.min(LEGIBLE_FRACTION * gap))
    }

    /// Returns the smallest cover found, beginning with the view that shows the most. `required_gap` is as for
    /// [`Self::candidates`].
    fn fewest(&self, required_gap: fn(f64) -> f64) -> Vec<SolidView> {
        let mut views = self.views(self.candidates(required_gap).fewest());
        views.sort_by_key(|view| std::cmp::Reverse(view.shows.len()));
        views
    }

    /// Returns the directions to choose from. `required_gap` maps the true width of a gap to the width that a view
    /// must show, both as fractions of the scene's size.
    fn candidates(&self, required_gap: fn(f64) -> f64) -> Candidates {
        let mut normals = Vec::new();
        for pair in &self.separations {
            let gap = self.solids.gap(pair);
            if gap.is_certain() {
                normals.push(Normals::new(&self.solids, pair, gap.normal, required_gap(gap.least)));
            }
        }
        Candidates::new(normals)
    }

    fn views(&self, directions: Vec<DVec3>) -> Vec<SolidView> {
        directions.into_iter().filter_map(|direction| self.view(direction.into()).ok()).collect()
    }

    /// Converts a gap from the coordinates of [`Solids`], in which the scene is centred and its size is 1.
    fn in_scene_units(&self, separation: usize, normal: DVec3, width: f64) -> Gap {
        let Solids { middle, half_side, .. } = self.solids;
        let height = self.solids.highest(self.separations[separation].a, normal).dot(normal) + width / 2.0;
        let offset = middle.dot(normal) + 2.0 * height * half_side;
        Gap { separation, normal: normal.into(), offset, width: 2.0 * width * half_side }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::exact::polygon::{Difference, hull};
    use crate::{Body, Generator};

    fn dot(a: [f64; 3], b: [f64; 3]) -> f64 {
        DVec3::from(a).dot(b.into())
    }

    /// Checks what each view lists against the planar predicates, and returns each separation's widest gap.
    fn widest_gaps(scene: &Scene, solid_views: &SolidViews, views: &[SolidView]) -> Vec<f64> {
        let bodies = scene.solid().unwrap();
        let points = |group: Group| group.iter().flat_map(|site| bodies[site]);
        let mut widest = vec![0f64; solid_views.separations.len()];
        for view in views {
            let silhouette = |group| {
                let projected: Vec<_> =
                    points(group).map(|&p| [dot(p, view.right), dot(p, view.up)]).collect();
                hull(&projected)
            };
            for (k, pair) in solid_views.separations.iter().enumerate() {
                let difference = Difference::new(&silhouette(pair.a), &silhouette(pair.b));
                let gap = view.shows.iter().find(|gap| gap.separation == k);
                assert_eq!(gap.is_some(), difference.is_apart());
                let Some(gap) = gap else { continue };
                assert!((gap.width - difference.margin(1.0)).abs() < 1e-9);
                assert!(dot(gap.normal, view.direction).abs() < 1e-14);
                assert!(points(pair.a).all(|&p| dot(p, gap.normal) < gap.offset - 0.49 * gap.width));
                assert!(points(pair.b).all(|&p| dot(p, gap.normal) > gap.offset + 0.49 * gap.width));
                widest[k] = widest[k].max(gap.width);
            }
        }
        widest
    }

    #[test]
    fn covers_show_every_separation() {
        for index in 0..3 {
            let scene = Generator::solid(5 + index as usize, 2).scene(index).unwrap();
            let solid_views = SolidViews::new(&scene).unwrap();
            let greedy = solid_views.greedy(0.0).unwrap();
            let minimum = solid_views.minimum();
            assert!(minimum.len() <= greedy.len());
            assert!(solid_views.coverage(&minimum[1..]) < 1.0);
            for views in [greedy, minimum] {
                assert!(widest_gaps(&scene, &solid_views, &views).iter().all(|&gap| gap > 0.0));
            }

            let scene_size = 2.0 * solid_views.solids.half_side;
            for (k, shown) in
                widest_gaps(&scene, &solid_views, &solid_views.legible()).into_iter().enumerate()
            {
                let true_width = solid_views.gap(k).unwrap().width;
                let required = (LEGIBLE_FRACTION * true_width).min(PLAIN_GAP * scene_size);
                assert!(shown > 0.999 * required, "{shown} against {required}");
            }
        }
    }

    #[test]
    fn two_thin_gaps_share_the_one_view_that_shows_both() {
        // The scene is rotated, so that the one good view is along no axis.
        let rotation = glam::DQuat::from_scaled_axis(DVec3::new(0.3, 0.5, 0.7));
        let cube = |name: &str, origin: DVec3| {
            let corner = |k: u8| origin + DVec3::from([1, 2, 4].map(|bit| f64::from(k & bit > 0)));
            Body::solid(name, (0..8).map(|k| (rotation * corner(k)).into()).collect())
        };
        let step = 1.0 + 1e-9;
        let cubes = vec![cube("a", DVec3::ZERO), cube("b", DVec3::X * step), cube("c", DVec3::Y * step)];
        let scene = Scene::new(cubes).unwrap();
        let solid_views = SolidViews::of(&scene, &[Pair::of_sites(0, 1), Pair::of_sites(0, 2)]).unwrap();
        let views = solid_views.minimum();
        assert_eq!(views.len(), 1);
        assert_eq!(solid_views.coverage(&views), 1.0);
        assert!((rotation * DVec3::Z).dot(views[0].direction.into()).abs() > 1.0 - 1e-12);
        assert!(solid_views.view([0.0; 3]).is_err());
    }
}
