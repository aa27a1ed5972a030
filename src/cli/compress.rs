//! `separoid compress` writes a code for each scene, and reports its size beside that of plain quantisation.
//!
//! The verdict `exact` does not rest on the encoder: each code is decoded from its bytes, and the table of that scene
//! is compared with the original's in exact arithmetic.

use std::io::IsTerminal;
use std::path::{Path, PathBuf};

use rayon::prelude::*;
use separoid_core::files::atomic::AtomicFile;
use separoid_core::files::json;
use separoid_core::require;
use serde::Serialize;

use super::context::printable;
use super::input::{Entry, Input, Reading};
use super::output::{error_line, is_dash, print, print_bytes};
use super::{Context, Outcome};
use crate::cli::Result;
use crate::codec::{self, Code, Options, Rate};
use crate::{Distortion, Failure, Scene, exact};

/// The number of scenes that are read at a time, for each thread.
const SCENES_PER_THREAD: usize = 8;
/// The progress of a single search is counted in this many steps.
const SEARCH_STEPS: u64 = 100;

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

/// How large a code is.
#[derive(Serialize)]
struct Size {
    bytes: u64,
    bits: Rate,
    /// The cells along x and y, or `None` where the coordinates are stored whole.
    grid: Option<[u64; 2]>,
    vertices: usize,
}

impl Size {
    fn of(code: &Code) -> Self {
        let bits = code.rate();
        Self {
            bytes: (bits.geometry + bits.names + bits.header) / 8,
            bits,
            grid: code.grid(),
            vertices: code.scene().bodies().iter().map(|body| body.vertices().len()).sum(),
        }
    }

    fn describe_geometry(&self) -> String {
        let place = match self.grid {
            Some([x, y]) => format!("on {x} × {y} cells"),
            None => "stored whole".into(),
        };
        format!("{} bits ({} vertices {place})", self.bits.geometry, self.vertices)
    }
}

/// What is reported of one scene. Its fields are those of `--json`.
#[derive(Serialize)]
struct Report {
    #[serde(skip_serializing_if = "Option::is_none")]
    id: Option<String>,
    exact: bool,
    #[serde(flatten)]
    size: Size,
    /// The size under plain quantisation, on the coarsest grid that keeps the table.
    plain: Option<Size>,
    /// The geometry's bits, divided by those of `plain`.
    ratio: Option<f64>,
    /// How much of the table is lost. It is `None` when nothing is, or when the skeleton is too long to list.
    distortion: Option<Distortion>,
}

impl Report {
    /// Measures `code` against the `scene` that it stands for, and against the `plain` code.
    fn new(scene: &Scene, code: &Code, plain: Option<&Code>) -> Result<Self> {
        let decoded = Code::from_bytes(&code.to_bytes())?;
        let is_exact = codec::same_table(scene, decoded.scene())?;
        let mut distortion = None;
        if !is_exact && let Ok(table) = exact::skeleton(scene) {
            distortion = Some(exact::distortion(code.scene(), &table)?);
        }
        let size = Size::of(code);
        let plain = plain.map(Size::of);
        let ratio = plain.as_ref().map(|plain| size.bits.geometry as f64 / plain.bits.geometry as f64);
        Ok(Self { id: scene.id().map(Into::into), exact: is_exact, size, plain, ratio, distortion })
    }

    fn text(&self) -> String {
        let mut verdict = match &self.id {
            Some(id) => format!("{id}: "),
            None => String::new(),
        };
        verdict += if self.exact { "exact" } else { "not exact" };
        if let Some(distortion) = self.distortion {
            verdict += &format!(", certificate distortion {:.3e}", distortion.certificate_share);
            if let Some(wrong) = distortion.hamming {
                verdict += &format!(", {wrong} entries of the full table wrong");
            }
        }
        let plain = match &self.plain {
            Some(plain) => plain.describe_geometry(),
            None => "no plain grid keeps the table".into(),
        };
        let lines = [
            format!("{verdict}; {} bytes", self.size.bytes),
            format!("  geometry  {}", self.size.describe_geometry()),
            format!("  names     {} bits", self.size.bits.names),
            format!("  header    {} bits", self.size.bits.header),
            format!("  plain     {plain}"),
        ];
        printable(lines.join("\n"))
    }
}

impl Args {
    fn options(&self) -> Result<Options> {
        let mut options = Options::default();
        options.bits = self.bits;
        options.effort = self.effort;
        options.seed = self.seed;
        options.check()?;
        Ok(options)
    }

    /// Encodes a scene in the way that the flags choose. `progress` is told the fraction of a search that is done.
    fn encode(
        &self,
        scene: &Scene,
        options: &Options,
        progress: &(dyn Fn(f64) + Sync),
    ) -> Result<(Code, Report)> {
        let plain = match codec::coarsest_grid(scene)? {
            Some(cells) => Some(codec::quantise(scene, cells)?),
            None => None,
        };
        let code = if let Some(cells) = self.grid {
            codec::quantise(scene, cells)?
        } else if self.plain {
            plain.clone().ok_or_else(|| {
                Failure::input(
                    "no plain grid keeps the table, as bodies touch or nearly do; leave out --plain",
                )
            })?
        } else {
            codec::compress_with(scene, options, progress)?
        };
        let report = Report::new(scene, &code, plain.as_ref())?;
        Ok((code, report))
    }
}

/// Where the codes go.
enum Destination {
    /// There is no `-o`, so only the reports are wanted.
    Nowhere,
    StandardOutput,
    File(AtomicFile),
}

/// Writes codes one after another. A record says whether another follows it, so each is held back until that is known.
struct CodeWriter {
    destination: Destination,
    held: Option<Code>,
}

impl CodeWriter {
    fn create(path: Option<&Path>) -> Result<Self> {
        let destination = match path {
            None => Destination::Nowhere,
            Some(path) if is_dash(path) => {
                require!(!std::io::stdout().is_terminal(), "a code is not text; give -o a file, or pipe it");
                Destination::StandardOutput
            }
            Some(path) => Destination::File(AtomicFile::create(path)?),
        };
        Ok(Self { destination, held: None })
    }

    fn uses_standard_output(&self) -> bool {
        matches!(self.destination, Destination::StandardOutput)
    }

    fn is_empty(&self) -> bool {
        self.held.is_none()
    }

    fn write_held(&mut self, more_follow: bool) -> Result<()> {
        let Some(code) = self.held.take() else { return Ok(()) };
        match &mut self.destination {
            Destination::Nowhere => Ok(()),
            Destination::StandardOutput => print_bytes(&code.record(more_follow)),
            Destination::File(file) => Ok(file.write(&code.record(more_follow))?),
        }
    }

    fn push(&mut self, code: Code) -> Result<()> {
        self.write_held(true)?;
        self.held = Some(code);
        Ok(())
    }

    /// Writes the last code, and puts the file in place.
    fn finish(mut self) -> Result<()> {
        self.write_held(false)?;
        if let Destination::File(file) = self.destination {
            file.commit()?;
        }
        Ok(())
    }
}

pub fn run(args: Args, context: &Context) -> Result<Outcome> {
    let options = args.options()?;
    let mut writer = CodeWriter::create(args.output.as_deref())?;
    require!(
        !(writer.uses_standard_output() && args.json),
        "the code and the --json report cannot share standard output"
    );
    let mut input = Input::open(&args.scene, &args.reading.flags(), context)?;
    let is_batch = input.batch;
    // A batch counts its scenes, and a single scene shows how far its search has come.
    let progress = if is_batch {
        context.progress("scenes", input.count)
    } else {
        context.progress("search", Some(SEARCH_STEPS))
    };
    let mut outcome = Outcome::Done;
    let mut done = 0;
    loop {
        let chunk = input.chunk(SCENES_PER_THREAD * rayon::current_num_threads())?;
        if chunk.is_empty() {
            break;
        }
        let show = |fraction: f64| {
            let steps = if is_batch { done } else { (SEARCH_STEPS as f64 * fraction) as u64 };
            progress.update(steps, "");
        };
        let encode = |entry: Entry| {
            (entry.line, entry.read(|record| args.encode(&record.into_scene()?, &options, &show)))
        };
        let results: Vec<_> = chunk.into_par_iter().map(encode).collect();
        done += results.len() as u64;
        for (line, result) in results {
            // A batch goes on after a bad line.
            if let (Some(line), Err(error @ Failure::Input(_))) = (line, &result) {
                context.error(error);
                if args.json {
                    print(error_line(line, error))?;
                }
                outcome = Outcome::BadInput;
                continue;
            }
            let (code, report) = result?;
            if !report.exact {
                outcome = outcome.max(Outcome::NotExact);
            }
            writer.push(code)?;
            let text = if args.json { json::line(&report) } else { report.text() };
            if writer.uses_standard_output() {
                context.notice(text);
            } else {
                print(text)?;
            }
        }
    }
    require!(!writer.is_empty(), "{}: there is no scene to compress", args.scene.display());
    writer.finish()?;
    Ok(outcome)
}
