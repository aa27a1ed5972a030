//! Opens a command's input and streams its records.

use std::collections::HashSet;
use std::fs::File;
use std::path::Path;
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use separoid_core::exact::reduction::{Method, Reduction};
use separoid_core::files::json::{self, Record};
use separoid_core::require;

use super::Context;
pub use super::flags::{Flags, Reading};
use super::stream::{Ahead, Stream};
use crate::cli::Result;
use crate::formats::bytes::text::{self, Line, Opened};
use crate::formats::{self, Format, Options};
use crate::{Failure, Scene, Table};

/// How long a pipe may stay open after its first record, and still count as holding that record alone.
const END_PATIENCE: Duration = Duration::from_millis(500);
/// How long a chunk waits for one more line of a pipe.
const LINE_PATIENCE: Duration = Duration::from_millis(20);
/// Records in a chunk, for commands whose work on each is light.
pub const CHUNK: usize = 256;
/// The text in one chunk, give or take a record.
const CHUNK_BYTES: usize = 16 << 20;
/// Longer batches are not counted ahead, so that work starts at once.
const COUNTED_BYTES: u64 = 256 << 20;
/// How many bad lines may stand before the first record of a batch that is not named `.jsonl`.
const SNIFFED_LINES: usize = 8;
/// The different notes on one input. Each line of a batch could have a field of its own.
const MOST_NOTES: usize = 1000;

/// A table that is expected to take longer is announced.
const LONG_SECONDS: f64 = 5.0;

/// What the records of one input share.
struct Source {
    name: String,
    options: Options,
    notice: Box<dyn Fn(&str) + Send + Sync>,
    said: Mutex<HashSet<String>>,
}

impl Source {
    /// Prints each note once, however many lines of a batch it is true of.
    fn say(&self, notes: Vec<String>) {
        for note in notes {
            let mut said = self.said.lock().unwrap_or_else(PoisonError::into_inner);
            if said.len() < MOST_NOTES && said.insert(note.clone()) {
                (self.notice)(&super::wording::with_flags(&format!("{}: {note}", self.name).into()));
            }
        }
    }
}

#[derive(Clone)]
enum Content {
    Json(Line, Arc<Source>),
    /// A whole file, read on opening so that what was chosen in it is said first.
    Read(Record),
}

/// One record of the input. A batch's are not yet parsed, so that worker threads can share the parsing.
#[derive(Clone)]
pub struct Entry {
    /// The line number in a batch; `None` when the whole file is this one record.
    pub line: Option<usize>,
    /// The file and, in a batch, the line: the place that errors name.
    pub place: String,
    content: Content,
    /// The text of a whole file that may hold a scene's report.
    reported: Option<String>,
}

impl Entry {
    fn of_line(source: &Arc<Source>, line: Line) -> Self {
        let place = format!("{}: line {}", source.name, line.number);
        Self { line: Some(line.number), place, content: Content::Json(line, source.clone()), reported: None }
    }

    /// The record's own text, where that may hold a report.
    pub fn text(&self) -> Option<String> {
        match &self.content {
            Content::Json(line, _) => line.clone().decode().ok(),
            Content::Read(_) => self.reported.clone(),
        }
    }

    /// Roughly the bytes that the entry holds.
    pub fn size(&self) -> usize {
        match &self.content {
            Content::Json(line, _) => line.bytes.len(),
            Content::Read(Record::Table(table)) => table.len() * size_of::<crate::Pair>(),
            Content::Read(Record::Sets(sets)) => size_of_val(sets.zones()),
            Content::Read(Record::Scene(scene)) => {
                scene.bodies().iter().map(|body| body.vertices().len() * scene.dimension() * 8).sum()
            }
            Content::Read(_) => 0,
        }
    }

    /// Parses the record and hands it to `then`. Any error gets the entry's place.
    pub fn read<T>(self, then: impl FnOnce(Record) -> Result<T>) -> Result<T> {
        let record = match self.content {
            Content::Json(line, source) => line.decode().and_then(|text| {
                let mut notes = Vec::new();
                formats::own_record(&text, &source.options, &mut notes).inspect(|_| source.say(notes))
            }),
            Content::Read(record) => Ok(record),
        };
        record.map_err(Failure::from).and_then(then).map_err(|error| error.at(&self.place))
    }

    pub fn scene(self) -> Result<Scene> {
        self.read(|record| Ok(record.into_scene()?))
    }

    /// The record's table, or the table of its scene.
    pub fn table(self, flags: &Flags, context: &Context) -> Result<Table> {
        self.read(|record| reduce(record, flags, None, context))
    }
}

/// A record as a table. Long work is announced, and shows its progress.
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
    if seconds > LONG_SECONDS {
        context.notice(format_args!(
            "the table of {} sites in {} dimensions may take about {}{}",
            scene.bodies().len(),
            scene.dimension(),
            indicatif::HumanDuration(Duration::from_secs_f64(seconds)),
            if flags.pairwise || scene.bodies().len() < 4 { "" } else { "; --pairwise is quicker" }
        ));
    }
    let progress = context.progress("table", Some(reduction.steps));
    reduction.run(&|done| {
        if done < reduction.steps {
            progress.update(done, "");
        }
    })
}

enum Entries {
    Streamed(Stream),
    Held(std::vec::IntoIter<Entry>),
}

/// The records of one input, in order. An item is an error only when reading cannot go on.
pub struct Input {
    /// Whether this is JSON Lines.
    pub batch: bool,
    /// The number of records, where it can be counted ahead.
    pub count: Option<u64>,
    source: Arc<Source>,
    entries: Entries,
}

fn is_standard(path: &Path) -> bool {
    path == Path::new("-")
}

/// Tells JSON Lines from everything else, by the first lines and the file's name.
fn is_batch(stream: &mut Stream, named_so: bool) -> bool {
    let Ahead::Line(first) = stream.peek(0, None) else { return named_so };
    let start = first.bytes.trim_ascii();
    let (opens, is_list) = (start.starts_with(b"{"), start.starts_with(b"["));
    if matches!(start, b"{" | b"[") {
        return false;
    }
    if json::is_record(start) {
        return named_so || !matches!(stream.peek(1, Some(END_PATIENCE)), Ahead::End);
    }
    // Features, or rows of data, may stand one on each line too.
    let is_foreign = start.starts_with(b"\x1e") || json::is_object(start);
    let is_list = is_list && start[1..].trim_ascii_start().starts_with(b"{");
    // What is left is a batch that starts badly, a record over several lines, or another format.
    let mut indented = false;
    for skip in 1..=SNIFFED_LINES {
        match stream.peek(skip, None) {
            Ahead::Line(line) if json::is_record(&line.bytes) && !is_list => return true,
            Ahead::Line(line) => indented |= line.bytes[0].is_ascii_whitespace(),
            _ => break,
        }
    }
    named_so && !(is_foreign || is_list || (opens && indented))
}

/// The number of records in a batch file, and whether all of them are UTF-8.
fn survey(path: &Path, options: &Options) -> Option<(u64, bool)> {
    let file = File::open(path).ok()?;
    let (mut count, mut bytes, mut utf8) = (0, 0, true);
    file.metadata().ok().filter(|file| file.len() <= COUNTED_BYTES)?;
    let Opened::Text(lines) = text::open(file, options.encoding.as_deref()).ok()? else { return None };
    for line in lines {
        let line = line.ok().filter(|_| bytes <= COUNTED_BYTES)?;
        count += u64::from(!line.is_blank());
        bytes += line.bytes.len() as u64 + 1;
        utf8 &= line.is_utf8() || line.decode().is_err();
    }
    Some((count, utf8))
}

impl Input {
    /// Opens a file, or standard input for `-`.
    pub fn open(path: &Path, flags: &Flags, context: &Context) -> Result<Self> {
        let name = if is_standard(path) { "standard input".into() } else { path.display().to_string() };
        let (options, notice) = (flags.options()?, Box::new(context.notifier()));
        let source = Arc::new(Source { name, options, notice, said: Mutex::default() });
        let mut notes = Vec::new();
        let input = Self::start(path, &source, &mut notes);
        source.say(notes);
        input.map_err(|error| error.at(&source.name))
    }

    fn start(path: &Path, source: &Arc<Source>, notes: &mut Vec<String>) -> Result<Self> {
        let (options, extension) = (&source.options, separoid_core::files::extension(path));
        let held = |entries: Vec<Entry>| {
            let (batch, count) = (entries[0].line.is_some(), Some(entries.len() as u64));
            Ok(Self { batch, count, source: source.clone(), entries: Entries::Held(entries.into_iter()) })
        };
        let whole = |(_, record), reported| {
            held(vec![Entry {
                line: None,
                place: source.name.clone(),
                content: Content::Read(record),
                reported,
            }])
        };
        let opened = match is_standard(path) {
            true => text::open(std::io::stdin(), options.encoding.as_deref())?,
            false => text::open(File::open(path).map_err(Failure::input)?, options.encoding.as_deref())?,
        };
        let is_file = !is_standard(path) && path.is_file();
        let mut stream = match opened {
            Opened::Zip(bytes) => return whole(formats::parse_workbook(&bytes, options, notes)?, None),
            Opened::Text(lines) => Stream::new(lines, is_file),
        };
        let may_be_json = matches!(options.format, None | Some(Format::Json | Format::Sets));
        if may_be_json && is_batch(&mut stream, matches!(extension.as_str(), "jsonl" | "ndjson")) {
            let surveyed = if is_file { survey(path, options) } else { None };
            notes.extend(matches!(surveyed, Some((_, false))).then(|| text::LEGACY_NOTE.into()));
            notes.extend(matches!(stream.peek(0, None), Ahead::End).then(|| "the batch is empty".into()));
            let (count, entries) = (surveyed.map(|(count, _)| count), Entries::Streamed(stream));
            return Ok(Self { batch: true, count, source: source.clone(), entries });
        }
        let text = text::whole(stream, notes)?;
        if let Some(records) = formats::batch::split(&text).filter(|_| may_be_json) {
            return held(records.into_iter().map(|line| Entry::of_line(source, line)).collect());
        }
        let read = formats::parse(&text, &extension, options, notes)?;
        whole(read, text.contains("\"report\"").then_some(text))
    }

    /// Whether [`Iterator::next`] has a record that it need not wait for.
    fn is_ready(&mut self) -> bool {
        match &mut self.entries {
            Entries::Streamed(stream) => matches!(stream.peek(0, Some(LINE_PATIENCE)), Ahead::Line(_)),
            Entries::Held(entries) => entries.len() > 0,
        }
    }

    /// The next records, to be worked on together: up to `most`, and fewer when they are long or a pipe has
    /// no more for now. Empty at the end.
    pub fn chunk(&mut self, most: usize) -> Result<Vec<Entry>> {
        let (mut entries, mut bytes) = (Vec::new(), 0);
        while entries.is_empty() || (entries.len() < most && bytes < CHUNK_BYTES && self.is_ready()) {
            let Some(entry) = self.next().transpose()? else { break };
            bytes += entry.size();
            entries.push(entry);
        }
        Ok(entries)
    }
}

impl Iterator for Input {
    type Item = Result<Entry>;

    fn next(&mut self) -> Option<Self::Item> {
        match &mut self.entries {
            Entries::Held(entries) => entries.next().map(Ok),
            Entries::Streamed(stream) => Some(match stream.next()? {
                Ok(line) => Ok(Entry::of_line(&self.source, line)),
                Err(error) => Err(error.at(&self.source.name).into()),
            }),
        }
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
    shared: Option<Entry>,
}

impl Paired {
    pub fn open(scenes: &Path, tables: &Path, flags: &Flags, context: &Context) -> Result<Self> {
        require!(!(is_standard(scenes) && is_standard(tables)), "only one input can be standard input");
        // --from describes the scene's file, unless that is named as JSON. The other flags suit both.
        let is_json = matches!(separoid_core::files::extension(scenes).as_str(), "json" | "jsonl");
        let (first, second) =
            (flags.for_scene(is_json), if is_json { flags.clone() } else { flags.without_format() });
        let (scenes, mut tables) =
            (Input::open(scenes, &first, context)?, Input::open(tables, &second, context)?);
        let shared = if scenes.batch && !tables.batch { tables.next().transpose()? } else { None };
        if let (Some(left), Some(right), None) = (scenes.count, tables.count, &shared) {
            let names = (&scenes.source.name, &tables.source.name);
            require!(
                left == right,
                "{} has {left} records and {} has {right}; they are paired in order",
                names.0,
                names.1
            );
        }
        Ok(Self { batch: scenes.batch, count: scenes.count, scenes, tables, shared })
    }

    /// As [`Input::chunk`], each scene with its table.
    pub fn chunk(&mut self, most: usize) -> Result<Vec<(Entry, Entry)>> {
        let (mut pairs, mut bytes) = (Vec::new(), 0);
        while pairs.is_empty() || (pairs.len() < most && bytes < CHUNK_BYTES && self.is_ready()) {
            let Some(pair) = self.next().transpose()? else { break };
            bytes += pair.0.size() + pair.1.size();
            pairs.push(pair);
        }
        Ok(pairs)
    }

    fn is_ready(&mut self) -> bool {
        self.scenes.is_ready() && (self.shared.is_some() || self.tables.is_ready())
    }
}

impl Iterator for Paired {
    type Item = Result<(Entry, Entry)>;

    fn next(&mut self) -> Option<Self::Item> {
        let scene = self.scenes.next();
        let table = match &self.shared {
            Some(table) => scene.as_ref().map(|_| Ok(table.clone())),
            None => self.tables.next(),
        };
        let unmatched = |entry: Entry, other: &Input| {
            Err(Failure::input(format!("{} has no record to pair with this one", other.source.name))
                .at(entry.place))
        };
        Some(match (scene, table) {
            (None, None) => return None,
            (Some(Err(error)), _) | (_, Some(Err(error))) => Err(error),
            (Some(Ok(scene)), Some(Ok(table))) => Ok((scene, table)),
            (Some(Ok(scene)), None) => unmatched(scene, &self.tables),
            (None, Some(Ok(table))) => unmatched(table, &self.scenes),
        })
    }
}
