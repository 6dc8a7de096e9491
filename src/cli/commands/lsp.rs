//! `maty lsp`.

use std::io;

use clap::Args;

use crate::cli::console;
use crate::cli::exit::{Ending, Exit};

const EXAMPLES: &str = "\
Examples:
  maty lsp          What to tell an editor to run for .maty files; see docs/editor.md";

/// Serve the Language Server Protocol on standard input and output
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Lsp {
    /// Changes nothing. Some editors pass it to every server
    #[arg(long)]
    stdio: bool,
}

impl Lsp {
    /// The protocol asks for status 1 after any end but `shutdown`.
    pub fn run(self) -> Ending {
        let Err(error) = maty_editor::serve(io::stdin().lock(), io::stdout()) else {
            return Ok(Exit::Holds);
        };
        console::tell(&format!("maty lsp: {error}\n"));
        Ok(Exit::Negative)
    }
}
