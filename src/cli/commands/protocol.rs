//! `maty protocol`.

use clap::Args;
use maty_lts::Compliance;
use maty_reports::protocol::{Analysis, ProtocolReport};

use crate::cli::console;
use crate::cli::exit::{Ending, Exit};
use crate::cli::flags::ComplianceFlags;
use crate::cli::protocols::{Named, ProtocolInput};

const EXAMPLES: &str = "\
Examples:
  maty protocol Shop.scr                      Every protocol of a Scribble file
  maty protocol chat.maty --name ChatRoom     One protocol of a program
  maty protocol system.fsm --json             KMC's machines, with the verdict as JSON
  maty protocol burst.ctx --max-queue 256     Search further after `unknown`";

/// Decide whether protocols are compliant, live and crash-robust
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Protocol {
    #[command(flatten)]
    input: ProtocolInput,
    /// Print the verdicts as one JSON object
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    bounds: ComplianceFlags,
}

impl Protocol {
    pub fn run(self) -> Ending {
        let (protocols, job) = self.input.read()?;
        let bounds = self.bounds.over(job.map(|job| job.config).unwrap_or_default());
        let spinner = console::spinner("deciding compliance");
        let analyse = |it: &Named| {
            Analysis::new(it.name, it.protocol.as_ref().copied(), &it.guarantees, bounds)
        };
        let analyses: Vec<Analysis> = protocols.iter().map(analyse).collect();
        drop(spinner);
        console::report(&Named::errors(&protocols));
        if self.json {
            console::print_json(&ProtocolReport::new(&analyses))?;
        } else {
            let texts: Vec<String> = analyses.iter().map(|it| it.text(console::style())).collect();
            console::print(&texts.join("\n"))?;
        }
        let exit = |analysis: &Analysis| match analysis.compliance() {
            Some(Compliance::Compliant) => Exit::Holds,
            Some(Compliance::Unknown(_)) => Exit::Inconclusive,
            _ => Exit::Negative,
        };
        Ok(analyses.iter().map(exit).max().unwrap_or(Exit::Holds))
    }
}
