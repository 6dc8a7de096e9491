//! Frozen sessions, and the two ways to resume one.

use std::time::Duration;

use maty_runtime::example::counter::{Client, Counter, client::SendAddOrRead};
use maty_runtime::prelude::*;

use crate::actors::{counter, read};
use crate::support::Notes;

/// `Some` amount to add, or `None` to read.
const ORDER: Switch<Option<i64>> = Switch::new("order");

fn stand_by<'s>(actor: &mut Actor<Notes>, next: SendAddOrRead<'s>, key: u64) -> Done<'s> {
    next.freeze(actor, ORDER.key(key), move |actor, next, order| {
        actor.state.add(format!("{key} resumed"));
        match order {
            Some(amount) => stand_by(actor, next.send_add(amount), key),
            None => read(actor, next),
        }
    })
}

/// For many seeds, runs `init` on an actor that has registered a session for each of `keys`.
fn check(keys: &'static [u64], init: fn(&mut Actor<Notes>), expected: &[&str]) {
    Simulator::try_seeds(0..50, |simulator| {
        let (point, notes) = (AccessPoint::<Counter>::new(), Notes::default());
        let same = point.clone();
        // The server waits for a session that stays frozen.
        simulator.allow_waiting();
        simulator.spawn(Notes::default(), |actor| counter(actor, same));
        simulator.spawn(notes.clone(), move |actor| {
            for &key in keys {
                actor.register(&point, Client, move |actor, start| stand_by(actor, start, key));
            }
            init(actor);
        });
        assert_eq!(simulator.run().unwrap().crashes, 0);
        notes.are(expected);
    });
}

#[test]
fn requests_wait_for_their_session_and_are_served_in_order() {
    let init = |actor: &mut Actor<Notes>| {
        for (key, order) in [(1, Some(5)), (2, Some(100)), (1, Some(6)), (1, None)] {
            actor.become_(ORDER.key(key), order);
        }
        actor.state.add("asked");
    };
    let expected = ["asked", "1 resumed", "2 resumed", "1 resumed", "1 resumed", "total 11"];
    check(&[1, 2], init, &expected);
}

#[test]
fn ibecome_runs_inline_and_reaches_each_session_in_turn() {
    let init = |actor: &mut Actor<Notes>| {
        assert!(!actor.ibecome(ORDER, Some(1)));
        actor.after(Duration::from_secs(1), |actor| {
            assert_eq!(actor.frozen(ORDER), 2);
            for order in [Some(4), Some(4), None, None] {
                assert!(actor.ibecome(ORDER, order));
            }
            actor.state.add("back");
        });
    };
    let resumed = "0 resumed";
    check(&[0, 0], init, &[resumed, resumed, resumed, resumed, "back", "total 4", "total 4"]);
}

#[test]
fn too_many_requests_crash_their_actor() {
    for (requests, crashes) in [(3, 0), (4, 1)] {
        let mut simulator = Simulator::new(0);
        simulator.limit(|limits| limits.queue = 3);
        simulator.spawn((), move |actor| (0..requests).for_each(|_| actor.become_(ORDER, None)));
        assert_eq!(simulator.run().unwrap().crashes, crashes);
    }
}
