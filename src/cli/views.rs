//! `separoid views` prints the library's report on a scene's viewpoints, and draws their polar plot.

use std::path::{Path, PathBuf};

use rayon::prelude::*;
use separoid_core::require;

use super::context::printable;
use super::input::{CHUNK, Entry, Input, Reading};
use super::output::{Lines, extension, write_bytes};
use super::{Context, Outcome, render};
use crate::Scene;
use crate::cli::Result;
use crate::figure::{png, polar};
use crate::raster::Pose;
use crate::views::{Report, Request, Views};

/// Find the directions of view whose shadows show a scene's separations
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  separoid views scene.json -o polar.svg\n  \
                        separoid views scene.json --count 3 --eta 0.5 --json\n  \
                        separoid views scene.json --cones --angles 0,1.5708\n  \
                        separoid views solid.json --direction 0,0,1")]
pub struct Args {
    /// A planar or solid scene, a batch of them, or - for standard input
    scene: PathBuf,
    /// Write a polar plot of a planar scene, .svg or .png; may repeat. {} stands for the line number in a batch
    #[arg(short, long, value_name = "FILE")]
    output: Vec<PathBuf>,
    /// The redundancy weight: what a greedy view pays for each separation it shares with an earlier one
    #[arg(long, default_value_t = 0.0, allow_negative_numbers = true)]
    eta: f64,
    /// Keep only the first K greedy views
    #[arg(long, value_name = "K", value_parser = clap::value_parser!(u32).range(1..))]
    count: Option<u32>,
    /// Also score these views of a planar scene, in radians
    #[arg(long, value_name = "A,B,…", value_delimiter = ',', allow_hyphen_values = true)]
    angles: Vec<f64>,
    /// Also score this view of a solid scene; may repeat
    #[arg(long, value_name = "X,Y,Z", value_parser = direction, allow_hyphen_values = true)]
    direction: Vec<[f64; 3]>,
    /// List each maximal separation's witnessing cone, or in space its gap; with --json, a planar scene's profile too
    #[arg(long)]
    cones: bool,
    /// Report as JSON, a line a scene
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    reading: Reading,
}

/// Parses the value of `--direction`: three finite numbers between commas, which are not all zero.
pub fn direction(text: &str) -> Result<[f64; 3], String> {
    let numbers: Option<Vec<f64>> = text.split(',').map(|part| part.trim().parse().ok()).collect();
    let Some(&[x, y, z]) = numbers.as_deref() else {
        return Err("a direction is three numbers, X,Y,Z".into());
    };
    match Pose::facing([x, y, z]) {
        Ok(_) => Ok([x, y, z]),
        Err(error) => Err(error.to_string()),
    }
}

/// Writes the polar plot of `views`, as PNG or SVG.
fn plot(path: &Path, views: &Views) -> Result<()> {
    let svg = polar::svg(views, &views.minimum());
    let bytes = if extension(path) == "png" { png::from_svg(&svg, None)? } else { svg.into_bytes() };
    write_bytes(path, &bytes)
}

impl Args {
    /// Refuses bad flags before any input is read.
    fn check(&self) -> Result<()> {
        require!(self.eta >= 0.0 && self.eta.is_finite(), "--eta must be a finite number, 0 or more");
        require!(self.angles.iter().all(|angle| angle.is_finite()), "--angles must be finite numbers");
        for path in &self.output {
            let is_plot = matches!(extension(path).as_str(), "svg" | "png");
            require!(is_plot, "{}: the plot is a .svg or .png file", path.display());
        }
        Ok(())
    }

    fn request(&self) -> Request {
        let mut request = Request::default();
        request.eta = self.eta;
        request.count = self.count.map(|count| count as usize);
        request.angles = self.angles.clone();
        request.directions = self.direction.clone();
        request.cones = self.cones;
        request
    }

    /// Writes the plots of the scene on `line`, and returns the text of its report.
    fn report(&self, scene: &Scene, line: Option<usize>) -> Result<(String, Outcome)> {
        require!(
            scene.dimension() != 3 || self.output.is_empty(),
            "the scene is solid, and the polar plot is of planar ones; `render` draws a solid scene's views"
        );
        let report = Report::new(scene, &self.request())?;
        for path in &self.output {
            plot(&render::numbered(path, line.unwrap_or(1)), &Views::new(scene)?)?;
        }
        let text = if self.json { report.to_json() } else { printable(&report) };
        let outcome = if report.is_confirmed() { Outcome::Done } else { Outcome::NotExact };
        Ok((text, outcome))
    }
}

pub fn run(args: Args, context: &Context) -> Result<Outcome> {
    args.check()?;
    let mut input = Input::open(&args.scene, &args.reading.flags(), context)?;
    render::check_batch(&input, &args.output)?;
    let mut lines = Lines::create(None)?;
    let progress = context.progress("scenes", input.count);
    let mut done = 0;
    loop {
        let chunk = input.chunk(CHUNK)?;
        if chunk.is_empty() {
            return lines.finish();
        }
        let report =
            |entry: &Entry| entry.clone().read(|record| args.report(&record.into_scene()?, entry.line));
        let reports: Vec<_> = chunk.par_iter().map(report).collect();
        for (entry, report) in chunk.iter().zip(reports) {
            if matches!(report, Ok((_, Outcome::NotExact))) {
                context.notice(format_args!(
                    "{}: a cone is too thin for any view in f64 to be proved within it, so the views as \
                     written miss a separation; for a planar scene their count is still exact",
                    entry.place
                ));
            }
            lines.record(context, entry.line, report)?;
        }
        done += chunk.len() as u64;
        if input.batch {
            progress.update(done, "");
        }
    }
}
