//! A payload that crosses a connection arrives as the value that was sent, or not at all, even if
//! the two nodes were built with different types for it.

use std::cell::RefCell;
use std::collections::{BTreeMap, HashSet};
use std::fmt::Debug;
use std::net::IpAddr;
use std::rc::Rc;
use std::thread;

use maty_runtime::example::counter::Counter;
use maty_runtime::prelude::*;
use maty_runtime::raw::{AnyRole, Branch, Machine, Spec, Step};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Deserializer, Serialize};
use serde_json::json;

static POST: Spec = Spec::new(
    "Post",
    &["parcel"],
    &[
        Machine::new("A", &[Step::Send(1, &[Branch::new(0, "Parcel", 1)]), Step::End]),
        Machine::new("B", &[Step::Receive(0, &[Branch::new(0, "Parcel", 1)]), Step::End]),
    ],
);

trait Payload: Serialize + DeserializeOwned + Debug + 'static {}
impl<T: Serialize + DeserializeOwned + Debug + 'static> Payload for T {}

/// What a node that expects a `B` gets when another sends what `make` gives.
fn carry<A: Serialize + 'static, B: Payload>(
    make: impl FnOnce() -> A + Send + 'static,
) -> Result<B, String> {
    let (mut node, point, outcome) =
        (Node::new(), POST.access_point(), Rc::new(RefCell::new(None)));
    node.publish("post", &point);
    let address = node.listen(0).unwrap();
    node.spawn(Rc::clone(&outcome), move |actor| {
        actor.on_failure(|actor, failure| _ = actor.state.replace(Some(Err(failure.to_string()))));
        actor.register(&point, AnyRole::new(&POST, 1), |actor, start| {
            actor.shut_down();
            start.suspend(actor, |actor, delivery| match delivery.take() {
                Ok((value, end)) => {
                    actor.state.replace(Some(Ok(value)));
                    end.finish()
                }
                Err(done) => done,
            })
        });
    });
    let sender = thread::spawn(move || {
        let mut node = Node::new();
        node.spawn((), move |actor| {
            let point = AccessPoint::remote(address, "post");
            actor.register(&point, AnyRole::new(&POST, 0), |_, mut start| {
                start.send(0, make());
                start.finish()
            });
        });
        _ = node.run_blocking();
    });
    node.run_blocking().unwrap();
    sender.join().unwrap();
    outcome.take().expect("the message or a failure comes")
}

#[track_caller]
fn becomes<B: Payload + PartialEq>(sent: impl Serialize + Send + 'static, expected: B) {
    assert_eq!(carry(|| sent), Ok(expected));
}

#[track_caller]
fn survives<T: Payload + PartialEq + Clone + Send>(value: T) {
    becomes(value.clone(), value);
}

#[track_caller]
fn is_no<B: Payload>(sent: impl Serialize + Send + 'static, cause: &str) {
    let failure = carry::<_, B>(|| sent).unwrap_err();
    assert!(failure.contains("cannot be read") && failure.contains(cause), "{failure}");
}

macro_rules! payloads {
    ($($item:item)*) => {$(
        #[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
        $item
    )*};
}

payloads! {
    struct Transfer { payer: u8, payee: u8 }
    struct Note { id: u8, note: Option<String> }
    struct Memo { id: u8, memo: Option<String> }
    struct Id { id: u8 }
    #[serde(tag = "type")]
    enum Tagged<T> { Case(T) }
    struct Flat<T> { first: u8, #[serde(flatten)] rest: T }
    #[serde(untagged)]
    enum Untagged<T> { Nothing, Case(T) }
}

fn note() -> Note {
    Note { id: 1, note: Some("urgent".into()) }
}

#[test]
fn fields_and_variants_go_by_name() {
    payloads! {
        struct Swapped { payee: u8, payer: u8 }
        enum Old { Pay(u8), Stop }
        enum New { Refund(u8), Stop, Pay(u8) }
        enum Access { #[serde(skip)] _Unset, Deny, Allow }
    }
    becomes(Transfer { payer: 1, payee: 2 }, Swapped { payer: 1, payee: 2 });
    becomes([Old::Pay(5), Old::Stop], [New::Pay(5), New::Stop]);
    is_no::<Old>(New::Refund(5), "unknown variant `Refund`");
    survives(Access::Deny);
}

#[test]
fn a_field_with_a_default_can_be_added_on_either_side() {
    payloads! {
        struct Rich { #[serde(default)] tags: Vec<Note>, id: u8, due: Option<u128> }
        #[serde(deny_unknown_fields)]
        struct Strict { id: u8 }
    }
    let rich = Rich { tags: vec![note()], id: 1, due: Some(u128::MAX) };
    becomes(Id { id: 1 }, Rich { tags: Vec::new(), id: 1, due: None });
    becomes(rich.clone(), Id { id: 1 });
    becomes(Tagged::Case(note()), Tagged::Case(Id { id: 1 }));
    is_no::<Strict>(rich, "unknown field `tags`");
    is_no::<Transfer>(json!({"payer": 1}), "missing field `payee`");
}

#[test]
fn a_renamed_field_is_not_taken_for_an_absent_one() {
    payloads! {
        struct Terse { id: u8, #[serde(skip_serializing_if = "Option::is_none")] memo: Option<String> }
        struct Newer { id: u8, #[serde(skip_serializing_if = "Option::is_none")] memo: Option<u8>, due: u8 }
        struct Aliased { id: u8, #[serde(alias = "note")] memo: Option<String> }
    }
    let cause = "it has `note` where `memo` is expected";
    is_no::<Memo>(note(), cause);
    is_no::<Terse>(note(), cause);
    is_no::<Vec<Option<Memo>>>(vec![None, Some(note())], cause);
    is_no::<Tagged<Memo>>(Tagged::Case(note()), cause);
    is_no::<Flat<Memo>>(Flat { first: 0, rest: note() }, cause);
    is_no::<Untagged<Memo>>(Untagged::Case(note()), cause);
    becomes(Newer { id: 1, memo: None, due: 2 }, Terse { id: 1, memo: None });
    let aliased = Aliased { id: 1, memo: note().note };
    becomes(Flat { first: 0, rest: note() }, aliased.clone());
    becomes(Tagged::Case(note()), Tagged::Case(aliased));
}

#[test]
fn a_number_keeps_its_value() {
    becomes(500_u64, 500_i64);
    becomes(-3_i8, -3_i128);
    becomes(0.5_f64, 0.5_f32);
    becomes(0.1_f32, f64::from(0.1_f32));
    survives((u128::MAX, i128::MIN, i128::from(i64::MIN) - 1, u64::MAX, i64::MIN, f64::INFINITY));
    assert!(carry::<_, f32>(|| f64::NAN).unwrap().is_nan());
    is_no::<i64>(u64::MAX, "expected i64");
    is_no::<u128>(-1, "expected u128");
    is_no::<i128>(u128::MAX, "expected i128");
    is_no::<Id>(json!({"id": 256}), "in `id`, invalid value: integer `256`, expected u8");
    is_no::<f32>(0.1_f64, "expected f32");
    is_no::<f64>(u64::MAX, "expected f64");
    is_no::<u8>(1.0, "expected u8");
    is_no::<char>(97, "expected a character");
    is_no::<Untagged<f32>>(0.1_f64, "where an f32 is expected");
    is_no::<Untagged<f64>>(u64::MAX, "where an f64 is expected");
}

#[test]
fn options_and_units_stay_apart() {
    payloads! {
        struct Unit;
        struct Maybe(Option<u8>);
    }
    let nested = vec![None, Some(None), Some(Some(None)), Some(Some(Some(())))];
    survives(nested.clone());
    survives(Untagged::Case(nested));
    survives((Some(Unit), Some(Maybe(None)), Some(json!(null)), Untagged::<u8>::Nothing));
    becomes(5, Some(5));
    is_no::<u8>(None::<u8>, "expected u8");
    is_no::<Option<u8>>(Some(None::<u8>), "expected u8");
    is_no::<Option<u8>>((), "expected u8");
}

#[test]
fn one_shape_is_not_read_as_another() {
    payloads! {
        enum Bare { A, B }
        enum Full { A(String), B }
        enum Pair { A(u8, u8) }
        enum Named { A { payer: u8, payee: u8 } }
    }
    is_no::<Transfer>((1, 2), "expected struct Transfer");
    is_no::<Untagged<Transfer>>((1, 2), "it has a list where `pay");
    is_no::<Named>(Pair::A(1, 2), "expected struct variant");
    is_no::<Transfer>(BTreeMap::from([(0, 1), (1, 2)]), "expected field identifier");
    is_no::<(u8, u8)>((1, 2, 3), "invalid length 3");
    is_no::<Vec<Full>>(vec![Bare::A, Bare::B], "unit variant");
    is_no::<Bare>(Full::A("B".into()), "unit variant");
    is_no::<Bare>(0, "expected enum Bare");
    is_no::<u8>(true, "expected u8");
}

#[test]
fn the_attributes_of_serde_work() {
    payloads! {
        #[derive(Eq, Hash)]
        #[serde(tag = "kind", content = "with", rename_all = "snake_case")]
        enum Adjacent { NoMore, Host(IpAddr), Pair { left: u8, right: char } }
        struct Inner { host: IpAddr, #[serde(skip)] cache: u8, set: HashSet<Adjacent> }
        enum Open { Known, #[serde(other)] Other }
    }
    let host = IpAddr::from([127, 0, 0, 1]);
    let set = [Adjacent::NoMore, Adjacent::Host(host), Adjacent::Pair { left: 1, right: 'é' }];
    let inner = Inner { host, cache: 0, set: set.into() };
    survives(Flat { first: 1, rest: inner.clone() });
    survives(Untagged::Case(Tagged::Case(inner)));
    survives(json!({"a": [1, -2, 0.5, null, {"b": "c"}], "d": true}));
    survives(BTreeMap::from([((1, None), 'a'), ((2, Some(())), 'b')]));
    becomes("Novel", Open::Other);
}

#[test]
fn a_type_that_hides_an_error_does_not_misread_what_follows() {
    fn lenient<'de, D: Deserializer<'de>>(from: D) -> Result<Vec<u8>, D::Error> {
        Ok(Vec::deserialize(from).unwrap_or_default())
    }
    payloads! {
        struct Lenient(#[serde(deserialize_with = "lenient")] Vec<u8>);
    }
    becomes((vec![300, 7], 8), (Lenient(Vec::new()), 8));
}

#[test]
fn pids_and_access_points_travel_in_any_place_and_are_no_numbers() {
    type Both = Flat<BTreeMap<String, Untagged<(Pid, AccessPoint<Counter>)>>>;
    let make = || -> Both {
        let both = Untagged::Case((Pid::default(), AccessPoint::new()));
        Flat { first: 0, rest: [("both".into(), both)].into() }
    };
    let got: Both = carry(make).unwrap();
    assert!(matches!(&got.rest["both"], Untagged::Case((pid, _)) if *pid == Pid::default()));
    assert!(carry::<_, u64>(Pid::default).is_err());
    assert!(carry::<_, (Pid, Pid)>(|| (Pid::default(), 0)).is_err());
}

#[test]
fn a_list_of_bytes_takes_a_byte_for_each() {
    let bytes = Vec::from_iter((0..=255_u8).cycle().take(1_000_000));
    assert!(carry(move || bytes).is_ok_and(|got: Vec<u8>| got[999_999] == 63));
    survives(Untagged::Case(vec![Some(200_u8); 100]));
    survives(Vec::from_iter(0..300));
}

#[test]
fn depth_is_bounded_for_every_type() {
    payloads! {
        struct Endless(Option<Box<Endless>>);
    }
    let nest = |depth| (0..depth).fold(json!(1), |inner, _| json!([inner]));
    survives(nest(256));
    is_no::<serde_json::Value>(nest(257), "nests more than 256 deep");
    is_no::<Id>(json!({"id": 1, "unknown": nest(300)}), "nests more than 256 deep");
    is_no::<Endless>(1, "nests more than 256 deep");
}
