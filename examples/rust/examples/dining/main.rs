//! Savina's dining philosophers. One who is denied the forks asks again.

mod arbitrator;

use maty_runtime::prelude::*;

mod protocol {
    include!(concat!(env!("OUT_DIR"), "/dining.rs"));
}
use arbitrator::{PHILOSOPHERS, Room};
use protocol::seating::Guest;
use protocol::seating::guest::Place;
use protocol::table::Philosopher;
use protocol::table::philosopher::{DeniedOrEat, SendExitOrHungry};

mod payloads {
    pub type Seat = usize;
}

const MEALS: u32 = 2;

#[derive(Default)]
struct Diner {
    seat: payloads::Seat,
    eaten: u32,
}

fn dine<'s>(actor: &mut Actor<Diner>, next: SendExitOrHungry<'s>) -> Done<'s> {
    let Diner { seat, eaten } = actor.state;
    if eaten == MEALS {
        return next.send_exit().finish();
    }
    next.send_hungry(seat).suspend(actor, move |actor, answer| match answer {
        DeniedOrEat::Denied(next) => dine(actor, next),
        DeniedOrEat::Eat(next) => {
            actor.state.eaten += 1;
            dine(actor, next.send_done(seat))
        }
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
