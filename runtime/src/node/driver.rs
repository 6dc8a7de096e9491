//! A node's one future. It polls the connections itself, so that a message goes from a socket to
//! its handler and the reply to the socket with no hop between tasks.
//!
//! Tokio gives a task a budget of operations for each poll, and once that is spent every socket and
//! channel says that it is not ready. So the driver stops there, and its next poll goes on with the
//! next [`Stage`]. Connections and futures wait in queues, where they keep their places.

use std::cell::RefCell;
use std::collections::VecDeque;
use std::future::poll_fn;
use std::mem;
use std::pin::{Pin, pin};
use std::rc::Rc;
use std::sync::Arc;
use std::task::{Context, Poll, Waker};
use std::time::{Duration, Instant};

use slotmap::SecondaryMap;
use tokio::net::{TcpListener, TcpStream};
use tokio::task::coop::has_budget_remaining;
use tokio::time::{Sleep, sleep};
use tracing::Instrument;

use super::connection::{Surroundings, serve};
use super::phase::Phase;
use super::security::Security;
use crate::engine::{Engine, Event, LinkId, Log, Woken};
use crate::error::{Error, Failure};
use crate::net::Network;
use crate::summary::Summary;

/// How long handlers or connections run before the rest get a turn.
const SLICE: Duration = Duration::from_micros(500);
/// The most steps between looks at the clock. A slice begins with one, in case handlers are slow.
const STRIDE: usize = 64;
/// The most messages that an endpoint handles in a row.
const TURN: usize = 32;
/// The rest after `accept` fails, as it does with no descriptors left.
const ACCEPT_PAUSE: Duration = Duration::from_millis(100);
/// Tokio cannot sleep for any length of time.
const LONGEST_SLEEP: Duration = Duration::from_secs(3600);

type Stage = fn(&mut Driver, &mut Context);

const STAGES: [Stage; 4] = [Driver::accept, Driver::read, Driver::run_handlers, Driver::write];

struct Connection {
    /// It ends with the reason why it was lost, and whether the peer closed it.
    future: Pin<Box<dyn Future<Output = (Failure, bool)>>>,
    waker: Waker,
    is_due: bool,
}

#[derive(Default)]
struct Connections {
    all: SecondaryMap<LinkId, Connection>,
    due: VecDeque<LinkId>,
}

impl Connections {
    fn schedule(&mut self, link: LinkId) {
        if self.all.get_mut(link).is_some_and(|own| !mem::replace(&mut own.is_due, true)) {
            self.due.push_back(link);
        }
    }
}

pub(super) struct Driver {
    around: Surroundings,
    listeners: Vec<TcpListener>,
    /// Whether the first actors have run, so that the roles which they play are closed to peers.
    is_open: bool,
    /// The time before which not to accept.
    resting: Option<Duration>,
    connections: Connections,
    woken: Arc<Woken<LinkId>>,
    /// The one timer of tokio's, and the time that it is set for.
    alarm: Option<(Duration, Pin<Box<Sleep>>)>,
    /// Where in the stages the next poll begins.
    stage: usize,
    phase: Phase,
}

impl Driver {
    pub fn new(
        engine: &Rc<Engine>,
        network: Network,
        security: Rc<Security>,
        listeners: Vec<TcpListener>,
    ) -> Self {
        let network = Rc::new(RefCell::new(network));
        Self {
            around: Surroundings { engine: Rc::clone(engine), security, network },
            listeners,
            is_open: false,
            resting: None,
            connections: Connections::default(),
            woken: Arc::default(),
            alarm: None,
            stage: 0,
            phase: Phase::Running,
        }
    }

    pub async fn run(mut self, stop: impl Future) -> Result<Summary, Error> {
        let (mut stop, mut is_stopped) = (pin!(stop), false);
        poll_fn(|context| {
            if !is_stopped && stop.as_mut().poll(context).is_ready() {
                is_stopped = true;
                self.around.engine.world().drain();
            }
            self.poll(context)
        })
        .await;
        let mut world = self.around.engine.world();
        // Only a node that was alone knows that nothing more will happen anywhere.
        if world.summary.quiescent && !self.around.network.borrow().used {
            world.log.iter_mut().for_each(Log::quiescent);
        }
        world.log.as_mut().map_or(Ok(()), Log::check)?;
        if let Some((_, failure)) = world.unheard.first() {
            return Err(Error::Crashed { failure: failure.clone(), summary: world.summary });
        }
        world.undelivered.take().map_or(Ok(world.summary), |own| Err(Error::Undelivered(own)))
    }

    fn poll(&mut self, context: &mut Context) -> Poll<()> {
        self.woken.tell(context.waker());
        self.around.engine.view().woken.tell(context.waker());
        let first = mem::take(&mut self.stage);
        for (index, stage) in STAGES.iter().enumerate().skip(first) {
            stage(self, context);
            if !has_budget_remaining() {
                self.stage = (index + 1) % STAGES.len();
                break;
            }
        }
        self.around.engine.empty_trash();
        let (mut network, mut world) =
            (self.around.network.borrow_mut(), self.around.engine.world());
        network.flush(&mut world);
        let is_changed = self.phase.advance(&mut world, &mut network, !self.listeners.is_empty());
        world.log.iter_mut().for_each(Log::flush);
        if is_changed {
            self.listeners.clear();
        }
        if network.is_closing && network.links.is_empty() {
            return Poll::Ready(());
        }
        let is_busy = is_changed
            || first > 0
            || !has_budget_remaining()
            || !self.connections.due.is_empty()
            || network.is_dirty()
            || (!network.is_closing && !world.ready.is_empty())
            || (!self.is_open && world.unborn == 0);
        let deadlines = [world.next_alarm(), self.resting, self.phase.deadline(&world, &network)];
        drop((network, world));
        let deadline = deadlines.into_iter().flatten().min();
        if is_busy || deadline.is_some_and(|deadline| self.ring_at(deadline, context)) {
            context.waker().wake_by_ref();
        }
        Poll::Pending
    }

    fn accept(&mut self, context: &mut Context) {
        let engine = Rc::clone(&self.around.engine);
        self.is_open |= engine.view().unborn == 0;
        self.resting.take_if(|end| engine.view().clock.now() >= *end);
        for index in 0..self.listeners.len() {
            while self.is_open
                && self.resting.is_none()
                && let Poll::Ready(accepted) = self.listeners[index].poll_accept(context)
            {
                let (mut network, mut world) = (self.around.network.borrow_mut(), engine.world());
                let limit = world.limits.connections;
                match accepted {
                    Ok((_, peer)) if network.links.len() >= limit => {
                        tracing::warn!(%peer, "refused: {limit} connections are open");
                    }
                    Ok((stream, peer)) => {
                        let link = network.add_link(&mut world, peer.to_string().into(), false);
                        drop((network, world));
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

    fn read(&mut self, _: &mut Context) {
        self.woken.drain(|link| self.connections.schedule(link));
        self.poll_due();
    }

    fn run_handlers(&mut self, _: &mut Context) {
        let engine = &self.around.engine;
        engine.world().gather();
        if self.around.network.borrow().is_closing {
            return;
        }
        let (began, mut stride) = (Instant::now(), 1);
        loop {
            let mut steps = 0;
            while steps < stride {
                let mut world = engine.world();
                let next = if world.is_halted() { None } else { world.ready.pop_front() };
                let Some(event) = next else { return };
                drop(world);
                let is_future = matches!(event, Event::Work(_));
                steps += engine.step(event, TURN);
                if is_future && !has_budget_remaining() {
                    return;
                }
            }
            if engine.view().ready.is_empty() || began.elapsed() >= SLICE {
                return;
            }
            stride = STRIDE.min(4 * stride);
        }
    }

    fn write(&mut self, _: &mut Context) {
        self.around.engine.empty_trash();
        let mut network = self.around.network.borrow_mut();
        network.flush(&mut self.around.engine.world());
        network.release();
        network.take_dirty(|link| self.connections.schedule(link));
        let dials = mem::take(&mut network.dials);
        drop(network);
        dials.into_iter().for_each(|link| self.open(link, None));
        self.poll_due();
    }

    fn open(&mut self, link: LinkId, accepted: Option<TcpStream>) {
        let Some(peer) =
            self.around.network.borrow().links.get(link).map(|own| own.address.clone())
        else {
            return;
        };
        let span = tracing::info_span!("connection", %peer);
        let future = Box::pin(serve(self.around.clone(), link, accepted).instrument(span));
        let waker = self.woken.waker(link);
        self.connections.all.insert(link, Connection { future, waker, is_due: false });
        self.connections.schedule(link);
    }

    fn poll_due(&mut self) {
        let mut began = None;
        while has_budget_remaining()
            && let Some(link) = self.connections.due.pop_front()
        {
            // A node that closes forgets the links that it has no use for.
            if !self.around.network.borrow().links.contains_key(link) {
                self.connections.all.remove(link);
            }
            let Some(Connection { future, waker, is_due }) = self.connections.all.get_mut(link)
            else {
                continue;
            };
            *is_due = false;
            if let Poll::Ready((failure, has_closed)) =
                future.as_mut().poll(&mut Context::from_waker(waker))
            {
                self.connections.all.remove(link);
                let world = &mut self.around.engine.world();
                self.around.network.borrow_mut().disconnect(world, link, &failure, has_closed);
            }
            if !self.connections.due.is_empty()
                && began.get_or_insert_with(Instant::now).elapsed() >= SLICE
            {
                return;
            }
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
