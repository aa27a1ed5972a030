//! The twin of `witness_line.wgsl`: an Adam step on each separation's line, then its gap and gradient.

use glam::{Vec2, Vec4};

use super::{BETAS, FLOOR, Quad, Segment, decayed};
use crate::compute::{Kernel, kernel};

pub(super) static KERNEL: Kernel = kernel!("witness_line", "witness");

/// How one group bears on a line whose `normal` points away from it.
pub struct Bearing {
    /// The farthest reach of a vertex past the margin.
    pub deepest: f32,
    pressure: f32,
    torque: f32,
}

#[inline]
pub fn bearing(quads: &[Quad], members: &[u32], normal: Vec2, pivot: Vec2, margin: f32) -> Bearing {
    let (mut deepest, mut pressure, mut torque) = (Vec4::splat(f32::MIN), Vec4::ZERO, Vec4::ZERO);
    for &member in members {
        let quad = &quads[member as usize];
        let past = quad.reach(normal, pivot, margin);
        let push = past.max(Vec4::ZERO);
        deepest = deepest.max(past);
        pressure += push;
        torque += push * quad.reach(normal.perp(), pivot, 0.0);
    }
    Bearing { deepest: deepest.max_element(), pressure: pressure.element_sum(), torque: torque.element_sum() }
}

pub(super) fn twin(Segment { job, quads, lines, wiring, .. }: &mut Segment) {
    for (line, span) in lines.iter_mut().zip(&wiring.line_spans) {
        let step = -job.corrected_rate(line.powers) * line.first / (line.second + FLOOR).map(f32::sqrt);
        line.pivot += line.normal * step.y;
        line.normal = (line.normal + line.normal.perp() * (step.x * line.agility)).normalize();
        let [first, second] = span.runs(&wiring.members);
        let a = bearing(quads, first, line.normal, line.pivot, job.margin);
        let b = bearing(quads, second, -line.normal, line.pivot, job.margin);
        let gradient = line.weight * Vec2::new(a.torque + b.torque, b.pressure - a.pressure);
        line.first = BETAS.x * line.first + (1.0 - BETAS.x) * gradient + FLOOR;
        line.second = BETAS.y * line.second + (1.0 - BETAS.y) * gradient * gradient + FLOOR;
        line.powers = decayed(line.powers);
        line.gap = 2.0 * job.margin - a.deepest - b.deepest;
        line.weight = job.reweighted(line.weight, a.deepest + b.deepest);
        line.idle = if a.pressure + b.pressure > 0.0 { 0 } else { line.idle + 1 };
    }
}
