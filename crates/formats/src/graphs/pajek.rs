//! Reads Pajek's networks, with one mode or two, as edges, lists or a matrix.
//!
//! A line that starts with `*` opens a section, and the section decides what the lines below it mean.

use separoid_core::Table;

use super::{Graph, content_lines, parse_weight};
use crate::bytes::xml::unescape;
use crate::tabular::MAX_TITLE_ROWS;
use crate::tabular::cell::{is_boolean, is_word};
use crate::wording::{at_line, counted, excerpt};
use crate::{Note, Options, Result, failure, require};

const COMMENT_MARKS: &[char] = &['%', '#'];

#[derive(Clone, Copy, Default, PartialEq)]
enum Section {
    /// The lines before `*Vertices`, which may be a title.
    #[default]
    Opening,
    Vertices,
    Edges,
    /// Each line has a vertex and its neighbours.
    Lists,
    Matrix {
        entries_read: usize,
    },
    /// A project's partitions and vectors, which say nothing of edges.
    Ignored,
}

/// Whether one of the first lines is `*Vertices COUNT`.
pub fn is_pajek(text: &str) -> bool {
    content_lines(text, COMMENT_MARKS).take(MAX_TITLE_ROWS).any(|(line, _)| {
        let mut words = line.split_whitespace();
        words.next().is_some_and(|word| word.eq_ignore_ascii_case("*vertices")) && words.next().is_some()
    })
}

/// Splits off the first word of a line, which may be in quotes.
fn split_word(line: &str) -> Result<(&str, &str)> {
    let (word, rest) = match line.strip_prefix('"') {
        Some(quoted) => {
            quoted.split_once('"').ok_or_else(|| failure!("a quote is opened and never closed"))?
        }
        None => line.split_once(char::is_whitespace).unwrap_or((line, "")),
    };
    Ok((word, rest.trim_start()))
}

#[derive(Default)]
struct Reader {
    graph: Graph,
    section: Section,
    /// In a network of two modes (a bipartite one), the number of vertices of the first.
    first_mode: Option<usize>,
    /// Whether any line of the section `*Vertices` has been read.
    has_listed_vertex: bool,
}

impl Reader {
    /// Returns the numbers of rows and columns of a matrix. With two modes, the first has the rows.
    fn matrix_shape(&self) -> [usize; 2] {
        let count = self.graph.node_count();
        self.first_mode.map_or([count, count], |first| [first, count - first])
    }

    fn check_section_is_complete(&self) -> Result<()> {
        if let Section::Matrix { entries_read } = self.section {
            let [rows, columns] = self.matrix_shape();
            require!(
                entries_read == rows * columns,
                "the matrix has {}, and needs {rows} × {columns}",
                counted(entries_read, "cell")
            );
        }
        Ok(())
    }

    fn open_section(&mut self, line: &str) -> Result<()> {
        self.check_section_is_complete()?;
        let mut words = line.split_whitespace();
        let name = words.next().unwrap_or("").to_lowercase();
        let has_vertices = self.graph.node_count() > 0;
        self.section = match name.as_str() {
            "*network" | "*description" if !has_vertices => Section::Opening,
            "*partition" | "*vector" | "*permutation" | "*cluster" => Section::Ignored,
            // Each of those has a line `*Vertices` of its own.
            "*vertices" if self.section == Section::Ignored => Section::Ignored,
            "*vertices" if !has_vertices => {
                let mut next_number = || words.next().and_then(|word| word.parse::<usize>().ok());
                let count = next_number().ok_or_else(|| failure!("*Vertices needs their number"))?;
                self.graph = Graph::numbered(1, count)?;
                self.first_mode = next_number().filter(|&first| first < count);
                Section::Vertices
            }
            "*network" | "*vertices" => return Err(failure!("a second network begins; a file holds one")),
            _ if !has_vertices => return Err(failure!("expected *Vertices, not {name}")),
            "*edges" | "*arcs" => Section::Edges,
            "*edgeslist" | "*arcslist" => Section::Lists,
            "*matrix" => Section::Matrix { entries_read: 0 },
            _ => return Err(failure!("the section {name} is not read; save the network alone")),
        };
        Ok(())
    }

    /// Finds a vertex by its number, or else by its label.
    fn find_vertex(&self, word: &str) -> Result<usize> {
        self.graph.find_node(word).or_else(|error| {
            let labels = self.graph.attributes.get("label").into_iter().flatten();
            labels.filter(|(_, label)| *label == word).map(|(&node, _)| node).min().ok_or(error)
        })
    }

    fn read_line(&mut self, line: &str, options: &Options) -> Result<()> {
        let (first, rest) = split_word(line)?;
        match self.section {
            Section::Opening | Section::Ignored => Ok(()),
            Section::Vertices => self.read_vertex(first, rest),
            Section::Edges => self.read_edge(first, rest, options),
            Section::Lists => self.read_list(first, rest),
            Section::Matrix { entries_read } => self.read_matrix_entries(line, entries_read, options),
        }
    }

    fn read_vertex(&mut self, number: &str, rest: &str) -> Result<()> {
        let count = self.graph.node_count();
        // NetworkX may number the vertices from 0.
        if !self.has_listed_vertex && number == "0" {
            self.graph = Graph::numbered(0, count)?;
        }
        self.has_listed_vertex = true;
        let Ok(node) = self.graph.find_node(number) else {
            return Err(failure!("{number:?} is not the number of one of the {count} vertices"));
        };
        let (label, _) = split_word(rest)?;
        self.graph.set_attribute(node, "label", &unescape(&label.replace("\\n", " ")));
        Ok(())
    }

    fn read_edge(&mut self, first: &str, rest: &str, options: &Options) -> Result<()> {
        // In a network of several relations, one such as `2:` may come first.
        let (from, rest) = if first.ends_with(':') { split_word(rest)? } else { (first, rest) };
        let (to, rest) = split_word(rest)?;
        require!(!to.is_empty(), "an edge has two ends");
        let from = self.find_vertex(from)?;
        let to = self.find_vertex(to)?;
        // The weight may be left out, and attributes of the drawing may stand in its place.
        let (weight, _) = split_word(rest)?;
        let is_weight = !is_word(weight) || is_boolean(weight);
        self.graph.add_weighted_edge([from, to], if is_weight { weight } else { "" }, options);
        Ok(())
    }

    fn read_list(&mut self, vertex: &str, neighbours: &str) -> Result<()> {
        for neighbour in neighbours.split_whitespace() {
            let from = self.find_vertex(vertex)?;
            let to = self.find_vertex(neighbour.trim_start_matches('-'))?;
            self.graph.add_edge(from, to);
        }
        Ok(())
    }

    /// Reads the entries on a line. They run along the rows of the matrix, wherever the lines are broken.
    fn read_matrix_entries(&mut self, line: &str, mut entries_read: usize, options: &Options) -> Result<()> {
        let [rows, columns] = self.matrix_shape();
        let first_column_vertex = self.first_mode.unwrap_or(0);
        for entry in line.split_whitespace() {
            require!(entries_read < rows * columns, "the matrix has more than {rows} × {columns} cells");
            if parse_weight(entry)? != 0.0 {
                let ends = [entries_read / columns, first_column_vertex + entries_read % columns];
                self.graph.add_weighted_edge(ends, entry, options);
            }
            entries_read += 1;
        }
        self.section = Section::Matrix { entries_read };
        Ok(())
    }
}

pub fn read(text: &str, options: &Options, notes: &mut Vec<Note>) -> Result<Table> {
    let mut reader = Reader::default();
    let mut has_edge_section = false;
    for (line, number) in content_lines(text, COMMENT_MARKS) {
        let opens_section = line.starts_with('*');
        if reader.section == Section::Opening && !opens_section {
            require!(number <= MAX_TITLE_ROWS, "line {number}: expected *Vertices");
            notes.push(Note::info(format!("line {number} is taken as a title: {:?}", excerpt(line, 40))));
            continue;
        }
        let outcome = if opens_section { reader.open_section(line) } else { reader.read_line(line, options) };
        outcome.map_err(at_line(number))?;
        has_edge_section |=
            matches!(reader.section, Section::Edges | Section::Lists | Section::Matrix { .. });
    }
    reader.check_section_is_complete()?;
    require!(
        has_edge_section,
        "there is no *Edges, *Arcs or *Matrix: the file is cut short, or is no network"
    );
    reader.graph.name_nodes(&["label"], options, notes)?;
    reader.graph.into_table("a Pajek network", options, notes)
}
