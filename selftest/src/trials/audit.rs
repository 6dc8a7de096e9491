//! The explorer's own audit, which holds each shortcut to the plain rules where it is taken.

use maty_checker::{Claim, Exploration, Options, Property, Refinement, Steps};
use maty_generators::Random;
use maty_syntax::Extension;
use maty_syntax::core::Program;
use maty_syntax::surface::Decl;

use super::bounds::options;
use super::check::{Check, Checked, Failure};
use super::evidence::Evidence;
use super::tally::Tally;

/// The most states of a search, and how far the audit looks beyond each.
pub(super) const MAX_STATES: usize = 40;
const LOOK_AHEAD: usize = 5;

/// The default settings, and half the time with every finding wanted.
pub(super) fn usual(random: &mut Random) -> Options {
    let mut options = options(false);
    (options.audit, options.audits_every_set, options.look_ahead) = (true, true, LOOK_AHEAD);
    (options.bounds.max_states, options.bounds.max_messages) = (MAX_STATES, 8);
    if random.once_in(2) {
        options.allow.clear();
    }
    options
}

/// The same, but now and then with a crash, or with a shortcut off.
pub(super) fn varied(program: &Program, random: &mut Random) -> Options {
    let mut options = usual(random);
    // With staged start, the moment of a crash matters most.
    let odds = if program.extensions.has(Extension::StagedStart) { 3 } else { 6 };
    options.crashes = (program.extensions.has(Extension::Failure) && random.once_in(odds)).into();
    options.without.extend(random.once_in(6).then(|| random.one_of(Refinement::ALL)));
    match random.below(24) {
        0 => options.symmetry = false,
        1 => options.memo = false,
        2 => options.steps = Steps::Rule,
        _ => {}
    }
    options
}

/// Audits a search of `program`, which need not be well typed.
pub(super) fn searched(
    program: &Program,
    options: &Options,
    tally: &mut Tally,
) -> Checked<Exploration> {
    let found = tally.explored(program, options);
    if let Some(objection) = found.violations.iter().find(|own| own.property == Property::Audit) {
        let without = Vec::from_iter(options.without.iter().map(|part| part.name()));
        let failure = Failure::new(Check::Audit, &objection.message);
        let setting = format!(
            "{} crashes, {:?} steps and without {without:?}",
            options.crashes, options.steps
        );
        return Err(failure.with(&setting).shown_by(program, objection.trace.clone()));
    }
    for (claim, &count) in found.audit.iter().flat_map(|audit| &audit.checked) {
        let what = match claim {
            Claim::Steps => "audits of steps",
            Claim::Renamings => "audits of renamings",
            Claim::Orders => "audits of orders",
            Claim::Cycles => "audits of cycles",
            Claim::Observations => "audits of observations",
            Claim::Fairness => "audits of fairness",
        };
        tally.add(what, count as u64);
    }
    Ok(found)
}

/// The same, and checks its traces.
pub(super) fn check(
    program: &Program,
    decls: &[Decl],
    options: &Options,
    tally: &mut Tally,
) -> Checked<Exploration> {
    let mut found = searched(program, options, tally)?;
    let evidence = Evidence { program, decls, options };
    evidence.cut(&mut found)?;
    evidence.check(&found.violations, &found.declared, &found.defects).map(|()| found)
}
