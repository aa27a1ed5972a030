//! The problem to be decided: the vertices of one group of bodies against those of another.

use super::proof::CommonPoint;
use crate::{Group, Pair, Scene};

/// Two sets of points. Everywhere in `lp`, a point is named by its position in `points`.
pub struct PointSets<'a> {
    /// The points of the first set, followed by those of the second.
    pub points: Vec<&'a [f64]>,
    /// The number of points in the first set.
    pub split: usize,
    /// The bodies that the points come from, in the order of the points.
    bodies: Vec<BodyStart>,
}

struct BodyStart {
    site: usize,
    first_point: usize,
}

impl<'a> PointSets<'a> {
    /// Sets the vertices of the pair's first group against those of its second.
    pub fn new(scene: &'a Scene, pair: &Pair) -> Self {
        let mut problem = Self { points: Vec::new(), split: 0, bodies: Vec::new() };
        for site in pair.a.iter() {
            problem.push_body(scene, site);
        }
        problem.split = problem.points.len();
        for site in pair.b.iter() {
            problem.push_body(scene, site);
        }
        problem
    }

    /// Sets the first `split` of some points against the others. They belong to no site.
    pub fn of_points(points: Vec<&'a [f64]>, split: usize) -> Self {
        Self { points, split, bodies: Vec::new() }
    }

    fn push_body(&mut self, scene: &'a Scene, site: usize) {
        self.bodies.push(BodyStart { site, first_point: self.points.len() });
        self.points.extend(scene.bodies()[site].vertices());
    }

    /// Returns the number of coordinates of a point.
    pub fn dimension(&self) -> usize {
        self.points[0].len()
    }

    /// Returns the points of the first set.
    pub fn first(&self) -> &[&'a [f64]] {
        &self.points[..self.split]
    }

    /// Returns the points of the second set.
    pub fn second(&self) -> &[&'a [f64]] {
        &self.points[self.split..]
    }

    /// Returns whether a point belongs to the first set.
    pub fn is_in_first(&self, point: usize) -> bool {
        point < self.split
    }

    /// Returns the sites that have a weight in a common point. They cross by themselves.
    pub fn sites_of(&self, common: &CommonPoint) -> Group {
        common.numerators.iter().map(|&(point, _)| self.site_and_vertex(point).0).collect()
    }

    /// Returns the site that a point comes from, and the point's position among that site's vertices.
    pub fn site_and_vertex(&self, point: usize) -> (usize, usize) {
        let body = &self.bodies[self.bodies.partition_point(|body| body.first_point <= point) - 1];
        (body.site, point - body.first_point)
    }
}
