//! Experiment A, which measures how much of a table each method recovers.
//!
//! Every method is given the skeletons of the same generated scenes, and nothing else. Its scenes are then checked
//! against the tables in exact arithmetic. The run covers the paper's three sizes and goes on to larger ones.

mod claims;
mod exhibits;
mod measurements;

use measurements::{PUBLISHED, Sensitivity, Size};
use serde_json::json;

use super::lab::Lab;
use super::page::Section;
use crate::Result;

/// A size of table, and the number of tables that are measured at it.
struct Sample {
    sites: usize,
    tables: usize,
}

/// A quick run goes past the published sizes with these samples.
const LARGER_QUICK: &[Sample] = &[Sample { sites: 12, tables: 2 }, Sample { sites: 24, tables: 2 }];
/// A full run goes past the published sizes with these samples. Larger tables take longer, and so are fewer.
const LARGER_FULL: &[Sample] = &[
    Sample { sites: 9, tables: 32 },
    Sample { sites: 12, tables: 24 },
    Sample { sites: 16, tables: 24 },
    Sample { sites: 24, tables: 16 },
    Sample { sites: 32, tables: 12 },
    Sample { sites: 48, tables: 6 },
];

pub fn run(lab: &Lab) -> Result<Section> {
    let count = lab.pick(2, 64);
    let mut sizes = Vec::new();
    for row in &PUBLISHED {
        sizes.push(Size::new(lab, row.sites, count)?);
    }
    for sample in lab.pick(LARGER_QUICK, LARGER_FULL) {
        sizes.push(Size::new(lab, sample.sites, sample.tables)?);
    }
    let published_sizes = &sizes[..PUBLISHED.len()];
    let largest_published = &sizes[PUBLISHED.len() - 1];
    let largest = &sizes[sizes.len() - 1];
    let sensitivity = Sensitivity::new(lab, largest_published.sites, count)?;

    let mut claims = Vec::from(claims::size_claims(published_sizes, largest, &sensitivity));
    claims.push(claims::table_claim(published_sizes));
    claims.extend(claims::method_claims(published_sizes));
    let mut exhibits = Vec::from(exhibits::published(published_sizes));
    exhibits.extend([exhibits::scaling(&sizes, &sensitivity), exhibits::samples(largest_published)?]);
    Ok(Section {
        id: "a",
        title: "A. Recovery from the table",
        method: format!(
            "Our implementation of the paper's three losses, and our default method, each see the \
             skeletons of {count} generated scenes at each of n = 5, 6, 7, and nothing else. Table accuracy \
             is the share of all entries that its scene gets right. Certificate accuracy is the share of \
             the skeleton, weighted by consequence; the paper does not define it."
        ),
        results: json!({"sizes": sizes, "published": PUBLISHED, "sensitivity": sensitivity}),
        claims,
        exhibits,
    })
}
