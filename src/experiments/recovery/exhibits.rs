//! Makes the figures and tables of recovery from the table.

use super::measurements::{HUGE_TABLE, Metric, PUBLISHED, Sensitivity, Size};
use crate::experiments::lab::Solver;
use crate::experiments::page::Exhibit;
use crate::experiments::page::chart::{Axis, Chart, Datum, Mark, Pen};
use crate::experiments::page::sheet::{Panel, sheet};
use crate::figure::Figure;
use crate::{Result, exact};

/// The four methods stand side by side at each size, shifted along the axis by these amounts.
const COLUMN_SHIFTS: [f64; 4] = [-0.3, -0.1, 0.1, 0.3];

/// Plots one accuracy of every method at the published sizes, with the paper's figures as crosses.
fn accuracy_chart(sizes: &[Size], metric: Metric, title: &str) -> String {
    let x = Axis::named("Sites", sizes.iter().map(|size| size.sites));
    let mut chart = Chart::new(title, x, Axis::holding("Accuracy (%)", [99.0, 100.0]));
    let mut published = Vec::new();
    for (solver, shift) in Solver::ALL.into_iter().zip(COLUMN_SHIFTS) {
        let mut ours = Vec::new();
        for (position, (size, row)) in sizes.iter().zip(&PUBLISHED).enumerate() {
            let x = position as f64 + shift;
            if let Some(run) = size.run(solver) {
                ours.push(Datum::mean(x, &run.accuracy(metric)).percent());
            }
            if let Some(accuracy) = row.accuracy(solver, metric) {
                published.push(Datum::bare(x, accuracy));
            }
        }
        chart = chart.with(solver.label(), Pen::of(solver), Mark::Dots, ours);
    }
    chart.with("As published", Pen::Black, Mark::Published, published).svg()
}

/// Makes our counterparts of the paper's Table 1 and Figure 2. `sizes` are the published sizes.
pub fn published(sizes: &[Size]) -> [Exhibit; 3] {
    let mut size_rows = Vec::new();
    let mut accuracy_rows = Vec::new();
    for (size, row) in sizes.iter().zip(&PUBLISHED) {
        size_rows.push([
            size.sites.to_string(),
            row.entries.to_string(),
            size.entries_text(),
            format!("{:.1}", row.skeleton_size),
            size.skeleton_size.text(1),
            format!("{:.1}", size.skeleton_size.sd),
        ]);
        for run in &size.methods {
            let published = |metric| match row.accuracy(run.method, metric) {
                Some(accuracy) => format!("{accuracy:.1}%"),
                None => "–".into(),
            };
            accuracy_rows.push([
                size.sites.to_string(),
                run.method.label().into(),
                published(Metric::Table),
                run.accuracy(Metric::Table).percent(),
                published(Metric::Certificate),
                run.accuracy(Metric::Certificate).percent(),
                run.exact.count(),
            ]);
        }
    }
    let count = sizes[0].skeleton_size.n;
    [
        Exhibit::new(
            "Published: Table 1, sizes",
            "The skeleton is far smaller than the table.",
            format!("{count} scenes of each size."),
        )
        .table(
            [
                "n",
                "Entries, published",
                "Entries, ours",
                "Skeleton, published",
                "Skeleton, ours",
                "Standard deviation",
            ],
            size_rows,
        ),
        Exhibit::new(
            "Published: Table 1, accuracy",
            "Means over scenes for two of the three variants. The paper does not count the scenes that are \
             wholly right.",
            format!("{count} tables of each size, the same for every method."),
        )
        .table(
            [
                "n",
                "Method",
                "Table, published",
                "Table, ours",
                "Certificates, published",
                "Certificates, ours",
                "Wholly exact",
            ],
            accuracy_rows,
        ),
        Exhibit::new(
            "Published: Figure 2",
            "Accuracy by size for three variants. The skeleton matches the full table on both measures, \
             and the weighted objective protects the bits of high consequence.",
            format!(
                "Means of {count} tables, with 95% intervals. A cross is the published figure for the \
                 variant in its column. The axes do not start at zero."
            ),
        )
        .figure("a-table-accuracy", accuracy_chart(sizes, Metric::Table, "Table accuracy"))
        .figure("a-certificate-accuracy", accuracy_chart(sizes, Metric::Certificate, "Certificate accuracy")),
    ]
}

fn sites_axis(sizes: &[Size]) -> Axis {
    Axis::log("Sites", sizes.iter().map(|size| size.sites as f64))
}

/// Plots the proportion of exact scenes of every method against the number of sites.
fn exact_chart(sizes: &[Size]) -> String {
    let y = Axis::holding("Share of tables (%)", [0.0, 100.0]);
    let mut chart = Chart::new("Scenes that are wholly exact", sites_axis(sizes), y);
    for solver in Solver::ALL {
        let datum =
            |size: &Size| size.run(solver).map(|run| Datum::mean(size.sites as f64, &run.exact).percent());
        chart = chart.with(solver.label(), Pen::of(solver), Mark::Line, sizes.iter().filter_map(datum));
    }
    chart.svg()
}

/// Plots the sizes of the skeleton and of the full table against the number of sites.
fn growth_chart(sizes: &[Size]) -> String {
    let certificates = sizes.iter().map(|size| Datum::mean(size.sites as f64, &size.skeleton_size));
    let plottable = sizes.iter().filter(|size| size.entries < HUGE_TABLE);
    let entries = plottable.map(|size| Datum::bare(size.sites as f64, size.entries));
    let published = PUBLISHED.iter().map(|row| Datum::bare(row.sites as f64, row.skeleton_size));
    Chart::new("The skeleton against the table", sites_axis(sizes), Axis::powers("Relations", 10.0))
        .with("Skeleton", Pen::Blue, Mark::Line, certificates)
        .with("Full table", Pen::Black, Mark::Dashes, entries)
        .with("Skeleton as published", Pen::Black, Mark::Published, published)
        .svg()
}

/// Makes the exhibit that goes past the published sizes. `sizes` are all the sizes of the run.
pub fn scaling(sizes: &[Size], sensitivity: &Sensitivity) -> Exhibit {
    let rows = sizes[PUBLISHED.len()..].iter().map(|size| {
        let exact = |solver| size.run(solver).map_or("not run".into(), |run| run.exact.count());
        [
            size.sites.to_string(),
            size.entries_text(),
            size.skeleton_size.text(0),
            exact(Solver::Skeleton),
            exact(Solver::Default),
        ]
    });
    Exhibit::extra(
        "It stops at n = 7, and reports the share of bits. One wrong bit makes a diagram lie, so we count \
         whole scenes.",
        format!(
            "Bands are 95% intervals; they widen at large n, where the samples are small. The share for the \
             paper's losses follows our choice of 4 starts: with {}, the skeleton loss is exact on {} tables at \
             n = {}.",
            sensitivity.restarts,
            sensitivity.exact.count(),
            sensitivity.sites
        ),
    )
    .figure("a-exact", exact_chart(sizes))
    .figure("a-sizes", growth_chart(sizes))
    .table(["n", "Entries", "Skeleton", "Exact, skeleton loss", "Exact, our default"], rows)
}

/// Makes the exhibit that shows the first table of one size as each method draws it.
pub fn samples(size: &Size) -> Result<Exhibit> {
    let mut panels = Vec::new();
    for run in &size.methods {
        let broken = exact::check(&run.first_scene, &size.first_table)?.broken.len();
        let verdict = if broken == 0 { "exact".into() } else { format!("{broken} broken") };
        panels.push(Panel::new(
            format!("{} ({verdict})", run.method.label()),
            Figure::new(&run.first_scene).svg()?,
        ));
    }
    let caption = format!(
        "The first table of {} sites, as each method draws it. The paper's variants run without a shape \
         prior.",
        size.sites
    );
    Ok(Exhibit::extra("Accuracy does not say whether a scene can be read.", caption)
        .figure("a-scenes", sheet(2, 0.75, &panels)))
}
