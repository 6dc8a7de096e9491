//! Hangs: a thread that can never stop, or an actor that still waits when nothing can move.
//!
//! Neither breaks a theorem of the paper, but either leaves someone without an answer.

use std::sync::Arc;

use maty_semantics::{Actor, Configuration, Redex, Running};
use maty_syntax::ActorName;
use maty_syntax::core::{Place, Program, Site, TermKind, ValueKind, What};
use rustc_hash::FxHashSet;

use crate::{Bounds, State, Trace, Warning};

/// A run to a hang.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Hang {
    /// The actor that loops or waits.
    pub actor: ActorName,
    /// The function that it loops in, or the handler that waits.
    pub place: Option<Site>,
    /// What is wrong at the end of the run, in one line.
    pub message: String,
    /// The run, by the plain rules.
    pub trace: Trace,
}

/// An actor that hangs in some state.
#[derive(Clone, Debug)]
pub(crate) struct Hung {
    pub actor: ActorName,
    pub place: Option<Site>,
    pub message: String,
}

/// Every hang of `state`.
pub(crate) fn at(program: &Program, state: &State, bounds: Bounds) -> Vec<Hung> {
    let config = &state.config;
    let mut hung =
        Vec::from_iter(config.actors.keys().filter_map(|&a| looping(program, config, a, bounds)));
    if config.redexes().all(|redex| redex.reduce(program, config).is_empty()) {
        hung.extend(waiting(program, config));
    }
    hung
}

/// Adds those of the hangs at the end of `trace` that are at new places, and are not accepted.
pub(crate) fn add(hangs: &mut Vec<Hang>, program: &Program, trace: &Trace, bounds: Bounds) {
    for Hung { actor, place, message } in at(program, trace.end(), bounds) {
        let is_accepted =
            place_of(program, place).is_some_and(|place| place.allows(Warning::Hangs.name()));
        if !is_accepted && hangs.iter().all(|known| known.place != place) {
            hangs.push(Hang { actor, place, message, trace: trace.clone() });
        }
    }
}

fn place_of(program: &Program, site: Option<Site>) -> Option<&Place> {
    program.sites.get(site?)
}

/// The handlers that wait in `config`, which cannot move.
pub(crate) fn waiting(program: &Program, config: &Configuration) -> Vec<Hung> {
    let mut hung = Vec::new();
    for (&a, actor) in &config.actors {
        for (own, stored) in &actor.handlers {
            let handler = program.unfold(&stored.handler);
            let &ValueKind::Handler { from, .. } = handler.kind() else { continue };
            let (place, s) = (handler.site(), own.session);
            let at = place_of(program, place).map(|place| format!(", at {place}"));
            let at = at.unwrap_or_default();
            let message = format!("nothing can move, and {a} still waits for {from} in {s}{at}");
            hung.push(Hung { actor: a, place, message });
        }
    }
    hung
}

/// The hang of `a`, if its thread goes on for ever whatever it chooses.
pub(crate) fn looping(
    program: &Program,
    config: &Configuration,
    a: ActorName,
    bounds: Bounds,
) -> Option<Hung> {
    // The last of the first search is past whatever leads into the loop.
    let last = future(program, config, a, bounds)?.pop()?;
    let future = future(program, &last, a, bounds)?;
    let threads = future.iter().filter_map(|config| config.actor(a)?.running());
    let place = threads.filter_map(|thread| call(program, thread)).min().map(|(_, site)| site);
    let within = match place_of(program, place) {
        Some(place @ Place { what: What::Function(Some(name)), .. }) => {
            format!(" in {name}, at {place}")
        }
        Some(place) => format!(", at {place}"),
        None => String::new(),
    };
    Some(Hung { actor: a, place, message: format!("the thread of {a} loops for ever{within}") })
}

/// A configuration for each form that the thread of `a` can bring it to, nearest first. `None` if it
/// can stop, or if they are too many.
fn future(
    program: &Program,
    config: &Configuration,
    a: ActorName,
    bounds: Bounds,
) -> Option<Vec<Configuration>> {
    let mut seen: FxHashSet<Arc<Actor>> = FxHashSet::from_iter(config.actors.get(&a).cloned());
    let (mut future, mut next, mut spent) = (vec![config.clone()], 0, 0);
    while let Some(config) = future.get(next) {
        let steps = Redex::Thread(a).reduce(program, config);
        let cost = config.actor(a)?.running().map_or(1, |thread| thread.focus.kind().cost());
        (next, spent) = (next + 1, spent + cost.max(steps.len()));
        if steps.is_empty() || spent > bounds.fuel.min(MAX_LOOP) {
            return None;
        }
        for step in steps {
            if seen.insert(step.target.actors.get(&a)?.clone()) {
                future.push(step.target);
            }
        }
    }
    Some(future)
}

/// The most steps in a loop that is looked for, since each is kept.
const MAX_LOOP: usize = 100_000;

/// The function that `thread` is about to call, after the size of what waits for its result. The
/// outermost call of a loop is the one that makes it a loop.
fn call(program: &Program, thread: &Running) -> Option<(u32, Site)> {
    let TermKind::App(function, _) = thread.focus.kind() else { return None };
    let waiting = thread.context.innermost().map_or(0, |frame| frame.summary().size);
    Some((waiting, program.unfold(function).site()?))
}
