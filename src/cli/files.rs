//! The files that a command reads its sources from.

use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, LazyLock};

use maty_syntax::{Files, Recording};

/// The disk and standard input. It notes what is read, so that the command writes over none of it.
#[derive(Debug, Default)]
pub struct Inputs {
    disk: Recording,
    has_read_stdin: AtomicBool,
}

impl Inputs {
    /// A process runs one command and has one standard input, so it has one of these.
    pub fn of_process() -> Arc<Self> {
        static INPUTS: LazyLock<Arc<Inputs>> = LazyLock::new(Arc::default);
        INPUTS.clone()
    }

    /// Every file that has been read, however deeply it was imported, with `-` for standard input.
    pub fn paths_read(&self) -> Vec<PathBuf> {
        let mut paths = self.disk.paths();
        if self.has_read_stdin.load(Relaxed) {
            paths.push("-".into());
        }
        paths
    }
}

impl Files for Inputs {
    fn open(&self, path: &Path) -> io::Result<Box<dyn Read + '_>> {
        self.disk.open(path)
    }

    fn has(&self, path: &Path) -> bool {
        self.disk.has(path)
    }

    fn identity(&self, path: &Path) -> PathBuf {
        self.disk.identity(path)
    }

    fn open_stdin(&self) -> io::Result<Box<dyn Read + '_>> {
        if self.has_read_stdin.swap(true, Relaxed) {
            return Err(io::Error::other("standard input can be read only once"));
        }
        Ok(Box::new(io::stdin()))
    }
}
