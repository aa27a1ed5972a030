//! `separoid loss`

use std::path::PathBuf;

use clap::ValueEnum;
use rayon::prelude::*;
use separoid_core::files::json;
use separoid_core::table::check_full;
use serde_json::{Value, json};

use super::context::printable;
use super::input::{Entry, Flags, Paired};
use super::output::Lines;
use super::{Context, Outcome};
use crate::Device;
use crate::cli::Result;
use crate::objective::{Evaluation, Objective, Settings, Weights};

/// About what the twins take for one pair in one direction. Scenes go one by one, so each chooses its device.
const MARGIN_SECONDS: f64 = 1e-9;

/// Give each term of the paper's objective, unweighted, with its gradient
#[derive(clap::Args)]
#[command(allow_negative_numbers = true)]
#[command(after_help = "Examples:\n  separoid loss scene.json table.json\n  \
                        separoid loss scene.json table.json --tau 0.05 --json\n  \
                        separoid loss large.json large.table.json --skeleton --terms sep,view,radon")]
pub struct Args {
    /// The scene or a batch of scenes, or - for standard input
    scene: PathBuf,
    /// Its table; for a batch, a table for each scene or one for all
    table: PathBuf,
    /// The terms to give
    #[arg(long, value_delimiter = ',', value_name = "TERM,…", default_value = "sep,cert,rate,shape,view")]
    terms: Vec<Term>,
    /// Sum sep, view and direction-entropy over the skeleton, not the full table; needed past 14 sites
    #[arg(long)]
    skeleton: bool,
    /// Directions at which margins are sampled
    #[arg(long, default_value_t = Settings::default().directions)]
    directions: usize,
    /// The temperature of the smooth margin
    #[arg(long, default_value_t = Settings::default().tau)]
    tau: f64,
    /// The smooth margin that a separation should reach
    #[arg(long, default_value_t = Settings::default().gamma)]
    gamma: f64,
    /// The temperature of the view term
    #[arg(long, default_value_t = Settings::default().tau_view)]
    tau_view: f64,
    /// The quantisation step of the rate
    #[arg(long, default_value_t = Settings::default().quantum)]
    quantum: f64,
    /// Print each term's value and its gradient as [site][vertex][xy], sites in the table's order
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    flags: Flags,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Term {
    /// The separation loss, over the full table
    Sep,
    /// The certificate loss, over the skeleton with consequence weights
    Cert,
    /// The geometry rate, in nats
    Rate,
    /// The shape prior
    Shape,
    /// The view-robustness term, over all separations
    View,
    /// The Radon witness loss, at even barycentric weights
    Radon,
    /// The entropy of the direction distribution, over all separations
    DirectionEntropy,
}

impl Term {
    fn name(self) -> String {
        self.to_possible_value().map(|value| value.get_name().into()).unwrap_or_default()
    }

    fn alone(self) -> Weights {
        let mut weights = Weights::default();
        *match self {
            Self::Sep => &mut weights.sep,
            Self::Cert => &mut weights.cert,
            Self::Rate => &mut weights.rate,
            Self::Shape => &mut weights.shape,
            Self::View => &mut weights.view,
            Self::Radon => &mut weights.radon,
            Self::DirectionEntropy => &mut weights.direction_entropy,
        } = 1.0;
        weights
    }

    fn needs_full_table(self) -> bool {
        matches!(self, Self::Sep | Self::View | Self::DirectionEntropy)
    }
}

impl Args {
    fn settings(&self) -> Settings {
        let Self { directions, tau, gamma, tau_view, quantum, skeleton, .. } = *self;
        Settings { directions, tau, gamma, tau_view, quantum, skeleton }
    }

    fn report(&self, (scene, table): (Entry, Entry), device: &Device, context: &Context) -> Result<String> {
        let (place, batch) = (scene.place.clone(), scene.line.is_some());
        let table_place = table.place.clone();
        let (scene, table) = (scene.scene()?, table.table(&self.flags, context)?);
        let is_full = !self.skeleton && self.terms.iter().any(|term| term.needs_full_table());
        if is_full {
            let way_out =
                "add --skeleton to sum sep and view over the skeleton, or use --terms cert,rate,shape";
            check_full(table.sites().len(), way_out).map_err(|error| error.at(table_place))?;
        }
        let evaluate = || {
            let entries = if is_full { 3f64.powi(table.sites().len() as i32) } else { table.len() as f64 };
            let device = &device.for_work(MARGIN_SECONDS * entries * self.directions as f64);
            let mut objective = Objective::new(device, &[(&scene, &table)], &self.settings())?;
            let start = objective.start();
            let each = self
                .terms
                .iter()
                .map(|&term| Ok((term, objective.evaluate(&start, &term.alone())?.remove(0))));
            let terms = each.collect::<Result<Vec<_>>>()?;
            Ok(if self.json { record(&objective, &terms) } else { text(batch.then_some(&place), &terms) })
        };
        evaluate().map_err(|error: crate::Failure| error.at(&place))
    }
}

fn record(objective: &Objective, terms: &[(Term, Evaluation)]) -> String {
    let entry = |(term, evaluation): &(Term, Evaluation)| {
        let gradient = objective.problems()[0].polygons(&evaluation.gradient.vertices);
        (term.name(), json!({"value": evaluation.value, "gradient": gradient}))
    };
    json::line(&terms.iter().map(entry).collect::<Value>())
}

fn text(title: Option<&String>, terms: &[(Term, Evaluation)]) -> String {
    let number =
        |x: f64| if x == 0.0 || (1e-3..1e7).contains(&x) { format!("{x:.5}") } else { format!("{x:.5e}") };
    let rows = terms.iter().map(|(term, Evaluation { value, gradient })| {
        let length = gradient.vertices.as_flattened().iter().copied().fold(0.0, f64::hypot);
        format!("{:<18}{:>15}{:>15}", term.name(), number(*value), number(length))
    });
    let head = format!("{:<18}{:>15}{:>15}", "term", "value", "|gradient|");
    title.map(printable).into_iter().chain([head]).chain(rows).collect::<Vec<_>>().join("\n")
}

pub fn run(args: Args, context: &Context) -> Result<Outcome> {
    args.settings().check()?;
    let mut input = Paired::open(&args.scene, &args.table, &args.flags, context)?;
    let (device, mut lines) = (context.device()?, Lines::create(None)?);
    let (progress, mut done) = (context.progress("scenes", input.count), 0);
    loop {
        let chunk = input.chunk(64)?;
        if chunk.is_empty() {
            return lines.finish();
        }
        done += chunk.len() as u64;
        let report = |pair: (Entry, Entry)| (pair.0.line, args.report(pair, device, context));
        for (line, text) in chunk.into_par_iter().map(report).collect::<Vec<_>>() {
            lines.record(context, line, text.map(|text| (text, Outcome::Done)))?;
        }
        progress.update(done, "");
    }
}
