//! Ping-pong as Savina writes it: after each pong the pinger sends itself a message that says
//! whether to go on. It plays both roles of that session, and switches between it and the rally.

use maty_runtime::prelude::*;

mod protocol {
    include!(concat!(env!("OUT_DIR"), "/ping_self.rs"));
}
use protocol::rally::pinger::{Pong, SendPingOrStop};
use protocol::rally::ponger::PingOrStop;
use protocol::rally::{Pinger, Ponger};
use protocol::self_talk::hand::AgainOrEnough;
use protocol::self_talk::mind::SendAgainOrEnough;
use protocol::self_talk::{Hand, Mind};

const ROUNDS: u32 = 3;

const DECIDE: Switch<()> = Switch::new("decide");
const SERVE: Switch<bool> = Switch::new("serve");

// The pinger, whose state is the number of pongs. Its two sessions take turns, so a switch always
// finds the other one frozen.

fn begin<'s>(actor: &mut Actor<u32>, rally: SendPingOrStop<'s>) -> Done<'s> {
    let self_talk = AccessPoint::new();
    actor.register(&self_talk, Mind, decide);
    actor.register(&self_talk, Hand, |actor, start| start.suspend(actor, obey));
    rally.freeze(actor, SERVE, serve)
}

fn decide<'s>(actor: &mut Actor<u32>, next: SendAgainOrEnough<'s>) -> Done<'s> {
    if actor.state < ROUNDS {
        next.send_again().freeze(actor, DECIDE, |actor, next, ()| decide(actor, next))
    } else {
        next.send_enough().finish()
    }
}

fn obey<'s>(actor: &mut Actor<u32>, order: AgainOrEnough<'s>) -> Done<'s> {
    let (again, done) = match order {
        AgainOrEnough::Again(next) => (true, next.suspend(actor, obey)),
        AgainOrEnough::Enough(end) => (false, end.finish()),
    };
    assert!(actor.ibecome(SERVE, again));
    done
}

fn serve<'s>(actor: &mut Actor<u32>, next: SendPingOrStop<'s>, again: bool) -> Done<'s> {
    if !again {
        return next.send_stop().finish();
    }
    next.send_ping().suspend(actor, |actor, Pong::Pong(next)| {
        actor.state += 1;
        assert!(actor.ibecome(DECIDE, ()));
        next.freeze(actor, SERVE, serve)
    })
}

// The ponger, whose state is the number of pings

fn reply<'s>(actor: &mut Actor<u32>, message: PingOrStop<'s>) -> Done<'s> {
    match message {
        PingOrStop::Ping(next) => {
            actor.state += 1;
            next.send_pong().suspend(actor, reply)
        }
        PingOrStop::Stop(end) => {
            println!("the ponger answered {} pings", actor.state);
            end.finish()
        }
    }
}

fn main() -> maty_examples::Outcome {
    maty_examples::run(|system| {
        let rally = AccessPoint::new();
        let same = rally.clone();
        system.spawn(0, move |actor| actor.register(&rally, Pinger, begin));
        system.spawn(0, move |actor| {
            actor.register(&same, Ponger, |actor, start| start.suspend(actor, reply));
        });
    })
}
