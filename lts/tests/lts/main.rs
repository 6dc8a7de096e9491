//! Tests of the transition system, compliance, projection and the readers. The fuzzer holds them
//! against brute force on random protocols, in `selftest/src/trials`.

mod compliance;
mod congruence;
mod damage;
mod formats;
mod nuscr;
mod paper;
mod projection;
mod public_files;
mod rules;
mod scribble;
mod shapes;
mod writer;

use maty_lts::{Bounds, Compliance, Entry, SessionEnv, read_protocols};
use maty_syntax::{Diagnostic, DiagnosticKind, Protocol, Source};

/// `cases`, times `MATY_TEST_SCALE`.
fn scaled(cases: u64) -> u64 {
    cases * std::env::var("MATY_TEST_SCALE").map_or(1, |scale| scale.parse().unwrap())
}

/// The first protocol of `text`, in any format.
fn read(text: &str) -> Result<Protocol, Diagnostic> {
    read_protocols(&Source::new("test", text))?.remove(0).protocol
}

#[track_caller]
fn protocol(text: &str) -> Protocol {
    read(text).unwrap_or_else(|error| panic!("{error}"))
}

/// Why the first protocol of `text` is ill-formed.
#[track_caller]
fn ill_formed(text: &str) -> String {
    let error = read_protocols(&Source::new("test", text)).unwrap().remove(0).protocol.unwrap_err();
    assert_eq!(error.kind, DiagnosticKind::Rejected);
    error.to_string()
}

/// Why `text` is unusable.
#[track_caller]
fn unusable(text: &str) -> String {
    let error = read_protocols(&Source::new("test", text)).unwrap_err();
    assert_eq!(error.kind, DiagnosticKind::Malformed);
    error.to_string()
}

fn check(protocol: Protocol) -> Compliance {
    maty_lts::compliance(&SessionEnv::initial(protocol), &[], Bounds::default())
}

/// The start of `protocol`, beside a cancelled role that nobody names. That changes no verdict, but
/// leaves it to the search of the whole.
fn without_shortcuts(protocol: Protocol) -> SessionEnv {
    SessionEnv::initial(protocol).with_entry("Gone".into(), Entry::Cancelled)
}

#[track_caller]
fn assert_has(text: &str, part: &str) {
    assert!(text.contains(part), "no {part:?} in:\n{text}");
}
