//! Serde's values as CBOR, such that a value is read as it was written or not at all.
//!
//! The bytes are minicbor's work. The mapping is this module's, because those that come with the
//! CBOR and MessagePack crates read `Some(None)` as `None`, and a renamed optional field as an
//! absent one. `docs/rust.md` of Maty describes it.

mod audit;
mod read;
mod write;

use std::convert::Infallible;
use std::fmt::{self, Display};

pub(super) use audit::audit;
use minicbor::data::Tag;
pub(super) use read::read;
pub(super) use write::write;

/// A byte string that stands for a list of integers, as in RFC 8746.
const SMALL_INTEGERS: Tag = Tag::new(64);
/// `Some` of what follows, where that could be taken for `None`.
const SOME: Tag = Tag::new(121);
/// The name of a field that the sender has, and has left out.
const SKIPPED: Tag = Tag::new(122);

/// The most values that may be within each other.
const DEPTH: u32 = 256;

/// The most characters in an error, which may quote the peer.
const MAX_ERROR: usize = 400;

#[derive(Debug)]
pub(crate) struct Error {
    text: Box<str>,
    names_field: bool,
}

type Result<T = ()> = std::result::Result<T, Error>;

impl Error {
    #[cold]
    fn new(text: impl Display) -> Self {
        let text = text.to_string();
        let plain =
            text.chars().take(MAX_ERROR).map(|own| if own.is_control() { ' ' } else { own });
        Self { text: plain.collect(), names_field: false }
    }

    #[cold]
    fn too_deep() -> Self {
        Self::new(format_args!("it nests more than {DEPTH} deep"))
    }

    /// Names the innermost field.
    #[cold]
    fn within(self, field: &str) -> Self {
        if self.names_field {
            return self;
        }
        Self { names_field: true, ..Self::new(format_args!("in `{field}`, {self}")) }
    }
}

impl Display for Error {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&self.text)
    }
}

impl std::error::Error for Error {}

impl serde::ser::Error for Error {
    fn custom<T: Display>(text: T) -> Self {
        Self::new(text)
    }
}

impl serde::de::Error for Error {
    fn custom<T: Display>(text: T) -> Self {
        Self::new(text)
    }
}

impl From<minicbor::decode::Error> for Error {
    fn from(error: minicbor::decode::Error) -> Self {
        Self::new(error)
    }
}

impl From<minicbor::encode::Error<Infallible>> for Error {
    fn from(error: minicbor::encode::Error<Infallible>) -> Self {
        Self::new(error)
    }
}
