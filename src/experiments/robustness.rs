//! Experiment E: what the view weight buys, and what it costs.

use serde::Serialize;
use serde_json::json;

use super::claim::{Claim, Verdict};
use super::lab::{Lab, SITES, Solver, each, table_accuracy, tables};
use super::page::chart::{Axis, Chart, Datum, Mark};
use super::page::{Exhibit, Section};
use super::stats::Summary;
use super::viewpoints::mean_cone;
use crate::objective::{Objective, Settings, Weights};
use crate::views::Views;
use crate::{Result, Table};

/// A loss of table accuracy that still counts as "essentially preserved".
const TOLERANCE: f64 = 0.01;
/// The greatest relative rise of the rate that counts as "modest".
const MODEST: f64 = 0.25;
/// A weight has done its job when the mean cone has gained this share of all views.
const WIDER: f64 = 0.1;

/// A value for each scene, written as its summary.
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

    fn less(&self, other: &Self) -> Summary {
        Summary::difference(&self.values, &other.values)
    }
}

/// One method at one weight.
#[derive(Serialize)]
struct Level {
    weight: f64,
    mean_cone: Measure,
    best_view: Measure,
    /// R(V), in nats.
    rate: Measure,
    table_accuracy: Measure,
    exact: Summary,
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
        let rows = each(&batch, |(scene, table)| {
            let views = Views::new(scene)?;
            Ok([
                mean_cone(&views),
                views.best().informativeness,
                table_accuracy(scene, table)?.unwrap_or_default(),
            ])
        })?;
        let [mean_cone, best_view, table_accuracy] =
            [0, 1, 2].map(|k| Measure::of(rows.iter().map(|row| row[k])));
        let exact = Summary::share(table_accuracy.values.iter().map(|&accuracy| accuracy == 1.0));
        let rate = Measure::of(rates.iter().map(|rate| rate.value));
        Ok(Self { weight, mean_cone, best_view, rate, table_accuracy, exact })
    }
}

/// The relative change of the rate from `first`, scene by scene.
fn rate_change(level: &Level, first: &Level) -> Summary {
    Summary::of(level.rate.values.iter().zip(&first.rate.values).map(|(with, without)| with / without - 1.0))
}

/// The paper gives no weights, so their price is judged at the least that does its job, or else at the greatest.
/// Neither accuracy nor rate has a say in the choice, so either claim about them can fail.
fn working_level(levels: &[Level]) -> &Level {
    let is_wider = |level: &&Level| level.mean_cone.less(&levels[0].mean_cone).mean >= WIDER;
    levels.iter().find(is_wider).unwrap_or(&levels[levels.len() - 1])
}

/// What a weight buys is judged where the paper worked: up to the last level that keeps the accuracy, and on two
/// at least. The views have no say in that choice.
fn accurate_range(levels: &[Level]) -> &[Level] {
    let is_kept = |level: &&Level| level.table_accuracy.less(&levels[0].table_accuracy).mean > -TOLERANCE;
    &levels[..levels.iter().take_while(is_kept).count().max(2)]
}

fn rise_claim(id: &'static str, published: &str, levels: &[Level], measure: fn(&Level) -> &Measure) -> Claim {
    let range = accurate_range(levels);
    let (first, kept, last) = (&levels[0], &range[range.len() - 1], &levels[levels.len() - 1]);
    let falls = |levels: &[Level]| {
        levels.windows(2).filter(|both| measure(&both[1]).less(measure(&both[0])).high < 0.0).count()
    };
    let rise = measure(kept).less(measure(first));
    let ours = format!(
        "From {:.1}% to {:.1}% at weight {}: {}. At weight {} it is {}.",
        100.0 * measure(first).summary.mean,
        100.0 * measure(kept).summary.mean,
        kept.weight,
        rise.points(),
        last.weight,
        measure(last).summary.percent()
    );
    let (within, beyond) = (falls(range), falls(levels) - falls(range));
    Claim::new(id, published, ours, Verdict::all([Verdict::above(&rise, 0.0), Verdict::of(within == 0)]))
        .note(&format!(
            "Steps at which it falls significantly: {within} up to weight {}, and {beyond} beyond.",
            kept.weight
        ))
}

fn cost_claims(levels: &[Level]) -> [Claim; 2] {
    let (first, working, last) = (&levels[0], working_level(levels), &levels[levels.len() - 1]);
    let change = |level: &Level| level.table_accuracy.less(&first.table_accuracy);
    let widening = working.mean_cone.less(&first.mean_cone);
    let ratio = rate_change(working, first);
    let modest = Verdict::shown(ratio.high < MODEST, ratio.low > MODEST);
    [
        Claim::new(
            "accuracy-preserved",
            "Table accuracy is essentially preserved.",
            format!(
                "At weight {} it changes by {} while the mean cone changes by {}; {} scenes are exact, \
                 against {} without the weight. At weight {} it changes by {}.",
                working.weight,
                change(working).points(),
                widening.points(),
                working.exact.count(),
                first.exact.count(),
                last.weight,
                change(last).points()
            ),
            Verdict::above(&change(working), -TOLERANCE),
        )
        .note("The test is that the whole interval of the loss is under one point.")
        .why("The view term pulls all bodies apart, and only a soft hinge holds the crossings together."),
        Claim::new(
            "modest-rate",
            "The price is a modest increase of the rate R(V).",
            format!(
                "It changes by {} at weight {}, and by {} at weight {}.",
                ratio.percent(),
                working.weight,
                rate_change(last, first).percent(),
                last.weight
            ),
            Verdict::all([Verdict::above(&ratio, 0.0), modest]),
        )
        .note(
            "The test is a rise of under 25%. R(V) grows with the scale of a scene, which no relation \
             depends on; every scene here is held within ±1.5.",
        ),
    ]
}

fn exhibits(curves: &[(Solver, Vec<Level>)]) -> Vec<Exhibit> {
    let chart = |title, y: &str, measure: fn(&Level, &Level) -> Summary| {
        let x = Axis::named("View weight (steps not to scale)", curves[0].1.iter().map(|level| level.weight));
        let chart = curves.iter().fold(Chart::new(title, x, Axis::fitted(y)), |chart, (solver, levels)| {
            let datum = |(level, k)| Datum::mean(f64::from(k), &measure(level, &levels[0])).percent();
            chart.with(solver.label(), solver.pen(), Mark::Line, levels.iter().zip(0u8..).map(datum))
        });
        chart.svg()
    };
    let rows = curves.iter().flat_map(|(solver, levels)| {
        levels.iter().map(|level| {
            let [cone, best, accuracy] =
                [&level.mean_cone, &level.best_view, &level.table_accuracy].map(|m| m.summary.percent());
            [
                solver.label().into(),
                level.weight.to_string(),
                cone,
                best,
                level.rate.summary.text(0),
                accuracy,
                level.exact.count(),
            ]
        })
    });
    let caption = format!(
        "Means of {} tables, with 95% intervals. A weight does not mean the same to both methods: the \
         paper's multiplies a plain sum, and ours is scaled, and moves a scene only as far as it stays \
         exact and legible. R(V) is in nats, and sums over vertices, of which our bodies have more.",
        curves[0].1[0].exact.n
    );
    vec![
        Exhibit::new(
            "Published: Figure 7",
            "(a) The mean cone and the best single view both rise with the weight. (b) The rate rises \
             modestly, and table accuracy stays as it is. The text gives no numbers.",
            caption,
        )
        .figure("e-cone", chart("Mean cone", "Share of all views (%)", |level, _| level.mean_cone.summary))
        .figure(
            "e-best-view",
            chart("Best single view", "Separations certified (%)", |level, _| level.best_view.summary),
        )
        .figure("e-rate", chart("Rate", "Change of R(V) from weight 0 (%)", rate_change))
        .figure(
            "e-accuracy",
            chart("Table accuracy", "Accuracy (%)", |level, _| level.table_accuracy.summary),
        )
        .table(["Method", "Weight", "Mean cone", "Best view", "R(V)", "Table accuracy", "Exact"], rows),
    ]
}

pub fn run(lab: &Lab) -> Result<Section> {
    let tables = tables(SITES, lab.pick(4, 32))?;
    let weights: &[f64] = lab.pick(&[0.0, 0.01, 1.0], &[0.0, 0.003, 0.01, 0.03, 0.1, 0.3, 1.0]);
    let curve = |solver| {
        weights.iter().map(|&weight| Level::new(lab, &tables, solver, weight)).collect::<Result<Vec<_>>>()
    };
    let (paper, ours) = (curve(Solver::Full)?, curve(Solver::Default)?);
    let mut claims = vec![
        rise_claim(
            "wider-cones",
            "Raising the view weight widens the cones monotonically.",
            &paper,
            |level| &level.mean_cone,
        ),
        rise_claim("better-view", "The best single view certifies more.", &paper, |level| &level.best_view),
    ];
    claims.extend(cost_claims(&paper));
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
        results: json!({"sites": SITES, "full": paper, "default": ours}),
        claims,
        exhibits: exhibits(&[(Solver::Full, paper), (Solver::Default, ours)]),
    })
}

#[test]
fn a_weight_that_widens_cones_by_losing_accuracy_is_not_excused() {
    let level = |(weight, cone, accuracy): (f64, f64, f64)| {
        let [mean_cone, best_view, rate, table_accuracy] =
            [cone, cone, 1.0 + weight, accuracy].map(|value| Measure::of([value; 3].into_iter()));
        Level { weight, mean_cone, best_view, rate, table_accuracy, exact: Summary::default() }
    };
    let verdict = |accuracy| {
        cost_claims(&[(0.0, 0.3, 1.0), (0.01, 0.31, 1.0), (0.1, 0.5, accuracy)].map(level))[0].verdict
    };
    assert_eq!([1.0, 0.9].map(verdict), [Verdict::Reproduced, Verdict::NotReproduced]);
}
