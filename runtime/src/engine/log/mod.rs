//! The log that `maty verify` reads.

mod file;
mod spool;

use std::fmt::Display;
use std::io::{self, Write};
use std::path::Path;

use serde::Serialize;
use serde_json::ser::{Formatter, Serializer};

use super::complain::complain;
use super::keys::Mode;
use crate::error::{Error, Failure, FailureKind};
use crate::name::SessionId;
use spool::Spool;

const BATCH: usize = 1 << 16;

/// `maty verify` reads 127 nested brackets and 16 MiB in a line. These leave room for the rest of
/// the event, and for a logger that wraps it.
const MAX_DEPTH: u32 = 100;
const MAX_PAYLOAD: usize = 15 << 20;

pub(crate) struct Log {
    mode: Mode,
    sink: Sink,
    /// Whether the sink has failed, and why, until the run has returned that.
    state: Result<(), Option<io::Error>>,
    buffer: Vec<u8>,
    /// Where the last whole line ends. A payload that panics leaves part of one.
    whole: usize,
}

enum Sink {
    Direct(Box<dyn Write>),
    Spooled(Spool),
}

impl Log {
    pub fn new(mode: Mode, writer: impl Write + 'static) -> Self {
        Self::of(mode, Sink::Direct(Box::new(writer)))
    }

    /// A simulator has no peers and no real clock, so it can wait for its disk.
    pub fn open(mode: Mode, path: &Path) -> io::Result<Self> {
        let file = file::open(path)?;
        if mode.is_simulated() {
            return Ok(Self::new(mode, file));
        }
        Ok(Self::of(mode, Sink::Spooled(Spool::new(file)?)))
    }

    fn of(mode: Mode, sink: Sink) -> Self {
        Self { mode, sink, state: Ok(()), buffer: Vec::new(), whole: 0 }
    }

    pub fn start(&mut self, session: SessionId, protocol: &str, role: &str, actor: &dyn Display) {
        self.begin("start").name("session", &session).key("protocol", protocol).key("role", role);
        self.name("actor", actor).end();
    }

    /// A `send` or a `recv`.
    #[cold]
    pub fn message(
        &mut self,
        event: &str,
        session: SessionId,
        [from, to, label]: [&str; 3],
        payload: Option<&impl Serialize>,
    ) {
        self.begin(event).name("session", &session).key("from", from).key("to", to);
        self.key("label", label);
        if let Some(payload) = payload {
            self.key("payload", payload);
        }
        self.end();
    }

    pub fn cancel(&mut self, session: SessionId, role: &str) {
        self.begin("cancel").name("session", &session).key("role", role).end();
    }

    pub fn crash(&mut self, actor: &dyn Display) {
        self.begin("crash").name("actor", actor).end();
    }

    pub fn quiescent(&mut self) {
        self.begin("quiescent").end();
    }

    /// Hands every line to the sink. This must come before their effects leave the process.
    pub fn flush(&mut self) {
        let lines = &self.buffer[..std::mem::take(&mut self.whole)];
        if lines.is_empty() || self.state.is_err() {
            return;
        }
        let outcome = match &mut self.sink {
            Sink::Direct(writer) => writer.write_all(lines).and_then(|()| writer.flush()),
            Sink::Spooled(spool) => spool.write(lines),
        };
        if let Err(error) = outcome {
            // A server's run may not return for months.
            let text = format_args!("cannot write the log, which ends here: {error}");
            complain(self.mode, &Failure::new(FailureKind::Overflow, text));
            self.state = Err(Some(error));
        }
    }

    /// Waits until all is written, and says whether any of the log was lost.
    pub fn check(&mut self) -> Result<(), Error> {
        self.flush();
        let drained = match &mut self.sink {
            Sink::Direct(_) => Ok(()),
            Sink::Spooled(spool) => spool.drain(),
        };
        let lost = self.state.as_mut().err().and_then(Option::take);
        lost.map_or(drained, Err).map_err(Error::io("write the log"))
    }

    fn begin(&mut self, event: &str) -> &mut Self {
        self.buffer.truncate(self.whole);
        _ = write!(self.buffer, r#"{{"event":"{event}""#);
        self
    }

    /// For a name of the runtime's own, which needs no escapes.
    fn name(&mut self, key: &str, name: &dyn Display) -> &mut Self {
        _ = write!(self.buffer, r#","{key}":"{name}""#);
        self
    }

    /// A value that JSON cannot hold, or that `maty verify` would not read, is left out.
    fn key(&mut self, key: &str, value: &(impl Serialize + ?Sized)) -> &mut Self {
        let before = self.buffer.len();
        _ = write!(self.buffer, r#","{key}":"#);
        let written = value.serialize(&mut Serializer::with_formatter(&mut self.buffer, Depth(0)));
        if written.is_err() || self.buffer.len() - before > MAX_PAYLOAD {
            self.buffer.truncate(before);
        }
        self
    }

    fn end(&mut self) {
        self.buffer.extend_from_slice(b"}\n");
        self.whole = self.buffer.len();
        if self.whole >= BATCH {
            self.flush();
        }
    }
}

/// Writes compact JSON, and fails within more than [`MAX_DEPTH`] brackets.
struct Depth(u32);

impl Depth {
    fn open(&mut self, bracket: u8, out: &mut (impl Write + ?Sized)) -> io::Result<()> {
        self.0 += 1;
        if self.0 > MAX_DEPTH {
            return Err(io::ErrorKind::InvalidData.into());
        }
        out.write_all(&[bracket])
    }

    fn close(&mut self, bracket: u8, out: &mut (impl Write + ?Sized)) -> io::Result<()> {
        self.0 -= 1;
        out.write_all(&[bracket])
    }
}

impl Formatter for Depth {
    fn begin_array<W: Write + ?Sized>(&mut self, out: &mut W) -> io::Result<()> {
        self.open(b'[', out)
    }

    fn end_array<W: Write + ?Sized>(&mut self, out: &mut W) -> io::Result<()> {
        self.close(b']', out)
    }

    fn begin_object<W: Write + ?Sized>(&mut self, out: &mut W) -> io::Result<()> {
        self.open(b'{', out)
    }

    fn end_object<W: Write + ?Sized>(&mut self, out: &mut W) -> io::Result<()> {
        self.close(b'}', out)
    }
}

impl Drop for Log {
    fn drop(&mut self) {
        self.flush();
    }
}
