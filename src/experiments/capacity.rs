//! The end of experiment C: bits delivered against bits spent, which estimates the capacity from below.

use serde::Serialize;

use super::lab::{Lab, SITES, Solver, each, scenes};
use super::page::Exhibit;
use super::page::chart::{Axis, Chart, Datum, Mark, Pen};
use super::rate::within;
use super::stats::{Summary, interval};
use crate::channel::{Channel, Decoder, Model};
use crate::codec::{self, Code};
use crate::{Result, Scene, exact};

/// The codec's effort. Hundreds of scenes are coded at each budget.
const EFFORT: f64 = 0.2;

/// One encoder at one grid or budget.
#[derive(Serialize)]
struct Level {
    /// The cells of the grid, or the bits of the budget.
    setting: u64,
    bits: Summary,
    delivered: Delivered,
}

/// Bits a scene, with the 95% interval.
#[derive(Clone, Copy, Serialize)]
struct Delivered {
    value: f64,
    low: f64,
    high: f64,
}

impl Level {
    fn datum(&self) -> Datum {
        Datum { x: self.bits.mean, y: [self.delivered.value, self.delivered.low, self.delivered.high] }
    }
}

#[derive(Serialize)]
pub struct Capacity {
    /// Of a scene's pairs, in bits, summed as if they were independent.
    entropy: f64,
    quantised_source: Vec<Level>,
    quantised_default: Vec<Level>,
    codec: Vec<Level>,
    /// The codec's scenes, drawn anew from their own tables before they are rendered.
    codec_redrawn: Vec<Level>,
}

impl Capacity {
    pub fn new(lab: &Lab, channel: &Channel) -> Result<Self> {
        let sources = scenes(SITES, lab.pick(20, 200))?;
        let redraw =
            |scenes: &[Scene]| lab.solve(&each(scenes, exact::skeleton)?, &Solver::Default.options());
        let decoded = |codes: &[Code]| Vec::from_iter(codes.iter().map(|code| code.scene().clone()));
        let mut entropy = 0.0;
        let mut level = |setting: u64, codes: &[Code], sent: &[Scene]| -> Result<Level> {
            lab.begin("C, capacity");
            let score = Model::built_in().score(lab.device, Decoder::Fit, channel, sent, &sources)?;
            entropy = score.entropy;
            let share = score.recalibrated;
            let [value, low, high] = [share.value, share.low, share.high].map(|share| share * entropy);
            let bits = Summary::of(codes.iter().map(|code| code.rate().geometry as f64));
            Ok(Level { setting, bits, delivered: Delivered { value, low, high } })
        };
        let drawn = redraw(&sources)?;
        let [mut quantised_source, mut quantised_default, mut codec, mut codec_redrawn] =
            [(); 4].map(|()| Vec::new());
        for &cells in lab.pick::<&[u64]>(&[2, 8, 32], &[1, 2, 3, 4, 6, 10, 16, 32, 128]) {
            for (scenes, curve) in [(&sources, &mut quantised_source), (&drawn, &mut quantised_default)] {
                let codes = each(scenes, |scene| codec::quantise(scene, cells))?;
                curve.push(level(cells, &codes, &decoded(&codes))?);
            }
        }
        for &bits in lab.pick::<&[u64]>(&[24, 64], &[18, 24, 30, 38, 64]) {
            let codes = each(&drawn, |scene| within(scene, bits, EFFORT))?;
            codec.push(level(bits, &codes, &decoded(&codes))?);
            codec_redrawn.push(level(bits, &codes, &redraw(&decoded(&codes))?)?);
        }
        Ok(Self { entropy, quantised_source, quantised_default, codec, codec_redrawn })
    }

    pub fn exhibit(&self) -> Exhibit {
        let curves = [
            ("Quantised source scenes", Pen::Orange, &self.quantised_source),
            ("Quantised scenes of our default", Pen::Green, &self.quantised_default),
            ("Our codec, rendered as it is", Pen::Purple, &self.codec),
            ("Our codec, redrawn by our default", Pen::Blue, &self.codec_redrawn),
        ];

        let (x, y) = (
            Axis::powers("Geometry, mean bits a scene", 2.0),
            Axis::holding("Bits delivered a scene", [0.0; 2]),
        );
        let chart = curves
            .iter()
            .fold(Chart::new("Information delivered against rate", x, y), |chart, (name, pen, levels)| {
                chart.with(name, *pen, Mark::Line, levels.iter().map(Level::datum))
            });
        let ceiling = [self.codec.first(), self.quantised_default.last()].into_iter().flatten();
        let ceiling = ceiling.map(|level| Datum::bare(level.bits.mean, self.entropy));
        let rows = [24.0, 32.0, 64.0, 1024.0].into_iter().filter_map(|budget| {
            let levels =
                curves.iter().flat_map(|(name, _, levels)| levels.iter().map(move |level| (name, level)));
            let affordable = levels.filter(|(_, level)| level.bits.mean <= budget);
            let (name, best) =
                affordable.max_by(|a, b| a.1.delivered.value.total_cmp(&b.1.delivered.value))?;
            Some([budget.to_string(), interval(best.datum().y, 2, ""), name.to_string(), best.bits.text(0)])
        });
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
            .figure("c-capacity", chart.with("Entropy of the pairs", Pen::Black, Mark::Dashes, ceiling).svg())
            .table(["Budget, bits", "Most bits delivered", "By", "Bits spent"], rows)
    }
}
