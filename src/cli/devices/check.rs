//! `separoid devices --check` runs every kernel against its twin, and prints a report that can be pasted as it is.

use std::collections::BTreeSet;
use std::fmt::{self, Display};

use separoid_core::files::json;
use serde::Serialize;

use crate::agreement::{CASES, Comparison};
use crate::cli::output::print;
use crate::cli::{Context, Outcome, Result};
use crate::{Adapter, Error, Failure};

#[derive(Serialize)]
struct Report<'a> {
    version: &'static str,
    /// The operating system and the processor's architecture.
    system: String,
    cpu_threads: usize,
    adapter: &'a Adapter,
    cases: Vec<Comparison>,
    /// The case in which the device failed, and how. No later case was tried.
    failure: Option<String>,
    /// Whether every case ran and agrees.
    agrees: bool,
}

impl Report<'_> {
    /// Says what went wrong, if anything did.
    fn complaint(&self) -> Option<String> {
        let wrong: Vec<_> = self.cases.iter().filter(|case| !case.agrees).map(|case| case.name).collect();
        match &self.failure {
            Some(failure) => Some(failure.clone()),
            None if wrong.is_empty() => None,
            None => Some(format!("the device disagrees with the CPU twins in {}", wrong.join("; "))),
        }
    }
}

fn verdict(case: &Comparison) -> &'static str {
    if case.agrees {
        "agrees"
    } else if case.difference > case.tolerance {
        "DIFFERS"
    } else {
        "VARIES"
    }
}

/// The table is Markdown, and lines up in a terminal too.
impl Display for Report<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(out, "separoid {} on {}, {} threads", self.version, self.system, self.cpu_threads)?;
        writeln!(out, "adapter: {}", self.adapter)?;
        writeln!(out, "driver: {}\n", self.adapter.driver)?;
        writeln!(
            out,
            "| work                   | kernels | difference | tolerance | GPU, ms | twins, ms | result  |"
        )?;
        writeln!(
            out,
            "|------------------------|--------:|-----------:|----------:|--------:|----------:|---------|"
        )?;
        for case in &self.cases {
            let Comparison { name, difference, tolerance, gpu_ms, cpu_ms, .. } = case;
            write!(out, "| {name:22} | {:7} | {difference:10.1e} | {tolerance:9.0e} ", case.kernels.len())?;
            writeln!(out, "| {gpu_ms:7.1} | {cpu_ms:9.1} | {:7} |", verdict(case))?;
        }
        let kernels: BTreeSet<_> = self.cases.iter().flat_map(|case| &case.kernels).collect();
        match self.complaint() {
            None => write!(out, "\nAll {} kernels agree with their twins.", kernels.len()),
            Some(complaint) => write!(out, "\nThe check failed: {complaint}."),
        }
    }
}

pub fn run(as_json: bool, context: &Context) -> Result<Outcome> {
    let device = context.named_device()?;
    let Some(adapter) = device.adapter() else {
        return Err(Failure::input("--check compares a GPU with the CPU twins, so --device cannot be cpu"));
    };

    let mut cases = Vec::new();
    let mut failure = None;
    let progress = context.progress("cases", Some(CASES.len() as u64));
    for case in CASES {
        progress.update(cases.len() as u64, case.name);
        match case.compare(&device) {
            Ok(comparison) => cases.push(comparison),
            // The report is still printed, since a failure is what its reader most needs to hear of.
            Err(error) => {
                failure = Some(format!("{}: {error}", case.name));
                break;
            }
        }
    }
    drop(progress);

    let report = Report {
        version: env!("CARGO_PKG_VERSION"),
        system: format!("{} {}", std::env::consts::OS, std::env::consts::ARCH),
        cpu_threads: rayon::current_num_threads(),
        adapter,
        agrees: failure.is_none() && cases.iter().all(|case| case.agrees),
        cases,
        failure,
    };
    print(if as_json { json::line(&report) } else { report.to_string() })?;
    match report.complaint() {
        None => Ok(Outcome::Done),
        Some(complaint) => Err(Error::Device(complaint).into()),
    }
}
