//! What the explorer reports, against the definitions on a plain state graph. A check that falls
//! silent shows here, since these programs do break things.

use std::collections::BTreeSet;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

use maty_checker::{
    Bound, Bounds, Clock, Exploration, Lint, Observer, Options, Progress, Property, Selection,
    State, Status, Steps, Verdict, Violation, explore_with,
};
use maty_generators::Random;
use maty_syntax::core::Program;
use maty_syntax::surface::Decl;
use maty_syntax::{Extension, surface};

use super::bounds::{TICK, hurry, options};
use super::check::{Check, Checked, Failure, ensure};
use super::evidence::Evidence;
use super::tally::Tally;
use super::{audit, declared, resumption, runs};
use crate::reference::{Saving, StateGraph};

/// A space of more states than this is too large for a plain graph.
pub(super) const MAX_REDUCED: usize = 32;
/// The most states of a plain graph, and of one for a brief check.
const MAX_PLAIN: usize = 400;
const MAX_BRIEF: usize = 160;
/// The further searches that are held against one such graph, which costs more than they do.
const SETTINGS: usize = 3;

/// In ticks: none, some that runs out in the last phases, and all that is needed.
const GRACES: &[u32] = &[0, 30, 150, 1 << 20];

/// `written` is the source of `program`, unless that is a mutant.
pub(super) fn check(
    program: &Program,
    written: Option<&surface::Program>,
    random: &mut Random,
    tally: &mut Tally,
) -> Checked {
    let mut options = options(program.extensions.has(Extension::Failure) && random.once_in(5));
    (options.bounds.max_states, options.allow) = (MAX_REDUCED, Vec::new());
    (options.bounds.max_messages, options.bounds.fuel) = (8, 500);
    options.outcome_runs = Some(Selection::new(|found| (0..found.outcomes.len().min(2)).collect()));
    let clock = Clock::ticking(TICK, Duration::ZERO);
    let found = tally.explored(program, &Options { clock: Some(clock.clone()), ..options.clone() });
    options.outcome_runs = None;
    resumption::check(program, &found, tally)?;
    let graph = found
        .bounds
        .is_empty()
        .then(|| StateGraph::new(program, options.crashes, Saving::Least, MAX_PLAIN));
    let Some(graph) = graph.flatten() else { return Ok(()) };
    let expected = Expected::new((program, written), graph, Property::BUILT_IN, &options, tally);
    if written.is_some() {
        declared::places(program, &expected.graph, &found, options.crashes, tally)?;
    }
    for &(property, _) in expected.violated.iter().filter(|(_, is_violated)| *is_violated) {
        tally.note(match property {
            Property::Preservation => "known violations of preservation",
            Property::Progress => "known violations of progress",
            Property::GlobalProgress => "known violations of global progress",
            Property::Compliance => "known violations of compliance",
            _ => "known violations of assertions",
        });
    }
    let under = |setting: &'static str| move |failure: Failure| failure.with(setting);
    let crashes = if options.crashes > 0 { "one crash" } else { "no crash" };
    let states = found.states;
    expected.describes_whole_and_cut(found, &options).map_err(under(crashes))?;
    expected.allows_a_run(&options, random, tally).map_err(under(crashes))?;
    (0..SETTINGS).try_for_each(|at| {
        let mut options = options.clone();
        options.bounds.max_states = 4 * MAX_REDUCED;
        let (setting, found) = match at {
            0 => hurried(program, &mut options, clock.elapsed(), random, tally)?,
            _ => varied(program, &mut options, states, random, tally),
        };
        let checked = expected.describes_whole_and_cut(found, &options);
        checked.map_err(|failure| failure.with(&setting).with(crashes))
    })
}

/// The same for a well-typed program, but with one search, which may be audited, and with no look at its traces.
/// It takes far less time, so many more programs can have it.
pub(super) fn briefly(
    (program, written): (&Program, &surface::Program),
    mut options: Options,
    random: &mut Random,
    tally: &mut Tally,
) -> Checked {
    (options.allow, options.steps, options.look_ahead) = (Vec::new(), Steps::Event, 2);
    options.deny.extend(random.once_in(3).then_some(Lint::Unreached));
    // No thread goes first if a crash may race with a match.
    let is_racy = options.crashes > 0 && program.extensions.has(Extension::StagedStart);
    let most = if is_racy { MAX_PLAIN } else { MAX_BRIEF };
    let graph = StateGraph::new(program, options.crashes, Saving::Most, most);
    let is_small = graph.as_ref().is_some_and(|graph| graph.states.len() <= MAX_BRIEF / 2);
    if !is_small {
        // The audit needs no whole graph, but is slow on a large one for liveness, and on a system that grows.
        let (mut program, mut options) = (program.clone(), options.clone());
        (options.bounds.max_actors, options.bounds.max_depth) = (8, 40);
        program.properties.retain(|own| !own.form.is_liveness());
        audit::searched(&program, &options, tally)?;
    }
    let Some(graph) = graph else { return Ok(()) };
    options.audit = is_small && random.once_in(2);
    // No bound is in the way of so small a program.
    options.bounds =
        Bounds { max_states: 20 * MAX_BRIEF, max_messages: MAX_BRIEF, ..options.bounds };
    let check = |tally: &mut Tally| {
        let found = audit::searched(program, &options, tally)?;
        let is_whole =
            found.bounds.is_empty() && (options.deny.is_empty() || found.incomplete.is_empty());
        ensure(is_whole, Check::Bounds, || {
            format!("it meets {:?}, or lacks {:?}", found.bounds, found.incomplete)
        })?;
        let is_false = |own: &&Violation| {
            own.property < Property::Assertions && own.erratum.is_none()
                || own.message.contains("itself is at fault")
        };
        if let Some(Violation { property, message, trace, .. }) =
            found.violations.iter().find(is_false)
        {
            return Err(
                Failure::new(Check::Theorem(*property), message).shown_by(program, trace.clone())
            );
        }
        let theorems = [Property::Progress, Property::Assertions];
        let expected = Expected::new((program, Some(written)), graph, &theorems, &options, tally);
        if !options.deny.is_empty() {
            declared::places(program, &expected.graph, &found, options.crashes, tally)?;
        }
        expected.describes(&found, &options)
    };
    check(tally).map_err(|failure| failure.with(&format!("{} crashes", options.crashes)))
}

/// Presses Ctrl-C after so many rounds of a search.
struct Impatience<'o>(usize, &'o Options);

impl Observer for Impatience<'_> {
    fn progress(&mut self, _: Progress) {
        self.0 = self.0.saturating_sub(1);
        self.1.interrupt.store(self.0 == 0, Relaxed);
    }
}

/// Another search or some walks, whose time runs out at any point of the work that has `taken` so long.
fn hurried(
    program: &Program,
    options: &mut Options,
    taken: Duration,
    random: &mut Random,
    tally: &mut Tally,
) -> Checked<(String, Exploration)> {
    let grace = TICK * random.one_of(GRACES);
    let (most, clock) = hurry(options, taken, grace, random);
    let (how, found) = match random.once_in(5) {
        true => ("--walks 3", tally.walked(program, options, 0, 3)),
        false => ("a search", tally.explored(program, options)),
    };
    let (setting, taken) = (format!("{how} in {most:?} and a grace of {grace:?}"), clock.elapsed());
    let is_stopped = found.bounds.contains(&Bound::Time(most));
    tally.add("searches whose time ran out", is_stopped.into());
    // Each later phase reads the clock to find that the time is up.
    let is_timely = taken <= most + grace + 40 * TICK && (!is_stopped || taken >= most / 32 * 28);
    ensure(is_timely, Check::Bounds, || format!("{setting} ends after {taken:?}"))?;
    Ok((setting, found))
}

/// Another search or some walks, with one setting changed.
fn varied(
    program: &Program,
    options: &mut Options,
    states: usize,
    random: &mut Random,
    tally: &mut Tally,
) -> (String, Exploration) {
    type Setting = (&'static str, fn(&mut Options, usize));
    let settings: [Setting; 14] = [
        ("--steps rule", |options, _| options.steps = Steps::Rule),
        ("--no-symmetry", |options, _| options.symmetry = false),
        ("--no-por", |options, _| options.partial_order = false),
        ("--no-memo", |options, _| options.memo = false),
        ("--no-evaluator", |options, _| options.evaluator = false),
        ("--fail-fast", |options, _| options.fail_fast = true),
        ("--deny", |options, few| options.deny = vec![Lint::ALL[few % Lint::ALL.len()]]),
        ("few environments", |options, few| options.bounds.compliance.max_environments = few % 4),
        ("few states", |options, few| options.bounds.max_states = few),
        ("little depth", |options, few| options.bounds.max_depth = few % 8),
        ("few actors", |options, few| options.bounds.max_actors = 1 + few % 4),
        ("few messages", |options, few| options.bounds.max_messages = few % 3),
        ("little fuel", |options, few| options.bounds.fuel = 3 * few),
        ("small values", |options, few| options.bounds.max_value_size = few % 4),
    ];
    let few = 1 + random.below(states);
    let Some((name, set)) = settings.get(random.below(settings.len() + 2)) else {
        let grace = TICK * random.one_of(GRACES);
        (options.clock, options.interrupt) = (Some(Clock::ticking(TICK, grace)), Arc::default());
        let (start, mut user) = (State::initial(program), Impatience(1 + few / 2, options));
        let found = tally.counted(explore_with(program, &start, options, &mut user));
        return (format!("Ctrl-C in round {} and a grace of {grace:?}", 1 + few / 2), found);
    };
    set(options, few);
    match random.once_in(4) {
        true => (format!("{name} and --walks 3"), tally.walked(program, options, 0, 3)),
        false => (name.to_string(), tally.explored(program, options)),
    }
}

struct Expected<'p> {
    program: &'p Program,
    decls: &'p [Decl],
    graph: StateGraph<'p>,
    /// For each property that the graph decides, whether it is violated.
    violated: Vec<(Property, bool)>,
    declared: Vec<declared::Known>,
    /// They are not worked out for a mutant.
    defects: Option<declared::Defects>,
}

impl<'p> Expected<'p> {
    /// What `graph` makes of the `theorems`, and of all that the source declares.
    fn new(
        (program, written): (&'p Program, Option<&'p surface::Program>),
        graph: StateGraph<'p>,
        theorems: &[Property],
        options: &Options,
        tally: &mut Tally,
    ) -> Self {
        let violated =
            |&property| Some((property, graph.violates(property, options.bounds.compliance)?));
        let violated = theorems.iter().filter_map(violated).collect();
        let decls = written.map_or(&[][..], |own| &own.decls);
        let declared = declared::expected((program, decls), &graph, options.crashes, tally);
        let defects = written.map(|_| declared::Defects::of(&graph, tally));
        tally.note("searches held against a plain graph");
        Self { program, decls, graph, violated, declared, defects }
    }

    fn describes_whole_and_cut(&self, mut found: Exploration, options: &Options) -> Checked {
        let evidence = Evidence { program: self.program, decls: self.decls, options };
        let check = |found: &Exploration| {
            self.describes(found, options)?;
            evidence.check(&found.violations, &found.declared, &found.defects)
        };
        check(&found)?;
        evidence.cut(&mut found)?;
        check(&found).map_err(|failure| failure.with("its runs cut"))
    }

    /// A random run reports what it meets, and nothing that the graph does not have.
    fn allows_a_run(&self, options: &Options, random: &mut Random, tally: &mut Tally) -> Checked {
        let (program, mut options) = (self.program, options.clone());
        options.bounds.max_depth = 150;
        let mut run = tally.ran(program, &options, random.below(1 << 30) as u64);
        runs::reports_its_faults(program, &run)?;
        let is_false = |own: &&Violation| self.violated.contains(&(own.property, false));
        if let Some(Violation { message, trace, .. }) = run.violations.iter().find(is_false) {
            let message = format!("a run says, but the graph does not, that {message}");
            return Err(Failure::new(Check::Verdicts, message).shown_by(program, trace.clone()));
        }
        // From an ill-typed start a run is typed no more, so it may blame a later step than a search.
        run.violations.retain(|own| own.property != Property::Preservation);
        Evidence { program, decls: self.decls, options: &options }.check(
            &run.violations,
            &[],
            &run.defects,
        )
    }

    fn describes(&self, found: &Exploration, options: &Options) -> Checked {
        let require = |holds, fault: &str| ensure(holds, Check::Verdicts, || fault.into());
        let (graph, is_whole) = (&self.graph, found.bounds.is_empty());
        for &(property, is_violated) in &self.violated {
            let status = found.properties[&property];
            let is_right = match status {
                Status::Violated => is_violated,
                Status::Bounded => !is_whole,
                Status::Vacuous => !is_violated && graph.loops(),
                Status::Skipped => !is_violated && graph.strays(),
                _ => !is_violated && (property != Property::Compliance || !graph.strays()),
            };
            let has_run = found.violations.iter().any(|violation| violation.property == property);
            ensure(is_right && has_run == (status == Status::Violated), Check::Verdicts, || {
                let truth = if is_violated { "is" } else { "is not" };
                format!("{} {truth} violated, but is found {}", property.name(), status.name())
            })?;
        }
        declared::statuses(&self.declared, found)?;
        self.defects.iter().try_for_each(|defects| defects.are_in(found))?;
        let progresses = found.properties[&Property::GlobalProgress] == Status::Holds;
        require(!progresses || graph.strays() || !graph.starves(), "a session starves unnoticed")?;
        let is_clean = self.violated.iter().all(|&(_, is_violated)| !is_violated);
        require(found.verdict() != Verdict::Holds || is_clean && is_whole, "it is found to hold")?;
        let has_failed =
            !found.defects.is_empty() || found.violations.iter().any(|own| own.erratum.is_none());
        require(
            has_failed || !found.bounds.contains(&Bound::FailFast),
            "it stops at no violation",
        )?;
        let checked_nothing = found
            .declared
            .iter()
            .any(|own| matches!(own.status, Status::Vacuous | Status::Skipped));
        let is_denied = options.deny == [Lint::Vacuous] && checked_nothing
            || options.deny == [Lint::Unreached] && !found.unreached.is_empty();
        let verdict = if !found.violations.is_empty() || !found.defects.is_empty() || is_denied {
            Verdict::Violated
        } else if !is_whole || options.deny.iter().any(|lint| found.incomplete.contains(lint)) {
            Verdict::Bounded
        } else if checked_nothing {
            Verdict::Vacuous
        } else {
            Verdict::Holds
        };
        require(found.verdict() == verdict, "its verdict is not that of its findings")?;
        let is_cut = found.properties[&Property::Progress] == Status::Bounded;
        require(!is_cut || found.unreached.is_empty(), "it is cut short, but lists dead code")?;
        require(is_advised(found, options), "its advice does not fit its bounds")?;

        let (outcomes, true_outcomes) =
            (BTreeSet::from_iter(found.outcomes.clone()), graph.outcomes());
        require(outcomes.is_subset(&true_outcomes), "an outcome is found that no run has")?;
        require(!is_whole || outcomes == true_outcomes, "an outcome is missed")?;
        let evidence = Evidence { program: self.program, decls: self.decls, options };
        for (run, outcome) in found.outcome_runs.iter().zip(&found.outcomes) {
            let flaw = (run.end().outcome() != *outcome).then_some("does not lead there");
            evidence.shows("an outcome", run, |_| flaw)?;
        }
        require(
            is_walked(found) || found.states <= options.bounds.max_states.max(1),
            "it has too many states",
        )?;
        if !self.program.extensions.has(Extension::Failure) {
            let actors = graph.states.iter().map(|state| state.config.actors.len()).max();
            require(
                !is_whole || actors <= Some(options.bounds.max_actors),
                "it has too many actors",
            )?;
        }
        // A step that goes wrong says more than a start that is ill typed.
        let blames_the_start =
            |own: &Violation| own.property == Property::Preservation && own.trace.steps.is_empty();
        let is_first = options.bounds.max_states == MAX_REDUCED;
        require(
            !(is_first && graph.strays() && found.violations.iter().any(blames_the_start)),
            "no step is blamed",
        )
    }
}

/// Whether a search that ends `bounded` is told to change what has met a bound, and no other is told anything.
fn is_advised(found: &Exploration, options: &Options) -> bool {
    let says = |words: &str| found.advice.iter().any(|line| line.starts_with(words));
    let met = |names: &[&str]| {
        found.verdict() == Verdict::Bounded
            && !is_walked(found)
            && found.bounds.iter().any(|bound| names.contains(&bound.name()))
    };
    let (is_large, is_reduced) = (
        met(&["max_states", "max_depth", "max_time"]),
        options.partial_order && options.steps == Steps::Event,
    );
    let is_cut = is_large && found.properties[&Property::Progress] == Status::Bounded;
    says("a sender") == met(&["max_messages"])
        && says("a limit") == met(&["max_actors"])
        && says("a smaller system") == is_large
        && says("--property") == (is_large && found.liveness_states > found.states)
        && (!is_cut || says("every reduction") != (is_reduced && options.symmetry))
        && (!is_cut || says("fewer --crashes") == (is_reduced && options.crashes > 0))
}

fn is_walked(found: &Exploration) -> bool {
    found.bounds.iter().any(|bound| matches!(bound, Bound::Walks(_)))
}
