//! The constructs for actors and sessions, with those of the extensions.

use maty_syntax::surface::{Expr, ExprKind, Located};
use maty_syntax::types::{Direction, Head};
use maty_syntax::{Extension, Span, Symbol, Type};

use super::constraint::Demand;
use super::{Goal, Inference};
use crate::Rule;
use crate::elaborate::Usable;
use crate::elaborate::report::malformed;
use crate::elaborate::resolve::Switch;
use crate::elaborate::store::{Ty, end, known};

/// The extension that `expr` belongs to, with the construct's name.
fn extension(expr: &ExprKind) -> Option<(Extension, &'static str)> {
    Some(match expr {
        ExprKind::Raise => (Extension::Failure, "`raise`"),
        ExprKind::Monitor(..) => (Extension::Failure, "`monitor`"),
        ExprKind::Leave(_) => (Extension::Failure, "`leave`"),
        ExprKind::Suspend(_, _, Some(_)) => (Extension::Failure, "a failure callback"),
        ExprKind::SuspendTimeout(..) => (Extension::Failure, "`suspend_timeout`"),
        ExprKind::SuspendSend(..) => (Extension::Switching, "`suspend_send`"),
        ExprKind::Become(..) => (Extension::Switching, "`become`"),
        ExprKind::IBecome(..) => (Extension::Switching, "`ibecome`"),
        _ => return None,
    })
}

impl Inference<'_, '_> {
    /// The type of one of these constructs. Here `goal` is only a guide.
    pub(super) fn action(&mut self, whole: &Expr, goal: Goal) -> Usable<Ty> {
        let (span, state) = (whole.span, self.context.state);
        let (key, expr) = match whole.kind() {
            ExprKind::Keyed(key, action) => (Some(key), action),
            _ => (None, whole),
        };
        if let Some((extension, construct)) = extension(expr) {
            self.declarations.require(extension, construct, span)?;
        }
        self.key(key, expr)?;
        match expr.kind() {
            ExprKind::Spawn(body) | ExprKind::SpawnAs(_, body) => {
                let own = self.store().variable(false);
                self.annotate(expr, own);
                let goal = Goal::new(own, Rule::Spawn, "the new actor's state").ending(end());
                self.within(own, end(), |this| this.block(body, goal))?;
                if let ExprKind::SpawnAs(kind, _) = expr.kind() {
                    self.join_kind(**kind, own, kind.span);
                }
                if self.declarations.extensions.has(Extension::Failure) {
                    return Ok(known(Type::pid()));
                }
            }
            ExprKind::NewAp(protocol) => {
                let ty = self.types.protocol(protocol)?;
                self.annotate(expr, ty);
                return Ok(ty);
            }
            ExprKind::Register(ap, role, callback) => {
                let (ty, session) = (self.infer(ap)?, self.store().variable(true));
                self.demand(ty, ap.span.to(role.span), Demand::Register { role: **role, session });
                self.callback(callback, state, session, Rule::Register)?;
            }
            ExprKind::Send(peer, label, items) => {
                let (unknown, next) = (self.store().variable(false), self.store().variable(true));
                let payload = self.tuple(items, Goal::new(unknown, Rule::Send, "the payload"))?;
                let demand = Demand::Send { peer: **peer, label: **label, payload, next };
                self.demand(self.context.session, span, demand);
                self.context.session = next;
            }
            ExprKind::Monitor(pid, callback) => {
                self.check(pid, Goal::new(known(Type::pid()), Rule::Monitor, "the actor"))?;
                self.callback(callback, state, end(), Rule::Monitor)?;
            }
            ExprKind::Become(name, payload) => self.request(name, payload, Rule::Become)?,
            ExprKind::IBecome(name, payload, current) => {
                self.request(name, payload, Rule::IBecome)?;
                self.state(current, Rule::IBecome)?;
                return Ok(self.store().tuple(&[known(Type::bool()), state]));
            }
            _ => {
                self.exit(expr)?;
                self.context.session = goal.post.unwrap_or_else(|| self.store().variable(true));
                self.annotate(expr, goal.ty);
                return Ok(goal.ty);
            }
        }
        Ok(known(Type::unit()))
    }

    /// T-Key, and that `action` has a key just if its switch does.
    fn key(&mut self, key: Option<&Expr>, action: &Expr) -> Usable<()> {
        let (name, rule) = match action.kind() {
            ExprKind::SuspendSend(name, ..) => (name, Rule::SuspendSend),
            ExprKind::Become(name, _) => (name, Rule::Become),
            ExprKind::IBecome(name, ..) => (name, Rule::IBecome),
            _ => return key.map_or(Ok(()), |key| self.infer(key).map(drop)),
        };
        match (key, self.types.switch(name)?.key) {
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

    /// The premises of a construct that never returns, and so has any type and postcondition.
    fn exit(&mut self, expr: &Expr) -> Usable<()> {
        let span = expr.span;
        match expr.kind() {
            ExprKind::Raise => {}
            ExprKind::Suspend(handler, state, on_failure) => {
                self.suspend(span, handler, state, on_failure.as_ref())?;
            }
            ExprKind::SuspendTimeout(handler, state, on_failure) => {
                self.suspend(span, handler, state, Some(on_failure))?;
            }
            ExprKind::Leave(state) => {
                self.state(state, Rule::Leave)?;
                self.demand(self.context.session, span, Demand::Leave);
            }
            ExprKind::SuspendSend(name, function, state) => {
                let Switch { session, payload, .. } = self.types.switch(name)?;
                let param = self.types.store.tuple(&[payload, self.context.state]);
                self.callback(function, param, session, Rule::SuspendSend)?;
                self.state(state, Rule::SuspendSend)?;
                self.expect_session(span, session, Rule::SuspendSend, "the switch needs");
            }
            _ => return Err(malformed(self.declarations.source, span, "unsupported expression")),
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
