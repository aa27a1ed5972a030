//! The faces of a planar drawing of a graph, by the method of Demoucron, Malgrange and Pertuiset.
//!
//! The drawing starts as a triangle and grows by one path at a time, which splits a face in two. What is not drawn yet
//! falls into *fragments*, and a fragment fits a face that holds all the drawn vertices that it is attached to. The
//! method needs a two-connected graph, so vertices are added to connect what hangs loose. Where a fragment fits no
//! face the graph is not planar, and edges are dropped until it does.

use std::collections::VecDeque;

use separoid_core::random::{Rng, RngExt};

/// A two-connected plane graph that holds as much of the given one as could be drawn without crossings.
pub struct Embedding {
    /// The number of vertices. The given ones come first, and the others were added to connect them.
    pub vertices: usize,
    /// The faces, as simple cycles that all run the same way round.
    pub faces: Vec<Vec<usize>>,
    /// Whether every given edge is drawn.
    pub is_complete: bool,
}

/// A part of the graph that is still to be drawn: an edge between drawn vertices, or a connected set of undrawn ones.
struct Fragment {
    /// Its undrawn vertices. A single edge has none.
    inner: Vec<usize>,
    /// The drawn vertices that it is attached to.
    attachments: Vec<usize>,
}

/// The order in which fragments are dealt with.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Priority {
    FitsNoFace,
    /// Such a fragment must be drawn before another splits its only face.
    FitsOneFace,
    FitsSeveralFaces,
    /// It has fewer than two attachments, so it always fits somewhere.
    Loose,
}

struct Drawing {
    /// The edges that are not drawn yet, as adjacency lists.
    neighbours: Vec<Vec<usize>>,
    is_drawn: Vec<bool>,
    faces: Vec<Vec<usize>>,
}

/// Embeds the graph with these edges. Edges that make it non-planar are left out.
pub fn embed(vertices: usize, edges: &[[usize; 2]], rng: &mut Rng) -> Embedding {
    let mut drawing = Drawing::new(vertices, edges, rng);
    let mut is_complete = true;
    while let Some((fragment, faces)) = drawing.next_fragment(rng) {
        let largest_face = faces.into_iter().max_by_key(|&face| drawing.faces[face].len());
        match largest_face {
            None => {
                is_complete = false;
                drawing.detach(&fragment, rng);
            }
            Some(face) if fragment.is_loose() => drawing.attach(&fragment, face),
            Some(face) => drawing.draw_path(&fragment, face),
        }
    }
    Embedding { vertices: drawing.is_drawn.len(), faces: drawing.faces, is_complete }
}

impl Fragment {
    fn is_loose(&self) -> bool {
        self.attachments.len() < 2
    }
}

fn position_in(face: &[usize], vertex: usize) -> usize {
    face.iter().position(|&other| other == vertex).unwrap_or(0)
}

impl Drawing {
    /// Draws a triangle of a random vertex and two new ones. Its inside and its outside are the first faces.
    fn new(vertices: usize, edges: &[[usize; 2]], rng: &mut Rng) -> Self {
        let mut drawing = Self {
            neighbours: vec![Vec::new(); vertices],
            is_drawn: vec![false; vertices],
            faces: Vec::new(),
        };
        for &[a, b] in edges {
            drawing.add_edge(a, b);
        }
        let triangle = vec![rng.random_range(0..vertices), drawing.add_vertex(), drawing.add_vertex()];
        for &vertex in &triangle {
            drawing.is_drawn[vertex] = true;
        }
        let reversed = triangle.iter().rev().copied().collect();
        drawing.faces = vec![reversed, triangle];
        drawing
    }

    fn add_vertex(&mut self) -> usize {
        self.neighbours.push(Vec::new());
        self.is_drawn.push(false);
        self.is_drawn.len() - 1
    }

    fn add_edge(&mut self, a: usize, b: usize) {
        self.neighbours[a].push(b);
        self.neighbours[b].push(a);
    }

    fn remove_edge(&mut self, a: usize, b: usize) {
        self.neighbours[a].retain(|&other| other != b);
        self.neighbours[b].retain(|&other| other != a);
    }

    /// Returns the fragment of highest priority and the faces that it fits. Ties are broken at random.
    fn next_fragment(&self, rng: &mut Rng) -> Option<(Fragment, Vec<usize>)> {
        let mut faces_at = vec![Vec::new(); self.is_drawn.len()];
        for (index, face) in self.faces.iter().enumerate() {
            for &vertex in face {
                faces_at[vertex].push(index);
            }
        }
        let with_faces = self.fragments().into_iter().map(|fragment| {
            let mut faces = match fragment.attachments.first() {
                Some(&vertex) => faces_at[vertex].clone(),
                None => (0..self.faces.len()).collect(),
            };
            faces.retain(|face| fragment.attachments.iter().all(|&vertex| faces_at[vertex].contains(face)));
            (fragment, faces)
        });
        with_faces.min_by_key(|(fragment, faces)| {
            let priority = match faces.len() {
                _ if fragment.is_loose() => Priority::Loose,
                0 => Priority::FitsNoFace,
                1 => Priority::FitsOneFace,
                _ => Priority::FitsSeveralFaces,
            };
            (priority, rng.random::<u32>())
        })
    }

    fn fragments(&self) -> Vec<Fragment> {
        let mut fragments = Vec::new();
        let mut is_seen = self.is_drawn.clone();
        for (vertex, neighbours) in self.neighbours.iter().enumerate() {
            if self.is_drawn[vertex] {
                for &other in neighbours {
                    if other > vertex && self.is_drawn[other] {
                        fragments.push(Fragment { inner: Vec::new(), attachments: vec![vertex, other] });
                    }
                }
            } else if !is_seen[vertex] {
                fragments.push(self.fragment_around(vertex, &mut is_seen));
            }
        }
        fragments
    }

    /// Collects the fragment of an undrawn vertex by breadth-first search, and marks its vertices as seen.
    fn fragment_around(&self, vertex: usize, is_seen: &mut [bool]) -> Fragment {
        is_seen[vertex] = true;
        let mut fragment = Fragment { inner: vec![vertex], attachments: Vec::new() };
        let mut next = 0;
        while let Some(&current) = fragment.inner.get(next) {
            for &other in &self.neighbours[current] {
                if self.is_drawn[other] && !fragment.attachments.contains(&other) {
                    fragment.attachments.push(other);
                } else if !is_seen[other] {
                    is_seen[other] = true;
                    fragment.inner.push(other);
                }
            }
            next += 1;
        }
        fragment
    }

    /// Removes the edges between a fragment that fits no face and a random one of its attachments.
    fn detach(&mut self, fragment: &Fragment, rng: &mut Rng) {
        let attachment = fragment.attachments[rng.random_range(0..fragment.attachments.len())];
        let others = if fragment.inner.is_empty() { &fragment.attachments } else { &fragment.inner };
        for &other in others {
            self.remove_edge(attachment, other);
        }
    }

    /// Gives a loose fragment one more attachment, through a new vertex. The graph stays planar, since the fragment
    /// then fits along an edge of the face.
    fn attach(&mut self, fragment: &Fragment, face: usize) {
        let face = &self.faces[face];
        let (inner, attachment) = match fragment.attachments.first() {
            None => (fragment.inner[0], face[0]),
            Some(&first) => {
                let beside = fragment.inner.iter().find(|&&vertex| self.neighbours[vertex].contains(&first));
                let next_on_face = face[(position_in(face, first) + 1) % face.len()];
                (*beside.unwrap_or(&fragment.inner[0]), next_on_face)
            }
        };
        let link = self.add_vertex();
        self.add_edge(inner, link);
        self.add_edge(link, attachment);
    }

    /// Draws a path through the fragment between two of its attachments, which splits the face in two.
    fn draw_path(&mut self, fragment: &Fragment, face: usize) {
        let from = fragment.attachments[0];
        let to = fragment.attachments[1];
        let mut path = self.path_back(fragment, from, to);
        let with_ends = [&[to][..], &path, &[from]].concat();
        for edge in with_ends.windows(2) {
            self.remove_edge(edge[0], edge[1]);
        }
        for &vertex in &path {
            self.is_drawn[vertex] = true;
        }

        // One new face follows the old from `from` to `to` and returns by the path. The other follows the rest.
        let mut cycle = std::mem::take(&mut self.faces[face]);
        let first = position_in(&cycle, from);
        cycle.rotate_left(first);
        let split = position_in(&cycle, to);
        self.faces[face] = [&cycle[..=split], &path].concat();
        path.reverse();
        self.faces.push([&cycle[split..], &[from], &path].concat());
    }

    /// Finds a shortest path through a fragment's inner vertices by breadth-first search. It is listed from the
    /// neighbour of `to` back to the neighbour of `from`, and is empty if the fragment is a single edge.
    fn path_back(&self, fragment: &Fragment, from: usize, to: usize) -> Vec<usize> {
        let mut parent = vec![None; self.is_drawn.len()];
        let mut queue = VecDeque::from([from]);
        while let Some(current) = queue.pop_front() {
            if current != from && self.neighbours[current].contains(&to) {
                let ancestors = std::iter::successors(Some(current), |&vertex| parent[vertex]);
                return ancestors.take_while(|&vertex| vertex != from).collect();
            }
            for &other in &self.neighbours[current] {
                if parent[other].is_none() && fragment.inner.contains(&other) {
                    parent[other] = Some(current);
                    queue.push_back(other);
                }
            }
        }
        Vec::new()
    }
}
