//! One connection: dialling, the handshake, and moving bytes between its socket and its link.

use std::cell::Cell;
use std::future::poll_fn;
use std::io::{self, ErrorKind};
use std::pin::Pin;
use std::rc::Rc;
use std::task::{Context, Poll};
use std::time::Duration;

use tokio::io::{AsyncRead, AsyncReadExt, AsyncWrite, AsyncWriteExt, ReadBuf};
use tokio::net::{TcpStream, lookup_host};
use tokio::time::{Instant, Interval, MissedTickBehavior, interval_at, sleep, timeout};

use super::security::{Security, Stream};
use crate::engine::{Engine, World};
use crate::net::{Greeting, HEADER, LinkId, body_length};
use crate::{Failure, FailureKind};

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
    /// Whether the node is done, so that a connection should write what is left and close.
    pub closing: Rc<Cell<bool>>,
}

/// Serves `link`, by the stream that was accepted or else by dialling, and says why it ended.
pub(super) async fn serve(
    around: Surroundings,
    link: LinkId,
    accepted: Option<TcpStream>,
) -> Failure {
    let (limits, address) = {
        let world = around.engine.view();
        (world.limits, Rc::clone(&world.network.links[link].address))
    };
    let own = Greeting { heartbeat: limits.heartbeat, frame: limits.frame };
    let mut refused = None;
    let handshake = async {
        let (stream, dialled) = match accepted {
            Some(stream) => (stream, None),
            None => (dial(&around, &address, &mut refused).await?, Some(&*address)),
        };
        greet(around.security.wrap(stream, dialled).await?, own).await
    };
    let (stream, theirs) = match timeout(limits.handshake, handshake).await {
        Ok(Ok(greeted)) => greeted,
        failed => {
            let cause = failed.ok().and_then(Result::err).or(refused);
            let cause =
                cause.map_or("the handshake took too long".into(), |cause| cause.to_string());
            let text = format_args!("no connection with {address}: {cause}");
            tracing::warn!("{text}");
            return Failure::new(FailureKind::Disconnected, text);
        }
    };
    tracing::debug!("connected");
    around.engine.world().network.links[link].frame_limit = theirs.frame.min(own.frame);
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
    };
    let poll =
        |context: &mut Context| pump.poll(context, &mut around.engine.world(), &around.closing);
    let (kind, cause) = poll_fn(poll).await;
    let failure =
        Failure::new(kind, format_args!("the connection with {address} is lost: {cause}"));
    if cause == CLOSED {
        tracing::debug!("{failure}")
    } else {
        tracing::warn!("{failure}")
    }
    failure
}

/// Tries until it is stopped, and keeps the last refusal for then.
async fn dial(
    around: &Surroundings,
    address: &str,
    refused: &mut Option<io::Error>,
) -> io::Result<TcpStream> {
    let targets: Vec<_> = lookup_host(address).await?.collect();
    targets
        .iter()
        .try_for_each(|&target| around.security.allow(target))
        .map_err(io::Error::other)?;
    while !around.closing.get() {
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
    Err(io::Error::other("the node has shut down"))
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
    Ok((stream, Greeting::from_bytes(theirs).map_err(io::Error::other)?))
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
    /// For how long nothing has been read, and nothing written that waited.
    silent: Duration,
    stalled: Duration,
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
        world: &mut World,
        closing: &Cell<bool>,
    ) -> Poll<Ending> {
        // A reply goes out before the next read is tried.
        self.write(context, world, closing.get());
        let outcome = self.read(context, world).and_then(|()| self.keep_time(context, world));
        outcome.err().map_or(Poll::Pending, Poll::Ready)
    }

    fn write(&mut self, context: &mut Context, world: &mut World, closing: bool) {
        if self.writer == Writer::Closed {
            self.output.clear();
            world.take_out(self.link, &mut self.output);
        } else if let Poll::Ready(Err(error)) = self.try_write(context, world, closing) {
            tracing::debug!("cannot write: {error}");
            self.writer = Writer::Closed;
            world.network.touch(self.link);
        }
    }

    fn try_write(
        &mut self,
        context: &mut Context,
        world: &mut World,
        closing: bool,
    ) -> Poll<io::Result<()>> {
        use std::task::ready;
        loop {
            if self.written == self.output.len() {
                self.output.clear();
                self.output.shrink_to(4 * READ_SIZES.1);
                self.written = 0;
                world.take_out(self.link, &mut self.output);
            }
            if self.output.is_empty() {
                break;
            }
            self.writer = Writer::Busy;
            match ready!(
                Pin::new(&mut self.stream).poll_write(context, &self.output[self.written..])
            )? {
                0 => return Poll::Ready(Err(ErrorKind::WriteZero.into())),
                count => self.written += count,
            }
            self.stalled = Duration::ZERO;
        }
        if self.writer == Writer::Busy {
            ready!(Pin::new(&mut self.stream).poll_flush(context))?;
            self.writer = Writer::Flushed;
        }
        if closing {
            ready!(Pin::new(&mut self.stream).poll_shutdown(context))?;
            self.writer = Writer::Closed;
        }
        Poll::Ready(Ok(()))
    }

    /// Reads once at most, so that handlers and other connections get their turn.
    fn read(&mut self, context: &mut Context, world: &mut World) -> Result<(), Ending> {
        if !world.is_backlogged(self.link) {
            let mut room = ReadBuf::new(&mut self.input[self.filled..]);
            let Poll::Ready(read) = Pin::new(&mut self.stream).poll_read(context, &mut room) else {
                return Ok(());
            };
            match read.map(|()| room.filled().len()).map_err(lost)? {
                0 if self.filled > 0 => return Err(lost("it ended in the middle of a frame")),
                0 => return Err(lost(CLOSED)),
                count => self.filled += count,
            }
            self.hand_in(world)?;
        }
        self.silent = Duration::ZERO;
        world.network.touch(self.link);
        Ok(())
    }

    fn hand_in(&mut self, world: &mut World) -> Result<(), Ending> {
        let was_full = self.filled == self.input.len();
        let taken = world.take_in(self.link, &self.input[..self.filled]);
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

    fn keep_time(&mut self, context: &mut Context, world: &mut World) -> Result<(), Ending> {
        while self.beats.poll_tick(context).is_ready() {
            let (limits, period) = (&world.limits, self.beats.period());
            let patience = limits.heartbeat.max(period).saturating_mul(limits.missed_heartbeats);
            if self.silent > patience {
                return Err(lost(format_args!(
                    "it missed {} heartbeats",
                    limits.missed_heartbeats
                )));
            } else if self.stalled > limits.stall {
                return Err(lost(format_args!("it has read nothing for {:?}", limits.stall)));
            }
            self.silent += period;
            self.stalled += if self.writer == Writer::Flushed { Duration::ZERO } else { period };
            world.network.beat(self.link);
        }
        if world.is_overrun(self.link) {
            return Err((FailureKind::Overflow, "it asks for more than it reads".into()));
        }
        Ok(())
    }
}
