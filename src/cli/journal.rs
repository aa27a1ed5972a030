//! A batch's output file, which grows line by line and can be taken up again after an interruption.

use std::fs::{File, OpenOptions};
use std::io::{BufRead, BufReader, ErrorKind, Write};
use std::path::{Path, PathBuf};

use separoid_core::files::atomic::{self, AtomicFile, cannot_write};
use separoid_core::require;

use super::output::print_bytes;
use crate::cli::Result;

pub struct Journal {
    path: PathBuf,
    state: State,
}

enum State {
    StandardOutput,
    /// A descriptor, a pipe or a device.
    Stream(AtomicFile),
    /// Nothing is written yet, and whatever stood at the path still does.
    Fresh,
    Growing(File),
}

impl Journal {
    /// The file is replaced when its first lines are written; `-` is standard output.
    pub fn create(path: &Path) -> Result<Self> {
        let state = if path == Path::new("-") {
            State::StandardOutput
        } else if atomic::is_stream(path) {
            State::Stream(AtomicFile::create(path)?)
        } else {
            atomic::probe(path).map(|()| State::Fresh)?
        };
        Ok(Self { path: path.into(), state })
    }

    /// Opens the file to go on after its last whole line. `check` sees each whole line first, with its number,
    /// and the file is left untouched if it refuses one.
    pub fn resume(path: &Path, mut check: impl FnMut(usize, &[u8]) -> Result<()>) -> Result<Self> {
        require!(!atomic::is_stream(path), "{}: --resume needs a file to complete", path.display());
        atomic::probe(path)?;
        let file = match OpenOptions::new().read(true).append(true).open(path) {
            Err(error) if error.kind() == ErrorKind::NotFound => return Self::create(path),
            file => file.map_err(cannot_write(path))?,
        };
        let (mut reader, mut line, mut length) = (BufReader::new(&file), Vec::new(), 0);
        for number in 1.. {
            line.clear();
            reader.read_until(b'\n', &mut line).map_err(cannot_write(path))?;
            // A line that was cut short is dropped, if it is the start of one of ours.
            let ours = [&b"{\"format\":\"separoid-scene\""[..], b"{\"line\":"]
                .iter()
                .any(|start| start.iter().zip(&line).all(|(a, b)| a == b));
            if !line.ends_with(b"\n") && (ours || line.iter().all(|&byte| byte == 0)) {
                break;
            }
            check(number, &line)?;
            length += line.len() as u64;
        }
        OpenOptions::new()
            .write(true)
            .open(path)
            .and_then(|file| file.set_len(length))
            .map_err(cannot_write(path))?;
        Ok(Self { path: path.into(), state: State::Growing(file) })
    }

    /// Hands whole lines to the operating system at once.
    pub fn append(&mut self, lines: &[u8]) -> Result<()> {
        self.state = match std::mem::replace(&mut self.state, State::StandardOutput) {
            State::StandardOutput => print_bytes(lines).map(|()| State::StandardOutput)?,
            State::Stream(mut stream) => stream.write(lines).map(|()| State::Stream(stream))?,
            State::Fresh => {
                atomic::write(&self.path, lines)?;
                State::Growing(
                    OpenOptions::new().append(true).open(&self.path).map_err(cannot_write(&self.path))?,
                )
            }
            State::Growing(mut file) => {
                file.write_all(lines).map_err(cannot_write(&self.path))?;
                State::Growing(file)
            }
        };
        Ok(())
    }
}
