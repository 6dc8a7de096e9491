//! The corpus's ill-typed programs and protocol files. They reach what no generator writes: each
//! refusal of the type checker, and the whole of each protocol format.

use std::sync::LazyLock;

use maty_corpus::{ProtocolFile, Rejected};
use maty_lts::{Bounds, SessionEnv, compliance, crash_robust, live, read_protocols};
use maty_syntax::Source;

use super::check::{Check, Checked, ensure};
use super::source;
use super::tally::Tally;
use crate::choices::Random;

static REJECTED: LazyLock<Vec<Rejected>> = LazyLock::new(maty_corpus::rejected);
static PROTOCOLS: LazyLock<Vec<ProtocolFile>> = LazyLock::new(maty_corpus::protocols);

/// One of each gets its known verdict.
pub(super) fn check(random: &mut Random, tally: &mut Tally) -> Checked {
    let Rejected { file, rule, .. } = random.one_of(&REJECTED);
    let source = Source::new(file.name, file.text);
    let found = match maty_typing::load(&source, &[], Bounds::default()) {
        Ok(loaded) => loaded.errors.first().and_then(|error| error.rule),
        Err(error) => error.rule,
    };
    ensure(found == Some(rule), Check::Corpus, || {
        format!("{} breaks {rule}, but the first error is by {found:?}", file.name)
    })?;
    source::with_typo(&source, random, tally)?;

    let ProtocolFile { file, verdict, crash_robust: robust, live: is_live, .. } =
        &PROTOCOLS[random.below(PROTOCOLS.len())];
    let declared = read_protocols(&Source::new(file.name, file.text)).ok();
    let found =
        declared.and_then(|mut all| all.drain(..).next()).map(|first| match first.protocol {
            Ok(own) => {
                let bounds = Bounds::default();
                let verdict = compliance(&SessionEnv::initial(own), bounds).verdict();
                (verdict, crash_robust(own, bounds), live(own, bounds))
            }
            Err(_) => ("ill-formed", None, None),
        });
    tally.add("files of the corpus", 2);
    let expected = (verdict.as_str(), *robust, *is_live);
    ensure(found == Some(expected), Check::Corpus, || {
        format!("{} should give {expected:?}, but gives {found:?}", file.name)
    })
}
