//! The runner, against a shell script that answers each case in a known way. Where there is no `sh`,
//! nothing is checked, and nothing is counted.

use std::time::Duration;

use maty_generators::Protocols;
use maty_syntax::Extension;
use serde_json::json;

use super::{Dice, Tested, ensure};
use maty_oracle::conformance::runner::{CaseResult, Options, Status, run};
use maty_oracle::conformance::suite::{self, Case, Level, of_protocol};
use maty_oracle::verify::Verdict;

/// A command for the script that answers `case`, with the status and the words that it must get.
fn reply(case: &Case, dice: &mut Dice) -> (String, Status, &'static str) {
    let (id, verdict) = (&case.id, json!(case)["expected"]["verdict"].take());
    let say = |answer| format!("echo '{answer}'");
    let right = say(json!({ "id": id, "verdict": verdict }));
    match dice.below(12) {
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
fn supported(seed: u64, dice: &mut Dice) -> Tested {
    let extensions = Vec::from_iter(Extension::ALL.iter().filter(|_| dice.once_in(2)));
    let hello = json!({ "levels": ["typing"], "extensions": extensions, "big_integers": false });
    let script = format!(
        r#"while read -r line; do case $line in
          *'"id":"typing/'*) id=${{line#*'"id":"'}}; echo "{{\"id\":\"${{id%%'"'*}}\",\"verdict\":\"well-typed\"}}";;
          *) echo '{hello}';; esac; done"#
    );
    let (is_fresh, timeout) = (dice.below(4) > 0, Duration::from_secs(600));
    let levels = if is_fresh { Level::ALL.to_vec() } else { vec![Level::Projection] };
    let options = Options {
        fresh: is_fresh.then_some(seed..seed + 4),
        levels,
        timeout,
        ..Options::default()
    };
    let Ok(summary) = run(&["sh".into(), "-c".into(), script.clone().into()], &options, |_| {})
    else {
        return Ok(Vec::new());
    };
    let is_right = |own: &CaseResult| match is_fresh {
        true => own.status == Status::Passed || own.message.contains("2^53"),
        false => own.status == Status::Skipped && own.message.contains("level projection"),
    };
    let count = if is_fresh { 4 } else { suite::cases(&options.levels).len() };
    ensure(summary.cases.len() == count && summary.cases.iter().all(is_right), || {
        format!("`{script}` gets\n{summary}")
    })?;
    Ok(vec!["runs of a scripted implementation"])
}

pub(super) fn test(dice: &mut Dice) -> Tested {
    let seed = dice.below(1 << 30) as u64;
    if dice.once_in(4) {
        return supported(seed, dice);
    }
    let mut cases = of_protocol(seed, Protocols::default().sample(seed).into_value());
    let options = Options {
        fresh: Some(seed..seed + 1),
        filter: dice.one_of(&["", "", "", "/skips"]).into(),
        timeout: Duration::from_secs(600),
        shrink_time: Duration::ZERO,
        known_failures: cases
            .iter()
            .filter(|_| dice.once_in(4))
            .map(|case| case.id.clone())
            .collect(),
        ..Options::default()
    };
    cases.retain(|case| case.id.contains(&options.filter));
    let replies = Vec::from_iter(cases.iter().map(|case| reply(case, dice)));
    let level = if dice.once_in(8) { "protocol" } else { Level::Protocols.name() };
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
    let Ok(summary) =
        run(&["sh".into(), "-c".into(), script.clone().into()], &options, |_| seen += 1)
    else {
        return Ok(Vec::new());
    };
    let (text, checked) = (summary.to_string(), vec!["runs of a scripted implementation"]);
    let require = |holds: bool| ensure(holds, || format!("`{script}` gets\n{text}"));
    if level != Level::Protocols.name() {
        return require(
            summary.verdict == Verdict::Diverges && text.contains("did it mean `protocols`?"),
        )
        .map(|()| checked);
    }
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
        )?;
        require(
            !is_noted
                || text.contains(words) && text.contains("dying") >= command.contains("dying"),
        )?;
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
    )
    .map(|()| checked)
}
