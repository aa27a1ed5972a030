//! Whether two groups of grid bodies are apart, in exact integers, with a proof that outlives most moves.

use super::grid::Node;
use crate::{Group, Pair};

/// The most nodes along a side for which no product below overflows.
pub const MOST_NODES: i64 = 1 << 29;

#[derive(Clone, Copy, Debug)]
pub enum Proof {
    /// Twice the height along `normal` is below `level` on side a, and above it on side b.
    Apart { normal: Node, level: i64 },
    /// Three pairs of a vertex of a and one of b, whose differences surround the origin.
    Cross([[Node; 2]; 3]),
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

/// The vertex of a group that is farthest along `direction`. Adds the vertices seen to `work`.
fn support(bodies: &[Vec<Node>], group: Group, direction: Node, work: &mut u64) -> Node {
    let mut best = (i64::MIN, [0, 0]);
    for site in group.iter() {
        *work += 2 + bodies[site].len() as u64;
        for &node in &bodies[site] {
            let height = dot(node, direction);
            if height > best.0 {
                best = (height, node);
            }
        }
    }
    best.1
}

impl Proof {
    /// Widens a cone of differences b − a until a line supports it, or it takes in the origin.
    /// Each step widens it strictly, so the walk ends.
    pub fn find(bodies: &[Vec<Node>], pair: &Pair, work: &mut u64) -> Self {
        let first = pair.sides().map(|side| bodies[side.iter().next().unwrap_or(0)][0]);
        let (mut right, mut left, mut normal) = (first, first, difference(first));
        loop {
            let back = normal.map(|n| -n);
            let nearest = [support(bodies, pair.a, normal, work), support(bodies, pair.b, back, work)];
            let next = difference(nearest);
            if dot(next, normal) > 0 {
                return Self::Apart { normal, level: dot(nearest[0], normal) + dot(nearest[1], normal) };
            } else if cross(difference(right), next) > 0 {
                left = nearest;
            } else if cross(next, difference(left)) > 0 {
                right = nearest;
            } else {
                return Self::Cross([right, left, nearest]);
            }
            let chord = difference([difference(right), difference(left)]);
            normal = [chord[1], -chord[0]];
        }
    }

    pub fn is_apart(&self) -> bool {
        matches!(self, Self::Apart { .. })
    }

    /// Whether the proof still stands when a body on `side` (0 for a) loses `old` and gains `new`.
    #[inline]
    pub fn survives(&self, side: usize, old: Option<Node>, new: Option<Node>) -> bool {
        match self {
            Self::Apart { normal, level } => {
                new.is_none_or(|new| (2 * dot(new, *normal) - level) * (2 * side as i64 - 1) > 0)
            }
            Self::Cross(pairs) => old.is_none_or(|old| pairs.iter().all(|pair| pair[side] != old)),
        }
    }

    /// A crossing's proof with `new` in the place of `old`, if that too surrounds the origin.
    pub fn moved(&self, side: usize, old: Node, new: Node) -> Option<Self> {
        let Self::Cross(mut pairs) = *self else { return None };
        pairs.iter_mut().filter(|pair| pair[side] == old).for_each(|pair| pair[side] = new);
        let [u, v, w] = pairs.map(difference);
        (cross(u, v) > 0 && cross(v, w) > 0 && cross(w, u) > 0).then_some(Self::Cross(pairs))
    }
}
