//! Reads GraphML, as NetworkX, igraph, Gephi, Cytoscape and yEd write it.
//!
//! A `<key>` declares an attribute, and a `<data>` gives it a value at a node or an edge. Nested graphs are flattened.

use std::collections::{BTreeMap, HashMap, HashSet};

use separoid_core::Table;

use super::{Graph, NAMING_ATTRIBUTES, PendingEdge, weights};
use crate::bytes::xml::{Step, walk};
use crate::detect::foreign;
use crate::{Note, Options, Result, failure, require};

#[derive(Default)]
struct Reader {
    graph: Graph,
    edges: Vec<PendingEdge>,
    has_root: bool,
    has_graph: bool,
    /// The names of the attributes, by the ids of their keys.
    attribute_names: HashMap<String, String>,
    /// The name of the attribute that is being declared or given.
    attribute: String,
    /// Whether the key that is being declared applies to edges.
    key_is_for_edges: bool,
    /// The default values of the attributes that may be weights.
    default_weights: BTreeMap<String, String>,
    /// The nodes that are open. There may be several, since a node may hold a graph.
    open_nodes: Vec<usize>,
    /// The nodes whose drawing has given them a label.
    drawn_labels: HashSet<usize>,
    is_in_edge: bool,
    /// The depth within a `<data>`, or zero outside. Other programs keep elements there, whose names mean nothing here.
    data_depth: usize,
}

impl Reader {
    fn step(&mut self, step: Step, options: &Options) -> Result<()> {
        match step {
            Step::Open("graphml", _) => self.has_root = true,
            Step::Open(root, _) if !self.has_root => return Err(foreign::markup(root)),
            step if self.data_depth > 0 => self.step_within_data(step),
            Step::Open("key", tag) => {
                let id = tag.need("id")?;
                self.attribute = tag.get("attr.name")?.as_ref().unwrap_or(&id).to_string();
                self.key_is_for_edges = tag.get("for")?.is_none_or(|kind| kind == "edge" || kind == "all");
                self.attribute_names.insert(id.into_owned(), self.attribute.clone());
            }
            Step::Close("default", text) if self.key_is_for_edges && self.may_be_weight(options) => {
                self.default_weights.insert(self.attribute.to_ascii_lowercase(), text.into());
            }
            Step::Open("graph", _) if self.open_nodes.is_empty() && !self.is_in_edge => {
                require!(!self.has_graph, "a second graph begins; a file holds one");
                self.has_graph = true;
            }
            Step::Open("node", tag) => {
                let node = self.graph.add_node(&tag.need("id")?)?;
                self.open_nodes.push(node);
            }
            Step::Close("node", _) => {
                self.open_nodes.pop();
            }
            Step::Open("edge", tag) => {
                let source = tag.need("source")?.into_owned();
                let target = tag.need("target")?.into_owned();
                self.edges.push(PendingEdge { source, target, attributes: Vec::new() });
                self.is_in_edge = true;
            }
            Step::Close("edge", _) => {
                // The defaults come last, so that the edge's own values are found first.
                if let Some(edge) = self.edges.last_mut() {
                    edge.attributes.extend(self.default_weights.clone());
                }
                self.is_in_edge = false;
            }
            Step::Open("hyperedge", _) => {
                return Err(failure!("hyperedges are not read; give them as sets, with a line for each"));
            }
            Step::Open("data", tag) => {
                let key = tag.need("key")?;
                self.attribute = self.attribute_names.get(&*key).map_or(&*key, String::as_str).into();
                self.data_depth = 1;
            }
            _ => {}
        }
        Ok(())
    }

    fn may_be_weight(&self, options: &Options) -> bool {
        weights::keys(options).iter().any(|key| key.eq_ignore_ascii_case(&self.attribute))
    }

    fn step_within_data(&mut self, step: Step) {
        match step {
            Step::Open(name, tag) => {
                self.data_depth += 1;
                // In yEd's `<NodeLabel>`, this element may follow the text.
                if name == "LabelModel" {
                    self.set_drawn_label(tag.text_before);
                }
            }
            Step::Close(name, text) => {
                self.data_depth -= 1;
                if self.data_depth == 0 {
                    self.set_value(text);
                } else if name == "NodeLabel" || name == "Label.Text" {
                    self.set_drawn_label(text);
                }
            }
        }
    }

    /// Gives the text of a `<data>` to the edge or the node that is open.
    fn set_value(&mut self, text: &str) {
        if self.is_in_edge {
            if let Some(edge) = self.edges.last_mut() {
                edge.attributes.push((self.attribute.clone(), text.into()));
            }
        } else if let Some(&node) = self.open_nodes.last() {
            self.graph.set_attribute(node, &self.attribute, text);
        }
    }

    /// Takes a node's label from its drawing, which is where yEd keeps it. The first label is the name. Later ones
    /// are such things as the fields of an entity, or the title of a group when it is closed.
    fn set_drawn_label(&mut self, text: &str) {
        if let Some(&node) = self.open_nodes.last()
            && !self.is_in_edge
            && !text.trim().is_empty()
            && self.drawn_labels.insert(node)
        {
            self.graph.set_attribute(node, "label", text);
        }
    }
}

pub fn read(text: &str, options: &Options, notes: &mut Vec<Note>) -> Result<Table> {
    let mut reader = Reader::default();
    let place = |offset: usize| {
        let line = text.bytes().take(offset).filter(|&byte| byte == b'\n').count() + 1;
        format!("line {line}")
    };
    walk(&mut text.as_bytes(), &place, &mut |step| reader.step(step, options).map(|()| true))?;
    require!(reader.has_graph, "there is no <graph>");
    let mut graph = reader.graph;
    graph.add_pending_edges(&reader.edges, options)?;
    graph.name_nodes(&NAMING_ATTRIBUTES, options, notes)?;
    graph.into_table("a GraphML graph", options, notes)
}
