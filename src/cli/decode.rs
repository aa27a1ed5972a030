//! `separoid decode`

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use serde_json::json;

use super::context::printable;
use super::image_input::{read, read_image};
use super::output::Lines;
use super::{Context, Outcome};
use crate::channel::{Decoder, Model, Reading};
use crate::cli::Result;
use crate::message;
use crate::message::Note;
use crate::raster::Image;

const MAX_MODEL_BYTES: u64 = 16 << 20;
/// Images are decoded together until they hold this many pixels or this many pairs.
const BATCH_SIZE: usize = 1 << 20;
/// In text, a pair is listed when its chance of crossing is at least this.
const WORTH_LISTING: f64 = 0.05;

/// Read from channel images which bodies are apart
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  separoid decode images/*.png --sites 6 --json\n  \
                        separoid decode image.png --sites 6 --model model.json --decoder moments")]
pub struct Args {
    /// PNG or JPEG files in the palette's colours, or - for standard input
    #[arg(required = true, value_name = "IMAGE")]
    images: Vec<PathBuf>,
    /// The bodies in each image
    #[arg(short = 'n', long)]
    sites: usize,
    /// A model that `train` wrote, instead of the built-in one
    #[arg(long, value_name = "FILE")]
    model: Option<PathBuf>,
    /// The decoder [default: fit, or moments if the model has only that]
    #[arg(long)]
    decoder: Option<Decoder>,
    /// Print a line of JSON for each image, with the probability that each two bodies are apart
    #[arg(long)]
    json: bool,
    /// Write here instead of to standard output
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
}

/// The model in a file, or the built-in one.
pub fn read_model(path: Option<&Path>) -> Result<Model> {
    let parse = |bytes: &[u8]| Ok(Model::from_json(&String::from_utf8_lossy(bytes))?);
    path.map_or_else(|| Ok(Model::built_in().clone()), |path| read(path, MAX_MODEL_BYTES, parse))
}

/// A line for people, which lists the pairs that may cross.
fn in_words(path: &Path, reading: &Reading) -> String {
    let mut listed = Vec::new();
    for (i, row) in reading.apart.iter().enumerate() {
        for (j, apart) in row.iter().enumerate().skip(i + 1) {
            let cross = 1.0 - apart;
            if cross >= WORTH_LISTING {
                // An estimate is never shown as certain.
                listed.push(format!("s{i} | s{j} {:.1}%", (100.0 * cross).min(99.9)));
            }
        }
    }
    let summary = if listed.is_empty() {
        "every pair is apart".into()
    } else {
        format!("chance of crossing: {}; any other pair is apart", listed.join(", "))
    };
    printable(format_args!("{}: {summary}", path.display()))
}

/// The images that are decoded together.
struct Batch {
    /// For each path that was tried, whether it could be read.
    results: Vec<Result<()>>,
    images: Vec<Image>,
}

/// Reads images from the start of `paths` until they make a batch. It tries at least one.
fn next_batch(paths: &[PathBuf], sites: usize) -> Batch {
    let mut batch = Batch { results: Vec::new(), images: Vec::new() };
    let mut size = 0;
    for path in paths {
        if size >= BATCH_SIZE {
            break;
        }
        match read_image(path) {
            Ok(image) => {
                size += image.pixels().len().max(sites.saturating_mul(sites)).min(BATCH_SIZE);
                batch.images.push(image);
                batch.results.push(Ok(()));
            }
            Err(error) => batch.results.push(Err(error)),
        }
    }
    batch
}

pub fn run(args: Args, context: &Context) -> Result<Outcome> {
    let model = read_model(args.model.as_deref())?;
    let best =
        if model.training().decoders.contains(&Decoder::Fit) { Decoder::Fit } else { Decoder::Moments };
    let decoder = args.decoder.unwrap_or(best);
    // Decoding would find this too, and could not spell the flag in its advice.
    model.network(decoder)?;
    let total = args.images.len();
    let mut lines = Lines::create(args.output.as_deref())?;
    let progress = context.progress("images", Some(total as u64));
    let device = context.device()?.for_work(decoder.task(), Some(total as u64));

    let mut done = 0;
    let mut outcome = Outcome::Done;
    // A whole folder of small images gets one notice, not one for each.
    let mut warnings_given = HashSet::new();
    while done < total {
        let batch = next_batch(&args.images[done..], args.sites);
        let mut readings = model.decode(&device, decoder, &batch.images, args.sites)?.into_iter();
        for (result, path) in batch.results.into_iter().zip(&args.images[done..]) {
            done += 1;
            let image = path.to_string_lossy();
            match result {
                Ok(()) => {
                    let reading = readings.next().expect("there is a reading for each image");
                    for warning in &reading.messages {
                        if warnings_given.insert(warning.clone()) {
                            context.note(&Note::info(message!("{image}: ", warning.clone())));
                        }
                    }
                    if args.json {
                        let record =
                            json!({"apart": reading.apart, "image": image, "warnings": reading.warnings});
                        lines.push(&record.to_string())?;
                    } else {
                        lines.push(&in_words(path, &reading))?;
                    }
                }
                Err(error) if total == 1 => return Err(error),
                Err(error) => {
                    context.error(&error);
                    outcome = Outcome::BadInput;
                    if args.json {
                        let cause = error.message().spelt(super::wording::flag);
                        lines.push(&json!({"line": done, "error": cause, "image": image}).to_string())?;
                    }
                }
            }
        }
        progress.update(done as u64, "");
    }
    lines.finish()?;
    Ok(outcome)
}
