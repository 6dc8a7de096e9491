//! A long chain of `let`s, in time that is linear in its length.
//!
//! `let x = return V in N ⟶ N{V/x}` copies `N` as far as the last use of `x`, so `n` variables that
//! are all used at the end cost `n²`. But no rule reads `N` until it gets there, so `N` is left out,
//! as a fragment leaves out other actors. Take `let x = 1 + 2 in let y = x * x in N`:
//!
//! | The rules reduce, and the kernel types | To | Which gives |
//! | --- | --- | --- |
//! | `let x = 1 + 2 in ⊥` | `⊥` | `x = 3` |
//! | `let y = 3 * 3 in ⊥` | `⊥` | `y = 9` |
//!
//! The thread then goes on with `N{3/x, 9/y}`, which is typed whole. Those are the very steps that it
//! would have taken. A `let` that does anything but compute ends the chain, and is taken as usual.

use std::sync::Arc;

use maty_lts::Entry;
use maty_semantics::{Effect, Redex, Running, Step, Thread};
use maty_syntax::core::{Binder, Hint, Term, TermKind, Value, ValueKind};
use maty_syntax::types::FunctionType;
use maty_syntax::{ActorName, Session, Type};

use super::reduce::{Path, Reducer, cost};
use crate::State;

/// A shorter chain is not worth it.
const LONG_CHAIN: usize = 32;
/// A `let` of more steps than this ends the chain.
const MAX_STEPS: usize = 1 << 12;

impl Reducer<'_, '_> {
    /// If the thread of `a` is about to bind the first of a long chain, `path` as far as that only
    /// computes, and the fuel that this takes. That is at most `fuel`.
    pub(crate) fn run_lets(
        &mut self,
        path: &Path,
        a: ActorName,
        fuel: usize,
    ) -> Option<(Path, usize)> {
        let thread = path.state.config.actor(a)?.running()?;
        let frame = thread.context.innermost()?.kind();
        let chain = || std::iter::successors(binding(&frame.body), |(_, _, body)| binding(body));
        if !matches!(thread.focus.kind(), TermKind::Return(_)) || chain().nth(LONG_CHAIN).is_none()
        {
            return None;
        }
        let bottom = bottom(&path.state, a, thread)?;
        let (mut done, mut values, mut rest, mut spent) = (path.clone(), Vec::new(), None, 0);
        for (x, bound, body) in
            [(frame.binder, &thread.focus, &frame.body)].into_iter().chain(chain())
        {
            let alone = TermKind::Let(x, bound.substitute(&values), bottom.clone());
            let mut next =
                self.with_thread(done.clone(), a, Running::new(thread.endpoint, alone.into()));
            if next.bound.is_some() {
                break;
            }
            match self.evaluate(&mut next, a) {
                Some((value, cost))
                    if spent + cost <= fuel && self.space.watch.alarm().is_none() =>
                {
                    values.push(value);
                    (done, rest, spent) = (next, Some(body), spent + cost);
                }
                _ => break,
            }
        }
        let term = frame.outer.plug(rest?.substitute(&values));
        Some((self.with_thread(done, a, Running::new(thread.endpoint, term)), spent))
    }

    /// Runs `let x = M in ⊥` to `⊥`, if that only computes and nothing goes wrong. Returns
    /// the value of `x`, and the fuel that it took.
    fn evaluate(&mut self, path: &mut Path, a: ActorName) -> Option<(Value, usize)> {
        let (faults, mut spent) = (path.findings.faults.len(), 0);
        for _ in 0..MAX_STEPS {
            let actor = path.state.config.actor(a)?;
            let Running { focus, context, .. } = actor.running()?;
            let is_last = context.innermost()?.kind().outer.innermost().is_none();
            let value = match focus.kind() {
                TermKind::Return(value) if is_last => Some(value.clone()),
                _ => None,
            };
            spent += cost(actor);
            let steps = Redex::Thread(a).reduce(self.space.program, &path.state.config);
            let [step] = <[Step; 1]>::try_from(steps).ok()?;
            if step.rule.lifted().is_none() || step.effect != Effect::Compute {
                return None;
            }
            self.take(path, step).ok()?;
            if path.bound.is_some() || path.findings.faults.len() > faults {
                return None;
            }
            if let Some(value) = value {
                return Some((value, spent));
            }
        }
        None
    }

    /// `path`, as if its last step had led to `thread`, and so had measured it.
    fn with_thread(&self, mut path: Path, a: ActorName, thread: Running) -> Path {
        path.bound = self.space.sizes.exceeded_by(&thread.focus);
        path.abandoned = path.bound.is_some();
        if let Some(actor) = path.state.config.actors.get_mut(&a) {
            Arc::make_mut(actor).thread = Thread::Running(thread);
        }
        path
    }
}

fn binding(term: &Term) -> Option<(Binder, &Term, &Term)> {
    let TermKind::Let(x, bound, body) = term.kind() else { return None };
    Some((*x, bound, body))
}

/// `⊥ = (rec f(x). f x) ()`, at the type that the whole `thread` of `a` has.
fn bottom(state: &State, a: ActorName, thread: &Running) -> Option<Term> {
    let (result, post) = (*state.env.actors.get(&a)?, Session::end());
    let pre = match thread.endpoint {
        None => post,
        Some(own) => match state.env.sessions.get(&own.session)?.env.entry(own.role)? {
            Entry::Active(session) => session,
            Entry::Cancelled => return None,
        },
    };
    let function = ValueKind::Rec {
        ty: Type::function(FunctionType { param: Type::unit(), result, pre, post, state: result }),
        name: Hint("f".into()),
        param: Hint("x".into()),
        body: TermKind::App(ValueKind::Var(1).into(), ValueKind::Var(0).into()).into(),
    };
    Some(TermKind::App(function.into(), Value::unit()).into())
}
