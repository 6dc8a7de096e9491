//! The file of a log.

use std::fs::{self, File, OpenOptions};
use std::io;
#[cfg(unix)]
use std::os::unix::fs::{OpenOptionsExt, PermissionsExt};
use std::path::{Path, PathBuf};

/// Payloads may be secret.
#[cfg(unix)]
const OWNER_ONLY: u32 = 0o600;

/// Opens an empty file at `path`, having moved aside what an earlier run wrote there.
pub fn open(path: &Path) -> io::Result<File> {
    let mut options = OpenOptions::new();
    options.append(true).create(true);
    #[cfg(unix)]
    options.mode(OWNER_ONLY);

    // These stand for a stream that is someone else's, even where that is redirected to a file.
    let is_stream = ["/dev/stdout", "/dev/stderr", "/dev/fd", "/proc"].map(Path::new);
    let is_stream = is_stream.iter().any(|own| path.starts_with(own));
    match path.metadata() {
        Ok(old) if old.is_file() && !is_stream && old.len() > 0 => {
            let file = path.canonicalize()?;
            fs::rename(&file, next_in_line(&file)?)?;
        }
        #[cfg(unix)]
        Ok(old) if old.is_file() && !is_stream => {
            fs::set_permissions(path, fs::Permissions::from_mode(OWNER_ONLY))?;
        }
        _ => {}
    }
    options.open(path)
}

/// `FILE.N`, with a number above any that is there, so that the numbers keep the order of the runs.
fn next_in_line(file: &Path) -> io::Result<PathBuf> {
    let mut last = 0;
    for entry in fs::read_dir(file.parent().unwrap_or(file))? {
        let path = entry?.path();
        if path.file_stem() == file.file_name()
            && let Some(number) = path.extension().and_then(|own| own.to_str()?.parse::<u64>().ok())
        {
            last = last.max(u128::from(number));
        }
    }
    Ok(file.with_added_extension((last + 1).to_string()))
}
