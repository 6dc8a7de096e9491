//! Comparing an implementation's answer with the model's.

use maty_checker::json::StateForm;
use maty_corpus::{Outcome, normalise};
use maty_semantics::Configuration;
use maty_syntax::core::{Program, TermKind};
use maty_syntax::json::{Parts, ProgramForm, Reader, as_serde};
use maty_syntax::{Protocol, Type};
use serde::Deserialize;
use serde::de::DeserializeOwned;
use serde_json::{Value as Json, json};

use super::Case;
use super::case::{LocalTypes, Logged, Successor, Task};
use crate::log::{Event, Log};
use crate::verify::{Options, Verdict, against_program};

/// What an answer is worth.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Judgement {
    /// It agrees with the model.
    Right,
    /// It does not, or it cannot be read, for this reason.
    Wrong(String),
    /// The model met this bound before it could tell.
    Undecided(String),
}

/// `Err` is the reason why an answer is wrong.
type Checked<T = ()> = Result<T, String>;

impl Case {
    /// Judges an answer. Keys that the level does not ask for are ignored.
    pub fn judge(&self, answer: &Json) -> Judgement {
        let checked = match &self.task {
            Task::Protocols { expected, .. } | Task::Typing { expected, .. } => {
                same(answer, "verdict", &json!(expected.verdict))
            }
            Task::Projection { expected, .. } => same(answer, "verdict", &json!(expected.verdict))
                .and_then(|()| expected.local.iter().try_for_each(|it| projection(answer, it))),
            Task::Steps { program, state, expected } => {
                successors(answer, program, state, &expected.successors)
            }
            Task::Outcomes { expected, .. } => outcomes(answer, &expected.outcomes),
            Task::Runs { text, expected } => {
                return run(answer, &text.program, &expected.outcomes)
                    .unwrap_or_else(Judgement::Wrong);
            }
            Task::ProtocolTraces(Logged { expected, .. })
            | Task::ProgramTraces(Logged { expected, .. }) => {
                same(answer, "verdict", &json!(expected.verdict)).and_then(|()| {
                    expected.line.iter().try_for_each(|it| same(answer, "line", &json!(it)))
                })
            }
        };
        checked.map_or_else(Judgement::Wrong, |()| Judgement::Right)
    }
}

/// JSON for a message, cut short.
fn shown(json: &Json) -> String {
    format!("{:.2000}", json.to_string())
}

fn field<T: DeserializeOwned>(answer: &Json, key: &str) -> Checked<T> {
    let given = answer.get(key).ok_or_else(|| format!("the answer has no `{key}`"))?;
    T::deserialize(given)
        .map_err(|error| format!("`{key}` cannot be read: {:.200}", error.to_string()))
}

fn same(answer: &Json, key: &str, expected: &Json) -> Checked {
    match field::<Json>(answer, key)? {
        given if given == *expected => Ok(()),
        given => Err(format!("`{key}` should be {expected}, but is {}", shown(&given))),
    }
}

fn projection(answer: &Json, expected: &LocalTypes) -> Checked {
    let read = |LocalTypes { protocol, types }: &LocalTypes| -> Checked<Protocol> {
        let (parts, program) =
            (Parts::default(), Program::new(TermKind::Flip.into(), Type::unit()));
        let protocol = Reader::new(types, &parts, &program).and_then(|it| it.protocol(protocol));
        protocol.map_err(|error| format!("the local types cannot be read: {error}"))
    };
    let given = LocalTypes { protocol: field(answer, "protocol")?, types: field(answer, "types")? };
    let (given, expected) = (read(&given)?, read(expected)?);
    if given != expected {
        return Err(format!(
            "the local types should be {expected}, but are {:.2000}",
            given.to_string()
        ));
    }
    Ok(())
}

fn successors(
    answer: &Json,
    program: &ProgramForm,
    state: &StateForm,
    expected: &[Successor],
) -> Checked {
    let (shared, usual) = (json!(program)["types"].take(), json!(state)["types"].take());
    let program = program.to_program().map_err(|error| error.to_string())?;
    let canonical = |form: &StateForm| -> Checked<Configuration> {
        Ok(form.to_state(&program).map_err(|error| error.to_string())?.config.canonical())
    };
    let read = |given: &Json| {
        let tables = [&shared, given.get("types").unwrap_or(&usual)];
        let types = Json::from_iter(
            tables
                .into_iter()
                .filter_map(Json::as_object)
                .flatten()
                .map(|(key, it)| (key, it.clone())),
        );
        let (configuration, parts) =
            (&given["configuration"], given.get("parts").unwrap_or(&json!([])).clone());
        let whole = json!({ "configuration": configuration, "environment": {}, "types": types, "parts": parts });
        canonical(&StateForm::deserialize(whole).map_err(|error| error.to_string())?)
    };
    let wanted = expected.iter().map(|it| canonical(&it.state)).collect::<Checked<Vec<_>>>()?;
    let mut is_found = vec![false; wanted.len()];
    for (at, given) in field::<Vec<Json>>(answer, "successors")?.iter().enumerate() {
        let config = read(given)
            .map_err(|cause| format!("successors[{at}] cannot be read: {cause:.300}"))?;
        match wanted.iter().position(|it| *it == config) {
            Some(place) => is_found[place] = true,
            None => return Err(format!("no rule gives successors[{at}]: {}", shown(given))),
        }
    }
    match is_found.iter().position(|&found| !found).map(|place| &expected[place]) {
        Some(it) => {
            Err(format!("a successor by {} is missing: {}", it.rule, shown(&json!(it.state))))
        }
        None => Ok(()),
    }
}

/// Outcomes are compared as serde writes them, so an answer need not tell `Some(None)` from `None`.
fn comparable(outcomes: &[Outcome]) -> Vec<Outcome> {
    normalise(&Vec::from_iter(outcomes.iter().map(|states| states.iter().map(as_serde).collect())))
}

fn outcomes(answer: &Json, expected: &[Outcome]) -> Checked {
    let given = comparable(&field::<Vec<Outcome>>(answer, "outcomes")?);
    let expected = comparable(expected);
    given.iter().try_for_each(|outcome| possible(outcome, &expected))?;
    match expected.iter().find(|outcome| !given.contains(outcome)) {
        Some(missing) => Err(format!("the outcome {} is missing", shown(&json!(missing)))),
        None => Ok(()),
    }
}

/// `expected` is [`comparable`] already.
fn possible(outcome: &Outcome, expected: &[Outcome]) -> Checked {
    if expected.contains(&comparable(std::slice::from_ref(outcome))[0]) {
        return Ok(());
    }
    let (outcome, expected) = (shown(&json!(outcome)), shown(&json!(expected)));
    Err(format!("no run has the outcome {outcome}\nthe outcomes are {expected}"))
}

/// The run must be whole, and only the program may crash an actor.
fn run(answer: &Json, program: &ProgramForm, expected: &[Outcome]) -> Checked<Judgement> {
    let program = program.to_program().map_err(|error| error.to_string())?;
    let events = field::<Vec<Json>>(answer, "trace")?.into_iter().chain([json!(Event::Quiescent)]);
    let lines: Vec<String> = events.map(|event| format!("{event}\n")).collect();
    // A log may hold other things than events, but an answer may not.
    for (number, line) in (1..).zip(&lines) {
        Event::parse(line).map_err(|cause| format!("trace:{number}: {cause}"))?;
    }
    let lines = lines.concat();
    let options = Options { injected_crashes: false, allow_empty: true, ..Options::default() };
    let report = Log::new("trace", lines.as_bytes())
        .and_then(|log| against_program(&program, vec![log], &options))
        .map_err(|error| error.to_string())?;
    if report.verdict == Verdict::Diverges {
        return Err(report.to_string().trim_end().into());
    }
    if answer.get("outcome").is_some() {
        possible(&field(answer, "outcome")?, &comparable(expected))?;
    }
    Ok(report.bound.map_or(Judgement::Right, Judgement::Undecided))
}
