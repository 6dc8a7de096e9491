//! Savina's benchmarks in kameo. Mailboxes are unbounded, so that a send never waits.

use std::convert::Infallible;
use std::sync::{Arc, OnceLock};

use kameo::actor::{Actor, ActorRef, Spawn};
use kameo::mailbox;
use kameo::message::{Context, Message};
use tokio::sync::mpsc::{UnboundedSender, unbounded_channel};

use crate::in_maty::BURST;
use crate::{RING, Savina};

type Goal = UnboundedSender<i64>;

pub async fn run(benchmark: Savina) -> i64 {
    let (goal, mut answer) = unbounded_channel();
    let started = async move {
        match benchmark {
            Savina::PingPong(rounds) => ring(2, 2 * rounds, goal),
            Savina::Counting(count) => produce(count, goal).await,
            Savina::ThreadRing(hops) => ring(RING, hops, goal),
            Savina::Fibonacci(n) => ask(Caller::Root(goal), n),
        }
    };
    tokio::spawn(started).await.expect("it does not panic");
    let answer = answer.recv().await.expect("the run has an answer");
    if matches!(benchmark, Savina::PingPong(_)) { answer / 2 } else { answer }
}

fn spawn<A: Actor<Args = A>>(actor: A) -> ActorRef<A> {
    A::spawn_with_mailbox(actor, mailbox::unbounded())
}

fn tell<A: Actor + Message<M>, M: Send + 'static>(actor: &ActorRef<A>, message: M) {
    assert!(actor.tell(message).try_send().is_ok(), "an actor has stopped");
}

fn reach(goal: &Goal, answer: i64) {
    goal.send(answer).expect("the run waits for it");
}

/// What `#[derive(Actor)]` writes.
macro_rules! actors {
    ($($name:ident),*) => {$(
        impl Actor for $name {
            type Args = Self;
            type Error = Infallible;

            async fn on_start(state: Self, _: ActorRef<Self>) -> Result<Self, Infallible> {
                Ok(state)
            }
        }
    )*};
}

actors!(Link, Counter, Call);

// The thread ring, and ping-pong, which is a ring of two

struct Link {
    hops: i64,
    goal: Goal,
    next: Arc<OnceLock<ActorRef<Link>>>,
}

fn ring(size: i64, hops: i64, goal: Goal) {
    let link = |next| spawn(Link { hops, goal: goal.clone(), next });
    let closing = Arc::default();
    let first = (1..size).fold(link(Arc::clone(&closing)), |next, _| link(Arc::new(next.into())));
    tell(closing.get_or_init(|| first), 1);
}

impl Message<i64> for Link {
    type Reply = ();

    async fn handle(&mut self, hops: i64, _: &mut Context<Self, ()>) {
        match self.next.get() {
            Some(next) if hops < self.hops => tell(next, hops + 1),
            _ => reach(&self.goal, hops),
        }
    }
}

// Counting

struct Counter(i64);

async fn produce(count: i64, goal: Goal) {
    let counter = spawn(Counter(0));
    for sent in 1..=count {
        tell(&counter, 1);
        if sent % BURST == 0 {
            tokio::task::yield_now().await;
        }
    }
    tell(&counter, goal);
}

impl Message<i64> for Counter {
    type Reply = ();

    async fn handle(&mut self, amount: i64, _: &mut Context<Self, ()>) {
        self.0 += amount;
    }
}

impl Message<Goal> for Counter {
    type Reply = ();

    async fn handle(&mut self, goal: Goal, _: &mut Context<Self, ()>) {
        reach(&goal, self.0);
    }
}

// Fibonacci. An actor stops when nobody has its address.

struct Call {
    caller: Caller,
    first: Option<i64>,
}

enum Caller {
    Root(Goal),
    Parent(ActorRef<Call>),
}

struct Request(i64);

struct Response(i64);

fn ask(caller: Caller, n: i64) {
    tell(&spawn(Call { caller, first: None }), Request(n));
}

impl Call {
    fn respond(&self, value: i64) {
        match &self.caller {
            Caller::Root(goal) => reach(goal, value),
            Caller::Parent(parent) => tell(parent, Response(value)),
        }
    }
}

impl Message<Request> for Call {
    type Reply = ();

    async fn handle(&mut self, Request(n): Request, context: &mut Context<Self, ()>) {
        if n <= 2 {
            return self.respond(1);
        }
        ask(Caller::Parent(context.actor_ref().clone()), n - 1);
        ask(Caller::Parent(context.actor_ref().clone()), n - 2);
    }
}

impl Message<Response> for Call {
    type Reply = ();

    async fn handle(&mut self, Response(value): Response, _: &mut Context<Self, ()>) {
        if let Some(first) = self.first.replace(value) {
            self.respond(first + value);
        }
    }
}
