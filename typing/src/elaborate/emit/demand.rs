//! What is asked of properties, constants and the values of ghosts once their core terms are written.

use maty_syntax::core::{Child, Observer, Program, Value};
use maty_syntax::{Diagnostic, Source, Span};

use crate::Rule;
use crate::elaborate::report::rejected;

/// A premise of T-Property or T-Ghost that needs the whole core program.
pub(super) enum Demand {
    /// This observer sees no code.
    Observable(Observer),
    /// This definition has no effect.
    Pure(Value),
    /// This effect is not written in the block, as it is.
    Absent(&'static str),
}

/// The first of one block's `demands` that `program` does not meet.
pub(super) fn unmet(
    program: &Program,
    source: &Source,
    rule: Rule,
    demands: &[(Span, Demand)],
) -> Option<Diagnostic> {
    let (what, only_looks) = match rule {
        Rule::Ghost => ("the value of a ghost", "work that out first, and bind it with `let`"),
        _ => ("a property", "a property only looks: it cannot communicate, spawn, flip or raise"),
    };
    let advice = |effect: &str| match rule {
        Rule::Property if effect.contains("durable") => {
            "each actor has its own: write `stored(Kind, name)`"
        }
        _ => only_looks,
    };
    demands.iter().find_map(|(span, demand)| {
        let (message, note) = match demand {
            Demand::Observable(observer) => {
                let ty = observer.item_type(program).filter(|ty| !ty.is_observable())?;
                let ty = program.type_names.show(ty.tree());
                let note = "a property can see no function or handler";
                (format!("{observer} holds values of type {ty}, which has code in it"), note)
            }
            Demand::Pure(value) => {
                let effect = program.effect_within(Child::Value(value))?;
                (format!("{what} must have no effect, but this leads to {effect}"), advice(effect))
            }
            Demand::Absent(effect) => {
                (format!("{what} must have no effect, but {effect} is one"), advice(effect))
            }
        };
        Some(rejected(source, *span, rule, message).note(note))
    })
}
