//! The HTML report: one page that needs nothing else and works offline.
//!
//! The page holds no semantics. It is given the events of some runs and a bounded part of the
//! state graph, worked out here by the plain rules, and its scripts only draw those.
//!
//! ```
//! use maty_checker::{Options, State, explore_with};
//! use maty_reports::html::{Graph, Page};
//! use maty_syntax::core::{Program, TermKind};
//!
//! let program = Program::new(TermKind::Flip.into(), maty_syntax::Type::bool());
//! let (start, mut graph) = (State::initial(&program), Graph::default());
//! let found = explore_with(&program, &start, &Options::default(), &mut graph);
//! let page = Page::new("coin", &program, &start).exploration(&found).graph(&graph).render();
//! assert!(page.starts_with("<!DOCTYPE html>"));
//! ```

mod atlas;
mod catalogue;
mod graph;
mod machines;
mod mark;
mod markup;
mod page;
mod runs;
mod summary;

use std::borrow::Cow;

use maty_checker::Trace;
use serde_json::{Value as Json, json};

use crate::finding::{self, Finding, Point};
use crate::steps::Detail;
use crate::story::PlaceForm;
use crate::style::{clipped, printable};
use crate::{View, choices};
use atlas::Atlas;
use catalogue::Catalogue;
pub use graph::Graph;
use machines::Machines;
use markup::escaped;
pub use page::Page;

const STYLE: &str = include_str!("assets/page.css");
const BODY: &str = include_str!("assets/body.html");
const SCRIPT: &str = concat!(
    include_str!("assets/dom.js"),
    include_str!("assets/chart.js"),
    include_str!("assets/source.js"),
    include_str!("assets/events.js"),
    include_str!("assets/names.js"),
    include_str!("assets/sequence.js"),
    include_str!("assets/state.js"),
    include_str!("assets/graphs.js"),
    include_str!("assets/stepper.js"),
    include_str!("assets/views.js"),
);

/// The most characters of a source file that are shown.
const MAX_SOURCE: usize = 200_000;

impl Page<'_> {
    /// The whole page.
    pub fn render(&self) -> String {
        let sample = || Cow::Owned(choices::sample(self.program, self.start));
        let plain = self.run.map_or_else(sample, Cow::Borrowed);
        let (findings, mut left_out) = (self.findings(&plain), Vec::new());
        let view = &View { detail: Detail::Events, ..self.view.cloned().unwrap_or_default() };
        let data = self.data(&findings, view, &mut left_out);
        let (title, header) =
            (escaped(self.title), summary::header(self, &findings, view, &mut left_out));
        let summary = summary::view(self, &findings, view, left_out);
        format!(
            r#"<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'; script-src 'unsafe-inline'; img-src data:">
<link rel="icon" href="data:,">
<title>{title} · Maty</title>
<style>
{STYLE}</style>
</head>
<body>
{header}
{BODY}{summary}
<script type="application/json" id="data">{data}</script>
<script>
"use strict";
{SCRIPT}</script>
</body>
</html>
"#
        )
    }

    /// The runs to offer, beginning with the violations and ending with `plain`.
    fn findings<'b>(&'b self, plain: &'b Trace) -> Vec<Finding<'b>> {
        let violation = |violation| Finding::violation(self.program, violation);
        let mut findings = match self.exploration {
            Some(found) => finding::all(self.program, found),
            None => {
                let defects = self.defects.iter().map(|own| Finding::defect(self.program, own));
                self.violations.iter().map(violation).chain(defects).collect()
            }
        };
        let title = if self.run.is_some() { "This run" } else { "A run from the start" };
        findings.push(Finding::new(self.program, plain, Point::Plain(title)));
        findings
    }

    fn sources(&self, left_out: &mut Vec<String>) -> Json {
        let named = self.program.sites.sources().into_iter().map(|source| {
            (source.path().file_name().unwrap_or_default().display().to_string(), source.text())
        });
        let mut files = Vec::from_iter(named);
        if files.is_empty() {
            files.extend(self.source.map(|text| (self.title.to_owned(), text)));
        }
        let shown = |(file, text): (String, &str)| {
            let shown = clipped(text, MAX_SOURCE);
            if shown != text {
                left_out.push(format!("{file} is cut after {MAX_SOURCE} characters."));
            }
            json!({ "file": file, "text": printable(&shown.replace('\r', "")) })
        };
        files.into_iter().map(shown).collect()
    }

    /// What the scripts draw, as JSON in which no `<` can end its element.
    fn data(&self, runs: &[Finding<'_>], view: &View, left_out: &mut Vec<String>) -> String {
        let machines = Machines::new(self.program, left_out);
        let mut catalogue = Catalogue::new(self.program, &machines);
        let graph = match (self.graph, self.exploration) {
            (Some(graph), _) => graph.data(&mut catalogue, left_out),
            (None, Some(_)) => Err("Random walks keep no graph of states.".to_owned()),
            (None, None) => {
                Err("There is no state graph, since the program was not explored.".to_owned())
            }
        };
        let constants = view.settings.constants.iter().map(|constant| {
            json!({ "name": constant.name, "place": constant.place, "text": constant.equation(), "changed": constant.is_changed() })
        });
        let options = self.options.cloned().unwrap_or_default();
        let mut atlas = Atlas::new(&mut catalogue, &options);
        runs.iter().for_each(|run| atlas.add_run(&run.title(), run.story.trace));
        let steps = atlas.finish(left_out);
        let data = json!({
            "format": maty_syntax::FORMAT,
            "sources": self.sources(left_out),
            "unreached": Vec::from_iter(self.unreached().map(|place| (PlaceForm::new(place), place.what.noun()))),
            "runs": Json::from_iter(runs.iter().map(|run| run.data(view, left_out))),
            "steps": steps,
            "constants": Vec::from_iter(constants),
            "graph": graph.as_ref().ok(),
            "no_graph": graph.as_ref().err(),
            "machines": machines.data(),
            "catalogue": catalogue.finish(),
        });
        data.to_string().replace('<', "\\u003c")
    }
}
