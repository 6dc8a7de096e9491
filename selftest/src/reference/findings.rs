//! Threads that never stop, registrations that are left, and faulty arithmetic, by their definitions.

use std::sync::Arc;

use maty_checker::State;
use maty_semantics::{Configuration, Effect, Part, Queue, Redex, Running, Thread};
use maty_syntax::core::{
    BinaryOp, Child, Program, Site, Term, TermKind, UnaryOp, Value, ValueKind,
};
use maty_syntax::types::{Direction, TypeKind};
use maty_syntax::{ActorName, ApName, Role, Session, SessionName, Token};
use rustc_hash::FxHashSet;

/// The most forms of a thread that are followed. No loop that the fuzzer writes has so many.
const MAX_FORMS: usize = 2_000;

/// Whether the thread of `a` goes on for ever whatever it chooses, by steps that are all `allowed`.
pub(crate) fn never_stops(
    program: &Program,
    config: &Configuration,
    a: ActorName,
    allowed: impl Fn(&Effect) -> bool,
) -> bool {
    let (mut pending, mut seen) = (vec![config.clone()], FxHashSet::default());
    while let Some(config) = pending.pop() {
        let steps = Redex::Thread(a).reduce(program, &config);
        if steps.is_empty()
            || seen.len() > MAX_FORMS
            || !steps.iter().all(|own| allowed(&own.effect))
        {
            return false;
        }
        let targets = steps.into_iter().map(|step| step.target);
        pending.extend(targets.filter(|target| seen.insert(target.actors.get(&a).cloned())));
    }
    true
}

/// Whether the thread of `a` loops for ever, and has nothing more to send, spawn or register.
pub(crate) fn spins(program: &Program, config: &Configuration, a: ActorName) -> bool {
    never_stops(program, config, a, |effect| {
        !matches!(effect, Effect::Send(..) | Effect::Spawn(..) | Effect::Register(..))
    })
}

/// Whether nothing can move in `state`, other than threads that spin.
pub(super) fn is_final(program: &Program, State { config, .. }: &State) -> bool {
    config.redexes().all(|redex| match redex {
        Redex::Thread(a) if spins(program, config, a) => true,
        _ => redex.reduce(program, config).is_empty(),
    })
}

/// The operation that `a` is about to do, if it divides by zero or its true result is no `Int`.
pub(crate) fn faulty_operation(config: &Configuration, a: ActorName) -> Option<&Term> {
    Some(&config.actor(a)?.running()?.focus).filter(|term| is_faulty_term(term))
}

pub(crate) fn is_faulty_term(term: &Term) -> bool {
    match term.kind() {
        TermKind::Unary(UnaryOp::Negate, value) => {
            matches!(*value.kind(), ValueKind::Int(n) if is_faulty(0, BinaryOp::Subtract, n))
        }
        TermKind::Binary(op, left, right) => matches!((left.kind(), right.kind()),
            (&ValueKind::Int(m), &ValueKind::Int(n)) if is_faulty(m, *op, n)),
        _ => false,
    }
}

pub(crate) fn is_faulty(m: i64, op: BinaryOp, n: i64) -> bool {
    let (m, n) = (i128::from(m), i128::from(n));
    let result = match op {
        BinaryOp::Divide | BinaryOp::Remainder if n == 0 => return true,
        BinaryOp::Add => m + n,
        BinaryOp::Subtract => m - n,
        BinaryOp::Multiply => m * n,
        BinaryOp::Divide => m / n,
        _ => 0,
    };
    i64::try_from(result).is_err()
}

/// A token that a live actor still holds.
#[derive(Clone, Copy)]
pub(crate) struct Registration {
    pub a: ActorName,
    token: Token,
    p: ApName,
    role: Role,
}

impl Registration {
    pub fn all(config: &Configuration) -> impl Iterator<Item = Self> {
        config.access_points.iter().flat_map(move |(&p, ap)| {
            ap.tokens.iter().filter_map(move |&(role, token)| {
                let holder = config.actors.iter().find(|own| own.1.callbacks.contains_key(&token));
                Some(Self { a: *holder?.0, token, p, role })
            })
        })
    }

    /// Where it is written.
    pub fn place(self, program: &Program, config: &Configuration) -> Option<Site> {
        program.sites.registration(config.actor(self.a)?.callbacks.get(&self.token)?.site()?)
    }

    /// Whether it is a hang to be left in `config`, which cannot move, unless its callback is too long to follow.
    pub fn hangs(self, program: &Program, config: &Configuration) -> Option<bool> {
        let old = config.parts();
        let session = config.access_points[&self.p].protocol.get(self.role)?;
        let Some(first) = session.choice() else { return Some(false) };
        let (mut config, s) = (config.clone(), SessionName(u32::MAX));
        let actor = Arc::make_mut(config.actors.get_mut(&self.a)?);
        let call = TermKind::App(actor.callbacks[&self.token].clone(), actor.idle_state()?.clone());
        actor.thread = Thread::Running(Running::new(Some(s.at(self.role)), call.into()));
        config.queues.insert(s, Queue::default());
        // The callback may leave it to an actor that it spawns to register again.
        let (mut pending, mut seen) = (vec![config], FxHashSet::default());
        while let Some(config) = pending.pop() {
            for step in
                config.actors.keys().flat_map(|&a| Redex::Thread(a).reduce(program, &config))
            {
                if matches!(step.effect, Effect::Register(p, role, _) if p == self.p && role == self.role)
                {
                    return Some(false);
                }
                let is_new = seen.insert(step.target.parts());
                pending.extend(is_new.then_some(step.target));
            }
            if seen.len() > MAX_FORMS {
                return None;
            }
        }
        let stops = |parts: &&Vec<_>| {
            let config = Configuration::from_parts(parts.iter().cloned());
            config.actors.keys().all(|&a| Redex::Thread(a).reduce(program, &config).is_empty())
        };
        let is_left =
            |part: &&Part| matches!(part, Part::Actor(a, _) if *a == self.a) || !old.contains(part);
        let serves_again = |parts: &Vec<Part>| {
            let left = Vec::from_iter(parts.iter().filter(is_left).flat_map(Part::code));
            left.iter().flat_map(|code| code.access_points()).any(|p| p == self.p)
                && self.is_written_in(program, session, left)
        };
        Some(first.direction == Direction::Send || !seen.iter().filter(stops).any(serves_again))
    }

    /// Whether `pending`, or a definition that it leads to, has a `register` for this role that may be at `session`.
    fn is_written_in<'p>(
        self,
        program: &'p Program,
        session: Session,
        mut pending: Vec<Child<'p>>,
    ) -> bool {
        let may_play = |callback: &Value| match program.unfold(callback).kind() {
            ValueKind::Lam { ty, .. } | ValueKind::Rec { ty, .. } => {
                matches!(ty.kind(), TypeKind::Function(own) if own.pre == session)
            }
            _ => true,
        };
        let mut seen = FxHashSet::default();
        while let Some(code) = pending.pop() {
            for part in code.descendants() {
                match part {
                    Child::Term(term) => {
                        if matches!(term.kind(), TermKind::Register(_, role, callback) if *role == self.role && may_play(callback))
                        {
                            return true;
                        }
                    }
                    Child::Value(value) => {
                        if matches!(value.kind(), ValueKind::Def(name) if seen.insert(name)) {
                            pending.push(Child::Value(program.unfold(value)));
                        }
                    }
                }
            }
        }
        false
    }
}
