//! Reads GAL, in which GeoDa, PySAL and spdep list the neighbours of regions.
//!
//! The first line gives the number of regions. Each region then has a line with its id and its number of neighbours,
//! and a line with the ids of those.

use separoid_core::Table;

use super::{Graph, content_lines};
use crate::wording::{at_line, counted};
use crate::{Note, Options, Result, failure, require};

struct Region<'a> {
    id: &'a str,
    line: usize,
    neighbours: Vec<&'a str>,
}

/// Reads the number of regions from the first line, which is either `COUNT` or `0 COUNT SHAPEFILE KEY`.
fn parse_region_count(line: &str) -> Option<usize> {
    match line.split_whitespace().take(3).collect::<Vec<_>>()[..] {
        [count] | ["0", count, _] => count.parse().ok(),
        _ => None,
    }
}

fn parse_id_and_degree(line: &str) -> Option<(&str, usize)> {
    let (id, degree) = line.split_once(char::is_whitespace)?;
    Some((id, degree.trim().parse().ok()?))
}

fn parse_regions(text: &str) -> Result<Vec<Region<'_>>> {
    let mut lines = content_lines(text, &[]);
    let Some(count) = lines.next().and_then(|(line, _)| parse_region_count(line)) else {
        return Err(failure!("line 1: expected the number of regions"));
    };
    let mut regions = Vec::new();
    while let Some((line, number)) = lines.next() {
        let Some((id, degree)) = parse_id_and_degree(line) else {
            return Err(failure!("line {number}: expected a region and its number of neighbours"));
        };
        // The line of an island's neighbours is empty, and has been skipped.
        let list = if degree == 0 { "" } else { lines.next().map_or("", |(line, _)| line) };
        let neighbours: Vec<&str> = list.split_whitespace().collect();
        require!(
            neighbours.len() == degree,
            "line {number}: {id:?} declares {degree} and lists {}",
            counted(neighbours.len(), "neighbour")
        );
        regions.push(Region { id, line: number, neighbours });
    }
    require!(regions.len() == count, "{count} regions are declared, and {} are listed", regions.len());
    Ok(regions)
}

/// GAL has no keyword, so a text is GAL if all its counts agree.
pub fn is_gal(text: &str) -> bool {
    parse_regions(text).is_ok_and(|regions| regions.iter().any(|region| !region.neighbours.is_empty()))
}

pub fn read(text: &str, options: &Options, notes: &mut Vec<Note>) -> Result<Table> {
    let regions = parse_regions(text)?;
    let mut graph = Graph::default();
    for region in &regions {
        graph.add_node(region.id).map_err(at_line(region.line))?;
    }
    for (from, region) in regions.iter().enumerate() {
        for id in &region.neighbours {
            let to = graph.find_node(id).map_err(at_line(region.line + 1))?;
            graph.add_edge(from, to);
        }
    }
    graph.into_table("a GAL file", options, notes)
}
