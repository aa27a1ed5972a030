//! Pajek's networks, with one mode or two, as edges, lists or a matrix.

use separoid_core::{Error, Result, Table, require};

use super::{Graph, content, weight};
use crate::bytes::xml::unescaped;
use crate::{Options, counted};

#[derive(Clone, Copy, PartialEq)]
enum Section {
    Opening,
    Vertices,
    Edges,
    Lists,
    /// With the number of entries so far.
    Matrix(usize),
    /// A project's partitions and vectors, which say nothing of edges.
    Other,
}

pub fn is_pajek(text: &str) -> bool {
    content(text, &['%', '#']).take(3).any(|(line, _)| {
        let mut words = line.split_whitespace();
        words.next().is_some_and(|word| word.eq_ignore_ascii_case("*vertices")) && words.next().is_some()
    })
}

/// The first word of a line, which may be in quotes, and the rest.
fn word(line: &str) -> Result<(&str, &str)> {
    let (word, rest) = match line.strip_prefix('"') {
        Some(quoted) => {
            quoted.split_once('"').ok_or_else(|| Error::input("a quote is opened and never closed"))?
        }
        None => line.split_once(char::is_whitespace).unwrap_or((line, "")),
    };
    Ok((word, rest.trim_start()))
}

struct Reader {
    graph: Graph,
    section: Section,
    /// The number of vertices of the first mode, where there are two.
    first_mode: Option<usize>,
    /// The vertices that are numbered so far; NetworkX may number them from 0.
    listed: usize,
}

impl Reader {
    /// The rows and the columns of a matrix.
    fn shape(&self) -> [usize; 2] {
        let count = self.graph.names.len();
        self.first_mode.map_or([count; 2], |first| [first, count - first])
    }

    fn end_section(&self) -> Result<()> {
        let (Section::Matrix(entries), [rows, columns]) = (self.section, self.shape()) else { return Ok(()) };
        require!(
            entries == rows * columns,
            "the matrix has {}, and needs {rows} × {columns}",
            counted(entries, "cell")
        );
        Ok(())
    }

    fn directive(&mut self, line: &str) -> Result<()> {
        self.end_section()?;
        let mut words = line.split_whitespace();
        let (name, is_first) = (words.next().unwrap_or("").to_lowercase(), self.graph.names.is_empty());
        self.section = match name.as_str() {
            "*network" | "*description" if is_first => Section::Opening,
            "*partition" | "*vector" | "*permutation" | "*cluster" => Section::Other,
            "*vertices" if self.section == Section::Other => Section::Other,
            "*vertices" if is_first => {
                let count = words.next().and_then(|word| word.parse().ok());
                self.graph =
                    Graph::numbered(count.ok_or_else(|| Error::input("*Vertices needs their number"))?)?;
                self.first_mode =
                    words.next().and_then(|word| word.parse().ok()).filter(|&first| Some(first) < count);
                Section::Vertices
            }
            "*network" | "*vertices" => {
                return Err(Error::input("a second network begins; a file holds one"));
            }
            _ if is_first => return Err(Error::input(format!("expected *Vertices, not {name}"))),
            "*edges" | "*arcs" => Section::Edges,
            "*edgeslist" | "*arcslist" => Section::Lists,
            "*matrix" => Section::Matrix(0),
            _ => return Err(Error::input(format!("the section {name} is not read; save the network alone"))),
        };
        Ok(())
    }

    /// A vertex by its number, or else by its label.
    fn vertex(&self, word: &str) -> Result<usize> {
        let labels = self.graph.attributes.get("label").into_iter().flatten();
        let by_label = || labels.filter(|(_, label)| *label == word).map(|(&node, _)| node).min();
        self.graph.known(word).or_else(|error| by_label().ok_or(error))
    }

    fn line(&mut self, line: &str) -> Result<()> {
        let (first, rest) = word(line)?;
        match self.section {
            Section::Opening => return Err(Error::input("expected *Vertices")),
            Section::Other => {}
            Section::Vertices => {
                if self.listed == 0 && first == "0" {
                    let count = std::mem::take(&mut self.graph).names.len();
                    (0..count).try_for_each(|number| self.graph.declare(&number.to_string()).map(drop))?;
                }
                let count = self.graph.names.len();
                let outside =
                    |_| Error::input(format!("{first:?} is not the number of one of the {count} vertices"));
                let node = self.graph.known(first).map_err(outside)?;
                self.graph.describe(node, "label", &unescaped(&word(rest)?.0.replace("\\n", " ")));
                self.listed += 1;
            }
            Section::Edges => {
                // In a network of several relations, `2:` may come first.
                let (first, rest) = if first.ends_with(':') { word(rest)? } else { (first, rest) };
                let (second, rest) = word(rest)?;
                require!(!second.is_empty(), "an edge has two ends");
                self.graph.edge(
                    self.vertex(first)?,
                    self.vertex(second)?,
                    weight(word(rest)?.0).unwrap_or(1.0),
                );
            }
            Section::Lists => {
                for other in rest.split_whitespace() {
                    self.graph.edge(self.vertex(first)?, self.vertex(other.trim_start_matches('-'))?, 1.0);
                }
            }
            Section::Matrix(mut entries) => {
                let [rows, columns] = self.shape();
                for entry in line.split_whitespace() {
                    require!(entries < rows * columns, "the matrix has more than {rows} × {columns} cells");
                    if weight(entry)? != 0.0 {
                        self.graph.edge(
                            entries / columns,
                            self.first_mode.unwrap_or(0) + entries % columns,
                            1.0,
                        );
                    }
                    entries += 1;
                }
                self.section = Section::Matrix(entries);
            }
        }
        Ok(())
    }
}

pub fn read(text: &str, options: &Options, notes: &mut Vec<String>) -> Result<Table> {
    let mut reader =
        Reader { graph: Graph::default(), section: Section::Opening, first_mode: None, listed: 0 };
    let mut has_edges = false;
    for (line, number) in content(text, &['%', '#']) {
        let read = if line.starts_with('*') { reader.directive(line) } else { reader.line(line) };
        read.map_err(|error| error.at(format_args!("line {number}")))?;
        has_edges |= matches!(reader.section, Section::Edges | Section::Lists | Section::Matrix(_));
    }
    reader.end_section()?;
    require!(has_edges, "there is no *Edges, *Arcs or *Matrix: the file is cut short, or is no network");
    reader.graph.rename(&["label"], options, notes)?;
    reader.graph.into_table("a Pajek network", options, notes)
}
