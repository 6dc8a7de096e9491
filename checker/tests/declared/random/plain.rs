//! Declared properties, hangs and unreached code, read off a graph that has every interleaving.
//!
//! It uses only the reduction rules. There is no symmetry: a name keeps its number for as long as
//! it lasts, so fairness is the textbook condition on a strongly connected component.

use std::collections::{BTreeMap, BTreeSet};

use maty_semantics::{Configuration, Effect, Redex, Rule, Running, Step};
use maty_syntax::core::{Child, Program, Site, TermKind};
use maty_syntax::{ActorName, Name, Protocol, SessionName, Token};
use petgraph::algo::kosaraju_scc;
use petgraph::graph::DiGraph;
use rustc_hash::FxHashMap;

use super::contest::unserved;

/// The most steps that only compute, and are taken along with the step before them.
const MAX_COMPUTING: usize = 64;

pub struct Interleavings<'p> {
    program: &'p Program,
    pub nodes: Vec<Node>,
    /// The edges from each node.
    edges: Vec<Vec<Edge>>,
    /// The clauses, assertions and functions that some step executes.
    pub executed: BTreeSet<Site>,
}

#[derive(Clone)]
pub struct Node {
    pub config: Configuration,
    pub protocols: BTreeMap<SessionName, Protocol>,
    crashes: u32,
    /// The actors whose threads loop for ever, with nothing more to send, spawn or register.
    spinning: BTreeSet<ActorName>,
}

struct Edge {
    redex: Redex,
    effect: Effect,
    to: usize,
}

/// A node, with a bit for each observer that has seen something on a run before it.
pub type History = (usize, u64);

/// Some nodes, each with some of its edges to the others.
type Part<'e> = BTreeMap<usize, Vec<&'e Edge>>;

/// What fairness is owed to.
#[derive(PartialEq)]
enum Source<'e> {
    Token(Token),
    Other(&'e Redex),
}

impl Edge {
    fn sources(&self) -> Vec<Source<'_>> {
        match &self.redex {
            Redex::Crash(_) => Vec::new(),
            Redex::Token(_, _, token) => vec![Source::Token(*token)],
            Redex::Tokens(_, tokens) => tokens.iter().map(|own| Source::Token(own.1)).collect(),
            other => vec![Source::Other(other)],
        }
    }
}

impl Node {
    /// An actor whose thread spins counts as idle.
    pub fn is_idle(&self) -> bool {
        self.config.actors.keys().all(|a| self.thread(*a).is_none() || self.spinning.contains(a))
    }

    fn thread(&self, a: ActorName) -> Option<&Running> {
        self.config.actor(a)?.running()
    }

    /// The marks on all its code, which equality ignores.
    fn marks(&self) -> Vec<Site> {
        let (mut values, mut terms) = (Vec::new(), Vec::new());
        for actor in self.config.actors.values() {
            terms.extend(actor.running().into_iter().chain(&actor.callers).map(Running::term));
            values.extend(actor.idle_state());
            values.extend(actor.callbacks.values().chain(actor.starting.values()));
            values.extend(actor.handlers.values().map(|stored| &stored.handler));
            values.extend(actor.handlers.values().filter_map(|stored| stored.recovery.callback()));
            values.extend(actor.monitors.iter().map(|monitor| &monitor.1));
            values.extend(actor.suspended.values().flatten().map(|session| &session.1));
            values.extend(actor.requests.iter().map(|request| &request.1));
        }
        let messages = self.config.queues.values().flat_map(|queue| queue.messages());
        values.extend(messages.map(|(_, _, message)| &message.payload));
        let code = values.into_iter().map(Child::Value).chain(terms.iter().map(Child::Term));
        let mark = |child| if let Child::Value(value) = child { value.site() } else { None };
        code.flat_map(Child::descendants).filter_map(mark).collect()
    }
}

impl<'p> Interleavings<'p> {
    /// `None` if there are over `most` nodes.
    pub fn new(program: &'p Program, crashes: u32, most: usize) -> Option<Self> {
        let key =
            |node: &Node| (node.config.parts(), node.protocols.clone(), node.crashes, node.marks());
        let (config, (protocols, spinning)) = (Configuration::initial(program), Default::default());
        let start = Node { config, protocols, crashes, spinning };
        let mut numbers = FxHashMap::from_iter([(key(&start), 0)]);
        let mut graph =
            Self { program, nodes: vec![start], edges: Vec::new(), executed: BTreeSet::new() };
        while let Some(node) = graph.nodes.get(graph.edges.len()).cloned() {
            let victims = node.config.actors.keys().filter(|_| node.crashes > 0);
            let mut edges = Vec::new();
            for redex in node.config.redexes().chain(victims.map(|&a| Redex::Crash(a))) {
                for step in redex.reduce(program, &node.config) {
                    let (effect, target) = (step.effect.clone(), graph.after(&node, step));
                    let to = *numbers.entry(key(&target)).or_insert_with(|| {
                        graph.nodes.push(target);
                        graph.nodes.len() - 1
                    });
                    edges.push(Edge { redex: redex.clone(), effect, to });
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

    /// Takes each thread to spin, until one of its steps shows that it does not.
    fn find_spinning(&mut self) {
        self.nodes.iter_mut().for_each(|node| node.spinning.extend(node.config.actors.keys()));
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

    /// Where `step` leads. A name that it makes has the least number that is free.
    fn after(&mut self, node: &Node, step: Step) -> Node {
        self.note(&node.config, &step);
        let Node { mut protocols, crashes, .. } = node.clone();
        let mut config = step.target.collect();
        if let Some(made) = step.effect.made() {
            let mut taken = BTreeSet::new();
            node.config
                .parts()
                .iter()
                .for_each(|part| part.for_each_name(|name| _ = taken.insert(name)));
            let free = (0..).find(|&index| !taken.contains(&made.with_index(index))).unwrap_or(0);
            let number = &mut |name: Name| if name == made { free } else { name.index() };
            config =
                Configuration::from_parts(config.parts().iter().map(|part| part.rename(number)));
            if let Effect::Establish(p, ..) = step.effect {
                protocols.insert(SessionName(free), config.access_points[&p].protocol);
            }
        }
        let has_moved =
            |&a: &ActorName| step.actor == Some(a) || config.actor(a) != node.config.actor(a);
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
        protocols.retain(|s, _| config.queues.contains_key(s));
        let crashes = crashes - u32::from(step.rule == Rule::Crash);
        Node { config, protocols, crashes, spinning: BTreeSet::new() }
    }

    fn note(&mut self, source: &Configuration, step: &Step) {
        let Some(actor) = step.actor.and_then(|a| source.actor(a)) else { return };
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

    fn stops(&self, node: usize) -> bool {
        self.edges[node].iter().all(|edge| matches!(edge.redex, Redex::Crash(_)))
    }

    /// Whether nothing can move at `node`, which is idle, but for threads that spin.
    pub fn is_final(&self, node: usize) -> bool {
        self.edges[node].iter().all(|edge| matches!(edge.redex, Redex::Crash(_) | Redex::Thread(_)))
    }

    /// The handlers that wait when nothing can move, and the registrations if no actor has crashed.
    pub fn waiting(&self) -> BTreeSet<Option<Site>> {
        let ends = (0..self.nodes.len()).filter(|&node| self.stops(node));
        let actors = ends.flat_map(|node| self.nodes[node].config.actors.values());
        let handlers = actors.flat_map(|actor| actor.handlers.values());
        let unharmed = self.part([0], |_| true, |_, edge| !matches!(edge.effect, Effect::Crash(_)));
        let ends = unharmed.into_keys().filter(|&node| self.stops(node));
        let left = ends.flat_map(|node| unserved(self.program, &self.nodes[node].config));
        handlers.map(|stored| self.program.unfold(&stored.handler).site()).chain(left).collect()
    }

    /// Whether some thread can come to have no way to stop.
    pub fn loops(&self) -> bool {
        let actors = self.nodes.iter().flat_map(|node| node.config.actors.keys().copied());
        BTreeSet::from_iter(actors).into_iter().any(|a| {
            let threads =
                self.part(0..self.nodes.len(), |_| true, |_, edge| edge.redex == Redex::Thread(a));
            let is_closed = |cycle: &BTreeSet<usize>| {
                cycle.iter().flat_map(|node| &threads[node]).all(|edge| cycle.contains(&edge.to))
            };
            cycles(&threads).iter().any(is_closed)
        })
    }

    /// Whether `edge` may be taken from `node` in a run of whole events.
    fn is_atomic(&self, node: usize, edge: &Edge) -> bool {
        let own = &self.nodes[node];
        let may_lose = |token: &Token| {
            let holder =
                own.config.actors.iter().find(|(_, actor)| actor.callbacks.contains_key(token));
            let thread = holder.and_then(|(&a, _)| own.thread(a));
            thread.is_some_and(|thread| {
                own.crashes > 0 || matches!(thread.focus.kind(), TermKind::Raise(_))
            })
        };
        match &edge.redex {
            _ if own.is_idle() => true,
            Redex::Thread(a) => !own.spinning.contains(a),
            Redex::Crash(a) => own.config.actors[a].idle_state().is_none(),
            Redex::Tokens(_, tokens) => tokens.iter().any(|(_, token)| may_lose(token)),
            _ => false,
        }
    }

    /// The edges that are `allowed` and that `starts` lead to, among the nodes that are `within`.
    fn part(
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

    /// Where runs of whole events get from `starts`, as far as the first node that they may not `pass`.
    pub fn reached(
        &self,
        mut starts: Vec<History>,
        sights: &[u64],
        pass: impl Fn(usize) -> bool,
    ) -> BTreeSet<History> {
        let mut reached = BTreeSet::new();
        while let Some((node, seen)) = starts.pop() {
            if reached.insert((node, seen)) && pass(node) {
                let edges = self.edges[node].iter().filter(|edge| self.is_atomic(node, edge));
                starts.extend(edges.map(|edge| (edge.to, seen | sights[node])));
            }
        }
        reached
    }

    /// The nodes of all runs from `starts`.
    pub fn following(
        &self,
        starts: impl IntoIterator<Item = usize>,
    ) -> impl Iterator<Item = usize> {
        self.part(starts, |_| true, |_, _| true).into_keys()
    }

    /// Whether a fair run from one of `starts` stays among the nodes that are `unpaid`.
    pub fn can_avoid(&self, starts: Vec<usize>, unpaid: impl Fn(usize) -> bool) -> bool {
        let is_idle = |node: usize| self.nodes[node].is_idle();
        let is_busy = |node: usize| unpaid(node) && !is_idle(node);
        let atomic = self.part(starts, &unpaid, |node, edge| self.is_atomic(node, edge));
        let threads =
            self.part(atomic.keys().copied(), is_busy, |node, edge| self.is_atomic(node, edge));
        let restless = self.part(cycles(&threads).into_iter().flatten(), is_busy, |_, _| true);
        self.has_a_fair_run(&atomic, is_idle) || self.has_a_fair_run(&restless, |_| true)
    }

    /// Fairness `asks` at some nodes whether a source is enabled.
    fn has_a_fair_run(&self, part: &Part, asks: impl Fn(usize) -> bool) -> bool {
        let enabled = |node: usize| Vec::from_iter(self.edges[node].iter().flat_map(Edge::sources));
        let is_fair = |component: &BTreeSet<usize>| {
            let inner = component
                .iter()
                .flat_map(|node| &part[node])
                .filter(|edge| component.contains(&edge.to));
            let served = Vec::from_iter(inner.flat_map(|edge| edge.sources()));
            let asked =
                Vec::from_iter(component.iter().copied().filter(|&node| asks(node)).map(enabled));
            let is_excused =
                |source| served.contains(source) || asked.iter().any(|own| !own.contains(source));
            asked.first().is_some_and(|first| first.iter().all(is_excused))
        };
        part.keys().any(|&node| self.stops(node)) || cycles(part).iter().any(is_fair)
    }
}

/// The strongly connected components that have an edge.
fn cycles(part: &Part) -> Vec<BTreeSet<usize>> {
    let edges =
        part.iter().flat_map(|(&from, edges)| edges.iter().map(move |edge| (from, edge.to)));
    let graph = DiGraph::<(), (), usize>::from_edges(edges);
    let components = kosaraju_scc(&graph).into_iter();
    let cyclic = components.filter(|own| own.len() > 1 || graph.contains_edge(own[0], own[0]));
    cyclic.map(|own| own.iter().map(|node| node.index()).collect()).collect()
}
