//! Which body gets which colour.

use super::shape::{Shape, least_by};

pub struct Colour {
    pub fill: &'static str,
    pub outline: &'static str,
    /// Dark enough for text on white and on any fill.
    pub ink: &'static str,
}

/// Okabe and Ito's colour-blind-safe set, with grey for its black.
pub const PALETTE: [Colour; 8] = [
    Colour { fill: "#0072b2", outline: "#0067a1", ink: "#00446b" },
    Colour { fill: "#e69f00", outline: "#c78900", ink: "#6e4c00" },
    Colour { fill: "#009e73", outline: "#008c66", ink: "#00543d" },
    Colour { fill: "#cc79a7", outline: "#b85f91", ink: "#7a3159" },
    Colour { fill: "#56b4e9", outline: "#3a9fd9", ink: "#175a80" },
    Colour { fill: "#d55e00", outline: "#c45600", ink: "#7d3700" },
    Colour { fill: "#f0e442", outline: "#aba11b", ink: "#59540a" },
    Colour { fill: "#777777", outline: "#5c5c5c", ink: "#333333" },
];

/// How much two places of the palette look alike: the blues do, and so do the warm colours.
fn likeness(a: usize, b: usize) -> f64 {
    match (a.min(b), a.max(b)) {
        _ if a == b => 1.0,
        (0, 4) | (1, 5) | (1, 6) => 0.05,
        _ => 0.0,
    }
}

/// A place in the palette for each body. Bodies that share a colour are kept far from each other.
pub fn assign(shapes: &[Shape]) -> Vec<usize> {
    let count = shapes.len();
    if count <= PALETTE.len() {
        return (0..count).collect();
    }
    let clash = |a: &Shape, b: &Shape| match a.distance(b) {
        ..3.0 => 100.0,
        gap => (20.0 / (20.0 + gap)).powi(2),
    };
    let clashes: Vec<Vec<f64>> =
        shapes.iter().map(|a| shapes.iter().map(|b| clash(a, b)).collect()).collect();
    let mut order: Vec<usize> = (0..count).collect();
    order.sort_by_cached_key(|&body| -(clashes[body].iter().sum::<f64>() as i64));
    // The first round colours the most hemmed-in bodies first; later rounds mend what that left.
    let mut colours = vec![usize::MAX; count];
    for &body in order.iter().cycle().take(4 * count) {
        let cost = |&colour: &usize| {
            (0..count).filter(|&k| k != body).map(|k| likeness(colour, colours[k]) * clashes[body][k]).sum()
        };
        colours[body] = least_by(0..PALETTE.len(), cost).unwrap_or(0);
    }
    colours
}
