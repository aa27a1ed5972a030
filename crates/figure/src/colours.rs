//! Colours, and which body gets which.

use std::fmt;

use separoid_core::table::suggestion;
use separoid_core::{Error, Result};

/// Red, green and blue. It prints as `#rrggbb`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Rgb(pub [u8; 3]);

impl fmt::Display for Rgb {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let [red, green, blue] = self.0;
        write!(formatter, "#{red:02x}{green:02x}{blue:02x}")
    }
}

impl Rgb {
    /// The contrast with white, as WCAG 2 defines it.
    fn contrast(self) -> f64 {
        let linear = |x: f64| if x <= 0.04045 { x / 12.92 } else { ((x + 0.055) / 1.055).powf(2.4) };
        let [red, green, blue] = self.0.map(|channel| linear(f64::from(channel) / 255.0));
        1.05 / (0.2126 * red + 0.7152 * green + 0.0722 * blue + 0.05)
    }

    /// The same hue, as dark as is needed for this contrast with white.
    fn darkened(self, contrast: f64) -> Self {
        let mut shades = (0..=50u32).rev().map(|k| Self(self.0.map(|x| (u32::from(x) * k / 50) as u8)));
        shades.find(|shade| shade.contrast() >= contrast).unwrap_or(Self([0; 3]))
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Colour {
    pub fill: Rgb,
    /// The opacity of the fill, where the user has chosen it.
    pub opacity: Option<f64>,
    pub outline: Rgb,
    /// Dark enough for text on white and on any fill.
    pub ink: Rgb,
}

const fn rgb(hex: u32) -> Rgb {
    Rgb([(hex >> 16) as u8, (hex >> 8) as u8, hex as u8])
}

const fn built_in(fill: u32, outline: u32, ink: u32) -> Colour {
    Colour { fill: rgb(fill), opacity: None, outline: rgb(outline), ink: rgb(ink) }
}

/// Okabe and Ito's colour-blind-safe set, with grey for its black.
const OKABE_ITO: [Colour; 8] = [
    built_in(0x0072b2, 0x0067a1, 0x00446b),
    built_in(0xe69f00, 0xc78900, 0x6e4c00),
    built_in(0x009e73, 0x008c66, 0x00543d),
    built_in(0xcc79a7, 0xb85f91, 0x7a3159),
    built_in(0x56b4e9, 0x3a9fd9, 0x175a80),
    built_in(0xd55e00, 0xc45600, 0x7d3700),
    built_in(0xf0e442, 0xaba11b, 0x59540a),
    built_in(0x777777, 0x5c5c5c, 0x333333),
];

/// Hues between those, for where more than eight must differ. Not every reader can tell them all apart.
const MORE: [u32; 9] =
    [0x6655cc, 0xbb3366, 0x55aa33, 0xbb55cc, 0x996633, 0x22bbbb, 0xee3344, 0x889922, 0x445577];

impl Colour {
    /// Contrasts with white, like those of the built-in outlines and inks.
    const OUTLINE_CONTRAST: f64 = 2.7;
    const INK_CONTRAST: f64 = 10.0;

    fn parse(text: &str) -> Option<Self> {
        let svgtypes::Color { red, green, blue, alpha } = text.trim().parse().ok()?;
        Some(Self::of(Rgb([red, green, blue]), (alpha < u8::MAX).then(|| f64::from(alpha) / 255.0)))
    }

    fn of(fill: Rgb, opacity: Option<f64>) -> Self {
        let [outline, ink] = [Self::OUTLINE_CONTRAST, Self::INK_CONTRAST].map(|least| fill.darkened(least));
        Self { fill, opacity, outline, ink }
    }
}

/// How much two colours look alike. Of the built-in ones the blues do, and so do the warm colours.
fn likeness(a: &Colour, b: &Colour) -> f64 {
    let alike = [[0, 4], [1, 5], [1, 6]].map(|pair| pair.map(|k| &OKABE_ITO[k]));
    match a == b {
        true => 1.0,
        false if alike.contains(&[a, b]) || alike.contains(&[b, a]) => 0.05,
        false => 0.0,
    }
}

/// The user's colours.
#[derive(Clone, Debug, Default)]
pub struct Palette {
    /// For the bodies that are not named, in their order.
    listed: Vec<Colour>,
    named: Vec<(String, Colour)>,
}

impl Palette {
    /// Reads lists such as `red,#0072b2` and `setosa=teal`. A name, or `rgb(…)`, may hold commas.
    pub fn parse(lists: &[String]) -> Result<Self> {
        let mut palette = Self::default();
        for list in lists {
            let mut item = String::new();
            for piece in list.split(',') {
                item += piece;
                let named = item.rsplit_once('=').and_then(|(name, text)| Some((name, Colour::parse(text)?)));
                match (named, Colour::parse(&item)) {
                    (Some((name, colour)), _) => palette.named.push((name.into(), colour)),
                    (None, Some(colour)) => palette.listed.push(colour),
                    (None, None) => {
                        item.push(',');
                        continue;
                    }
                }
                item.clear();
            }
            if let Some(rest) = item.strip_suffix(',') {
                return Err(Error::input(format!(
                    "colors: {rest:?} does not begin with a colour; write red, #0072b2, rgb(0,114,178) or NAME=red"
                )));
            }
        }
        Ok(palette)
    }

    /// The colour that is asked for by name, for each of `names`.
    pub fn by_name(&self, names: &[String]) -> Result<Vec<Option<Colour>>> {
        let mut colours = vec![None; names.len()];
        for (name, colour) in &self.named {
            let find = |wanted: &str| names.iter().position(|known| known == wanted);
            let body = find(name).or_else(|| find(name.trim())).ok_or_else(|| {
                Error::input(format!("colors: there is no site {name:?}{}", suggestion(name, names)))
            })?;
            colours[body] = Some(*colour);
        }
        Ok(colours)
    }

    /// A colour for each body. Where there are too few, bodies that share one are kept far from each other;
    /// `gap` is the distance between two bodies in pixels. With `all_differ`, more colours are taken first.
    pub fn assign(
        &self,
        names: &[String],
        all_differ: bool,
        gap: &dyn Fn(usize, usize) -> f64,
    ) -> Result<Vec<Colour>> {
        let (mut colours, count) = (self.by_name(names)?, names.len());
        // Sites called red, green and blue are not to be painted blue, orange and green.
        let called: Option<Vec<_>> = names.iter().map(|name| Colour::parse(name)).collect();
        if let Some(called) = called.filter(|_| self.listed.is_empty()) {
            return Ok(colours.iter().zip(called).map(|(asked, called)| asked.unwrap_or(called)).collect());
        }
        let more = MORE.iter().filter(|_| all_differ).map(|&hex| Colour::of(rgb(hex), None));
        let built_in: Vec<_> = OKABE_ITO.into_iter().chain(more).collect();
        let choices = if self.listed.is_empty() { &built_in } else { &self.listed };
        let mut free: Vec<usize> = (0..count).filter(|&body| colours[body].is_none()).collect();
        if free.len() <= choices.len() {
            free.iter().zip(choices).for_each(|(&body, colour)| colours[body] = Some(*colour));
            return Ok(colours.into_iter().flatten().collect());
        }
        let clash = |a: usize, b: usize| match gap(a, b) {
            ..3.0 => 100.0,
            gap => (20.0 / (20.0 + gap)).powi(2),
        };
        let clashes: Vec<Vec<f64>> = (0..count).map(|a| (0..count).map(|b| clash(a, b)).collect()).collect();
        free.sort_by_cached_key(|&body| -(clashes[body].iter().sum::<f64>() as i64));
        // The first round colours the most hemmed-in bodies first; later rounds mend what that left.
        for &body in free.iter().cycle().take(4 * free.len()) {
            colours[body] = None;
            let cost = |colour: &Colour| {
                let others = colours.iter().zip(&clashes[body]);
                others.filter_map(|(other, clash)| Some(likeness(colour, other.as_ref()?) * clash)).sum()
            };
            colours[body] = super::layout::shape::least_by(choices.iter().copied(), cost);
        }
        Ok(colours.into_iter().flatten().collect())
    }
}
