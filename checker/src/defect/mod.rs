//! Hangs and faulty arithmetic. Neither breaks a theorem of the paper, but each is a bug unless the
//! program says that it is meant, so each is reported at its own place.

mod loops;
pub(crate) mod waits;

use maty_semantics::{Configuration, Effect, Rule};
use maty_syntax::ActorName;
use maty_syntax::core::{Program, Site, Term};

pub(crate) use loops::Loops;

use crate::watch::Watch;
use crate::{Bound, Lint, Options, State, Trace};

/// A run to a hang, or to an operation that overflows or divides by zero.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Defect {
    /// [`Lint::Hangs`] or [`Lint::Arithmetic`].
    pub lint: Lint,
    /// The actor that loops, waits or computes. A constant and a property have none.
    pub actor: Option<ActorName>,
    /// The function that loops, the handler or `register` that waits, or the operation.
    pub place: Option<Site>,
    /// What is wrong at the end of the run, in one line.
    pub message: String,
    /// The run, by the plain rules.
    pub trace: Trace,
}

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

/// The fault of the operation that `actor` is about to do in `config`, if it has one.
pub(crate) fn arithmetic(
    program: &Program,
    config: &Configuration,
    actor: Option<ActorName>,
) -> Option<Spotted> {
    let operation = &config.actor(actor?)?.running()?.focus;
    let fault = operation.kind().arithmetic_fault()?;
    Some(Spotted::new(program, Cause::Arithmetic, actor, operation.site(), fault))
}

/// The faults of the operations that worked out the constants of `program`.
pub(crate) fn of_constants(program: &Program, options: &Options, start: &State) -> Vec<Defect> {
    let spotted = |operation: &Term| {
        let fault = operation.kind().arithmetic_fault()? + " in a constant";
        Some(Spotted::new(program, Cause::Arithmetic, None, operation.site(), fault))
    };
    let faults = program.constant_faults.iter().filter_map(spotted);
    (faults.filter(|own| !own.spot.is_accepted(program, options)))
        .map(|own| own.at_end_of(Trace::new(program, start.clone())))
        .collect()
}

/// The defects of the kind `lint` that `trace` ends in, less those that are accepted.
pub(crate) fn at_end_of(
    program: &Program,
    options: &Options,
    watch: &Watch,
    trace: &Trace,
    lint: Lint,
) -> Result<Vec<Spotted>, Bound> {
    let (config, fuel, mut spotted) = (&trace.end().config, options.bounds.fuel, Vec::new());
    if lint == Lint::Arithmetic {
        if let Some(last) = trace.steps.last().filter(|last| last.rule == Rule::LiftOperator) {
            let source = trace.before(trace.steps.len() - 1);
            spotted.extend(arithmetic(program, &source.config, last.actor));
        }
    } else if config.redexes().all(|redex| redex.reduce(program, config).is_empty()) {
        spotted = waits::handlers(program, config);
        if !has_a_crash(trace) {
            spotted.extend(waits::registrations(program, config, fuel, watch)?);
        }
    } else {
        let loops = Loops::new(program, fuel, Some(watch));
        // A thread that is too long to follow must not hide another that is known to loop.
        spotted.extend(config.actors.keys().filter_map(|&a| loops.hang(config, a).ok()?));
    }
    spotted.retain(|own| !own.spot.is_accepted(program, options));
    Ok(spotted)
}

pub(crate) fn has_a_crash(trace: &Trace) -> bool {
    trace.steps.iter().any(|step| matches!(step.effect, Effect::Crash(_)))
}

/// Adds `new` to `defects`, which keep the best run to each place, in the order of the places.
pub(crate) fn merge(defects: &mut Vec<Defect>, new: impl IntoIterator<Item = Defect>) {
    defects.extend(new);
    defects.sort_by_key(|own| (own.lint, own.place, own.trace.distance()));
    defects.dedup_by_key(|own| (own.lint, own.place));
}
