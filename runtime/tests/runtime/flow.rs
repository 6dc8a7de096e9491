//! Flow control: a sender is held to the pace of its receiver, and nothing is lost in silence.

use std::future::pending;
use std::io::{self, Read, Write};
use std::net::{Shutdown, SocketAddr, TcpListener, TcpStream};
use std::sync::Arc;
use std::sync::atomic::{AtomicI64, Ordering::Relaxed};
use std::thread;
use std::time::Duration;

use maty_runtime::Limits;
use maty_runtime::example::counter::{Client, Counter, Server, client, server};
use maty_runtime::prelude::*;
use maty_runtime::raw::{AnyProtocol, AnyRole, Branch, Endpoint, Machine, Spec, Step};

use crate::actors::{read, send};
use crate::payloads::Parcel;
use crate::protocols::post::{Receiver, receiver};
use crate::support::{Notes, Running, note_failures};

/// Where the two roles of a session and their access point are.
#[derive(Clone, Copy, Debug)]
enum Layout {
    Simulated,
    OneNode,
    TwoNodes,
    ThroughAThird,
}

const LAYOUTS: [Layout; 4] =
    [Layout::Simulated, Layout::OneNode, Layout::TwoNodes, Layout::ThroughAThird];

/// Runs an actor for each of two roles, until their nodes end by themselves, and gives their notes.
fn meet<P: 'static>(
    layout: Layout,
    point: fn() -> AccessPoint<P>,
    limit: fn(&mut Limits),
    play: impl Fn(&mut Actor<Notes>, &AccessPoint<P>, usize) + Clone + Send + 'static,
) -> [Notes; 2] {
    let notes = [Notes::default(), Notes::default()];
    let copies = notes.clone();
    let cast = move |system: &mut System, point: AccessPoint<P>, roles: &[usize]| {
        system.limit(limit);
        for &role in roles {
            let (play, point) = (play.clone(), point.clone());
            system.spawn(copies[role].clone(), move |actor| {
                note_failures(actor);
                play(actor, &point, role);
            });
        }
    };
    let (hosted, guests): (&[usize], &[usize]) = match layout {
        Layout::Simulated => {
            let mut simulator = Simulator::new(0);
            cast(&mut simulator, point(), &[0, 1]);
            simulator.run().unwrap();
            return notes;
        }
        Layout::OneNode => {
            Running::start(move |node| cast(node, point(), &[0, 1])).join();
            return notes;
        }
        Layout::TwoNodes => (&[1], &[0]),
        Layout::ThroughAThird => (&[], &[0, 1]),
    };
    let same = cast.clone();
    let (host, address) = Running::listen(move |node| {
        let point = point();
        node.publish("point", &point);
        same(node, point, hosted);
    });
    let visit = |&role: &usize| {
        let cast = cast.clone();
        Running::start(move |node| cast(node, AccessPoint::remote(address, "point"), &[role]))
    };
    Vec::from_iter(guests.iter().map(visit)).into_iter().for_each(|guest| _ = guest.join());
    host.shut_down();
    notes
}

/// Adds 1 so many times, with a pause after each, and counts what it has sent.
fn produce<'s>(
    actor: &mut Actor<Notes>,
    next: client::SendAddOrRead<'s>,
    sent: Arc<AtomicI64>,
    count: i64,
) -> Done<'s> {
    if next.peer_is_cancelled() || sent.fetch_add(1, Relaxed) == count {
        return read(actor, next);
    }
    next.send_add(1).pause(actor, move |actor, next| produce(actor, next, sent, count))
}

/// Rests for 1 ms after each 100 adds, and fails if more than `lead` are on their way.
fn consume<'s>(
    actor: &mut Actor<Notes>,
    next: server::AwaitAddOrRead<'s>,
    (sent, lead): (Arc<AtomicI64>, i64),
    total: i64,
) -> Done<'s> {
    assert!(sent.load(Relaxed) - total <= lead, "{sent:?} sent, and {total} handled");
    next.suspend(actor, move |actor, request| match request {
        server::AddOrRead::Add(_, next) if total % 100 == 0 => {
            next.wait(actor, actor.sleep(Duration::from_millis(1)), move |actor, next, ()| {
                consume(actor, next, (sent, lead), total + 1)
            })
        }
        server::AddOrRead::Add(_, next) => consume(actor, next, (sent, lead), total + 1),
        server::AddOrRead::Read(next) => next.send_total(total).finish(),
    })
}

#[test]
fn a_slow_consumer_gets_every_item_and_its_producer_stays_near() {
    for layout in LAYOUTS {
        let sent = Arc::new(AtomicI64::new(0));
        let play = move |actor: &mut Actor<Notes>, point: &AccessPoint<Counter>, role| {
            let sent = Arc::clone(&sent);
            if role == 0 {
                actor.register(point, Client, |actor, start| produce(actor, start, sent, 50_000));
            } else {
                // The queue, and a window of some 8,000 adds for each of two connections.
                actor.register(point, Server, |actor, own| consume(actor, own, (sent, 18_000), 0));
            }
        };
        let [producer, consumer] = meet(layout, AccessPoint::new, |own| own.queue = 1000, play);
        consumer.are(&[]);
        producer.are(&["total 50000"]);
    }
}

/// It says whether to read, or else to add 1.
const ITEM: Switch<bool> = Switch::new("item");

fn stand_by<'s>(actor: &mut Actor<Notes>, next: client::SendAddOrRead<'s>) -> Done<'s> {
    next.freeze(actor, ITEM, |actor, next, is_last| {
        if is_last { read(actor, next) } else { stand_by(actor, next.send_add(1)) }
    })
}

#[test]
fn a_producer_that_drives_a_frozen_session_is_held_too() {
    fn tick(actor: &mut Actor<Notes>, sent: Arc<AtomicI64>, inline: bool) {
        let is_last = sent.fetch_add(10, Relaxed) == 5000;
        for _ in 0..if is_last { 1 } else { 10 } {
            if inline { _ = actor.ibecome(ITEM, is_last) } else { actor.become_(ITEM, is_last) }
        }
        if !is_last {
            actor.when(async {}, move |actor, ()| tick(actor, sent, inline));
        }
    }
    let layouts = [Layout::Simulated, Layout::OneNode];
    for (layout, inline) in layouts.into_iter().flat_map(|own| [(own, true), (own, false)]) {
        let sent = Arc::new(AtomicI64::new(0));
        let play = move |actor: &mut Actor<Notes>, point: &AccessPoint<Counter>, role| {
            let sent = Arc::clone(&sent);
            if role == 0 {
                actor.register(point, Client, move |actor, start| {
                    actor.when(async {}, move |actor, ()| tick(actor, sent, inline));
                    stand_by(actor, start)
                });
            } else {
                actor.register(point, Server, |actor, own| consume(actor, own, (sent, 400), 0));
            }
        };
        let [producer, consumer] = meet(layout, AccessPoint::new, |own| own.queue = 200, play);
        consumer.are(&[]);
        producer.are(&["total 5000"]);
    }
}

#[test]
fn a_pipeline_that_moves_is_not_stalled_however_long_its_first_sender_waits() {
    fn forward<'s>(actor: &mut Actor<Notes>, request: server::AddOrRead<'s>) -> Done<'s> {
        assert!(actor.ibecome(ITEM, matches!(request, server::AddOrRead::Read(_))));
        match request {
            server::AddOrRead::Add(_, next) => next.suspend(actor, forward),
            server::AddOrRead::Read(next) => next.send_total(0).finish(),
        }
    }
    fn dawdle<'s>(actor: &mut Actor<i64>, request: server::AddOrRead<'s>) -> Done<'s> {
        match request {
            server::AddOrRead::Add(amount, next) => {
                actor.state += amount;
                let rest = actor.sleep(Duration::from_secs(10));
                next.wait(actor, rest, |actor, next, ()| next.suspend(actor, dawdle))
            }
            server::AddOrRead::Read(next) => next.send_total(actor.state).finish(),
        }
    }
    // The forwarder is held until 25 items are gone, which takes four times the stall.
    Simulator::try_seeds(0..3, |simulator| {
        let (notes, [first, second]) = (Notes::default(), [(); 2].map(|()| AccessPoint::new()));
        let (inward, outward) = (first.clone(), second.clone());
        simulator.limit(|limits| limits.queue = 50);
        simulator.spawn(notes.clone(), move |actor| {
            actor.register(&first, Client, |actor, own| produce(actor, own, Arc::default(), 300));
        });
        simulator.spawn(notes.clone(), move |actor| {
            actor.register(&outward, Client, move |actor, start| {
                actor.register(&inward, Server, |actor, own| own.suspend(actor, forward));
                stand_by(actor, start)
            });
        });
        simulator.spawn(0, move |actor| {
            actor.register(&second, Server, |actor, own| own.suspend(actor, dawdle));
        });
        assert_eq!(simulator.run().unwrap().crashes, 0);
        notes.are(&["total 0", "total 300"]);
    });
}

#[test]
fn large_messages_from_many_actors_all_arrive() {
    let notes = Notes::default();
    let (server, address) = Running::listen(sink(&notes, Duration::from_millis(20)));
    let senders = Running::start(move |node| {
        for _ in 0..64 {
            node.spawn(Notes::default(), move |actor| send_texts(actor, address, 2));
        }
    });
    senders.join();
    server.shut_down();
    notes.are(&["2 parcels"; 64]);
}

fn send_texts(actor: &mut Actor<Notes>, address: SocketAddr, count: usize) {
    let parcels = (0..count).map(|_| Parcel::Text("x".repeat(500_000)));
    send(actor, &AccessPoint::remote(address, "post"), parcels.collect());
}

/// Sets up a node that rests before each parcel, and notes how many each session had.
fn sink(notes: &Notes, rest: Duration) -> impl FnOnce(&mut Node) + use<> {
    fn take<'s>(
        actor: &mut Actor<Notes>,
        next: receiver::AwaitParcelOrStop<'s>,
        (rest, count): (Duration, usize),
    ) -> Done<'s> {
        next.wait(actor, actor.sleep(rest), move |actor, next, ()| {
            next.suspend(actor, move |actor, message| match message {
                receiver::ParcelOrStop::Parcel(_, next) => take(actor, next, (rest, count + 1)),
                receiver::ParcelOrStop::Stop(end) => {
                    actor.state.add(format!("{count} parcels"));
                    end.finish()
                }
            })
        })
    }
    let notes = notes.clone();
    move |node| {
        let point = AccessPoint::new();
        node.publish("post", &point);
        node.spawn(notes, move |actor| {
            note_failures(actor);
            actor.accept(&point, Receiver, move |actor, start| take(actor, start, (rest, 0)));
        });
    }
}

#[test]
fn a_node_that_ends_waits_for_a_slow_peer_while_there_is_progress() {
    let notes = Notes::default();
    let (server, address) = Running::listen(sink(&notes, Duration::from_millis(100)));
    // The peer needs 6 s, which is more than the sender would wait with no progress.
    Running::start(move |node| {
        node.limit(|limits| limits.stall = Duration::from_secs(4));
        node.spawn(Notes::default(), move |actor| send_texts(actor, address, 60));
    })
    .join();
    server.shut_down();
    notes.are(&["60 parcels"]);
}

#[test]
fn a_node_that_gives_up_on_its_last_messages_returns_an_error() {
    let set_up = sink(&Notes::default(), Duration::MAX);
    let (server, address) = Running::listen(|node| {
        node.limit(|limits| limits.grace = Duration::ZERO);
        set_up(node);
    });
    let mut node = Node::new();
    node.limit(|limits| limits.stall = Duration::from_millis(300));
    node.spawn(Notes::default(), move |actor| send_texts(actor, address, 5));
    let error = node.run_blocking().unwrap_err().to_string();
    assert!(error.contains("were not delivered"), "{error}");
    server.shut_down();
}

#[test]
fn a_receiver_that_takes_nothing_fails_its_sender_after_the_stall() {
    for layout in [Layout::Simulated, Layout::OneNode, Layout::TwoNodes] {
        let play = |actor: &mut Actor<Notes>, point: &AccessPoint<Counter>, role| {
            if role == 0 {
                actor.on_failure(|actor, failure| {
                    actor.state.add(format!("{:?}: {failure}", failure.kind()));
                    actor.shut_down();
                });
                let sent = Arc::default();
                return actor
                    .register(point, Client, |actor, own| produce(actor, own, sent, 30_000));
            }
            actor.register(point, Server, |actor, start| {
                start.wait(actor, pending(), |_, start, ()| start.leave())
            });
        };
        let limit = |limits: &mut Limits| {
            (limits.queue, limits.stall) = (100, Duration::from_millis(300));
            limits.grace = Duration::from_millis(10);
        };
        let [producer, _] = meet(layout, AccessPoint::new, limit, play);
        producer.are(&["Overflow: Client of Counter gave up on Server: nothing was taken"]);
    }
}

/// Each role sends all its items before it receives the other's.
static SWAP: Spec = Spec::new(
    "Swap",
    &["done", "item"],
    &[
        Machine::new("A", &[Step::Send(1, SENT), Step::Receive(1, RECEIVED), Step::End]),
        Machine::new("B", &[Step::Send(0, SENT), Step::Receive(0, RECEIVED), Step::End]),
    ],
);
const SENT: &[Branch] = &[Branch::new(0, "Unit", 1), Branch::new(1, "Unit", 0)];
const RECEIVED: &[Branch] = &[Branch::new(0, "Unit", 2), Branch::new(1, "Unit", 1)];

fn give<'s>(actor: &mut Actor<Notes>, mut own: Endpoint<'s>, left: u32, size: u32) -> Done<'s> {
    (0..size).for_each(|_| own.send(1, ()));
    if left > 1 {
        return own.pause(actor, move |actor, own| give(actor, own, left - 1, size));
    }
    own.send(0, ());
    take(actor, own, 0)
}

fn take<'s>(actor: &mut Actor<Notes>, own: Endpoint<'s>, count: u32) -> Done<'s> {
    own.suspend(actor, move |actor, delivery| match (delivery.branch(), delivery.take()) {
        (1, Ok(((), own))) => take(actor, own, count + 1),
        (_, Ok(((), own))) => {
            actor.state.add(format!("{count} items"));
            own.finish()
        }
        (_, Err(done)) => done,
    })
}

/// Both roles send `bursts` bursts of `size` items, with a pause after each but the last.
fn swap(layout: Layout, bursts: u32, size: u32) -> [Notes; 2] {
    let play = move |actor: &mut Actor<Notes>, point: &AccessPoint<AnyProtocol>, role| {
        let role = AnyRole::new(&SWAP, role);
        actor.register(point, role, move |actor, own| give(actor, own, bursts, size));
    };
    meet(layout, || SWAP.access_point(), |limits| limits.queue = 2000, play)
}

#[test]
fn if_holding_senders_would_deadlock_both_are_told_why() {
    for layout in LAYOUTS {
        for notes in swap(layout, 300, 100) {
            notes.are(&["Overflow"]);
            notes.are(&["deadlock"]);
        }
    }
}

#[test]
fn senders_that_fit_the_limit_or_have_no_more_to_send_do_not_deadlock() {
    for layout in LAYOUTS {
        swap(layout, 19, 100).iter().for_each(|notes| notes.are(&["1900 items"]));
        swap(layout, 1, 30_000).iter().for_each(|notes| notes.are(&["30000 items"]));
    }
}

#[test]
fn a_deadlock_of_three_nodes_through_a_fourth_is_found() {
    static RING: Spec = Spec::new(
        "Ring",
        &["done", "item"],
        &[
            Machine::new("A", &[Step::Send(1, SENT), Step::Receive(2, RECEIVED), Step::End]),
            Machine::new("B", &[Step::Send(2, SENT), Step::Receive(0, RECEIVED), Step::End]),
            Machine::new("C", &[Step::Send(0, SENT), Step::Receive(1, RECEIVED), Step::End]),
        ],
    );
    let (host, address) = Running::listen(|node| node.publish("ring", &RING.access_point()));
    let notes = Notes::default();
    let play = |role| {
        let notes = notes.clone();
        Running::start(move |node| {
            node.limit(|limits| limits.queue = 2000);
            node.spawn(notes, move |actor| {
                note_failures(actor);
                let (point, role) =
                    (AccessPoint::remote(address, "ring"), AnyRole::new(&RING, role));
                actor.register(&point, role, |actor, own| give(actor, own, 300, 100));
            });
        })
    };
    [0, 1, 2].map(play).into_iter().for_each(|node| _ = node.join());
    host.shut_down();
    // One cut frees the rest, so the third role may get all its items or fail in its turn.
    let all = notes.all();
    let told = all.iter().filter(|note| note.contains("deadlock")).count();
    assert!(all.len() == 3 && told >= 2, "{all:?}");
}

#[test]
fn a_node_that_ends_waits_for_a_slow_connection() {
    let notes = Notes::default();
    let (server, behind) = Running::listen(sink(&notes, Duration::ZERO));
    let front = TcpListener::bind("127.0.0.1:0").unwrap();
    let address = front.local_addr().unwrap();
    // It takes over 5 s to pass on what the sender has written at once.
    thread::spawn(move || {
        let (mut near, mut far) = (front.accept().unwrap().0, TcpStream::connect(behind).unwrap());
        let (mut back, mut from) = (near.try_clone().unwrap(), far.try_clone().unwrap());
        thread::spawn(move || io::copy(&mut from, &mut back).and(back.shutdown(Shutdown::Write)));
        let mut bytes = [0; 10_000];
        while let Ok(count @ 1..) = near.read(&mut bytes) {
            far.write_all(&bytes[..count])?;
            thread::sleep(Duration::from_millis(100));
        }
        far.shutdown(Shutdown::Write)
    });
    Running::start(move |node| {
        node.limit(|own| (own.stall, own.heartbeat) = (Duration::from_secs(3), own.heartbeat / 5));
        node.spawn(Notes::default(), move |actor| send_texts(actor, address, 1));
    })
    .join();
    notes.wait_for(1, "1 parcels");
    server.shut_down();
}
