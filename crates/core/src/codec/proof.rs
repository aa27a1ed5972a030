//! Decides whether two groups of bodies on a grid are apart, and gives a proof of either answer.
//!
//! The groups a and b are apart exactly when the origin lies outside their Minkowski difference b − a. As in GJK,
//! the difference is never built, and is probed only through its support map. All arithmetic is in integers and so
//! is exact. A proof stays valid under most moves of one vertex, which spares the search from deciding again.

use super::grid::Node;
use crate::{Group, Pair};

/// No product in this module overflows on a grid with at most this number of nodes along a side.
pub const MAX_NODES: i64 = 1 << 29;

/// A vertex of side a and a vertex of side b. Their difference is a point of the Minkowski difference.
type VertexPair = [Node; 2];

/// The witness that two groups are apart, or that they cross.
#[derive(Clone, Copy, Debug)]
pub enum Proof {
    /// A separating line. Twice a vertex's height along `normal` is below `level` on side a, and above it on side b.
    /// Heights are doubled so that the middle of the gap is a whole number.
    Apart { normal: Node, level: i64 },
    /// Three pairs of vertices whose differences surround the origin.
    Cross([VertexPair; 3]),
}

fn dot(u: Node, v: Node) -> i64 {
    u[0] * v[0] + u[1] * v[1]
}

fn cross(u: Node, v: Node) -> i64 {
    u[0] * v[1] - u[1] * v[0]
}

fn difference([a, b]: [Node; 2]) -> Node {
    [b[0] - a[0], b[1] - a[1]]
}

/// Returns the vertex of a group that is farthest along `direction`, and adds the cost of finding it to `work`.
fn support(bodies: &[Vec<Node>], group: Group, direction: Node, work: &mut u64) -> Node {
    /// Visiting a body costs this much work, in addition to one unit for each of its vertices.
    const WORK_PER_BODY: u64 = 2;

    let mut farthest = [0, 0];
    let mut max_height = i64::MIN;
    for site in group.iter() {
        *work += WORK_PER_BODY + bodies[site].len() as u64;
        for &node in &bodies[site] {
            let height = dot(node, direction);
            if height > max_height {
                max_height = height;
                farthest = node;
            }
        }
    }
    farthest
}

impl Proof {
    /// Decides a pair of groups, and adds the cost to `work`.
    ///
    /// Two points of the Minkowski difference, `right` and `left`, span a cone from the origin. The cone is widened
    /// until a line separates the whole difference from the origin, or three points surround the origin. Each step
    /// widens the cone strictly and there are finitely many points, so the loop ends.
    pub fn find(bodies: &[Vec<Node>], pair: &Pair, work: &mut u64) -> Self {
        let first: VertexPair = pair.sides().map(|side| bodies[side.iter().next().unwrap_or(0)][0]);
        let mut right = first;
        let mut left = first;
        let mut normal = difference(first);
        loop {
            // Find the point of the difference that is lowest along the normal.
            let opposite = [-normal[0], -normal[1]];
            let nearest = [support(bodies, pair.a, normal, work), support(bodies, pair.b, opposite, work)];
            let lowest = difference(nearest);
            if dot(lowest, normal) > 0 {
                return Self::Apart { normal, level: dot(nearest[0], normal) + dot(nearest[1], normal) };
            }
            if cross(difference(right), lowest) > 0 {
                left = nearest;
            } else if cross(lowest, difference(left)) > 0 {
                right = nearest;
            } else {
                return Self::Cross([right, left, nearest]);
            }
            // The next normal is perpendicular to the chord across the cone, and points away from the origin.
            let chord = difference([difference(right), difference(left)]);
            normal = [chord[1], -chord[0]];
        }
    }

    pub fn is_apart(&self) -> bool {
        matches!(self, Self::Apart { .. })
    }

    /// Returns whether the proof still stands when a body on `side` (0 for a, 1 for b) loses the vertex `old` and
    /// gains the vertex `new`. Only a new vertex can spoil a separation, and only a lost one can spoil a crossing.
    #[inline]
    pub fn survives(&self, side: usize, old: Option<Node>, new: Option<Node>) -> bool {
        match self {
            Self::Apart { normal, level } => {
                // The sign is −1 for side a, which lies below the line, and 1 for side b.
                let sign = 2 * side as i64 - 1;
                new.is_none_or(|new| (2 * dot(new, *normal) - level) * sign > 0)
            }
            Self::Cross(pairs) => old.is_none_or(|old| pairs.iter().all(|pair| pair[side] != old)),
        }
    }

    /// Returns the proof of a crossing with `new` in the place of `old`, if its points still surround the origin.
    pub fn with_vertex_moved(&self, side: usize, old: Node, new: Node) -> Option<Self> {
        let Self::Cross(mut pairs) = *self else { return None };
        for pair in &mut pairs {
            if pair[side] == old {
                pair[side] = new;
            }
        }
        let [u, v, w] = pairs.map(difference);
        let surrounds_origin = cross(u, v) > 0 && cross(v, w) > 0 && cross(w, u) > 0;
        surrounds_origin.then_some(Self::Cross(pairs))
    }
}
