//! Weak fairness: a source of events that stays enabled is served in the end.
//!
//! Whether it is enabled is asked in the configurations at rest, so a handler does not lose its turn
//! because its actor is busy with another. A cycle that has none asks in every configuration.

use maty_semantics::Redex;
use maty_syntax::core::Program;
use maty_syntax::{ActorName, Name, Token};
use smallvec::{SmallVec, smallvec};

use super::evaluate::Evaluator;
use crate::state::{Keys, Shapes};
use crate::watch::Watch;
use crate::{State, Trace, Transition};

/// What fairness is owed to.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Source {
    /// A token, whichever partners it would be matched with.
    Token(Token),
    /// A thread, a stored handler, a monitor, a queue of requests, a pending start or a channel.
    Other(Redex),
    /// Whichever a bound has cut off. It is owed a step that the search cannot take.
    Cut,
}

impl Source {
    /// The sources that a step at `redex` serves. An injected crash is owed nothing.
    pub(crate) fn of(redex: Redex) -> SmallVec<[Self; 2]> {
        match redex {
            Redex::Crash(_) => SmallVec::new(),
            Redex::Token(_, _, token) => smallvec![Self::Token(token)],
            Redex::Tokens(_, tokens) => tokens.iter().map(|&(_, own)| Self::Token(own)).collect(),
            other => smallvec![Self::Other(other)],
        }
    }

    /// The same source where names have other numbers, unless one of its names has gone.
    pub(crate) fn renamed(&self, number: impl Fn(Name) -> Option<u32>) -> Option<Self> {
        match self {
            Self::Token(token) => number((*token).into()).map(Token).map(Self::Token),
            Self::Cut => Some(Self::Cut),
            Self::Other(redex) => {
                let mut is_gone = false;
                let renamed = redex.rename(&mut |name| {
                    let new = number(name);
                    is_gone |= new.is_none();
                    new.unwrap_or(0)
                });
                (!is_gone).then_some(Self::Other(renamed))
            }
        }
    }
}

/// Each step from `state`, with the sources that it serves.
fn offers(program: &Program, state: &State) -> Vec<(SmallVec<[Source; 2]>, Transition)> {
    let steps = |redex: Redex| {
        let steps = state.reduce(program, &redex).into_iter();
        steps.map(move |step| (Source::of(redex.clone()), step))
    };
    state.config.redexes().flat_map(steps).collect()
}

/// Whether the cycle of `trace` can be repeated for ever, and is fair. It must end as it began, but
/// for names other than `subject`. Each lap is then a renamed copy of the first, so it is enough that
/// each source which is enabled when the first begins is served or disabled within it. The answer
/// is no if the watch stops the check.
pub(crate) fn is_a_fair_lasso(
    evaluator: &Evaluator,
    trace: &Trace,
    subject: Option<ActorName>,
) -> bool {
    let Evaluator { program, watch, .. } = *evaluator;
    let Some(cycle) = trace.cycle.filter(|&cycle| cycle < trace.steps.len()) else { return false };
    let shapes = Shapes::default();
    let key = |state: &State| {
        let ((packed, names), mut key) = (shapes.pack(state), Vec::new());
        let own =
            packed.ids().zip(names).filter(|&(_, name)| Some(name) == subject.map(Name::from));
        Keys::new(&shapes, true).write(&packed, &Vec::from_iter(own.map(|(id, _)| id)), &mut key);
        key
    };
    let rest_points = evaluator.loops().rest_points(trace);
    let rests = rest_points.last() >= Some(&cycle);
    let is_at_rest = |length: usize| rest_points.binary_search(&length).is_ok();
    let mut owed: Option<Vec<Source>> = None;
    for index in cycle..trace.steps.len() {
        if watch.and_then(Watch::alarm).is_some() {
            return false;
        }
        let (state, step) = (trace.before(index), trace.transition(index));
        let offers = offers(program, &state);
        let enabled = Vec::from_iter(offers.iter().flat_map(|(sources, _)| sources.clone()));
        let is_it = |offer: &Transition| offer.actor == step.actor && offer.target == step.target;
        let Some((served, _)) = offers.iter().find(|(_, offer)| is_it(offer)) else { return false };
        let is_asked = is_at_rest(index) || !rests;
        owed.get_or_insert_with(|| enabled.clone())
            .retain(|source| !served.contains(source) && (!is_asked || enabled.contains(source)));
    }
    owed.is_some_and(|owed| owed.is_empty())
        && is_at_rest(cycle) == rests
        && key(&trace.before(cycle)) == key(trace.end())
}
