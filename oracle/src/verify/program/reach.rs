//! Whether code that is still held could ever take a certain kind of step.

use maty_semantics::{Actor, Thread};
use maty_syntax::core::{Child, Program, Term, TermKind, Value};
use rustc_hash::FxHashSet;

#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) enum Code {
    Term(Term),
    Value(Value),
}

impl From<Child<'_>> for Code {
    fn from(child: Child) -> Self {
        match child {
            Child::Term(term) => Self::Term(term.clone()),
            Child::Value(value) => Self::Value(value.clone()),
        }
    }
}

/// Looks for a kind of computation in code, and in the definitions that the code names.
pub(super) struct Reach<'a> {
    program: &'a Program,
    sought: fn(&TermKind) -> bool,
    /// The code in which it is known not to be.
    clean: FxHashSet<Code>,
}

impl<'a> Reach<'a> {
    pub fn new(program: &'a Program, sought: fn(&TermKind) -> bool) -> Self {
        Self { program, sought, clean: FxHashSet::default() }
    }

    /// Whether it may be in `code`.
    pub fn finds(&mut self, code: Code) -> bool {
        let (mut pending, mut seen) = (vec![code], FxHashSet::default());
        while let Some(code) = pending.pop() {
            if self.clean.contains(&code) || !seen.insert(code.clone()) {
                continue;
            }
            let node = match &code {
                Code::Term(term) if (self.sought)(term.kind()) => return true,
                Code::Term(term) => Child::Term(term),
                Code::Value(value) => {
                    // A definition may itself be the name of another.
                    pending.push(Code::Value(self.program.unfold(value).clone()));
                    Child::Value(value)
                }
            };
            node.for_each_child(|child, _| pending.push(child.into()));
        }
        self.clean.extend(seen);
        false
    }

    /// Whether it may be in anything that `actor` holds.
    pub fn finds_in(&mut self, actor: &Actor) -> bool {
        let threads = actor.running().into_iter().chain(&actor.callers);
        let state = if let Thread::Idle(state) = &actor.thread { Some(state) } else { None };
        let handlers = actor.handlers.values();
        let values =
            (actor.callbacks.values().chain(actor.starting.values()))
                .chain(handlers.flat_map(|stored| {
                    stored.recovery.callback().into_iter().chain([&stored.handler])
                }))
                .chain(actor.monitors.iter().map(|monitor| &monitor.1))
                .chain(actor.suspended.values().flatten().map(|session| &session.1))
                .chain(actor.requests.iter().map(|request| &request.1))
                .chain(state);
        let threads = threads.map(|thread| Code::Term(thread.term()));
        threads.chain(values.cloned().map(Code::Value)).any(|code| self.finds(code))
    }
}
