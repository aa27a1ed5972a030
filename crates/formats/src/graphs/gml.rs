//! The Graph Modelling Language, as NetworkX, igraph, Gephi and yEd write it.

use separoid_core::{Error, Result, Table, require};

use super::{Graph, is_weight};
use crate::Options;
use crate::bytes::xml::unescaped;

/// Lists within lists.
const MOST_DEPTH: usize = 100;

/// Words, brackets and strings. A string keeps its opening quote.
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
        let (end, closing) = match self.rest.chars().next()? {
            '[' | ']' => (Some(1), 0),
            '"' => (self.rest[1..].find('"').map(|at| at + 1), 1),
            _ => (self.rest.find(|c: char| c.is_whitespace() || "[]\"".contains(c)), 0),
        };
        let (token, rest) =
            end.map_or((self.rest, ""), |end| (&self.rest[..end], &self.rest[end + closing..]));
        self.rest = rest;
        Some(token)
    }
}

/// Whether `graph [` opens the text, after such entries as `Creator "…"`.
pub fn is_gml(text: &str) -> bool {
    let tokens: Vec<&str> = Tokens { rest: text }.take(12).collect();
    tokens.chunks(2).any(|entry| entry == ["graph", "["])
}

/// What is gathered. An edge may come before its nodes.
#[derive(Default)]
struct Reader<'a> {
    graph: Graph,
    graphs: usize,
    /// The keys of the lists that are open.
    path: Vec<&'a str>,
    /// Those of the node or the edge that is open.
    entries: Vec<(&'a str, String)>,
    edges: Vec<([String; 2], f64)>,
}

impl<'a> Reader<'a> {
    fn close(&mut self, options: &Options) -> Result<()> {
        let get = |key: &str| {
            let found = self.entries.iter().find(|(own, _)| *own == key).map(|(_, value)| value.clone());
            found.ok_or_else(|| Error::input(format!("a list `{}` has no `{key}`", self.path.join(" "))))
        };
        match self.path[..] {
            [] => return Err(Error::input("a `]` closes nothing")),
            ["graph", "node"] => {
                let node = self.graph.declare(&get("id")?)?;
                self.entries.drain(..).for_each(|(key, value)| self.graph.describe(node, key, &value));
            }
            ["graph", "edge"] => {
                let weights = self.entries.iter().filter(|(key, _)| is_weight(key, options));
                let weight =
                    weights.min_by_key(|(key, _)| *key == "value").and_then(|(_, value)| value.parse().ok());
                self.edges.push(([get("source")?, get("target")?], weight.unwrap_or(1.0)));
                self.entries.clear();
            }
            _ => {}
        }
        self.path.pop();
        Ok(())
    }

    fn entry(&mut self, key: &'a str, value: Option<&'a str>) -> Result<()> {
        let shown: String = key.chars().take(30).collect();
        require!(key.starts_with(|c: char| c.is_alphabetic() || c == '_'), "expected a key, not {shown:?}");
        match (value.filter(|value| *value != "]"), &self.path[..]) {
            (None, _) => return Err(Error::input(format!("{shown:?} has no value"))),
            (Some("["), _) => {
                require!(self.path.len() < MOST_DEPTH, "lists are nested more than {MOST_DEPTH} deep");
                self.graphs += usize::from(key == "graph");
                require!(self.graphs < 2, "a second graph begins; a file holds one");
                self.path.push(key);
            }
            (Some(value), ["graph", "node" | "edge"]) => {
                self.entries.push((key, value.strip_prefix('"').map_or_else(|| value.into(), unescaped)));
            }
            _ => {}
        }
        Ok(())
    }
}

pub fn read(text: &str, options: &Options, notes: &mut Vec<String>) -> Result<Table> {
    let (mut tokens, mut reader) = (Tokens { rest: text }, Reader::default());
    while let Some(key) = tokens.next() {
        let read = if key == "]" { reader.close(options) } else { reader.entry(key, tokens.next()) };
        let line = || text[..text.len() - tokens.rest.len()].matches('\n').count() + 1;
        read.map_err(|error| error.at(format_args!("line {}", line())))?;
    }
    require!(reader.path.is_empty(), "the file is cut short: `{}` is not closed", reader.path.join(" "));
    require!(reader.graphs == 1, "expected `graph [`");
    let mut graph = reader.graph;
    for ([from, to], weight) in reader.edges {
        graph.edge(graph.known(&from)?, graph.known(&to)?, weight);
    }
    // igraph writes names as `name`, and keeps `label` for what is drawn.
    graph.rename(&["label", "name"], options, notes)?;
    graph.into_table("a GML graph", options, notes)
}
