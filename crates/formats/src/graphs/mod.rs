//! Reads graphs as pairwise tables, in which an edge is a crossing and a missing edge is apart.
//!
//! Each reader fills a [`Graph`]. Directions and loops are ignored, and [`weights`] decide which edges are kept.

pub mod adjacency;
pub mod dimacs;
pub mod dot;
pub mod edges;
pub mod gal;
pub mod gml;
pub mod graphml;
pub mod market;
pub mod matrix;
pub mod node_link;
pub mod pajek;
mod weights;

use std::collections::{BTreeMap, HashMap};

use separoid_core::files::composed;
use separoid_core::table::{check_names, site_pairs, suggestion};
use separoid_core::{Group, Kind, Pair, Table, limits};
use weights::Weights;

use crate::sites::{kept_sites, warn_of_look_alikes};
use crate::wording::{counted, listed_in_quotes};
use crate::{Note, Options, Result, failure, require};

/// The attributes that name nodes by convention. igraph writes names as `name`, and keeps `label` for what is drawn.
const NAMING_ATTRIBUTES: [&str; 2] = ["label", "name"];
/// Rows up to this number may be recognised as a graph's nodes. It is past the limit on sites, so that a graph that is
/// too large is refused as one, and is not misread as something else.
const MAX_RECOGNISED_NODES: usize = 8 * limits::SITES;

/// An undirected graph, whose nodes are numbered in order of first appearance.
#[derive(Default)]
pub struct Graph {
    names: Vec<String>,
    /// The number of each node, by the id that the file gives it.
    positions: HashMap<String, usize>,
    /// For each attribute, its value at the nodes that have it.
    attributes: BTreeMap<String, HashMap<usize, String>>,
    neighbours: Vec<Group>,
    /// The number of edges that were left out for joining a node to itself.
    loops: usize,
    weights: Weights,
}

/// An edge that is kept by the ids of its ends until the end of the file, since it may come before its nodes.
struct PendingEdge {
    source: String,
    target: String,
    attributes: Vec<(String, String)>,
}

/// Refuses more nodes than there may be sites.
fn check_node_count(count: usize) -> Result<()> {
    let limit = limits::SITES;
    require!(count <= limit, "the graph has more nodes than the limit of {limit} sites; take a subgraph");
    Ok(())
}

fn parse_weight(text: &str) -> Result<f64> {
    text.trim().parse().map_err(|_| failure!("the weight {text:?} is not a number"))
}

/// Returns the trimmed lines that are neither empty nor comments, each with its number.
fn content_lines<'a>(text: &'a str, comment_marks: &'a [char]) -> impl Iterator<Item = (&'a str, usize)> {
    let lines = text.lines().map(str::trim).zip(1..);
    lines.filter(move |(line, _)| !line.is_empty() && !line.starts_with(comment_marks))
}

impl Graph {
    /// Makes a graph of `count` nodes that are named by consecutive numbers from `first`.
    fn numbered(first: usize, count: usize) -> Result<Self> {
        check_node_count(count)?;
        let mut graph = Self::default();
        for number in first..first + count {
            graph.find_or_add_node(&number.to_string())?;
        }
        Ok(graph)
    }

    fn node_count(&self) -> usize {
        self.names.len()
    }

    fn edge_count(&self) -> usize {
        self.neighbours.iter().map(|neighbours| neighbours.len()).sum::<usize>() / 2
    }

    fn find_or_add_node(&mut self, id: &str) -> Result<usize> {
        let id = composed(id);
        if let Some(&node) = self.positions.get(&*id) {
            return Ok(node);
        }
        require!(!id.is_empty(), "a node has no name");
        let node = self.node_count();
        check_node_count(node + 1)?;
        self.positions.insert(id.to_string(), node);
        self.names.push(id.into_owned());
        self.neighbours.push(Group::default());
        Ok(node)
    }

    /// Adds a node that must be new.
    fn add_node(&mut self, id: &str) -> Result<usize> {
        let next = self.node_count();
        let node = self.find_or_add_node(id)?;
        require!(node == next, "node {id:?} is repeated");
        Ok(node)
    }

    /// Finds a node that must have been added.
    fn find_node(&self, id: &str) -> Result<usize> {
        let node = self.positions.get(&*composed(id)).copied();
        node.ok_or_else(|| failure!("an edge ends at {id:?}, which is not among the nodes"))
    }

    /// Gives a node an attribute. A value of several lines becomes one line, and an empty value removes the attribute.
    fn set_attribute(&mut self, node: usize, key: &str, value: &str) {
        let value = composed(value).split_whitespace().collect::<Vec<_>>().join(" ");
        let values = self.attributes.entry(key.into()).or_default();
        if value.is_empty() {
            values.remove(&node);
        } else {
            values.insert(node, value);
        }
    }

    /// Adds an edge, unless it is a loop.
    fn add_edge(&mut self, from: usize, to: usize) {
        if from == to {
            self.loops += 1;
        } else {
            self.neighbours[from] = self.neighbours[from].with(to);
            self.neighbours[to] = self.neighbours[to].with(from);
        }
    }

    /// Adds an edge, unless the weight among its `attributes` says that there is none.
    fn add_edge_with(
        &mut self,
        [from, to]: [usize; 2],
        attributes: &[(impl AsRef<str>, impl AsRef<str>)],
        options: &Options,
    ) {
        if self.weights.keeps(attributes, options) {
            self.add_edge(from, to);
        }
    }

    /// Adds an edge of a format in which the weight has a place, and no name.
    fn add_weighted_edge(&mut self, ends: [usize; 2], weight: &str, options: &Options) {
        self.add_edge_with(ends, &[("weight", weight)], options);
    }

    fn add_pending_edges(&mut self, edges: &[PendingEdge], options: &Options) -> Result<()> {
        for edge in edges {
            let ends = [self.find_node(&edge.source)?, self.find_node(&edge.target)?];
            self.add_edge_with(ends, &edge.attributes, options);
        }
        Ok(())
    }

    /// Names the nodes by the attribute that the options ask for, or else by the first of the `usual` ones that tells
    /// them apart. If there is none, they keep their ids.
    fn name_nodes(&mut self, usual: &[&str], options: &Options, notes: &mut Vec<Note>) -> Result<()> {
        let keys: Vec<&str> = self
            .attributes
            .iter()
            .filter(|(_, values)| !values.is_empty())
            .map(|(key, _)| key.as_str())
            .collect();
        let find_key = |wanted: &str| {
            let in_any_case = || keys.iter().find(|key| key.eq_ignore_ascii_case(wanted));
            keys.iter().find(|key| **key == wanted).or_else(in_any_case).copied()
        };
        if let Some(wanted) = options.label.as_deref() {
            if let Some(key) = find_key(wanted) {
                let not_unique = format!("{key:?} does not tell the nodes apart");
                self.names = self.names_by(key).map_err(|error| error.at(not_unique))?;
            } else if wanted != "id" {
                let near = suggestion(wanted, &keys);
                let all = listed_in_quotes(keys.iter().chain(&["id"]));
                return Err(failure!("no node has the attribute {wanted:?}{near}; there are {all}"));
            }
            return Ok(());
        }
        let present: Vec<&str> = usual.iter().filter_map(|key| find_key(key)).collect();
        if let Some(names) = present.iter().find_map(|key| self.names_by(key).ok()) {
            self.names = names;
        } else if let Some(key) = present.first() {
            notes.push(Note::warning(format!("nodes share their {key:?}, so they are named by their ids")));
        }
        Ok(())
    }

    /// Returns each node's value of an attribute, or its id where it has none. These must be fit to name sites.
    fn names_by(&self, key: &str) -> Result<Vec<String>> {
        let values = &self.attributes[key];
        let names: Vec<String> =
            self.names.iter().enumerate().map(|(node, id)| values.get(&node).unwrap_or(id).clone()).collect();
        check_names(names.iter().map(String::as_str))?;
        Ok(names)
    }

    /// Builds the table. `source` is what the first note calls the kind of file.
    fn into_table(self, source: &str, options: &Options, notes: &mut Vec<Note>) -> Result<Table> {
        check_names(self.names.iter().map(String::as_str))?;
        let nodes = counted(self.node_count(), "node");
        let edges = counted(self.edge_count(), "edge");
        notes.push(Note::info(format!(
            "{source}: {nodes} and {edges}; an edge is a crossing, and a missing edge is apart"
        )));
        if self.loops > 0 {
            notes.push(Note::info(format!("ignored {}", counted(self.loops, "loop"))));
        }
        if self.edge_count() + self.weights.zeros > 0 {
            self.weights.report(options, notes)?;
        }
        let kept = kept_sites(&self.names, options, notes)?;
        let names: Vec<String> = kept.iter().map(|&node| self.names[node].clone()).collect();
        warn_of_look_alikes(names.iter().map(String::as_str), notes);
        // Each side of these pairs is a single site.
        let kind = |pair: &Pair| {
            let is_edge =
                pair.a.iter().zip(pair.b.iter()).all(|(a, b)| self.neighbours[kept[a]].contains(kept[b]));
            Some(if is_edge { Kind::Cross } else { Kind::Apart })
        };
        Ok(Table::deciding(names, site_pairs(kept.len()), kind))
    }
}
