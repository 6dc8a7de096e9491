//! The two commands. Nothing here is part of the library's API.

// Some of the shared plumbing serves only the subcommands of `maty`.
#![cfg_attr(not(feature = "tools"), allow(dead_code))]

#[cfg(feature = "tools")]
mod commands;
#[cfg(not(feature = "tools"))]
mod commands {
    mod explore;
    pub use explore::Explore;
}
mod conclusion;
mod console;
mod exit;
mod files;
mod flags;
mod input;
mod interrupt;
mod output;
mod protocols;

use std::process::ExitCode;

use clap::{Command, CommandFactory, FromArgMatches};
use maty_reports::diagnostic::ErrorReport;
use maty_syntax::Diagnostic;

use commands::Explore;
use exit::{Ending, Exit};

const EXPLORE: &str = "maty-explore";

/// Runs `maty` on the arguments of the process.
#[cfg(feature = "tools")]
pub fn maty() -> ExitCode {
    main(commands::Maty::command(), commands::Maty::run)
}

/// Runs `maty-explore` on the arguments of the process.
pub fn explore() -> ExitCode {
    main(Explore::command().name(EXPLORE), Explore::run)
}

fn main<Arguments: FromArgMatches>(parser: Command, run: fn(Arguments) -> Ending) -> ExitCode {
    // Read apart from the parser, since a mistake in the other arguments is reported as JSON too.
    let json = std::env::args_os().take_while(|word| word != "--").any(|word| word == "--json");
    let arguments = parser.try_get_matches().and_then(|found| Arguments::from_arg_matches(&found));
    let error = match arguments.map(run) {
        Ok(Ok(exit)) => return exit.into(),
        Ok(Err(error)) => {
            console::report(std::slice::from_ref(&error));
            error
        }
        Err(usage) => {
            _ = usage.print();
            if !usage.use_stderr() {
                return Exit::Holds.into();
            }
            let text = usage.to_string();
            let cause = text.split("\n\n").next().unwrap_or_default().trim_start_matches("error:");
            Diagnostic::malformed(cause.split_whitespace().collect::<Vec<_>>().join(" "))
        }
    };
    if json {
        _ = console::print_json(&ErrorReport::new(&error));
    }
    Exit::after([&error]).into()
}
