//! What is asked of properties and constants once their core terms are written.

use maty_syntax::core::{Child, Observer, Program, Value};
use maty_syntax::{Diagnostic, Source, Span};

use crate::Rule;
use crate::elaborate::report::rejected;

/// A premise of T-Property that needs the whole core program.
pub(super) enum Demand {
    /// This observer sees data.
    Data(Observer),
    /// This definition has no effect.
    Pure(Value),
    /// This effect is not written in the block, as it is.
    Absent(&'static str),
}

/// The first of one block's `demands` that `program` does not meet.
pub(super) fn unmet(
    program: &Program,
    source: &Source,
    demands: &[(Span, Demand)],
) -> Option<Diagnostic> {
    const NO_EFFECT: &str = "a property only looks: it cannot communicate, spawn, flip or raise";
    demands.iter().find_map(|(span, demand)| {
        let (message, note) = match demand {
            Demand::Data(observer) => {
                let ty = observer.item_type(program).filter(|ty| !ty.is_ordered())?;
                let ty = program.type_names.show(ty.tree());
                let note = "a property can see only data: no function, handler, AP or Pid";
                (format!("{observer} holds values of type {ty}, which cannot be sorted"), note)
            }
            Demand::Pure(value) => {
                let effect = program.effect_within(Child::Value(value))?;
                (format!("a property must have no effect, but this leads to {effect}"), NO_EFFECT)
            }
            Demand::Absent(effect) => {
                (format!("a property must have no effect, but {effect} is one"), NO_EFFECT)
            }
        };
        Some(rejected(source, *span, Rule::Property, message).note(note))
    })
}
