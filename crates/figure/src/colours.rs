//! Reads the user's colours, and gives each body one.
//!
//! While there are enough colours, the bodies take them in order. Otherwise colours are reused by a greedy
//! graph colouring, which keeps bodies of the same colour far from each other.

use std::cmp::Reverse;
use std::fmt;

use separoid_core::table::suggestion;
use separoid_core::{Error, Result};

use crate::geometry::min_by_cost;

/// An sRGB colour as its red, green and blue bytes. It prints as `#rrggbb`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Rgb(pub [u8; 3]);

impl fmt::Display for Rgb {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let [red, green, blue] = self.0;
        write!(formatter, "#{red:02x}{green:02x}{blue:02x}")
    }
}

/// Converts one sRGB channel to linear light, from 0 to 1.
pub(crate) fn linear_light(channel: u8) -> f64 {
    let value = f64::from(channel) / 255.0;
    if value <= 0.04045 { value / 12.92 } else { ((value + 0.055) / 1.055).powf(2.4) }
}

impl Rgb {
    const fn from_hex(hex: u32) -> Self {
        Self([(hex >> 16) as u8, (hex >> 8) as u8, hex as u8])
    }

    /// Returns the contrast ratio with white, as WCAG 2 defines it.
    fn contrast(self) -> f64 {
        let [red, green, blue] = self.0.map(linear_light);
        let luminance = 0.2126 * red + 0.7152 * green + 0.0722 * blue;
        1.05 / (luminance + 0.05)
    }

    /// Returns the lightest shade of this colour that has at least `min_contrast` with white.
    fn darkened(self, min_contrast: f64) -> Self {
        const STEPS: u32 = 50;
        for step in (1..=STEPS).rev() {
            let shade = Self(self.0.map(|channel| (u32::from(channel) * step / STEPS) as u8));
            if shade.contrast() >= min_contrast {
                return shade;
            }
        }
        Self::from_hex(0x000000)
    }
}

/// The shades in which one body is drawn.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Colour {
    pub(crate) fill: Rgb,
    /// The opacity of the fill, if the user has chosen it.
    pub(crate) opacity: Option<f64>,
    pub(crate) outline: Rgb,
    /// The shade of the body's label, which is dark enough to read on white and on any fill.
    pub(crate) ink: Rgb,
}

const BLUE: Colour = Colour::built_in(0x0072b2, 0x0067a1, 0x00446b);
const ORANGE: Colour = Colour::built_in(0xe69f00, 0xc78900, 0x6e4c00);
const GREEN: Colour = Colour::built_in(0x009e73, 0x00946c, 0x00543d);
const RED: Colour = Colour::built_in(0xa82a1e, 0xa82a1e, 0x7a1e16);
const VIOLET: Colour = Colour::built_in(0x6617bc, 0x6617bc, 0x4c118d);
const GREY: Colour = Colour::built_in(0x1f1f1f, 0x333333, 0x262626);
const PINK: Colour = Colour::built_in(0xf8a5bd, 0xd97aa6, 0x7a3159);
const CYAN: Colour = Colour::built_in(0x24c6e6, 0x1facc8, 0x0e4f5c);

/// The first three are Okabe and Ito's. Their others are too much like these once they are pale, so the rest were
/// chosen to differ in lightness as well as in hue, in normal vision and in each of the three dichromacies.
const DISTINCT: [Colour; 8] = [BLUE, ORANGE, GREEN, RED, VIOLET, GREY, PINK, CYAN];
/// The number of bodies that a reader can tell apart by their colours alone.
pub(crate) const MAX_DISTINCT: usize = DISTINCT.len();

/// Fills whose hues lie between those of [`DISTINCT`]. Not every reader can tell them all apart.
const EXTRA_FILLS: [u32; 9] =
    [0xf0e442, 0xd55e00, 0x55aa33, 0xcc33bb, 0x774411, 0x7788ee, 0xee3355, 0x667711, 0x223377];

/// The pairs of built-in colours that are most easily mistaken for each other.
const SIMILAR_PAIRS: [[Colour; 2]; 3] = [[BLUE, CYAN], [BLUE, VIOLET], [RED, PINK]];
/// The similarity of such a pair, where equal colours have 1.
const SIMILAR_PAIR_WEIGHT: f64 = 0.05;

/// Bodies that are less than this number of pixels apart look as if they touch.
const TOUCHING_GAP: f64 = 3.0;
/// The cost of giving one colour to two bodies that touch. For any other two, it is below 1.
const TOUCHING_COST: f64 = 100.0;
/// The cost for bodies that do not touch falls off with their gap on this scale, in pixels.
const FALL_OFF: f64 = 20.0;
/// The greedy colouring visits every body this number of times.
const COLOURING_PASSES: usize = 4;

impl Colour {
    /// The contrast with white of a derived outline, which is like that of the built-in outlines.
    const OUTLINE_CONTRAST: f64 = 2.7;
    /// The contrast with white of a derived ink, which is like that of the built-in inks.
    const INK_CONTRAST: f64 = 10.0;

    const fn built_in(fill: u32, outline: u32, ink: u32) -> Self {
        Self {
            fill: Rgb::from_hex(fill),
            opacity: None,
            outline: Rgb::from_hex(outline),
            ink: Rgb::from_hex(ink),
        }
    }

    /// Derives the outline and the ink by darkening the fill.
    fn from_fill(fill: Rgb, opacity: Option<f64>) -> Self {
        let outline = fill.darkened(Self::OUTLINE_CONTRAST);
        let ink = fill.darkened(Self::INK_CONTRAST);
        Self { fill, opacity, outline, ink }
    }

    /// Reads a CSS colour. An opaque one leaves the opacity to the figure.
    fn parse(text: &str) -> Option<Self> {
        let svgtypes::Color { red, green, blue, alpha } = text.trim().parse().ok()?;
        let opacity = (alpha < u8::MAX).then(|| f64::from(alpha) / 255.0);
        Some(Self::from_fill(Rgb([red, green, blue]), opacity))
    }

    /// Returns how alike two colours look, from 0 to 1.
    fn similarity(&self, other: &Self) -> f64 {
        let is_this_pair = |[a, b]: &[Self; 2]| (a == self && b == other) || (a == other && b == self);
        if self == other {
            1.0
        } else if SIMILAR_PAIRS.iter().any(is_this_pair) {
            SIMILAR_PAIR_WEIGHT
        } else {
            0.0
        }
    }
}

/// Which built-in colours are used before any is repeated.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Variety {
    /// Only the eight colour-blind-safe colours are used.
    ColourBlindSafe,
    /// Further hues follow those eight, for pictures in which every body should have its own.
    Extended,
}

impl Variety {
    fn colours(self) -> Vec<Colour> {
        let mut colours = DISTINCT.to_vec();
        if self == Self::Extended {
            colours.extend(EXTRA_FILLS.map(|hex| Colour::from_fill(Rgb::from_hex(hex), None)));
        }
        colours
    }
}

/// The colours that the user has asked for.
#[derive(Clone, Debug, Default)]
pub struct Palette {
    /// The colours given without a name, which go to the remaining bodies in their order.
    listed: Vec<Colour>,
    /// The colours given as `NAME=colour`.
    named: Vec<(String, Colour)>,
}

impl Palette {
    /// Reads lists such as `red,#0072b2` and `setosa=teal`.
    pub fn parse(lists: &[String]) -> Result<Self> {
        let mut palette = Self::default();
        for list in lists {
            // A name, or `rgb(…)`, may hold commas. So pieces are joined until they make an item.
            let mut item = String::new();
            for piece in list.split(',') {
                item += piece;
                if palette.try_add(&item) {
                    item.clear();
                } else {
                    item.push(',');
                }
            }
            if let Some(rest) = item.strip_suffix(',') {
                return Err(Error::input(format!(
                    "colors: {rest:?} does not begin with a colour; write red, #0072b2, rgb(0,114,178) or NAME=red"
                )));
            }
        }
        Ok(palette)
    }

    /// Adds `item` if it is a colour or `NAME=colour`, and returns whether it was.
    fn try_add(&mut self, item: &str) -> bool {
        if let Some((name, value)) = item.rsplit_once('=')
            && let Some(colour) = Colour::parse(value)
        {
            self.named.push((name.into(), colour));
        } else if let Some(colour) = Colour::parse(item) {
            self.listed.push(colour);
        } else {
            return false;
        }
        true
    }

    /// Returns, for each of `names`, the colour that was asked for by that name. An unknown name is an error.
    pub fn by_name(&self, names: &[String]) -> Result<Vec<Option<Colour>>> {
        let find = |wanted: &str| names.iter().position(|known| known == wanted);
        let mut colours = vec![None; names.len()];
        for (name, colour) in &self.named {
            let Some(body) = find(name).or_else(|| find(name.trim())) else {
                return Err(Error::input(format!(
                    "colors: there is no site {name:?}{}",
                    suggestion(name, names)
                )));
            };
            colours[body] = Some(*colour);
        }
        Ok(colours)
    }

    /// Returns a colour for each body. `gap` gives the distance between two bodies in pixels.
    pub(crate) fn assign(
        &self,
        names: &[String],
        variety: Variety,
        gap: &dyn Fn(usize, usize) -> f64,
    ) -> Result<Vec<Colour>> {
        let mut colours = self.by_name(names)?;

        // Sites called red, green and blue should not be painted blue, orange and green.
        if self.listed.is_empty()
            && let Some(namesakes) = names.iter().map(|name| Colour::parse(name)).collect::<Option<Vec<_>>>()
        {
            return Ok(colours
                .iter()
                .zip(namesakes)
                .map(|(asked, namesake)| asked.unwrap_or(namesake))
                .collect());
        }

        let choices = if self.listed.is_empty() { variety.colours() } else { self.listed.clone() };
        let uncoloured: Vec<usize> = (0..names.len()).filter(|&body| colours[body].is_none()).collect();
        if uncoloured.len() <= choices.len() {
            for (body, colour) in uncoloured.into_iter().zip(choices) {
                colours[body] = Some(colour);
            }
        } else {
            colour_greedily(&mut colours, uncoloured, &choices, gap);
        }
        Ok(colours.into_iter().flatten().collect())
    }
}

/// Gives each of `bodies` the one of `choices` that is least like the colours of its neighbours.
fn colour_greedily(
    colours: &mut [Option<Colour>],
    mut bodies: Vec<usize>,
    choices: &[Colour],
    gap: &dyn Fn(usize, usize) -> f64,
) {
    let count = colours.len();
    let costs: Vec<Vec<f64>> =
        (0..count).map(|a| (0..count).map(|b| same_colour_cost(gap(a, b))).collect()).collect();

    // The most crowded bodies choose first. Later passes let each choose again, now that all have a colour.
    bodies.sort_by_cached_key(|&body| Reverse(costs[body].iter().sum::<f64>() as i64));
    for _ in 0..COLOURING_PASSES {
        for &body in &bodies {
            colours[body] = None;
            let total_cost = |choice: &Colour| {
                let mut total = 0.0;
                for (other, cost) in colours.iter().zip(&costs[body]) {
                    if let Some(other) = other {
                        total += choice.similarity(other) * cost;
                    }
                }
                total
            };
            colours[body] = min_by_cost(choices.iter().copied(), total_cost);
        }
    }
}

/// Returns the cost of giving one colour to two bodies that are `gap` pixels apart.
fn same_colour_cost(gap: f64) -> f64 {
    if gap < TOUCHING_GAP { TOUCHING_COST } else { (FALL_OFF / (FALL_OFF + gap)).powi(2) }
}

#[cfg(test)]
mod tests {
    use glam::{DMat3, DVec3};

    use super::*;

    /// Normal vision, and then protanopia, deuteranopia and tritanopia as Machado, Oliveira and Fernandes simulate
    /// them. The matrices act on linear light, and are given by rows.
    const VISIONS: [[[f64; 3]; 3]; 4] = [
        [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]],
        [[0.152, 1.053, -0.205], [0.115, 0.786, 0.099], [-0.004, -0.048, 1.052]],
        [[0.367, 0.861, -0.228], [0.280, 0.673, 0.047], [-0.012, 0.043, 0.969]],
        [[1.256, -0.077, -0.179], [-0.078, 0.931, 0.148], [0.005, 0.691, 0.304]],
    ];
    /// The matrix from linear light to XYZ, scaled so that white is (1, 1, 1).
    const TO_XYZ: [[f64; 3]; 3] = [[0.434, 0.376, 0.190], [0.213, 0.715, 0.072], [0.018, 0.109, 0.873]];

    /// Returns the CIELAB coordinates of a colour at some opacity over white, as it looks in one kind of vision.
    fn lab(colour: Rgb, opacity: f64, vision: &[[f64; 3]; 3]) -> DVec3 {
        let over_white = colour.0.map(|channel| (255.0 - opacity * f64::from(255 - channel)).round() as u8);
        let apply = |rows, vector| DMat3::from_cols_array_2d(rows).transpose() * vector;
        let seen: DVec3 = apply(vision, DVec3::from(over_white.map(linear_light)));
        let DVec3 { x, y, z } = apply(&TO_XYZ, seen.clamp(DVec3::ZERO, DVec3::ONE)).map(f64::cbrt);
        DVec3::new(116.0 * y - 16.0, 500.0 * (x - y), 200.0 * (y - z))
    }

    /// Returns the smallest difference between any two of the first `count` colours in any of `visions`.
    fn min_difference(count: usize, visions: &[[[f64; 3]; 3]], shade: fn(&Colour) -> (Rgb, f64)) -> f64 {
        let mut min = f64::INFINITY;
        for vision in visions {
            let shades = DISTINCT[..count].iter().map(shade);
            let seen: Vec<_> = shades.map(|(colour, opacity)| lab(colour, opacity, vision)).collect();
            for (index, colour) in seen.iter().enumerate() {
                min = seen[..index].iter().map(|other| other.distance(*colour)).fold(min, f64::min);
            }
        }
        min
    }

    #[test]
    fn the_colours_can_be_told_apart_when_pale_and_by_the_colour_blind() {
        let pale = |colour: &Colour| (colour.fill, 0.22);
        let outline = |colour: &Colour| (colour.outline, 1.0);
        // A difference of about 2.3 is just noticeable.
        let found = [
            min_difference(5, &VISIONS[..1], pale),
            min_difference(8, &VISIONS[..1], pale),
            min_difference(8, &VISIONS, pale),
            min_difference(5, &VISIONS, outline),
            min_difference(8, &VISIONS, outline),
        ];
        let required = [12.0, 6.5, 3.0, 15.0, 9.0];
        assert!(found.iter().zip(required).all(|(&found, required)| found > required), "{found:?}");
    }
}
