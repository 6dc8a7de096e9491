//! How much the trials on a program did, and what they covered.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use maty_checker::{State, Trace};
use maty_semantics::{Actor, Effect, Rule, Running};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// How much the trials on a program did.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
pub struct Counts {
    /// The random runs that were followed.
    pub runs: u64,
    /// The states at which the lemmas were checked.
    pub lemma_states: u64,
    /// The mutants that the kernel rejected.
    pub mutants_rejected: u64,
    /// The mutants that the kernel accepted, and that were then explored.
    pub mutants_accepted: u64,
    /// The pairs of complete explorations that were compared.
    pub comparisons: u64,
    /// How often an injected crash fired.
    pub crashes: u64,
    /// The steps that were checked, in every search, walk and run.
    #[serde(default)]
    pub steps: u64,
}

impl std::ops::AddAssign for Counts {
    fn add_assign(&mut self, other: Self) {
        self.runs += other.runs;
        self.lemma_states += other.lemma_states;
        self.mutants_rejected += other.mutants_rejected;
        self.mutants_accepted += other.mutants_accepted;
        self.comparisons += other.comparisons;
        self.crashes += other.crashes;
        self.steps += other.steps;
    }
}

#[derive(Default)]
pub(crate) struct Tally {
    /// It interrupts each search and run that is counted here.
    pub stop: Arc<AtomicBool>,
    pub counts: Counts,
    /// How many there were of each kind of thing that was checked.
    pub checked: BTreeMap<&'static str, u64>,
    pub contexts: BTreeSet<(Rule, &'static str)>,
    /// The pairs of rules that were open to one actor at once.
    pub races: BTreeSet<(Rule, Rule)>,
    /// The greatest of each measure along a run.
    pub peaks: BTreeMap<&'static str, usize>,
}

impl Tally {
    pub fn note(&mut self, what: &'static str) {
        self.add(what, 1);
    }

    pub fn add(&mut self, what: &'static str, count: u64) {
        *self.checked.entry(what).or_default() += count;
    }

    pub fn cover(&mut self, trace: &Trace) {
        self.contexts.extend(contexts(trace));
        let steps = Vec::from_iter(trace.transitions());
        let states = || steps.iter().map(|step| &step.target);
        let movers = || steps.iter().filter_map(|step| step.target.config.actor(step.actor?));
        let queues = states().flat_map(|state| state.config.queues.values());
        let sent = trace.steps.iter().filter(|step| matches!(step.effect, Effect::Send(..)));
        for (measure, peak) in [
            ("messages sent", Some(sent.count())),
            ("stack depth", movers().filter_map(Actor::running).map(frames).max()),
            ("switch depth", movers().map(|actor| actor.callers.len()).max()),
            ("queue length", queues.map(|queue| queue.len()).max()),
        ] {
            let known = self.peaks.entry(measure).or_default();
            *known = peak.unwrap_or(0).max(*known);
        }
    }
}

fn frames(thread: &Running) -> usize {
    std::iter::successors(thread.context.innermost(), |frame| frame.kind().outer.innermost())
        .count()
}

type Context = (&'static str, fn(&State, &Actor) -> bool);

const CONTEXTS: [Context; 12] = [
    ("in a session", |_, actor| actor.running_endpoints().next().is_some()),
    ("under a let", |_, actor| {
        actor.running().is_some_and(|own| own.context.innermost().is_some())
    }),
    ("in a switch", |_, actor| !actor.callers.is_empty()),
    ("in a switch in a switch", |_, actor| actor.callers.len() > 1),
    ("beside a handler", |_, actor| !actor.handlers.is_empty()),
    ("beside two handlers", |_, actor| actor.handlers.len() > 1),
    ("beside a token", |_, actor| !actor.callbacks.is_empty()),
    ("beside a monitor", |_, actor| !actor.monitors.is_empty()),
    ("beside a send-suspended session", |_, actor| !actor.suspended.is_empty()),
    ("beside a request", |_, actor| !actor.requests.is_empty()),
    ("beside an unstarted session", |_, actor| !actor.starting.is_empty()),
    ("beside a zapper", |state, _| !state.config.zappers.is_empty()),
];

/// Each rule of `trace`, with each context in which an actor takes it.
pub(crate) fn contexts(trace: &Trace) -> BTreeSet<(Rule, &'static str)> {
    let mut met = BTreeMap::<Rule, [bool; CONTEXTS.len()]>::new();
    for (at, step) in trace.steps.iter().enumerate() {
        let before = trace.before(at);
        let Some(actor) = step.actor.and_then(|a| before.config.actor(a)) else { continue };
        for (is_met, (_, holds)) in met.entry(step.rule).or_default().iter_mut().zip(CONTEXTS) {
            *is_met = *is_met || holds(&before, actor);
        }
    }
    let named = |(rule, met): (Rule, [bool; CONTEXTS.len()])| {
        CONTEXTS
            .into_iter()
            .zip(met)
            .filter_map(move |((name, _), met)| met.then_some((rule, name)))
    };
    met.into_iter().flat_map(named).collect()
}
