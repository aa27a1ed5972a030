//! The twin of `hull.wgsl`: Andrew's monotone chain.

use glam::Vec2;

use crate::kernels::raster::records::{FlatDrawing, Hull, Side};

/// Vertices are cut to a grid of this many points in a pixel, so that no side is too short to have a direction.
const GRID: f32 = 1_048_576.0;

#[derive(Clone, Copy)]
struct Vertex {
    position: Vec2,
    number: u32,
    /// These integers are in the order of x and then y.
    key: u64,
}

/// How many sides are scan-converted together, one in each lane of a vector.
pub const LANES: usize = 8;

/// The coordinates of up to [`LANES`] consecutive sides. Spare lanes lie below every image.
#[derive(Clone, Copy)]
pub struct SideLanes {
    pub start_x: [f32; LANES],
    pub start_y: [f32; LANES],
    pub end_x: [f32; LANES],
    pub end_y: [f32; LANES],
    pub x_per_y: [f32; LANES],
}

impl SideLanes {
    fn new(sides: &[Side]) -> Self {
        let (zero, below) = ([0.0; LANES], [f32::MAX; LANES]);
        let mut lanes = Self { start_x: zero, start_y: below, end_x: zero, end_y: below, x_per_y: zero };
        for (lane, side) in (0..LANES).zip(sides) {
            [lanes.start_x[lane], lanes.start_y[lane]] = side.start.into();
            [lanes.end_x[lane], lanes.end_y[lane]] = side.end.into();
            lanes.x_per_y[lane] = side.x_per_y;
        }
        lanes
    }
}

/// The hulls of one drawing's shapes.
#[derive(Default)]
pub struct Hulls {
    pub hulls: Vec<Hull>,
    pub sides: Vec<Side>,
    lanes: Vec<SideLanes>,
    /// Where the lanes of each shape begin.
    first_lanes: Vec<usize>,
    /// Working space, which is kept from shape to shape and from step to step.
    sorted: Vec<Vertex>,
    corners: Vec<Vertex>,
}

impl Hulls {
    /// Replaces the hulls by those of `drawing`.
    pub fn find(&mut self, drawing: &FlatDrawing) {
        self.hulls.clear();
        self.sides.clear();
        self.lanes.clear();
        self.first_lanes.clear();
        for shape in 0..drawing.shapes() {
            self.sort_vertices(drawing.vertices(shape));
            self.add_hull();
        }
    }

    #[inline(always)]
    pub fn sides_of(&self, shape: usize) -> &[Side] {
        let hull = &self.hulls[shape];
        &self.sides[hull.first_side as usize..hull.end_side as usize]
    }

    /// The coordinates of a shape's sides, as vectors load them.
    #[inline(always)]
    pub fn lanes_of(&self, shape: usize) -> &[SideLanes] {
        &self.lanes[self.first_lanes[shape]..][..self.sides_of(shape).len().div_ceil(LANES)]
    }

    /// Sorts by x and then by y. Vertices that coincide keep their order.
    fn sort_vertices(&mut self, vertices: &[[f32; 2]]) {
        self.sorted.clear();
        for (vertex, number) in vertices.iter().zip(0..) {
            let position = Vec2::from(vertex.map(|c| (c * GRID) as i64 as f32)) * (1.0 / GRID);
            // The order of the bits is that of the numbers, once negative ones are flipped.
            let [x, y] =
                position.to_array().map(|c| if c < 0.0 { !c.to_bits() } else { c.to_bits() | 1 << 31 });
            self.sorted.push(Vertex { position, number, key: u64::from(x) << 32 | u64::from(y) });
        }
        self.sorted.sort_by_key(|vertex| vertex.key);
    }

    fn add_hull(&mut self) {
        // One chain runs from the first vertex to the last, and a second one back. A lone vertex is taken for both.
        if let [vertex] = self.sorted[..] {
            self.sorted.push(vertex);
        }
        self.corners.clear();
        for &vertex in &self.sorted {
            extend_chain(&mut self.corners, 0, vertex);
        }
        let turning_point = self.corners.len() - 1;
        for &vertex in self.sorted.iter().rev().skip(1) {
            extend_chain(&mut self.corners, turning_point, vertex);
        }

        // The last corner repeats the first. A point becomes two sides of no length, back to back.
        let first_side = self.sides.len() as u32;
        let mut low = Vec2::MAX;
        let mut high = Vec2::MIN;
        for (k, ends) in self.corners.windows(2).enumerate() {
            let fallback = if k == 0 { Vec2::X } else { Vec2::NEG_X };
            self.sides.push(side_between(ends[0], ends[1], fallback));
            low = low.min(ends[0].position);
            high = high.max(ends[0].position);
        }
        self.hulls.push(Hull { low, high, first_side, end_side: self.sides.len() as u32 });
        self.first_lanes.push(self.lanes.len());
        self.lanes.extend(self.sides[first_side as usize..].chunks(LANES).map(SideLanes::new));
    }
}

/// Adds a vertex to the chain that begins at `first`. Corners at which it would then not turn left are dropped.
#[inline(always)]
fn extend_chain(corners: &mut Vec<Vertex>, first: usize, vertex: Vertex) {
    while let [.., before, corner] = corners[first..] {
        let arriving = corner.position - before.position;
        let leaving = vertex.position - corner.position;
        if arriving.x * leaving.y > arriving.y * leaving.x {
            break;
        }
        corners.pop();
    }
    corners.push(vertex);
}

/// `fallback` is the tangent of a side that has no length.
#[inline(always)]
fn side_between(start: Vertex, end: Vertex, fallback: Vec2) -> Side {
    let way = end.position - start.position;
    let length = way.length();
    Side {
        start: start.position,
        end: end.position,
        tangent: if length > 0.0 { way / length } else { fallback },
        vertices: [start.number, end.number],
        length,
        x_per_y: if way.y != 0.0 { way.x / way.y } else { 0.0 },
    }
}
