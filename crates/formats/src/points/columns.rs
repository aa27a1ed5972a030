//! Which column holds the classes and which the coordinates.
//!
//! A choice is made only where it is evident, and every choice is reported.

use std::collections::{BTreeMap, HashMap};

use rayon::prelude::*;
use separoid_core::{Error, Result, limits, require};

use super::profile::Profile;
use crate::tabular::Evidence;
use crate::tabular::cell::number;
use crate::tabular::frame::Frame;
use crate::tabular::names::{
    DATE_NAMES, ID_NAMES, ends_in, find, find_all, is_cluster_name, is_label_name, is_member_name,
    is_sample_name, words,
};
use crate::{Options, counted, listed};

/// Names that mark a column of whole numbers as the label when no column holds text.
const WEAK_LABEL_NAMES: [&str; 7] = ["group", "type", "site", "digit", "outcome", "kind", "name"];
/// With fewer rows, measurements often look like a count by chance.
const ENOUGH_ROWS: usize = 8;

/// The embedding that a column is an axis of, such as `umap` for `UMAP_1` and `X_umap2`.
fn embedding(name: &str) -> Option<String> {
    const KINDS: [&str; 7] = ["umap", "tsne", "phate", "pacmap", "diffmap", "pca", "pc"];
    let name = words(name).concat();
    let stem = name.trim_end_matches(|c: char| c.is_ascii_digit());
    let stem = if stem.len() < name.len() { stem } else { name.strip_suffix(['x', 'y', 'z'])? };
    KINDS.iter().any(|kind| stem.ends_with(kind)).then(|| stem.into())
}

/// Whether a name is one that Seurat or Scanpy gives to a measure of a cell's quality.
fn is_quality_name(name: &str) -> bool {
    const STARTS: [&str; 9] = [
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
    STARTS.iter().any(|start| name.starts_with(start))
}

/// The columns of a frame, with what is known of each.
pub struct Columns<'a> {
    frame: &'a Frame<'a>,
    pub profiles: Vec<Profile>,
}

impl<'a> Columns<'a> {
    pub fn new(frame: &'a Frame) -> Self {
        Self { frame, profiles: (0..frame.width).into_par_iter().map(|k| Profile::new(frame, k)).collect() }
    }

    /// The label and the coordinates. `label` is given where it came from a file of its own.
    pub fn choose(
        &self,
        label: Option<usize>,
        options: &Options,
        notes: &mut Vec<String>,
    ) -> Result<(usize, Vec<usize>)> {
        let (names, width) = (self.frame.names.as_deref().unwrap_or(&[]), self.frame.width);
        let given = find_all(&options.columns, names, width)?;
        let label = match (label, &options.label) {
            (Some(label), _) => label,
            (_, Some(label)) => {
                find("column", label, names, width).map_err(|error| error.at("the option `label`"))?
            }
            _ => self.label(&given, notes)?,
        };
        require!(!given.contains(&label), "{} is both the label and a coordinate", self.frame.title(label));
        let coordinates = if given.is_empty() { self.coordinates(label, notes)? } else { given };
        // Where most columns are small whole numbers, such as pixels or ratings, none stands out.
        let codes = coordinates.iter().filter(|&&k| self.profiles[k].is_code()).count();
        let codes_stand_out = codes <= 3 || 2 * codes <= coordinates.len();
        for &column in &coordinates {
            let is_code = codes_stand_out && self.profiles[column].is_code() && !self.is_axis(column);
            let doubt = self.doubt(column, label);
            let doubt = doubt.or((is_code || is_cluster_name(self.frame.name(column)))
                .then(|| "looks like the numbers of clusters".into()));
            notes.extend(doubt.map(|doubt| {
                let title = self.frame.title(column);
                format!("warning: {title} is a coordinate, though it {doubt}; the option `columns` can leave it out")
            }));
        }
        Ok((label, coordinates))
    }

    fn those(&self, taken: &[usize], test: &dyn Fn(usize, &Profile) -> bool) -> Vec<usize> {
        (0..self.frame.width).filter(|k| !taken.contains(k) && test(*k, &self.profiles[*k])).collect()
    }

    /// The columns of text whose values repeat.
    fn classes(&self, taken: &[usize]) -> Vec<usize> {
        self.those(taken, &|k, p| {
            p.is_text() && p.has_classes() && !p.unique && !self.frame.text.contains(&k)
        })
    }

    /// The columns of whole numbers that repeat.
    fn coded(&self, taken: &[usize]) -> Vec<usize> {
        self.those(taken, &|k, p| {
            p.is_integer()
                && p.has_classes()
                && 2 * p.distinct <= p.numbers
                && !ends_in(self.frame.name(k), &DATE_NAMES)
                && !self.is_axis(k)
        })
    }

    /// The columns that could be the label, by the first rule that finds any.
    fn candidates(&self, taken: &[usize]) -> Vec<usize> {
        let named =
            self.those(taken, &|k, p| is_label_name(self.frame.name(k)) && (p.is_text() || p.is_integer()));
        let declared =
            self.frame.nominal.last().filter(|k| !taken.contains(k)).into_iter().copied().collect();
        let mut text = self.classes(taken);
        // Beside a sample, numbers that run from 0 or 1 are as likely to be what is wanted.
        if !text.is_empty() && text.iter().all(|&k| is_sample_name(self.frame.name(k))) {
            text.extend(self.coded(taken).into_iter().filter(|&k| self.profiles[k].is_code()));
        }
        let hinted =
            self.those(taken, &|k, p| p.is_integer() && ends_in(self.frame.name(k), &WEAK_LABEL_NAMES));
        let tiers = [
            named,
            declared,
            text,
            hinted,
            self.at_an_end(&self.coded(taken)),
            self.those(taken, &|_, p| p.is_text()),
        ];
        tiers.into_iter().find(|tier| !tier.is_empty()).unwrap_or_default()
    }

    /// How much the columns look like those of labelled points, and not like flags, sizes or lists.
    pub fn evidence(&self) -> Evidence {
        let candidates = self.candidates(&[]);
        let label = candidates.first().copied();
        let is_headed = self.frame.names.is_some();
        let is_axis = |k: usize| self.is_axis(k) && self.frame.name(k).chars().all(char::is_lowercase);
        let flags =
            self.those(&[], &|k, p| p.is_flags && (p.distinct > 1 || p.is_text()) && !is_axis(k)).len();
        let measures = self.those(label.as_slice(), &|k, p| {
            p.is_numeric()
                && (!p.is_flags || is_axis(k))
                && self.id_like(k).is_none()
                && !(p.whole && is_member_name(self.frame.name(k)))
        });
        let (has_fractions, measures) = (measures.iter().any(|&k| !self.profiles[k].whole), measures.len());
        let repeats = label.is_some_and(|k| !self.profiles[k].unique);
        let has_names = self.profiles.iter().any(|p| p.is_text() && p.unique);
        let is_text = label.is_some_and(|k| self.profiles[k].is_text());
        match label {
            Some(k) if is_label_name(self.frame.name(k)) && repeats => match measures >= flags.max(1) {
                true => Evidence::Named,
                false if measures == 0 && flags >= 2 && !has_names => Evidence::Strong,
                false => Evidence::Fair,
            },
            _ if (0..self.frame.width).any(is_axis) => Evidence::Named,
            _ if flags >= 2 && label.is_some_and(|k| self.profiles[k].is_flags) => {
                Evidence::Fair.given(measures > if has_names { 2 * flags } else { flags })
            }
            _ if flags >= 2
                && 2 * measures > flags
                && label.is_some_and(|k| self.profiles[k].is_code())
                && !has_names =>
            {
                Evidence::Fair
            }
            _ if flags >= 2 && is_headed && is_text && repeats && measures > 2 * flags => Evidence::Strong,
            _ if flags >= 2 && is_headed => {
                Evidence::Fair.given(measures > if is_text && repeats { flags } else { 2 * flags })
            }
            _ if flags >= 2 && measures == 0 => Evidence::Fair.given(is_text && repeats),
            None => Evidence::Fair.given(has_fractions),
            Some(_) => Evidence::Fair.given((repeats && measures > 0) || measures > 1),
        }
    }

    /// Whether the value in `column` follows from that in `from`.
    fn follows(&self, column: usize, from: usize) -> bool {
        let mut known = HashMap::new();
        self.frame
            .rows
            .iter()
            .all(|row| *known.entry(row.get(from)).or_insert(row.get(column)) == row.get(column))
    }

    fn label(&self, taken: &[usize], notes: &mut Vec<String>) -> Result<usize> {
        let (candidates, text) = (self.candidates(taken), self.classes(taken));
        let describe = |&k: &usize| match self.profiles[k].distinct {
            _ if 2 * self.profiles[k].measures > self.profiles[k].words => {
                format!("{} (numbers with units, which a coordinate must not have)", self.frame.title(k))
            }
            count if count > limits::SITES => {
                format!("{} (over {} values)", self.frame.title(k), limits::SITES)
            }
            count => format!("{} ({})", self.frame.title(k), counted(count, "value")),
        };
        // Columns that split the rows alike are one choice, best named by words.
        let best = candidates.iter().copied().min_by_key(|&k| self.profiles[k].is_numeric());
        let alike = |best: usize, k: usize| self.follows(k, best) && self.follows(best, k);
        if let Some(best) = best.filter(|&best| candidates.iter().all(|&k| k == best || alike(best, k))) {
            let others: Vec<_> = text.iter().filter(|&&k| k != best).map(describe).collect();
            notes.extend(
                (!others.is_empty())
                    .then(|| format!("the option `label` could also choose {}", listed(others))),
            );
            notes.extend(is_sample_name(self.frame.name(best)).then(|| {
                let title = self.frame.title(best);
                format!(
                    "warning: the label is {title}, which names samples and not clusters; \
                     the option `label` chooses another"
                )
            }));
            return Ok(best);
        }
        let candidates = if candidates.is_empty() { self.coded(taken) } else { candidates };
        Err(Error::input(match candidates.is_empty() {
            true => "no column looks like a label (a few names or whole numbers, repeated); \
                     choose one with the option `label`, or give a file of them with the option `labels`"
                .into(),
            false => format!(
                "the label could be {}; choose it with the option `label`",
                listed(candidates.iter().map(describe))
            ),
        }))
    }

    /// Classes given as numbers stand last or first. Where both could be, the one with clearly fewer values is.
    fn at_an_end(&self, coded: &[usize]) -> Vec<usize> {
        let mut used = (0..self.frame.width)
            .filter(|&k| coded.contains(&k) || (self.profiles[k].is_numeric() && self.id_like(k).is_none()));
        let [first, last] = [used.next(), used.next_back()].map(|end| end.filter(|k| coded.contains(k)));
        match (first, last) {
            (Some(first), Some(last)) => match [first, last].map(|k| self.profiles[k].distinct) {
                [many, few] if few < many => vec![last],
                [few, many] if 3 * few <= many => vec![first],
                _ => vec![first, last],
            },
            _ => first.or(last).into_iter().collect(),
        }
    }

    /// Whether the column is the x, y or z of a file that has both an x and a y.
    fn is_axis(&self, column: usize) -> bool {
        let is = |column: usize, axis: &str| self.frame.name(column).eq_ignore_ascii_case(axis);
        ["x", "y", "z"].iter().any(|axis| is(column, axis))
            && ["x", "y"].iter().all(|axis| (0..self.frame.width).any(|k| is(k, axis)))
    }

    /// Why a numeric column is no measurement, if that is evident.
    fn id_like(&self, column: usize) -> Option<&'static str> {
        let (name, profile) = (self.frame.name(column), &self.profiles[column]);
        if !profile.is_integer() || self.is_axis(column) {
            return None;
        }
        let (steps, enough) = (profile.numbers - 1, profile.numbers >= ENOUGH_ROWS);
        let unnamed =
            self.frame.names.is_some() && (name.is_empty() || name == "#" || name.starts_with("Unnamed:"));
        let others = || (0..self.frame.width).filter(|&k| k != column).map(|k| &self.profiles[k]);
        let leads = column == 0 && others().filter(|p| p.is_numeric()).count() >= 2;
        let from_one = number(self.frame.rows[0].get(column)) == Some(1.0) && profile.counting == steps;
        let alone_unique = profile.unique && self.is_rare(column);
        if ends_in(name, &DATE_NAMES) && !words(name).contains(&"per".into()) {
            Some("a date")
        } else if (unnamed && column == 0)
            || (enough && 5 * profile.counting >= 4 * steps)
            || (leads && from_one && steps >= 3)
        {
            Some("a row number")
        } else if ends_in(name, &ID_NAMES)
            || (leads && enough && name.is_empty() && (profile.rising == steps || alone_unique))
        {
            Some("an id")
        } else {
            None
        }
    }

    /// What is suspect about a column that is used as a coordinate.
    fn doubt(&self, column: usize, label: usize) -> Option<String> {
        let profile = &self.profiles[column];
        let classes = self.profiles[label].distinct;
        if let Some(kind) = self.id_like(column) {
            Some(format!("looks like {kind}"))
        } else if profile.is_integer() && profile.numbers > 3 && profile.rising + 1 == profile.numbers {
            Some("rises with every row, as a row number or an id does".into())
        } else if profile.is_integer()
            && profile.unique
            && profile.numbers >= 4 * ENOUGH_ROWS
            && self.is_rare(column)
        {
            Some("has a new whole number in nearly every row, as an id does".into())
        } else if profile.distinct > 1 && profile.numbers >= 3 * classes && self.follows(column, label) {
            Some("is constant within each class".into())
        } else {
            None
        }
    }

    /// Whether no other column is of whole numbers that hardly repeat.
    fn is_rare(&self, column: usize) -> bool {
        self.profiles.iter().enumerate().all(|(k, p)| k == column || !(p.is_integer() && p.unique))
    }

    fn coordinates(&self, label: usize, notes: &mut Vec<String>) -> Result<Vec<usize>> {
        let (mut kept, mut left) = (Vec::new(), Vec::new());
        let mut embeddings: BTreeMap<String, Vec<usize>> = BTreeMap::new();
        for column in self.those(&[label], &|_, profile| profile.is_numeric()) {
            embedding(self.frame.name(column))
                .into_iter()
                .for_each(|kind| embeddings.entry(kind).or_default().push(column));
        }
        embeddings.retain(|_, axes| axes.len() > 1);
        // Principal components may stand among other measurements. A UMAP is made from them all, and replaces them.
        let is_flat = embeddings.keys().any(|kind| !kind.ends_with("pc") && !kind.ends_with("pca"));
        let choices = embeddings.values().map(|axes| {
            let names: Vec<&str> = axes.iter().map(|&k| self.frame.name(k)).collect();
            format!("the option `columns={}`", names.join(","))
        });
        require!(
            !is_flat || embeddings.len() == 1,
            "there are several embeddings; choose one with {}",
            choices.collect::<Vec<_>>().join(" or ")
        );
        for (column, profile) in self.profiles.iter().enumerate().filter(|&(k, _)| k != label) {
            let reason = match self.id_like(column) {
                _ if profile.numbers + profile.words == 0 && self.frame.name(column).is_empty() => continue,
                _ if profile.numbers + profile.words == 0 => Some("empty"),
                _ if 2 * profile.measures > profile.words && !profile.is_numeric() => {
                    Some("numbers with units")
                }
                _ if !profile.is_numeric() => Some("text"),
                _ if 2 * (profile.numbers + profile.words) < self.frame.rows.len() => Some("mostly missing"),
                None if profile.whole && is_label_name(self.frame.name(column)) => Some("another label"),
                None if is_quality_name(self.frame.name(column)) && !embeddings.is_empty() => {
                    Some("a measure of quality")
                }
                None if embeddings.len() == 1 && is_flat && embedding(self.frame.name(column)).is_none() => {
                    Some("no axis of the embedding")
                }
                reason => reason,
            };
            match reason {
                Some(reason) => left.push(format!("{} ({reason})", self.frame.title(column))),
                None => kept.push(column),
            }
        }
        notes.extend(
            (!left.is_empty())
                .then(|| format!("not used: {}; the option `columns` overrides this", listed(left))),
        );
        if let Some(column) = self.those(&[label], &|_, p| p.measures > 0).first().filter(|_| kept.is_empty())
        {
            return Err(Error::input(format!(
                "{} holds numbers with units; remove the units",
                self.frame.title(*column)
            )));
        }
        require!(
            !kept.is_empty(),
            "no column is left for coordinates; choose them with the option `columns`"
        );
        Ok(kept)
    }
}
