//! Where results go: standard output, or a file that is replaced atomically.

use std::io::Write;
use std::path::Path;

use separoid_core::files::atomic::{self, AtomicFile};
use separoid_core::files::json;

use super::wording::with_flags;
use super::{Context, Outcome};
use crate::Failure;
use crate::cli::Result;

/// The lower-case extension of a path, or nothing.
pub fn extension(path: &Path) -> String {
    path.extension().map(|text| text.to_string_lossy().to_lowercase()).unwrap_or_default()
}

/// Writes bytes to standard output. A reader that has left (`| head`) ends the program quietly,
/// unless a file is still to be finished.
pub fn print_bytes(bytes: &[u8]) -> Result<()> {
    let mut stdout = std::io::stdout().lock();
    match stdout.write_all(bytes).and_then(|()| stdout.flush()) {
        Err(error) if error.kind() == std::io::ErrorKind::BrokenPipe => {
            if atomic::is_under_way() {
                Ok(())
            } else {
                std::process::exit(3)
            }
        }
        result => result.map_err(|error| Failure::io("standard output", error)),
    }
}

/// Writes one line to standard output.
pub fn print(line: impl std::fmt::Display) -> Result<()> {
    print_bytes(format!("{line}\n").as_bytes())
}

/// The record that stands in a batch's output for a bad line of its input.
pub fn error_line(line: usize, error: &Failure) -> String {
    json::line(&serde_json::json!({"line": line, "error": with_flags(error.message())}))
}

/// Lines of output. A file appears when [`Lines::finish`] is called, and not before.
pub struct Lines {
    file: Option<AtomicFile>,
    outcome: Outcome,
}

impl Lines {
    /// Standard output when there is no path, or it is `-`.
    pub fn create(path: Option<&Path>) -> Result<Self> {
        let file = path.filter(|path| *path != Path::new("-")).map(AtomicFile::create).transpose()?;
        Ok(Self { file, outcome: Outcome::Done })
    }

    pub fn push(&mut self, line: &str) -> Result<()> {
        match &mut self.file {
            Some(file) => Ok(file.write(line.as_bytes()).and_then(|()| file.write(b"\n"))?),
            None => print(line),
        }
    }

    /// Writes the result for one record. In a batch, where `line` is its number, bad input becomes an
    /// error record and the work goes on; any other error is passed up.
    pub fn record(
        &mut self,
        context: &Context,
        line: Option<usize>,
        result: Result<(String, Outcome)>,
    ) -> Result<()> {
        let (text, outcome) = match (result, line) {
            (Err(error @ Failure::Input(_)), Some(line)) => {
                context.error(&error);
                (error_line(line, &error), Outcome::BadInput)
            }
            (result, _) => result?,
        };
        self.outcome = self.outcome.max(outcome);
        self.push(&text)
    }

    /// Puts the file in place, and gives the worst outcome among the records.
    pub fn finish(self) -> Result<Outcome> {
        Ok(self.file.map_or(Ok(()), AtomicFile::commit).map(|()| self.outcome)?)
    }
}
