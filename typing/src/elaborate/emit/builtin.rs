//! The constructs that are written like calls.

use maty_syntax::core::{Recovery, TermKind};
use maty_syntax::surface::{Builtin, Expr};

use super::Emitter;
use super::demand::Demand;
use crate::elaborate::Usable;
use crate::elaborate::infer::site;

impl Emitter<'_, '_> {
    pub(super) fn is_builtin(&self, expr: &Expr) -> bool {
        self.inferred.builtins.contains(&site(expr))
    }

    /// The built-in that inference found `expr` to call.
    pub(super) fn called_builtin<'e>(&self, expr: &'e Expr) -> Option<Builtin<'e>> {
        if self.is_builtin(expr) { Builtin::of(expr)?.ok() } else { None }
    }

    pub(super) fn builtin(&mut self, expr: &Expr, builtin: Builtin) -> Usable<TermKind> {
        let Some(key) = builtin.switch().and_then(|switch| switch.key) else {
            return self.action(expr, builtin);
        };
        self.run(key)?;
        let action = self.action(expr, builtin)?;
        self.demand(expr.span, action.effect().map(Demand::Absent));
        Ok(TermKind::Keyed(self.value(key)?, action.into()))
    }

    fn action(&mut self, expr: &Expr, builtin: Builtin) -> Usable<TermKind> {
        use {Builtin as B, TermKind as T};
        Ok(match builtin {
            B::Flip => {
                self.local.operator = Some(self.operation(expr.span));
                T::Flip
            }
            B::Later(callback) => self.later(expr, callback)?,
            B::Print(value) => T::Print(self.operand(value)?),
            B::Assert(condition, message) => self.assertion(expr.span, condition, message)?,
            B::Register(ap, role, callback) => {
                let callback = self.registered(expr, callback);
                let [v, w] = self.operands([ap, callback])?;
                T::Register(v, *role, w)
            }
            B::Suspend(handler, state, None) => {
                let [v, w] = self.operands([handler, state])?;
                T::Suspend(v, w, Recovery::Propagate, self.exit(expr))
            }
            B::Suspend(handler, state, Some(callback)) => {
                let callback = self.callback(callback);
                let [u, v, w] = self.operands([handler, state, callback])?;
                T::Suspend(u, v, Recovery::OnFailure(w), self.exit(expr))
            }
            B::SuspendTimeout(handler, state, callback) => {
                let callback = self.callback(callback);
                let [u, v, w] = self.operands([handler, state, callback])?;
                T::Suspend(u, v, Recovery::OnTimeout(w), self.exit(expr))
            }
            B::Monitor(pid, callback) => {
                let callback = self.callback(callback);
                let [v, w] = self.operands([pid, callback])?;
                T::Monitor(v, w)
            }
            B::Leave(state) => T::Leave(self.operand(state)?, self.exit(expr)),
            B::SuspendSend(switch, function, state) => {
                let function = self.callback(function);
                let [v, w] = self.operands([function, state])?;
                T::SuspendSend((**switch.name).into(), v, w, self.exit(expr))
            }
            B::Become(switch, payload) => T::Become((**switch.name).into(), self.operand(payload)?),
            B::IBecome(switch, payload, state) => {
                let [v, w] = self.operands([payload, state])?;
                T::IBecome((**switch.name).into(), v, w)
            }
            B::Observe(_) => unreachable!("what an observer sees is a parameter of its property"),
        })
    }
}
