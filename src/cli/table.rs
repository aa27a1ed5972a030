//! `separoid table` reduces any input to its table, or writes sets by their zones.

use std::path::PathBuf;

use separoid_core::exact::{classes, reduction};
use separoid_core::files::points;
use separoid_core::require;
use separoid_core::table::check_full;

use super::input::{Entry, Flags, Input, reduce};
use super::output::{Lines, check_not_input, extension};
use super::parallel::answer_all;
use super::{Context, Outcome, outliers};
use crate::cli::Result;
use crate::formats::Record;
use crate::{Sets, Table, exact};

/// Reduce a scene, labelled points, a map or a graph to its exact table, or sets to their zones
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  separoid table scene.json\n  \
                        separoid table scenes.jsonl -o tables.jsonl\n  \
                        separoid table flowers.csv --label species --columns 1-4 -o flowers.sep\n  \
                        separoid table flowers.csv --outliers 2% -o suspects.csv\n  \
                        separoid table countries.geojson --label NAME --pairwise\n  \
                        separoid table friends.txt --from edges\n  \
                        separoid table genes.gmt -o members.csv")]
pub struct Args {
    /// A scene, a batch, a table, labelled points, GeoJSON, a graph or sets; - for standard input
    input: PathBuf,
    /// Write here (.json, .jsonl, .sep, or .csv for each zone's members or the rows set aside) instead of to standard output
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// List every relation, not only the skeleton (at most 14 sites)
    #[arg(long, conflicts_with = "pairwise")]
    full: bool,
    /// Write the zones of a planar scene, with their areas as counts
    #[arg(long, conflicts_with_all = ["full", "method", "outliers"])]
    zones: bool,
    /// List each zone's members in the JSON of sets
    #[arg(long, conflicts_with_all = ["full", "pairwise", "zones"])]
    members: bool,
    /// How a scene's table is computed [default: sweep in the plane, lp above it]
    #[arg(long, value_enum)]
    method: Option<Method>,
    /// Write JSON, as is done unless the output is named .sep
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    flags: Flags,
    #[command(flatten)]
    outliers: outliers::Flag,
}

/// The values of `--method`. The core's own enum knows nothing of command lines.
#[derive(Clone, Copy, clap::ValueEnum)]
enum Method {
    /// Turn a direction round the plane; polynomial in the number of sites
    Sweep,
    /// Solve linear programs, in any dimension
    Lp,
}

impl From<Method> for reduction::Method {
    fn from(method: Method) -> Self {
        match method {
            Method::Sweep => Self::Sweep,
            Method::Lp => Self::Lp,
        }
    }
}

impl Args {
    /// Returns the text to write for a record, in the `format` that an extension such as `sep` names.
    fn text(&self, record: Record, format: &str, context: &Context) -> Result<String> {
        self.outliers.check(outliers::is_points(&record))?;
        let record = match self.outliers.apply(record, context)? {
            Record::Scene(scene) if format == "csv" && scene.rows_aside().is_some() => {
                // The rows are known without the table, which may take long.
                return Ok(points::to_csv(&scene.listed_aside().unwrap_or_default())
                    .trim_end_matches('\n')
                    .into());
            }
            Record::Scene(scene) if self.zones => Record::Sets(exact::sets(&scene)?),
            record => record,
        };
        let is_sets = matches!(record, Record::Sets(_));
        require!(is_sets || !self.zones, "this is a table, and --zones needs a planar scene or sets");
        require!(is_sets || !self.members, "--members needs sets, and this input holds none");
        let table = match record {
            Record::Sets(sets) if !self.flags.pairwise => return self.text_of_sets(sets, format),
            record => self.table(record, context)?,
        };
        require!(
            format != "csv",
            "a table is written as .json, .jsonl or .sep, not as .csv, which holds the rows of --outliers"
        );
        Ok(if format == "sep" { table.to_sep().trim_end().into() } else { table.to_json() })
    }

    /// Returns the text to write for sets, which are written by their zones.
    fn text_of_sets(&self, sets: Sets, format: &str) -> Result<String> {
        require!(!self.full, "sets have zones, and no full table; leave out --full");
        require!(
            format != "sep",
            "a .sep file holds relations; write zones to .json or .csv, or use --pairwise"
        );
        require!(sets.has_members() || !self.members, "the input gives counts, and names no members");
        Ok(match format {
            "csv" => sets.to_csv().trim_end_matches('\n').into(),
            _ if self.members => sets.to_json(),
            _ => sets.without_members().to_json(),
        })
    }

    /// Reduces a record to its skeleton, or to what `--full` or `--pairwise` asks for.
    fn table(&self, record: Record, context: &Context) -> Result<Table> {
        if self.full {
            // This is refused before the skeleton is computed, which may take long.
            check_full(record.site_count(), "leave out --full for the skeleton, or use --pairwise")?;
        }
        let was_table = matches!(record, Record::Table(_));
        let points = match &record {
            Record::Scene(scene) if outliers::is_points(&record) && scene.rows_aside().is_none() => {
                Some(scene.clone())
            }
            _ => None,
        };
        let table = reduce(record, &self.flags, self.method.map(Into::into), context)?;
        if let Some(note) = points.and_then(|scene| classes::advice_on(&scene, &table)) {
            context.note(&note);
        }
        if self.full {
            Ok(table.full()?)
        } else if was_table {
            // A table that was read may list relations that others imply. One that was computed does not.
            Ok(table.skeleton())
        } else {
            Ok(table)
        }
    }
}

pub fn run(args: Args, context: &Context) -> Result<Outcome> {
    let extension = args.output.as_deref().map(extension).unwrap_or_default();
    require!(
        !matches!(extension.as_str(), "svg" | "png" | "gz"),
        "a table is written as .json, .jsonl or .sep, not as .{extension}; `reconstruct` draws figures"
    );
    // A table may replace the file that it was read from, but a list of rows would only destroy the data.
    if let Some(output) = args.output.as_deref().filter(|_| args.outliers.outliers.is_some()) {
        check_not_input(output, &args.input)?;
    }
    let mut input = Input::open(&args.input, &args.flags, context)?;
    let format = if args.json && extension == "sep" { "json" } else { &extension };
    let holds_one_record = matches!(format, "sep" | "csv");
    require!(!(holds_one_record && input.batch), "a .{format} file holds one table; write a batch to .jsonl");
    let mut lines = Lines::create(args.output.as_deref())?;
    let progress = input.batch.then(|| context.progress("tables", input.count));
    let text = |record| Ok((args.text(record, format, context)?, Outcome::Done));
    let answer = |entry: Entry| (entry.line, entry.read(text));
    answer_all(|max| input.chunk(max), answer, &mut lines, progress, context)?;
    lines.finish()
}
