//! What is asked of a random protocol.

use maty_lts::{Bounds, Compliance, SessionEnv, compliance, crash_robust};
use maty_syntax::types::Guarantee;
use maty_syntax::{Protocol, Type};

/// What a protocol must be, and may hold.
#[derive(Clone, Debug, Default)]
pub(crate) struct Demands {
    pub crash_robust: bool,
    /// Whether it is likely to have more than two roles.
    pub wide: bool,
    /// Whether it is likely to have few messages, as suits a program with many sessions.
    pub brief: bool,
    /// Whether it is likely to have three messages or more.
    pub long: bool,
    /// Whether some of its roles must talk for ever.
    pub endless: bool,
    /// Whether it need not be compliant.
    pub flawed: bool,
    /// Types of data that its messages are likely to carry.
    pub data: Vec<Type>,
    /// The types of runtime names that a message may carry.
    pub names: Vec<Type>,
}

impl Demands {
    pub(super) fn are_met_by(&self, protocol: Protocol, guarantee: Option<Guarantee>) -> bool {
        let mut bounds = Bounds::default();
        (bounds.max_queue, bounds.max_environments) = (4, 2_000);
        if self.crash_robust {
            crash_robust(protocol, guarantee.as_slice(), bounds) == Some(true)
        } else {
            compliance(&SessionEnv::initial(protocol), guarantee.as_slice(), bounds)
                == Compliance::Compliant
        }
    }
}
