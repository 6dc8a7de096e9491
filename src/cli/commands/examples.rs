//! `maty examples`.

use std::fs;
use std::path::{Path, PathBuf};

use clap::{Args, ValueHint};
use maty_corpus::{File, algorithms, examples};
use maty_syntax::Diagnostic;

use crate::cli::console;
use crate::cli::exit::{Ending, Exit};
use crate::cli::output::Target;
use crate::cli::protocols::no_such;

const EXAMPLES: &str = "\
Examples:
  maty examples                     List them
  maty examples shop                Write the Shop into ./shop
  maty examples robot work/robots   Write Robot into another folder";

/// List the example programs, or write one out with its config
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Examples {
    /// The example to write
    name: Option<String>,
    /// The folder to write it into; no file there is replaced [default: NAME]
    #[arg(value_hint = ValueHint::DirPath)]
    folder: Option<PathBuf>,
}

/// An algorithm or an example.
struct Entry {
    name: &'static str,
    description: String,
    files: Vec<File>,
}

fn entries() -> Vec<Entry> {
    let algorithms = algorithms().into_iter().map(|own| (own.name, own.description, own.files));
    let examples = examples().iter().cloned().map(|own| (own.name, own.description, own.files));
    let entry = |(name, description, files)| Entry { name, description, files };
    algorithms.chain(examples).map(entry).collect()
}

impl Examples {
    pub fn run(self) -> Ending {
        let entries = entries();
        let text = match &self.name {
            None => list(&entries),
            Some(name) => {
                let unknown = || no_such("example", name, entries.iter().map(|entry| entry.name));
                let example =
                    entries.iter().find(|entry| entry.name == name).ok_or_else(unknown)?;
                write(example, self.folder.as_deref().unwrap_or(Path::new(name)))?
            }
        };
        console::print(&text)?;
        Ok(Exit::Holds)
    }
}

fn list(entries: &[Entry]) -> String {
    let width = entries.iter().map(|entry| entry.name.len()).max().unwrap_or(0);
    let line = |Entry { name, description, .. }: &Entry| {
        format!("{}  {description}\n", console::style().strong(format!("{name:width$}")))
    };
    entries.iter().map(line).collect::<String>() + "\n`maty examples NAME` writes one out.\n"
}

fn write(example: &Entry, folder: &Path) -> Result<String, Diagnostic> {
    let files = example.files.iter().map(|file| (folder.join(file.name), file.text));
    let is_written =
        |path: &Path, text: &str| fs::read(path).is_ok_and(|old| old == text.as_bytes());
    let missing: Vec<_> = files.filter(|(path, text)| !is_written(path, text)).collect();
    if let Some((path, _)) = missing.iter().find(|(path, _)| path.symlink_metadata().is_ok()) {
        let error = Diagnostic::malformed(format!("{} already exists", path.display()));
        return Err(
            error.note(format!("give another folder: maty examples {} FOLDER", example.name))
        );
    }
    fs::create_dir_all(folder).map_err(|error| {
        Diagnostic::malformed(format!("cannot make {}: {error}", folder.display()))
    })?;
    missing.iter().try_for_each(|(path, text)| Target::new(path)?.write(text))?;
    let names: Vec<&str> = example.files.iter().map(|file| file.name).collect();
    let (names, config) = (names.join(", "), folder.join("config.json"));
    Ok(format!(
        "Wrote {names} into {}.\nNext: maty-explore {}\n",
        folder.display(),
        config.display()
    ))
}
