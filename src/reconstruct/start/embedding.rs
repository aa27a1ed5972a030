//! The faces of a planar drawing of a graph, by Demoucron, Malgrange and Pertuiset's method.

use separoid_core::random::{Rng, RngExt};

/// A two-connected plane graph that holds as much of the given one as could be drawn without crossings.
pub struct Embedding {
    /// The given vertices come first; the others were added to connect them.
    pub vertices: usize,
    /// Simple cycles, all running the same way round.
    pub faces: Vec<Vec<usize>>,
    /// Whether every given edge is drawn.
    pub complete: bool,
}

/// A part of the graph that is still to be drawn: one edge, or a connected set of vertices.
struct Fragment {
    inner: Vec<usize>,
    /// The drawn vertices that it hangs from.
    feet: Vec<usize>,
}

struct Drawing {
    /// The edges that are not drawn yet.
    neighbours: Vec<Vec<usize>>,
    drawn: Vec<bool>,
    faces: Vec<Vec<usize>>,
}

/// Embeds the graph with these edges. Edges that make it non-planar are left out.
pub fn embed(vertices: usize, edges: &[[usize; 2]], rng: &mut Rng) -> Embedding {
    let mut drawing =
        Drawing { neighbours: vec![Vec::new(); vertices], drawn: vec![false; vertices], faces: Vec::new() };
    edges.iter().for_each(|&[a, b]| drawing.join(a, b));
    let seed = vec![rng.random_range(0..vertices), drawing.add_vertex(), drawing.add_vertex()];
    seed.iter().for_each(|&vertex| drawing.drawn[vertex] = true);
    drawing.faces = vec![seed.iter().rev().copied().collect(), seed];
    let mut complete = true;
    loop {
        let fragments = drawing.fragments();
        let mut faces_at = vec![Vec::new(); drawing.drawn.len()];
        drawing
            .faces
            .iter()
            .enumerate()
            .for_each(|(k, face)| face.iter().for_each(|&vertex| faces_at[vertex].push(k)));
        let homes = |fragment: &Fragment| -> Vec<usize> {
            let mut homes = fragment
                .feet
                .first()
                .map_or_else(|| (0..drawing.faces.len()).collect(), |&foot| faces_at[foot].clone());
            homes.retain(|face| fragment.feet.iter().all(|&foot| faces_at[foot].contains(face)));
            homes
        };
        // A fragment with one possible face must go first. Loose ones go last, into the largest face.
        let urgency = |fragment: &Fragment, homes: &[usize]| {
            if fragment.feet.len() < 2 { 3 } else { homes.len().min(2) }
        };
        let choices = fragments.iter().map(|fragment| (fragment, homes(fragment), rng.random::<u32>()));
        let Some((fragment, homes, _)) =
            choices.min_by_key(|(fragment, homes, lot)| (urgency(fragment, homes), *lot))
        else {
            return Embedding { vertices: drawing.drawn.len(), faces: drawing.faces, complete };
        };
        match homes.into_iter().max_by_key(|&face| drawing.faces[face].len()) {
            None => {
                complete = false;
                drawing.cut_loose(fragment, rng);
            }
            Some(face) if fragment.feet.len() < 2 => drawing.tie_down(fragment, face),
            Some(face) => drawing.draw_path(fragment, face),
        }
    }
}

impl Drawing {
    fn add_vertex(&mut self) -> usize {
        self.neighbours.push(Vec::new());
        self.drawn.push(false);
        self.drawn.len() - 1
    }

    fn join(&mut self, a: usize, b: usize) {
        self.neighbours[a].push(b);
        self.neighbours[b].push(a);
    }

    fn part(&mut self, a: usize, b: usize) {
        self.neighbours[a].retain(|&other| other != b);
        self.neighbours[b].retain(|&other| other != a);
    }

    fn fragments(&self) -> Vec<Fragment> {
        let mut fragments = Vec::new();
        let mut seen = self.drawn.clone();
        for (vertex, neighbours) in self.neighbours.iter().enumerate() {
            if self.drawn[vertex] {
                let chords = neighbours.iter().filter(|&&other| other > vertex && self.drawn[other]);
                fragments
                    .extend(chords.map(|&other| Fragment { inner: Vec::new(), feet: vec![vertex, other] }));
            } else if !std::mem::replace(&mut seen[vertex], true) {
                let (mut inner, mut feet, mut next) = (vec![vertex], Vec::new(), 0);
                while let Some(&current) = inner.get(next) {
                    for &other in &self.neighbours[current] {
                        if self.drawn[other] && !feet.contains(&other) {
                            feet.push(other);
                        } else if !std::mem::replace(&mut seen[other], true) {
                            inner.push(other);
                        }
                    }
                    next += 1;
                }
                fragments.push(Fragment { inner, feet });
            }
        }
        fragments
    }

    /// Removes the edges from a fragment that fits no face to one of its feet.
    fn cut_loose(&mut self, fragment: &Fragment, rng: &mut Rng) {
        let foot = fragment.feet[rng.random_range(0..fragment.feet.len())];
        let others = if fragment.inner.is_empty() { &fragment.feet } else { &fragment.inner };
        others.iter().for_each(|&other| self.part(foot, other));
    }

    /// Gives a fragment one more foot, through a new vertex. It stays planar: it fits along an edge of the face.
    fn tie_down(&mut self, fragment: &Fragment, face: usize) {
        let face = &self.faces[face];
        let (inner, foot) = match fragment.feet.first() {
            None => (fragment.inner[0], face[0]),
            Some(foot) => {
                let inner = fragment.inner.iter().find(|&&vertex| self.neighbours[vertex].contains(foot));
                let at = face.iter().position(|vertex| vertex == foot).unwrap_or(0);
                (*inner.unwrap_or(&fragment.inner[0]), face[(at + 1) % face.len()])
            }
        };
        let link = self.add_vertex();
        self.join(inner, link);
        self.join(link, foot);
    }

    /// Draws a path through the fragment between two of its feet, which splits the face in two.
    fn draw_path(&mut self, fragment: &Fragment, face: usize) {
        let [from, to] = [fragment.feet[0], fragment.feet[1]];
        let mut parent = vec![None; self.drawn.len()];
        let mut queue = std::collections::VecDeque::from([from]);
        let mut path = Vec::new();
        while let Some(current) = queue.pop_front() {
            if current != from && self.neighbours[current].contains(&to) {
                path = std::iter::successors(Some(current), |&vertex| parent[vertex])
                    .take_while(|&vertex| vertex != from)
                    .collect();
                break;
            }
            for &other in self.neighbours[current].iter().filter(|other| fragment.inner.contains(other)) {
                if parent[other].is_none() {
                    parent[other] = Some(current);
                    queue.push_back(other);
                }
            }
        }
        // `path` runs from beside `to` back to beside `from`.
        [&[to][..], &path, &[from]].concat().windows(2).for_each(|edge| self.part(edge[0], edge[1]));
        path.iter().for_each(|&vertex| self.drawn[vertex] = true);
        let mut cycle = std::mem::take(&mut self.faces[face]);
        let at = |cycle: &[usize], vertex| cycle.iter().position(|&other| other == vertex).unwrap_or(0);
        let first = at(&cycle, from);
        cycle.rotate_left(first);
        let split = at(&cycle, to);
        self.faces[face] = [&cycle[..=split], &path].concat();
        path.reverse();
        self.faces.push([&cycle[split..], &[from], &path].concat());
    }
}
