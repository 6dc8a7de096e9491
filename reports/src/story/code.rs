//! Finds, by the marks on its terms, which lines of the program a run executes.

use std::collections::BTreeMap;

use maty_checker::{Event, State, Trace};
use maty_semantics::Effect;
use maty_syntax::ActorName;
use maty_syntax::core::{Child, Place, Program, Site, Term, TermKind, Value, ValueKind, What};

fn focus(state: &State, a: ActorName) -> Option<&Term> {
    Some(&state.config.actor(a)?.running()?.focus)
}

/// Where the first thread of each actor is written.
pub(super) fn threads(program: &Program, trace: &Trace) -> BTreeMap<ActorName, Site> {
    let is_initial = trace.start.config == State::initial(program).config;
    let main = program.main.site().filter(|_| is_initial).map(|site| (ActorName(0), site));
    let spawned = trace.steps.iter().enumerate().filter_map(|(index, step)| {
        let Effect::Spawn(child, _) = step.effect else { return None };
        let (TermKind::Spawn(_, body) | TermKind::SpawnAs(_, _, body)) =
            focus(trace.before(index), step.actor?)?.kind()
        else {
            return None;
        };
        Some((child, body.site()?))
    });
    main.into_iter().chain(spawned).collect()
}

/// The clause or callback that the step at `cause` has `a` run.
pub(super) fn woken(program: &Program, trace: &Trace, cause: usize, a: ActorName) -> Option<Site> {
    let step = &trace.steps[cause];
    let handler = |endpoint| {
        let stored = trace.before(cause).config.actor(a)?.handlers.get(endpoint)?;
        program.unfold(&stored.handler).site()
    };
    let callback = || {
        let TermKind::App(function, _) = focus(&step.target, a)?.kind() else { return None };
        program.unfold(function).site().or(function.site())
    };
    match &step.effect {
        Effect::Receive(own, _, message) => program.sites.clause(handler(own)?, message.label),
        // With no callback of its own, the handler that waited is where the actor crashes.
        Effect::Cascade(own, _) => callback().or_else(|| handler(own)),
        _ => callback(),
    }
}

/// An assertion that is false.
pub(super) struct Failure<'a> {
    pub place: &'a Place,
    pub message: Option<&'a Value>,
    /// Those that were evaluated, from left to right.
    pub operands: Vec<(&'a Place, &'a Value)>,
}

/// The assertion that the last step of `trace` fails, if it has a place.
pub(super) fn failure<'a>(program: &'a Program, trace: &'a Trace) -> Option<Failure<'a>> {
    let last = trace.steps.len().checked_sub(1)?;
    let Event { actor, steps, .. } = trace.events().into_iter().find(|it| it.last() == last)?;
    let (a, Effect::AssertionFailed(_)) = (actor?, &trace.steps[last].effect) else { return None };
    let asserted = |term: &Term| match term.kind() {
        TermKind::Assert(condition, _) => condition.site(),
        _ => None,
    };
    let mut foci = steps.iter().rev().filter_map(|&index| focus(trace.before(index), a));
    let assertion = asserted(foci.next()?)?;
    let (mut message, mut operands) = (None, BTreeMap::new());
    for value in foci.take_while(|term| asserted(term) != Some(assertion)).flat_map(arguments) {
        match value.site().and_then(|site| program.sites.get(site)) {
            Some(place) if place.what == What::Operand(assertion) => {
                operands.entry(place.span).or_insert((place, value));
            }
            Some(place) if place.what == What::Message(assertion) => {
                _ = message.get_or_insert(value)
            }
            _ => {}
        }
    }
    let operands = operands.into_values().collect();
    Some(Failure { place: program.sites.get(assertion)?, message, operands })
}

/// The values that `term` is about to use. The arguments of a call are one tuple.
fn arguments(term: &Term) -> Vec<&Value> {
    let mut values = Vec::new();
    term.kind().for_each_child(|child, _| {
        let Child::Value(mut value) = child else { return };
        values.push(value);
        while let ValueKind::Pair(first, rest) = value.kind() {
            values.extend([first, rest]);
            value = rest;
        }
    });
    values
}
