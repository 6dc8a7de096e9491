//! Actors that still wait when nothing can move: for a message, or for a session to begin.

use std::collections::VecDeque;
use std::sync::Arc;

use maty_semantics::{Configuration, Effect, Part, Queue, Redex, Running, Thread};
use maty_syntax::core::{Child, Program, TermKind, Value, ValueKind};
use maty_syntax::types::{Direction, TypeKind};
use maty_syntax::{ActorName, ApName, Role, Session, SessionName, fingerprint};
use rustc_hash::FxHashSet;

use super::spot::{Cause, Spotted};
use crate::Bound;
use crate::watch::Watch;

/// The handlers that wait in `config`, which cannot move.
pub(crate) fn waiting_handlers(program: &Program, config: &Configuration) -> Vec<Spotted> {
    let mut spotted = Vec::new();
    for (&a, actor) in &config.actors {
        for (own, stored) in &actor.handlers {
            let handler = program.unfold(&stored.handler);
            let &ValueKind::Handler { from, .. } = handler.kind() else { continue };
            let s = own.session;
            let message = format!("nothing can move, and {a} still waits for {from} in {s}");
            spotted.push(Spotted::new(program, Cause::Waits, Some(a), handler.site(), message));
        }
    }
    spotted
}

/// The registrations that are left in `config`, which cannot move, but for those of idle servers and
/// of roles that have nothing to do.
pub(crate) fn unserved_registrations(
    program: &Program,
    config: &Configuration,
    fuel: usize,
    watch: &Watch,
) -> Result<Vec<Spotted>, Bound> {
    let mut spotted = Vec::new();
    for (&p, ap) in &config.access_points {
        for &(role, token) in &ap.tokens {
            let holder =
                config.actors.iter().find_map(|(&a, own)| Some((a, own.callbacks.get(&token)?)));
            let session = ap.protocol.get(role).filter(|session| !session.is_end());
            let (Some((a, callback)), Some(session)) = (holder, session) else { continue };
            let registration = Registration { program, p, role, session, a, callback };
            if registration.is_renewed(config, fuel, watch)? {
                continue;
            }
            let is_absent = |role: &&Role| ap.tokens.iter().all(|own| own.0 != **role);
            let why = match ap.protocol.roles().iter().find(is_absent) {
                Some(absent) => format!("no {absent} will come"),
                None => "one actor cannot play two roles".to_owned(),
            };
            let message = format!("nothing can move, and {a} waits to play {role}, but {why}");
            let place = callback.site().and_then(|site| program.sites.registration(site));
            spotted.push(Spotted::new(program, Cause::Unserved, Some(a), place, message));
        }
    }
    Ok(spotted)
}

/// `a` is registered with `callback` at `p`, to play `role` at the type `session`.
struct Registration<'a> {
    program: &'a Program,
    p: ApName,
    role: Role,
    session: Session,
    a: ActorName,
    callback: &'a Value,
}

impl Registration<'_> {
    /// Whether it is that of an idle server. The callback is run as if it had been matched, with any
    /// actors that it spawns, to see whether it may register again.
    fn is_renewed(
        &self,
        config: &Configuration,
        fuel: usize,
        watch: &Watch,
    ) -> Result<bool, Bound> {
        let mut pending = VecDeque::from_iter(self.matched(config));
        let mut seen = FxHashSet::default();
        for spent in 1_usize.. {
            let Some(now) = pending.pop_front() else { break };
            if spent > fuel {
                return Err(Bound::Fuel(fuel));
            }
            if let Some(bound) = spent.is_multiple_of(256).then(|| watch.alarm()).flatten() {
                return Err(bound);
            }
            let (mut steps, mut has_stopped) = (Vec::new(), true);
            // A thread that has been round its loop gives way to the next.
            for &a in now.actors.keys() {
                steps = Redex::Thread(a).reduce(self.program, &now);
                has_stopped &= steps.is_empty();
                steps.retain(|step| seen.insert(fingerprint(&step.target.actors)));
                if !steps.is_empty() {
                    break;
                }
            }
            if has_stopped && self.is_renewed_after_serving(config, &now) {
                return Ok(true);
            }
            for step in steps {
                if matches!(step.effect, Effect::Register(p, role, _) if (p, role) == (self.p, self.role))
                {
                    return Ok(true);
                }
                pending.push_back(step.target);
            }
        }
        Ok(false)
    }

    /// `config`, with the callback running in a session of its own.
    fn matched(&self, config: &Configuration) -> Option<Configuration> {
        let (mut config, s) = (config.clone(), SessionName(u32::MAX));
        let actor = Arc::make_mut(config.actors.get_mut(&self.a)?);
        let call = TermKind::App(self.callback.clone(), actor.idle_state()?.clone());
        actor.thread = Thread::Running(Running::new(Some(s.at(self.role)), call.into()));
        config.queues.insert(s, Queue::default());
        Some(config)
    }

    /// Whether the role begins by receiving, and what the callback has left in `after` may register
    /// again. No message has come to run that code on, so it is read instead.
    fn is_renewed_after_serving(&self, before: &Configuration, after: &Configuration) -> bool {
        if self.session.choice().is_none_or(|choice| choice.direction != Direction::Receive) {
            return false;
        }
        let (old, mut left) = (before.parts(), after.parts());
        left.retain(|part| {
            matches!(part, Part::Actor(a, _) if *a == self.a) || !old.contains(part)
        });
        let mut pending = Vec::from_iter(left.iter().flat_map(Part::code));
        if !pending.iter().flat_map(|code| code.access_points()).any(|p| p == self.p) {
            return false;
        }
        let mut unfolded = FxHashSet::default();
        while let Some(code) = pending.pop() {
            for part in code.descendants() {
                match part {
                    Child::Term(term) if self.is_made_by(term.kind()) => return true,
                    Child::Value(value) => {
                        if matches!(value.kind(), ValueKind::Def(name) if unfolded.insert(name)) {
                            pending.push(Child::Value(self.program.unfold(value)));
                        }
                    }
                    Child::Term(_) => {}
                }
            }
        }
        false
    }

    /// Whether `term` registers for this role, and not for one of that name in another protocol.
    fn is_made_by(&self, term: &TermKind) -> bool {
        let TermKind::Register(_, role, callback) = term else { return false };
        let has_another_type = match self.program.unfold(callback).kind() {
            ValueKind::Lam { ty, .. } | ValueKind::Rec { ty, .. } => {
                matches!(ty.kind(), TypeKind::Function(own) if own.pre != self.session)
            }
            _ => false,
        };
        *role == self.role && !has_another_type
    }
}
