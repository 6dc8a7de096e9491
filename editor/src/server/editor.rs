//! Speaking to the editor, and keeping the server's own faults from it.

use std::io::{self, Write};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Arc, Mutex, PoisonError};

use lsp_server::{Message, Notification};
use lsp_types::notification::{LogMessage, Notification as Notice};
use lsp_types::{LogMessageParams, MessageType};

/// The other end of the conversation.
#[derive(Clone)]
pub(super) struct Editor(Arc<Mutex<dyn Write + Send>>);

impl Editor {
    pub fn new(output: impl Write + Send + 'static) -> Self {
        Self(Arc::new(Mutex::new(output)))
    }

    pub fn send(&self, message: impl Into<Message>) -> io::Result<()> {
        let mut output = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        message.into().write(&mut &mut *output)
    }

    pub fn notify<N: Notice>(&self, params: N::Params) -> io::Result<()> {
        self.send(Notification::new(N::METHOD.into(), params))
    }

    pub fn log(&self, message: String) -> io::Result<()> {
        self.notify::<LogMessage>(LogMessageParams { typ: MessageType::ERROR, message })
    }
}

/// What `work` gives, or nothing if it panics. One fault should not cost the user the server.
pub(super) fn guarded<T>(work: impl FnOnce() -> T) -> Option<T> {
    catch_unwind(AssertUnwindSafe(work)).ok()
}

pub(super) const FAULT: &str = "this is a fault in `maty lsp`; please report it";
