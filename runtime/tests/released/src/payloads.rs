//! The payload types that ask.scr only names. Give them their fields.

// The names are the protocol's own.
#![allow(clippy::upper_case_acronyms)]

#[derive(
    Clone,
    Debug,
    Default,
    PartialEq,
    Eq,
    PartialOrd,
    Ord,
    Hash,
    serde::Serialize,
    serde::Deserialize,
)]
pub struct Question {}
