//! What the explorer reports, against the definitions on a plain state graph. A check that falls
//! silent shows here, since these programs do break things.

use std::collections::BTreeSet;

use maty_checker::{
    Erratum, Exploration, Move, Observer, Options, Property, Selection, State, Status, Steps,
    Trace, Verdict, Violation, explore_with, walk,
};
use maty_lts::{SessionEnv, compliance, crash_robust};
use maty_semantics::{Effect, Redex, Rule};
use maty_syntax::core::Program;
use maty_syntax::{Extension, surface};
use maty_typing::Kernel;

use super::bounds::{explored, options};
use super::check::{Check, Checked, Failure, ensure};
use super::declared;
use super::tally::Tally;
use crate::choices::Random;
use crate::reference::{StateGraph, is_canonical};

/// A space of more states than this is too large for a plain graph.
pub(super) const MAX_REDUCED: usize = 48;
/// The most states of a plain graph.
const MAX_PLAIN: usize = 1_200;

/// `written` is the source of `program`, unless that is a mutant.
pub(super) fn check(
    program: &Program,
    written: Option<&surface::Program>,
    random: &mut Random,
    tally: &mut Tally,
) -> Checked {
    let mut options = options(program.extensions.has(Extension::Failure) && random.once_in(5));
    (options.bounds.max_states, options.warnings) = (MAX_REDUCED, true);
    (options.bounds.max_messages, options.bounds.fuel) = (8, 500);
    options.outcome_runs = Some(Selection::new(|found| (0..found.outcomes.len().min(2)).collect()));
    let mut found = explored(program, &options);
    options.outcome_runs = None;
    let graph =
        found.bounds.is_empty().then(|| StateGraph::new(program, options.crashes, MAX_PLAIN));
    let Some(graph) = graph.flatten() else { return Ok(()) };
    let violated =
        |&property| Some((property, graph.violates(property, options.bounds.compliance)?));
    let violated = Property::ALL.iter().filter_map(violated).collect();
    let declared =
        written.map_or_else(Vec::new, |own| declared::expected(&own.decls, &graph, tally));
    if written.is_some() {
        declared::warnings(program, &graph, &found, tally)?;
    }
    let expected = Expected { program, graph, violated, declared };
    tally.note("searches held against a plain graph");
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
    expected.describes(&found, &options).map_err(under(crashes))?;
    found.cut(program, &options);
    expected.describes(&found, &options).map_err(under("its runs cut")).map_err(under(crashes))?;
    let (setting, found) = varied(program, &mut options, found.states, random);
    expected.describes(&found, &options).map_err(under(setting)).map_err(under(crashes))
}

/// Another search, with one setting changed.
fn varied(
    program: &Program,
    options: &mut Options,
    states: usize,
    random: &mut Random,
) -> (&'static str, Exploration) {
    options.bounds.max_states = 4 * MAX_REDUCED;
    type Setting = (&'static str, fn(&mut Options, usize));
    let settings: [Setting; 11] = [
        ("--steps rule", |options, _| options.steps = Steps::Rule),
        ("--no-symmetry", |options, _| options.symmetry = false),
        ("--no-por", |options, _| options.partial_order = false),
        ("--no-memo", |options, _| options.memo = false),
        ("--fail-fast", |options, _| options.fail_fast = true),
        ("few states", |options, few| options.bounds.max_states = few),
        ("little depth", |options, few| options.bounds.max_depth = few % 8),
        ("few actors", |options, few| options.bounds.max_actors = 1 + few % 4),
        ("few messages", |options, few| options.bounds.max_messages = few % 3),
        ("little fuel", |options, few| options.bounds.fuel = 3 * few),
        ("small values", |options, few| options.bounds.max_value_size = few % 4),
    ];
    match settings.get(random.below(settings.len() + 1)) {
        Some((name, set)) => {
            set(options, 1 + random.below(states));
            (name, explored(program, options))
        }
        None => ("--walks 3", walk(program, &State::initial(program), options, 0, 3)),
    }
}

struct Expected<'p> {
    program: &'p Program,
    graph: StateGraph<'p>,
    /// For each property that the graph decides, whether it is violated.
    violated: Vec<(Property, bool)>,
    declared: Vec<(usize, Status)>,
}

impl Expected<'_> {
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
        let progresses = found.properties[&Property::GlobalProgress] == Status::Holds;
        require(!progresses || graph.strays() || !graph.starves(), "a session starves unnoticed")?;
        let is_clean = self.violated.iter().all(|&(_, is_violated)| !is_violated);
        require(found.verdict() != Verdict::Holds || is_clean && is_whole, "it is found to hold")?;
        require(found.violations.is_empty() || found.verdict() == Verdict::Violated, "it passes")?;

        let (outcomes, true_outcomes) =
            (BTreeSet::from_iter(found.outcomes.clone()), graph.outcomes());
        require(outcomes.is_subset(&true_outcomes), "an outcome is found that no run has")?;
        require(!is_whole || outcomes == true_outcomes, "an outcome is missed")?;
        for (run, outcome) in found.outcome_runs.iter().zip(&found.outcomes) {
            let is_right = self.is_run(run, options) && run.end().outcome() == *outcome;
            require(is_right, "the run to an outcome does not lead there")?;
        }
        require(found.states <= options.bounds.max_states.max(1), "it has too many states")?;
        if !self.program.extensions.has(Extension::Failure) {
            let actors = graph.states.iter().map(|state| state.config.actors.len()).max();
            require(
                !is_whole || actors <= Some(options.bounds.max_actors),
                "it has too many actors",
            )?;
        }
        found.violations.iter().try_for_each(|violation| {
            self.flaw_of(violation, options).map_or(Ok(()), |flaw| {
                let message = format!("the violation of {} {flaw}", violation.property.name());
                Err(Failure::new(Check::Verdicts, message)
                    .shown_by(self.program, violation.trace.clone()))
            })
        })
    }

    /// Whether the plain rules allow `trace`.
    fn is_run(&self, trace: &Trace, options: &Options) -> bool {
        let is_step = |(at, step): (usize, &maty_checker::Transition)| {
            let steps = match step.actor.filter(|_| step.rule == Rule::Crash) {
                Some(a) => trace.before(at).reduce(self.program, &Redex::Crash(a)),
                None => trace.before(at).successors(self.program),
            };
            steps.iter().any(|own| (own.rule, &own.target) == (step.rule, &step.target))
        };
        let crashes = trace.steps.iter().filter(|step| step.rule == Rule::Crash).count();
        trace.start == State::initial(self.program)
            && crashes <= options.crashes as usize
            && trace.steps.iter().enumerate().all(is_step)
    }

    fn flaw_of(&self, violation: &Violation, options: &Options) -> Option<&'static str> {
        let (Violation { trace, .. }, program) = (violation, self.program);
        let (end, bounds) = (trace.end(), options.bounds.compliance);
        let is_shown = match violation.property {
            Property::Assertions => {
                trace.steps.iter().any(|step| matches!(step.effect, Effect::AssertionFailed(_)))
            }
            Property::Progress => end.successors(program).is_empty() && !is_canonical(end),
            // A step that goes wrong says more than a start that is ill typed.
            Property::Preservation if trace.steps.is_empty() => {
                !(options.bounds.max_states == MAX_REDUCED && self.graph.strays())
                    && Kernel::assuming_compliance(program).program().is_err()
            }
            Property::Compliance => {
                let offered = end.env.access_points.values().copied().map(SessionEnv::initial);
                let mut all = offered.chain(end.env.sessions.values().map(|own| own.env.clone()));
                all.any(|env| compliance(&env, bounds).counterexample().is_some())
            }
            _ => true,
        };
        let is_fragile = |&(_, protocol): &(_, _)| {
            compliance(&SessionEnv::initial(protocol), bounds).counterexample().is_none()
                && crash_robust(protocol, bounds) == Some(false)
        };
        let is_explained = match violation.erratum {
            None => true,
            Some(Erratum::SwitchOrder) => {
                end.config.actors.values().any(|own| own.requests.len() > 1)
            }
            Some(_) => program.protocols.iter().any(is_fragile),
        };
        [
            (self.is_run(trace, options), "has a trace that is no run"),
            (is_shown, "has a trace that does not show it"),
            (is_explained, "is put down to an erratum that does not apply"),
        ]
        .into_iter()
        .find_map(|(holds, flaw)| (!holds).then_some(flaw))
    }
}

/// Rule by rule, the explorer has one state for each class of congruent states, and just their steps.
pub(super) fn graph(program: &Program, tally: &mut Tally) -> Checked {
    #[derive(Default)]
    struct Recorder(Vec<State>, BTreeSet<(usize, usize)>);

    impl Observer for Recorder {
        fn wants_graph(&self) -> bool {
            true
        }

        fn state(&mut self, _: usize, state: &State) {
            self.0.push(state.canonical());
        }

        fn transition(&mut self, from: usize, to: usize, _: &[Move]) {
            self.1.insert((from, to));
        }
    }

    let (mut options, mut recorder) = (options(false), Recorder::default());
    (options.steps, options.bounds.max_states) = (Steps::Rule, 200);
    let found = explore_with(program, &State::initial(program), &options, &mut recorder);
    let Recorder(states, edges) = recorder;
    let require =
        |holds, fault: &str| ensure(holds, Check::Graph, || format!("rule by rule, {fault}"));
    let number = |state: &State| states.iter().position(|own| own == state);
    require(states.len() == found.states, "the states are miscounted")?;
    for (from, state) in states.iter().enumerate() {
        require(number(state) == Some(from), "two states are congruent")?;
        let steps = state.successors(program).into_iter();
        let targets = BTreeSet::from_iter(steps.map(|step| number(&step.target.canonical())));
        let reached = edges.range((from, 0)..(from + 1, 0)).map(|edge| Some(edge.1));
        let reached = BTreeSet::from_iter(reached);
        require(reached.is_subset(&targets), "a transition is no step")?;
        require(!found.bounds.is_empty() || reached == targets, "a step is no transition")?;
    }
    tally.add("states whose transitions were checked", states.len() as u64);
    Ok(())
}
