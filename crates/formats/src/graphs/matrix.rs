//! Adjacency matrices, with names above, at the side, on both or on neither.

use std::collections::HashSet;

use separoid_core::{Error, Result, Table, limits};

use super::Graph;
use crate::Options;
use crate::tabular::cell::{Cell, flag, number};
use crate::tabular::{Evidence, Grid, Row, Sheet, is_total, skipped};

/// How far down a sheet the header may stand.
const TITLE_ROWS: usize = 10;

/// A square of cells within a sheet.
struct Matrix<'a> {
    above: Vec<Row<'a>>,
    below: Vec<Row<'a>>,
    /// For each node, its name, its row and the position of its column.
    nodes: Vec<(String, Row<'a>, usize)>,
    /// Whether the rows and the columns have the same names.
    named_alike: bool,
    /// The names of the columns, where the rows have others.
    other_names: Option<Vec<&'a str>>,
}

fn is_word(cell: &str) -> bool {
    Cell::new(cell) == Cell::Word
}

fn has_numbers(row: &Row) -> bool {
    row.cells().filter(|cell| number(cell).is_some()).count() > 1
}

impl<'a> Matrix<'a> {
    /// The sheet as a matrix, if it has the shape of one.
    fn of(sheet: &'a Sheet) -> Option<Self> {
        // A matrix a little past the limit is still recognised, so that it is refused as one.
        let mut rows = (sheet.len() <= 8 * limits::SITES && !sheet.keyed).then(|| sheet.rows())?;
        let (&last, others) = rows.split_last()?;
        let is_node =
            |row: &Row| row.cells().any(|cell| is_word(cell) && last.cells().any(|own| own == cell));
        let has_total = is_total(last, others) && !others.iter().take(TITLE_ROWS).any(is_node);
        let below = rows.split_off(rows.len() - usize::from(has_total));
        let width = rows.last()?.len();
        let heads = (0..rows.len().min(TITLE_ROWS)).take_while(|&head| !rows[..head].iter().any(has_numbers));
        let mut places = heads.flat_map(|head| [(head, 0), (head, width - 1)]);
        let named = places.find_map(|(head, names)| Self::named(&rows, head, names));
        let matrix = named.or_else(|| [1, 0].into_iter().find_map(|first| Self::square(&rows, first)))?;
        Some(Self { below, ..matrix })
    }

    /// The matrix under the header `rows[head]`, if column `names` repeats that header's names in any order.
    fn named(rows: &[Row<'a>], head: usize, names: usize) -> Option<Self> {
        let is_remark =
            |row: &Row| row.get(names).is_empty() && row.cells().all(|cell| number(cell).is_none());
        let (remarks, body): (Vec<Row>, Vec<Row>) = rows[head + 1..].iter().copied().partition(is_remark);
        let (header, last) = (rows[head], *body.last().filter(|_| body.len() > 1)?);
        // R writes no name above its row names.
        let shift = usize::from(names == 0 && header.len() + 1 == last.len());
        let node = |&row: &Row<'a>| {
            let mut columns = header.cells().zip(shift..).filter(|&(_, column)| column != names);
            let loosely =
                columns.clone().find(|(name, _)| name.to_lowercase() == row.get(names).to_lowercase());
            let column = columns.find(|&(name, _)| name == row.get(names)).or(loosely)?.1;
            (column < row.len() || header.len() == last.len())
                .then(|| (row.get(names).to_owned(), row, column))
        };
        let nodes: Vec<_> = body.iter().map(node).collect::<Option<_>>()?;
        // Below `True,False`, rows that end in `True` name no nodes.
        let different = nodes.iter().map(|node| node.2).collect::<HashSet<_>>().len();
        let are_flags = nodes.iter().all(|node| flag(&node.0).is_some()) && head > 0;
        (4 * different >= 3 * nodes.len() && !are_flags).then_some(())?;
        let is_used = |column: usize| column == names || nodes.iter().any(|node| node.2 == column);
        let is_spare = |column: usize| body.iter().all(|row| number(row.get(column)).is_none());
        let above = [&rows[..head], &remarks].concat();
        let width = body.iter().map(|row| row.len()).max()?;
        (0..width).all(|k| is_used(k) || is_spare(k)).then_some(Self {
            above,
            below: vec![],
            nodes,
            named_alike: true,
            other_names: None,
        })
    }

    /// The square at the foot of the sheet whose entries start in column `first`.
    fn square(all: &[Row<'a>], first: usize) -> Option<Self> {
        let size = all
            .iter()
            .rev()
            .take(2)
            .map(|row| row.reach())
            .max()?
            .checked_sub(first)
            .filter(|&size| size > 0)?;
        let (mut above, rows) = all.split_at(all.len().checked_sub(size)?);
        let head = above.last().filter(|row| (size..=size + first).contains(&row.reach()));
        let header: Option<Vec<&str>> =
            head.map(|row| (row.reach() - size..row.reach()).map(|k| row.get(k)).collect());
        above = &above[..above.len() - usize::from(header.is_some())];
        let counts = |header: &[&str]| {
            size > 2 && header.iter().zip(0..).all(|(cell, k)| number(cell) == Some(k.into()))
        };
        let is_data =
            |row: &Row| has_numbers(row) || (row.reach() == size + first && !row.cells().all(is_word));
        let fits = rows.iter().all(|row| (row.reach()..=row.len()).contains(&(size + first)))
            && !above.iter().any(is_data)
            && header.as_ref().map_or_else(
                || first == 0 || rows.iter().all(|row| is_word(row.get(0))),
                |header| header.iter().all(|cell| is_word(cell)) || counts(header),
            );
        let name = |k: usize| match &header {
            _ if first == 1 && number(rows[k].get(0)).is_none() => rows[k].get(0).into(),
            Some(header) => header[k].into(),
            None => (k + 1).to_string(),
        };
        let nodes = (0..size).map(|k| (name(k), rows[k], first + k)).collect();
        fits.then(|| Self {
            above: above.to_vec(),
            below: vec![],
            nodes,
            named_alike: false,
            other_names: header.clone().filter(|_| first == 1),
        })
    }

    fn text(&self, from: usize, to: usize) -> &str {
        self.nodes[from].1.get(self.nodes[to].2)
    }

    fn entry(&self, from: usize, to: usize) -> Option<f64> {
        let text = self.text(from, to);
        match Cell::new(text) {
            Cell::Missing => Some(0.0),
            Cell::Word => flag(text).map(|(is_set, _)| f64::from(u8::from(is_set))),
            _ => number(text).filter(|entry| entry.is_finite()),
        }
    }

    /// Every row with every column.
    fn places(&self) -> impl Iterator<Item = (usize, usize)> + use<> {
        let size = self.nodes.len();
        (0..size).flat_map(move |i| (0..size).map(move |j| (i, j)))
    }

    /// Points, members or a short edge list may happen to make a square.
    fn evidence(&self) -> Evidence {
        let size = self.nodes.len();
        let symmetric =
            self.places().all(|(i, j)| self.entry(i, j).is_some() && self.entry(i, j) == self.entry(j, i));
        let binary = self
            .places()
            .all(|(i, j)| self.entry(i, j) == Some(0.0) || (i != j && self.entry(i, j) == Some(1.0)));
        // R writes `New York` above a column as `New.York`, and `1` as `X1`.
        let letters = |name: &str| name.to_lowercase().replace(|c: char| !c.is_alphanumeric(), "");
        let is_respelt = |(name, node): (&&str, &(String, Row, usize))| {
            [letters(node.1.get(0)), format!("x{}", letters(node.1.get(0)))].contains(&letters(name))
        };
        let respelt = self
            .other_names
            .as_ref()
            .map(|names| 2 * names.iter().zip(&self.nodes).filter(|&pair| is_respelt(pair)).count() > size);
        let is_numeric = self.places().all(|(i, j)| self.entry(i, j).is_some());
        let weighted =
            self.places().any(|(i, j)| self.entry(i, j).is_some_and(|entry| entry != 0.0 && entry != 1.0));
        match respelt {
            _ if self.named_alike && self.places().any(|(i, j)| self.entry(i, j).is_some()) => {
                Evidence::Named
            }
            _ if !is_numeric => Evidence::None,
            Some(true)
                if size > 1
                    && (symmetric || binary || !self.nodes.iter().all(|node| number(&node.0).is_some())) =>
            {
                Evidence::Named
            }
            _ if size > 2 && symmetric && (binary || weighted) => {
                if respelt.is_none() {
                    Evidence::Named
                } else {
                    Evidence::Strong
                }
            }
            None if size > 1 && binary && self.nodes[0].0 == "1" => Evidence::Strong,
            _ => Evidence::Fair.given((size > 2 && symmetric) || (size > 1 && binary)),
        }
    }

    fn read(&self, options: &Options, notes: &mut Vec<String>) -> Result<Table> {
        notes.extend([skipped(&self.above, "above"), skipped(&self.below, "below")].into_iter().flatten());
        let mut graph = Graph::default();
        for (name, row, _) in &self.nodes {
            graph.declare(name).map_err(row.place())?;
        }
        let (mut directed, mut weighted) = (false, false);
        for (i, j) in self.places().filter(|(i, j)| i != j) {
            let entry = self.entry(i, j).ok_or_else(|| {
                let (line, column) = (self.nodes[i].1.line, self.nodes[j].2 + 1);
                Error::input(format!(
                    "line {line}, column {column}: {:?} is not a finite number",
                    self.text(i, j)
                ))
            })?;
            if entry != 0.0 {
                graph.edge(i, j, entry);
                (directed, weighted) = (directed || self.entry(j, i) == Some(0.0), weighted || entry != 1.0);
            }
        }
        let table = graph.into_table("an adjacency matrix", options, notes)?;
        notes.extend(
            directed.then(|| "the matrix is not symmetric; an entry on either side makes an edge".into()),
        );
        notes.extend(self.other_names.is_some().then(|| {
            "warning: the columns are not named as the rows are, and are taken in the same order".into()
        }));
        notes.extend(weighted.then(|| "weights are ignored: every entry that is not zero is an edge".into()));
        Ok(table)
    }
}

pub fn evidence(grid: &Grid, options: &Options) -> Evidence {
    let matrix = Matrix::of(grid.sheet).filter(|_| options.columns.is_empty());
    matrix.map_or(Evidence::None, |matrix| matrix.evidence())
}

pub fn read(grid: &Grid, options: &Options, notes: &mut Vec<String>) -> Result<Table> {
    let matrix = Matrix::of(grid.sheet).ok_or_else(|| {
        let least = grid.rows.iter().map(|row| row.reach()).min().unwrap_or(0);
        let (rows, most) = (grid.rows.len(), grid.reach());
        Error::input(format!(
            "an adjacency matrix is square, and this has {rows} rows of {least} to {most} cells"
        ))
    })?;
    matrix.read(options, notes)
}
