//! The runner, against shell scripts that answer each case in a known way.

use std::ffi::OsString;
use std::time::Duration;

use maty_generators::{Protocols, Random};
use maty_oracle::conformance::runner::{CaseResult, Options, Status, run};
use maty_oracle::conformance::suite::{self, Case, Level, of_protocol};
use maty_oracle::verify::Verdict;
use maty_selftest::Fresh;
use serde_json::json;

use crate::scaled;

/// No script is slow, though the machine may be.
const TIMEOUT: Duration = Duration::from_secs(600);

fn shell(script: &str) -> [OsString; 3] {
    ["sh", "-c", script].map(OsString::from)
}

/// A command for the script that answers `case`, with the status and the words that it must get.
/// Successive turns take each way of answering.
fn reply(case: &Case, turn: usize) -> (String, Status, &'static str) {
    let (id, verdict) = (&case.id, json!(case)["expected"]["verdict"].take());
    let say = |answer| format!("echo '{answer}'");
    let right = say(json!({ "id": id, "verdict": verdict }));
    match turn % 12 {
        0 => (say(json!({ "id": id, "verdict": "fine" })), Status::Failed, "should be"),
        1 => (say(json!({ "id": id, "skip": "later" })), Status::Skipped, "later"),
        2 => (say(json!({ "id": id, "error": "sorry" })), Status::Failed, "sorry"),
        3 => (say(json!({ "id": "other", "verdict": verdict })), Status::Failed, "`id`"),
        4 => (say(json!([1])), Status::Failed, "not a JSON object"),
        5 => ("echo dying >&2; exit 3".into(), Status::Failed, "ended without an answer"),
        6 => (format!("{right}; echo stray"), Status::Failed, "after its answer"),
        7 => (format!("echo; {right}"), Status::Passed, ""),
        _ => (right, Status::Passed, ""),
    }
}

/// A script that calls every program well typed is asked just what it says that it supports.
#[test]
fn an_implementation_is_asked_only_what_it_supports() {
    for seed in 0..8 {
        supported(seed, true);
    }
    supported(0, false);
}

/// The bits of `seed` say which extensions it claims.
fn supported(seed: u64, is_fresh: bool) {
    let all = ["failure", "switching", "staged_start"].into_iter().enumerate();
    let extensions =
        Vec::from_iter(all.filter(|(at, _)| seed >> at & 1 == 1).map(|(_, name)| name));
    let hello = json!({ "levels": ["typing"], "extensions": extensions, "big_integers": false });
    let script = format!(
        r#"while read -r line; do case $line in
          *'"id":"typing/'*) id=${{line#*'"id":"'}}; echo "{{\"id\":\"${{id%%'"'*}}\",\"verdict\":\"well-typed\"}}";;
          *) echo '{hello}';; esac; done"#
    );
    let levels = if is_fresh { Level::ALL.to_vec() } else { vec![Level::Projection] };
    let options = Options { levels, timeout: TIMEOUT, ..Options::default() };
    let summary = if is_fresh {
        Fresh::new(seed..seed + 4).run(&shell(&script), &options, |_| {}).unwrap()
    } else {
        run(&shell(&script), &options, |_| {}).unwrap()
    };
    let is_right = |own: &CaseResult| match is_fresh {
        true => own.status == Status::Passed || own.message.contains("2^53"),
        false => own.status == Status::Skipped && own.message.contains("level projection"),
    };
    let count = if is_fresh { 4 } else { suite::cases(&options.levels).len() };
    let is_whole = summary.cases.len() == count;
    assert!(is_whole && summary.cases.iter().all(is_right), "`{script}` gets\n{summary}");
}

#[test]
fn a_disagreement_on_a_fresh_case_is_shrunk() {
    let script = r#"while read -r line; do
      id=${line#*\"id\":\"}; id=${id%%\"*}
      case $line in
        *'"hello"'*) echo '{"levels": ["typing"]}';;
        *' ! '*) printf '{"id": "%s", "verdict": "ill-typed"}\n' "$id";;
        *) printf '{"id": "%s", "verdict": "well-typed"}\n' "$id";;
      esac
    done"#;
    let summary = Fresh::new(100..104).run(&shell(script), &Options::default(), |_| {}).unwrap();
    let shrunk = summary.cases.iter().find_map(|case| case.shrunk.as_ref()).unwrap();
    let source = shrunk["source"].as_str().unwrap();
    assert!(source.contains(" ! ") && source.lines().count() < 30, "{source}");
}

#[test]
fn each_way_of_answering_gets_its_status_and_its_words() {
    let mut turn = 0;
    for seed in 0..scaled(32) {
        answered(seed, &mut turn, &mut Random::new(seed));
    }
    assert!(turn >= 36, "{turn}");
}

fn answered(seed: u64, turn: &mut usize, random: &mut Random) {
    let mut cases = of_protocol(seed, Protocols::default().sample(seed).into_value());
    let options = Options {
        filter: random.one_of(&["", "", "", "/skips"]).into(),
        timeout: TIMEOUT,
        known_failures: cases
            .iter()
            .filter(|_| random.once_in(4))
            .map(|case| case.id.clone())
            .collect(),
        ..Options::default()
    };
    cases.retain(|case| case.id.contains(&options.filter));
    let replies = Vec::from_iter(cases.iter().zip(*turn..).map(|(case, turn)| reply(case, turn)));
    let level = if seed % 8 == 7 { "protocol" } else { Level::Protocols.name() };
    let arms = cases
        .iter()
        .zip(&replies)
        .map(|(case, reply)| format!("*'\"id\":\"{}\"'*) {};; ", case.id, reply.0));
    let hello = json!({ "name": "script", "levels": [level, "telepathy"] });
    let script = format!(
        "while read -r line; do case $line in {}*) echo '{hello}';; esac; done",
        String::from_iter(arms)
    );
    let mut seen = 0;
    let fresh = Fresh { seeds: seed..seed + 1, shrink_time: Duration::ZERO };
    let summary = fresh.run(&shell(&script), &options, |_| seen += 1).unwrap();
    let text = summary.to_string();
    let require = |holds: bool| assert!(holds, "`{script}` gets\n{text}");
    if level != Level::Protocols.name() {
        let is_told = text.contains("did it mean `protocols`?");
        return require(summary.verdict == Verdict::Diverges && is_told);
    }
    *turn += cases.len();
    let (mut known, mut statuses) = (options.known_failures.clone(), Vec::new());
    for ((case, (command, status, words)), result) in cases.iter().zip(&replies).zip(&summary.cases)
    {
        let is_known = options.known_failures.contains(&case.id);
        let is_noted = is_known == (*status == Status::Passed);
        statuses.push(if is_known && *status != Status::Passed {
            Status::KnownFailure
        } else {
            *status
        });
        match status {
            Status::Passed => _ = known.remove(&case.id),
            _ => _ = known.insert(case.id.clone()),
        }
        require(
            result.id == case.id
                && result.message.contains(words)
                && text.contains(&format!("ED {}\n", case.id)) == is_noted,
        );
        require(
            !is_noted
                || text.contains(words) && text.contains("dying") >= command.contains("dying"),
        );
    }
    let count = |status: Status| statuses.iter().filter(|&&own| own == status).count();
    let [passed, failed, skipped, excused] =
        [Status::Passed, Status::Failed, Status::Skipped, Status::KnownFailure].map(count);
    let verdict = match (failed, passed + excused) {
        (0, 0) => Verdict::Bounded,
        (0, _) if skipped > 0 || passed == 0 => Verdict::Incomplete,
        (0, _) => Verdict::Conforms,
        _ => Verdict::Diverges,
    };
    let row = Vec::from_iter(
        text.lines()
            .filter(|line| line.starts_with("protocols "))
            .flat_map(|line| line.split_whitespace().skip(1)),
    );
    require(
        summary.cases.iter().map(|own| own.status).eq(statuses.iter().copied())
            && (summary.verdict, &*summary.implementation, seen)
                == (verdict, "script", cases.len())
            && summary.updated(&options.known_failures) == known
            && summary.cases.iter().filter(|own| own.shrunk.is_some()).count() == failed.min(1)
            && (cases.is_empty()
                || row == [passed, failed, excused, skipped].map(|own| own.to_string()))
            && text.contains(&format!("{passed} passed, {failed} failed, {skipped} skipped"))
            && text.contains("known to fail") == (excused > 0)
            && text.contains("No case was answered") == (skipped == cases.len()),
    );
}
