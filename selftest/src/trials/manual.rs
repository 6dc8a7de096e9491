//! Generated programs that are accepted or refused as the manual's rules say.
//!
//! The kernel stands behind most of inference, but nothing stands behind the rules that only the surface
//! language has. `manual.txt` states each once, and the programs that it bears on.

use std::sync::LazyLock;

use maty_checker::Verdict;
use maty_generators::{Choices, Grammar, Sentence};
use maty_syntax::{Diagnostic, DiagnosticKind, Source, surface};
use maty_typing::{Kernel, survey};

use super::bounds::options;
use super::check::{Check, Checked, Failure, ensure};
use super::runs::is_predicted;
use super::tally::Tally;
use crate::load::{constant, loaded};

static MANUAL: LazyLock<Grammar> = LazyLock::new(|| Grammar::new(include_str!("manual.txt")));

pub(super) fn check(number: u64, tally: &mut Tally) -> Checked {
    let Sentence { text, tags, .. } = MANUAL.nth(number, &mut Choices::seeded(number));
    let (expected, found) =
        (expected(&tags), found(&text, &tags, tally).map_err(|own| own.within(&text))?);
    tally.note(if expected == "accepted" {
        "programs that the manual accepts"
    } else {
        "programs that break a rule of the manual"
    });
    ensure(found.0 == expected, Check::Manual, || {
        format!("by the manual it is {expected}, but it is {} {}, in\n{text}", found.0, found.1)
    })
}

/// The worst verdict that a rule among `tags` gives.
fn expected(tags: &[String]) -> &'static str {
    let holds = |condition: &str| match condition.strip_prefix('!') {
        Some(absent) => tags.iter().all(|tag| tag != absent),
        None => tags.iter().any(|tag| tag == condition),
    };
    let gives = |verdict: &str, tag: &str| {
        let (own, conditions) = tag.split_once(" if ").unwrap_or((tag, ""));
        own == verdict && conditions.split_whitespace().all(holds)
    };
    let mut verdicts = ["malformed", "rejected", "violated", "unreached"].into_iter();
    verdicts.find(|verdict| tags.iter().any(|tag| gives(verdict, tag))).unwrap_or("accepted")
}

/// The verdict on `text`, with any reason. If that is accepted, it must run as it is written.
fn found(text: &str, tags: &[String], tally: &mut Tally) -> Checked<(&'static str, String)> {
    let has = |wanted: &str| tags.iter().any(|tag| tag == wanted);
    let (own, constants) = match Vec::from_iter(text.split(['⟦', '⟧']))[..] {
        [before, value, after] => (format!("{before}0{after}"), vec![constant("k", value)]),
        _ => (text.into(), Vec::new()),
    };
    let refused = |error: &Diagnostic| {
        let is_malformed = error.kind == DiagnosticKind::Malformed;
        (if is_malformed { "malformed" } else { "rejected" }, error.to_string())
    };
    let mut options = options(false);
    let program = match loaded(&own, &constants, options.bounds.compliance) {
        Ok(loaded) if loaded.errors.is_empty() => loaded.program,
        Ok(loaded)
            if has("kernel") && Kernel::assuming_compliance(&loaded.program).program().is_ok() =>
        {
            return Ok(("accepted", "by the kernel".into()));
        }
        Ok(loaded) => return Ok(refused(&loaded.errors[0])),
        Err(error) => return Ok(refused(&error)),
    };
    let source = Source::new("trial.maty", &text.replace(['⟦', '⟧'], ""));
    let failure = |error: Diagnostic| Failure::new(Check::Survey, error.to_string());
    let written = surface::parse(&source).map_err(failure)?;
    survey(&written, &source)
        .and_then(|own| own.errors.into_iter().next().map_or(Ok(()), Err))
        .map_err(failure)?;
    options.allow.clear();
    let run = tally.ran(&program, &options, 0);
    is_predicted(&written, &program, &run, tally)?;
    let found = tally.explored(&program, &options);
    let is_violated = found.verdict() == Verdict::Violated;
    ensure(is_violated == run.is_violated(), Check::Manual, || "a search and a run differ".into())?;
    let is_unreached = has("watched") && !found.unreached.is_empty();
    Ok((
        if is_violated {
            "violated"
        } else if is_unreached {
            "unreached"
        } else {
            "accepted"
        },
        String::new(),
    ))
}
