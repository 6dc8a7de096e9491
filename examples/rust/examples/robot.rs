//! Robots fetch parts from a warehouse with one door. The door and the warehouse are in a session
//! with every robot at once, and only the door's state keeps a second robot out.

use maty_runtime::prelude::*;

mod protocol {
    include!(concat!(env!("OUT_DIR"), "/robot.rs"));
}
use protocol::robot::{D, R, W, d, r, w};

mod payloads {
    pub type PartNum = u32;
}

const ROBOTS: usize = 3;
const PART: payloads::PartNum = 7;

#[derive(Default)]
struct Door {
    is_busy: bool,
}

fn on_want<'s>(actor: &mut Actor<Door>, d::Want::Want(part, next): d::Want<'s>) -> Done<'s> {
    if actor.state.is_busy {
        return next.send_busy().send_cancel().finish();
    }
    actor.state.is_busy = true;
    next.send_go_in().send_prepare(part).suspend(actor, |actor, d::Inside::Inside(next)| {
        next.suspend(actor, |actor, d::Prepared::Prepared(next)| {
            next.send_deliver().suspend(actor, on_want_leave)
        })
    })
}

fn on_want_leave<'s>(actor: &mut Actor<Door>, message: d::WantLeave<'s>) -> Done<'s> {
    let d::WantLeave::WantLeave(next) = message;
    next.send_go_out().suspend(actor, |actor, d::Outside::Outside(next)| {
        next.suspend(actor, |actor, d::TableIdle::TableIdle(end)| {
            actor.state.is_busy = false;
            end.finish()
        })
    })
}

#[derive(Default)]
struct Warehouse {
    table: Option<payloads::PartNum>,
}

fn on_order<'s>(actor: &mut Actor<Warehouse>, order: w::CancelOrPrepare<'s>) -> Done<'s> {
    match order {
        w::CancelOrPrepare::Cancel(end) => end.finish(),
        w::CancelOrPrepare::Prepare(part, next) => {
            assert_eq!(actor.state.table.replace(part), None, "the door let two robots in");
            next.send_prepared().suspend(actor, on_deliver)
        }
    }
}

fn on_deliver<'s>(actor: &mut Actor<Warehouse>, message: w::Deliver<'s>) -> Done<'s> {
    let w::Deliver::Deliver(next) = message;
    next.send_delivered().suspend(actor, |actor, w::PartTaken::PartTaken(next)| {
        actor.state.table = None;
        next.send_table_idle().finish()
    })
}

// A robot, which tries once

fn fetch<'s>(actor: &mut Actor<()>, start: r::SendWant<'s>) -> Done<'s> {
    start.send_want(PART).suspend(actor, |actor, answer| match answer {
        r::BusyOrGoIn::Busy(end) => {
            println!("a robot finds the door busy");
            end.finish()
        }
        r::BusyOrGoIn::GoIn(next) => next.send_inside().suspend(actor, on_delivered),
    })
}

fn on_delivered<'s>(actor: &mut Actor<()>, message: r::Delivered<'s>) -> Done<'s> {
    let r::Delivered::Delivered(next) = message;
    next.send_part_taken().send_want_leave().suspend(actor, |_, r::GoOut::GoOut(next)| {
        println!("a robot leaves with part {PART}");
        next.send_outside().finish()
    })
}

fn main() -> maty_examples::Outcome {
    maty_examples::run(|system| {
        let point = AccessPoint::new();
        for _ in 0..ROBOTS {
            let point = point.clone();
            system.spawn((), move |actor| actor.register(&point, R, fetch));
        }
        let same = point.clone();
        system.spawn(Door::default(), move |actor| {
            actor.accept(&point, D, |actor, start| start.suspend(actor, on_want));
        });
        system.spawn(Warehouse::default(), move |actor| {
            actor.accept(&same, W, |actor, start| start.suspend(actor, on_order));
        });
    })
}
