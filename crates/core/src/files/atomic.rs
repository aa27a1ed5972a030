//! Replaces a file whole or not at all, and writes through to whatever is not a file.
//!
//! The new content goes to a temporary file in the same folder, which is synced and then renamed over the old file.
//! A rename is atomic, so a reader finds either the old content or the new. Where a rename would change the file's
//! owner, or is refused because the file is in use, the finished content is copied into the old file instead. Only that
//! copy can be left half done, as by a full disk.
//!
//! Symbolic links are followed and kept. Pipes, devices and open descriptors are written to directly.

use std::collections::BTreeSet;
use std::fs::{self, File, Metadata, OpenOptions};
use std::io::{self, BufWriter, ErrorKind, LineWriter, Seek, Write};
use std::path::{Path, PathBuf};
use std::sync::Mutex;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::SeqCst;

use tempfile::NamedTempFile;

use crate::sync::lock;
use crate::{Error, Result};

/// A chain of this many symbolic links is taken for a loop. Linux gives up at about the same length.
const MAX_LINKS: usize = 40;

/// The temporary files that exist. Each is created, and later put in place, while this lock is held.
static TEMPORARY_FILES: Mutex<BTreeSet<PathBuf>> = Mutex::new(BTreeSet::new());
/// Once this is set, no file is replaced.
static FORBIDDEN: AtomicBool = AtomicBool::new(false);

/// Returns whether ending the process now would lose a file that is being written.
pub fn is_under_way() -> bool {
    !lock(&TEMPORARY_FILES).is_empty()
}

/// Lets no file be replaced from now on. A signal handler may call it.
pub fn forbid() {
    FORBIDDEN.store(true, SeqCst);
}

/// Removes every temporary file and keeps new ones from being made, for a process that is about to end.
pub fn abandon() {
    let temporary_files = lock(&TEMPORARY_FILES);
    for path in temporary_files.iter() {
        // The process is ending, so nothing can be done about a file that cannot be removed.
        let _ = fs::remove_file(path);
    }
    // The lock is never released, so any other thread waits before it creates or renames a file.
    std::mem::forget(temporary_files);
}

/// Returns a function that turns an I/O error into one that names `path`.
pub fn cannot_write(path: &Path) -> impl Fn(io::Error) -> Error {
    move |error| Error::io(format_args!("cannot write {}", path.display()), error)
}

/// What a path leads to, once its links are followed.
enum Target {
    /// A file, or the place for one. The links on the way stay as they are, even one that dangles.
    File { path: PathBuf, old: Option<Metadata> },
    /// An entry of `/dev/fd` or `/proc/PID/fd`. The file behind it belongs to whoever opened it.
    Descriptor(PathBuf),
    /// A pipe or a device.
    Stream(PathBuf),
}

/// Returns the folder that holds `path`, which is `.` for a bare name.
fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

impl Target {
    /// Follows links one at a time, because a descriptor's entry is itself a link and must not be followed.
    fn of(path: &Path) -> io::Result<Self> {
        let mut path = path.to_path_buf();
        for _ in 0..MAX_LINKS {
            let folder = fs::canonicalize(folder_of(&path)).unwrap_or_default();
            let is_in_proc_fd = folder.starts_with("/proc") && folder.ends_with("fd");
            if folder == Path::new("/dev/fd") || is_in_proc_fd {
                // This fails unless the descriptor is open.
                fs::symlink_metadata(&path)?;
                return Ok(Self::Descriptor(folder.join(path.file_name().unwrap_or_default())));
            }
            match fs::symlink_metadata(&path) {
                Ok(found) if found.is_symlink() => path = folder_of(&path).join(fs::read_link(&path)?),
                Ok(found) if found.is_file() => return Ok(Self::File { path, old: Some(found) }),
                Ok(found) if found.is_dir() => return Err(ErrorKind::IsADirectory.into()),
                Err(error) if error.kind() == ErrorKind::NotFound => {
                    return Ok(Self::File { path, old: None });
                }
                // Windows gives no metadata for a device such as NUL. Any other cause shows on opening.
                _ => return Ok(Self::Stream(path)),
            }
        }
        Err(io::Error::other("its links form a loop"))
    }
}

/// Opens the descriptor that an entry of `/dev/fd` or `/proc/PID/fd` stands for.
///
/// One of this process's own descriptors is duplicated. The duplicate shares its position in the file, so what others
/// write before and after is kept. Any other descriptor is opened for appending.
fn open_descriptor(entry: &Path) -> io::Result<File> {
    #[cfg(unix)]
    {
        let own_folders = ["/dev/fd", "/proc/self"].map(fs::canonicalize);
        let is_own = own_folders.iter().flatten().any(|folder| entry.starts_with(folder));
        let number = entry.file_name().and_then(|name| name.to_str()?.parse().ok());
        if is_own && let Some(number) = number {
            // SAFETY: its entry has just shown the descriptor to be open, and it is borrowed only to be copied.
            let descriptor = unsafe { std::os::fd::BorrowedFd::borrow_raw(number) };
            return Ok(descriptor.try_clone_to_owned()?.into());
        }
    }
    OpenOptions::new().append(true).open(entry)
}

/// Returns whether the path leads to a descriptor, a pipe or a device, which is written to and never replaced.
pub fn is_stream(path: &Path) -> bool {
    matches!(Target::of(path), Ok(Target::Descriptor(_) | Target::Stream(_)))
}

/// A guard that keeps a path in [`TEMPORARY_FILES`] until it is dropped.
struct Registration(PathBuf);

impl Drop for Registration {
    fn drop(&mut self) {
        lock(&TEMPORARY_FILES).remove(&self.0);
    }
}

/// The new content of a file, in a temporary file beside it.
struct Replacement {
    file: BufWriter<NamedTempFile>,
    target: PathBuf,
    /// This is false if the temporary file could not be given the old file's owner, which a rename would then change.
    can_rename: bool,
    /// This is the last field, so it is dropped only after the temporary file is gone.
    _registration: Registration,
}

/// Gives `file` the user and the group of the old file.
#[cfg(unix)]
fn copy_owner(file: &File, old: &Metadata) -> io::Result<()> {
    use std::os::unix::fs::{MetadataExt, fchown};
    let new = file.metadata()?;
    let changed = |old: u32, new: u32| (old != new).then_some(old);
    match (changed(old.uid(), new.uid()), changed(old.gid(), new.gid())) {
        (None, None) => Ok(()),
        (user, group) => fchown(file, user, group),
    }
}

#[cfg(not(unix))]
fn copy_owner(_: &File, _: &Metadata) -> io::Result<()> {
    Ok(())
}

/// Creates a temporary file in `folder`. It is registered under the same lock, so [`abandon`] cannot miss it.
fn create_temporary(folder: &Path) -> io::Result<(NamedTempFile, Registration)> {
    let mut temporary_files = lock(&TEMPORARY_FILES);
    // `create_new` gives the permissions of any new file, where `tempfile` by itself would make the file private.
    let file =
        tempfile::Builder::new().prefix(".separoid-").make_in(folder, |path| File::create_new(path))?;
    let path = file.path().to_path_buf();
    temporary_files.insert(path.clone());
    Ok((file, Registration(path)))
}

/// Flushes a file to its disk, where the file system can. Network and FUSE volumes often cannot, above all on macOS,
/// and the content has then been written as surely as it can be.
fn sync(file: &File) -> io::Result<()> {
    match file.sync_data() {
        Err(error) if is_unsupported(&error) => Ok(()),
        outcome => outcome,
    }
}

/// Returns whether a sync failed only because the file system has no such operation. POSIX says that with `EINVAL`.
fn is_unsupported(error: &io::Error) -> bool {
    /// The standard library gives these codes no kind: `ENOTTY` and `ENOTSUP` on Apple's systems, and
    /// `ERROR_INVALID_FUNCTION` and `ERROR_NOT_SUPPORTED` on Windows.
    const CODES: &[i32] = if cfg!(target_vendor = "apple") {
        &[25, 45]
    } else if cfg!(windows) {
        &[1, 50]
    } else {
        &[]
    };
    matches!(error.kind(), ErrorKind::Unsupported | ErrorKind::InvalidInput)
        || error.raw_os_error().is_some_and(|code| CODES.contains(&code))
}

/// Returns whether a rename failed because a file is in use. That is so of one that is mounted by itself, as into a
/// container, and on Windows of any that a program has open, such as a viewer or a virus scanner.
fn is_in_use(error: &io::Error) -> bool {
    /// These are `ERROR_ACCESS_DENIED` and `ERROR_SHARING_VIOLATION`.
    const CODES: &[i32] = if cfg!(windows) { &[5, 32] } else { &[] };
    error.kind() == ErrorKind::ResourceBusy || error.raw_os_error().is_some_and(|code| CODES.contains(&code))
}

impl Replacement {
    /// Prepares to replace `target`. `old` describes the file that is there now, if there is one.
    fn new(target: PathBuf, old: Option<Metadata>) -> io::Result<Self> {
        if let Some(old) = &old {
            // A rename needs only permission on the folder, so the file's own is checked here. Opening it is not
            // enough of a check, because root may open anything.
            if old.permissions().readonly() {
                return Err(io::Error::new(ErrorKind::PermissionDenied, "the file is read-only"));
            }
            OpenOptions::new().write(true).open(&target)?;
        }
        let (file, _registration) = create_temporary(folder_of(&target))?;
        let mut can_rename = true;
        if let Some(old) = old {
            can_rename = copy_owner(file.as_file(), &old).is_ok();
            // The permissions come second, because a change of owner clears the set-user-ID bit.
            file.as_file().set_permissions(old.permissions())?;
        }
        Ok(Self { file: BufWriter::new(file), target, can_rename, _registration })
    }

    /// Puts the new content in place.
    fn commit(self) -> io::Result<()> {
        let mut file = self.file.into_inner()?;
        sync(file.as_file())?;
        // Holding the lock keeps `abandon` from removing the file while it is being put in place.
        let _not_abandoned = lock(&TEMPORARY_FILES);
        // Ctrl-C also ends any process that pipes into this one. The new content may then come from input that was
        // cut short, so the old file is kept.
        if FORBIDDEN.load(SeqCst) {
            return Err(ErrorKind::Interrupted.into());
        }
        if self.can_rename {
            match file.persist(&self.target) {
                Ok(_) => return Ok(()),
                Err(refused) if is_in_use(&refused.error) && self.target.is_file() => file = refused.file,
                Err(refused) => return Err(refused.error),
            }
        }
        // Copy the content into the old file instead.
        file.rewind()?;
        let mut old = OpenOptions::new().write(true).open(&self.target)?;
        let length = io::copy(&mut file, &mut old)?;
        old.set_len(length)?;
        sync(&old)
    }
}

/// A file being written. Until [`AtomicFile::commit`], a file that stood at the path is untouched.
pub struct AtomicFile {
    path: PathBuf,
    sink: Sink,
}

/// The place to which an [`AtomicFile`] sends its bytes.
enum Sink {
    Replacement(Replacement),
    /// Whole lines leave at once, as on standard output.
    Stream(LineWriter<File>),
}

impl AtomicFile {
    /// Starts to write the file at `path`.
    pub fn create(path: &Path) -> Result<Self> {
        let stream = |file| Sink::Stream(LineWriter::new(file));
        let sink = Target::of(path).and_then(|target| match target {
            Target::File { path, old } => Replacement::new(path, old).map(Sink::Replacement),
            Target::Descriptor(entry) => open_descriptor(&entry).map(stream),
            Target::Stream(target) => OpenOptions::new().write(true).open(target).map(stream),
        });
        Ok(Self { path: path.into(), sink: sink.map_err(cannot_write(path))? })
    }

    /// Appends `bytes` to the new content.
    pub fn write(&mut self, bytes: &[u8]) -> Result<()> {
        let written = match &mut self.sink {
            Sink::Replacement(replacement) => replacement.file.write_all(bytes),
            Sink::Stream(file) => file.write_all(bytes),
        };
        written.map_err(cannot_write(&self.path))
    }

    /// Puts the new content in place. If this is never called, a file keeps its old content. Bytes that were sent
    /// to a stream stay sent.
    pub fn commit(self) -> Result<()> {
        let committed = match self.sink {
            Sink::Replacement(replacement) => replacement.commit(),
            Sink::Stream(mut file) => file.flush(),
        };
        committed.map_err(cannot_write(&self.path))
    }
}

/// Replaces the file at `path` by `bytes`, whole or not at all.
///
/// # Errors
/// The file cannot be written.
#[doc(hidden)]
pub fn write(path: &Path, bytes: &[u8]) -> Result<()> {
    let mut file = AtomicFile::create(path)?;
    file.write(bytes)?;
    file.commit()
}

/// Checks now that a file can be created at `path`, so that long work is not lost. A stream is not checked.
pub fn probe(path: &Path) -> Result<()> {
    // Opening a named pipe would wait for its reader, and closing it would end the reader's input.
    if !is_stream(path) {
        AtomicFile::create(path)?;
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_file_that_a_reader_has_open_is_replaced() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("figure.svg");
        write(&path, b"the old content").unwrap();
        let _reader = File::open(&path).unwrap();
        write(&path, b"the new").unwrap();
        assert_eq!(fs::read(&path).unwrap(), b"the new");
        assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
    }

    #[test]
    #[cfg(target_os = "linux")]
    fn a_file_that_cannot_be_synced_counts_as_written_and_a_full_disk_does_not() {
        let (_reader, writer) = io::pipe().unwrap();
        let pipe = File::from(std::os::fd::OwnedFd::from(writer));
        assert!(pipe.sync_data().is_err());
        sync(&pipe).unwrap();
        assert!(is_unsupported(&ErrorKind::Unsupported.into()));
        assert!(!is_unsupported(&ErrorKind::StorageFull.into()));
    }
}
