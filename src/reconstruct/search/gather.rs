//! Slides the components of a graph together. Nothing in descent or polish draws them toward one another, so a lone
//! node could leave half of the page empty.

use glam::Vec3;

use crate::kernels::witness::{Outcome, Piece, Plan};
use crate::{Group, Table};

/// Each component moves so many times, since another may have been in its way.
const PASSES: usize = 3;
/// What is left between two components beyond the least gap, in radii of a core at the start.
const SPACING: f32 = 0.5;

/// The components of a table that decides every pair and nothing else, the largest first. Other tables have none.
fn components_of(table: &Table) -> Vec<Group> {
    let n = table.sites().len();
    if table.len() != n * (n - 1) / 2 || table.relations().any(|relation| relation.pair.sites().len() > 2) {
        return Vec::new();
    }
    let mut components: Vec<_> = (0..n).map(Group::single).collect();
    for edge in table.cross() {
        let joined = components.extract_if(.., |component| !(*component & edge.sites()).is_empty());
        let joined = joined.fold(Group::default(), |all, component| all | component);
        components.insert(components.partition_point(|other| other.len() >= joined.len()), joined);
    }
    components
}

/// Moves each smaller component of the skeleton toward the middle of the largest, as far as the lines of a found
/// layout allow. They keep their directions, so they still witness the separations of the `goal`.
pub fn components(skeleton: &Table, goal: &Table, plan: &Plan, radius: f32, outcome: &mut Outcome) {
    let components = components_of(skeleton);
    let Some((&largest, smaller)) = components.split_first() else { return };
    if outcome.lines.len() != goal.apart().len() {
        return;
    }
    let spacing = outcome.status.gap + SPACING * radius;
    let Outcome { pieces, lines, .. } = outcome;
    let vertices = |pieces: &[Piece], group: Group| -> Vec<Vec3> {
        group.iter().flat_map(|site| &pieces[plan.pieces_of(site)]).flat_map(Piece::vertices).collect()
    };
    let middle = |vertices: Vec<Vec3>| vertices.iter().sum::<Vec3>() / vertices.len() as f32;
    let reach = |pieces: &[Piece], side: &[u32], way: Vec3| {
        side.iter().map(|&piece| pieces[piece as usize].support(way)).fold(f32::MIN, f32::max)
    };
    let target = middle(vertices(pieces, largest));
    for &component in smaller.iter().cycle().take(PASSES * smaller.len()) {
        let way = target - middle(vertices(pieces, component));
        let mut share = 1f32;
        for (k, (pair, line)) in goal.apart().iter().zip(&*lines).enumerate() {
            let [first, second] = pair.sides().map(|side| f32::from(side.is_subset(component)));
            let closing = way.dot(line.normal) * (first - second);
            if closing > 0.0 {
                let [first, second] = plan.sides(k);
                let gap = -reach(pieces, first, line.normal) - reach(pieces, second, -line.normal);
                share = share.min((gap - spacing).max(0.0) / closing);
            }
        }
        for piece in component.iter().flat_map(|site| plan.pieces_of(site)) {
            pieces[piece] = Piece::new(&pieces[piece].vertices().map(|vertex| vertex + way * share));
        }
    }
}
