//! A program's state graph by the plain rules, and the explorer's properties read off it.
//!
//! There is no memo, no symmetry and no event. The only saving is the paper's independence lemma: a
//! thread goes first, unless that closes a cycle of busy states. Its update of a ghost never does, and
//! with failure the [`Saving`] says how much does.

use std::collections::{BTreeSet, VecDeque};

use maty_checker::{Property, State, Transition};
use maty_lts::{Action, Bounds, Compliance, SessionEnv, compliance};
use maty_semantics::{Effect, Redex, Rule, Zapper};
use maty_syntax::core::{Observer, Program, Site, Value};
use maty_syntax::{Endpoint, Extension, SessionName};
use maty_typing::Kernel;
use petgraph::algo::is_cyclic_directed;
use petgraph::graph::DiGraph;
use rustc_hash::FxHashMap;

use super::runs::is_idle;
use super::{Registration, faulty_operation, leading_to, names, never_stops};

/// The most steps of mere computing that an edge has after its own.
const STRIDE: usize = 24;

/// What goes first in a program that can fail, of which the paper's lemma says nothing.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Saving {
    /// Only a thread's computing.
    Least,
    /// Any step of a thread, unless a crash may be injected or may race with E-Match; and a discard that
    /// no observer can see. The moment of a crash may decide compliance, so such a graph cannot.
    Most,
}

pub(crate) struct StateGraph<'p> {
    pub(super) program: &'p Program,
    pub states: Vec<State>,
    pub edges: Vec<Edge>,
    /// The states that cannot move, unless a crash is injected.
    pub ends: Vec<usize>,
}

pub(crate) struct Edge {
    pub from: usize,
    pub to: usize,
    pub redex: Redex,
    pub rule: Rule,
    pub effect: Effect,
}

impl<'p> StateGraph<'p> {
    /// `None` if there are over `most` states.
    pub fn new(program: &'p Program, crashes: u32, saving: Saving, most: usize) -> Option<Self> {
        let key = |state: &State, crashes: u32| {
            let State { config, env, history, .. } = state;
            (config.parts(), env.sessions.clone(), env.actors.clone(), history.clone(), crashes)
        };
        let start = State::initial(program);
        let mut numbers = FxHashMap::from_iter([(key(&start, crashes), 0)]);
        let mut graph = Self { program, states: vec![start], edges: Vec::new(), ends: Vec::new() };
        let mut pending = VecDeque::from([(0, crashes)]);
        let has = |extension| program.extensions.has(extension);
        let is_strict = (crashes > 0 || has(Extension::Failure))
            && (saving == Saving::Least || has(Extension::StagedStart));
        let mut observers = program.properties.iter().flat_map(|own| own.observers());
        let hides_discards = saving == Saving::Most
            && !observers.any(|own| matches!(own, Observer::Queued(..) | Observer::Sessions(..)));
        while let Some((from, crashes)) = pending.pop_front() {
            let state = graph.states[from].clone();
            let at = |redex: Redex| {
                let steps = names::reduce(program, &state, &redex).into_iter();
                Vec::from_iter(steps.map(|step| (redex.clone(), step)))
            };
            let is_first = |(_, step): &(Redex, Transition)| {
                let is_later =
                    || numbers.get(&key(&step.target, crashes)).is_none_or(|&known| known > from);
                (step.rule.lifted().is_some()
                    || !is_strict && crashes == 0 && step.rule != Rule::Ghost)
                    && (is_idle(&step.target) || is_later())
            };
            let mut threads = state.config.actors.keys().map(|&a| {
                Vec::from_iter(at(Redex::Thread(a)).into_iter().map(|own| computed(program, own)))
            });
            let first = threads.find(|steps| !steps.is_empty() && steps.iter().all(is_first));
            let discard = || {
                let is_a_discard =
                    |redex: &Redex| matches!(redex, Redex::Channel(..) | Redex::Token(..));
                let redexes = state.config.redexes().filter(|_| hides_discards && is_idle(&state));
                redexes.filter(is_a_discard).map(at).find(|steps| !steps.is_empty())
            };
            let steps = first.or_else(discard).unwrap_or_else(|| {
                let mut steps = Vec::from_iter(state.config.redexes().flat_map(at));
                graph.ends.extend(steps.is_empty().then_some(from));
                let victims = state.config.actors.keys().filter(|_| crashes > 0);
                steps.extend(victims.flat_map(|&a| at(Redex::Crash(a))));
                steps
            });
            for (redex, Transition { rule, effect, target, .. }) in steps {
                let crashes = crashes - u32::from(rule == Rule::Crash);
                let to = *numbers.entry(key(&target, crashes)).or_insert_with(|| {
                    pending.push_back((graph.states.len(), crashes));
                    graph.states.push(target);
                    graph.states.len() - 1
                });
                graph.edges.push(Edge { from, to, redex, rule, effect });
            }
            if graph.states.len() > most {
                return None;
            }
        }
        Some(graph)
    }

    pub fn outcomes(&self) -> BTreeSet<Vec<Option<Value>>> {
        self.ends.iter().map(|&end| self.states[end].outcome()).collect()
    }

    /// Whether some thread can run for ever.
    pub fn loops(&self) -> bool {
        let own = self.edges.iter().filter(|edge| matches!(edge.redex, Redex::Thread(_)));
        let pairs = own.map(|edge| (edge.from as u32, edge.to as u32));
        is_cyclic_directed(&DiGraph::<(), ()>::from_edges(pairs))
    }

    /// Whether it has each run of whole events. To let a thread go first loses some if a thread
    /// never stops, if a crash strikes one, or if one can lose a token that is being matched.
    pub fn has_every_run(&self) -> bool {
        let has = |extension| self.program.extensions.has(extension);
        let is_struck = self.edges.iter().any(|edge| edge.rule == Rule::Crash);
        !(self.loops() || is_struck || has(Extension::Failure) && has(Extension::StagedStart))
    }

    /// Whether some thread can never stop.
    pub fn has_an_endless_thread(&self) -> bool {
        let is_trapped = |edge: &Edge| matches!(edge.redex, Redex::Thread(a) if never_stops(self.program, &self.states[edge.to].config, a, |_| true));
        self.loops() && self.edges.iter().filter(|edge| edge.to <= edge.from).any(is_trapped)
    }

    /// The place of each handler or registration that is left at the end of a run, with whether it is
    /// sure to be a hang. Of equal code on two lines it may have only one.
    pub fn waits(&self) -> BTreeSet<(Option<Site>, bool)> {
        let (program, mut places) = (self.program, BTreeSet::new());
        let is_unharmed =
            self.following(|node| node == 0, |edge| !matches!(edge.effect, Effect::Crash(_)));
        for &end in &self.ends {
            let config = &self.states[end].config;
            let handlers = config.actors.values().flat_map(|actor| actor.handlers.values());
            places.extend(handlers.map(|own| (program.unfold(&own.handler).site(), true)));
            for own in Registration::all(config).filter(|_| is_unharmed[end]) {
                let hangs = own.hangs(program, config);
                places.extend(
                    (hangs != Some(false)).then(|| (own.place(program, config), hangs.is_some())),
                );
            }
        }
        places
    }

    /// The places of the faulty operations. Of equal code on two lines it may have only one.
    pub fn faulty_arithmetic(&self) -> BTreeSet<Option<Site>> {
        let place = |edge: &Edge| {
            let Redex::Thread(a) = edge.redex else { return None };
            Some(faulty_operation(&self.states[edge.from].config, a)?.site())
        };
        self.edges.iter().filter_map(place).collect()
    }

    /// Which states the edges that are `allowed` lead to from one that `is_start`.
    pub(super) fn following(
        &self,
        is_start: impl Fn(usize) -> bool,
        allowed: impl Fn(&Edge) -> bool,
    ) -> Vec<bool> {
        let mut targets = vec![Vec::new(); self.states.len()];
        self.edges
            .iter()
            .filter(|edge| allowed(edge))
            .for_each(|edge| targets[edge.from].push(edge.to));
        leading_to(&targets, is_start)
    }

    /// Whether some session takes a step that its type forbids.
    pub fn strays(&self) -> bool {
        let is_lost =
            |state: &State| state.config.queues.keys().any(|s| !state.env.sessions.contains_key(s));
        // One whose last step is forbidden is collected at once.
        let ends_early = |edge: &Edge| {
            let forbids = |s: SessionName, action: Action| {
                let typing = self.states[edge.from].env.sessions.get(&s);
                typing.is_some_and(|typing| typing.env.step(action).is_none())
            };
            let forbids_zap = |own: &Endpoint| forbids(own.session, Action::Zap(own.role));
            match edge.effect {
                Effect::Finish(Some(own), _) => forbids(own.session, Action::End(own.role)),
                Effect::Cascade(own, q) => forbids(own.session, Action::ZapRecv(own.role, q)),
                Effect::DropMessage(p, own, label) => {
                    forbids(own.session, Action::ZapMsg(p, own.role, label))
                }
                Effect::Cancel(own) => forbids_zap(&own),
                Effect::Crash(ref all) => all.iter().any(forbids_zap),
                _ => false,
            }
        };
        self.states.iter().any(is_lost) || self.edges.iter().any(ends_early)
    }

    /// Whether `property` is violated, if that can be told.
    pub fn violates(&self, property: Property, bounds: Bounds) -> Option<bool> {
        match property {
            Property::Preservation => {
                let mut kernel = Kernel::assuming_compliance(self.program);
                let is_typed = kernel.program().is_ok()
                    && (self.states.iter())
                        .all(|state| kernel.configuration(&state.env, &state.config).is_ok());
                Some(!is_typed)
            }
            Property::Progress => {
                Some(self.ends.iter().any(|&end| !is_canonical(&self.states[end])))
            }
            Property::GlobalProgress => {
                let starves = (!self.strays()).then(|| self.starves())?;
                (!starves || !self.loops()).then_some(starves)
            }
            Property::Compliance => self.has_bad_environment(bounds),
            Property::Assertions => Some(
                self.edges.iter().any(|edge| matches!(edge.effect, Effect::AssertionFailed(_))),
            ),
            _ => None,
        }
    }

    fn has_bad_environment(&self, bounds: Bounds) -> Option<bool> {
        let mut envs = BTreeSet::from_iter(self.states.iter().flat_map(|state| {
            let offered = state.env.access_points.values().copied().map(SessionEnv::initial);
            offered.chain(state.env.sessions.values().map(|typing| typing.env.clone()))
        }));
        // An access point that nothing names is collected at once.
        envs.extend(self.edges.iter().filter_map(|edge| match edge.effect {
            Effect::NewAp(_, protocol) => Some(SessionEnv::initial(protocol)),
            _ => None,
        }));
        envs.iter().try_fold(false, |is_bad, env| {
            match compliance(env, &self.program.guarantees, bounds) {
                Compliance::Unknown(_) => None,
                verdict => Some(is_bad || verdict != Compliance::Compliant),
            }
        })
    }

    /// Whether a session can come to be ongoing, with no way to communicate or to end.
    pub fn starves(&self) -> bool {
        let mut sources = vec![Vec::new(); self.states.len()];
        let mut talks = BTreeSet::new();
        for edge in self.edges.iter().filter(|edge| edge.rule != Rule::Crash) {
            sources[edge.to].push(edge.from);
            talks.extend(edge.effect.label().map(|s| (edge.from, s)));
        }
        let sessions = self.states.iter().flat_map(|state| state.env.sessions.keys().copied());
        BTreeSet::from_iter(sessions).into_iter().any(|s| {
            let is_served = |node| talks.contains(&(node, s)) || !is_owed(&self.states[node], s);
            leading_to(&sources, is_served).contains(&false)
        })
    }
}

/// A step of a thread, with some of those after it that only compute, with no choice and no fault.
fn computed(program: &Program, (redex, mut step): (Redex, Transition)) -> (Redex, Transition) {
    for _ in 0..STRIDE {
        if redex.actor().and_then(|a| faulty_operation(&step.target.config, a)).is_some() {
            break;
        }
        match &mut step.target.reduce(program, &redex)[..] {
            [next] if next.effect == Effect::Compute && next.rule != Rule::LiftAssert => {
                std::mem::swap(&mut step.target, &mut next.target);
            }
            _ => break,
        }
    }
    (redex, step)
}

/// Whether global progress claims anything of `s`.
pub(crate) fn is_owed(state: &State, s: SessionName) -> bool {
    let mut suspended = state.config.actors.values().flat_map(|actor| actor.suspended_endpoints());
    state.env.sessions.get(&s).is_some_and(|typing| typing.env.is_ongoing())
        && suspended.all(|(_, endpoint)| endpoint.session != s)
}

/// Whether `state` has the form at which the progress theorems let a run end: every actor is idle,
/// no token is cancelled, and each session has a send-suspended endpoint that nobody asks for.
pub(crate) fn is_canonical(state: &State) -> bool {
    let config = &state.config;
    let is_parked = |s: SessionName| {
        config.actors.values().any(|actor| {
            actor.suspended_endpoints().any(|(name, endpoint)| {
                endpoint.session == s && actor.requests.iter().all(|request| request.0 != name)
            })
        })
    };
    config.actors.values().all(|actor| actor.idle_state().is_some())
        && config.zappers.iter().all(|zapper| !matches!(zapper, Zapper::Token(_)))
        && config.queues.keys().copied().all(is_parked)
}
