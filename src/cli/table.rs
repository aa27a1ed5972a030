//! `separoid table`

use std::path::PathBuf;

use super::input::{Entry, Flags, Input, reduce};
use super::output::{Lines, extension};
use super::parallel::answer_all;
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
            Record::Sets(sets) => (sets.sites().len(), false),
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
    let progress = input.batch.then(|| context.progress("tables", input.count));
    let text = |table: Table| {
        (if typed { table.to_sep().trim_end().into() } else { table.to_json() }, Outcome::Done)
    };
    let answer = |entry: Entry| (entry.line, entry.read(|record| args.table(record, context)).map(text));
    answer_all(|most| input.chunk(most), answer, &mut lines, progress, context)?;
    lines.finish()
}
