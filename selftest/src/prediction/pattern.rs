//! Matching a value against a pattern.

use maty_syntax::surface::{Pattern, PatternKind};

use maty_generators::datum::{Datum, Variables};

/// Binds the variables of a tuple of `patterns`, if `datum` fits it.
pub(super) fn bind<'p>(
    patterns: &[&Pattern],
    datum: &Datum<'p>,
    variables: &mut Variables<'p>,
) -> Option<()> {
    match (patterns, datum) {
        ([], _) => Some(()),
        ([only], _) => bind_one(only, datum, variables),
        ([first, rest @ ..], Datum::Pair(halves)) => {
            bind_one(first, &halves[0], variables)?;
            bind(rest, &halves[1], variables)
        }
        _ => None,
    }
}

fn bind_one<'p>(pattern: &Pattern, datum: &Datum<'p>, variables: &mut Variables<'p>) -> Option<()> {
    use PatternKind as P;
    match (pattern.kind(), datum) {
        (P::Wildcard, _) => Some(()),
        (P::Name(name), _) => {
            variables.bind(*name, datum.clone());
            Some(())
        }
        (P::Tuple(items), _) => bind(&Vec::from_iter(items), datum, variables),
        (P::Typed(inner, _), _) => bind_one(inner, datum, variables),
        (P::Bool(wanted), Datum::Bool(own)) => (wanted == own).then_some(()),
        (P::Int(wanted), Datum::Int(own)) => (wanted == own).then_some(()),
        (P::String(wanted), Datum::Text(own)) => (wanted == own).then_some(()),
        (P::Case(wanted, items), Datum::Case(_, own, payload)) if **wanted == *own => {
            bind(&Vec::from_iter(items), payload, variables)
        }
        (P::List(wanted), Datum::List(items)) if wanted.len() == items.len() => wanted
            .iter()
            .zip(items)
            .try_for_each(|(pattern, item)| bind_one(pattern, item, variables)),
        (P::Cons(head, tail), Datum::List(items)) => {
            bind_one(head, items.first()?, variables)?;
            bind_one(tail, &Datum::List(items[1..].into()), variables)
        }
        (P::Record(wanted, _), Datum::Record(fields)) => {
            wanted.iter().try_for_each(|(name, pattern)| {
                bind_one(pattern, fields.get(name.as_str())?, variables)
            })
        }
        _ => None,
    }
}
