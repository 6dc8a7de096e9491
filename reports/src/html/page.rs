//! What a page is to show.

use maty_checker::{Defect, Exploration, Options, State, Trace, Violation};
use maty_syntax::Diagnostic;
use maty_syntax::core::{Place, Program};

use super::Graph;
use crate::View;

/// A report under construction. Each part that is added is shown; all are optional.
#[derive(Clone, Copy, Debug)]
#[must_use]
pub struct Page<'a> {
    pub(super) title: &'a str,
    pub(super) program: &'a Program,
    pub(super) start: &'a State,
    pub(super) source: Option<&'a str>,
    pub(super) errors: &'a [Diagnostic],
    pub(super) exploration: Option<&'a Exploration>,
    pub(super) violations: &'a [Violation],
    pub(super) defects: &'a [Defect],
    pub(super) run: Option<&'a Trace>,
    pub(super) graph: Option<&'a Graph>,
    pub(super) options: Option<&'a Options>,
    pub(super) view: Option<&'a View>,
}

impl<'a> Page<'a> {
    /// A page in which the reader steps through `program` from `start`.
    pub fn new(title: &'a str, program: &'a Program, start: &'a State) -> Self {
        let (source, exploration, run, graph) = (None, None, None, None);
        let (errors, violations) = (&[], &[]);
        Self {
            title,
            program,
            start,
            source,
            errors,
            exploration,
            violations,
            defects: &[],
            run,
            graph,
            options: None,
            view: None,
        }
    }

    /// Shows this as the program's text, if the program does not know its own.
    pub fn source(self, source: &'a str) -> Self {
        Self { source: Some(source), ..self }
    }

    /// Shows what the type checker refused. Without an exploration, that is the verdict.
    pub fn errors(self, errors: &'a [Diagnostic]) -> Self {
        Self { errors, ..self }
    }

    /// Shows the verdicts, the outcomes and each counterexample.
    pub fn exploration(self, exploration: &'a Exploration) -> Self {
        Self { exploration: Some(exploration), violations: &exploration.violations, ..self }
    }

    /// Shows one run, with the violations and defects that were found along it.
    pub fn run(self, trace: &'a Trace, violations: &'a [Violation], defects: &'a [Defect]) -> Self {
        Self { run: Some(trace), violations, defects, ..self }
    }

    /// Draws the state graph, if it is small.
    pub fn graph(self, graph: &'a Graph) -> Self {
        Self { graph: Some(graph), ..self }
    }

    /// Offers E-Crash in the stepper while `options` allow another.
    pub fn options(self, options: &'a Options) -> Self {
        Self { options: Some(options), ..self }
    }

    /// Shows the settings of `view`, and whose the states of each outcome are.
    pub fn view(self, view: &'a View) -> Self {
        Self { view: Some(view), ..self }
    }

    pub(super) fn unreached(&self) -> impl Iterator<Item = &Place> {
        let sites = self.exploration.iter().flat_map(|found| &found.unreached);
        sites.filter_map(|&site| self.program.sites.get(site))
    }
}
