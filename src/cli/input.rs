//! Opens a command's input and streams its records.

use std::io::{BufRead, BufReader, Read};
use std::path::{Path, PathBuf};

use super::Context;
use crate::formats::json::{self, Record};
use crate::{Error, Result, Scene, Table, exact};

/// How any input is reduced to a table.
#[derive(clap::Args, Clone, Debug, Default)]
#[command(next_help_heading = "Input options")]
pub struct Flags {
    /// Keep only the relations between two single sites
    #[arg(long)]
    pub pairwise: bool,
}

/// One record of the input, not yet parsed, so that worker threads can share the parsing.
pub struct Entry {
    /// The line number in a batch; `None` when the whole file is this one record.
    pub line: Option<usize>,
    /// The file and, in a batch, the line: the place that errors name.
    pub place: String,
    text: String,
}

impl Entry {
    pub fn scene(self) -> Result<Scene> {
        Scene::from_json(&self.text).map_err(|error| error.at(&self.place))
    }

    /// The record's table, or the table of its scene.
    pub fn table(self, flags: &Flags, _context: &Context) -> Result<Table> {
        let reduce = || match (json::parse(&self.text)?, flags.pairwise) {
            (Record::Table(table), false) => Ok(table),
            (Record::Table(table), true) => Ok(table.pairwise()),
            (Record::Scene(scene), false) => exact::skeleton(&scene),
            (Record::Scene(scene), true) => exact::pairwise(&scene),
        };
        reduce().map_err(|error| error.at(&self.place))
    }
}

/// The records of one input, in order. An item is an error only when reading cannot go on.
pub struct Input {
    /// Whether this is JSON Lines.
    pub batch: bool,
    /// The number of records, where it can be counted ahead.
    pub count: Option<u64>,
    entries: Box<dyn Iterator<Item = Result<Entry>> + Send>,
}

impl Input {
    /// Opens a file, or standard input for `-`.
    pub fn open(path: &Path, _flags: &Flags, _context: &Context) -> Result<Self> {
        let (name, batch) = (path.display().to_string(), super::output::extension(path) == "jsonl");
        let unreadable = |error| Error::input(error).at(PathBuf::from(path).display());
        let mut reader = BufReader::new(std::fs::File::open(path).map_err(unreadable)?);
        if !batch {
            let mut text = String::new();
            reader.read_to_string(&mut text).map_err(unreadable)?;
            return Ok(Self {
                batch,
                count: Some(1),
                entries: Box::new([Ok(Entry { line: None, place: name, text })].into_iter()),
            });
        }
        let entries = reader.lines().zip(1..).map(move |(text, line)| {
            let place = format!("{name}: line {line}");
            Ok(Entry { line: Some(line), text: text.map_err(|error| Error::input(error).at(&place))?, place })
        });
        Ok(Self { batch, count: None, entries: Box::new(entries) })
    }
}

impl Iterator for Input {
    type Item = Result<Entry>;
    fn next(&mut self) -> Option<Self::Item> {
        self.entries.next()
    }
}
