//! GraphML, as NetworkX, igraph, Gephi, Cytoscape and yEd write it.

use std::collections::HashMap;

use separoid_core::{Error, Result, Table, require};

use super::{Graph, is_weight};
use crate::bytes::xml::{Step, walk};
use crate::{Options, foreign};

/// What is gathered. An edge may come before its nodes.
#[derive(Default)]
struct Reader {
    graph: Graph,
    has_root: bool,
    has_graph: bool,
    /// The names of the attributes, by their keys.
    keys: HashMap<String, String>,
    /// The attribute that is being declared or given.
    attribute: String,
    is_for_edges: bool,
    usual_weight: Option<f64>,
    /// The nodes that are open: a node may hold a graph.
    nodes: Vec<usize>,
    is_in_edge: bool,
    edges: Vec<([String; 2], Option<f64>)>,
    /// Within `data`, other programs have elements of their own, whatever their names.
    data_depth: usize,
}

impl Reader {
    fn step(&mut self, step: Step, options: &Options) -> Result<()> {
        match step {
            Step::Open("graphml", _) => self.has_root = true,
            Step::Open(root, _) if !self.has_root => return Err(foreign::markup(root)),
            Step::Open(name, tag) if self.data_depth > 0 => {
                self.data_depth += 1;
                if name == "LabelModel" {
                    self.draw_label(tag.before);
                }
            }
            Step::Close(name, text) if self.data_depth > 0 => {
                self.data_depth -= 1;
                self.give(name, text, options);
            }
            Step::Open("key", tag) => {
                let id = tag.need("id")?;
                self.attribute = tag.get("attr.name")?.as_ref().unwrap_or(&id).to_string();
                self.is_for_edges = tag.get("for")?.is_none_or(|kind| kind == "edge" || kind == "all");
                self.keys.insert(id.into_owned(), self.attribute.clone());
            }
            Step::Close("default", text) if self.is_for_edges && is_weight(&self.attribute, options) => {
                self.usual_weight = text.trim().parse().ok();
            }
            Step::Open("graph", _) if self.nodes.is_empty() && !self.is_in_edge => {
                require!(
                    !std::mem::replace(&mut self.has_graph, true),
                    "a second graph begins; a file holds one"
                );
            }
            Step::Open("node", tag) => self.nodes.push(self.graph.declare(&tag.need("id")?)?),
            Step::Close("node", _) => drop(self.nodes.pop()),
            Step::Open("edge", tag) => {
                self.edges.push(([tag.need("source")?.into_owned(), tag.need("target")?.into_owned()], None));
                self.is_in_edge = true;
            }
            Step::Close("edge", _) => self.is_in_edge = false,
            Step::Open("hyperedge", _) => {
                return Err(Error::input("hyperedges are not read; give them as sets, with a line for each"));
            }
            Step::Open("data", tag) => {
                let key = tag.need("key")?;
                self.attribute = self.keys.get(&*key).map_or(&*key, String::as_str).into();
                self.data_depth = 1;
            }
            _ => {}
        }
        Ok(())
    }

    /// Takes the text of a `data`, or of an element within it.
    fn give(&mut self, element: &str, text: &str, options: &Options) {
        match (self.edges.last_mut().filter(|_| self.is_in_edge), self.nodes.last()) {
            (Some((_, weight)), _) if self.data_depth == 0 && is_weight(&self.attribute, options) => {
                *weight = text
                    .trim()
                    .parse()
                    .ok()
                    .filter(|_| weight.is_none() || self.attribute != "value")
                    .or(*weight);
            }
            (None, Some(&node)) if self.data_depth == 0 => self.graph.describe(node, &self.attribute, text),
            _ if element == "NodeLabel" || element == "Label.Text" => self.draw_label(text),
            _ => {}
        }
    }

    /// yEd keeps a node's label in its drawing.
    fn draw_label(&mut self, text: &str) {
        if let Some(&node) = self.nodes.last().filter(|_| !self.is_in_edge && !text.trim().is_empty()) {
            self.graph.describe(node, "label", text);
        }
    }
}

pub fn read(text: &str, options: &Options, notes: &mut Vec<String>) -> Result<Table> {
    let mut reader = Reader::default();
    let line = |offset: usize| {
        format!("line {}", text.bytes().take(offset).filter(|&byte| byte == b'\n').count() + 1)
    };
    walk(&mut text.as_bytes(), &line, &mut |step| reader.step(step, options).map(|()| true))?;
    require!(reader.has_graph, "there is no <graph>");
    let mut graph = reader.graph;
    for ([from, to], weight) in reader.edges {
        graph.edge(graph.known(&from)?, graph.known(&to)?, weight.or(reader.usual_weight).unwrap_or(1.0));
    }
    graph.rename(&["label", "name"], options, notes)?;
    graph.into_table("a GraphML graph", options, notes)
}
