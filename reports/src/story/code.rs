//! Finds, by the marks on its terms, which lines of the program a run executes.

use std::collections::BTreeMap;

use maty_checker::{Event, State, Trace};
use maty_semantics::{Effect, Evaluation};
use maty_syntax::core::{
    Child, Place, Program, Property, Site, Term, TermKind, Value, ValueKind, What,
};
use maty_syntax::{ActorName, Span};

/// The most steps of a property that are followed to find its operands.
const MAX_STEPS: usize = 1_000_000;

pub(super) fn focus(state: &State, a: ActorName) -> Option<&Term> {
    Some(&state.config.actor(a)?.running()?.focus)
}

/// Where the first thread of each actor is written.
pub(super) fn threads(program: &Program, trace: &Trace) -> BTreeMap<ActorName, Site> {
    let is_initial = trace.start.config == State::initial(program).config;
    let main = program.main.site().filter(|_| is_initial).map(|site| (ActorName(0), site));
    let spawned = trace.steps.iter().enumerate().filter_map(|(index, step)| {
        let Effect::Spawn(child, _) = step.effect else { return None };
        let source = trace.before(index);
        let TermKind::Spawn(_, body) = focus(&source, step.actor?)?.kind() else {
            return None;
        };
        Some((child, body.site()?))
    });
    main.into_iter().chain(spawned).collect()
}

/// The clause or callback that the step at `cause` has `a` run.
pub(super) fn woken(program: &Program, trace: &Trace, cause: usize, a: ActorName) -> Option<Site> {
    let (source, step) = (trace.before(cause), trace.transition(cause));
    let handler = |endpoint| {
        let stored = source.config.actor(a)?.handlers.get(endpoint)?;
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
        Effect::Restart(old, ..) => source.config.down.get(old)?.restart.as_ref()?.1.site(),
        _ => callback(),
    }
}

/// The values that an assertion or property was seen to use.
#[derive(Default)]
pub(super) struct Marked<'a> {
    pub message: Option<Value>,
    /// Those that were evaluated, from left to right.
    pub operands: BTreeMap<Span, (&'a Place, Value)>,
}

impl<'a> Marked<'a> {
    /// Adds those that belong to `claim` among what `term` is about to use.
    fn gather(&mut self, program: &'a Program, claim: Site, term: &Term) {
        for value in arguments(term) {
            let Some(place) = value.site().and_then(|site| program.sites.get(site)) else {
                continue;
            };
            if place.what == What::Operand(claim) {
                self.operands.entry(place.span).or_insert_with(|| (place, value.clone()));
            } else if place.what == What::Message(claim) {
                self.message.get_or_insert_with(|| value.clone());
            }
        }
    }
}

/// The assertion that the last step of `trace` fails, if it has a place.
pub(super) fn failure<'a>(program: &'a Program, trace: &Trace) -> Option<(&'a Place, Marked<'a>)> {
    let last = trace.steps.len().checked_sub(1)?;
    let Event { actor, steps, .. } =
        trace.events().into_iter().find(|event| event.last() == last)?;
    let (a, Effect::AssertionFailed(_)) = (actor?, &trace.steps[last].effect) else { return None };
    let asserted = |term: &Term| match term.kind() {
        TermKind::Assert(condition, _) => condition.site(),
        _ => None,
    };
    let mut foci = steps.iter().rev().filter_map(|&index| focus(&trace.before(index), a).cloned());
    let assertion = asserted(&foci.next()?)?;
    let mut marked = Marked::default();
    let own = foci.take_while(|term| asserted(term) != Some(assertion));
    own.for_each(|term| marked.gather(program, assertion, &term));
    Some((program.sites.get(assertion)?, marked))
}

/// The operands of the claim of `property`, when its observers have `seen` these values.
pub(super) fn operands<'a>(
    program: &'a Program,
    property: &Property,
    seen: Vec<Value>,
) -> Marked<'a> {
    let call = TermKind::App(property.claim.function.clone(), Value::tuple(seen.into_iter()));
    let mut evaluation = Evaluation::new(call.into(), MAX_STEPS, usize::MAX);
    let mut marked = Marked::default();
    while let Some(site) = property.site {
        marked.gather(program, site, evaluation.focus());
        if evaluation.advance(program, &|| true) != Ok(None) {
            break;
        }
    }
    marked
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
