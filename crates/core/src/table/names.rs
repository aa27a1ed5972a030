//! Checks and looks up the names of sites, with the same messages for tables, scenes and sets.

use std::collections::HashSet;

use super::group::Group;
use crate::{Error, Result, limits, require};

/// A known name is suggested if its similarity to the unknown one is at least this. The similarity is one minus the
/// Damerau–Levenshtein distance over the longer length.
const MIN_SIMILARITY: f64 = 0.6;

/// Refuses an empty list of sites, too long a list, an empty name and a repeated name.
pub fn check_names<'a>(names: impl ExactSizeIterator<Item = &'a str>) -> Result<()> {
    let count = names.len();
    require!(count > 0, "there are no sites; at least one is needed");
    require!(
        count <= limits::SITES,
        "{count} sites are past the limit of {}; merge or drop some",
        limits::SITES
    );
    let mut seen = HashSet::with_capacity(count);
    for (position, name) in names.enumerate() {
        require!(!name.is_empty(), "site {} has an empty name", position + 1);
        require!(seen.insert(name), "site {name:?} is repeated");
    }
    Ok(())
}

/// Returns the group of `names`. `find` gives the position of a name among `sites`.
///
/// # Errors
/// A name is unknown or repeated.
pub fn group_of<'a>(
    names: impl Iterator<Item = &'a str>,
    sites: &[impl AsRef<str>],
    find: impl Fn(&str) -> Option<usize>,
) -> Result<Group> {
    let mut group = Group::default();
    for name in names {
        let Some(site) = find(name) else {
            return Err(Error::input(format!("unknown site {name:?}{}", suggestion(name, sites))));
        };
        require!(!group.contains(site), "site {name:?} is repeated in one group");
        group = group.with(site);
    }
    Ok(group)
}

/// Returns ` (did you mean "x"?)` for the known name that is nearest to `name`, or an empty string if none is near.
pub fn suggestion(name: &str, known: &[impl AsRef<str>]) -> String {
    let name = name.to_lowercase();
    let mut best = None;
    let mut best_similarity = MIN_SIMILARITY;
    for candidate in known.iter().map(AsRef::as_ref) {
        let similarity = strsim::normalized_damerau_levenshtein(&name, &candidate.to_lowercase());
        if similarity >= best_similarity {
            best = Some(candidate);
            best_similarity = similarity;
        }
    }
    match best {
        Some(candidate) => format!(" (did you mean {candidate:?}?)"),
        None => String::new(),
    }
}
