//! `maty fmt`.

use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use clap::{Args, ValueHint};
use maty_syntax::Diagnostic;
use maty_syntax::limits::MAX_FILE_BYTES;

use crate::cli::console;
use crate::cli::exit::{Ending, Exit};
use crate::cli::output::Target;

const EXAMPLES: &str = "\
Examples:
  maty fmt shop.maty                Format a program in place
  maty fmt --check *.maty           List those that are not formatted
  maty fmt - < shop.maty            Print it formatted";

/// Format programs in place
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Fmt {
    /// The .maty programs; `-` is from standard input to standard output
    #[arg(required = true, value_name = "FILE", value_hint = ValueHint::FilePath)]
    files: Vec<PathBuf>,
    /// Change nothing, but list the files that would change, and give status 1 if there are any
    #[arg(long)]
    check: bool,
}

impl Fmt {
    /// A file that cannot be formatted is left as it is, and does not stop the others.
    pub fn run(self) -> Ending {
        let status = |path: &PathBuf| {
            self.format(path).unwrap_or_else(|error| {
                console::report(&[error]);
                Exit::Unusable
            })
        };
        Ok(self.files.iter().map(status).max().unwrap_or(Exit::Holds))
    }

    fn format(&self, path: &Path) -> Ending {
        let is_stdin = path == "-" || path == "/dev/stdin";
        let name = if is_stdin { Path::new("stdin") } else { path };
        let old = if is_stdin { read(io::stdin()) } else { File::open(path).and_then(read) };
        let old = old.map_err(|error| {
            Diagnostic::malformed(format!("cannot read {}: {error}", name.display()))
        })?;
        let new = maty_editor::format_file(name, &old)?;
        if self.check && new != old {
            console::print(&format!("{} is not formatted\n", name.display()))?;
            return Ok(Exit::Negative);
        }
        if !self.check && (is_stdin || new != old) {
            Target::new(if is_stdin { Path::new("-") } else { path })?.write(new)?;
        }
        Ok(Exit::Holds)
    }
}

/// The bytes themselves, since a source forgets its encoding and line endings.
fn read(input: impl Read) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    if input.take(MAX_FILE_BYTES as u64 + 1).read_to_end(&mut bytes)? > MAX_FILE_BYTES {
        return Err(io::Error::other(format!(
            "it is over the file size limit of {} MiB",
            MAX_FILE_BYTES >> 20
        )));
    }
    Ok(bytes)
}
