//! The typing rules that `use switching` adds.

use maty_semantics::Actor;
use maty_syntax::core::{Exit, Switch, SwitchName, Term, TermKind, Value};
use maty_syntax::types::{FunctionType, SessionKind};
use maty_syntax::{Endpoint, Session, Type};

use super::{After, Before, Checked, Kernel, TypeError};
use crate::Rule;

impl Kernel<'_> {
    /// T-Suspend!: `Σ(n) = (S!, A),  Γ ⊢ V : A × C → C [S! ⇒ end; C],  Γ ⊢ W : C
    /// ⟹  Γ | C | S! ▷ suspend! n V W : B ◁ T`
    pub(super) fn t_suspend_send(
        &mut self,
        before: Before,
        name: SwitchName,
        function: &Value,
        state: &Value,
        exit: Exit,
    ) -> Checked<After> {
        let session = self.resumption(Rule::SuspendSend, before.state, name, function)?;
        self.same_session(Rule::SuspendSend, "the session type", before.pre, session)?;
        self.value_is(Rule::SuspendSend, "the state", state, before.state)?;
        Ok((exit.ty, exit.post))
    }

    /// T-Become: `Σ(n) = (T, A),  Γ ⊢ V : A  ⟹  S ▷ become n V : Unit ◁ S`
    pub(super) fn t_become(
        &mut self,
        before: Before,
        name: SwitchName,
        payload: &Value,
    ) -> Checked<After> {
        self.request(Rule::Become, name, payload)?;
        Ok((Type::unit(), before.pre))
    }

    /// T-IBecome: `Σ(n) = (T, A),  Γ ⊢ V : A,  Γ ⊢ W : C  ⟹  Γ | C | S ▷ ibecome n V W : Bool × C ◁ S`
    pub(super) fn t_ibecome(
        &mut self,
        before: Before,
        name: SwitchName,
        payload: &Value,
        state: &Value,
    ) -> Checked<After> {
        self.request(Rule::IBecome, name, payload)?;
        self.value_is(Rule::IBecome, "the state", state, before.state)?;
        Ok((Type::pair(Type::bool(), before.state), before.pre))
    }

    /// T-Key: `n` has keys of type `K`,  `Γ ⊢ V : K,  S ▷ M{n[_]/n} : A ◁ T  ⟹  S ▷ with key V in M : A ◁ T`,
    /// where `M` acts on the switch `n`, and `n[_]` is any name of its family
    pub(super) fn t_key(&mut self, before: Before, key: &Value, action: &Term) -> Checked<After> {
        let family = action.switch().and_then(|name| {
            Some((
                *self.program.switch_keys.get(&name.whole())?,
                action.with_switch(name.member(None))?,
            ))
        });
        let refuse = || TypeError::new(Rule::Key, "this does not act on a switch that has keys");
        let (ty, action) = family.ok_or_else(refuse)?;
        self.ordered(Rule::Key, ty)?;
        self.value_is(Rule::Key, "the key", key, ty)?;
        self.computation(before, &action)
    }

    /// The premises that switching adds to T-Actor: send-suspended sessions, requests and callers.
    pub(super) fn switching_state(&mut self, state: Type, actor: &Actor) -> Checked<()> {
        for (&name, sessions) in &actor.suspended {
            for (endpoint, function) in sessions {
                self.th_send_handler(state, name, *endpoint, function)?;
            }
        }
        self.apply(Rule::RequestsEmpty, || "ε".into(), |_| Ok(()))?;
        for (name, payload) in &actor.requests {
            self.tr_request(*name, payload)?;
        }
        // TT-Caller: a thread that waits at an `ibecome` is typed as it stands.
        actor.callers.iter().try_for_each(|caller| {
            self.apply(
                Rule::Caller,
                || "a caller".into(),
                |kernel| match caller.focus.kind() {
                    TermKind::IBecome(..) => kernel.running(state, caller),
                    _ => {
                        Err(TypeError::new(Rule::Caller, "the thread does not wait at an ibecome"))
                    }
                },
            )
        })
    }

    /// TH-SendHandler: `Σ(n) = (S!, A),  Γ ⊢ V : A × C → C [S! ⇒ end; C]  ⟹  s[p] : S! ⊢ n ↦ (s[p], V)`
    fn th_send_handler(
        &mut self,
        state: Type,
        name: SwitchName,
        endpoint: Endpoint,
        function: &Value,
    ) -> Checked<()> {
        self.apply(
            Rule::SendHandler,
            || format!("{endpoint}, suspended under {name}"),
            |kernel| {
                let session = kernel.resumption(Rule::SendHandler, state, name, function)?;
                kernel.hold(Rule::SendHandler, endpoint, session)
            },
        )
    }

    /// TR-Request: `Σ(n) = (S!, A),  Γ ⊢ V : A  ⟹  Γ ⊢ θ · (n, V)`
    fn tr_request(&mut self, name: SwitchName, payload: &Value) -> Checked<()> {
        self.apply(
            Rule::Request,
            || format!("a request for {name}"),
            |kernel| kernel.request(Rule::Request, name, payload),
        )
    }

    /// The premises `Σ(n) = (S!, A)` and `Γ ⊢ V : A`.
    fn request(&mut self, rule: Rule, name: SwitchName, payload: &Value) -> Checked<()> {
        let switch = self.switch(rule, name)?;
        self.value_is(rule, "the payload", payload, switch.payload)
    }

    /// The premises `Σ(n) = (S!, A)` and `Γ ⊢ V : A × C → C [S! ⇒ end; C]`. Returns `S!`.
    fn resumption(
        &mut self,
        rule: Rule,
        state: Type,
        name: SwitchName,
        function: &Value,
    ) -> Checked<Session> {
        let Switch { session, payload } = self.switch(rule, name)?;
        let ty = FunctionType {
            param: Type::pair(payload, state),
            result: state,
            pre: session,
            post: Session::end(),
            state,
        };
        self.value_is(rule, "the function", function, Type::function(ty))?;
        Ok(session)
    }

    fn switch(&self, rule: Rule, name: SwitchName) -> Checked<Switch> {
        let is_output = |switch: &Switch| matches!(switch.session.kind(), SessionKind::Output(_));
        let switch = self.program.switch(name).filter(is_output);
        switch.ok_or_else(|| {
            TypeError::new(rule, format!("{name} is not a switch with an output type"))
        })
    }
}
