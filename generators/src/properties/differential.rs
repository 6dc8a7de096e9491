//! Turning off one of the explorer's reductions changes no verdict and no outcome.

use maty_checker::{Exploration, Options, Steps};
use maty_syntax::core::{Notation, Program, Value};

use super::bounds::{explored, options};
use super::check::{Check, Checked, Failure, ensure};
use super::trial::Reduction;

/// A space of more states than this, with every reduction on, is too large with one off.
pub(super) const MAX_REDUCED: usize = 40;
/// The most states with a reduction off.
const MAX_PLAIN: usize = 1_000;

/// Explores `program`, which need not be well typed, with and without `reduction`. Returns whether
/// both searches finished, so that there was something to compare.
pub(super) fn compare(program: &Program, reduction: Reduction, crash: bool) -> Checked<bool> {
    let mut options = options(crash);
    (options.bounds.max_states, options.bounds.max_messages) = (MAX_REDUCED, 8);
    let with = explored(program, &options);
    if !with.bounds.is_empty() {
        return Ok(false);
    }
    options.bounds.max_states = MAX_PLAIN;
    let (check, flag) = match reduction {
        Reduction::Events => (Check::StepModes, None),
        Reduction::Symmetry => (Check::Symmetry, Some(&mut options.symmetry)),
        Reduction::PartialOrder => (Check::PartialOrder, Some(&mut options.partial_order)),
        Reduction::Memo => (Check::Memo, Some(&mut options.memo)),
    };
    match flag {
        Some(flag) => *flag = false,
        None => options.steps = Steps::Rule,
    }
    let without = explored(program, &options);
    if !without.bounds.is_empty() {
        return Ok(false);
    }
    if findings(program, &with) == findings(program, &without) && with.outcomes == without.outcomes
    {
        return Ok(true);
    }
    let message = format!(
        "{}the explorer finds {}, but without the reduction {}",
        if crash { "with one crash " } else { "" },
        findings(program, &with),
        findings(program, &without),
    );
    let missed_by = |one: &Exploration, other: &Exploration| {
        let only = |it: &&maty_checker::Violation| {
            other.violations.iter().all(|own| own.title() != it.title())
        };
        one.violations.iter().find(only).map(|violation| violation.trace.clone())
    };
    let failure = Failure::new(check, message);
    Err(match missed_by(&without, &with).or_else(|| missed_by(&with, &without)) {
        Some(trace) => failure.shown_by(program, trace),
        None => failure,
    })
}

/// A search that `found` this on one thread finds the same on two.
pub(super) fn on_two_threads(program: &Program, options: &Options, found: &Exploration) -> Checked {
    let mut options = options.clone();
    options.threads = 2;
    let other = explored(program, &options);
    let summary = |own: &Exploration| (own.states, own.transitions, findings(program, own));
    ensure(summary(found) == summary(&other), Check::Threads, || {
        format!("one thread finds {:?}, but two find {:?}", summary(found), summary(&other))
    })
}

fn findings(program: &Program, exploration: &Exploration) -> String {
    let notation = Notation::new(program);
    let state =
        |state: &Option<Value>| state.as_ref().map_or("stuck".into(), |it| notation.value(it));
    let outcome =
        |states: &Vec<_>| format!("[{}]", Vec::from_iter(states.iter().map(state)).join(", "));
    let statuses = exploration
        .properties
        .iter()
        .map(|(it, status)| format!("{} {}", it.name(), status.name()));
    let declared =
        exploration.declared.iter().map(|own| format!("{} {}", own.name, own.status.name()));
    let statuses =
        statuses.chain(declared).chain((!exploration.hangs.is_empty()).then(|| "a hang".into()));
    let outcomes: Vec<String> = exploration.outcomes.iter().map(outcome).collect();
    format!("{} with outcomes {{{}}}", Vec::from_iter(statuses).join(", "), outcomes.join(", "))
}
