//! How a command ends that has both a verdict and files to write.

use std::path::PathBuf;

use maty_reports::Style;
use maty_reports::diagnostic::DiagnosticForm;
use maty_syntax::Diagnostic;
use serde::Serialize;

use super::console;
use super::exit::{Ending, Exit};
use super::output::Target;

/// Where the verdict goes, and the files that could not be written. The verdict is given anyway.
pub struct Conclusion {
    json: bool,
    stdout_is_taken: bool,
    unwritten: Vec<Diagnostic>,
}

/// A result, with the key that `--json` has whenever the status is 2.
#[derive(Serialize)]
struct WithError<Report> {
    #[serde(flatten)]
    report: Report,
    error: DiagnosticForm,
}

impl Conclusion {
    /// Checks the outputs by [`Target::check_distinct`], so it comes after the inputs are read.
    pub fn new<'a>(
        targets: impl IntoIterator<Item = &'a Target>,
        inputs: &[PathBuf],
        json: bool,
    ) -> Result<Self, Diagnostic> {
        let targets = Vec::from_iter(targets);
        let stdout_is_taken = targets.iter().any(|target| target.is_stdout());
        Target::check_distinct(targets, &Vec::from_iter(inputs.iter().map(AsRef::as_ref)), json)?;
        Ok(Self { json, stdout_is_taken, unwritten: Vec::new() })
    }

    /// Notes how the writing of a file went.
    pub fn note(&mut self, written: Result<(), Diagnostic>) {
        self.unwritten.extend(written.err());
    }

    /// Gives the verdict, as its `report` or its `text`, and then names what was not written.
    pub fn give<Report: Serialize>(
        mut self,
        exit: Exit,
        report: impl FnOnce() -> Report,
        text: impl Fn(Style) -> String,
    ) -> Ending {
        let given = match self.unwritten.first() {
            _ if !self.json => console::conclude(text, self.stdout_is_taken),
            None => console::print_json(&report()),
            Some(error) => console::print_json(&WithError {
                report: report(),
                error: DiagnosticForm::new(error),
            }),
        };
        self.note(given);
        Ok(self.end(exit))
    }

    /// Names what was not written, and gives the status.
    pub fn end(self, exit: Exit) -> Exit {
        console::report(&self.unwritten);
        exit.max(Exit::after(&self.unwritten))
    }
}
