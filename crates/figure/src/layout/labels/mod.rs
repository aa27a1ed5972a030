//! Places the labels of bodies so that no two collide.
//!
//! The method is greedy. Labels are placed one at a time, and each then becomes an obstacle to the rest:
//!
//! 1. Each body tries to hold its own label, in a part that it shares with no neighbour ([`inside`]).
//! 2. Each label that did not fit goes outside its body, at the end of a short line called a *leader*
//!    ([`outside`]).
//!
//! The name of a set may also stand next to its outline with no leader ([`beside`]).
//!
//! All steps accept only a box that [`Obstacles::is_free`] allows, which is why labels never overlap. Every
//! other wish, such as short leaders that do not cross, is a cost that the search minimises. The second step
//! cannot fail, because the page grows to hold whatever is placed.

pub mod beside;
mod inside;
mod label;
mod obstacles;
pub mod outside;

pub use label::{Label, Role};
pub use obstacles::{MIN_GAP, Obstacles};

/// The rules for the label of a body. A label that lies on another body would seem to name that one, so
/// this is worth a long leader to avoid.
const BODY_LABEL: outside::Rules =
    outside::Rules { min_distance: 9.0, covering_cost: 130.0, outline_cost: 0.0 };

/// Places a label for every body that has a name, and returns them in the order of the bodies.
pub fn label_bodies(obstacles: &mut Obstacles, names: &[Option<String>], font_size: f64) -> Vec<Label> {
    let mut labels = Vec::new();
    let mut unplaced = Vec::new();
    for (body, name) in names.iter().enumerate() {
        let Some(name) = name else { continue };
        match inside::place(obstacles, body, name, font_size) {
            Some(label) => labels.push(label),
            None => unplaced.push((body, name.clone())),
        }
    }
    labels.extend(label_outside(obstacles, unplaced, font_size));
    labels.sort_by_key(Label::body);
    labels
}

/// Places a label on a leader for each body and name in `unplaced`. Returns them in the order of placing.
pub fn label_outside(
    obstacles: &mut Obstacles,
    mut unplaced: Vec<(usize, String)>,
    font_size: f64,
) -> Vec<Label> {
    let shapes = obstacles.shapes;
    // Bodies in the middle have the fewest good places, so they choose first.
    let middle = obstacles.extent().centre;
    unplaced.sort_by_cached_key(|&(body, _)| shapes[body].bounds.centre.distance(middle) as i64);

    let mut labels = Vec::new();
    for (body, name) in unplaced {
        let mut label = Label::name(&name, font_size, body);
        let placement = outside::place(obstacles, &shapes[body], label.rect.half, BODY_LABEL);
        label.rect = placement.rect;
        label.leader = Some(placement.leader);
        labels.push(label);
    }
    labels
}
