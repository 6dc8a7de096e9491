//! How each computation is written in JSON, and how it is read.

use super::read::Read;
use super::terms::{BindingForm, ExitForm, PartForm, TermShape};
use super::{At, FormError, Reader, Writer, each};
use crate::Symbol;
use crate::core::{
    Arm, Binder, Exit, GhostUpdate, Hint, NewActor, SwitchName, Term, TermKind, Value,
};

impl Writer<'_> {
    fn exit(&mut self, exit: &Exit) -> ExitForm {
        ExitForm { r#type: self.ty(exit.ty.tree()), post: self.ty(exit.post.tree()) }
    }

    fn chain(&mut self, mut term: &Term) -> TermShape {
        let mut bindings = Vec::new();
        loop {
            let mut binding = BindingForm::default();
            term = match term.kind() {
                TermKind::Let(x, bound, rest) => {
                    binding.term = Some(self.term(bound));
                    binding.name = Some(self.bind(*x));
                    rest
                }
                TermKind::LetPair(xy, pair, rest) => {
                    binding.value = Some(self.value(pair));
                    binding.names = Some(xy.map(|x| self.bind(x)));
                    rest
                }
                _ => return TermShape::Let { bindings, body: self.term(term) },
            };
            bindings.push(binding);
        }
    }

    pub(super) fn term_shape(&mut self, term: &Term) -> TermShape {
        use {TermKind as T, TermShape as S};
        match term.kind() {
            T::Let(..) | T::LetPair(..) => self.chain(term),
            T::Return(v) => S::Return(self.value(v)),
            T::App(v, w) => S::Apply { function: self.value(v), argument: self.value(w) },
            T::If(v, m, n) => {
                S::If { condition: self.value(v), then: self.term(m), r#else: self.term(n) }
            }
            T::Match(v, m, [x, y], n) => S::Match {
                list: self.value(v),
                nil: self.term(m),
                head: self.bind(*x),
                tail: self.bind(*y),
                cons: self.term(n),
            },
            T::Unary(op, v) => S::Unary { op: *op, operand: self.value(v) },
            T::Binary(op, v, w) => S::Binary { op: *op, left: self.value(v), right: self.value(w) },
            T::Flip => S::Flip,
            T::FairFlip(fair) => S::FairFlip(*fair),
            T::Load(d) => S::Load(*d),
            T::Save(d, v) => S::Save { durable: *d, value: self.value(v) },
            T::Ghost(GhostUpdate { name, reads }, v) => {
                S::Ghost { name: *name, reads: reads.to_vec(), function: self.value(v) }
            }
            T::Print(v) => S::Print(self.value(v)),
            T::Assert(v, at) => S::Assert { condition: self.value(v), place: at.0.to_string() },
            T::Spawn(NewActor { kind, state, restarts }, m) => S::Spawn {
                kind: *kind,
                restarts: *restarts,
                state_type: self.ty(state.tree()),
                body: self.term(m),
            },
            T::Send(p, label, v) => S::Send { to: *p, label: *label, payload: self.value(v) },
            T::Suspend(v, w, recovery, exit) => S::Suspend {
                handler: self.value(v),
                state: self.value(w),
                recovery: self.recovery(recovery),
                exit: self.exit(exit),
            },
            T::NewAp(protocol) => S::NewAp(self.protocol(*protocol)),
            T::Register(v, p, w) => {
                S::Register { access_point: self.value(v), role: *p, callback: self.value(w) }
            }
            T::Raise(exit) => S::Raise { exit: self.exit(exit) },
            T::Monitor(v, w) => S::Monitor { pid: self.value(v), callback: self.value(w) },
            T::Leave(v, exit) => S::Leave { state: self.value(v), exit: self.exit(exit) },
            T::SuspendSend(s, v, w, exit) => S::SuspendSend {
                switch: s.whole(),
                function: self.value(v),
                state: self.value(w),
                exit: self.exit(exit),
            },
            T::Become(s, v) => S::Become { switch: s.whole(), payload: self.value(v) },
            T::LetRecord(fields, v, m) => S::LetRecord {
                record: self.value(v),
                fields: fields.iter().map(|&(name, x)| (name, self.bind(x))).collect(),
                body: self.term(m),
            },
            T::Case(v, arms, otherwise) => S::Case {
                value: self.value(v),
                arms: arms
                    .iter()
                    .map(|arm| (arm.case, self.clause(arm.payload, &arm.body)))
                    .collect(),
                otherwise: otherwise.as_ref().map(|m| self.term(m)),
            },
            T::Primitive(op, ty, v) => {
                S::Primitive { op: *op, r#type: self.ty(ty.tree()), operand: self.value(v) }
            }
            T::Keyed(v, m) => S::Keyed { key: self.value(v), action: self.term(m) },
            T::IBecome(s, v, w) => {
                S::Ibecome { switch: s.whole(), payload: self.value(v), state: self.value(w) }
            }
        }
    }
}

impl Reader<'_> {
    fn exit(&self, ExitForm { r#type, post }: &ExitForm) -> Read<Exit> {
        Ok(Exit { ty: self.ty(r#type).at("type")?, post: self.session(post).at("post")? })
    }

    fn binding(&mut self, form: &BindingForm) -> Read<Binding> {
        match form {
            BindingForm { name: Some(x), term: Some(m), names: None, value: None } => {
                let bound = self.term(m).at("term")?;
                Ok(Binding::One(self.bind(*x), bound))
            }
            BindingForm { name: None, term: None, names: Some(xy), value: Some(v) } => {
                let pair = self.value(v).at("value")?;
                Ok(Binding::Pair(xy.map(|x| self.bind(x)), pair))
            }
            _ => Err(FormError::new("a binding has `name` and `term`, or `names` and `value`")),
        }
    }

    pub(super) fn term_shape(&mut self, shape: &TermShape) -> Read<Term> {
        use {TermKind as T, TermShape as S};
        Ok(Term::from(match shape {
            S::Let { bindings, body } => {
                let chain: Vec<_> = each(bindings, |form| self.binding(form)).at("let.bindings")?;
                return Ok(chain.into_iter().rfold(self.term(body).at("let.body")?, Binding::over));
            }
            S::Return(v) => T::Return(self.value(v).at("return")?),
            S::Apply { function, argument } => T::App(
                self.value(function).at("apply.function")?,
                self.value(argument).at("apply.argument")?,
            ),
            S::If { condition, then, r#else } => T::If(
                self.value(condition).at("if.condition")?,
                self.term(then).at("if.then")?,
                self.term(r#else).at("if.else")?,
            ),
            S::Match { list, nil, head, tail, cons } => T::Match(
                self.value(list).at("match.list")?,
                self.term(nil).at("match.nil")?,
                [self.bind(*head), self.bind(*tail)],
                self.term(cons).at("match.cons")?,
            ),
            S::Unary { op, operand } => T::Unary(*op, self.value(operand).at("unary.operand")?),
            S::Binary { op, left, right } => T::Binary(
                *op,
                self.value(left).at("binary.left")?,
                self.value(right).at("binary.right")?,
            ),
            S::Flip => T::Flip,
            S::FairFlip(fair) => T::FairFlip(*fair),
            S::Load(d) => T::Load(*d),
            S::Save { durable, value } => T::Save(*durable, self.value(value).at("save.value")?),
            S::Ghost { name, reads, function } => T::Ghost(
                GhostUpdate { name: *name, reads: reads[..].into() },
                self.value(function).at("ghost.function")?,
            ),
            S::Print(v) => T::Print(self.value(v).at("print")?),
            S::Assert { condition, place } => {
                T::Assert(self.value(condition).at("assert.condition")?, Hint(Symbol::new(place)))
            }
            S::Spawn { kind, restarts, state_type, body } => {
                let state = self.ty(state_type).at("spawn.state_type")?;
                T::Spawn(
                    NewActor { kind: *kind, state, restarts: *restarts },
                    self.term(body).at("spawn.body")?,
                )
            }
            S::Send { to, label, payload } => {
                T::Send(*to, *label, self.value(payload).at("send.payload")?)
            }
            S::Suspend { handler, state, recovery, exit } => T::Suspend(
                self.value(handler).at("suspend.handler")?,
                self.value(state).at("suspend.state")?,
                self.recovery(recovery.as_ref()).at("suspend.recovery")?,
                self.exit(exit).at("suspend.exit")?,
            ),
            S::NewAp(protocol) => T::NewAp(self.protocol(protocol).at("new_ap")?),
            S::Register { access_point, role, callback } => T::Register(
                self.value(access_point).at("register.access_point")?,
                *role,
                self.value(callback).at("register.callback")?,
            ),
            S::Raise { exit } => T::Raise(self.exit(exit).at("raise.exit")?),
            S::Monitor { pid, callback } => T::Monitor(
                self.value(pid).at("monitor.pid")?,
                self.value(callback).at("monitor.callback")?,
            ),
            S::Leave { state, exit } => {
                T::Leave(self.value(state).at("leave.state")?, self.exit(exit).at("leave.exit")?)
            }
            S::SuspendSend { switch, function, state, exit } => T::SuspendSend(
                SwitchName::parse(*switch),
                self.value(function).at("suspend_send.function")?,
                self.value(state).at("suspend_send.state")?,
                self.exit(exit).at("suspend_send.exit")?,
            ),
            S::Become { switch, payload } => {
                T::Become(SwitchName::parse(*switch), self.value(payload).at("become.payload")?)
            }
            S::Ibecome { switch, payload, state } => T::IBecome(
                SwitchName::parse(*switch),
                self.value(payload).at("ibecome.payload")?,
                self.value(state).at("ibecome.state")?,
            ),
            S::LetRecord { record, fields, body } => {
                let record = self.value(record).at("let_record.record")?;
                let fields = fields.read(|&x| Ok(self.bind(x)))?;
                T::LetRecord(fields, record, self.term(body).at("let_record.body")?)
            }
            S::Case { value, arms, otherwise } => {
                let arms: Vec<_> = arms.read(|form| self.clause(form)).at("case.arms")?;
                T::Case(
                    self.value(value).at("case.value")?,
                    arms.into_iter()
                        .map(|(case, (payload, body))| Arm { case, payload, body })
                        .collect(),
                    otherwise.as_ref().map(|m| self.term(m)).transpose().at("case.otherwise")?,
                )
            }
            S::Primitive { op, r#type, operand } => T::Primitive(
                *op,
                self.ty(r#type).at("primitive.type")?,
                self.value(operand).at("primitive.operand")?,
            ),
            S::Keyed { key, action } => {
                T::Keyed(self.value(key).at("keyed.key")?, self.term(action).at("keyed.action")?)
            }
            S::Part(index) => {
                return self.part(*index, |r, part| match part {
                    PartForm::Term(form) => Some(r.term(form).at("term")),
                    PartForm::Value(_) => None,
                });
            }
        }))
    }
}

/// A `let` that waits for its body.
enum Binding {
    One(Binder, Term),
    Pair([Binder; 2], Value),
}

impl Binding {
    fn over(body: Term, binding: Self) -> Term {
        match binding {
            Self::One(x, bound) => TermKind::Let(x, bound, body).into(),
            Self::Pair(xy, pair) => TermKind::LetPair(xy, pair, body).into(),
        }
    }
}
