//! What the targets share. A target fails by a panic, a hang or too much memory; a refusal is fine.

use std::sync::LazyLock;

use libfuzzer_sys::Corpus;
use maty_lts::{Bounds, Machine};
use maty_syntax::Source;
use maty_syntax::core::Program;

/// The program that configs, starts and traces are read against.
pub static PING_PONG: LazyLock<Source> = LazyLock::new(|| {
    Source::new("ping_pong.maty", include_str!("../../corpus/programs/ping_pong/ping_pong.maty"))
});

/// [`PING_PONG`] in the core calculus.
pub static PROGRAM: LazyLock<Program> = LazyLock::new(|| {
    maty_typing::load(&PING_PONG, &[], bounds()).expect("the corpus is well formed").program
});

/// `bytes` as a file in a folder that does not exist, so that nothing is found beside it.
pub fn source(bytes: &[u8]) -> Source {
    Source::decode("absent/input", bytes)
}

/// Bounds that leave the time to the parsers.
pub fn bounds() -> Bounds {
    let mut bounds = Bounds::default();
    bounds.max_environments = 200;
    bounds
}

/// The value of `result`, once an error has been shown to print.
pub fn accepted<T>(result: Result<T, maty_syntax::Diagnostic>) -> Option<T> {
    result.inspect_err(|error| assert!(!error.to_string().is_empty())).ok()
}

/// Reads a protocol file. The reader tells the format from the content, so a target stays with
/// its own format by keeping only the inputs that have one of its `marks`.
pub fn protocols(bytes: &[u8], marks: &[&str]) -> Corpus {
    let source = source(bytes);
    if !marks.iter().any(|mark| source.text().contains(mark)) {
        return Corpus::Reject;
    }
    let declared = accepted(maty_lts::read_protocols(&source)).unwrap_or_default();
    declared.iter().flat_map(|own| &own.warnings).for_each(|own| assert!(own.place.is_some()));
    let formed: Vec<_> =
        declared.into_iter().filter_map(|own| Some((own.name, accepted(own.protocol)?))).collect();
    for (_, session) in formed.iter().flat_map(|own| own.1.iter()) {
        assert_eq!(Machine::new(session).number(session), Some(0));
    }
    let text = maty_lts::write_protocols(formed) + "main {}";
    maty_typing::load(&Source::new("written.maty", &text), &[], bounds()).expect("it loads back");
    Corpus::Keep
}
