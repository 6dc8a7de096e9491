//! What the properties that a program declares mean, on plain states and runs.
//!
//! The searches ask the same questions of packed states, and whatever they find is put to this
//! module again before it is shown.

mod doubt;
mod evaluate;
mod fairness;
mod obligations;
mod observe;

use maty_syntax::core::{self, Form, Observer, Program};

pub(crate) use doubt::{Doubt, Truth};
pub(crate) use evaluate::Evaluator;
pub(crate) use fairness::{Choice, Source};
pub(crate) use obligations::{Obligation, subjects};
pub(crate) use observe::{gather, memories, nameless, sightings};

use super::fault::NOT_REPRODUCED;
use crate::{Declared, Exploration, Lint, Options, Property, State, Status, Trace, Violation};

impl Declared {
    pub(crate) fn new(property: &core::Property, status: Status) -> Self {
        let core::Property { name, form, .. } = *property;
        Self { name, form, status, remark: None, witness: None, may_be_vacuous: false }
    }

    /// It had nothing to be judged in, or no premise was ever true.
    pub(crate) fn vacuous(property: &core::Property) -> Self {
        let remark = match (property.form, property.subject()) {
            (Form::Finally, _) => "no run ends, so it was never judged".to_owned(),
            (Form::Reachable, _) => "it is true only before its observers see anything".to_owned(),
            (Form::Step, _) => {
                "no actor of its kind has an event, so it was never judged".to_owned()
            }
            (Form::LeadsTo, None) => "its premise is never true".to_owned(),
            (Form::LeadsTo, Some(kind)) => format!("its premise is never true of any {kind}"),
            _ => "the actors are never all idle, so it was never judged".to_owned(),
        };
        Self { remark: Some(remark), ..Self::new(property, Status::Vacuous) }
    }

    pub(crate) fn doubtful(property: &core::Property, doubt: Doubt) -> Self {
        let (status, remark) = match doubt {
            Doubt::Endless(_) => (Status::Bounded, "its evaluation does not end within the bounds"),
            Doubt::IllTyped | Doubt::Assertion => {
                (Status::Skipped, "it cannot be evaluated in an ill-typed state")
            }
            Doubt::Pids => (Status::Skipped, "it compares Pids, which no property can tell apart"),
            Doubt::Arithmetic(..) => (Status::Skipped, "its own arithmetic is at fault"),
        };
        Self { remark: Some(remark.into()), ..Self::new(property, status) }
    }

    pub(crate) fn witnessed(property: &core::Property, run: Trace) -> Self {
        Self { witness: Some(run), ..Self::new(property, Status::Holds) }
    }
}

/// The truth of its block that decides `property` in one state: a counterexample, or a witness.
pub(crate) fn decisive(property: &core::Property) -> bool {
    property.form == Form::Reachable
}

impl Exploration {
    /// Makes vacuous each declared property that is true, but has one of the `absent` observers,
    /// which have nothing to see in any run. It also notes where vacuity is accepted.
    pub(crate) fn settle_vacuity(
        &mut self,
        program: &Program,
        options: &Options,
        absent: &[Observer],
    ) {
        for (property, declared) in program.properties.iter().zip(&mut self.declared) {
            let mut observers = property.conditions().flat_map(|condition| &condition.observers);
            if matches!(declared.status, Status::Holds | Status::Vacuous)
                && let Some(observer) = observers.find(|observer| absent.contains(observer))
            {
                let remark = match observer {
                    Observer::States(kind)
                    | Observer::Subject(kind)
                    | Observer::Stored(kind, _)
                    | Observer::Change(kind) => {
                        format!("no {kind} is ever spawned")
                    }
                    Observer::Queued(name, ..) | Observer::Sessions(name, _) => {
                        format!("no session of {name} ever begins")
                    }
                    Observer::Ghost(_) => continue,
                };
                *declared = Declared { remark: Some(remark), ..Declared::vacuous(property) };
            }
            declared.may_be_vacuous = declared.status == Status::Vacuous
                && options.accepts(program, Lint::Vacuous, property.site);
        }
    }
}

impl Violation {
    /// `trace` ends in a state that breaks `property`, or is empty if no state meets it.
    pub(crate) fn of(property: &core::Property, trace: Trace) -> Self {
        let message = match property.form {
            Form::Finally => "nothing can move, and it is false",
            Form::Reachable => "it is true in no idle configuration",
            _ => "it is false in an idle configuration",
        };
        Self::new(Property::Declared(property.name), message.into(), trace)
    }

    /// `trace` stops or loops, and never meets `obligation` to `property`.
    pub(crate) fn unanswered(
        property: &core::Property,
        trace: Trace,
        obligation: Obligation,
    ) -> Self {
        let run = if trace.cycle.is_some() { "a fair run goes on for ever" } else { "a run stops" };
        let mut message = match (&property.premise, obligation.subject) {
            (None, _) if property.form == Form::EventuallyAlways => {
                format!("{run}, and it does not come to stay true")
            }
            (None, _) => format!("{run} without making it true"),
            (Some(_), None) => format!("its premise is true, and then {run} without its claim"),
            (Some(_), Some(a)) => {
                format!("its premise is true of {a}, and then {run} without its claim")
            }
        };
        if let Some((_, observer)) = obligation.renewed {
            message += &format!(", except before {observer} has anything to see");
        }
        let premise = property.premise.as_ref().map(|_| obligation.since);
        Self { message, subject: obligation.subject, premise, ..Self::of(property, trace) }
    }

    /// The search says that `trace` breaks `property`, and the plain rules do not.
    pub(crate) fn not_reproduced(property: &core::Property, trace: Trace) -> Self {
        Self { message: NOT_REPRODUCED.into(), ..Self::of(property, trace) }
    }
}

impl Evaluator<'_> {
    /// Whether `trace` ends in a counterexample to `property`, or in a witness of a `reachable`.
    pub(crate) fn is_decided_by(&self, property: &core::Property, trace: &Trace) -> Truth {
        let (mut loops, end) = (self.loops(), trace.end());
        let is_judged = loops.is_at_rest(end)
            && match property.form {
                Form::Finally => loops.is_final(end),
                Form::Reachable => (loops.rest_points(trace).into_iter().rev())
                    .any(|length| self.is_observable(property, &trace.before(length))),
                _ => true,
            };
        Ok(is_judged && self.judge(end, &property.claim, None)? == decisive(property))
    }

    /// Whether `property` has something to see in `state`, or needs nothing. Until it has, its
    /// value says nothing of the program, so no `reachable` is met.
    fn is_observable(&self, property: &core::Property, state: &State) -> bool {
        let observers = &property.claim.observers;
        observers.is_empty()
            || observers.iter().any(|&own| state.shows_something(self.program, own))
    }

    /// What the one run `trace` shows of `property`. It `stops` if nothing can move at its end.
    /// A doubt comes with the length of the run at which it arose.
    pub(crate) fn along(
        &self,
        property: &core::Property,
        trace: &Trace,
        stops: bool,
    ) -> Result<(Declared, Option<Violation>), (Doubt, usize)> {
        let violated = |violation| (Declared::new(property, Status::Violated), Some(violation));
        let (mut loops, whole) = (self.loops(), trace.steps.len());
        if property.form.is_liveness() {
            let obligations = self.obligations(property, trace).map_err(|doubt| (doubt, whole))?;
            if let Some(&obligation) = obligations.first().filter(|_| stops) {
                return Ok(violated(Violation::unanswered(property, trace.clone(), obligation)));
            }
            return Ok((Declared::new(property, Status::Bounded), None));
        }
        let is_final = stops || (!trace.end().is_idle() && loops.is_final(trace.end()));
        let mut is_judged = property.form == Form::Invariant;
        for length in loops.rest_points(trace) {
            let state = &*self.recall(trace, length).map_err(|doubt| (doubt, length))?;
            is_judged = is_judged
                || match property.form {
                    Form::Finally => is_final && length == whole,
                    _ => self.is_observable(property, state),
                };
            let truth =
                || self.judge(state, &property.claim, None).map_err(|doubt| (doubt, length));
            if is_judged && truth()? == decisive(property) {
                let run = trace.prefix(length);
                return Ok(match property.form {
                    Form::Reachable => (Declared::witnessed(property, run), None),
                    _ => violated(Violation::of(property, run)),
                });
            }
        }
        Ok((Declared::new(property, Status::Bounded), None))
    }
}

/// The observers of the properties of `program`, each once, less those of a subject.
pub(crate) fn distinct_observers(program: &Program) -> Vec<Observer> {
    let conditions = program.properties.iter().flat_map(core::Property::conditions);
    let mut distinct = Vec::new();
    for &observer in conditions.flat_map(|condition| &condition.observers) {
        if !matches!(observer, Observer::Subject(_) | Observer::Change(_))
            && !distinct.contains(&observer)
        {
            distinct.push(observer);
        }
    }
    distinct
}
