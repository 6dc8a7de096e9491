//! `maty upgrade`.

use std::fs;
use std::path::PathBuf;

use clap::{Args, ValueHint};
use maty_codegen::{File, RUNTIME_FOLDER, is_runtime_copy, runtime_files};
use maty_syntax::Diagnostic;

use super::new::write;
use crate::cli::console;
use crate::cli::exit::{Ending, Exit};

const EXAMPLES: &str = "\
Examples:
  maty upgrade         The project in this folder
  maty upgrade shop    The one in ./shop";

/// Give a project that `maty new` wrote the runtime of this version
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Upgrade {
    /// The project's folder; only its maty-runtime is replaced
    #[arg(value_name = "DIR", default_value = ".", value_hint = ValueHint::DirPath)]
    folder: PathBuf,
}

impl Upgrade {
    pub fn run(self) -> Ending {
        let (runtime, files) = (self.folder.join(RUNTIME_FOLDER), runtime_files());
        let shown = runtime.display();
        if !is_runtime_copy(&runtime) {
            let error =
                Diagnostic::malformed(format!("{shown} is no runtime that `maty new` wrote"));
            return Err(error.note("give the folder of the project, which has its Cargo.toml"));
        }
        // Git may have changed the line ends.
        let is_there = |File { path, text, .. }: &File| {
            fs::read_to_string(runtime.join(path)).is_ok_and(|own| own.lines().eq(text.lines()))
        };
        if files.iter().all(is_there) {
            console::print(&format!("{shown} is up to date.\n"))?;
            return Ok(Exit::Holds);
        }

        // The user may have patched the old copy, so it is kept.
        let (draft, old) = (self.unused("new"), self.unused("old"));
        write(&draft, &files)?;
        let swapped = fs::rename(&runtime, &old).and_then(|()| {
            fs::rename(&draft, &runtime).inspect_err(|_| _ = fs::rename(&old, &runtime))
        });
        if let Err(cause) = swapped {
            _ = fs::remove_dir_all(&draft);
            return Err(Diagnostic::malformed(format!("cannot replace {shown}: {cause}")));
        }
        console::print(&format!(
            "Replaced {shown} with the runtime of Maty {}, and changed no other file.\n\
             The old one is in {}, which nothing uses. Delete it once the project builds.\n",
            env!("CARGO_PKG_VERSION"),
            old.display()
        ))?;
        Ok(Exit::Holds)
    }

    /// A name beside the runtime's that nothing has.
    fn unused(&self, suffix: &str) -> PathBuf {
        let numbers = std::iter::once(String::new()).chain((2..).map(|own: u64| own.to_string()));
        let mut paths =
            numbers.map(|own| self.folder.join(format!("{RUNTIME_FOLDER}.{suffix}{own}")));
        paths.find(|path| path.symlink_metadata().is_err()).expect("the numbers never run out")
    }
}
