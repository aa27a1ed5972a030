//! Experiment B, which sets the bits of a scene against what the scene loses of its table.
//!
//! Exact scenes are rounded to a series of grids, or compressed within a series of budgets. The rate is the length of
//! a real code, and the distortion is that of the decoded scene.

use serde::Serialize;
use serde_json::json;

use super::claim::{Claim, Verdict};
use super::lab::{Lab, SITES, Solver, compress_within, parallel_map, tables};
use super::page::chart::{Axis, Chart, Datum, Mark, Pen};
use super::page::{Exhibit, Section};
use super::stats::{Interval, Summary, mean};
use crate::codec::{self, Code};
use crate::{Distortion, Kind, Relation, Result, Scene, Table, exact};

/// Scenes are rounded to grids with these numbers of cells along their longer side.
const GRIDS: [u64; 13] = [1, 2, 3, 4, 6, 8, 12, 16, 24, 32, 64, 128, 256];
/// A grid with at least this number of cells counts as fine.
const FINE_CELLS: u64 = 16;
/// A grid is on the plateau of the frontier when its mean certificate distortion is below this.
const PLATEAU_DISTORTION: f64 = 0.01;
/// The frontier has collapsed when the certificate distortion is significantly above this.
const COLLAPSE_DISTORTION: f64 = 0.1;
/// The table of codes shows the first setting at which this proportion of the scenes are exact.
const MOSTLY_EXACT: f64 = 0.9;

/// What one code costs and loses.
struct Loss {
    bits: f64,
    distortion: Distortion,
    /// The fraction of the certificates that are broken, without weights.
    broken: f64,
    separations: Breakage,
    crossings: Breakage,
}

/// What a code breaks among the certificates of one kind.
#[derive(Clone, Copy, Default)]
struct Breakage {
    /// The number of certificates.
    count: f64,
    /// The number of broken certificates.
    broken: f64,
    /// The consequence weight of all the certificates.
    weight: f64,
    /// The consequence weight of the broken certificates.
    broken_weight: f64,
}

impl Breakage {
    fn of(kind: Kind, table: &Table, broken: &[Relation]) -> Self {
        let mut sums = Self::default();
        for relation in table.relations().filter(|relation| relation.kind == kind) {
            let weight = relation.weight(table.sites().len());
            sums.count += 1.0;
            sums.weight += weight;
            if broken.contains(&relation) {
                sums.broken += 1.0;
                sums.broken_weight += weight;
            }
        }
        sums
    }
}

impl Loss {
    fn new(code: &Code, table: &Table) -> Result<Self> {
        let broken = exact::check(code.scene(), table)?.broken;
        Ok(Self {
            bits: code.rate().geometry as f64,
            distortion: exact::distortion(code.scene(), table)?,
            broken: broken.len() as f64 / table.len() as f64,
            separations: Breakage::of(Kind::Apart, table, &broken),
            crossings: Breakage::of(Kind::Cross, table, &broken),
        })
    }

    /// Returns how much the fraction of broken certificates rises when each is weighted within its own kind.
    fn preference_within_kinds(&self) -> f64 {
        let kinds = [self.separations, self.crossings].into_iter().filter(|kind| kind.count > 0.0);
        let rise: f64 =
            kinds.clone().map(|kind| kind.count * kind.broken_weight / kind.weight - kind.broken).sum();
        rise / kinds.map(|kind| kind.count).sum::<f64>()
    }

    fn certificate_share(&self) -> f64 {
        self.distortion.certificate_share
    }

    fn hamming_share(&self) -> f64 {
        self.distortion.hamming_share.unwrap_or_default()
    }

    fn hamming_count(&self) -> f64 {
        self.distortion.hamming.unwrap_or_default() as f64
    }
}

/// The results of all the scenes at one grid or budget. The fields are those of `results.json`.
#[derive(Serialize)]
struct Level {
    /// The number of cells of the grid, or the bits of the budget.
    setting: u64,
    bits: Summary,
    certificate_share: Summary,
    hamming_share: Summary,
    broken_share: Summary,
    certificate: Summary,
    hamming: Summary,
    /// The proportion of codes that keep their whole table.
    exact: Summary,
    /// The result of each scene, for paired comparisons.
    #[serde(skip)]
    losses: Vec<Loss>,
}

/// A scene and the table that it keeps.
type Sample = (Scene, Table);

/// Reconstructs the tables by one method, and returns the scenes that are exact.
fn exact_samples(lab: &Lab, tables: &[Table], solver: Solver) -> Result<Vec<Sample>> {
    lab.begin(format_args!("B, {}", solver.label()));
    let mut samples = Vec::new();
    for (scene, table) in lab.solve(tables, &solver.options())?.into_iter().zip(tables) {
        if exact::check(&scene, table)?.is_exact() {
            samples.push((scene, table.clone()));
        }
    }
    Ok(samples)
}

/// Encodes every sample at each of `settings`, and measures what that loses.
fn curve(
    lab: &Lab,
    samples: &[Sample],
    settings: &[u64],
    encode: impl Fn(&Scene, u64) -> Result<Code> + Sync,
) -> Result<Vec<Level>> {
    let level = |&setting: &u64| {
        lab.begin("B, coding");
        let losses = parallel_map(samples, |(scene, table)| Loss::new(&encode(scene, setting)?, table))?;
        let summary = |value: fn(&Loss) -> f64| Summary::of(losses.iter().map(value));
        Ok(Level {
            setting,
            bits: summary(|loss| loss.bits),
            certificate_share: summary(Loss::certificate_share),
            hamming_share: summary(Loss::hamming_share),
            broken_share: summary(|loss| loss.broken),
            certificate: summary(|loss| loss.distortion.certificate),
            hamming: summary(Loss::hamming_count),
            exact: Summary::proportion(losses.iter().map(|loss| loss.broken == 0.0)),
            losses,
        })
    };
    settings.iter().map(level).collect()
}

/// Returns, for each scene, the mean of a value over the levels.
fn by_scene(levels: &[Level], value: impl Fn(&Loss) -> f64) -> Vec<f64> {
    let scene = |k: usize| mean(levels.iter().map(|level| value(&level.losses[k])));
    (0..levels[0].losses.len()).map(scene).collect()
}

/// Judges the claim on the shape of the frontier. The levels go from the coarsest grid to the finest.
fn frontier_claim(levels: &[Level]) -> Claim {
    let distortions = |level: &Level| Vec::from_iter(level.losses.iter().map(Loss::certificate_share));
    let is_rise =
        |step: &&[Level]| Summary::difference(&distortions(&step[1]), &distortions(&step[0])).low > 0.0;
    let rises = levels.windows(2).filter(is_rise).count();
    let plateau =
        levels.iter().rev().take_while(|level| level.certificate_share.mean < PLATEAU_DISTORTION).count();
    let coarsest = &levels[0];
    let collapses = coarsest.certificate_share.low > COLLAPSE_DISTORTION;
    let flat = match levels.get(levels.len() - plateau) {
        Some(level) => format!("It is under 1% on the {plateau} finest, from {:.0} bits on", level.bits.mean),
        None => "It is under 1% on none".into(),
    };
    Claim::new(
        "frontier",
        "Quantisation gives a monotone frontier: a wide plateau at high rate, then a steep collapse.",
        format!(
            "Certificate distortion rises significantly at {rises} of {} steps to a finer grid. {flat}, \
             and {} at {:.0} bits.",
            levels.len() - 1,
            coarsest.certificate_share.percent(),
            coarsest.bits.mean
        ),
        Verdict::of(rises == 0 && plateau >= 2 && collapses),
    )
    .note("The test is no such rise, two grids or more under 1%, and over 10% on the coarsest.")
    .why("A likely cause is thin gaps and overlaps, which rounding breaks even on a fine grid.")
}

/// Summarises the fraction of one kind of certificate that is broken, over the scenes that have any of that kind.
fn broken_fraction(levels: &[Level], kind: fn(&Loss) -> Breakage) -> Summary {
    let counts = by_scene(levels, |loss| kind(loss).count);
    let fractions = by_scene(levels, |loss| kind(loss).broken / kind(loss).count.max(1.0));
    let with_kind = fractions.into_iter().zip(counts).filter(|&(_, count)| count > 0.0);
    Summary::of(with_kind.map(|(fraction, _)| fraction))
}

/// The differences between the measures of distortion, which judge the claims about them. All but the first two are
/// taken on the coarse grids.
#[derive(Serialize)]
struct Differences {
    /// Certificate distortion less Hamming error, over all the grids.
    excess: Summary,
    /// That excess on the coarse grids less that on the fine ones.
    growth: Summary,
    /// The weighted fraction of broken certificates less the unweighted one.
    preference: Summary,
    /// The same difference, with separations and crossings weighted separately.
    preference_within_kinds: Summary,
    broken_separations: Summary,
    broken_crossings: Summary,
}

impl Differences {
    fn new(levels: &[Level]) -> Self {
        let (coarse, fine) = levels.split_at(levels.partition_point(|level| level.setting < FINE_CELLS));
        let excess = |loss: &Loss| loss.certificate_share() - loss.hamming_share();
        Self {
            excess: Summary::of(by_scene(levels, excess)),
            growth: Summary::difference(&by_scene(coarse, excess), &by_scene(fine, excess)),
            preference: Summary::of(by_scene(coarse, |loss| loss.certificate_share() - loss.broken)),
            preference_within_kinds: Summary::of(by_scene(coarse, Loss::preference_within_kinds)),
            broken_separations: broken_fraction(coarse, |loss| loss.separations),
            broken_crossings: broken_fraction(coarse, |loss| loss.crossings),
        }
    }
}

/// Judges the claims that set certificate distortion against Hamming error.
fn measure_claims(levels: &[Level], differences: &Differences) -> [Claim; 3] {
    let losses = || levels.iter().flat_map(|level| &level.losses);
    let bounded = losses().filter(|loss| loss.distortion.certificate >= loss.hamming_count()).count();
    [
        Claim::new(
            "certificate-exceeds-hamming",
            "Certificate distortion exceeds Hamming error.",
            format!(
                "As shares of their totals, averaged over the grids: {:.1}% against {:.1}%, a gap of {}.",
                100.0 * mean(by_scene(levels, Loss::certificate_share)),
                100.0 * mean(by_scene(levels, Loss::hamming_share)),
                differences.excess.points()
            ),
            Verdict::above(&differences.excess, 0.0),
        )
        .note(&format!(
            "As raw counts it cannot be lower, since every wrong entry follows from a broken certificate \
             ({bounded} of {} codes here).",
            losses().count()
        )),
        Claim::new(
            "certificate-degrades-faster",
            "It rises faster than Hamming error as the rate drops.",
            format!(
                "The gap between the two changes by {} from the fine grids to those under {FINE_CELLS} cells.",
                differences.growth.points()
            ),
            Verdict::above(&differences.growth, 0.0),
        ),
        Claim::new(
            "high-consequence-first",
            "That is because coarse quantisation preferentially flips the certificates of high \
             consequence.",
            format!(
                "The grids under {FINE_CELLS} cells break {} of the separations and {} of the crossings. Within a \
                 kind, weighting by consequence changes the broken share by {}; across both, by {}.",
                differences.broken_separations.percent(),
                differences.broken_crossings.percent(),
                differences.preference_within_kinds.points(),
                differences.preference.points()
            ),
            Verdict::above(&differences.preference_within_kinds, 0.0),
        )
        .note(
            "The test is a rise within the kinds. The change across both says little about weight: rounding \
             closes gaps and seldom undoes an overlap, and overlaps of two bodies weigh most.",
        ),
    ]
}

/// Returns the means of a fraction with a band of one standard deviation, as the paper draws them.
fn band(levels: &[Level], fraction: fn(&Level) -> Summary) -> impl Iterator<Item = Datum> {
    levels.iter().filter(|level| level.bits.n > 0).map(move |level| {
        let Summary { mean, sd, .. } = fraction(level);
        let y = Interval { value: mean, low: (mean - sd).max(0.0), high: (mean + sd).min(1.0) };
        Datum { x: level.bits.mean, y }.percent()
    })
}

/// Makes the exhibits of three curves: the rounded scenes of the paper's method and of ours, and the codec's scenes.
fn exhibits(paper: &[Level], ours: &[Level], searched: &[Level]) -> Vec<Exhibit> {
    let x = |base| Axis::powers("Geometry, mean bits a scene", base);
    let certificate = |level: &Level| level.certificate_share;
    let frontier =
        Chart::new("Rate against distortion", x(4.0), Axis::holding("Certificate distortion (%)", [0.0; 2]))
            .with("Quantised scenes of the paper's method", Pen::Orange, Mark::Line, band(paper, certificate))
            .with("Quantised scenes of our default", Pen::Green, Mark::Line, band(ours, certificate))
            .with("Our codec", Pen::Blue, Mark::Line, band(searched, certificate));
    let unweighted = band(paper, |level| level.broken_share).map(|datum| Datum::bare(datum.x, datum.y.value));
    let measures =
        Chart::new("Two measures on the paper's method", x(2.0), Axis::holding("Error (%)", [0.0; 2]))
            .with("Certificate distortion", Pen::Orange, Mark::Line, band(paper, certificate))
            .with("Hamming error", Pen::Purple, Mark::Line, band(paper, |level| level.hamming_share))
            .with("Certificates broken, unweighted", Pen::Black, Mark::Dashes, unweighted);
    let curves = [
        ("Paper's method, quantised", paper, "cells"),
        ("Our default, quantised", ours, "cells"),
        ("Our codec", searched, "bits"),
    ];
    let rows = curves.into_iter().filter_map(|(name, levels, unit)| {
        let level = levels.iter().find(|level| level.exact.mean >= MOSTLY_EXACT).or(levels.last())?;
        let setting = format!("{} {unit}", level.setting);
        Some([
            name.into(),
            setting,
            level.bits.text(0),
            level.certificate_share.percent(),
            level.exact.count(),
        ])
    });
    vec![
        Exhibit::new(
            "Published: Figure 3",
            "(a) Rate against certificate distortion, ±1 standard deviation: a plateau, then a collapse. \
             (b) Certificate distortion lies above Hamming error and degrades faster. The text gives no \
             numbers.",
            format!(
                "Bands are ±1 standard deviation over {} scenes of the paper's method and {} of ours. Our \
                 default draws round bodies, whose many corners cost more bits when they are only rounded.",
                paper[0].bits.n, ours[0].bits.n
            ),
        )
        .figure("b-frontier", frontier.svg())
        .figure("b-measures", measures.svg()),
        Exhibit::extra(
            "It only rounds coordinates. Our codec searches for the shortest scene that keeps the table, \
             and gives up the shapes.",
            "The first setting at which nine scenes in ten are wholly exact, or else the last one tried.",
        )
        .table(["Code", "Setting", "Bits", "Certificate distortion", "Wholly exact"], rows),
    ]
}

pub fn run(lab: &Lab) -> Result<Section> {
    let tables = tables(SITES, lab.pick(6, 64))?;
    let paper_samples = exact_samples(lab, &tables, Solver::Full)?;
    let our_samples = exact_samples(lab, &tables, Solver::Default)?;
    let budgets: &[u64] = lab.pick(&[20, 32, 64], &[16, 20, 24, 28, 32, 40, 48, 64, 96]);
    let searched = curve(lab, &our_samples, budgets, |scene, bits| compress_within(scene, bits, 1.0))?;
    let paper = curve(lab, &paper_samples, &GRIDS, codec::quantise)?;
    let ours = curve(lab, &our_samples, &GRIDS, codec::quantise)?;
    let differences = Differences::new(&paper);
    let mut claims = vec![frontier_claim(&paper)];
    claims.extend(measure_claims(&paper, &differences));
    Ok(Section {
        id: "b",
        title: "B. Rate against distortion",
        method: format!(
            "Of {} tables of {SITES} sites, the paper's full-table method realises {} exactly. Those \
             scenes are rounded to grids of 1 to 256 cells, and judge the claims. The rate is the length of \
             a real code for the geometry, without names or header. Certificate distortion is the \
             consequence weight of the broken certificates over that of all certificates; Hamming error is \
             the wrong entries over all entries.",
            tables.len(),
            paper[0].bits.n
        ),
        results: json!({
            "sites": SITES, "quantised_paper": paper, "quantised_default": ours, "codec": searched,
            "differences": differences,
        }),
        claims,
        exhibits: exhibits(&paper, &ours, &searched),
    })
}
