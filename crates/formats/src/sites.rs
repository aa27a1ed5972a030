//! What every reader does with the names of its sites.

use std::collections::HashMap;

use separoid_core::{Result, require};
use unicode_normalization::UnicodeNormalization;

use super::tabular::names::find;
use super::{Options, listed};

/// A warning for each name that differs from an earlier one only in case, width or a closing full stop.
pub fn look_alikes<'a>(names: impl Iterator<Item = &'a str>) -> Vec<String> {
    let mut seen = HashMap::new();
    let warn = |name: &'a str| {
        let earlier = seen.insert(plain(name), name).filter(|_| name.chars().count() > 1)?;
        Some(format!(
            "warning: {earlier:?} and {name:?} differ only in case or punctuation, and are kept as two sites"
        ))
    };
    names.filter_map(warn).collect()
}

/// What is left of a name without its case, its width and a closing full stop.
pub fn plain(name: &str) -> String {
    let name = name.trim_end_matches('.');
    if name.is_ascii() { name.to_ascii_lowercase() } else { name.nfkc().collect::<String>().to_lowercase() }
}

/// The positions of the `wanted` names. One that holds commas may have been cut at them.
pub fn positions(noun: &str, wanted: &[String], names: &[String]) -> Result<Vec<usize>> {
    let (mut found, mut rest) = (Vec::new(), wanted);
    while let [first, ..] = rest {
        let joined =
            |count: usize| names.iter().position(|name| *name == rest[..count].join(",")).zip(Some(count));
        let whole = (1..=rest.len().min(8)).find_map(joined);
        let (position, count) = whole.map_or_else(|| find(noun, first, names, 0).map(|k| (k, 1)), Ok)?;
        require!(!found.contains(&position), "the {noun} {:?} is given twice", names[position]);
        found.push(position);
        rest = &rest[count..];
    }
    Ok(found)
}

/// The positions of the sites that the option `drop` leaves.
pub fn kept(names: &[String], options: &Options, notes: &mut Vec<String>) -> Result<Vec<usize>> {
    let dropped = positions("site", &options.drop, names).map_err(|error| error.at("the option `drop`"))?;
    require!(dropped.is_empty() || dropped.len() < names.len(), "the option `drop` leaves no site");
    notes.extend(
        (!dropped.is_empty()).then(|| format!("dropped: {}", listed(dropped.iter().map(|&k| &names[k])))),
    );
    Ok((0..names.len()).filter(|site| !dropped.contains(site)).collect())
}
