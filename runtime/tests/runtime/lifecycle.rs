//! Supervision, cancellation, deadlines, handles and the notice of a shutdown.

use std::cell::RefCell;
use std::future::pending;
use std::rc::Rc;
use std::time::Duration;

use maty_runtime::example::counter::{Client, Counter, Server};
use maty_runtime::prelude::*;
use maty_runtime::{FailureKind, Handle};

use crate::actors::{count, counter, read, serve};
use crate::support::{FOR_EVER, Logs, Notes, Running, note_failures};

const SECOND: Duration = Duration::from_secs(1);
const HOLD: Switch<()> = Switch::new("hold");

#[test]
fn a_supervised_child_restarts_ever_more_slowly_until_it_has_lived_long() {
    let (mut simulator, births) = (Simulator::new(0), Rc::new(RefCell::new(Vec::new())));
    let same = Rc::clone(&births);
    simulator.jitter(Duration::ZERO);
    simulator.supervise(
        move || Rc::clone(&same),
        |child| {
            child.state.borrow_mut().push(child.now().as_millis());
            let count = child.state.borrow().len();
            match count {
                10 => child.after(10 * SECOND, |child| child.raise("worn out")),
                11 => {}
                _ => child.raise("broken"),
            }
        },
    );
    assert!(simulator.run().unwrap().quiescent);
    let waits = Vec::from_iter(births.borrow().windows(2).map(|pair| pair[1] - pair[0]));
    assert_eq!(waits, [50, 100, 200, 400, 800, 1600, 3200, 5000, 5000, 10_050]);
}

#[test]
fn clients_wait_for_a_supervised_server_and_not_for_one_that_nothing_restarts() {
    for (is_supervised, note) in [(true, "total 1"), (false, "played Server is gone")] {
        Simulator::try_seeds(0..50, |simulator| {
            let (point, notes) = (AccessPoint::<Counter>::new(), Notes::default());
            let same = point.clone();
            let server = move |actor: &mut Actor<Notes>| {
                counter(actor, same.clone());
                if actor.now() < SECOND {
                    actor.after(SECOND, |actor| actor.raise("broken"));
                }
            };
            if is_supervised {
                simulator.supervise(Notes::default, server);
            } else {
                simulator.spawn(Notes::default(), server);
            }
            simulator.spawn(notes.clone(), |actor| {
                actor.after(SECOND * 102 / 100, move |actor| count(actor, &point, 1));
            });
            simulator.run().unwrap();
            notes.are(&[note]);
        });
    }
}

#[test]
fn children_and_their_sessions_end_with_their_parent() {
    for crashes in [false, true] {
        let (logs, mut simulator, notes) = (Logs::new(), Simulator::new(0), Notes::default());
        let (point, held) = (AccessPoint::new(), Rc::new(()));
        let (same, state) = (point.clone(), Rc::clone(&held));
        simulator.log_to(logs.path("run")).unwrap();
        simulator.spawn(notes.clone(), |actor| counter(actor, same));
        simulator.spawn((), move |parent| {
            parent.spawn_child((), |child| {
                child.spawn_child(state, move |actor| {
                    actor.register(&point, Client, |actor, start| {
                        start.wait(actor, pending(), |_, next, ()| next.leave())
                    });
                });
            });
            parent.after(SECOND, move |own| if crashes { own.raise("no") } else { own.stop() });
        });
        let summary = simulator.run().unwrap();
        assert_eq!((summary.crashes, summary.quiescent), (u64::from(crashes), true));
        assert_eq!(Rc::strong_count(&held), 1);
        notes.are(&["Cancelled"]);
        assert!(logs.verify().contains("to quiescence"));
    }
}

/// Begins one of each thing that a scope holds. Each notes it if it happens.
fn begin_all(actor: &mut Actor<Notes>, point: &AccessPoint<Counter>, doomed: &Pid) {
    actor.after(2 * SECOND, |actor| actor.state.add("timer"));
    actor.when(actor.sleep(2 * SECOND), |actor, ()| actor.state.add("work"));
    actor.monitor(doomed, |actor, _| actor.state.add("monitor"));
    actor.register(point, Client, read);
}

#[test]
fn a_scope_is_cancelled_or_runs_out_of_time_as_a_whole() {
    for (way, expected) in [
        ("left", &["monitor", "timer", "total 0", "work"][..]),
        ("cancelled", &[]),
        ("timed", &["Timeout: Client of Counter could not register: the time ran out"]),
    ] {
        Simulator::try_seeds(0..20, |simulator| {
            let (point, notes) = (AccessPoint::new(), Notes::default());
            let same = point.clone();
            let doomed = simulator.spawn((), |own| own.after(2 * SECOND, |own| own.raise("no")));
            simulator
                .spawn(Notes::default(), |own| own.after(2 * SECOND, |own| counter(own, same)));
            simulator.spawn(notes.clone(), move |actor| {
                note_failures(actor);
                let timeout = if way == "timed" { SECOND } else { FOR_EVER };
                let scope = actor.scope_timeout(timeout, |own| begin_all(own, &point, &doomed));
                if way == "cancelled" {
                    actor.after(SECOND, move |actor| actor.cancel(scope));
                }
            });
            assert!(simulator.run().unwrap().quiescent && simulator.now() < 3 * SECOND);
            let mut all = notes.all();
            all.sort();
            assert_eq!(all, expected);
        });
    }
}

#[test]
fn an_accept_is_cancelled_after_any_number_of_sessions() {
    let (mut simulator, point, notes) = (Simulator::new(0), AccessPoint::new(), Notes::default());
    for start in [0, 1, 3] {
        let point = point.clone();
        simulator.spawn(notes.clone(), move |actor| {
            actor.after(start * SECOND, move |actor| count(actor, &point, 1));
        });
    }
    simulator.spawn(Notes::default(), |actor| {
        let serving = actor.scope(|actor| counter(actor, point));
        actor.after(2 * SECOND, move |actor| actor.cancel(serving));
    });
    simulator.run().unwrap();
    notes.are(&["total 1", "total 1", "the actor that played Server is gone"]);
}

#[test]
fn a_frozen_session_times_out_or_is_cancelled_or_left() {
    let (mut simulator, point) = (Simulator::new(0), AccessPoint::new());
    let (served, notes, same) = (Notes::default(), Notes::default(), point.clone());
    simulator.spawn(served.clone(), |actor| counter(actor, same));
    simulator.spawn(notes.clone(), move |actor| {
        for seconds in [1, 9, 9, 9] {
            actor.register(&point, Client, move |actor, start| {
                let session = start.session();
                if actor.frozen(HOLD) == 3 {
                    actor.after(SECOND / 2, move |actor| assert!(actor.leave(session)));
                }
                let failed = |actor: &mut Actor<Notes>, own: Failure| actor.state.add(own);
                start.freeze_timeout(
                    actor,
                    HOLD,
                    seconds * SECOND,
                    |_, _, ()| unreachable!(),
                    failed,
                )
            });
        }
        actor.after(2 * SECOND, |actor| {
            let counts = [actor.frozen(HOLD), actor.cancel_frozen(HOLD), actor.frozen(HOLD)];
            actor.state.add(format!("{counts:?}"));
        });
    });
    simulator.run().unwrap();
    notes.are(&["the time ran out", "[2, 2, 0]"]);
    served.are(&["Cancelled"; 4]);
}

#[test]
fn a_handle_calls_from_other_threads_and_lasts_across_restarts() {
    let (handle, calls) = Handle::<Rc<i64>>::new();
    let node = Running::start(move |node| {
        node.supervise(|| Rc::new(7), move |actor| actor.take_calls(&calls));
    });
    let call = |handle: Handle<Rc<i64>>| {
        std::thread::spawn(move || {
            let runtime = tokio::runtime::Builder::new_current_thread().build().unwrap();
            // To be spawned, the future has to be `Send`.
            let task = runtime.spawn(async move {
                let crashed = handle.call::<()>(|actor| actor.raise("broken")).await;
                assert_eq!(crashed.unwrap_err().kind(), FailureKind::Cancelled);
                let later = handle.ask(|actor, reply| {
                    actor.when(async {}, |actor, ()| reply.send(*actor.state * 6));
                });
                later.await.unwrap()
            });
            runtime.block_on(task).unwrap()
        })
    };
    (0..2).for_each(|_| assert_eq!(call(handle.clone()).join().unwrap(), 42));
    // The handle is still held, and the shutdown does not wait for it.
    assert_eq!(node.shut_down().crashes, 2);
    let runtime = tokio::runtime::Builder::new_current_thread().build().unwrap();
    let error = runtime.block_on(handle.call(|_| ())).unwrap_err();
    assert_eq!(error.to_string(), "the actor is gone");
}

#[test]
fn a_node_runs_while_a_handle_is_held() {
    let mut node = Node::new();
    let pid = node.spawn(5_u8, |_| {});
    let handle = node.handle::<u8>(&pid);
    let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build().unwrap();
    let caller = runtime.spawn(async move {
        tokio::time::sleep(Duration::from_millis(20)).await;
        handle.call(|actor| actor.state).await
    });
    assert!(runtime.block_on(node.run()).unwrap().quiescent);
    assert_eq!(runtime.block_on(caller).unwrap().unwrap(), 5);
}

#[test]
fn an_actor_hears_of_a_shutdown_and_can_end_what_it_would_wait_for() {
    let notes = Notes::default();
    let copy = notes.clone();
    let node = Running::start(|node| {
        node.limit(|limits| limits.grace = 2 * FOR_EVER);
        node.spawn(copy, |actor| {
            let point = AccessPoint::new();
            actor.register(&point, Server, |actor, start| serve(actor, start, 0));
            actor.register(&point, Client, |actor, start| {
                actor.state.add(actor.is_shutting_down());
                start.wait(actor, pending(), |_, next, ()| next.leave())
            });
            actor.on_shutdown(|actor| {
                actor.state.add(actor.is_shutting_down());
                actor.stop();
            });
        });
    });
    notes.wait_for(1, "false");
    node.shut_down();
    notes.are(&["false", "true"]);
}
