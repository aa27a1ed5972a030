//! `separoid decode`

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use serde_json::json;

use super::context::printable;
use super::fit::{read, read_image};
use super::output::Lines;
use super::{Context, Outcome};
use crate::channel::{Decoder, Model, Reading};
use crate::cli::Result;
use crate::message;
use crate::message::Note;
use crate::raster::Image;

const MOST_MODEL_BYTES: u64 = 16 << 20;
/// About what the twins take to decode a small image.
pub const IMAGE_SECONDS: f64 = 5e-3;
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
    path.map_or_else(|| Ok(Model::built_in().clone()), |path| read(path, MOST_MODEL_BYTES, parse))
}

fn in_words(path: &Path, reading: &Reading) -> String {
    let rows = reading.apart.iter().enumerate();
    let pairs = rows
        .flat_map(|(i, row)| row.iter().enumerate().skip(i + 1).map(move |(j, apart)| (i, j, 1.0 - apart)));
    let listed: Vec<String> = pairs
        .filter(|&(.., cross)| cross >= WORTH_LISTING)
        .map(|(i, j, cross)| format!("s{i} | s{j} {:.1}%", (100.0 * cross).min(99.9)))
        .collect();
    let summary = match listed.is_empty() {
        true => "every pair is apart".into(),
        false => format!("chance of crossing: {}; any other pair is apart", listed.join(", ")),
    };
    printable(format_args!("{}: {summary}", path.display()))
}

/// Reads the next images, at least one. Unreadable ones are errors in their places.
fn next_batch(paths: &[PathBuf], sites: usize) -> (Vec<Result<()>>, Vec<Image>) {
    let (mut results, mut images, mut size) = (Vec::new(), Vec::new(), 0);
    while size < BATCH_SIZE && results.len() < paths.len() {
        results.push(read_image(&paths[results.len()]).map(|image| {
            size += image.pixels().len().max(sites.saturating_mul(sites)).min(BATCH_SIZE);
            images.push(image);
        }));
    }
    (results, images)
}

pub fn run(args: Args, context: &Context) -> Result<Outcome> {
    let model = read_model(args.model.as_deref())?;
    let best =
        if model.training().decoders.contains(&Decoder::Fit) { Decoder::Fit } else { Decoder::Moments };
    let (decoder, total) = (args.decoder.unwrap_or(best), args.images.len());
    // Decoding would find this too, and could not spell the flag in its advice.
    model.network(decoder)?;
    let (mut lines, progress) =
        (Lines::create(args.output.as_deref())?, context.progress("images", Some(total as u64)));
    let (mut done, mut outcome, mut said) = (0, Outcome::Done, HashSet::new());
    let device = context.device()?.for_work(IMAGE_SECONDS * total as f64);
    while done < total {
        let (results, images) = next_batch(&args.images[done..], args.sites);
        let mut readings = model.decode(&device, decoder, &images, args.sites)?.into_iter();
        for (result, path) in results.into_iter().zip(&args.images[done..]) {
            done += 1;
            let image = path.to_string_lossy();
            match result.map(|()| readings.next().expect("there is a reading for each image")) {
                Ok(reading) => {
                    // A whole folder of small images gets one notice, not one for each.
                    for warning in reading.messages.iter().filter(|&message| said.insert(message.clone())) {
                        context.note(&Note::info(message!("{image}: ", warning.clone())));
                    }
                    let record =
                        json!({"apart": reading.apart, "image": image, "warnings": reading.warnings});
                    lines.push(&if args.json { record.to_string() } else { in_words(path, &reading) })?;
                }
                Err(error) if total == 1 => return Err(error),
                Err(error) => {
                    context.error(&error);
                    outcome = Outcome::BadInput;
                    if args.json {
                        lines.push(
                            &json!({"line": done, "error": super::wording::with_flags(error.message()), "image": image}).to_string(),
                        )?;
                    }
                }
            }
        }
        progress.update(done as u64, "");
    }
    lines.finish().map(|_| outcome)
}
