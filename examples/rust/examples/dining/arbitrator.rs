//! The arbitrator of both versions of Dining. It gives each philosopher a seat, and then grants
//! both of that seat's forks or neither.

use maty_runtime::prelude::*;

use crate::payloads::Seat;
use crate::protocol::seating::{Host, Seating};
use crate::protocol::table::arbitrator::{self, ExitOrHungry};
use crate::protocol::table::{Arbitrator, Table};

pub const PHILOSOPHERS: usize = 5;

#[derive(Default)]
pub struct Room {
    seated: usize,
    gone: usize,
    meals: u32,
    /// Who holds each fork.
    forks: [Option<Seat>; PHILOSOPHERS],
}

fn forks_of(seat: Seat) -> [usize; 2] {
    [seat, (seat + 1) % PHILOSOPHERS]
}

pub fn open(actor: &mut Actor<Room>, door: &AccessPoint<Seating>, table: &AccessPoint<Table>) {
    actor.accept(door, Host, |actor, start| {
        actor.state.seated += 1;
        start.send_place(actor.state.seated - 1).finish()
    });
    actor.accept(table, Arbitrator, |actor, start| start.suspend(actor, arbitrate));
}

fn arbitrate<'s>(actor: &mut Actor<Room>, request: ExitOrHungry<'s>) -> Done<'s> {
    let room = &mut actor.state;
    match request {
        ExitOrHungry::Hungry(seat, next) => {
            if forks_of(seat).iter().any(|&fork| room.forks[fork].is_some()) {
                return next.send_denied().suspend(actor, arbitrate);
            }
            for fork in forks_of(seat) {
                room.forks[fork] = Some(seat);
            }
            next.send_eat().suspend(actor, clear_up)
        }
        ExitOrHungry::Exit(end) => {
            room.gone += 1;
            if room.gone == PHILOSOPHERS {
                println!("{PHILOSOPHERS} philosophers ate {} meals", room.meals);
            }
            end.finish()
        }
    }
}

fn clear_up<'s>(actor: &mut Actor<Room>, message: arbitrator::Done<'s>) -> Done<'s> {
    let arbitrator::Done::Done(seat, next) = message;
    for fork in forks_of(seat) {
        assert_eq!(actor.state.forks[fork].take(), Some(seat), "a neighbour had the fork too");
    }
    actor.state.meals += 1;
    next.suspend(actor, arbitrate)
}
