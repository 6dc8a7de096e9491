//! Actors with multiparty session types, on tokio or in a deterministic simulator.
//!
//! `maty codegen` turns a protocol into a type for each state of each role, and this crate runs
//! the actors that use them. An [`Actor`] has a state of its own and any number of sessions. It
//! [registers](Actor::register) for a role at an [`AccessPoint`], sends without waiting, and
//! [suspends](Input::suspend) with a handler where it must receive.
//!
//! The examples use the protocol of [`example`].
//!
//! ```
//! use maty_runtime::example::counter::{Client, Counter, Server, client, server};
//! use maty_runtime::prelude::*;
//!
//! fn serve<'s>(actor: &mut Actor<i64>, request: server::AddOrRead<'s>) -> Done<'s> {
//!     match request {
//!         server::AddOrRead::Add(amount, next) => {
//!             actor.state += amount;
//!             next.suspend(actor, serve)
//!         }
//!         server::AddOrRead::Read(next) => next.send_total(actor.state).finish(),
//!     }
//! }
//!
//! let point = AccessPoint::<Counter>::new();
//! let same = point.clone();
//! let mut node = Node::new();
//! node.spawn(0, move |actor| {
//!     actor.register(&point, Server, |actor, start| start.suspend(actor, serve));
//! });
//! node.spawn((), move |actor| {
//!     actor.register(&same, Client, |actor, start| {
//!         let next = start.send_add(40).send_add(2).send_read();
//!         next.suspend(actor, |_, client::Total::Total(total, end)| {
//!             assert_eq!(total, 42);
//!             end.finish()
//!         })
//!     });
//! });
//! let summary = node.run_blocking()?;
//! assert_eq!((summary.sessions, summary.crashes), (1, 0));
//! # Ok::<(), maty_runtime::Error>(())
//! ```
//!
//! A [`Node`] runs its actors on one thread, and talks to other nodes over TCP. A [`Simulator`]
//! runs the same actors in an order that a seed decides, or [in every order](Simulator::explore).
//! The feature `tls` adds mutual TLS.

#![forbid(unsafe_code)]

// So that `example` is exactly what `maty codegen` prints.
extern crate self as maty_runtime;

mod actor;
mod engine;
mod error;
/// What `maty codegen` prints for the protocol that the examples use.
///
/// ```text
#[doc = include_str!("example.scr")]
/// ```
pub mod example;
mod handle;
mod limits;
mod name;
mod net;
mod node;
mod peer;
mod pid;
mod point;
pub mod raw;
mod register;
mod scope;
mod simulator;
mod state;
mod summary;
mod supervise;
mod switch;
mod system;

pub use actor::Actor;
pub use error::{Error, Failure, FailureKind};
pub use handle::{Calls, Handle, Reply};
pub use limits::Limits;
pub use name::SessionId;
#[cfg(feature = "tls")]
pub use node::Tls;
pub use node::{Node, Security};
pub use peer::Peer;
pub use pid::Pid;
pub use point::AccessPoint;
pub use raw::endpoint::Done;
pub use scope::Scope;
#[doc(hidden)]
pub use serde;
pub use simulator::{Exploration, Explored, SimulatedNode, Simulator, Unproved};
pub use state::{End, Input, Output, Protocol, Role, State};
pub use summary::Summary;
pub use switch::Switch;
pub use system::System;

/// What most programs need, with the traits that give states their methods.
pub mod prelude {
    pub use crate::{
        AccessPoint, Actor, Done, Failure, Input as _, Node, Output as _, Pid, Simulator,
        State as _, Switch, System,
    };
}
