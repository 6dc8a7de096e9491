//! What an exploration found.

use std::collections::BTreeMap;

use maty_semantics::Rule;
use maty_syntax::core::{Site, Value};
use maty_syntax::{ActorName, Symbol};

use crate::{Bound, Declared, Defect, Trace, defect};

macro_rules! named {
    ($(#[$doc:meta])* $enum:ident { $($(#[$each:meta])* $variant:ident $name:literal,)* }
     $(and $(#[$apart:meta])* $other:ident $own:literal)?) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        #[non_exhaustive]
        pub enum $enum {
            $($(#[$each])* $variant,)*
            $($(#[$apart])* $other,)?
        }

        impl $enum {
            /// Every one.
            pub const ALL: &[Self] = &[$(Self::$variant),*];

            /// Its name in JSON.
            pub fn name(self) -> &'static str {
                match self {
                    $(Self::$variant => $name,)*
                    $(Self::$other => $own,)?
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
    and
    /// One that the program declares. It is not among [`ALL`](Self::ALL): each has a name, and a
    /// status of its own in [`Exploration::declared`].
    Declared "declared"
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
        /// A thread loops for ever, so the theorem's hypothesis fails; nothing else breaks it. Or
        /// a declared property was never judged, or its premise is never true.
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
        /// A run breaks a property, hangs or has faulty arithmetic, or a finding is denied.
        Violated "violated",
        /// Nothing is violated as far as the search went.
        Bounded "bounded",
        /// Nothing is violated, but a declared property checked nothing.
        Vacuous "vacuous",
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

named! {
    /// A kind of finding that a program may accept, with `// maty: allow NAME` at its line.
    Lint {
        /// A thread loops for ever, or a run ends with an actor that waits for a message or a session.
        Hangs "hangs",
        /// An operation overflows, or divides by zero.
        Arithmetic "arithmetic",
        /// A declared property checked nothing.
        Vacuous "vacuous",
        /// No run executes some assertion, handler clause or callback.
        Unreached "unreached",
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
    /// The name of a declared property.
    pub name: Option<Symbol>,
    /// For a `leadsto … for`, the actor that its premise is true of.
    pub subject: Option<ActorName>,
    /// For a `leadsto`, the number of steps after which its premise is true.
    pub premise: Option<usize>,
}

impl Violation {
    pub(crate) fn new(property: Property, message: String, trace: Trace) -> Self {
        Self { property, erratum: None, message, trace, name: None, subject: None, premise: None }
    }

    /// What its property is called: by the program, if that declares it.
    pub fn title(&self) -> &'static str {
        self.name.map_or(self.property.name(), |name| name.as_str())
    }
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
    /// What is known of each declared property, in the order of the program.
    pub declared: Vec<Declared>,
    /// The number of states in the graph that liveness was judged on.
    pub liveness_states: usize,
    /// A run to each place that hangs or has faulty arithmetic, unless that is accepted there.
    pub defects: Vec<Defect>,
    /// Each assertion, clause and callback that no run executes, unless the program accepts that.
    /// Only a whole search from `main` has any.
    pub unreached: Vec<Site>,
    /// The findings that may lack a place, since equal code from two lines took too long to tell apart.
    pub incomplete: Vec<Lint>,
    /// The findings that count as failures, as [`Options::deny`](crate::Options::deny) has them.
    pub deny: Vec<Lint>,
    /// Whether a run that may have a crash ends with a registration unmatched, so that it is still
    /// to be seen whether one with none does.
    pub(crate) may_be_unserved: bool,
    /// What to try next, if a search ends `bounded`.
    pub advice: Vec<String>,
}

impl Exploration {
    /// Takes the violations, witnesses and defects of another search of the same space that are new,
    /// or nearer.
    pub(crate) fn adopt(&mut self, other: Self) {
        let class = |violation: &Violation| (violation.property, violation.erratum, violation.name);
        for new in other.violations {
            self.properties.entry(new.property).and_modify(|status| *status = Status::Violated);
            match self.violations.iter_mut().find(|old| class(old) == class(&new)) {
                Some(old) if old.trace.distance() <= new.trace.distance() => {}
                Some(old) => *old = new,
                None => self.violations.push(new),
            }
        }
        let length = |own: &Declared| own.witness.as_ref().map_or((u8::MAX, 0), Trace::distance);
        for (old, new) in self.declared.iter_mut().zip(other.declared) {
            if new.status == Status::Violated || length(&new) < length(old) {
                *old = new;
            }
        }
        defect::merge(&mut self.defects, other.defects);
        self.may_be_unserved |= other.may_be_unserved;
        self.sort_violations();
    }

    /// Adds `bound`, unless it has been met already.
    pub(crate) fn meet(&mut self, bound: Bound) {
        if !self.bounds.contains(&bound) {
            self.bounds.push(bound);
        }
    }

    pub(crate) fn sort_violations(&mut self) {
        let place = |name| self.declared.iter().position(|own| Some(own.name) == name);
        self.violations.sort_by_key(|own| (own.property, own.erratum, place(own.name)));
    }

    /// Its hangs.
    pub fn hangs(&self) -> Vec<&Defect> {
        self.defects.iter().filter(|own| own.lint == Lint::Hangs).collect()
    }

    /// The declared properties that are vacuous, unless that is accepted.
    pub fn vacuous(&self) -> impl Iterator<Item = &Declared> {
        self.declared.iter().filter(|own| own.status == Status::Vacuous && !own.may_be_vacuous)
    }

    /// How many findings it has of `lint`.
    pub fn count(&self, lint: Lint) -> usize {
        match lint {
            Lint::Hangs | Lint::Arithmetic => {
                self.defects.iter().filter(|own| own.lint == lint).count()
            }
            Lint::Vacuous => self.vacuous().count(),
            Lint::Unreached => self.unreached.len(),
        }
    }

    /// The kinds of finding that it has, and that [`deny`](Self::deny) names.
    pub fn denied(&self) -> Vec<Lint> {
        let is_denied = |lint: &Lint| self.deny.contains(lint) && self.count(*lint) > 0;
        Lint::ALL.iter().copied().filter(is_denied).collect()
    }

    /// The verdict on all that was asked.
    pub fn verdict(&self) -> Verdict {
        let may_be_denied = self.incomplete.iter().any(|lint| self.deny.contains(lint));
        if !(self.violations.is_empty() && self.defects.is_empty() && self.denied().is_empty()) {
            Verdict::Violated
        } else if !self.bounds.is_empty() || may_be_denied {
            Verdict::Bounded
        } else if self.count(Lint::Vacuous) > 0 {
            Verdict::Vacuous
        } else {
            Verdict::Holds
        }
    }
}
