//! Views of a solid scene.

use glam::DVec3;

use super::sphere::{Candidates, Normals};
use crate::exact::solid::Solids;
use crate::scene::axes_facing;
use crate::{Group, Pair, Result, Scene, require};

/// A gap is plain to see at this share of the scene's size: six pixels in a view of three hundred.
const PLAIN_GAP: f64 = 0.02;
/// A narrower gap counts as shown well at this share of its true width.
const FAIR_SHARE: f64 = 0.5;
/// Any gap will do for the fewest views; this share of it keeps them clear of rounding.
const LEAST_SHARE: f64 = 1e-3;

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
    /// In the scene's units.
    pub width: f64,
}

/// A parallel projection of a solid scene. A point x appears at (`right · x`, `up · x`).
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct SolidView {
    /// Toward the eye. The opposite direction shows the same separations.
    pub direction: [f64; 3],
    /// A unit vector.
    pub right: [f64; 3],
    /// A unit vector, as near to the scene's y axis as can be.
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
    /// For the scene's maximal separations. Views that show those show every separation.
    ///
    /// # Errors
    /// The scene is not solid, or has too many sites for a skeleton.
    pub fn new(scene: &'a Scene) -> Result<Self> {
        scene.solid()?;
        Self::of(scene, crate::exact::skeleton(scene)?.apart())
    }

    /// For the given pairs, numbered as the scene's bodies. No view shows a pair that crosses.
    ///
    /// # Errors
    /// The scene is not solid, or a group is empty or names a body that the scene lacks.
    pub fn of(scene: &'a Scene, separations: &[Pair]) -> Result<Self> {
        let everyone = Group::all(scene.bodies().len());
        for pair in separations {
            require!(!pair.a.is_empty() && !pair.b.is_empty(), "a group is empty");
            require!(pair.sites().is_subset(everyone), "a site is out of range");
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
        gap.is_certain().then(|| self.describe(separation, gap.normal, gap.least))
    }

    /// The view from a direction.
    ///
    /// # Errors
    /// The direction is zero or not finite.
    pub fn view(&self, direction: [f64; 3]) -> Result<SolidView> {
        let [right, up, _] = axes_facing(direction)?;
        let shown = self.separations.iter().enumerate().filter_map(|(separation, pair)| {
            let gap = self.solids.gap_in_view(pair, [right, up]);
            gap.is_certain()
                .then(|| self.describe(separation, right * gap.normal.x + up * gap.normal.y, gap.least))
        });
        Ok(SolidView { direction, right: right.into(), up: up.into(), shows: shown.collect() })
    }

    /// The share of the separations that at least one of the views shows; 1 where there are none.
    pub fn coverage(&self, views: &[SolidView]) -> f64 {
        let mut shown: Vec<usize> =
            views.iter().flat_map(|view| &view.shows).map(|gap| gap.separation).collect();
        shown.sort_unstable();
        shown.dedup();
        if self.separations.is_empty() { 1.0 } else { shown.len() as f64 / self.separations.len() as f64 }
    }

    /// Views chosen one at a time, as by [`super::Views::greedy`], among directions about 3° apart.
    ///
    /// # Errors
    /// `eta` is negative or not finite.
    pub fn greedy(&self, eta: f64) -> Result<Vec<SolidView>> {
        super::check_eta(eta)?;
        Ok(self.views(self.candidates(|gap| LEAST_SHARE * gap).greedy(eta.min(1e100))))
    }

    /// The fewest views found that show every separation, however narrowly. A smaller set may exist.
    pub fn minimum(&self) -> Vec<SolidView> {
        self.fewest(|gap| LEAST_SHARE * gap)
    }

    /// The fewest views found in which every gap is 2% of the scene's size, or at least half its true width.
    pub fn legible(&self) -> Vec<SolidView> {
        self.fewest(|gap| PLAIN_GAP.min(FAIR_SHARE * gap))
    }

    /// The view that shows the most comes first.
    fn fewest(&self, wanted: fn(f64) -> f64) -> Vec<SolidView> {
        let mut views = self.views(self.candidates(wanted).fewest());
        views.sort_by_key(|view| std::cmp::Reverse(view.shows.len()));
        views
    }

    /// `wanted` takes a true gap to the one that a view must show, both as shares of the scene's size.
    fn candidates(&self, wanted: fn(f64) -> f64) -> Candidates {
        let normals = self.separations.iter().filter_map(|pair| {
            let gap = self.solids.gap(pair);
            gap.is_certain().then(|| Normals::new(&self.solids, pair, gap.normal, wanted(gap.least)))
        });
        Candidates::new(normals.collect())
    }

    fn views(&self, directions: Vec<DVec3>) -> Vec<SolidView> {
        directions.into_iter().filter_map(|direction| self.view(direction.into()).ok()).collect()
    }

    fn describe(&self, separation: usize, normal: DVec3, width: f64) -> Gap {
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

    /// Checks what each view lists against the planar predicates, and gives each separation's widest gap.
    fn widest_gaps(scene: &Scene, all: &SolidViews, views: &[SolidView]) -> Vec<f64> {
        let (bodies, mut widest) = (scene.solid().unwrap(), vec![0f64; all.separations.len()]);
        for view in views {
            let dot = |a: [f64; 3], b: [f64; 3]| DVec3::from(a).dot(b.into());
            let points = |group: Group| group.iter().flat_map(|site| bodies[site]);
            let seen = |group| {
                hull(&points(group).map(|&p| [dot(p, view.right), dot(p, view.up)]).collect::<Vec<_>>())
            };
            for (k, pair) in all.separations.iter().enumerate() {
                let difference = Difference::new(&seen(pair.a), &seen(pair.b));
                let gap = view.shows.iter().find(|gap| gap.separation == k);
                assert_eq!(gap.is_some(), difference.is_apart());
                let Some(gap) = gap else { continue };
                assert!(
                    (gap.width - difference.margin(1.0)).abs() < 1e-9
                        && dot(gap.normal, view.direction).abs() < 1e-14
                );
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
            let all = SolidViews::new(&scene).unwrap();
            let (greedy, minimum) = (all.greedy(0.0).unwrap(), all.minimum());
            assert!(minimum.len() <= greedy.len() && all.coverage(&minimum[1..]) < 1.0);
            assert!(
                [greedy, minimum]
                    .iter()
                    .all(|views| widest_gaps(&scene, &all, views).iter().all(|&gap| gap > 0.0))
            );
            for (k, seen) in widest_gaps(&scene, &all, &all.legible()).into_iter().enumerate() {
                let wanted =
                    (FAIR_SHARE * all.gap(k).unwrap().width).min(PLAIN_GAP * 2.0 * all.solids.half_side);
                assert!(seen > 0.999 * wanted, "{seen} against {wanted}");
            }
        }
    }

    #[test]
    fn two_thin_gaps_share_the_one_view_that_shows_both() {
        let turn = glam::DQuat::from_scaled_axis(DVec3::new(0.3, 0.5, 0.7));
        let cube = |name: &str, corner: DVec3| {
            let at = |k: u8| turn * (corner + DVec3::from([1, 2, 4].map(|bit| f64::from(k & bit > 0))));
            Body::solid(name, (0..8).map(|k| at(k).into()).collect())
        };
        let step = 1.0 + 1e-9;
        let scene =
            Scene::new(vec![cube("a", DVec3::ZERO), cube("b", DVec3::X * step), cube("c", DVec3::Y * step)])
                .unwrap();
        let all = SolidViews::of(&scene, &[Pair::of_sites(0, 1), Pair::of_sites(0, 2)]).unwrap();
        let views = all.minimum();
        assert!(views.len() == 1 && all.coverage(&views) == 1.0);
        assert!((turn * DVec3::Z).dot(views[0].direction.into()).abs() > 1.0 - 1e-12);
        assert!(all.view([0.0; 3]).is_err());
    }
}
