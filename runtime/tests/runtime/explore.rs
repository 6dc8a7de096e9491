//! What a search reaches, and what it refuses to call a pass.

use std::cell::Cell;
use std::collections::BTreeSet;
use std::rc::Rc;
use std::time::Duration;

use maty_runtime::example::counter::{Client, Counter, Server, client, server};
use maty_runtime::prelude::*;
use maty_runtime::{Exploration, Handle, Reply, Unproved};

use crate::actors::{count, counter};
use crate::support::Notes;

const SECOND: Duration = Duration::from_secs(1);

/// What the actors with notes have noted at the end of each run, and the number of runs.
pub fn outcomes(search: Exploration, set_up: impl Fn(&mut Simulator)) -> (BTreeSet<String>, u64) {
    let mut found = BTreeSet::new();
    let explored = search.run(|simulator| {
        set_up(simulator);
        simulator.run().unwrap();
        let notes = simulator.states::<Notes>().into_iter().map(|notes| notes.all().join(", "));
        found.insert(Vec::from_iter(notes).join(" | "));
    });
    (found, explored.executions)
}

fn set(items: &[&str]) -> BTreeSet<String> {
    items.iter().map(ToString::to_string).collect()
}

/// A counter, and a client for each of `amounts`, which adds it and reads.
fn clients(simulator: &mut Simulator, amounts: std::ops::Range<i64>) {
    let point = AccessPoint::<Counter>::new();
    for amount in amounts {
        let point = point.clone();
        simulator.spawn((), move |actor| {
            actor.register(&point, Client, move |actor, start| {
                let waiting = start.send_add(amount).send_read();
                waiting.suspend(actor, |_, client::Total::Total(_, end)| end.finish())
            });
        });
    }
    simulator.spawn(Notes::default(), |actor| counter(actor, point));
}

#[test]
fn independent_sessions_take_one_run() {
    let pairs = |simulator: &mut Simulator| (0..20).for_each(|_| clients(simulator, 0..1));
    assert_eq!(outcomes(Exploration::new(), pairs).1, 1);
}

#[test]
fn every_order_at_a_server_is_reached_and_shards_share_them_out() {
    let three = |simulator: &mut Simulator| clients(simulator, 0..3);
    let (orders, runs) = outcomes(Exploration::new(), three);
    // The sessions start in 3! orders. The server's 9 steps are 3 chains of 3, whose heads are in
    // order: 9! / (3!)^3 / 3! ways. A few more runs turn out to repeat one of those.
    assert_eq!(orders.len(), 6);
    assert!((6 * 280..6 * 300).contains(&runs), "{runs}");
    let shards = [1, 2, 3].map(|number| outcomes(Exploration::new().shard(number, 3), three));
    assert_eq!(BTreeSet::from_iter(shards.into_iter().flat_map(|shard| shard.0)), orders);
}

#[test]
fn every_choice_is_taken_and_each_by_one_shard() {
    let dice = |simulator: &mut Simulator| {
        simulator.spawn(Notes::default(), |actor| {
            actor.state.add(actor.choose(40));
            actor.when(async {}, |actor, ()| actor.state.add(actor.choose(5)));
        });
    };
    let (found, runs) = outcomes(Exploration::new(), dice);
    assert_eq!((found.len(), runs), (200, 200));
    // A shard also runs once into each of the 20 parts that are the other's.
    let [first, second] = [1, 2].map(|number| outcomes(Exploration::new().shard(number, 2), dice));
    assert_eq!((first.1, second.1, &first.0 | &second.0), (120, 120, found));
}

#[test]
fn a_timeout_may_ring_at_any_moment_unless_there_is_no_jitter() {
    let race = |simulator: &mut Simulator| {
        let point = AccessPoint::<Counter>::new();
        let same = point.clone();
        simulator.spawn((), move |actor| {
            actor.register(&same, Client, |_, start| start.send_add(1).leave());
        });
        simulator.spawn(Notes::default(), move |actor| {
            actor.register(&point, Server, |actor, start| {
                let late = |actor: &mut Actor<Notes>, _| actor.state.add(actor.now() >= SECOND);
                start.suspend_timeout(actor, SECOND, note_request, late)
            });
        });
    };
    assert_eq!(outcomes(Exploration::new(), race).0, set(&["add", "true"]));
    let patient = |simulator: &mut Simulator| {
        simulator.jitter(Duration::ZERO);
        race(simulator);
    };
    assert_eq!(outcomes(Exploration::new(), patient).0, set(&["add"]));
}

fn note_request<'s>(actor: &mut Actor<Notes>, request: server::AddOrRead<'s>) -> Done<'s> {
    actor.state.add("add");
    match request {
        server::AddOrRead::Add(_, next) => next.leave(),
        server::AddOrRead::Read(next) => next.leave(),
    }
}

#[test]
fn a_crash_comes_at_every_moment_and_between_any_two_sends() {
    let (found, _) = outcomes(Exploration::new(), |simulator| {
        let point = AccessPoint::new();
        let same = point.clone();
        simulator.spawn(Notes::default(), |actor| counter(actor, same));
        let client = simulator.spawn(Notes::default(), move |actor| count(actor, &point, 2));
        simulator.inject_crash(&client, 0.0);
    });
    let gave_up = "Cancelled: Server of Counter gave up on Client: it was cancelled";
    let cut = ["", "add 1, ", "add 1, add 2, "].map(|adds| format!("{adds}{gave_up}"));
    assert_eq!(
        found,
        set(&["", &cut[0], &cut[1], &cut[2], "add 1, add 2", "add 1, add 2 | total 3"])
    );
}

#[test]
fn an_invariant_sees_states_that_no_run_ends_in() {
    struct Lamp(bool);
    let verdict = Exploration::new().try_run(|simulator| {
        for _ in 0..2 {
            simulator.spawn(Lamp(false), |actor| {
                actor.when(async {}, |actor, ()| {
                    actor.state.0 = true;
                    actor.when(async {}, |actor, ()| actor.state.0 = false);
                });
            });
        }
        // The default order lights the first lamp first.
        let seen_first = Cell::new(false);
        simulator.always(move |now| {
            let lamps = now.states::<Lamp>();
            seen_first.set(seen_first.get() || lamps[0].0);
            seen_first.get() || !lamps[1].0
        });
        simulator.run().unwrap();
    });
    assert!(
        matches!(verdict, Err(Unproved::Failed(report)) if report.starts_with("the invariant at"))
    );
}

#[test]
fn shared_state_needs_the_reduction_off_but_steps_that_the_test_watches_do_not() {
    let last_writers = |search: Exploration, is_watched: bool| {
        let mut found = BTreeSet::new();
        search.run(|simulator| {
            let shared = Rc::new(Cell::new(0));
            for number in [1, 2] {
                simulator.spawn(Rc::clone(&shared), move |actor| actor.state.set(number));
            }
            while is_watched && simulator.step() {}
            simulator.run().unwrap();
            found.insert(shared.get());
        });
        found.len()
    };
    assert_eq!(last_writers(Exploration::new(), false), 1);
    assert_eq!(last_writers(Exploration::new().without_reduction(), false), 2);
    assert_eq!(last_writers(Exploration::new(), true), 2);
}

fn call(actor: &mut Actor<()>, handle: Handle<Notes>, note: &'static str) {
    actor.when(async move { handle.call(move |actor| actor.state.add(note)).await }, |_, _| {});
}

#[test]
fn calls_through_a_handle_come_in_every_order() {
    // The second caller is either there from the start, or is spawned after the first has called.
    for is_spawned in [false, true] {
        let (found, _) = outcomes(Exploration::new(), |simulator| {
            let (handle, calls) = Handle::new();
            let same = handle.clone();
            let second = move |actor: &mut Actor<()>| call(actor, same, "b");
            if !is_spawned {
                simulator.spawn((), second.clone());
            }
            simulator.spawn((), move |actor| {
                call(actor, handle, "a");
                if is_spawned {
                    actor.spawn((), second);
                }
            });
            simulator.spawn(Notes::default(), move |actor| actor.take_calls(&calls));
        });
        assert_eq!(found, set(&["a, b", "b, a"]));
    }
}

#[test]
fn a_call_goes_to_any_of_the_actors_that_take_them() {
    let (found, _) = outcomes(Exploration::new(), |simulator| {
        let (handle, calls) = Handle::new();
        simulator.spawn((), |actor| call(actor, handle, "a"));
        for calls in [calls.clone(), calls] {
            simulator.spawn(Notes::default(), move |actor| actor.take_calls(&calls));
        }
    });
    assert_eq!(found, set(&["a | ", " | a"]));
}

#[test]
fn a_reply_may_be_abandoned_before_or_after_it_is_looked_at() {
    let (found, _) = outcomes(Exploration::new(), |simulator| {
        let server = simulator.spawn(Notes::default(), |_| {});
        let handle = simulator.handle::<Notes>(&server);
        simulator.spawn((), move |actor| {
            let look = |actor: &mut Actor<Notes>, reply: Reply<()>| {
                actor.after(SECOND, move |actor| actor.state.add(reply.is_abandoned()));
            };
            actor.when(async move { handle.ask(look).await }, |_, _| {});
            actor.after(SECOND, |actor| actor.stop());
        });
    });
    assert_eq!(found, set(&["", "false", "true"]));
}

#[test]
fn a_late_reply_may_still_come_before_its_caller_stops() {
    let (found, _) = outcomes(Exploration::new(), |simulator| {
        let server = simulator.spawn((), |_| {});
        let handle = simulator.handle::<()>(&server);
        simulator.spawn(Notes::default(), move |actor| {
            let answer = |actor: &mut Actor<()>, reply: Reply<()>| {
                actor.after(SECOND, |actor| actor.after(SECOND, |_| reply.send(())));
            };
            let note = |actor: &mut Actor<Notes>, _| actor.state.add("answered");
            actor.when(async move { handle.ask(answer).await }, note);
            actor.after(SECOND, |actor| actor.stop());
        });
    });
    assert_eq!(found, set(&["", "answered"]));
}

#[test]
fn a_search_that_is_cut_short_is_no_pass() {
    fn tick(actor: &mut Actor<()>) {
        actor.after(SECOND, tick);
    }
    let is_cut = |search: Exploration, set_up: fn(&mut Simulator)| {
        let verdict = search.try_run(|simulator| {
            set_up(simulator);
            simulator.run().unwrap();
        });
        matches!(verdict, Err(Unproved::CutShort(_)))
    };
    assert!(is_cut(Exploration::new().depth(50), |simulator| _ = simulator.spawn((), tick)));
    assert!(is_cut(Exploration::new(), |_| {}));
    // Two clients take 2! * 6! / (3!)^2 / 2! runs.
    assert!(is_cut(Exploration::new().executions(19), |simulator| clients(simulator, 0..2)));
    assert!(!is_cut(Exploration::new().executions(20), |simulator| clients(simulator, 0..2)));
    assert!(is_cut(Exploration::new(), |simulator| {
        simulator.limit(|limits| limits.events = 3);
        clients(simulator, 0..1);
    }));
}

#[test]
fn code_that_does_not_replay_is_reported_as_such() {
    let changes: [fn(&mut Actor<usize>); 3] = [
        |actor| _ = actor.choose(2 + actor.state),
        |actor| (0..actor.state).for_each(|_| actor.when(async {}, |_, ()| {})),
        |actor| assert!(actor.state != 1),
    ];
    for change in changes {
        let mut runs = 0;
        let verdict = Exploration::new().try_run(|simulator| {
            simulator.spawn(runs, move |actor| {
                change(actor);
                actor.when(async {}, |actor, ()| _ = actor.choose(2));
            });
            runs += 1;
            simulator.run().unwrap();
        });
        assert!(matches!(verdict, Err(Unproved::Erratic(_))), "{verdict:?}");
    }
}

#[test]
fn only_a_protocol_with_no_loop_is_finite() {
    use maty_runtime::Protocol;
    assert!(crate::protocols::sale::Sale::spec().is_finite());
    assert!(!Counter::spec().is_finite());
}
