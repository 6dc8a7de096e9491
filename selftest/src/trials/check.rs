//! The names of the properties, and what breaking one looks like.

use std::fmt;
use std::panic::{AssertUnwindSafe, catch_unwind};

use maty_checker::{Property, Trace};
use maty_syntax::core::Program;

use super::trial::Trial;

macro_rules! checks {
    ($($(#[$doc:meta])* $check:ident $name:literal,)*) => {
        /// A property that is tested on generated programs.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum Check {
            /// One of the theorems that the explorer checks.
            Theorem(Property),
            $($(#[$doc])* $check,)*
        }

        impl Check {
            /// Its name in reports.
            pub fn name(self) -> &'static str {
                match self {
                    Self::Theorem(property) => property.name(),
                    $(Self::$check => $name,)*
                }
            }
        }
    };
}

checks! {
    /// The type checker accepts a program that is well typed by construction.
    WellTyped "well_typed",
    /// What is printed parses back to the same program.
    RoundTrip "round_trip",
    /// Substituting a value for a variable of its type keeps a term's type.
    Substitution "substitution",
    /// Term reduction keeps a term's type.
    TermPreservation "term_preservation",
    /// A thread that is not idle can reduce.
    ThreadProgress "thread_progress",
    /// Other steps do not change what a thread reduces to.
    Independence "independence",
    /// In an idle configuration, each ongoing session can reduce.
    IdleSessions "idle_sessions",
    /// Typing is kept by congruence.
    Congruence "congruence",
    /// Renaming and reordering never change a canonical form.
    CanonicalForm "canonical_form",
    /// The rules of the type LTS allow just the actions that it lists.
    Transitions "transitions",
    /// Along a run, what is taken from a queue or store is what was put there, in order.
    History "history",
    /// A finished search has met every rule and the outcome of a random run.
    Coverage "coverage",
    /// Both step modes give the same verdicts and outcomes.
    StepModes "step_modes",
    /// Symmetry reduction changes no verdict or outcome.
    Symmetry "symmetry",
    /// Partial-order reduction changes no verdict or outcome.
    PartialOrder "partial_order",
    /// The plain rules bear out each shortcut of a search, in the state where it is taken.
    Audit "audit",
    /// A mutant that the kernel accepts satisfies the theorems.
    NearMiss "near_miss",
    /// Nothing panics.
    NoPanic "no_panic",
    /// A thread has the effects that its source says, with the same values and in the same order.
    Prediction "prediction",
    /// What inference accepts, the kernel does.
    Inference "inference",
    /// A program is accepted or refused as the rules of the manual say.
    Manual "manual",
    /// A rule's conclusion fails or changes if one of its premises does.
    Premises "premises",
    /// Each subterm of a well-typed term has a type.
    Subterms "subterms",
    /// A subterm may be replaced by another of its type.
    Replacement "replacement",
    /// A further variable in scope changes no type.
    Weakening "weakening",
    /// The kernel refuses a reachable configuration with one thing broken.
    Configurations "configurations",
    /// What the kernel remembers changes no judgement.
    Cache "cache",
    /// The explorer reports just the violations and outcomes that a plain state graph has.
    Verdicts "verdicts",
    /// Rule by rule, the explorer's graph is the reduction relation, up to congruence.
    Graph "graph",
    /// A search gives the same result on two threads as on one.
    Threads "threads",
    /// Compliance, liveness and crash-robustness are as brute force finds them.
    Protocols "protocols",
    /// A safe environment stays safe when it is split, or when roles are cancelled.
    Safety "safety",
    /// A projection is compliant, and has just the conversations of its global type.
    Projection "projection",
    /// The corpus's programs and protocol files get their known verdicts and outcomes.
    Corpus "corpus",
    /// Each declared property has the status that its definition gives it on a plain state graph.
    Declared "declared",
    /// The explorer warns of just the hangs and the unreached code that there are.
    Warnings "warnings",
    /// Each trace is a run of the plain rules that makes its point, before and after it is cut.
    Traces "traces",
    /// A bound is met just if a program needs more than it allows.
    Bounds "bounds",
    /// Random walks do not depend on how they are shared among shards and threads.
    Walks "walks",
    /// A `match` takes the first arm that fits, and knows which values and arms are left over.
    Patterns "patterns",
    /// The types that an editor is told of fit the text.
    Survey "survey",
    /// A protocol is read as itself in each notation, however it is spelt.
    Notations "notations",
    /// A chart shows its run, and a counterexample says what is wrong.
    Charts "charts",
    /// A protocol is read as itself, through whatever modules and imports.
    Imports "imports",
    /// The log of a run conforms, and a spoilt one gets the verdict of a plainer method.
    Verify "verify",
    /// Events are found in loggers' own formats, and a damaged one is refused at its line.
    Loggers "loggers",
    /// A payload is accepted in each of serde's forms, and refused when it is misspelt.
    Payloads "payloads",
    /// A log with many like clients is decided, and rightly.
    Crowds "crowds",
    /// A right answer passes a conformance case, and one with a single fault fails it.
    Answers "answers",
}

impl fmt::Display for Check {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.pad(self.name())
    }
}

/// A property that a program breaks.
#[derive(Clone, Debug)]
pub struct Failure {
    /// The property.
    pub check: Check,
    /// What is wrong.
    pub message: String,
    /// A run that shows it, with the core program that it is a run of, which may be a mutant.
    pub run: Option<Box<(Program, Trace)>>,
    /// What found it.
    pub(crate) trial: Option<Trial>,
}

impl Failure {
    pub(crate) fn new(check: Check, message: impl Into<String>) -> Self {
        Self { check, message: message.into(), run: None, trial: None }
    }

    /// The same failure, which came about with `change`.
    pub(crate) fn with(self, change: &str) -> Self {
        Self { message: format!("with {change}: {}", self.message), ..self }
    }

    /// The same failure, of a program that a trial has written as `text`.
    pub(crate) fn within(self, text: &str) -> Self {
        Self { message: format!("{}, in\n{text}", self.message), ..self }
    }

    pub(crate) fn shown_by(self, program: &Program, trace: Trace) -> Self {
        Self { run: Some(Box::new((program.clone(), trace))), ..self }
    }
}

impl fmt::Display for Failure {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{}: {}", self.check, self.message)
    }
}

impl std::error::Error for Failure {}

pub(crate) type Checked<T = ()> = Result<T, Failure>;

/// Fails `check` unless `holds`.
pub(super) fn ensure(holds: bool, check: Check, message: impl FnOnce() -> String) -> Checked {
    if holds { Ok(()) } else { Err(Failure::new(check, message())) }
}

/// The result of `work`, in which a panic is a failure like any other.
pub(crate) fn guarded<T>(work: impl FnOnce() -> Checked<T>) -> Checked<T> {
    catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|panic| {
        let text = panic.downcast_ref::<String>().map(String::as_str);
        let text = text.or(panic.downcast_ref::<&str>().copied());
        Err(Failure::new(Check::NoPanic, text.unwrap_or("a panic without a message")))
    })
}
