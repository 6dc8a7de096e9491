//! One connection: dialling, the handshake, and moving bytes between its socket and its link.

use std::cell::RefCell;
use std::future::poll_fn;
use std::io::{self, ErrorKind};
use std::mem;
use std::pin::Pin;
use std::rc::Rc;
use std::task::{Context, Poll, ready};
use std::time::Duration;

use tokio::io::{AsyncRead, AsyncReadExt, AsyncWrite, AsyncWriteExt, ReadBuf};
use tokio::net::{TcpStream, lookup_host};
use tokio::time::{Instant, Interval, MissedTickBehavior, interval_at, sleep, timeout};

use super::security::{Security, Stream};
use crate::engine::{Engine, LinkId, World};
use crate::error::{Failure, FailureKind};
use crate::net::{Greeting, HEADER, Network, body_length};
use crate::peer::Peer;

const REDIAL: Duration = Duration::from_millis(50);
const SHORTEST_BEAT: Duration = Duration::from_millis(5);
const LONGEST_BEAT: Duration = Duration::from_secs(24 * 60 * 60);

/// A buffer for reading grows from the first size to the second as reads fill it, and beyond that
/// only to hold one frame.
const READ_SIZES: (usize, usize) = (1 << 12, 1 << 16);

/// What a connection shares with its driver.
#[derive(Clone)]
pub(super) struct Surroundings {
    pub engine: Rc<Engine>,
    pub security: Rc<Security>,
    pub network: Rc<RefCell<Network>>,
}

/// Serves `link`, by the stream that was accepted or else by dialling, and says why it ended
/// and whether that was by the peer's own choice.
pub(super) async fn serve(
    around: Surroundings,
    link: LinkId,
    accepted: Option<TcpStream>,
) -> (Failure, bool) {
    let limits = around.engine.view().limits;
    let address = Rc::clone(&around.network.borrow().links[link].address);
    let own = Greeting { heartbeat: limits.heartbeat, frame: limits.frame };
    let mut refused = None;
    let handshake = async {
        let (stream, dialled) = match accepted {
            Some(stream) => (stream, None),
            None => (dial(&around, &address, &mut refused).await?, Some(&*address)),
        };
        let socket = stream.peer_addr()?;
        let (stream, names) = around.security.wrap(stream, dialled).await?;
        io::Result::Ok((greet(stream, own).await?, Peer::new(socket, names)))
    };
    let ((stream, theirs), peer) = match timeout(limits.handshake, handshake).await {
        Ok(Ok(greeted)) => greeted,
        failed => {
            let cause = failed.ok().and_then(Result::err).or(refused);
            // To try again does not mend a certificate, a version or an address that is not allowed.
            let is_transient =
                cause.as_ref().is_none_or(|own| own.kind() != ErrorKind::InvalidData);
            let cause =
                cause.map_or("the handshake took too long".into(), |cause| cause.to_string());
            let text = format_args!("no connection with {address}: {cause}");
            tracing::warn!("{text}");
            return (Failure::new(FailureKind::Disconnected, text).transient(is_transient), false);
        }
    };
    tracing::debug!("connected");
    around.network.borrow_mut().connect(link, peer, theirs.frame.min(own.frame));
    let period = own.heartbeat.min(theirs.heartbeat).clamp(SHORTEST_BEAT, LONGEST_BEAT);
    let mut beats = interval_at(Instant::now() + period, period);
    // Silence is counted in ticks, so that time in which this side was not looking does not count.
    beats.set_missed_tick_behavior(MissedTickBehavior::Delay);
    let mut pump = Pump {
        link,
        stream,
        beats,
        input: vec![0; READ_SIZES.0],
        filled: 0,
        output: Vec::new(),
        written: 0,
        writer: Writer::Flushed,
        silent: Duration::ZERO,
        stalled: Duration::ZERO,
        acknowledged: 0,
    };
    let poll = |context: &mut Context| {
        pump.poll(context, &mut around.network.borrow_mut(), &mut around.engine.world())
    };
    let (kind, cause) = poll_fn(poll).await;
    let failure =
        Failure::new(kind, format_args!("the connection with {address} is lost: {cause}"));
    if cause == CLOSED {
        tracing::debug!("{failure}")
    } else {
        tracing::warn!("{failure}")
    }
    (failure, cause == CLOSED)
}

fn unacceptable(cause: impl ToString) -> io::Error {
    io::Error::new(ErrorKind::InvalidData, cause.to_string())
}

/// Tries until it is stopped, and keeps the last refusal for then.
async fn dial(
    around: &Surroundings,
    address: &str,
    refused: &mut Option<io::Error>,
) -> io::Result<TcpStream> {
    let targets: Vec<_> = lookup_host(address).await?.collect();
    targets.iter().try_for_each(|&target| around.security.allow(target)).map_err(unacceptable)?;
    loop {
        match TcpStream::connect(&targets[..]).await {
            // With nobody listening, the system may give a socket the very port that it dials.
            Ok(stream) if stream.local_addr()? == stream.peer_addr()? => {}
            Ok(stream) => {
                *refused = None;
                return Ok(stream);
            }
            Err(error) => *refused = Some(error),
        }
        sleep(REDIAL).await;
    }
}

async fn greet(
    mut stream: Box<dyn Stream>,
    own: Greeting,
) -> io::Result<(Box<dyn Stream>, Greeting)> {
    stream.write_all(own.to_bytes().as_flattened()).await?;
    stream.flush().await?;
    let mut theirs = [[0; 4]; 4];
    stream.read_exact(theirs.as_flattened_mut()).await.map_err(|error| match error.kind() {
        ErrorKind::UnexpectedEof | ErrorKind::ConnectionReset => io::Error::other(
            "the peer closed it in the handshake: it may have too many connections, or want TLS",
        ),
        _ => error,
    })?;
    Ok((stream, Greeting::from_bytes(theirs).map_err(unacceptable)?))
}

/// Why a connection has ended.
type Ending = (FailureKind, String);

const CLOSED: &str = "the peer closed it";

fn lost(cause: impl ToString) -> Ending {
    (FailureKind::Disconnected, cause.to_string())
}

struct Pump {
    link: LinkId,
    stream: Box<dyn Stream>,
    beats: Interval,
    input: Vec<u8>,
    filled: usize,
    output: Vec<u8>,
    written: usize,
    writer: Writer,
    /// For how long nothing has been read.
    silent: Duration,
    /// For how long the peer has had something to read, and has said that it read just this much.
    stalled: Duration,
    acknowledged: u64,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Writer {
    Busy,
    Flushed,
    /// By this side or by an error. Reading goes on, so that nothing that has arrived is lost.
    Closed,
}

impl Pump {
    fn poll(
        &mut self,
        context: &mut Context,
        net: &mut Network,
        world: &mut World,
    ) -> Poll<Ending> {
        // A reply goes out before the next read is tried.
        self.write(context, net, world);
        let outcome =
            self.read(context, net, world).and_then(|()| self.keep_time(context, net, world));
        outcome.err().map_or(Poll::Pending, Poll::Ready)
    }

    fn write(&mut self, context: &mut Context, net: &mut Network, world: &mut World) {
        if self.writer == Writer::Closed {
            net.links[self.link].output.clear();
        } else if let Poll::Ready(Err(error)) = self.try_write(context, net, world) {
            tracing::debug!("cannot write: {error}");
            self.writer = Writer::Closed;
        }
    }

    /// Writes one batch at most, so that other connections get their turn.
    fn try_write(
        &mut self,
        context: &mut Context,
        net: &mut Network,
        world: &mut World,
    ) -> Poll<io::Result<()>> {
        if self.written == self.output.len() {
            self.output.clear();
            self.output.shrink_to(4 * READ_SIZES.1);
            self.written = 0;
            net.take_out(world, self.link, &mut self.output);
        }
        while self.written < self.output.len() {
            self.writer = Writer::Busy;
            match ready!(
                Pin::new(&mut self.stream).poll_write(context, &self.output[self.written..])
            )? {
                0 => return Poll::Ready(Err(ErrorKind::WriteZero.into())),
                count => self.written += count,
            }
        }
        if self.writer == Writer::Busy {
            ready!(Pin::new(&mut self.stream).poll_flush(context))?;
            self.writer = Writer::Flushed;
        }
        if net.links[self.link].has_output() {
            net.touch(self.link);
        } else if net.is_closing && world.loads[self.link].outgoing == 0 {
            ready!(Pin::new(&mut self.stream).poll_shutdown(context))?;
            self.writer = Writer::Closed;
        }
        Poll::Ready(Ok(()))
    }

    /// Reads once at most, so that handlers and other connections get their turn.
    fn read(
        &mut self,
        context: &mut Context,
        net: &mut Network,
        world: &mut World,
    ) -> Result<(), Ending> {
        let mut room = ReadBuf::new(&mut self.input[self.filled..]);
        let count = match Pin::new(&mut self.stream).poll_read(context, &mut room) {
            Poll::Pending => return Ok(()),
            Poll::Ready(Ok(())) => room.filled().len(),
            // TLS reports so a close with no last alert. Frames show by themselves if they are whole.
            Poll::Ready(Err(error)) if error.kind() == ErrorKind::UnexpectedEof => 0,
            Poll::Ready(Err(error)) => return Err(lost(error)),
        };
        match count {
            0 if self.filled > 0 => return Err(lost("it ended in the middle of a frame")),
            0 => return Err(lost(CLOSED)),
            _ => self.filled += count,
        }
        self.silent = Duration::ZERO;
        net.links[self.link].read += count as u64;
        net.touch(self.link);
        self.hand_in(net, world)
    }

    fn hand_in(&mut self, net: &mut Network, world: &mut World) -> Result<(), Ending> {
        let was_full = self.filled == self.input.len();
        let taken = net.take_in(world, self.link, &self.input[..self.filled]);
        let taken = taken.map_err(|cause| (FailureKind::BadMessage, cause))?;
        self.input.copy_within(taken..self.filled, 0);
        self.filled -= taken;
        let frame = body_length(&self.input[..self.filled]).map_or(0, |length| HEADER + length);
        let size = (self.input.len() << u8::from(was_full)).min(READ_SIZES.1.max(frame));
        if size != self.input.len() {
            self.input.resize(size, 0);
            self.input.shrink_to_fit();
        }
        Ok(())
    }

    fn keep_time(
        &mut self,
        context: &mut Context,
        net: &mut Network,
        world: &mut World,
    ) -> Result<(), Ending> {
        while self.beats.poll_tick(context).is_ready() {
            let (limits, period) = (&world.limits, self.beats.period());
            let patience = limits.heartbeat.max(period).saturating_mul(limits.missed_heartbeats);
            let link = &net.links[self.link];
            let is_behind = self.writer == Writer::Busy || link.is_unacknowledged();
            if mem::replace(&mut self.acknowledged, link.acknowledged) < link.acknowledged
                || !is_behind
            {
                self.stalled = Duration::ZERO;
            }
            if self.silent > patience {
                return Err(lost(format_args!(
                    "it missed {} heartbeats",
                    limits.missed_heartbeats
                )));
            } else if self.stalled > limits.stall.max(2 * period) {
                return Err(lost(format_args!("it has read nothing for {:?}", limits.stall)));
            }
            self.silent += period;
            self.stalled += period;
            net.beat(world, self.link);
        }
        if net.is_overrun(world, self.link) {
            return Err((FailureKind::Overflow, "it asks for more than it reads".into()));
        }
        Ok(())
    }
}
