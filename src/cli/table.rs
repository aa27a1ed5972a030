//! `separoid table`

use std::path::PathBuf;

use rayon::prelude::*;

use super::input::{CHUNK, Entry, Flags, Input, reduce};
use super::output::{Lines, extension};
use super::{Context, Outcome};
use crate::error::require;
use crate::exact::reduction::Method;
use crate::formats::json::Record;
use crate::table::check_full;
use crate::{Result, Table};

/// Reduce a scene, labelled points, a map or a graph to its exact table
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  separoid table scene.json\n  \
                        separoid table scenes.jsonl -o tables.jsonl\n  \
                        separoid table flowers.csv --label species --columns 1-4 -o flowers.sep\n  \
                        separoid table countries.geojson --label NAME --pairwise\n  \
                        separoid table friends.txt --from edges")]
pub struct Args {
    /// A scene, a batch, a table, labelled points, GeoJSON or a graph; - for standard input
    input: PathBuf,
    /// Write here (.json, .jsonl or .sep) instead of to standard output
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// List every relation, not only the skeleton (at most 14 sites)
    #[arg(long, conflicts_with = "pairwise")]
    full: bool,
    /// How a scene's table is computed [default: sweep in the plane, lp above it]
    #[arg(long, value_enum)]
    method: Option<Method>,
    /// Write JSON, as is done unless the output is named .sep
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    flags: Flags,
}

impl Args {
    fn table(&self, record: Record, context: &Context) -> Result<Table> {
        let (sites, given) = match &record {
            Record::Scene(scene) => (scene.bodies().len(), false),
            Record::Table(table) => (table.sites().len(), true),
        };
        if self.full {
            check_full(sites, "leave out --full for the skeleton, or use --pairwise")?;
        }
        let table = reduce(record, &self.flags, self.method, context)?;
        if self.full { table.full() } else { Ok(if given { table.skeleton() } else { table }) }
    }
}

pub fn run(args: Args, context: &Context) -> Result<Outcome> {
    let named = args.output.as_deref().map(extension).unwrap_or_default();
    require!(
        !matches!(named.as_str(), "svg" | "png" | "csv" | "gz"),
        "a table is written as .json, .jsonl or .sep, not as .{named}; `reconstruct` draws figures"
    );
    let mut input = Input::open(&args.input, &args.flags, context)?;
    let typed = named == "sep" && !args.json;
    require!(!(typed && input.batch), "a .sep file holds one table; write a batch to .jsonl");
    let mut lines = Lines::create(args.output.as_deref())?;
    let (progress, mut done) = (input.batch.then(|| context.progress("tables", input.count)), 0);
    let text = |entry: Entry| {
        let table = entry.read(|record| args.table(record, context))?;
        Ok((if typed { table.to_sep().trim_end().into() } else { table.to_json() }, Outcome::Done))
    };
    loop {
        // A full table can be a hundred thousand times as long as its scene.
        let entries = input.chunk(if args.full { rayon::current_num_threads() } else { CHUNK })?;
        if entries.is_empty() {
            return lines.finish();
        }
        let results: Vec<_> = entries.into_par_iter().map(|entry| (entry.line, text(entry))).collect();
        done += results.len() as u64;
        results.into_iter().try_for_each(|(line, result)| lines.record(context, line, result))?;
        progress.iter().for_each(|progress| progress.update(done, ""));
    }
}
