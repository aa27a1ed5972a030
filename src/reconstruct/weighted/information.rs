//! The information term, as a source for the refinement.

use separoid_core::require;

use super::refine::Source;
use crate::channel::{Decoder, Information, Message, Model};
use crate::objective::{Evaluation, Variables};
use crate::reconstruct::Options;
use crate::{Device, Failure, Result, Table};

impl Options {
    fn model(&self) -> &Model {
        self.model.as_ref().unwrap_or_else(|| Model::built_in())
    }

    pub(crate) fn check_information(&self) -> Result<(), Failure> {
        require!((0.0..=1e6).contains(&self.info_weight), "info-weight must be from 0 to 1e6");
        if self.info_weight > 0.0 { self.model().network(Decoder::Moments).map(drop) } else { Ok(()) }
    }
}

/// The term for any of `tables`; nothing when its weight is zero.
pub(super) fn source<'a>(
    device: &Device,
    options: &Options,
    tables: &'a [&'a Table],
) -> Result<Option<Box<Source<'a>>>> {
    if options.info_weight == 0.0 || tables.is_empty() {
        return Ok(None);
    }
    let term = Information::new(device, options.model())?;
    let messages: Vec<_> = tables.iter().map(|table| Message::of(table)).collect();
    Ok(Some(Box::new(move |asked, scenes| {
        let position = |table: &Table| tables.iter().position(|known| std::ptr::eq(*known, table));
        let message =
            |table: &&Table| &messages[position(table).expect("refine asks of the tables it was given")];
        let evaluation =
            |(value, vertices)| Evaluation { value, gradient: Variables { vertices, witnesses: Vec::new() } };
        Ok(term
            .evaluate(&asked.iter().map(message).collect::<Vec<_>>(), scenes)?
            .into_iter()
            .map(evaluation)
            .collect())
    })))
}
