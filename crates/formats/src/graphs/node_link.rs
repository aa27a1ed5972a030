//! Graphs as JSON: the nodes and links of NetworkX and D3, and the elements of Cytoscape.

use separoid_core::{Error, Result, Table};
use serde_json::Value;

use super::{Graph, is_weight};
use crate::Options;
use crate::tabular::records::cell;

/// The nodes and the edges.
fn parts(whole: &Value) -> Option<(&[Value], &[Value])> {
    let graph =
        [&whole["elements"], &whole["graph"], whole].into_iter().find(|graph| graph["nodes"].is_array())?;
    let edges = ["links", "edges"].into_iter().find_map(|key| graph[key].as_array())?;
    Some((graph["nodes"].as_array()?, edges))
}

pub fn is_node_link(values: &[Value]) -> bool {
    matches!(values, [whole] if parts(whole).is_some())
}

/// The fields of a node or an edge: its own, and those that Cytoscape and Gephi keep one level down.
fn fields(item: &Value) -> impl Iterator<Item = (&String, &Value)> {
    let objects = [item, &item["data"], &item["attributes"]].into_iter().filter_map(Value::as_object);
    objects.flatten().filter(|(_, value)| !value.is_object())
}

fn field<'a>(item: &'a Value, keys: &[&str]) -> Option<&'a Value> {
    keys.iter().find_map(|key| fields(item).find(|(own, _)| own == key)).map(|(_, value)| value)
}

pub fn read(values: &[Value], options: &Options, notes: &mut Vec<String>) -> Result<Table> {
    let found = values.first().filter(|_| values.len() == 1).and_then(parts);
    let (nodes, edges) =
        found.ok_or_else(|| Error::input("a graph needs \"nodes\", and \"links\" or \"edges\""))?;
    let mut graph = Graph::default();
    for (k, node) in nodes.iter().enumerate() {
        let id = field(node, &["id", "key", "name"]).or((!node.is_object()).then_some(node));
        let id = id.map_or_else(|| k.to_string().into(), cell);
        graph.declare(&id).map_err(|error| error.at(format_args!("nodes[{k}]")))?;
        fields(node).for_each(|(key, value)| graph.describe(k, key, &cell(value)));
    }
    // Where nodes are not numbered, older writers give the ends by their positions.
    let by_position = !nodes.iter().any(|node| {
        node.is_number() || field(node, &["id", "key"]).is_some_and(|id| cell(id).parse::<u64>().is_ok())
    });
    for (k, edge) in edges.iter().enumerate() {
        let end = |keys: &[&str], place: usize| {
            let end = field(edge, keys).or(edge.get(place));
            let end = end.ok_or_else(|| Error::input(format!("{:?} is missing", keys[0])))?;
            let position = end.as_u64().filter(|&position| by_position && position < nodes.len() as u64);
            position.map_or_else(|| graph.known(&cell(end)), |position| Ok(position as usize))
        };
        let ends = end(&["source", "from"], 0).and_then(|from| Ok([from, end(&["target", "to"], 1)?]));
        let [from, to] = ends.map_err(|error| error.at(format_args!("edge {}", k + 1)))?;
        let weights = fields(edge).filter(|(key, _)| is_weight(key, options));
        let weight = weights.min_by_key(|(key, _)| *key == "value").map(|(_, weight)| weight).or(edge.get(2));
        graph.edge(from, to, weight.and_then(Value::as_f64).unwrap_or(1.0));
    }
    graph.rename(&["label", "name"], options, notes)?;
    graph.into_table("a graph as JSON", options, notes)
}
