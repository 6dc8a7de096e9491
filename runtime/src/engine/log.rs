//! The log that `maty verify` reads.

use std::fmt::Display;
use std::io::{self, Write};

use serde::Serialize;

use crate::{Error, SessionId};

const BATCH: usize = 1 << 16;

pub(crate) struct Log {
    writer: Result<Box<dyn Write>, Option<io::Error>>,
    buffer: Vec<u8>,
    /// Where the last whole line ends. A payload that panics leaves part of one.
    whole: usize,
}

impl Log {
    pub fn new(writer: Box<dyn Write>) -> Self {
        Self { writer: Ok(writer), buffer: Vec::new(), whole: 0 }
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
        payload: &impl Serialize,
    ) {
        self.begin(event).name("session", &session).key("from", from).key("to", to);
        self.key("label", label).key("payload", payload).end();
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

    /// Hands every line to the writer. This must come before their effects leave the process.
    pub fn flush(&mut self) {
        if self.whole > 0
            && let Ok(writer) = &mut self.writer
            && let Err(error) = writer.write_all(&self.buffer[..self.whole]).and(writer.flush())
        {
            tracing::error!("cannot write the log: {error}");
            self.writer = Err(Some(error));
        }
        self.whole = 0;
    }

    /// Flushes, and says whether any of the log was lost.
    pub fn check(&mut self) -> Result<(), Error> {
        self.flush();
        let lost = self.writer.as_mut().err().and_then(Option::take);
        lost.map(Error::io("write the log")).map_or(Ok(()), Err)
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

    /// A value that JSON cannot hold is left out.
    fn key(&mut self, key: &str, value: &(impl Serialize + ?Sized)) -> &mut Self {
        let before = self.buffer.len();
        _ = write!(self.buffer, r#","{key}":"#);
        if serde_json::to_writer(&mut self.buffer, value).is_err() {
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

impl Drop for Log {
    fn drop(&mut self) {
        self.flush();
    }
}
