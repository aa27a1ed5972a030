//! Makes the figures and tables of the rendered channel.

use super::condition::{Condition, NOISE, SIZE, accuracy_text, information_text};
use crate::channel::{Channel, Estimate, Score};
use crate::experiments::lab::{Lab, SEED};
use crate::experiments::page::Exhibit;
use crate::experiments::page::chart::{Axis, Chart, Datum, Mark, Pen};
use crate::experiments::page::sheet::{Panel, pixels, sheet};
use crate::experiments::stats::Interval;
use crate::{Result, Scene};

// The paper gives these two figures for its nominal condition.
const PUBLISHED_SCORE: f64 = 0.72;
const PUBLISHED_ACCURACY: f64 = 0.921;

/// A series of conditions along one axis.
struct Sweep<'a> {
    /// This names the quantity that varies.
    name: &'static str,
    axis: Axis,
    /// The conditions, each with its position on the axis.
    points: Vec<(f64, &'a Condition)>,
    /// The position of the paper's own condition on the axis.
    nominal: f64,
}

impl<'a> Sweep<'a> {
    fn of_sizes(conditions: &'a [Condition]) -> Self {
        let points: Vec<_> =
            conditions.iter().map(|condition| (f64::from(condition.size), condition)).collect();
        let axis = Axis::log("Pixels along a side", points.iter().map(|&(size, _)| size));
        Self { name: "resolution", axis, points, nominal: SIZE.into() }
    }

    fn of_noises(conditions: &'a [Condition]) -> Self {
        let noises = conditions.iter().map(|condition| condition.noise);
        let nominal = noises.clone().position(|noise| noise as f32 == NOISE).unwrap_or(0);
        Self {
            name: "noise",
            axis: Axis::named("Standard deviation of the noise (steps not to scale)", noises),
            points: (0..).map(f64::from).zip(conditions).collect(),
            nominal: nominal as f64,
        }
    }

    /// Starts a chart with a line for each decoder. `plotted` gives the value to plot for a score.
    fn chart(&self, title: &str, y_axis: Axis, plotted: fn(&Score) -> Interval) -> Chart {
        let paper = self.points.iter().map(|&(x, condition)| Datum { x, y: plotted(&condition.moments) });
        let ours = self.points.iter().map(|&(x, condition)| Datum { x, y: plotted(&condition.fit) });
        Chart::new(title, self.axis.clone(), y_axis)
            .with("Paper's decoder (moments)", Pen::Orange, Mark::Line, paper)
            .with("Our decoder (fit)", Pen::Blue, Mark::Line, ours)
    }

    fn score_chart(&self) -> String {
        let y_axis = Axis::holding("Information score", [0.0, 1.0]);
        let published = Datum::bare(self.nominal, PUBLISHED_SCORE);
        self.chart(&format!("Score against {}", self.name), y_axis, |score| score.information.into())
            .with("As published", Pen::Black, Mark::Published, [published])
            .svg()
    }

    fn accuracy_chart(&self) -> String {
        let y_axis = Axis::holding("Pairs right (%)", [100.0; 2]);
        let base_rates =
            self.points.iter().map(|&(x, condition)| Datum::bare(x, condition.moments.base_rate).percent());
        let published = Datum::bare(self.nominal, PUBLISHED_ACCURACY).percent();
        self.chart(&format!("Accuracy against {}", self.name), y_axis, |score| percent_right(score.accuracy))
            .with("Base rate", Pen::Black, Mark::Dashes, base_rates)
            .with("As published", Pen::Black, Mark::Published, [published])
            .svg()
    }

    fn fano_chart(&self) -> String {
        let y_axis = Axis::holding("Pairs wrong (%)", [0.0; 2]);
        let curve = self.points.iter().map(|&(x, condition)| Datum::bare(x, condition.fano_error).percent());
        self.chart("Error against Fano's curve", y_axis, |score| percent_wrong(score.accuracy))
            .with("Fano's curve for the paper's decoder: not a floor", Pen::Black, Mark::Dashes, curve)
            .svg()
    }
}

fn percent_right(accuracy: Estimate) -> Interval {
    Interval::from(accuracy).map(|right| 100.0 * right)
}

/// Returns the error as a percentage. Its two ends come out exchanged, which makes no difference to a band.
fn percent_wrong(accuracy: Estimate) -> Interval {
    Interval::from(accuracy).map(|right| 100.0 * (1.0 - right))
}

/// Makes the exhibits of the two sweeps. `conditions` lists each condition of either sweep once.
pub fn sweeps(sizes: &[Condition], noises: &[Condition], conditions: &[&Condition]) -> [Exhibit; 2] {
    let by_size = Sweep::of_sizes(sizes);
    let by_noise = Sweep::of_noises(noises);
    let rows = conditions.iter().map(|condition| {
        [
            condition.size.to_string(),
            condition.noise.to_string(),
            information_text(&condition.moments),
            information_text(&condition.fit),
            accuracy_text(&condition.moments),
            accuracy_text(&condition.fit),
        ]
    });
    [
        Exhibit::new(
            "Published: Figure 4",
            "(a) Score and accuracy rise with resolution and saturate. (b) Both fall with noise, the score \
             toward zero. At 48 × 48 with mild noise: 0.72 and 92.1%.",
            format!(
                "{} test scenes, with 95% intervals. Resolution varies at noise {NOISE}, and noise at \
                 {SIZE} pixels. The crosses stand at our reading of “mild noise”. The score sums the \
                 entropies of single pairs, so it is no bound on the information in a whole scene.",
                sizes[0].fit.scenes
            ),
        )
        .figure("c-resolution-score", by_size.score_chart())
        .figure("c-resolution-accuracy", by_size.accuracy_chart())
        .figure("c-noise-score", by_noise.score_chart())
        .figure("c-noise-accuracy", by_noise.accuracy_chart())
        .table(
            ["Pixels", "Noise", "Score, moments", "Score, fit", "Accuracy, moments", "Accuracy, fit"],
            rows,
        ),
        Exhibit::new(
            "Published: Fano's bound",
            "The noise curve is “a hard error floor that no decoder can beat”.",
            "The dashed curve is the inverse binary entropy of (1 − score) × a pair's entropy. It binds \
             the decoder whose score it comes from, and no other.",
        )
        .figure("c-fano", by_noise.fano_chart()),
    ]
}

/// Makes the exhibit of sample images, which has a row each of other scenes, other resolutions and other noises.
pub fn samples(lab: &Lab, test: &[Scene]) -> Result<Exhibit> {
    const COLUMNS: usize = 5;

    let panel = |scene: &Scene, size: u32, noise: f32| -> Result<Panel> {
        let images = Channel { size, noise, seed: SEED }.images(lab.device, std::slice::from_ref(scene))?;
        Ok(Panel::new(format!("{size} px, noise {noise}"), pixels(&images[0])?))
    };
    let mut panels = Vec::new();
    for scene in &test[..COLUMNS] {
        panels.push(panel(scene, SIZE, NOISE)?);
    }
    for size in [8, 12, 16, 24, 96] {
        panels.push(panel(&test[0], size, NOISE)?);
    }
    for noise in [0.1, 0.2, 0.3, 0.8, 1.6] {
        panels.push(panel(&test[0], SIZE, noise)?);
    }
    let exhibit = Exhibit::new(
        "Published: Figure 5",
        "Rendered scenes, corrupted by occlusion, finite resolution, colour collisions and noise.",
        "The first five test scenes; then the first of them at other resolutions, and under more noise.",
    );
    Ok(exhibit.figure("c-samples", sheet(COLUMNS, 1.0, &panels)))
}
