//! What the properties that a program declares mean, on plain states and runs.
//!
//! The searches ask the same questions of packed states, and whatever they find is put to this
//! module again before it is shown.

mod evaluate;
mod fairness;
mod observe;

use std::collections::BTreeMap;

use maty_syntax::core::{self, Form, Observer, Program};
use maty_syntax::{ActorName, Symbol};

pub(crate) use evaluate::{Doubt, Evaluator, Truth};
pub(crate) use fairness::{Source, is_a_fair_lasso};
pub(crate) use observe::{gather, sightings};

use crate::check::NOT_REPRODUCED;
use crate::{Property, State, Status, Trace, Violation};

/// What is known of a declared property.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Declared {
    /// Its name.
    pub name: Symbol,
    /// Its form.
    pub form: Form,
    /// Its status. A violated one has a [`Violation`] with its name.
    pub status: Status,
    /// Why it is vacuous or skipped, or why it is bounded if the property itself is the cause.
    pub remark: Option<String>,
    /// For a `reachable` that holds, a run to a configuration in which it is true.
    pub witness: Option<Trace>,
}

impl Declared {
    pub(crate) fn new(property: &core::Property, status: Status) -> Self {
        Self { name: property.name, form: property.form, status, remark: None, witness: None }
    }

    /// It had nothing to be judged in, or no premise was ever true.
    pub(crate) fn vacuous(property: &core::Property) -> Self {
        let remark = match (property.form, property.subject()) {
            (Form::Finally, _) => "no run ends, so it was never judged".to_owned(),
            (Form::LeadsTo, None) => "its premise is never true".to_owned(),
            (Form::LeadsTo, Some(kind)) => format!("its premise is never true of any {kind}"),
            _ => "the actors are never all idle, so it was never judged".to_owned(),
        };
        Self { remark: Some(remark), ..Self::new(property, Status::Vacuous) }
    }

    pub(crate) fn doubtful(property: &core::Property, doubt: Doubt) -> Self {
        let (status, remark) = match doubt {
            Doubt::Endless(_) => (Status::Bounded, "its evaluation does not end within the bounds"),
            Doubt::IllTyped => (Status::Skipped, "it cannot be evaluated in an ill-typed state"),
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

/// What a liveness property is owed, and by whom, with the length of the run when that began.
type Debts = BTreeMap<Option<ActorName>, usize>;

impl Violation {
    /// `trace` ends in a state that breaks `property`, or is empty if no state meets it.
    pub(crate) fn of(property: &core::Property, trace: Trace) -> Self {
        let message = match property.form {
            Form::Finally => "nothing can move, and it is false",
            Form::Reachable => "it is true in no idle configuration",
            _ => "it is false in an idle configuration",
        };
        Self { name: Some(property.name), ..Self::new(Property::Declared, message.into(), trace) }
    }

    /// `trace` stops or loops, and has owed `property` its claim since it was `since` steps long.
    pub(crate) fn unanswered(
        property: &core::Property,
        trace: Trace,
        (subject, since): (Option<ActorName>, usize),
    ) -> Self {
        let run = if trace.cycle.is_some() { "a fair run goes on for ever" } else { "a run stops" };
        let message = match (&property.premise, subject) {
            (None, _) => format!("{run} without making it true"),
            (Some(_), None) => format!("its premise is true, and then {run} without its claim"),
            (Some(_), Some(a)) => {
                format!("its premise is true of {a}, and then {run} without its claim")
            }
        };
        let premise = property.premise.as_ref().map(|_| since);
        Self { message, subject, premise, ..Self::of(property, trace) }
    }

    /// The search says that `trace` breaks `property`, and the plain rules do not.
    pub(crate) fn not_reproduced(property: &core::Property, trace: Trace) -> Self {
        Self { message: NOT_REPRODUCED.into(), ..Self::of(property, trace) }
    }
}

impl Evaluator<'_> {
    /// What the liveness `property` is still owed at the end of `trace`.
    pub(crate) fn debts(&self, property: &core::Property, trace: &Trace) -> Result<Debts, Doubt> {
        let mut debts = Debts::from_iter(property.premise.is_none().then_some((None, 0)));
        for length in trace.idle_points() {
            let state = &*self.recall(trace, length)?;
            for subject in subjects(property, state) {
                if self.judge(state, &property.claim, subject)? {
                    debts.remove(&subject);
                } else if let Some(premise) = &property.premise
                    && self.judge(state, premise, subject)?
                {
                    debts.entry(subject).or_insert(length);
                }
            }
        }
        debts.retain(|subject, _| subject.is_none_or(|a| trace.end().config.actor(a).is_some()));
        Ok(debts)
    }

    /// What the one run `trace` shows of `property`. It `stops` if nothing can move at its end.
    pub(crate) fn along(
        &self,
        property: &core::Property,
        trace: &Trace,
        stops: bool,
    ) -> Result<(Declared, Option<Violation>), Doubt> {
        let violated = |violation| (Declared::new(property, Status::Violated), Some(violation));
        let is_judged =
            |length| property.form != Form::Finally || (stops && length == trace.steps.len());
        if !property.form.is_liveness() {
            for length in trace.idle_points().filter(|&length| is_judged(length)) {
                let state = &*self.recall(trace, length)?;
                if self.judge(state, &property.claim, None)? == decisive(property) {
                    let run = trace.prefix(length);
                    return Ok(match property.form {
                        Form::Reachable => (Declared::witnessed(property, run), None),
                        _ => violated(Violation::of(property, run)),
                    });
                }
            }
        } else if stops && let Some(debt) = self.debts(property, trace)?.pop_first() {
            return Ok(violated(Violation::unanswered(property, trace.clone(), debt)));
        }
        Ok((Declared::new(property, Status::Bounded), None))
    }
}

/// Whom `property` is about in `state`: each actor of its kind, or else no one in particular.
fn subjects(property: &core::Property, state: &State) -> Vec<Option<ActorName>> {
    let Some(kind) = property.subject() else { return vec![None] };
    let own = state.config.actors.iter().filter(|(_, actor)| actor.kind == Some(kind));
    own.map(|(&a, _)| Some(a)).collect()
}

/// The observers of the properties of `program`, each once, less those of a subject.
pub(crate) fn observers(program: &Program) -> Vec<Observer> {
    let conditions = program.properties.iter().flat_map(core::Property::conditions);
    let mut distinct = Vec::new();
    for &observer in conditions.flat_map(|condition| &condition.observers) {
        if !matches!(observer, Observer::Subject(_)) && !distinct.contains(&observer) {
            distinct.push(observer);
        }
    }
    distinct
}
