//! Slides the connected components of a graph together after polish.
//!
//! Nothing in descent or polish draws components toward one another, so a lone node could leave half of the page empty.
//! A component moves rigidly, which keeps its crossings. It stops before any separation's gap closes along the normal
//! of that separation's line, so the normals still witness the separations.

use glam::Vec3;

use crate::kernels::witness::{Outcome, Piece, Plan};
use crate::reconstruct::outline::support;
use crate::{Group, Table};

/// Each component is moved this many times, since another may have been in its way.
const PASSES: usize = 3;
/// Two components stay further apart than the layout's smallest gap by this, in radii of a core at the start.
const SPACING: f32 = 0.5;

/// Moves each smaller component of the skeleton toward the centre of the largest, as far as the separations of `goal`
/// allow. `outcome` is a solved trial of `plan`, which has the relations of `goal`.
pub fn slide_components(skeleton: &Table, goal: &Table, plan: &Plan, radius: f32, outcome: &mut Outcome) {
    let components = components_of(skeleton);
    let Some((&largest, smaller)) = components.split_first() else { return };
    // A trial that was stopped early may come without its lines.
    if outcome.lines.len() != goal.apart().len() {
        return;
    }
    let spacing = outcome.status.gap + SPACING * radius;
    let target = centre(plan, &outcome.pieces, largest);
    for _ in 0..PASSES {
        for &component in smaller {
            let way = target - centre(plan, &outcome.pieces, component);
            let shift = way * free_fraction(goal, plan, outcome, component, way, spacing);
            for index in component.iter().flat_map(|site| plan.pieces_of(site)) {
                let piece = &mut outcome.pieces[index];
                *piece = Piece::new(&piece.vertices().map(|vertex| vertex + shift));
            }
        }
    }
}

/// Returns the components of a table that decides every pair of sites and nothing else, the largest first. Any other
/// table is taken to have none.
fn components_of(table: &Table) -> Vec<Group> {
    let sites = table.sites().len();
    let is_plain_graph = table.len() == sites * (sites - 1) / 2
        && table.relations().all(|relation| relation.pair.sites().len() <= 2);
    if !is_plain_graph {
        return Vec::new();
    }
    let mut components: Vec<Group> = (0..sites).map(Group::single).collect();
    for edge in table.cross() {
        let touched = components.extract_if(.., |component| !(*component & edge.sites()).is_empty());
        let merged = touched.fold(Group::default(), |all, component| all | component);
        let position = components.partition_point(|other| other.len() >= merged.len());
        components.insert(position, merged);
    }
    components
}

/// Returns the mean of the vertices of a group's cores.
fn centre(plan: &Plan, pieces: &[Piece], group: Group) -> Vec3 {
    let own_pieces = group.iter().flat_map(|site| &pieces[plan.pieces_of(site)]);
    let vertices: Vec<Vec3> = own_pieces.flat_map(Piece::vertices).collect();
    vertices.iter().sum::<Vec3>() / vertices.len() as f32
}

/// Returns the fraction of the shift `way` that a component can make before some gap has narrowed to `spacing`.
fn free_fraction(
    goal: &Table,
    plan: &Plan,
    outcome: &Outcome,
    component: Group,
    way: Vec3,
    spacing: f32,
) -> f32 {
    let mut fraction = 1f32;
    for (index, (pair, line)) in goal.apart().iter().zip(&outcome.lines).enumerate() {
        // The normal points from the first side to the second, so the gap closes as the first side moves along it.
        let [first_moves, second_moves] = pair.sides().map(|side| f32::from(side.is_subset(component)));
        let closing = way.dot(line.normal) * (first_moves - second_moves);
        if closing > 0.0 {
            let [first, second] = plan.sides(index);
            let gap = -support(&outcome.pieces, first, line.normal)
                - support(&outcome.pieces, second, -line.normal);
            fraction = fraction.min((gap - spacing).max(0.0) / closing);
        }
    }
    fraction
}
