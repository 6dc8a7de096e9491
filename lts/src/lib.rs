//! Runtime type environments, their transitions, compliance, projection and protocol formats.

mod chart;
mod compliance;
mod environment;
mod formats;
mod identifiers;
pub mod limits;
mod machine;
mod projection;
mod transition;
mod writer;

use maty_syntax::{Diagnostic, DiagnosticKind};

pub use chart::chart;
pub use compliance::{Bound, Bounds, Compliance, Counterexample, compliance, crash_robust, live};
pub use environment::{Entry, MessageType, Mismatch, SessionEnv};
pub use formats::{Declared, customary_type, integer_range, read_inline_scribble, read_protocols};
pub use identifiers::capitalised;
pub use machine::{Machine, Transition};
pub use projection::{Global, project};
pub use transition::Action;
pub use writer::{write_protocol, write_protocols, write_session, write_sessions};

/// Why a protocol is not a set of Maty local types.
fn ill_formed(message: String) -> Diagnostic {
    Diagnostic::new(DiagnosticKind::Rejected, message)
}

/// The steps from the root of a search tree to `node`. Each other node has its parent and step.
fn path_to<Step: Copy>(node: usize, parents: &[Option<(usize, Step)>]) -> Vec<Step> {
    let back = std::iter::successors(parents[node], |&(parent, _)| parents[parent]);
    let mut path: Vec<Step> = back.map(|(_, step)| step).collect();
    path.reverse();
    path
}
