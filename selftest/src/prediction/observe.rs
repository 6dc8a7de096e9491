//! What the observers of declared properties see.

use maty_checker::State;
use maty_generators::datum::Datum;
use maty_semantics::Storage;
use maty_syntax::Symbol;
use maty_syntax::core::{Program, Value, ValueKind};
use maty_syntax::surface::{Decl, DeclKind, Observer, ProtocolKind};

/// The protocol that `name` is an alias of, or else `name`.
pub(super) fn original(decls: &[Decl], name: Symbol) -> Symbol {
    let target = decls.iter().find_map(|decl| match decl.kind() {
        DeclKind::Protocol(alias, protocol) if **alias == name => match **protocol {
            ProtocolKind::Name(target) => Some(target),
            _ => None,
        },
        _ => None,
    });
    target.map_or(name, |target| original(decls, target))
}

pub(super) fn observe<'p>(
    decls: &[Decl],
    observer: &Observer,
    program: &Program,
    state: &State,
) -> Option<Datum<'p>> {
    let queues = |name: Symbol| {
        let shape = program.protocols.iter().find(|own| own.0 == name).map(|own| own.1.named(None));
        let name = original(decls, name);
        let is_wanted = move |s| {
            state.env.sessions.get(s).map(|typing| typing.protocol).is_some_and(|own| {
                Some(own.named(None)) == shape && own.name().is_none_or(|own| own == name)
            })
        };
        state.config.queues.iter().filter(move |&(s, _)| is_wanted(s)).map(|(_, queue)| queue)
    };
    let values: Vec<&Value> = match observer {
        Observer::Sessions(name) => return Some(Datum::Int(queues(**name).count() as i64)),
        Observer::Queued(name, label) => {
            let messages = queues(**name).flat_map(|queue| queue.messages());
            messages
                .filter(|(.., own)| own.label == **label)
                .map(|(.., own)| &own.payload)
                .collect()
        }
        Observer::States(kind) => {
            let actors = state.config.actors.values().filter(|actor| actor.kind == Some(**kind));
            actors.filter_map(|actor| actor.idle_state()).collect()
        }
        Observer::Stored(kind, d) => {
            let (kind, d) = (Some(**kind), **d);
            let live = state.config.actors.values().filter(|actor| actor.kind == kind);
            let is_of_kind =
                |storage: &&Storage| storage.restart.iter().any(|own| own.0.kind == kind);
            let storages = live
                .map(|actor| &actor.storage)
                .chain(state.config.down.values().filter(is_of_kind));
            let left =
                state.history.left.iter().filter(|(own, _)| (Some(own.0), own.1) == (kind, d));
            let left = left.flat_map(|(own, &count)| std::iter::repeat_n(&own.2, count));
            storages.filter_map(|storage| storage.get(program, d)).chain(left).collect()
        }
    };
    let mut items: Vec<Datum> = values.into_iter().map(datum).collect::<Option<_>>()?;
    items.sort();
    Some(Datum::List(items))
}

/// `value`, if it is of one of the types that generated properties look at.
pub(super) fn datum<'p>(value: &Value) -> Option<Datum<'p>> {
    Some(match value.kind() {
        ValueKind::Unit => Datum::Unit,
        ValueKind::Bool(own) => Datum::Bool(*own),
        ValueKind::Int(own) => Datum::Int(*own),
        ValueKind::String(own) => Datum::Text(own.to_string()),
        ValueKind::Pair(first, second) => Datum::pair(datum(first)?, datum(second)?),
        ValueKind::Nil(_) | ValueKind::Cons(..) => {
            Datum::List(value.list_items().0.into_iter().map(datum).collect::<Option<_>>()?)
        }
        ValueKind::Record(..) => {
            let field = |(name, value): (Symbol, _)| Some((name.as_str(), datum(value)?));
            Datum::Record(value.fields()?.map(field).collect::<Option<_>>()?)
        }
        _ => return None,
    })
}
