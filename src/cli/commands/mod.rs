//! One file for each subcommand of `maty`: its arguments, and a `run` that carries it out.

mod check;
mod codegen;
mod completions;
mod conformance;
mod examples;
mod explore;
mod fmt;
mod fuzz;
mod generate;
mod lsp;
mod new;
mod project;
mod protocol;
mod run;
mod upgrade;
mod verify;

use clap::{CommandFactory, Parser};

use super::exit::Ending;
pub use explore::Explore;

const EXAMPLES: &str = "\
Examples:
  maty examples shop                  Write the Shop and its config into ./shop
  maty check shop/shop.maty           Type-check it
  maty run shop/shop.maty --seed 7    Show one run, rule by rule
  maty explore shop/config.json       Check every property in every state
  maty protocol shop/shop.maty        Decide whether its protocols are compliant

Exit status: 0 holds, 1 negative verdict, 2 unusable input, 3 a bound was reached.";

/// A reference model and property checker for Maty, the actor language with multiparty session types
#[derive(Parser)]
#[command(name = "maty", version, after_help = EXAMPLES, args_override_self = true)]
pub enum Maty {
    Explore(Box<Explore>),
    Check(check::Check),
    Run(Box<run::Run>),
    Protocol(protocol::Protocol),
    Project(project::Project),
    Generate(generate::Generate),
    Fuzz(fuzz::Fuzz),
    Verify(verify::Verify),
    Conformance(conformance::Conformance),
    Codegen(codegen::Codegen),
    New(new::New),
    Upgrade(upgrade::Upgrade),
    Fmt(fmt::Fmt),
    Lsp(lsp::Lsp),
    Examples(examples::Examples),
    Completions(completions::Completions),
}

impl Maty {
    pub fn run(self) -> Ending {
        match self {
            Self::Explore(command) => command.run(),
            Self::Check(command) => command.run(),
            Self::Run(command) => command.run(),
            Self::Protocol(command) => command.run(),
            Self::Project(command) => command.run(),
            Self::Generate(command) => command.run(),
            Self::Fuzz(command) => command.run(),
            Self::Verify(command) => command.run(),
            Self::Conformance(command) => command.run(),
            Self::Codegen(command) => command.run(),
            Self::New(command) => command.run(),
            Self::Upgrade(command) => command.run(),
            Self::Fmt(command) => command.run(),
            Self::Lsp(command) => command.run(),
            Self::Examples(command) => command.run(),
            Self::Completions(command) => command.run(Self::command()),
        }
    }
}
