//! The rules for records, variants, the prelude's operators and keys.

use maty_syntax::core::{Primitive, Recovery, Term, TermKind, Value, ValueKind};
use maty_syntax::{Extension, Type};
use maty_typing::Rule;

use crate::syntax::*;
use crate::{full, kernel, names, refuses, sending, term, value};

#[test]
fn tv_record_and_tv_case_type_each_part() {
    assert_eq!(value(point(int(1), int(2))), Ok(point_type()));
    refuses(value(point(int(1), text("2"))), Rule::Record, "a field");
    refuses(value(ValueKind::Record(point_type(), [int(1)].into())), Rule::Record, "the type");

    let ty = Type::option(Type::int());
    assert_eq!(value(option(Some(int(1)))), Ok(ty));
    refuses(value(option(Some(boolean(true)))), Rule::Variant, "the payload");
    refuses(value(ValueKind::Case(ty, 2, int(1))), Rule::Variant, "one with this case");
}

#[test]
fn tv_set_and_tv_map_need_rising_keys() {
    assert_eq!(value(set(&[1, 2])), Ok(Type::set(Type::int())));
    assert_eq!(value(map(&[(1, 9), (2, 0)])), Ok(Type::map(Type::int(), Type::int())));
    refuses(value(set(&[2, 1])), Rule::Set, "sorted");
    refuses(value(set(&[1, 1])), Rule::Set, "distinct");
    refuses(value(map(&[(1, 0), (1, 9)])), Rule::Map, "distinct");
    refuses(value(ValueKind::Set(Type::set(Type::int()), [text("")].into())), Rule::Set, "an item");
    refuses(
        value(ValueKind::Set(Type::set(Type::pid()), [pid(A)].into())),
        Rule::Set,
        "without a Pid",
    );
}

#[test]
fn t_let_record_binds_fields_that_are_there() {
    let origin = || point(int(0), int(0));
    assert_eq!(
        term(output(), let_record(&["y"], origin(), send("Q", "Go", var(0)))),
        Ok((Type::unit(), end()))
    );
    refuses(term(end(), let_record(&["z"], origin(), ret(int(0)))), Rule::LetRecord, "the field z");
    refuses(term(end(), let_record(&["x"], int(0), ret(int(0)))), Rule::LetRecord, "a record type");
}

#[test]
fn t_case_needs_every_case_and_arms_that_agree() {
    let on = |arms: &[(&str, Term)], otherwise| term(output(), case(option(None), arms, otherwise));
    let (none, some) = (("None", ret(int(0))), ("Some", ret(var(0))));
    assert_eq!(on(&[none.clone(), some.clone()], None), Ok((Type::int(), output())));
    assert_eq!(on(&[("None", sending())], Some(sending())), Ok((Type::int(), end())));
    refuses(on(&[("Some", ret(var(0)))], None), Rule::Case, "no arm has None");
    refuses(
        on(&[none.clone(), ("Some", sending())], None),
        Rule::Case,
        "the session type at the end",
    );
    refuses(on(&[("None", ret(var(0))), some.clone()], None), Rule::Case, "type");
    refuses(on(&[some, none], Some(ret(int(0)))), Rule::Case, "in order");
}

#[test]
fn t_primitive_follows_its_signature() {
    let apply = |op, ty, operand| term(output(), TermKind::Primitive(op, ty, operand));
    let sets = Type::set(Type::int());
    assert_eq!(apply(Primitive::Insert, sets, pair(set(&[]), int(1))), Ok((sets, output())));
    refuses(apply(Primitive::Insert, sets, pair(set(&[]), text(""))), Rule::Primitive, "operand");
    refuses(apply(Primitive::Len, Type::bool(), list(&[])), Rule::Primitive, "result");
    let actors = Value::list(Type::pid(), [pid(A)].into_iter());
    refuses(apply(Primitive::Sort, Type::list(Type::pid()), actors), Rule::Primitive, "operand");
}

#[test]
fn t_key_needs_a_key_just_for_a_switch_that_has_them() {
    let request = |name: &str| Term::from(TermKind::Become(name.into(), boolean(true)));
    assert_eq!(term(end(), TermKind::Keyed(int(1), request("keyed"))), Ok((Type::unit(), end())));
    assert_eq!(term(end(), request("keyed[1]")), Ok((Type::unit(), end())));
    refuses(term(end(), TermKind::Keyed(text(""), request("keyed"))), Rule::Key, "the key");
    refuses(term(end(), TermKind::Keyed(int(1), request("n"))), Rule::Key, "has keys");
    refuses(term(end(), request("keyed")), Rule::Become, "not a switch");
}

#[test]
fn without_failure_only_a_running_actor_may_raise() {
    let mut core = program(&[]);
    core.main = TermKind::Raise(exit()).into();
    refuses(kernel(&core).program(), Rule::Raise, "extension failure");
    assert!(kernel(&core).type_of_term(&names(), &[], Type::int(), end(), &core.main).is_ok());
}

#[test]
fn a_form_is_refused_unless_its_extension_is_on() {
    use {Extension as E, TermKind as T};
    for (extension, form) in [
        (E::Failure, T::Leave(int(0), exit())),
        (E::Failure, T::Monitor(pid(A), callback(1))),
        (E::Failure, T::Suspend(handler(), int(0), Recovery::OnFailure(callback(1)), exit())),
        (E::Failure, T::Suspend(handler(), int(0), Recovery::OnTimeout(callback(1)), exit())),
        (E::Switching, T::Become("n".into(), boolean(true))),
        (E::Switching, T::IBecome("n".into(), boolean(true), int(0))),
        (E::Data, T::Return(option(None))),
        (E::Data, T::Primitive(Primitive::Len, Type::int(), list(&[]))),
    ] {
        assert!(term(input(), form.clone()).is_ok(), "{form:?}");
        let mut without = full();
        without.extensions = without.extensions.iter().filter(|&own| own != extension).collect();
        let typed =
            kernel(&without).type_of_term(&names(), &[], Type::int(), input(), &form.into());
        assert!(typed.unwrap_err().message.ends_with(&format!("extension {extension}")));
    }
}
