//! Opens a command's input, and hands out its records singly or in chunks.
//!
//! The reading is done by the library's [`Records`]. This module adds what belongs to a command: `-` for standard
//! input, the printing of notes, and the pairing of scenes with tables.

use std::collections::HashSet;
use std::path::Path;
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use separoid_core::exact::reduction::{Method, Reduction};
use separoid_core::files::extension;
use separoid_core::require;

pub use super::flags::{Flags, Reading};
use super::output::is_dash;
use super::wording::flag;
use super::{Context, Result};
use crate::formats::{self, Record, Records};
use crate::message::Note;
use crate::{Failure, Scene, Table};

/// The number of records in a chunk, for commands whose work on each is light.
pub const CHUNK: usize = 256;
/// A chunk ends with the record that takes it past this size.
const CHUNK_BYTES: usize = 16 << 20;
/// The number of different notes that are printed for one input. Each line of a batch could have one of its own.
const MAX_NOTES: usize = 1000;
/// A table that is expected to take longer than this is announced.
const ANNOUNCED_SECONDS: f64 = 5.0;

/// Prints the notes on one input, each once, however many lines of a batch it is true of.
struct NotePrinter {
    input_name: String,
    print: Box<dyn Fn(&str) + Send + Sync>,
    printed: Mutex<HashSet<Note>>,
}

impl NotePrinter {
    fn print_new(&self, notes: Vec<Note>) {
        for note in notes {
            let mut printed = self.printed.lock().unwrap_or_else(PoisonError::into_inner);
            if printed.len() < MAX_NOTES && !printed.contains(&note) {
                (self.print)(&format!("{}: {}", self.input_name, note.spelt(flag)));
                printed.insert(note);
            }
        }
    }
}

/// One record of the input, which prints its notes when it is read.
#[derive(Clone)]
pub struct Entry {
    /// The line number in a batch, or `None` when the whole file is this one record.
    pub line: Option<usize>,
    /// The place that errors name: the file and, in a batch, the line.
    pub place: String,
    entry: formats::Entry,
    notes: Arc<NotePrinter>,
}

impl Entry {
    /// Returns the record's own text, where that may hold a report.
    pub fn text(&self) -> Option<String> {
        self.entry.text()
    }

    /// Estimates the bytes that the entry holds.
    pub fn size(&self) -> usize {
        self.entry.size()
    }

    /// Parses the record and hands it to `work`. An error from either gets the entry's place.
    pub fn read<T>(self, work: impl FnOnce(Record) -> Result<T>) -> Result<T> {
        let mut notes = Vec::new();
        let record = self.entry.parse(&mut notes)?;
        self.notes.print_new(notes);
        work(record).map_err(|error| error.at(&self.place))
    }

    /// Reads the record, which must be a scene.
    pub fn scene(self) -> Result<Scene> {
        self.read(|record| Ok(record.into_scene()?))
    }

    /// Reads the record's table, or computes the table of its scene.
    pub fn table(self, flags: &Flags, context: &Context) -> Result<Table> {
        self.read(|record| reduce(record, flags, None, context))
    }
}

/// Turns a record into a table. Long work is announced, and shows its progress.
pub fn reduce(record: Record, flags: &Flags, method: Option<Method>, context: &Context) -> Result<Table> {
    let scene = match record {
        Record::Table(table) => return Ok(if flags.pairwise { table.pairwise() } else { table }),
        Record::Sets(sets) => {
            require!(flags.pairwise, "these are sets, and a table is needed; --pairwise makes one of them");
            return Ok(sets.pairwise());
        }
        record => record.into_scene()?,
    };
    let reduction = Reduction::new(&scene, flags.pairwise, method)?;
    let seconds = reduction.seconds() / rayon::current_num_threads() as f64;
    if seconds > ANNOUNCED_SECONDS {
        let sites = scene.bodies().len();
        let dimension = scene.dimension();
        let duration = indicatif::HumanDuration(Duration::from_secs_f64(seconds));
        // With three sites, the pairs are most of the work already.
        let advice = if flags.pairwise || sites < 4 { "" } else { "; --pairwise is quicker" };
        context.notice(format_args!(
            "the table of {sites} sites in {dimension} dimensions may take about {duration}{advice}"
        ));
    }
    let progress = context.progress("table", Some(reduction.steps));
    reduction.run(&|done| {
        if done < reduction.steps {
            progress.update(done, "");
        }
    })
}

/// Takes up to `max_items` from a source, and fewer when they are large or the next is not ready. It waits for the
/// first, so the chunk is empty only at the end.
fn take_chunk<T, S: Iterator<Item = Result<T>>>(
    source: &mut S,
    max_items: usize,
    is_ready: impl Fn(&mut S) -> bool,
    size: impl Fn(&T) -> usize,
) -> Result<Vec<T>> {
    let mut chunk = Vec::new();
    let mut bytes = 0;
    while let Some(item) = source.next().transpose()? {
        bytes += size(&item);
        chunk.push(item);
        if chunk.len() >= max_items || bytes >= CHUNK_BYTES || !is_ready(source) {
            break;
        }
    }
    Ok(chunk)
}

/// The records of one input, in order. An item is an error only when reading cannot go on.
pub struct Input {
    /// Whether the input is a batch, and not a single record.
    pub batch: bool,
    /// The number of records, where it can be counted ahead.
    pub count: Option<u64>,
    records: Records,
    notes: Arc<NotePrinter>,
}

impl Input {
    /// Opens a file, or standard input for `-`.
    pub fn open(path: &Path, flags: &Flags, context: &Context) -> Result<Self> {
        let options = flags.options()?;
        let mut notes = Vec::new();
        let (input_name, records) = if is_dash(path) {
            let name = "standard input";
            (name.to_owned(), Records::from_reader(std::io::stdin(), name, &options, &mut notes))
        } else {
            (path.display().to_string(), Records::open(path, &options, &mut notes))
        };
        // The notes are printed even if opening has failed, since a wrong choice may be the cause.
        let printer =
            NotePrinter { input_name, print: Box::new(context.notifier()), printed: Mutex::default() };
        printer.print_new(notes);
        let records = records?;
        Ok(Self { batch: records.is_batch(), count: records.total(), records, notes: Arc::new(printer) })
    }

    fn name(&self) -> &str {
        &self.notes.input_name
    }

    /// Returns the next records, to be worked on together: up to `max_records`, and fewer when they are long or a pipe
    /// has no more for now. The chunk is empty at the end.
    pub fn chunk(&mut self, max_records: usize) -> Result<Vec<Entry>> {
        take_chunk(self, max_records, |input| input.records.is_ready(), Entry::size)
    }
}

impl Iterator for Input {
    type Item = Result<Entry>;

    fn next(&mut self) -> Option<Self::Item> {
        let entry = self.records.next()?;
        Some(entry.map(|entry| Entry {
            line: entry.line(),
            place: entry.place(),
            entry,
            notes: self.notes.clone(),
        }))
    }
}

/// Scenes with their tables, record for record. A table that is not a batch serves every scene.
pub struct Paired {
    /// Whether the scenes are a batch.
    pub batch: bool,
    /// The number of pairs, where it can be counted ahead.
    pub count: Option<u64>,
    scenes: Input,
    tables: Input,
    /// The one table of all scenes, if there is only one.
    shared_table: Option<Entry>,
}

impl Paired {
    pub fn open(scenes: &Path, tables: &Path, flags: &Flags, context: &Context) -> Result<Self> {
        require!(!(is_dash(scenes) && is_dash(tables)), "only one input can be standard input");
        // --from describes the scene's file, unless that is named as JSON. The other flags suit both files.
        let are_scenes_json = matches!(extension(scenes).as_str(), "json" | "jsonl");
        let table_flags = if are_scenes_json { flags.clone() } else { flags.without_format() };
        let scenes = Input::open(scenes, &flags.for_scene(are_scenes_json), context)?;
        let mut tables = Input::open(tables, &table_flags, context)?;
        let shared_table = if scenes.batch && !tables.batch { tables.next().transpose()? } else { None };
        if shared_table.is_none()
            && let (Some(scene_count), Some(table_count)) = (scenes.count, tables.count)
        {
            require!(
                scene_count == table_count,
                "{} has {scene_count} records and {} has {table_count}; they are paired in order",
                scenes.name(),
                tables.name()
            );
        }
        Ok(Self { batch: scenes.batch, count: scenes.count, scenes, tables, shared_table })
    }

    /// Returns the next scenes, each with its table, as [`Input::chunk`] returns records.
    pub fn chunk(&mut self, max_pairs: usize) -> Result<Vec<(Entry, Entry)>> {
        take_chunk(self, max_pairs, Self::is_ready, |(scene, table)| scene.size() + table.size())
    }

    fn is_ready(&mut self) -> bool {
        self.scenes.records.is_ready() && (self.shared_table.is_some() || self.tables.records.is_ready())
    }
}

impl Iterator for Paired {
    type Item = Result<(Entry, Entry)>;

    fn next(&mut self) -> Option<Self::Item> {
        let scene = self.scenes.next();
        let table = match &self.shared_table {
            Some(_) if scene.is_none() => None,
            Some(table) => Some(Ok(table.clone())),
            None => self.tables.next(),
        };
        let unpaired = |entry: Entry, shorter: &Input| {
            Failure::input(format!("{} has no record to pair with this one", shorter.name())).at(entry.place)
        };
        Some(match (scene, table) {
            (None, None) => return None,
            (Some(Err(error)), _) | (_, Some(Err(error))) => Err(error),
            (Some(Ok(scene)), Some(Ok(table))) => Ok((scene, table)),
            (Some(Ok(scene)), None) => Err(unpaired(scene, &self.tables)),
            (None, Some(Ok(table))) => Err(unpaired(table, &self.scenes)),
        })
    }
}
