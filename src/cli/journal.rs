//! A batch's output, which grows line by line and can be taken up again after an interruption.
//!
//! Lines go to the operating system as soon as they are ready. Whenever the process dies, the file therefore holds
//! whole lines and at most one torn line after them, which resuming drops.

use std::fs::{File, OpenOptions};
use std::io::{BufRead, BufReader, ErrorKind, Write};
use std::path::{Path, PathBuf};

use separoid_core::files::atomic::{self, AtomicFile, cannot_write};
use separoid_core::require;

use super::output::{is_dash, print_bytes};
use crate::cli::Result;

/// Every line of a journal begins in one of these ways: as a scene, or as the refusal of a line of the input.
const LINE_OPENINGS: [&[u8]; 2] = [br#"{"format":"separoid-scene""#, br#"{"line":"#];

/// An output that lines of JSON are appended to.
pub struct Journal {
    path: PathBuf,
    state: State,
}

enum State {
    StandardOutput,
    /// The path leads to a descriptor, a pipe or a device, which is written to and never replaced.
    Stream(AtomicFile),
    /// Nothing has been written yet, and any file that stood at the path is still there.
    Unopened,
    /// The file at the path is this journal, and is open for appending.
    Appending(File),
}

impl Journal {
    /// Begins a new journal, where `-` is standard output. An old file is replaced only when the first lines are ready.
    pub fn create(path: &Path) -> Result<Self> {
        let state = if is_dash(path) {
            State::StandardOutput
        } else if atomic::is_stream(path) {
            State::Stream(AtomicFile::create(path)?)
        } else {
            atomic::probe(path)?;
            State::Unopened
        };
        Ok(Self { path: path.into(), state })
    }

    /// Opens a journal to go on after its last whole line, or begins one if there is no file.
    ///
    /// `check` first sees each line that is to be kept, with its number. If it refuses one, the file is left untouched.
    pub fn resume(path: &Path, mut check: impl FnMut(usize, &[u8]) -> Result<()>) -> Result<Self> {
        require!(!atomic::is_stream(path), "{}: --resume needs a file to complete", path.display());
        atomic::probe(path)?;
        let file = match OpenOptions::new().read(true).append(true).open(path) {
            Ok(file) => file,
            Err(error) if error.kind() == ErrorKind::NotFound => return Self::create(path),
            Err(error) => return Err(cannot_write(path)(error).into()),
        };

        let mut reader = BufReader::new(&file);
        let mut line = Vec::new();
        let mut kept_bytes = 0;
        for number in 1.. {
            line.clear();
            reader.read_until(b'\n', &mut line).map_err(cannot_write(path))?;
            if line.is_empty() || is_torn(&line) {
                break;
            }
            check(number, &line)?;
            kept_bytes += line.len() as u64;
        }

        // Windows does not let a file be shortened through a handle that was opened for appending.
        let for_truncating = OpenOptions::new().write(true).open(path).map_err(cannot_write(path))?;
        for_truncating.set_len(kept_bytes).map_err(cannot_write(path))?;
        Ok(Self { path: path.into(), state: State::Appending(file) })
    }

    /// Hands whole lines to the operating system at once.
    pub fn append(&mut self, lines: &[u8]) -> Result<()> {
        let path = &self.path;
        match &mut self.state {
            State::StandardOutput => print_bytes(lines)?,
            State::Stream(stream) => stream.write(lines)?,
            State::Appending(file) => file.write_all(lines).map_err(cannot_write(path))?,
            State::Unopened => {
                atomic::write(path, lines)?;
                let file = OpenOptions::new().append(true).open(path).map_err(cannot_write(path))?;
                self.state = State::Appending(file);
            }
        }
        Ok(())
    }
}

/// Returns whether `line` is what an interrupted write leaves at the end of a journal. Any other text without a line
/// end is somebody's own, and must not be dropped.
fn is_torn(line: &[u8]) -> bool {
    if line.ends_with(b"\n") {
        return false;
    }
    let is_ours = LINE_OPENINGS.iter().any(|opening| line.starts_with(opening) || opening.starts_with(line));
    // After a power failure, a file system may have recorded the new length of the file and not the data.
    let is_unwritten = line.iter().all(|&byte| byte == 0);
    is_ours || is_unwritten
}
