//! Scenes on a grid of whole numbers, and their bits.

use super::bits::{Counter, Reader, Sink};
use crate::exact::polygon::hull;
use crate::scene::{FRAME, Point, bounds};
use crate::{Result, limits, require};

/// A point of a grid.
pub type Node = [i64; 2];

/// The most cells along a side. Whole numbers this large are still exact as `f64`s.
pub const MOST_CELLS: u64 = 1 << 50;

#[derive(Clone, Debug, PartialEq)]
pub struct Grid {
    /// The number of nodes along each axis; coordinates count from 0.
    pub size: Node,
    pub bodies: Vec<Vec<Node>>,
}

/// The nodes that a vertex is one of: the lowest, and how many there are along each axis.
#[derive(Clone, Copy)]
struct Window(Node, Node);

impl Window {
    /// Where the other vertices can be, when `first` is the leftmost and none is more than `reach` from it.
    fn after(first: Node, reach: i64, size: Node) -> Self {
        let low = [first[0], (first[1] - reach).max(0)];
        Self(low, [0, 1].map(|axis| (first[axis] + reach + 1).min(size[axis]) - low[axis]))
    }

    fn write(self, node: Node, sink: &mut impl Sink) {
        let ([x, y], [width, height]) =
            ([0, 1].map(|k| (node[k] - self.0[k]) as u128), self.1.map(|n| n as u128));
        sink.below(x * height + y, width * height);
    }

    fn read(self, reader: &mut Reader) -> Result<Node> {
        let [width, height] = self.1.map(|n| n as u128);
        let index = reader.below(width * height)?;
        Ok([self.0[0] + (index / height) as i64, self.0[1] + (index % height) as i64])
    }
}

/// Writes each vertex of a body, followed by a flag that says whether another comes.
pub fn write_body<T: Copy, S: Sink>(body: &[T], sink: &mut S, mut vertex: impl FnMut(usize, T, &mut S)) {
    for (k, &point) in body.iter().enumerate() {
        vertex(k, point, sink);
        sink.flag(k + 1 < body.len());
    }
}

/// Reads `sites` bodies; `vertex` is given the first vertex of the body, once there is one.
pub fn read_bodies<T: Copy>(
    sites: usize,
    reader: &mut Reader,
    vertex: impl Fn(Option<T>, &mut Reader) -> Result<T>,
) -> Result<Vec<Vec<T>>> {
    let (mut bodies, mut count) = (vec![Vec::new(); sites], 0);
    for body in &mut bodies {
        while body.is_empty() || reader.flag()? {
            count += 1;
            require!(count <= limits::POINTS, "it has more than {} vertices", limits::POINTS);
            body.push(vertex(body.first().copied(), reader)?);
        }
    }
    Ok(bodies)
}

impl Grid {
    /// Every body on the one node of the smallest grid.
    pub fn collapsed(sites: usize) -> Self {
        Self { size: [1, 1], bodies: vec![vec![[0, 0]]; sites] }
    }

    /// Rounds each vertex to the nearest node of a square grid with `cells` along the scene's longer side.
    pub fn rounding(bodies: &[impl AsRef<[Point]>], cells: u64) -> Self {
        let [low, high] = bounds(bodies.iter().flat_map(AsRef::as_ref));
        let overflows = (0..2).any(|axis| (high[axis] - low[axis]).is_infinite());
        let scale = if overflows { 0.5 } else { 1.0 };
        let offset = |point: &Point| [0, 1].map(|axis| point[axis] * scale - low[axis] * scale);
        let side = offset(&high)[0].max(offset(&high)[1]);
        // A scene that is one point gives NaN here, which converts to 0.
        let node = |point: &Point| offset(point).map(|x| (x / side * cells as f64).round() as i64);
        let bodies = bodies.iter().map(|body| body.as_ref().iter().map(node).collect());
        Self { size: [0, 0], bodies: bodies.collect() }.tidied()
    }

    /// The same bodies on the least grid that holds them, each as the corners of its hull.
    pub fn tidied(&self) -> Self {
        let hulls: Vec<_> = self.points().iter().map(|body| hull(body)).collect();
        let [low, high] = bounds(hulls.iter().flatten());
        let node = |point: &Point| [0, 1].map(|axis| (point[axis] - low[axis]) as i64);
        Self {
            size: node(&high).map(|n| n + 1),
            bodies: hulls.iter().map(|h| h.iter().map(node).collect()).collect(),
        }
    }

    /// The bodies stretched to a grid of another size. `phase`, from 0 to 1, is where rounding turns up.
    pub fn resized(&self, size: Node, phase: [f64; 2]) -> Self {
        let ratio = [0, 1].map(|axis| (size[axis] - 1) as f64 / (self.size[axis] - 1).max(1) as f64);
        let node =
            |node: &Node| [0, 1].map(|k| ((node[k] as f64 * ratio[k] + phase[k]) as i64).min(size[k] - 1));
        Self { size, bodies: self.bodies.iter().map(|body| body.iter().map(node).collect()).collect() }
    }

    pub fn points(&self) -> Vec<Vec<Point>> {
        self.bodies.iter().map(|body| body.iter().map(|node| node.map(|n| n as f64)).collect()).collect()
    }

    /// The bodies centred, and scaled by a power of two to lie within the default frame. Nothing is rounded.
    pub fn framed(&self) -> Vec<Vec<Point>> {
        let cells = (self.size[0].max(self.size[1]) - 1) as f64;
        let scale = std::iter::successors(Some(1.0), |scale| Some(scale / 2.0)).find(|s| s * cells <= FRAME);
        let point =
            |node: &Node| [0, 1].map(|k| (2 * node[k] + 1 - self.size[k]) as f64 * scale.unwrap_or(1.0));
        self.bodies.iter().map(|body| body.iter().map(point).collect()).collect()
    }

    /// The farthest that a vertex is from the first of its body, along either axis. The grid must be tidy.
    fn reach(&self) -> i64 {
        let reach = |body: &Vec<Node>| {
            body.iter()
                .map(|node| (node[0] - body[0][0]).max((node[1] - body[0][1]).abs()))
                .max()
                .unwrap_or(0)
        };
        self.bodies.iter().map(reach).max().unwrap_or(0)
    }

    /// Writes a tidy grid. With `relative`, vertices after a body's first are placed from that one.
    pub fn write<S: Sink>(&self, relative: bool, sink: &mut S) {
        self.size.iter().for_each(|&nodes| sink.gamma(nodes as u64));
        if self.size == [1, 1] {
            return;
        }
        let (whole, reach) = (Window([0, 0], self.size), self.reach());
        sink.flag(relative);
        if relative {
            sink.below(reach as u128, self.size[0].max(self.size[1]) as u128);
        }
        for body in &self.bodies {
            let rest = if relative { Window::after(body[0], reach, self.size) } else { whole };
            write_body(body, sink, |k, node, sink| if k == 0 { whole } else { rest }.write(node, sink));
        }
    }

    /// A grid, and whether it was written as `relative`.
    pub fn read(sites: usize, reader: &mut Reader) -> Result<(Self, bool)> {
        let size = [reader.gamma()?, reader.gamma()?];
        require!(size.iter().all(|&nodes| nodes <= MOST_CELLS + 1), "its grid is too fine");
        let size = size.map(|nodes| nodes as i64);
        if size == [1, 1] {
            return Ok((Self::collapsed(sites), false));
        }
        let reach =
            if reader.flag()? { Some(reader.below(size[0].max(size[1]) as u128)? as i64) } else { None };
        let bodies = read_bodies(sites, reader, |first, reader| match first.zip(reach) {
            Some((first, reach)) => Window::after(first, reach, size).read(reader),
            None => Window([0, 0], size).read(reader),
        })?;
        Ok((Self { size, bodies }, reach.is_some()))
    }

    /// The bits of a tidy grid in the shorter of its two layouts, and whether that is the relative one.
    pub fn shortest(&self) -> (u64, bool) {
        let bits = |relative| {
            let mut counter = Counter::default();
            self.write(relative, &mut counter);
            (counter.0, relative)
        };
        bits(false).min(bits(true))
    }
}
