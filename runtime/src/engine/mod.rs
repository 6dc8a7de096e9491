//! The core that a node and a simulator share. It does no I/O but the log's, and has no executor.
//!
//! A [`World`] holds actors, endpoints, sessions and a queue of [`Event`]s. A driver picks an event
//! and calls [`Engine::step`], which runs at most one handler. Handlers call back into the world,
//! so it is never borrowed while one runs. What concerns another node goes into its outbox.

// The data.
mod clock;
mod complain;
mod footprint;
mod keys;
mod life;
mod lobby;
mod log;
mod message;
mod outgoing;
mod random;
mod session;
mod slot;
mod switches;
mod watch;
mod woken;
mod world;

// What is done with it.
mod actors;
mod ending;
mod endpoints;
mod flow;
mod offers;
mod probes;
mod sessions;
mod step;
mod work;

// What only a simulator asks of it.
mod searched;
mod signs;
mod words;

pub(crate) use clock::Sleep;
pub(crate) use complain::complain;
pub(crate) use footprint::{Access, Footprint, Object, Traced};
pub(crate) use keys::{
    ActorId, Deadline, EndpointId, LinkId, Mode, Player, Route, ScopeId, SessionKey, WorkId,
};
pub(crate) use life::{Fate, Home, Lease, Life, Released, Watcher};
pub(crate) use lobby::{Door, Lobby, Point};
pub(crate) use log::Log;
pub(crate) use message::{Handle, Message, Payload};
pub(crate) use outgoing::{Answer, Outgoing, Probe, Withdrawn};
pub(crate) use random::Random;
pub(crate) use searched::Causes;
pub(crate) use session::{ChannelKey, Ending, Seat};
pub(crate) use signs::Sign;
pub(crate) use slot::{Handler, Place, Recovery, Resume, Thaw};
pub(crate) use step::panic_text;
pub(crate) use switches::SwitchName;
pub(crate) use watch::{Fuse, Match, Search, Site, Story, Watch};
pub(crate) use woken::Woken;
pub(crate) use world::{Engine, Event, Load, Pending, Resident, Urgency, World};
