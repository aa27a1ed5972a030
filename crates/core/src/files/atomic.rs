//! Replaces a file whole or not at all, and writes through to whatever is not a file.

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

/// As many as Linux follows.
const MOST_LINKS: usize = 40;

/// The temporary files that exist. One is made, and put in place, under this lock.
static UNDER_WAY: Mutex<BTreeSet<PathBuf>> = Mutex::new(BTreeSet::new());
static FORBIDDEN: AtomicBool = AtomicBool::new(false);

/// Whether ending the process now would lose a file that is being written.
pub fn is_under_way() -> bool {
    !lock(&UNDER_WAY).is_empty()
}

/// Lets no file be replaced from now on. A signal handler may call it.
pub fn forbid() {
    FORBIDDEN.store(true, SeqCst);
}

/// Removes every temporary file and keeps new ones from being made, for a process that is about to end.
pub fn abandon() {
    let under_way = lock(&UNDER_WAY);
    under_way.iter().for_each(|path| drop(fs::remove_file(path)));
    std::mem::forget(under_way);
}

pub fn cannot_write(path: &Path) -> impl Fn(io::Error) -> Error {
    move |error| Error::io(format_args!("cannot write {}", path.display()), error)
}

/// What a path leads to, once its links are followed.
enum Target {
    /// A file, or the place for one. The links on the way stay as they are, even one that dangles.
    File(PathBuf, Option<Metadata>),
    /// An entry of `/dev/fd` or `/proc/PID/fd`. The file behind it belongs to whoever opened it.
    Descriptor(PathBuf),
    /// A pipe or a device.
    Stream(PathBuf),
}

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

impl Target {
    fn of(path: &Path) -> io::Result<Self> {
        let mut path = path.to_path_buf();
        for _ in 0..MOST_LINKS {
            let folder = fs::canonicalize(folder_of(&path)).unwrap_or_default();
            if folder == Path::new("/dev/fd") || (folder.starts_with("/proc") && folder.ends_with("fd")) {
                fs::symlink_metadata(&path)?;
                return Ok(Self::Descriptor(folder.join(path.file_name().unwrap_or_default())));
            }
            match fs::symlink_metadata(&path) {
                Ok(found) if found.is_symlink() => path = folder_of(&path).join(fs::read_link(&path)?),
                Ok(found) if found.is_file() => return Ok(Self::File(path, Some(found))),
                Ok(found) if found.is_dir() => return Err(ErrorKind::IsADirectory.into()),
                Err(error) if error.kind() == ErrorKind::NotFound => return Ok(Self::File(path, None)),
                // Windows gives no metadata for a device such as NUL. Any other cause shows on opening.
                _ => return Ok(Self::Stream(path)),
            }
        }
        Err(io::Error::other("its links form a loop"))
    }
}

/// A copy of this process's own descriptor shares its position, so that what others write before and after is kept.
fn open_descriptor(entry: &Path) -> io::Result<File> {
    #[cfg(unix)]
    {
        let own = ["/dev/fd", "/proc/self"].map(fs::canonicalize);
        let number = entry.file_name().and_then(|name| name.to_str()?.parse().ok());
        if let Some(number) = number.filter(|_| own.iter().flatten().any(|own| entry.starts_with(own))) {
            // SAFETY: its entry has just shown the descriptor to be open, and it is borrowed only to be copied.
            return Ok(unsafe { std::os::fd::BorrowedFd::borrow_raw(number) }.try_clone_to_owned()?.into());
        }
    }
    OpenOptions::new().append(true).open(entry)
}

/// Whether the path leads to a descriptor, a pipe or a device, which is written to and never replaced.
pub fn is_stream(path: &Path) -> bool {
    matches!(Target::of(path), Ok(Target::Descriptor(_) | Target::Stream(_)))
}

/// A name in [`UNDER_WAY`].
struct Entry(PathBuf);

impl Drop for Entry {
    fn drop(&mut self) {
        lock(&UNDER_WAY).remove(&self.0);
    }
}

/// The new content of a file, beside it.
struct Replacement {
    file: BufWriter<NamedTempFile>,
    target: PathBuf,
    /// False where only the old file itself can have its owner, as when that is another user.
    can_rename: bool,
    _entry: Entry,
}

#[cfg(unix)]
fn take_owner(file: &File, old: &Metadata) -> io::Result<()> {
    use std::os::unix::fs::{MetadataExt, fchown};
    let new = file.metadata()?;
    let changed = |old: u32, new: u32| (old != new).then_some(old);
    match (changed(old.uid(), new.uid()), changed(old.gid(), new.gid())) {
        (None, None) => Ok(()),
        (user, group) => fchown(file, user, group),
    }
}

#[cfg(not(unix))]
fn take_owner(_: &File, _: &Metadata) -> io::Result<()> {
    Ok(())
}

impl Replacement {
    fn new(target: PathBuf, old: Option<Metadata>) -> io::Result<Self> {
        if let Some(old) = &old {
            // Renaming asks only the folder's leave, and root may open anything.
            if old.permissions().readonly() {
                return Err(io::Error::new(ErrorKind::PermissionDenied, "the file is read-only"));
            }
            OpenOptions::new().write(true).open(&target)?;
        }
        let (file, _entry) = {
            let mut under_way = lock(&UNDER_WAY);
            let create = |name: &Path| File::create_new(name);
            let file = tempfile::Builder::new().prefix(".separoid-").make_in(folder_of(&target), create)?;
            let entry = Entry(file.path().into());
            under_way.insert(entry.0.clone());
            (file, entry)
        };
        let mut can_rename = true;
        if let Some(old) = old {
            can_rename = take_owner(file.as_file(), &old).is_ok();
            // After the owner, whose change clears the set-user bits.
            file.as_file().set_permissions(old.permissions())?;
        }
        Ok(Self { file: BufWriter::new(file), target, can_rename, _entry })
    }

    fn commit(self) -> io::Result<()> {
        let mut file = self.file.into_inner()?;
        file.as_file().sync_data()?;
        let _not_abandoned = lock(&UNDER_WAY);
        // The Ctrl-C that ends this process has also ended the one that feeds it, so its input may be cut short.
        if FORBIDDEN.load(SeqCst) {
            return Err(ErrorKind::Interrupted.into());
        }
        if self.can_rename {
            match file.persist(&self.target) {
                // A file that is mounted by itself, as into a container.
                Err(refused) if refused.error.kind() == ErrorKind::ResourceBusy => file = refused.file,
                renamed => return renamed.map(drop).map_err(|refused| refused.error),
            }
        }
        file.rewind()?;
        let mut old = OpenOptions::new().write(true).open(&self.target)?;
        let length = io::copy(&mut file, &mut old)?;
        old.set_len(length).and_then(|()| old.sync_data())
    }
}

/// A file being written. Until [`AtomicFile::commit`], a file that stood at the path is untouched.
pub struct AtomicFile {
    path: PathBuf,
    sink: Sink,
}

enum Sink {
    Replacement(Replacement),
    /// Whole lines leave at once, as on standard output.
    Stream(LineWriter<File>),
}

impl AtomicFile {
    pub fn create(path: &Path) -> Result<Self> {
        let stream = |file| Sink::Stream(LineWriter::new(file));
        let sink = Target::of(path).and_then(|target| match target {
            Target::File(target, old) => Replacement::new(target, old).map(Sink::Replacement),
            Target::Descriptor(entry) => open_descriptor(&entry).map(stream),
            Target::Stream(target) => OpenOptions::new().write(true).open(target).map(stream),
        });
        Ok(Self { path: path.into(), sink: sink.map_err(cannot_write(path))? })
    }

    pub fn write(&mut self, bytes: &[u8]) -> Result<()> {
        let written = match &mut self.sink {
            Sink::Replacement(replacement) => replacement.file.write_all(bytes),
            Sink::Stream(file) => file.write_all(bytes),
        };
        written.map_err(cannot_write(&self.path))
    }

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
pub fn write(path: &Path, bytes: &[u8]) -> Result<()> {
    let mut file = AtomicFile::create(path)?;
    file.write(bytes)?;
    file.commit()
}

/// Fails now if [`write`] would, so that long work is not lost.
pub fn probe(path: &Path) -> Result<()> {
    // Opening a named pipe would wait for its reader, and closing it would end the reader's input.
    if is_stream(path) { Ok(()) } else { AtomicFile::create(path).map(drop) }
}
