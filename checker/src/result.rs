//! What an exploration found.

use std::collections::BTreeMap;

use maty_semantics::Rule;
use maty_syntax::core::Value;

use crate::{Bound, Trace};

macro_rules! named {
    ($(#[$doc:meta])* $enum:ident { $($(#[$each:meta])* $variant:ident $name:literal,)* }) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        #[non_exhaustive]
        pub enum $enum {
            $($(#[$each])* $variant,)*
        }

        impl $enum {
            /// Every one.
            pub const ALL: &[Self] = &[$(Self::$variant),*];

            /// Its name in JSON.
            pub fn name(self) -> &'static str {
                match self {
                    $(Self::$variant => $name,)*
                }
            }
        }
    };
}

named! {
    /// What the explorer checks.
    Property {
        /// Each step keeps the configuration well typed, as its environment follows the LTS.
        Preservation "preservation",
        /// A configuration that cannot move has the canonical form of the progress theorem.
        Progress "progress",
        /// Each ongoing session can communicate after some `τ` steps, or with failure can end.
        GlobalProgress "global_progress",
        /// Each access point's protocol and each session's environment is compliant.
        Compliance "compliance",
        /// No `assert` is false.
        Assertions "assertions",
    }
}

named! {
    /// What is known of one property.
    Status {
        /// It is true of the whole state space.
        Holds "holds",
        /// A run breaks it.
        Violated "violated",
        /// It is true as far as the search went.
        Bounded "bounded",
        /// A thread loops for ever, so the theorem's hypothesis fails; nothing else breaks it.
        Vacuous "vacuous",
        /// It could not be checked, since an environment could not follow its session.
        Skipped "skipped",
    }
}

named! {
    /// What is known of all the properties together.
    Verdict {
        /// The whole state space was explored, and nothing is violated.
        Holds "holds",
        /// A run breaks a property.
        Violated "violated",
        /// Nothing is violated as far as the search went.
        Bounded "bounded",
    }
}

named! {
    /// A statement of the paper that is known to be false.
    Erratum {
        /// Cancelling roles does not preserve deadlock-freedom.
        CrashClosure "crash-closure",
        /// Progress with switching overlooks that requests are served in order.
        SwitchOrder "switch-order",
    }
}

named! {
    /// A part of partial-order reduction that can be turned off by itself.
    Refinement {
        /// Two events of one actor commute if neither changes a part of it that the other touches.
        Footprints "footprints",
        /// Several events together can stand for the rest.
        Sets "sets",
        /// A session can start first if its servers' tokens are renewed, or are enough for everyone.
        StandingOffers "standing-offers",
    }
}

impl Erratum {
    /// What is false, and then the repair.
    pub fn explanation(self) -> [&'static str; 2] {
        match self {
            Self::CrashClosure => [
                "The paper's lemma that cancelling roles preserves deadlock-freedom is false: roles that keep moving can hide one that is stuck, until they crash.",
                "The theorems need a crash-robust protocol, and this one is not; `maty check` warns of that.",
            ],
            Self::SwitchOrder => [
                "The paper says that a stuck actor has no request for its send-suspended session, but E-Activate only looks at the first request.",
                "One that cannot be served blocks those behind it, so the theorem only holds of the first request.",
            ],
        }
    }
}

/// A run that breaks a property.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Violation {
    /// The property.
    pub property: Property,
    /// The known flaw in the paper that explains it, if its precise condition is met.
    pub erratum: Option<Erratum>,
    /// What is wrong at the end of the run, in one line.
    pub message: String,
    /// The run, by the plain rules.
    pub trace: Trace,
}

/// The result of a search.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Exploration {
    /// The number of states.
    pub states: usize,
    /// The number of transitions.
    pub transitions: usize,
    /// The most events, or rules, that were taken to reach a state.
    pub depth: usize,
    /// What is known of each property.
    pub properties: BTreeMap<Property, Status>,
    /// For each configuration that cannot move, the states of its live actors. They are sorted and
    /// distinct, and every runtime name in them has the number 0. A stuck thread has no state.
    pub outcomes: Vec<Vec<Option<Value>>>,
    /// A run to each outcome that [`Options::outcome_runs`](crate::Options::outcome_runs) picks.
    pub outcome_runs: Vec<Trace>,
    /// The first violation of each property, and of each erratum.
    pub violations: Vec<Violation>,
    /// The bounds that were met.
    pub bounds: Vec<Bound>,
    /// How often each rule fired along the transitions.
    pub rules: BTreeMap<Rule, u64>,
}

impl Exploration {
    /// Takes the violations of another search of the same space that are new, or nearer.
    pub(crate) fn adopt_violations(&mut self, other: Self) {
        let class = |violation: &Violation| (violation.property, violation.erratum);
        for new in other.violations {
            self.properties.insert(new.property, Status::Violated);
            match self.violations.iter_mut().find(|old| class(old) == class(&new)) {
                Some(old) if old.trace.steps.len() <= new.trace.steps.len() => {}
                Some(old) => *old = new,
                None => self.violations.push(new),
            }
        }
        self.violations.sort_by_key(class);
    }

    /// The verdict on all the properties.
    pub fn verdict(&self) -> Verdict {
        match (self.violations.is_empty(), self.bounds.is_empty()) {
            (false, _) => Verdict::Violated,
            (true, false) => Verdict::Bounded,
            (true, true) => Verdict::Holds,
        }
    }
}
