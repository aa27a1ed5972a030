//! What a reader may take from a picture, in plain words. What holds comes first.

use separoid_core::exact::Verdict;
use separoid_core::table::Scope;
use separoid_core::{Group, Kind, Relation, Table};

use super::layout::caption::Paragraph;
use super::text;

/// The status of a scene that was checked and found wanting, with no search for a better one.
pub const NOT_EXACT: &str = "not-exact";

/// What a report says of a scene.
#[derive(Clone, Debug)]
pub struct Claim {
    /// `exact`, `not-found` or `impossible`; or [`NOT_EXACT`].
    pub status: String,
    pub clearance: Option<f64>,
    pub proof: Option<String>,
    /// Older reports lack it.
    pub scope: Option<Scope>,
}

impl Claim {
    /// Repeats a verdict against `table`.
    pub fn checked(table: &Table, verdict: &Verdict) -> Self {
        let status = if verdict.is_exact() { "exact" } else { NOT_EXACT }.into();
        Self { status, clearance: verdict.clearance, proof: None, scope: Some(Scope::of(table)) }
    }
}

/// What a scene gets wrong.
pub struct Loss<'a> {
    pub table: &'a Table,
    /// How many listed relations are broken.
    pub broken: usize,
    /// The wrong relations of the fewest sites. Not empty.
    pub smallest: Vec<Relation>,
}

/// The words that differ between the plane and space.
#[derive(Clone, Copy)]
pub struct Words {
    shapes: &'static str,
    divider: &'static str,
    space: &'static str,
}

const UNCERTIFIED: &str = "Overlaps of three or more, containment and sizes are not certified.";

impl Words {
    pub fn of(dimension: usize) -> Self {
        match dimension {
            ..=2 => Self { shapes: "shapes", divider: "straight line", space: "the plane" },
            _ => Self { shapes: "solids", divider: "plane", space: "three dimensions" },
        }
    }
}

/// `1 pair`, `2 pairs`, `1,000 pairs`.
pub fn counted(count: usize, noun: &str) -> String {
    format!("{} {noun}{}", text::number(count as f64), if count == 1 { "" } else { "s" })
}

/// `a`, `a and b`, `a, b and c`.
pub fn enumerated(mut items: Vec<String>) -> String {
    let last = items.pop().unwrap_or_default();
    if items.is_empty() { last } else { format!("{} and {last}", items.join(", ")) }
}

impl Loss<'_> {
    /// The number of sites in the smallest wrong relation.
    pub fn sites(&self) -> usize {
        self.smallest[0].pair.sites().len()
    }

    /// What is lost, where every pair is right.
    pub fn in_words(&self, Words { divider, .. }: Words) -> String {
        let Relation { kind, pair } = self.smallest[0];
        let mut sides = pair.sides();
        sides.sort_by_key(|side| side.len());
        let [a, b] = sides.map(|side: Group| enumerated(self.table.names(side).map(text::listed).collect()));
        let example = match kind {
            Kind::Apart => format!("these should be apart: {a} from {b}. No {divider} parts them here"),
            Kind::Cross => format!("these should cross: {a} with {b}. A {divider} parts them here"),
        };
        format!("Lost: {} between larger groups. For example, {example}.", counted(self.broken, "relation"))
    }
}

impl Claim {
    /// What holds, for a scene of `sites` bodies.
    pub fn lead(&self, sites: usize, loss: Option<&Loss>, words: Words) -> Option<Paragraph> {
        let Words { shapes, divider, .. } = words;
        let (all, decided) = (sites * (sites - 1) / 2, self.scope.map(|scope| scope.pairs));
        let groups = self.scope.is_some_and(|scope| scope.groups);
        let pairs = match decided {
            Some(count) if count == all => format!("two {shapes} meet exactly when they do in the input"),
            Some(count) => {
                format!(
                    "{shapes} meet or not as the input says, for the {count} of {all} pairs that it decides"
                )
            }
            None => format!("two {shapes} meet, or do not, wherever the input says so"),
        };
        let parted = format!("can be parted by a {divider}, or not, just as the input says");
        Some(Paragraph::plain(match (self.status.as_str(), loss) {
            ("exact", None) if decided == Some(0) && !groups => {
                "Exact, though the input states no relation.".into()
            }
            ("exact", None) if groups => format!("Exact: {pairs}. Groups {parted}."),
            ("exact", None) if decided.is_some() => format!("Exact for pairs: {pairs}."),
            ("exact", None) => format!("Exact: {pairs}."),
            (_, Some(loss)) => match (loss.sites(), decided) {
                (2, Some(count)) if count >= loss.smallest.len() => {
                    let [right, count] = [count - loss.smallest.len(), count].map(|n| text::number(n as f64));
                    format!("{right} of {count} pairs are drawn rightly: they meet or not as in the input.")
                }
                (2, _) => format!("All but {} are drawn rightly.", counted(loss.smallest.len(), "pair")),
                (3, _) => format!("Every pair is drawn rightly: {pairs}."),
                (size, _) => {
                    format!(
                        "Every pair is drawn rightly: {pairs}. Groups with up to {} {shapes} in all {parted}.",
                        size - 1
                    )
                }
            },
            (_, None) => return None,
        }))
    }

    /// What is not certified, and whether a better picture can exist.
    pub fn small_print(&self, Words { space, .. }: Words) -> [Paragraph; 2] {
        let clearance = self.clearance.filter(|&share| share > 0.0 && self.status == "exact");
        let status = match (self.status.as_str(), &self.proof) {
            ("exact", _) => {
                format!("Checked in exact arithmetic{}.", clearance.map_or(String::new(), margin))
            }
            (NOT_EXACT, _) => "Checked in exact arithmetic.".into(),
            ("not-found", _) => "No exact picture was found, though one may exist.".into(),
            ("impossible", None) => format!("No exact picture exists in {space}."),
            ("impossible", Some(proof)) => {
                format!("Proof that no exact picture exists in {space}: {}.", proof.trim_end_matches('.'))
            }
            (other, _) => format!("Status: {other}."),
        };
        let only_pairs = self.scope.is_some_and(|scope| !scope.groups);
        let limits = match only_pairs {
            true => "Only pairs are certified: not overlaps of three or more, containment or sizes.",
            false => UNCERTIFIED,
        };
        [limits.into(), status].map(Paragraph::small)
    }
}

fn margin(clearance: f64) -> String {
    let percent = 100.0 * clearance;
    let percent = if percent < 0.01 { format!("{percent:.1e}") } else { format!("{percent:.2}") };
    format!(", with a clearance of {percent}% of the picture's size")
}
