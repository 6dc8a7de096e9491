//! T-Actor, and the judgements on an actor's thread, handlers and callbacks.

use maty_lts::Entry;
use maty_semantics::{Actor, Running, StoredHandler, Thread};
use maty_syntax::core::{Value, ValueKind};
use maty_syntax::{ActorName, Endpoint, Session, Token, Type};

use super::{Before, Checked, Kernel, TypeError};
use crate::{Environment, Resource, Rule};

impl Kernel<'_> {
    /// Checks the thread of `a` alone, which is all that E-Lift changes.
    pub fn thread_of(
        &mut self,
        env: &Environment,
        a: ActorName,
        thread: &Thread,
    ) -> Result<(), TypeError> {
        self.enter(env, &[]);
        let state = self.consume(Rule::Actor, Resource::Actor(a), env.actors.get(&a).copied())?;
        self.thread(state, thread)
    }

    /// T-Actor: `Δ₁ | C ⊢ T,  Δ₂ | C ⊢ σ,  Δ₃ | C ⊢ ρ  ⟹  Δ₁, Δ₂, Δ₃, a ⊢ ⟨a, T, σ, ρ⟩`
    pub(super) fn t_actor(&mut self, a: ActorName, actor: &Actor) -> Checked<()> {
        self.apply(
            Rule::Actor,
            || format!("actor {a}"),
            |kernel| {
                let state = kernel.consume(
                    Rule::Actor,
                    Resource::Actor(a),
                    kernel.env.actors.get(&a).copied(),
                )?;
                actor.kind.map_or(Ok(()), |kind| kernel.kind_has(Rule::Actor, kind, state))?;
                kernel.thread(state, &actor.thread)?;
                kernel.apply(Rule::HandlersEmpty, || "ε".into(), |_| Ok(()))?;
                for (&endpoint, stored) in &actor.handlers {
                    kernel.th_handler(state, endpoint, stored)?;
                }
                kernel.apply(Rule::CallbacksEmpty, || "ε".into(), |_| Ok(()))?;
                for (&token, callback) in &actor.callbacks {
                    kernel.ti_callback(state, token, callback)?;
                }
                for (&endpoint, callback) in &actor.starting {
                    kernel.ti_starting(state, endpoint, callback)?;
                }
                for (b, callback) in &actor.monitors {
                    kernel.monitor(Rule::Actor, state, &ValueKind::Pid(*b).into(), callback)?;
                }
                kernel.t_storage(&actor.storage)?;
                kernel.switching_state(state, actor)
            },
        )
    }

    fn thread(&mut self, state: Type, thread: &Thread) -> Checked<()> {
        match thread {
            Thread::Idle(value) => self.tt_idle(state, value),
            Thread::Running(running) => self.running(state, running),
        }
    }

    /// TT-Idle: `Γ ⊢ V : C  ⟹  · | C ⊢ idle(V)`
    fn tt_idle(&mut self, state: Type, value: &Value) -> Checked<()> {
        self.apply(
            Rule::Idle,
            || "an idle thread".into(),
            |kernel| kernel.value_is(Rule::Idle, "the state", value, state),
        )
    }

    /// TT-Sess: `Γ | C | S ▷ M : C ◁ end  ⟹  s[p] : S | C ⊢ (M)^s[p]`
    ///
    /// TT-NoSess: `Γ | C | end ▷ M : C ◁ end  ⟹  · | C ⊢ M`
    pub(super) fn running(&mut self, state: Type, running: &Running) -> Checked<()> {
        let rule = if running.endpoint.is_some() { Rule::Sess } else { Rule::NoSess };
        let subject = || {
            running
                .endpoint
                .map_or("a thread outside any session".into(), |it| format!("the thread of {it}"))
        };
        self.apply(rule, subject, |kernel| {
            let pre = running
                .endpoint
                .map_or(Ok(Session::end()), |endpoint| kernel.take_endpoint(rule, endpoint))?;
            let before = Before { state, pre };
            // A derivation shows the term whole; otherwise its context is typed once and remembered.
            let after = if kernel.recording.is_some() {
                kernel.computation(before, &running.term())?
            } else {
                let hole = kernel.computation(before, &running.focus)?;
                kernel.context(state, hole, &running.context)?
            };
            kernel.same_after(rule, after, (state, Session::end()))
        })
    }

    /// TH-Handler: `Γ ⊢ V : Handler(S?, C)  ⟹  s[p] : S? | C ⊢ s[p] ↦ V`
    fn th_handler(
        &mut self,
        state: Type,
        endpoint: Endpoint,
        stored: &StoredHandler,
    ) -> Checked<()> {
        let rule = Rule::StoredHandler;
        self.apply(
            rule,
            || format!("the handler of {endpoint}"),
            |kernel| {
                let ty = kernel.value(&stored.handler)?;
                let (session, own_state) = kernel.as_handler(rule, ty)?;
                kernel.same_type(rule, "the handler's state type", own_state, state)?;
                kernel.recovery(rule, state, &stored.recovery)?;
                kernel.hold(rule, endpoint, session)
            },
        )
    }

    /// TI-Callback: `Γ ⊢ V : C → C [S ⇒ end; C]  ⟹  ι⁺ : S | C ⊢ ι ↦ V`
    fn ti_callback(&mut self, state: Type, token: Token, callback: &Value) -> Checked<()> {
        self.apply(
            Rule::Callback,
            || format!("the callback of {token}"),
            |kernel| {
                let session = kernel.consume(
                    Rule::Callback,
                    Resource::Positive(token),
                    kernel.env.tokens.get(&token).copied(),
                )?;
                kernel.value_is(
                    Rule::Callback,
                    "the callback",
                    callback,
                    Type::callback(state, session),
                )
            },
        )
    }

    /// TI-Starting, with staged start: `Γ ⊢ V : C → C [S ⇒ end; C]  ⟹  s[p] : S | C ⊢ s[p] ↦ V`
    fn ti_starting(&mut self, state: Type, endpoint: Endpoint, callback: &Value) -> Checked<()> {
        self.apply(
            Rule::Starting,
            || format!("the callback that starts {endpoint}"),
            |kernel| {
                let ty = kernel.value(callback)?;
                let session = kernel.as_function(Rule::Starting, ty)?.pre;
                kernel.same_type(
                    Rule::Starting,
                    "the type of the callback",
                    ty,
                    Type::callback(state, session),
                )?;
                kernel.hold(Rule::Starting, endpoint, session)
            },
        )
    }

    pub(super) fn entry(&self, endpoint: Endpoint) -> Option<Entry> {
        self.env.sessions.get(&endpoint.session)?.env.entry(endpoint.role)
    }

    /// Uses `s[p] : S`, and returns `S`.
    fn take_endpoint(&mut self, rule: Rule, endpoint: Endpoint) -> Checked<Session> {
        match self.consume(rule, Resource::Endpoint(endpoint), self.entry(endpoint))? {
            Entry::Active(session) => Ok(session),
            Entry::Cancelled => Err(TypeError::new(rule, format!("{endpoint} is cancelled"))),
        }
    }

    /// Uses `s[p] : session`, which becomes an assumption if `s` is outside `Δ`.
    pub(super) fn hold(&mut self, rule: Rule, endpoint: Endpoint, session: Session) -> Checked<()> {
        if !self.env.sessions.contains_key(&endpoint.session) {
            self.used.push(Resource::Endpoint(endpoint));
            self.assumed.push((endpoint, session));
            return Ok(());
        }
        let found = self.take_endpoint(rule, endpoint)?;
        self.same_session(rule, "the session type in the environment", found, session)
    }
}
