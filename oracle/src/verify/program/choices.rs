//! Which moves to try from a world in which none is forced.
//!
//! Where one of a few moves must come next whatever else happens, only those are tried. That is
//! what keeps the search linear for a server with many clients. Otherwise every move is tried.

use maty_semantics::{Actor, Redex, Zapper};
use maty_syntax::core::TermKind;
use maty_syntax::{ActorName, Role, SessionName, Token};
use rustc_hash::FxHashSet;

use super::model::Model;
use super::offer::offer;
use super::reach::{Code, Reach};
use super::script::{Act, Player};
use super::world::{Casting, Move, Registration, World};

/// How far the listing of every move has got. Events are listed in the order of the log.
#[derive(Clone, Copy)]
pub(super) enum Stage {
    FirstEvent,
    Unlogged(usize),
    EventsFrom(usize),
    Over,
}

/// Lists the moves to try.
pub(super) struct Chooser<'a> {
    model: &'a Model<'a>,
    /// Finds what keeps a world from being settled: a `spawn` or a `monitor`.
    unsettling: Reach<'a>,
    /// The actor in which that was last found, which is the first to be looked at again.
    last_unsettling: Option<ActorName>,
}

impl<'a> Chooser<'a> {
    pub fn new(model: &'a Model<'a>) -> Self {
        let unsettles =
            |term: &TermKind| matches!(term, TermKind::Spawn(..) | TermKind::Monitor(..));
        Self { model, unsettling: Reach::new(model.program, unsettles), last_unsettling: None }
    }

    /// Some moves of which any run from `world` that explains the log could as well make one first.
    pub fn few_moves(&mut self, world: &mut World) -> Option<Vec<Move>> {
        if let Some(&a) = world.agenda.choosing.get_min() {
            return Some(offer(self.model, world, a, false).moves);
        }
        if let Some((s, picked)) = &world.matching {
            return Some(self.next_for_match(world, *s, picked));
        }
        if let Some(&s) = world.agenda.ready.clone().iter().find(|&&s| self.is_due(world, s)) {
            return Some(vec![Move::Match(s)]);
        }
        world.agenda.dormant.get_min().map(|&a| offer(self.model, world, a, false).moves)
    }

    /// Whether no player of `s` can gain a token, or do anything else, before `s` is established.
    fn is_due(&mut self, world: &mut World, s: SessionName) -> bool {
        let cast = self.model.script.cast(s);
        cast.is_full()
            && cast.players.iter().all(|player| match world.actor(player.part) {
                None => self.is_settled(world),
                Some(a) => world.config.actor(a).is_some_and(|actor| {
                    actor.idle_state().is_some()
                        && actor.monitors.is_empty()
                        && self.model.reduce(&world.config, &Redex::Request(a)).is_empty()
                }),
            })
    }

    /// Whether every actor that could be given a part is there, and needs nothing but its own
    /// thread to get to its first session.
    fn is_settled(&mut self, world: &mut World) -> bool {
        if world.is_settled {
            return true;
        }
        let (config, reach) = (&world.config, &mut self.unsettling);
        let suspects = self.last_unsettling.into_iter().chain(config.actors.keys().copied());
        let mut unsettles = |actor: &Actor| {
            !actor.monitors.is_empty() || actor.storage.restart.is_some() || reach.finds_in(actor)
        };
        self.last_unsettling =
            suspects.into_iter().find(|&a| config.actor(a).is_some_and(&mut unsettles));
        let mut payloads = config
            .queues
            .values()
            .flat_map(|queue| queue.messages())
            .map(|(.., sent)| &sent.payload);
        world.is_settled = self.last_unsettling.is_none()
            && !payloads.any(|payload| reach.finds(Code::Value(payload.clone())));
        world.is_settled
    }

    /// The ways to cast the next player of `s`, or else to pick the next token.
    fn next_for_match(&self, world: &World, s: SessionName, picked: &[(Role, Token)]) -> Vec<Move> {
        let cast = self.model.script.cast(s);
        if let Some(&Player { role, part, .. }) =
            cast.players.iter().find(|player| world.actor(player.part).is_none())
        {
            let can_play = |actor: &Actor| {
                actor.idle_state().is_none()
                    || world.tokens(self.model.script, actor, s.at(role)).next().is_some()
            };
            let able = world.free_actors().filter(|&a| world.config.actor(a).is_some_and(can_play));
            return able.map(|a| Move::Cast(part, a)).collect();
        }
        let ap = picked.first().map(|(_, token)| world.registrations[token].access_point);
        let tokens: Vec<Token> = match cast.players.get(picked.len()) {
            Some(player) => {
                let actor = world.actor(player.part).and_then(|a| world.config.actor(a));
                actor
                    .into_iter()
                    .flat_map(|actor| world.tokens(self.model.script, actor, s.at(player.role)))
                    .collect()
            }
            None => {
                let is_open = |role: &&Role| picked.iter().all(|(taken, _)| taken != *role);
                let role = cast.protocol.roles().iter().find(is_open);
                let all = ap.into_iter().flat_map(|p| &world.config.access_points[&p].tokens);
                let all = all.filter(|(own, _)| Some(own) == role).map(|&(_, token)| token);
                // E-Init would start the role at once, which the rest of a part would have to show.
                let is_quiet = |a| {
                    !self.model.options.atomic_start
                        || world.rest_of(self.model.script, a).is_empty()
                };
                all.filter(|token| is_quiet(world.registrations[token].actor)).collect()
            }
        };
        let mut seen = FxHashSet::default();
        let pick = |token: Token| {
            let Registration { access_point: p, role, actor: a } = world.registrations[&token];
            // An actor that has already been picked from is no longer like the rest of its class.
            let is_used = picked.iter().any(|(_, other)| world.registrations[other].actor == a);
            let owner = match world.standings[&a].casting {
                Casting::Free(class) if !is_used => Ok(class),
                _ => Err(a),
            };
            let key = (p, owner, &world.config.actors[&a].callbacks[&token]);
            (ap.is_none_or(|ap| ap == p) && seen.insert(key)).then_some(Move::Pick(role, token))
        };
        tokens.into_iter().filter_map(pick).collect()
    }

    /// The next few of all the moves from `world`, and the stage that follows.
    pub fn more_moves(&self, world: &World, stage: Stage) -> Option<(Vec<Move>, Stage)> {
        let heads = &world.agenda.heads;
        Some(match stage {
            Stage::FirstEvent => match heads.get_min() {
                Some(&event) => (self.moves_for(world, event), Stage::Unlogged(event + 1)),
                None => (Vec::new(), Stage::Unlogged(0)),
            },
            Stage::Unlogged(next) => {
                let restless = world.agenda.restless.iter();
                let moves =
                    restless.flat_map(|&a| offer(self.model, world, a, false).moves).collect();
                (moves, Stage::EventsFrom(next))
            }
            Stage::EventsFrom(from) => match heads.range(from..).next() {
                Some(&event) => (self.moves_for(world, event), Stage::EventsFrom(event + 1)),
                None => (self.early_matches(world), Stage::Over),
            },
            Stage::Over => return None,
        })
    }

    /// A session is otherwise matched when a player is about to start it. That is too late if one of
    /// its other roles needs a token of an actor that is about to crash.
    fn early_matches(&self, world: &World) -> Vec<Move> {
        let script = self.model.script;
        if !script.has_unstarted || self.model.options.atomic_start {
            return Vec::new();
        }
        self.model.spend(world.config.actors.len() + script.casts.len());
        let may_crash = |a| offer(self.model, world, a, false).moves.iter().any(Move::is_crash);
        let doomed: Vec<&Actor> = (world.config.actors.iter())
            .filter(|&(&a, actor)| !actor.callbacks.is_empty() && may_crash(a))
            .map(|(_, actor)| &**actor)
            .collect();
        let needs_doomed = |s: SessionName| {
            let cast = script.cast(s);
            let mut absent = cast.protocol.roles().iter().filter(|&&p| cast.player(p).is_none());
            absent.any(|&p| {
                doomed.iter().any(|actor| world.tokens(script, actor, s.at(p)).next().is_some())
            })
        };
        let sessions = (0..script.casts.len() as u32).map(SessionName);
        sessions.filter(|&s| !world.is_established(s) && needs_doomed(s)).map(Move::Match).collect()
    }

    /// The moves of the part whose next event is `event`.
    fn moves_for(&self, world: &World, event: usize) -> Vec<Move> {
        self.model.spend(1);
        let ((act, part), mut moves) = (self.model.script.acts[event], Vec::new());
        match (act, world.actor(part)) {
            (Act::Start(endpoint), _) if !world.is_established(endpoint.session) => {
                let mut starts = self
                    .model
                    .script
                    .cast(endpoint.session)
                    .players
                    .iter()
                    .map(|player| player.start);
                let is_first =
                    starts.find(|start| world.agenda.heads.contains(start)) == Some(event);
                let is_able = !self.model.options.atomic_start
                    || world.agenda.ready.contains(&endpoint.session);
                moves.extend((is_first && is_able).then_some(Move::Match(endpoint.session)));
            }
            (Act::Crash, None) if world.stray(self.model.script) == Some(part) => {
                moves.extend(world.free_actors().map(|a| Move::Cast(part, a)));
            }
            (Act::Cancel(endpoint), None) if world.config.is_zapped(Zapper::Endpoint(endpoint)) => {
                moves.push(Move::Note(part));
            }
            _ => {}
        }
        moves.extend(
            world.actor(part).into_iter().flat_map(|a| offer(self.model, world, a, false).moves),
        );
        moves
    }
}
