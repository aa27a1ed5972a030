//! Reads adjacency matrices, with names above, at the side, on both or on neither.
//!
//! Two shapes are looked for. In the first, the header and one column have the same names, in any order. In the
//! second, the entries form a square at the foot of the sheet, and rows and columns correspond by position.

use std::collections::HashSet;

use separoid_core::Table;

use super::{Graph, MAX_RECOGNISED_NODES};
use crate::tabular::cell::{Cell, flag, is_word, number};
use crate::tabular::{Evidence, Grid, MAX_TITLE_ROWS, Row, Sheet, is_total, note_skipped};
use crate::wording::at_line;
use crate::{Note, Options, Result, failure};

/// A node, with where its entries stand in the sheet.
struct Node<'a> {
    name: String,
    row: Row<'a>,
    column: usize,
}

/// How the rows of a matrix are matched with its columns.
enum Matching<'a> {
    /// The rows and the columns have the same names.
    ByName,
    /// At most one of the two sides has names.
    ByPosition,
    /// Both sides have names, which differ. These are the names of the columns.
    DespiteNames(Vec<&'a str>),
}

/// A square of cells within a sheet.
struct Matrix<'a> {
    nodes: Vec<Node<'a>>,
    matching: Matching<'a>,
    /// The rows of titles and remarks, which are skipped.
    titles: Vec<Row<'a>>,
    /// The row of totals at the foot, which is skipped.
    total: Option<Row<'a>>,
}

fn has_several_numbers(row: &Row) -> bool {
    row.cells().filter(|cell| number(cell).is_some()).count() > 1
}

/// Reduces a name to its letters and digits, in lower case.
fn alphanumeric(name: &str) -> String {
    name.to_lowercase().replace(|c: char| !c.is_alphanumeric(), "")
}

impl<'a> Matrix<'a> {
    /// Finds the matrix in a sheet, if that has the shape of one.
    fn find(sheet: &'a Sheet) -> Option<Self> {
        if sheet.len() > MAX_RECOGNISED_NODES || sheet.is_keyed {
            return None;
        }
        let mut rows: Vec<Row> = sheet.rows().collect();
        let (&last, others) = rows.split_last()?;
        // A node may be called `Total`, and then the header has that word too.
        let shares_word_with_last =
            |row: &Row| row.cells().any(|cell| is_word(cell) && last.cells().any(|own| own == cell));
        let has_total =
            is_total(last, others) && !others.iter().take(MAX_TITLE_ROWS).any(shares_word_with_last);
        let total = if has_total { rows.pop() } else { None };
        let matrix = Self::find_named(&rows)
            .or_else(|| Self::square_at_foot(&rows, true))
            .or_else(|| Self::square_at_foot(&rows, false))?;
        Some(Self { total, ..matrix })
    }

    /// Tries each row at the top as the header, with the names of the rows in the first column or in the last.
    fn find_named(rows: &[Row<'a>]) -> Option<Self> {
        let last_column = rows.last()?.len() - 1;
        for (header_row, row) in rows.iter().enumerate().take(MAX_TITLE_ROWS) {
            for name_column in [0, last_column] {
                if let Some(matrix) = Self::named(rows, header_row, name_column) {
                    return Some(matrix);
                }
            }
            // No header stands below a row of numbers.
            if has_several_numbers(row) {
                break;
            }
        }
        None
    }

    /// Returns the matrix under `rows[header_row]`, if `name_column` repeats that header's names in any order.
    fn named(rows: &[Row<'a>], header_row: usize, name_column: usize) -> Option<Self> {
        let header = rows[header_row];
        let is_remark =
            |row: &Row| row.get(name_column).is_empty() && row.cells().all(|cell| number(cell).is_none());
        let (remarks, body): (Vec<Row>, Vec<Row>) =
            rows[header_row + 1..].iter().copied().partition(is_remark);
        let [_, .., last] = body[..] else { return None };
        // R writes no name above its row names, so its header starts at the second column.
        let first_column = usize::from(name_column == 0 && header.len() + 1 == last.len());
        let headings = || header.cells().zip(first_column..).filter(|&(_, column)| column != name_column);

        let mut nodes = Vec::with_capacity(body.len());
        for &row in &body {
            let name = row.get(name_column);
            let in_any_case =
                || headings().find(|(heading, _)| heading.to_lowercase() == name.to_lowercase());
            let (_, column) = headings().find(|&(heading, _)| heading == name).or_else(in_any_case)?;
            if column >= row.len() && header.len() != last.len() {
                return None;
            }
            nodes.push(Node { name: name.to_owned(), row, column });
        }

        // A few repeated names are let through, to be reported as such. Many show that this is no matrix.
        let node_columns: HashSet<usize> = nodes.iter().map(|node| node.column).collect();
        let are_mostly_distinct = 4 * node_columns.len() >= 3 * nodes.len();
        // Below a row of data such as `True,False`, rows that end in `True` name no nodes.
        let are_flags = header_row > 0 && nodes.iter().all(|node| flag(&node.name).is_some());
        if !are_mostly_distinct || are_flags {
            return None;
        }
        // Any further column may hold remarks, but no numbers.
        let width = body.iter().map(|row| row.len()).max()?;
        let mut other_columns =
            (0..width).filter(|column| *column != name_column && !node_columns.contains(column));
        if other_columns.any(|column| body.iter().any(|row| number(row.get(column)).is_some())) {
            return None;
        }
        let titles = [&rows[..header_row], &remarks].concat();
        Some(Self { nodes, matching: Matching::ByName, titles, total: None })
    }

    /// Returns the square at the foot of the rows, if there is one.
    fn square_at_foot(all_rows: &[Row<'a>], has_row_names: bool) -> Option<Self> {
        let first_column = usize::from(has_row_names);
        // The last row may end in an empty cell on the diagonal, so the one before it is measured too.
        let width = all_rows.iter().rev().take(2).map(|row| row.trimmed_len()).max()?;
        let size = width.checked_sub(first_column).filter(|&size| size > 0)?;
        let (above, rows) = all_rows.split_at(all_rows.len().checked_sub(size)?);
        let (titles, header) = match above.split_last() {
            Some((head, titles)) if (size..=width).contains(&head.trimmed_len()) => {
                let names: Vec<&str> = head.skip(head.trimmed_len() - size).cells().take(size).collect();
                (titles, Some(names))
            }
            _ => (above, None),
        };

        let rows_fit = rows.iter().all(|row| (row.trimmed_len()..=row.len()).contains(&width));
        let is_data =
            |row: &Row| has_several_numbers(row) || (row.trimmed_len() == width && !row.cells().all(is_word));
        let names_fit = match &header {
            Some(names) => {
                let count_from_zero =
                    size > 2 && names.iter().zip(0..).all(|(name, k)| number(name) == Some(k.into()));
                count_from_zero || names.iter().all(|name| is_word(name))
            }
            None => !has_row_names || rows.iter().all(|row| is_word(row.get(0))),
        };
        if !rows_fit || !names_fit || titles.iter().any(is_data) {
            return None;
        }

        let mut nodes = Vec::with_capacity(size);
        for (index, &row) in rows.iter().enumerate() {
            let name = if has_row_names && number(row.get(0)).is_none() {
                row.get(0).to_owned()
            } else if let Some(names) = &header {
                names[index].to_owned()
            } else {
                (index + 1).to_string()
            };
            nodes.push(Node { name, row, column: first_column + index });
        }
        let matching = match header {
            Some(names) if has_row_names => Matching::DespiteNames(names),
            _ => Matching::ByPosition,
        };
        Some(Self { nodes, matching, titles: titles.to_vec(), total: None })
    }

    fn cell(&self, i: usize, j: usize) -> &str {
        self.nodes[i].row.get(self.nodes[j].column)
    }

    /// Returns the entry in row `i` and column `j`. A gap is zero, a yes is one, and any other word is `None`.
    fn entry(&self, i: usize, j: usize) -> Option<f64> {
        let text = self.cell(i, j);
        match Cell::new(text) {
            Cell::Missing => Some(0.0),
            Cell::Word => flag(text).map(|flag| if flag.is_yes { 1.0 } else { 0.0 }),
            _ => number(text).filter(|entry| entry.is_finite()),
        }
    }

    /// Lists every row with every column.
    fn positions(&self) -> impl Iterator<Item = (usize, usize)> + use<> {
        let size = self.nodes.len();
        (0..size).flat_map(move |i| (0..size).map(move |j| (i, j)))
    }

    /// Whether most columns have the names of their rows as R respells them: `New York` as `New.York`, `1` as `X1`.
    fn are_respelt(&self, column_names: &[&str]) -> bool {
        let is_respelt = |&(column_name, node): &(&&str, &Node)| {
            let column_name = alphanumeric(column_name);
            let row_name = alphanumeric(node.row.get(0));
            column_name == row_name || column_name == format!("x{row_name}")
        };
        2 * column_names.iter().zip(&self.nodes).filter(is_respelt).count() > self.nodes.len()
    }

    /// Points, members or a short edge list may happen to make a square. Equal names and symmetry are what tell.
    fn evidence(&self) -> Evidence {
        let is_valid = |(i, j)| self.entry(i, j).is_some();
        if matches!(self.matching, Matching::ByName) && self.positions().any(is_valid) {
            return Evidence::Declared;
        }
        if !self.positions().all(is_valid) {
            return Evidence::None;
        }
        let size = self.nodes.len();
        let is_symmetric = self.positions().all(|(i, j)| self.entry(i, j) == self.entry(j, i));
        let is_weighted = self.positions().any(|(i, j)| !matches!(self.entry(i, j), Some(0.0 | 1.0)));
        // A simple graph has only zeros and ones, and no loops.
        let is_simple = !is_weighted && (0..size).all(|i| self.entry(i, i) == Some(0.0));

        let mut has_other_names = false;
        if let Matching::DespiteNames(column_names) = &self.matching {
            has_other_names = true;
            // Numbered rows under `X1,X2,X3` are how R writes any table without names.
            let is_numbered = self.nodes.iter().all(|node| number(&node.name).is_some());
            if size > 1 && self.are_respelt(column_names) && (is_symmetric || is_simple || !is_numbered) {
                return Evidence::Declared;
            }
        }
        if size > 2 && is_symmetric && (is_simple || is_weighted) {
            if has_other_names { Evidence::Strong } else { Evidence::Declared }
        } else if !has_other_names && size > 1 && is_simple && self.nodes[0].name == "1" {
            Evidence::Strong
        } else {
            Evidence::Fair.weak_unless((size > 2 && is_symmetric) || (size > 1 && is_simple))
        }
    }

    fn read(&self, options: &Options, notes: &mut Vec<Note>) -> Result<Table> {
        note_skipped(&self.titles, "above", notes);
        note_skipped(self.total.as_slice(), "below", notes);
        let mut graph = Graph::default();
        for node in &self.nodes {
            graph.add_node(&node.name).map_err(at_line(node.row.line))?;
        }
        let mut is_directed = false;
        let mut is_weighted = false;
        for (i, j) in self.positions().filter(|(i, j)| i != j) {
            let Some(entry) = self.entry(i, j) else {
                let line = self.nodes[i].row.line;
                let column = self.nodes[j].column + 1;
                let text = self.cell(i, j);
                return Err(failure!("line {line}, column {column}: {text:?} is not a finite number"));
            };
            if entry != 0.0 {
                graph.add_weighted_edge([i, j], &entry.to_string(), options);
                is_directed |= self.entry(j, i) == Some(0.0);
                is_weighted |= entry != 1.0;
            }
        }
        let table = graph.into_table("an adjacency matrix", options, notes)?;
        if is_directed {
            notes.push(Note::info("the matrix is not symmetric; an entry on either side makes an edge"));
        }
        if matches!(self.matching, Matching::DespiteNames(_)) {
            notes.push(Note::warning(
                "the columns are not named as the rows are, and are taken in the same order",
            ));
        }
        if is_weighted {
            notes.push(Note::info("weights are ignored: every entry that is not zero is an edge"));
        }
        Ok(table)
    }
}

pub fn evidence(grid: &Grid, options: &Options) -> Evidence {
    if !options.columns.is_empty() {
        return Evidence::None;
    }
    Matrix::find(grid.sheet).map_or(Evidence::None, |matrix| matrix.evidence())
}

pub fn read(grid: &Grid, options: &Options, notes: &mut Vec<Note>) -> Result<Table> {
    let Some(matrix) = Matrix::find(grid.sheet) else {
        let rows = grid.rows.len();
        let shortest = grid.rows.iter().map(|row| row.trimmed_len()).min().unwrap_or(0);
        let longest = grid.max_width();
        return Err(failure!(
            "an adjacency matrix is square, and this has {rows} rows of {shortest} to {longest} cells"
        ));
    };
    matrix.read(options, notes)
}
