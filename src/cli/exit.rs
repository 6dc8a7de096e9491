//! The exit statuses that every command shares.

use std::process::ExitCode;

use maty_checker::Verdict;
#[cfg(feature = "tools")]
use maty_oracle::verify;
use maty_syntax::{Diagnostic, DiagnosticKind};

/// How a command ends. Of several, the greatest decides.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Exit {
    /// 0: it holds, or there was nothing to decide.
    Holds,
    /// 3: a bound was reached.
    Inconclusive,
    /// 1: violated, ill typed, not compliant or not conforming.
    Negative,
    /// 2: the input or the arguments cannot be used.
    Unusable,
}

/// What a command returns. An error is printed for it, also as JSON under `--json`.
pub type Ending = Result<Exit, Diagnostic>;

impl Exit {
    /// The status that `diagnostics` call for.
    pub fn after<'a>(diagnostics: impl IntoIterator<Item = &'a Diagnostic>) -> Self {
        let status = |diagnostic: &Diagnostic| match diagnostic.kind {
            DiagnosticKind::Warning => Self::Holds,
            DiagnosticKind::Inconclusive => Self::Inconclusive,
            DiagnosticKind::Rejected => Self::Negative,
            _ => Self::Unusable,
        };
        diagnostics.into_iter().map(status).max().unwrap_or(Self::Holds)
    }
}

impl From<Verdict> for Exit {
    fn from(verdict: Verdict) -> Self {
        match verdict {
            Verdict::Holds => Self::Holds,
            Verdict::Violated => Self::Negative,
            _ => Self::Inconclusive,
        }
    }
}

#[cfg(feature = "tools")]
impl From<verify::Verdict> for Exit {
    fn from(verdict: verify::Verdict) -> Self {
        match verdict {
            verify::Verdict::Conforms => Self::Holds,
            verify::Verdict::Diverges => Self::Negative,
            verify::Verdict::Bounded | verify::Verdict::Incomplete => Self::Inconclusive,
        }
    }
}

impl From<Exit> for ExitCode {
    fn from(exit: Exit) -> Self {
        Self::from(match exit {
            Exit::Holds => 0,
            Exit::Negative => 1,
            Exit::Unusable => 2,
            Exit::Inconclusive => 3,
        })
    }
}
