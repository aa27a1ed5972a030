//! `separoid train`

use std::path::PathBuf;
use std::str::FromStr;

use separoid_core::files::json;
use separoid_core::require;
use serde::Serialize;

use super::output::{Lines, print};
use super::{Context, Outcome};
use crate::Device;
use crate::channel::{Channel, Decoder, Estimate, Model, Score, Training};
use crate::cli::Result;

const MAX_TEST_SCENES: u64 = 100_000;

/// Train the decoders on generated scenes, and score them on others
#[derive(clap::Args)]
#[command(allow_negative_numbers = true)]
#[command(
    after_help = "Without flags this trains with the settings of the built-in model, in under a minute of CPU time.\n\n\
                        Examples:\n  separoid train -o model.json\n  \
                        separoid train --sites 6 --size 16 --noise 0.1 --scenes 2000 -o small.json\n  \
                        separoid train --decoder moments --noise 0,0.5 -o noisy.json --json"
)]
pub struct Args {
    /// The model file to write
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
    /// Train this decoder alone [default: both]
    #[arg(long)]
    decoder: Option<Decoder>,
    /// Bodies in a scene: a number or a range [default: 2,12]
    #[arg(short = 'n', long, value_name = "LEAST[,MOST]", value_parser = range::<usize>)]
    sites: Option<[usize; 2]>,
    /// Pixels along the side of an image: a number or a range [default: 24,128]
    #[arg(long, value_name = "LEAST[,MOST]", value_parser = range::<u32>)]
    size: Option<[u32; 2]>,
    /// The noise's standard deviation: a number or a range [default: 0,0.3]
    #[arg(long, value_name = "LEAST[,MOST]", value_parser = range::<f32>)]
    noise: Option<[f32; 2]>,
    /// The share of scenes with larger, longer and more angular bodies than `generate` makes
    #[arg(long, value_name = "SHARE", default_value_t = Training::default().variety)]
    variety: f64,
    /// Scenes to train on; a sixth of them only choose when to stop
    #[arg(long, value_name = "COUNT", default_value_t = Training::default().scenes)]
    scenes: usize,
    /// Further scenes to score on, at the conditions nearest to 6 sites, 48 pixels and noise 0.05
    #[arg(long, value_name = "COUNT", default_value_t = 1000)]
    test_scenes: u64,
    /// The seed of the scenes, the noise and the first weights
    #[arg(long, default_value_t = 0)]
    seed: u64,
    /// Print the scores as JSON
    #[arg(long)]
    json: bool,
}

/// `LEAST,MOST`, or one number for both.
pub fn range<T: FromStr>(text: &str) -> Result<[T; 2], String> {
    let (least, most) = text.split_once(',').unwrap_or((text, text));
    let number =
        |text: &str| text.trim().parse().map_err(|_| format!("{text:?} is not a number of the right kind"));
    Ok([number(least)?, number(most)?])
}

/// The score of one decoder, with the conditions of its test.
#[derive(Serialize)]
struct Report {
    decoder: Decoder,
    sites: usize,
    channel: Channel,
    #[serde(flatten)]
    score: Score,
}

impl Report {
    fn in_words(&self) -> String {
        let Self { sites, channel: Channel { size, noise, .. }, score, .. } = self;
        let spread = |Estimate { value, low, high }, scale: f64, digits: usize| {
            format!("{:.digits$} ({:.digits$} to {:.digits$})", scale * value, scale * low, scale * high)
        };
        format!(
            "{} decoder on {} held-out scenes of {sites} sites, {size} pixels, noise {noise}, with 95% intervals:\n  \
             information score {}\n  accuracy in percent {}, against a base rate of {:.1}",
            self.decoder.name(),
            score.scenes,
            spread(score.information, 1.0, 3),
            spread(score.accuracy, 100.0, 1),
            100.0 * score.base_rate
        )
    }
}

/// Scores each decoder on scenes that the training has not seen.
fn test(model: &Model, device: &Device, count: u64) -> Result<Vec<Report>> {
    let training = model.training();
    let (sites, channel) = training.nominal();
    let scenes =
        (0..count).map(|index| training.scene(sites, index, None)).collect::<crate::Result<Vec<_>>>()?;
    let report = |&decoder: &Decoder| {
        Ok(Report {
            decoder,
            sites,
            channel,
            score: model.score(device, decoder, &channel, &scenes, &scenes)?,
        })
    };
    training.decoders.iter().map(report).collect()
}

pub fn run(args: Args, context: &Context) -> Result<Outcome> {
    let default = Training::default();
    let training = Training {
        decoders: args.decoder.map_or(default.decoders, |decoder| vec![decoder]),
        sites: args.sites.unwrap_or(default.sites),
        size: args.size.unwrap_or(default.size),
        noise: args.noise.unwrap_or(default.noise),
        variety: args.variety,
        scenes: args.scenes,
        seed: args.seed,
    };
    training.check()?;
    require!(
        (1..=MAX_TEST_SCENES).contains(&args.test_scenes),
        "--test-scenes must be from 1 to {MAX_TEST_SCENES}"
    );
    let mut file = Lines::create(Some(&args.output))?;
    let device = context.device()?;
    let progress = context.progress("scenes", Some(args.scenes as u64));
    let model = Model::train(device, &training, |done| {
        if done == args.scenes {
            context.notice("the scenes are read; training the networks");
        } else {
            progress.update(done as u64, "");
        }
    })?;
    drop(progress);
    file.push(&model.to_json())?;
    let outcome = file.finish()?;
    context.notice(format_args!("wrote {}; scoring it", args.output.display()));
    for report in test(&model, device, args.test_scenes)? {
        print(if args.json { json::line(&report) } else { report.in_words() })?;
    }
    Ok(outcome)
}
