//! Reads the Hypergraph Interchange Format (HIF) of XGI and HyperNetX, in which each edge is a set of nodes.

use std::collections::HashMap;

use separoid_core::Sets;
use separoid_core::files::composed;
use serde_json::Value;

use super::SetsBuilder;
use crate::tabular::records::cell_text;
use crate::{Note, Options, Result, require};

/// Returns the hypergraph, if the JSON is HIF.
pub fn find(values: &[Value]) -> Option<&Value> {
    let [root] = values else { return None };
    root["incidences"].is_array().then_some(root)
}

pub fn read(hypergraph: &Value, options: &Options, notes: &mut Vec<Note>) -> Result<Sets> {
    // An incidence puts a node on an edge. The list of edges is optional, and may add some without any node.
    let records = ["edges", "incidences"].into_iter().filter_map(|key| hypergraph[key].as_array()).flatten();
    let name = |value: &Value| composed(cell_text(value).trim()).into_owned();
    let pairs: Vec<[String; 2]> =
        records.map(|record| [name(&record["edge"]), name(&record["node"])]).collect();
    // The list of nodes is optional too, and may add some that are on no edge.
    let listed_nodes = hypergraph["nodes"].as_array().into_iter().flatten();
    let nodes: Vec<String> = listed_nodes.map(|record| name(&record["node"])).collect();
    let mut builder = SetsBuilder::default();
    let mut set_positions = HashMap::new();
    for [edge, node] in &pairs {
        require!(!edge.is_empty(), "an item of \"edges\" or \"incidences\" has no \"edge\"");
        let set = *set_positions.entry(edge).or_insert_with(|| builder.add_set(edge));
        if !node.is_empty() {
            builder.add_member(set, node);
        }
    }
    for node in nodes.iter().filter(|node| !node.is_empty()) {
        builder.number_member(node);
    }
    builder.build("a hypergraph, with each edge as a set", options, notes)
}
