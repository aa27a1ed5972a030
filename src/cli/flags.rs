//! The flags that say how an input is read, and their translation to the library's [`Options`].

use std::path::PathBuf;

use clap::builder::BoolishValueParser;

use crate::cli::Result;
use crate::formats::{Decimal, Format, Labels, Options, Sizes};

/// How any input is reduced to a table.
#[derive(clap::Args, Clone, Debug, Default)]
#[command(next_help_heading = "Input options")]
pub struct Flags {
    /// Keep only the relations between two single sites
    #[arg(long)]
    pub pairwise: bool,
    #[command(flatten)]
    reading: Reading,
    /// Keep these sets alone, in this order
    #[arg(long, value_name = "A,B,…", value_delimiter = ',')]
    sets: Vec<String>,
    /// Keep only the N largest sets
    #[arg(long, value_name = "N")]
    largest: Option<usize>,
    /// Whether the size of A counts only what is in no other set [default: exclusive; inclusive for venn.js]
    #[arg(long, value_enum, value_name = "exclusive|inclusive", hide_possible_values = true)]
    sizes: Option<Sizes>,
    /// The column or attribute with the weights of edges, or with the counts of rows of sets; or none [default: detected]
    #[arg(long, value_name = "COLUMN")]
    weight: Option<String>,
}

/// How a file of points or a map is read. Commands that take a scene have these alone.
#[derive(clap::Args, Clone, Debug, Default)]
#[command(next_help_heading = "Input options")]
pub struct Reading {
    /// The kind of input, where it is in doubt
    #[arg(long, value_enum, value_name = "FORMAT", ignore_case = true)]
    from: Option<Format>,
    /// The sheet of a workbook: its name, or its position from 1
    #[arg(long, value_name = "NAME")]
    sheet: Option<String>,
    /// What names the sites: a column (name, or position from 1), or an attribute of features or nodes
    #[arg(long, value_name = "COLUMN")]
    label: Option<String>,
    /// A file with the points' labels: one for each point in order, or a table with their ids
    #[arg(long, value_name = "FILE")]
    labels: Option<PathBuf>,
    /// The coordinates, the ends of an edge, or set and member: names, positions from 1, or ranges such as 2-5
    #[arg(long, value_name = "A,B,…", value_delimiter = ',')]
    columns: Vec<String>,
    /// Leave out these classes, features, nodes or sets, such as the -1 of noise
    #[arg(long, value_name = "A,B,…", value_delimiter = ',', allow_hyphen_values = true)]
    drop: Vec<String>,
    /// Whether the first row is a header [default: detected]
    #[arg(long, value_name = "yes|no", value_parser = BoolishValueParser::new(), hide_possible_values = true)]
    header: Option<bool>,
    /// The decimal mark of numbers such as 1,234 [default: detected]
    #[arg(long, value_enum, value_name = "point|comma", hide_possible_values = true)]
    decimal: Option<Decimal>,
    /// The encoding of text that is not Unicode, such as windows-1251 or gbk [default: windows-1252]
    #[arg(long, value_name = "NAME")]
    encoding: Option<String>,
}

impl Reading {
    /// Returns these flags, with the defaults for those that only tables and sets have.
    pub fn flags(&self) -> Flags {
        Flags { reading: self.clone(), ..Flags::default() }
    }
}

impl Flags {
    /// Returns the flags for a second file, which `--from` does not describe.
    pub fn without_format(&self) -> Self {
        Self { reading: Reading { from: None, ..self.reading.clone() }, ..self.clone() }
    }

    /// Returns the flags for a scene that is read beside a table or sets.
    ///
    /// If the scene `is_json`, it cannot be points or a map, so `--from`, `--sheet` and `--drop` are meant for the
    /// other file.
    pub fn for_scene(&self, is_json: bool) -> Self {
        let mut flags = self.reading.flags();
        if is_json {
            flags.reading.from = None;
            flags.reading.sheet = None;
            flags.reading.drop.clear();
        }
        flags
    }

    /// Returns the library's options. This reads the file that `--labels` names.
    pub fn options(&self) -> Result<Options> {
        let reading = &self.reading;
        let mut options = Options::default();
        options.format = reading.from;
        options.label = reading.label.clone();
        options.columns = reading.columns.clone();
        options.header = reading.header;
        options.decimal = reading.decimal;
        options.encoding = reading.encoding.clone();
        options.sheet = reading.sheet.clone();
        options.drop = reading.drop.clone();
        options.weight = self.weight.clone();
        options.sets = self.sets.clone();
        options.largest = self.largest;
        options.sizes = self.sizes;
        options.pairwise = self.pairwise;
        if let Some(path) = &reading.labels {
            options.labels = Some(Labels::read_typed(path, reading.encoding.as_deref())?);
        }
        Ok(options)
    }
}
