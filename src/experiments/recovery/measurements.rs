//! Reconstructs tables of each size by each method, and holds the paper's figures for comparison.

use serde::Serialize;

use crate::experiments::lab::{Lab, SEED, Solver, parallel_map, scenes, tables};
use crate::experiments::stats::Summary;
use crate::reconstruct::{self, Status};
use crate::{Generator, Result, Scene, Table, exact};

/// Past the published sizes, the paper's skeleton loss is still run up to this number of sites.
const MAX_PAPER_SITES: usize = 12;
/// Radii in this range are smaller than the generator's own. They show how far the skeleton's size follows the scenes.
const SMALL_RADIUS: [f64; 2] = [0.05, 0.15];
/// This is four times our usual number of starts. It shows how far the proportion of exact scenes follows that choice.
const MORE_RESTARTS: u32 = 16;
/// A table with at least this number of entries has its size written with an exponent, and is left off the chart.
pub const HUGE_TABLE: f64 = 1e6;

/// A measure of how much of a table a scene gets right.
#[derive(Clone, Copy)]
pub enum Metric {
    /// Every entry of the full table counts the same.
    Table,
    /// Every relation of the skeleton counts by its consequence weight.
    Certificate,
}

/// A row of the paper's Table 1.
#[derive(Serialize)]
pub struct Published {
    pub sites: usize,
    /// The number of entries in the full table.
    pub entries: f64,
    pub skeleton_size: f64,
    /// The table accuracy and the certificate accuracy of the full-table loss, in percent.
    full: [f64; 2],
    /// The same two accuracies of the skeleton loss.
    skeleton: [f64; 2],
}

pub const PUBLISHED: [Published; 3] = [
    Published { sites: 5, entries: 90.0, skeleton_size: 9.2, full: [100.0, 100.0], skeleton: [99.8, 99.7] },
    Published { sites: 6, entries: 301.0, skeleton_size: 14.8, full: [99.4, 98.8], skeleton: [99.7, 99.5] },
    Published { sites: 7, entries: 966.0, skeleton_size: 28.0, full: [98.1, 94.8], skeleton: [95.4, 92.1] },
];

impl Published {
    /// Returns an accuracy in percent, if the paper gives one for the method.
    pub fn accuracy(&self, solver: Solver, metric: Metric) -> Option<f64> {
        let [table, certificate] = match solver {
            Solver::Full => self.full,
            Solver::Skeleton => self.skeleton,
            Solver::Weighted | Solver::Default => return None,
        };
        Some(match metric {
            Metric::Table => table,
            Metric::Certificate => certificate,
        })
    }
}

/// The results of one method on the tables of one size.
#[derive(Serialize)]
pub struct Run {
    pub method: Solver,
    /// This is `None` where the table is too long to list.
    table_accuracy: Option<Summary>,
    certificate_accuracy: Summary,
    /// The proportion of scenes that keep their whole table.
    pub exact: Summary,
    #[serde(skip)]
    table_accuracy_by_scene: Vec<f64>,
    #[serde(skip)]
    certificate_accuracy_by_scene: Vec<f64>,
    /// The scene of the first table, which the report shows.
    #[serde(skip)]
    pub first_scene: Scene,
}

impl Run {
    fn new(lab: &Lab, tables: &[Table], method: Solver) -> Result<Self> {
        lab.begin(format_args!("A, {} sites, {}", tables[0].sites().len(), method.label()));
        let scenes = lab.solve(tables, &method.options())?;
        let cases: Vec<_> = scenes.iter().zip(tables).collect();
        let errors = parallel_map(&cases, |(scene, table)| exact::distortion(scene, table))?;
        let table: Vec<_> =
            errors.iter().filter_map(|error| error.hamming_share).map(|wrong| 1.0 - wrong).collect();
        let certificate: Vec<_> = errors.iter().map(|error| 1.0 - error.certificate_share).collect();
        Ok(Self {
            method,
            table_accuracy: if table.is_empty() { None } else { Some(Summary::of(table.iter().copied())) },
            certificate_accuracy: Summary::of(certificate.iter().copied()),
            exact: Summary::proportion(errors.iter().map(|error| error.certificate == 0.0)),
            table_accuracy_by_scene: table,
            certificate_accuracy_by_scene: certificate,
            first_scene: scenes[0].clone(),
        })
    }

    pub fn accuracy(&self, metric: Metric) -> Summary {
        match metric {
            Metric::Table => self.table_accuracy.unwrap_or_default(),
            Metric::Certificate => self.certificate_accuracy,
        }
    }

    pub fn accuracy_by_scene(&self, metric: Metric) -> &[f64] {
        match metric {
            Metric::Table => &self.table_accuracy_by_scene,
            Metric::Certificate => &self.certificate_accuracy_by_scene,
        }
    }
}

/// The results of all the methods on the tables of one size.
#[derive(Serialize)]
pub struct Size {
    pub sites: usize,
    /// The number of entries in the full table. It is counted at the published sizes, and computed beyond them.
    pub entries: f64,
    pub skeleton_size: Summary,
    /// The proportion of scenes in which every entry that the skeleton implies holds. It is checked only at the
    /// published sizes.
    pub closure_holds: Option<Summary>,
    pub methods: Vec<Run>,
    #[serde(skip)]
    pub first_table: Table,
}

impl Size {
    /// Measures the first `count` generated scenes of `sites` bodies.
    pub fn new(lab: &Lab, sites: usize, count: usize) -> Result<Self> {
        let scenes = scenes(sites, count)?;
        let tables = parallel_map(&scenes, exact::skeleton)?;
        let is_published = PUBLISHED.iter().any(|row| row.sites == sites);

        // This is the number of unordered pairs of disjoint groups that are not empty.
        let mut entries = (3f64.powi(sites as i32) - 2f64.powi(sites as i32 + 1) + 1.0) / 2.0;
        let mut closure_holds = None;
        if is_published {
            let cases: Vec<_> = scenes.iter().zip(&tables).collect();
            let holds = parallel_map(&cases, |(scene, table)| {
                let full = table.full()?;
                Ok(full.relations().count() as f64 == entries && exact::check(scene, &full)?.is_exact())
            })?;
            closure_holds = Some(Summary::proportion(holds));
            entries = tables[0].full()?.relations().count() as f64;
        }

        let solvers: &[Solver] = if is_published {
            &Solver::ALL
        } else if sites <= MAX_PAPER_SITES {
            &[Solver::Skeleton, Solver::Default]
        } else {
            &[Solver::Default]
        };
        Ok(Self {
            sites,
            entries,
            skeleton_size: Summary::of(tables.iter().map(|table| table.relations().count() as f64)),
            closure_holds,
            methods: solvers.iter().map(|&solver| Run::new(lab, &tables, solver)).collect::<Result<_>>()?,
            first_table: tables[0].clone(),
        })
    }

    /// Returns the results of a method, if it was run at this size.
    pub fn run(&self, solver: Solver) -> Option<&Run> {
        self.methods.iter().find(|run| run.method == solver)
    }

    /// Formats the number of entries in the full table.
    pub fn entries_text(&self) -> String {
        if self.entries < HUGE_TABLE { format!("{}", self.entries) } else { format!("{:.1e}", self.entries) }
    }
}

/// The largest published size again, with other values for two settings that the paper leaves open.
#[derive(Serialize)]
pub struct Sensitivity {
    pub sites: usize,
    pub small_radius: [f64; 2],
    /// The size of the skeleton for bodies of that small radius.
    pub skeleton_size: Summary,
    pub restarts: u32,
    /// The proportion of the usual tables that the skeleton loss gets exact with that number of restarts.
    pub exact: Summary,
}

impl Sensitivity {
    pub fn new(lab: &Lab, sites: usize, count: usize) -> Result<Self> {
        lab.begin("A, other scenes and more starts");
        let generator = Generator::new(sites, SEED).with_radius(SMALL_RADIUS);
        let indices: Vec<u64> = (0..count as u64).collect();
        let sizes =
            parallel_map(&indices, |&index| Ok(exact::skeleton(&generator.scene(index)?)?.len() as f64))?;
        let skeleton_size = Summary::of(sizes);

        let mut options = Solver::Skeleton.options();
        options.restarts = Some(MORE_RESTARTS);
        let found = reconstruct::batch(lab.device, &tables(sites, count)?, &options)?;
        let exact = Summary::proportion(found.iter().map(|found| found.status == Status::Exact));
        Ok(Self { sites, small_radius: SMALL_RADIUS, skeleton_size, restarts: MORE_RESTARTS, exact })
    }
}
