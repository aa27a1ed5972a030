//! Graphviz's DOT language, for its nodes and edges.
//!
//! The grammar is written out here because the permissively licensed DOT parsers refuse ordinary files:
//! `a -- {b c}`, or a name outside ASCII.

use std::collections::HashMap;

use nom::branch::alt;
use nom::bytes::complete::{tag, take_until, take_while1};
use nom::character::complete::{char, digit0, digit1, multispace1, none_of, not_line_ending, one_of};
use nom::combinator::{opt, recognize};
use nom::multi::{many0, many0_count, separated_list1};
use nom::sequence::delimited;
use nom::{IResult, Parser};

use super::Options;
use super::graph::Graph;
use super::text::composed;
use crate::{Error, Group, Result, Table};

/// Subgraphs within subgraphs.
const MOST_DEPTH: usize = 100;

/// Spaces and comments.
fn gap(text: &str) -> IResult<&str, usize> {
    let line = recognize((alt((tag("//"), tag("#"))), not_line_ending));
    many0_count(alt((multispace1, line, recognize((tag("/*"), take_until("*/"), tag("*/")))))).parse(text)
}

fn word(text: &str) -> IResult<&str, &str> {
    take_while1(|c: char| c.is_ascii_alphanumeric() || c == '_' || !c.is_ascii()).parse(text)
}

/// An HTML string: angle brackets that nest.
fn html(text: &str) -> IResult<&str, &str> {
    let (inner, _) = char('<').parse(text)?;
    let mut depth = 1;
    let end = inner.find(|c| {
        depth += i32::from(c == '<') - i32::from(c == '>');
        depth == 0
    });
    end.map_or_else(|| nom::combinator::fail().parse(text), |end| Ok((&inner[end + 1..], &inner[..end])))
}

fn id(text: &str) -> IResult<&str, String> {
    let escape = alt((tag("\\\"").map(|_| "\""), tag("\\\n").map(|_| ""), tag("\\\\").map(|_| "\\")));
    let string = delimited(char('"'), many0(alt((escape, recognize(none_of("\""))))), char('"'));
    let joined = separated_list1((gap, char('+'), gap), string).map(|parts| parts.concat().concat());
    let decimal = recognize((opt(char('-')), digit0, char('.'), digit0));
    let plain = alt((decimal, recognize((char('-'), digit1)), word, html)).map(String::from);
    alt((joined, plain)).map(|name| composed(&name).into_owned()).parse(text)
}

struct Reader<'a> {
    text: &'a str,
    rest: &'a str,
    graph: Graph,
    /// The attribute that names the nodes, and its value for those that have it.
    naming: Option<&'a str>,
    labels: HashMap<usize, String>,
    subgraphs: HashMap<String, Group>,
}

impl<'a> Reader<'a> {
    fn new(text: &'a str, naming: Option<&'a str>) -> Self {
        let rest = gap(text).map_or(text, |(rest, _)| rest);
        Self {
            text,
            rest,
            graph: Graph::default(),
            naming,
            labels: HashMap::new(),
            subgraphs: HashMap::new(),
        }
    }

    fn fault(&self, cause: impl std::fmt::Display) -> Error {
        let before = &self.text[..self.text.len() - self.rest.len()];
        let (line, column) =
            (before.matches('\n').count() + 1, before.rsplit('\n').next().unwrap_or("").chars().count() + 1);
        Error::input(format!("line {line}, column {column}: {cause}"))
    }

    fn expected(&self, what: &str) -> Error {
        match self.rest.chars().next() {
            None => self.fault(format!("expected {what}, and the file ends")),
            Some('"') if id(self.rest).is_err() => self.fault("a quote is opened and never closed"),
            Some(found) => self.fault(format!("expected {what}, not {found:?}")),
        }
    }

    /// Moves past a token, and the gap after it.
    fn take<T>(
        &mut self,
        token: impl Parser<&'a str, Output = T, Error = nom::error::Error<&'a str>>,
    ) -> Option<T> {
        let (rest, (found, _)) = (token, gap).parse(self.rest).ok()?;
        self.rest = rest;
        Some(found)
    }

    fn mark(&mut self, marks: &str) -> bool {
        self.take(one_of(marks)).is_some()
    }

    fn keyword(&mut self, keywords: &[&str]) -> bool {
        self.take(nom::combinator::verify(word, |word: &str| {
            keywords.iter().any(|k| word.eq_ignore_ascii_case(k))
        }))
        .is_some()
    }

    fn id(&mut self, what: &str) -> Result<String> {
        self.take(id).ok_or_else(|| self.expected(what))
    }

    fn opening(&mut self) -> bool {
        self.keyword(&["strict"]);
        self.keyword(&["graph", "digraph"]) && (self.take(id), self.mark("{")).1
    }

    /// Lists of attributes; gives the value of the one that names nodes.
    fn attributes(&mut self) -> Result<Option<String>> {
        let mut label = None;
        while self.mark("[") {
            while !self.mark("]") {
                let key = self.id("an attribute or `]`")?;
                let value = self.mark("=").then(|| self.id("a value")).transpose()?;
                label = value
                    .filter(|value| self.naming == Some(&key) && !matches!(&value[..], "" | "\\N"))
                    .or(label);
                self.mark(",;");
            }
        }
        Ok(label)
    }

    /// The nodes at one end of an edge: a subgraph's, or those of a list. None for an assignment `a = b`.
    fn end(&mut self, depth: usize) -> Result<Group> {
        let name = self.keyword(&["subgraph"]).then(|| self.take(id));
        let opened = self.mark("{");
        if opened || name.is_some() {
            let nodes = if opened { self.statements(depth + 1)? } else { Group::default() };
            let Some(name) = name.flatten() else { return Ok(nodes) };
            return Ok(*self.subgraphs.entry(name).and_modify(|all| *all = *all | nodes).or_insert(nodes));
        }
        let mut nodes = Group::default();
        loop {
            let name = self.id("a node, a subgraph or `}`")?;
            if self.mark("=") {
                return self.id("a value").map(|_| nodes);
            }
            nodes = nodes.with(self.graph.node(&name).map_err(|error| self.fault(error))?);
            while self.mark(":") {
                self.id("a port")?;
            }
            if !self.mark(",") || id(self.rest).is_err() {
                return Ok(nodes);
            }
        }
    }

    /// Reads up to the closing brace, and gives the nodes that were named.
    fn statements(&mut self, depth: usize) -> Result<Group> {
        if depth > MOST_DEPTH {
            return Err(self.fault(format!("subgraphs are nested more than {MOST_DEPTH} deep")));
        }
        let mut all = Group::default();
        while !self.mark("}") {
            if self.mark(";,") {
                continue;
            }
            let defaults = self.keyword(&["graph", "node", "edge"]);
            let (mut from, mut is_edge) = (if defaults { Group::default() } else { self.end(depth)? }, false);
            all = all | from;
            while self.take(alt((tag("--"), tag("->")))).is_some() {
                let to = self.end(depth)?;
                from.iter().for_each(|a| to.iter().for_each(|b| self.graph.edge(a, b)));
                (all, from, is_edge) = (all | to, to, true);
            }
            if let Some(label) = self.attributes()?.filter(|_| !is_edge) {
                self.labels.extend(from.iter().map(|node| (node, label.clone())));
            }
        }
        Ok(all)
    }
}

pub fn is_dot(text: &str) -> bool {
    Reader::new(text, None).opening()
}

pub fn read(text: &str, options: &Options, notes: &mut Vec<String>) -> Result<Table> {
    let mut reader = Reader::new(text, options.label.as_deref());
    if !reader.opening() {
        return Err(reader.expected("`graph {` or `digraph {`"));
    }
    reader.statements(0)?;
    reader.mark(";");
    if !reader.rest.is_empty() {
        return Err(reader.fault("more follows the end of the graph; a file holds one graph"));
    }
    if let Some(naming) = reader.naming.filter(|_| reader.labels.is_empty()) {
        return Err(Error::input(format!("--label: no node has the attribute {naming:?}")));
    }
    reader.labels.into_iter().for_each(|(node, label)| reader.graph.names[node] = label);
    reader.graph.into_table("a DOT graph", notes)
}
