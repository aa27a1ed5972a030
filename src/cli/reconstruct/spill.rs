//! Holds the lines that are finished while an earlier, slower one is not.
//!
//! The first few megabytes wait in memory. The rest spill into an anonymous temporary file, so that a batch goes on
//! in flat memory however long one of its tables takes.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::sync::Mutex;

use separoid_core::sync::lock;

use crate::Failure;
use crate::cli::Result;

/// At most this many bytes of lines wait in memory.
const MAX_BYTES_IN_MEMORY: usize = 16 << 20;

/// A line of output, without its line end, wherever it is kept.
pub struct Line(Storage);

enum Storage {
    /// The line has not had to wait, and the spill file does not know of it.
    Fresh(String),
    /// The line waits in memory, and counts towards [`MAX_BYTES_IN_MEMORY`].
    Memory(String),
    /// The line waits in this range of the file.
    File { offset: u64, length: usize },
}

impl Line {
    pub fn new(text: String) -> Self {
        Self(Storage::Fresh(text))
    }
}

/// The lines that wait. The file itself is created only when the first of them spills.
#[derive(Default)]
pub struct SpillFile(Mutex<State>);

#[derive(Default)]
struct State {
    bytes_in_memory: usize,
    file: Option<File>,
    /// The number of lines in the file that have yet to be taken.
    lines_in_file: usize,
    /// The offset at which the last line in the file ends.
    end_offset: u64,
}

impl State {
    fn write(&mut self, text: &str) -> io::Result<Storage> {
        let file = match &mut self.file {
            Some(file) => file,
            none => none.insert(tempfile::tempfile()?),
        };
        // Once all its lines have been taken, the file is reused from the start, so that it does not keep growing.
        let offset = if self.lines_in_file == 0 { 0 } else { self.end_offset };
        file.seek(SeekFrom::Start(offset))?;
        file.write_all(text.as_bytes())?;
        self.lines_in_file += 1;
        self.end_offset = offset + text.len() as u64;
        Ok(Storage::File { offset, length: text.len() })
    }

    fn read(&mut self, offset: u64, length: usize) -> io::Result<Vec<u8>> {
        self.lines_in_file -= 1;
        let file = self.file.as_mut().expect("a line was written to the file");
        let mut text = vec![0; length];
        file.seek(SeekFrom::Start(offset))?;
        file.read_exact(&mut text)?;
        Ok(text)
    }
}

impl SpillFile {
    /// Takes charge of a line that has to wait. If it should spill and no file can be written, it stays in memory.
    pub fn hold(&self, Line(storage): &mut Line) {
        let Storage::Fresh(text) = storage else { return };
        let mut state = lock(&self.0);
        if state.bytes_in_memory + text.len() > MAX_BYTES_IN_MEMORY
            && let Ok(in_file) = state.write(text)
        {
            *storage = in_file;
            return;
        }
        state.bytes_in_memory += text.len();
        text.shrink_to_fit();
        *storage = Storage::Memory(std::mem::take(text));
    }

    /// Appends a line and its line end to `output`, whether or not the line has had to wait.
    pub fn take(&self, Line(storage): Line, output: &mut Vec<u8>) -> Result<()> {
        match storage {
            Storage::Fresh(text) => output.extend(text.as_bytes()),
            Storage::Memory(text) => {
                lock(&self.0).bytes_in_memory -= text.len();
                output.extend(text.as_bytes());
            }
            Storage::File { offset, length } => {
                let text = lock(&self.0).read(offset, length);
                output.extend(text.map_err(|error| Failure::io("cannot read back a temporary file", error))?);
            }
        }
        output.push(b'\n');
        Ok(())
    }
}

#[test]
fn lines_come_back_whole_from_memory_and_from_the_file() {
    let spill = SpillFile::default();
    // The second round shows that the file is reused.
    for _ in 0..2 {
        let texts: Vec<String> = (0..5).map(|k| k.to_string().repeat(MAX_BYTES_IN_MEMORY / 3 + k)).collect();
        let mut lines: Vec<Line> = texts.iter().cloned().map(Line::new).collect();
        // The first line never waits. Two of the others fit in memory, and two spill.
        for line in lines[1..].iter_mut().rev() {
            spill.hold(line);
        }
        assert_eq!(lock(&spill.0).lines_in_file, 2);

        let mut output = Vec::new();
        for line in lines {
            spill.take(line, &mut output).unwrap();
        }
        assert!(output == (texts.join("\n") + "\n").as_bytes());
        let state = lock(&spill.0);
        assert_eq!(state.bytes_in_memory, 0);
        assert!(state.end_offset < MAX_BYTES_IN_MEMORY as u64);
    }
}
