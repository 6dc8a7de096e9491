//! The explorer: its counts, its bounds, each property failing, and what its reductions must keep.

mod advice;
mod bounds;
mod budget;
mod counts;
mod evaluator;
mod footprints;
mod graph;
mod inert;
mod interleavings;
mod persistent;
mod properties;
mod runs;
mod shallow;

use maty_checker::{Exploration, Options, State, Steps, Trace, explore};
use maty_semantics::{Redex, Rule};
use maty_syntax::Source;
use maty_syntax::core::Program;
use maty_typing::testing::{loaded, program, program_with};

fn ill_typed(text: &str) -> Program {
    let loaded = loaded(&Source::new("test.maty", text), &[]);
    assert!(!loaded.errors.is_empty());
    loaded.program
}

fn lock_server(clients: usize) -> Program {
    let text = maty_corpus::example("lock_server").unwrap().source();
    program_with(&text, &[("clients", &clients.to_string())])
}

fn options(change: impl FnOnce(&mut Options)) -> Options {
    let mut options = Options::default();
    change(&mut options);
    options
}

fn explored(program: &Program, change: impl FnOnce(&mut Options)) -> Exploration {
    explore(program, &State::initial(program), &options(change))
}

/// The result with the default options, once both step modes and each reduction agree with it, and
/// every trace has been seen to be a run.
fn agreed(program: &Program, start: &State, change: impl Fn(&mut Options)) -> Exploration {
    let variants: [fn(&mut Options); 6] = [
        |it| it.steps = Steps::Rule,
        |it| it.partial_order = false,
        |it| it.symmetry = false,
        |it| it.memo = false,
        |it| it.evaluator = false,
        |_| {},
    ];
    let mut results = variants
        .map(|variant| explore(program, start, &options(|it| (change(it), variant(it)).0)))
        .to_vec();
    let errata = |result: &Exploration| {
        result.violations.iter().map(|it| (it.property, it.erratum)).collect::<Vec<_>>()
    };
    for result in &results {
        assert_eq!(result.properties, results[0].properties);
        assert_eq!(result.outcomes, results[0].outcomes);
        assert_eq!(errata(result), errata(&results[0]));
        for violation in &result.violations {
            assert!(!violation.message.contains("checker itself"), "{:?}", violation.property);
            assert_is_a_run(program, &violation.trace);
        }
    }
    results.pop().unwrap()
}

fn assert_is_a_run(program: &Program, trace: &Trace) {
    let mut state = trace.start.clone();
    for step in trace.transitions() {
        let next = match step.rule {
            Rule::Crash => state.reduce(program, &Redex::Crash(step.actor.unwrap())),
            _ => state.successors(program),
        };
        assert!(next.iter().any(|it| it.rule == step.rule && it.target == step.target));
        state = step.target;
    }
}

/// Each outcome's actors whose state is not `()`, as JSON, sorted.
fn outcomes(result: &Exploration) -> Vec<String> {
    let show = |outcome: &Vec<Option<maty_syntax::core::Value>>| {
        let states =
            outcome.iter().flatten().map(|state| maty_syntax::json::data(state).to_string());
        let mut states: Vec<String> = states.filter(|state| state != "null").collect();
        states.sort();
        states.join(" ")
    };
    let all: std::collections::BTreeSet<String> = result.outcomes.iter().map(show).collect();
    all.into_iter().collect()
}
