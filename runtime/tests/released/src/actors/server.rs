//! The role `Server`, with a function for each of its states.

use maty_runtime::prelude::*;

use crate::protocol::ask::server as api;

/// What the actor remembers. All its sessions share it.
#[derive(Debug)]
pub struct Server {}

pub fn spawn(system: &mut System, point: super::Point) -> Pid {
    system.spawn(Server {}, move |actor| {
        // Without this, the actor would crash when one of its sessions fails.
        actor.on_failure(|_, failure| eprintln!("{failure}"));
        let role = crate::protocol::ask::Server;
        actor.register(&point, role, await_ask);
    })
}

fn await_ask<'s>(actor: &mut Actor<Server>, state: api::AwaitAsk<'s>) -> Done<'s> {
    state.suspend(actor, |actor, message| match message {
        api::Ask::Ask(_, next) => send_answer(actor, next),
    })
}

fn send_answer<'s>(actor: &mut Actor<Server>, state: api::SendAnswer<'s>) -> Done<'s> {
    finish(actor, state.send_answer(Default::default()))
}

fn finish<'s>(_: &mut Actor<Server>, state: maty_runtime::End<'s>) -> Done<'s> {
    state.finish()
}
