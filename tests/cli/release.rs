//! The promises to users: what each release stored and answered, as `tests/release/record` kept it.

use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};

use maty::State;
use maty_checker::json::StateForm;
use maty_corpus::{Outcome, normalise};
use maty_semantics::Configuration;
use maty_syntax::FORMAT;
use maty_syntax::core::Program;
use maty_syntax::json::{ProgramForm, as_serde};
use rayon::prelude::*;
use serde::Deserialize;
use serde_json::{Value, json};

use crate::support::{Folder, checkout};

/// Keys that must stay, though their values may change: wording, and the route of a search.
const MAY_CHANGE: &[&str] = &[
    "chart",
    "depth",
    "expected",
    "found",
    "hint",
    "left_out",
    "liveness_states",
    "loop",
    "message",
    "notes",
    "premise",
    "reason",
    "remarks",
    "state",
    "states",
    "steps",
    "subject",
    "summary",
    "text",
    "trace",
    "transitions",
    "version",
    "warnings",
];

fn entries(folder: &Path) -> impl Iterator<Item = PathBuf> + use<> {
    fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path())
}

fn releases() -> Vec<PathBuf> {
    let all = entries(&checkout().join("tests/release")).filter(|path| path.is_dir());
    let all: Vec<PathBuf> = all.collect();
    assert!(!all.is_empty());
    all
}

fn read(path: &Path) -> Vec<Value> {
    let text = fs::read_to_string(path).unwrap();
    serde_json::Deserializer::from_str(&text).into_iter().map(Result::unwrap).collect()
}

fn copy_of(release: &Path) -> Folder {
    let folder = Folder::with(&[]);
    folder.run(&format!("cp -R '{}'/. .", release.join("files").display())).exits(0);
    folder
}

/// Where `new` lacks a key of `old`, or, if `exactly`, has another value for it.
fn broken(old: &Value, new: &Value, exactly: bool, path: &str) -> Vec<String> {
    match (old, new) {
        (Value::Object(old), Value::Object(new)) => old
            .iter()
            .flat_map(|(key, old)| match new.get(key) {
                // Its keys are counts of what some random programs did; the schema has the rest.
                Some(_) if key == "summary" => Vec::new(),
                Some(new) => {
                    let is_run = key == "events" && old.is_array();
                    let exactly = exactly && !is_run && !MAY_CHANGE.contains(&key.as_str());
                    broken(old, new, exactly, &format!("{path}.{key}"))
                }
                None => vec![format!("{path}.{key} is gone")],
            })
            .collect(),
        (Value::Array(old), Value::Array(new))
            if old.len() == new.len() || !exactly && (old.is_empty() || !new.is_empty()) =>
        {
            let path = format!("{path}[]");
            old.iter().zip(new).flat_map(|(old, new)| broken(old, new, exactly, &path)).collect()
        }
        (Value::String(_), Value::String(_)) | (Value::Number(_), Value::Number(_)) if !exactly => {
            Vec::new()
        }
        _ if old == new || !exactly && (old.is_null() || new.is_null()) => Vec::new(),
        _ => vec![format!("{path} was {old}, and is {new}")],
    }
}

/// A line of `breaks.jsonl`: a recorded command whose answer was changed on purpose.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Break {
    command: String,
    why: String,
    /// The parts of today's `status` and `result` that differ from the record.
    now: Value,
}

/// Merges objects key by key. Any other part of `change` replaces that of `answer`.
fn merge(answer: &mut Value, change: &Value) {
    match change {
        Value::Object(change) if answer.is_object() => {
            change.iter().for_each(|(key, change)| merge(&mut answer[key], change));
        }
        _ => *answer = change.clone(),
    }
}

/// What `command` gives today, in the form of a line of `answers.jsonl`.
fn answer(release: &Path, command: &str) -> Value {
    let ran = copy_of(release).run(command);
    let result = serde_json::from_str::<Value>(&ran.out).unwrap_or_default();
    json!({ "command": command, "status": ran.status, "result": result })
}

#[test]
fn each_command_gives_the_same_status_and_result_or_is_a_listed_break() {
    let breaks = read(&checkout().join("tests/release/breaks.jsonl"));
    let breaks = Vec::<Break>::deserialize(Value::from(breaks)).unwrap();
    let (mut faults, mut changed) = (Vec::new(), BTreeSet::new());
    for release in releases() {
        let recorded = read(&release.join("answers.jsonl"));
        let today =
            recorded.par_iter().map(|old| answer(&release, old["command"].as_str().unwrap()));
        let today: Vec<Value> = today.collect();
        for (mut expected, today) in recorded.into_iter().zip(today) {
            let command = today["command"].as_str().unwrap();
            if !broken(&expected, &today, true, "").is_empty() {
                changed.insert(command.to_owned());
            }
            for listed in breaks.iter().filter(|listed| listed.command == command) {
                merge(&mut expected, &listed.now);
            }
            let name = release.file_name().unwrap().display();
            faults.extend(broken(&expected, &today, true, &format!("{name}: `{command}`: ")));
        }
    }
    for Break { command, why, .. } in breaks.iter().filter(|it| !changed.contains(&it.command)) {
        faults.push(format!("`{command}` has not changed, but is listed with: {why}"));
    }
    let advice = "List each deliberate change in tests/release/breaks.jsonl; see CONTRIBUTING.md.";
    assert!(faults.is_empty(), "{}\n{advice}", faults.join("\n"));
}

#[test]
fn a_program_has_the_same_core_json() {
    for release in releases() {
        let folder = copy_of(&release);
        let stored = entries(&release.join("files")).filter(|path| path.join("core.json").exists());
        let stored: Vec<PathBuf> = stored.collect();
        assert!(!stored.is_empty());
        for path in stored {
            let (old, name) = (&read(&path.join("core.json"))[0], path.file_name().unwrap());
            let new = folder.run(&format!("maty conformance core {}", name.display())).json();
            assert_eq!(&new, old, "{}", name.display());
            assert_eq!(&json!(ProgramForm::new(&program(old))), old, "{}", name.display());
        }
    }
}

#[test]
fn a_dump_has_the_same_keys_and_configurations() {
    for release in releases() {
        let folder = copy_of(&release);
        let script = fs::read_to_string(release.join("write.sh")).unwrap();
        let mut explored = script.lines().filter_map(|line| line.strip_prefix("maty-explore "));
        let (input, stored) = explored.find_map(|it| it.split_once(" --no-por --dump ")).unwrap();
        folder.run(&format!("maty-explore {input} --no-por --dump new.jsonl")).exits(0);
        let program = program(&folder.run(&format!("maty conformance core {input}")).json());
        let [old, new] = [stored, "new.jsonl"].map(|name| folder.lines(name));
        let configurations = |dump: &[Value]| -> Vec<Configuration> {
            let states = dump.iter().filter(|line| line["kind"] == "state");
            states.map(|line| state(line, &program).config.canonical()).collect()
        };
        assert_same(&configurations(&old), &configurations(&new), "the dump");
        for kind in ["state", "transition"] {
            let [old, new] =
                [&old, &new].map(|dump| dump.iter().find(|line| line["kind"] == kind).unwrap());
            assert_eq!(broken(old, new, false, kind), [] as [String; 0]);
        }
    }
}

fn program(form: &Value) -> Program {
    ProgramForm::deserialize(form).unwrap().to_program().unwrap()
}

fn state(form: &Value, program: &Program) -> State {
    let keys = ["configuration", "environment", "types", "parts"].into_iter();
    let form = Value::from_iter(keys.filter_map(|key| Some((key, form.get(key)?.clone()))));
    StateForm::deserialize(form).unwrap().to_state(program).unwrap()
}

#[track_caller]
fn assert_same(old: &[Configuration], new: &[Configuration], what: &str) {
    assert!(old.iter().all(|config| new.contains(config)), "{what} has lost a configuration");
    assert!(new.iter().all(|config| old.contains(config)), "{what} has gained a configuration");
}

#[test]
fn each_exported_case_has_the_same_answer() {
    for release in releases() {
        let levels = entries(&release.join("files/suite"))
            .filter(|path| path.extension().is_some_and(|extension| extension == "jsonl"));
        let cases: Vec<Value> = levels.flat_map(|path| read(&path)).collect();
        let levels: BTreeSet<&str> =
            cases.iter().filter_map(|case| case["level"].as_str()).collect();
        assert!(levels.len() >= 8);
        cases.par_iter().for_each(answer_again);
    }
}

/// The suites of both releases have `null` for `Some(None)`, and leave out what any object holds.
fn as_exported(json: &Value) -> Value {
    match as_serde(json) {
        Value::Array(items) => items.iter().map(as_exported).collect(),
        Value::Object(_) => json!({ "opaque": "" }),
        plain => plain,
    }
}

fn answer_again(case: &Value) {
    let (id, expected) = (case["id"].as_str().unwrap(), &case["expected"]);
    let folder = Folder::of(case["source"].as_str().unwrap_or_default());
    let outcomes = |result: &Value| {
        let outcomes = Vec::<Outcome>::deserialize(&as_exported(&result["outcomes"])).unwrap();
        let mut outcomes = normalise(&outcomes);
        outcomes.dedup();
        outcomes
    };
    assert_eq!(case["format"], FORMAT);
    match case["level"].as_str().unwrap() {
        "protocols" => {
            let result = folder.run("maty protocol p.maty --json").json();
            assert_eq!(result["protocols"][0]["verdict"], expected["verdict"], "{id}");
        }
        "projection" => {
            let ran =
                folder.run(&format!("mv p.maty p.scr; maty project p.scr --name {}", case["name"]));
            ran.exits(i32::from(expected["verdict"] == "ill-formed"));
        }
        "typing" => {
            folder.run("maty check p.maty").exits(i32::from(expected["verdict"] == "ill-typed"));
            assert_eq!(
                json!(ProgramForm::new(&program(&case["program"]))),
                case["program"],
                "{id}"
            );
        }
        "steps" => {
            let program = program(&case["program"]);
            let old = expected["successors"].as_array().unwrap().iter();
            let old: Vec<_> = old.map(|form| state(form, &program).config.canonical()).collect();
            let new = state(&case["state"], &program).successors(&program);
            assert_same(
                &old,
                &Vec::from_iter(new.iter().map(|step| step.target.config.canonical())),
                id,
            );
        }
        "outcomes" => assert_eq!(outcomes(&folder.explore("p.maty")), outcomes(expected), "{id}"),
        // It also expects the outcomes of a staged start.
        "runs" => {
            let (old, new) = (outcomes(expected), outcomes(&folder.explore("p.maty")));
            assert!(!new.is_empty() && new.iter().all(|outcome| old.contains(outcome)), "{id}");
        }
        level => {
            let events = case["trace"].as_array().unwrap().iter();
            folder.write("log", String::from_iter(events.map(|event| format!("{event}\n"))));
            let flag = if level == "protocol_traces" { "--protocols" } else { "" };
            let result = folder.run(&format!("maty verify p.maty log {flag} --json")).json();
            assert_eq!(broken(expected, &result, true, id), [] as [String; 0]);
        }
    }
}

/// A released JSON Schema, and today's.
struct Schemas<'a> {
    old: &'a Value,
    new: &'a Value,
    /// The pairs of definitions that are being compared, or have passed. Terms are recursive.
    assumed: Vec<(&'a Value, &'a Value)>,
}

impl<'a> Schemas<'a> {
    /// The shapes that `schema` offers, with references followed.
    fn shapes(root: &'a Value, schema: &'a Value) -> Vec<&'a Value> {
        let named = schema["$ref"].as_str().map(|name| root.pointer(&name[1..]).unwrap());
        let listed = ["oneOf", "anyOf", "allOf"].map(|key| schema[key].as_array());
        let inner = listed.into_iter().flatten().flatten().chain(named);
        inner.flat_map(|inner| Self::shapes(root, inner)).chain([schema]).collect()
    }

    /// Each shape of `old` is still one of `new`.
    fn keeps(&mut self, old: &'a Value, new: &'a Value) -> Result<(), String> {
        if self.assumed.iter().any(|pair| std::ptr::eq(pair.0, old) && std::ptr::eq(pair.1, new)) {
            return Ok(());
        }
        self.assumed.push((old, new));
        let offered = Self::shapes(self.new, new);
        let list =
            |value: &'a Value| value.as_array().map_or(std::slice::from_ref(value), Vec::as_slice);
        let allowed = |shape: &'a Value| {
            ["type", "const", "enum"].into_iter().filter_map(|key| shape.get(key)).flat_map(list)
        };
        for shape in Self::shapes(self.old, old) {
            if let Some(lost) = allowed(shape).find(|&word| {
                !offered.iter().any(|&shape| allowed(shape).any(|other| other == word))
            }) {
                return Err(format!(": {lost} is gone"));
            }
            let keys = shape["properties"].as_object().into_iter().flatten();
            let keys = keys.map(|(key, _)| format!("/properties/{key}"));
            for pointer in keys.chain(["/items", "/additionalProperties"].map(String::from)) {
                let Some(inner) = shape.pointer(&pointer).filter(|inner| inner.is_object()) else {
                    continue;
                };
                let mut outcome = Err(" is gone".to_owned());
                for candidate in offered.iter().filter_map(|shape| shape.pointer(&pointer)) {
                    let before = self.assumed.len();
                    outcome = self.keeps(inner, candidate);
                    if outcome.is_ok() {
                        break;
                    }
                    self.assumed.truncate(before);
                }
                outcome.map_err(|fault| pointer.replace("/properties", "") + &fault)?;
            }
        }
        Ok(())
    }
}

/// The schemas are made from the types that are written and read, so this covers every key.
#[test]
fn each_key_of_each_schema_is_still_there() {
    for release in releases() {
        for (name, old) in read(&release.join("schemas.json"))[0].as_object().unwrap() {
            let new = &read(&checkout().join("schemas").join(name))[0];
            let kept = Schemas { old, new, assumed: Vec::new() }.keeps(old, new);
            assert_eq!(kept, Ok(()), "{name}");
        }
    }
}
