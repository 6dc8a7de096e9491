//! Making a move, and then every move that is forced.

use std::collections::VecDeque;
use std::sync::Arc;

use maty_semantics::{Actor, Configuration, Effect, Redex, Step, Thread};
use maty_syntax::core::{TermKind, Value};
use maty_syntax::{ActorName, ApName, Role, SessionName, Token, fingerprint};
use rustc_hash::FxHashMap;

use super::blame::Suspects;
use super::model::Model;
use super::offer::{Offer, offer};
use super::reach::{Code, Reach};
use super::script::Part;
use super::world::{Casting, Class, Move, Registration, Standing, World};

/// The largest computation that a thread is run with, in nodes and string bytes.
const MAX_SIZE: u32 = 1 << 26;

/// What a free actor is, apart from its own name and the names of its tokens.
#[derive(PartialEq, Eq, Hash)]
struct Likeness {
    /// The actor without its callbacks.
    actor: Actor,
    registered: Vec<(ApName, Role, Value)>,
    /// Its name, if no other can stand for it.
    alone: Option<ActorName>,
}

/// The work that a move leaves.
#[derive(Default)]
struct Wake {
    /// The actors that may now have a move.
    actors: VecDeque<ActorName>,
    spawned: usize,
    /// The earliest event that can no longer be explained.
    refused: Option<usize>,
}

impl Wake {
    fn refuse(&mut self, event: usize) {
        self.refused = Some(self.refused.map_or(event, |other| other.min(event)));
    }
}

/// Makes moves, and keeps what they show.
pub(super) struct Mover<'a> {
    model: &'a Model<'a>,
    has_monitors: bool,
    classes: FxHashMap<Likeness, Class>,
    pub suspects: Suspects,
    /// Why some run was not followed to its end.
    pub cut: Option<String>,
}

impl<'a> Mover<'a> {
    pub fn new(model: &'a Model<'a>) -> Self {
        let mut monitors = Reach::new(model.program, |term| matches!(term, TermKind::Monitor(..)));
        let has_monitors = monitors.finds(Code::Term(model.program.main.clone()));
        let (classes, suspects) = Default::default();
        Self { model, has_monitors, classes, suspects, cut: None }
    }

    /// The world after `first`, or at the start, and every forced move; unless it is a dead end.
    pub fn after(&mut self, mut world: World, first: Option<Move>) -> Option<World> {
        let mut wake = Wake::default();
        match first {
            Some(first) => self.make(&mut world, first, &mut wake),
            None => wake.actors.extend(world.config.actors.keys()),
        }
        while let Some(a) = wake.actors.pop_front().filter(|_| !self.model.is_spent()) {
            self.force(&mut world, a, &mut wake);
        }
        match wake.refused {
            Some(event) => self.suspects.record(&world, event, true),
            None => return Some(world),
        }
        None
    }

    /// Makes the moves of `a` for as long as it has no choice.
    fn force(&mut self, world: &mut World, a: ActorName, wake: &mut Wake) {
        let (mut unlogged, mut is_halted, mut earlier) = (0_usize, false, None);
        let offer = loop {
            let mut offer = offer(self.model, world, a, is_halted);
            let is_forced = offer.is_final && offer.moves.len() == 1;
            let Some(only) = offer.moves.pop_if(|_| is_forced) else { break offer };
            let computes =
                matches!(&only, Move::Step(_, step, _) if step.effect == Effect::Compute);
            let explained = world.explained;
            self.apply(world, only, wake);
            unlogged = if world.explained > explained { 0 } else { unlogged + 1 };
            let Some(thread) = world.config.actor(a).and_then(Actor::running) else { continue };
            // Brent's method: a thread that only computes, and comes back to itself, never stops.
            if computes && earlier.as_ref() == world.config.actors.get(&a) {
                is_halted = true;
            } else if !computes || unlogged.is_power_of_two() {
                earlier = world.config.actors.get(&a).cloned();
            }
            if unlogged > self.model.fuel() || self.model.is_spent() {
                let fuel = self.model.fuel();
                self.cut =
                    Some(format!("a thread logs nothing for {fuel} steps; raise --max-steps"));
                is_halted = true;
            } else if thread.focus.summary().size > MAX_SIZE {
                self.cut = Some(format!("a value's size is over the limit of {MAX_SIZE}"));
                is_halted = true;
            }
        };
        if offer.is_final && offer.moves.is_empty() {
            let head = world.rest_of(self.model.script, a).first().copied();
            wake.refuse(head.unwrap_or(self.model.script.acts.len()));
        }
        self.update_agenda(world, a, &offer);
    }

    /// Brings the agenda and the digest up to date with `a`, which has no forced move.
    fn update_agenda(&mut self, world: &mut World, a: ActorName, offer: &Offer) {
        let has_head = !world.rest_of(self.model.script, a).is_empty();
        let chooses = offer.is_final && offer.moves.len() > 1;
        let watches = world.config.actor(a).is_some_and(|actor| !actor.monitors.is_empty());
        let agenda = &mut world.agenda;
        for (set, belongs) in [
            (&mut agenda.choosing, chooses && has_head),
            (&mut agenda.dormant, chooses && !has_head),
            (&mut agenda.restless, !chooses && !has_head && (watches || !offer.moves.is_empty())),
        ] {
            if set.contains(&a) != belongs {
                _ = if belongs { set.insert(a) } else { set.remove(&a) };
            }
        }
        let Some(actor) = world.config.actors.get(&a).cloned() else { return };
        // The state of an actor that will never run again must not keep two worlds apart.
        let is_done =
            !has_head && actor.idle_state().is_some() && *actor == Actor::new(actor.thread.clone());
        let actor = if is_done { Arc::new(Actor::new(Thread::Idle(Value::unit()))) } else { actor };
        if is_done {
            world.config.actors.insert(a, Arc::clone(&actor));
        }
        if let Casting::New | Casting::Free(_) = world.standings[&a].casting {
            let class = self.class(world, a, &actor);
            world.recast(a, Casting::Free(class));
        }
        let Some(standing) = world.standings.get_mut(&a) else { return };
        let part = if let Casting::Plays(part) = standing.casting { Some(part) } else { None };
        let (handler, callback) = (actor.handlers.get_max(), actor.callbacks.get_max());
        let digest =
            fingerprint(&(a, part, &actor.thread, handler, callback, actor.requests.last()));
        world.digest ^= std::mem::replace(&mut standing.digest, digest) ^ digest;
    }

    fn class(&mut self, world: &World, a: ActorName, actor: &Actor) -> Class {
        let registered = actor.callbacks.iter().filter_map(|(token, callback)| {
            let &Registration { access_point, role, .. } = world.registrations.get(token)?;
            Some((access_point, role, callback.clone()))
        });
        let mut registered: Vec<_> = registered.collect();
        registered.sort();
        let mut rest = actor.clone();
        rest.callbacks.clear();
        let Standing { is_pinned, is_halted, .. } = world.standings[&a];
        let likeness =
            Likeness { actor: rest, registered, alone: (is_pinned || is_halted).then_some(a) };
        let new = Class(self.classes.len());
        *self.classes.entry(likeness).or_insert(new)
    }

    /// Makes a move that the search has chosen.
    fn make(&mut self, world: &mut World, chosen: Move, wake: &mut Wake) {
        world.stalled += 1;
        if let Move::Step(a, ..) | Move::Halt(a) | Move::Cast(_, a) = chosen {
            wake.actors.push_back(a);
        }
        self.apply(world, chosen, wake);
    }

    /// Makes a move, and wakes every actor that it bears on but the one that makes it.
    fn apply(&mut self, world: &mut World, chosen: Move, wake: &mut Wake) {
        match chosen {
            Move::Step(a, step, events) => self.step(world, a, *step, events, wake),
            Move::Halt(a) => world.standings[&a].is_halted = true,
            Move::Cast(part, a) => world.recast(a, Casting::Plays(part)),
            Move::Match(s) => world.matching = Some((s, Vec::new())),
            Move::Note(part) => self.advance(world, part),
            Move::Pick(role, token) => {
                let Some((s, mut tokens)) = world.matching.take() else { return };
                tokens.push((role, token));
                if tokens.len() < self.model.script.cast(s).protocol.roles().len() {
                    world.matching = Some((s, tokens));
                } else if self.establish(world, s, tokens, wake).is_none() {
                    wake.refuse(self.model.script.cast(s).players[0].start);
                }
            }
        }
    }

    fn step(
        &mut self,
        world: &mut World,
        a: ActorName,
        step: Step,
        events: usize,
        wake: &mut Wake,
    ) {
        if let Some(part) = world.part(a).filter(|_| events > 0) {
            (0..events).for_each(|_| self.advance(world, part));
        }
        let before = std::mem::replace(&mut world.config, step.target);
        match step.effect {
            Effect::Send(endpoint, q, _) => {
                self.wake_players(world, endpoint.session, Some(q), wake)
            }
            Effect::Cancel(endpoint) | Effect::Cascade(endpoint, _) => {
                self.wake_players(world, endpoint.session, None, wake);
            }
            Effect::Crash(ref endpoints) => {
                endpoints
                    .iter()
                    .for_each(|endpoint| self.wake_players(world, endpoint.session, None, wake));
                // A restart can wait for nothing, and the new actor need not run, so it is taken at once.
                if let Some(Step { actor: Some(b), target, .. }) = self.model.restart(world, a) {
                    world.config = target;
                    self.welcome(world, b, false, wake);
                }
                self.forget_crashed(world, a, &before.actors[&a]);
            }
            Effect::Register(access_point, role, token) => {
                world.registrations.insert(token, Registration { access_point, role, actor: a });
            }
            Effect::Spawn(b, _) => {
                let context =
                    before.actor(a).and_then(Actor::running).map(|running| &running.context);
                let frame = context.and_then(|context| context.innermost());
                let is_kept = frame.is_none_or(|frame| frame.kind().body.summary().free > 0);
                self.welcome(world, b, self.has_monitors && is_kept, wake);
            }
            _ => {}
        }
        if let Effect::Spawn(..) | Effect::NewAp(..) | Effect::Register(..) = step.effect {
            world.standings[&a].made += 1;
        }
    }

    /// Gives the new actor `b` a standing, and wakes it.
    fn welcome(&mut self, world: &mut World, b: ActorName, is_pinned: bool, wake: &mut Wake) {
        world.standings.insert(b, Standing { is_pinned, ..Standing::default() });
        wake.spawned += 1;
        match self.model.fuel() / 5 {
            most if wake.spawned <= most => wake.actors.push_back(b),
            most => {
                self.cut =
                    Some(format!("over {most} actors are spawned at once; raise --max-steps"));
            }
        }
    }

    fn advance(&mut self, world: &mut World, part: Part) {
        self.suspects.clear(world.rest(self.model.script, part)[0]);
        world.advance(self.model.script, part);
    }

    /// Wakes the player of one role of `s`, or of all.
    fn wake_players(&self, world: &World, s: SessionName, role: Option<Role>, wake: &mut Wake) {
        let players = self.model.script.cast(s).players.iter();
        let players = players.filter(|player| role.is_none_or(|role| role == player.role));
        wake.actors.extend(players.filter_map(|player| world.actor(player.part)));
    }

    /// Forgets `a`, which has crashed, and drops its tokens by E-CancelAP.
    fn forget_crashed(&mut self, world: &mut World, a: ActorName, actor: &Actor) {
        world.recast(a, Casting::Unseen);
        world.digest ^= world.standings.remove(&a).map_or(0, |standing| standing.digest);
        for &token in actor.callbacks.keys() {
            if let Some(Registration { access_point: p, role, .. }) =
                world.registrations.remove(&token)
                && let Some(step) =
                    self.model.reduce(&world.config, &Redex::Token(p, role, token)).pop()
            {
                world.config = step.target;
            }
        }
    }

    /// E-Init or E-Match, on just the components that it needs, as E-Par allows.
    fn establish(
        &mut self,
        world: &mut World,
        s: SessionName,
        tokens: Vec<(Role, Token)>,
        wake: &mut Wake,
    ) -> Option<()> {
        let p = world.registrations.get(&tokens[0].1)?.access_point;
        let mut few = Configuration::default();
        few.access_points.insert(p, world.config.access_points.get(&p)?.clone());
        for (_, token) in &tokens {
            let a = world.registrations.get(token)?.actor;
            few.actors.insert(a, world.config.actors.get(&a)?.clone());
        }
        s.0.checked_sub(1).into_iter().for_each(|last| few.reserve(SessionName(last).into()));
        let Step { effect, target, .. } =
            self.model.reduce(&few, &Redex::Tokens(p, tokens)).pop()?;
        let Effect::Establish(_, _, roles) = effect else { return None };
        world.config.actors.extend(target.actors);
        world.config.access_points.extend(target.access_points);
        world.config.queues.extend(target.queues);
        world.agenda.ready.remove(&s);
        for (role, token, a) in roles {
            world.registrations.remove(&token);
            wake.actors.push_back(a);
            match self.model.script.cast(s).player(role) {
                _ if !self.model.options.atomic_start => {}
                Some(player) => self.advance(world, player.part),
                None if world.part(a).is_none() => world.recast(a, Casting::Unseen),
                None => {}
            }
        }
        Some(())
    }
}
