//! Whether every waiting role and every queued message can still be served.

use std::collections::{BTreeMap, BTreeSet};

use maty_syntax::types::Direction;
use maty_syntax::{Role, Session};

use super::attractor::{Attractor, Backward, Leads};
use super::links::Links;
use super::realise::fragility;
use super::space::{Answer, Move, Space};
use super::state::Channel;
use super::system::System;
use crate::{Action, Entry, Machine, SessionEnv, Transition};

/// Each round of [`drain`] passes over the whole space, so it gives up after this many.
const MAX_ROUNDS: usize = 16;

/// Whether a state can be reached that is unsafe, or in which a channel has a message or a waiting
/// receiver but can never be read again.
pub(super) fn starvation(system: &System, space: &Space) -> Answer {
    match fragility(system, space) {
        Answer::No => {}
        answer => return answer,
    }
    let mut starved = vec![false; space.states.len()];
    let mut owed: BTreeMap<Channel, Vec<usize>> = BTreeMap::new();
    for (number, state) in space.states.iter().enumerate() {
        let awaited = |to| Some(Channel { to, from: system.awaited(state, to)? });
        for channel in system.roles().filter_map(awaited).chain(state.queued()) {
            owed.entry(channel).or_default().push(number);
        }
    }
    let read = |own: &Move| Some(system.read_by(own.action)?.0);
    let guessed: BTreeSet<Channel> =
        space.moves.iter().filter(|own| own.targets.len() > 1).filter_map(read).collect();
    let graph = Backward::new(0..space.states.len(), &space.moves);
    let mut doubtful = false;
    for (channel, states) in owed {
        let reaching_a_read = |otherwise| {
            graph
                .attractor(|own| if read(own) == Some(channel) { Leads::Always } else { otherwise })
        };
        let is_served = |surely: &Attractor| states.iter().all(|&state| surely.contains(state));
        let (mut surely, mut before) = (reaching_a_read(Leads::IfAll), None);
        while !is_served(&surely) && before.replace(surely.size()) != Some(surely.size()) {
            guessed.iter().for_each(|&other| drain(system, space, &graph, other, &mut surely));
        }
        if !is_served(&surely) {
            doubtful = true;
            let possibly = reaching_a_read(Leads::IfAny);
            states.into_iter().for_each(|state| starved[state] |= !possibly.contains(state));
        }
    }
    match space.find_among(&starved) {
        Answer::No if doubtful => Answer::Maybe,
        answer => answer,
    }
}

/// Adds to `goal` the states that can get there unless `channel` can be read for ever with nothing
/// sent on it. A backlog may be guessed to go on and on, but a real one is finite.
fn drain(system: &System, space: &Space, graph: &Backward, channel: Channel, goal: &mut Attractor) {
    let states = 0..space.states.len();
    let uses = |used: Option<(Channel, _)>| used.is_some_and(|used| used.0 == channel);
    let mut hopeful = graph.attractor(|_| Leads::Always);
    states.clone().filter(|&state| goal.contains(state)).for_each(|state| hopeful.add(state));
    for _ in 0..MAX_ROUNDS {
        let stays = |own: &Move| own.targets.iter().all(|&target| hopeful.contains(target));
        let mut fewer = graph.attractor(|own| match own.action {
            action if uses(system.written_by(action)) => Leads::Never,
            action if uses(system.read_by(action)) && stays(own) => Leads::Always,
            _ => Leads::IfAll,
        });
        states.clone().filter(|&state| goal.contains(state)).for_each(|state| fewer.add(state));
        if states.clone().all(|state| fewer.contains(state) || !hopeful.contains(state)) {
            return states
                .filter(|&state| hopeful.contains(state))
                .for_each(|state| goal.add(state));
        }
        hopeful = fewer;
    }
}

/// Whether each role, from each of its states and whatever it receives, can come to use each of
/// its channels or else to end.
///
/// A crash-robust protocol is then live. The role that owes a send or a receipt heads for it, and
/// cannot end instead. If it must wait on the way, the role that it waits for does likewise. No role
/// comes twice in that chain, as there is no cycle of waits.
pub(super) fn all_can_serve(env: &SessionEnv) -> bool {
    let channels = Links::new(env).channels;
    env.entries().all(|(role, entry)| {
        let Entry::Active(session) = entry else { return false };
        let machine = Machine::new(session);
        let (states, moves) = (machine.states().len(), own_moves(role, &machine));
        let graph = Backward::new(0..states, &moves);
        let can_force = |is_goal: &dyn Fn(Action) -> bool| {
            let mut forced = graph
                .attractor(|own| if is_goal(own.action) { Leads::Always } else { Leads::IfAll });
            machine.number(Session::end()).into_iter().for_each(|end| forced.add(end));
            forced.size() == states
        };
        channels.iter().all(|&(from, to)| {
            let sends = |action| matches!(action, Action::Send(_, peer, _) if peer == to);
            let receives = |action| matches!(action, Action::Recv(peer, ..) if peer == from);
            (role != from || can_force(&sends)) && (role != to || can_force(&receives))
        })
    })
}

/// The moves of a role by itself. It picks what it sends, while an input is one move that may go
/// any way.
fn own_moves(role: Role, machine: &Machine) -> Vec<Move> {
    let one_input =
        |a: &Transition, b: &Transition| a.from == b.from && a.direction == Direction::Receive;
    let as_move = |branches: &[Transition]| {
        let Transition { from: source, direction, peer, message, .. } = branches[0];
        let action = match direction {
            Direction::Send => Action::Send(role, peer, message.label),
            Direction::Receive => Action::Recv(peer, role, message.label),
        };
        Move { source, role: 0, action, targets: branches.iter().map(|own| own.to).collect() }
    };
    machine.transitions().chunk_by(one_input).map(as_move).collect()
}
