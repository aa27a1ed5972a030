//! Runs the experiments of the paper again, and sets each published figure beside ours.
//!
//! Each experiment measures generated scenes from one fixed seed, so a run repeats. It returns a [`Section`] with its
//! numbers, its figures and a verdict on each published claim. The rule for a verdict is code that stands beside the
//! claim, and whether a relation holds is always decided in exact arithmetic.

// These modules serve every experiment.
mod claim;
mod lab;
mod page;
mod stats;

// Each of these modules is one experiment.
mod channel;
mod pipeline;
mod rate;
mod recovery;
mod robustness;
mod viewpoints;

use clap::ValueEnum;
pub use lab::Lab;
use lab::SEED;
use page::Section;
use serde_json::{Map, Value, json};

use crate::Result;

// These name the format of `results.json`.
const FORMAT: &str = "separoid-results";
const VERSION: u64 = 1;

/// An experiment that `--only` can choose. The comments of the variants are the command's help.
#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum Experiment {
    /// One scene, from source to image
    Pipeline,
    /// Recovery from the table
    A,
    /// Rate against distortion
    B,
    /// The rendered channel
    C,
    /// Viewpoints
    D,
    /// The view weight
    E,
}

impl Experiment {
    fn run(self, lab: &Lab) -> Result<Section> {
        match self {
            Self::Pipeline => pipeline::run(lab),
            Self::A => recovery::run(lab),
            Self::B => rate::run(lab),
            Self::C => channel::run(lab),
            Self::D => viewpoints::run(lab),
            Self::E => robustness::run(lab),
        }
    }
}

/// Returns the content of `results.json`.
fn results(lab: &Lab, sections: &[Section]) -> Value {
    let mut experiments = Map::new();
    for section in sections {
        let figures: Vec<_> = section.figures().map(|figure| &figure.name).collect();
        let entry = json!({"results": section.results, "claims": section.claims, "figures": figures});
        experiments.insert(section.id.into(), entry);
    }
    json!({
        "format": FORMAT,
        "version": VERSION,
        "program": env!("CARGO_PKG_VERSION"),
        "device": lab.device.to_string(),
        "quick": lab.quick,
        "seed": SEED,
        "experiments": experiments,
    })
}

/// Returns a section's title and its claims with their verdicts, as plain text.
fn verdicts_text(section: &Section) -> String {
    let mut text = format!("{}\n", section.title);
    for claim in &section.claims {
        text += &format!("  {}: {}\n      {}\n", claim.verdict.words(), claim.published, claim.ours);
    }
    text
}

/// The outputs of a run.
pub struct Report {
    /// The name and text of each file of the report's folder. The page comes last.
    pub files: Vec<(String, String)>,
    /// The content of `results.json`.
    pub results: Value,
    /// Each claim with its verdict, as plain text.
    pub verdicts: String,
}

impl Report {
    /// Runs the chosen experiments in their own order, or all if none is chosen.
    pub fn new(lab: &Lab, chosen: &[Experiment]) -> Result<Self> {
        let mut sections = Vec::new();
        for experiment in Experiment::value_variants() {
            if chosen.is_empty() || chosen.contains(experiment) {
                sections.push(experiment.run(lab)?);
            }
        }
        let results = results(lab, &sections);
        let figures = sections.iter().flat_map(Section::figures);
        let mut files: Vec<_> = figures.map(|figure| (figure.name.clone(), figure.svg.clone())).collect();
        files.push(("results.json".into(), format!("{results:#}\n")));
        files.push(("index.html".into(), page::html(lab, &sections)));
        let verdicts = sections.iter().map(verdicts_text).collect::<Vec<_>>().join("\n").trim_end().into();
        Ok(Self { files, results, verdicts })
    }
}
