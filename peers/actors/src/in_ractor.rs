//! Savina's benchmarks in ractor. Its actors are unnamed and unsupervised, and start without being
//! waited for.

use std::sync::Arc;
use std::sync::OnceLock;

use ractor::{Actor, ActorProcessingErr, ActorRef, ActorRuntime};
use tokio::sync::mpsc::{UnboundedSender, unbounded_channel};

use crate::in_maty::BURST;
use crate::{RING, Savina};

type Goal = UnboundedSender<i64>;
type Handled<T = ()> = Result<T, ActorProcessingErr>;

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
    tokio::spawn(started).await.expect("it does not panic").expect("the actors start");
    let answer = answer.recv().await.expect("the run has an answer");
    if matches!(benchmark, Savina::PingPong(_)) { answer / 2 } else { answer }
}

fn spawn<A: Actor>(actor: A, arguments: A::Arguments) -> Handled<ActorRef<A::Msg>> {
    Ok(ActorRuntime::spawn_instant(None, actor, arguments)?.0)
}

// The thread ring, and ping-pong, which is a ring of two

struct Link {
    hops: i64,
    goal: Goal,
    next: Arc<OnceLock<ActorRef<i64>>>,
}

fn ring(size: i64, hops: i64, goal: Goal) -> Handled {
    let link = |next| spawn(Link { hops, goal: goal.clone(), next }, ());
    let closing = Arc::default();
    let mut first = link(Arc::clone(&closing))?;
    for _ in 1..size {
        first = link(Arc::new(first.into()))?;
    }
    Ok(closing.get_or_init(|| first).cast(1)?)
}

impl Actor for Link {
    type Msg = i64;
    type State = ();
    type Arguments = ();

    async fn pre_start(&self, _: ActorRef<i64>, (): ()) -> Handled {
        Ok(())
    }

    async fn handle(&self, _: ActorRef<i64>, hops: i64, (): &mut ()) -> Handled {
        match self.next.get() {
            Some(next) if hops < self.hops => Ok(next.cast(hops + 1)?),
            _ => Ok(self.goal.send(hops)?),
        }
    }
}

// Counting

struct Counter;

enum Count {
    Add(i64),
    Read(Goal),
}

async fn produce(count: i64, goal: Goal) -> Handled {
    let counter = spawn(Counter, ())?;
    for sent in 1..=count {
        counter.cast(Count::Add(1))?;
        if sent % BURST == 0 {
            tokio::task::yield_now().await;
        }
    }
    Ok(counter.cast(Count::Read(goal))?)
}

impl Actor for Counter {
    type Msg = Count;
    type State = i64;
    type Arguments = ();

    async fn pre_start(&self, _: ActorRef<Count>, (): ()) -> Handled<i64> {
        Ok(0)
    }

    async fn handle(&self, _: ActorRef<Count>, message: Count, total: &mut i64) -> Handled {
        match message {
            Count::Add(amount) => *total += amount,
            Count::Read(goal) => goal.send(*total)?,
        }
        Ok(())
    }
}

// Fibonacci

enum Caller {
    Root(Goal),
    Parent(ActorRef<Call>),
}

enum Call {
    Request(i64),
    Response(i64),
}

fn ask(caller: Caller, n: i64) -> Handled {
    Ok(spawn(caller, ())?.cast(Call::Request(n))?)
}

impl Actor for Caller {
    type Msg = Call;
    type State = Option<i64>;
    type Arguments = ();

    async fn pre_start(&self, _: ActorRef<Call>, (): ()) -> Handled<Option<i64>> {
        Ok(None)
    }

    async fn handle(&self, own: ActorRef<Call>, message: Call, first: &mut Option<i64>) -> Handled {
        let value = match message {
            Call::Request(..=2) => 1,
            Call::Request(n) => {
                ask(Self::Parent(own.clone()), n - 1)?;
                return ask(Self::Parent(own), n - 2);
            }
            Call::Response(value) => match first.replace(value) {
                Some(first) => first + value,
                None => return Ok(()),
            },
        };
        own.stop(None);
        match self {
            Self::Root(goal) => Ok(goal.send(value)?),
            Self::Parent(parent) => Ok(parent.cast(Call::Response(value))?),
        }
    }
}
