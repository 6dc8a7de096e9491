//! What one actor can do next that agrees with its part.

use maty_semantics::{Actor, Effect, Message, Redex, Step};
use maty_syntax::{ActorName, Endpoint, Label};
use rustc_hash::FxHashSet;
use serde_json::Value as Json;

use super::model::Model;
use super::script::Act;
use super::world::{Casting, Move, Standing, World};
use crate::verify::payload;

/// The moves of one actor.
pub(super) struct Offer {
    pub moves: Vec<Move>,
    /// Whether every run that explains the log makes one of these moves next at this actor, and
    /// could as well make it now.
    pub is_final: bool,
}

/// What `a` can do. `is_halted` says that its thread is not to be run any further.
pub(super) fn offer(model: &Model, world: &World, a: ActorName, is_halted: bool) -> Offer {
    let Some(actor) = world.config.actor(a) else {
        return Offer { moves: Vec::new(), is_final: false };
    };
    let head = world.rest_of(model.script, a).first().map(|&event| model.script.acts[event].0);
    let mut offer = match actor.idle_state() {
        Some(_) => when_idle(model, world, a, actor, head),
        None => when_running(model, world, a, actor, head, is_halted),
    };
    // Its tokens may have to be matched, for a role that then never starts, before it crashes.
    if model.script.has_unstarted && !actor.callbacks.is_empty() {
        offer.is_final &= !offer.moves.iter().any(Move::is_crash);
    }
    offer
}

fn when_running(
    model: &Model,
    world: &World,
    a: ActorName,
    actor: &Actor,
    head: Option<Act>,
    is_halted: bool,
) -> Offer {
    let Standing { casting, is_halted: is_left, .. } = world.standings[&a];
    let steps = if is_halted || is_left { Vec::new() } else { model.run_thread(world, a, actor) };
    let raises = steps.iter().any(|step| matches!(step.effect, Effect::Crash(_)));
    // Elsewhere, a crash before the step could do nothing that one after it cannot.
    let is_lasting = steps.iter().any(|step| match step.effect {
        Effect::Spawn(..) => true,
        Effect::Save(..) => actor.storage.restart.is_some(),
        Effect::Finish(Some(endpoint), _) => model.script.cast(endpoint.session).has_cancel,
        _ => false,
    });
    let mut moves: Vec<Move> =
        steps.into_iter().filter_map(|step| admit(model, world, a, step, head)).collect();
    if matches!(head, Some(Act::Crash)) && !raises && (is_lasting || moves.is_empty()) {
        moves.extend(inject_crash(model, world, a));
    }
    let is_free = matches!(casting, Casting::New | Casting::Free(_));
    if is_free && (is_lasting || raises) {
        moves.extend(world.stray(model.script).map(|part| Move::Cast(part, a)));
    }
    let must_move = head.is_some() || (model.script.quiescent && !is_free);
    Offer { is_final: must_move || !moves.is_empty(), moves }
}

fn when_idle(
    model: &Model,
    world: &World,
    a: ActorName,
    actor: &Actor,
    head: Option<Act>,
) -> Offer {
    let (config, mut moves) = (&world.config, Vec::new());
    let steps_for =
        |act| logged_redex(a, act).map_or_else(Vec::new, |at| model.reduce(config, &at));
    let waits = match head {
        None => true,
        Some(Act::Send(..)) => false,
        Some(Act::Crash) => {
            moves.extend(inject_crash(model, world, a));
            false
        }
        Some(Act::Start(endpoint)) if !world.is_established(endpoint.session) => {
            world.tokens(model.script, actor, endpoint).next().is_some()
        }
        Some(act @ Act::Start(_)) => {
            moves.extend(steps_for(act).into_iter().map(|step| Move::Step(a, Box::new(step), 1)));
            false
        }
        Some(act @ (Act::Receive(endpoint, ..) | Act::Cancel(endpoint))) => {
            let steps = steps_for(act);
            let has_mail = steps.iter().any(|step| matches!(step.effect, Effect::Receive(..)));
            // E-CancelH and E-Timeout have the same result, so one step is enough.
            moves.extend(steps.into_iter().find_map(|step| admit(model, world, a, step, head)));
            moves.is_empty() && !has_mail && actor.handlers.contains_key(&endpoint)
        }
    };
    for redex in unlogged_redexes(a, actor) {
        let steps = model.reduce(config, &redex);
        moves.extend(steps.into_iter().map(|step| Move::Step(a, Box::new(step), 0)));
    }
    Offer { moves, is_final: !waits && actor.monitors.is_empty() }
}

/// The redexes of an idle actor whose steps a log does not show.
///
/// This and [`logged_redex`] split the actor's redexes by hand, since to list them all by the rules
/// would take a server a look at every session for each event. The test
/// `idle_redexes_are_those_of_the_rules` ties them to the rules.
fn unlogged_redexes(a: ActorName, actor: &Actor) -> impl Iterator<Item = Redex> {
    let monitors =
        actor.monitors.iter().map(move |(b, callback)| Redex::Monitor(a, *b, callback.clone()));
    monitors.chain((!actor.requests.is_empty()).then_some(Redex::Request(a)))
}

/// The one redex of an idle actor at which it could do `act`.
fn logged_redex(a: ActorName, act: Act) -> Option<Redex> {
    match act {
        Act::Start(endpoint) => Some(Redex::Starting(a, endpoint)),
        Act::Receive(endpoint, ..) | Act::Cancel(endpoint) => Some(Redex::Handler(a, endpoint)),
        Act::Send(..) | Act::Crash => None,
    }
}

/// `step` as a move, if it is unlogged or is what the log has next.
fn admit(
    model: &Model,
    world: &World,
    a: ActorName,
    step: Step,
    head: Option<Act>,
) -> Option<Move> {
    let same = |message: &Message, label: Label, payload: Option<&Json>| {
        message.label == label
            && payload.is_none_or(|json| payload::has_value(json, &message.payload))
    };
    let events = match (&step.effect, head) {
        (Effect::Send(own, peer, message), Some(Act::Send(at, q, label, payload)))
        | (Effect::Receive(own, peer, message), Some(Act::Receive(at, q, label, payload))) => {
            ((*own, *peer) == (at, q) && same(message, label, payload)).then_some(1)?
        }
        (Effect::Cancel(own) | Effect::Cascade(own, _), Some(Act::Cancel(at))) => {
            (*own == at).then_some(1)?
        }
        (Effect::Crash(endpoints), _) => events_of_crash(model, world, a, endpoints)?,
        (Effect::Send(..) | Effect::Receive(..) | Effect::Cancel(_) | Effect::Cascade(..), _) => {
            return None;
        }
        _ => 0,
    };
    Some(Move::Step(a, Box::new(step), events))
}

fn inject_crash(model: &Model, world: &World, a: ActorName) -> Option<Move> {
    let step = model.reduce(&world.config, &Redex::Crash(a)).pop();
    let step = step.filter(|_| model.options.injected_crashes)?;
    admit(model, world, a, step, None)
}

/// The number of events left in the part of `a`, if they tell of a crash that cancels
/// `endpoints`: by `crash`, or by a `cancel` of each, or by both.
fn events_of_crash(
    model: &Model,
    world: &World,
    a: ActorName,
    endpoints: &[Endpoint],
) -> Option<usize> {
    let rest = world.rest_of(model.script, a);
    let mut untold: FxHashSet<Endpoint> = endpoints.iter().copied().collect();
    let mut is_told = !rest.is_empty() && !model.script.quiescent;
    for &event in rest {
        match model.script.acts[event].0 {
            Act::Crash => is_told = true,
            Act::Cancel(endpoint) if untold.remove(&endpoint) => {}
            _ => return None,
        }
    }
    (is_told || untold.is_empty()).then_some(rest.len())
}

#[cfg(test)]
mod tests {
    use maty_checker::{Options, State};
    use maty_semantics::Rule;
    use maty_syntax::Source;

    use super::*;
    use crate::conformance::suite::stored::GENERATED;

    /// Whatever the head, a redex that is left out gives only steps that a log would have to show.
    #[test]
    fn idle_redexes_are_those_of_the_rules() {
        let mut kinds = FxHashSet::default();
        let generated = GENERATED[..12].iter().map(|(_, source)| source.to_string());
        let extended = maty_corpus::example("all_extensions").unwrap().source();
        for (seed, source) in (0..).zip(generated.chain([extended])) {
            let loaded =
                maty_typing::load(&Source::new("p.maty", &source), &[], Default::default());
            let (program, mut options) = (loaded.unwrap().program, Options::default());
            options.bounds.max_depth = 300;
            let run = maty_checker::run(&program, &State::initial(&program), &options, seed);
            for config in run.trace.transitions().map(|step| step.target.config) {
                for (&a, actor) in
                    config.actors.iter().filter(|(_, actor)| actor.idle_state().is_some())
                {
                    let unlogged: Vec<Redex> = unlogged_redexes(a, actor).collect();
                    let of_rules: Vec<Redex> = config.redexes_of(a.into()).collect();
                    assert!(unlogged.iter().all(|redex| of_rules.contains(redex)));
                    for redex in of_rules {
                        kinds.insert(std::mem::discriminant(&redex));
                        for step in redex.reduce(&program, &config) {
                            let logged = match step.effect {
                                Effect::Enter(at) if step.rule == Rule::Start => {
                                    Some(Act::Start(at))
                                }
                                Effect::Receive(at, q, sent) => {
                                    Some(Act::Receive(at, q, sent.label, None))
                                }
                                Effect::Cancel(at) | Effect::Cascade(at, _) => {
                                    Some(Act::Cancel(at))
                                }
                                _ => None,
                            };
                            assert_eq!(unlogged.contains(&redex), logged.is_none(), "{redex:?}");
                            assert!(logged.is_none_or(|act| logged_redex(a, act).as_ref() == Some(&redex)));
                        }
                    }
                }
            }
        }
        assert!(kinds.len() >= 4, "the runs meet every kind of redex of an idle actor");
    }
}
