//! What watches a search: it streams the graph to files, and shows progress.

use std::io::{self, Write};
use std::time::{Duration, Instant};

use indicatif::{HumanBytes, HumanCount, ProgressBar};
use maty_checker::{Bound, Link, Observer, Progress, State, memory_in_use};
use maty_reports::dot;
use maty_reports::dump::DumpLine;
use maty_reports::html::Graph;
use maty_syntax::core::Program;
use maty_syntax::{Diagnostic, DiagnosticKind};

use super::files::Files;
use crate::cli::conclusion::Conclusion;
use crate::cli::console;
use crate::cli::output::{Output, Target};

/// The rate of a search is taken over this long.
const REFRESH: Duration = Duration::from_millis(250);

pub struct Recorder<'a> {
    program: &'a Program,
    dump: Stream,
    dot: Stream,
    graph: Option<Graph>,
    cut_short: Option<Bound>,
    spinner: ProgressBar,
    /// When progress was last shown, and the states that there were then.
    last_shown: (Instant, usize),
}

/// A file, if one was asked for, with the first error in writing it. The search goes on without it.
struct Stream {
    output: Option<Output>,
    written: io::Result<()>,
}

impl Stream {
    fn open(target: Option<Target>, conclusion: &mut Conclusion) -> Self {
        let opened = target.map(Target::open).transpose();
        let output = opened.map_err(|error| conclusion.note(Err(error))).unwrap_or_default();
        Self { output, written: Ok(()) }
    }

    fn is_open(&self) -> bool {
        self.output.is_some() && self.written.is_ok()
    }

    fn write(&mut self, write: impl FnOnce(&mut Output) -> io::Result<()>) {
        if let (Some(output), Ok(())) = (&mut self.output, &self.written) {
            self.written = write(output);
        }
    }

    fn finish(self) -> Result<(), Diagnostic> {
        self.output.map_or(Ok(()), |output| output.finish(self.written))
    }
}

impl<'a> Recorder<'a> {
    pub fn new(program: &'a Program, files: &mut Files, conclusion: &mut Conclusion) -> Self {
        let dump = Stream::open(files.dump.take(), conclusion);
        let mut dot = Stream::open(files.dot.take(), conclusion);
        dot.write(|out| out.write_all(dot::BEGIN.as_bytes()));
        let graph = files.html.is_some().then(Graph::default);
        let (spinner, last_shown) = (console::spinner("exploring"), (Instant::now(), 0));
        Self { program, dump, dot, graph, cut_short: None, spinner, last_shown }
    }

    /// Puts the files in place, and gives the graph for the page. The search has met `bounds`.
    pub fn finish(mut self, bounds: &[Bound], conclusion: &mut Conclusion) -> Option<Graph> {
        // If the same bound stopped the search, its verdict says already that the graph is not whole.
        if let Some(bound) = self.cut_short.filter(|bound| !bounds.contains(bound))
            && (self.dump.is_open() || self.dot.is_open())
        {
            let message = format!("only a part of the state graph is written: {bound}");
            conclusion.note(Err(Diagnostic::new(DiagnosticKind::Inconclusive, message)));
        }
        self.dot.write(|out| out.write_all(dot::END.as_bytes()));
        conclusion.note(self.dump.finish());
        conclusion.note(self.dot.finish());
        self.graph
    }
}

impl Observer for Recorder<'_> {
    fn wants_graph(&self) -> bool {
        self.dump.is_open() || self.dot.is_open() || self.graph.iter().any(Graph::wants_graph)
    }

    fn state(&mut self, id: usize, state: &State, crashes: u32) {
        self.graph.iter_mut().for_each(|graph| graph.state(id, state, crashes));
        self.dump.write(|out| DumpLine::node(id, state, crashes).write(out));
        self.dot.write(|out| out.write_all(dot::node(self.program, id, state).as_bytes()));
    }

    fn transition(&mut self, link: &Link) {
        let Link { from, to, moves, .. } = *link;
        self.graph.iter_mut().for_each(|graph| graph.transition(link));
        self.dump.write(|out| DumpLine::link(self.program, link).write(out));
        self.dot.write(|out| out.write_all(dot::edge(self.program, from, to, moves).as_bytes()));
    }

    fn cut_short(&mut self, bound: Bound) {
        self.graph.iter_mut().for_each(|graph| graph.cut_short(bound));
        self.cut_short = Some(bound);
    }

    fn progress(&mut self, Progress { states, frontier, depth, .. }: Progress) {
        let (then, before) = self.last_shown;
        if self.spinner.is_hidden() || then.elapsed() < REFRESH {
            return;
        }
        // The count goes back when the search starts again.
        let rate =
            states.checked_sub(before).unwrap_or(states) as f64 / then.elapsed().as_secs_f64();
        self.last_shown = (Instant::now(), states);
        let [states, rate, frontier] =
            [states, rate as usize, frontier].map(|it| HumanCount(it as u64));
        let memory = HumanBytes(memory_in_use() as u64);
        self.spinner.set_message(format!(
            "{states} states, {rate} a second, frontier {frontier}, depth {depth}, {memory} (Ctrl-C stops, and reports on these)"
        ));
    }
}
