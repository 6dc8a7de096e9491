//! Term reduction for records, variants, the prelude's operators and keys.

use maty_semantics::Rule;
use maty_syntax::Type;
use maty_syntax::core::{Primitive, Term, TermKind, Value, ValueKind};

use crate::reductions;
use crate::syntax::*;
use crate::terms::{has_no_rule, lifts};

/// Each term that `op operand` reduces to.
fn choices(op: Primitive, ty: Type, operand: Value) -> Vec<Term> {
    let before = config([outside(A, TermKind::Primitive(op, ty, operand))]);
    let steps = reductions(&program(&[]), &before);
    assert!(steps.iter().all(|step| step.rule == Rule::LiftChoose));
    steps.iter().map(|step| step.target.actor(A).unwrap().running().unwrap().term()).collect()
}

#[test]
fn let_record_substitutes_the_fields_that_it_names() {
    let both = ret(pair(var(1), var(0)));
    lifts(
        Rule::LiftRecord,
        let_record(&["y", "x"], point(int(1), int(2)), both),
        ret(pair(int(2), int(1))),
    );
    has_no_rule(let_record(&["z"], point(int(1), int(2)), ret(var(0))));
    has_no_rule(let_record(&["x"], int(1), ret(var(0))));
}

#[test]
fn case_takes_the_arm_of_its_case_or_else_the_last() {
    let on = |value, otherwise| case(value, &[("Some", ret(var(0)))], otherwise);
    lifts(Rule::LiftCase, on(option(Some(int(7))), Some(ret(int(0)))), ret(int(7)));
    lifts(Rule::LiftCase, on(option(None), Some(ret(int(0)))), ret(int(0)));
    has_no_rule(on(option(None), None));
    has_no_rule(on(int(1), Some(ret(int(0)))));
}

#[test]
fn sets_and_maps_stay_sorted_and_distinct() {
    use Primitive as P;
    let (number, truth, numbers) = (Type::int(), Type::bool(), Type::list(Type::int()));
    let (sets, maps, entry) =
        (Type::set(number), Type::map(number, number), Type::pair(number, number));
    let pairs =
        |all: &[(i64, i64)]| Value::list(entry, all.iter().map(|&(k, v)| pair(int(k), int(v))));
    for (op, ty, operand, result) in [
        (P::Len, number, list(&[5, 5, 5]), int(3)),
        (P::Contains, truth, pair(list(&[1, 2]), int(2)), boolean(true)),
        (P::Contains, truth, pair(list(&[1, 2]), int(3)), boolean(false)),
        (P::Sort, numbers, list(&[10, -1, 9, 10]), list(&[-1, 9, 10, 10])),
        (P::Set, sets, list(&[3, 1, 3]), set(&[1, 3])),
        (P::Insert, sets, pair(set(&[1, 3]), int(2)), set(&[1, 2, 3])),
        (P::Insert, sets, pair(set(&[1, 3]), int(3)), set(&[1, 3])),
        (P::Remove, sets, pair(set(&[1, 3]), int(1)), set(&[3])),
        (P::Remove, sets, pair(set(&[1, 3]), int(2)), set(&[1, 3])),
        (P::Member, truth, pair(set(&[1, 3]), int(2)), boolean(false)),
        (P::Items, numbers, set(&[1, 3]), list(&[1, 3])),
        (P::Dict, maps, pairs(&[(2, 1), (1, 5), (2, 0)]), map(&[(1, 5), (2, 0)])),
        (P::Put, maps, pair(map(&[(1, 5)]), pair(int(1), int(6))), map(&[(1, 6)])),
        (P::Put, maps, pair(map(&[(1, 5)]), pair(int(0), int(6))), map(&[(0, 6), (1, 5)])),
        (P::Get, Type::option(number), pair(map(&[(1, 5)]), int(1)), option(Some(int(5)))),
        (P::Get, Type::option(number), pair(map(&[(1, 5)]), int(5)), option(None)),
        (P::Delete, maps, pair(map(&[(1, 5), (2, 0)]), int(1)), map(&[(2, 0)])),
        (P::Entries, Type::list(entry), map(&[(1, 5), (2, 0)]), pairs(&[(1, 5), (2, 0)])),
    ] {
        lifts(Rule::LiftPrimitive, TermKind::Primitive(op, ty, operand), ret(result));
        has_no_rule(TermKind::Primitive(op, ty, int(0)));
    }
}

#[test]
fn choose_and_pick_return_any_candidate() {
    let range = |lo, hi| pair(int(lo), int(hi));
    let choose = |lo, hi| choices(Primitive::Choose, Type::int(), range(lo, hi));
    assert_eq!(choose(-1, 2), [-1, 0, 1].map(|n| ret(int(n))));
    assert_eq!([choose(4, 4), choose(4, i64::MIN)], [[ret(int(4))], [ret(int(4))]]);
    let half =
        |lo, hi| Term::from(TermKind::Primitive(Primitive::Choose, Type::int(), range(lo, hi)));
    assert_eq!(choose(0, 1001), [half(0, 500), half(500, 1001)]);

    let pick = |items| choices(Primitive::Pick, Type::option(Type::int()), list(items));
    assert_eq!(pick(&[8, 3]), [8, 3].map(|n| ret(option(Some(int(n))))));
    assert_eq!(pick(&[]), [ret(option(None))]);
}

#[test]
fn a_key_selects_one_name_of_its_family() {
    let request = |name: &str| Term::from(TermKind::Become(name.into(), ValueKind::Unit.into()));
    lifts(Rule::LiftKey, TermKind::Keyed(int(3), request("n")), request("n[3]"));
    lifts(Rule::LiftKey, TermKind::Keyed(text("3"), request("n")), request("n[\"3\"]"));
    has_no_rule(TermKind::Keyed(int(3), ret(int(0))));
}
