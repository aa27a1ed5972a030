//! Short codes for planar scenes. A code keeps the scene's table, not its shapes.
//!
//! [`quantise`] only rounds the vertices to a grid. [`compress`] starts from the coarsest such grid that keeps the
//! table, and looks for a coarser grid and fewer vertices by a randomised local search. The search need not be
//! trusted: before its result is said to keep the table, the exact planar sweep compares the two scenes.
//!
//! ```
//! use separoid_core::{Generator, codec, exact};
//! let scene = Generator::new(6, 0).scene(0)?;
//! let code = codec::compress(&scene, &codec::Options::default())?;
//! let back = codec::Code::from_bytes(&code.to_bytes())?;
//! assert_eq!(exact::skeleton(back.scene())?, exact::skeleton(&scene)?);
//!
//! let cells = codec::coarsest_grid(&scene)?.expect("no two bodies nearly touch");
//! assert!(code.rate().geometry < codec::quantise(&scene, cells)?.rate().geometry);
//! # Ok::<(), separoid_core::Error>(())
//! ```

mod bits;
mod grid;
mod proof;
mod search;
mod stream;
#[cfg(test)]
mod tests;
mod verifier;
mod walk;

use std::f64::consts::TAU;

use grid::{Grid, Layout, MAX_CELLS};
use proof::MAX_NODES;
use search::Search;
use serde::Serialize;
pub use stream::Records;
use verifier::Verifier;
use walk::Walk;

use crate::exact::polygon::hull;
use crate::random::seeded;
use crate::scene::Point;
use crate::{Error, Result, Scene, exact, require};

/// The shortest geometry, in which every body is the same point, takes this number of bits.
const MIN_BITS: u64 = 3;
/// A search within a budget starts from a grid with this number of cells if no exact grid can be searched.
const FALLBACK_CELLS: u64 = 1 << 20;
/// Bodies with very many corners are simplified to their extreme points in one of these numbers of directions.
const SIMPLIFICATION_DIRECTIONS: [usize; 4] = [32, 128, 512, 2048];

/// How [`compress`] searches.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Options {
    /// The most bits that the geometry may take, at least 3. Where the table cannot be kept in them, the
    /// certificate distortion is made as small as the search can. `None` keeps the table.
    pub bits: Option<u64>,
    /// How long to search, from 0 to 1,000, as a multiple of the default (1). It counts steps, not time.
    pub effort: f64,
    /// The seed of the search (0).
    pub seed: u64,
}

impl Default for Options {
    fn default() -> Self {
        Self { bits: None, effort: 1.0, seed: 0 }
    }
}

impl Options {
    /// Refuses options that are out of range.
    #[doc(hidden)]
    pub fn check(&self) -> Result<()> {
        require!((0.0..=1000.0).contains(&self.effort), "effort must be from 0 to 1000");
        require!(self.bits.is_none_or(|bits| bits >= MIN_BITS), "bits must be at least {MIN_BITS}");
        Ok(())
    }
}

/// The bits of a code, by what they carry. Together they are its bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Rate {
    /// The grid's size, each body's number of vertices, and the vertices.
    pub geometry: u64,
    /// The number of sites, their names, and the scene's id.
    pub names: u64,
    /// The signature, version, length and checksum, and the bits that fill the last byte.
    pub header: u64,
}

/// The form in which a code stores its vertices.
#[derive(Clone, Debug, PartialEq)]
enum Geometry {
    /// The vertices are nodes of a grid.
    Grid { grid: Grid, layout: Layout },
    /// The vertices are the scene's own `f64`s, because no grid that keeps the table was found.
    Raw,
}

/// A scene as it is stored.
#[derive(Clone, Debug, PartialEq)]
pub struct Code {
    scene: Scene,
    geometry: Geometry,
}

impl Code {
    /// Makes a code with the names and the id of `source` and the bodies of `grid`, which must be normalised.
    fn on_grid(source: &Scene, grid: Grid, layout: Layout) -> Result<Self> {
        Self::new(source, grid.framed(), Geometry::Grid { grid, layout })
    }

    /// Does as [`Code::on_grid`], in whichever layout is shorter.
    fn in_shorter_layout(source: &Scene, grid: Grid) -> Result<Self> {
        let layout = grid.shorter_layout();
        Self::on_grid(source, grid, layout)
    }

    fn new(source: &Scene, bodies: Vec<Vec<Point>>, geometry: Geometry) -> Result<Self> {
        let scene = Scene::from_polygons(&source.names(), bodies)?;
        Ok(Self { scene: scene.with_id(source.id().map(Into::into)), geometry })
    }

    /// The scene that the code decodes to. A scene on a grid is centred, and lies within ±1.5.
    pub fn scene(&self) -> &Scene {
        &self.scene
    }

    /// The cells of the grid along x and y; `None` where the coordinates are stored whole.
    pub fn grid(&self) -> Option<[u64; 2]> {
        match &self.geometry {
            Geometry::Grid { grid, .. } => Some(grid.size.map(|nodes| nodes as u64 - 1)),
            Geometry::Raw => None,
        }
    }

    /// The code as a file's bytes.
    pub fn to_bytes(&self) -> Vec<u8> {
        self.record(false)
    }

    /// Reads the bytes of one code.
    ///
    /// # Errors
    /// The bytes are damaged, cut short or of a newer version, or they hold more than one code.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self> {
        let codes = stream::Records::new(bytes).take(2).collect::<Result<Vec<_>>>()?;
        let [code] = codes.try_into().map_err(|_| Error::input("this is a batch, and one code is needed"))?;
        Ok(code)
    }
}

/// Returns the corners of the convex hull of each body of a planar scene.
fn hulls(scene: &Scene) -> Result<Vec<Vec<Point>>> {
    Ok(scene.planar()?.into_iter().map(hull).collect())
}

/// Plain quantisation: the corners of each body are rounded to a square grid with `cells` along the scene's
/// longer side, and those that are still corners are each coded as one of the grid's nodes.
///
/// # Errors
/// The scene is not planar, or `cells` is not from 1 to 2⁵⁰.
pub fn quantise(scene: &Scene, cells: u64) -> Result<Code> {
    require!((1..=MAX_CELLS).contains(&cells), "a grid has from 1 to 2^50 cells along a side");
    Code::on_grid(scene, Grid::rounding(&hulls(scene)?, cells), Layout::Plain)
}

/// The fewest `cells` at which [`quantise`] keeps the table; `None` where no grid that was tried does.
///
/// Up to 17 sites and 200 corners, every grid of up to 1,000 cells is tried; then they grow by 0.1%, and faster
/// for larger scenes.
///
/// # Errors
/// The scene is not planar.
pub fn coarsest_grid(scene: &Scene) -> Result<Option<u64>> {
    let bodies = hulls(scene)?;
    Ok(Verifier::new(&bodies).coarsest_rounding(&bodies).map(|(cells, _)| cells))
}

/// The shortest code found that keeps the scene's table, or the least distorted within [`Options::bits`].
///
/// The same scene and options give the same code.
///
/// # Errors
/// The scene is not planar, an option is out of range, or a budget forces distortion on a scene whose skeleton
/// has more than two million relations.
pub fn compress(scene: &Scene, options: &Options) -> Result<Code> {
    compress_with(scene, options, &|_| {})
}

/// Does as [`compress`], and tells `progress` the fraction of the search that is done.
///
/// # Errors
/// The errors are those of [`compress`].
pub fn compress_with(scene: &Scene, options: &Options, progress: &(dyn Fn(f64) + Sync)) -> Result<Code> {
    options.check()?;
    let bodies = hulls(scene)?;
    let mut verifier = Verifier::new(&bodies);
    let bodies = simplified(bodies, &mut verifier);
    let mut exact_grid = verifier.coarsest_rounding(&bodies).map(|(_, grid)| grid);

    // A skeleton past the limit cannot be searched, and then the plain rounding stands.
    let mut search = exact::skeleton(scene).ok().map(|table| {
        let walk = Walk::new(bodies.len(), table.relations().collect(), seeded(options.seed, 0));
        Search::new(walk, options.effort, progress)
    });
    if let Some(search) = &mut search {
        let start = exact_grid.clone().filter(is_searchable).or_else(|| search.repaired_rounding(&bodies));
        if let Some(start) = start {
            let shrunk = search.shrink(start);
            if verifier.accepts(&shrunk.framed()) {
                exact_grid = Some(shrunk);
            }
        }
    }
    let exact_code = match &exact_grid {
        Some(grid) => Code::in_shorter_layout(scene, grid.clone())?,
        None => Code::new(scene, bodies.clone(), Geometry::Raw)?,
    };

    let Some(limit) = options.bits else { return Ok(exact_code) };
    let exact_bits = exact_code.rate().geometry;
    if exact_bits <= limit {
        return Ok(exact_code);
    }
    let Some(mut search) = search else {
        return Err(Error::input(format!(
            "the skeleton is too long to search for {limit} bits; {exact_bits} keep the table"
        )));
    };
    let start = exact_grid.filter(is_searchable).unwrap_or_else(|| Grid::rounding(&bodies, FALLBACK_CELLS));
    // One bit of the budget says that the geometry is a grid.
    Code::in_shorter_layout(scene, search.fit_within(&start, limit - 1))
}

/// Returns whether a grid is coarse enough for the search's 64-bit arithmetic.
fn is_searchable(grid: &Grid) -> bool {
    grid.size.iter().all(|&nodes| nodes <= MAX_NODES)
}

/// Cuts bodies with very many corners down to their extreme points, in as few directions as keep the table.
fn simplified(bodies: Vec<Vec<Point>>, verifier: &mut Verifier) -> Vec<Vec<Point>> {
    let max_corners = bodies.iter().map(Vec::len).max().unwrap_or(0);
    for directions in SIMPLIFICATION_DIRECTIONS {
        if directions >= max_corners {
            break;
        }
        let simpler: Vec<_> = bodies.iter().map(|body| extreme_points(body, directions)).collect();
        if verifier.accepts(&simpler) {
            return simpler;
        }
    }
    bodies
}

/// Returns the corners of `body` that lie farthest along evenly spaced directions. A body with no more corners
/// than `directions` is kept whole.
fn extreme_points(body: &[Point], directions: usize) -> Vec<Point> {
    if body.len() <= directions {
        return body.to_vec();
    }
    let farthest = |direction: usize| {
        let (sin, cos) = (TAU * direction as f64 / directions as f64).sin_cos();
        let height = |point: &Point| point[0] * cos + point[1] * sin;
        body.iter().copied().max_by(|p, q| height(p).total_cmp(&height(q)))
    };
    let extremes: Vec<Point> = (0..directions).filter_map(farthest).collect();
    hull(&extremes)
}

/// Decides exactly whether two planar scenes, whose bodies are in the same order, have the same table.
#[doc(hidden)]
pub fn same_table(a: &Scene, b: &Scene) -> Result<bool> {
    Ok(Verifier::new(&hulls(a)?).accepts(&hulls(b)?))
}
