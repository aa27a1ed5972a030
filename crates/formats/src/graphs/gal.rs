//! GAL, in which GeoDa, PySAL and spdep list the neighbours of regions.

use separoid_core::{Error, Result, Table, require};

use super::{Graph, content};
use crate::{Options, counted};

/// Each region with its line and its neighbours.
fn regions(text: &str) -> Result<Vec<(&str, usize, Vec<&str>)>> {
    let mut lines = content(text, &[]);
    let count =
        match lines.next().map_or("", |(line, _)| line).split_whitespace().take(3).collect::<Vec<_>>()[..] {
            [count] | ["0", count, _] => count.parse::<usize>().ok(),
            _ => None,
        };
    let count = count.ok_or_else(|| Error::input("line 1: expected the number of regions"))?;
    let mut regions = Vec::new();
    while let Some((line, number)) = lines.next() {
        let head =
            line.split_once(char::is_whitespace).and_then(|(id, size)| Some((id, size.trim().parse().ok()?)));
        let (id, size): (_, usize) = head.ok_or_else(|| {
            Error::input(format!("line {number}: expected a region and its number of neighbours"))
        })?;
        let listed = if size == 0 { "" } else { lines.next().map_or("", |(line, _)| line) };
        let neighbours: Vec<&str> = listed.split_whitespace().collect();
        let found = counted(neighbours.len(), "neighbour");
        require!(neighbours.len() == size, "line {number}: {id:?} declares {size} and lists {found}");
        regions.push((id, number, neighbours));
    }
    require!(regions.len() == count, "{count} regions are declared, and {} are listed", regions.len());
    Ok(regions)
}

pub fn is_gal(text: &str) -> bool {
    regions(text).is_ok_and(|regions| regions.iter().any(|(.., neighbours)| !neighbours.is_empty()))
}

pub fn read(text: &str, options: &Options, notes: &mut Vec<String>) -> Result<Table> {
    let (regions, mut graph) = (regions(text)?, Graph::default());
    let at = |number: usize| move |error: Error| error.at(format_args!("line {number}"));
    for &(id, number, _) in &regions {
        graph.declare(id).map_err(at(number))?;
    }
    for (from, (_, number, neighbours)) in regions.iter().enumerate() {
        for name in neighbours {
            graph.edge(from, graph.known(name).map_err(at(number + 1))?, 1.0);
        }
    }
    graph.into_table("a GAL file", options, notes)
}
