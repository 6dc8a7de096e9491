//! A node's one future. It polls the connections itself, so that a message goes from a socket to
//! its handler and the reply to the socket with no hop between tasks.

use std::future::poll_fn;
use std::mem;
use std::pin::{Pin, pin};
use std::rc::Rc;
use std::sync::Arc;
use std::task::{Context, Poll, Waker};
use std::time::{Duration, Instant};

use slotmap::SecondaryMap;
use tokio::net::{TcpListener, TcpStream};
use tokio::time::{Sleep, sleep};
use tracing::Instrument;

use super::Security;
use super::connection::{Surroundings, serve};
use crate::engine::{Engine, Log, Woken};
use crate::net::LinkId;
use crate::{Error, Failure, Summary};

/// How long handlers run before sockets, timers and other tasks get a turn.
const SLICE: Duration = Duration::from_micros(500);
/// Steps between looks at the clock.
const STRIDE: usize = 32;
/// The rest after `accept` fails, as it does with no descriptors left.
const ACCEPT_PAUSE: Duration = Duration::from_millis(100);
/// Tokio cannot sleep for any length of time.
const LONGEST_SLEEP: Duration = Duration::from_secs(3600);

/// It ends with the reason why it was lost.
type Connection = Pin<Box<dyn Future<Output = Failure>>>;

pub(super) struct Driver {
    around: Surroundings,
    listeners: Vec<TcpListener>,
    /// The time before which not to accept.
    resting: Option<Duration>,
    connections: SecondaryMap<LinkId, (Connection, Waker)>,
    woken: Arc<Woken<LinkId>>,
    due: Vec<LinkId>,
    /// The one timer of tokio's, and the time that it is set for.
    alarm: Option<(Duration, Pin<Box<Sleep>>)>,
    phase: Phase,
}

#[derive(Clone, Copy)]
enum Phase {
    Running,
    /// Open sessions may go on until this time.
    Draining(Duration),
    /// Connections may write what is left until this time.
    Closing(Duration),
}

impl Driver {
    pub fn new(engine: &Rc<Engine>, security: Rc<Security>, listeners: Vec<TcpListener>) -> Self {
        Self {
            around: Surroundings { engine: Rc::clone(engine), security, closing: Rc::default() },
            listeners,
            resting: None,
            connections: SecondaryMap::new(),
            woken: Arc::default(),
            due: Vec::new(),
            alarm: None,
            phase: Phase::Running,
        }
    }

    pub async fn run(mut self, stop: impl Future) -> Result<Summary, Error> {
        let mut stop = pin!(stop);
        poll_fn(|context| {
            if matches!(self.phase, Phase::Running) && stop.as_mut().poll(context).is_ready() {
                self.around.engine.world().drain();
            }
            self.poll(context)
        })
        .await;
        let mut world = self.around.engine.world();
        // Only a node that was alone knows that nothing more will happen anywhere.
        if world.summary.quiescent && !world.network.used {
            world.log.iter_mut().for_each(Log::quiescent);
        }
        world.log.as_mut().map_or(Ok(()), Log::check).map(|()| world.summary)
    }

    fn poll(&mut self, context: &mut Context) -> Poll<()> {
        self.woken.tell(context.waker());
        self.around.engine.view().woken.tell(context.waker());
        self.accept(context);
        self.woken.drain(|link| self.due.push(link));
        self.poll_due();
        if !matches!(self.phase, Phase::Closing(_)) {
            self.run_handlers();
        }
        self.around.engine.empty_trash();
        let dials = mem::take(&mut self.around.engine.world().network.dials);
        dials.into_iter().for_each(|link| self.open(link, None));
        self.around.engine.world().network.take_dirty(&mut self.due);
        self.poll_due();
        self.change_phase();

        let mut world = self.around.engine.world();
        world.log.iter_mut().for_each(Log::flush);
        let (is_busy, deadline) = match self.phase {
            Phase::Closing(_) if self.connections.is_empty() => return Poll::Ready(()),
            Phase::Closing(end) if world.clock.now() >= end => return Poll::Ready(()),
            Phase::Closing(end) => (false, Some(end)),
            Phase::Draining(end) => {
                (!world.ready.is_empty(), earliest(world.clock.next(), Some(end)))
            }
            Phase::Running => (!world.ready.is_empty(), earliest(world.clock.next(), self.resting)),
        };
        let is_busy = is_busy || world.network.is_dirty();
        drop(world);
        if is_busy || deadline.is_some_and(|deadline| self.ring_at(deadline, context)) {
            context.waker().wake_by_ref();
        }
        Poll::Pending
    }

    fn run_handlers(&self) {
        let engine = &self.around.engine;
        engine.world().gather();
        let began = Instant::now();
        while began.elapsed() < SLICE {
            for _ in 0..STRIDE {
                let mut world = engine.world();
                let next = if world.is_halted() { None } else { world.ready.pop_front() };
                let Some(event) = next else { return };
                drop(world);
                engine.step(event);
            }
        }
    }

    fn accept(&mut self, context: &mut Context) {
        let engine = Rc::clone(&self.around.engine);
        self.resting.take_if(|end| engine.view().clock.now() >= *end);
        for index in 0..self.listeners.len() {
            while self.resting.is_none()
                && let Poll::Ready(accepted) = self.listeners[index].poll_accept(context)
            {
                let mut world = engine.world();
                let limits = world.limits;
                match accepted {
                    Ok((_, peer)) if world.network.links.len() >= limits.connections => {
                        tracing::warn!(%peer, "refused: {} connections are open", limits.connections);
                    }
                    Ok((stream, peer)) => {
                        let link =
                            world.network.add_link(peer.to_string().into(), false, limits.frame);
                        drop(world);
                        self.open(link, Some(stream));
                    }
                    Err(error) => {
                        tracing::warn!("cannot accept a connection: {error}");
                        self.resting = Some(world.clock.now() + ACCEPT_PAUSE);
                    }
                }
            }
        }
    }

    fn open(&mut self, link: LinkId, accepted: Option<TcpStream>) {
        let peer = Rc::clone(&self.around.engine.view().network.links[link].address);
        let span = tracing::info_span!("connection", %peer);
        let future = Box::pin(serve(self.around.clone(), link, accepted).instrument(span));
        self.connections.insert(link, (future, self.woken.waker(link)));
        self.due.push(link);
    }

    fn poll_due(&mut self) {
        for link in self.due.drain(..) {
            if let Some((future, waker)) = self.connections.get_mut(link)
                && let Poll::Ready(failure) = future.as_mut().poll(&mut Context::from_waker(waker))
            {
                self.connections.remove(link);
                self.around.engine.world().disconnect(link, &failure);
            }
        }
    }

    fn change_phase(&mut self) {
        let mut world = self.around.engine.world();
        if matches!(self.phase, Phase::Running) && world.draining {
            tracing::info!("shutting down");
            self.listeners.clear();
            self.phase = Phase::Draining(world.clock.now().saturating_add(world.limits.grace));
        }
        let is_idle = world.ready.is_empty() && world.active == 0;
        let (is_over, patience) = match self.phase {
            Phase::Closing(_) => return,
            Phase::Draining(end) => {
                let is_drained = is_idle && world.sessions.is_empty();
                (is_drained || world.clock.now() >= end, world.limits.grace)
            }
            Phase::Running => {
                let network = &world.network;
                let is_alone = || {
                    network.links.is_empty() || (world.actors.is_empty() && !network.has_tickets())
                };
                let is_still = is_idle && self.listeners.is_empty() && world.clock.next().is_none();
                (is_still && is_alone(), world.limits.stall)
            }
        };
        if is_over || world.is_halted() {
            let quiescent = matches!(self.phase, Phase::Running) && !world.is_halted();
            world.conclude(quiescent);
            if !quiescent {
                world.drain();
                world.cancel_all();
            }
            self.listeners.clear();
            self.around.closing.set(true);
            self.connections.keys().for_each(|link| _ = world.network.touch(link));
            self.phase = Phase::Closing(world.clock.now().saturating_add(patience));
        }
    }

    /// Has the driver woken by `deadline`, and says whether it should look again at once.
    fn ring_at(&mut self, deadline: Duration, context: &mut Context) -> bool {
        // A timer that is early costs one idle turn, which is less than to move it for each message.
        self.alarm.take_if(|(set_for, _)| *set_for > deadline);
        let (_, timer) = self.alarm.get_or_insert_with(|| {
            let left = deadline.saturating_sub(self.around.engine.view().clock.now());
            (deadline, Box::pin(sleep(left.min(LONGEST_SLEEP))))
        });
        let has_rung = timer.as_mut().poll(context).is_ready();
        self.alarm.take_if(|_| has_rung).is_some()
    }
}

fn earliest(one: Option<Duration>, other: Option<Duration>) -> Option<Duration> {
    one.into_iter().chain(other).min()
}
