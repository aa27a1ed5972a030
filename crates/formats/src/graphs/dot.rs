//! Reads the nodes and edges of Graphviz's DOT language, by recursive descent over tokens that `nom` recognises.
//!
//! The grammar is written out here because the permissively licensed DOT parsers refuse ordinary files:
//! `a -- {b c}`, or a name outside ASCII.

use std::collections::HashMap;
use std::rc::Rc;

use nom::branch::alt;
use nom::bytes::complete::{tag, take_until, take_while1};
use nom::character::complete::{char, digit0, digit1, multispace1, none_of, not_line_ending, one_of};
use nom::combinator::{fail, opt, recognize, verify};
use nom::multi::{many0, many0_count, separated_list1};
use nom::sequence::delimited;
use nom::{IResult, Parser};
use separoid_core::files::composed;
use separoid_core::{Group, Table};

use super::Graph;
use crate::bytes::xml::unescape;
use crate::{Failure, Note, Options, Result, failure};

/// How deeply subgraphs may be nested.
const MAX_DEPTH: usize = 100;
/// A label is cut at this length, since each `\N` in it may grow to any length.
const MAX_LABEL_BYTES: usize = 1 << 12;
/// DOT lets a node have an empty name, and a site needs one.
const NAMELESS: &str = "(unnamed)";
/// The position of the whole graph among the scopes.
const ROOT_SCOPE: usize = 0;

/// Skips spaces and comments.
fn skip_space(text: &str) -> IResult<&str, usize> {
    let line_comment = recognize((alt((tag("//"), tag("#"))), not_line_ending));
    let block_comment = recognize((tag("/*"), take_until("*/"), tag("*/")));
    many0_count(alt((multispace1, line_comment, block_comment))).parse(text)
}

fn word(text: &str) -> IResult<&str, &str> {
    take_while1(|c: char| c.is_ascii_alphanumeric() || c == '_' || !c.is_ascii()).parse(text)
}

/// Parses an HTML string, whose angle brackets nest.
fn html_string(text: &str) -> IResult<&str, &str> {
    let (inside, _) = char('<').parse(text)?;
    let mut depth = 1;
    for (offset, letter) in inside.char_indices() {
        match letter {
            '<' => depth += 1,
            '>' if depth == 1 => return Ok((&inside[offset + 1..], &inside[..offset])),
            '>' => depth -= 1,
            _ => {}
        }
    }
    fail().parse(text)
}

/// Parses what DOT calls an ID: quoted strings joined by `+`, a number, a word or an HTML string.
fn identifier(text: &str) -> IResult<&str, String> {
    // Only a quote and a line end can be escaped. Two backslashes stay two, as they do in Graphviz.
    let escape = alt((tag("\\\"").map(|_| "\""), tag("\\\n").map(|_| ""), tag("\\\\")));
    let string = delimited(char('"'), many0(alt((escape, recognize(none_of("\""))))), char('"'));
    let strings =
        separated_list1((skip_space, char('+'), skip_space), string).map(|parts| parts.concat().concat());
    let decimal = recognize((opt(char('-')), digit0, char('.'), digit0));
    let negative_integer = recognize((char('-'), digit1));
    let unquoted = alt((decimal, negative_integer, word, html_string)).map(String::from);
    alt((strings, unquoted)).map(|name| composed(&name).into_owned()).parse(text)
}

/// A value of the attribute that names nodes.
struct Label {
    text: String,
    is_html: bool,
}

impl Label {
    /// Returns, on one line, the text that Graphviz shows for this label at the given node of the given graph.
    fn render(&self, node_name: &str, graph_name: &str) -> String {
        let mut plain = String::new();
        let mut letters = self.text.chars();
        while let Some(letter) = letters.next() {
            match letter {
                '<' if self.is_html => {
                    let tag = letters.by_ref().take_while(|&c| c != '>').collect::<String>().to_lowercase();
                    if tag.starts_with("br") || tag.starts_with("/td") {
                        plain.push(' ');
                    }
                }
                '\\' => match letters.next() {
                    Some('N') => plain.push_str(node_name),
                    Some('G') => plain.push_str(graph_name),
                    Some('n' | 'l' | 'r') => plain.push(' '),
                    Some(escaped) => plain.push(escaped),
                    None => {}
                },
                _ => plain.push(letter),
            }
            if plain.len() > MAX_LABEL_BYTES {
                break;
            }
        }
        unescape(&plain)
    }
}

/// The values of the attributes that the options ask for, within one statement.
#[derive(Default)]
struct Attributes {
    label: Option<Label>,
    weight: Option<Rc<str>>,
}

/// The graph, or a subgraph.
#[derive(Default)]
struct Scope {
    depth: usize,
    nodes: Group,
    /// The label that `node [label=…]` gives to the nodes that are new from then on.
    default_label: Option<Rc<Label>>,
    /// The weight that `edge [weight=…]` gives to the edges from then on.
    default_weight: Option<Rc<str>>,
}

/// What stands on one side of an edge operator, or alone as a statement.
struct Operand {
    nodes: Group,
    is_subgraph: bool,
}

struct Reader<'a> {
    text: &'a str,
    /// The part of the text that is still to be read. It never starts with a space or a comment.
    rest: &'a str,
    graph: Graph,
    graph_name: String,
    options: &'a Options,
    scopes: Vec<Scope>,
    /// The scope of each named subgraph, by its parent's scope and its name, which means nothing elsewhere.
    named_scopes: HashMap<(usize, String), usize>,
}

impl<'a> Reader<'a> {
    fn new(text: &'a str, options: &'a Options) -> Self {
        Self {
            text,
            rest: skip_space(text).map_or(text, |(rest, _)| rest),
            graph: Graph::default(),
            graph_name: String::new(),
            options,
            scopes: vec![Scope::default()],
            named_scopes: HashMap::new(),
        }
    }

    /// Puts the current line and column in front of an error.
    fn locate(&self, error: Failure) -> Failure {
        let before = &self.text[..self.text.len() - self.rest.len()];
        let line = before.matches('\n').count() + 1;
        let column = before.rsplit('\n').next().unwrap_or("").chars().count() + 1;
        error.at(format_args!("line {line}, column {column}"))
    }

    fn expected(&self, what: &str) -> Failure {
        self.locate(match self.rest.chars().next() {
            None => failure!("expected {what}, and the file ends"),
            Some('"') if identifier(self.rest).is_err() => failure!("a quote is opened and never closed"),
            Some(found) => failure!("expected {what}, not {found:?}"),
        })
    }

    /// Moves past a token and the space after it, if that token comes next.
    fn accept<T>(
        &mut self,
        token: impl Parser<&'a str, Output = T, Error = nom::error::Error<&'a str>>,
    ) -> Option<T> {
        let (rest, (found, _)) = (token, skip_space).parse(self.rest).ok()?;
        self.rest = rest;
        Some(found)
    }

    /// Moves past one of the characters of `symbols`, if it comes next.
    fn accept_symbol(&mut self, symbols: &str) -> bool {
        self.accept(one_of(symbols)).is_some()
    }

    /// Moves past one of `keywords`, in any case, if it comes next.
    fn accept_keyword(&mut self, keywords: &[&str]) -> bool {
        let is_keyword = |word: &str| keywords.iter().any(|keyword| word.eq_ignore_ascii_case(keyword));
        self.accept(verify(word, is_keyword)).is_some()
    }

    fn expect_identifier(&mut self, what: &str) -> Result<String> {
        self.accept(identifier).ok_or_else(|| self.expected(what))
    }

    /// Moves past `[strict] graph [NAME] {`, and tells whether that is how the text opens.
    fn accept_opening(&mut self) -> bool {
        self.accept_keyword(&["strict"]);
        if !self.accept_keyword(&["graph", "digraph"]) {
            return false;
        }
        self.graph_name = self.accept(identifier).unwrap_or_default();
        self.accept_symbol("{")
    }

    /// Reads the statements of a scope, up to and including its closing brace.
    fn read_statements(&mut self, scope: usize) -> Result<()> {
        while !self.accept_symbol("}") {
            if self.accept_symbol(";,") {
                continue;
            }
            if self.accept_keyword(&["node"]) {
                if let Some(label) = self.read_attributes()?.label {
                    self.scopes[scope].default_label = Some(label.into());
                }
            } else if self.accept_keyword(&["edge"]) {
                if let Some(weight) = self.read_attributes()?.weight {
                    self.scopes[scope].default_weight = Some(weight);
                }
            } else if self.accept_keyword(&["graph"]) {
                self.read_attributes()?;
            } else {
                self.read_nodes_or_edges(scope)?;
            }
        }
        Ok(())
    }

    /// Reads a statement such as `a [label=x]` or `a -- {b c} -- d`.
    fn read_nodes_or_edges(&mut self, scope: usize) -> Result<()> {
        let first = self.read_operand(scope)?;
        let mut operands = vec![first.nodes];
        while self.accept(alt((tag("--"), tag("->")))).is_some() {
            operands.push(self.read_operand(scope)?.nodes);
        }
        for &nodes in &operands {
            self.scopes[scope].nodes = self.scopes[scope].nodes | nodes;
        }
        let Attributes { label, weight } = self.read_attributes()?;
        // The label of an edge or of a subgraph names no node.
        if let Some(label) = label
            && operands.len() == 1
            && !first.is_subgraph
        {
            for node in first.nodes.iter() {
                self.set_label(node, &label);
            }
        }
        // In DOT a weight only steers the layout, and an edge of weight 0 is drawn. So it counts only on request.
        let weight = weight.or_else(|| self.scopes[scope].default_weight.clone());
        let attribute = self.options.weight.as_ref().zip(weight);
        for two in operands.windows(2) {
            for from in two[0].iter() {
                for to in two[1].iter() {
                    self.graph.add_edge_with([from, to], attribute.as_slice(), self.options);
                }
            }
        }
        Ok(())
    }

    fn read_operand(&mut self, scope: usize) -> Result<Operand> {
        let has_keyword = self.accept_keyword(&["subgraph"]);
        let name = if has_keyword { self.accept(identifier) } else { None };
        let has_body = self.accept_symbol("{");
        if !has_keyword && !has_body {
            return Ok(Operand { nodes: self.read_node_list(scope)?, is_subgraph: false });
        }
        let subgraph = self.find_or_add_scope(name, scope)?;
        if has_body {
            self.read_statements(subgraph)?;
        }
        Ok(Operand { nodes: self.scopes[subgraph].nodes, is_subgraph: true })
    }

    /// Returns the scope of a subgraph of `parent`, which may have been opened before under the same name.
    fn find_or_add_scope(&mut self, name: Option<String>, parent: usize) -> Result<usize> {
        let depth = self.scopes[parent].depth + 1;
        if depth > MAX_DEPTH {
            return Err(self.locate(failure!("subgraphs are nested more than {MAX_DEPTH} deep")));
        }
        let next = self.scopes.len();
        let scope = match name {
            Some(name) => *self.named_scopes.entry((parent, name)).or_insert(next),
            None => next,
        };
        if scope == next {
            let default_label = self.scopes[parent].default_label.clone();
            let default_weight = self.scopes[parent].default_weight.clone();
            self.scopes.push(Scope { depth, nodes: Group::default(), default_label, default_weight });
        }
        Ok(scope)
    }

    /// Reads nodes between commas, each with its ports. An assignment `a = b` starts alike, and gives no node.
    fn read_node_list(&mut self, scope: usize) -> Result<Group> {
        let mut nodes = Group::default();
        loop {
            let name = self.expect_identifier("a node, a subgraph or `}`")?;
            if self.accept_symbol("=") {
                self.expect_identifier("a value")?;
                return Ok(nodes);
            }
            let name = if name.is_empty() { NAMELESS } else { &name };
            let next = self.graph.node_count();
            let node = self.graph.find_or_add_node(name).map_err(|error| self.locate(error))?;
            if node == next
                && let Some(label) = self.scopes[scope].default_label.clone()
            {
                self.set_label(node, &label);
            }
            nodes = nodes.with(node);
            while self.accept_symbol(":") {
                self.expect_identifier("a port")?;
            }
            if !self.accept_symbol(",") || identifier(self.rest).is_err() {
                return Ok(nodes);
            }
        }
    }

    /// Reads any lists of attributes, and returns the last values of those that the options ask for.
    fn read_attributes(&mut self) -> Result<Attributes> {
        let mut attributes = Attributes::default();
        while self.accept_symbol("[") {
            while !self.accept_symbol("]") {
                let key = self.expect_identifier("an attribute or `]`")?;
                if self.accept_symbol("=") {
                    let is_html = self.rest.starts_with('<');
                    let text = self.expect_identifier("a value")?;
                    if self.options.weight.as_ref().is_some_and(|wanted| wanted.eq_ignore_ascii_case(&key)) {
                        attributes.weight = Some(text.as_str().into());
                    }
                    if self.options.label.as_ref() == Some(&key) {
                        attributes.label = Some(Label { text, is_html });
                    }
                }
                self.accept_symbol(",;");
            }
        }
        Ok(attributes)
    }

    fn set_label(&mut self, node: usize, label: &Label) {
        let text = label.render(&self.graph.names[node], &self.graph_name);
        self.graph.set_attribute(node, self.options.label.as_deref().unwrap_or(""), &text);
    }
}

pub fn is_dot(text: &str) -> bool {
    Reader::new(text, &Options::default()).accept_opening()
}

pub fn read(text: &str, options: &Options, notes: &mut Vec<Note>) -> Result<Table> {
    let mut reader = Reader::new(text, options);
    if !reader.accept_opening() {
        return Err(reader.expected("`graph {` or `digraph {`"));
    }
    reader.read_statements(ROOT_SCOPE)?;
    reader.accept_symbol(";");
    if !reader.rest.is_empty() {
        return Err(reader.locate(failure!("more follows the end of the graph; a file holds one graph")));
    }
    let mut graph = reader.graph;
    if graph.find_node(NAMELESS).is_ok() {
        notes.push(Note::info(format!("the node with an empty name is called {NAMELESS}")));
    }
    graph.name_nodes(&[], options, notes)?;
    graph.into_table("a DOT graph", options, notes)
}
