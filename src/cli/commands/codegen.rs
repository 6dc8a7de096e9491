//! `maty codegen`.

use std::path::PathBuf;

use clap::{Args, ValueHint};
use maty_codegen::{Api, is_replaceable};
use maty_syntax::Diagnostic;

use crate::cli::console;
use crate::cli::exit::{Ending, Exit};
use crate::cli::flags::ComplianceFlags;
use crate::cli::output::Target;
use crate::cli::protocols::{Named, ProtocolInput};

const EXAMPLES: &str = "\
Examples:
  maty codegen shop.scr --out src/protocol.rs     Every protocol of the file
  maty codegen chat.maty --name ChatRoom          One, with those whose access points it sends
  maty codegen shop.scr --payloads shop_types     With the payload types of another crate";

/// Print the typed Rust API of protocols
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Codegen {
    #[command(flatten)]
    input: ProtocolInput,
    /// Write it to this file; it replaces only one that `maty codegen` or `maty new` wrote
    #[arg(long, value_name = "FILE", default_value = "-", hide_default_value = true)]
    #[arg(value_hint = ValueHint::FilePath)]
    out: PathBuf,
    /// The module with the payload types that the file only names
    #[arg(long, value_name = "PATH", default_value = "crate::payloads")]
    payloads: String,
    #[command(flatten)]
    bounds: ComplianceFlags,
}

impl Codegen {
    pub fn run(self) -> Ending {
        let target = Target::new(&self.out)?;
        let api = api(&self.input, self.bounds)?.0.payloads(&self.payloads)?;
        Target::check_distinct([&target], &[], false)?;
        if !target.is_stdout() && !is_replaceable(&self.out) {
            let cause =
                format!("cannot write {}: `maty codegen` did not write it", self.out.display());
            return Err(
                Diagnostic::malformed(cause).note("give another file, or delete that one first")
            );
        }
        target.write(api.source())?;
        Ok(Exit::Holds)
    }
}

/// The API of the protocols that `input` selects, which must all be compliant, and whether they
/// are a program's.
pub fn api(input: &ProtocolInput, bounds: ComplianceFlags) -> Result<(Api, bool), Diagnostic> {
    let (wanted, others, job) = input.partition()?;
    let all = wanted.iter().chain(&others);
    let guarantees = Vec::from_iter(all.flat_map(|named| &named.guarantees).copied());
    let formed = |Named { name, protocol, .. }| Ok((name, protocol?));
    let wanted = wanted.into_iter().map(formed).collect::<Result<Vec<_>, Diagnostic>>()?;
    let others: Vec<_> = others.into_iter().flat_map(formed).collect();
    let is_program = job.is_some();
    let bounds = bounds.over(job.map(|job| job.config).unwrap_or_default());
    let _spinner = console::spinner("deciding compliance");
    Ok((Api::new(&input.file, &wanted, &others, &guarantees, bounds)?, is_program))
}
