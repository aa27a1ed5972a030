//! What the rasteriser draws, and the fixed palette.

use std::sync::LazyLock;

use separoid_core::{limits, require};

use super::{Pose, Projection};
use crate::{Result, Scene};

/// The background is dark but not black, so that a file keeps both tails of mild noise.
pub(crate) const BACKGROUND: [f32; 3] = [32.0 / 255.0; 3];
/// The paper's opacity, at which a body still shows through another.
pub(crate) const OPACITY: f32 = 0.7;

/// The colour of body `index`. There are 256 different ones, and then they repeat.
///
/// ```
/// assert_eq!(separoid::raster::palette(0), [240.0 / 255.0, 30.0 / 255.0, 30.0 / 255.0]);
/// ```
pub fn palette(index: usize) -> [f32; 3] {
    static PALETTE: LazyLock<Vec<[i32; 3]>> = LazyLock::new(spread_colours);
    PALETTE[index % limits::SITES].map(|level| level as f32 / 255.0)
}

/// Chooses the palette by farthest-point sampling of a 7 × 7 × 7 grid of colours. It begins with red, green, blue,
/// yellow, magenta, cyan and white. Dim colours are left out, since they look like the soft rim of a bright one.
fn spread_colours() -> Vec<[i32; 3]> {
    const DARKEST_LEVEL: i32 = 30;
    const LEVEL_STEP: i32 = 35;
    let mut taken = vec![[6, 0, 0], [0, 6, 0], [0, 0, 6], [6, 6, 0], [6, 0, 6], [0, 6, 6], [6, 6, 6]];
    let squared_distance = |a: [i32; 3], b: [i32; 3]| (0..3).map(|c| (a[c] - b[c]).pow(2)).sum::<i32>();
    // A dim colour starts as if it were already close to a taken one, so the brightest are used up first.
    let first_gap = |point: [i32; 3]| match point[0].max(point[1]).max(point[2]) {
        6 => 99,
        5 => 2,
        4 => 1,
        _ => 0,
    };
    let grid = (0..7 * 7 * 7).map(|k| [k / 49, k / 7 % 7, k % 7]);
    let mut gaps: Vec<_> = grid.map(|point| (first_gap(point), point)).collect();
    for latest in 0..limits::SITES - 1 {
        for (gap, point) in &mut gaps {
            *gap = squared_distance(*point, taken[latest]).min(*gap);
        }
        if latest + 1 == taken.len() {
            let (_, farthest) = gaps.iter().max().expect("the grid is not empty");
            taken.push(*farthest);
        }
    }
    taken.into_iter().map(|point| point.map(|step| DARKEST_LEVEL + LEVEL_STEP * step)).collect()
}

/// A painted convex body: the hull of its vertices.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Shape {
    /// In any order. One vertex makes a point and two make a segment.
    pub vertices: Vec<[f64; 2]>,
    /// Red, green and blue, from 0 to 1.
    pub colour: [f32; 3],
    /// From 0 to 1 (0.7).
    pub opacity: f32,
}

impl Shape {
    /// A shape of opacity 0.7.
    pub fn new(vertices: Vec<[f64; 2]>, colour: [f32; 3]) -> Self {
        Self { vertices, colour, opacity: OPACITY }
    }

    pub(super) fn check(&self) -> Result<()> {
        require!(!self.vertices.is_empty(), "it has no vertices");
        require!(self.vertices.as_flattened().iter().all(|c| c.is_finite()), "a vertex is not finite");
        require!(self.colour.iter().all(|c| c.is_finite()), "its colour is not finite");
        require!((0.0..=1.0).contains(&self.opacity), "opacity must be from 0 to 1");
        Ok(())
    }
}

/// The shapes of one image, each painted over those before it.
///
/// ```
/// use separoid::raster::{Drawing, palette};
/// let drawing = Drawing::from_scene(&separoid::Generator::new(3, 0).scene(0)?)?;
/// assert_eq!(drawing.shapes[2].colour, palette(2));
/// # Ok::<(), separoid::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Drawing {
    /// From the bottom up.
    pub shapes: Vec<Shape>,
    /// The colour behind everything (dark grey).
    pub background: [f32; 3],
    /// With the renderer's seed, this picks the image's noise (0).
    pub stream: u64,
}

impl Drawing {
    /// The shapes on a dark grey background.
    pub fn new(shapes: Vec<Shape>) -> Self {
        Self { shapes, background: BACKGROUND, stream: 0 }
    }

    /// Body k in palette colour k. The noise stream is a hash of the coordinates, so scenes get different
    /// noise, and one scene gets the same wherever it stands in a batch.
    ///
    /// # Errors
    /// The scene is not planar.
    pub fn from_scene(scene: &Scene) -> Result<Self> {
        let polygons = scene.planar()?.into_iter().map(<[_]>::to_vec);
        Ok(Self { stream: stream(scene), ..Self::in_palette(polygons) })
    }

    /// As [`Drawing::from_scene`], for a solid scene. Whole bodies are painted from far to near by the mean
    /// depth of their vertices, and keep their colours.
    ///
    /// # Errors
    /// The scene is not solid, or a body cannot be projected (it is named).
    pub fn from_solid(scene: &Scene, projection: Projection, pose: Pose) -> Result<Self> {
        let mut shapes = Vec::new();
        for (k, (body, vertices)) in scene.bodies().iter().zip(scene.solid()?).enumerate() {
            let seen = projection
                .project(vertices, &[pose])
                .map_err(|e| e.at(format_args!("body {:?}", body.name())))?;
            let depth: f64 = seen.iter().map(|point| point[2] / seen.len() as f64).sum();
            shapes.push((depth, Shape::new(seen.iter().map(|&[x, y, _]| [x, y]).collect(), palette(k))));
        }
        shapes.sort_by(|a, b| a.0.total_cmp(&b.0));
        Ok(Self { stream: stream(scene), ..Self::new(shapes.into_iter().map(|(_, shape)| shape).collect()) })
    }

    /// Polygon k in palette colour k.
    pub(crate) fn in_palette(polygons: impl Iterator<Item = Vec<[f64; 2]>>) -> Self {
        Self::new(polygons.enumerate().map(|(k, vertices)| Shape::new(vertices, palette(k))).collect())
    }
}

/// The FNV-1a hash of a scene's coordinates.
fn stream(scene: &Scene) -> u64 {
    let bytes =
        scene.bodies().iter().flat_map(|body| body.vertices().flatten()).flat_map(|c| c.to_le_bytes());
    bytes.fold(0xcbf2_9ce4_8422_2325, |hash, byte| (hash ^ u64::from(byte)).wrapping_mul(0x0100_0000_01b3))
}

/// The gradient of a loss by the fields of one [`Shape`].
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Gradient {
    /// In the shape's order. A vertex that is no corner of the hull has zero.
    pub vertices: Vec<[f64; 2]>,
    /// By red, green and blue.
    pub colour: [f32; 3],
    /// By the opacity.
    pub opacity: f32,
}
