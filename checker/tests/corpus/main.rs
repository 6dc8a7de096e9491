//! The corpus and the paper's worked examples, from text to verdict.

mod agreement;
mod algorithms;
mod declared;
mod docs;
mod invariants;
mod notes;
mod programs;
mod protocols;
mod rejected;
mod sizes;
mod statements;
mod worked;

use std::path::{Path, PathBuf};

use maty_checker::{Exploration, Options, Property, State, Status, Transition, explore};
use maty_corpus::{Constants, Example, Outcome, normalise};
use maty_semantics::Redex;
use maty_syntax::core::{Program, Value};
use maty_syntax::{Source, json};
use maty_typing::Loaded;
use maty_typing::testing::{self, program};

/// A path from the root of the repository.
fn path(relative: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("..").join(relative)
}

fn example(name: &str) -> &'static Example {
    maty_corpus::example(name).unwrap()
}

/// A well-formed program, which may be ill typed.
fn loaded(source: &Source, constants: &Constants) -> Loaded {
    let texts = Vec::from_iter(constants.iter().map(|(name, value)| (name, value.to_string())));
    let constants = texts.iter().map(|(name, text)| (name.as_str(), text.as_str()));
    testing::loaded(source, &Vec::from_iter(constants))
}

fn well_typed(source: &Source, constants: &Constants) -> Program {
    let Loaded { program, errors, .. } = loaded(source, constants);
    assert!(errors.is_empty(), "{}", errors[0]);
    program
}

/// An example at some size, read from its folder as a user would.
fn instance(example: &Example, constants: &Constants) -> Program {
    let file = path(&format!("corpus/programs/{0}/{0}.maty", example.name));
    well_typed(&Source::read(file).unwrap(), constants)
}

/// `text` with its only `old` replaced by `new`.
#[track_caller]
fn edited(text: &str, old: &str, new: &str) -> String {
    assert_eq!(text.matches(old).count(), 1, "{old}");
    text.replace(old, new)
}

fn explored_with(program: &Program, change: impl FnOnce(&mut Options)) -> Exploration {
    let mut options = Options { threads: 1, ..Options::default() };
    options.bounds.max_states = 200_000;
    change(&mut options);
    explore(program, &State::initial(program), &options)
}

fn explored(program: &Program) -> Exploration {
    explored_with(program, |_| ())
}

/// The steps of the first thread that is running, unless every actor is idle.
fn thread_steps(program: &Program, state: &State) -> Option<Vec<Transition>> {
    let thread = state.config.redexes().find(|redex| matches!(redex, Redex::Thread(_)))?;
    Some(state.reduce(program, &thread))
}

fn as_json<'a>(outcomes: impl IntoIterator<Item = &'a Vec<Option<Value>>>) -> Vec<Outcome> {
    let states = |outcome: &Vec<_>| outcome.iter().flatten().map(json::data).collect();
    normalise(&outcomes.into_iter().map(states).collect::<Vec<_>>())
}

/// The names of the properties that do not hold, with what is known of them.
fn unproven(found: &Exploration) -> Vec<(&'static str, Status)> {
    let status = |property: &Property| (property.name(), found.properties[property]);
    Property::BUILT_IN.iter().map(status).filter(|(_, status)| *status != Status::Holds).collect()
}

/// Asserts that `found` is all that `example` expects, at a size with these `outcomes`.
#[track_caller]
fn meets(example: &Example, outcomes: &[Outcome], found: &Exploration, case: &str) {
    let (expected, name) = (&example.expected, example.name);
    let messages: Vec<_> = found.violations.iter().map(|it| &it.message).collect();
    let context = format!("{name} {case}: {messages:?} {:?}", found.bounds);
    let violated: Vec<_> =
        expected.violated.iter().map(|it| (it.as_str(), Status::Violated)).collect();
    assert_eq!(unproven(found), violated, "{context}");
    assert_eq!(
        (found.verdict().name(), &found.bounds[..]),
        (&*expected.verdict, &[][..]),
        "{context}"
    );
    for violation in &found.violations {
        assert_eq!(violation.erratum.map(|it| it.name()), expected.erratum.as_deref(), "{context}");
    }
    assert_eq!(as_json(&found.outcomes), normalise(outcomes), "{context}");
}
