//! Threads that can never stop.

use std::collections::VecDeque;
use std::ops::ControlFlow::{self, Break, Continue};
use std::sync::Arc;

use maty_semantics::{Actor, Configuration, Redex, Rule, Running};
use maty_syntax::core::{Place, Program, Site, TermKind, What};
use maty_syntax::{ActorName, Threshold, fingerprint};
use rustc_hash::{FxHashMap, FxHashSet};

use super::spot::{Cause, Spotted};
use crate::watch::Watch;
use crate::{Bound, State, Trace};

/// About one in this many forms of a thread is remembered. A later question about any form on the
/// way then meets one of those within so many steps.
const REMEMBERED: Threshold = Threshold::new(32, 1);

/// Follows single threads of one program, to see whether they stop.
pub(crate) struct Loops<'a> {
    program: &'a Program,
    fuel: usize,
    watch: Option<&'a Watch>,
    spinning: FxHashMap<Arc<Actor>, bool>,
}

/// How following a thread ended.
enum Future {
    /// It was given this answer on the way. A thread that can stop gives `false`.
    Answered(bool),
    /// It cannot stop. The configuration is the last that was found, so it is within the loop.
    Endless(Configuration),
    Unknown(Bound),
}

#[derive(Clone, Copy)]
enum Order {
    BreadthFirst,
    DepthFirst,
}

impl<'a> Loops<'a> {
    pub(crate) fn new(program: &'a Program, fuel: usize, watch: Option<&'a Watch>) -> Self {
        Self { program, fuel, watch, spinning: FxHashMap::default() }
    }

    /// The hang of `a`, if its thread goes on for ever whatever it chooses.
    pub(crate) fn hang(
        &self,
        config: &Configuration,
        a: ActorName,
    ) -> Result<Option<Spotted>, Bound> {
        let within = match self.follow(config, a, Order::BreadthFirst, |_| Continue(())) {
            Future::Answered(_) => return Ok(None),
            Future::Endless(within) => within,
            Future::Unknown(bound) => return Err(bound),
        };
        let mut outermost = None;
        self.follow(&within, a, Order::BreadthFirst, |actor| {
            let call = actor.running().and_then(|thread| call(self.program, thread));
            outermost = outermost.into_iter().chain(call).min();
            Continue(())
        });
        let place = outermost.map(|(_, site)| site);
        let function = match place.and_then(|site| self.program.sites.get(site)) {
            Some(Place { what: What::Function(Some(name)), .. }) => format!(" in {name}"),
            _ => String::new(),
        };
        let message = format!("the thread of {a} loops for ever{function}");
        Ok(Some(Spotted::new(self.program, Cause::Loops, Some(a), place, message)))
    }

    /// Whether the thread of `a` *spins*: it can never stop, and will never again send, spawn or
    /// register.
    pub(crate) fn spins(&mut self, config: &Configuration, a: ActorName) -> bool {
        // Until the first choice, each form of the thread has the same answer as the first.
        let (mut passed, mut has_chosen) = (Vec::new(), false);
        let future = self.follow(config, a, Order::DepthFirst, |actor| {
            let focus = actor.running().map(|thread| thread.focus.kind());
            match focus {
                Some(TermKind::Send(..) | TermKind::Spawn(..) | TermKind::Register(..)) => {
                    return Break(false);
                }
                Some(TermKind::Flip | TermKind::FairFlip(_)) => has_chosen = true,
                Some(TermKind::Primitive(op, ..)) => has_chosen |= op.is_choice(),
                _ => {}
            }
            if has_chosen || !fingerprint(&actor.thread).is_multiple_of(REMEMBERED.get() as u64) {
                return Continue(());
            }
            passed.push(actor.clone());
            self.spinning.get(actor).map_or(Continue(()), |&known| Break(known))
        });
        let spins = matches!(future, Future::Answered(true) | Future::Endless(_));
        self.spinning.extend(passed.into_iter().map(|actor| (actor, spins)));
        spins
    }

    /// Whether `state` is *at rest*: each of its actors is idle, or has a thread that spins.
    pub(crate) fn is_at_rest(&mut self, state: &State) -> bool {
        let config = &state.config;
        config.actors.iter().all(|(&a, own)| own.idle_state().is_some() || self.spins(config, a))
    }

    /// For each state of `trace` that is at rest, the number of steps before it.
    pub(crate) fn rest_points(&mut self, trace: &Trace) -> Vec<usize> {
        // A thread that spins is still running at the end, or when its actor is made to crash.
        let length = trace.steps.len();
        let crashes = (0..length).filter(|&at| trace.steps[at].rule == Rule::Crash);
        let some_thread_spins = crashes.chain([length]).any(|at| {
            let config = &trace.before(at).config;
            config.actors.keys().any(|&a| self.spins(config, a))
        });
        if !some_thread_spins {
            return trace.idle_points().collect();
        }
        let watch = self.watch;
        let points = (0..=length).take_while(|_| watch.and_then(Watch::alarm).is_none());
        points.filter(|&at| self.is_at_rest(&trace.before(at))).collect()
    }

    /// Whether nothing can move in `state`, but for threads that spin.
    pub(crate) fn is_final(&mut self, state: &State) -> bool {
        let (program, config) = (self.program, &state.config);
        config.redexes().all(|redex| {
            redex.reduce(program, config).is_empty()
                || matches!(redex, Redex::Thread(a) if self.spins(config, a))
        })
    }

    /// Shows `visit` each form that the thread of `a` can take, until that has an answer.
    fn follow(
        &self,
        config: &Configuration,
        a: ActorName,
        order: Order,
        mut visit: impl FnMut(&Arc<Actor>) -> ControlFlow<bool>,
    ) -> Future {
        let (mut pending, mut choices) = (VecDeque::new(), FxHashSet::default());
        let (mut config, mut spent) = (config.clone(), 0);
        // Between two choices, Brent's method: compare with the form after the last power of two steps.
        let (mut steps, mut earlier) = (0_usize, None);
        loop {
            let Some(actor) = config.actors.get(&a).cloned() else {
                return Future::Answered(false);
            };
            if let Break(answer) = visit(&actor) {
                return Future::Answered(answer);
            }
            let mut next = Redex::Thread(a).reduce(self.program, &config);
            spent += actor.running().map_or(1, |own| own.focus.kind().cost()).max(next.len());
            steps += 1;
            if next.is_empty() {
                return Future::Answered(false);
            }
            // That method may go round a loop three times before it notices.
            if spent / 3 > self.fuel {
                return Future::Unknown(Bound::Fuel(self.fuel));
            }
            if let Some(bound) = self.watch.filter(|_| steps % 256 == 1).and_then(Watch::alarm) {
                return Future::Unknown(bound);
            }
            if next.len() == 1 && earlier.as_ref() != Some(&actor) {
                if steps.is_power_of_two() {
                    earlier = Some(actor);
                }
                config = next.remove(0).target;
                continue;
            }
            if next.len() > 1 && choices.insert(actor) {
                pending.extend(next.into_iter().map(|step| step.target));
            }
            let branch = match order {
                Order::BreadthFirst => pending.pop_front(),
                Order::DepthFirst => pending.pop_back(),
            };
            let Some(branch) = branch else { return Future::Endless(config) };
            (config, steps, earlier) = (branch, 0, None);
        }
    }
}

/// The function that `thread` is about to call, after the size of what waits for its result. The
/// outermost call of a loop is the one that makes it a loop.
fn call(program: &Program, thread: &Running) -> Option<(u32, Site)> {
    let TermKind::App(function, _) = thread.focus.kind() else { return None };
    let waiting = thread.context.innermost().map_or(0, |frame| frame.summary().size);
    Some((waiting, program.unfold(function).site()?))
}
