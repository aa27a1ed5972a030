//! Writes images into a folder, under names that come from the scenes' ids.
//!
//! An id is the user's text, so no name may lead out of the folder, and no image may replace another of the same run.

use std::collections::HashSet;
use std::hash::{BuildHasher, RandomState};
use std::path::{Path, PathBuf};

use crate::Failure;
use crate::cli::Result;
use crate::cli::output::write_bytes;

/// A stem ends once it has this many bytes. File systems allow 255, and a suffix may follow.
const MAX_STEM_BYTES: usize = 220;

/// Whether Windows takes a file of this name for a device, whatever its extension.
fn is_windows_device(name: &str) -> bool {
    let word = name.split('.').next().unwrap_or("").trim_end().to_ascii_uppercase();
    let is_port =
        matches!(word.as_bytes(), [b'C', b'O', b'M', b'0'..=b'9'] | [b'L', b'P', b'T', b'0'..=b'9']);
    is_port || ["CON", "PRN", "AUX", "NUL"].contains(&word.as_str())
}

/// Makes the stem of a file's name from an id. Whatever a path or a file system would act on is percent-encoded.
fn file_stem(id: &str) -> String {
    let starts_badly = id.starts_with('.') || (cfg!(windows) && is_windows_device(id));
    let mut stem = String::new();
    for (position, character) in id.char_indices() {
        if stem.len() >= MAX_STEM_BYTES {
            break;
        }
        let is_reserved = "/\\".contains(character) || (cfg!(windows) && ":*?\"<>|".contains(character));
        if character.is_control() || is_reserved || (position == 0 && starts_badly) {
            for byte in character.to_string().bytes() {
                stem += &format!("%{byte:02X}");
            }
        } else {
            stem.push(character);
        }
    }
    stem
}

/// A folder, and the files that this run has written to it.
pub struct Folder<'a> {
    pub path: &'a Path,
    /// The [`Folder::identity`] of each file that has been written.
    written: HashSet<u64>,
    hasher: RandomState,
}

impl<'a> Folder<'a> {
    /// The folder itself is made when the first image is written.
    pub fn new(path: &'a Path) -> Self {
        Self { path, written: HashSet::new(), hasher: RandomState::new() }
    }

    /// Hashes the canonical path of a file that exists. This tells `A.png` from `a.png` only where the file system does.
    fn identity(&self, path: &Path) -> Option<u64> {
        let canonical = std::fs::canonicalize(path).ok()?;
        Some(self.hasher.hash_one(canonical))
    }

    fn is_taken(&self, path: &Path) -> bool {
        // A link counts as taken, since it could lead out of the folder.
        path.is_symlink() || self.identity(path).is_some_and(|file| self.written.contains(&file))
    }

    /// Writes `NAME.png`, or if that is taken `NAME~N.png`, where N counts up from `line`. Returns the path.
    pub fn write(&mut self, name: &str, line: usize, png: &[u8]) -> Result<PathBuf> {
        std::fs::create_dir_all(self.path).map_err(|error| {
            Failure::io(format_args!("cannot make the folder {}", self.path.display()), error)
        })?;
        let stem = file_stem(name);
        let mut path = self.path.join(format!("{stem}.png"));
        let mut suffix = line;
        while self.is_taken(&path) {
            path = self.path.join(format!("{stem}~{suffix}.png"));
            suffix += 1;
        }
        write_bytes(&path, png)?;
        if let Some(file) = self.identity(&path) {
            self.written.insert(file);
        }
        Ok(path)
    }
}
