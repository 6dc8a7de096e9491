//! Turning off one of the explorer's reductions changes no verdict, finding or outcome. The audit checks
//! what each skips, but not which places of the program are blamed, nor the moment of a crash.

use std::collections::BTreeSet;

use maty_checker::{Bound, Exploration, Lint, Options, Shard, Steps};
use maty_generators::Random;
use maty_syntax::core::{Notation, Program, Site, Value};
use maty_syntax::surface::Decl;

use super::bounds::options;
use super::check::{Check, Checked, Failure, ensure};
use super::evidence::Evidence;
use super::tally::Tally;
use super::trial::Reduction;

/// A space of more states than this, with every reduction on, is too large with one off.
pub(super) const MAX_REDUCED: usize = 40;
/// The most states with a reduction off.
const MAX_PLAIN: usize = 1_000;

impl Reduction {
    /// Returns the property that this must not change.
    pub(super) fn turn_off(self, options: &mut Options) -> Check {
        match self {
            Self::Events => options.steps = Steps::Rule,
            Self::Symmetry => options.symmetry = false,
            Self::PartialOrder => options.partial_order = false,
        }
        [Check::StepModes, Check::Symmetry, Check::PartialOrder][self as usize]
    }
}

/// Explores `program`, which need not be well typed, with and without `reduction`. It counts as a
/// comparison only if both searches finish.
pub(super) fn compare(
    program: &Program,
    decls: &[Decl],
    reduction: Reduction,
    crash: bool,
    random: &mut Random,
    tally: &mut Tally,
) -> Checked {
    let mut options = options(crash);
    if random.once_in(2) {
        options.allow.clear();
    }
    (options.bounds.max_states, options.bounds.max_messages) = (MAX_REDUCED, 8);
    let mut with = tally.explored(program, &options);
    if !with.bounds.is_empty() {
        return Ok(());
    }
    Evidence { program, decls, options: &options }.check(
        &with.violations,
        &with.declared,
        &with.defects,
    )?;
    options.bounds.max_states = MAX_PLAIN;
    let check = reduction.turn_off(&mut options);
    let mut without = tally.explored(program, &options);
    if !without.bounds.is_empty() {
        return Ok(());
    }
    forget_incomplete(&with, &mut without);
    forget_incomplete(&without, &mut with);
    if findings(program, &with) == findings(program, &without) && with.outcomes == without.outcomes
    {
        tally.counts.comparisons += 1;
        return Ok(());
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

/// Drops the findings of `other` that `one` lacks, where it says that it may.
fn forget_incomplete(one: &Exploration, other: &mut Exploration) {
    other.defects.retain(|defect| {
        !one.incomplete.contains(&defect.lint)
            || one.defects.iter().any(|own| (own.lint, own.place) == (defect.lint, defect.place))
    });
    if one.incomplete.contains(&Lint::Unreached) {
        other.unreached.retain(|site| one.unreached.contains(site));
    }
}

/// A search that `found` this on one thread finds the same on two.
pub(super) fn on_two_threads(
    program: &Program,
    options: &Options,
    found: &Exploration,
    tally: &mut Tally,
) -> Checked {
    let mut options = options.clone();
    options.threads = 2;
    let other = tally.explored(program, &options);
    let summary = |own: &Exploration| (own.states, own.transitions, findings(program, own));
    ensure(summary(found) == summary(&other), Check::Threads, || {
        format!("one thread finds {:?}, but two find {:?}", summary(found), summary(&other))
    })
}

/// Some walks are the same on two threads, and in two shards together, as by themselves.
pub(super) fn walks(program: &Program, random: &mut Random, tally: &mut Tally) -> Checked {
    let (mut options, seed, count) =
        (options(false), random.below(1_000) as u64, 3 + random.below(3));
    // There is room for the states of any one walk, but the rest are kept only if a trace needs them.
    (options.bounds.max_states, options.bounds.max_depth, options.allow) = (14, 12, Vec::new());
    let mut is_bounded = true;
    let mut take = |shard: &str, threads: usize| {
        (options.shard, options.threads) = (shard.parse().unwrap_or_default(), threads);
        let found = tally.walked(program, &options, seed, count);
        let done = found.bounds.iter().filter_map(|bound| match bound {
            Bound::Walks(done) => Some(done),
            _ => None,
        });
        let counts = [done.sum(), found.transitions, found.rules.values().sum::<u64>() as usize];
        is_bounded &= found.depth <= options.bounds.max_depth;
        Evidence { program, decls: &[], options: &options }.check(
            &found.violations,
            &[],
            &found.defects,
        )?;
        Ok((counts, BTreeSet::from_iter(found.outcomes)))
    };
    let (whole, odd, even) = (take("1/1", 1)?, take("1/2", 2)?, take("2/2", 1)?);
    let together = (std::array::from_fn(|at| odd.0[at] + even.0[at]), &odd.1 | &even.1);
    let is_written = "2/3".parse().is_ok_and(|shard: Shard| shard.to_string() == "2/3");
    ensure(is_written && "0/3".parse::<Shard>().is_err(), Check::Walks, || {
        "a shard is misread".into()
    })?;
    ensure(is_bounded, Check::Walks, || "a walk goes past the bound on its depth".into())?;
    tally.note("walks that were shared out");
    let is_counted =
        [whole.0[0], even.0[0]] == [count, count / 2] && (whole.0[1] > 0 || whole.1.is_empty());
    ensure(whole == together && is_counted, Check::Walks, || {
        format!("{count} walks count {:?}, but their shards {:?} and {:?}", whole.0, odd.0, even.0)
    })
}

fn findings(program: &Program, exploration: &Exploration) -> String {
    let notation = Notation::new(program).with_width(usize::MAX);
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
    let warning = |what: &str, site: Option<Site>| {
        let place = site.and_then(|site| program.sites.get(site));
        format!("{what} at {}", place.map_or("no place".into(), ToString::to_string))
    };
    let defects = exploration.defects.iter().map(|own| warning(own.lint.name(), own.place));
    let unreached = exploration.unreached.iter().map(|&site| warning("dead code", Some(site)));
    let statuses = statuses.chain(declared).chain(defects).chain(unreached);
    let outcomes: Vec<String> = exploration.outcomes.iter().map(outcome).collect();
    format!("{} with outcomes {{{}}}", Vec::from_iter(statuses).join(", "), outcomes.join(", "))
}
