//! `separoid views`

use std::path::{Path, PathBuf};

use rayon::prelude::*;
use serde::Serialize;

use super::context::printable;
use super::input::{CHUNK, Input, Reading};
use super::output::{Lines, extension};
use super::{Context, Outcome, render};
use crate::error::require;
use crate::exact::{arcs::Arcs, sweep::maximal_separations};
use crate::figure::{png, polar};
use crate::formats::json;
use crate::views::{View, Views};
use crate::{Result, Scene};

/// Find the directions of view whose shadows show a scene's separations
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  separoid views scene.json -o polar.svg\n  \
                        separoid views scene.json --count 3 --eta 0.5 --json\n  \
                        separoid views scene.json --cones --angles 0,1.5708")]
pub struct Args {
    /// A planar scene or a batch of them, or - for standard input
    scene: PathBuf,
    /// Write a polar plot, .svg or .png; may repeat. {} stands for the line number in a batch
    #[arg(short, long, value_name = "FILE")]
    output: Vec<PathBuf>,
    /// The redundancy weight: what a greedy view pays for each separation it shares with an earlier one
    #[arg(long, default_value_t = 0.0, allow_negative_numbers = true)]
    eta: f64,
    /// Keep only the first K greedy views
    #[arg(long, value_name = "K", value_parser = clap::value_parser!(u32).range(1..))]
    count: Option<u32>,
    /// Also score these views, in radians
    #[arg(long, value_name = "A,B,…", value_delimiter = ',', allow_hyphen_values = true)]
    angles: Vec<f64>,
    /// List the witnessing cone of each maximal separation and, with --json, the profile over the circle
    #[arg(long)]
    cones: bool,
    /// Report as JSON, a line a scene
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    reading: Reading,
}

#[derive(Serialize)]
struct Report<'a> {
    #[serde(skip_serializing_if = "Option::is_none")]
    id: Option<&'a str>,
    separations: u64,
    counted: &'a str,
    mean_cone: Option<f64>,
    narrowest_cone: Option<f64>,
    best: View,
    greedy: Vec<View>,
    minimum: Vec<f64>,
    minimum_confirmed: bool,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    given: Vec<View>,
    #[serde(skip_serializing_if = "Option::is_none")]
    cones: Option<Vec<NamedCone<'a>>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    profile: Option<Vec<(f64, f64)>>,
}

#[derive(Serialize)]
struct NamedCone<'a> {
    groups: [Vec<&'a str>; 2],
    start: f64,
    width: f64,
}

fn named_cones<'a>(scene: &'a Scene, views: &Views) -> Result<Vec<NamedCone<'a>>> {
    let named = maximal_separations(&Arcs::new(&scene.planar()?)).into_iter().filter_map(|pair| {
        let groups = pair.sides().map(|side| side.iter().map(|site| scene.bodies()[site].name()).collect());
        views.cone(&pair).map(|cone| NamedCone { groups, start: cone.start, width: cone.width })
    });
    Ok(named.collect())
}

impl<'a> Report<'a> {
    fn new(args: &Args, scene: &'a Scene, views: &Views) -> Result<Self> {
        let (cones, minimum, mut greedy) = (views.cones(), views.minimum(), views.greedy(args.eta)?);
        greedy.truncate(args.count.map_or(usize::MAX, |count| count as usize));
        let widths: f64 = cones.iter().map(|cone| cone.width * cone.separations as f64).sum();
        let given = args.angles.iter().enumerate().map(|(k, &angle)| {
            let (informativeness, coverage) =
                (views.informativeness(angle)?, views.coverage(&args.angles[..=k])?);
            Ok(View { angle, informativeness, coverage })
        });
        Ok(Self {
            id: scene.id(),
            separations: views.separations(),
            counted: if views.counts_all() { "all" } else { "maximal" },
            mean_cone: (!cones.is_empty()).then(|| widths / views.separations() as f64),
            narrowest_cone: cones.iter().map(|cone| cone.width).reduce(f64::min),
            best: views.best(),
            greedy,
            minimum_confirmed: views.coverage(&minimum)? == 1.0,
            minimum,
            given: given.collect::<Result<_>>()?,
            cones: args.cones.then(|| named_cones(scene, views)).transpose()?,
            profile: args.cones.then(|| views.profile()),
        })
    }

    fn text(&self) -> String {
        let mut lines: Vec<String> = self.id.iter().map(|id| format!("{id}:")).collect();
        let (Some(mean), Some(narrowest)) = (self.mean_cone, self.narrowest_cone) else {
            lines.push("no two groups are apart, so no view is needed".into());
            return printable(lines.join("\n"));
        };
        let degrees = |angle: f64| match angle.to_degrees() {
            tiny if tiny != 0.0 && tiny.abs() < 0.01 => format!("{tiny:.1e}°"),
            angle => format!("{angle:.2}°"),
        };
        // Only the whole is called 100%.
        let percent =
            |share: f64| format!("{:.1}%", if share < 1.0 { (100.0 * share).min(99.9) } else { 100.0 });
        let row = |view: &View| {
            let [own, all] = [view.informativeness, view.coverage].map(percent);
            format!("  {:>8}  {own:>6} alone  {all:>6} so far", degrees(view.angle))
        };
        let counted =
            if self.counted == "all" { "all are counted" } else { "only the maximal ones are counted" };
        lines.push(format!("separations: {} ({counted})", self.separations));
        lines.push(format!("cones: mean {}, narrowest {}", degrees(mean), degrees(narrowest)));
        let best = self.best;
        lines.push(format!(
            "best view: {}, certifying {}",
            degrees(best.angle),
            percent(best.informativeness)
        ));
        lines.push(format!("greedy views: {}", self.greedy.len()));
        lines.extend(self.greedy.iter().map(row));
        let angles: Vec<_> = self.minimum.iter().map(|&angle| degrees(angle)).collect();
        let caveat = if self.minimum_confirmed { "" } else { ", not confirmed" };
        lines.push(format!("fewest views: {}{caveat} ({})", angles.len(), angles.join(", ")));
        lines.extend(self.given.first().map(|_| "given views:".into()));
        lines.extend(self.given.iter().map(row));
        lines.extend(self.cones.as_ref().map(|_| "cones of the maximal separations:".into()));
        for NamedCone { groups: [a, b], start, width } in self.cones.iter().flatten() {
            let (start, width) = (degrees(*start), degrees(*width));
            lines.push(format!("  from {start:>8}, {width:>8} wide  {} | {}", a.join(", "), b.join(", ")));
        }
        printable(lines.join("\n"))
    }
}

fn plot(path: &Path, views: &Views, minimum: &[f64]) -> Result<()> {
    let svg = polar::svg(views, minimum);
    render::write_bytes(path, &if extension(path) == "png" { png::from_svg(&svg, None)? } else { svg.into() })
}

fn study(args: &Args, scene: &Scene, line: Option<usize>) -> Result<(String, Outcome)> {
    let views = Views::new(scene)?;
    let report = Report::new(args, scene, &views)?;
    args.output
        .iter()
        .try_for_each(|path| plot(&render::numbered(path, line.unwrap_or(1)), &views, &report.minimum))?;
    let outcome = if report.minimum_confirmed { Outcome::Done } else { Outcome::NotExact };
    Ok((if args.json { json::line(&report) } else { report.text() }, outcome))
}

pub fn run(args: Args, context: &Context) -> Result<Outcome> {
    require!(args.eta >= 0.0 && args.eta.is_finite(), "--eta must be a finite number, 0 or more");
    require!(args.angles.iter().all(|angle| angle.is_finite()), "--angles must be finite numbers");
    for path in &args.output {
        let is_plot = matches!(extension(path).as_str(), "svg" | "png");
        require!(is_plot, "{}: the plot is a .svg or .png file", path.display());
    }
    let mut input = Input::open(&args.scene, &args.reading.flags(), context)?;
    render::check_batch(&input, &args.output)?;
    let (mut lines, progress, mut done) = (Lines::create(None)?, context.progress("scenes", input.count), 0);
    while let chunk @ [_, ..] = &input.chunk(CHUNK)?[..] {
        let work = chunk
            .par_iter()
            .map(|entry| entry.clone().read(|record| study(&args, &record.into_scene()?, entry.line)));
        for (entry, result) in chunk.iter().zip(work.collect::<Vec<_>>()) {
            if matches!(result, Ok((_, Outcome::NotExact))) {
                context.notice(format_args!(
                    "{}: a cone is too thin for any f64 angle from -π to π; the count of fewest views is exact, \
                     but the angles as written miss a separation",
                    entry.place
                ));
            }
            lines.record(context, entry.line, result)?;
        }
        done += chunk.len() as u64;
        if input.batch {
            progress.update(done, "");
        }
    }
    lines.finish()
}
