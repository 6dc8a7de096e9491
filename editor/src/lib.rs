//! The formatter and the language server.
//!
//! Neither has a grammar or a type checker of its own. Both read the
//! [`Draft`](maty_syntax::surface::Draft) that the parser makes, and the server's types are those
//! of the elaborator's [`Survey`](maty_typing::Survey).

mod format;
mod server;

pub use format::{format, format_file};
pub use server::serve;
