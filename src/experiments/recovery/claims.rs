//! Judges the paper's claims about skeletons and about recovery from the table.
//!
//! In every function here, `sizes` are the three published sizes, in the order of [`PUBLISHED`].

use super::measurements::{Metric, PUBLISHED, Run, Sensitivity, Size};
use crate::experiments::claim::{Claim, Verdict};
use crate::experiments::lab::Solver;
use crate::experiments::stats::Summary;

/// The paper rounds its accuracies to this, which is a tenth of a percent.
const PUBLISHED_PRECISION: f64 = 0.001;
/// The paper's headline gives this table accuracy for six sites.
const HEADLINE_ACCURACY: f64 = 0.999;
/// A loss of table accuracy below this counts as "a fraction of a percent".
const NEGLIGIBLE_LOSS: f64 = 0.01;

/// Summarises the accuracy of `solver` less that of `baseline`, table by table.
fn gain(sizes: &[Size], metric: Metric, solver: Solver, baseline: Solver) -> Summary {
    let values = |solver| {
        let runs = sizes.iter().filter_map(|size| size.run(solver));
        Vec::from_iter(runs.flat_map(|run| run.accuracy_by_scene(metric)).copied())
    };
    Summary::difference(&values(solver), &values(baseline))
}

/// Joins the texts of the items with semicolons.
fn listed<T>(items: impl IntoIterator<Item = T>, text: impl FnMut(T) -> String) -> String {
    items.into_iter().map(text).collect::<Vec<_>>().join("; ")
}

/// Judges the claims on the sizes of tables and skeletons. `largest` is the largest size of the whole run.
pub fn size_claims(sizes: &[Size], largest: &Size, sensitivity: &Sensitivity) -> [Claim; 3] {
    let closures: Vec<Summary> = sizes.iter().filter_map(|size| size.closure_holds).collect();
    let entries_agree = sizes.iter().zip(&PUBLISHED).all(|(size, row)| size.entries == row.entries);
    let closure_always_holds = closures.iter().all(|holds| holds.mean == 1.0);
    [
        Claim::new(
            "skeleton-determines-table",
            "The skeleton determines the whole table, of 90, 301 and 966 entries at n = 5, 6, 7.",
            format!(
                "Closure gives {} entries, and every entry holds on {:.0} of {} scenes.",
                Vec::from_iter(sizes.iter().map(Size::entries_text)).join(", "),
                closures.iter().map(|holds| holds.mean * holds.n as f64).sum::<f64>(),
                closures.iter().map(|holds| holds.n).sum::<usize>()
            ),
            Verdict::of(entries_agree && closure_always_holds),
        ),
        Claim::new(
            "skeleton-size",
            "The skeleton has 9.2, 14.8 and 28.0 certificates.",
            format!(
                "{}. With radii from {} to {} it has {} at n = {}.",
                listed(sizes, |size| size.skeleton_size.text(1)),
                sensitivity.small_radius[0],
                sensitivity.small_radius[1],
                sensitivity.skeleton_size.text(1),
                sensitivity.sites
            ),
            Verdict::NotComparable,
        )
        .note("The size follows how scenes are drawn, which the paper does not say."),
        Claim::new(
            "exponential-source",
            "Computing exact skeletons is exponential in n, and limits the size of a scene.",
            format!(
                "This run computed exact skeletons at n = {}: {} certificates, for a table of {} entries.",
                largest.sites,
                largest.skeleton_size.text(0),
                largest.entries_text()
            ),
            Verdict::Remark,
        )
        .note(
            "That is true of the table, and of a skeleton that is extracted from it, as in the paper. The \
             table can be skipped: in the plane every maximal separation is a cut of the \
             shadows in one of O(n²) ranges of directions, and a minimal crossing has at most four sites.",
        ),
    ]
}

/// Judges each accuracy of the paper's Table 1 against ours.
pub fn table_claim(sizes: &[Size]) -> Claim {
    let mut within = 0;
    let mut above = 0;
    let mut shortfalls = Vec::new();
    for (size, row) in sizes.iter().zip(&PUBLISHED) {
        for run in &size.methods {
            for (metric, metric_name) in [(Metric::Table, "table"), (Metric::Certificate, "certificate")] {
                let Some(published) = row.accuracy(run.method, metric) else { continue };
                let ours = run.accuracy(metric);
                match Verdict::score(published / 100.0, PUBLISHED_PRECISION, [ours.low, ours.high]) {
                    Verdict::Reproduced => within += 1,
                    Verdict::Exceeded => above += 1,
                    _ => {
                        let name = run.method.label().to_lowercase();
                        shortfalls.push(format!(
                            "n = {}, {name}, {metric_name} accuracy {} against {published:.1}",
                            size.sites,
                            ours.percent()
                        ));
                    }
                }
            }
        }
    }
    let below = shortfalls.len();
    let shortfalls = shortfalls.join("; ");
    Claim::new(
        "accuracy",
        "Table 1's twelve accuracies, from 100.0% at n = 5 down to 92.1% at n = 7.",
        format!(
            "With the paper's method, {within} agree, ours is higher in {above} and lower in \
             {below}{}{shortfalls}.",
            if below > 0 { ": " } else { "" }
        ),
        // Our scenes may be the easier ones, so a higher figure is no more than agreement.
        Verdict::of(below == 0),
    )
    .note(
        "The paper gives neither its scenes nor its steps, restarts or margin. Its skeletons are larger \
         than ours at n = 7, which may make its task the harder one.",
    )
}

/// Judges the claims that compare the paper's three losses.
pub fn method_claims(sizes: &[Size]) -> [Claim; 3] {
    let six_sites = &sizes[1];
    let headline = six_sites.run(Solver::Weighted).map(|run| run.accuracy(Metric::Table)).unwrap_or_default();
    let describe = |run: &Run| format!("{} {}", run.method.label(), run.accuracy(Metric::Table).percent());
    let gaps: Vec<_> =
        sizes.chunks(1).map(|size| gain(size, Metric::Table, Solver::Skeleton, Solver::Full)).collect();
    let protection = gain(sizes, Metric::Certificate, Solver::Weighted, Solver::Skeleton);
    [
        Claim::new(
            "headline",
            "Scenes are recovered from the table alone at 99.9% bit accuracy (n = 6).",
            format!("{}.", listed(&six_sites.methods, describe)),
            Verdict::score(HEADLINE_ACCURACY, PUBLISHED_PRECISION, [headline.low, headline.high]),
        )
        .note(
            "The figure is in neither column of the paper's table, so it is judged against the third \
             variant, the weighted one.",
        )
        .why("The scenes and the settings that the paper leaves open differ."),
        Claim::new(
            "skeleton-suffices",
            "Optimising the skeleton alone recovers the table to within a fraction of a percent of \
             optimising all of it.",
            format!(
                "Skeleton less full, in table accuracy at n = 5, 6, 7: {}.",
                listed(&gaps, Summary::points)
            ),
            Verdict::all(gaps.iter().map(|gap| Verdict::above(gap, -NEGLIGIBLE_LOSS))),
        )
        .note(
            "The test is a loss of under one point at each size. The paper's own table has a loss of 2.7 \
             at n = 7.",
        ),
        Claim::new(
            "weighting-protects",
            "Consequence weights protect the certificates that matter most.",
            format!(
                "Weighted less unweighted skeleton, in certificate accuracy: {} on {} tables.",
                protection.points(),
                protection.n
            ),
            Verdict::above(&protection, 0.0),
        )
        .why(
            "A likely cause is that uneven weights leave the light certificates too weak a pull to be \
             mended.",
        ),
    ]
}
