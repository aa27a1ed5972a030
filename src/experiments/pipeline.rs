//! The pipeline picture: one scene from source to image.

use serde_json::json;

use super::claim::{Claim, Verdict};
use super::lab::{Lab, SEED, SITES, Solver, table_accuracy};
use super::page::sheet::{pixels, sheet};
use super::page::{Exhibit, Section};
use crate::channel::Channel;
use crate::figure::Figure;
use crate::{Generator, Result, Scene, exact};

/// The first scene with two overlapping pairs, so that its skeleton has something to show.
fn source() -> Result<Scene> {
    let (generator, mut index) = (Generator::new(SITES, SEED), 0);
    while exact::pairwise(&generator.scene(index)?)?.cross().len() < 2 {
        index += 1;
    }
    generator.scene(index)
}

pub fn run(lab: &Lab) -> Result<Section> {
    lab.begin("the pipeline");
    let source = source()?;
    let table = exact::skeleton(&source)?;
    let solve = |solver: Solver| lab.solve(std::slice::from_ref(&table), &solver.options());
    let (ours, paper) = (solve(Solver::Default)?, solve(Solver::Full)?);
    let accuracy = |scenes: &[Scene]| table_accuracy(&scenes[0], &table).map(Option::unwrap_or_default);
    let (our_accuracy, paper_accuracy) = (accuracy(&ours)?, accuracy(&paper)?);
    let (entries, apart, cross) =
        (table.full()?.relations().count(), table.apart().len(), table.cross().len());
    let channel = Channel::new(48, 0.05);
    let panels = [
        ("1. The source scene".into(), Figure::new(&source).svg()?),
        ("2. Its skeleton".into(), Figure::new(&source).skeleton(&table).svg()?),
        ("3. A scene made from the table alone".into(), Figure::new(&ours[0]).svg()?),
        (
            "4. That scene at 48 × 48 pixels, with noise 0.05".into(),
            pixels(&channel.images(lab.device, &ours)?[0])?,
        ),
    ];
    let right = |accuracy: f64| format!("{:.0} of {entries}", accuracy * entries as f64);
    let claim = Claim::new(
        "one-scene",
        "A scene optimised from the table alone keeps 97.3% of its bits.",
        format!(
            "The paper's method keeps {} bits, and our default {}.",
            right(paper_accuracy),
            right(our_accuracy)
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
