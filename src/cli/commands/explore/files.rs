//! The files that an exploration writes.

use std::path::PathBuf;

use clap::{Args, ValueHint};
use maty_syntax::Diagnostic;

use crate::cli::input::Job;
use crate::cli::output::Target;

#[derive(Args)]
#[command(next_help_heading = "Output")]
pub struct FileFlags {
    /// Write a report to step through in a browser
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    html: Option<PathBuf>,
    /// Write every state and transition as JSON Lines (- is standard output)
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    dump: Option<PathBuf>,
    /// Write the state graph for Graphviz
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    dot: Option<PathBuf>,
    /// Write the verdicts as JUnit XML
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    junit: Option<PathBuf>,
    /// Write the first counterexample as a log, for `maty verify` and `maty run --follow`
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    trace: Option<PathBuf>,
}

pub struct Files {
    pub html: Option<Target>,
    pub dump: Option<Target>,
    pub dot: Option<Target>,
    pub junit: Option<Target>,
    pub trace: Option<Target>,
}

impl FileFlags {
    /// The files of the flags and the config, once it is known that each can be written.
    pub fn check(&self, job: &Job) -> Result<Files, Diagnostic> {
        let target = |key, flag: &Option<PathBuf>, path: &Option<PathBuf>| match (
            flag,
            path.as_ref().zip(job.file.as_ref()),
        ) {
            (Some(path), _) => Target::new(path).map(Some),
            (None, Some((path, file))) => Target::new(&file.resolve(path))
                .map(Some)
                .map_err(|error| file.blame(&["output", key], error)),
            (None, None) => Ok(None),
        };
        let keys = &job.config.output;
        let files = Files {
            html: target("html", &self.html, &keys.html)?,
            dump: target("dump", &self.dump, &keys.dump)?,
            dot: target("dot", &self.dot, &keys.dot)?,
            junit: target("junit", &self.junit, &keys.junit)?,
            trace: target("trace", &self.trace, &keys.trace)?,
        };
        if job.config.walks > Some(0) && (files.dump.is_some() || files.dot.is_some()) {
            let message = "--walks keeps no graph of states, so it cannot write --dump or --dot";
            return Err(Diagnostic::malformed(message));
        }
        if files.trace.is_some() && !cfg!(feature = "tools") {
            let error =
                Diagnostic::malformed("this build has only the explorer, which writes no logs");
            return Err(error.note("for --trace, build without --no-default-features"));
        }
        Ok(files)
    }
}

impl Files {
    pub fn targets(&self) -> impl Iterator<Item = &Target> {
        [&self.html, &self.dump, &self.dot, &self.junit, &self.trace].into_iter().flatten()
    }
}
