//! What every reader does with the names of its sites: it drops those that the user names, and warns of look-alikes.

use std::collections::HashMap;

use unicode_normalization::UnicodeNormalization;

use crate::tabular::names::find_by_name;
use crate::wording::{at_option, listed};
use crate::{Note, OptionName, Options, Result, failure, require};

/// The most pieces that are joined again in search of a name that holds commas.
const MAX_NAME_PIECES: usize = 8;

/// Warns of each name that differs from an earlier one only in case, width or a closing full stop.
pub fn warn_of_look_alikes<'a>(names: impl Iterator<Item = &'a str>, notes: &mut Vec<Note>) {
    let mut seen = HashMap::new();
    for name in names {
        // Single letters, such as `a` and `A`, often differ on purpose.
        if let Some(earlier) = seen.insert(fold(name), name)
            && name.chars().count() > 1
        {
            notes.push(Note::warning(format!(
                "{earlier:?} and {name:?} differ only in case or punctuation, and are kept as two sites"
            )));
        }
    }
}

/// Returns what is left of a name without its case, its width and a closing full stop.
pub fn fold(name: &str) -> String {
    let name = name.trim_end_matches('.');
    if name.is_ascii() { name.to_ascii_lowercase() } else { name.nfkc().collect::<String>().to_lowercase() }
}

/// Returns the positions of the `wanted` names among `names`. Errors call each a `noun`.
///
/// A command line cuts its lists at commas, so a name that holds commas arrives in pieces, which are joined again.
pub fn positions(noun: &str, wanted: &[String], names: &[String]) -> Result<Vec<usize>> {
    let mut found = Vec::new();
    let mut rest = wanted;
    while !rest.is_empty() {
        let exact_match = (1..=rest.len().min(MAX_NAME_PIECES)).find_map(|pieces| {
            let joined = rest[..pieces].join(",");
            let position = names.iter().position(|name| *name == joined)?;
            Some((position, pieces))
        });
        let (position, pieces) = match exact_match {
            Some(exact_match) => exact_match,
            None => (find_by_name(noun, &rest[0], names)?, 1),
        };
        require!(!found.contains(&position), "the {noun} {:?} is given twice", names[position]);
        found.push(position);
        rest = &rest[pieces..];
    }
    Ok(found)
}

/// Returns, in rising order, the positions of the sites that [`Options::drop`] leaves.
pub fn kept_sites(names: &[String], options: &Options, notes: &mut Vec<Note>) -> Result<Vec<usize>> {
    let dropped = positions("site", &options.drop, names).map_err(at_option(OptionName::Drop))?;
    if !dropped.is_empty() {
        if dropped.len() >= names.len() {
            return Err(failure!(OptionName::Drop, " leaves no site"));
        }
        notes.push(Note::info(format!("dropped: {}", listed(dropped.iter().map(|&site| &names[site])))));
    }
    Ok((0..names.len()).filter(|site| !dropped.contains(site)).collect())
}
