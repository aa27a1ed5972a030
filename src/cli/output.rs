//! Where results go: standard output, or a file that is replaced atomically.

use std::io::Write;
use std::path::Path;

use separoid_core::files::atomic::{self, AtomicFile};
use separoid_core::files::json;
use separoid_core::require;

use super::wording::flag;
use super::{Context, EXIT_FAILED, Outcome};
use crate::Failure;
use crate::cli::Result;

/// Whether the path is `-`, which stands for standard input or standard output.
pub fn is_dash(path: &Path) -> bool {
    path == Path::new("-")
}

/// Returns the lower-case extension of a path, or an empty string if it has none.
pub fn extension(path: &Path) -> String {
    path.extension().map(|text| text.to_string_lossy().to_lowercase()).unwrap_or_default()
}

/// Refuses an output that leads to the same regular file as the input. A terminal or a pipe may well be both at once.
pub fn check_not_input(output: &Path, input: &Path) -> Result<()> {
    if let (Ok(first), Ok(second)) = (output.canonicalize(), input.canonicalize()) {
        require!(
            first != second || !first.is_file(),
            "{}: the output would replace the input",
            output.display()
        );
    }
    Ok(())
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
                std::process::exit(EXIT_FAILED.into())
            }
        }
        result => result.map_err(|error| Failure::io("standard output", error)),
    }
}

/// Writes one line to standard output.
pub fn print(line: impl std::fmt::Display) -> Result<()> {
    print_bytes(format!("{line}\n").as_bytes())
}

/// Replaces the file at `path`, or writes to standard output for `-`.
pub fn write_bytes(path: &Path, bytes: &[u8]) -> Result<()> {
    if is_dash(path) { print_bytes(bytes) } else { Ok(atomic::write(path, bytes)?) }
}

/// Returns the record that stands in a batch's output for a bad line of its input.
pub fn error_line(line: usize, error: &Failure) -> String {
    json::line(&serde_json::json!({"line": line, "error": error.message().spelt(flag)}))
}

/// Lines of output. A file appears when [`Lines::finish`] is called, and not before.
pub struct Lines {
    /// The file that is being written, or `None` for standard output.
    file: Option<AtomicFile>,
    /// The worst outcome among the records so far.
    outcome: Outcome,
}

impl Lines {
    /// Starts a file at `path`. If there is no path, or it is `-`, the lines go to standard output.
    pub fn create(path: Option<&Path>) -> Result<Self> {
        let file = path.filter(|path| !is_dash(path)).map(AtomicFile::create).transpose()?;
        Ok(Self { file, outcome: Outcome::Done })
    }

    /// Writes one line, and its line end.
    pub fn push(&mut self, line: &str) -> Result<()> {
        let Some(file) = &mut self.file else { return print(line) };
        file.write(line.as_bytes())?;
        file.write(b"\n")?;
        Ok(())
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
        if let Some(file) = self.file {
            file.commit()?;
        }
        Ok(self.outcome)
    }
}
