//! The conversation with an implementation.

use std::ffi::OsString;

use maty_syntax::{Diagnostic, Extension, FORMAT, nearest};
use serde::Deserialize;
use serde_json::{Value as Json, json};

use super::process::Process;
use super::{CaseResult, Options, Status};
use crate::conformance::suite::{Case, Judgement, Level, VERSION};

/// What an implementation says of itself.
#[derive(Deserialize, PartialEq)]
pub(super) struct Hello {
    #[serde(default)]
    pub name: String,
    levels: Vec<String>,
    #[serde(default)]
    extensions: Vec<String>,
    /// `false` declines the cases that are marked so.
    big_integers: Option<bool>,
}

impl Hello {
    /// A misspelt name would skip cases silently. Any other may be of a later version of the suite.
    fn misspelling(&self) -> Option<String> {
        let levels = Level::ALL.iter().map(|level| level.name());
        let known: Vec<&str> =
            levels.chain(Extension::ALL.iter().map(|known| known.name())).collect();
        let unknown =
            self.levels.iter().chain(&self.extensions).filter(|it| !known.contains(&&***it));
        let mut meant = unknown.filter_map(|it| Some((it, nearest(it, known.iter().copied())?)));
        meant.next().map(|(said, meant)| {
            format!("it says that it supports `{said}`; did it mean `{meant}`?")
        })
    }
}

/// An implementation that has said what it supports.
pub struct Client<'a> {
    command: &'a [OsString],
    options: &'a Options,
    pub(super) hello: Hello,
    /// `None` after a breakdown, until the next case starts it again.
    process: Option<Process>,
}

impl<'a> Client<'a> {
    /// The outer error is that it cannot be started; the inner one, that it does not say hello.
    pub(super) fn start(
        command: &'a [OsString],
        options: &'a Options,
    ) -> Result<Result<Self, String>, Diagnostic> {
        let mut process = Process::spawn(command, options).map_err(|error| {
            let program = command.first().map(|it| it.to_string_lossy()).unwrap_or_default();
            Diagnostic::malformed(format!("cannot start `{program}`: {error}"))
        })?;
        let hello =
            greet(&mut process, options).and_then(|it| it.misspelling().map_or(Ok(it), Err));
        Ok(match hello {
            Ok(hello) => Ok(Self { command, options, hello, process: Some(process) }),
            Err(cause) => Err(with_errors(cause, process)),
        })
    }

    /// Whether it claims `level`.
    pub fn has_level(&self, level: Level) -> bool {
        self.hello.levels.iter().any(|claimed| claimed == level.name())
    }

    /// Whether it claims `extension`.
    pub fn has_extension(&self, extension: Extension) -> bool {
        self.hello.extensions.iter().any(|claimed| claimed == extension.name())
    }

    /// The result of `case`, unless the run has been interrupted.
    pub fn ask(&mut self, case: &Case) -> Option<CaseResult> {
        let lacking = case.extensions.iter().find(|&&it| !self.has_extension(it));
        let takes_big_integers =
            self.options.big_integers && self.hello.big_integers != Some(false);
        let mut declined = false;
        let (status, message) = if !self.has_level(case.level()) {
            (Status::Skipped, format!("the level {} is not supported", case.level()))
        } else if let Some(extension) = lacking {
            (Status::Skipped, format!("the extension {extension} is not supported"))
        } else if case.big_integers && !takes_big_integers {
            (Status::Skipped, "integers beyond 2^53 are left out".into())
        } else {
            match self.answer(case) {
                Err(cause) => (Status::Failed, cause),
                Ok(answer) => match (answer["skip"].as_str(), answer["error"].as_str()) {
                    (_, Some(error)) => {
                        (Status::Failed, format!("it reports an error: {error:.2000}"))
                    }
                    (Some(reason), _) => {
                        declined = !case.big_integers;
                        (Status::Skipped, format!("{reason:.200}"))
                    }
                    (None, None) => match case.judge(&answer) {
                        Judgement::Right => (Status::Passed, String::new()),
                        Judgement::Wrong(reason) => (Status::Failed, reason),
                        Judgement::Undecided(bound) => (Status::Undecided, bound),
                    },
                },
            }
        };
        (!self.options.is_interrupted())
            .then(|| CaseResult { declined, ..CaseResult::new(case, status, message) })
    }

    fn answer(&mut self, case: &Case) -> Result<Json, String> {
        let (options, is_new) = (self.options, self.process.is_none());
        let restart = || {
            Process::spawn(self.command, options)
                .map_err(|it| format!("it cannot be restarted: {it}"))
        };
        let mut process = self.process.take().map_or_else(restart, Ok)?;
        let mut converse = || {
            if is_new {
                greet(&mut process, options)
                    .map_err(|cause| format!("after a restart, {cause}"))?;
            }
            process.clear_errors();
            let answer = exchange(&mut process, &case.request(), options)?;
            if answer["id"] != *case.id {
                return Err(format!(
                    "its answer has not the `id` of the case: {:.300}",
                    answer.to_string()
                ));
            }
            // Whatever this case left behind shows now, so that it is not blamed on the next.
            greet(&mut process, options).map_err(|cause| format!("after its answer, {cause}"))?;
            Ok(answer)
        };
        match converse() {
            Ok(answer) => {
                self.process = Some(process);
                Ok(answer)
            }
            Err(cause) => Err(with_errors(cause, process)),
        }
    }
}

impl Drop for Client<'_> {
    fn drop(&mut self) {
        if let Some(process) = self.process.take() {
            process.finish();
        }
    }
}

fn greet(process: &mut Process, options: &Options) -> Result<Hello, String> {
    let request = json!({ "format": FORMAT, "hello": "maty", "version": VERSION });
    let answer =
        exchange(process, &request, options).map_err(|cause| format!("asked `hello`, {cause}"))?;
    Hello::deserialize(&answer).map_err(|error| {
        let (error, answer) = (error.to_string(), answer.to_string());
        format!("its answer to `hello` cannot be read ({error:.200}): {answer:.300}")
    })
}

fn exchange(process: &mut Process, request: &Json, options: &Options) -> Result<Json, String> {
    let bytes = process.exchange(request.to_string(), options)?;
    let (line, _, is_invalid) = encoding_rs::UTF_8.decode(&bytes);
    if is_invalid {
        return Err(format!("it wrote a line that is not valid UTF-8: {:.300}", line.trim()));
    }
    let answer = serde_json::from_str(&line).ok().filter(Json::is_object);
    answer.ok_or_else(|| format!("it wrote a line that is not a JSON object: {:.300}", line.trim()))
}

fn with_errors(cause: String, process: Process) -> String {
    match process.last_errors() {
        errors if errors.is_empty() => cause,
        errors => format!("{cause}\nits standard error ends:\n{errors}"),
    }
}
