//! The part of the state graph that the page's stepper can reach.
//!
//! States keep their names, so a name means the same along any path. An edge is one step with the
//! quiet steps after it. The atlas grows by whole runs, so that from a state in it the reader can
//! nearly always go on to the end.

use std::collections::{HashMap, VecDeque};

use maty_checker::{CrashBudget, Options, State, Trace, Transition};
use maty_semantics::{Effect, Rule};
use maty_syntax::fingerprint;
use serde_json::{Value as Json, json};

use super::catalogue::Catalogue;
use super::mark;
use crate::choices;
use crate::notation::Component;
use crate::steps::is_quiet;
use crate::style::counted;

/// The size of the page's data at which the atlas stops growing.
const MAX_BYTES: usize = 600_000;
/// The most work, in steps on small states. Unlike a time, it gives the same page in every run.
const MAX_WORK: usize = 80_000;
/// The most edges of one run. A given run that is longer keeps its end.
const MAX_RUN: usize = 500;
/// The most steps that a state offers.
const MAX_EDGES: usize = 30;
/// The most actors that have a lifeline before they do anything.
const MAX_LIFELINES: usize = 12;

/// Shares of the room, in percent. Ways to leave a given run are found within the first, new runs
/// begin within the second, and one that has begun goes on within the third.
const GIVEN: usize = 50;
const FILLING: usize = 100;
const FINISHING: usize = 125;

/// What the past of a state still decides: how many names of each kind it has used up, and which
/// crashes are left. States merge only if these agree too.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
struct Past {
    names: [u32; 4],
    crashes: CrashBudget,
}

impl Past {
    /// After `step` from `source`.
    fn after(mut self, source: &State, step: &Transition, options: &Options) -> Self {
        if step.rule == Rule::Crash {
            let kind = step.actor.and_then(|a| source.config.actor(a)?.kind);
            self.crashes = self.crashes.after(kind, options).unwrap_or_default();
        }
        self.with_names_of(&step.effect)
    }

    fn with_names_of(mut self, effect: &Effect) -> Self {
        match effect {
            Effect::Spawn(..) | Effect::Restart(..) => self.names[0] += 1,
            Effect::Establish(..) => self.names[1] += 1,
            Effect::NewAp(..) => self.names[2] += 1,
            Effect::Register(..) => self.names[3] += 1,
            _ => {}
        }
        self
    }
}

struct Node {
    state: State,
    past: Past,
    components: Vec<usize>,
    edges: Vec<Edge>,
    /// Whether more steps may be enabled than it has edges for.
    is_partial: bool,
}

struct Edge {
    step: Transition,
    /// The step's number in the catalogue.
    shown: usize,
    /// Where it leads and by how many quiet steps, once it has been followed.
    target: Option<(usize, usize)>,
}

pub(super) struct Atlas<'a, 'c> {
    catalogue: &'a mut Catalogue<'c>,
    options: &'a Options,
    nodes: Vec<Node>,
    by_fingerprint: HashMap<u64, Vec<usize>>,
    runs: Vec<Json>,
    notes: Vec<String>,
    /// The edges to follow: choices of event first, and then orders of threads, which matter less.
    pending: [VecDeque<(usize, usize)>; 2],
    bytes: usize,
    work: usize,
}

impl<'a, 'c> Atlas<'a, 'c> {
    pub fn new(catalogue: &'a mut Catalogue<'c>, options: &'a Options) -> Self {
        let (nodes, runs, notes) = (Vec::new(), Vec::new(), Vec::new());
        let (by_fingerprint, pending) = Default::default();
        Self { catalogue, options, nodes, by_fingerprint, runs, notes, pending, bytes: 0, work: 0 }
    }

    /// Adds `trace` whatever room is left.
    pub fn add_run(&mut self, title: &str, trace: &Trace) {
        // Where each of the last edges begins, and where the run ends.
        let begins =
            |&at: &usize| at == 0 || !is_quiet(trace.steps[at].rule, &trace.steps[at].effect);
        let mut points = Vec::from_iter((0..trace.steps.len()).rev().filter(begins).take(MAX_RUN));
        points.reverse();
        points.push(trace.steps.len());
        let skipped = points[0];
        if skipped > 0 {
            let steps = counted(skipped, "step");
            self.notes.push(format!(
                "{title}: in the calculus view, the run is shown after its first {steps}."
            ));
        }
        let early = trace.steps.iter().take(skipped);
        let past = Past { crashes: trace.crashes_left(skipped, self.options), ..Past::default() };
        let past = early.fold(past, |past, step| past.with_names_of(&step.effect));
        let start = self.node(&trace.before(skipped), past, GIVEN);
        let (mut at, mut path) = (start, Vec::new());
        for edge in points.windows(2) {
            let first = trace.transition(edge[0]);
            let past = self.nodes[at].past.after(&self.nodes[at].state, &first, self.options);
            let next = self.node(&trace.before(edge[1]), past, GIVEN);
            path.push(self.join(at, &first, (next, edge[1] - edge[0] - 1)));
            at = next;
        }
        let config = &self.nodes[start].state.config;
        self.runs.push(json!({
            "start": start,
            "skipped": skipped,
            "actors": Vec::from_iter(config.actors.keys().take(MAX_LIFELINES)),
            "queued": mark::queued(config),
            "path": path,
            "points": points,
        }));
    }

    /// Makes an edge of `from` take `step` to `target`, and returns its place.
    fn join(&mut self, from: usize, step: &Transition, target: (usize, usize)) -> usize {
        let fits = |edge: &Edge| {
            edge.target.is_none_or(|own| own == target)
                && (edge.step.rule, &edge.step.effect) == (step.rule, &step.effect)
                && (edge.step.actor, &edge.step.target) == (step.actor, &step.target)
        };
        let place = self.nodes[from].edges.iter().position(fits).unwrap_or_else(|| {
            let edge = self.edge(&self.nodes[from].state.clone(), step.clone());
            self.nodes[from].edges.push(edge);
            self.nodes[from].edges.len() - 1
        });
        self.nodes[from].edges[place].target = Some(target);
        place
    }

    fn edge(&mut self, from: &State, step: Transition) -> Edge {
        let shown = self.catalogue.add(mark::step(self.catalogue.program, from, &step));
        Edge { step, shown, target: None }
    }

    /// The node of `state`, which is added if it is new: with its edges, while there is `share` room.
    fn node(&mut self, state: &State, past: Past, share: usize) -> usize {
        let key = fingerprint(&(Component::all(state), past));
        let same = self.by_fingerprint.entry(key).or_default();
        let is_same = |&&at: &&usize| self.nodes[at].past == past && self.nodes[at].state == *state;
        if let Some(&known) = same.iter().find(is_same) {
            return known;
        }
        let number = self.nodes.len();
        same.push(number);
        let is_closed = !self.has_room(share) || choices::is_too_large(state);
        let (program, left) = (self.catalogue.program, Some((past.crashes, self.options)));
        let most = if is_closed { 0 } else { MAX_EDGES + 1 };
        let mut steps = choices::enabled(program, state, left, most);
        self.spend(state, steps.len());
        let is_partial = is_closed || steps.len() > MAX_EDGES;
        // A running thread comes first, so that the first edge runs each event to its end.
        steps.sort_by_key(|step| !is_thread(state, step));
        steps.truncate(MAX_EDGES);
        let is_settled = !steps.first().is_some_and(|step| is_thread(state, step));
        for (place, step) in steps.iter().enumerate() {
            let matters = is_settled || step.rule.is_choice();
            self.pending[usize::from(!matters)].push_back((number, place));
        }
        let edges = Vec::from_iter(steps.into_iter().map(|step| self.edge(state, step)));
        let components = self.catalogue.state(state);
        self.bytes += 10 + 5 * components.len() + 12 * edges.len();
        self.nodes.push(Node { state: state.clone(), past, components, edges, is_partial });
        number
    }

    fn spend(&mut self, state: &State, steps: usize) {
        let actors = &state.config.actors;
        let size: usize = actors.keys().map(|&a| choices::size(state, a) as usize).sum();
        self.work += (steps + 1) * (1 + actors.len() / 16) + size / 2_000;
    }

    /// Whether less than `share` percent of each limit is used.
    fn has_room(&self, share: usize) -> bool {
        (self.bytes + self.catalogue.bytes) * 100 < MAX_BYTES * share
            && self.work * 100 < MAX_WORK * share
    }

    /// Follows an edge, and then first edges until the run ends or joins one that is known.
    fn follow(&mut self, (mut at, mut place): (usize, usize)) {
        for _ in 0..MAX_RUN {
            at = self.target(at, place);
            place = 0;
            let edges = &self.nodes[at].edges;
            if edges.is_empty()
                || edges.iter().any(|edge| edge.target.is_some())
                || !self.has_room(FINISHING)
            {
                return;
            }
        }
    }

    /// Where an edge leads.
    fn target(&mut self, at: usize, place: usize) -> usize {
        let Edge { step, target, .. } = &self.nodes[at].edges[place];
        if let Some((known, _)) = *target {
            return known;
        }
        let (past, quiet) = (
            self.nodes[at].past.after(&self.nodes[at].state, step, self.options),
            choices::quiet_after(self.catalogue.program, step),
        );
        let state = quiet.last().unwrap_or(step).target.clone();
        self.spend(&state, quiet.len());
        let next = self.node(&state, past, FINISHING);
        self.nodes[at].edges[place].target = Some((next, quiet.len()));
        next
    }

    /// Fills the room that is left, and gives the atlas as JSON.
    pub fn finish(mut self, left_out: &mut Vec<String>) -> Json {
        // Every way to leave a given run comes first, since those are what the reader meets.
        let mut given = Vec::from_iter(self.pending.iter_mut().flat_map(|edges| edges.drain(..)));
        given.sort_unstable();
        self.pending[0].extend(given);
        while self.has_room(FILLING)
            && let Some(edge) = self.pending.iter_mut().find_map(VecDeque::pop_front)
        {
            self.follow(edge);
        }
        let edges = self.nodes.iter().flat_map(|node| &node.edges);
        let missing = edges.filter(|edge| edge.target.is_none()).count();
        let states = counted(self.nodes.len(), "state");
        left_out.push("The calculus view takes quiet E-Lift steps together with the step before them, and abbreviates long terms with …".into());
        if missing > 0 || self.nodes.iter().any(|node| node.is_partial) {
            left_out.push(format!("The calculus view holds {states}. Steps that lead elsewhere are greyed out; `maty run --step` can take any."));
        }
        left_out.append(&mut self.notes);
        let node = |node: &Node| {
            let edges = node.edges.iter().map(|edge| match edge.target {
                Some((to, quiet)) => json!([edge.shown, to, quiet]),
                None => json!([edge.shown]),
            });
            json!([node.components, Json::from_iter(edges), u8::from(node.is_partial)])
        };
        json!({ "runs": self.runs, "nodes": Json::from_iter(self.nodes.iter().map(node)) })
    }
}

/// Whether `step` is by a thread that is running in `state`, rather than an event or a crash.
fn is_thread(state: &State, step: &Transition) -> bool {
    step.rule != Rule::Crash && step.actor.is_some_and(|a| choices::size(state, a) > 0)
}
