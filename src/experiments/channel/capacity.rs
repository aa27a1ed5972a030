//! Sets the bits that an image delivers against the bits that its scene takes, which estimates the capacity from below.
//!
//! Scenes are coded in four ways at a series of grids or budgets, rendered, and decoded. The answers are scored
//! against the relations of the source scenes, so what the code loses counts too.

use serde::Serialize;

use crate::channel::{Channel, Decoder, Model};
use crate::codec::{self, Code};
use crate::experiments::lab::{Lab, SITES, Solver, compress_within, parallel_map, scenes};
use crate::experiments::page::Exhibit;
use crate::experiments::page::chart::{Axis, Chart, Datum, Mark, Pen};
use crate::experiments::stats::{Interval, Summary};
use crate::{Result, Scene, exact};

/// The codec searches with this low effort, because hundreds of scenes are coded at each budget.
const EFFORT: f64 = 0.2;
/// The table gives the best result within each of these mean numbers of bits.
const TABLE_BUDGETS: [f64; 4] = [24.0, 32.0, 64.0, 1024.0];

/// The results of one encoder at one grid or budget.
#[derive(Serialize)]
struct Level {
    /// The number of cells of the grid, or the bits of the budget.
    setting: u64,
    /// The bits that the geometry of a scene takes.
    bits: Summary,
    /// The bits that the image of a scene delivers.
    delivered: Interval,
}

impl Level {
    fn datum(&self) -> Datum {
        Datum { x: self.bits.mean, y: self.delivered }
    }
}

/// The levels of each encoder. The fields are those of `results.json`.
#[derive(Serialize)]
pub struct Capacity {
    /// The entropy of a scene's pairs in bits, summed as if they were independent.
    entropy: f64,
    /// The source scenes are rounded to a grid.
    quantised_source: Vec<Level>,
    /// The reconstructions by our default method are rounded to a grid.
    quantised_default: Vec<Level>,
    /// The reconstructions are compressed by the codec, and rendered as they decode.
    codec: Vec<Level>,
    /// The codec's scenes are reconstructed again from their own tables before they are rendered.
    codec_redrawn: Vec<Level>,
}

/// Reconstructs each scene from its own table, by our default method.
fn redraw(lab: &Lab, scenes: &[Scene]) -> Result<Vec<Scene>> {
    lab.solve(&parallel_map(scenes, exact::skeleton)?, &Solver::Default.options())
}

fn decoded(codes: &[Code]) -> Vec<Scene> {
    codes.iter().map(|code| code.scene().clone()).collect()
}

impl Capacity {
    pub fn new(lab: &Lab, channel: &Channel) -> Result<Self> {
        let sources = scenes(SITES, lab.pick(20, 200))?;
        let reconstructed = redraw(lab, &sources)?;
        // The entropy depends only on the sources, so every score gives the same.
        let mut entropy = 0.0;
        let mut measure = |setting: u64, codes: &[Code], sent: &[Scene]| -> Result<Level> {
            lab.begin("C, capacity");
            let score = Model::built_in().score(lab.device, Decoder::Fit, channel, sent, &sources)?;
            entropy = score.entropy;
            Ok(Level {
                setting,
                bits: Summary::of(codes.iter().map(|code| code.rate().geometry as f64)),
                delivered: Interval::from(score.recalibrated).map(|fraction| fraction * score.entropy),
            })
        };

        let grids: &[u64] = lab.pick(&[2, 8, 32], &[1, 2, 3, 4, 6, 10, 16, 32, 128]);
        let mut quantised_source = Vec::new();
        let mut quantised_default = Vec::new();
        for &cells in grids {
            for (scenes, levels) in
                [(&sources, &mut quantised_source), (&reconstructed, &mut quantised_default)]
            {
                let codes = parallel_map(scenes, |scene| codec::quantise(scene, cells))?;
                levels.push(measure(cells, &codes, &decoded(&codes))?);
            }
        }

        let budgets: &[u64] = lab.pick(&[24, 64], &[18, 24, 30, 38, 64]);
        let mut codec = Vec::new();
        let mut codec_redrawn = Vec::new();
        for &bits in budgets {
            let codes = parallel_map(&reconstructed, |scene| compress_within(scene, bits, EFFORT))?;
            let scenes = decoded(&codes);
            codec.push(measure(bits, &codes, &scenes)?);
            codec_redrawn.push(measure(bits, &codes, &redraw(lab, &scenes)?)?);
        }
        Ok(Self { entropy, quantised_source, quantised_default, codec, codec_redrawn })
    }

    /// Returns the levels of each encoder, with its name and its pen.
    fn curves(&self) -> [(&'static str, Pen, &[Level]); 4] {
        [
            ("Quantised source scenes", Pen::Orange, &self.quantised_source),
            ("Quantised scenes of our default", Pen::Green, &self.quantised_default),
            ("Our codec, rendered as it is", Pen::Purple, &self.codec),
            ("Our codec, redrawn by our default", Pen::Blue, &self.codec_redrawn),
        ]
    }

    fn chart(&self) -> String {
        let x = Axis::powers("Geometry, mean bits a scene", 2.0);
        let y = Axis::holding("Bits delivered a scene", [0.0; 2]);
        let mut chart = Chart::new("Information delivered against rate", x, y);
        for (name, pen, levels) in self.curves() {
            chart = chart.with(name, pen, Mark::Line, levels.iter().map(Level::datum));
        }
        // The line of the entropy runs from the codec's smallest budget to the finest grid.
        let ends = [self.codec.first(), self.quantised_default.last()].into_iter().flatten();
        let ceiling = ends.map(|level| Datum::bare(level.bits.mean, self.entropy));
        chart.with("Entropy of the pairs", Pen::Black, Mark::Dashes, ceiling).svg()
    }

    /// Returns the table's row for the level that delivers the most within a budget, if any is within it.
    fn row(&self, budget: f64) -> Option<[String; 4]> {
        let curves = self.curves().into_iter();
        let levels = curves.flat_map(|(name, _, levels)| levels.iter().map(move |level| (name, level)));
        let affordable = levels.filter(|(_, level)| level.bits.mean <= budget);
        let (name, best) =
            affordable.max_by(|(_, a), (_, b)| a.delivered.value.total_cmp(&b.delivered.value))?;
        Some([budget.to_string(), best.delivered.text(2), name.to_string(), best.bits.text(0)])
    }

    pub fn exhibit(&self) -> Exhibit {
        let rows = TABLE_BUDGETS.into_iter().filter_map(|budget| self.row(budget));
        let caption = format!(
            "{} scenes are coded, rendered at 48 pixels with noise 0.05, and read by the built-in fitting \
             decoder, whose answers are recalibrated on the other scenes. The best curve at a budget \
             estimates the capacity from below. It is no proof of a bound: bits are summed over single \
             pairs, which are not independent, and come to {:.2} a scene at most. The rate is a real code \
             length, not R(V). The codec keeps mostly points and segments, which an image hardly shows; a \
             scene redrawn from the code's table costs no further bits. Bands are 95% intervals.",
            self.codec[0].bits.n, self.entropy
        );
        Exhibit::extra("It defines the capacity under a rate budget, and gives no figure for it.", caption)
            .figure("c-capacity", self.chart())
            .table(["Budget, bits", "Most bits delivered", "By", "Bits spent"], rows)
    }
}
