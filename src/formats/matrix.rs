//! Adjacency matrices, with names above, at the left, on both sides or on neither.

use std::collections::HashSet;

use super::cell::{Cell, number};
use super::frame::skipped;
use super::graph::Graph;
use super::sheet::{Row, Sheet};
use crate::error::require;
use crate::{Error, Result, Table};

/// A square of cells at the foot of a sheet.
pub struct Matrix<'a> {
    above: Vec<Row<'a>>,
    rows: Vec<Row<'a>>,
    /// The column of the first entry: 1 when the rows have names.
    first: usize,
    /// The names of the columns.
    header: Option<Vec<&'a str>>,
}

impl<'a> Matrix<'a> {
    /// The sheet as a matrix, if it has the shape of one.
    pub fn of(sheet: &'a Sheet) -> Option<Self> {
        let rows = sheet.rows();
        // A title can be wider than the matrix, and the header can be its only full row.
        let mut widths: Vec<usize> = rows.iter().map(|row| row.reach()).collect();
        widths.sort_unstable_by(|a, b| b.cmp(a));
        widths.dedup();
        let shapes = || widths.iter().flat_map(|&width| [(width - 1, 1), (width, 0)]);
        let all = || shapes().filter_map(|(size, first)| Self::shaped(&rows, size, first));
        all().find(Self::is_named_alike).or_else(|| all().find(Self::is_alone))
    }

    fn shaped(all: &[Row<'a>], size: usize, first: usize) -> Option<Self> {
        let (above, rows) = all.split_at(all.len().checked_sub(size).filter(|_| size > 0)?);
        rows.iter().all(|row| row.reach() <= size + first && row.len() >= size + first).then_some(())?;
        let head = above.last().filter(|row| (size..=size + first).contains(&row.reach()));
        let header: Option<Vec<&str>> =
            head.map(|row| row.cells().take(row.reach()).skip(row.reach() - size).collect());
        let above = above[..above.len() - usize::from(header.is_some())].to_vec();
        Some(Self { above, rows: rows.to_vec(), first, header })
    }

    /// Whether the rows and the columns have the same names.
    fn is_named_alike(&self) -> bool {
        let names: HashSet<&str> = self.rows.iter().map(|row| row.get(0)).collect();
        let alike = |header: &Vec<&str>| header.iter().copied().collect::<HashSet<_>>() == names;
        self.first == 1
            && names.len() == self.rows.len()
            && self.header.as_ref().is_some_and(alike)
            && self.has_only_titles()
    }

    fn has_only_titles(&self) -> bool {
        self.above.iter().all(|row| {
            row.cells().filter(|cell| number(cell).is_some()).count() < self.rows.len().min(3)
                && (row.reach() != self.rows.len() + self.first
                    || row.cells().all(|cell| number(cell).is_none()))
        })
    }

    /// Whether no row of numbers is left over, and names are words.
    fn is_alone(&self) -> bool {
        let is_word = |cell: &str| Cell::new(cell) == Cell::Word;
        let counts = |header: &[&str]| {
            header.len() > 2 && header.iter().zip(0..).all(|(cell, k)| number(cell) == Some(k.into()))
        };
        self.has_only_titles()
            && self
                .header
                .as_ref()
                .is_none_or(|header| header.iter().all(|cell| is_word(cell)) || counts(header))
            && (self.first == 0 || self.rows.iter().all(|row| is_word(row.get(0)) || self.header.is_some()))
    }

    fn entry(&self, row: usize, column: usize) -> Option<f64> {
        let text = self.rows[row].get(self.first + column);
        match Cell::new(text) {
            Cell::Missing => Some(0.0),
            Cell::Word => {
                ["false", "true"].iter().position(|word| text.eq_ignore_ascii_case(word)).map(|k| k as f64)
            }
            _ => number(text),
        }
    }

    /// Whether the entries rule out points that happen to make a square.
    pub fn is_evident(&self) -> bool {
        let size = self.rows.len();
        let places = || (0..size).flat_map(|i| (0..size).map(move |j| (i, j)));
        let symmetric =
            places().all(|(i, j)| self.entry(i, j).is_some() && self.entry(i, j) == self.entry(j, i));
        let binary =
            places().all(|(i, j)| self.entry(i, j) == Some(0.0) || (i != j && self.entry(i, j) == Some(1.0)));
        let hollow = (0..size).all(|k| self.entry(k, k) == Some(0.0)) || size > 2;
        size > 1 && (self.is_named_alike() || (symmetric && hollow) || binary)
    }

    pub fn read(&self, notes: &mut Vec<String>) -> Result<Table> {
        notes.extend(skipped(&self.above, "above"));
        let (mut graph, size) = (Graph::default(), self.rows.len());
        for (k, row) in self.rows.iter().enumerate() {
            let name = match (&self.header, self.first) {
                (Some(header), _) if !self.is_named_alike() && number(row.get(0)).is_some() => {
                    header[k].into()
                }
                (_, 1) => row.get(0).into(),
                _ => (k + 1).to_string(),
            };
            let position = graph.node(&name).map_err(|error| error.at(format_args!("line {}", row.line)))?;
            require!(position == k, "line {}: node {name:?} is repeated", row.line);
        }
        let nodes: Vec<usize> = match self.header.as_ref().filter(|_| self.is_named_alike()) {
            Some(header) => header.iter().map(|name| graph.node(name)).collect::<Result<_>>()?,
            None => (0..size).collect(),
        };
        let mut entries = vec![0.0; size * size];
        for (i, j) in (0..size).flat_map(|i| (0..size).map(move |j| (i, j))) {
            let (row, column) = (self.rows[i], self.first + j);
            entries[i * size + nodes[j]] =
                self.entry(i, j).filter(|entry| entry.is_finite()).ok_or_else(|| {
                    Error::input(format!(
                        "line {}, column {}: {:?} is not a finite number",
                        row.line,
                        column + 1,
                        row.get(column)
                    ))
                })?;
        }
        let edges = (0..size * size).filter(|&k| entries[k] != 0.0 && k / size != k % size);
        edges.clone().for_each(|k| graph.edge(k / size, k % size));
        let table = graph.into_table("an adjacency matrix", notes)?;
        if edges.clone().any(|k| entries[k % size * size + k / size] == 0.0) {
            notes.push("the matrix is not symmetric; an entry on either side makes an edge".into());
        }
        if edges.clone().any(|k| entries[k] != 1.0) {
            notes.push("weights are ignored: every entry that is not zero is an edge".into());
        }
        Ok(table)
    }
}
