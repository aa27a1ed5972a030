//! Graphs as pairwise tables: an edge is a crossing, and a missing edge is apart.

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

use std::collections::{BTreeMap, HashMap};

use separoid_core::files::composed;
use separoid_core::table::{check_names, site_pairs, suggestion};
use separoid_core::{Error, Group, Kind, Pair, Result, Table, limits, require};

use super::sites::{kept, look_alikes};
use super::{Options, counted, listed};

/// The attributes of an edge that hold its weight, in lower case.
const WEIGHTS: [&str; 2] = ["weight", "value"];

/// Nodes in order of first appearance, and edges without direction.
#[derive(Default)]
pub struct Graph {
    names: Vec<String>,
    positions: HashMap<String, usize>,
    /// For each attribute, its value at the nodes that have it.
    attributes: BTreeMap<String, HashMap<usize, String>>,
    neighbours: Vec<Group>,
    loops: usize,
    zeros: usize,
}

/// Refuses more nodes than there may be sites.
fn check_nodes(count: usize) -> Result<()> {
    let limit = limits::SITES;
    require!(count <= limit, "the graph has more nodes than the limit of {limit} sites; take a subgraph");
    Ok(())
}

/// The number of a weight.
fn weight(text: &str) -> Result<f64> {
    text.trim().parse().map_err(|_| Error::input(format!("the weight {text:?} is not a number")))
}

/// Whether an attribute of an edge is its weight.
fn is_weight(key: &str, options: &Options) -> bool {
    match &options.weight {
        Some(wanted) => key.eq_ignore_ascii_case(wanted),
        None => WEIGHTS.iter().any(|known| key.eq_ignore_ascii_case(known)),
    }
}

/// The lines that are neither empty nor comments, each with its number.
fn content<'a>(text: &'a str, comment: &'a [char]) -> impl Iterator<Item = (&'a str, usize)> {
    text.lines()
        .map(str::trim)
        .zip(1..)
        .filter(move |(line, _)| !line.is_empty() && !line.starts_with(comment))
}

impl Graph {
    /// Nodes named from 1 to `count`.
    fn numbered(count: usize) -> Result<Self> {
        let mut graph = Self::default();
        check_nodes(count)?;
        (1..=count).try_for_each(|number| graph.node(&number.to_string()).map(drop))?;
        Ok(graph)
    }

    /// The position of a node, which is added if it is new.
    fn node(&mut self, name: &str) -> Result<usize> {
        let name = composed(name);
        if let Some(&position) = self.positions.get(&*name) {
            return Ok(position);
        }
        require!(!name.is_empty(), "a node has no name");
        check_nodes(self.names.len() + 1)?;
        self.positions.insert(name.to_string(), self.names.len());
        self.names.push(name.into_owned());
        self.neighbours.push(Group::default());
        Ok(self.names.len() - 1)
    }

    /// Adds a node that must be new.
    fn declare(&mut self, name: &str) -> Result<usize> {
        let count = self.names.len();
        require!(self.node(name)? == count, "node {name:?} is repeated");
        Ok(count)
    }

    /// The position of a node that must have been declared.
    fn known(&self, name: &str) -> Result<usize> {
        let unknown = || Error::input(format!("an edge ends at {name:?}, which is not among the nodes"));
        self.positions.get(&*composed(name)).copied().ok_or_else(unknown)
    }

    /// Gives a node an attribute. A value of several lines becomes one.
    fn describe(&mut self, node: usize, key: &str, value: &str) {
        let value = composed(value).split_whitespace().collect::<Vec<_>>().join(" ");
        let values = self.attributes.entry(key.into()).or_default();
        match value.is_empty() {
            true => values.remove(&node),
            false => values.insert(node, value),
        };
    }

    /// Adds an edge, unless its weight is zero.
    fn edge(&mut self, from: usize, to: usize, weight: f64) {
        match () {
            _ if from == to => self.loops += 1,
            _ if weight == 0.0 => self.zeros += 1,
            _ => [(from, to), (to, from)]
                .into_iter()
                .for_each(|(a, b)| self.neighbours[a] = self.neighbours[a].with(b)),
        }
    }

    fn edges(&self) -> usize {
        self.neighbours.iter().map(|neighbours| neighbours.len()).sum::<usize>() / 2
    }

    /// Names the nodes by the attribute that the options ask for, or else by the first of `usual` that tells them
    /// apart. A node that lacks it keeps its id.
    fn rename(&mut self, usual: &[&str], options: &Options, notes: &mut Vec<String>) -> Result<()> {
        let keys: Vec<&String> =
            self.attributes.iter().filter(|(_, all)| !all.is_empty()).map(|(key, _)| key).collect();
        let find = |wanted: &str| {
            keys.iter()
                .find(|key| **key == wanted)
                .or(keys.iter().find(|key| key.eq_ignore_ascii_case(wanted)))
        };
        let names = |key: &String| -> Vec<String> {
            let name = |(node, id)| self.attributes[key].get(&node).unwrap_or(id).clone();
            self.names.iter().enumerate().map(name).collect()
        };
        let check = |key: &String| check_names(names(key).iter().map(String::as_str));
        let key = match options.label.as_deref().map(|wanted| (wanted, find(wanted))) {
            Some((_, Some(key))) => {
                check(key)
                    .map_err(|error| error.at(format_args!("{key:?} does not tell the nodes apart")))?;
                key
            }
            Some(("id", None)) => return Ok(()),
            Some((wanted, None)) => {
                let others = listed(keys.iter().map(|key| format!("{key:?}")).chain(["\"id\"".into()]));
                let near = suggestion(wanted, &keys);
                return Err(Error::input(format!(
                    "no node has the attribute {wanted:?}{near}; there are {others}"
                )));
            }
            None => {
                let present: Vec<_> = usual.iter().filter_map(|key| find(key)).collect();
                let Some(key) = present.iter().copied().find(|key| check(key).is_ok()) else {
                    let repeats =
                        |key| format!("warning: nodes share their {key:?}, so they are named by their ids");
                    notes.extend(present.first().map(repeats));
                    return Ok(());
                };
                key
            }
        };
        self.names = names(key);
        Ok(())
    }

    /// The table. `source` names the kind of file, in the note that says what was read.
    fn into_table(self, source: &str, options: &Options, notes: &mut Vec<String>) -> Result<Table> {
        check_names(self.names.iter().map(String::as_str))?;
        let (nodes, edges) = (counted(self.names.len(), "node"), counted(self.edges(), "edge"));
        notes.push(format!(
            "{source}: {nodes} and {edges}; an edge is a crossing, and a missing edge is apart"
        ));
        notes.extend((self.loops > 0).then(|| format!("ignored {}", counted(self.loops, "loop"))));
        let zeros = self.zeros;
        notes.extend((zeros > 0).then(|| format!("a weight of zero is no edge: {zeros} left out")));
        let kept = kept(&self.names, options, notes)?;
        let names: Vec<String> = kept.iter().map(|&node| self.names[node].clone()).collect();
        notes.extend(look_alikes(names.iter().map(String::as_str)));
        let is_edge = |pair: &Pair| {
            pair.a.iter().zip(pair.b.iter()).all(|(a, b)| self.neighbours[kept[a]].contains(kept[b]))
        };
        Ok(Table::deciding(names, site_pairs(kept.len()), |pair| Some(Kind::of(!is_edge(pair)))))
    }
}
