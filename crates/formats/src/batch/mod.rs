//! Streams the records of an input, whether it is a batch or a single file of any format.
//!
//! A batch is JSON Lines, a JSON array of records, or several records one after another. JSON Lines is read as it is
//! asked for, so it may be of any length, and a pipe is answered line by line. A batch's records are handed out
//! unparsed. Threads can then share the parsing, and a bad line costs only itself.

mod lookahead;
mod sniff;

use std::fmt;
use std::fs::File;
use std::io::Read;
use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use lookahead::{Ahead, Lookahead};
use separoid_core::Pair;
use separoid_core::files::extension;

use crate::bytes::text::{self, Line, Opened};
use crate::read::{parse_own_record, parse_text, parse_workbook};
use crate::{Failure, Format, Note, Options, Record, Result};

/// How long [`Records::is_ready`] waits for one more line of a pipe.
const LINE_TIMEOUT: Duration = Duration::from_millis(20);

/// What the entries of one input share.
struct Source {
    /// The name by which errors call the input.
    name: String,
    options: Options,
}

#[derive(Clone)]
enum Content {
    /// One record of a batch, as JSON that is not yet parsed.
    Unparsed(Line),
    /// A whole file. It is parsed on opening, so that the notes on it come before any work.
    Parsed {
        record: Record,
        /// The file's text, which is kept only if it may hold a report.
        text: Option<String>,
    },
}

/// One record of an input, as [`Records`] yields it. It can be sent to another thread and parsed there.
#[derive(Clone)]
pub struct Entry {
    source: Arc<Source>,
    content: Content,
}

impl Entry {
    /// Returns the line of the batch on which the record starts, or `None` if the whole input is this one record.
    pub fn line(&self) -> Option<usize> {
        match &self.content {
            Content::Unparsed(line) => Some(line.number),
            Content::Parsed { .. } => None,
        }
    }

    /// Returns the place that errors name: the input and, in a batch, the line.
    #[doc(hidden)]
    pub fn place(&self) -> String {
        place(&self.source.name, self.line())
    }

    /// Returns the record's own text, from which its `"report"` can be read. A whole file that cannot hold a report
    /// has none, and neither has a line that cannot be decoded.
    #[doc(hidden)]
    pub fn text(&self) -> Option<String> {
        match &self.content {
            Content::Unparsed(line) => line.clone().decode().ok(),
            Content::Parsed { text, .. } => text.clone(),
        }
    }

    /// Estimates the bytes that the entry holds, so that a caller can bound the memory of those that it keeps.
    pub fn size(&self) -> usize {
        let record = match &self.content {
            Content::Unparsed(line) => return line.bytes.len(),
            Content::Parsed { record, .. } => record,
        };
        match record {
            Record::Table(table) => table.len() * size_of::<Pair>(),
            Record::Sets(sets) => size_of_val(sets.zones()),
            Record::Scene(scene) => {
                let vertices: usize = scene.bodies().iter().map(|body| body.vertices().len()).sum();
                vertices * scene.dimension() * size_of::<f64>()
            }
            _ => 0,
        }
    }

    /// Parses the record. If that succeeds, what was ignored or left out is added to `notes`.
    ///
    /// # Errors
    /// This record is malformed or past a limit. The other records of a batch can still be read.
    pub fn parse(self, notes: &mut Vec<Note>) -> Result<Record, Failure> {
        let line = match self.content {
            Content::Unparsed(line) => line,
            Content::Parsed { record, .. } => return Ok(record),
        };
        let number = line.number;
        let at_place = |error: Failure| error.at(place(&self.source.name, Some(number)));
        let text = line.decode().map_err(at_place)?;
        let mut own_notes = Vec::new();
        let record = parse_own_record(&text, &self.source.options, &mut own_notes).map_err(at_place)?;
        notes.append(&mut own_notes);
        Ok(record)
    }
}

impl fmt::Debug for Entry {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Entry").field("place", &self.place()).finish_non_exhaustive()
    }
}

fn place(name: &str, line: Option<usize>) -> String {
    match line {
        Some(line) => format!("{name}: line {line}"),
        None => name.to_owned(),
    }
}

/// The records that have not been yielded yet.
enum Remaining {
    /// JSON Lines, which is read as it is asked for.
    Streamed(Lookahead),
    /// Any other input, which has been read whole.
    Held(std::vec::IntoIter<Content>),
}

/// The records of one input, in order: each of a batch, or the only one of any other file that [`read`](crate::read)
/// takes. An item is an error only when reading cannot go on. For a file that is no batch, [`read`](crate::read) is
/// simpler.
///
/// ```
/// use separoid_formats::{Options, Records};
/// let batch = "{\"sites\": [\"a\"]}\nnot JSON\n{\"sites\": [\"b\", \"c\"]}";
/// let mut notes = Vec::new();
/// let mut bad_lines = Vec::new();
/// for entry in Records::from_reader(batch.as_bytes(), "tables", &Options::default(), &mut notes)? {
///     let entry = entry?;
///     let line = entry.line();
///     if entry.parse(&mut notes).is_err() {
///         bad_lines.push(line);
///     }
/// }
/// assert_eq!(bad_lines, [Some(2)]);
/// # Ok::<(), separoid_core::Error>(())
/// ```
pub struct Records {
    source: Arc<Source>,
    remaining: Remaining,
    is_batch: bool,
    total: Option<u64>,
}

impl Records {
    /// Opens a file, which may be gzipped. What was chosen or doubted is added to `notes`, even if opening then fails.
    ///
    /// # Errors
    /// The file is missing, or it is no batch and [`read`](crate::read) would refuse it.
    pub fn open(path: impl AsRef<Path>, options: &Options, notes: &mut Vec<Note>) -> Result<Self, Failure> {
        let path = path.as_ref();
        let name = path.display().to_string();
        let file = File::open(path).map_err(|error| Failure::input(error).at(&name))?;
        Self::start(file, Some(path), &name, options, notes).map_err(|error| error.at(&name))
    }

    /// Opens a stream such as standard input, as [`Records::open`] opens a file. Errors call it `name`.
    ///
    /// To tell a batch from a single record, this waits up to half a second for a second line. The stream may be read
    /// by a thread of its own, a few lines ahead.
    pub fn from_reader(
        reader: impl Read + Send + 'static,
        name: &str,
        options: &Options,
        notes: &mut Vec<Note>,
    ) -> Result<Self, Failure> {
        Self::start(reader, None, name, options, notes).map_err(|error| error.at(name))
    }

    /// Tells whether the input is a batch, whose entries have line numbers.
    pub fn is_batch(&self) -> bool {
        self.is_batch
    }

    /// Returns the number of records in the whole input. It is unknown for JSON Lines from a pipe or a very long file.
    pub fn total(&self) -> Option<u64> {
        self.total
    }

    /// Tells whether there is a next record that need not be waited for. A caller that works on several records
    /// together asks this, so that it does not hold back their results while a pipe is silent.
    #[doc(hidden)]
    pub fn is_ready(&mut self) -> bool {
        match &mut self.remaining {
            Remaining::Streamed(lines) => matches!(lines.peek(0, Some(LINE_TIMEOUT)), Ahead::Line(_)),
            Remaining::Held(contents) => contents.len() > 0,
        }
    }

    fn start(
        reader: impl Read + Send + 'static,
        path: Option<&Path>,
        name: &str,
        options: &Options,
        notes: &mut Vec<Note>,
    ) -> Result<Self> {
        let source = Arc::new(Source { name: name.into(), options: options.clone() });
        let extension = path.map(extension).unwrap_or_default();
        // A named pipe has a path too, but it cannot be read twice.
        let regular_file = path.filter(|path| path.is_file());
        let mut lines = match text::open(reader, options.encoding.as_deref())? {
            Opened::Workbook(bytes) => {
                let (_, record) = parse_workbook(&bytes, options, notes)?;
                return Ok(Self::held(source, vec![Content::Parsed { record, text: None }]));
            }
            Opened::Text(lines) => Lookahead::new(lines, regular_file.is_some()),
        };

        let may_be_json = matches!(options.format, None | Some(Format::Json | Format::Sets));
        if may_be_json && sniff::is_json_lines(&mut lines, &extension) {
            let survey = regular_file.and_then(|path| sniff::survey(path, options));
            if survey.is_some_and(|survey| survey.has_windows_1252) {
                notes.push(text::windows_1252_note());
            }
            if matches!(lines.peek(0, None), Ahead::End) {
                notes.push(Note::info("the batch is empty"));
            }
            let total = survey.map(|survey| survey.records);
            return Ok(Self { source, remaining: Remaining::Streamed(lines), is_batch: true, total });
        }

        let text = text::join_lines(lines, notes)?;
        if may_be_json && let Some(records) = sniff::split_records(&text) {
            return Ok(Self::held(source, records.into_iter().map(Content::Unparsed).collect()));
        }
        let (_, record) = parse_text(&text, &extension, options, notes)?;
        let text = text.contains("\"report\"").then_some(text);
        Ok(Self::held(source, vec![Content::Parsed { record, text }]))
    }

    fn held(source: Arc<Source>, contents: Vec<Content>) -> Self {
        Self {
            source,
            is_batch: matches!(contents.first(), Some(Content::Unparsed(_))),
            total: Some(contents.len() as u64),
            remaining: Remaining::Held(contents.into_iter()),
        }
    }
}

impl Iterator for Records {
    type Item = Result<Entry, Failure>;

    fn next(&mut self) -> Option<Self::Item> {
        let content = match &mut self.remaining {
            Remaining::Held(contents) => contents.next()?,
            Remaining::Streamed(lines) => match lines.next()? {
                Ok(line) => Content::Unparsed(line),
                Err(error) => return Some(Err(error.at(&self.source.name))),
            },
        };
        Some(Ok(Entry { source: self.source.clone(), content }))
    }
}

impl fmt::Debug for Records {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Records").field("name", &self.source.name).finish_non_exhaustive()
    }
}
