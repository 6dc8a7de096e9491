//! JUnit XML, which CI services show as a list of tests.

use maty_checker::{Exploration, Lint, Property, Status, Violation};
use maty_syntax::core::Program;
use maty_typing::Loaded;
use quick_junit::NonSuccessKind::{Error, Failure};
use quick_junit::{Report, TestCase, TestCaseStatus, TestSuite};

use crate::finding::Finding;
use crate::result::typing_verdict;
use crate::steps::Detail;
use crate::style::printable;
use crate::{Settings, Style, View, summary};

/// How a test ended. A message's first line is its summary.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Ending {
    /// It passed.
    Passed,
    /// It was decided, and failed.
    Failed(String),
    /// It could not be decided.
    Undecided(String),
    /// It did not apply.
    Skipped(String),
}

impl Ending {
    fn status(&self) -> TestCaseStatus {
        let (mut status, message) = match self {
            Self::Passed => return TestCaseStatus::success(),
            Self::Failed(message) => (TestCaseStatus::non_success(Failure), message),
            Self::Undecided(message) => (TestCaseStatus::non_success(Error), message),
            Self::Skipped(message) => (TestCaseStatus::skipped(), message),
        };
        let message = printable(message);
        status.set_message(message.lines().next().unwrap_or_default()).set_description(&message);
        status
    }
}

/// A document with one suite called `suite`, of tests with their names.
pub fn xml(suite: &str, tests: &[(String, Ending)]) -> String {
    document(suite, tests, &Settings::default())
}

/// The settings are properties of the suite. Many services show only messages, so each message that
/// tells of a failure has them too.
fn document(suite: &str, tests: &[(String, Ending)], settings: &Settings) -> String {
    let name = printable(suite);
    let (mut report, mut suite) = (Report::new(&name), TestSuite::new(&name));
    for phrase in settings.phrases() {
        suite.add_property(("setting", printable(&phrase).as_str()));
    }
    for (test, ending) in tests {
        let status = match ending {
            Ending::Failed(why) if !settings.is_empty() => {
                Ending::Failed(format!("{}\n\n{}", why.trim_end(), settings.line())).status()
            }
            _ => ending.status(),
        };
        let mut case = TestCase::new(printable(test), status);
        case.set_classname(&name);
        suite.add_test_case(case);
    }
    report.add_test_suite(suite).to_string().expect("writing to memory cannot fail")
}

fn lines<T: ToString>(items: impl IntoIterator<Item = T>) -> String {
    items.into_iter().map(|item| item.to_string()).collect::<Vec<_>>().join("\n")
}

/// A test for each property of the program called `name`, and for each kind of finding that fails it or is denied. If
/// its errors kept it from being explored, `found` is `None` and a first test, `typing`, has them.
pub fn exploration(
    name: &str,
    loaded: &Loaded,
    found: Option<&Exploration>,
    view: &View,
) -> String {
    let view = &View { detail: Detail::Events, ..view.clone() };
    let typing = found.is_none().then(|| match typing_verdict(loaded) {
        "rejected" => ("typing".to_owned(), Ending::Failed(lines(&loaded.errors))),
        _ => ("typing".to_owned(), Ending::Undecided(lines(&loaded.errors))),
    });
    let (program, unexplored) =
        (&loaded.program, || Ending::Skipped("nothing was explored".into()));
    let ending = |status: Option<Status>, remark: String, is_own: &dyn Fn(&&Violation) -> bool| {
        let Some(found) = found else { return unexplored() };
        let shown = |violation| Finding::violation(program, violation).text(view, Style::Plain);
        match status.unwrap_or(Status::Skipped) {
            Status::Holds => Ending::Passed,
            Status::Violated => {
                Ending::Failed(lines(found.violations.iter().filter(is_own).map(shown)))
            }
            Status::Bounded => bounded(found),
            status => Ending::Skipped(format!("{}{remark}", status.name())),
        }
    };
    let theorems = Property::BUILT_IN.iter().map(|&property| {
        let status = found.and_then(|found| found.properties.get(&property).copied());
        (property.name().to_owned(), ending(status, String::new(), &|own| own.property == property))
    });
    let audit = found.filter(|found| found.audit.is_some()).map(|found| {
        let is_own = |own: &&Violation| own.property == Property::Audit;
        let status = match found.violations.iter().find(is_own) {
            Some(_) => Status::Violated,
            None if found.bounds.is_empty() => Status::Holds,
            None => Status::Bounded,
        };
        (Property::Audit.name().to_owned(), ending(Some(status), String::new(), &is_own))
    });
    // A declared property may have the name of a theorem.
    let declared = program.properties.iter().enumerate().map(|(place, property)| {
        let known = found.and_then(|found| found.declared.get(place));
        let remark =
            known.and_then(|known| known.remark.as_ref()).map(|remark| format!(": {remark}"));
        let (status, is_own) = (known.map(|known| known.status), Some(property.name));
        let checked_nothing =
            |found: &&Exploration| found.vacuous().any(|own| own.name == property.name);
        let ending = match (
            ending(status, remark.unwrap_or_default(), &|own| own.name() == is_own),
            found.filter(checked_nothing),
        ) {
            (Ending::Skipped(why), Some(found)) if found.deny.contains(&Lint::Vacuous) => {
                Ending::Failed(why)
            }
            (Ending::Skipped(why), Some(_)) => Ending::Undecided(why),
            (ending, _) => ending,
        };
        (format!("{} {}", property.form.name(), property.name), ending)
    });
    let findings = found.into_iter().flat_map(|found| {
        Lint::ALL.iter().filter_map(move |&lint| {
            Some((lint.name().to_owned(), finding(program, found, lint, view)?))
        })
    });
    let tests = Vec::from_iter(
        typing.into_iter().chain(audit).chain(theorems).chain(declared).chain(findings),
    );
    document(name, &tests, &view.settings)
}

/// The test of `lint`, if it fails or is denied. A vacuous property shows in its own test.
fn finding(program: &Program, found: &Exploration, lint: Lint, view: &View) -> Option<Ending> {
    let failure = match lint {
        Lint::Vacuous => return None,
        Lint::Unreached => summary::unreached(program, found, summary::MAX_LISTED, Style::Plain)
            .filter(|_| summary::fails(found, lint)),
        _ => {
            let defects = found.defects.iter().filter(|defect| defect.lint == lint);
            let shown = |defect| Finding::defect(program, defect).text(view, Style::Plain);
            Some(lines(defects.map(shown))).filter(|text| !text.is_empty())
        }
    };
    match failure {
        Some(text) => Some(Ending::Failed(text)),
        None if !found.deny.contains(&lint) => None,
        None if found.incomplete.contains(&lint) => {
            Some(Ending::Undecided(summary::incomplete(lint)))
        }
        None if !found.bounds.is_empty() => Some(bounded(found)),
        None => Some(Ending::Passed),
    }
}

fn bounded(found: &Exploration) -> Ending {
    Ending::Undecided(format!("bounded: {}", lines(&found.bounds)))
}
