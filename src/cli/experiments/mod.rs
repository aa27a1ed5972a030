//! `separoid experiments`: the experiments of the paper, through the public library.

mod chart;
mod claim;
mod lab;
mod page;
mod sheet;
mod stats;

mod capacity;
mod channel;
mod pipeline;
mod rate;
mod recovery;
mod robustness;
mod viewpoints;

use std::path::{Path, PathBuf};

use clap::ValueEnum;
use serde_json::{Map, Value, json};

use super::output::print;
use super::{Context, Outcome};
use crate::error::require;
use crate::formats::atomic::{self, AtomicFile};
use crate::formats::json;
use crate::{Error, Result};
use lab::{Lab, SEED};
use page::Section;

const FORMAT: &str = "separoid-results";
const VERSION: u64 = 1;

/// Run the paper's experiments, and set each published figure beside ours
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  separoid experiments -o report\n  \
                        separoid experiments -o report --quick --only a,d --json")]
pub struct Args {
    /// The folder for index.html, results.json and the SVG figures; it is made if need be
    #[arg(short, long, value_name = "DIR")]
    output: PathBuf,
    /// Use small samples: seconds, not minutes
    #[arg(long)]
    quick: bool,
    /// Run these alone; their numbers are those of a whole run
    #[arg(long, value_name = "NAME,…", value_delimiter = ',', ignore_case = true)]
    only: Vec<Experiment>,
    /// Print results.json as one line, in place of the verdicts
    #[arg(long)]
    json: bool,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Experiment {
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

pub fn run(args: Args, context: &Context) -> Result<Outcome> {
    let folder = &args.output;
    require!(
        folder != Path::new("-"),
        "the report is a folder, and cannot go to standard output; add --json"
    );
    require!(
        folder.is_dir() || !folder.exists(),
        "{}: this is a file, and a folder is needed",
        folder.display()
    );
    let lab = Lab::new(context, args.quick)?;
    std::fs::create_dir_all(folder).map_err(|error| Error::io(folder.display(), error))?;
    // A folder that cannot be written should fail now, and not minutes from now.
    let index = folder.join("index.html");
    drop(AtomicFile::create(&index)?);

    let is_chosen = |experiment: &&Experiment| args.only.is_empty() || args.only.contains(experiment);
    let chosen = Experiment::value_variants().iter().filter(is_chosen);
    let sections = chosen.map(|experiment| experiment.run(&lab)).collect::<Result<Vec<_>>>()?;

    for (file, svg) in sections.iter().flat_map(Section::figures) {
        atomic::write(&folder.join(file), svg.as_bytes())?;
    }
    let results = results(&lab, &sections);
    atomic::write(&folder.join("results.json"), format!("{results:#}\n").as_bytes())?;
    atomic::write(&index, page::html(&lab, &sections).as_bytes())?;
    drop(lab);
    context.notice(format_args!("wrote {}", index.display()));
    let verdicts = || sections.iter().map(in_words).collect::<Vec<_>>().join("\n").trim_end().into();
    print(if args.json { json::line(&results) } else { verdicts() })?;
    Ok(Outcome::Done)
}
