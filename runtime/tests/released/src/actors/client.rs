//! The role `Client`, with a function for each of its states.

use maty_runtime::prelude::*;

use crate::protocol::ask::client as api;

/// What the actor remembers. All its sessions share it.
#[derive(Debug)]
pub struct Client {}

pub fn spawn(system: &mut System, point: super::Point) -> Pid {
    system.spawn(Client {}, move |actor| {
        // Without this, the actor would crash when one of its sessions fails.
        actor.on_failure(|_, failure| eprintln!("{failure}"));
        let role = crate::protocol::ask::Client;
        actor.register(&point, role, send_ask);
    })
}

fn send_ask<'s>(actor: &mut Actor<Client>, state: api::SendAsk<'s>) -> Done<'s> {
    await_answer(actor, state.send_ask(Default::default()))
}

fn await_answer<'s>(actor: &mut Actor<Client>, state: api::AwaitAnswer<'s>) -> Done<'s> {
    state.suspend(actor, |actor, message| match message {
        api::Answer::Answer(_, next) => finish(actor, next),
    })
}

fn finish<'s>(_: &mut Actor<Client>, state: maty_runtime::End<'s>) -> Done<'s> {
    state.finish()
}
