//! The mistakes of `mistakes.txt`, each put into random contexts. It is refused for its own cause and
//! at its own place, wherever that is.

use std::sync::LazyLock;

use maty_lts::read_protocols;
use maty_syntax::{Diagnostic, DiagnosticKind, Source};
use maty_typing::{Kernel, load};

use maty_generators::Random;

use super::template::expansions;
use crate::scaled;

#[derive(Clone, Default)]
struct Mistake {
    is_program: bool,
    frame: &'static str,
    contexts: Vec<&'static str>,
    verdict: &'static str,
    cause: &'static str,
    text: &'static str,
}

static MISTAKES: LazyLock<Vec<Mistake>> = LazyLock::new(|| {
    let (mut all, mut last) = (Vec::new(), Mistake::default());
    for paragraph in include_str!("mistakes.txt").split("\n\n").skip(1) {
        let contexts =
            Vec::from_iter(paragraph.lines().filter_map(|own| own.strip_prefix("around ")));
        if !contexts.is_empty() {
            last.contexts = contexts;
        }
        for line in paragraph.lines() {
            match (line.split_once(' '), &Vec::from_iter(line.splitn(3, " | "))[..]) {
                (Some((kind @ ("program" | "file"), frame)), _) => {
                    (last.is_program, last.frame) = (kind == "program", frame);
                }
                (Some(("around", _)), _) => {}
                (_, &[verdict, cause, text]) => {
                    all.push(Mistake { verdict, cause, text, ..last.clone() })
                }
                _ => panic!("mistakes.txt has the line {line}"),
            }
        }
    }
    all
});

#[test]
fn each_mistake_is_refused_for_its_cause_at_its_place() {
    let tested = MISTAKES.iter().filter_map(|mistake| {
        (0..scaled(6)).try_for_each(|seed| mistake.check(&mut Random::new(seed))).err()
    });
    let faults = Vec::from_iter(tested);
    assert!(faults.is_empty() && MISTAKES.len() > 200, "{}", faults.join("\n\n"));
}

impl Mistake {
    fn check(&self, random: &mut Random) -> Result<(), String> {
        let marked = (1..=random.below(4)).fold(self.text.to_owned(), |text, number| {
            let context = random.one_of(&self.contexts).replace('#', &number.to_string());
            context.replace("\\n", "\n").replace('$', &text)
        });
        let all = expansions(&self.frame.replace('$', &marked), random);
        all.iter().try_for_each(|marked| self.is_said_of(marked))
    }

    fn is_said_of(&self, marked: &str) -> Result<(), String> {
        let pieces = Vec::from_iter(marked.split(['«', '»', '‹', '›']));
        let (start, end) = (pieces[0].len(), pieces[0].len() + pieces[1].len());
        let (said, has_core) = self.said(&Source::new("mistake", &pieces.concat()));
        let (verdict, is_surface) = self
            .verdict
            .strip_suffix(" surface")
            .map_or((self.verdict, false), |rule| (rule, true));
        let kind = match verdict {
            "malformed" => (DiagnosticKind::Malformed, None),
            "ill-formed" => (DiagnosticKind::Rejected, None),
            "warning" => (DiagnosticKind::Warning, None),
            rule => (DiagnosticKind::Rejected, Some(rule)),
        };
        let is_right = |error: &Diagnostic| {
            let is_placed =
                error.place.as_ref().is_some_and(|&(_, span)| match marked.contains('«') {
                    true => (span.start, span.end) == (start, end),
                    false => start <= span.start && span.end <= end,
                });
            error.kind == kind.0
                && kind.1.is_none_or(|rule| error.rule == Some(rule))
                && is_placed
                && error.to_string().contains(self.cause)
        };
        if !matches!(&said[..], [only] if is_right(only)) {
            let show = |own: &Diagnostic| {
                format!("{:?} at {:?}: {own}", own.rule, own.place.as_ref().map(|own| own.1))
            };
            let said = Vec::from_iter(said.iter().map(show));
            return Err(format!(
                "`{marked}` is {verdict} for `{}` at {start}..{end}, but gives {said:?}",
                self.cause
            ));
        }
        if has_core && kind.1.is_some() && !is_surface {
            return Err(format!("the kernel accepts `{marked}`"));
        }
        Ok(())
    }

    /// The errors of `source`, or else its warnings; and whether it has a well-typed core.
    fn said(&self, source: &Source) -> (Vec<Diagnostic>, bool) {
        let said = match self.is_program {
            true => load(source, &[], Default::default()).map(|loaded| {
                let has_core = Kernel::assuming_compliance(&loaded.program).program().is_ok();
                (if loaded.errors.is_empty() { loaded.warnings } else { loaded.errors }, has_core)
            }),
            false => read_protocols(source).and_then(|mut declared| {
                let first = declared.swap_remove(0);
                first.protocol.map(|_| (first.warnings, false))
            }),
        };
        said.unwrap_or_else(|error| (vec![error], false))
    }
}
