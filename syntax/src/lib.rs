//! The syntax of Maty: the surface language that people write, and the paper's core calculus.

pub mod core;
mod diagnostic;
mod extension;
mod fingerprint;
pub mod json;
pub mod limits;
mod name;
mod source;
pub mod surface;
mod symbol;
mod threshold;
pub mod types;

pub use diagnostic::{Diagnostic, DiagnosticKind, nearest};
pub use extension::{Extension, Extensions};
pub use fingerprint::{fingerprint, mix};
pub use limits::deep;
pub use name::{ActorName, ApName, Endpoint, Name, SessionName, Token};
pub use source::{Disk, Files, Recording, Source, Span};
pub use symbol::{ActorKind, Label, Role, Symbol};
pub use threshold::{Lowering, Threshold};
pub use types::{Protocol, Session, Type};

/// The version that every JSON format carries under the key `format`.
pub const FORMAT: u32 = 1;
