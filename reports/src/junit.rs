//! JUnit XML, which CI services show as a list of tests.

use maty_checker::{Exploration, Property, Status};
use maty_typing::Loaded;
use quick_junit::NonSuccessKind::{Error, Failure};
use quick_junit::{Report, TestCase, TestCaseStatus, TestSuite};

use crate::result::typing_verdict;
use crate::style::printable;
use crate::{Style, text};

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

/// A test for each property of the program called `name`. If its errors kept it from being
/// explored, `found` is `None` and a first test, `typing`, has them.
pub fn exploration(name: &str, loaded: &Loaded, found: Option<&Exploration>) -> String {
    let typing = found.is_none().then(|| match typing_verdict(loaded) {
        "rejected" => ("typing".to_owned(), Ending::Failed(lines(&loaded.errors))),
        _ => ("typing".to_owned(), Ending::Undecided(lines(&loaded.errors))),
    });
    let ending = |property: Property| {
        let Some(found) = found else { return Ending::Skipped("nothing was explored".into()) };
        let violations = found.violations.iter().filter(|it| it.property == property);
        match found.properties.get(&property).copied().unwrap_or(Status::Skipped) {
            Status::Holds => Ending::Passed,
            Status::Violated => Ending::Failed(lines(
                violations.map(|it| text::violation(&loaded.program, it, Style::Plain)),
            )),
            Status::Bounded => Ending::Undecided(format!("bounded: {}", lines(&found.bounds))),
            status => Ending::Skipped(status.name().to_owned()),
        }
    };
    let properties = Property::ALL.iter().map(|&it| (it.name().to_owned(), ending(it)));
    xml(name, &typing.into_iter().chain(properties).collect::<Vec<_>>())
}
