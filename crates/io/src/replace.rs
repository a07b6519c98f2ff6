//! Gives a file new content in one step, with the outcome that `fs::write` would have.
//!
//! Its functions are `#[inline]`, so that only a program that saves a file compiles them.

use crate::error::Outcome;
use std::fs::{self, File, Metadata};
use std::hash::{BuildHasher, RandomState};
use std::io::{self, ErrorKind, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};

/// The links that Linux follows in one path.
const MAX_LINKS: usize = 40;

/// `write` fills a temporary file, which is then renamed. If that would change more than the content of an old file,
/// the finished file is copied into it.
pub fn replace(path: &Path, write: impl FnOnce(&mut File) -> Outcome<()>) -> Outcome<()> {
    // Only the system knows whether this user may write the file.
    let mut old = match File::options().write(true).open(path) {
        Err(error) if error.kind() == ErrorKind::NotFound => {
            let target = follow_links(path);
            let mut temp = TempFile::new(folder_of(&target), false)?;
            write(&mut temp.file)?;
            temp.file.sync_all()?;
            temp.rename(&target)?;
            return Ok(sync_folder(&target)?);
        }
        outcome => outcome?,
    };
    let metadata = old.metadata()?;
    let target = follow_links(path);
    if !metadata.is_file() {
        // A pipe or a device has no content to keep.
        return write(&mut old);
    }
    let (mut temp, is_beside) = match TempFile::new(folder_of(&target), true) {
        Err(error) if is_forbidden(&error) => (TempFile::new(&std::env::temp_dir(), true)?, false),
        outcome => (outcome?, true),
    };
    let may_rename = is_beside && temp.copy_ownership(&metadata).is_ok();
    write(&mut temp.file)?;
    if may_rename {
        temp.file.sync_all()?;
        match temp.rename(&target) {
            Ok(()) => return Ok(sync_folder(&target)?),
            // The file may be a mount point, or be held open on Windows.
            Err(error) if is_forbidden(&error) || error.kind() == ErrorKind::ResourceBusy => {}
            Err(error) => return Err(error.into()),
        }
    }
    Ok(overwrite(&mut old, &mut temp.file)?)
}

#[inline]
fn is_forbidden(error: &io::Error) -> bool {
    matches!(error.kind(), ErrorKind::PermissionDenied | ErrorKind::ReadOnlyFilesystem)
}

#[inline]
fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// Where a chain of links ends, even if nothing is there yet.
#[inline]
fn follow_links(path: &Path) -> PathBuf {
    let mut path = path.to_owned();
    for _ in 0..MAX_LINKS {
        let Ok(next) = fs::read_link(&path) else { break };
        path = folder_of(&path).join(next);
    }
    path
}

/// Makes a new name outlast a crash, where the folder can be opened and its file system can do that.
#[inline]
fn sync_folder(path: &Path) -> io::Result<()> {
    match File::open(folder_of(path)).map(|folder| folder.sync_all()) {
        Ok(Err(error)) if !matches!(error.kind(), ErrorKind::InvalidInput | ErrorKind::Unsupported) => Err(error),
        _ => Ok(()),
    }
}

/// The file grows first, so that a full disk leaves it as it was.
#[inline]
fn overwrite(old: &mut File, new: &mut File) -> io::Result<()> {
    let (old_len, new_len) = (old.metadata()?.len(), new.metadata()?.len());
    let mut copy = |old: &mut File, start: u64, len: u64| {
        old.seek(SeekFrom::Start(start))?;
        new.seek(SeekFrom::Start(start))?;
        io::copy(&mut Read::take(&*new, len), old)
    };
    copy(old, old_len, new_len.saturating_sub(old_len)).inspect_err(|_| _ = old.set_len(old_len))?;
    copy(old, 0, old_len.min(new_len))?;
    old.set_len(new_len)?;
    old.sync_all()
}

/// A new file, which is removed unless it has been renamed.
struct TempFile {
    file: File,
    path: Option<PathBuf>,
}

impl TempFile {
    /// Nobody else can open a private one, since the file that it stands for may be secret.
    #[inline]
    fn new(folder: &Path, #[cfg_attr(not(unix), expect(unused_variables))] is_private: bool) -> io::Result<Self> {
        let mut options = File::options();
        #[cfg(unix)]
        std::os::unix::fs::OpenOptionsExt::mode(&mut options, if is_private { 0o600 } else { 0o666 });
        loop {
            // Each `RandomState` has other keys. WebAssembly has no process id.
            let path = folder.join(format!(".fusemat-{:016x}.tmp", RandomState::new().hash_one(())));
            match options.read(true).write(true).create_new(true).open(&path) {
                Err(error) if error.kind() == ErrorKind::AlreadyExists => {}
                outcome => return outcome.map(|file| Self { file, path: Some(path) }),
            }
        }
    }

    /// Copies the owner, the group and the mode of a file. It fails if the temporary file cannot stand in for that
    /// file.
    #[inline]
    fn copy_ownership(&self, old: &Metadata) -> io::Result<()> {
        #[cfg(unix)]
        {
            use std::os::unix::fs::{MetadataExt, fchown};
            let own = self.file.metadata()?;
            // Its other names would keep the old content.
            if old.nlink() != 1 {
                return Err(ErrorKind::TooManyLinks.into());
            } else if (own.uid(), own.gid()) != (old.uid(), old.gid()) {
                fchown(&self.file, Some(old.uid()), Some(old.gid()))?;
            }
        }
        self.file.set_permissions(old.permissions())
    }

    #[inline]
    fn rename(&mut self, target: &Path) -> io::Result<()> {
        self.path.iter().try_for_each(|path| fs::rename(path, target))?;
        self.path = None;
        Ok(())
    }
}

impl Drop for TempFile {
    #[inline]
    fn drop(&mut self) {
        self.path.iter().for_each(|path| _ = fs::remove_file(path));
    }
}
