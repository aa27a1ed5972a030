//! Bodies and scenes, in any dimension.

mod directions;
mod generator;

#[doc(hidden)]
pub use directions::{axes_facing, spiral};
pub use generator::{Generator, awkward_scene};

use crate::table::check_names;
use crate::{Result, limits, require};

/// A point of the plane; y points up.
#[doc(hidden)]
pub type Point = [f64; 2];

/// A point of space; y points up, and z toward the eye of the default view.
#[doc(hidden)]
pub type Point3 = [f64; 3];

/// Half the side of the default frame. Every reconstructed scene lies within it.
#[doc(hidden)]
pub const FRAME: f64 = 1.5;

/// A named convex body: the hull of its vertices, which come in any order.
#[derive(Clone, Debug, PartialEq)]
pub struct Body {
    name: String,
    dimension: usize,
    coordinates: Vec<f64>,
}

impl Body {
    /// A planar body. One vertex makes a point and two make a segment.
    pub fn new(name: impl Into<String>, vertices: Vec<[f64; 2]>) -> Self {
        Self::in_dimension(name, 2, vertices.into_flattened())
    }

    /// A solid body. It may be flat, a segment or a point.
    pub fn solid(name: impl Into<String>, vertices: Vec<[f64; 3]>) -> Self {
        Self::in_dimension(name, 3, vertices.into_flattened())
    }

    /// A body in any dimension, from its vertices' coordinates laid end to end.
    pub fn in_dimension(name: impl Into<String>, dimension: usize, coordinates: Vec<f64>) -> Self {
        Self { name: name.into(), dimension, coordinates }
    }

    /// The name of the body's site.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The vertices, each a slice of coordinates.
    pub fn vertices(&self) -> impl ExactSizeIterator<Item = &[f64]> + Clone {
        self.coordinates.chunks_exact(self.dimension.max(1))
    }

    fn check(&self, dimension: usize) -> Result<()> {
        require!(!self.coordinates.is_empty(), "it has no vertices");
        require!(
            self.dimension == dimension,
            "it has {} dimensions, and the first body {dimension}",
            self.dimension
        );
        require!(self.coordinates.len().is_multiple_of(dimension), "its last vertex is short of coordinates");
        let bad = self.coordinates.iter().position(|c| !c.is_finite());
        require!(
            bad.is_none(),
            "vertex {} has a number that is not finite",
            bad.unwrap_or(0) / dimension + 1
        );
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
#[derive(Clone, Debug, PartialEq)]
pub struct Scene {
    id: Option<String>,
    bodies: Vec<Body>,
}

impl Scene {
    /// Checks the bodies.
    ///
    /// # Errors
    /// An empty or repeated name, a body without vertices, mixed dimensions, a number that is not finite,
    /// or a size past the limits.
    pub fn new(bodies: Vec<Body>) -> Result<Self> {
        check_names(bodies.iter().map(Body::name))?;
        let dimension = bodies[0].dimension;
        require!(dimension > 0, "body {:?}: a vertex has no coordinates", bodies[0].name);
        let limit = limits::DIMENSIONS;
        require!(
            dimension <= limit,
            "{dimension} dimensions are past the limit of {limit}; choose fewer columns"
        );
        for body in &bodies {
            body.check(dimension).map_err(|error| error.at(format_args!("body {:?}", body.name)))?;
        }
        let points: usize = bodies.iter().map(|body| body.vertices().len()).sum();
        require!(
            points <= limits::POINTS,
            "{points} points are past the limit of {}; use a sample",
            limits::POINTS
        );
        Ok(Self { id: None, bodies })
    }

    /// A planar scene from names and polygons in the same order.
    #[doc(hidden)]
    pub fn from_polygons(names: &[impl AsRef<str>], polygons: Vec<Vec<Point>>) -> Result<Self> {
        Self::new(
            names.iter().zip(polygons).map(|(name, polygon)| Body::new(name.as_ref(), polygon)).collect(),
        )
    }

    /// The same scene under another id.
    pub fn with_id(mut self, id: Option<String>) -> Self {
        self.id = id;
        self
    }

    /// The id that is carried from input to output.
    pub fn id(&self) -> Option<&str> {
        self.id.as_deref()
    }

    /// The bodies, in site order.
    pub fn bodies(&self) -> &[Body] {
        &self.bodies
    }

    /// The number of coordinates of a vertex.
    pub fn dimension(&self) -> usize {
        self.bodies[0].dimension
    }

    #[doc(hidden)]
    pub fn names(&self) -> Vec<String> {
        self.bodies.iter().map(|body| body.name.clone()).collect()
    }

    /// Each body's vertices as points of the plane.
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

    /// Each body's vertices as points of space.
    ///
    /// # Errors
    /// The scene is not three-dimensional.
    pub fn solid(&self) -> Result<Vec<&[[f64; 3]]>> {
        let dimension = self.dimension();
        require!(
            dimension == 3,
            "the scene has {dimension} dimensions, and this needs 3; `reconstruct` makes solid scenes when it is asked for 3 dimensions"
        );
        Ok(self.bodies.iter().map(|body| body.coordinates.as_chunks().0).collect())
    }

    /// The bodies of `sites`, in that order. Other bodies are left out.
    #[doc(hidden)]
    pub fn ordered_as(&self, sites: &[String]) -> Result<Self> {
        let find = |site: &String| {
            self.bodies.iter().find(|body| body.name == *site).cloned().ok_or_else(|| {
                let near = crate::table::suggestion(site, &self.names());
                crate::Error::input(format!("the scene has no body for the table's site {site:?}{near}"))
            })
        };
        Ok(Self { id: self.id.clone(), bodies: sites.iter().map(find).collect::<Result<_>>()? })
    }
}

/// The lowest and highest corner of the box around `points`.
#[doc(hidden)]
pub fn bounds<'a>(points: impl IntoIterator<Item = &'a Point>) -> [Point; 2] {
    points.into_iter().fold([[f64::INFINITY; 2], [f64::NEG_INFINITY; 2]], |[low, high], p| {
        [[low[0].min(p[0]), low[1].min(p[1])], [high[0].max(p[0]), high[1].max(p[1])]]
    })
}
