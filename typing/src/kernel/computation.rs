//! Computation typing `Γ | C | S ▷ M : A ◁ T`, for the core calculus and its data.
//!
//! In the comments, `Γ | C` is left out where a rule passes it on unchanged.

use maty_lts::SessionEnv;
use maty_semantics::{Context, Frame};
use maty_syntax::core::{
    BinaryOp, Binder, Exit, NewActor, Recovery, Term, TermKind, UnaryOp, Value,
};
use maty_syntax::types::{SessionKind, TypeKind};
use maty_syntax::{Extension, Label, Protocol, Role, Session, Type};

use super::cache::{Same, Subject};
use super::{After, Before, Checked, Kernel};
use crate::{Judgement, Rule};

impl Kernel<'_> {
    pub(super) fn computation(&mut self, before: Before, term: &Term) -> Checked<After> {
        let Before { state, pre } = before;
        let conclusion = |variables, &(ty, post): &After| Judgement::Computation {
            variables,
            state,
            pre,
            term: term.clone(),
            ty,
            post,
        };
        let check = |kernel: &mut Self| {
            kernel
                .infer(|kernel| term.descend(|| kernel.computation_rule(before, term)), conclusion)
        };
        self.cached(term.summary(), || Subject::Computation(before, term.clone()), check)
    }

    fn computation_rule(&mut self, before: Before, term: &Term) -> Checked<(Rule, After)> {
        use TermKind as T;
        Ok(match term.kind() {
            T::Let(x, m, n) => (Rule::Let, self.t_let(before, *x, m, n)?),
            T::Return(v) => (Rule::Return, self.t_return(before, v)?),
            T::App(v, w) => (Rule::App, self.t_app(before, v, w)?),
            T::LetPair(xy, v, m) => (Rule::LetPair, self.t_let_pair(before, *xy, v, m)?),
            T::If(v, m, n) => (Rule::If, self.t_if(before, v, m, n)?),
            T::Match(v, m, xy, n) => (Rule::Match, self.t_match(before, v, m, *xy, n)?),
            T::Unary(op, v) => (Rule::Op, (self.t_unary(*op, v)?, before.pre)),
            T::Binary(op, v, w) => (Rule::Op, (self.t_binary(*op, v, w)?, before.pre)),
            T::Flip | T::FairFlip(_) => (Rule::Flip, (Type::bool(), before.pre)),
            T::Assert(v, _) => (Rule::Assert, self.t_assert(before, v)?),
            T::Spawn(actor, m) => (Rule::Spawn, self.t_spawn(before, *actor, m)?),
            T::Send(p, label, v) => (Rule::Send, self.t_send(before, *p, *label, v)?),
            T::Suspend(v, w, recovery, exit) => {
                (Rule::Suspend, self.t_suspend(before, v, w, recovery, *exit)?)
            }
            T::NewAp(protocol) => (Rule::NewAp, self.t_new_ap(before, *protocol)?),
            T::Register(v, p, w) => (Rule::Register, self.t_register(before, v, *p, w)?),
            T::Raise(exit) => (Rule::Raise, Self::t_raise(*exit)),
            T::Monitor(v, w) => (Rule::Monitor, self.t_monitor(before, v, w)?),
            T::Leave(v, exit) => (Rule::Leave, self.t_leave(before, v, *exit)?),
            T::SuspendSend(name, v, w, exit) => {
                (Rule::SuspendSend, self.t_suspend_send(before, *name, v, w, *exit)?)
            }
            T::Become(name, v) => (Rule::Become, self.t_become(before, *name, v)?),
            T::IBecome(name, v, w) => (Rule::IBecome, self.t_ibecome(before, *name, v, w)?),
            T::LetRecord(fields, v, m) => {
                (Rule::LetRecord, self.t_let_record(before, fields, v, m)?)
            }
            T::Case(v, arms, n) => (Rule::Case, self.t_case(before, v, arms, n.as_ref())?),
            T::Primitive(op, ty, v) => {
                (Rule::Primitive, (self.t_primitive(*op, *ty, v)?, before.pre))
            }
            T::Keyed(v, m) => (Rule::Key, self.t_key(before, v, m)?),
            T::Load(d) => (Rule::Load, (self.t_load(*d)?, before.pre)),
            T::Save(d, v) => (Rule::Save, (self.t_save(*d, v)?, before.pre)),
            T::Ghost(update, v) => (Rule::Ghost, (self.t_ghost(update, v)?, before.pre)),
            T::Print(v) => (Rule::Print, (self.t_print(v)?, before.pre)),
        })
    }

    /// T-Let: `S₁ ▷ M : A ◁ S₂,  Γ, x : A | S₂ ▷ N : B ◁ S₃  ⟹  S₁ ▷ let x = M in N : B ◁ S₃`
    fn t_let(&mut self, before: Before, x: Binder, bound: &Term, body: &Term) -> Checked<After> {
        let first = self.computation(before, bound)?;
        self.let_body(before.state, first, x, body)
    }

    fn let_body(
        &mut self,
        state: Type,
        (ty, pre): After,
        x: Binder,
        body: &Term,
    ) -> Checked<After> {
        self.under(&[(x, ty)], |kernel| kernel.computation(Before { state, pre }, body))
    }

    /// T-Let for each `let` of `E`, from the inside out: the type of `E[M]`, given that of `M`.
    pub(super) fn context(
        &mut self,
        state: Type,
        hole: After,
        context: &Context,
    ) -> Checked<After> {
        let Some(node) = context.innermost() else { return Ok(hole) };
        let Frame { binder, body, outer } = node.kind();
        let subject =
            || Subject::Context(Before { state, pre: hole.1 }, hole.0, Same(node.clone()));
        self.cached(node.summary(), subject, |kernel| {
            let inner = kernel.let_body(state, hole, *binder, body)?;
            node.descend(|| kernel.context(state, inner, outer))
        })
    }

    /// T-Return: `Γ ⊢ V : A  ⟹  S ▷ return V : A ◁ S`
    fn t_return(&mut self, before: Before, value: &Value) -> Checked<After> {
        Ok((self.value(value)?, before.pre))
    }

    /// T-App: `Γ ⊢ V : A → B [S ⇒ T; C],  Γ ⊢ W : A  ⟹  Γ | C | S ▷ V W : B ◁ T`
    fn t_app(&mut self, before: Before, function: &Value, argument: &Value) -> Checked<After> {
        let ty = self.value(function)?;
        let function = self.as_function(Rule::App, ty)?;
        self.value_is(Rule::App, "the argument", argument, function.param)?;
        self.same_session(Rule::App, "the session type", before.pre, function.pre)?;
        self.same_type(Rule::App, "the state type", before.state, function.state)?;
        Ok((function.result, function.post))
    }

    /// T-LetPair: `Γ ⊢ V : A₁ × A₂,  Γ, x : A₁, y : A₂ | S₁ ▷ M : B ◁ S₂  ⟹  S₁ ▷ let (x, y) = V in M : B ◁ S₂`
    fn t_let_pair(
        &mut self,
        before: Before,
        [x, y]: [Binder; 2],
        pair: &Value,
        body: &Term,
    ) -> Checked<After> {
        let ty = self.value(pair)?;
        let TypeKind::Pair(first, second) = ty.kind() else {
            return Err(self.unexpected(Rule::LetPair, "the type", ty.tree(), "a pair type"));
        };
        self.under(&[(x, first), (y, second)], |kernel| kernel.computation(before, body))
    }

    /// T-If: `Γ ⊢ V : Bool,  S₁ ▷ M : A ◁ S₂,  S₁ ▷ N : A ◁ S₂  ⟹  S₁ ▷ if V then M else N : A ◁ S₂`
    fn t_if(
        &mut self,
        before: Before,
        condition: &Value,
        then: &Term,
        otherwise: &Term,
    ) -> Checked<After> {
        self.value_is(Rule::If, "the condition", condition, Type::bool())?;
        let after = self.computation(before, then)?;
        self.body_is(Rule::If, &[], before, otherwise, after)?;
        Ok(after)
    }

    /// T-Match: `Γ ⊢ V : [A],  S₁ ▷ M : B ◁ S₂,  Γ, x : A, y : [A] | S₁ ▷ N : B ◁ S₂
    /// ⟹  S₁ ▷ match V {[] ↦ M, x :: y ↦ N} : B ◁ S₂`
    fn t_match(
        &mut self,
        before: Before,
        list: &Value,
        nil: &Term,
        [x, y]: [Binder; 2],
        cons: &Term,
    ) -> Checked<After> {
        let ty = self.value(list)?;
        let TypeKind::List(element) = ty.kind() else {
            return Err(self.unexpected(Rule::Match, "the type", ty.tree(), "a list type"));
        };
        let after = self.computation(before, nil)?;
        self.body_is(Rule::Match, &[(x, element), (y, ty)], before, cons, after)?;
        Ok(after)
    }

    /// T-Op, for `-` and `not`
    fn t_unary(&mut self, op: UnaryOp, operand: &Value) -> Checked<Type> {
        let ty = if op == UnaryOp::Not { Type::bool() } else { Type::int() };
        self.value_is(Rule::Op, "the operand", operand, ty)?;
        Ok(ty)
    }

    /// T-Op: both operands have one type, on which the operator is total
    fn t_binary(&mut self, op: BinaryOp, left: &Value, right: &Value) -> Checked<Type> {
        use BinaryOp as B;
        let ty = self.value(left)?;
        self.value_is(Rule::Op, "the second operand", right, ty)?;
        let (applies, wanted, result) = match op {
            B::Equal | B::NotEqual => (ty.is_data(), "data", Type::bool()),
            B::Append => {
                (matches!(ty.kind(), TypeKind::String | TypeKind::List(_)), "a string or list", ty)
            }
            B::Less | B::AtMost | B::Greater | B::AtLeast => {
                (ty == Type::int(), "Int", Type::bool())
            }
            B::Add | B::Subtract | B::Multiply | B::Divide | B::Remainder => {
                (ty == Type::int(), "Int", ty)
            }
        };
        if applies {
            Ok(result)
        } else {
            Err(self.unexpected(Rule::Op, "the type of the operands", ty.tree(), wanted))
        }
    }

    /// T-Assert: `Γ ⊢ V : Bool  ⟹  S ▷ assert V : Unit ◁ S`
    fn t_assert(&mut self, before: Before, condition: &Value) -> Checked<After> {
        self.value_is(Rule::Assert, "the condition", condition, Type::bool())?;
        Ok((Type::unit(), before.pre))
    }

    /// T-Spawn: `Γ | A | end ▷ M : A ◁ end  ⟹  Γ | C | S ▷ spawn M : Unit ◁ S`, or `Pid` with failure
    fn t_spawn(&mut self, before: Before, actor: NewActor, body: &Term) -> Checked<After> {
        let state = actor.state;
        if let Some(kind) = actor.kind {
            self.kind_has(Rule::Spawn, kind, state)?;
        }
        if actor.restarts {
            self.enabled(Rule::Spawn, Extension::Failure)?;
        }
        self.body_is(
            Rule::Spawn,
            &[],
            Before { state, pre: Session::end() },
            body,
            (state, Session::end()),
        )?;
        let result = if self.program.extensions.has(Extension::Failure) {
            Type::pid()
        } else {
            Type::unit()
        };
        Ok((result, before.pre))
    }

    /// T-Send: `j ∈ I,  Γ ⊢ V : Aⱼ  ⟹  p ⊕ {ℓᵢ(Aᵢ).Sᵢ}ᵢ ▷ p ! ℓⱼ(V) : Unit ◁ Sⱼ`
    fn t_send(&mut self, before: Before, p: Role, label: Label, payload: &Value) -> Checked<After> {
        let branch = match before.pre.kind() {
            SessionKind::Output(output) if output.peer == p => output.branch(label),
            _ => None,
        };
        let refuse = || {
            self.unexpected(
                Rule::Send,
                "the session type",
                before.pre.tree(),
                &format!("one that sends {label} to {p}"),
            )
        };
        let branch = branch.ok_or_else(refuse)?;
        self.value_is(Rule::Send, "the payload", payload, branch.payload)?;
        Ok((Type::unit(), branch.next))
    }

    /// T-Suspend: `Γ ⊢ V : Handler(S?, C),  Γ ⊢ W : C  ⟹  Γ | C | S? ▷ suspend V W : A ◁ T`
    fn t_suspend(
        &mut self,
        before: Before,
        handler: &Value,
        state: &Value,
        recovery: &Recovery,
        exit: Exit,
    ) -> Checked<After> {
        self.value_is(
            Rule::Suspend,
            "the handler",
            handler,
            Type::handler(before.pre, before.state),
        )?;
        if !matches!(before.pre.kind(), SessionKind::Input(_)) {
            let found = before.pre.tree();
            return Err(self.unexpected(Rule::Suspend, "the session type", found, "an input"));
        }
        self.value_is(Rule::Suspend, "the state", state, before.state)?;
        self.recovery(Rule::Suspend, before.state, recovery)?;
        Ok((exit.ty, exit.post))
    }

    /// T-NewAP: `compliant(P)  ⟹  S ▷ newAP[P] : AP(P) ◁ S`
    fn t_new_ap(&mut self, before: Before, protocol: Protocol) -> Checked<After> {
        self.compliant(Rule::NewAp, || SessionEnv::initial(protocol))?;
        Ok((Type::access_point(protocol), before.pre))
    }

    /// T-Register: `j ∈ I,  Γ ⊢ V : AP(pᵢ : Tᵢ)ᵢ,  Γ ⊢ W : C → C [Tⱼ ⇒ end; C]
    /// ⟹  Γ | C | S ▷ register V pⱼ W : Unit ◁ S`
    fn t_register(
        &mut self,
        before: Before,
        ap: &Value,
        role: Role,
        callback: &Value,
    ) -> Checked<After> {
        let ty = self.value(ap)?;
        let refuse = || {
            self.unexpected(
                Rule::Register,
                "the type",
                ty.tree(),
                &format!("an access point with the role {role}"),
            )
        };
        let session = Protocol::from_tree(ty.tree())
            .and_then(|protocol| protocol.get(role))
            .ok_or_else(refuse)?;
        self.value_is(
            Rule::Register,
            "the callback",
            callback,
            Type::callback(before.state, session),
        )?;
        Ok((Type::unit(), before.pre))
    }
}
