//! `separoid compress`

use std::io::IsTerminal;
use std::path::{Path, PathBuf};

use rayon::prelude::*;
use separoid_core::files::atomic::AtomicFile;
use separoid_core::files::json;
use separoid_core::require;
use serde::Serialize;

use super::context::printable;
use super::input::{Input, Reading};
use super::output::{error_line, print, print_bytes};
use super::{Context, Outcome};
use crate::cli::Result;
use crate::codec::{self, Code, Options, Rate};
use crate::{Distortion, Failure, Scene, exact};

/// Store a scene in the fewest bits found that keep its table
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  separoid compress scene.json -o scene.sepz\n  \
                        separoid compress scene.json --bits 60 -o rough.sepz --json\n  \
                        separoid compress scenes.jsonl --plain -o shapes.sepz")]
pub struct Args {
    /// A planar scene or a batch of them, or - for standard input
    scene: PathBuf,
    /// The file to write, or - for standard output. Without it, only the report is given
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Spend at most N bits on the geometry, with the least certificate distortion found
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u64).range(3..))]
    bits: Option<u64>,
    /// Keep the shapes: only round the vertices, to the coarsest grid that keeps the table
    #[arg(long, conflicts_with = "bits")]
    plain: bool,
    /// Only round the vertices, to a grid with this many cells along the longer side
    #[arg(long, value_name = "CELLS", conflicts_with_all = ["bits", "plain"],
          value_parser = clap::value_parser!(u64).range(1..=1 << 50))]
    grid: Option<u64>,
    /// How long to search, as a multiple of the default; from 0 to 1000
    #[arg(long, default_value_t = 1.0, allow_negative_numbers = true)]
    effort: f64,
    /// The seed of the search
    #[arg(long, default_value_t = 0)]
    seed: u64,
    /// Report as JSON, a line a scene
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    reading: Reading,
}

#[derive(Serialize)]
struct Size {
    bytes: u64,
    bits: Rate,
    grid: Option<[u64; 2]>,
    vertices: usize,
}

impl Size {
    fn of(code: &Code) -> Self {
        let (bits, bodies) = (code.rate(), code.scene().bodies());
        let vertices = bodies.iter().map(|body| body.vertices().len()).sum();
        Self { bytes: (bits.geometry + bits.names + bits.header) / 8, bits, grid: code.grid(), vertices }
    }

    fn geometry(&self) -> String {
        let place = self.grid.map_or("stored whole".into(), |[x, y]| format!("on {x} × {y} cells"));
        format!("{} bits ({} vertices {place})", self.bits.geometry, self.vertices)
    }
}

#[derive(Serialize)]
struct Report {
    #[serde(skip_serializing_if = "Option::is_none")]
    id: Option<String>,
    exact: bool,
    #[serde(flatten)]
    size: Size,
    /// Plain quantisation on the coarsest grid that keeps the table.
    plain: Option<Size>,
    /// The geometry's bits over those of `plain`.
    ratio: Option<f64>,
    /// `None` when the table is kept, or the skeleton is too long to list.
    distortion: Option<Distortion>,
}

impl Report {
    fn text(&self) -> String {
        let Size { bytes, bits, .. } = self.size;
        let mut text = self.id.as_ref().map_or(String::new(), |id| format!("{id}: "));
        text += if self.exact { "exact" } else { "not exact" };
        if let Some(distortion) = self.distortion {
            text += &format!(", certificate distortion {:.3e}", distortion.certificate_share);
            text.extend(distortion.hamming.map(|wrong| format!(", {wrong} entries of the full table wrong")));
        }
        text += &format!("; {bytes} bytes\n  geometry  {}\n", self.size.geometry());
        text += &format!("  names     {} bits\n  header    {} bits\n  plain     ", bits.names, bits.header);
        text += &self.plain.as_ref().map_or("no plain grid keeps the table".into(), Size::geometry);
        printable(text)
    }
}

fn encode(
    args: &Args,
    options: &Options,
    scene: &Scene,
    progress: &(dyn Fn(f64) + Sync),
) -> Result<(Code, Report)> {
    let plain = codec::coarsest_grid(scene)?.map(|cells| codec::quantise(scene, cells)).transpose()?;
    let code = match (args.grid, args.plain) {
        (Some(cells), _) => codec::quantise(scene, cells)?,
        (None, true) => plain.clone().ok_or_else(|| {
            Failure::input("no plain grid keeps the table, as bodies touch or nearly do; leave out --plain")
        })?,
        (None, false) => codec::compress_with(scene, options, progress)?,
    };
    let exact = codec::same_table(scene, Code::from_bytes(&code.to_bytes())?.scene())?;
    let table = if exact { None } else { exact::skeleton(scene).ok() };
    let distortion = table.map(|table| exact::distortion(code.scene(), &table)).transpose()?;
    let (size, plain) = (Size::of(&code), plain.as_ref().map(Size::of));
    let ratio = plain.as_ref().map(|plain| size.bits.geometry as f64 / plain.bits.geometry as f64);
    Ok((code, Report { id: scene.id().map(Into::into), exact, size, plain, ratio, distortion }))
}

/// Where the records go. Each is held back until it is known whether another follows.
struct Sink {
    file: Option<AtomicFile>,
    is_piped: bool,
    held: Option<Code>,
}

impl Sink {
    fn create(path: Option<&Path>) -> Result<Self> {
        let is_piped = path == Some(Path::new("-"));
        require!(
            !(is_piped && std::io::stdout().is_terminal()),
            "a code is not text; give -o a file, or pipe it"
        );
        Ok(Self {
            file: path.filter(|_| !is_piped).map(AtomicFile::create).transpose()?,
            is_piped,
            held: None,
        })
    }

    /// Writes the held record, and holds `next` in its place.
    fn push(&mut self, next: Option<Code>) -> Result<()> {
        let more = next.is_some();
        match (std::mem::replace(&mut self.held, next), &mut self.file) {
            (Some(code), Some(file)) => Ok(file.write(&code.record(more))?),
            (Some(code), None) if self.is_piped => print_bytes(&code.record(more)),
            _ => Ok(()),
        }
    }
}

pub fn run(args: Args, context: &Context) -> Result<Outcome> {
    let mut options = Options::default();
    options.bits = args.bits;
    options.effort = args.effort;
    options.seed = args.seed;
    options.check()?;
    let mut sink = Sink::create(args.output.as_deref())?;
    let is_piped = sink.is_piped;
    require!(!(is_piped && args.json), "the code and the --json report cannot share standard output");
    let mut input = Input::open(&args.scene, &args.reading.flags(), context)?;
    let batch = input.batch;
    let progress =
        if batch { context.progress("scenes", input.count) } else { context.progress("search", Some(100)) };
    let say = |text: String| {
        if !is_piped {
            return print(text);
        }
        context.notice(text);
        Ok(())
    };
    let (mut outcome, mut done) = (Outcome::Done, 0);
    while let chunk @ [_, ..] = &input.chunk(8 * rayon::current_num_threads())?[..] {
        let show = |share: f64| progress.update(if batch { done } else { (100.0 * share) as u64 }, "");
        let work = chunk
            .par_iter()
            .map(|entry| entry.clone().read(|record| encode(&args, &options, &record.into_scene()?, &show)));
        for (entry, result) in chunk.iter().zip(work.collect::<Vec<_>>()) {
            match (result, entry.line) {
                (Err(error @ Failure::Input(_)), Some(line)) => {
                    context.error(&error);
                    args.json.then(|| print(error_line(line, &error))).transpose()?;
                    outcome = Outcome::BadInput;
                }
                (result, _) => {
                    let (code, report) = result?;
                    outcome = outcome.max(if report.exact { Outcome::Done } else { Outcome::NotExact });
                    sink.push(Some(code))?;
                    say(if args.json { json::line(&report) } else { report.text() })?;
                }
            }
        }
        done += chunk.len() as u64;
    }
    require!(sink.held.is_some(), "{}: there is no scene to compress", args.scene.display());
    sink.push(None)?;
    Ok(sink.file.map_or(Ok(()), AtomicFile::commit).map(|()| outcome)?)
}
