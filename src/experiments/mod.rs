//! The experiments of the paper, with each published figure set beside ours.

mod claim;
mod lab;
mod page;
mod stats;

mod capacity;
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

const FORMAT: &str = "separoid-results";
const VERSION: u64 = 1;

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

fn results(lab: &Lab, sections: &[Section]) -> Value {
    let entry = |section: &Section| {
        let figures: Vec<_> = section.figures().map(|(file, _)| file).collect();
        let value = json!({"results": section.results, "claims": section.claims, "figures": figures});
        (section.id.to_string(), value)
    };
    json!({
        "format": FORMAT,
        "version": VERSION,
        "program": env!("CARGO_PKG_VERSION"),
        "device": lab.device.to_string(),
        "quick": lab.quick,
        "seed": SEED,
        "experiments": sections.iter().map(entry).collect::<Map<_, _>>(),
    })
}

fn in_words(section: &Section) -> String {
    let claims = section
        .claims
        .iter()
        .map(|claim| format!("  {}: {}\n      {}\n", claim.verdict.words(), claim.published, claim.ours));
    format!("{}\n{}", section.title, claims.collect::<String>())
}

/// What a run has found.
pub struct Report {
    /// The name and text of each file of its folder. The page comes last.
    pub files: Vec<(String, String)>,
    /// What `results.json` holds.
    pub results: Value,
    /// Each claim with its verdict, as plain text.
    pub verdicts: String,
}

impl Report {
    /// Runs the chosen experiments in their own order, or all if none is chosen.
    pub fn new(lab: &Lab, chosen: &[Experiment]) -> Result<Self> {
        let is_chosen = |experiment: &&Experiment| chosen.is_empty() || chosen.contains(experiment);
        let experiments = Experiment::value_variants().iter().filter(is_chosen);
        let sections = experiments.map(|experiment| experiment.run(lab)).collect::<Result<Vec<_>>>()?;
        let results = results(lab, &sections);
        let mut files: Vec<_> = sections.iter().flat_map(Section::figures).cloned().collect();
        files.push(("results.json".into(), format!("{results:#}\n")));
        files.push(("index.html".into(), page::html(lab, &sections)));
        let verdicts = sections.iter().map(in_words).collect::<Vec<_>>().join("\n").trim_end().into();
        Ok(Self { files, results, verdicts })
    }
}
