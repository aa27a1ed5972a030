//! Experiment E, which measures what the view weight gains in wider cones and what it costs in accuracy and rate.
//!
//! The same tables are reconstructed at each weight, so weights are compared by paired differences.

use serde::Serialize;
use serde_json::json;

use super::claim::{Claim, Verdict};
use super::lab::{Lab, SITES, Solver, mean_cone, parallel_map, table_accuracy, tables};
use super::page::chart::{Axis, Chart, Datum, Mark, Pen};
use super::page::{Exhibit, Section};
use super::stats::Summary;
use crate::objective::{Objective, Settings, Weights};
use crate::views::Views;
use crate::{Result, Table};

/// A loss of table accuracy below this still counts as "essentially preserved".
const ACCURACY_TOLERANCE: f64 = 0.01;
/// A relative rise of the rate below this counts as "modest".
const MODEST_RISE: f64 = 0.25;
/// A weight has done its job when the mean cone has gained this fraction of all views.
const MIN_WIDENING: f64 = 0.1;

/// A value for each scene. Only their summary is written to the results.
#[derive(Serialize)]
struct Measure {
    #[serde(flatten)]
    summary: Summary,
    #[serde(skip)]
    values: Vec<f64>,
}

impl Measure {
    fn of(values: impl Iterator<Item = f64>) -> Self {
        let values = Vec::from_iter(values);
        Self { summary: Summary::of(values.iter().copied()), values }
    }

    /// Summarises this measure less `other`, scene by scene.
    fn minus(&self, other: &Self) -> Summary {
        Summary::difference(&self.values, &other.values)
    }
}

/// The results of one method at one weight.
#[derive(Serialize)]
struct Level {
    weight: f64,
    mean_cone: Measure,
    best_view: Measure,
    /// The objective's rate term R(V), in nats.
    rate: Measure,
    table_accuracy: Measure,
    /// The proportion of scenes that keep their whole table.
    exact: Summary,
}

/// What is measured on one scene in exact arithmetic.
struct SceneResult {
    mean_cone: f64,
    best_view: f64,
    table_accuracy: f64,
}

impl Level {
    fn new(lab: &Lab, tables: &[Table], solver: Solver, weight: f64) -> Result<Self> {
        lab.begin(format_args!("E, {}, weight {weight}", solver.label()));
        let mut options = solver.options();
        options.weights.view = weight;
        if solver != Solver::Default {
            options.restarts = Some(lab.pick(1, 2));
        }
        let scenes = lab.solve(tables, &options)?;
        let batch: Vec<_> = scenes.iter().zip(tables).collect();
        let mut objective = Objective::new(lab.device, &batch, &Settings::default())?;
        let rates = objective.evaluate(&objective.start(), &Weights { rate: 1.0, ..Weights::default() })?;
        let results = parallel_map(&batch, |(scene, table)| {
            let views = Views::new(scene)?;
            Ok(SceneResult {
                mean_cone: mean_cone(&views),
                best_view: views.best().informativeness,
                table_accuracy: table_accuracy(scene, table)?.unwrap_or_default(),
            })
        })?;
        Ok(Self {
            weight,
            mean_cone: Measure::of(results.iter().map(|result| result.mean_cone)),
            best_view: Measure::of(results.iter().map(|result| result.best_view)),
            rate: Measure::of(rates.iter().map(|rate| rate.value)),
            table_accuracy: Measure::of(results.iter().map(|result| result.table_accuracy)),
            exact: Summary::proportion(results.iter().map(|result| result.table_accuracy == 1.0)),
        })
    }
}

/// The results of one method at every weight, beginning with weight 0.
struct Curve {
    solver: Solver,
    levels: Vec<Level>,
}

impl Curve {
    fn new(lab: &Lab, tables: &[Table], solver: Solver, weights: &[f64]) -> Result<Self> {
        let levels = weights.iter().map(|&weight| Level::new(lab, tables, solver, weight));
        Ok(Self { solver, levels: levels.collect::<Result<_>>()? })
    }
}

/// Summarises the relative change of the rate from `first` to `level`, scene by scene.
fn rate_change(level: &Level, first: &Level) -> Summary {
    Summary::of(level.rate.values.iter().zip(&first.rate.values).map(|(with, without)| with / without - 1.0))
}

/// Returns the level at which the costs of the weight are judged. The paper gives no weights, so this is the least
/// weight that does its job, or else the greatest.
///
/// Neither accuracy nor rate has a say in the choice, so either claim about them can fail.
fn working_level(levels: &[Level]) -> &Level {
    let is_wider = |level: &&Level| level.mean_cone.minus(&levels[0].mean_cone).mean >= MIN_WIDENING;
    levels.iter().find(is_wider).unwrap_or(&levels[levels.len() - 1])
}

/// Returns the levels on which the gains of the weight are judged. They go up to the last that keeps the accuracy,
/// as in the paper, and are at least two. The views have no say in that choice.
fn accurate_range(levels: &[Level]) -> &[Level] {
    let is_kept =
        |level: &&Level| level.table_accuracy.minus(&levels[0].table_accuracy).mean > -ACCURACY_TOLERANCE;
    &levels[..levels.iter().take_while(is_kept).count().max(2)]
}

/// Judges a claim that `measure` rises with the weight, and falls significantly at no step.
fn rise_claim(id: &'static str, published: &str, levels: &[Level], measure: fn(&Level) -> &Measure) -> Claim {
    let range = accurate_range(levels);
    let first = &levels[0];
    let last_accurate = &range[range.len() - 1];
    let last = &levels[levels.len() - 1];
    let count_falls = |levels: &[Level]| {
        levels.windows(2).filter(|step| measure(&step[1]).minus(measure(&step[0])).high < 0.0).count()
    };
    let rise = measure(last_accurate).minus(measure(first));
    let ours = format!(
        "From {:.1}% to {:.1}% at weight {}: {}. At weight {} it is {}.",
        100.0 * measure(first).summary.mean,
        100.0 * measure(last_accurate).summary.mean,
        last_accurate.weight,
        rise.points(),
        last.weight,
        measure(last).summary.percent()
    );
    let within = count_falls(range);
    let beyond = count_falls(levels) - within;
    Claim::new(id, published, ours, Verdict::all([Verdict::above(&rise, 0.0), Verdict::of(within == 0)]))
        .note(&format!(
            "Steps at which it falls significantly: {within} up to weight {}, and {beyond} beyond.",
            last_accurate.weight
        ))
}

/// Judges the claims on what the weight costs in accuracy and in rate.
fn cost_claims(levels: &[Level]) -> [Claim; 2] {
    let first = &levels[0];
    let working = working_level(levels);
    let last = &levels[levels.len() - 1];
    let accuracy_change = |level: &Level| level.table_accuracy.minus(&first.table_accuracy);
    let widening = working.mean_cone.minus(&first.mean_cone);
    let rate_rise = rate_change(working, first);
    let modest = Verdict::shown(rate_rise.high < MODEST_RISE, rate_rise.low > MODEST_RISE);
    [
        Claim::new(
            "accuracy-preserved",
            "Table accuracy is essentially preserved.",
            format!(
                "At weight {} it changes by {} while the mean cone changes by {}; {} scenes are exact, \
                 against {} without the weight. At weight {} it changes by {}.",
                working.weight,
                accuracy_change(working).points(),
                widening.points(),
                working.exact.count(),
                first.exact.count(),
                last.weight,
                accuracy_change(last).points()
            ),
            Verdict::above(&accuracy_change(working), -ACCURACY_TOLERANCE),
        )
        .note("The test is that the whole interval of the loss is under one point.")
        .why("The view term pulls all bodies apart, and only a soft hinge holds the crossings together."),
        Claim::new(
            "modest-rate",
            "The price is a modest increase of the rate R(V).",
            format!(
                "It changes by {} at weight {}, and by {} at weight {}.",
                rate_rise.percent(),
                working.weight,
                rate_change(last, first).percent(),
                last.weight
            ),
            Verdict::all([Verdict::above(&rate_rise, 0.0), modest]),
        )
        .note(
            "The test is a rise of under 25%. R(V) grows with the scale of a scene, which no relation \
             depends on; every scene here is held within ±1.5.",
        ),
    ]
}

/// Plots a fraction against the weight. `measure` is given a level, and the level of weight 0 on the same curve.
fn chart(curves: &[Curve], title: &str, y_label: &str, measure: fn(&Level, &Level) -> Summary) -> String {
    let weights = curves[0].levels.iter().map(|level| level.weight);
    let mut chart =
        Chart::new(title, Axis::named("View weight (steps not to scale)", weights), Axis::fitted(y_label));
    for Curve { solver, levels } in curves {
        let datum = |(position, level)| Datum::mean(position as f64, &measure(level, &levels[0])).percent();
        chart =
            chart.with(solver.label(), Pen::of(*solver), Mark::Line, levels.iter().enumerate().map(datum));
    }
    chart.svg()
}

fn exhibits(curves: &[Curve]) -> Vec<Exhibit> {
    let mut rows = Vec::new();
    for Curve { solver, levels } in curves {
        for level in levels {
            rows.push([
                solver.label().into(),
                level.weight.to_string(),
                level.mean_cone.summary.percent(),
                level.best_view.summary.percent(),
                level.rate.summary.text(0),
                level.table_accuracy.summary.percent(),
                level.exact.count(),
            ]);
        }
    }
    let cone = chart(curves, "Mean cone", "Share of all views (%)", |level, _| level.mean_cone.summary);
    let best_view =
        chart(curves, "Best single view", "Separations certified (%)", |level, _| level.best_view.summary);
    let rate = chart(curves, "Rate", "Change of R(V) from weight 0 (%)", rate_change);
    let accuracy = chart(curves, "Table accuracy", "Accuracy (%)", |level, _| level.table_accuracy.summary);
    let caption = format!(
        "Means of {} tables, with 95% intervals. A weight does not mean the same to both methods: the \
         paper's multiplies a plain sum, and ours is scaled, and moves a scene only as far as it stays \
         exact and legible. R(V) is in nats, and sums over vertices, of which our bodies have more.",
        curves[0].levels[0].exact.n
    );
    vec![
        Exhibit::new(
            "Published: Figure 7",
            "(a) The mean cone and the best single view both rise with the weight. (b) The rate rises \
             modestly, and table accuracy stays as it is. The text gives no numbers.",
            caption,
        )
        .figure("e-cone", cone)
        .figure("e-best-view", best_view)
        .figure("e-rate", rate)
        .figure("e-accuracy", accuracy)
        .table(["Method", "Weight", "Mean cone", "Best view", "R(V)", "Table accuracy", "Exact"], rows),
    ]
}

pub fn run(lab: &Lab) -> Result<Section> {
    let tables = tables(SITES, lab.pick(4, 32))?;
    let weights: &[f64] = lab.pick(&[0.0, 0.01, 1.0], &[0.0, 0.003, 0.01, 0.03, 0.1, 0.3, 1.0]);
    let paper = Curve::new(lab, &tables, Solver::Full, weights)?;
    let ours = Curve::new(lab, &tables, Solver::Default, weights)?;
    let mut claims = vec![
        rise_claim(
            "wider-cones",
            "Raising the view weight widens the cones monotonically.",
            &paper.levels,
            |level| &level.mean_cone,
        ),
        rise_claim("better-view", "The best single view certifies more.", &paper.levels, |level| {
            &level.best_view
        }),
    ];
    claims.extend(cost_claims(&paper.levels));
    Ok(Section {
        id: "e",
        title: "E. The view weight",
        method: format!(
            "The same {} tables of {SITES} sites are reconstructed at each view weight, by the paper's \
             full-table loss with {}, and by our default. The paper gives no weights, so no claim is \
             judged at a weight that its own measure chose. The views are judged up to the greatest weight \
             that loses under one point of mean accuracy; accuracy and rate at the least weight that widens \
             the mean cone by a tenth of all views. Cones are those of a scene's own separations.",
            tables.len(),
            lab.pick("one start", "two starts")
        ),
        results: json!({"sites": SITES, "full": paper.levels, "default": ours.levels}),
        claims,
        exhibits: exhibits(&[paper, ours]),
    })
}

#[test]
fn a_weight_that_widens_cones_by_losing_accuracy_is_not_excused() {
    let constant = |value: f64| Measure::of([value; 3].into_iter());
    let level = |weight: f64, cone: f64, accuracy: f64| Level {
        weight,
        mean_cone: constant(cone),
        best_view: constant(cone),
        rate: constant(1.0 + weight),
        table_accuracy: constant(accuracy),
        exact: Summary::default(),
    };
    // Only the last weight widens the cones enough, so its accuracy is the one that is judged.
    let verdict = |accuracy| {
        let [preserved, _] =
            cost_claims(&[level(0.0, 0.3, 1.0), level(0.01, 0.31, 1.0), level(0.1, 0.5, accuracy)]);
        preserved.verdict
    };
    assert_eq!([1.0, 0.9].map(verdict), [Verdict::Reproduced, Verdict::NotReproduced]);
}
