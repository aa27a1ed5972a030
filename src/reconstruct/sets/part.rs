//! Sets that are linked by common members, reduced to the bodies that have to be searched for.

use separoid_core::sets::expected_empty;

use super::Areas;
use crate::kernels::zones::{MAX_BODIES, MAX_ELLIPSES, MAX_SIDES, members};
use crate::message::{Message, OptionName};
use crate::{Failure, Group, Result, Sets, message};

/// The most zones in a part. The layout of last resort needs a side for each.
const MOST_ZONES: usize = MAX_SIDES as usize;
/// Past so many zones some come out as slivers: in any part, and in a dense one, such as a Venn diagram of six sets.
const READABLE_ZONES: [usize; 2] = [64, 31];
/// The most that one legible zone is larger than another.
const LEGIBLE_RANGE: f64 = 12.0;
/// The least share of the picture that a proportional zone is given, about that of a full stop.
const LEAST_SHARE: f64 = 1e-4;

/// A complaint that there is too much to read, and the ways to draw less.
fn with_way_out(complaint: String) -> Message {
    message!(
        complaint,
        "; choose sets with ",
        OptionName::Sets,
        " or ",
        OptionName::Largest,
        ", or draw ",
        OptionName::Pairwise
    )
}

/// A zone with members. Its targets are shares of the part's area.
pub struct Wanted {
    pub bodies: u32,
    pub legible: f32,
    pub target: f32,
}

pub struct Part {
    pub areas: Areas,
    pub bodies: usize,
    /// Each of its sets, with the bodies whose intersection it is drawn as.
    pub sites: Vec<(usize, u32)>,
    /// Sorted by their bodies.
    pub wanted: Vec<Wanted>,
    /// Empty zones that are as good as certain to be drawn.
    pub gaps: Vec<u32>,
    /// Its share of the picture's area.
    pub share: f64,
}

/// Areas that rise with the counts, as their square roots or more slowly.
fn legible_areas(sets: &Sets) -> Vec<f64> {
    let logarithms = sets.zones().iter().map(|zone| zone.count.ln());
    let (least, most) =
        logarithms.clone().fold((f64::MAX, f64::MIN), |(least, most), x| (x.min(least), x.max(most)));
    let power = (LEGIBLE_RANGE.ln() / (most - least)).min(0.5);
    logarithms.map(|logarithm| ((logarithm - most) * power).exp()).collect()
}

/// The sets of a part that need a body: not those that are the intersection of others, such as equal ones.
fn irreducible(part: Group, zones: &[Group]) -> Vec<usize> {
    let mut kept = part;
    for site in Vec::from_iter(part.iter()).into_iter().rev() {
        let supersets =
            zones.iter().filter(|zone| zone.contains(site)).fold(kept.without(site), |all, &zone| all & zone);
        if !supersets.is_empty()
            && zones.iter().all(|zone| zone.contains(site) || !supersets.is_subset(*zone))
        {
            kept = kept.without(site);
        }
    }
    kept.iter().collect()
}

impl Part {
    /// # Errors
    /// A part has too many zones or sets to draw.
    pub fn all(sets: &Sets, areas: Areas) -> Result<Vec<Self>, Failure> {
        let (legible, total) = (legible_areas(sets), sets.total());
        let targets = match areas {
            Areas::Legible => legible.clone(),
            Areas::Proportional => {
                sets.zones().iter().map(|zone| (zone.count / total).max(LEAST_SHARE)).collect()
            }
        };
        let whole: f64 = targets.iter().sum();
        let part = |part: Group| {
            let chosen =
                Vec::from_iter((0..targets.len()).filter(|&k| sets.zones()[k].sites.is_subset(part)));
            if chosen.len() > MOST_ZONES {
                return Err(Failure::Input(with_way_out(format!(
                    "{} overlapping sets make {} zones, too many to read (the limit is {MOST_ZONES})",
                    part.len(),
                    chosen.len()
                ))));
            }
            let zones = Vec::from_iter(chosen.iter().map(|&k| sets.zones()[k].sites));
            let kept = irreducible(part, &zones);
            if kept.len() > MAX_BODIES {
                return Err(Failure::Input(with_way_out(format!(
                    "{} sets are linked by common members, too many to read (the limit is {MAX_BODIES})",
                    kept.len()
                ))));
            }
            let mask = |zone: Group| {
                (0..kept.len()).map(|body| u32::from(zone.contains(kept[body])) << body).sum::<u32>()
            };
            let [legible_sum, sum] =
                [&legible, &targets].map(|areas| chosen.iter().map(|&k| areas[k]).sum::<f64>());
            let wanted = chosen.iter().zip(&zones).map(|(&k, &zone)| Wanted {
                bodies: mask(zone),
                legible: (legible[k] / legible_sum) as f32,
                target: (targets[k] / sum) as f32,
            });
            let mut wanted: Vec<Wanted> = wanted.collect();
            wanted.sort_unstable_by_key(|zone| zone.bodies);
            let drawn_as = |site: usize| match kept.binary_search(&site) {
                Ok(body) => 1 << body,
                Err(_) => {
                    mask(zones.iter().filter(|zone| zone.contains(site)).fold(part, |all, &zone| all & zone))
                }
            };
            let gaps = expected_empty(&zones).into_iter().map(mask);
            Ok(Self {
                areas,
                bodies: kept.len(),
                sites: part.iter().map(|site| (site, drawn_as(site))).collect(),
                gaps: gaps.take(MAX_ELLIPSES - MAX_BODIES - MOST_ZONES).collect(),
                wanted,
                share: sum / whole,
            })
        };
        sets.parts().into_iter().map(part).collect()
    }

    /// The zone of these bodies, if it has members.
    pub fn zone(&self, bodies: u32) -> Option<&Wanted> {
        self.wanted.binary_search_by_key(&bodies, |zone| zone.bodies).ok().map(|k| &self.wanted[k])
    }

    /// A body and all that hold it.
    pub fn closure(&self, body: usize) -> u32 {
        self.wanted.iter().filter(|zone| zone.bodies >> body & 1 == 1).fold(!0, |all, zone| all & zone.bodies)
    }

    /// Whether it has so many zones for its bodies that it is more a Venn diagram than an Euler diagram.
    pub fn is_dense(&self) -> bool {
        let overlaps: usize = self.wanted.iter().map(|zone| members(zone.bodies).count()).sum();
        self.bodies > 3 && self.wanted.len() > 3 * self.bodies && overlaps > 2 * self.wanted.len()
    }

    /// What to tell the user at once, if the picture will be hard to read.
    pub fn warning(&self) -> Option<Message> {
        let (sets, zones) = (self.sites.len(), self.wanted.len());
        (zones > READABLE_ZONES[usize::from(self.is_dense())]).then(|| {
            with_way_out(format!("{sets} overlapping sets make {zones} zones, too many to read with ease"))
        })
    }
}
