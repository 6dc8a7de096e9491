//! The ID server of the paper's introduction. While one client holds the lock, the server refuses
//! every other session's requests. Each client asks once for an ID and once for the lock.

use maty_runtime::prelude::*;

mod protocol {
    include!(concat!(env!("OUT_DIR"), "/lock_server.rs"));
}
use protocol::id_server::client::{
    IdResponseOrUnavailable as IdReply, LockedOrUnavailable as LockReply,
    SendIdRequestOrLockRequestOrQuit as SendRequest,
};
use protocol::id_server::server::{IdRequestOrLockRequestOrQuit as Request, Unlock};
use protocol::id_server::{Client, Server};

const CLIENTS: usize = 3;

// The server

#[derive(Default)]
struct Counter {
    next_id: i64,
    is_locked: bool,
}

fn serve<'s>(actor: &mut Actor<Counter>, request: Request<'s>) -> Done<'s> {
    let Counter { next_id, is_locked } = actor.state;
    match request {
        Request::IdRequest(next) if is_locked => next.send_unavailable().suspend(actor, serve),
        Request::IdRequest(next) => {
            actor.state.next_id += 1;
            next.send_id_response(next_id).suspend(actor, serve)
        }
        Request::LockRequest(next) if is_locked => next.send_unavailable().suspend(actor, serve),
        Request::LockRequest(next) => {
            actor.state.is_locked = true;
            next.send_locked().suspend(actor, |actor, Unlock::Unlock(next)| {
                assert!(actor.state.is_locked, "two clients had the lock");
                actor.state.is_locked = false;
                next.suspend(actor, serve)
            })
        }
        Request::Quit(end) => end.finish(),
    }
}

// A client

fn ask_for_id<'s>(actor: &mut Actor<()>, next: SendRequest<'s>) -> Done<'s> {
    next.send_id_request().suspend(actor, |actor, reply| match reply {
        IdReply::IdResponse(id, next) => {
            println!("a client has ID {id}");
            ask_for_lock(actor, next)
        }
        IdReply::Unavailable(next) => ask_for_lock(actor, next),
    })
}

fn ask_for_lock<'s>(actor: &mut Actor<()>, next: SendRequest<'s>) -> Done<'s> {
    next.send_lock_request().suspend(actor, |_, reply| match reply {
        LockReply::Locked(next) => {
            println!("a client has the lock");
            next.send_unlock().send_quit().finish()
        }
        LockReply::Unavailable(next) => next.send_quit().finish(),
    })
}

fn main() -> maty_examples::Outcome {
    maty_examples::run(|system| {
        let point = AccessPoint::new();
        for _ in 0..CLIENTS {
            let point = point.clone();
            system.spawn((), move |actor| actor.register(&point, Client, ask_for_id));
        }
        system.spawn(Counter::default(), move |actor| {
            actor.accept(&point, Server, |actor, start| start.suspend(actor, serve));
        });
    })
}
