//! The twins of `step_contacts.wgsl` and `survey_contacts.wgsl`, which pull the two hulls of each crossing together.

use super::Layout;
use super::simplex::{gjk, initial_corners, vertices_of};
use crate::kernels::witness::*;
use crate::simd::*;

/// Improves each contact that is awake by one iteration of GJK, and adds its gradient to the vertices' forces.
#[inline(always)]
pub fn step<S: Simd, const D: usize>(simd: S, layout: &mut Layout) {
    let Layout { trial, plan, pieces, forces, contacts, awake_contacts, .. } = layout;
    let allowance = trial.parameters.allowance;
    let inverse_margin = 1.0 / trial.parameters.margin;
    for &index in awake_contacts.iter() {
        let contact = &mut contacts[index as usize];
        let sides = plan.sides((trial.counts.lines + index) as usize);
        let closest = gjk::<S, D>(simd, pieces, sides, &mut contact.corners, 1, allowance);
        if closest.distance <= allowance {
            continue;
        }
        let size = contact.weight * (closest.distance - allowance) * inverse_margin;
        let force = closest.direction * size.min(MAX_FORCE);
        for corner in 0..=D {
            let [first, second] = vertices_of(contact.corners[corner]);
            for axis in 0..D {
                forces[first / PIECE].0[axis][first % PIECE] -= force[axis] * closest.weights[corner];
                forces[second / PIECE].0[axis][second % PIECE] += force[axis] * closest.weights[corner];
            }
        }
    }
}

/// Measures and reweights the contacts. A thorough survey covers all of them, and lists those that are awake.
#[inline(always)]
pub fn survey<S: Simd, const D: usize>(simd: S, layout: &mut Layout) {
    let Layout { trial, plan, pieces, contacts, awake_contacts, tally, .. } = layout;
    let thorough = trial.thorough != 0;
    let allowance = trial.parameters.allowance;
    let idle_distance = IDLE_FRACTION * allowance;
    let patience = if trial.schedule.has(LAZY) { LAZY_PATIENCE } else { PATIENCE };
    if thorough {
        awake_contacts.clear();
    }
    let surveyed = if thorough { contacts.len() } else { awake_contacts.len() };
    for item in 0..surveyed {
        let index = if thorough { item } else { awake_contacts[item] as usize };
        let contact = &mut contacts[index];
        let relation = trial.counts.lines as usize + index;
        let sides = plan.sides(relation);

        // After a wait, a contact starts asleep with a weight of one, but a relation that has been given up stays so.
        if trial.status.phase == STARTING {
            let corners = initial_corners(sides);
            *contact = Contact { corners, weight: 1.0, idle: LAZY_PATIENCE, ..Contact::default() };
        } else if trial.running == 0 {
            contact.weight = contact.weight.min(1.0);
            contact.idle = LAZY_PATIENCE;
        }
        if contact.weight == 0.0 {
            continue;
        }

        let distance =
            gjk::<S, D>(simd, pieces, sides, &mut contact.corners, GJK_MAX_ITERATIONS, idle_distance)
                .distance;
        contact.weight = tally.record(trial, plan, relation, contact.weight, distance - allowance);
        if contact.weight == 0.0 {
            continue;
        }

        tally.max_distance = tally.max_distance.max(distance);
        contact.idle = if distance > idle_distance { 0.0 } else { contact.idle + 1.0 };
        if thorough && contact.idle < patience {
            awake_contacts.push(index as u32);
        }
    }
    tally.awake_contacts = awake_contacts.len() as u32;
}
