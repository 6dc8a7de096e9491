//! Savina's benchmarks in actix, on one arbiter. `do_send` is its cheapest send: it never waits.

use std::sync::mpsc::{Sender, channel};

use actix::prelude::*;

use crate::in_maty::BURST;
use crate::{RING, Savina};

pub fn run(benchmark: Savina) -> i64 {
    let (system, (sender, answer)) = (System::new(), channel());
    let goal = Goal(sender);
    system.block_on(async {
        match benchmark {
            Savina::PingPong(rounds) => {
                let pinger = Pinger::create(|context| Pinger {
                    rounds,
                    goal,
                    ponger: Ponger(context.address()).start(),
                });
                pinger.do_send(Number(0));
            }
            Savina::Counting(count) => {
                let counter = Counter(0).start();
                for sent in 1..=count {
                    counter.do_send(Number(1));
                    if sent % BURST == 0 {
                        tokio::task::yield_now().await;
                    }
                }
                // It would stop with mail unread if nobody had its address.
                counter.send(goal).await.expect("the counter runs");
            }
            Savina::ThreadRing(hops) => {
                let link = |next| Link { hops, goal: goal.clone(), next };
                let first = Link::create(|context| {
                    link((1..RING).fold(context.address(), |next, _| link(next).start()))
                });
                first.do_send(Number(1));
            }
            Savina::Fibonacci(n) => ask(Caller::Root(goal), n),
        }
    });
    system.run().expect("the system runs");
    answer.try_recv().expect("the run has an answer")
}

struct Number(i64);

struct Request(i64);

#[derive(Clone)]
struct Goal(Sender<i64>);

impl Goal {
    fn reach(&self, answer: i64) {
        self.0.send(answer).expect("the run waits for it");
        System::current().stop();
    }
}

impl Message for Number {
    type Result = ();
}

impl Message for Request {
    type Result = ();
}

impl Message for Goal {
    type Result = ();
}

// Ping-pong

struct Pinger {
    rounds: i64,
    goal: Goal,
    ponger: Addr<Ponger>,
}

struct Ponger(Addr<Pinger>);

impl Actor for Pinger {
    type Context = Context<Self>;
}

impl Actor for Ponger {
    type Context = Context<Self>;
}

impl Handler<Number> for Pinger {
    type Result = ();

    fn handle(&mut self, Number(count): Number, _: &mut Context<Self>) {
        if count < self.rounds {
            self.ponger.do_send(Number(count))
        } else {
            self.goal.reach(count)
        }
    }
}

impl Handler<Number> for Ponger {
    type Result = ();

    fn handle(&mut self, Number(count): Number, _: &mut Context<Self>) {
        self.0.do_send(Number(count + 1));
    }
}

// Counting

struct Counter(i64);

impl Actor for Counter {
    type Context = Context<Self>;
}

impl Handler<Number> for Counter {
    type Result = ();

    fn handle(&mut self, Number(amount): Number, _: &mut Context<Self>) {
        self.0 += amount;
    }
}

impl Handler<Goal> for Counter {
    type Result = ();

    fn handle(&mut self, goal: Goal, _: &mut Context<Self>) {
        goal.reach(self.0);
    }
}

// The thread ring

struct Link {
    hops: i64,
    goal: Goal,
    next: Addr<Link>,
}

impl Actor for Link {
    type Context = Context<Self>;
}

impl Handler<Number> for Link {
    type Result = ();

    fn handle(&mut self, Number(hops): Number, _: &mut Context<Self>) {
        if hops < self.hops { self.next.do_send(Number(hops + 1)) } else { self.goal.reach(hops) }
    }
}

// Fibonacci. An actor stops when nobody has its address.

struct Call {
    caller: Caller,
    first: Option<i64>,
}

enum Caller {
    Root(Goal),
    Parent(Addr<Call>),
}

fn ask(caller: Caller, n: i64) {
    Call { caller, first: None }.start().do_send(Request(n));
}

impl Call {
    fn respond(&self, value: i64) {
        match &self.caller {
            Caller::Root(goal) => goal.reach(value),
            Caller::Parent(parent) => parent.do_send(Number(value)),
        }
    }
}

impl Actor for Call {
    type Context = Context<Self>;
}

impl Handler<Request> for Call {
    type Result = ();

    fn handle(&mut self, Request(n): Request, context: &mut Context<Self>) {
        if n <= 2 {
            return self.respond(1);
        }
        ask(Caller::Parent(context.address()), n - 1);
        ask(Caller::Parent(context.address()), n - 2);
    }
}

impl Handler<Number> for Call {
    type Result = ();

    fn handle(&mut self, Number(value): Number, _: &mut Context<Self>) {
        if let Some(first) = self.first.replace(value) {
            self.respond(first + value);
        }
    }
}
