//! The paper's first figure, which follows one scene from its source to its table, to a new scene and to an image.

use serde_json::json;

use super::claim::{Claim, Verdict};
use super::lab::{Lab, SEED, SITES, Solver, table_accuracy};
use super::page::sheet::{Panel, pixels, sheet};
use super::page::{Exhibit, Section};
use crate::channel::Channel;
use crate::figure::Figure;
use crate::{Generator, Result, Scene, exact};

/// Returns the first scene with two overlapping pairs, so that its skeleton has something to show.
fn source() -> Result<Scene> {
    let generator = Generator::new(SITES, SEED);
    let mut index = 0;
    while exact::pairwise(&generator.scene(index)?)?.cross().len() < 2 {
        index += 1;
    }
    generator.scene(index)
}

pub fn run(lab: &Lab) -> Result<Section> {
    lab.begin("the pipeline");
    let source = source()?;
    let table = exact::skeleton(&source)?;
    let solve = |solver: Solver| -> Result<Scene> {
        Ok(lab.solve(std::slice::from_ref(&table), &solver.options())?.remove(0))
    };
    let our_scene = solve(Solver::Default)?;
    let paper_scene = solve(Solver::Full)?;
    let our_accuracy = table_accuracy(&our_scene, &table)?.unwrap_or_default();
    let paper_accuracy = table_accuracy(&paper_scene, &table)?.unwrap_or_default();
    let entries = table.full()?.relations().count();
    let apart = table.apart().len();
    let cross = table.cross().len();

    let channel = Channel::new(48, 0.05);
    let images = channel.images(lab.device, std::slice::from_ref(&our_scene))?;
    let panels = [
        Panel::new("1. The source scene", Figure::new(&source).svg()?),
        Panel::new("2. Its skeleton", Figure::new(&source).skeleton(&table).svg()?),
        Panel::new("3. A scene made from the table alone", Figure::new(&our_scene).svg()?),
        Panel::new("4. That scene at 48 × 48 pixels, with noise 0.05", pixels(&images[0])?),
    ];
    let entries_kept = |accuracy: f64| format!("{:.0} of {entries}", accuracy * entries as f64);
    let claim = Claim::new(
        "one-scene",
        "A scene optimised from the table alone keeps 97.3% of its bits.",
        format!(
            "The paper's method keeps {} bits, and our default {}.",
            entries_kept(paper_accuracy),
            entries_kept(our_accuracy)
        ),
        Verdict::NotComparable,
    );
    let exhibit = Exhibit::new(
        "Published: Figure 1",
        "Four panels: a source scene, its maximal separations and minimal crossings, a scene recovered \
         from the table (97.3% of the bits), and a rendered image.",
        format!(
            "{apart} maximal separations and {cross} minimal crossings imply all {entries} entries of the \
             table. Panel 3 is by our default method. It keeps relations, not shapes. The channel has a \
             palette of its own."
        ),
    );
    Ok(Section {
        id: "pipeline",
        title: "The pipeline",
        method: format!("One scene of {SITES} bodies: the first generated one in which two pairs overlap."),
        results: json!({
            "scene": source.id(), "entries": entries, "maximal_separations": apart, "minimal_crossings": cross,
            "table_accuracy": {"full": paper_accuracy, "default": our_accuracy}, "channel": channel,
        }),
        claims: vec![
            claim.note("Each figure is of one scene, and not the same one. Experiment A has the means."),
        ],
        exhibits: vec![exhibit.figure("pipeline", sheet(2, 1.0, &panels))],
    })
}
