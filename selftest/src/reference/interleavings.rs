//! A graph that has every interleaving, and the runs, hangs and executed code that are read off it.
//!
//! It uses only the reduction rules. There is no symmetry: a name keeps its number for as long as
//! it lasts, so fairness is the textbook condition on a strongly connected component.

use std::collections::{BTreeMap, BTreeSet};

use maty_checker::{History, State, Transition};
use maty_lts::SessionEnv;
use maty_semantics::{Configuration, Effect, Redex, Rule, Running, Step};
use maty_syntax::ActorName;
use maty_syntax::core::{Child, Program, Site, Term, TermKind};
use maty_typing::{Environment, SessionTyping};
use petgraph::algo::kosaraju_scc;
use petgraph::graph::DiGraph;
use rustc_hash::FxHashMap;

use super::runs::is_at_rest;
use super::states::StateGraph;
use super::{faulty_operation, names};

/// The most steps that only compute, and are taken along with the step before them.
const MAX_COMPUTING: usize = 64;

/// The runs of a program, as a graph.
pub struct Interleavings<'p> {
    pub(super) program: &'p Program,
    pub(super) nodes: Vec<Node>,
    /// The edges from each node.
    pub(super) edges: Vec<Vec<Edge>>,
    /// The clauses, assertions and functions that some step executes.
    pub executed: BTreeSet<Site>,
    /// The operations that some step finds faulty.
    pub(crate) faulty: BTreeSet<Option<Site>>,
}

#[derive(Clone)]
pub(super) struct Node {
    /// Of its environment, only the protocol of each session is kept up, since observers need that.
    pub state: State,
    /// How many crashes may yet be injected.
    pub crashes: u32,
    /// The actors whose threads loop for ever, with nothing more to send, spawn or register.
    pub spinning: BTreeSet<ActorName>,
}

pub(super) struct Edge {
    pub redex: Redex,
    pub rule: Rule,
    effect: Effect,
    pub to: usize,
}

/// Some nodes, each with some of its edges to the others.
pub(super) type Part<'e> = BTreeMap<usize, Vec<&'e Edge>>;

impl Node {
    /// Whether each actor is idle or spins.
    pub fn is_at_rest(&self) -> bool {
        self.state
            .config
            .actors
            .keys()
            .all(|a| self.thread(*a).is_none() || self.spinning.contains(a))
    }

    pub fn thread(&self, a: ActorName) -> Option<&Running> {
        self.state.config.actor(a)?.running()
    }

    /// The marks on all its code, which equality ignores.
    fn marks(&self) -> Vec<Site> {
        let (mut values, mut terms) = (Vec::new(), Vec::new());
        for actor in self.state.config.actors.values() {
            terms.extend(actor.running().into_iter().chain(&actor.callers).map(Running::term));
            values.extend(actor.idle_state());
            values.extend(actor.callbacks.values().chain(actor.starting.values()));
            values.extend(actor.handlers.values().map(|stored| &stored.handler));
            values.extend(actor.handlers.values().filter_map(|stored| stored.recovery.callback()));
            values.extend(actor.monitors.iter().map(|monitor| &monitor.1));
            values.extend(actor.suspended.values().flatten().map(|session| &session.1));
            values.extend(actor.requests.iter().map(|request| &request.1));
        }
        let messages = self.state.config.queues.values().flat_map(|queue| queue.messages());
        values.extend(messages.map(|(_, _, message)| &message.payload));
        let code = values.into_iter().map(Child::Value).chain(terms.iter().map(Child::Term));
        code.flat_map(Child::descendants).filter_map(Child::value_site).collect()
    }
}

impl<'p> Interleavings<'p> {
    /// `None` if there are over `most` nodes.
    pub fn new(program: &'p Program, crashes: u32, most: usize) -> Option<Self> {
        let key = |node: &Node| {
            let State { config, env, history, .. } = &node.state;
            (config.parts(), env.sessions.clone(), history.clone(), node.crashes, node.marks())
        };
        let state = State::new(Configuration::initial(program), Environment::default());
        let start = Node { state, crashes, spinning: BTreeSet::new() };
        let mut numbers = FxHashMap::from_iter([(key(&start), 0)]);
        let mut graph = Self {
            program,
            nodes: vec![start],
            edges: Vec::new(),
            executed: BTreeSet::new(),
            faulty: BTreeSet::new(),
        };
        while let Some(node) = graph.nodes.get(graph.edges.len()).cloned() {
            let victims = node.state.config.actors.keys().filter(|_| node.crashes > 0);
            let mut edges = Vec::new();
            for redex in node.state.config.redexes().chain(victims.map(|&a| Redex::Crash(a))) {
                for Transition { rule, actor, effect, target, .. } in
                    names::reduce(program, &node.state, &redex)
                {
                    let step = Step { rule, actor, effect: effect.clone(), target: target.config };
                    let target = graph.after(&node, step, target.history);
                    let to = *numbers.entry(key(&target)).or_insert_with(|| {
                        graph.nodes.push(target);
                        graph.nodes.len() - 1
                    });
                    edges.push(Edge { redex: redex.clone(), rule, effect, to });
                }
            }
            graph.edges.push(edges);
            if graph.nodes.len() > most {
                return None;
            }
        }
        graph.find_spinning();
        Some(graph)
    }

    /// The interleavings that `graph` has kept. They show every state at rest, but they show every
    /// run only if [`StateGraph::has_every_run`]. Nothing is noted as executed.
    pub(crate) fn of(graph: &StateGraph<'p>) -> Self {
        let (program, loops) = (graph.program, graph.loops());
        let node = |state: &State| {
            let mut node = Node { state: state.clone(), crashes: 0, spinning: BTreeSet::new() };
            if is_at_rest(program, state, |_| loops) {
                let actors = state.config.actors.keys().copied();
                node.spinning = actors.filter(|&a| node.thread(a).is_some()).collect();
            }
            node
        };
        let nodes = Vec::from_iter(graph.states.iter().map(node));
        let mut edges = Vec::from_iter(nodes.iter().map(|_| Vec::new()));
        for edge in &graph.edges {
            let (redex, effect) = (edge.redex.clone(), edge.effect.clone());
            edges[edge.from].push(Edge { redex, rule: edge.rule, effect, to: edge.to });
        }
        Self { program, nodes, edges, executed: BTreeSet::new(), faulty: BTreeSet::new() }
    }

    /// The states in which properties are judged.
    pub fn states_at_rest(&self) -> impl Iterator<Item = &State> {
        self.nodes.iter().filter(|node| node.is_at_rest()).map(|node| &node.state)
    }

    /// Takes each thread to spin, until one of its steps shows that it does not.
    fn find_spinning(&mut self) {
        self.nodes
            .iter_mut()
            .for_each(|node| node.spinning.extend(node.state.config.actors.keys()));
        let mut has_changed = true;
        while std::mem::take(&mut has_changed) {
            for (node, edges) in self.edges.iter().enumerate().rev() {
                let spins = |&a: &ActorName| {
                    let mut own =
                        edges.iter().filter(|edge| edge.redex == Redex::Thread(a)).peekable();
                    own.peek().is_some()
                        && own.all(|edge| {
                            self.nodes[edge.to].spinning.contains(&a)
                                && !matches!(
                                    edge.effect,
                                    Effect::Send(..) | Effect::Spawn(..) | Effect::Register(..)
                                )
                        })
                };
                let spinning = self.nodes[node].spinning.iter().copied().filter(spins).collect();
                has_changed |= spinning != self.nodes[node].spinning;
                self.nodes[node].spinning = spinning;
            }
        }
    }

    /// Where `step` leads.
    fn after(&mut self, node: &Node, step: Step, history: History) -> Node {
        self.note(&node.state.config, &step);
        let mut env = node.state.env.clone();
        let mut config = step.target;
        if let Effect::Establish(p, s, _) = step.effect {
            // The step may have collected the access point.
            let protocol = node.state.config.access_points[&p].protocol;
            env.sessions.insert(s, SessionTyping { protocol, env: SessionEnv::initial(protocol) });
        }
        let has_moved =
            |&a: &ActorName| step.actor == Some(a) || config.actor(a) != node.state.config.actor(a);
        for a in Vec::from_iter(config.actors.keys().copied().filter(has_moved)) {
            for _ in 0..MAX_COMPUTING {
                match <[Step; 1]>::try_from(Redex::Thread(a).reduce(self.program, &config)) {
                    Ok([next]) if next.effect == Effect::Compute => {
                        self.note(&config, &next);
                        config = next.target;
                    }
                    _ => break,
                }
            }
        }
        config = config.collect();
        env.sessions =
            env.sessions.into_iter().filter(|(s, _)| config.queues.contains_key(s)).collect();
        let crashes = node.crashes - u32::from(step.rule == Rule::Crash);
        Node {
            state: State { history, ..State::new(config, env) },
            crashes,
            spinning: BTreeSet::new(),
        }
    }

    fn note(&mut self, source: &Configuration, step: &Step) {
        let Some(actor) = step.actor.and_then(|a| source.actor(a)) else { return };
        let operation = step
            .actor
            .filter(|_| step.rule != Rule::Crash)
            .and_then(|a| faulty_operation(source, a));
        self.faulty.extend(operation.map(Term::site));
        let focus = actor.running().map(|thread| thread.focus.kind());
        self.executed.extend(match (step.rule, &step.effect, focus) {
            (_, Effect::Receive(own, _, message), _) => {
                let handler = self.program.unfold(&actor.handlers[own].handler).site();
                handler.and_then(|handler| self.program.sites.clause(handler, message.label))
            }
            (Rule::LiftAssert, _, Some(TermKind::Assert(condition, _))) => condition.site(),
            (Rule::LiftLam | Rule::LiftRec, _, Some(TermKind::App(function, _))) => function.site(),
            _ => None,
        });
    }

    /// Whether only an injected crash can follow `node`.
    pub(super) fn stops(&self, node: usize) -> bool {
        self.edges[node].iter().all(|edge| matches!(edge.redex, Redex::Crash(_)))
    }

    /// The handlers that wait when nothing can move, and the registrations that are `unserved` if no
    /// actor has crashed.
    pub fn waiting(
        &self,
        unserved: impl Fn(&Configuration) -> Vec<Option<Site>>,
    ) -> BTreeSet<Option<Site>> {
        let ends = (0..self.nodes.len()).filter(|&node| self.stops(node));
        let actors = ends.flat_map(|node| self.nodes[node].state.config.actors.values());
        let handlers = actors.flat_map(|actor| actor.handlers.values());
        let unharmed = self.part([0], |_| true, |_, edge| !matches!(edge.effect, Effect::Crash(_)));
        let ends = unharmed.into_keys().filter(|&node| self.stops(node));
        let left = ends.flat_map(|node| unserved(&self.nodes[node].state.config));
        handlers.map(|stored| self.program.unfold(&stored.handler).site()).chain(left).collect()
    }

    /// Whether some thread can come to have no way to stop.
    pub fn loops(&self) -> bool {
        let actors = self.nodes.iter().flat_map(|node| node.state.config.actors.keys().copied());
        BTreeSet::from_iter(actors).into_iter().any(|a| {
            let threads =
                self.part(0..self.nodes.len(), |_| true, |_, edge| edge.redex == Redex::Thread(a));
            let is_closed = |cycle: &BTreeSet<usize>| {
                cycle.iter().flat_map(|node| &threads[node]).all(|edge| cycle.contains(&edge.to))
            };
            cycles(&threads).iter().any(is_closed)
        })
    }

    /// The edges that are `allowed` and that `starts` lead to, among the nodes that are `within`.
    pub(super) fn part(
        &self,
        starts: impl IntoIterator<Item = usize>,
        within: impl Fn(usize) -> bool,
        allowed: impl Fn(usize, &Edge) -> bool,
    ) -> Part<'_> {
        let mut part = Part::new();
        let mut pending = Vec::from_iter(starts.into_iter().filter(|&node| within(node)));
        while let Some(node) = pending.pop() {
            part.entry(node).or_insert_with(|| {
                let edges =
                    self.edges[node].iter().filter(|edge| within(edge.to) && allowed(node, edge));
                edges.inspect(|edge| pending.push(edge.to)).collect()
            });
        }
        part
    }
}

/// The strongly connected components that have an edge.
pub(super) fn cycles(part: &Part) -> Vec<BTreeSet<usize>> {
    let edges =
        part.iter().flat_map(|(&from, edges)| edges.iter().map(move |edge| (from, edge.to)));
    let graph = DiGraph::<(), (), usize>::from_edges(edges);
    let components = kosaraju_scc(&graph).into_iter();
    let cyclic = components.filter(|own| own.len() > 1 || graph.contains_edge(own[0], own[0]));
    cyclic.map(|own| own.iter().map(|node| node.index()).collect()).collect()
}
