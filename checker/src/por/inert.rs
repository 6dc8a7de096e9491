//! Inert events: those that will change nothing and send the same, however long they are put off.
//!
//! A timer that has been overtaken, a reply to a term that is over, or a write that has been superseded,
//! reads its actor's state and leaves it as it is. By its footprint it races with every write, so each one
//! doubles the states. But if it does just the same in *every* state that its actor can still come to, it
//! commutes with everything.
//!
//! Those states are learnt, as a graph of the shapes that each actor has been seen to go through. A
//! [claim](Claim) is trusted once it is true of that graph, and is checked again as the graph grows.

use std::sync::atomic::{AtomicBool, AtomicU32, Ordering::Relaxed};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use fixedbitset::FixedBitSet;
use maty_semantics::{Actor, Configuration, Part, Redex, Running};
use maty_syntax::core::{Hint, Term, TermKind, Value, ValueKind};
use maty_syntax::{ActorName, Threshold, Type, fingerprint};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::space::Space;
use crate::state::{ShapeId, StateId};

/// The most tasks that are followed, since each is tried on each state of its actor.
const MAX_TASKS: Threshold = Threshold::new(1 << 10, 1);
/// The most fuel of one try.
const FUEL: Threshold = Threshold::new(1 << 12, 8);
/// All is given up if the tasks cover more shapes than this, and as many again for each so many states.
const MAX_TRIES: Threshold = Threshold::new(1 << 18, 3);
const STATES: usize = 1 << 15;
const ALWAYS: u32 = u32::MAX;

/// What an event runs, as a function from a state to the next, and the sends that are all that it does.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Task {
    pub code: Value,
    pub sends: Vec<Term>,
}

impl Task {
    fn is_all_that_happens(&self, space: &Space, actor: &Actor) -> bool {
        actor.idle_state().is_none()
            || replies(space, &self.code, actor).as_ref() == Some(&self.sends)
    }
}

/// That `task` is the same from the shape `head` on.
#[derive(Debug)]
pub(crate) struct Claim {
    task: Task,
    head: ShapeId,
    /// The stored states whose transitions may rely on it, which must be the same when they are replayed.
    since: AtomicU32,
    until: AtomicU32,
    is_used: AtomicBool,
}

impl Claim {
    /// Whether the transitions from `id` may rely on it, as they are about to.
    #[inline]
    pub(crate) fn holds_at(&self, id: StateId) -> bool {
        let holds = (self.since.load(Relaxed)..self.until.load(Relaxed)).contains(&id.0);
        if holds && !self.is_used.load(Relaxed) {
            self.is_used.store(true, Relaxed);
        }
        holds
    }
}

/// What the workers have met since the claims were last examined.
#[derive(Default)]
struct News {
    claims: Vec<Arc<Claim>>,
    moves: Vec<(ShapeId, ShapeId)>,
    unruly: Vec<ShapeId>,
}

/// The claims about one task that are trusted, and every shape that they lead to.
#[derive(Default)]
struct Trust {
    claims: Vec<Arc<Claim>>,
    covered: FixedBitSet,
}

#[derive(Default)]
struct Learnt {
    successors: FxHashMap<ShapeId, Vec<ShapeId>>,
    /// The shapes from which the search has left out an order of writes, and so some shapes.
    unruly: FxHashSet<ShapeId>,
    trusted: FxHashMap<Task, Trust>,
    is_given_up: bool,
}

#[derive(Default)]
pub(crate) struct Inert {
    claims: Mutex<FxHashMap<(Task, ShapeId), Arc<Claim>>>,
    news: Mutex<News>,
    learnt: Mutex<Learnt>,
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// The actor that the event at `redex` wakes, and the code that it runs, if nothing but that actor's crash can
/// disable the event: it takes a message that cannot time out, or begins a session with one role.
pub(crate) fn code(
    space: &Space,
    config: &Configuration,
    redex: &Redex,
) -> Option<(ActorName, Value)> {
    let (a, code) = match redex {
        &Redex::Handler(a, own) => {
            let stored =
                config.actor(a)?.handlers.get(&own).filter(|it| !it.recovery.is_timed())?;
            let ValueKind::Handler { from, clauses, .. } =
                space.program.unfold(&stored.handler).kind()
            else {
                return None;
            };
            let (message, _) = config.queues.get(&own.session)?.pop(*from, own.role)?;
            let clause = clauses.iter().find(|clause| clause.label == message.label)?;
            let body = clause.body.substitute(&[message.payload]);
            (a, ValueKind::Lam { ty: Type::unit(), param: Hint("state".into()), body }.into())
        }
        Redex::Tokens(_, tokens) if tokens.len() == 1 && !space.is_staged() => {
            let mut actors = config.actors.iter();
            actors.find_map(|(&a, actor)| Some((a, actor.callbacks.get(&tokens[0].1)?.clone())))?
        }
        _ => return None,
    };
    // The evaluator looks at no name, so those of the code need only differ from those of any state.
    Some((a, Value::rename(&code, &mut |_| u32::MAX)))
}

/// What `code` sends when `actor` runs it, if it does no more than that and gives back the state that it was given.
pub(crate) fn replies(space: &Space, code: &Value, actor: &Actor) -> Option<Vec<Term>> {
    let (state, mut sends) = (actor.idle_state()?, Vec::new());
    let mut thread = Running::new(None, TermKind::App(code.clone(), state.clone()).into());
    let mut fuel = FUEL.get().min(space.options.bounds.fuel / 2);
    loop {
        let computed = space.compute(&thread, fuel, |_, _| {})?;
        (thread, fuel) = (computed.thread, fuel.checked_sub(computed.cost + 1)?);
        let result = match thread.focus.kind() {
            &TermKind::Load(d) => actor.storage.get(space.program, d)?.clone(),
            // Two shapes may give one number to different names.
            TermKind::Send(..) if !thread.focus.summary().has_names => {
                sends.push(thread.focus.clone());
                Value::unit()
            }
            TermKind::Return(next) if thread.context.innermost().is_none() => {
                return (next == state).then_some(sends);
            }
            _ => return None,
        };
        thread.focus = TermKind::Return(result).into();
    }
}

impl Inert {
    pub(crate) fn claim(&self, task: Task, head: ShapeId) -> Arc<Claim> {
        let new = || {
            let (since, until, is_used) = Default::default();
            let claim = Arc::new(Claim { task: task.clone(), head, since, until, is_used });
            lock(&self.news).claims.push(claim.clone());
            claim
        };
        lock(&self.claims).entry((task.clone(), head)).or_insert_with(new).clone()
    }

    /// Notes that an actor can go from one shape to another.
    pub(crate) fn note_move(&self, from: ShapeId, to: ShapeId) {
        lock(&self.news).moves.push((from, to));
    }

    /// Notes that two writes of an actor with this shape may be tried in only one order.
    pub(crate) fn note_unruly(&self, head: ShapeId) {
        lock(&self.news).unruly.push(head);
    }

    /// For a search that begins again, in which what is trusted now is so from the start.
    pub(crate) fn begin(&self) {
        for claim in lock(&self.claims).values() {
            claim.since.store(0, Relaxed);
            claim
                .until
                .store(if claim.until.load(Relaxed) == ALWAYS { ALWAYS } else { 0 }, Relaxed);
            claim.is_used.store(false, Relaxed);
        }
    }

    /// Takes in the news, between rounds. New claims are trusted from the state `next` on. Returns
    /// whether one that has been relied on is refuted, so that the search must begin again.
    pub(crate) fn examine(&self, space: &Space, next: StateId) -> bool {
        let News { mut claims, moves, unruly } = std::mem::take(&mut *lock(&self.news));
        let learnt = &mut *lock(&self.learnt);
        learnt.unruly.extend(&unruly);
        for &(from, to) in &moves {
            learnt.successors.entry(from).or_default().push(to);
        }
        learnt.is_given_up |=
            learnt.tries() > MAX_TRIES.get() + MAX_TRIES.get() / STATES * next.index();
        let (mut trusted, mut is_refuted) = (std::mem::take(&mut learnt.trusted), false);
        for (task, trust) in &mut trusted {
            let covered = &mut trust.covered;
            let stands = !learnt.is_given_up
                && !unruly.iter().any(|head| covered.contains(head.index()))
                && moves.iter().all(|&(from, to)| {
                    !covered.contains(from.index()) || learnt.cover(space, task, to, covered)
                });
            if !stands {
                covered.clear();
                trust.claims.retain(|claim| {
                    let stands = learnt.cover(space, task, claim.head, covered);
                    is_refuted |= !stands && claim.is_used.load(Relaxed);
                    claim.until.store(if stands { ALWAYS } else { next.0 }, Relaxed);
                    stands
                });
            }
        }
        // Which worker met a claim first must not decide which tasks there is room for.
        claims.sort_by_cached_key(|claim| fingerprint(&claim.task));
        for claim in claims {
            if trusted.len() < MAX_TASKS.get() || trusted.contains_key(&claim.task) {
                let trust = trusted.entry(claim.task.clone()).or_default();
                if learnt.cover(space, &claim.task, claim.head, &mut trust.covered) {
                    claim.since.store(next.0, Relaxed);
                    claim.until.store(ALWAYS, Relaxed);
                    trust.claims.push(claim);
                }
            }
        }
        learnt.trusted = trusted;
        is_refuted
    }
}

impl Learnt {
    fn tries(&self) -> usize {
        self.trusted.values().map(|trust| trust.covered.count_ones(..)).sum()
    }

    /// Adds to `covered` all that `start` leads to, if `task` is all that happens in any of it.
    fn cover(&self, space: &Space, task: &Task, start: ShapeId, covered: &mut FixedBitSet) -> bool {
        let (mut pending, mut added) = (vec![start], Vec::new());
        while let Some(head) = pending.pop() {
            covered.grow(head.index() + 1);
            if covered.put(head.index()) {
                continue;
            }
            added.push(head);
            let part = &space.shapes.get(head).part;
            if self.is_given_up
                || self.unruly.contains(&head)
                || !matches!(part, Part::Actor(_, actor) if task.is_all_that_happens(space, actor))
            {
                added.iter().for_each(|head| covered.remove(head.index()));
                return false;
            }
            pending.extend(self.successors.get(&head).into_iter().flatten());
        }
        true
    }
}
