//! An actor for each role of `Ask`.

mod client;
mod server;

use ::maty_runtime::{AccessPoint, Pid, System};

pub type Point = AccessPoint<crate::protocol::ask::Ask>;

/// A role's name on the command line, and how to spawn its actor.
pub type Role = (&'static str, fn(&mut System, Point) -> Pid);

pub const ROLES: &[Role] = &[("client", client::spawn), ("server", server::spawn)];
