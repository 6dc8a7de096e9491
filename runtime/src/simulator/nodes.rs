//! Simulated nodes, and the connections between them. They run the network code of real nodes,
//! and only the sockets are queues.

use std::collections::{BTreeSet, VecDeque};
use std::mem;
use std::net::{Ipv4Addr, SocketAddr};
use std::ops::{Deref, DerefMut};

use crate::engine::{LinkId, Mode, Watch};
use crate::error::{Failure, FailureKind};
use crate::net::{HEADER, Network, body_length};
use crate::peer::Peer;
use crate::point::AccessPoint;
use crate::system::System;

/// A node within a [`Simulator`](crate::Simulator). Its name is its address, for
/// [`AccessPoint::remote`], and to its peers also the name in its certificate.
pub struct SimulatedNode {
    pub(super) system: System,
    network: Network,
    pub(super) name: String,
    /// Whether its first actors have run, so that the roles which they play are closed to peers.
    is_open: bool,
}

impl SimulatedNode {
    /// Like [`Node::publish`](crate::Node::publish).
    pub fn publish<P>(&mut self, name: &str, point: &AccessPoint<P>) {
        self.network.publish(name, &point.point);
    }
}

impl Deref for SimulatedNode {
    type Target = System;

    fn deref(&self) -> &System {
        &self.system
    }
}

impl DerefMut for SimulatedNode {
    fn deref_mut(&mut self) -> &mut System {
        &mut self.system
    }
}

/// One direction of a connection. Those of one connection are at the places 2n and 2n + 1.
pub(super) struct Pipe {
    /// The node that reads it, and the link there.
    pub reader: (usize, LinkId),
    /// Each frame, with the step that wrote it. `None` is the news that the connection is lost.
    pub frames: VecDeque<(Option<Vec<u8>>, usize)>,
    pub is_cut: bool,
    /// Whether its next frame is on the agenda.
    pub is_listed: bool,
}

#[derive(Default)]
pub(super) struct Nodes {
    pub all: Vec<SimulatedNode>,
    pub pipes: Vec<Pipe>,
    /// The pairs of nodes that cannot connect, each in both orders.
    partitions: BTreeSet<(usize, usize)>,
    /// The nodes that have been given a connection, or lost one, by another's step.
    pub touched: Vec<usize>,
}

impl Nodes {
    pub fn add(&mut self, name: &str, watch: Watch) -> &mut SimulatedNode {
        let (place, network) = (self.all.len(), Network::default());
        let system = System::new(Mode::Simulated(place as u64), 0);
        system.engine.world().watch = Some(Box::new(watch));
        self.all.push(SimulatedNode { system, network, name: name.into(), is_open: false });
        &mut self.all[place]
    }

    pub fn find(&self, name: &str) -> Option<usize> {
        self.all.iter().position(|node| node.name == name)
    }

    /// The nodes that write to a pipe and read it.
    pub fn ends(&self, pipe: usize) -> [usize; 2] {
        [pipe ^ 1, pipe].map(|place| self.pipes[place].reader.0)
    }

    pub fn can_deliver(&self, pipe: usize) -> bool {
        let Pipe { reader, frames, .. } = &self.pipes[pipe];
        !frames.is_empty() && self.all[reader.0].is_open
    }

    /// Carries out all that the worlds have asked of their networks in this `step`.
    pub fn exchange(&mut self, step: usize) {
        for place in 0..self.all.len() {
            loop {
                let SimulatedNode { system, network, is_open, .. } = &mut self.all[place];
                system.engine.empty_trash();
                *is_open |= system.engine.view().unborn == 0;
                network.flush(&mut system.engine.world());
                if !network.is_dirty() {
                    break;
                }
                network.release();
                let mut dirty = Vec::new();
                network.take_dirty(|link| dirty.push(link));
                mem::take(&mut network.dials).into_iter().for_each(|link| self.dial(place, link));
                dirty.into_iter().for_each(|link| self.write(place, link, step));
            }
        }
    }

    fn dial(&mut self, dialler: usize, link: LinkId) {
        let address = self.all[dialler].network.links[link].address.clone();
        let Some(listener) = self.find(&address).filter(|&place| place != dialler) else {
            let cause = format_args!("the simulator has no other node called {address}");
            return self.lose((dialler, link), &Failure::new(FailureKind::Refused, cause));
        };
        self.touched.push(listener);
        let limits = [dialler, listener].map(|place| self.all[place].engine.view().limits);
        if self.partitions.contains(&(dialler, listener))
            || self.all[listener].network.links.len() >= limits[1].connections
        {
            let cause = format_args!("no connection with {address}");
            return self.lose((dialler, link), &Failure::new(FailureKind::Disconnected, cause));
        }
        let name = self.all[dialler].name.as_str().into();
        let SimulatedNode { system, network, .. } = &mut self.all[listener];
        let accepted = network.add_link(&mut system.engine.world(), name, false);
        for (reader, writer) in [((listener, accepted), dialler), ((dialler, link), listener)] {
            let socket = SocketAddr::from((Ipv4Addr::LOCALHOST, writer as u16));
            let peer = Peer::new(socket, vec![self.all[writer].name.clone()]);
            self.all[reader.0].network.connect(
                reader.1,
                peer,
                limits[0].frame.min(limits[1].frame),
            );
            self.pipes.push(Pipe {
                reader,
                frames: VecDeque::new(),
                is_cut: false,
                is_listed: false,
            });
        }
    }

    fn write(&mut self, place: usize, link: LinkId, step: usize) {
        let Some(back) = self.pipes.iter().position(|pipe| pipe.reader == (place, link)) else {
            return;
        };
        let (SimulatedNode { system, network, .. }, pipe) =
            (&mut self.all[place], &mut self.pipes[back ^ 1]);
        while network.links.get(link).is_some_and(|link| link.has_output()) {
            let mut bytes = Vec::new();
            network.take_out(&mut system.engine.world(), link, &mut bytes);
            let mut rest = &bytes[..];
            while let Some(length) = body_length(rest).filter(|_| !pipe.is_cut) {
                let (frame, after) = rest.split_at(HEADER + length);
                pipe.frames.push_back((Some(frame.to_vec()), step));
                rest = after;
            }
        }
    }

    /// Gives the next frame of a pipe to the node that reads it.
    pub fn deliver(&mut self, pipe: usize, step: usize) {
        let Pipe { reader, frames, is_listed, .. } = &mut self.pipes[pipe];
        *is_listed = false;
        let (reader, frame) = (*reader, frames.pop_front().and_then(|frame| frame.0));
        let SimulatedNode { system, network, .. } = &mut self.all[reader.0];
        let taken = match frame {
            Some(frame) => network.take_in(&mut system.engine.world(), reader.1, &frame),
            None => Err("it was cut".into()),
        };
        if let Err(cause) = taken {
            let cause =
                format!("the connection with {} is lost: {cause}", network.links[reader.1].address);
            self.cut(pipe, step);
            self.pipes[pipe].frames.clear();
            self.lose(reader, &Failure::new(FailureKind::Disconnected, cause));
        }
    }

    /// Breaks the connection of a pipe. What was on its way is lost, and each end has yet to notice.
    pub fn cut(&mut self, pipe: usize, step: usize) {
        for pipe in [pipe, pipe ^ 1] {
            let pipe = &mut self.pipes[pipe];
            if !mem::replace(&mut pipe.is_cut, true) {
                (pipe.frames, pipe.is_listed) = ([(None, step)].into(), false);
                self.touched.push(pipe.reader.0);
            }
        }
    }

    /// Cuts the connections between two nodes, and lets them make no more until they are healed.
    pub fn partition(&mut self, first: usize, second: usize, step: usize) {
        self.partitions.extend([(first, second), (second, first)]);
        for pipe in 0..self.pipes.len() {
            if self.ends(pipe) == [first, second] {
                self.cut(pipe, step);
            }
        }
    }

    pub fn heal(&mut self, first: usize, second: usize) {
        self.partitions.retain(|&pair| pair != (first, second) && pair != (second, first));
    }

    fn lose(&mut self, (place, link): (usize, LinkId), failure: &Failure) {
        let SimulatedNode { system, network, .. } = &mut self.all[place];
        network.disconnect(&mut system.engine.world(), link, failure, false);
    }
}
