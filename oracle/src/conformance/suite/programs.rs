//! The cases about whole programs.

use std::cell::LazyCell;

use maty_checker::{Link, Lint, Observer, Options, State, Status, Trace, explore_with};
use maty_corpus::{Outcome, Rejected, normalise};
use maty_syntax::core::{Program, TermKind, ValueKind};
use maty_syntax::json::{ProgramForm, data};
use maty_syntax::{DiagnosticKind, Extension, Source};
use maty_typing::{Kernel, Loaded, load};
use petgraph::algo::is_cyclic_directed;
use petgraph::graph::DiGraph;

use super::case::{Outcomes, Said, Task, Text, is_big};
use super::{Case, Level};

/// The outcomes of a larger state space are not asked for.
const MAX_STATES: usize = 3_000;

/// The longest run from which steps and logs are taken.
const MAX_RUN: usize = 600;

/// A program that cases are made from.
pub struct Subject {
    pub(super) name: String,
    source: String,
    pub(super) program: Program,
}

/// The typing case of an ill-typed program, if its core form is ill typed too. One with kinds or
/// properties is left out, since an implementation need not read those.
pub(super) fn rejected(rejected: &Rejected) -> Option<Case> {
    let name = format!("rejected/{}", rejected.file.name.trim_end_matches(".maty"));
    let Loaded { program, errors, .. } = read(rejected.file.text)?;
    let is_rejected = program.kinds.is_empty()
        && errors.iter().any(|error| error.kind == DiagnosticKind::Rejected)
        && Kernel::new(&program, Default::default()).program().is_err();
    let subject = Subject { name, source: rejected.file.text.into(), program };
    is_rejected.then(|| subject.typing("ill-typed"))
}

pub(super) fn read(source: &str) -> Option<Loaded> {
    load(&Source::new("program.maty", source), &[], Default::default()).ok()
}

impl Subject {
    /// The program in `source`, if it is well typed. The ids of its cases have `name` in them.
    pub fn new(name: String, source: String) -> Option<Self> {
        let Loaded { program, errors, .. } = read(&source)?;
        errors.is_empty().then_some(Self { name, source, program })
    }

    /// Its cases of `levels`.
    pub fn cases(&self, levels: &[Level]) -> Vec<Case> {
        let wants = |some: &[Level]| some.iter().any(|level| levels.contains(level));
        let mut cases = vec![self.typing("well-typed")];
        if wants(&[Level::Outcomes, Level::Runs]) {
            cases.extend(self.endings(wants(&[Level::Runs])).into_iter().flatten());
        }
        let trace = LazyCell::new(|| self.sample_run());
        if wants(&[Level::Steps, Level::ProtocolTraces, Level::ProgramTraces]) {
            cases.extend(wants(&[Level::Steps]).then(|| self.steps(&trace)).into_iter().flatten());
            cases.extend(self.traces(&trace, levels));
        }
        // A big integer may arise in a run without being written in the case.
        let is_run = |case: &&mut Case| {
            matches!(case.level(), Level::Outcomes | Level::Runs | Level::ProgramTraces)
        };
        let computes_big = LazyCell::new(|| computes_big_integer(&trace));
        cases.iter_mut().filter(is_run).for_each(|case| case.big_integers |= *computes_big);
        cases.retain(|case| levels.contains(&case.level()));
        cases
    }

    pub(super) fn text(&self) -> Text {
        Text { source: self.source.clone(), program: ProgramForm::new(&self.program) }
    }

    pub(super) fn case(&self, suffix: &str, task: Task) -> Case {
        Case::new(&format!("{}{suffix}", self.name), self.program.extensions, task)
    }

    fn typing(&self, verdict: &'static str) -> Case {
        self.case("", Task::Typing { text: self.text(), expected: Said { verdict } })
    }

    fn sample_run(&self) -> Trace {
        let mut options = Options::default();
        options.bounds.max_depth = MAX_RUN;
        maty_checker::run(&self.program, &State::initial(&self.program), &options, 1).trace
    }

    /// Its `outcomes` case, and its `runs` case if every run ends.
    fn endings(&self, wants_run: bool) -> Option<Vec<Case>> {
        let (mut outcomes, ends) = outcomes(&self.program)?;
        let expected = Outcomes { outcomes: outcomes.clone() };
        let mut cases = vec![self.case("", Task::Outcomes { text: self.text(), expected })];
        let mut staged = self.program.clone();
        staged.extensions = staged.extensions.with(Extension::StagedStart);
        if wants_run
            && ends
            && let Some((more, true)) = self::outcomes(&staged)
        {
            outcomes.extend(more);
            outcomes = normalise(&outcomes);
            outcomes.dedup();
            cases.push(
                self.case("", Task::Runs { text: self.text(), expected: Outcomes { outcomes } }),
            );
        }
        Some(cases)
    }
}

fn computes_big_integer(trace: &Trace) -> bool {
    let mut threads = (trace.transitions())
        .filter_map(|step| step.target.config.actor(step.actor?)?.running().cloned());
    threads.any(|thread| {
        matches!(thread.focus.kind(), TermKind::Return(value)
            if matches!(*value.kind(), ValueKind::Int(number) if is_big(number)))
    })
}

/// The outcomes of `program`, and whether every run ends; unless they are too costly to find.
fn outcomes(program: &Program) -> Option<(Vec<Outcome>, bool)> {
    let (mut options, mut graph) = (Options::default(), Edges::default());
    (options.bounds.max_states, options.bounds.fuel, options.threads) = (MAX_STATES, 20_000, 1);
    (options.bounds.max_messages, options.bounds.max_actors) = (20, 30);
    options.allow = Lint::ALL.to_vec();
    let found = explore_with(program, &State::initial(program), &options, &mut graph);
    if !found.bounds.is_empty() || found.properties.values().any(|&it| it == Status::Vacuous) {
        return None;
    }
    let outcome = |states: &Vec<_>| states.iter().map(|it| Option::as_ref(it).map(data)).collect();
    let mut outcomes = normalise(&found.outcomes.iter().map(outcome).collect::<Option<Vec<_>>>()?);
    outcomes.dedup();
    Some((outcomes, !is_cyclic_directed(&DiGraph::<(), ()>::from_edges(graph.0))))
}

#[derive(Default)]
struct Edges(Vec<(u32, u32)>);

impl Observer for Edges {
    fn wants_graph(&self) -> bool {
        true
    }

    fn transition(&mut self, &Link { from, to, .. }: &Link) {
        self.0.push((from as u32, to as u32));
    }
}
