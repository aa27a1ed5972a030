//! `separoid loss` evaluates the paper's objective one term at a time, by giving that term alone a weight of 1.

use std::path::PathBuf;

use clap::ValueEnum;
use rayon::prelude::*;
use separoid_core::table::check_full;
use serde_json::{Map, Value, json};

use super::context::printable;
use super::input::{Entry, Flags, Paired};
use super::output::Lines;
use super::{Context, Outcome};
use crate::cli::Result;
use crate::objective::{Evaluation, Objective, Settings, Weights};
use crate::{Device, Scene, Table};

/// The number of scenes that are read and evaluated at a time.
const SCENES_PER_CHUNK: usize = 64;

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
    /// Returns the name by which `--terms` knows this term.
    fn name(self) -> String {
        self.to_possible_value().map(|value| value.get_name().into()).unwrap_or_default()
    }

    /// Returns the weights that select this term and no other.
    fn alone(self) -> Weights {
        let mut weights = Weights::default();
        let weight = match self {
            Self::Sep => &mut weights.sep,
            Self::Cert => &mut weights.cert,
            Self::Rate => &mut weights.rate,
            Self::Shape => &mut weights.shape,
            Self::View => &mut weights.view,
            Self::Radon => &mut weights.radon,
            Self::DirectionEntropy => &mut weights.direction_entropy,
        };
        *weight = 1.0;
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

    fn uses_full_table(&self) -> bool {
        !self.skeleton && self.terms.iter().any(|term| term.needs_full_table())
    }

    /// Reads one scene and its table, and returns the text to print for them.
    fn report(&self, scene: Entry, table: Entry, device: &Device, context: &Context) -> Result<String> {
        let scene_place = scene.place.clone();
        let table_place = table.place.clone();
        let is_batch = scene.line.is_some();
        let scene = scene.scene()?;
        let table = table.table(&self.flags, context)?;
        if self.uses_full_table() {
            let advice =
                "add --skeleton to sum sep and view over the skeleton, or use --terms cert,rate,shape";
            check_full(table.sites().len(), advice).map_err(|error| error.at(table_place))?;
        }
        let title = is_batch.then_some(scene_place.as_str());
        self.evaluate(&scene, &table, title, device).map_err(|error| error.at(&scene_place))
    }

    /// Evaluates each chosen term, and returns the results as JSON, or as a table under `title`.
    fn evaluate(&self, scene: &Scene, table: &Table, title: Option<&str>, device: &Device) -> Result<String> {
        let task = Settings { skeleton: !self.uses_full_table(), ..self.settings() }.task([table]);
        // Scenes are evaluated one by one, so each chooses its device.
        let device = device.for_work(task, Some(1));
        let mut objective = Objective::new(&device, &[(scene, table)], &self.settings())?;
        let variables = objective.start();
        let mut terms = Vec::new();
        for &term in &self.terms {
            terms.push((term, objective.evaluate(&variables, &term.alone())?.remove(0)));
        }
        if self.json {
            let in_table_order = objective.scenes(&variables)?.remove(0);
            Ok(as_json(&in_table_order, &terms))
        } else {
            Ok(as_table(title, &terms))
        }
    }
}

/// Writes each term's value, and its gradient cut into the bodies of `scene`.
fn as_json(scene: &Scene, terms: &[(Term, Evaluation)]) -> String {
    let mut record = Map::new();
    for (term, evaluation) in terms {
        let mut rest = &evaluation.gradient.vertices[..];
        let mut gradient = Vec::new();
        for body in scene.bodies() {
            let (of_body, after) = rest.split_at(body.vertices().len());
            gradient.push(of_body);
            rest = after;
        }
        record.insert(term.name(), json!({"value": evaluation.value, "gradient": gradient}));
    }
    Value::Object(record).to_string()
}

/// Writes a number with five decimals, and with an exponent if it is very small or very large.
fn number(value: f64) -> String {
    if value == 0.0 || (1e-3..1e7).contains(&value) { format!("{value:.5}") } else { format!("{value:.5e}") }
}

/// Writes a row for each term, with its value and the Euclidean length of its gradient.
fn as_table(title: Option<&str>, terms: &[(Term, Evaluation)]) -> String {
    let row = |term: &str, value: &str, length: &str| format!("{term:<18}{value:>15}{length:>15}");
    let mut lines = Vec::new();
    if let Some(title) = title {
        lines.push(printable(title));
    }
    lines.push(row("term", "value", "|gradient|"));
    for (term, Evaluation { value, gradient }) in terms {
        let length = gradient.vertices.as_flattened().iter().copied().fold(0.0, f64::hypot);
        lines.push(row(&term.name(), &number(*value), &number(length)));
    }
    lines.join("\n")
}

pub fn run(args: Args, context: &Context) -> Result<Outcome> {
    args.settings().check()?;
    let mut input = Paired::open(&args.scene, &args.table, &args.flags, context)?;
    let device = context.device()?;
    let mut lines = Lines::create(None)?;
    let progress = context.progress("scenes", input.count);
    let mut done = 0;
    loop {
        let chunk = input.chunk(SCENES_PER_CHUNK)?;
        if chunk.is_empty() {
            return lines.finish();
        }
        done += chunk.len() as u64;
        let report =
            |(scene, table): (Entry, Entry)| (scene.line, args.report(scene, table, device, context));
        let reports: Vec<_> = chunk.into_par_iter().map(report).collect();
        for (line, text) in reports {
            lines.record(context, line, text.map(|text| (text, Outcome::Done)))?;
        }
        progress.update(done, "");
    }
}
