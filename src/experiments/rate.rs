//! Experiment B: the bits of a scene against what it loses of its table.

use serde::Serialize;
use serde_json::json;

use super::claim::{Claim, Verdict};
use super::lab::{Lab, SEED, SITES, Solver, each, tables};
use super::page::chart::{Axis, Chart, Datum, Mark, Pen};
use super::page::{Exhibit, Section};
use super::stats::{Summary, mean};
use crate::codec::{self, Code};
use crate::{Distortion, Kind, Relation, Result, Scene, Table, exact};

/// Cells along the longer side of a scene.
const GRIDS: [u64; 13] = [1, 2, 3, 4, 6, 8, 12, 16, 24, 32, 64, 128, 256];
/// Grids from this many cells on are the fine half.
const FINE: u64 = 16;

/// What one code costs and loses.
struct Loss {
    bits: f64,
    distortion: Distortion,
    /// The share of the certificates that are broken, each counted once.
    broken: f64,
    /// The separations and the crossings.
    kinds: [Breakage; 2],
}

/// What a code breaks among the certificates of one kind.
#[derive(Clone, Copy, Default)]
struct Breakage {
    count: f64,
    broken: f64,
    weight: f64,
    broken_weight: f64,
}

impl Breakage {
    fn of(kind: Kind, table: &Table, broken: &[Relation]) -> Self {
        let mut sums = Self::default();
        for relation in table.relations().filter(|relation| relation.kind == kind) {
            let (weight, is_broken) = (relation.weight(table.sites().len()), broken.contains(&relation));
            sums.count += 1.0;
            sums.weight += weight;
            sums.broken += f64::from(is_broken);
            sums.broken_weight += f64::from(is_broken) * weight;
        }
        sums
    }
}

impl Loss {
    /// How much the share of broken certificates rises when they are weighted within their kind alone.
    fn preference_within_kinds(&self) -> f64 {
        let kinds = self.kinds.iter().filter(|kind| kind.count > 0.0);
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

/// Every scene at one grid or budget.
#[derive(Serialize)]
struct Level {
    /// The cells of the grid, or the bits of the budget.
    setting: u64,
    bits: Summary,
    certificate_share: Summary,
    hamming_share: Summary,
    broken_share: Summary,
    certificate: Summary,
    hamming: Summary,
    exact: Summary,
    #[serde(skip)]
    losses: Vec<Loss>,
}

type Sample = (Scene, Table);

/// The scenes of a method that keep their tables.
fn faithful(lab: &Lab, tables: &[Table], solver: Solver) -> Result<Vec<Sample>> {
    lab.begin(format_args!("B, {}", solver.label()));
    let mut samples = Vec::new();
    for (scene, table) in lab.solve(tables, &solver.options())?.into_iter().zip(tables) {
        if exact::check(&scene, table)?.is_exact() {
            samples.push((scene, table.clone()));
        }
    }
    Ok(samples)
}

/// The codec's best for a scene within a budget of bits.
pub fn within(scene: &Scene, bits: u64, effort: f64) -> Result<Code> {
    let mut options = codec::Options::default();
    options.bits = Some(bits);
    options.effort = effort;
    options.seed = SEED;
    codec::compress(scene, &options)
}

fn curve(
    lab: &Lab,
    samples: &[Sample],
    settings: &[u64],
    code: impl Fn(&Scene, u64) -> Result<Code> + Sync,
) -> Result<Vec<Level>> {
    let level = |&setting: &u64| {
        lab.begin("B, coding");
        let losses = each(samples, |(scene, table)| {
            let code = code(scene, setting)?;
            let broken = exact::check(code.scene(), table)?.broken;
            Ok(Loss {
                bits: code.rate().geometry as f64,
                distortion: exact::distortion(code.scene(), table)?,
                broken: broken.len() as f64 / table.len() as f64,
                kinds: [Kind::Apart, Kind::Cross].map(|kind| Breakage::of(kind, table, &broken)),
            })
        })?;
        let summary = |value: fn(&Loss) -> f64| Summary::of(losses.iter().map(value));
        Ok(Level {
            setting,
            bits: summary(|loss| loss.bits),
            certificate_share: summary(Loss::certificate_share),
            hamming_share: summary(Loss::hamming_share),
            broken_share: summary(|loss| loss.broken),
            certificate: summary(|loss| loss.distortion.certificate),
            hamming: summary(Loss::hamming_count),
            exact: Summary::share(losses.iter().map(|loss| loss.broken == 0.0)),
            losses,
        })
    };
    settings.iter().map(level).collect()
}

/// For each scene, the mean of a value over the levels.
fn by_scene(levels: &[Level], value: impl Fn(&Loss) -> f64) -> Vec<f64> {
    let scene = |k: usize| mean(levels.iter().map(|level| value(&level.losses[k])));
    (0..levels[0].losses.len()).map(scene).collect()
}

fn frontier_claim(levels: &[Level]) -> Claim {
    let rise = |both: &[Level]| {
        Summary::difference(
            &by_scene(&both[1..], Loss::certificate_share),
            &by_scene(&both[..1], Loss::certificate_share),
        )
    };
    let rises = levels.windows(2).filter(|both| rise(both).low > 0.0).count();
    let plateau = levels.iter().rev().take_while(|level| level.certificate_share.mean < 0.01).count();
    let coarsest = &levels[0];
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
        Verdict::of(rises == 0 && plateau >= 2 && coarsest.certificate_share.low > 0.1),
    )
    .note("The test is no such rise, two grids or more under 1%, and over 10% on the coarsest.")
    .why("A likely cause is thin gaps and overlaps, which rounding breaks even on a fine grid.")
}

/// The claims that set the two measures against each other, with the differences that judge them.
fn measure_claims(levels: &[Level]) -> ([Claim; 3], serde_json::Value) {
    let (coarse, fine) = levels.split_at(levels.partition_point(|level| level.setting < FINE));
    let excess = |loss: &Loss| loss.certificate_share() - loss.hamming_share();
    let overall = Summary::of(by_scene(levels, excess));
    let growth = Summary::difference(&by_scene(coarse, excess), &by_scene(fine, excess));
    let preference = Summary::of(by_scene(coarse, |loss| loss.certificate_share() - loss.broken));
    let within_kinds = Summary::of(by_scene(coarse, Loss::preference_within_kinds));
    let [separations, crossings] = [0, 1].map(|k| {
        let has_kind = by_scene(coarse, |loss| loss.kinds[k].count).into_iter().map(|count| count > 0.0);
        let shares = by_scene(coarse, |loss| loss.kinds[k].broken / loss.kinds[k].count.max(1.0));
        Summary::of(shares.into_iter().zip(has_kind).filter_map(|(share, has)| has.then_some(share)))
    });
    let losses = || levels.iter().flat_map(|level| &level.losses);
    let bounded = losses().filter(|loss| loss.distortion.certificate >= loss.hamming_count()).count();
    let claims = [
        Claim::new(
            "certificate-exceeds-hamming",
            "Certificate distortion exceeds Hamming error.",
            format!(
                "As shares of their totals, averaged over the grids: {:.1}% against {:.1}%, a gap of {}.",
                100.0 * mean(by_scene(levels, Loss::certificate_share)),
                100.0 * mean(by_scene(levels, Loss::hamming_share)),
                overall.points()
            ),
            Verdict::above(&overall, 0.0),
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
                "The gap between the two changes by {} from the fine grids to those under {FINE} cells.",
                growth.points()
            ),
            Verdict::above(&growth, 0.0),
        ),
        Claim::new(
            "high-consequence-first",
            "That is because coarse quantisation preferentially flips the certificates of high \
             consequence.",
            format!(
                "The grids under {FINE} cells break {} of the separations and {} of the crossings. Within a \
                 kind, weighting by consequence changes the broken share by {}; across both, by {}.",
                separations.percent(),
                crossings.percent(),
                within_kinds.points(),
                preference.points()
            ),
            Verdict::above(&within_kinds, 0.0),
        )
        .note(
            "The test is a rise within the kinds. The change across both says little about weight: rounding \
             closes gaps and seldom undoes an overlap, and overlaps of two bodies weigh most.",
        ),
    ];
    let differences = json!({
        "excess": overall, "growth": growth, "preference": preference, "preference_within_kinds": within_kinds,
        "broken_separations": separations, "broken_crossings": crossings,
    });
    (claims, differences)
}

/// Means with a band of one standard deviation, as in the paper.
fn band(levels: &[Level], share: fn(&Level) -> Summary) -> impl Iterator<Item = Datum> {
    levels.iter().filter(|level| level.bits.n > 0).map(move |level| {
        let Summary { mean, sd, .. } = share(level);
        Datum { x: level.bits.mean, y: [mean, (mean - sd).max(0.0), (mean + sd).min(1.0)] }.percent()
    })
}

fn exhibits([paper, ours, searched]: [&[Level]; 3]) -> Vec<Exhibit> {
    let x = |base| Axis::powers("Geometry, mean bits a scene", base);
    let certificate = |level: &Level| level.certificate_share;
    let frontier =
        Chart::new("Rate against distortion", x(4.0), Axis::holding("Certificate distortion (%)", [0.0; 2]))
            .with("Quantised scenes of the paper's method", Pen::Orange, Mark::Line, band(paper, certificate))
            .with("Quantised scenes of our default", Pen::Green, Mark::Line, band(ours, certificate))
            .with("Our codec", Pen::Blue, Mark::Line, band(searched, certificate));
    let unweighted = band(paper, |level| level.broken_share).map(|datum| Datum::bare(datum.x, datum.y[0]));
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
        let level = levels.iter().find(|level| level.exact.mean >= 0.9).or(levels.last())?;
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
    let (paper, ours) = (faithful(lab, &tables, Solver::Full)?, faithful(lab, &tables, Solver::Default)?);
    let budgets: &[u64] = lab.pick(&[20, 32, 64], &[16, 20, 24, 28, 32, 40, 48, 64, 96]);
    let searched = curve(lab, &ours, budgets, |scene, bits| within(scene, bits, 1.0))?;
    let [paper, ours] =
        [curve(lab, &paper, &GRIDS, codec::quantise)?, curve(lab, &ours, &GRIDS, codec::quantise)?];
    let (claims, differences) = measure_claims(&paper);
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
        claims: std::iter::once(frontier_claim(&paper)).chain(claims).collect(),
        exhibits: exhibits([&paper, &ours, &searched]),
    })
}
