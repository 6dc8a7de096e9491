//! Whether a run of the plain rules that ends in a cycle is fair.

use maty_semantics::{Effect, Redex, Rule};
use maty_syntax::core::{Program, ValueKind};
use maty_syntax::{ActorName, Extension, Name};
use smallvec::SmallVec;

use crate::properties::{Choice, Evaluator, Source};
use crate::search::Worker;
use crate::space::Space;
use crate::state::{Keys, Shapes};
use crate::{State, Trace, Transition, Violation};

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
pub(crate) fn is_a_fair_lasso(space: &Space, trace: &Trace, subject: Option<ActorName>) -> bool {
    let Space { program, options, watch, .. } = space;
    let evaluator = Evaluator::new(program, options).watched(watch);
    let Some(cycle) = trace.cycle.filter(|&cycle| cycle < trace.steps.len()) else { return false };
    let shapes = Shapes::new(program);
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
        if watch.alarm().is_some() {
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
        && !(program.extensions.has(Extension::Modelling)
            && one_sided(space, trace).iter().any(|choice| matches!(choice, Choice::Fair(_))))
}

/// The choices that the cycle of `trace` takes only one way, by some actor or at all. A timeout counts
/// only where an answer could have come instead, or where the bounds leave that unknown.
fn one_sided(space: &Space, trace: &Trace) -> Vec<Choice> {
    let Some(cycle) = trace.cycle else { return Vec::new() };
    let (first, mut worker) = (trace.before(cycle), Worker::new(space));
    let (mut served, mut owed) = (Vec::new(), Vec::new());
    for index in cycle..trace.steps.len() {
        let step = &trace.steps[index];
        let endpoint = match (step.rule, &step.effect) {
            (Rule::LiftFlip, _) => None,
            (_, &Effect::Receive(endpoint, ..) | &Effect::Cancel(endpoint)) => Some(endpoint),
            _ => continue,
        };
        let (state, Some(a)) = (trace.before(index), step.actor) else { continue };
        let actor = state.config.actor(a);
        let stored = actor.zip(endpoint).and_then(|(actor, it)| actor.handlers.get(&it));
        let Some(choice) = Choice::of(space.program, actor, stored, step.rule) else { continue };
        let way = step.rule == Rule::React
            || step.choice().is_some_and(|value| *value.kind() == ValueKind::Bool(true));
        served.extend(Source::ways(choice, way, a));
        let asks_for_the_other = match endpoint {
            None => true,
            Some(_) if way => false,
            Some(endpoint) => {
                let (packed, names) = space.shapes.pack(&state);
                let s = packed.ids().zip(names).find(|entry| entry.1 == endpoint.session.into());
                s.is_some_and(|(s, _)| {
                    worker.can_be_answered(&packed, s, endpoint.role) != Ok(false)
                })
            }
        };
        if asks_for_the_other {
            let [by_any, by_this] = Source::ways(choice, !way, a);
            owed.push((choice, by_any));
            // An actor that is made or lost within a lap does not repeat that part of it.
            if first.config.actor(a).is_some() && trace.end().config.actor(a).is_some() {
                owed.push((choice, by_this));
            }
        }
    }
    owed.into_iter().filter(|(_, way)| !served.contains(way)).map(|(choice, _)| choice).collect()
}

impl Violation {
    /// Adds to its message which `fair` would rule out its run, if any would.
    pub(crate) fn with_advice(mut self, space: &Space) -> Self {
        let place = |choice: Choice| match choice {
            Choice::Unmarked(site) => space.program.sites.get(site?),
            Choice::Fair(_) => None,
        };
        if let Some(place) = one_sided(space, &self.trace).into_iter().find_map(place) {
            self.message += &format!("; `fair` at {place} would rule that run out");
        }
        self
    }
}
