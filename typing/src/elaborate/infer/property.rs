//! Actor kinds, declared properties and their observers.

use maty_syntax::core::Form;
use maty_syntax::surface::{CellKind, Expr, Located, Observer, Property, ProtocolKind};
use maty_syntax::types::Head;
use maty_syntax::{ActorKind, Label, Protocol, Span, Symbol, Type, core, nearest};

use super::pattern::Bindings;
use super::{Condition, Context, Goal, Inference, Observation, site};
use crate::Rule;
use crate::elaborate::Usable;
use crate::elaborate::ground::Grounding;
use crate::elaborate::report::{listed, malformed, unbound};
use crate::elaborate::store::{Ty, end, known};

impl Inference<'_, '_> {
    /// Records that an actor of `kind` has the state type `state`, as all of that kind must.
    pub(super) fn join_kind(&mut self, kind: ActorKind, state: Ty, span: Span) {
        self.store().share(state);
        let first = *self.kinds.entry(kind).or_insert(state);
        self.equate((state, first), span, Rule::Spawn, |this| {
            let (state, first) = (this.show(state), this.show(first));
            vec![format!("this {kind} has the state type {state}, but another has {first}")]
        });
    }

    /// T-Property. That it has no effect and sees no code is checked in `emit`.
    pub(super) fn property(&mut self, property: &Property) -> Usable<()> {
        for block in property.premise.iter().chain([&property.claim]) {
            self.context = Context::new(self.store(), None);
            let (mut subject, mut bindings) = (None, Bindings::new());
            if let Some((pattern, kind)) = &property.subject {
                let state = self.state_of(kind);
                let (observer, ty) = match property.form {
                    Form::Step => (core::Observer::Change(**kind), self.store().tuple(&[state; 2])),
                    _ => (core::Observer::Subject(**kind), state),
                };
                subject =
                    Some(Observation { site: std::ptr::null(), span: kind.span, observer, ty });
                self.pattern(pattern, ty, Rule::Property, &mut bindings)?;
                self.bind(&bindings)?;
            }
            let goal = Goal::new(known(Type::bool()), Rule::Property, "a property");
            self.block(block, goal.ending(end()))?;
            let reads = std::mem::take(&mut self.context.reads);
            if let (Form::Step, Some((seen, call))) =
                (property.form, self.sight.through(&reads).first())
            {
                let message = format!(
                    "a `step` sees only its actor's two states, and not `{}`",
                    seen.observer
                );
                return Err(malformed(
                    self.declarations.source,
                    call.unwrap_or(seen.span),
                    message,
                ));
            }
            self.conditions.push(Condition { subject, reads, state: self.context.state });
        }
        Ok(())
    }

    pub(super) fn observe(&mut self, expr: &Expr, written: &Observer) -> Usable<Ty> {
        let declarations = self.declarations;
        let (observer, ty) = match written {
            Observer::States(kind) => {
                let state = self.state_of(kind);
                (core::Observer::States(**kind), self.store().shape(Head::List, [state]))
            }
            Observer::Queued(name, label) => {
                let protocol = self.named_protocol(name)?;
                let payload = self.payload(name, protocol, label);
                let ty = self.store().shape(Head::List, [payload]);
                (core::Observer::Queued(declarations.original(**name), protocol, **label), ty)
            }
            Observer::Sessions(name) => {
                let (original, protocol) =
                    (declarations.original(**name), self.named_protocol(name)?);
                (core::Observer::Sessions(original, protocol), known(Type::int()))
            }
            Observer::Stored(kind, name) => {
                self.state_of(kind);
                let item = self.durable(name)?;
                (core::Observer::Stored(**kind, **name), self.store().shape(Head::List, [item]))
            }
        };
        self.note_observation(expr, observer, ty);
        Ok(ty)
    }

    pub(super) fn note_observation(&mut self, expr: &Expr, observer: core::Observer, ty: Ty) {
        let seen = Observation { site: site(expr), span: expr.span, observer, ty };
        self.context.reads.observations.push(seen);
    }

    /// The type of the durable `name`.
    fn durable(&mut self, name: &Located<Symbol>) -> Usable<Ty> {
        let definitions = self.declarations.definitions.iter().zip(&self.signatures);
        let durables = definitions.filter(|(own, _)| own.cell() == Some(CellKind::Durable));
        let found = durables.clone().find(|(own, _)| own.name == name);
        let Some((binder, ty)) = found.map(|(own, signature)| (own.name.span, signature.ty)) else {
            let known = durables.map(|(own, _)| **own.name);
            return Err(unbound(self.declarations.source, name.span, "durable", **name, known));
        };
        self.note_link(name.span, **name, binder);
        Ok(ty)
    }

    /// Compares what definitions took the states of each kind to be with what they are.
    pub(super) fn settle_observed_states(&mut self) {
        for (kind, taken) in std::mem::take(&mut self.observed_states) {
            let state = self.state_of(&kind);
            self.equate((state, taken), kind.span, Rule::Property, |this| {
                vec![this.wrong_type(&format!("the state of a {kind}"), state, taken)]
            });
        }
    }

    fn state_of(&mut self, kind: &Located<ActorKind>) -> Ty {
        if self.context.owner.is_some() {
            let state = self.store().variable(false);
            self.store().share(state);
            self.observed_states.push((kind.clone(), state));
            return state;
        }
        self.kinds.get(kind).copied().unwrap_or_else(|| {
            let kinds: Vec<ActorKind> = self.kinds.keys().copied().collect();
            let note = match nearest(kind.as_str(), kinds.iter().map(|kind| kind.as_str())) {
                Some(meant) => format!("did you mean `{meant}`?"),
                None => {
                    format!("`spawn {kind} {{ … }}` makes one; the kinds are {}", listed(&kinds))
                }
            };
            let message = format!("unknown kind of actor `{kind}`");
            self.reject(kind.span, Rule::Property, |_| vec![message, note]);
            self.store().variable(false)
        })
    }

    fn named_protocol(&mut self, name: &Located<Symbol>) -> Usable<Protocol> {
        let ty = self.types.protocol(&Located::new(ProtocolKind::Name(**name), name.span))?;
        let tree = Grounding::default().tree(self.store(), ty);
        Ok(Protocol::from_tree(tree).expect("a protocol's name stands for an access point type"))
    }

    /// The one type of the messages of `protocol` that have `label`.
    fn payload(&mut self, name: &Symbol, protocol: Protocol, label: &Located<Label>) -> Ty {
        let payloads = Vec::from_iter(protocol.payloads(**label));
        if let [only] = payloads[..] {
            return known(only);
        }
        self.reject(label.span, Rule::Property, |this| {
            let types: Vec<String> = payloads.iter().map(|&ty| this.show(known(ty))).collect();
            vec![match types[..] {
                [] => format!("{name} has no message `{label}`"),
                _ => format!("`{label}` has several types in {name}: {}", listed(&types)),
            }]
        });
        self.store().variable(false)
    }
}
