//! The twins of `step_contacts.wgsl` and `survey_contacts.wgsl`.

use super::Layout;
use super::simplex::{closest, ends, seed};
use crate::kernels::witness::*;
use crate::simd::*;

#[inline(always)]
pub fn step<S: Simd, const D: usize>(simd: S, layout: &mut Layout) {
    let Layout { trial, plan, pieces, forces, contacts, awake_contacts, .. } = layout;
    let (allowance, unit) = (trial.parameters.allowance, 1.0 / trial.parameters.margin);
    for &k in awake_contacts.iter() {
        let (contact, sides) = (&mut contacts[k as usize], plan.sides((trial.counts.lines + k) as usize));
        let near = closest::<S, D>(simd, pieces, sides, &mut contact.corners, (1, allowance));
        if near.distance <= allowance {
            continue;
        }
        let force = near.direction * (contact.weight * (near.distance - allowance) * unit).min(STRONGEST);
        for slot in 0..=D {
            let [a, b] = ends(contact.corners[slot]);
            for axis in 0..D {
                forces[a / PIECE].0[axis][a % PIECE] -= force[axis] * near.shares[slot];
                forces[b / PIECE].0[axis][b % PIECE] += force[axis] * near.shares[slot];
            }
        }
    }
}

#[inline(always)]
pub fn survey<S: Simd, const D: usize>(simd: S, layout: &mut Layout) {
    let Layout { trial, plan, pieces, contacts, awake_contacts, tally, .. } = layout;
    let (thorough, allowance) = (trial.thorough != 0, trial.parameters.allowance);
    let at_ease = AT_EASE * allowance;
    if thorough {
        awake_contacts.clear();
    }
    for index in 0..if thorough { contacts.len() } else { awake_contacts.len() } {
        let k = if thorough { index } else { awake_contacts[index] as usize };
        let (contact, relation) = (&mut contacts[k], trial.counts.lines as usize + k);
        let sides = plan.sides(relation);
        if trial.status.phase == STARTING {
            *contact =
                Contact { corners: seed(sides), weight: 1.0, idle: LAZY_PATIENCE, ..Contact::default() };
        } else if trial.running == 0 {
            (contact.weight, contact.idle) = (contact.weight.min(1.0), LAZY_PATIENCE);
        }
        if contact.weight == 0.0 {
            continue;
        }
        let distance =
            closest::<S, D>(simd, pieces, sides, &mut contact.corners, (MOST_ITERATIONS, at_ease)).distance;
        contact.weight = tally.count(trial, plan, relation, contact.weight, distance - allowance);
        if contact.weight == 0.0 {
            continue;
        }
        tally.distance = tally.distance.max(distance);
        contact.idle = if distance > at_ease { 0.0 } else { contact.idle + 1.0 };
        if thorough && contact.idle < if trial.schedule.has(LAZY) { LAZY_PATIENCE } else { PATIENCE } {
            awake_contacts.push(k as u32);
        }
    }
    tally.awake_contacts = awake_contacts.len() as u32;
}
