//! `separoid render` draws stored scenes as figures. The flags that style a figure are here too, since `reconstruct`
//! shares them.

use std::path::{Path, PathBuf};

use clap::builder::{PossibleValuesParser, TypedValueParser};
use separoid_core::exact::reduction::Reduction;
use separoid_core::require;

use super::input::{self, Entry, Input, Paired};
use super::output::{extension, is_dash, print_bytes};
use super::{Context, Outcome};
use crate::cli::Result;
use crate::figure::colours::Palette;
pub use crate::figure::file::is_figure;
use crate::figure::file::{Report, check_path, check_size, is_proportional};
use crate::figure::{Counts, Figure, png};
use crate::formats::Record;
use crate::{Failure, Table};

/// Draw a scene as a labelled figure
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  separoid render scene.json -o figure.svg -o figure.pdf\n  \
                        separoid render scene.json --size 85mm --bare -o figure.pdf\n  \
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
    /// Turn a planar scene anticlockwise, before it is checked and drawn
    #[arg(long, value_name = "DEGREES", default_value_t = 0.0, allow_negative_numbers = true, value_parser = parse_degrees)]
    pub rotate: f64,
    /// Overlay the certificates: a line for a maximal separation, a point for a minimal crossing
    #[arg(long)]
    skeleton: bool,
    /// Name the members of each zone of a picture of sets
    #[arg(long)]
    members: bool,
    /// What a zone shows. Percentages are of all members [default: count]
    #[arg(long, value_name = "WHAT", value_parser = counts_parser())]
    counts: Option<Counts>,
    /// Give each set's size beside its name
    #[arg(long)]
    totals: bool,
    /// Put the names in a legend, in place of labels on the shapes
    #[arg(long)]
    legend: bool,
    /// Only the drawing, its names and its counts: no verdict, key, tags, background or margin
    #[arg(long)]
    bare: bool,
    /// The printed width, in mm, cm, in or px, such as 85mm
    #[arg(long, value_name = "WIDTH", allow_hyphen_values = true)]
    size: Option<String>,
    /// The size of the counts at that width, in points; other text follows [default: 7.5 at 85mm]
    #[arg(long, value_name = "PT", allow_negative_numbers = true, value_parser = parse_points)]
    font_size: Option<f64>,
    /// Name and mark every broken relation or empty zone, in place of a few lines on what is lost
    #[arg(long)]
    broken: bool,
    /// Leave out what the caption says is certified. What is broken is still named
    #[arg(long)]
    no_status: bool,
    /// The width of a PNG in pixels [default: twice the SVG's, or --size at 300 dpi]
    #[arg(long, value_name = "PIXELS", value_parser = clap::value_parser!(u32).range(16..=8192))]
    width: Option<u32>,
}

fn parse_degrees(text: &str) -> Result<f64, &'static str> {
    text.parse().ok().filter(|degrees: &f64| degrees.is_finite()).ok_or("expected a number of degrees")
}

fn counts_parser() -> impl TypedValueParser<Value = Counts> {
    PossibleValuesParser::new(["count", "percent", "both", "none"]).try_map(|word| word.parse::<Counts>())
}

fn parse_points(text: &str) -> Result<f64, &'static str> {
    text.strip_suffix("pt").unwrap_or(text).parse().map_err(|_| "expected a number of points, such as 9")
}

impl Flags {
    /// Refuses values that no figure could take, before the input is read.
    pub fn check_values(&self) -> Result<()> {
        Palette::parse(&self.colors)?;
        Ok(check_size(self.size.as_deref(), self.font_size)?)
    }

    /// Refuses colours that a figure of `sites` could not take, before any long work.
    pub fn check(&self, sites: &[String]) -> Result<()> {
        Palette::parse(&self.colors)?.by_name(sites)?;
        Ok(())
    }

    /// Applies the flags to `figure`. `skeleton` holds the certificates to overlay, if there are to be any.
    fn style<'a>(&self, mut figure: Figure<'a>, skeleton: Option<&'a Table>) -> Figure<'a> {
        if let Some(skeleton) = skeleton {
            figure = figure.skeleton(skeleton);
        }
        if let Some(title) = &self.title {
            figure = figure.title(title);
        }
        for paragraph in &self.caption {
            figure = figure.caption(paragraph);
        }
        for list in &self.colors {
            figure = figure.colors(list);
        }
        if let Some(width) = self.width {
            figure = figure.png_width(width);
        }
        if let Some(size) = &self.size {
            figure = figure.size(size);
        }
        if let Some(points) = self.font_size {
            figure = figure.font_size(points);
        }
        figure = figure
            .counts(self.counts.unwrap_or_default())
            .totals(self.totals)
            .legend(self.legend)
            .bare(self.bare);
        figure.list_broken(self.broken).members(self.members).status(!self.no_status)
    }

    /// Styles `figure`, and writes it to each of `paths`, in which `{}` stands for `line`.
    ///
    /// `skeleton` computes the certificates, and is called only under `--skeleton`. Returns the lines of the verdict
    /// that `--bare` leaves out.
    pub fn write(
        &self,
        figure: Figure,
        skeleton: impl FnOnce() -> Result<Table>,
        paths: &[impl AsRef<Path>],
        line: Option<usize>,
        context: &Context,
    ) -> Result<Vec<String>> {
        let skeleton = if self.skeleton { Some(skeleton()?) } else { None };
        let figure = self.style(figure, skeleton.as_ref());
        if self.members && !figure.has_members() {
            context
                .notice("--members: no names of members are known; a stored scene gets them from --against");
        }
        let asks_for_numbers = self.counts.is_some_and(|counts| counts != Counts::None);
        for (flag, is_given) in [("--counts", asks_for_numbers), ("--totals", self.totals)] {
            if is_given && !figure.has_sets() {
                context.notice(format_args!("{flag}: this is not a picture of sets"));
            }
        }
        // SVG and HTML leave fonts to their viewer, but PNG and PDF are drawn with those of this machine.
        let needs_fonts = paths.iter().any(|path| matches!(extension(path.as_ref()).as_str(), "png" | "pdf"));
        if needs_fonts
            && let Some(body) = figure.scene().bodies().iter().find(|body| !png::can_draw(body.name()))
        {
            let name = body.name();
            context.notice(format_args!(
                "no font here has every character of {name:?}; install one, or write SVG"
            ));
        }
        for path in paths {
            let path = numbered(path.as_ref(), line.unwrap_or(1));
            if is_dash(&path) {
                print_bytes(figure.svg()?.as_bytes())?;
            } else {
                // `save` would refuse this too, but with its advice in the library's spelling.
                if extension(&path) == "glb" {
                    figure.scene().check_solid()?;
                }
                figure.save(path)?;
            }
        }
        let remarks = figure.remarks()?;
        for warning in remarks.warnings {
            context.notice(format_args!("{}warning: {warning}", line_prefix(line)));
        }
        Ok(remarks.verdict)
    }
}

/// Returns what begins a notice on a record, which in a batch is its `line`.
fn line_prefix(line: Option<usize>) -> String {
    line.map_or(String::new(), |line| format!("line {line}: "))
}

/// Replaces `{}` in a path by a record's line number. A path that is not UTF-8 is left as it is.
pub fn numbered(path: &Path, line: usize) -> PathBuf {
    match path.to_str() {
        Some(text) => text.replace("{}", &line.to_string()).into(),
        None => path.into(),
    }
}

/// Refuses to write the figures of several scenes to one file.
pub fn check_batch(input: &Input, paths: &[PathBuf]) -> Result<()> {
    check_numbered(input.batch, input.count, paths)
}

/// Requires `{}` in every path, if the input is a batch that is not known to hold just one record.
fn check_numbered(is_batch: bool, count: Option<u64>, paths: &[PathBuf]) -> Result<()> {
    if !is_batch || count == Some(1) {
        return Ok(());
    }
    for path in paths {
        require!(
            numbered(path, 1) != *path,
            "{}: a figure shows one scene, and the input is a batch; put {{}} in the name for the line number",
            path.display()
        );
    }
    Ok(())
}

/// A scene to draw, and what `--against` pairs with it.
struct Job {
    scene: Entry,
    against: Option<Entry>,
}

/// All that a run has to draw.
struct Jobs {
    is_batch: bool,
    /// The number of scenes, where it can be counted ahead.
    count: Option<u64>,
    stream: Box<dyn Iterator<Item = Result<Job>>>,
}

impl Args {
    fn open(&self, context: &Context) -> Result<Jobs> {
        if let Some(against) = &self.against {
            let pairs = Paired::open(&self.scene, against, &self.flags, context)?;
            let job = |(scene, against)| Job { scene, against: Some(against) };
            Ok(Jobs {
                is_batch: pairs.batch,
                count: pairs.count,
                stream: Box::new(pairs.map(move |pair| pair.map(job))),
            })
        } else {
            let input = Input::open(&self.scene, &self.flags, context)?;
            let job = |scene| Job { scene, against: None };
            Ok(Jobs {
                is_batch: input.batch,
                count: input.count,
                stream: Box::new(input.map(move |entry| entry.map(job))),
            })
        }
    }

    /// Reads what a scene is checked against. Sets stay sets unless `--pairwise` is given, and all else becomes a table.
    fn read_against(&self, entry: Entry, context: &Context) -> Result<Record> {
        entry.read(|record| match record {
            Record::Sets(sets) if !self.flags.pairwise => Ok(Record::Sets(sets)),
            record => input::reduce(record, &self.flags, None, context).map(Record::Table),
        })
    }

    fn draw(&self, job: Job, context: &Context) -> Result<()> {
        let place = job.scene.place.clone();
        let line = job.scene.line;
        let text = job.scene.text().unwrap_or_default();
        let mut scene = job.scene.scene()?;
        let against = job.against.map(|entry| self.read_against(entry, context)).transpose()?;
        let write = || {
            let report = match against {
                Some(Record::Sets(sets)) => Report::Sets(sets),
                Some(Record::Table(table)) => {
                    scene = scene.ordered_as(table.sites())?;
                    Report::checked(&scene, table)?
                }
                // With nothing to check against, the caption repeats the report that is stored with the scene.
                _ => Report::read(&text, &scene)?,
            };
            let certificates = || Reduction::new(&scene, self.flags.pairwise, None)?.run(&|_| {});
            let figure = report.figure(&scene).proportional(is_proportional(&text));
            let posed = figure.posed(self.figure.rotate)?;
            if let Some(warning) = posed.as_ref().and_then(|posed| posed.warning.as_ref()) {
                context.note(warning);
            }
            self.figure.write(figure.showing(posed.as_ref()), certificates, &self.output, line, context)
        };
        for verdict in write().map_err(|error| error.at(place))? {
            context.notice(format_args!("{}{verdict}", line_prefix(line)));
        }
        Ok(())
    }
}

pub fn run(args: Args, context: &Context) -> Result<Outcome> {
    for path in args.output.iter().filter(|path| !is_dash(path)) {
        check_path(path)?;
    }
    args.figure.check_values()?;
    let jobs = args.open(context)?;
    check_numbered(jobs.is_batch, jobs.count, &args.output)?;
    let progress = context.progress("figures", jobs.count);
    let mut outcome = Outcome::Done;
    let mut done = 0;
    for job in jobs.stream {
        match args.draw(job?, context) {
            // A batch goes on after a bad line.
            Err(error @ Failure::Input(_)) if jobs.is_batch => {
                context.error(&error);
                outcome = Outcome::BadInput;
            }
            result => result?,
        }
        done += 1;
        if jobs.is_batch {
            progress.update(done, "");
        }
    }
    require!(done > 0, "{}: there is no scene to draw", args.scene.display());
    Ok(outcome)
}
