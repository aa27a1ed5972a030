//! The twin of `witness_vertex.wgsl`: each vertex's gradient, and an Adam step on it.

use glam::{Vec2, Vec4};

use super::{BETAS, FLOOR, Quad, Segment};
use crate::compute::{Kernel, kernel};

pub(super) static KERNEL: Kernel = kernel!("witness_vertex", "witness");

pub(super) fn twin(Segment { job, quads, inertia, lines, contacts, wiring }: &mut Segment) {
    let spring = |(quad, state): (&Quad, &super::Inertia)| Quad {
        x: state.stiffness * (quad.x - state.anchor.x),
        y: state.stiffness * (quad.y - state.anchor.y),
    };
    let mut gradient: Vec<Quad> = quads.iter().zip(&*inertia).map(spring).collect();
    // A single thread may scatter where the shader has to gather.
    for (line, span) in lines.iter().zip(&wiring.line_spans) {
        for (members, normal) in span.runs(&wiring.members).into_iter().zip([line.normal, -line.normal]) {
            for &member in members {
                let push = line.weight
                    * quads[member as usize].reach(normal, line.pivot, job.margin).max(Vec4::ZERO);
                let sum = &mut gradient[member as usize];
                (sum.x, sum.y) = (sum.x + push * normal.x, sum.y + push * normal.y);
            }
        }
    }
    for contact in contacts.iter().filter(|contact| contact.force != Vec2::ZERO) {
        let shares = [contact.along - 1.0, -contact.along, 1.0 - contact.along, contact.along];
        for (corner, share) in contact.corners.into_iter().zip(shares) {
            let (sum, lane) = (&mut gradient[corner as usize / 4], Vec4::AXES[corner as usize % 4]);
            (sum.x, sum.y) =
                (sum.x + lane * (share * contact.force.x), sum.y + lane * (share * contact.force.y));
        }
    }
    for ((quad, state), slope) in quads.iter_mut().zip(inertia).zip(gradient) {
        state.powers = super::decayed(state.powers);
        let rate = job.corrected_rate(state.powers);
        let step = |value: &mut Vec4, slope: Vec4, first: &mut Vec4, second: &mut Vec4| {
            *first = BETAS.x * *first + (1.0 - BETAS.x) * slope + FLOOR;
            *second = BETAS.y * *second + (1.0 - BETAS.y) * slope * slope + FLOOR;
            *value = (*value - rate * *first / second.map(f32::sqrt))
                .clamp(Vec4::splat(-job.frame), Vec4::splat(job.frame));
        };
        step(&mut quad.x, slope.x, &mut state.first.x, &mut state.second.x);
        step(&mut quad.y, slope.y, &mut state.first.y, &mut state.second.y);
    }
}
