//! Trials on which the kernel is compared with its twin, by the tests and by `devices --check`.

use glam::{Vec2, Vec4};
use separoid_core::random::{RngExt, seeded};

use super::{Ellipse, Layout, Schedule, Zone, has_bit};

impl Schedule {
    /// Returns a schedule with small steps, in which every term of the loss has a weight. The kernel is compared with
    /// its twin under it.
    pub fn gentle(sides: u32, blur: u32, circles: bool, steps: u32) -> Schedule {
        Schedule {
            sides,
            blur,
            steps,
            early_exit: 0,
            circles: circles.into(),
            learning_rates: [0.002, 0.001],
            softness: [0.1, 0.05],
            area_difference: 0.5,
            area_ratio: 0.3,
            roundness: 0.2,
            apart: 2.0,
            nesting: 3.0,
            squeeze: [0.2, 0.1],
            min_perimeter: 0.1,
            max_weight: 10.0,
            dilation: 0.01,
            gap: 0.03,
            margin: 0.2,
        }
    }
}

/// Makes random zones, each with an ellipse. The second body is a subset of the first, the last body meets no other,
/// and the last zone is allowed but not wanted.
pub fn layout(bodies: u32, zones: usize, seed: u64) -> Layout {
    let mut rng = seeded(seed, 0);
    let mut masks: Vec<u32> = (0..bodies).map(|body| 1 << body).collect();
    masks[1] = 0b11;
    while masks.len() < zones {
        let mut mask = rng.random_range(1..1 << (bodies - 1));
        if has_bit(mask, 1) {
            mask |= 1;
        }
        if !masks.contains(&mask) {
            masks.push(mask);
        }
    }

    let mut layout = Layout::default();
    for (index, &mask) in masks.iter().enumerate() {
        let mut within = |limit: f32| rng.random_range(-limit..limit);
        let point = Vec2::new(within(0.4), within(0.4));
        let shape = Vec4::new(0.15 + within(0.1), within(0.05), 0.15 + within(0.1), 0.03);
        layout.ellipses.push(Ellipse::new(point + within(0.1), shape, mask));
        let target_area = (1.0 + within(0.5)) / zones as f32;
        layout.zones.push(Zone::new(mask, index != zones - 1, target_area, point));
    }
    layout
}

/// Hides the first, third and fourth bodies of a layout, except where the third overlaps one of the others.
pub fn with_hidden_bodies(layout: Layout) -> Layout {
    Layout { intersections: vec![0b0101, 0b1100], ..layout }
}
