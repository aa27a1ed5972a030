//! Lines that are finished and wait for a slow one before them. Past a point they wait in a file without a name,
//! so that the batch goes on in flat memory.

use std::fs::File;
use std::io::{Read, Seek, SeekFrom, Write};
use std::sync::Mutex;

use separoid_core::sync::lock;

use crate::Failure;
use crate::cli::Result;

/// The bytes that may wait in memory.
const MOST_IN_MEMORY: usize = 16 << 20;

pub struct Line(Place);

enum Place {
    Fresh(String),
    /// Counted among those in memory.
    Waiting(String),
    Filed {
        offset: u64,
        length: usize,
    },
}

impl Line {
    pub fn new(text: String) -> Self {
        Self(Place::Fresh(text))
    }
}

#[derive(Default)]
pub struct Shelf(Mutex<Contents>);

#[derive(Default)]
struct Contents {
    in_memory: usize,
    file: Option<File>,
    /// The lines in the file that have yet to be taken, and where they end.
    filed: usize,
    end: u64,
}

impl Contents {
    fn file(&mut self, text: &str) -> std::io::Result<Place> {
        let file = match &mut self.file {
            Some(file) => file,
            none => none.insert(tempfile::tempfile()?),
        };
        let offset = if self.filed == 0 { 0 } else { self.end };
        file.seek(SeekFrom::Start(offset))?;
        file.write_all(text.as_bytes())?;
        (self.filed, self.end) = (self.filed + 1, offset + text.len() as u64);
        Ok(Place::Filed { offset, length: text.len() })
    }
}

impl Shelf {
    /// Where no file can be written, the line stays in memory.
    pub fn put(&self, Line(place): &mut Line) {
        let (Place::Fresh(text), mut contents) = (&mut *place, lock(&self.0)) else { return };
        let filed =
            (contents.in_memory + text.len() > MOST_IN_MEMORY).then(|| contents.file(text).ok()).flatten();
        *place = filed.unwrap_or_else(|| {
            contents.in_memory += text.len();
            text.shrink_to_fit();
            Place::Waiting(std::mem::take(text))
        });
    }

    /// Appends the line and its end to `output`.
    pub fn take(&self, Line(place): Line, output: &mut Vec<u8>) -> Result<()> {
        match place {
            Place::Fresh(text) => output.extend(text.as_bytes()),
            Place::Waiting(text) => {
                lock(&self.0).in_memory -= text.len();
                output.extend(text.as_bytes());
            }
            Place::Filed { offset, length } => {
                let (mut contents, mut text) = (lock(&self.0), vec![0; length]);
                contents.filed -= 1;
                let file = contents.file.as_mut().expect("a line was put in it");
                let read = file.seek(SeekFrom::Start(offset)).and_then(|_| file.read_exact(&mut text));
                read.map_err(|error| Failure::io("cannot read back a temporary file", error))?;
                output.extend(text);
            }
        }
        output.push(b'\n');
        Ok(())
    }
}

#[test]
fn lines_come_back_whole_from_memory_and_from_the_file() {
    let shelf = Shelf::default();
    for _ in 0..2 {
        let texts: Vec<String> = (0..5).map(|k| k.to_string().repeat(MOST_IN_MEMORY / 3 + k)).collect();
        let mut lines: Vec<Line> = texts.iter().cloned().map(Line::new).collect();
        lines[1..].iter_mut().rev().for_each(|line| shelf.put(line));
        assert_eq!(lock(&shelf.0).filed, 2);
        let mut output = Vec::new();
        lines.into_iter().for_each(|line| shelf.take(line, &mut output).unwrap());
        assert!(output == (texts.join("\n") + "\n").as_bytes());
        let contents = lock(&shelf.0);
        assert!(contents.in_memory == 0 && contents.end < MOST_IN_MEMORY as u64);
    }
}
