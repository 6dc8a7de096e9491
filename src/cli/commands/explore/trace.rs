//! Keeping a counterexample. Logs are the oracle's, so the explorer has this only with the tools.

use maty_checker::Exploration;
use maty_oracle::log;
use maty_reports::schedule;
use maty_syntax::core::Program;
use maty_syntax::{Diagnostic, DiagnosticKind};

use crate::cli::output::Target;

/// Writes the first counterexample that has a run, as a log and then its schedule.
pub fn write(program: &Program, found: &Exploration, target: Target) -> Result<(), Diagnostic> {
    let violations = found.violations.iter().map(|violation| &violation.trace);
    let mut runs = violations.chain(found.defects.iter().map(|defect| &defect.trace));
    let Some(run) = runs.find(|run| !run.steps.is_empty() || run.shortened.is_some()) else {
        return Ok(());
    };
    if run.shortened.is_some() {
        let message = "--trace is not written, since the counterexample's beginning was not kept";
        return Err(Diagnostic::new(DiagnosticKind::Inconclusive, message));
    }
    let mut output = target.open()?;
    let written = log::write(&log::record(program, run), &mut output)
        .and_then(|()| schedule::write(program, run, &mut output));
    output.finish(written)
}
