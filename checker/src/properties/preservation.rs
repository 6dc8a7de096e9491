//! Preservation: if `Γ; Δ ⊢ C` and `C —l→ D`, then `Δ` can take the matching step to some `Δ′`,
//! and `Γ; Δ′ ⊢ D`.

use std::borrow::Cow;

use maty_lts::{Action, Entry, SessionEnv};
use maty_semantics::{Effect, Message, Queue};
use maty_syntax::{Endpoint, Role, Session, Threshold};
use maty_typing::{Residue, SessionTyping, TypeError};

use super::fault::{Fault, Findings, Kind};
use super::theorems::Theorems;
use crate::state::actions;
use crate::{Property, State, Transition};

/// Re-typing all of a longer queue at every step would make a burst take quadratic time.
const LONG_QUEUE: Threshold = Threshold::new(32, 0);

/// `state`, with only the front of each channel of a long queue, and likewise of its type. Each
/// message behind those was typed when it was sent, and is again when it comes to the front.
fn abridged(state: &State) -> Cow<'_, State> {
    let mut short = Cow::Borrowed(state);
    for (&s, queue) in
        state.config.queues.iter().filter(|(_, queue)| queue.len() > LONG_QUEUE.get())
    {
        let Some(typing) = state.env.sessions.get(&s) else { continue };
        let entries = typing.env.entries();
        let mut env =
            entries.fold(SessionEnv::default(), |env, (role, entry)| env.with_entry(role, entry));
        let mut fronts = Queue::default();
        for (p, q) in queue.channels() {
            fronts = queue
                .pop(p, q)
                .into_iter()
                .fold(fronts, |fronts, (front, _)| fronts.push(p, q, front));
            env = typing.env.head(p, q).into_iter().fold(env, |env, ty| env.with_message(p, q, ty));
        }
        short.to_mut().config.queues.insert(s, fronts);
        short.to_mut().env.sessions.insert(s, SessionTyping { env, ..*typing });
    }
    short
}

fn broken(message: String) -> Fault {
    Fault::new(Property::Preservation, None, message)
}

impl Findings {
    fn beginning(typed: Result<Residue, TypeError>, inherited: bool) -> Self {
        let fault = |error: &TypeError| Fault {
            kind: Kind { inherited, ..Kind::of(Property::Preservation, None) },
            message: format!("the start is not well typed: {error}"),
        };
        let faults = typed.as_ref().err().map(fault).into_iter().collect();
        Self { faults, residue: typed.ok(), ..Self::default() }
    }

    fn fail(&mut self, fault: Fault) {
        self.residue = None;
        self.add(fault);
    }

    pub(crate) fn is_well_typed(&self) -> bool {
        self.residue.is_some()
    }
}

impl Theorems<'_> {
    /// The hypothesis: the definitions and the whole of `state` are well typed.
    pub(super) fn well_typed(&mut self, state: &State) -> Findings {
        let mut definitions = self.program.definitions.keys();
        let defined = definitions.try_for_each(|&name| self.kernel.definition(name));
        let typed = self.kernel.configuration(&state.env, &state.config);
        // A start that was made by hand is at fault itself, not the program.
        let inherited = typed.is_ok() || *state == State::initial(self.program);
        let lost = state.config.queues.keys().any(|s| !state.env.sessions.contains_key(s));
        Findings {
            lost,
            ..Findings::beginning(typed.and(defined).map(|()| Residue::default()), inherited)
        }
    }

    /// Begins a run at some components of a state.
    pub(crate) fn start_part(&mut self, part: &State) -> Findings {
        let part = abridged(part);
        Findings::beginning(self.kernel.open_configuration(&part.env, &part.config), true)
    }

    pub(super) fn preserves(
        &mut self,
        source: &State,
        step: &Transition,
        thorough: bool,
        findings: &mut Findings,
    ) -> bool {
        self.follows_the_lts(source, step, findings);
        let State { config, env, .. } = &step.target;
        let only_thread = match &step.effect {
            Effect::Send(from, to, message) => {
                self.sends_the_right_payload(source, *from, *to, message, findings);
                config.queues.get(&from.session).is_some_and(|queue| queue.len() > LONG_QUEUE.get())
            }
            _ => step.rule.lifted().is_some(),
        };
        let moved = step.actor.and_then(|a| Some((a, config.actor(a)?)));
        let Some((a, actor)) = moved.filter(|_| only_thread && !thorough) else {
            self.retype(&step.target, findings);
            return true;
        };
        if findings.is_well_typed()
            && let Err(error) = self.kernel.thread_of(env, a, &actor.thread)
        {
            findings.fail(ill_typed(&error));
        }
        false
    }

    /// `Γ; Δ′ ⊢ D`. By T-Par it is enough that these components leave the same to the rest.
    pub(crate) fn retype(&mut self, state: &State, findings: &mut Findings) {
        let Some(before) = &findings.residue else { return };
        let state = abridged(state);
        let after = self.kernel.open_configuration(&state.env, &state.config);
        if let Some(error) = after.map_or_else(Some, |after| after.differs_from(before)) {
            findings.fail(ill_typed(&error));
        }
    }

    fn follows_the_lts(&self, source: &State, step: &Transition, findings: &mut Findings) {
        for (s, action) in actions(&step.effect) {
            let Some(typing) = source.env.sessions.get(&s) else { continue };
            if step.target.env.sessions.contains_key(&s) || typing.env.step(action).is_some() {
                continue;
            }
            let endpoint = s.at(action.subject());
            let ty = match typing.env.entry(endpoint.role) {
                Some(Entry::Active(session)) => {
                    format!("has the type {}", self.program.type_names.unfold(session.tree()))
                }
                Some(Entry::Cancelled) => "is cancelled".into(),
                None => "has ended".into(),
            };
            let queued = match action {
                Action::Recv(q, p, _) | Action::ZapMsg(q, p, _) | Action::ZapRecv(p, q) => {
                    typing.env.head(q, p)
                }
                _ => None,
            };
            let queued =
                queued.map(|head| format!(" and {head} is next in its queue")).unwrap_or_default();
            findings.lost = true;
            findings.fail(broken(format!(
                "{action}, which {} does not allow: {endpoint} {ty}{queued}",
                action.rule()
            )));
        }
    }

    /// The premise of T-ConsQueue for a new message.
    fn sends_the_right_payload(
        &mut self,
        source: &State,
        from: Endpoint,
        to: Role,
        message: &Message,
        findings: &mut Findings,
    ) {
        let entry =
            source.env.sessions.get(&from.session).and_then(|typing| typing.env.entry(from.role));
        let Some(Entry::Active(session)) = entry else { return };
        let Some(branch) = Session::choice(session).and_then(|choice| choice.branch(message.label))
        else {
            return;
        };
        let show = |ty: maty_syntax::Type| self.program.type_names.show(ty.tree());
        let found = match self.kernel.type_of_value(&source.env, &[], &message.payload) {
            Ok(ty) if ty == branch.payload => return,
            Ok(ty) => format!("of type {}", show(ty)),
            Err(error) => format!("that has no type ({error})"),
        };
        findings.fail(broken(format!(
            "T-ConsQueue: {from} sends {} to {to} with a payload {found}, not {}",
            message.label,
            show(branch.payload)
        )));
    }
}

fn ill_typed(error: &TypeError) -> Fault {
    broken(format!("the configuration is no longer well typed: {error}"))
}
