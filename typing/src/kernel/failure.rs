//! The typing rules that `use failure` adds.

use maty_lts::Entry;
use maty_semantics::Zapper;
use maty_syntax::core::{Exit, Recovery, Value};
use maty_syntax::{Extension, Session, Type};

use super::{After, Before, Checked, Kernel, TypeError};
use crate::{Resource, Rule};

impl Kernel<'_> {
    /// T-Raise: `S ▷ raise : A ◁ T`
    pub(super) fn t_raise(exit: Exit) -> After {
        (exit.ty, exit.post)
    }

    /// T-Monitor: `Γ ⊢ V : Pid,  Γ ⊢ W : C → C [end ⇒ end; C]  ⟹  Γ | C | S ▷ monitor V W : Unit ◁ S`
    pub(super) fn t_monitor(
        &mut self,
        before: Before,
        pid: &Value,
        callback: &Value,
    ) -> Checked<After> {
        self.monitor(Rule::Monitor, before.state, pid, callback)?;
        Ok((Type::unit(), before.pre))
    }

    /// T-Leave: `S ≠ end,  Γ ⊢ V : C  ⟹  Γ | C | S ▷ leave V : A ◁ T`
    ///
    /// A thread outside a session has the type `end`, and there `leave` would be stuck.
    pub(super) fn t_leave(&mut self, before: Before, state: &Value, exit: Exit) -> Checked<After> {
        if before.pre.is_end() {
            return Err(TypeError::new(
                Rule::Leave,
                "the session type is end, so there is no session to leave",
            ));
        }
        self.value_is(Rule::Leave, "the state", state, before.state)?;
        Ok((exit.ty, exit.post))
    }

    /// The premises of T-Monitor, which T-Actor repeats for each `(b, V) ∈ ω`.
    pub(super) fn monitor(
        &mut self,
        rule: Rule,
        state: Type,
        pid: &Value,
        callback: &Value,
    ) -> Checked<()> {
        self.enabled(rule, Extension::Failure)?;
        self.value_is(rule, "the monitored actor", pid, Type::pid())?;
        self.value_is(
            rule,
            "the monitor's callback",
            callback,
            Type::callback(state, Session::end()),
        )
    }

    /// The premise `Γ ⊢ W : C → C [end ⇒ end; C]` that failure adds to T-Suspend and TH-Handler.
    pub(super) fn recovery(&mut self, rule: Rule, state: Type, recovery: &Recovery) -> Checked<()> {
        let Some(callback) = recovery.callback() else { return Ok(()) };
        self.enabled(rule, Extension::Failure)?;
        self.value_is(rule, "the failure callback", callback, Type::callback(state, Session::end()))
    }

    /// T-ZapActor: `Γ; a ⊢ ↯a`. T-ZapRole: `Γ; s[p] : ↯ ⊢ ↯s[p]`. T-ZapTok: `Γ; ι⁺ : S ⊢ ↯ι`.
    pub(super) fn t_zapper(&mut self, zapper: Zapper) -> Checked<()> {
        let (rule, resource, holds) = match zapper {
            Zapper::Actor(a) => {
                (Rule::ZapActor, Resource::Actor(a), self.env.actors.contains_key(&a))
            }
            Zapper::Endpoint(it) => {
                (Rule::ZapRole, Resource::Endpoint(it), self.entry(it) == Some(Entry::Cancelled))
            }
            Zapper::Token(token) => {
                (Rule::ZapTok, Resource::Positive(token), self.env.tokens.contains_key(&token))
            }
        };
        self.apply(
            rule,
            || format!("the zapper of {resource}"),
            |kernel| kernel.consume(rule, resource, holds.then_some(())),
        )
    }
}
