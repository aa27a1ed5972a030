//! Where the points of a scene stood in the file of labelled points that it was read from, and which were set aside.

use std::sync::Arc;

use super::{Body, Scene};
use crate::SetAside;

/// The rows and the columns behind a scene of labelled points. A scene of any other origin has none.
#[derive(Clone, Debug, PartialEq)]
pub struct Source {
    /// For each body, the line of each vertex in the file, counted from 1. A workbook has its row numbers here, and
    /// JSON the numbers of its records.
    pub lines: Vec<Vec<usize>>,
    /// The name of each coordinate's column, or `column 3` if it has none.
    pub columns: Vec<String>,
}

/// A row that was set aside, with its coordinates.
#[derive(Clone, Debug)]
pub struct RowAside {
    pub row: SetAside,
    pub point: Vec<f64>,
}

impl Scene {
    /// Returns the rows that were set aside, in the order of their lines, or `None` if none was allowed to be.
    #[doc(hidden)]
    pub fn rows_aside(&self) -> Option<&[RowAside]> {
        self.rows_aside.as_deref()
    }

    /// Lists the rows that were set aside as a table does.
    #[doc(hidden)]
    pub fn listed_aside(&self) -> Option<Vec<SetAside>> {
        Some(self.rows_aside()?.iter().map(|aside| aside.row.clone()).collect())
    }

    /// Returns the scene without the marked vertices, which are numbered through the bodies. Each body must keep one.
    pub(crate) fn without_rows(&self, is_aside: &[bool]) -> Self {
        let mut rows_aside = self.rows_aside().unwrap_or_default().to_vec();
        let mut bodies = Vec::new();
        let mut lines = Vec::new();
        let mut row = 0;
        for (site, body) in self.bodies.iter().enumerate() {
            let mut coordinates = Vec::with_capacity(body.coordinates.len());
            let mut kept_lines = Vec::new();
            for (vertex, point) in body.vertices().enumerate() {
                let line = self.source().map_or(row + 1, |source| source.lines[site][vertex]);
                if is_aside[row] {
                    rows_aside.push(RowAside {
                        row: SetAside { line, site: body.name.clone() },
                        point: point.into(),
                    });
                } else {
                    coordinates.extend(point);
                    kept_lines.push(line);
                }
                row += 1;
            }
            bodies.push(Body::in_dimension(&body.name, body.dimension, coordinates));
            lines.push(kept_lines);
        }
        rows_aside.sort_by_key(|aside| aside.row.line);
        let columns = match self.source() {
            Some(source) => source.columns.clone(),
            None => (1..=self.dimension()).map(|column| format!("column {column}")).collect(),
        };
        let source = Some(Arc::new(Source { lines, columns }));
        Self {
            id: self.id.clone(),
            bodies,
            sites: self.sites.clone(),
            source,
            rows_aside: Some(rows_aside.into()),
            map: self.map,
        }
    }
}
