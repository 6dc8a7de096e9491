//! Sessions across connections, with no I/O. A [`Network`] carries out what a world's outbox asks,
//! and acts on the world for each frame: bytes come in by [`Network::take_in`], and go out by
//! [`Network::take_out`].

mod cbor;
mod frame;
mod incoming;
mod links;
mod loans;
mod outgoing;
pub(crate) mod payload;
mod tickets;

pub(crate) use frame::{Greeting, HEADER, body_length, longest_body};
pub(crate) use links::Network;
