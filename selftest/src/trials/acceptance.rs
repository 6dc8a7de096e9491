//! A comment that accepts a finding takes away just the findings of that kind on its line.

use std::collections::BTreeSet;

use maty_checker::{Exploration, Lint, Status, Verdict};
use maty_generators::Random;
use maty_syntax::Source;
use maty_syntax::core::{Program, Site};

use super::bounds::options;
use super::check::{Check, Checked, ensure};
use super::source::well_typed;
use super::tally::Tally;

/// A kind of finding, with where it begins and ends, each as a line and a column.
type Finding = (Lint, [(usize, usize); 2]);

fn findings(program: &Program, found: &Exploration) -> BTreeSet<Finding> {
    let placed = |(lint, site): (Lint, Option<Site>)| {
        let place = program.sites.get(site?)?;
        Some((lint, [place.span.start, place.span.end].map(|at| place.source.position(at))))
    };
    let vacuous = found
        .vacuous()
        .filter_map(|own| program.properties.iter().find(|known| known.name == own.name));
    (found.defects.iter().map(|own| (own.lint, own.place)))
        .chain(found.unreached.iter().map(|&site| (Lint::Unreached, Some(site))))
        .chain(vacuous.map(|property| (Lint::Vacuous, property.site)))
        .filter_map(placed)
        .collect()
}

/// `program` is the core of `source`.
pub(super) fn check(
    program: &Program,
    source: &Source,
    random: &mut Random,
    tally: &mut Tally,
) -> Checked {
    let mut options = options(false);
    (options.allow, options.deny) = (Vec::new(), Lint::ALL.to_vec());
    let is_whole = |found: &Exploration| found.bounds.is_empty() && found.incomplete.is_empty();
    let before = tally.explored(program, &options);
    let mut expected = findings(program, &before);
    let is_skipped = before.declared.iter().any(|own| own.status == Status::Skipped);
    if !is_whole(&before) || is_skipped || expected.is_empty() {
        return Ok(());
    }
    let (lint, [(line, _), _]) = random.one_of(&Vec::from_iter(expected.iter().copied()));
    let accepted =
        Vec::from_iter(expected.extract_if(.., |own| (own.0, own.1[0].0) == (lint, line)));
    // Accepting unreached code accepts all that is within it.
    let is_within = |inner: &Finding| {
        accepted.iter().any(|(_, [start, end])| (*start..*end).contains(&inner.1[0]))
    };
    expected.retain(|own| (lint, own.0) != (Lint::Unreached, Lint::Unreached) || !is_within(own));
    let mut lines = Vec::from_iter(source.text().lines().map(String::from));
    lines[line - 1] += &format!(" // maty: allow {}", lint.name());
    let program = well_typed(&lines.join("\n"))?;
    let after = tally.explored(&program, &options);
    if !is_whole(&after) {
        return Ok(());
    }
    tally.note("findings that a comment accepts");
    let (found, is_clean) =
        (findings(&program, &after), expected.is_empty() && before.violations.is_empty());
    let verdict = if is_clean { Verdict::Holds } else { Verdict::Violated };
    ensure((&found, after.verdict()) == (&expected, verdict), Check::Warnings, || {
        let (name, verdict) = (lint.name(), after.verdict().name());
        format!(
            "with {name} accepted on line {line}, it finds {found:?}, not {expected:?}, and is {verdict}"
        )
    })
}
