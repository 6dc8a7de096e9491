//! Declared properties in a core program.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{At, FormError, Reader, TypeRef, ValueForm, Writer, each};
use crate::core::{Condition, Form, Observer, Property};
use crate::{ActorKind, Label, Symbol};

/// A declared property. It changes no reduction.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(super) struct PropertyForm {
    name: Symbol,
    form: Form,
    /// The first block of a `leadsto`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    premise: Option<ConditionForm>,
    claim: ConditionForm,
}

/// A block of a property: a function from the tuple of what its observers see to a Boolean.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct ConditionForm {
    observers: Vec<ObserverForm>,
    function: ValueForm,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case", deny_unknown_fields)]
enum ObserverForm {
    /// `states(Kind)`.
    States(ActorKind),
    /// `queued(P, label)`.
    Queued { name: Symbol, protocol: TypeRef, label: Label },
    /// `sessions(P)`.
    Sessions { name: Symbol, protocol: TypeRef },
    /// The state of the actor that a `leadsto … for` is about.
    Subject(ActorKind),
    /// `stored(Kind, durable)`.
    Stored { kind: ActorKind, durable: Symbol },
    /// The value of a ghost.
    Ghost(Symbol),
    /// For a `step`, the states of an actor of this kind before and after an event.
    Change(ActorKind),
}

impl PropertyForm {
    pub(super) fn new(property: &Property, w: &mut Writer<'_>) -> Self {
        Self {
            name: property.name,
            form: property.form,
            premise: property.premise.as_ref().map(|premise| ConditionForm::new(premise, w)),
            claim: ConditionForm::new(&property.claim, w),
        }
    }

    pub(super) fn read(&self, r: &mut Reader<'_>) -> Result<Property, FormError> {
        if self.premise.is_some() != (self.form == Form::LeadsTo) {
            return Err(FormError::new("a `leadsto` has a premise, and no other form has"));
        }
        let premise = self.premise.as_ref().map(|form| form.read(r)).transpose().at("premise")?;
        Ok(Property::new(self.name, self.form, premise, self.claim.read(r).at("claim")?))
    }
}

impl ConditionForm {
    fn new(condition: &Condition, w: &mut Writer<'_>) -> Self {
        let observers = condition.observers.iter().map(|&observer| match observer {
            Observer::States(kind) => ObserverForm::States(kind),
            Observer::Queued(name, protocol, label) => {
                ObserverForm::Queued { name, protocol: w.ty(protocol.tree()), label }
            }
            Observer::Sessions(name, protocol) => {
                ObserverForm::Sessions { name, protocol: w.ty(protocol.tree()) }
            }
            Observer::Subject(kind) => ObserverForm::Subject(kind),
            Observer::Stored(kind, durable) => ObserverForm::Stored { kind, durable },
            Observer::Ghost(name) => ObserverForm::Ghost(name),
            Observer::Change(kind) => ObserverForm::Change(kind),
        });
        Self { observers: observers.collect(), function: w.value(&condition.function) }
    }

    fn read(&self, r: &mut Reader<'_>) -> Result<Condition, FormError> {
        let observers = each(&self.observers, |form| {
            Ok(match form {
                ObserverForm::States(kind) => Observer::States(*kind),
                ObserverForm::Queued { name, protocol, label } => {
                    Observer::Queued(*name, r.protocol(protocol).at("queued.protocol")?, *label)
                }
                ObserverForm::Sessions { name, protocol } => {
                    Observer::Sessions(*name, r.protocol(protocol).at("sessions.protocol")?)
                }
                ObserverForm::Subject(kind) => Observer::Subject(*kind),
                ObserverForm::Stored { kind, durable } => Observer::Stored(*kind, *durable),
                ObserverForm::Ghost(name) => Observer::Ghost(*name),
                ObserverForm::Change(kind) => Observer::Change(*kind),
            })
        });
        let function = r.value(&self.function).at("function")?;
        Ok(Condition { observers: observers.at("observers")?, function })
    }
}
