//! Actor kinds, declared properties and their observers.

use maty_syntax::surface::{Expr, Located, Observer, Property, ProtocolKind};
use maty_syntax::types::Head;
use maty_syntax::{ActorKind, Label, Protocol, Span, Symbol, Type, core, nearest};

use super::pattern::Bindings;
use super::{Condition, Context, Goal, Inference, Observation, site};
use crate::Rule;
use crate::elaborate::Usable;
use crate::elaborate::ground::Grounding;
use crate::elaborate::report::{listed, malformed};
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

    /// T-Property. That it has no effect and sees only data is checked in `emit`.
    pub(super) fn property(&mut self, property: &Property) -> Usable<()> {
        for block in property.premise.iter().chain([&property.claim]) {
            self.context = Context::new(self.store(), None);
            self.context.observers = Some(Vec::new());
            let (mut types, mut bindings) = (Vec::new(), Bindings::new());
            if let Some((pattern, kind)) = &property.subject {
                types.push(self.state_of(kind));
                self.pattern(pattern, types[0], Rule::Property, &mut bindings)?;
                self.bind(&bindings)?;
            }
            let bool = known(Type::bool());
            self.block(block, Goal::new(bool, Rule::Property, "a property").ending(end()))?;
            let observers = self.context.observers.take().unwrap_or_default();
            types.extend(observers.iter().map(|used| used.ty));
            let (param, state) = (self.store().tuple(&types), self.context.state);
            let ty = self.store().shape(Head::Function, [param, bool, end(), end(), state]);
            self.conditions.push(Condition { ty, observers });
        }
        Ok(())
    }

    pub(super) fn observe(&mut self, expr: &Expr, written: &Observer) -> Usable<Ty> {
        if self.context.observers.is_none() {
            let message = format!("`{expr}` can be used only in the block of a property");
            let error = malformed(self.declarations.source, expr.span, message);
            return Err(error.note("a definition can be given what it sees as an argument"));
        }
        let (observer, ty) = match written {
            Observer::States(kind) => {
                let state = self.state_of(kind);
                (core::Observer::States(**kind), self.store().shape(Head::List, [state]))
            }
            Observer::Queued(name, label) => {
                let protocol = self.named_protocol(name)?;
                let payload = self.payload(name, protocol, label);
                let ty = self.store().shape(Head::List, [payload]);
                (core::Observer::Queued(**name, protocol, **label), ty)
            }
            Observer::Sessions(name) => {
                (core::Observer::Sessions(**name, self.named_protocol(name)?), known(Type::int()))
            }
        };
        let used = Observation { site: site(expr), span: expr.span, observer, ty };
        self.context.observers.get_or_insert_default().push(used);
        Ok(ty)
    }

    fn state_of(&mut self, kind: &Located<ActorKind>) -> Ty {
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
