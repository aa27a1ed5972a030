//! Reads graphs as JSON: the nodes and links of NetworkX and D3, and the elements of Cytoscape.

use std::borrow::Cow;

use separoid_core::Table;
use serde_json::Value;

use super::{Graph, NAMING_ATTRIBUTES};
use crate::detect::foreign;
use crate::tabular::records::cell_text;
use crate::{Note, OptionName, Options, Result, failure};

/// Finds the nodes and the edges, if the JSON is one value that has them.
fn nodes_and_edges(values: &[Value]) -> Option<(Vec<&Value>, Vec<&Value>)> {
    let [root] = values else { return None };
    // Cytoscape.js also takes all elements in one array, where the edges are those that have a source.
    if let Some(elements) = root.as_array().or(root["elements"].as_array())
        && elements.iter().all(|element| element["data"].is_object())
        && elements
            .iter()
            .any(|element| element["data"].get("source").is_some() && element["data"].get("target").is_some())
    {
        return Some(elements.iter().partition(|element| element["data"].get("target").is_none()));
    }
    let graph =
        [&root["elements"], &root["graph"], root].into_iter().find(|graph| graph["nodes"].is_array())?;
    let edges = graph["links"].as_array().or(graph["edges"].as_array())?;
    Some((graph["nodes"].as_array()?.iter().collect(), edges.iter().collect()))
}

pub fn is_node_link(values: &[Value]) -> bool {
    nodes_and_edges(values).is_some()
}

/// Lists the fields of a node or an edge: its own, and those that Cytoscape and Gephi keep one level down.
fn fields(item: &Value) -> impl Iterator<Item = (&String, &Value)> {
    let objects = [item, &item["data"], &item["attributes"]].into_iter().filter_map(Value::as_object);
    objects.flatten().filter(|(_, value)| !value.is_object())
}

/// Returns the value of the first of `keys` that a node or an edge has.
fn field<'a>(item: &'a Value, keys: &[&str]) -> Option<&'a Value> {
    let (_, value) = keys.iter().find_map(|wanted| fields(item).find(|(key, _)| key == wanted))?;
    Some(value)
}

/// Returns a node's id: a field, the node itself if it is no object, or else its position.
fn node_id(node: &Value, position: usize) -> Cow<'_, str> {
    match field(node, &["id", "key", "name"]) {
        Some(id) => cell_text(id),
        None if node.is_object() => position.to_string().into(),
        None => cell_text(node),
    }
}

fn has_numeric_id(node: &Value) -> bool {
    node.is_number() || field(node, &["id", "key"]).is_some_and(|id| cell_text(id).parse::<u64>().is_ok())
}

/// Finds the two ends of an edge, which is an object or an array `[source, target]`.
fn find_ends(graph: &Graph, edge: &Value, numbers_are_positions: bool) -> Result<[usize; 2]> {
    let find = |key: &str, other_key: &str, index: usize| {
        let end = field(edge, &[key, other_key])
            .or(edge.get(index))
            .ok_or_else(|| failure!("{key:?} is missing"))?;
        match end.as_u64() {
            Some(position) if numbers_are_positions && position < graph.node_count() as u64 => {
                Ok(position as usize)
            }
            _ => graph.find_node(&cell_text(end)),
        }
    };
    Ok([find("source", "from", 0)?, find("target", "to", 1)?])
}

/// Lists an edge's attributes. An array has its weight, or an object of attributes, after its ends.
fn attributes(edge: &Value) -> Vec<(&str, Cow<'_, str>)> {
    match edge.get(2) {
        Some(weight) if !weight.is_object() => vec![("weight", cell_text(weight))],
        third => fields(third.unwrap_or(edge)).map(|(key, value)| (key.as_str(), cell_text(value))).collect(),
    }
}

fn is_node(graph: &Graph, value: &Value) -> bool {
    graph.find_node(&cell_text(value)).is_ok()
}

/// Whether some edge lists more than two nodes. In an array, three numbers are taken as two nodes and a weight.
fn has_hyperedges(graph: &Graph, edges: &[&Value]) -> bool {
    let has_pairs = edges.iter().any(|edge| edge.as_array().is_some_and(|items| items.len() == 2));
    edges.iter().any(|edge| match edge.as_array().map(Vec::as_slice) {
        Some([_, _, third]) => is_node(graph, third) && (third.is_string() || has_pairs),
        Some([_, _, more @ ..]) => !more.is_empty() && more.iter().all(|item| is_node(graph, item)),
        _ => field(edge, &["source", "from"]).is_none() && fields(edge).any(|(_, value)| value.is_array()),
    })
}

pub fn read(values: &[Value], options: &Options, notes: &mut Vec<Note>) -> Result<Table> {
    let Some((nodes, edges)) = nodes_and_edges(values) else {
        return Err(failure!("a graph needs \"nodes\", and \"links\" or \"edges\""));
    };
    let mut graph = Graph::default();
    for (position, node) in nodes.iter().enumerate() {
        graph
            .add_node(&node_id(node, position))
            .map_err(|error| error.at(format_args!("nodes[{position}]")))?;
        for (key, value) in fields(node) {
            graph.set_attribute(position, key, &cell_text(value));
        }
    }
    if has_hyperedges(&graph, &edges) {
        return Err(foreign::refusal("a hypergraph", foreign::AS_NAMED_EDGES));
    }
    let lists_three_nodes = |edge: &&Value| match edge.as_array().map(Vec::as_slice) {
        Some([from, to, third]) => third != from && third != to && is_node(&graph, third),
        _ => false,
    };
    if options.format.is_none() && edges.len() > 1 && edges.iter().all(lists_three_nodes) {
        let advice = foreign::AS_NAMED_EDGES;
        return Err(failure!(
            "each edge lists three nodes; if this is a hypergraph, {advice}; if the third is a weight, say ",
            OptionName::Format.set_to("node-link")
        ));
    }
    // Where nodes are not numbered, older writers give the ends by their positions.
    let numbers_are_positions = !nodes.iter().copied().any(has_numeric_id);
    for (edge, number) in edges.iter().zip(1..) {
        let ends = find_ends(&graph, edge, numbers_are_positions)
            .map_err(|error| error.at(format_args!("edge {number}")))?;
        graph.add_edge_with(ends, &attributes(edge), options);
    }
    graph.name_nodes(&NAMING_ATTRIBUTES, options, notes)?;
    graph.into_table("a graph as JSON", options, notes)
}
