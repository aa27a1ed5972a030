//! Experiment A: how much of a table each method recovers.

use serde::Serialize;
use serde_json::json;

use super::claim::{Claim, Verdict};
use super::lab::{Lab, SEED, Solver, each, scenes, tables};
use super::page::chart::{Axis, Chart, Datum, Mark, Pen};
use super::page::sheet::sheet;
use super::page::{Exhibit, Section};
use super::stats::Summary;
use crate::figure::Figure;
use crate::reconstruct::{self, Status};
use crate::{Generator, Result, Scene, Table, exact};

/// A row of the paper's Table 1. Accuracies are in percent, of the table and then of the certificates.
#[derive(Serialize)]
struct Published {
    sites: usize,
    entries: f64,
    skeleton_size: f64,
    full: [f64; 2],
    skeleton: [f64; 2],
}

const PUBLISHED: [Published; 3] = [
    Published { sites: 5, entries: 90.0, skeleton_size: 9.2, full: [100.0, 100.0], skeleton: [99.8, 99.7] },
    Published { sites: 6, entries: 301.0, skeleton_size: 14.8, full: [99.4, 98.8], skeleton: [99.7, 99.5] },
    Published { sites: 7, entries: 966.0, skeleton_size: 28.0, full: [98.1, 94.8], skeleton: [95.4, 92.1] },
];
/// The paper's method is carried on to this many sites.
const PAPER_SITES: usize = 12;
/// Smaller bodies than the generator's own, which show how far the skeleton's size follows the scenes.
const SMALL_RADIUS: [f64; 2] = [0.05, 0.15];
/// Four times our usual starts, which show how far the share of exact scenes follows that choice.
const MORE_RESTARTS: u32 = 16;

impl Published {
    fn accuracy(&self, solver: Solver) -> Option<[f64; 2]> {
        match solver {
            Solver::Full => Some(self.full),
            Solver::Skeleton => Some(self.skeleton),
            _ => None,
        }
    }
}

/// One method on the tables of one size.
#[derive(Serialize)]
struct Run {
    method: Solver,
    /// `None` where the table is too long to list.
    table_accuracy: Option<Summary>,
    certificate_accuracy: Summary,
    exact: Summary,
    /// Table and certificate accuracy, scene by scene.
    #[serde(skip)]
    accuracies: [Vec<f64>; 2],
    #[serde(skip)]
    first: Scene,
}

impl Run {
    fn new(lab: &Lab, tables: &[Table], method: Solver) -> Result<Self> {
        lab.begin(format_args!("A, {} sites, {}", tables[0].sites().len(), method.label()));
        let scenes = lab.solve(tables, &method.options())?;
        let errors = each(&Vec::from_iter(scenes.iter().zip(tables)), |(scene, table)| {
            exact::distortion(scene, table)
        })?;
        let table: Vec<_> = errors.iter().filter_map(|error| Some(1.0 - error.hamming_share?)).collect();
        let certificate: Vec<_> = errors.iter().map(|error| 1.0 - error.certificate_share).collect();
        Ok(Self {
            method,
            table_accuracy: (!table.is_empty()).then(|| Summary::of(table.iter().copied())),
            certificate_accuracy: Summary::of(certificate.iter().copied()),
            exact: Summary::share(errors.iter().map(|error| error.certificate == 0.0)),
            accuracies: [table, certificate],
            first: scenes[0].clone(),
        })
    }

    fn accuracy(&self) -> [Summary; 2] {
        [self.table_accuracy.unwrap_or_default(), self.certificate_accuracy]
    }
}

#[derive(Serialize)]
struct Size {
    sites: usize,
    /// Counted at the published sizes, and from the formula beyond.
    entries: f64,
    skeleton_size: Summary,
    /// The scenes on which every entry that the skeleton implies was checked, and holds.
    closure_holds: Option<Summary>,
    methods: Vec<Run>,
    #[serde(skip)]
    first: Table,
}

impl Size {
    fn new(lab: &Lab, sites: usize, count: usize) -> Result<Self> {
        let scenes = scenes(sites, count)?;
        let tables = each(&scenes, exact::skeleton)?;
        let mut entries = (3f64.powi(sites as i32) - 2f64.powi(sites as i32 + 1) + 1.0) / 2.0;
        let (mut closure_holds, mut solvers) = (None, vec![Solver::Default]);
        if PUBLISHED.iter().any(|row| row.sites == sites) {
            let holds = each(&Vec::from_iter(scenes.iter().zip(&tables)), |(scene, table)| {
                let full = table.full()?;
                Ok(full.relations().count() as f64 == entries && exact::check(scene, &full)?.is_exact())
            })?;
            (closure_holds, solvers) = (Some(Summary::share(holds)), Solver::ALL.into());
            entries = tables[0].full()?.relations().count() as f64;
        } else if sites <= PAPER_SITES {
            solvers.insert(0, Solver::Skeleton);
        }
        Ok(Self {
            sites,
            entries,
            skeleton_size: Summary::of(tables.iter().map(|table| table.relations().count() as f64)),
            closure_holds,
            methods: solvers
                .into_iter()
                .map(|solver| Run::new(lab, &tables, solver))
                .collect::<Result<_>>()?,
            first: tables[0].clone(),
        })
    }

    fn run(&self, solver: Solver) -> Option<&Run> {
        self.methods.iter().find(|run| run.method == solver)
    }

    fn entries(&self) -> String {
        if self.entries < 1e6 { format!("{}", self.entries) } else { format!("{:.1e}", self.entries) }
    }
}

/// The largest published size again, with two choices of ours made otherwise.
#[derive(Serialize)]
struct Sensitivity {
    sites: usize,
    small_radius: [f64; 2],
    skeleton_size: Summary,
    restarts: u32,
    /// By the skeleton loss, on the usual scenes.
    exact: Summary,
}

impl Sensitivity {
    fn new(lab: &Lab, sites: usize, count: usize) -> Result<Self> {
        lab.begin("A, other scenes and more starts");
        let generator = Generator::new(sites, SEED).with_radius(SMALL_RADIUS);
        let size = |&index: &u64| Ok(exact::skeleton(&generator.scene(index)?)?.len() as f64);
        let skeleton_size = Summary::of(each(&Vec::from_iter(0..count as u64), size)?);
        let mut options = Solver::Skeleton.options();
        options.restarts = Some(MORE_RESTARTS);
        let found = reconstruct::batch(lab.device, &tables(sites, count)?, &options)?;
        let exact = Summary::share(found.iter().map(|found| found.status == Status::Exact));
        Ok(Self { sites, small_radius: SMALL_RADIUS, skeleton_size, restarts: MORE_RESTARTS, exact })
    }
}

/// Table accuracy (`metric` 0) or certificate accuracy (1) of `a` less that of `b`, on the same tables.
fn gain(sizes: &[Size], metric: usize, [a, b]: [Solver; 2]) -> Summary {
    let values = |solver| {
        let runs = sizes.iter().filter_map(|size| size.run(solver));
        Vec::from_iter(runs.flat_map(|run| run.accuracies[metric].iter().copied()))
    };
    Summary::difference(&values(a), &values(b))
}

fn listed<T>(items: impl IntoIterator<Item = T>, text: impl FnMut(T) -> String) -> String {
    items.into_iter().map(text).collect::<Vec<_>>().join("; ")
}

fn size_claims(sizes: &[Size], largest: &Size, other: &Sensitivity) -> [Claim; 3] {
    let rows = || sizes.iter().zip(&PUBLISHED);
    let holds = || sizes.iter().filter_map(|size| size.closure_holds);
    [
        Claim::new(
            "skeleton-determines-table",
            "The skeleton determines the whole table, of 90, 301 and 966 entries at n = 5, 6, 7.",
            format!(
                "Closure gives {} entries, and every entry holds on {:.0} of {} scenes.",
                Vec::from_iter(sizes.iter().map(Size::entries)).join(", "),
                holds().map(|share| share.mean * share.n as f64).sum::<f64>(),
                holds().map(|share| share.n).sum::<usize>()
            ),
            Verdict::of(
                rows().all(|(size, row)| size.entries == row.entries)
                    && holds().all(|share| share.mean == 1.0),
            ),
        ),
        Claim::new(
            "skeleton-size",
            "The skeleton has 9.2, 14.8 and 28.0 certificates.",
            format!(
                "{}. With radii from {} to {} it has {} at n = {}.",
                listed(sizes, |size| size.skeleton_size.text(1)),
                other.small_radius[0],
                other.small_radius[1],
                other.skeleton_size.text(1),
                other.sites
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
                largest.entries()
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

fn table_claim(sizes: &[Size]) -> Claim {
    let mut cells = Vec::new();
    for (size, row) in sizes.iter().zip(&PUBLISHED) {
        for run in &size.methods {
            let published = row.accuracy(run.method).into_iter().flatten();
            for ((published, ours), metric) in published.zip(run.accuracy()).zip(["table", "certificate"]) {
                let name = run.method.label().to_lowercase();
                let text = format!(
                    "n = {}, {name}, {metric} accuracy {} against {published:.1}",
                    size.sites,
                    ours.percent()
                );
                cells.push((Verdict::score(published / 100.0, 0.001, [ours.low, ours.high]), text));
            }
        }
    }
    let with = |verdict| cells.iter().filter(move |cell| cell.0 == verdict);
    let [within, above, below] =
        [Verdict::Reproduced, Verdict::Exceeded, Verdict::NotReproduced].map(|v| with(v).count());
    let short = listed(with(Verdict::NotReproduced), |cell| cell.1.clone());
    Claim::new(
        "accuracy",
        "Table 1's twelve accuracies, from 100.0% at n = 5 down to 92.1% at n = 7.",
        format!(
            "With the paper's method, {within} agree, ours is higher in {above} and lower in \
             {below}{}{short}.",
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

fn method_claims(sizes: &[Size]) -> [Claim; 3] {
    let six = sizes[1].run(Solver::Weighted).map(|run| run.accuracy()[0]).unwrap_or_default();
    let gaps: Vec<_> = sizes.chunks(1).map(|size| gain(size, 0, [Solver::Skeleton, Solver::Full])).collect();
    let protection = gain(sizes, 1, [Solver::Weighted, Solver::Skeleton]);
    [
        Claim::new(
            "headline",
            "Scenes are recovered from the table alone at 99.9% bit accuracy (n = 6).",
            format!(
                "{}.",
                listed(&sizes[1].methods, |run| format!(
                    "{} {}",
                    run.method.label(),
                    run.accuracy()[0].percent()
                ))
            ),
            Verdict::score(0.999, 0.001, [six.low, six.high]),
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
            Verdict::all(gaps.iter().map(|gap| Verdict::above(gap, -0.01))),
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

fn accuracy_chart(sizes: &[Size], metric: usize, title: &str) -> String {
    let x = Axis::named("Sites", sizes.iter().map(|size| size.sites));
    let mut chart = Chart::new(title, x, Axis::holding("Accuracy (%)", [99.0, 100.0]));
    let mut published = Vec::new();
    for (solver, shift) in Solver::ALL.into_iter().zip([-0.3, -0.1, 0.1, 0.3]) {
        let places = (0..).map(|k| f64::from(k) + shift);
        let runs = sizes.iter().filter_map(|size| size.run(solver)).zip(places.clone());
        let data = runs.map(|(run, x)| Datum::mean(x, &run.accuracy()[metric]).percent());
        chart = chart.with(solver.label(), solver.pen(), Mark::Dots, data);
        let rows = PUBLISHED.iter().zip(places);
        published.extend(rows.filter_map(|(row, x)| Some(Datum::bare(x, row.accuracy(solver)?[metric]))));
    }
    chart.with("As published", Pen::Black, Mark::Published, published).svg()
}

fn published_exhibits(sizes: &[Size]) -> [Exhibit; 3] {
    let size_rows = sizes.iter().zip(&PUBLISHED).map(|(size, row)| {
        let (ours, published) = (size.skeleton_size, format!("{:.1}", row.skeleton_size));
        [
            size.sites.to_string(),
            row.entries.to_string(),
            size.entries(),
            published,
            ours.text(1),
            format!("{:.1}", ours.sd),
        ]
    });
    let accuracy_rows = sizes.iter().zip(&PUBLISHED).flat_map(|(size, row)| {
        size.methods.iter().map(|run| {
            let [a, b] = row
                .accuracy(run.method)
                .map_or(["–".into(), "–".into()], |both| both.map(|x| format!("{x:.1}%")));
            let [table, certificate] = run.accuracy().map(|ours| ours.percent());
            [size.sites.to_string(), run.method.label().into(), a, table, b, certificate, run.exact.count()]
        })
    });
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
        .figure("a-table-accuracy", accuracy_chart(sizes, 0, "Table accuracy"))
        .figure("a-certificate-accuracy", accuracy_chart(sizes, 1, "Certificate accuracy")),
    ]
}

fn scaling(sizes: &[Size], other: &Sensitivity) -> Exhibit {
    let x = Axis::log("Sites", sizes.iter().map(|size| size.sites as f64));
    let mut exact = Chart::new(
        "Scenes that are wholly exact",
        x.clone(),
        Axis::holding("Share of tables (%)", [0.0, 100.0]),
    );
    for solver in Solver::ALL {
        let share = |size: &Size| Some(Datum::mean(size.sites as f64, &size.run(solver)?.exact).percent());
        exact = exact.with(solver.label(), solver.pen(), Mark::Line, sizes.iter().filter_map(share));
    }
    let certificates = sizes.iter().map(|size| Datum::mean(size.sites as f64, &size.skeleton_size));
    let entries = sizes
        .iter()
        .filter(|size| size.entries < 1e6)
        .map(|size| Datum::bare(size.sites as f64, size.entries));
    let published = PUBLISHED.iter().map(|row| Datum::bare(row.sites as f64, row.skeleton_size));
    let growth = Chart::new("The skeleton against the table", x, Axis::powers("Relations", 10.0))
        .with("Skeleton", Pen::Blue, Mark::Line, certificates)
        .with("Full table", Pen::Black, Mark::Dashes, entries)
        .with("Skeleton as published", Pen::Black, Mark::Published, published);
    let rows = sizes[PUBLISHED.len()..].iter().map(|size| {
        let [paper, ours] = [Solver::Skeleton, Solver::Default]
            .map(|solver| size.run(solver).map_or("not run".into(), |run| run.exact.count()));
        [size.sites.to_string(), size.entries(), size.skeleton_size.text(0), paper, ours]
    });
    Exhibit::extra(
        "It stops at n = 7, and reports the share of bits. One wrong bit makes a diagram lie, so we count \
         whole scenes.",
        format!(
            "Bands are 95% intervals; they widen at large n, where the samples are small. The share for the \
             paper's losses follows our choice of 4 starts: with {}, the skeleton loss is exact on {} tables at \
             n = {}.",
            other.restarts,
            other.exact.count(),
            other.sites
        ),
    )
    .figure("a-exact", exact.svg())
    .figure("a-sizes", growth.svg())
    .table(["n", "Entries", "Skeleton", "Exact, skeleton loss", "Exact, our default"], rows)
}

fn samples(size: &Size) -> Result<Exhibit> {
    let panel = |run: &Run| {
        let broken = exact::check(&run.first, &size.first)?.broken.len();
        let verdict = if broken == 0 { "exact".into() } else { format!("{broken} broken") };
        Ok((format!("{} ({verdict})", run.method.label()), Figure::new(&run.first).svg()?))
    };
    let panels = size.methods.iter().map(panel).collect::<Result<Vec<_>>>()?;
    let caption = format!(
        "The first table of {} sites, as each method draws it. The paper's variants run without a shape \
         prior.",
        size.sites
    );
    Ok(Exhibit::extra("Accuracy does not say whether a scene can be read.", caption)
        .figure("a-scenes", sheet(2, 0.75, &panels)))
}

pub fn run(lab: &Lab) -> Result<Section> {
    let count = lab.pick(2, 64);
    let larger: &[_] =
        lab.pick(&[(12, 2), (24, 2)], &[(9, 32), (12, 24), (16, 24), (24, 16), (32, 12), (48, 6)]);
    let plan = PUBLISHED.iter().map(|row| (row.sites, count)).chain(larger.iter().copied());
    let sizes = plan.map(|(sites, count)| Size::new(lab, sites, count)).collect::<Result<Vec<_>>>()?;
    let small = &sizes[..PUBLISHED.len()];
    let other = Sensitivity::new(lab, small[2].sites, count)?;
    let mut claims = Vec::from(size_claims(small, &sizes[sizes.len() - 1], &other));
    claims.push(table_claim(small));
    claims.extend(method_claims(small));
    let mut exhibits = Vec::from(published_exhibits(small));
    exhibits.extend([scaling(&sizes, &other), samples(&small[2])?]);
    Ok(Section {
        id: "a",
        title: "A. Recovery from the table",
        method: format!(
            "Our implementation of the paper's three losses, and our default method, each see the \
             skeletons of {count} generated scenes at each of n = 5, 6, 7, and nothing else. Table accuracy \
             is the share of all entries that its scene gets right. Certificate accuracy is the share of \
             the skeleton, weighted by consequence; the paper does not define it."
        ),
        results: json!({"sizes": sizes, "published": PUBLISHED, "sensitivity": other}),
        claims,
        exhibits,
    })
}
