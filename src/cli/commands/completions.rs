//! `maty completions`.

use clap::{Args, Command, CommandFactory};
use clap_complete::{Shell, generate};

use super::Explore;
use crate::cli::exit::{Ending, Exit};
use crate::cli::{EXPLORE, console};

const EXAMPLES: &str = "\
Examples:
  source <(maty completions bash)
  maty completions fish > ~/.config/fish/completions/maty.fish
  maty completions zsh > ~/.zfunc/_maty
  maty completions zsh --explore > ~/.zfunc/_maty-explore";

/// Print a script that makes a shell complete commands and flags
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Completions {
    /// The shell
    shell: Shell,
    /// Complete `maty-explore` in place of `maty`
    #[arg(long)]
    explore: bool,
}

impl Completions {
    /// `maty` is the command that this is part of.
    pub fn run(self, maty: Command) -> Ending {
        let mut command = if self.explore { Explore::command().name(EXPLORE) } else { maty };
        let (name, mut script) = (command.get_name().to_owned(), Vec::new());
        generate(self.shell, &mut command, name, &mut script);
        console::print(&String::from_utf8_lossy(&script))?;
        Ok(Exit::Holds)
    }
}
