//! The end of experiment C: bits delivered against bits spent, which estimates the capacity from below.

use serde::Serialize;

use super::chart::{Axis, Chart, Datum, Mark, Pen};
use super::lab::{Lab, SITES, Solver, each, scenes};
use super::page::Exhibit;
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
}

impl Capacity {
    pub fn new(lab: &Lab, channel: &Channel) -> Result<Self> {
        let sources = scenes(SITES, lab.pick(40, 300))?;
        let drawn = lab.solve(&each(&sources, exact::skeleton)?, &Solver::Default.options())?;
        let mut entropy = 0.0;
        let mut curve = |scenes: &[Scene], settings: &[u64], code: fn(&Scene, u64) -> Result<Code>| {
            let level = |&setting: &u64| {
                lab.begin("C, capacity");
                let codes = each(scenes, |scene| code(scene, setting))?;
                let sent: Vec<_> = codes.iter().map(|code| code.scene().clone()).collect();
                let score = Model::built_in().score(lab.device, Decoder::Fit, channel, &sent, &sources)?;
                entropy = score.entropy;
                let share = score.recalibrated;
                let [value, low, high] = [share.value, share.low, share.high].map(|share| share * entropy);
                let bits = Summary::of(codes.iter().map(|code| code.rate().geometry as f64));
                Ok(Level { setting, bits, delivered: Delivered { value, low, high } })
            };
            settings.iter().map(level).collect::<Result<Vec<_>>>()
        };
        let grids: &[u64] = lab.pick(&[2, 8, 32], &[1, 2, 4, 6, 10, 16, 32, 128]);
        let budgets: &[u64] = lab.pick(&[14, 64], &[10, 16, 24, 36, 64]);
        let quantised_source = curve(&sources, grids, codec::quantise)?;
        let quantised_default = curve(&drawn, grids, codec::quantise)?;
        let codec = curve(&drawn, budgets, |scene, bits| within(scene, bits, EFFORT))?;
        Ok(Self { entropy, quantised_source, quantised_default, codec })
    }

    pub fn exhibit(&self) -> Exhibit {
        let curves = [
            ("Quantised source scenes", Pen::Orange, &self.quantised_source),
            ("Quantised scenes of our default", Pen::Green, &self.quantised_default),
            ("Our codec", Pen::Blue, &self.codec),
        ];
        let ticks = [8.0, 16.0, 32.0, 64.0, 128.0, 256.0, 512.0, 1024.0];
        let (x, y) = (
            Axis::log("Geometry, mean bits a scene", &ticks),
            Axis::holding("Bits delivered a scene", [0.0; 2]),
        );
        let chart = curves
            .iter()
            .fold(Chart::new("Information delivered against rate", x, y), |chart, (name, pen, levels)| {
                chart.with(name, *pen, Mark::Line, levels.iter().map(Level::datum))
            });
        let ceiling = [self.entropy.max(ticks[0]), 1024.0].map(|x| Datum::bare(x, self.entropy));
        let rows = [32.0, 64.0, 128.0, 256.0, 512.0].into_iter().filter_map(|budget| {
            let levels =
                curves.iter().flat_map(|(name, _, levels)| levels.iter().map(move |level| (name, level)));
            let affordable = levels.filter(|(_, level)| level.bits.mean <= budget);
            let (name, best) =
                affordable.max_by(|a, b| a.1.delivered.value.total_cmp(&b.1.delivered.value))?;
            Some([budget.to_string(), interval(best.datum().y, 2, ""), name.to_string(), best.bits.text(0)])
        });
        let caption = format!(
            "{} scenes are coded, rendered at 48 pixels with noise 0.05, and read by the built-in fitting decoder, whose \
             answers are recalibrated on the other scenes. The best curve at a budget estimates the capacity from below. It \
             is no proof of a bound: bits are summed over single pairs, which are not independent, and come to {:.2} a scene \
             at most. The rate is a real code length, not R(V). Bands are 95% intervals.",
            self.codec[0].bits.n, self.entropy
        );
        Exhibit::extra("It defines the capacity under a rate budget, and gives no figure for it.", caption)
            .figure("c-capacity", chart.with("Entropy of the pairs", Pen::Black, Mark::Dashes, ceiling).svg())
            .table(["Budget, bits", "Most bits delivered", "By", "Bits spent"], rows)
    }
}
