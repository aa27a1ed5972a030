//! Reads the Graph Modelling Language, as NetworkX, igraph, Gephi and yEd write it.
//!
//! A file is a list of entries `key value`, where a value may be another list in square brackets. Only the plain
//! entries directly within `graph [ node [ … ] ]` and `graph [ edge [ … ] ]` are used.

use separoid_core::Table;

use super::{Graph, NAMING_ATTRIBUTES, PendingEdge};
use crate::bytes::xml::unescape;
use crate::wording::{at_line, excerpt};
use crate::{Note, Options, Result, failure, require};

/// How deeply lists may be nested.
const MAX_DEPTH: usize = 100;

/// The words, brackets and strings of a text. A string keeps its opening quote, which tells it from a word.
struct Tokens<'a> {
    rest: &'a str,
}

impl<'a> Iterator for Tokens<'a> {
    type Item = &'a str;

    fn next(&mut self) -> Option<&'a str> {
        self.rest = self.rest.trim_start();
        while self.rest.starts_with('#') {
            self.rest = self.rest.split_once('\n').map_or("", |(_, rest)| rest.trim_start());
        }
        let text = self.rest;
        let split = match text.chars().next()? {
            '[' | ']' => Some(text.split_at(1)),
            '"' => text[1..].split_once('"').map(|(inside, rest)| (&text[..1 + inside.len()], rest)),
            _ => text.find(|c: char| c.is_whitespace() || "[]\"".contains(c)).map(|end| text.split_at(end)),
        };
        let (token, rest) = split.unwrap_or((text, ""));
        self.rest = rest;
        Some(token)
    }
}

/// Whether `graph [` opens the text, perhaps after a few entries such as `Creator "…"`.
pub fn is_gml(text: &str) -> bool {
    const SEARCHED_ENTRIES: usize = 6;
    let tokens: Vec<&str> = Tokens { rest: text }.take(2 * SEARCHED_ENTRIES).collect();
    tokens.chunks(2).any(|entry| entry == ["graph", "["])
}

#[derive(Default)]
struct Reader<'a> {
    graph: Graph,
    has_graph: bool,
    /// The keys of the lists that are open, from the outermost.
    path: Vec<&'a str>,
    /// The keys and values of the node or the edge that is open.
    entries: Vec<(&'a str, String)>,
    edges: Vec<PendingEdge>,
}

impl<'a> Reader<'a> {
    fn read_entry(&mut self, key: &'a str, value: Option<&'a str>) -> Result<()> {
        let shown = excerpt(key, 30);
        require!(key.starts_with(|c: char| c.is_alphabetic() || c == '_'), "expected a key, not {shown:?}");
        match value {
            None | Some("]") => return Err(failure!("{shown:?} has no value")),
            Some("[") => self.open_list(key)?,
            Some(value) if matches!(self.path[..], ["graph", "node" | "edge"]) => {
                let value = value.strip_prefix('"').map_or_else(|| value.into(), unescape);
                self.entries.push((key, value));
            }
            Some(_) => {}
        }
        Ok(())
    }

    fn open_list(&mut self, key: &'a str) -> Result<()> {
        require!(self.path.len() < MAX_DEPTH, "lists are nested more than {MAX_DEPTH} deep");
        // Within the graph, `graph` is a plain attribute, in which NetworkX keeps the settings of Graphviz.
        let is_in_inner_graph = self.path.len() > 1 && self.path.last() == Some(&"graph");
        require!(!(is_in_inner_graph && key == "node"), "a graph within a graph is not read; flatten it");
        if key == "graph" && self.path.is_empty() {
            require!(!self.has_graph, "a second graph begins; a file holds one");
            self.has_graph = true;
        }
        self.path.push(key);
        Ok(())
    }

    fn close_list(&mut self) -> Result<()> {
        match self.path[..] {
            [] => return Err(failure!("a `]` closes nothing")),
            ["graph", "node"] => {
                let node = self.graph.add_node(&self.required("id")?)?;
                for (key, value) in self.entries.drain(..) {
                    self.graph.set_attribute(node, key, &value);
                }
            }
            ["graph", "edge"] => {
                let source = self.required("source")?;
                let target = self.required("target")?;
                self.entries.retain(|(key, _)| !matches!(*key, "source" | "target"));
                let attributes = self.entries.drain(..).map(|(key, value)| (key.into(), value)).collect();
                self.edges.push(PendingEdge { source, target, attributes });
            }
            _ => {}
        }
        self.path.pop();
        Ok(())
    }

    /// Returns a value that the open node or edge must have.
    fn required(&self, wanted: &str) -> Result<String> {
        let Some((_, value)) = self.entries.iter().find(|(key, _)| *key == wanted) else {
            let path = self.path.join(" ");
            return Err(failure!("a list `{path}` has no `{wanted}`"));
        };
        Ok(value.clone())
    }
}

pub fn read(text: &str, options: &Options, notes: &mut Vec<Note>) -> Result<Table> {
    let mut tokens = Tokens { rest: text };
    let mut reader = Reader::default();
    while let Some(token) = tokens.next() {
        let outcome =
            if token == "]" { reader.close_list() } else { reader.read_entry(token, tokens.next()) };
        if let Err(error) = outcome {
            let line = text[..text.len() - tokens.rest.len()].matches('\n').count() + 1;
            return Err(at_line(line)(error));
        }
    }
    require!(reader.path.is_empty(), "the file is cut short: `{}` is not closed", reader.path.join(" "));
    require!(reader.has_graph, "expected `graph [`");
    let mut graph = reader.graph;
    graph.add_pending_edges(&reader.edges, options)?;
    graph.name_nodes(&NAMING_ATTRIBUTES, options, notes)?;
    graph.into_table("a GML graph", options, notes)
}
