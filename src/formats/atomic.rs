//! Replaces a file whole or not at all.

use std::io::{BufWriter, Write};
use std::path::{Path, PathBuf};
use std::sync::{Arc, LazyLock};

use tempfile::NamedTempFile;

use crate::{Error, Result};

/// Every replacement under way holds a clone.
static UNDER_WAY: LazyLock<Arc<()>> = LazyLock::new(Arc::default);

/// Whether ending the process now would lose a file that is being written.
pub fn is_under_way() -> bool {
    Arc::strong_count(&UNDER_WAY) > 1
}

/// A file being written. Until [`AtomicFile::commit`], whatever stood at the path is untouched.
pub struct AtomicFile {
    path: PathBuf,
    sink: Sink,
}

enum Sink {
    Replacement {
        file: BufWriter<NamedTempFile>,
        _under_way: Arc<()>,
    },
    /// A pipe or a device such as `/dev/null`, which must be written to and not replaced.
    Stream(BufWriter<std::fs::File>),
}

impl AtomicFile {
    pub fn create(path: &Path) -> Result<Self> {
        let open = || -> std::io::Result<Self> {
            let old = std::fs::metadata(path).ok();
            if old.as_ref().is_some_and(|old| !old.is_file()) {
                let stream = std::fs::OpenOptions::new().write(true).open(path)?;
                return Ok(Self { path: path.into(), sink: Sink::Stream(BufWriter::new(stream)) });
            }
            // A link keeps pointing at the file that it named.
            let path = std::fs::canonicalize(path).unwrap_or_else(|_| path.into());
            let folder =
                path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
            let create = |name: &Path| std::fs::File::create_new(name);
            let file = tempfile::Builder::new().prefix(".separoid-").make_in(folder, create)?;
            if let Some(old) = old {
                file.as_file().set_permissions(old.permissions())?;
            }
            Ok(Self {
                path,
                sink: Sink::Replacement { file: BufWriter::new(file), _under_way: UNDER_WAY.clone() },
            })
        };
        open().map_err(|error| Error::io(format_args!("cannot write {}", path.display()), error))
    }

    pub fn write(&mut self, bytes: &[u8]) -> Result<()> {
        let written = match &mut self.sink {
            Sink::Replacement { file, .. } => file.write_all(bytes),
            Sink::Stream(file) => file.write_all(bytes),
        };
        written.map_err(|error| Error::io(format_args!("cannot write {}", self.path.display()), error))
    }

    pub fn commit(self) -> Result<()> {
        let finish = |sink: Sink| match sink {
            Sink::Stream(mut file) => file.flush(),
            Sink::Replacement { file, _under_way } => {
                let file = file.into_inner()?;
                file.as_file().sync_data()?;
                file.persist(&self.path).map(drop).map_err(|error| error.error)
            }
        };
        finish(self.sink)
            .map_err(|error| Error::io(format_args!("cannot write {}", self.path.display()), error))
    }
}

/// Replaces the file at `path` by `bytes`.
pub fn write(path: &Path, bytes: &[u8]) -> Result<()> {
    let mut file = AtomicFile::create(path)?;
    file.write(bytes)?;
    file.commit()
}

/// Fails now if [`write`] would, so that long work is not lost. It leaves nothing for an interruption to strand.
pub fn probe(path: &Path) -> Result<()> {
    // Opening a named pipe would wait for its reader, and closing it would end the reader's input.
    let is_stream = path.exists() && !path.is_file() && !path.is_dir();
    if is_stream { Ok(()) } else { AtomicFile::create(path).map(drop) }
}
