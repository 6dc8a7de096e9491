//! `maty generate`.

use std::time::{SystemTime, UNIX_EPOCH};

use clap::Args;
use clap::builder::{PossibleValuesParser, TypedValueParser};
use maty_generators::Programs;
use maty_syntax::{Extension, mix};

use crate::cli::console;
use crate::cli::exit::{Ending, Exit};

const EXAMPLES: &str = "\
Examples:
  maty generate --seed 7                         A program of the core calculus
  maty generate --use failure --use switching    Another each time, with two extensions
  maty generate --seed 7 | maty-explore -        Explore one";

/// Print a random well-typed program
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Generate {
    /// Which program to print [default: from the clock; the first line gives it]
    #[arg(long, value_name = "N")]
    seed: Option<u64>,
    #[command(flatten)]
    kind: ProgramFlags,
}

/// Which programs to generate.
#[derive(Args)]
pub struct ProgramFlags {
    /// Use this extension; it may be given several times
    #[arg(long = "use", value_name = "EXT", value_delimiter = ',', value_parser = extension_parser())]
    pub extensions: Vec<Extension>,
    /// Also generate the programs that the paper's two false statements are false of
    #[arg(long)]
    errata: bool,
    /// Keep to small programs without records, variants or the like
    #[arg(long)]
    small: bool,
}

fn extension_parser() -> impl TypedValueParser<Value = Extension> {
    let known = || Extension::ALL.iter().copied();
    PossibleValuesParser::new(known().map(Extension::name))
        .try_map(move |name| known().find(|own| own.name() == name).ok_or("no such extension"))
}

impl ProgramFlags {
    /// Programs with exactly the extensions that are given.
    pub fn programs(&self) -> Programs {
        let mut programs = Programs::using(self.extensions.iter().copied());
        (programs.errata, programs.mixed) = (self.errata, !self.small);
        programs
    }
}

impl Generate {
    pub fn run(self) -> Ending {
        let clock = || SystemTime::now().duration_since(UNIX_EPOCH).unwrap_or_default().as_nanos();
        let seed = self.seed.unwrap_or_else(|| mix(clock() as u64) >> 32);
        let programs = self.kind.programs();
        // Without `--use` this command keeps to the core calculus, so it has no `--core`.
        let flags = programs.flags().into_iter().filter(|flag| flag != "--core");
        let flags: String = flags.map(|flag| format!(" {flag}")).collect();
        let program = programs.sample(seed).into_value();
        console::print(&format!("// maty generate --seed {seed}{flags}\n{program}"))?;
        Ok(Exit::Holds)
    }
}
