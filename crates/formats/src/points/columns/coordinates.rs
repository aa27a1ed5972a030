//! Chooses the coordinates: every numeric column that is not evidently something else.
//!
//! A wrong coordinate, such as a row number in a file that is sorted by class, can part classes that in truth overlap.
//! So a column that is left out is named with the reason, and one that is doubtful but kept gets a warning.

use std::collections::BTreeMap;

use super::{Columns, MIN_ROWS_FOR_PATTERN};
use crate::tabular::names::{is_cluster_name, is_label_name, words};
use crate::wording::{listed, omission};
use crate::{Message, Note, OptionName, Result, failure, message};

/// Returns the embedding that a column is an axis of, such as `umap` for `UMAP_1` and `xumap` for `X_umap2`.
fn embedding_name(column_name: &str) -> Option<String> {
    const METHODS: [&str; 7] = ["umap", "tsne", "phate", "pacmap", "diffmap", "pca", "pc"];
    let name = words(column_name).concat();
    let stem = if name.ends_with(|c: char| c.is_ascii_digit()) {
        name.trim_end_matches(|c: char| c.is_ascii_digit())
    } else {
        name.strip_suffix(['x', 'y', 'z'])?
    };
    METHODS.iter().any(|method| stem.ends_with(method)).then(|| stem.into())
}

/// Whether a name is one that Seurat or Scanpy gives to a measure of a cell's quality.
fn is_quality_name(name: &str) -> bool {
    const PREFIXES: [&str; 9] = [
        "ncount",
        "nfeature",
        "ngenes",
        "numi",
        "totalcounts",
        "pctcounts",
        "percentmt",
        "percentmito",
        "log1p",
    ];
    let name = words(name).concat();
    PREFIXES.iter().any(|prefix| name.starts_with(prefix))
}

/// The embeddings that a table has.
#[derive(Clone, Copy, PartialEq)]
enum Embedding {
    None,
    /// Principal components may stand among other measurements.
    PrincipalComponents,
    /// An embedding such as UMAP or t-SNE is made from all measurements, and replaces them.
    Nonlinear,
}

impl Columns<'_> {
    pub(super) fn choose_coordinates(&self, label: usize, notes: &mut Vec<Note>) -> Result<Vec<usize>> {
        let embedding = self.find_embedding(label)?;
        let mut coordinates = Vec::new();
        let mut left_out = Vec::new();
        for column in (0..self.frame.width).filter(|&column| column != label) {
            // A separator at the end of each row makes a column that is not worth a note.
            if self.profiles[column].filled() == 0 && self.frame.name(column).is_empty() {
                continue;
            }
            match self.reason_to_leave_out(column, embedding) {
                Some(reason) => left_out.push(format!("{} ({reason})", self.frame.title(column))),
                None => coordinates.push(column),
            }
        }
        if !left_out.is_empty() {
            let left_out = listed(left_out);
            notes.push(omission(message!("not used: {left_out}; ", OptionName::Columns, " overrides this")));
        }
        if !coordinates.is_empty() {
            return Ok(coordinates);
        }
        Err(match self.select(&[label], |_, profile| profile.words_with_units > 0).first() {
            Some(&column) => {
                let title = self.frame.title(column);
                failure!("{title} holds numbers with units; remove the units")
            }
            None => failure!("no column is left for coordinates; choose them with ", OptionName::Columns),
        })
    }

    /// Finds the embeddings by the names of their axes. If a nonlinear one has a rival, the user must choose.
    fn find_embedding(&self, label: usize) -> Result<Embedding> {
        let mut axes_by_embedding: BTreeMap<String, Vec<&str>> = BTreeMap::new();
        for column in self.select(&[label], |_, profile| profile.is_numeric()) {
            let name = self.frame.name(column);
            if let Some(embedding) = embedding_name(name) {
                axes_by_embedding.entry(embedding).or_default().push(name);
            }
        }
        axes_by_embedding.retain(|_, axes| axes.len() > 1);
        if axes_by_embedding.is_empty() {
            return Ok(Embedding::None);
        }
        if axes_by_embedding.keys().all(|name| name.ends_with("pc") || name.ends_with("pca")) {
            return Ok(Embedding::PrincipalComponents);
        }
        if axes_by_embedding.len() == 1 {
            return Ok(Embedding::Nonlinear);
        }
        let mut choices = Message::default();
        for (index, axes) in axes_by_embedding.values().enumerate() {
            if index > 0 {
                choices.push(" or ");
            }
            choices.push(OptionName::Columns.set_to(axes.join(",")));
        }
        Err(failure!("there are several embeddings; choose one with ", choices))
    }

    fn reason_to_leave_out(&self, column: usize, embedding: Embedding) -> Option<&'static str> {
        let name = self.frame.name(column);
        let profile = &self.profiles[column];
        if profile.filled() == 0 {
            Some("empty")
        } else if !profile.is_numeric() {
            Some(if profile.words_mostly_have_units() { "numbers with units" } else { "text" })
        } else if 2 * profile.filled() < self.frame.rows.len() {
            Some("mostly missing")
        } else if let Some(kind) = self.bookkeeping_kind(column) {
            Some(kind)
        } else if profile.are_numbers_whole && is_label_name(name) {
            Some("another label")
        } else if embedding != Embedding::None && is_quality_name(name) {
            Some("a measure of quality")
        } else if embedding == Embedding::Nonlinear && embedding_name(name).is_none() {
            Some("no axis of the embedding")
        } else {
            None
        }
    }

    /// Warns of each coordinate that may be no measurement, whether it was chosen here or by the user.
    pub(super) fn warn_of_doubtful_coordinates(
        &self,
        coordinates: &[usize],
        label: usize,
        notes: &mut Vec<Note>,
    ) {
        // Where most columns are small whole numbers, such as pixels or ratings, none of them stands out.
        let is_like_clusters = |column: usize| self.profiles[column].is_like_cluster_numbers();
        let like_clusters = coordinates.iter().filter(|&&column| is_like_clusters(column)).count();
        let those_stand_out = like_clusters <= 3 || 2 * like_clusters <= coordinates.len();
        for &column in coordinates {
            let may_be_clusters = is_cluster_name(self.frame.name(column))
                || (those_stand_out && is_like_clusters(column) && !self.is_xyz(column));
            let doubt = match self.doubt(column, label) {
                Some(doubt) => doubt,
                None if may_be_clusters => "looks like the numbers of clusters".into(),
                None => continue,
            };
            let title = self.frame.title(column);
            notes.push(Note::warning(message!(
                "{title} is a coordinate, though it {doubt}; ",
                OptionName::Columns,
                " can leave it out"
            )));
        }
    }

    /// Says what is suspect about a coordinate, in words that follow "it".
    fn doubt(&self, column: usize, label: usize) -> Option<String> {
        let profile = &self.profiles[column];
        let has_several_rows_per_class = profile.numbers >= 3 * self.profiles[label].distinct;
        if let Some(kind) = self.bookkeeping_kind(column) {
            Some(format!("looks like {kind}"))
        } else if profile.is_integer() && profile.numbers > 3 && profile.always_rises() {
            Some("rises with every row, as a row number or an id does".into())
        } else if profile.numbers >= 4 * MIN_ROWS_FOR_PATTERN && self.is_only_unique_integer(column) {
            Some("has a new whole number in nearly every row, as an id does".into())
        } else if profile.distinct > 1 && has_several_rows_per_class && self.is_determined_by(column, label) {
            Some("is constant within each class".into())
        } else {
            None
        }
    }
}
