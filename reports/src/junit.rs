//! JUnit XML, which CI services show as a list of tests.

use maty_checker::{Exploration, Property, Status, Violation};
use maty_typing::Loaded;
use quick_junit::NonSuccessKind::{Error, Failure};
use quick_junit::{Report, TestCase, TestCaseStatus, TestSuite};

use crate::result::typing_verdict;
use crate::style::printable;
use crate::{Style, summary, text};

/// How a test ended. A message's first line is its summary.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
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
    let name = printable(suite);
    let (mut report, mut suite) = (Report::new(&name), TestSuite::new(&name));
    for (test, ending) in tests {
        let mut case = TestCase::new(printable(test), ending.status());
        case.set_classname(&name);
        suite.add_test_case(case);
    }
    report.add_test_suite(suite).to_string().expect("writing to memory cannot fail")
}

fn lines<T: ToString>(items: impl IntoIterator<Item = T>) -> String {
    items.into_iter().map(|item| item.to_string()).collect::<Vec<_>>().join("\n")
}

/// A test for each property of the program called `name`, and for each warning that is denied. If
/// its errors kept it from being explored, `found` is `None` and a first test, `typing`, has them.
pub fn exploration(name: &str, loaded: &Loaded, found: Option<&Exploration>) -> String {
    let typing = found.is_none().then(|| match typing_verdict(loaded) {
        "rejected" => ("typing".to_owned(), Ending::Failed(lines(&loaded.errors))),
        _ => ("typing".to_owned(), Ending::Undecided(lines(&loaded.errors))),
    });
    let (program, unexplored) =
        (&loaded.program, || Ending::Skipped("nothing was explored".into()));
    let ending = |status: Option<Status>, remark: String, is_own: &dyn Fn(&&Violation) -> bool| {
        let Some(found) = found else { return unexplored() };
        let shown = |violation| text::violation(program, violation, Style::Plain);
        match status.unwrap_or(Status::Skipped) {
            Status::Holds => Ending::Passed,
            Status::Violated => {
                Ending::Failed(lines(found.violations.iter().filter(is_own).map(shown)))
            }
            Status::Bounded => Ending::Undecided(format!("bounded: {}", lines(&found.bounds))),
            status => Ending::Skipped(format!("{}{remark}", status.name())),
        }
    };
    let theorems = Property::ALL.iter().map(|&property| {
        let status = found.and_then(|found| found.properties.get(&property).copied());
        (property.name().to_owned(), ending(status, String::new(), &|own| own.property == property))
    });
    // A declared property may have the name of a theorem.
    let declared = program.properties.iter().enumerate().map(|(place, property)| {
        let known = found.and_then(|found| found.declared.get(place));
        let remark =
            known.and_then(|known| known.remark.as_ref()).map(|remark| format!(": {remark}"));
        let (status, is_own) = (known.map(|known| known.status), Some(property.name));
        let ending = ending(status, remark.unwrap_or_default(), &|own| own.name == is_own);
        (format!("{} {}", property.form.name(), property.name), ending)
    });
    let denied = found.into_iter().flat_map(|found| {
        found.deny.iter().map(move |&warning| {
            let places = summary::warning(program, found, warning, Style::Plain);
            (warning.name().to_owned(), places.map_or(Ending::Passed, Ending::Failed))
        })
    });
    xml(name, &Vec::from_iter(typing.into_iter().chain(theorems).chain(declared).chain(denied)))
}
