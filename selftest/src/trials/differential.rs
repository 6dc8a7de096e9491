//! Turning off one of the explorer's reductions changes no verdict and no outcome. Nor does it change
//! the configurations that cannot move, or what an invariant can see on the way.

use std::collections::BTreeSet;

use maty_checker::{
    Bound, Exploration, Lint, Observer, Options, Refinement, Shard, State, Steps, explore_with,
};
use maty_generators::Random;
use maty_syntax::core::{Form, Notation, Program, Site, Value};
use maty_syntax::fingerprint;
use maty_syntax::surface::Decl;

use super::bounds::options;
use super::check::{Check, Checked, Failure, ensure};
use super::evidence::Evidence;
use super::tally::Tally;
use super::trial::Reduction;

/// A space of more states than this, with every reduction on, is too large with one off.
pub(super) const MAX_REDUCED: usize = 40;
/// The most states with a reduction off. Without the memo each costs some twenty times as much.
const MAX_PLAIN: usize = 1_000;
const MAX_UNREMEMBERED: usize = 40;

impl Reduction {
    /// Returns the property that this must not change.
    pub(super) fn turn_off(self, options: &mut Options) -> Check {
        match self {
            Self::Events => options.steps = Steps::Rule,
            Self::Symmetry => options.symmetry = false,
            Self::PartialOrder => options.partial_order = false,
            Self::Memo => options.memo = false,
            Self::Evaluator => options.evaluator = false,
        }
        [Check::StepModes, Check::Symmetry, Check::PartialOrder, Check::Memo, Check::Evaluator]
            [self as usize]
    }
}

/// What every reduction must keep of the states of a search.
#[derive(PartialEq)]
struct Kept {
    ends: BTreeSet<u64>,
    /// The place of a property, with what its observers see of some idle state.
    sights: BTreeSet<(usize, Vec<Option<Value>>)>,
}

struct Keeper<'p> {
    program: &'p Program,
    is_wanted: bool,
    kept: Kept,
}

impl Observer for Keeper<'_> {
    fn wants_graph(&self) -> bool {
        self.is_wanted
    }

    fn state(&mut self, _: usize, state: &State, _: u32) {
        let (program, config) = (self.program, &state.config);
        if config.redexes().all(|redex| redex.reduce(program, config).is_empty()) {
            self.kept.ends.insert(fingerprint(&config.canonical().parts()));
        }
        for (at, property) in program.properties.iter().enumerate() {
            if state.is_idle() && matches!(property.form, Form::Invariant | Form::Reachable) {
                let seen = property.claim.observers.iter();
                let seen = seen.map(|&own| state.observe(program, own, None));
                self.kept.sights.insert((at, seen.collect()));
            }
        }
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
    if random.once_in(4) {
        options.allow.clear();
    }
    options.without.extend(random.once_in(3).then(|| random.one_of(Refinement::ALL)));
    (options.bounds.max_states, options.bounds.max_messages) = (MAX_REDUCED, 8);
    // To be shown the states costs as much again as the search.
    let is_wanted = !crash && random.below(3) > 0;
    let mut search = |options: &Options| {
        let kept = Kept { ends: BTreeSet::new(), sights: BTreeSet::new() };
        let mut keeper = Keeper { program, is_wanted, kept };
        let found = explore_with(program, &State::initial(program), options, &mut keeper);
        (tally.counted(found), keeper.kept)
    };
    let (mut with, kept) = search(&options);
    if !with.bounds.is_empty() {
        return Ok(());
    }
    Evidence { program, decls, options: &options }.check(
        &with.violations,
        &with.declared,
        &with.defects,
    )?;
    options.bounds.max_states =
        if reduction == Reduction::Memo { MAX_UNREMEMBERED } else { MAX_PLAIN };
    let check = reduction.turn_off(&mut options);
    let (mut without, all) = search(&options);
    if !without.bounds.is_empty() {
        return Ok(());
    }
    forget_incomplete(&with, &mut without);
    forget_incomplete(&without, &mut with);
    if findings(program, &with) == findings(program, &without) && with.outcomes == without.outcomes
    {
        tally.counts.comparisons += 1;
        return ensure(kept == all, check, || {
            let [with, without] = [&kept, &all].map(|own| (own.ends.len(), own.sights.len()));
            format!(
                "without {:?}, the counts of final configurations and of what invariants see are \
                 {with:?}, but without the reduction {without:?}",
                options.without
            )
        });
    }
    let message = format!(
        "{}{}the explorer finds {}, but without the reduction {}",
        if crash { "with one crash " } else { "" },
        String::from_iter(options.without.iter().map(|part| format!("without {} ", part.name()))),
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
    (options.bounds.max_states, options.bounds.max_depth) = (usize::MAX, 12);
    let mut take = |shard: &str, threads: usize| {
        (options.shard, options.threads) = (shard.parse().unwrap_or_default(), threads);
        let found = tally.walked(program, &options, seed, count);
        let done = found.bounds.iter().filter_map(|bound| match bound {
            Bound::Walks(done) => Some(done),
            _ => None,
        });
        let counts = [done.sum(), found.transitions, found.rules.values().sum::<u64>() as usize];
        (counts, BTreeSet::from_iter(found.outcomes))
    };
    let (whole, odd, even) = (take("1/1", 1), take("1/2", 2), take("2/2", 1));
    let together = (std::array::from_fn(|at| odd.0[at] + even.0[at]), &odd.1 | &even.1);
    let is_written = "2/3".parse().is_ok_and(|shard: Shard| shard.to_string() == "2/3");
    ensure(is_written && "0/3".parse::<Shard>().is_err(), Check::Walks, || {
        "a shard is misread".into()
    })?;
    tally.note("walks that were shared out");
    ensure(whole == together && [whole.0[0], even.0[0]] == [count, count / 2], Check::Walks, || {
        format!("{count} walks count {:?}, but their shards {:?} and {:?}", whole.0, odd.0, even.0)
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
