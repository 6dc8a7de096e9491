//! Savina's ping-pong. Each actor's state is the number of messages that it has received.

use maty_runtime::prelude::*;

mod protocol {
    include!(concat!(env!("OUT_DIR"), "/ping.rs"));
}
use protocol::rally::pinger::{Pong, SendPingOrStop};
use protocol::rally::ponger::PingOrStop;
use protocol::rally::{Pinger, Ponger};

const ROUNDS: u32 = 5;

fn serve<'s>(actor: &mut Actor<u32>, next: SendPingOrStop<'s>) -> Done<'s> {
    if actor.state == ROUNDS {
        return next.send_stop().finish();
    }
    next.send_ping().suspend(actor, |actor, Pong::Pong(next)| {
        actor.state += 1;
        serve(actor, next)
    })
}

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
        system.spawn(0, move |actor| actor.register(&rally, Pinger, serve));
        system.spawn(0, move |actor| {
            actor.register(&same, Ponger, |actor, start| start.suspend(actor, reply));
        });
    })
}
