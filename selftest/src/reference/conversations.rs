//! The conversations of a global type, read off by unfolding it.

use maty_lts::{Action, Global, SessionEnv};
use maty_syntax::{Label, Role, Symbol, Type};
use rustc_hash::{FxHashMap, FxHashSet};

/// A sender, a receiver, a label and a payload type.
pub(crate) type Message = (Role, Role, Label, Type);

/// The meaning of a global type whose binders have different names.
pub(crate) struct Unfolding<'a>(FxHashMap<Symbol, &'a Global>);

impl<'a> Unfolding<'a> {
    pub fn new(global: &'a Global) -> Self {
        let (mut binders, mut pending) = (FxHashMap::default(), vec![global]);
        while let Some(global) = pending.pop() {
            match global {
                Global::Rec(name, body) => pending.push(binders.entry(*name).or_insert(&**body)),
                Global::Message { branches, .. } => {
                    pending.extend(branches.iter().map(|own| &own.2))
                }
                _ => {}
            }
        }
        Self(binders)
    }

    fn next(&self, global: &'a Global) -> Vec<(Message, &'a Global)> {
        match global {
            Global::Rec(name, _) | Global::Var(name) => self.next(self.0[name]),
            Global::Message { from, to, branches } => {
                branches.iter().map(|own| ((*from, *to, own.0, own.1), &own.2)).collect()
            }
            _ => Vec::new(),
        }
    }

    /// Whether the local types can have every conversation of up to `depth` messages.
    pub fn is_followed(&self, global: &'a Global, env: &SessionEnv, depth: usize) -> bool {
        let next = self.next(global);
        if next.is_empty() {
            return !env.is_ongoing();
        }
        depth == 0
            || next.into_iter().all(|((p, q, label, payload), rest)| {
                env.step(Action::Send(p, q, label))
                    .filter(|env| env.head(p, q).is_some_and(|own| own.payload == payload))
                    .and_then(|env| env.step(Action::Recv(p, q, label)))
                    .is_some_and(|env| self.is_followed(rest, &env, depth - 1))
            })
    }

    /// Whether one conversation begins, for each role, with that role's history.
    pub fn explains(&self, global: &'a Global, histories: &[(Role, Vec<Message>)]) -> bool {
        let mut pending = vec![(global, vec![0; histories.len()])];
        let mut seen = FxHashSet::default();
        while let Some((global, done)) = pending.pop() {
            if done.iter().zip(histories).all(|(&done, own)| done == own.1.len()) {
                return true;
            }
            for (message, rest) in self.next(global) {
                let advance =
                    |(&done, (role, history)): (&usize, &(Role, Vec<Message>))| match history
                        .get(done)
                        .filter(|_| [message.0, message.1].contains(role))
                    {
                        Some(own) => (*own == message).then_some(done + 1),
                        None => Some(done),
                    };
                let done: Option<Vec<usize>> = done.iter().zip(histories).map(advance).collect();
                let fresh =
                    done.filter(|done| seen.insert((std::ptr::from_ref(rest), done.clone())));
                pending.extend(fresh.map(|done| (rest, done)));
            }
        }
        false
    }
}
