//! `separoid render`

use std::path::{Path, PathBuf};

use separoid_core::files::atomic;
use separoid_core::require;

use super::input::{self, Entry, Input, Paired};
use super::output::{extension, print_bytes};
use super::{Context, Outcome};
use crate::cli::Result;
use crate::figure::colours::Palette;
pub use crate::figure::file::is_figure;
use crate::figure::file::{Report, check_path};
use crate::figure::{Figure, png};
use crate::formats::Record;
use crate::{Failure, Table, exact};

/// Draw a scene as a labelled figure
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  separoid render scene.json -o figure.svg -o figure.pdf\n  \
                        separoid render scene.json --skeleton --title 'Seven octagons' -o figure.svg\n  \
                        separoid render scenes.jsonl -o 'figure-{}.png' --width 600")]
pub struct Args {
    /// A planar or solid scene, a batch of them, labelled points or a map; or - for standard input
    scene: PathBuf,
    /// A .svg, .png, .pdf, .html or .glb file, or - for SVG on standard output; may repeat. {} stands for the line number in a batch
    #[arg(short, long, value_name = "FILE", default_value = "-")]
    output: Vec<PathBuf>,
    /// Check the scene against this table or these sets, and caption the verdict instead of the scene's report
    #[arg(long, value_name = "FILE")]
    against: Option<PathBuf>,
    #[command(flatten)]
    flags: input::Flags,
    #[command(flatten)]
    figure: Flags,
}

/// How a figure looks.
#[derive(clap::Args)]
#[group(skip)]
#[command(next_help_heading = "Figure")]
pub struct Flags {
    /// Put a title above the picture
    #[arg(long, value_name = "TEXT")]
    title: Option<String>,
    /// Add a paragraph to the caption; may repeat
    #[arg(long, value_name = "TEXT")]
    caption: Vec<String>,
    /// CSS colours for the bodies in their order (red,#0072b2) or by name (setosa=teal); may repeat
    #[arg(long, alias = "colours", value_name = "LIST")]
    colors: Vec<String>,
    /// Overlay the certificates: a line for a maximal separation, a point for a minimal crossing
    #[arg(long)]
    skeleton: bool,
    /// Name the members of each zone of a picture of sets
    #[arg(long)]
    members: bool,
    /// Name and mark every broken relation or empty zone, in place of a few lines on what is lost
    #[arg(long)]
    broken: bool,
    /// Leave out what the caption says is certified. What is broken is still named
    #[arg(long)]
    no_status: bool,
    /// The width of a PNG in pixels [default: twice the SVG's]
    #[arg(long, value_name = "PIXELS", value_parser = clap::value_parser!(u32).range(16..=8192))]
    width: Option<u32>,
}

impl Flags {
    /// Refuses colours that a figure of `sites` could not take, before any long work.
    pub fn check(&self, sites: &[String]) -> Result<()> {
        Ok(Palette::parse(&self.colors)?.by_name(sites).map(drop)?)
    }

    /// Writes `figure` to each of `paths`, for the record on `line`. `skeleton` gives its certificates.
    pub fn write(
        &self,
        figure: Figure,
        skeleton: impl FnOnce() -> Result<Table>,
        paths: &[impl AsRef<Path>],
        line: Option<usize>,
        context: &Context,
    ) -> Result<()> {
        let skeleton = self.skeleton.then(skeleton).transpose()?;
        let mut figure = skeleton.iter().fold(figure, Figure::skeleton).list_broken(self.broken);
        if self.members && !figure.has_members() {
            context.notice("--members: the input names no members of sets");
        }
        figure = figure.members(self.members);
        figure = self.title.iter().fold(figure, Figure::title);
        figure = self.caption.iter().fold(figure, Figure::caption);
        figure = self.colors.iter().fold(figure, Figure::colors);
        figure = self.width.into_iter().fold(figure, Figure::png_width);
        figure = figure.status(!self.no_status);
        if paths.iter().any(|path| matches!(extension(path.as_ref()).as_str(), "png" | "pdf"))
            && let Some(name) = figure.scene().names().iter().find(|name| !png::can_draw(name))
        {
            context.notice(format_args!(
                "no font here has every character of {name:?}; install one, or write SVG"
            ));
        }
        paths.iter().map(|path| numbered(path.as_ref(), line.unwrap_or(1))).try_for_each(|path| {
            if path == Path::new("-") {
                print_bytes(figure.svg()?.as_bytes())
            } else {
                Ok(figure.save(path)?)
            }
        })
    }
}

/// Replaces a file, or writes to standard output for `-`.
pub fn write_bytes(path: &Path, bytes: &[u8]) -> Result<()> {
    if path == Path::new("-") { print_bytes(bytes) } else { Ok(atomic::write(path, bytes)?) }
}

/// The path with `{}` replaced by a record's line number.
pub fn numbered(path: &Path, line: usize) -> PathBuf {
    path.to_str().map_or_else(|| path.into(), |text| text.replace("{}", &line.to_string()).into())
}

/// Refuses to write the figures of several scenes to one file.
pub fn check_batch(input: &Input, paths: &[PathBuf]) -> Result<()> {
    check_numbered(input.batch && input.count != Some(1), paths)
}

fn check_numbered(several: bool, paths: &[PathBuf]) -> Result<()> {
    match paths.iter().find(|&path| several && numbered(path, 1) == *path) {
        Some(path) => Err(Failure::input(format!(
            "{}: a figure shows one scene, and the input is a batch; put {{}} in the name for the line number",
            path.display()
        ))),
        None => Ok(()),
    }
}

fn draw(args: &Args, entry: Entry, against: Option<Entry>, context: &Context) -> Result<()> {
    let (place, line, text) = (entry.place.clone(), entry.line, entry.text().unwrap_or_default());
    let mut scene = entry.scene()?;
    let goal = |record| match record {
        Record::Sets(sets) if !args.flags.pairwise => Ok(Record::Sets(sets)),
        record => input::reduce(record, &args.flags, None, context).map(Record::Table),
    };
    let against = against.map(|entry| entry.read(goal)).transpose()?;
    let write = || {
        let report = match against {
            Some(Record::Sets(sets)) => Report::Sets(sets),
            Some(Record::Table(table)) => {
                scene = scene.ordered_as(table.sites())?;
                Report::checked(&scene, table)?
            }
            _ => Report::read(&text, &scene)?,
        };
        let reduce = if args.flags.pairwise { exact::pairwise } else { exact::skeleton };
        args.figure.write(report.figure(&scene), || Ok(reduce(&scene)?), &args.output, line, context)
    };
    write().map_err(|error| error.at(place))
}

pub fn run(args: Args, context: &Context) -> Result<Outcome> {
    args.output.iter().filter(|path| *path != Path::new("-")).try_for_each(|path| check_path(path))?;
    let (batch, count, records): (_, _, Box<dyn Iterator<Item = Result<_>>>) = match &args.against {
        Some(path) => {
            let pairs = Paired::open(&args.scene, path, &args.flags, context)?;
            (
                pairs.batch,
                pairs.count,
                Box::new(pairs.map(|pair| pair.map(|(scene, goal)| (scene, Some(goal))))),
            )
        }
        None => {
            let input = Input::open(&args.scene, &args.flags, context)?;
            (input.batch, input.count, Box::new(input.map(|entry| Ok((entry?, None)))))
        }
    };
    check_numbered(batch && count != Some(1), &args.output)?;
    let progress = context.progress("figures", count);
    let (mut outcome, mut done) = (Outcome::Done, 0);
    for record in records {
        let (entry, against) = record?;
        match draw(&args, entry, against, context) {
            Err(error @ Failure::Input(_)) if batch => {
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
