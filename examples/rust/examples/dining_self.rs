//! Dining as Savina writes it: after each answer a philosopher sends itself a message that says
//! whether to ask again. It plays both roles of that session, and switches between it and the table.

#[path = "dining/arbitrator.rs"]
mod arbitrator;

use maty_runtime::prelude::*;

mod protocol {
    include!(concat!(env!("OUT_DIR"), "/dining_self.rs"));
}
use arbitrator::{PHILOSOPHERS, Room};
use protocol::seating::Guest;
use protocol::seating::guest::Place;
use protocol::self_talk::body::EnoughOrStart;
use protocol::self_talk::mind::SendEnoughOrStart;
use protocol::self_talk::{Body, Mind};
use protocol::table::Philosopher;
use protocol::table::philosopher::{DeniedOrEat, SendExitOrHungry};

mod payloads {
    pub type Seat = usize;
}

const MEALS: u32 = 2;

const DECIDE: Switch<()> = Switch::new("decide");
const ASK: Switch<bool> = Switch::new("ask");

/// Its two sessions take turns, so a switch always finds the other one frozen.
#[derive(Default)]
struct Diner {
    seat: payloads::Seat,
    eaten: u32,
}

fn dine<'s>(actor: &mut Actor<Diner>, table: SendExitOrHungry<'s>) -> Done<'s> {
    let self_talk = AccessPoint::new();
    actor.register(&self_talk, Mind, decide);
    actor.register(&self_talk, Body, |actor, start| start.suspend(actor, obey));
    table.freeze(actor, ASK, ask)
}

fn decide<'s>(actor: &mut Actor<Diner>, next: SendEnoughOrStart<'s>) -> Done<'s> {
    if actor.state.eaten < MEALS {
        next.send_start().freeze(actor, DECIDE, |actor, next, ()| decide(actor, next))
    } else {
        next.send_enough().finish()
    }
}

fn obey<'s>(actor: &mut Actor<Diner>, order: EnoughOrStart<'s>) -> Done<'s> {
    let (hungry, done) = match order {
        EnoughOrStart::Start(next) => (true, next.suspend(actor, obey)),
        EnoughOrStart::Enough(end) => (false, end.finish()),
    };
    assert!(actor.ibecome(ASK, hungry));
    done
}

fn ask<'s>(actor: &mut Actor<Diner>, next: SendExitOrHungry<'s>, hungry: bool) -> Done<'s> {
    if !hungry {
        return next.send_exit().finish();
    }
    next.send_hungry(actor.state.seat).suspend(actor, |actor, answer| {
        let next = match answer {
            DeniedOrEat::Denied(next) => next,
            DeniedOrEat::Eat(next) => {
                actor.state.eaten += 1;
                next.send_done(actor.state.seat)
            }
        };
        assert!(actor.ibecome(DECIDE, ()));
        next.freeze(actor, ASK, ask)
    })
}

fn main() -> maty_examples::Outcome {
    maty_examples::run(|system| {
        let (door, table) = (AccessPoint::new(), AccessPoint::new());
        for _ in 0..PHILOSOPHERS {
            let (door, table) = (door.clone(), table.clone());
            system.spawn(Diner::default(), move |actor| {
                actor.register(&door, Guest, |actor, start| {
                    start.suspend(actor, move |actor, Place::Place(seat, end)| {
                        actor.state.seat = seat;
                        actor.register(&table, Philosopher, dine);
                        end.finish()
                    })
                });
            });
        }
        system.spawn(Room::default(), move |actor| arbitrator::open(actor, &door, &table));
    })
}
