//! What `maty fuzz` prints, as JSON and as text.

use maty_reports::result::StepForm;
use maty_reports::{Style, text};
use maty_syntax::FORMAT;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{Finding, Report, Summary};
use crate::Failure;

/// The result of `maty fuzz --json`.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
pub struct ReportForm {
    /// The version of this format.
    pub format: u32,
    /// `passed`, `failed`, or `bounded` if the work was left unfinished or no case was tested.
    pub verdict: String,
    /// The number of cases that passed.
    pub cases: u64,
    /// The number of reduction steps that their state spaces hold.
    pub steps: u64,
    /// What those cases covered.
    pub summary: Summary,
    /// The first case of each erratum that was met.
    pub errata: Vec<ExampleForm>,
    /// The first case that failed.
    pub failure: Option<FailureForm>,
}

/// A case that shows one of the paper's errata.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
pub struct ExampleForm {
    /// `crash-closure` or `switch-order`.
    pub erratum: String,
    /// Its number in the campaign.
    pub case: u64,
    /// The shrunk program.
    pub program: String,
}

/// A program that breaks a property.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
pub struct FailureForm {
    /// The property.
    pub property: String,
    /// What is wrong.
    pub message: String,
    /// The steps that show it; empty if no run does.
    pub trace: Vec<StepForm>,
    /// Its number in the campaign; `null` under `--replay`, as the next two are.
    pub case: Option<u64>,
    /// The shrunk program.
    pub program: Option<String>,
    /// The command that finds it again.
    pub command: Option<String>,
}

impl ReportForm {
    /// The form of `report`. A campaign that was `cut_short`, or that tested nothing, has not passed.
    pub fn new(report: &Report, cut_short: bool) -> Self {
        let failure = report.finding.as_ref().map(|finding| FailureForm {
            case: Some(finding.case),
            program: Some(finding.program.clone()),
            command: Some(finding.command()),
            ..FailureForm::new(&finding.failure)
        });
        let errata = report.errata.iter().map(|example| ExampleForm {
            erratum: example.erratum.name().into(),
            case: example.case,
            program: example.program.clone(),
        });
        let verdict = match (&failure, cut_short || report.summary.cases() == 0) {
            (Some(_), _) => "failed",
            (None, true) => "bounded",
            (None, false) => "passed",
        };
        let summary = report.summary.clone();
        Self {
            format: FORMAT,
            verdict: verdict.into(),
            cases: summary.cases(),
            steps: summary.steps(),
            summary,
            errata: errata.collect(),
            failure,
        }
    }

    /// The form of what [`replay`](crate::replay) found.
    pub fn of_replay(replay: &Result<Summary, Failure>) -> Self {
        let summary = replay.clone().unwrap_or_default();
        let cut_short = summary.bounded > 0;
        let form = Self::new(&Report { summary, ..Report::default() }, cut_short);
        match replay {
            Ok(_) => form,
            Err(it) => {
                Self { verdict: "failed".into(), failure: Some(FailureForm::new(it)), ..form }
            }
        }
    }
}

impl FailureForm {
    fn new(Failure { check, message, run, .. }: &Failure) -> Self {
        Self {
            property: check.name().into(),
            message: message.clone(),
            trace: run.as_ref().map(|run| StepForm::all(&run.0, &run.1)).unwrap_or_default(),
            case: None,
            program: None,
            command: None,
        }
    }
}

impl Failure {
    /// What is wrong, and the run that shows it.
    pub fn text(&self, style: Style) -> String {
        let run = self.run.as_ref().map(|run| text::evidence(&run.0, &run.1, style));
        format!("{self}\n{}", run.unwrap_or_default())
    }
}

impl Report {
    /// The summary, an example of each erratum, and the failure with its replay command.
    pub fn text(&self, style: Style) -> String {
        let mut text = self.summary.to_string();
        for example in &self.errata {
            let (case, name) = (example.case, example.erratum.name());
            text +=
                &format!("\nCase {case} shows the erratum {name}. Shrunk:\n\n{}", example.program);
        }
        text.extend(self.finding.iter().map(|finding| format!("\n{}", finding.text(style))));
        text
    }
}

impl Finding {
    /// The shrunk program, what it breaks, and the command that finds it again.
    pub fn text(&self, style: Style) -> String {
        let Self { case, program, .. } = self;
        let (failure, command) = (self.failure.text(style), self.command());
        format!("Case {case} fails. Shrunk:\n\n{program}\n{failure}\nReplay it with: {command}\n")
    }
}
