//! When a node's run is over, and how it ends.

use std::mem;
use std::time::Duration;

use crate::engine::{Urgency, World};
use crate::error::{Failure, FailureKind};
use crate::net::Network;

/// How long a node that owes no message waits for its peers to close their side.
const LINGER: Duration = Duration::from_secs(1);

#[derive(Clone, Copy)]
pub(super) enum Phase {
    Running,
    /// Open sessions may go on until this time.
    Draining(Duration),
    /// Connections deliver what is left, until there has been no progress for `patience`.
    Closing {
        since: Duration,
        patience: Duration,
    },
}

impl Phase {
    /// Moves on if it is time to, and says whether it has.
    pub fn advance(&mut self, world: &mut World, network: &mut Network, listens: bool) -> bool {
        let is_idle = world.ready.is_empty() && !world.has(Urgency::Active);
        // A server that has crashed should not leave a node that listens and can do nothing.
        if !world.unheard.is_empty() && world.actors.is_empty() && listens {
            world.drain();
        }
        match *self {
            Self::Running if world.draining => {
                tracing::info!("shutting down");
                // What a server lost to a client that failed is no fault of its run.
                world.undelivered.take_if(|_| listens);
                *self = Self::Draining(world.clock.now().saturating_add(world.limits.grace));
            }
            Self::Running | Self::Draining(_) if world.is_halted() => {
                self.close(world, network, false)
            }
            Self::Running if is_idle && !listens && is_still(world, network) => {
                self.close(world, network, true);
            }
            Self::Draining(end)
                if world.clock.now() >= end
                    || (is_idle && !world.expects_messages() && !world.holds_anyone()) =>
            {
                self.close(world, network, false);
            }
            Self::Closing { patience, .. } if mem::take(&mut world.has_progressed) => {
                *self = Self::Closing { since: world.clock.now(), patience };
                return false;
            }
            Self::Closing { patience, .. }
                if self.deadline(world, network).is_some_and(|end| world.clock.now() >= end) =>
            {
                for id in Vec::from_iter(network.links.keys()) {
                    let peer = &network.links[id].address;
                    let cause = format_args!("{peer} has taken nothing for {patience:?}");
                    let failure = Failure::new(FailureKind::Disconnected, cause);
                    network.disconnect(world, id, &failure, false);
                }
            }
            Self::Running | Self::Draining(_) | Self::Closing { .. } => return false,
        }
        true
    }

    /// The time at which it moves on in any case.
    pub fn deadline(&self, world: &World, network: &Network) -> Option<Duration> {
        match *self {
            Self::Running => None,
            Self::Draining(end) => Some(end),
            Self::Closing { since, patience } => {
                Some(since.saturating_add(if network.owes_messages(world) {
                    patience
                } else {
                    LINGER
                }))
            }
        }
    }

    fn close(&mut self, world: &mut World, network: &mut Network, is_quiescent: bool) {
        world.conclude(is_quiescent);
        world.drain();
        if !is_quiescent {
            world.cancel_all();
        }
        network.flush(world);
        network.is_closing = true;
        for id in Vec::from_iter(network.links.keys()) {
            if network.touch(id).is_some_and(|link| link.peer.is_none()) {
                network.disconnect(world, id, &Failure::shutting_down(), false);
            }
        }
        // A peer says what it has read with each heartbeat, so progress cannot show sooner.
        let limits = world.limits;
        let hurried = limits.grace.max(limits.heartbeat.saturating_mul(3)).min(limits.stall);
        let patience = if is_quiescent { limits.stall } else { hurried };
        *self = Self::Closing { since: world.clock.now(), patience: patience.max(LINGER) };
    }
}

/// Whether nothing more can happen on an idle node that does not listen.
fn is_still(world: &World, network: &Network) -> bool {
    let is_alone = || {
        let waits = !world.endpoints.is_empty() || world.has(Urgency::Passive);
        network.links.is_empty() || !(waits || !world.guests.is_empty() || world.expects_messages())
    };
    !world.has(Urgency::Listening)
        && world.clock.next().is_none()
        && is_alone()
        && !world.holds_anyone()
}
