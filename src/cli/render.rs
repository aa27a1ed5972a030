//! `separoid render`

use std::path::{Path, PathBuf};

use serde::Deserialize;

use super::input::{Entry, Flags, Input};
use super::output::{extension, print_bytes};
use super::{Context, Outcome};
use crate::error::require;
use crate::figure::{Figure, png};
use crate::formats::atomic;
use crate::{Error, Kind, Result, Scene, Table, exact};

/// Draw a scene as a labelled figure
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  separoid render scene.json -o figure.svg -o figure.png\n  \
                        separoid render scene.json --skeleton --caption 'Seven octagons' -o figure.svg\n  \
                        separoid render scenes.jsonl -o 'figure-{}.png' --width 600")]
pub struct Args {
    /// A planar scene, a batch of them, labelled points or a map; or - for standard input
    scene: PathBuf,
    /// A .svg or .png file, or - for SVG on standard output; may repeat. {} stands for the line number in a batch
    #[arg(short, long, value_name = "FILE", default_value = "-")]
    output: Vec<PathBuf>,
    /// Overlay the certificates: a line for a maximal separation, a point for a minimal crossing
    #[arg(long)]
    skeleton: bool,
    /// Add a paragraph to the caption; may repeat
    #[arg(long, value_name = "TEXT")]
    caption: Vec<String>,
    /// Leave out the status of a reconstructed scene. Broken relations are still named
    #[arg(long)]
    no_status: bool,
    /// The width of a PNG in pixels [default: twice the SVG's]
    #[arg(long, value_name = "PIXELS", value_parser = clap::value_parser!(u32).range(16..=8192))]
    width: Option<u32>,
    #[command(flatten)]
    flags: Flags,
}

/// Whether the path names a `.svg` or `.png` file.
pub fn is_figure(path: &Path) -> bool {
    matches!(extension(path).as_str(), "svg" | "png")
}

/// Refuses a path that is neither a figure's nor `-`.
pub fn check_path(path: &Path) -> Result<()> {
    require!(
        is_figure(path) || path == Path::new("-"),
        "{}: a figure is a .svg or .png file",
        path.display()
    );
    Ok(())
}

/// Writes a figure in the format that the path's extension names; `-` is SVG on standard output.
pub fn write(path: &Path, figure: &Figure) -> Result<()> {
    check_path(path)?;
    write_bytes(path, &if extension(path) == "png" { figure.png()? } else { figure.svg()?.into_bytes() })
}

/// Replaces a file, or writes to standard output for `-`.
pub fn write_bytes(path: &Path, bytes: &[u8]) -> Result<()> {
    if path == Path::new("-") { print_bytes(bytes) } else { atomic::write(path, bytes) }
}

/// The caption for a report's `status` and `clearance`.
pub fn status_line(status: &str, clearance: Option<f64>) -> String {
    match (status, clearance.filter(|&clearance| clearance > 0.0)) {
        ("exact", None) => "Exact: every relation holds.".into(),
        ("exact", Some(clearance)) => {
            let percent = 100.0 * clearance;
            let percent = if percent < 0.01 { format!("{percent:.1e}") } else { format!("{percent:.2}") };
            format!("Exact: every relation holds, with a clearance of {percent}%.")
        }
        ("not-found", _) => "Not exact: no exact picture was found, and this is the best one.".into(),
        ("impossible", _) => "Not exact: no exact picture exists in the plane.".into(),
        (other, _) => format!("Status: {other}."),
    }
}

/// The caption for the proof of a report.
pub fn proof_line(explanation: String) -> String {
    format!("Proof: {explanation}.")
}

/// The part of a reconstruction's report that a figure shows.
#[derive(Default, Deserialize)]
#[serde(default)]
struct Report {
    status: Option<String>,
    broken: Vec<Broken>,
    clearance: Option<f64>,
    proof: Option<Proof>,
}

#[derive(Deserialize)]
struct Broken {
    kind: BrokenKind,
    groups: [Vec<String>; 2],
}

#[derive(Deserialize)]
#[serde(rename_all = "lowercase")]
enum BrokenKind {
    Apart,
    Cross,
}

#[derive(Deserialize)]
struct Proof {
    explanation: Option<String>,
}

impl Report {
    /// The report in a scene's JSON; an empty one where there is none.
    fn read(text: &str) -> Result<Self> {
        #[derive(Deserialize)]
        struct Record {
            report: Option<serde_json::Value>,
        }
        // What is not JSON is for the scene's own reader to take or refuse.
        let report = serde_json::from_str::<Record>(text).ok().and_then(|record| record.report);
        report.map_or(Ok(Self::default()), serde_json::from_value).map_err(|e| Error::input(e).at("report"))
    }

    /// The broken relations, as a table on the scene's sites.
    fn table(&self, scene: &Scene) -> Result<Table> {
        let sites: Vec<_> = scene.bodies().iter().map(|body| body.name()).collect();
        let groups = self.broken.iter().map(|broken| broken.groups.each_ref());
        let groups: Vec<[Vec<&str>; 2]> =
            groups.map(|sides| sides.map(|side| side.iter().map(String::as_str).collect())).collect();
        let kinds = self.broken.iter().map(|broken| Kind::of(matches!(broken.kind, BrokenKind::Apart)));
        let relations: Vec<_> = kinds.zip(&groups).map(|(kind, [a, b])| (kind, &a[..], &b[..])).collect();
        Table::from_names(&sites, &relations).map_err(|error| error.at("report: broken"))
    }
}

/// The path with `{}` replaced by a record's line number.
pub fn numbered(path: &Path, line: usize) -> PathBuf {
    path.to_str().map_or_else(|| path.into(), |text| text.replace("{}", &line.to_string()).into())
}

/// Refuses to write the figures of several scenes to one file.
pub fn check_batch(input: &Input, paths: &[PathBuf]) -> Result<()> {
    let several = input.batch && input.count != Some(1);
    match paths.iter().find(|&path| several && numbered(path, 1) == *path) {
        Some(path) => Err(Error::input(format!(
            "{}: a figure shows one scene, and the input is a batch; put {{}} in the name for the line number",
            path.display()
        ))),
        None => Ok(()),
    }
}

/// Says so when a PNG among `paths` will show boxes for a name.
pub fn note_missing_glyphs(context: &Context, scene: &Scene, paths: &[PathBuf]) {
    if paths.iter().any(|path| extension(path) == "png")
        && let Some(body) = scene.bodies().iter().find(|body| !png::can_draw(body.name()))
    {
        let name = body.name();
        context
            .notice(format_args!("no font here has every character of {name:?}; install one, or write SVG"));
    }
}

fn draw(args: &Args, entry: Entry, context: &Context) -> Result<()> {
    let (place, line) = (entry.place.clone(), entry.line.unwrap_or(1));
    let report = Report::read(&entry.text().unwrap_or_default());
    let scene = entry.scene()?;
    let write_all = || {
        scene.planar()?;
        note_missing_glyphs(context, &scene, &args.output);
        let report = report?;
        let table = report.table(&scene)?;
        let broken: Vec<_> = table.relations().collect();
        let reduce = if args.flags.pairwise { exact::pairwise } else { exact::skeleton };
        let skeleton = args.skeleton.then(|| reduce(&scene)).transpose()?;
        let mut figure = Figure::new(&scene).broken(&table, &broken);
        figure = skeleton.iter().fold(figure, Figure::skeleton);
        figure = args.width.into_iter().fold(figure, Figure::png_width);
        figure = args.caption.iter().fold(figure, Figure::caption);
        if !args.no_status {
            let status = report.status.map(|status| status_line(&status, report.clearance));
            figure = status
                .into_iter()
                .chain(report.proof.and_then(|proof| proof.explanation).map(proof_line))
                .fold(figure, Figure::caption);
        }
        args.output.iter().try_for_each(|path| write(&numbered(path, line), &figure))
    };
    write_all().map_err(|error| error.at(place))
}

pub fn run(args: Args, context: &Context) -> Result<Outcome> {
    args.output.iter().try_for_each(|path| check_path(path))?;
    let input = Input::open(&args.scene, &args.flags, context)?;
    check_batch(&input, &args.output)?;
    let (progress, batch) = (context.progress("figures", input.count), input.batch);
    let (mut outcome, mut done) = (Outcome::Done, 0);
    for entry in input {
        match draw(&args, entry?, context) {
            Err(error @ Error::Input(_)) if batch => {
                context.error(&error);
                outcome = Outcome::BadInput;
            }
            result => result?,
        }
        done += 1;
        if batch {
            progress.update(done, "");
        }
    }
    require!(done > 0, "{}: there is no scene to draw", args.scene.display());
    Ok(outcome)
}
