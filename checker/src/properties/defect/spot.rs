//! A defect as a search knows it, before it has a run.

use maty_syntax::ActorName;
use maty_syntax::core::{Program, Site};

use crate::{Defect, Lint, Options, Trace};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Cause {
    /// A thread can never stop.
    Loops,
    /// A run ends with a handler that waits.
    Waits,
    /// A run with no crash in it ends with a registration that is not an idle server's.
    Unserved,
    Arithmetic,
}

/// What a search tells defects apart by.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Spot {
    pub cause: Cause,
    pub place: Option<Site>,
}

impl Spot {
    pub(crate) fn lint(self) -> Lint {
        if self.cause == Cause::Arithmetic { Lint::Arithmetic } else { Lint::Hangs }
    }

    pub(crate) fn is_accepted(self, program: &Program, options: &Options) -> bool {
        options.accepts(program, self.lint(), self.place)
    }
}

/// A defect without its run.
#[derive(Clone, Debug)]
pub(crate) struct Spotted {
    pub spot: Spot,
    actor: Option<ActorName>,
    message: String,
}

impl Spotted {
    /// The place is added to the `message`.
    pub(crate) fn new(
        program: &Program,
        cause: Cause,
        actor: Option<ActorName>,
        place: Option<Site>,
        mut message: String,
    ) -> Self {
        if let Some(place) = place.and_then(|site| program.sites.get(site)) {
            message += &format!(", at {place}");
        }
        Self { spot: Spot { cause, place }, actor, message }
    }

    pub(crate) fn at_end_of(self, trace: Trace) -> Defect {
        let Self { spot, actor, message } = self;
        Defect { lint: spot.lint(), actor, place: spot.place, message, trace }
    }
}
