//! A graph as a pairwise table: an edge is a crossing, and a missing edge is apart.

use std::collections::{HashMap, HashSet};

use super::counted;
use super::points::look_alikes;
use crate::error::require;
use crate::table::{check_names, site_pairs};
use crate::{Kind, Pair, Result, Table, limits};

/// Nodes in order of first appearance, and edges without direction.
#[derive(Default)]
pub struct Graph {
    pub names: Vec<String>,
    positions: HashMap<String, usize>,
    edges: HashSet<Pair>,
    loops: usize,
}

impl Graph {
    /// The position of a node, which is added if it is new.
    pub fn node(&mut self, name: &str) -> Result<usize> {
        if let Some(&position) = self.positions.get(name) {
            return Ok(position);
        }
        require!(!name.is_empty(), "a node has no name");
        let limit = limits::SITES;
        require!(
            self.names.len() < limit,
            "the graph has more nodes than the limit of {limit} sites; take a subgraph"
        );
        self.positions.insert(name.into(), self.names.len());
        self.names.push(name.into());
        Ok(self.names.len() - 1)
    }

    pub fn edge(&mut self, from: usize, to: usize) {
        if from == to {
            self.loops += 1;
        } else {
            self.edges.insert(Pair::of_sites(from, to));
        }
    }

    /// The table. `source` names the kind of file, in the note that says what was read.
    pub fn into_table(self, source: &str, notes: &mut Vec<String>) -> Result<Table> {
        check_names(self.names.iter().map(String::as_str))?;
        let (nodes, edges) = (counted(self.names.len(), "node"), counted(self.edges.len(), "edge"));
        notes.push(format!(
            "{source}: {nodes} and {edges}; an edge is a crossing, and a missing edge is apart"
        ));
        notes.extend((self.loops > 0).then(|| format!("ignored {}", counted(self.loops, "loop"))));
        notes.extend(look_alikes(self.names.iter().map(String::as_str)));
        let pairs = site_pairs(self.names.len());
        Ok(Table::deciding(self.names, pairs, |pair| Some(Kind::of(!self.edges.contains(pair)))))
    }
}
