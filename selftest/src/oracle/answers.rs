//! The conformance cases of a generated program. An implementation that answers by the plain rules
//! passes each, and one with a single thing wrong fails it.

use std::collections::BTreeSet;
use std::sync::OnceLock;

use maty_checker::json::StateForm;
use maty_checker::{Lint, Options, State, explore, run};
use maty_corpus::{ProtocolFile, normalise};
use maty_generators::Protocols;
use maty_lts::{SessionEnv, compliance};
use maty_oracle::conformance::suite::{Case, Judgement, Level, files, of_protocol};
use maty_oracle::log::{Log, record};
use maty_oracle::verify::{self, against_program, against_protocols};
use maty_syntax::Extension;
use maty_syntax::core::Program;
use maty_syntax::json::{Parts, ProgramForm, Reader, TypeRef, TypeTable, data};
use maty_typing::Kernel;
use serde::Deserialize;
use serde_json::{Value as Json, json};

use super::dice::Dice;
use super::runs::line;
use super::tested::{Tested, ensure};
use crate::fresh::{self, CALCULI, programs_for};
use crate::load::well_typed;

static FIXED: OnceLock<Tested<Vec<Case>>> = OnceLock::new();

/// The suite's cases of the cheap levels, if each thing that should give one does.
fn fixed() -> Tested<Vec<Case>> {
    let levels = [Level::Protocols, Level::Projection, Level::Typing];
    // Other trials wait for these, so no thread of theirs may be needed, or take one up meanwhile.
    let pool = rayon::ThreadPoolBuilder::new().num_threads(1).build();
    let make = || Some(pool.ok()?.install(|| maty_oracle::conformance::suite::cases(&levels)));
    let cases = std::thread::scope(|scope| scope.spawn(make).join().ok().flatten());
    let cases = cases.ok_or("the suite's cases cannot be made")?;
    let has = |start: String| cases.iter().any(|case| case.id.starts_with(&start));
    let is_projected = |own: &ProtocolFile| {
        has(format!("projection/{}/", own.file.name)) == own.file.name.ends_with(".scr")
    };
    let is_whole = maty_corpus::protocols().iter().all(is_projected)
        && maty_corpus::examples().iter().all(|own| has(format!("typing/{}", own.name)))
        && ["protocols/seed-29", "typing/seed-47", "typing/rejected/", "typing/fifo_order"]
            .map(String::from)
            .into_iter()
            .all(has)
        && cases.iter().all(|case| levels.contains(&case.level()))
        && cases.is_sorted_by_key(Case::level);
    ensure(is_whole, || "the suite lacks some of its cases".into()).map(|()| cases)
}

pub(crate) fn test(dice: &mut Dice) -> Tested {
    let seed = dice.below(1 << 30) as u64;
    let written = programs_for(seed, CALCULI).sample(seed).into_value();
    let calculi = (seed..seed + 8).map(|seed| programs_for(seed, CALCULI).flags());
    ensure(BTreeSet::from_iter(calculi).len() == 8, || "eight seeds miss a calculus".into())?;
    let program = well_typed(&written.to_string(), &[])?;
    ensure(program.kinds.is_empty() && !program.extensions.has(Extension::Data), || {
        format!("an implementation need not read all of\n{written}")
    })?;
    let levels = Vec::from_iter(Level::ALL.iter().copied().filter(|_| dice.below(3) > 0));
    let subject =
        fresh::subject(seed, &written).ok_or(format!("there are no cases of\n{written}"))?;
    let mut cases = subject.cases(&levels);
    let has = |level: Level| cases.iter().any(|case| case.level() == level);
    let is_asked = Level::ALL.iter().all(|level| levels.contains(level) || !has(*level));
    let is_whole = has(Level::Typing) == levels.contains(&Level::Typing);
    ensure(is_asked && is_whole, || {
        format!("{levels:?} are not the levels of the cases of\n{written}")
    })?;
    cases.extend(of_protocol(seed, Protocols::default().sample(seed).into_value()));
    let fixed = FIXED.get_or_init(fixed).as_ref().map_err(String::clone)?;
    let first = dice.below(fixed.len());
    cases.extend(fixed.iter().cycle().skip(first).step_by(fixed.len() / 5).take(5).cloned());
    let mut checked = Vec::new();
    for case in &cases {
        let request = case.request();
        let repeats = |other: &Case| {
            (other.level(), other.id.ends_with("/good")) == (case.level(), true)
                && other.request()["trace"] == request["trace"]
        };
        let is_right = request.get("expected").is_none()
            && case.id.starts_with(&format!("{}/", case.level().name()))
            && Level::from_name(request["level"].as_str().unwrap_or_default())
                == Some(case.level())
            && cases.iter().filter(|other| other.id == case.id || repeats(other)).count() == 1;
        ensure(is_right, || format!("this request is amiss: {request}"))?;
        let answer = answer(case, &request, dice)?;
        let judged = case.judge(&answer);
        ensure(judged == Judgement::Right, || format!("{answer} is {judged:?} for {request}"))?;
        let wrong = spoiled(answer, dice);
        let is_told = matches!(case.judge(&wrong), Judgement::Wrong(reason) if !reason.is_empty());
        ensure(is_told, || format!("{wrong} passes for {request}"))?;
        checked.push("conformance cases, answered rightly and wrongly");
    }
    if dice.once_in(4) {
        let lines = files(&cases).into_iter().filter(|file| file.0.ends_with(".jsonl"));
        let is_filed = |(name, text): (String, String)| {
            let own = cases.iter().filter(|case| name == format!("{}.jsonl", case.level()));
            text.lines().eq(own.map(|case| json!(case).to_string()))
        };
        ensure(lines.map(is_filed).eq(Level::ALL.iter().map(|_| true)), || {
            "a case is not exported".into()
        })?;
    }
    Ok(checked)
}

/// What an implementation would say, from nothing but the request.
fn answer(case: &Case, request: &Json, dice: &mut Dice) -> Tested<Json> {
    let fault = |error: &dyn ToString| format!("{}, in {request}", error.to_string());
    let text = request["source"].as_str().unwrap_or_default();
    let program = || -> Tested<Program> {
        let form = ProgramForm::deserialize(&request["program"]).map_err(|error| fault(&error))?;
        form.to_program().map_err(|error| fault(&error))
    };
    let outcome = |states: &[Option<_>]| Vec::from_iter(states.iter().flatten().map(data));
    let mut options = Options::default();
    (options.threads, options.allow, options.bounds.max_memory) =
        (1, Lint::ALL.to_vec(), usize::MAX);
    Ok(match case.level() {
        Level::Protocols => {
            let types = TypeTable::deserialize(&request["types"]).map_err(|error| fault(&error))?;
            let key = TypeRef::deserialize(&request["protocol"]).map_err(|error| fault(&error))?;
            let (parts, nothing) = (Parts::default(), well_typed("main {}", &[])?);
            let protocol = Reader::new(&types, &parts, &nothing).and_then(|own| own.protocol(&key));
            let protocol = protocol.map_err(|error| fault(&error))?;
            let is_written =
                case.id.contains("/seed-").then(|| well_typed(&format!("{text} main {{}}"), &[]));
            let is_same = is_written.transpose()?.is_none_or(|own| own.protocols[0].1 == protocol);
            ensure(is_same, || fault(&"its two forms differ"))?;
            json!({ "verdict": compliance(&SessionEnv::initial(protocol), &[], Default::default()).verdict() })
        }
        Level::Typing => {
            let is_typed = Kernel::new(&program()?, Default::default()).program().is_ok();
            ensure(is_typed == well_typed(text, &[]).is_ok(), || fault(&"its two forms differ"))?;
            json!({ "verdict": if is_typed { "well-typed" } else { "ill-typed" } })
        }
        Level::Steps => {
            let (program, form) = (program()?, StateForm::deserialize(&request["state"]));
            let state = form
                .map_err(|error| fault(&error))?
                .to_state(&program)
                .map_err(|error| fault(&error))?;
            let mut successors = Vec::from_iter(
                state.successors(&program).iter().map(|step| json!(StateForm::new(&step.target))),
            );
            successors.reverse();
            json!({ "successors": successors })
        }
        Level::Outcomes => {
            let program = program()?;
            let found = explore(&program, &State::initial(&program), &options).outcomes;
            let mut outcomes = normalise(&Vec::from_iter(found.iter().map(|own| outcome(own))));
            outcomes.dedup();
            json!({ "outcomes": outcomes })
        }
        Level::Runs => {
            let mut program = program()?;
            program.extensions =
                dice.one_of(&[program.extensions, program.extensions.with(Extension::StagedStart)]);
            let trace =
                run(&program, &State::initial(&program), &options, dice.below(100) as u64).trace;
            json!({ "trace": record(&program, &trace), "outcome": outcome(&trace.end().outcome()) })
        }
        Level::ProtocolTraces | Level::ProgramTraces => {
            let (program, events) = (well_typed(text, &[])?, request["trace"].as_array());
            let log =
                String::from_iter(events.into_iter().flatten().map(|event| format!("{event}\n")));
            let options = verify::Options {
                switching: program.extensions.has(Extension::Switching),
                ..verify::Options::for_prefixes()
            };
            let report = Log::new("trace", log.as_bytes()).and_then(|log| match case.level() {
                Level::ProgramTraces => against_program(&program, vec![log], &options),
                _ => against_protocols(&program.protocols, vec![log], &options),
            });
            let report = report.map_err(|error| fault(&error))?;
            let is_named = line(&report).is_none() || !case.id.ends_with("/good");
            ensure(is_named, || fault(&format!("it {report}")))?;
            json!({ "verdict": report.verdict, "line": line(&report) })
        }
        _ => json!(case)["expected"].take(),
    })
}

/// `answer`, with one thing wrong.
fn spoiled(mut answer: Json, dice: &mut Dice) -> Json {
    let keys = answer.as_object().into_iter().flatten().filter(|own| !own.1.is_null());
    let key = dice.one_of(&Vec::from_iter(keys.map(|own| own.0.clone())));
    match (&*key, &mut answer[&key]) {
        ("successors", Json::Array(all)) if dice.once_in(2) => all.clear(),
        ("successors", Json::Array(all)) => {
            all.push(json!({ "configuration": { "zappers": [{ "token": "t99" }] } }))
        }
        ("outcomes", Json::Array(all)) if !all.is_empty() && dice.once_in(2) => _ = all.pop(),
        ("outcomes" | "outcome", Json::Array(all)) => all.push(json!(["never"])),
        ("trace", Json::Array(all)) => all.insert(
            0,
            dice.one_of(&[
                json!("hello"),
                json!({ "event": "cancel", "session": "x", "role": "A" }),
            ]),
        ),
        (_, Json::Number(line)) => *line = (line.as_u64().unwrap_or(0) + 1).into(),
        (_, other) => *other = json!("other"),
    }
    answer
}
