//! The constructs that are written like calls.

use maty_syntax::surface::{Builtin, Expr, ExprKind, Located, SwitchName};
use maty_syntax::types::{Direction, Head};
use maty_syntax::{Span, Symbol, Type};

use super::demand::Demand;
use super::{Goal, Inference, site};
use crate::Rule;
use crate::elaborate::Usable;
use crate::elaborate::resolve::Switch;
use crate::elaborate::store::{Ty, end, known};

impl Inference<'_, '_> {
    /// The built-in that `call` calls. Built-ins are the outermost scope, so there is none if a
    /// variable has its name, or a definition that this file sees.
    pub(super) fn called_builtin<'e>(
        &mut self,
        call: &'e Expr,
        function: &Expr,
    ) -> Usable<Option<Builtin<'e>>> {
        let (&ExprKind::Name(name), Some(builtin)) = (function.kind(), Builtin::of(call)) else {
            return Ok(None);
        };
        let source = self.declarations.source;
        if self.declarations.numbers.seen(name, source, function.span).is_some() {
            return Ok(None);
        }
        if self.context.variables.get(name).is_some() {
            if let Ok(builtin) = builtin {
                self.refuse_reread_call(name, function.span, &builtin)?;
            }
            return Ok(None);
        }
        self.builtins.insert(site(call));
        builtin.map(Some).map_err(|misuse| misuse.diagnostic(source))
    }

    /// The type of `expr`, which is `builtin`. Here `goal` is only a guide.
    pub(super) fn builtin(&mut self, expr: &Expr, builtin: Builtin, goal: Goal) -> Usable<Ty> {
        let (span, state, unit) = (expr.span, self.context.state, known(Type::unit()));
        if let Some((extension, construct)) = builtin.extension() {
            self.declarations.require(extension, construct, span)?;
        }
        Ok(match builtin {
            Builtin::Flip => known(Type::bool()),
            Builtin::Assert(condition, message) => {
                self.condition(condition, Rule::Assert)?;
                if let Some(message) = message {
                    self.check(
                        message,
                        Goal::new(known(Type::string()), Rule::Assert, "the message"),
                    )?;
                }
                unit
            }
            Builtin::Register(ap, role, callback) => {
                let (ty, session) = (self.infer(ap)?, self.store().variable(true));
                self.demand(ty, ap.span.to(role.span), Demand::Register { role: *role, session });
                self.callback(callback, state, session, Rule::Register)?;
                unit
            }
            Builtin::Suspend(handler, current, on_failure) => {
                self.suspend(span, handler, current, on_failure)?;
                self.exit(expr, goal)
            }
            Builtin::SuspendTimeout(handler, current, on_failure) => {
                self.suspend(span, handler, current, Some(on_failure))?;
                self.exit(expr, goal)
            }
            Builtin::Monitor(pid, callback) => {
                self.check(pid, Goal::new(known(Type::pid()), Rule::Monitor, "the actor"))?;
                self.callback(callback, state, end(), Rule::Monitor)?;
                unit
            }
            Builtin::Later(callback) => {
                self.callback(callback, state, end(), Rule::Register)?;
                unit
            }
            Builtin::Print(value) => self.infer(value).map(|_| unit)?,
            Builtin::Leave(current) => {
                self.state(current, Rule::Leave)?;
                self.demand(self.context.session, span, Demand::Leave);
                self.exit(expr, goal)
            }
            Builtin::SuspendSend(switch, function, current) => {
                self.key(switch, Rule::SuspendSend)?;
                let Switch { session, payload, .. } = self.types.switch(switch.name)?;
                let param = self.types.store.tuple(&[payload, state]);
                self.callback(function, param, session, Rule::SuspendSend)?;
                self.state(current, Rule::SuspendSend)?;
                self.expect_session(span, session, Rule::SuspendSend, "the switch needs");
                self.exit(expr, goal)
            }
            Builtin::Become(switch, payload) => {
                self.key(switch, Rule::Become)?;
                self.request(switch.name, payload, Rule::Become)?;
                unit
            }
            Builtin::IBecome(switch, payload, current) => {
                self.key(switch, Rule::IBecome)?;
                self.request(switch.name, payload, Rule::IBecome)?;
                self.state(current, Rule::IBecome)?;
                self.store().tuple(&[known(Type::bool()), state])
            }
            Builtin::Observe(observer) => self.observe(expr, &observer)?,
        })
    }

    /// T-Key, and that a key is given just if the switch has keys.
    fn key(&mut self, SwitchName { name, key }: SwitchName, rule: Rule) -> Usable<()> {
        let switch = self.types.switch(name)?;
        self.note_link(name.span, **name, switch.span);
        match (key, switch.key) {
            (None, None) => {}
            (Some(key), Some(ty)) => self.check(key, Goal::new(ty, Rule::Key, "the key"))?,
            (None, Some(_)) => self.reject(name.span, rule, |_| {
                vec![format!("the switch `{name}` needs a key"), format!("write `{name}[key]`")]
            }),
            (Some(key), None) => {
                self.infer(key)?;
                self.reject(key.span, Rule::Key, |_| {
                    vec![
                        format!("the switch `{name}` has no keys"),
                        format!("declare it as `switch {name}[Int](…)`"),
                    ]
                });
            }
        }
        Ok(())
    }

    /// T-Suspend.
    fn suspend(
        &mut self,
        span: Span,
        handler: &Expr,
        state: &Expr,
        on_failure: Option<&Expr>,
    ) -> Usable<()> {
        // The session type that counts is the one after the last argument. A handler that is
        // written here has no effect, so it can be checked last, against that type.
        let is_literal = matches!(handler.kind(), ExprKind::Handler(..));
        let found = if is_literal { None } else { Some(self.infer(handler)?) };
        self.state(state, Rule::Suspend)?;
        if let Some(callback) = on_failure {
            self.callback(callback, self.context.state, end(), Rule::Suspend)?;
        }
        let here = self.context.session;
        let is_input =
            matches!(self.store().head(here), Some(Head::Choice(Direction::Receive, ..)));
        self.demand(here, span, Demand::Suspend);
        if !is_input && self.store().unknown(here).is_none() {
            // That has been reported, and should not be blamed on the handler too.
            self.context.session = self.store().variable(true);
        }
        let session = self.context.session;
        let wanted = self.types.store.shape(Head::Handler, [session, self.context.state]);
        let Some(found) = found else {
            return self.check(handler, Goal::new(wanted, Rule::Suspend, "the handler"));
        };
        self.equate((found, wanted), handler.span, Rule::Suspend, |this| {
            let message = this.wrong_type("the handler", found, wanted);
            if is_input { this.with_allowed(message, here) } else { vec![message] }
        });
        Ok(())
    }

    /// The premise `Γ ⊢ W : C`.
    fn state(&mut self, state: &Expr, rule: Rule) -> Usable<()> {
        self.check(state, Goal::new(self.context.state, rule, "the state"))
    }

    /// The premise `Γ ⊢ W : param → C [pre ⇒ end; C]`.
    fn callback(&mut self, callback: &Expr, param: Ty, pre: Ty, rule: Rule) -> Usable<()> {
        let state = self.context.state;
        let ty = self.store().shape(Head::Function, [param, state, pre, end(), state]);
        self.check(callback, Goal::new(ty, rule, "the callback"))
    }

    /// The premises `Σ(n) = (S, A)` and `Γ ⊢ V : A`.
    fn request(&mut self, name: &Located<Symbol>, payload: &Expr, rule: Rule) -> Usable<()> {
        let switch = self.types.switch(name)?;
        self.check(payload, Goal::new(switch.payload, rule, "the payload"))
    }
}
