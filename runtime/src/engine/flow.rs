//! Flow control: messages into and out of channels, and who waits for room in them.
//!
//! A send never blocks and is never refused. A channel that it fills is *jammed*, and the sender's
//! next event is held until the channel is half empty. A channel to another node empties only as
//! that node gives credit, which it does as its own part of the channel empties.

use std::collections::BTreeSet;
use std::mem;

use super::complain::complain;
use super::keys::{ActorId, EndpointId, Player};
use super::message::Message;
use super::outgoing::Outgoing;
use super::session::{Channel, ChannelKey, Ending, WINDOW};
use super::world::{Holder, Jam, World};
use crate::error::Failure;

impl World {
    #[inline]
    pub(super) fn channel(&mut self, key: ChannelKey) -> &mut Channel {
        self.sessions[key.session].seats[key.to].channel(key.from)
    }

    /// Whether a channel would be full with `times` what it holds.
    pub(super) fn is_full(&self, key: ChannelKey, times: usize) -> bool {
        let seat = &self.sessions[key.session].seats[key.to];
        let Some(channel) = seat.find(key.from) else { return false };
        let load = seat.route().and_then(|route| self.loads.get(route.link));
        let is_over = load.is_some_and(|load| load.outgoing >= self.limits.buffer);
        channel.is_full(times, self.limits.queue, is_over)
    }

    /// Queues a message from the endpoint `sender`, whose receiver has not ended.
    #[inline(always)]
    pub fn post(&mut self, sender: EndpointId, key: ChannelKey, message: Message) {
        if self.push(key, message) && self.filled.last() != Some(&(key, sender, self.cause)) {
            self.filled.push((key, sender, self.cause));
        }
    }

    /// Queues a message from another node, unless it had no credit for it.
    #[inline]
    pub fn arrive(&mut self, key: ChannelKey, message: Message) -> Result<(), &'static str> {
        let (seats, weight) = (&mut self.sessions[key.session].seats, message.payload.weight());
        let channel = seats[key.to].channel(key.from);
        if channel.weight + channel.owed >= WINDOW {
            return Err("a message for which it had no credit");
        }
        if let Player::Away(route) = seats[key.from].player {
            self.loads[route.link].incoming += weight;
        }
        if seats[key.to].ending.is_none() {
            self.push(key, message);
        } else {
            self.repay(key, weight);
        }
        Ok(())
    }

    /// It says whether the channel may now be full.
    #[inline(always)]
    fn push(&mut self, key: ChannelKey, message: Message) -> bool {
        let seat = &mut self.sessions[key.session].seats[key.to];
        let (player, weight) = (seat.player, message.payload.weight());
        let channel = seat.channel(key.from);
        // Most channels never hold a second message.
        if channel.queue.capacity() == 0 {
            channel.queue.reserve_exact(1);
        }
        channel.queue.push_back(message);
        channel.weight += weight;
        let may_be_full = channel.is_full(1, self.limits.queue, true);
        match player {
            // With earlier mail, a receiver that waits for it is scheduled already.
            Player::Here(_) if channel.queue.len() > 1 => {}
            Player::Here(id) => {
                if self.endpoints[id].awaited() == Some(key.from) {
                    self.schedule(id);
                }
            }
            Player::Away(route) => {
                self.loads[route.link].outgoing += weight;
                if !mem::replace(&mut channel.is_offered, true) {
                    self.outbox.push_back(Outgoing::Send(route, key));
                }
            }
        }
        may_be_full
    }

    /// Takes the next message of a channel, for a handler or for a connection.
    #[inline(always)]
    pub(super) fn pop(&mut self, key: ChannelKey) -> Option<Message> {
        let seat = &mut self.sessions[key.session].seats[key.to];
        let channel = seat.channel(key.from);
        let message = channel.queue.pop_front()?;
        let weight = message.payload.weight();
        channel.weight -= weight;
        let may_have_room = channel.is_jammed && !channel.is_full(2, self.limits.queue, false);
        seat.moves += 1;
        if weight > 0 {
            if let Player::Away(route) = seat.player {
                self.loads[route.link].outgoing -= weight;
            }
            self.repay(key, weight);
        }
        if may_have_room && !self.is_full(key, 2) {
            self.release(key);
        }
        Some(message)
    }

    /// Gives the sender credit for what has left a channel, if it is on another node.
    #[inline(always)]
    fn repay(&mut self, key @ ChannelKey { from, to, .. }: ChannelKey, weight: usize) {
        let seats = &mut self.sessions[key.session].seats;
        let Player::Away(route) = seats[from].player else { return };
        if let Some(load) = self.loads.get_mut(route.link) {
            load.incoming -= weight;
        }
        let channel = seats[to].channel(from);
        channel.owed += weight;
        if channel.owed >= WINDOW / 2 {
            let weight = mem::take(&mut channel.owed);
            self.outbox.push_back(Outgoing::Credit { route, from, to, weight });
        }
    }

    /// The next message to write to a connection, if there is one with credit. After `None`, the
    /// channel is offered again when there is.
    #[inline]
    pub fn pull(&mut self, key: ChannelKey) -> Option<Message> {
        let channel = self.sessions.get_mut(key.session)?.seats[key.to].channel(key.from);
        match channel.queue.front().map(|next| next.payload.weight()) {
            Some(weight) if channel.credit > 0 => {
                channel.credit -= weight as isize;
                self.has_progressed = true;
                return self.pop(key);
            }
            Some(_) => {
                channel.is_offered = false;
                self.jam(key);
            }
            None => {
                channel.is_offered = false;
                self.announce(key.session);
            }
        }
        None
    }

    /// Takes the credit that the receiver's node has given, unless that is more than was used.
    pub fn credit(&mut self, key: ChannelKey, weight: usize) -> Result<(), &'static str> {
        let seat = &mut self.sessions[key.session].seats[key.to];
        let Some(route) = seat.route() else { return Ok(()) };
        let channel = seat.channel(key.from);
        let credit = channel.credit.checked_add_unsigned(weight);
        channel.credit =
            credit.filter(|&own| own <= WINDOW as isize).ok_or("credit that was not used")?;
        if !channel.queue.is_empty() && !mem::replace(&mut channel.is_offered, true) {
            self.outbox.push_back(Outgoing::Send(route, key));
        }
        Ok(())
    }

    /// Drops what a channel holds, because its receiver has ended or it is cut.
    #[inline]
    pub(super) fn discard(&mut self, key: ChannelKey) {
        if self.channel(key).queue.is_empty() {
            return;
        }
        let channel = self.channel(key);
        let (queue, weight) = (mem::take(&mut channel.queue), mem::take(&mut channel.weight));
        let session = &self.sessions[key.session];
        let (sender, receiver) = (&session.seats[key.from], &session.seats[key.to]);
        if let Player::Away(route) = receiver.player
            && let Some(load) = self.loads.get_mut(route.link)
        {
            load.outgoing -= weight;
        }
        match (&sender.ending, &receiver.ending, receiver.player) {
            (Some(Ending::Finished), Some(Ending::Lost(cause)), Player::Away(_)) => {
                let (cause, id) = (Failure::clone(cause), session.id);
                self.give_up(format_args!("{} messages of {id}", queue.len()), &cause);
            }
            (_, Some(Ending::Finished), Player::Here(_)) => {
                tracing::warn!(session = %session.id, "a role was sent more than it receives");
            }
            _ => {}
        }
        self.trash.push(Box::new(queue));
        self.repay(key, weight);
        self.release(key);
    }

    /// Reports a message that was pulled and cannot be written.
    #[cold]
    pub fn cannot_send(&mut self, key: ChannelKey, failure: &Failure) {
        complain(self.mode, failure);
        if let Some(Ending::Finished) = self.sessions[key.session].seats[key.from].ending {
            self.undelivered.get_or_insert_with(|| failure.clone());
        }
    }

    /// Reports the loss of `messages` whose sender is no longer there to be told.
    #[cold]
    pub fn give_up(&mut self, messages: impl std::fmt::Display, cause: &Failure) {
        let failure =
            Failure::new(cause.kind(), format_args!("{messages} were not delivered: {cause}"));
        complain(self.mode, &failure);
        self.undelivered.get_or_insert(failure);
    }

    /// After a handler of `actor`, holds whoever filled a channel. A frozen session that is resumed
    /// cannot be held, so what resumed it is: that endpoint, or else the actor's works and starts.
    pub(super) fn hold_senders(&mut self, actor: ActorId) {
        while let Some((key, sender, cause)) = self.filled.pop() {
            if !self.sessions.contains_key(key.session) || !self.is_full(key, 1) {
                continue;
            }
            self.hold(key, Holder::Endpoint(sender));
            match cause {
                Some(id) if id == sender => {}
                Some(id) if self.endpoints.contains_key(id) => self.hold(key, Holder::Endpoint(id)),
                Some(_) | None => self.hold(key, Holder::Actor(actor)),
            }
        }
    }

    fn hold(&mut self, key: ChannelKey, holder: Holder) {
        if self.holds(holder).is_some() && self.jam(key).holders.insert(holder) {
            self.holds(holder).into_iter().for_each(|holds| *holds += 1);
        }
    }

    fn holds(&mut self, holder: Holder) -> Option<&mut u32> {
        match holder {
            Holder::Endpoint(id) => Some(&mut self.endpoints.get_mut(id)?.holds),
            Holder::Actor(id) => Some(&mut self.actors.get_mut(id)?.holds),
        }
    }

    fn jam(&mut self, key: ChannelKey) -> &mut Jam {
        self.channel(key).is_jammed = true;
        let now = self.clock.now();
        if self.jams.is_empty() {
            self.patrol = now.saturating_add(self.limits.patrol());
        }
        self.jams.entry(key).or_insert(Jam { holders: BTreeSet::new(), since: now })
    }

    /// Ends a jam, and lets go of those that it held.
    pub(super) fn release(&mut self, key: ChannelKey) {
        let Some(Jam { holders, .. }) = self.jams.remove(&key) else { return };
        self.channel(key).is_jammed = false;
        self.sessions[key.session].seats[key.from].moves += 1;
        self.let_go(holders);
    }

    pub(super) fn let_go(&mut self, holders: BTreeSet<Holder>) {
        for holder in holders {
            let Some(holds) = self.holds(holder) else { continue };
            *holds -= 1;
            match holder {
                _ if *holds > 0 => {}
                Holder::Endpoint(id) => self.schedule(id),
                Holder::Actor(id) => self.ready.extend(self.actors[id].deferred.drain(..)),
            }
        }
    }

    /// Whether anyone waits for room.
    pub fn holds_anyone(&self) -> bool {
        self.jams.values().flat_map(|jam| &jam.holders).any(|holder| match *holder {
            Holder::Endpoint(id) => self.endpoints.contains_key(id),
            Holder::Actor(id) => self.actors.get(id).is_some_and(|own| !own.deferred.is_empty()),
        })
    }
}
