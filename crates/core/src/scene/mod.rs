//! Bodies and scenes, in any dimension.
//!
//! A [`Scene`] is checked when it is made, and its bodies cannot be changed afterwards. So the exact methods may
//! assume that there is a body, that every body has a vertex, and that every coordinate is finite.

mod directions;
mod generator;
mod placement;
mod plot;
mod source;

use std::sync::{Arc, OnceLock};

#[doc(hidden)]
pub use directions::{axes_facing, spiral};
pub use generator::{Generator, awkward_scene};
#[doc(hidden)]
pub use placement::{Placement, Pose, Rotation};
#[doc(hidden)]
pub use plot::{Axis, Dots, Plot};
#[doc(hidden)]
pub use source::{RowAside, Source};

use crate::exact::polygon::hull;
use crate::message::OptionName;
use crate::table::{check_names, suggestion};
use crate::{Error, Failure, Result, limits, message, require};

/// A point of the plane. The y axis points up.
#[doc(hidden)]
pub type Point = [f64; 2];

/// A point of space. The y axis points up, and the z axis toward the eye of the default view.
#[doc(hidden)]
pub type Point3 = [f64; 3];

/// Half the side of the default frame. Every reconstructed scene lies within it.
#[doc(hidden)]
pub const FRAME: f64 = 1.5;

/// A named convex body. It is the convex hull of its vertices, which may come in any order.
#[derive(Clone, Debug, PartialEq)]
pub struct Body {
    name: String,
    dimension: usize,
    /// The coordinates of the vertices, laid end to end.
    coordinates: Vec<f64>,
}

impl Body {
    /// Makes a planar body. One vertex makes a point and two make a segment.
    pub fn new(name: impl Into<String>, vertices: Vec<[f64; 2]>) -> Self {
        Self::in_dimension(name, 2, vertices.into_flattened())
    }

    /// Makes a solid body. It may be flat, a segment or a point.
    pub fn solid(name: impl Into<String>, vertices: Vec<[f64; 3]>) -> Self {
        Self::in_dimension(name, 3, vertices.into_flattened())
    }

    /// Makes a body in any dimension, from its vertices' coordinates laid end to end.
    pub fn in_dimension(name: impl Into<String>, dimension: usize, coordinates: Vec<f64>) -> Self {
        Self { name: name.into(), dimension, coordinates }
    }

    /// Returns the name of the body's site.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Iterates over the vertices, each as a slice of coordinates.
    pub fn vertices(&self) -> impl ExactSizeIterator<Item = &[f64]> + Clone {
        // A body is not checked until it is in a scene, so its dimension may still be 0.
        self.coordinates.chunks_exact(self.dimension.max(1))
    }

    /// Refuses a body that does not consist of one or more finite points of the scene's `dimension`.
    fn check(&self, dimension: usize) -> Result<()> {
        require!(!self.coordinates.is_empty(), "it has no vertices");
        require!(
            self.dimension == dimension,
            "it has {} dimensions, and the first body {dimension}",
            self.dimension
        );
        require!(self.coordinates.len().is_multiple_of(dimension), "its last vertex is short of coordinates");
        if let Some(position) = self.coordinates.iter().position(|coordinate| !coordinate.is_finite()) {
            let vertex = position / dimension + 1;
            return Err(Error::input(format!("vertex {vertex} has a number that is not finite")));
        }
        Ok(())
    }
}

/// A body for each site, all in one dimension.
///
/// ```
/// use separoid_core::{Body, Scene};
/// let scene = Scene::new(vec![Body::new("a", vec![[0.0, 0.0], [1.0, 0.0]]), Body::new("b", vec![[2.0, 1.0]])])?;
/// assert_eq!(scene.planar()?[1], [[2.0, 1.0]]);
/// # Ok::<(), separoid_core::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Scene {
    id: Option<String>,
    bodies: Vec<Body>,
    /// The names of the bodies, once they have been asked for as a slice.
    sites: OnceLock<Vec<String>>,
    source: Option<Arc<Source>>,
    rows_aside: Option<Arc<[RowAside]>>,
    map: Option<Map>,
}

/// What is known of a scene whose bodies are the regions of a map.
#[derive(Clone, Copy, Debug)]
struct Map {
    /// Whether x is longitude and y is latitude.
    is_in_degrees: bool,
}

impl PartialEq for Scene {
    fn eq(&self, other: &Self) -> bool {
        // The same points are the same scene, wherever they stood in a file.
        self.id == other.id && self.bodies == other.bodies
    }
}

impl Scene {
    /// Makes a scene after checking the bodies.
    ///
    /// # Errors
    /// A name is empty or repeated; a body has no vertices; the bodies differ in dimension; a number is not finite;
    /// or a size is past the limits.
    pub fn new(bodies: Vec<Body>) -> Result<Self> {
        Ok(Self::new_typed(bodies)?)
    }

    /// Does the work of [`Scene::new`], and keeps the option that its error names as data.
    pub(crate) fn new_typed(bodies: Vec<Body>) -> Result<Self, Failure> {
        check_names(bodies.iter().map(Body::name))?;
        let dimension = bodies[0].dimension;
        require!(dimension > 0, "body {:?}: a vertex has no coordinates", bodies[0].name);
        let limit = limits::DIMENSIONS;
        if dimension > limit {
            return Err(Failure::Input(message!(
                "{dimension} dimensions are past the limit of {limit}; choose some with ",
                OptionName::Columns
            )));
        }
        for body in &bodies {
            body.check(dimension).map_err(|error| error.at(format_args!("body {:?}", body.name)))?;
        }
        let points: usize = bodies.iter().map(|body| body.vertices().len()).sum();
        require!(
            points <= limits::POINTS,
            "{points} points are past the limit of {}; use a sample",
            limits::POINTS
        );
        Ok(Self { id: None, bodies, sites: OnceLock::new(), source: None, rows_aside: None, map: None })
    }

    /// Makes a planar scene from names and polygons that are in the same order.
    #[doc(hidden)]
    pub fn from_polygons(names: &[impl AsRef<str>], polygons: Vec<Vec<Point>>) -> Result<Self> {
        let bodies = names.iter().zip(polygons).map(|(name, polygon)| Body::new(name.as_ref(), polygon));
        Self::new(bodies.collect())
    }

    /// Returns the same scene under another id.
    pub fn with_id(mut self, id: Option<String>) -> Self {
        self.id = id;
        self
    }

    /// Marks the scene as one of labelled points, which stood where `source` says.
    ///
    /// # Errors
    /// The source does not have a line for each vertex and a column for each coordinate.
    #[doc(hidden)]
    pub fn with_source(mut self, source: Source) -> Result<Self> {
        let vertex_counts = self.bodies.iter().map(|body| body.vertices().len());
        require!(source.lines.iter().map(Vec::len).eq(vertex_counts), "each point needs one line");
        require!(source.columns.len() == self.dimension(), "each coordinate needs one column");
        self.source = Some(Arc::new(source));
        Ok(self)
    }

    /// Returns where the points stood, if the scene was read from labelled points.
    #[doc(hidden)]
    pub fn source(&self) -> Option<&Source> {
        self.source.as_deref()
    }

    /// Says that the scene is a map, and whether in longitude and latitude. That changes no relation, only how it is
    /// drawn and captioned.
    #[doc(hidden)]
    pub fn into_map(mut self, is_in_degrees: bool) -> Self {
        self.map = Some(Map { is_in_degrees });
        self
    }

    /// Returns whether the bodies stand for things that need not be convex: regions of a map, or classes of points.
    pub(crate) fn has_stand_ins(&self) -> bool {
        self.map.is_some() || self.source.is_some()
    }

    /// Returns whether the scene is a map in longitude and latitude.
    #[doc(hidden)]
    pub fn is_in_degrees(&self) -> bool {
        self.map.is_some_and(|map| map.is_in_degrees)
    }

    /// Returns the id, which is carried from input to output.
    pub fn id(&self) -> Option<&str> {
        self.id.as_deref()
    }

    /// Returns the bodies. A body's position is the number of its site.
    pub fn bodies(&self) -> &[Body] {
        &self.bodies
    }

    /// Returns the number of coordinates of a vertex.
    pub fn dimension(&self) -> usize {
        self.bodies[0].dimension
    }

    /// Returns the names of the bodies, in order.
    #[doc(hidden)]
    pub fn names(&self) -> Vec<String> {
        self.bodies.iter().map(|body| body.name.clone()).collect()
    }

    /// Returns the same as [`Scene::names`], without a copy.
    #[doc(hidden)]
    pub fn sites(&self) -> &[String] {
        self.sites.get_or_init(|| self.names())
    }

    /// Returns each body's vertices as points of the plane.
    ///
    /// # Errors
    /// The scene is not two-dimensional.
    pub fn planar(&self) -> Result<Vec<&[[f64; 2]]>> {
        let dimension = self.dimension();
        require!(
            dimension != 3,
            "the scene is solid, with 3 dimensions, and this works in the plane alone; `reconstruct` makes a planar scene"
        );
        require!(
            dimension == 2,
            "the scene has {dimension} dimensions, and this needs 2; `reconstruct` makes a planar one"
        );
        Ok(self.bodies.iter().map(|body| body.coordinates.as_chunks().0).collect())
    }

    /// Returns the corners of each body's hull, anticlockwise.
    ///
    /// # Errors
    /// The scene is not two-dimensional.
    #[doc(hidden)]
    pub fn hulls(&self) -> Result<Vec<Vec<Point>>> {
        Ok(self.planar()?.into_iter().map(hull).collect())
    }

    /// Returns each body's vertices as points of space.
    ///
    /// # Errors
    /// The scene is not three-dimensional.
    pub fn solid(&self) -> Result<Vec<&[[f64; 3]]>> {
        self.check_solid()?;
        Ok(self.bodies.iter().map(|body| body.coordinates.as_chunks().0).collect())
    }

    /// Refuses a scene that is not three-dimensional, and keeps the option that it advises as data.
    #[doc(hidden)]
    pub fn check_solid(&self) -> Result<(), Failure> {
        let dimension = self.dimension();
        if dimension != 3 {
            return Err(Failure::Input(message!(
                "the scene has {dimension} dimensions, and this needs 3; `reconstruct` makes a solid one with ",
                OptionName::Dimensions.set_to(3)
            )));
        }
        Ok(())
    }

    /// Returns the scene of the bodies named in `sites`, in that order. Other bodies are left out.
    ///
    /// # Errors
    /// A site has no body.
    #[doc(hidden)]
    pub fn ordered_as(&self, sites: &[String]) -> Result<Self> {
        let mut positions = Vec::with_capacity(sites.len());
        for site in sites {
            let Some(position) = self.bodies.iter().position(|body| body.name == *site) else {
                let hint = suggestion(site, &self.names());
                return Err(Error::input(format!(
                    "the scene has no body for the table's site {site:?}{hint}"
                )));
            };
            positions.push(position);
        }
        let bodies = positions.iter().map(|&position| self.bodies[position].clone()).collect();
        let source = self.source().map(|source| Source {
            lines: positions.iter().map(|&position| source.lines[position].clone()).collect(),
            columns: source.columns.clone(),
        });
        Ok(Self {
            id: self.id.clone(),
            bodies,
            sites: OnceLock::new(),
            source: source.map(Arc::new),
            rows_aside: self.rows_aside.clone(),
            map: self.map,
        })
    }
}

/// Returns the lowest and the highest corner of the bounding box of `points`.
#[doc(hidden)]
pub fn bounds<'a>(points: impl IntoIterator<Item = &'a Point>) -> [Point; 2] {
    let mut low = [f64::INFINITY; 2];
    let mut high = [f64::NEG_INFINITY; 2];
    for &[x, y] in points {
        low = [low[0].min(x), low[1].min(y)];
        high = [high[0].max(x), high[1].max(y)];
    }
    [low, high]
}
