//! Scenes whose vertices are nodes of an integer grid, and the bits that store them.
//!
//! A vertex is stored as its index within a rectangle of nodes. Coordinates are whole numbers that `f64` holds
//! exactly, and decoding scales them by a power of two, so a decoded scene has exactly the table of its grid.

use super::bits::{Counter, Reader, Sink};
use crate::exact::polygon::hull;
use crate::scene::{FRAME, Point, bounds};
use crate::{Result, limits, require};

/// A point of a grid.
pub type Node = [i64; 2];

/// A grid has at most this number of cells along a side. Whole numbers this large are still exact as `f64`s.
pub const MAX_CELLS: u64 = 1 << 50;

/// The bodies of a scene on a grid.
#[derive(Clone, Debug, PartialEq)]
pub struct Grid {
    /// The number of nodes along each axis. Coordinates count from 0.
    pub size: Node,
    /// The vertices of each body.
    pub bodies: Vec<Vec<Node>>,
}

/// The way in which the vertices of a grid are stored.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Layout {
    /// Every vertex is one of all the grid's nodes.
    Plain,
    /// Every vertex after a body's first is one of the nodes near that first. This is shorter for small bodies.
    Relative,
}

/// A rectangle of nodes. A vertex that is known to lie in it is stored as its index, column by column.
#[derive(Clone, Copy)]
struct Window {
    /// The node with the lowest coordinates.
    low: Node,
    /// The number of nodes along each axis.
    size: Node,
}

impl Window {
    /// Returns the window that holds every node of a grid.
    fn whole(grid_size: Node) -> Self {
        Self { low: [0, 0], size: grid_size }
    }

    /// Returns the window that holds a body whose leftmost vertex is `first`, when no vertex is more than `reach`
    /// from it along either axis.
    fn around(first: Node, reach: i64, grid_size: Node) -> Self {
        let low = [first[0], (first[1] - reach).max(0)];
        let size = [0, 1].map(|axis| (first[axis] + reach + 1).min(grid_size[axis]) - low[axis]);
        Self { low, size }
    }

    fn write(self, node: Node, sink: &mut impl Sink) {
        let [x, y] = [0, 1].map(|axis| (node[axis] - self.low[axis]) as u128);
        let [width, height] = self.size.map(|nodes| nodes as u128);
        sink.below(x * height + y, width * height);
    }

    fn read(self, reader: &mut Reader) -> Result<Node> {
        let [width, height] = self.size.map(|nodes| nodes as u128);
        let index = reader.below(width * height)?;
        Ok([self.low[0] + (index / height) as i64, self.low[1] + (index % height) as i64])
    }
}

/// Writes each vertex of a body, followed by a flag that says whether another comes. `write_vertex` is given the
/// vertex and its position in the body.
pub fn write_body<T: Copy, S: Sink>(
    body: &[T],
    sink: &mut S,
    mut write_vertex: impl FnMut(usize, T, &mut S),
) {
    for (position, &vertex) in body.iter().enumerate() {
        write_vertex(position, vertex, sink);
        sink.flag(position + 1 < body.len());
    }
}

/// Reads `sites` bodies that [`write_body`] wrote. `read_vertex` is given the body's first vertex, once it has one.
pub fn read_bodies<T: Copy>(
    sites: usize,
    reader: &mut Reader,
    read_vertex: impl Fn(Option<T>, &mut Reader) -> Result<T>,
) -> Result<Vec<Vec<T>>> {
    let mut bodies = vec![Vec::new(); sites];
    let mut vertex_count = 0;
    for body in &mut bodies {
        while body.is_empty() || reader.flag()? {
            vertex_count += 1;
            require!(vertex_count <= limits::POINTS, "it has more than {} vertices", limits::POINTS);
            body.push(read_vertex(body.first().copied(), reader)?);
        }
    }
    Ok(bodies)
}

/// Applies `convert` to every vertex of every body.
fn map_vertices<T, U>(bodies: &[impl AsRef<[T]>], convert: impl Fn(&T) -> U) -> Vec<Vec<U>> {
    bodies.iter().map(|body| body.as_ref().iter().map(&convert).collect()).collect()
}

impl Grid {
    /// Returns the smallest grid, with every body on its one node.
    pub fn collapsed(sites: usize) -> Self {
        Self { size: [1, 1], bodies: vec![vec![[0, 0]]; sites] }
    }

    /// Rounds each vertex to the nearest node of a square grid with `cells` along the scene's longer side.
    /// The result is normalised.
    pub fn rounding(bodies: &[Vec<Point>], cells: u64) -> Self {
        let [low, high] = bounds(bodies.iter().flatten());
        // The difference of two finite coordinates can overflow, but the difference of their halves cannot.
        let overflows = (0..2).any(|axis| (high[axis] - low[axis]).is_infinite());
        let scale = if overflows { 0.5 } else { 1.0 };
        let offset = |point: &Point| [0, 1].map(|axis| point[axis] * scale - low[axis] * scale);
        let [width, height] = offset(&high);
        let side = width.max(height);
        // A scene that is one point gives NaN here, which converts to 0.
        let nearest_node = |point: &Point| offset(point).map(|x| (x / side * cells as f64).round() as i64);
        // Normalising finds the size.
        Self { size: [0, 0], bodies: map_vertices(bodies, nearest_node) }.normalised()
    }

    /// Returns the same bodies on the smallest grid that holds them. Each is reduced to the corners of its hull,
    /// with a leftmost corner first, which the relative layout depends on.
    pub fn normalised(&self) -> Self {
        let hulls: Vec<_> = self.points().iter().map(|body| hull(body)).collect();
        let [low, high] = bounds(hulls.iter().flatten());
        let node = |point: &Point| [0, 1].map(|axis| (point[axis] - low[axis]) as i64);
        Self { size: node(&high).map(|last| last + 1), bodies: map_vertices(&hulls, node) }
    }

    /// Returns the bodies stretched to a grid of another size. Along each axis, `phase` is added to a coordinate
    /// before it is rounded down, so a phase of 0.5 rounds to the nearest node.
    pub fn resized(&self, size: Node, phase: [f64; 2]) -> Self {
        let ratio = [0, 1].map(|axis| (size[axis] - 1) as f64 / (self.size[axis] - 1).max(1) as f64);
        let stretched = |node: &Node| {
            [0, 1].map(|axis| ((node[axis] as f64 * ratio[axis] + phase[axis]) as i64).min(size[axis] - 1))
        };
        Self { size, bodies: map_vertices(&self.bodies, stretched) }
    }

    /// Returns the bodies with their coordinates as `f64`s.
    pub fn points(&self) -> Vec<Vec<Point>> {
        map_vertices(&self.bodies, |node: &Node| node.map(|coordinate| coordinate as f64))
    }

    /// Returns the bodies centred, and scaled by a power of two to lie within the default frame. Nothing is rounded.
    pub fn framed(&self) -> Vec<Vec<Point>> {
        let cells = (self.longer_side() - 1) as f64;
        let mut scale = 1.0;
        while scale * cells > FRAME {
            scale /= 2.0;
        }
        // Coordinates are doubled, so that the centre of the grid is a whole number too.
        let point = |node: &Node| [0, 1].map(|axis| (2 * node[axis] + 1 - self.size[axis]) as f64 * scale);
        map_vertices(&self.bodies, point)
    }

    /// Returns the number of nodes along the longer side.
    pub fn longer_side(&self) -> i64 {
        self.size[0].max(self.size[1])
    }

    /// Returns the number of vertices of all the bodies together.
    pub fn vertex_count(&self) -> usize {
        self.bodies.iter().map(Vec::len).sum()
    }

    /// Returns the farthest that a vertex is from the first of its body, along either axis. The grid must be
    /// normalised.
    fn reach(&self) -> i64 {
        let mut reach = 0;
        for body in &self.bodies {
            let first = body[0];
            for node in body {
                reach = reach.max(node[0] - first[0]).max((node[1] - first[1]).abs());
            }
        }
        reach
    }

    /// Writes the grid, which must be normalised.
    pub fn write<S: Sink>(&self, layout: Layout, sink: &mut S) {
        for nodes in self.size {
            sink.gamma(nodes as u64);
        }
        // On a grid of one node, the size says where every body is.
        if self.size == [1, 1] {
            return;
        }
        let reach = self.reach();
        sink.flag(layout == Layout::Relative);
        if layout == Layout::Relative {
            sink.below(reach as u128, self.longer_side() as u128);
        }
        let whole = Window::whole(self.size);
        for body in &self.bodies {
            let after_first = match layout {
                Layout::Plain => whole,
                Layout::Relative => Window::around(body[0], reach, self.size),
            };
            write_body(body, sink, |position, node, sink| {
                let window = if position == 0 { whole } else { after_first };
                window.write(node, sink);
            });
        }
    }

    /// Reads a grid of `sites` bodies, and returns it with the layout that it was written in.
    pub fn read(sites: usize, reader: &mut Reader) -> Result<(Self, Layout)> {
        let size = [reader.gamma()?, reader.gamma()?];
        require!(size.iter().all(|&nodes| nodes <= MAX_CELLS + 1), "its grid is too fine");
        let size = size.map(|nodes| nodes as i64);
        if size == [1, 1] {
            return Ok((Self::collapsed(sites), Layout::Plain));
        }
        let layout = if reader.flag()? { Layout::Relative } else { Layout::Plain };
        let reach = match layout {
            Layout::Plain => None,
            Layout::Relative => Some(reader.below(size[0].max(size[1]) as u128)? as i64),
        };
        let bodies = read_bodies(sites, reader, |first, reader| match (first, reach) {
            (Some(first), Some(reach)) => Window::around(first, reach, size).read(reader),
            _ => Window::whole(size).read(reader),
        })?;
        Ok((Self { size, bodies }, layout))
    }

    fn bits_in(&self, layout: Layout) -> u64 {
        let mut counter = Counter::default();
        self.write(layout, &mut counter);
        counter.count
    }

    /// Returns the number of bits that a normalised grid takes in its shorter layout.
    pub fn bits(&self) -> u64 {
        self.bits_in(Layout::Plain).min(self.bits_in(Layout::Relative))
    }

    /// Returns the layout in which a normalised grid takes fewer bits. A tie goes to the plain layout.
    pub fn shorter_layout(&self) -> Layout {
        if self.bits_in(Layout::Relative) < self.bits_in(Layout::Plain) {
            Layout::Relative
        } else {
            Layout::Plain
        }
    }
}
