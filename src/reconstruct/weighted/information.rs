//! The information term, which scores how well a decoder reads a scene's table from its image. The refinement takes it
//! as an extra term, since it is computed by the renderer and a network and not by the objective's kernels.

use separoid_core::require;

use super::refine::Evaluator;
use crate::channel::{Decoder, Information, Model, PairRelations};
use crate::objective::{Evaluation, Variables};
use crate::reconstruct::Options;
use crate::{Device, Failure, Result, Table};

impl Options {
    fn model(&self) -> &Model {
        self.model.as_ref().unwrap_or_else(|| Model::built_in())
    }

    /// Refuses a weight that is out of range, and a model that lacks the decoder which the term needs.
    pub(crate) fn check_information(&self) -> Result<(), Failure> {
        require!((0.0..=1e6).contains(&self.info_weight), "info-weight must be from 0 to 1e6");
        if self.info_weight > 0.0 {
            self.model().network(Decoder::Moments)?;
        }
        Ok(())
    }
}

/// Returns a function that evaluates the term for scenes of any of `tables`, or `None` if the term has no weight.
pub(super) fn evaluator<'a>(
    device: &Device,
    options: &Options,
    tables: &'a [&'a Table],
) -> Result<Option<Box<Evaluator<'a>>>> {
    if options.info_weight == 0.0 || tables.is_empty() {
        return Ok(None);
    }
    let term = Information::new(device, options.model())?;
    // Each table's message is made once, and found again at every step by the table's address.
    let messages: Vec<PairRelations> = tables.iter().map(|table| PairRelations::of(table)).collect();
    Ok(Some(Box::new(move |asked, scenes| {
        let message_of = |table: &&Table| {
            let position = tables.iter().position(|known| std::ptr::eq(*known, *table));
            &messages[position.expect("refine asks of the tables it was given")]
        };
        let asked_messages: Vec<&PairRelations> = asked.iter().map(message_of).collect();
        let evaluation =
            |(value, vertices)| Evaluation { value, gradient: Variables { vertices, witnesses: Vec::new() } };
        Ok(term.evaluate(&asked_messages, scenes)?.into_iter().map(evaluation).collect())
    })))
}
