//! Says in words what a figure shows. The words go into the file's metadata, for tabs, searches and screen readers.

use crate::figure::Figure;
use crate::layout::sets_caption::{count_format, zone_with_count};
use crate::text::{self, counted};

/// A title names up to this number of sites.
const MAX_NAMES_IN_TITLE: usize = 6;
/// A description lists up to this number of sites, and of zones.
const MAX_LISTED: usize = 32;

/// Returns the user's title, or else one that names the kind of picture and its sites.
pub fn title(figure: &Figure) -> String {
    if let Some(title) = &figure.title {
        return text::visible(title);
    }
    let kind = match figure.sets {
        Some(_) => "Euler diagram of",
        None if figure.scene.dimension() == 3 => "Convex solids for",
        None => "Convex shapes for",
    };
    let id = figure.scene.id().map_or(String::new(), |id| format!(" ({})", text::visible(id)));
    format!("{kind} {}{id}", names(figure, MAX_NAMES_IN_TITLE))
}

/// Returns a few sentences that stand in for the picture.
pub fn summary(figure: &Figure) -> String {
    let names = names(figure, MAX_LISTED);
    let Some(sets) = figure.sets else {
        let noun = if figure.scene.dimension() == 3 { "convex solid" } else { "convex shape" };
        return format!("A picture of {}: {names}.", counted(figure.scene.bodies().len(), noun));
    };
    let mut summary = format!("An Euler diagram of {}: {names}.", counted(sets.sites().len(), "set"));
    let format = count_format(figure, sets);
    if !sets.zones().is_empty() {
        let zones = sets.zones().iter().map(|zone| zone_with_count(sets, zone, format));
        summary += &format!(" The zones with members are {}.", cut_short(zones, MAX_LISTED).join("; "));
    }
    if sets.in_no_set() > 0.0
        && let Some(count) = format.line(sets.in_no_set())
    {
        summary += &format!(" In no set: {count}.");
    }
    summary
}

fn names(figure: &Figure, max: usize) -> String {
    let sites = figure.sets.map_or(figure.scene.sites(), |sets| sets.sites());
    text::join_with_and(cut_short(sites.iter().map(|name| text::list_item(name)), max))
}

/// Returns at most `max` items. If there are more, the last one counts the rest.
fn cut_short(items: impl ExactSizeIterator<Item = String>, max: usize) -> Vec<String> {
    let count = items.len();
    if count <= max {
        return items.collect();
    }
    items.take(max - 1).chain([format!("{} more", count - (max - 1))]).collect()
}
