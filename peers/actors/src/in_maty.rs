//! Savina's benchmarks on the generated API.

use std::cell::Cell;
use std::rc::Rc;

use maty_runtime::prelude::*;

use crate::protocol::call::{Child, Parent, child, parent};
use crate::protocol::counting::{Counter, Producer, counter, producer};
use crate::protocol::edge::{Source, Target, source, target};
use crate::protocol::rally::{Pinger, Ponger, pinger, ponger};
use crate::{RING, Savina};

/// Where a run leaves its result.
pub type Answer = Rc<Cell<i64>>;

pub fn run(benchmark: Savina) -> i64 {
    let mut node = Node::new();
    let answer = set_up(&mut node, benchmark);
    assert_eq!(node.run_blocking().expect("the node runs").crashes, 0);
    answer.get()
}

pub fn set_up(system: &mut System, benchmark: Savina) -> Answer {
    let answer = Answer::default();
    let goal = |size| Goal { size, answer: Rc::clone(&answer) };
    match benchmark {
        Savina::PingPong(rounds) => {
            let point = AccessPoint::new();
            let same = point.clone();
            system.spawn(0, move |actor| actor.register(&same, Ponger, start_ponger));
            system.spawn(goal(rounds), move |actor| actor.register(&point, Pinger, start_pinger));
        }
        Savina::Counting(count) => {
            let point = AccessPoint::new();
            let same = point.clone();
            system.spawn(0, move |actor| actor.register(&same, Counter, start_counter));
            system.spawn(goal(count), move |actor| actor.register(&point, Producer, produce));
        }
        Savina::ThreadRing(hops) => {
            let edges: Vec<_> = (0..RING).map(|_| AccessPoint::new()).collect();
            for (place, inward) in edges.iter().cloned().enumerate() {
                let outward = edges[(place + 1) % edges.len()].clone();
                system.spawn(goal(hops), move |actor| {
                    actor.register(&inward, Target, |actor, start| start.suspend(actor, hop));
                    actor.register(&outward, Source, stand_by);
                    if place == 0 {
                        actor.become_(NEXT, Some(1));
                    }
                });
            }
        }
        Savina::Fibonacci(n) => {
            system.spawn(goal(n), |actor| {
                ask(actor, actor.state.size, |root, sum| root.state.answer.set(sum))
            });
        }
    }
    answer
}

/// The state of an actor that ends a run.
pub struct Goal {
    pub size: i64,
    pub answer: Answer,
}

// Ping-pong. The ponger has no use for its state.

pub fn start_pinger<'s>(actor: &mut Actor<Goal>, start: pinger::SendPingOrStop<'s>) -> Done<'s> {
    start.send_ping(0).suspend(actor, ping)
}

fn ping<'s>(
    actor: &mut Actor<Goal>,
    pinger::Pong::Pong(count, next): pinger::Pong<'s>,
) -> Done<'s> {
    if count < actor.state.size {
        return next.send_ping(count).suspend(actor, ping);
    }
    actor.state.answer.set(count);
    next.send_stop().finish()
}

pub fn start_ponger<'s>(actor: &mut Actor<i64>, start: ponger::AwaitPingOrStop<'s>) -> Done<'s> {
    start.suspend(actor, |actor, message| match message {
        ponger::PingOrStop::Ping(count, next) => start_ponger(actor, next.send_pong(count + 1)),
        ponger::PingOrStop::Stop(end) => end.finish(),
    })
}

// Counting

/// The messages between pauses. Flow control can hold a producer only at one.
pub const BURST: i64 = 1024;

pub fn produce<'s>(actor: &mut Actor<Goal>, mut next: producer::SendAddOrRead<'s>) -> Done<'s> {
    let burst = BURST.min(actor.state.size);
    actor.state.size -= burst;
    for _ in 0..burst {
        next = next.send_add(1);
    }
    if actor.state.size > 0 {
        return next.pause(actor, produce);
    }
    next.send_read().suspend(actor, |actor, producer::Total::Total(total, end)| {
        actor.state.answer.set(total);
        end.finish()
    })
}

pub fn start_counter<'s>(actor: &mut Actor<i64>, start: counter::AwaitAddOrRead<'s>) -> Done<'s> {
    start.suspend(actor, |actor, message| match message {
        counter::AddOrRead::Add(amount, next) => {
            actor.state += amount;
            start_counter(actor, next)
        }
        counter::AddOrRead::Read(next) => next.send_total(actor.state).finish(),
    })
}

// The thread ring. Each edge is a session, so each hop switches from one session to another.

/// The session with the next actor. It takes the token, or `None` to stop.
const NEXT: Switch<Option<i64>> = Switch::new("next");

fn stand_by<'s>(actor: &mut Actor<Goal>, next: source::SendStopOrToken<'s>) -> Done<'s> {
    next.freeze(actor, NEXT, |actor, next, token| match token {
        Some(hops) => stand_by(actor, next.send_token(hops)),
        None => next.send_stop().finish(),
    })
}

fn hop<'s>(actor: &mut Actor<Goal>, message: target::StopOrToken<'s>) -> Done<'s> {
    match message {
        target::StopOrToken::Token(hops, next) => {
            let token = (hops < actor.state.size).then_some(hops + 1);
            if token.is_none() {
                actor.state.answer.set(hops);
            }
            // On the first lap the next session may not have started.
            if !actor.ibecome(NEXT, token) {
                actor.become_(NEXT, token);
            }
            next.suspend(actor, hop)
        }
        target::StopOrToken::Stop(end) => {
            // The actor that stopped first has no session left to stop.
            _ = actor.ibecome(NEXT, None);
            end.finish()
        }
    }
}

// Fibonacci. Each call is an actor, an access point and a session.

const RESPOND: Switch<i64> = Switch::new("respond");

/// The first of its children's two responses.
type First = Option<i64>;

fn ask<S: 'static>(actor: &mut Actor<S>, n: i64, then: impl FnOnce(&mut Actor<S>, i64) + 'static) {
    let point = AccessPoint::new();
    actor.register(&point, Parent, move |actor, start| {
        start.send_request(n).suspend(actor, |actor, parent::Response::Response(value, end)| {
            then(actor, value);
            end.finish()
        })
    });
    actor.spawn(None, move |actor| {
        actor.register(&point, Child, |actor, start| start.suspend(actor, compute));
    });
}

fn compute<'s>(actor: &mut Actor<First>, request: child::Request<'s>) -> Done<'s> {
    let child::Request::Request(n, next) = request;
    if n <= 2 {
        return next.send_response(1).finish();
    }
    ask(actor, n - 1, add);
    ask(actor, n - 2, add);
    next.freeze(actor, RESPOND, |_, next, sum| next.send_response(sum).finish())
}

fn add(actor: &mut Actor<First>, value: i64) {
    if let Some(first) = actor.state.replace(value) {
        assert!(actor.ibecome(RESPOND, first + value));
    }
}
