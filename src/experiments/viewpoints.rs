//! Experiment D, which measures which views show the separations and how few suffice.
//!
//! Every cone is found exactly by [`Views`]. The smallest set of views is compared with greedy views, with random
//! views, and with the paper's bound for equally spaced ones.

use std::array::from_fn;
use std::f64::consts::{E, PI, TAU};

use separoid_core::random::{RngExt, seeded};
use serde::Serialize;
use serde_json::json;

use super::claim::{Claim, Verdict};
use super::lab::{Lab, SEED, SITES, Solver, mean_cone, parallel_map, scenes, tables};
use super::page::chart::{Axis, Chart, Datum, Mark, Pen};
use super::page::{Exhibit, Section};
use super::stats::{Summary, quantile};
use crate::figure::polar;
use crate::views::Views;
use crate::{Result, Scene};

/// In the paper, the best single view certifies this fraction of the separations.
const PUBLISHED_BEST: f64 = 0.587;
/// This names the scenes that come straight from the generator.
const GENERATED: &str = "Generated";
/// Coverage is followed up to this number of views.
const VIEWS: usize = 10;
/// Each scene gets this number of sequences of random views.
const DRAWS: usize = 16;
/// A random sequence is given up at this length.
const MAX_RANDOM_VIEWS: usize = 1 << 16;
/// The histogram of cone widths has this number of bins, of 15° each.
const BINS: usize = 12;
/// Cones in the first bin are fragile, and those from this bin on are broad.
const BROAD_BIN: usize = 3;

/// What is measured on one scene.
struct Study {
    /// The coverage by the first 1, 2, … greedy views.
    greedy_coverage: [f64; VIEWS],
    /// The mean coverage by 1, 2, … random views.
    random_coverage: [f64; VIEWS],
    /// The smallest number of views that certify everything.
    minimum_views: f64,
    /// The number of greedy views that certify everything.
    greedy_views: f64,
    /// The median number of random views that certify everything.
    random_views: f64,
    /// The number of equally spaced views that the paper's bound asks for.
    equispaced_views: f64,
    /// The coverage by as many greedy views as the smallest full set has.
    greedy_coverage_at_minimum: f64,
    /// Whether the equally spaced views do certify everything.
    bound_covers: bool,
    /// The fraction of the separations in each bin of cone width.
    histogram: [f64; BINS],
}

/// Returns how many angles from `next_angle`, taken in order, certify everything.
fn views_needed(views: &Views, mut next_angle: impl FnMut() -> f64) -> Result<f64> {
    // Double the sequence until it suffices, and then bisect for the shortest part that does.
    let mut angles = vec![next_angle()];
    while angles.len() < MAX_RANDOM_VIEWS && views.coverage(&angles)? < 1.0 {
        angles.resize_with(2 * angles.len(), &mut next_angle);
    }
    let counts = Vec::from_iter(1..angles.len());
    let is_too_few = |&count: &usize| views.coverage(&angles[..count]).is_ok_and(|coverage| coverage < 1.0);
    Ok(counts.partition_point(is_too_few) as f64 + 1.0)
}

impl Study {
    /// Studies a scene. `stream` selects its random views.
    fn new(scene: &Scene, stream: u64) -> Result<Self> {
        let views = Views::new(scene)?;
        let greedy = views.greedy(0.0)?;
        let minimum_views = views.minimum().len();
        let greedy_coverage_of =
            |count: usize| greedy[..count.min(greedy.len())].last().map_or(1.0, |view| view.coverage);

        let mut rng = seeded(SEED, stream);
        let mut random_coverage = [0.0; VIEWS];
        let mut random_counts = Vec::new();
        for _ in 0..DRAWS {
            let angles: [f64; VIEWS] = from_fn(|_| rng.random_range(0.0..PI));
            for (k, mean_coverage) in random_coverage.iter_mut().enumerate() {
                *mean_coverage += views.coverage(&angles[..=k])? / DRAWS as f64;
            }
            random_counts.push(views_needed(&views, || rng.random_range(0.0..PI))?);
        }

        // The paper's bound spaces views round the whole circle, no farther apart than the narrowest cone is wide.
        let cones = views.cones();
        let narrowest = cones.iter().map(|cone| cone.width).fold(PI, f64::min);
        let bound = (TAU / narrowest).ceil();
        let equispaced: Vec<_> = (0..bound as u32).map(|k| TAU * f64::from(k) / bound).collect();

        let mut histogram = [0.0; BINS];
        for cone in &cones {
            let bin = ((cone.width / PI * BINS as f64) as usize).min(BINS - 1);
            histogram[bin] += cone.separations as f64 / views.separations() as f64;
        }
        Ok(Self {
            greedy_coverage: from_fn(|k| greedy_coverage_of(k + 1)),
            random_coverage,
            minimum_views: minimum_views as f64,
            greedy_views: greedy.len() as f64,
            random_views: quantile(&random_counts, 0.5),
            equispaced_views: bound,
            greedy_coverage_at_minimum: greedy_coverage_of(minimum_views),
            bound_covers: views.coverage(&equispaced)? == 1.0,
            histogram,
        })
    }
}

/// The number of views that certify everything, over all the scenes. One thin cone can make it huge, so the
/// quartiles say more than the mean.
#[derive(Serialize)]
struct ViewCount {
    #[serde(flatten)]
    summary: Summary,
    quartiles: [f64; 3],
    /// The number of views for each scene.
    #[serde(skip)]
    counts: Vec<f64>,
}

impl ViewCount {
    fn of(studies: &[Study], count: fn(&Study) -> f64) -> Self {
        let counts: Vec<_> = studies.iter().map(count).collect();
        let quartiles = [0.25, 0.5, 0.75].map(|fraction| quantile(&counts, fraction));
        Self { summary: Summary::of(counts.iter().copied()), quartiles, counts }
    }

    fn median(&self) -> f64 {
        self.quartiles[1]
    }

    /// Summarises the proportion of scenes for which `views` suffice.
    fn proportion_within(&self, views: f64) -> Summary {
        Summary::proportion(self.counts.iter().map(|&count| count <= views))
    }
}

/// The studies summed up over the scenes. The fields are those of `results.json`.
#[derive(Serialize)]
struct Results {
    sites: usize,
    greedy_coverage: [Summary; VIEWS],
    random_coverage: [Summary; VIEWS],
    minimum: ViewCount,
    greedy: ViewCount,
    random: ViewCount,
    equispaced_bound: ViewCount,
    /// The number of random views less that of greedy views, scene by scene.
    views_saved: Summary,
    /// The proportion of scenes in which the greedy views are a smallest set.
    greedy_is_minimum: Summary,
    least_greedy_coverage_at_minimum: f64,
    bound_covers: Summary,
    /// The fraction of the separations in each 15° of cone width.
    cone_histogram: [Summary; BINS],
    /// The fraction of the separations whose cones are broad.
    broad_cones: Summary,
    best_view: Vec<Population>,
}

/// The best single view and the mean cone, for one kind and size of scene.
#[derive(Serialize)]
struct Population {
    /// This says where the scenes come from.
    scenes: &'static str,
    sites: usize,
    best: Summary,
    mean_cone: Summary,
}

impl Population {
    fn new(name: &'static str, scenes: &[Scene]) -> Result<Self> {
        let measured = parallel_map(scenes, |scene| {
            let views = Views::new(scene)?;
            Ok((views.best().informativeness, mean_cone(&views)))
        })?;
        let (best, cones): (Vec<_>, Vec<_>) = measured.into_iter().unzip();
        Ok(Self {
            scenes: name,
            sites: scenes[0].bodies().len(),
            best: Summary::of(best),
            mean_cone: Summary::of(cones),
        })
    }
}

impl Results {
    fn new(studies: &[Study], best_view: Vec<Population>) -> Self {
        let summary = |value: &dyn Fn(&Study) -> f64| Summary::of(studies.iter().map(value));
        let proportion = |holds: fn(&Study) -> bool| Summary::proportion(studies.iter().map(holds));
        let coverages_at_minimum = studies.iter().map(|study| study.greedy_coverage_at_minimum);
        Self {
            sites: SITES,
            greedy_coverage: from_fn(|k| summary(&|study| study.greedy_coverage[k])),
            random_coverage: from_fn(|k| summary(&|study| study.random_coverage[k])),
            minimum: ViewCount::of(studies, |study| study.minimum_views),
            greedy: ViewCount::of(studies, |study| study.greedy_views),
            random: ViewCount::of(studies, |study| study.random_views),
            equispaced_bound: ViewCount::of(studies, |study| study.equispaced_views),
            views_saved: summary(&|study| study.random_views - study.greedy_views),
            greedy_is_minimum: proportion(|study| study.minimum_views == study.greedy_views),
            least_greedy_coverage_at_minimum: coverages_at_minimum.fold(1.0, f64::min),
            bound_covers: proportion(|study| study.bound_covers),
            cone_histogram: from_fn(|bin| summary(&|study| study.histogram[bin])),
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
        let minimum = self.minimum.median();
        let greedy = self.greedy.median();
        let random = self.random.median();
        let bound = self.equispaced_bound.median();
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

    fn coverage_chart(&self) -> String {
        let curve = |coverage: [Summary; VIEWS]| {
            (0..VIEWS).map(move |k| Datum::mean(k as f64, &coverage[k]).percent())
        };
        let published = Datum::bare(0.0, 100.0 * PUBLISHED_BEST);
        let x = Axis::named("Views", 1..=VIEWS);
        let y = Axis::holding("Separations certified (%)", [0.0, 100.0]);
        Chart::new("What k views certify", x, y)
            .with("Greedy", Pen::Blue, Mark::Line, curve(self.greedy_coverage))
            .with("Random", Pen::Orange, Mark::Line, curve(self.random_coverage))
            .with("As published, at an unknown n", Pen::Black, Mark::Published, [published])
            .svg()
    }

    fn cone_chart(&self) -> String {
        let bin_width = 180.0 / BINS as f64;
        let bar =
            |bin: usize| Datum::mean((bin as f64 + 0.5) * bin_width, &self.cone_histogram[bin]).percent();
        let x = Axis::holding("Cone width (degrees, of 180)", [0.0, 180.0]);
        let y = Axis::holding("Separations (%)", [0.0; 2]);
        Chart::new("Widths of the witnessing cones", x, y)
            .with("Mean share of a scene's separations", Pen::Blue, Mark::Bars(bin_width), (0..BINS).map(bar))
            .svg()
    }

    /// Returns each way to choose views, with its name and its pen.
    fn strategies(&self) -> [(&'static str, Pen, &ViewCount); 4] {
        [
            ("Smallest set", Pen::Green, &self.minimum),
            ("Greedy", Pen::Blue, &self.greedy),
            ("Random", Pen::Orange, &self.random),
            ("Equispaced bound", Pen::Purple, &self.equispaced_bound),
        ]
    }

    /// Plots the proportion of scenes that are wholly certified against the number of views.
    fn completion_chart(&self) -> String {
        let plotted_counts = [1, 2, 3, 4, 5, 6, 8, 12, 16, 32, 64, 128, 256, 512, 1024].map(f64::from);
        let x = Axis::powers("Views", 4.0);
        let y = Axis::holding("Scenes wholly certified (%)", [0.0, 100.0]);
        let mut chart = Chart::new("Views that certify everything", x, y);
        for (name, pen, count) in self.strategies() {
            let data =
                plotted_counts.map(|views| Datum::mean(views, &count.proportion_within(views)).percent());
            chart = chart.with(name, pen, Mark::Line, data);
        }
        chart.svg()
    }

    /// Makes the exhibits. `first` holds the views of the first scene, for the polar plot.
    fn exhibits(&self, first: &Views) -> Vec<Exhibit> {
        let counts = self.strategies().map(|(name, _, count)| {
            let [low, median, high] = count.quartiles;
            [name.into(), median.to_string(), format!("{low} to {high}"), count.summary.text(1)]
        });
        let populations = self.best_view.iter().map(|population| {
            [
                population.scenes.into(),
                population.sites.to_string(),
                population.best.n.to_string(),
                population.best.percent(),
                format!("{:.1}", 100.0 * population.best.sd),
                population.mean_cone.percent(),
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
                    self.minimum.summary.n
                ),
            )
            .figure("d-polar", polar::svg(first, &first.minimum()))
            .figure("d-coverage", self.coverage_chart())
            .figure("d-cones", self.cone_chart())
            .figure("d-complete", self.completion_chart())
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
    let numbered: Vec<_> = sources.iter().zip(0..).collect();
    let studies = parallel_map(&numbered, |&(scene, stream)| Study::new(scene, stream))?;
    let mut populations = Vec::new();
    for sites in [5, 6, 7] {
        populations.push(Population::new(GENERATED, &scenes(sites, count)?)?);
    }
    for solver in [Solver::Full, Solver::Default] {
        lab.begin(format_args!("D, {}", solver.label()));
        let reconstructed = lab.solve(&tables(SITES, lab.pick(4, 64))?, &solver.options())?;
        populations.push(Population::new(solver.label(), &reconstructed)?);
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
        exhibits: results.exhibits(&Views::new(&sources[0])?),
    })
}
