//! The constructs for actors and sessions that have a syntax of their own.

use maty_syntax::surface::{Block, Expr, Spawned};
use maty_syntax::{Extension, Label, Role, Span, Type};

use super::demand::Demand;
use super::{Goal, Inference};
use crate::Rule;
use crate::elaborate::Usable;
use crate::elaborate::store::{Ty, end, known};

impl Inference<'_, '_> {
    /// T-Spawn.
    pub(super) fn spawn(
        &mut self,
        expr: &Expr,
        Spawned { kind, restarts }: &Spawned,
        body: &Block,
    ) -> Usable<Ty> {
        if *restarts {
            self.declarations.require(Extension::Failure, "`restarts`", expr.span)?;
        }
        let state = self.store().variable(false);
        self.annotate(expr, state);
        let goal = Goal::new(state, Rule::Spawn, "the new actor's state").ending(end());
        self.within(state, end(), |this| this.block(body, goal))?;
        if let Some(kind) = kind {
            self.join_kind(**kind, state, kind.span);
        }
        let has_pids = self.declarations.extensions.has(Extension::Failure);
        Ok(known(if has_pids { Type::pid() } else { Type::unit() }))
    }

    /// T-Send.
    pub(super) fn send(
        &mut self,
        span: Span,
        peer: Role,
        label: Label,
        items: &[Expr],
    ) -> Usable<Ty> {
        let (unknown, next) = (self.store().variable(false), self.store().variable(true));
        let payload = self.tuple(items, Goal::new(unknown, Rule::Send, "the payload"))?;
        self.demand(self.context.session, span, Demand::Send { peer, label, payload, next });
        self.context.session = next;
        Ok(known(Type::unit()))
    }

    /// The type of a construct that never returns, and so has any type and postcondition.
    pub(super) fn exit(&mut self, expr: &Expr, goal: Goal) -> Ty {
        self.context.session = goal.post.unwrap_or_else(|| self.store().variable(true));
        self.annotate(expr, goal.ty);
        goal.ty
    }
}
