//! The loader's only way to a file.

use std::collections::BTreeSet;
use std::fmt::Debug;
use std::fs::File;
use std::io::{self, Read};
use std::panic::RefUnwindSafe;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

/// The files that a source can name. The commands and the editor each give their own.
pub trait Files: Debug + Send + Sync + RefUnwindSafe {
    /// The bytes of the file at `path`.
    fn open(&self, path: &Path) -> io::Result<Box<dyn Read + '_>>;

    /// Whether there is a regular file at `path`.
    fn has(&self, path: &Path) -> bool;

    /// What is the same for each way of naming one file.
    fn identity(&self, path: &Path) -> PathBuf;

    /// The bytes of standard input, which only a command has.
    fn open_stdin(&self) -> io::Result<Box<dyn Read + '_>> {
        Err(io::Error::other("there is no standard input here"))
    }
}

/// The file system, as it is. It keeps no state.
#[derive(Clone, Copy, Debug)]
pub struct Disk;

impl Files for Disk {
    fn open(&self, path: &Path) -> io::Result<Box<dyn Read + '_>> {
        Ok(Box::new(File::open(path)?))
    }

    fn has(&self, path: &Path) -> bool {
        path.is_file()
    }

    fn identity(&self, path: &Path) -> PathBuf {
        path.canonicalize().unwrap_or_else(|_| path.to_owned())
    }
}

/// The [`Disk`], with a note of each file that is read from it.
#[derive(Debug, Default)]
pub struct Recording(Mutex<BTreeSet<PathBuf>>);

impl Recording {
    /// Every file that has been opened, however deeply it was imported.
    pub fn paths(&self) -> Vec<PathBuf> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner).iter().cloned().collect()
    }
}

impl Files for Recording {
    fn open(&self, path: &Path) -> io::Result<Box<dyn Read + '_>> {
        // Joined to `.`, a file that is called `-` is not taken for standard input.
        self.0.lock().unwrap_or_else(PoisonError::into_inner).insert(Path::new(".").join(path));
        Disk.open(path)
    }

    fn has(&self, path: &Path) -> bool {
        Disk.has(path)
    }

    fn identity(&self, path: &Path) -> PathBuf {
        Disk.identity(path)
    }
}
