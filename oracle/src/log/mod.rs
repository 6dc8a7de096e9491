//! Logs: what an implementation did, as JSON Lines.

mod container;
mod decode;
mod event;
mod find;
mod journal;
mod line;
mod lines;
mod reader;
mod record;

pub(crate) use event::with_payload;
pub use event::{Event, Message};
pub use lines::MAX_LINE_BYTES;
pub use reader::Line;
pub use reader::Log;
pub use record::{record, write};
