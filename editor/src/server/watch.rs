//! Noticing that an imported file has changed on the disk.
//!
//! Many editors never tell a server of that, and none does for a file outside its workspace. So
//! the server notes each file that a check has read, and looks at those again from time to time.

use std::collections::BTreeMap;
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::SystemTime;

use maty_syntax::Files;

use super::documents::Documents;

/// When a file was last written, and its length; or nothing if it is missing.
type Stamp = Option<(Option<SystemTime>, u64)>;

fn stamp(path: &Path) -> Stamp {
    path.metadata().ok().map(|file| (file.modified().ok(), file.len()))
}

/// The open files and the disk, with a note of how each file on the disk was when it was asked for.
#[derive(Clone, Debug, Default)]
pub(super) struct Watched {
    pub documents: Documents,
    stamps: Arc<Mutex<BTreeMap<PathBuf, Stamp>>>,
}

impl Watched {
    pub fn new(documents: Documents) -> Self {
        Self { documents, stamps: Arc::default() }
    }

    pub fn has_changed(&self) -> bool {
        self.stamps().iter().any(|(path, old)| stamp(path) != *old)
    }

    fn stamps(&self) -> MutexGuard<'_, BTreeMap<PathBuf, Stamp>> {
        self.stamps.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// The first stamp is kept, so that a change in the middle of a check is noticed too.
    fn note(&self, path: &Path) {
        if self.documents.at_path(path).is_none() {
            self.stamps().entry(path.to_owned()).or_insert_with(|| stamp(path));
        }
    }
}

impl Files for Watched {
    fn open(&self, path: &Path) -> io::Result<Box<dyn Read + '_>> {
        self.note(path);
        self.documents.open(path)
    }

    fn has(&self, path: &Path) -> bool {
        self.note(path);
        self.documents.has(path)
    }

    fn identity(&self, path: &Path) -> PathBuf {
        self.documents.identity(path)
    }
}
