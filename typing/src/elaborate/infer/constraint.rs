//! Premises that look inside a type, and so must wait while that type is unknown: in a function
//! that is bound by `let`, say, or after `raise`, whose postcondition is arbitrary.

use std::collections::BTreeSet;

use maty_syntax::types::{Direction, Head};
use maty_syntax::{Span, deep};
use rustc_hash::FxHashSet;

use super::demand::{Constraint, Demand};
use super::{Goal, Inference};
use crate::Rule;
use crate::elaborate::report::listed;
use crate::elaborate::store::Ty;

impl Inference<'_, '_> {
    pub(super) fn demand(&mut self, subject: Ty, span: Span, demand: Demand) {
        let constraint = Constraint { subject, span, demand };
        let Some(variable) = self.store().unknown(subject) else { return self.solve(constraint) };
        self.types.store.wait(variable, self.constraints.len());
        self.context.deferred.push(self.constraints.len());
        self.constraints.push(constraint);
    }

    pub(super) fn solve_woken(&mut self) {
        let mut woken = std::mem::take(&mut self.store().woken);
        woken.sort_unstable();
        for number in woken {
            deep(|| self.solve(self.constraints[number]));
        }
    }

    fn solve(&mut self, Constraint { subject, span, demand }: Constraint) {
        match (demand, self.store().head(subject).cloned()) {
            (Demand::Send { peer, label, payload, next }, head) => {
                let branch = match head {
                    Some(Head::Choice(Direction::Send, to, labels)) if to == peer => {
                        labels.binary_search(&label).ok()
                    }
                    _ => None,
                };
                let Some(branch) = branch else {
                    let message = format!("cannot send `{label}` to {peer} here");
                    return self.reject(span, Rule::Send, |it| it.with_allowed(message, subject));
                };
                let [wanted, after] = [0, 1].map(|at| self.store().child(subject, 2 * branch + at));
                self.equate((payload, wanted), span, Rule::Send, |this| {
                    let message = this.wrong_type("the payload", payload, wanted);
                    this.with_allowed(message, subject)
                });
                self.equate((after, next), span, Rule::Send, |this| {
                    let message = format!("after this send, the code needs {}", this.show(next));
                    this.with_allowed(message, subject)
                });
            }
            (Demand::Register { role, session }, Some(Head::AccessPoint(roles))) => {
                let Ok(position) = roles.binary_search(&role) else {
                    return self.reject(span, Rule::Register, |this| {
                        let message = format!("{} has no role `{role}`", this.show(subject));
                        vec![message, format!("its roles are {}", listed(&roles))]
                    });
                };
                let wanted = self.store().child(subject, position);
                self.expect_type(span, session, Goal::new(wanted, Rule::Register, "the session"));
            }
            (Demand::Register { .. }, _) => self.reject(span, Rule::Register, |this| {
                vec![format!("this needs an access point, but is given {}", this.show(subject))]
            }),
            (Demand::Field { name, ty }, _) => self.solve_field(subject, span, name, ty),
            (Demand::Append, Some(Head::String | Head::List))
            | (Demand::Suspend, Some(Head::Choice(Direction::Receive, ..)))
            | (Demand::Leave, Some(Head::Choice(..))) => {}
            (Demand::Append, _) => self.reject(span, Rule::Op, |this| {
                vec![format!("`++` joins strings or lists, but is given {}", this.show(subject))]
            }),
            (Demand::Suspend, _) => self.reject(span, Rule::Suspend, |this| {
                let message = "cannot suspend here, since there is nothing to receive";
                this.with_allowed(message.into(), subject)
            }),
            (Demand::Leave, _) => self.reject(span, Rule::Leave, |this| {
                this.with_allowed("`leave` needs a session that has not ended".into(), subject)
            }),
        }
    }

    /// Ends the constraints of a definition whose type is `signature`. One that its callers could
    /// decide makes the types in it the same for all of them.
    pub(super) fn settle_or_share(&mut self, signature: Ty) {
        let deferred = std::mem::take(&mut self.context.deferred);
        if deferred.is_empty() {
            return;
        }
        let generic: FxHashSet<usize> = self.store().generic(signature).into_iter().collect();
        self.share_fields(&deferred, &generic);
        for number in deferred {
            let Constraint { subject, demand, .. } = self.constraints[number];
            let Some(variable) = self.store().unknown(subject) else { continue };
            if !generic.contains(&variable) && !self.store().is_shared(variable) {
                self.settle(number);
                continue;
            }
            let others: &[Ty] = match demand {
                Demand::Send { payload, next, .. } => &[payload, next],
                Demand::Register { session: ty, .. } | Demand::Field { ty, .. } => &[ty],
                Demand::Append | Demand::Suspend | Demand::Leave => &[],
            };
            others.iter().chain([&subject]).for_each(|&ty| self.store().share(ty));
        }
    }

    /// If the callers decide a record, they decide its fields too, and so the records in those.
    fn share_fields(&mut self, deferred: &[usize], generic: &FxHashSet<usize>) {
        let subjects =
            Vec::from_iter(deferred.iter().map(|&number| self.constraints[number].subject));
        let mut pending =
            Vec::from_iter(subjects.into_iter().filter_map(|ty| self.store().unknown(ty)));
        pending.retain(|&variable| {
            generic.contains(&variable) || self.types.store.is_shared(variable)
        });
        let mut seen = FxHashSet::default();
        while let Some(variable) = pending.pop() {
            let waiting = if seen.insert(variable) {
                self.types.store.waiting_for(variable).to_vec()
            } else {
                continue;
            };
            for number in waiting {
                let Demand::Field { ty, .. } = self.constraints[number].demand else { continue };
                pending.extend(self.store().generic(ty));
                self.store().share(ty);
            }
        }
    }

    /// If a constraint still waits, gives its subject the least type that meets all that do.
    pub(super) fn settle(&mut self, number: usize) {
        let subject = self.constraints[number].subject;
        let Some(variable) = self.store().unknown(subject) else { return };
        let (mut peer, mut labels, mut roles) = (None, BTreeSet::new(), BTreeSet::new());
        let mut fields = BTreeSet::new();
        for &waiting in self.types.store.waiting_for(variable) {
            match self.constraints[waiting].demand {
                Demand::Send { peer: to, label, .. } => {
                    peer.get_or_insert(to);
                    labels.insert(label);
                }
                Demand::Register { role, .. } => _ = roles.insert(role),
                Demand::Field { name, .. } => _ = fields.insert(name),
                Demand::Append | Demand::Suspend | Demand::Leave => {}
            }
        }
        let head = match peer {
            Some(peer) => Head::Choice(Direction::Send, peer, labels.into_iter().collect()),
            None if self.store().is_session(variable) => {
                Head::Choice(Direction::Receive, "Any".into(), ["Any".into()].into())
            }
            None if !fields.is_empty() => Head::Record(fields.into_iter().collect()),
            None if roles.is_empty() => Head::String,
            None => Head::AccessPoint(roles.into_iter().collect()),
        };
        let least = self.store().blank(head);
        self.note_guess(least);
        self.store().unify(subject, least);
        self.solve_woken();
    }
}
