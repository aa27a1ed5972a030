//! Short codes for planar scenes. A code keeps the scene's table, not its shapes.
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
mod referee;
mod search;
#[doc(hidden)]
pub mod stream;
#[cfg(test)]
mod tests;
mod walk;

use std::f64::consts::TAU;

use grid::{Grid, MOST_CELLS};
use proof::MOST_NODES;
use referee::Referee;
use search::Search;
use serde::Serialize;
use walk::Walk;

use crate::exact::polygon::hull;
use crate::random::seeded;
use crate::scene::Point;
use crate::{Error, Result, Scene, exact, require};

/// The bits of the shortest geometry, in which every body is the same point.
const LEAST_BITS: u64 = 3;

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
    #[doc(hidden)]
    pub fn check(&self) -> Result<()> {
        require!((0.0..=1000.0).contains(&self.effort), "effort must be from 0 to 1000");
        require!(self.bits.is_none_or(|bits| bits >= LEAST_BITS), "bits must be at least {LEAST_BITS}");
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

#[derive(Clone, Debug, PartialEq)]
enum Geometry {
    Grid {
        grid: Grid,
        relative: bool,
    },
    /// The scene's own `f64`s, for when no grid was found.
    Raw,
}

/// A scene as it is stored.
#[derive(Clone, Debug, PartialEq)]
pub struct Code {
    scene: Scene,
    geometry: Geometry,
}

impl Code {
    /// The names and the id of `source`, with the bodies of a tidy grid.
    fn on_grid(source: &Scene, grid: Grid, relative: bool) -> Result<Self> {
        Self::new(source, grid.framed(), Geometry::Grid { grid, relative })
    }

    fn new(source: &Scene, bodies: Vec<Vec<Point>>, geometry: Geometry) -> Result<Self> {
        let scene = Scene::from_polygons(&source.names(), bodies)?;
        Ok(Self { scene: scene.with_id(source.id().map(Into::into)), geometry })
    }

    /// The scene that the code decodes to. One on a grid is centred, and lies within ±1.5.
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
    /// They are damaged, cut short, of a newer version, or more than one code.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self> {
        let codes = stream::Records::new(bytes).take(2).collect::<Result<Vec<_>>>()?;
        let [code] = codes.try_into().map_err(|_| Error::input("this is a batch, and one code is needed"))?;
        Ok(code)
    }
}

fn hulls(scene: &Scene) -> Result<Vec<Vec<Point>>> {
    Ok(scene.planar()?.into_iter().map(hull).collect())
}

/// Plain quantisation: the corners of each body are rounded to a square grid with `cells` along the scene's
/// longer side, and those that are still corners are each coded as one of the grid's nodes.
///
/// # Errors
/// The scene is not planar, or `cells` is not from 1 to 2⁵⁰.
pub fn quantise(scene: &Scene, cells: u64) -> Result<Code> {
    require!((1..=MOST_CELLS).contains(&cells), "a grid has from 1 to 2^50 cells along a side");
    Code::on_grid(scene, Grid::rounding(&hulls(scene)?, cells), false)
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
    Ok(Referee::new(&bodies).coarsest(&bodies).map(|(cells, _)| cells))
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

/// As [`compress`]; `progress` is told the share that is done.
///
/// # Errors
/// As [`compress`].
pub fn compress_with(scene: &Scene, options: &Options, progress: &(dyn Fn(f64) + Sync)) -> Result<Code> {
    options.check()?;
    let bodies = hulls(scene)?;
    let mut referee = Referee::new(&bodies);
    let bodies = thinned(bodies, &mut referee);
    let mut exact = referee.coarsest(&bodies).map(|(_, grid)| grid);
    let is_walkable = |grid: &Grid| grid.size.iter().all(|&nodes| nodes <= MOST_NODES);
    // A skeleton past the limit cannot be searched, and the plain grid stands.
    let mut search = exact::skeleton(scene).map(|table| {
        let walk = Walk::new(bodies.len(), table.relations().collect(), seeded(options.seed, 0));
        Search::new(walk, options.effort, progress)
    });
    if let Ok(search) = &mut search {
        let start = exact.clone().filter(is_walkable).or_else(|| search.foothold(&bodies));
        exact =
            start.map(|grid| search.shrink(grid)).filter(|grid| referee.accepts(&grid.framed())).or(exact);
    }
    let shortest = |grid: Grid| {
        let (_, relative) = grid.shortest();
        Code::on_grid(scene, grid, relative)
    };
    let code = exact.clone().map_or_else(|| Code::new(scene, bodies.clone(), Geometry::Raw), shortest)?;
    match options.bits {
        Some(limit) if code.rate().geometry > limit => {
            let mut search = search.map_err(|_| {
                let bits = code.rate().geometry;
                Error::input(format!(
                    "the skeleton is too long to search for {limit} bits; {bits} keep the table"
                ))
            })?;
            let start = exact.filter(is_walkable).unwrap_or_else(|| Grid::rounding(&bodies, 1 << 20));
            // One bit says that there is a grid.
            shortest(search.fit(&start, limit - 1))
        }
        _ => Ok(code),
    }
}

/// Bodies of very many corners, cut down to their extremes in as few directions as keep the table.
fn thinned(bodies: Vec<Vec<Point>>, referee: &mut Referee) -> Vec<Vec<Point>> {
    let most = bodies.iter().map(Vec::len).max().unwrap_or(0);
    for directions in [32, 128, 512, 2048].into_iter().filter(|&directions| directions < most) {
        let extremes = |body: &Vec<Point>| {
            let extreme = |k: usize| {
                let (sin, cos) = (TAU * k as f64 / directions as f64).sin_cos();
                let height = |p: &Point| p[0] * cos + p[1] * sin;
                body.iter().copied().max_by(|p, q| height(p).total_cmp(&height(q)))
            };
            if body.len() <= directions {
                body.clone()
            } else {
                hull(&Vec::from_iter((0..directions).flat_map(extreme)))
            }
        };
        let fewer: Vec<_> = bodies.iter().map(extremes).collect();
        if referee.accepts(&fewer) {
            return fewer;
        }
    }
    bodies
}

/// Whether two planar scenes, with their bodies in one order, have the same table. Exact.
#[doc(hidden)]
pub fn same_table(a: &Scene, b: &Scene) -> Result<bool> {
    Ok(Referee::new(&hulls(a)?).accepts(&hulls(b)?))
}
