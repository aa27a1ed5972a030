//! Graphviz's DOT language, for its nodes and edges.
//!
//! The grammar is written out here because the permissively licensed DOT parsers refuse ordinary files:
//! `a -- {b c}`, or a name outside ASCII.

use std::collections::HashMap;
use std::rc::Rc;

use nom::branch::alt;
use nom::bytes::complete::{tag, take_until, take_while1};
use nom::character::complete::{char, digit0, digit1, multispace1, none_of, not_line_ending, one_of};
use nom::combinator::{opt, recognize};
use nom::multi::{many0, many0_count, separated_list1};
use nom::sequence::delimited;
use nom::{IResult, Parser};
use separoid_core::files::composed;
use separoid_core::{Error, Group, Result, Table};

use super::Graph;
use crate::Options;
use crate::bytes::xml::unescaped;

/// Subgraphs within subgraphs.
const MOST_DEPTH: usize = 100;
/// A label is cut here, since each `\N` in it may grow to any length.
const MOST_LABEL_BYTES: usize = 1 << 12;
/// DOT lets a node have an empty name, and a site needs one.
const NAMELESS: &str = "(unnamed)";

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
    let escape = alt((tag("\\\"").map(|_| "\""), tag("\\\n").map(|_| ""), tag("\\\\")));
    let string = delimited(char('"'), many0(alt((escape, recognize(none_of("\""))))), char('"'));
    let joined = separated_list1((gap, char('+'), gap), string).map(|parts| parts.concat().concat());
    let decimal = recognize((opt(char('-')), digit0, char('.'), digit0));
    let plain = alt((decimal, recognize((char('-'), digit1)), word, html)).map(String::from);
    alt((joined, plain)).map(|name| composed(&name).into_owned()).parse(text)
}

/// The value of the attribute that names nodes.
struct Label {
    text: String,
    is_html: bool,
}

impl Label {
    /// The text that Graphviz shows at a node, in a graph of this title.
    fn shown(&self, node: &str, title: &str) -> String {
        let (mut plain, mut letters) = (String::new(), self.text.chars());
        while let Some(letter) = letters.next() {
            match letter {
                '<' if self.is_html => {
                    let tag: String = letters.by_ref().take_while(|&c| c != '>').collect();
                    let is_break = ["br", "/td"].iter().any(|name| tag.to_lowercase().starts_with(name));
                    plain.extend(is_break.then_some(' '));
                }
                '\\' => match letters.next() {
                    Some('N') => plain.push_str(node),
                    Some('G') => plain.push_str(title),
                    Some('n' | 'l' | 'r') => plain.push(' '),
                    other => plain.extend(other),
                },
                _ => plain.push(letter),
            }
            if plain.len() > MOST_LABEL_BYTES {
                break;
            }
        }
        unescaped(&plain)
    }
}

/// The graph, or a subgraph.
#[derive(Default)]
struct Scope {
    depth: usize,
    nodes: Group,
    /// What `node [label=…]` gives to the nodes that are new.
    label: Option<Rc<Label>>,
}

struct Reader<'a> {
    text: &'a str,
    rest: &'a str,
    graph: Graph,
    title: String,
    /// The attribute that names the nodes.
    naming: Option<&'a str>,
    scopes: Vec<Scope>,
    /// A subgraph's name means something only within its parent.
    named: HashMap<(usize, String), usize>,
}

impl<'a> Reader<'a> {
    fn new(text: &'a str, naming: Option<&'a str>) -> Self {
        let rest = gap(text).map_or(text, |(rest, _)| rest);
        Self {
            text,
            rest,
            graph: Graph::default(),
            naming,
            title: String::new(),
            scopes: vec![Scope::default()],
            named: HashMap::new(),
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
        let is_graph = self.keyword(&["graph", "digraph"]);
        self.title = is_graph.then(|| self.take(id)).flatten().unwrap_or_default();
        is_graph && self.mark("{")
    }

    /// Lists of attributes; gives the value of the one that names nodes.
    fn attributes(&mut self) -> Result<Option<Label>> {
        let mut label = None;
        while self.mark("[") {
            while !self.mark("]") {
                let key = self.id("an attribute or `]`")?;
                if self.mark("=") {
                    let value = Label { is_html: self.rest.starts_with('<'), text: self.id("a value")? };
                    label = (self.naming == Some(&key)).then_some(value).or(label);
                }
                self.mark(",;");
            }
        }
        Ok(label)
    }

    fn name(&mut self, node: usize, label: &Label) {
        let text = label.shown(&self.graph.names[node], &self.title);
        self.graph.describe(node, self.naming.unwrap_or(""), &text);
    }

    /// The nodes of a subgraph of `parent`, which may have been opened before under the same name.
    fn subgraph(&mut self, name: Option<String>, parent: usize, is_open: bool) -> Result<Group> {
        let (fresh, depth) = (self.scopes.len(), self.scopes[parent].depth + 1);
        if depth > MOST_DEPTH {
            return Err(self.fault(format!("subgraphs are nested more than {MOST_DEPTH} deep")));
        }
        let scope = name.map_or(fresh, |name| *self.named.entry((parent, name)).or_insert(fresh));
        if scope == fresh {
            self.scopes.push(Scope {
                depth,
                nodes: Group::default(),
                label: self.scopes[parent].label.clone(),
            });
        }
        if is_open {
            self.statements(scope)?;
        }
        Ok(self.scopes[scope].nodes)
    }

    /// The nodes at one end of an edge, and whether they are a subgraph's. None for an assignment `a = b`.
    fn end(&mut self, scope: usize) -> Result<(Group, bool)> {
        let name = self.keyword(&["subgraph"]).then(|| self.take(id));
        let is_open = self.mark("{");
        if is_open || name.is_some() {
            return Ok((self.subgraph(name.flatten(), scope, is_open)?, true));
        }
        let mut nodes = Group::default();
        loop {
            let name = self.id("a node, a subgraph or `}`")?;
            if self.mark("=") {
                return self.id("a value").map(|_| (nodes, false));
            }
            let count = self.graph.names.len();
            let node = self.graph.node(if name.is_empty() { NAMELESS } else { &name });
            let node = node.map_err(|error| self.fault(error))?;
            if let Some(label) = self.scopes[scope].label.clone().filter(|_| node == count) {
                self.name(node, &label);
            }
            nodes = nodes.with(node);
            while self.mark(":") {
                self.id("a port")?;
            }
            if !self.mark(",") || id(self.rest).is_err() {
                return Ok((nodes, false));
            }
        }
    }

    /// Reads up to the closing brace.
    fn statements(&mut self, scope: usize) -> Result<()> {
        while !self.mark("}") {
            if self.mark(";,") {
                continue;
            }
            let is_for_nodes = self.keyword(&["node"]);
            if is_for_nodes || self.keyword(&["graph", "edge"]) {
                if let Some(label) = self.attributes()?.filter(|_| is_for_nodes) {
                    self.scopes[scope].label = Some(label.into());
                }
                continue;
            }
            let (mut from, is_subgraph) = self.end(scope)?;
            let (mut all, mut is_edge) = (from, false);
            while self.take(alt((tag("--"), tag("->")))).is_some() {
                let (to, _) = self.end(scope)?;
                // In DOT a weight only steers the layout: an edge of weight 0 is drawn.
                from.iter().for_each(|a| to.iter().for_each(|b| self.graph.edge(a, b, 1.0)));
                (all, from, is_edge) = (all | to, to, true);
            }
            self.scopes[scope].nodes = self.scopes[scope].nodes | all;
            if let Some(label) = self.attributes()?.filter(|_| !is_edge && !is_subgraph) {
                from.iter().for_each(|node| self.name(node, &label));
            }
        }
        Ok(())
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
    let is_nameless = reader.graph.known(NAMELESS).is_ok();
    notes.extend(is_nameless.then(|| format!("the node with an empty name is called {NAMELESS}")));
    reader.graph.rename(&[], options, notes)?;
    reader.graph.into_table("a DOT graph", options, notes)
}
