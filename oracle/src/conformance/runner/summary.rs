//! What a run of the suite found.

use std::collections::BTreeSet;
use std::fmt;

use maty_syntax::FORMAT;
use schemars::JsonSchema;
use serde::Serialize;
use serde_json::Value as Json;

use crate::conformance::suite::{Case, Level, VERSION};
use crate::verify::Verdict;

/// The most failures that the text gives in full.
const SHOWN: usize = 10;

/// How a case ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum Status {
    /// The answer is right.
    Passed,
    /// The answer is wrong, or there was none.
    Failed,
    /// It failed or was declined, and is listed as a known failure.
    KnownFailure,
    /// The implementation does not support it, or declined it.
    Skipped,
    /// The model met a bound before it could judge the answer.
    Undecided,
}

/// The result of one case.
#[derive(Clone, Debug, Serialize, JsonSchema)]
pub struct CaseResult {
    /// The `id` of the case, or `hello` if the implementation never said what it supports.
    pub id: String,
    /// Its level.
    pub level: Option<Level>,
    /// How it ended.
    pub status: Status,
    /// Whether the implementation answered `skip`, though it claims the case's level and extensions.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub declined: bool,
    /// Why it did not pass, or that it passed though it is listed as a known failure.
    #[serde(default, skip_serializing_if = "String::is_empty")]
    pub message: String,
    /// For a fresh case that failed, the smallest failing case that was found.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub shrunk: Option<Json>,
}

/// The result of `maty conformance run --json`.
#[derive(Clone, Debug, Serialize, JsonSchema)]
#[schemars(rename = "Conformance")]
pub struct Summary {
    /// The version of this format.
    pub format: u32,
    /// `diverges` if a case failed. Otherwise `bounded` if one is undecided, none was answered or
    /// the run was interrupted, and `incomplete` if anything else is `outstanding`.
    pub verdict: Verdict,
    /// The version of the suite.
    pub version: &'static str,
    /// What the implementation calls itself.
    pub implementation: String,
    /// How many cases passed.
    pub passed: usize,
    /// How many failed, known failures apart.
    pub failed: usize,
    /// How many are known failures.
    pub known_failures: usize,
    /// How many were skipped.
    pub skipped: usize,
    /// How many are undecided.
    pub undecided: usize,
    /// Whether the run was cut short.
    pub interrupted: bool,
    /// What keeps the run from passing, besides the cases that failed or are undecided.
    pub outstanding: Vec<String>,
    /// Each case.
    pub cases: Vec<CaseResult>,
}

impl CaseResult {
    pub(super) fn new(case: &Case, status: Status, message: String) -> Self {
        let (id, level) = (case.id.clone(), Some(case.level()));
        Self { id, level, status, declined: false, message, shrunk: None }
    }

    /// Whether it was declined, and is not listed as a known failure.
    pub fn is_owed(&self) -> bool {
        self.declined && self.status == Status::Skipped
    }

    pub(super) fn given(self, known_failures: &BTreeSet<String>) -> Self {
        match (self.status, known_failures.contains(&self.id)) {
            (Status::Failed, true) => Self { status: Status::KnownFailure, ..self },
            (Status::Skipped, true) if self.declined => {
                Self { status: Status::KnownFailure, ..self }
            }
            (Status::Passed, true) => {
                Self { message: "it is listed as a known failure".into(), ..self }
            }
            _ => self,
        }
    }

    /// The same failure, with a smaller `case` that fails too, and the `reason` why that does.
    pub fn shrunk_to(self, case: &Case, reason: &str) -> Self {
        let shrunk = serde_json::json!(case);
        let source =
            shrunk["source"].as_str().unwrap_or("(--json has it under `shrunk`)").trim_end();
        let message =
            format!("{}\nthe smallest case that fails:\n{source}\n{reason}", self.message);
        Self { message, shrunk: Some(shrunk), ..self }
    }
}

impl Summary {
    pub(super) fn new(
        implementation: String,
        cases: Vec<CaseResult>,
        required: &[Level],
        interrupted: bool,
    ) -> Self {
        let count = |status| cases.iter().filter(|case| case.status == status).count();
        let (passed, failed) = (count(Status::Passed), count(Status::Failed));
        let (known_failures, undecided) = (count(Status::KnownFailure), count(Status::Undecided));
        let declined = cases.iter().filter(|case| case.is_owed()).count();
        let is_answered = |case: &CaseResult| case.status != Status::Skipped;
        let mut outstanding = Vec::new();
        if interrupted {
            outstanding.push("The run was interrupted.".to_owned());
        } else if !cases.iter().any(is_answered) {
            outstanding.push("No case was answered.".to_owned());
        } else if failed == 0 {
            outstanding.extend((passed == 0).then(|| "No case passed.".to_owned()));
            for &level in required {
                if !cases.iter().any(|case| case.level == Some(level) && is_answered(case)) {
                    outstanding.push(format!("No case of the level {level} was answered."));
                }
            }
        }
        if declined > 0 {
            outstanding.push(format!(
                "It declined {declined} of the cases that it claims. Claim less in the answer to \
                 `hello`, or list them with --known-failures."
            ));
        }
        let verdict = match failed {
            1.. => Verdict::Diverges,
            0 if interrupted || undecided > 0 || passed + known_failures == 0 => Verdict::Bounded,
            0 if !outstanding.is_empty() => Verdict::Incomplete,
            0 => Verdict::Conforms,
        };
        Self {
            format: FORMAT,
            verdict,
            version: VERSION,
            implementation,
            passed,
            failed,
            known_failures,
            skipped: count(Status::Skipped),
            undecided,
            interrupted,
            outstanding,
            cases,
        }
    }

    pub(super) fn without_hello(message: String, interrupted: bool) -> Self {
        let hello = CaseResult {
            id: "hello".into(),
            level: None,
            status: Status::Failed,
            declined: false,
            message,
            shrunk: None,
        };
        Self::new(String::new(), Vec::from_iter((!interrupted).then_some(hello)), &[], interrupted)
    }

    /// `known`, with the cases that have now failed or been declined, and without those that passed.
    pub fn updated(&self, known: &BTreeSet<String>) -> BTreeSet<String> {
        let mut known = known.clone();
        for case in self.cases.iter().filter(|case| case.level.is_some()) {
            match case.status {
                Status::Failed => _ = known.insert(case.id.clone()),
                Status::Skipped if case.declined => _ = known.insert(case.id.clone()),
                Status::Passed => _ = known.remove(&case.id),
                _ => {}
            }
        }
        known
    }
}

impl fmt::Display for Summary {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let heading = |case: &CaseResult| match case.status {
            Status::Failed => Some("FAILED"),
            Status::Undecided => Some("UNDECIDED"),
            Status::Skipped if case.declined => Some("DECLINED"),
            Status::Passed if !case.message.is_empty() => Some("PASSED"),
            _ => None,
        };
        let noted = self.cases.iter().filter_map(|case| Some((heading(case)?, case)));
        for (at, (heading, case)) in noted.enumerate() {
            writeln!(out, "{heading} {}", case.id)?;
            // An implementation's own text may hold anything, and this goes to a terminal.
            for line in case.message.lines().filter(|_| at < SHOWN || case.shrunk.is_some()) {
                writeln!(out, "    {}", line.replace(char::is_control, " "))?;
            }
        }
        writeln!(
            out,
            "{:16} {:>7} {:>7} {:>7} {:>8}",
            "level", "passed", "failed", "known", "skipped"
        )?;
        for &level in Level::ALL {
            let own = || self.cases.iter().filter(move |case| case.level == Some(level));
            let [passed, failed, known, skipped] =
                [Status::Passed, Status::Failed, Status::KnownFailure, Status::Skipped]
                    .map(|status| own().filter(|case| case.status == status).count());
            if own().next().is_some() {
                writeln!(out, "{level:16} {passed:7} {failed:7} {known:7} {skipped:8}")?;
            }
        }
        self.outstanding.iter().try_for_each(|line| writeln!(out, "{line}"))?;
        let Self { passed, failed, skipped, .. } = self;
        write!(out, "conformance: {passed} passed, {failed} failed, {skipped} skipped")?;
        let rest = [(self.known_failures, "known to fail"), (self.undecided, "undecided")];
        rest.iter()
            .filter(|it| it.0 > 0)
            .try_for_each(|(count, word)| write!(out, ", {count} {word}"))?;
        writeln!(out)
    }
}
