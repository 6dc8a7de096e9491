//! `maty new`.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use clap::{Args, ValueHint};
use maty_codegen::File;
use maty_syntax::Diagnostic;

use super::codegen::api;
use crate::cli::console;
use crate::cli::exit::{Ending, Exit};
use crate::cli::flags::ComplianceFlags;
use crate::cli::output::Target;
use crate::cli::protocols::ProtocolInput;

const EXAMPLES: &str = "\
Examples:
  maty new shop --protocol shop.scr                     Actors for the file's first protocol
  maty new room --protocol chat.maty --name ChatRoom    Actors for another";

/// Write a Cargo project with an actor for each role of a protocol, to fill in
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct New {
    /// The folder to write it into; no file there is replaced
    #[arg(value_name = "DIR", value_hint = ValueHint::DirPath)]
    folder: PathBuf,
    /// A Scribble, mpstk or KMC file, a .maty program, or a config.json
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    protocol: PathBuf,
    /// Take the protocol of this name [default: the first]
    #[arg(long, value_name = "P")]
    name: Option<String>,
    #[command(flatten)]
    bounds: ComplianceFlags,
}

impl New {
    pub fn run(self) -> Ending {
        let input = ProtocolInput { file: self.protocol, name: self.name };
        let (api, is_program) = api(&input, self.bounds)?;
        let names: Vec<&str> = api.protocols().collect();
        let whole = self.folder.canonicalize().unwrap_or_else(|_| self.folder.clone());
        let package = whole.file_name().unwrap_or_default().to_string_lossy();
        write(&self.folder, &api.project(&package))?;
        // The user will edit these, so they get the user's own style. They are legible without.
        let mut rustfmt = Command::new("rustfmt");
        _ = rustfmt.args(["--edition", "2024", "src/main.rs"]).current_dir(&self.folder).output();

        let mut text =
            format!("Wrote a project for {} into {}.\n", names[0], self.folder.display());
        if names.len() > 1 {
            let others = names[1..].join(", ");
            text += &format!("Its API also has {others}, for which --name writes actors.\n");
        }
        let paths = [&self.folder, &input.file, &self.folder.join("run.jsonl")];
        let [folder, spec, log] = paths.map(|path| shell_word(path));
        // A program's own actors do not make the choices of these.
        let flag = if is_program { " --protocols" } else { "" };
        text += &format!(
            "The actors to fill in are in src/actors. To run them as they are:\n  \
             (cd {folder} && cargo run -- --seed 1 --log run.jsonl)\n  \
             maty verify {spec} {log}{flag}\n"
        );
        console::print(&text)?;
        Ok(Exit::Holds)
    }
}

/// `path` as one word of a command to paste.
fn shell_word(path: &Path) -> String {
    let text = path.to_string_lossy();
    let is_plain = text.chars().all(|own| own.is_alphanumeric() || "_-./".contains(own));
    if is_plain { text.into() } else { format!("'{}'", text.replace('\'', r"'\''")) }
}

/// Writes all of `files`, or none.
pub fn write(folder: &Path, files: &[File]) -> Result<(), Diagnostic> {
    let paths: Vec<PathBuf> = files.iter().map(|file| folder.join(&file.path)).collect();
    if let Some(path) = paths.iter().find(|path| path.symlink_metadata().is_ok()) {
        let error = Diagnostic::malformed(format!("{} already exists", path.display()));
        let renewal = "renew the API with `maty codegen` and the runtime with `maty upgrade`";
        return Err(error.note(format!("give another folder, or {renewal}")));
    }
    let folders = paths.iter().flat_map(|path| path.ancestors().skip(1));
    let mut folders: Vec<&Path> = folders.filter(|own| *own != "" && !own.exists()).collect();
    folders.sort();
    folders.dedup();
    let make = |own: &&Path| {
        let refusal = |cause| format!("cannot make {}: {cause}", own.display());
        fs::create_dir_all(own).map_err(|cause| Diagnostic::malformed(refusal(cause)))
    };
    let written = folders.iter().try_for_each(make).and_then(|()| {
        paths.iter().zip(files).try_for_each(|(path, file)| Target::new(path)?.write(&file.text))
    });
    if written.is_err() {
        paths.iter().for_each(|path| _ = fs::remove_file(path));
        folders.iter().rev().for_each(|own| _ = fs::remove_dir(own));
    }
    written
}
