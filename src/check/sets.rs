//! The findings on a planar scene against the zones of sets, and their JSON and text.

use separoid_core::exact::polygon::hull;
use separoid_core::files::report::{Names, zone_list, zone_names};
use serde::Serialize;

use super::coordinates;
use crate::exact::{self, SetsVerdict};
use crate::{Group, Pair, Result, Scene, Sets};

#[derive(Clone, Debug)]
pub struct SetsFindings {
    pub sets: Sets,
    pub verdict: SetsVerdict,
    /// A witness for every zone that is drawn, if witnesses were asked for.
    witnesses: Option<Vec<ZoneWitness>>,
}

/// The proof that a zone is drawn.
#[derive(Clone, Debug)]
struct ZoneWitness {
    zone: Group,
    /// A point inside the zone, or `None` if the zone is too thin to hold a point with float coordinates.
    point: Option<[f64; 2]>,
}

/// The fields of the JSON, which `docs/spec/reports.md` describes.
#[derive(Serialize)]
pub struct SetsJson {
    exact: bool,
    zones: usize,
    missing_zones: Vec<Names>,
    empty_zones: Vec<Names>,
    touching: Vec<Names>,
    area_error: f64,
    area_ratio: f64,
    smallest_zone: f64,
    #[serde(skip_serializing_if = "Option::is_none")]
    exact_up_to: Option<usize>,
    #[serde(skip_serializing_if = "Option::is_none")]
    witnesses: Option<Vec<ZoneWitnessJson>>,
}

#[derive(Serialize)]
struct ZoneWitnessJson {
    sites: Names,
    point: Option<[f64; 2]>,
}

impl SetsFindings {
    /// Checks `scene`, whose bodies are in the order of the sets.
    pub fn new(scene: &Scene, sets: Sets, with_witnesses: bool) -> Result<Self> {
        let hulls: Vec<_> = scene.planar()?.into_iter().map(hull).collect();
        let regions = exact::zones::regions_of(&hulls);
        let verdict = SetsVerdict::new(&hulls, &regions, &sets);
        let witnesses = with_witnesses.then(|| {
            regions
                .iter()
                .map(|region| ZoneWitness { zone: region.sites, point: region.witness(&hulls) })
                .collect()
        });
        Ok(Self { sets, verdict, witnesses })
    }

    /// Returns each pair of disjoint sets whose shapes touch, as the zone that the two would form.
    fn touching_zones(&self) -> Vec<Group> {
        self.verdict.touching.iter().map(Pair::sites).collect()
    }

    pub fn json(&self) -> SetsJson {
        let Self { sets, verdict, witnesses } = self;
        let witness_json = |witness: &ZoneWitness| ZoneWitnessJson {
            sites: zone_names(sets, witness.zone),
            point: witness.point,
        };
        SetsJson {
            exact: verdict.is_exact(),
            zones: sets.zones().len(),
            missing_zones: zone_list(sets, &verdict.missing),
            empty_zones: zone_list(sets, &verdict.empty),
            touching: zone_list(sets, &self.touching_zones()),
            area_error: verdict.area_error,
            area_ratio: verdict.area_ratio,
            smallest_zone: verdict.smallest_zone,
            exact_up_to: verdict.exact_up_to(sets),
            witnesses: witnesses.as_ref().map(|all| all.iter().map(witness_json).collect()),
        }
    }

    /// Returns the text: a headline, every zone that is wrong, and then any witnesses.
    pub fn lines(&self) -> Vec<String> {
        let Self { sets, verdict, witnesses } = self;
        let mut lines = vec![self.headline()];
        for (state, zones) in [("missing", &verdict.missing), ("empty", &verdict.empty)] {
            for &zone in zones {
                lines.push(format!("  {state:8}  {}", sets.describe_exactly(zone)));
            }
        }
        for pair in self.touching_zones() {
            lines.push(format!("  touching  {}", sets.describe(pair)));
        }
        for witness in witnesses.iter().flatten() {
            let evidence = match witness.point {
                Some(point) => format!("holds {}", coordinates(&point)),
                None => "is too thin to hold a point".into(),
            };
            lines.push(format!("  drawn     {} {evidence}", sets.describe_exactly(witness.zone)));
        }
        lines
    }

    fn headline(&self) -> String {
        let verdict = &self.verdict;
        let count = self.sets.zones().len();
        let error_percent = 100.0 * verdict.area_error;
        if verdict.is_exact() {
            format!("exact: {count} of {count} zones are drawn, and no other; area error {error_percent:.2}%")
        } else {
            format!(
                "not exact: {} of {count} zones missing, {} drawn with no member; area error {error_percent:.2}%",
                verdict.missing.len(),
                verdict.empty.len()
            )
        }
    }
}
