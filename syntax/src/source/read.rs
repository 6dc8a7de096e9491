//! From one of the [`Files`] to a source, which finds its own imports among the same files.

use std::io::{self, Read};
use std::path::Path;
use std::sync::Arc;

use super::{Disk, Files, Source};
use crate::Diagnostic;
use crate::limits::MAX_FILE_BYTES;

impl Source {
    /// Reads a file from the [`Disk`].
    pub fn read(path: impl AsRef<Path>) -> Result<Self, Diagnostic> {
        Self::read_in(Arc::new(Disk), path.as_ref())
    }

    /// Reads and decodes one of `files`, of at most [`MAX_FILE_BYTES`].
    pub fn read_in(files: Arc<dyn Files>, path: &Path) -> Result<Self, Diagnostic> {
        let source = Self::read_from(path, files.open(path))?;
        Ok(source.with_files(files))
    }

    /// Reads the standard input of `files`. It is called `stdin`, so its imports are found in the
    /// current folder.
    pub fn read_stdin(files: Arc<dyn Files>) -> Result<Self, Diagnostic> {
        let source = Self::read_from(Path::new("stdin"), files.open_stdin())?;
        Ok(source.with_files(files))
    }

    /// Reads a file that this one names.
    pub fn open(&self, path: &Path) -> Result<Self, Diagnostic> {
        Self::read_in(self.files().clone(), path)
    }

    fn read_from(path: &Path, input: io::Result<impl Read>) -> Result<Self, Diagnostic> {
        let refuse = |cause: String| {
            Diagnostic::malformed(format!("cannot read {}: {cause}", path.display()))
        };
        let mut bytes = Vec::new();
        input
            .and_then(|file| file.take(MAX_FILE_BYTES as u64 + 1).read_to_end(&mut bytes))
            .map_err(|error| refuse(error.to_string()))?;
        if bytes.len() > MAX_FILE_BYTES {
            return Err(refuse(format!(
                "it is over the file size limit of {} MiB",
                MAX_FILE_BYTES >> 20
            )));
        }
        Ok(Self::decode(path, &bytes))
    }
}
