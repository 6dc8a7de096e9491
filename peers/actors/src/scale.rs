//! Many open sessions on one actor, and the simulator's speed.

use std::cell::Cell;
use std::rc::Rc;

use maty_runtime::prelude::*;

use crate::in_maty::{set_up, start_ponger};
use crate::protocol::rally::{Pinger, Ponger, pinger};
use crate::{Effort, Savina};

/// An actor that opens sessions with one server, and then pings in some of them.
struct Client {
    sessions: i64,
    busy: i64,
    /// The round trips that are still to begin, and still to end.
    to_send: i64,
    to_hear: i64,
    opened: i64,
    effort: Effort,
    figures: Rc<Figures>,
}

#[derive(Default)]
struct Figures {
    resident: Cell<f64>,
    began: Cell<f64>,
    ended: Cell<f64>,
}

fn resident() -> f64 {
    memory_stats::memory_stats().expect("the system tells the memory in use").physical_mem as f64
}

const GO: Switch<()> = Switch::new("go");

/// Each session makes one round trip, so that its queues exist, and is then frozen.
fn open<'s>(actor: &mut Actor<Client>, start: pinger::SendPingOrStop<'s>) -> Done<'s> {
    start.send_ping(0).suspend(actor, |actor, pinger::Pong::Pong(_, next)| {
        actor.state.opened += 1;
        let done = next.freeze(actor, GO, |actor, next, ()| ping(actor, next));
        if actor.state.opened == actor.state.sessions {
            actor.state.figures.resident.set(resident());
            actor.state.figures.began.set(actor.state.effort.now());
            (0..actor.state.busy).for_each(|_| assert!(actor.ibecome(GO, ())));
        }
        done
    })
}

fn ping<'s>(actor: &mut Actor<Client>, next: pinger::SendPingOrStop<'s>) -> Done<'s> {
    if actor.state.to_send == 0 {
        return next.freeze(actor, GO, |actor, next, ()| ping(actor, next));
    }
    actor.state.to_send -= 1;
    next.send_ping(0).suspend(actor, |actor, pinger::Pong::Pong(_, next)| {
        let Client { to_hear, effort, figures, .. } = &mut actor.state;
        *to_hear -= 1;
        if *to_hear == 0 {
            figures.ended.set(effort.now());
        }
        ping(actor, next)
    })
}

/// The bytes of each session, and the nanoseconds of each message once all are open.
fn serve(effort: Effort, sessions: i64, busy: i64, trips: i64) -> (f64, f64) {
    let (mut node, point, figures) = (Node::new(), AccessPoint::new(), Rc::<Figures>::default());
    let (before, same) = (resident(), point.clone());
    let client = Client {
        sessions,
        busy,
        to_send: trips,
        to_hear: trips,
        opened: 0,
        effort,
        figures: Rc::clone(&figures),
    };
    node.spawn(0, move |actor| actor.accept(&same, Ponger, start_ponger));
    node.spawn(client, move |actor| {
        (0..sessions).for_each(|_| actor.register(&point, Pinger, open))
    });
    let summary = node.run_blocking().expect("the node runs");
    assert_eq!((summary.waiting as i64, summary.crashes), (sessions, 0));
    assert_eq!(summary.events as i64, 6 * sessions + 4 * trips);
    let bytes = (figures.resident.get() - before) / sessions as f64;
    (bytes, (figures.ended.get() - figures.began.get()) / (2 * trips) as f64)
}

pub fn sessions(effort: Effort) {
    let (many, trips) = (effort.size(100_000), effort.size(500_000));
    let (bytes, _) = serve(effort, many, 10, 10);
    let [few, idle, busy] = effort.medians([
        &|| serve(effort, 10, 10, trips).1,
        &|| serve(effort, many, 10, trips).1,
        &|| serve(effort, many, many, trips).1,
    ]);
    println!("| Open sessions | Of them busy | Nanoseconds for each message | Against ten |");
    println!("|{}", " ---: |".repeat(4));
    for (open, active, figure) in [(10, 10, few), (many, 10, idle), (many, many, busy)] {
        println!("| {open} | {active} | {figure:.0} | {:.2} |", figure / few);
    }
    println!("\nEach of {many} sessions takes {bytes:.0} bytes, for both of its ends.");
}

pub fn simulator(effort: Effort) {
    println!("| Simulator | Million events a second |\n| --- | ---: |");
    for (name, benchmark) in [
        ("Ping-pong", Savina::PingPong(effort.size(200_000))),
        ("Counting", Savina::Counting(effort.size(400_000))),
        ("Thread ring", Savina::ThreadRing(effort.size(400_000))),
        ("Fibonacci", Savina::Fibonacci(if effort.quick { 12 } else { 22 })),
    ] {
        let [rate] = effort.medians([&|| {
            let (began, mut simulator) = (effort.now(), Simulator::new(0));
            let answer = set_up(&mut simulator, benchmark);
            let events = simulator.run().expect("no actor panics").events;
            drop(simulator);
            assert_eq!(answer.get(), benchmark.answer());
            1e3 * events as f64 / (effort.now() - began)
        }]);
        println!("| {name} | {rate:.1} |");
    }
}
