//! From a world's outbox and channels to frames.

use std::mem;

use super::frame::{Exit, Frame};
use super::links::{Network, Ticket};
use crate::engine::{
    ChannelKey, Ending, Fate, LinkId, Log, Message, Outgoing, Payload, Route, World,
};
use crate::error::{Failure, FailureKind};

/// Messages join a link's output until it has this many bytes. The rest wait in their channels.
const BATCH: usize = 1 << 16;

impl Network {
    /// Carries out what the world has asked for.
    #[inline]
    pub fn flush(&mut self, world: &mut World) {
        if !world.outbox.is_empty() || !self.crowded.is_empty() {
            self.empty_outbox(world);
        }
    }

    fn empty_outbox(&mut self, world: &mut World) {
        loop {
            while let Some(outgoing) = world.outbox.pop_front() {
                self.carry_out(world, outgoing);
            }
            self.admit_waiting(world);
            if world.outbox.is_empty() {
                return;
            }
        }
    }

    fn carry_out(&mut self, world: &mut World, outgoing: Outgoing) {
        match outgoing {
            Outgoing::Register { player, point, fingerprint, role } => {
                if let Err(failure) = self.ask(world, player, (&point, fingerprint, role)) {
                    world.refuse(player, &failure);
                }
            }
            Outgoing::Refuse(route, failure) => self.abort(world, route, &failure),
            Outgoing::Withdraw(route, offer) => {
                if self.remove(route).is_some() {
                    self.tell_abort(route, &Failure::cancelled());
                    let withdrawn = &mut self.links[route.link].withdrawn;
                    withdrawn.insert(route.ticket, offer);
                    // A peer that never answers must not make this grow.
                    if withdrawn.len() > world.limits.sessions {
                        withdrawn.pop_first();
                    }
                }
            }
            Outgoing::Start { route, key, id, roles } => {
                self.set(route, Ticket::Open(key));
                self.tell(route, |ticket| Frame::Start { ticket, session: id.0, roles });
            }
            Outgoing::Send(route, channel) => {
                if let Some(link) = self.touch(route.link) {
                    link.sending.push_back((route.ticket, channel));
                }
            }
            Outgoing::Credit { route, from, to, weight } => {
                self.tell(route, |ticket| Frame::Credit { ticket, from, to, weight });
            }
            Outgoing::Close { route, role, ending } => {
                let exit = match &ending {
                    Ending::Finished => Exit::Finished,
                    Ending::Cancelled | Ending::Lost(_) => Exit::Cancelled,
                    Ending::Cut(cause) => Exit::Cut(&cause.to_string()),
                };
                self.tell(route, |ticket| Frame::Close { ticket, role, exit });
            }
            Outgoing::Forget(route) => _ = self.remove(route),
            Outgoing::Probe(route, probe) => {
                self.tell(route, |ticket| Frame::Probe { ticket, probe })
            }
            Outgoing::Answer(route, answer) => {
                self.tell(route, |ticket| Frame::Answer { ticket, answer });
            }
            // The reason for a crash stays on its node.
            Outgoing::Down(link, loan, fate) => {
                let crash = if let Fate::Crashed(own) = fate { Some(own.kind()) } else { None };
                self.write(link, &Frame::Down { loan, crash });
            }
        }
    }

    /// Writes a frame about a ticket, unless that is over.
    fn tell<'a>(&mut self, route: Route, frame: impl FnOnce(u64) -> Frame<'a>) {
        if self.ticket(route).is_some() {
            self.write(route.link, &frame(route.ticket));
        }
    }

    /// Replaces the empty `buffer` with what is next to be written to a link.
    pub fn take_out(&mut self, world: &mut World, id: LinkId, buffer: &mut Vec<u8>) {
        let full = self.links[id].output.len() + BATCH;
        'channels: while let Some((ticket, channel)) = self.links[id].sending.pop_front() {
            while let Some(message) = world.pull(channel) {
                let route = Route { link: id, ticket };
                if let Err(cause) = self.write_message(world, route, channel, &message) {
                    let text = format_args!("a message cannot be sent: {cause}");
                    let failure = Failure::new(cause.kind(), text);
                    world.cannot_send(channel, &failure);
                    self.abort(world, route, &failure);
                } else if self.links[id].output.len() >= full {
                    self.links[id].sending.push_back((ticket, channel));
                    break 'channels;
                }
            }
        }
        self.flush(world);
        let link = &mut self.links[id];
        if !link.output.is_empty() {
            world.log.iter_mut().for_each(Log::flush);
            link.taken += link.output.len() as u64;
            mem::swap(&mut link.output, buffer);
        }
    }

    #[inline]
    fn write_message(
        &mut self,
        world: &mut World,
        Route { link: id, ticket }: Route,
        ChannelKey { from, to, .. }: ChannelKey,
        Message { label, payload }: &Message,
    ) -> Result<(), Failure> {
        if let Payload::Uncoded(cause) = payload {
            return Err(Failure::new(FailureKind::BadMessage, cause));
        }
        let (bytes, handles) = payload.code().expect("a payload for another node is coded");
        let loans = self.plan_loans(id, handles, world.limits.sessions)?;
        let link = &mut self.links[id];
        let (before, limit) = (link.output.len(), link.frame_limit as usize);
        let frame = Frame::Message { ticket, from, to, label: *label, handles: loans };
        let length = frame.write(bytes, &mut link.output);
        if length > limit {
            link.output.truncate(before);
            let cause = format_args!("it has {length} bytes, and the limit is {limit}");
            return Err(Failure::new(FailureKind::Overflow, cause));
        }
        link.last_message = link.taken + link.output.len() as u64;
        if !handles.is_empty() {
            self.lend(world, id, handles);
        }
        Ok(())
    }
}
