//! Experiment D: which views show the separations, and how few suffice.

use std::f64::consts::{E, PI, TAU};

use separoid_core::random::{RngExt, seeded};
use serde::Serialize;
use serde_json::json;

use super::claim::{Claim, Verdict};
use super::lab::{Lab, SEED, SITES, Solver, each, scenes, tables};
use super::page::chart::{Axis, Chart, Datum, Mark, Pen};
use super::page::{Exhibit, Section};
use super::stats::{Summary, quantile};
use crate::figure::polar;
use crate::views::Views;
use crate::{Result, Scene};

const PUBLISHED_BEST: f64 = 0.587;
const GENERATED: &str = "Generated";
/// Coverage is followed up to this many views.
const VIEWS: usize = 10;
/// Sequences of random views for each scene.
const DRAWS: usize = 16;
/// A random sequence is given up at this length.
const MOST_RANDOM: usize = 1 << 16;
const BINS: usize = 12;
/// Cones in the first bin are fragile, and those from this bin on are broad.
const BROAD_BIN: usize = 3;

/// The mean share of all views that certify a separation.
pub fn mean_cone(views: &Views) -> f64 {
    let widths: f64 = views.cones().iter().map(|cone| cone.width * cone.separations as f64).sum();
    widths / PI / views.separations().max(1) as f64
}

/// What is measured on one scene.
struct Study {
    /// Coverage by the first 1, 2, … views of each kind.
    greedy: [f64; VIEWS],
    random: [f64; VIEWS],
    /// The views that certify everything: fewest, greedy, random (the median draw), and equispaced.
    counts: [f64; 4],
    /// Greedy coverage with as many views as the smallest full set has.
    greedy_at_minimum: f64,
    bound_covers: bool,
    histogram: [f64; BINS],
}

/// How many of the angles, taken in order, certify everything.
fn needed(views: &Views, mut angle: impl FnMut() -> f64) -> Result<f64> {
    let mut angles = vec![angle()];
    while angles.len() < MOST_RANDOM && views.coverage(&angles)? < 1.0 {
        angles.resize_with(2 * angles.len(), &mut angle);
    }
    let counts = Vec::from_iter(1..angles.len());
    let is_short = |&count: &usize| views.coverage(&angles[..count]).is_ok_and(|coverage| coverage < 1.0);
    Ok(counts.partition_point(is_short) as f64 + 1.0)
}

impl Study {
    fn new(scene: &Scene, stream: u64) -> Result<Self> {
        let (views, mut rng) = (Views::new(scene)?, seeded(SEED, stream));
        let (chosen, minimum, cones) = (views.greedy(0.0)?, views.minimum().len(), views.cones());
        let greedy =
            |count: usize| chosen[..count.min(chosen.len())].last().map_or(1.0, |view| view.coverage);
        let (mut random, mut lengths) = ([0.0; VIEWS], Vec::new());
        for _ in 0..DRAWS {
            let angles = [(); VIEWS].map(|()| rng.random_range(0.0..PI));
            for (k, coverage) in random.iter_mut().enumerate() {
                *coverage += views.coverage(&angles[..=k])? / DRAWS as f64;
            }
            lengths.push(needed(&views, || rng.random_range(0.0..PI))?);
        }
        let bound = (TAU / cones.iter().map(|cone| cone.width).fold(PI, f64::min)).ceil();
        let equispaced: Vec<_> = (0..bound as u32).map(|k| TAU * f64::from(k) / bound).collect();
        let mut histogram = [0.0; BINS];
        for cone in &cones {
            let bin = ((cone.width / PI * BINS as f64) as usize).min(BINS - 1);
            histogram[bin] += cone.separations as f64 / views.separations() as f64;
        }
        Ok(Self {
            greedy: std::array::from_fn(|k| greedy(k + 1)),
            random,
            counts: [minimum as f64, chosen.len() as f64, quantile(&lengths, 0.5), bound],
            greedy_at_minimum: greedy(minimum),
            bound_covers: views.coverage(&equispaced)? == 1.0,
            histogram,
        })
    }
}

/// A number of views. One thin cone can make it huge, so the quartiles say more than the mean.
#[derive(Serialize)]
struct Count {
    #[serde(flatten)]
    summary: Summary,
    quartiles: [f64; 3],
}

#[derive(Serialize)]
struct Results {
    sites: usize,
    greedy_coverage: [Summary; VIEWS],
    random_coverage: [Summary; VIEWS],
    minimum: Count,
    greedy: Count,
    random: Count,
    equispaced_bound: Count,
    /// Random less greedy views, scene by scene.
    views_saved: Summary,
    greedy_is_minimum: Summary,
    least_greedy_coverage_at_minimum: f64,
    bound_covers: Summary,
    /// The share of separations in each 15° of cone width.
    cone_histogram: [Summary; BINS],
    broad_cones: Summary,
    best_view: Vec<Population>,
}

#[derive(Serialize)]
struct Population {
    scenes: &'static str,
    sites: usize,
    best: Summary,
    mean_cone: Summary,
}

impl Population {
    fn new(name: &'static str, scenes: &[Scene]) -> Result<Self> {
        let views = each(scenes, |scene| {
            Views::new(scene).map(|views| [views.best().informativeness, mean_cone(&views)])
        })?;
        let [best, mean_cone] = [0, 1].map(|k| Summary::of(views.iter().map(|both| both[k])));
        Ok(Self { scenes: name, sites: scenes[0].bodies().len(), best, mean_cone })
    }
}

impl Results {
    fn new(studies: &[Study], best_view: Vec<Population>) -> Self {
        let summary = |value: &dyn Fn(&Study) -> f64| Summary::of(studies.iter().map(value));
        let [minimum, greedy, random, equispaced_bound] = std::array::from_fn(|k| {
            let counts: Vec<_> = studies.iter().map(|study| study.counts[k]).collect();
            Count {
                quartiles: [0.25, 0.5, 0.75].map(|share| quantile(&counts, share)),
                summary: Summary::of(counts),
            }
        });
        Self {
            sites: SITES,
            greedy_coverage: std::array::from_fn(|k| summary(&|study| study.greedy[k])),
            random_coverage: std::array::from_fn(|k| summary(&|study| study.random[k])),
            minimum,
            greedy,
            random,
            equispaced_bound,
            views_saved: summary(&|study| study.counts[2] - study.counts[1]),
            greedy_is_minimum: Summary::share(studies.iter().map(|study| study.counts[0] == study.counts[1])),
            least_greedy_coverage_at_minimum: studies
                .iter()
                .map(|study| study.greedy_at_minimum)
                .fold(1.0, f64::min),
            bound_covers: Summary::share(studies.iter().map(|study| study.bound_covers)),
            cone_histogram: std::array::from_fn(|k| summary(&|study| study.histogram[k])),
            broad_cones: summary(&|study| study.histogram[BROAD_BIN..].iter().sum()),
            best_view,
        }
    }

    fn best_view_claim(&self) -> Claim {
        let generated = self.best_view.iter().filter(|kind| kind.scenes == GENERATED);
        let figures =
            Vec::from_iter(generated.map(|kind| format!("{} at n = {}", kind.best.percent(), kind.sites)));
        Claim::new(
            "best-view",
            "The best single view certifies 58.7% of the separations.",
            format!("On generated scenes: {}.", figures.join("; ")),
            Verdict::NotComparable,
        )
        .note("The figure follows the size and kind of scene, which the paper does not give.")
    }

    fn claims(&self) -> Vec<Claim> {
        let [minimum, greedy, random, bound] =
            [&self.minimum, &self.greedy, &self.random, &self.equispaced_bound]
                .map(|count| count.quartiles[1]);
        vec![
            self.best_view_claim(),
            Claim::new(
                "greedy-beats-random",
                "Greedy views reach full coverage in far fewer views than random ones.",
                format!(
                    "Medians of {greedy} against {random}. On average greedy saves {} views a scene, most \
                     where a cone is thin.",
                    self.views_saved.text(1)
                ),
                Verdict::above(&self.views_saved, 0.0),
            ),
            Claim::new(
                "greedy-guarantee",
                "k greedy views certify at least 1 − 1/e, or 63.2%, of what any k views can.",
                format!(
                    "At the least k that can certify everything, the worst scene has {:.1}%. The greedy \
                     set is a smallest one in {} scenes.",
                    100.0 * self.least_greedy_coverage_at_minimum,
                    self.greedy_is_minimum.count()
                ),
                Verdict::of(self.least_greedy_coverage_at_minimum >= 1.0 - 1.0 / E),
            ),
            Claim::new(
                "broad-cones",
                "Most separations show across a broad cone, and a minority are fragile.",
                format!(
                    "{} have a cone of 45° or more, and {} one under 15°.",
                    self.broad_cones.percent(),
                    self.cone_histogram[0].percent()
                ),
                Verdict::above(&self.broad_cones, 0.5),
            )
            .note("The paper sets no threshold; we call a quarter of all views broad.")
            .why("Separations of many bodies are the most numerous, and their cones are narrow."),
            Claim::new(
                "equispaced-bound",
                "If every cone spans γ of the circle, ⌈1/γ⌉ equispaced views certify everything.",
                format!(
                    "They do in {} scenes. The median bound is {bound} views, where {minimum} chosen ones \
                     suffice.",
                    self.bound_covers.count()
                ),
                Verdict::of(self.bound_covers.mean == 1.0),
            )
            .note(
                "A view and its opposite certify the same pairs, so half as many over a half-circle would \
                 do.",
            ),
        ]
    }

    fn exhibits(&self, first: &Views, studies: &[Study]) -> Vec<Exhibit> {
        let curve = |coverage: [Summary; VIEWS]| {
            (0..VIEWS).map(move |k| Datum::mean(k as f64, &coverage[k]).percent())
        };
        let x = Axis::named("Views", 1..=VIEWS);
        let coverage =
            Chart::new("What k views certify", x, Axis::holding("Separations certified (%)", [0.0, 100.0]))
                .with("Greedy", Pen::Blue, Mark::Line, curve(self.greedy_coverage))
                .with("Random", Pen::Orange, Mark::Line, curve(self.random_coverage))
                .with(
                    "As published, at an unknown n",
                    Pen::Black,
                    Mark::Published,
                    [Datum::bare(0.0, 100.0 * PUBLISHED_BEST)],
                );
        let step = 180.0 / BINS as f64;
        let bars = (0..BINS).map(|k| Datum::mean((k as f64 + 0.5) * step, &self.cone_histogram[k]).percent());
        let x = Axis::holding("Cone width (degrees, of 180)", [0.0, 180.0]);
        let cones = Chart::new(
            "Widths of the witnessing cones",
            x,
            Axis::holding("Separations (%)", [0.0; 2]),
        )
        .with("Mean share of a scene's separations", Pen::Blue, Mark::Bars(step), bars);
        let kinds = [
            ("Smallest set", Pen::Green, &self.minimum),
            ("Greedy", Pen::Blue, &self.greedy),
            ("Random", Pen::Orange, &self.random),
            ("Equispaced bound", Pen::Purple, &self.equispaced_bound),
        ];
        let x = Axis::powers("Views", 4.0);
        let mut complete = Chart::new(
            "Views that certify everything",
            x,
            Axis::holding("Scenes wholly certified (%)", [0.0, 100.0]),
        );
        for (kind, (name, pen, _)) in kinds.into_iter().enumerate() {
            let share = |views: f64| {
                Datum::mean(views, &Summary::share(studies.iter().map(|study| study.counts[kind] <= views)))
                    .percent()
            };
            let views = [1, 2, 3, 4, 5, 6, 8, 12, 16, 32, 64, 128, 256, 512, 1024].map(f64::from);
            complete = complete.with(name, pen, Mark::Line, views.map(share));
        }
        let counts = kinds.map(|(name, _, Count { summary, quartiles: [low, median, high] })| {
            [name.into(), median.to_string(), format!("{low} to {high}"), summary.text(1)]
        });
        let populations = self.best_view.iter().map(|p| {
            [
                p.scenes.into(),
                p.sites.to_string(),
                p.best.n.to_string(),
                p.best.percent(),
                format!("{:.1}", 100.0 * p.best.sd),
                p.mean_cone.percent(),
            ]
        });
        vec![
            Exhibit::new(
                "Published: Figure 6",
                "(a) Polar informativeness: some directions certify far more than others. (b) Greedy views \
                 certify everything far sooner than random ones. (c) A histogram of cone widths, most of \
                 them broad.",
                format!(
                    "The polar plot is of the first scene. The rest are of {} scenes, with 95% intervals.",
                    studies.len()
                ),
            )
            .figure("d-polar", polar::svg(first, &first.minimum()))
            .figure("d-coverage", coverage.svg())
            .figure("d-cones", cones.svg())
            .figure("d-complete", complete.svg())
            .table(["Views that certify everything", "Median", "Quartiles", "Mean"], counts),
            Exhibit::new(
                "Published: best single view",
                "58.7% on average.",
                "The last two rows are reconstructions of the generated scenes' tables, by the paper's \
                 method and by ours.",
            )
            .table(
                [
                    "Scenes",
                    "n",
                    "Sample",
                    "Best single view",
                    "Standard deviation",
                    "Mean cone, of all views",
                ],
                populations,
            ),
        ]
    }
}

pub fn run(lab: &Lab) -> Result<Section> {
    lab.begin("D, views");
    let count = lab.pick(64, 1000);
    let sources = scenes(SITES, count)?;
    let studies =
        each(&Vec::from_iter(sources.iter().zip(0..)), |&(scene, stream)| Study::new(scene, stream))?;
    let mut populations = Vec::new();
    for sites in [5, 6, 7] {
        populations.push(Population::new(GENERATED, &scenes(sites, count)?)?);
    }
    for solver in [Solver::Full, Solver::Default] {
        lab.begin(format_args!("D, {}", solver.label()));
        populations.push(Population::new(
            solver.label(),
            &lab.solve(&tables(SITES, lab.pick(4, 64))?, &solver.options())?,
        )?);
    }
    let results = Results::new(&studies, populations);
    Ok(Section {
        id: "d",
        title: "D. Viewpoints",
        method: format!(
            "A view certifies a separation when the shadows of the two groups do not meet. The cones of \
             all separations of {count} generated scenes of {SITES} bodies are found exactly, with no \
             sampled directions. Random views are uniform, in {DRAWS} draws a scene; a scene's count of \
             them is the median of its draws."
        ),
        results: json!(results),
        claims: results.claims(),
        exhibits: results.exhibits(&Views::new(&sources[0])?, &studies),
    })
}
