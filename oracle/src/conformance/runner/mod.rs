//! Running another implementation against the suite, over JSON Lines on a pipe.

mod client;
mod options;
mod process;
mod summary;

use std::ffi::OsString;

use maty_syntax::Diagnostic;

use crate::conformance::suite;
pub use client::Client;
pub use options::Options;
pub use summary::{CaseResult, Status, Summary};

/// Starts `command`, a program with its arguments, and asks it each case that it supports.
/// `progress` sees each result as it comes. An error means that the command cannot be started.
pub fn run(
    command: &[OsString],
    options: &Options,
    progress: impl FnMut(&CaseResult),
) -> Result<Summary, Diagnostic> {
    examine(command, options, progress, |client, record| {
        let cases = suite::cases(&options.levels);
        let asked = cases.iter().filter(|case| options.selects(case));
        asked.map_while(|case| client.ask(case)).for_each(record);
    })
}

/// As [`run`], with the cases that `ask` puts to the implementation in place of the suite's. It
/// passes each result that should count to its second argument.
pub fn examine(
    command: &[OsString],
    options: &Options,
    mut progress: impl FnMut(&CaseResult),
    ask: impl FnOnce(&mut Client, &mut dyn FnMut(CaseResult)),
) -> Result<Summary, Diagnostic> {
    let mut client = match Client::start(command, options)? {
        Ok(client) => client,
        Err(cause) => return Ok(Summary::without_hello(cause, options.is_interrupted())),
    };
    let (name, mut results) = (client.hello.name.clone(), Vec::new());
    let mut record = |result: CaseResult| {
        let result = result.given(&options.known_failures);
        progress(&result);
        results.push(result);
    };
    ask(&mut client, &mut record);
    // A filter may well leave out a whole level, though not one that was never claimed.
    let mut required = options.required_levels.clone();
    required.retain(|&level| options.filter.is_empty() || !client.has_level(level));
    Ok(Summary::new(name, results, &required, options.is_interrupted()))
}
