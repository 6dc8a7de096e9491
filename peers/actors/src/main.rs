//! Prints the tables of `docs/rust-evaluation.md`, which also gives the method.

mod in_actix;
mod in_kameo;
mod in_maty;
mod in_ractor;
mod over_tcp;
// `run` writes it, which spares this workspace a build of the model.
mod protocol;
mod scale;

use std::process::{self, ExitCode};
use std::time::{Duration, Instant};
use std::{env, thread};

use cpu_time::ProcessTime;
use tokio::runtime::{Builder, Runtime};

const USAGE: &str = "usage: compare [--quick] [--cpu] [savina] [tcp] [sessions] [simulator]";

/// A peer that loses a message would wait for ever.
const PATIENCE: Duration = Duration::from_secs(600);

/// The actors in the thread ring.
const RING: i64 = 100;

/// One of Savina's benchmarks, with its size.
#[derive(Clone, Copy)]
enum Savina {
    /// Round trips. Each pong returns its ping's number plus one.
    PingPong(i64),
    /// Increments, after which the producer asks for the total.
    Counting(i64),
    /// Hops of a token that counts them.
    ThreadRing(i64),
    /// The argument. Each call is an actor.
    Fibonacci(i64),
}

impl Savina {
    /// What a run must give.
    fn answer(self) -> i64 {
        match self {
            Self::PingPong(count) | Self::Counting(count) | Self::ThreadRing(count) => count,
            Self::Fibonacci(n) => (0..n).fold((0, 1), |(now, next), _| (next, now + next)).0,
        }
    }

    /// Its name, and how many of its unit it has.
    fn row(self) -> (String, i64) {
        match self {
            Self::PingPong(count) => (format!("Ping-pong, each of {count} round trips"), count),
            Self::Counting(count) => (format!("Counting, each of {count} messages"), count),
            Self::ThreadRing(count) => (format!("Thread ring, each of {count} hops"), count),
            Self::Fibonacci(n) => {
                let actors = 2 * self.answer() - 1;
                (format!("Fibonacci of {n}, each of {actors} actors"), actors)
            }
        }
    }
}

/// How much to run, and by which clock.
#[derive(Clone, Copy)]
struct Effort {
    /// Small sizes, once each, which checks the answers and measures nothing.
    quick: bool,
    /// Times by the CPU that all threads use, which other work on the machine disturbs less.
    cpu: bool,
    epoch: Instant,
}

impl Effort {
    /// The clock, in nanoseconds.
    fn now(self) -> f64 {
        let time = if self.cpu { ProcessTime::now().as_duration() } else { self.epoch.elapsed() };
        time.as_secs_f64() * 1e9
    }

    /// The nanoseconds that `run` takes for each of `units`. It must give `answer`.
    fn time(self, units: i64, answer: i64, run: impl FnOnce() -> i64) -> f64 {
        let began = self.now();
        assert_eq!(run(), answer, "a benchmark gave the wrong answer");
        (self.now() - began) / units as f64
    }

    fn size(self, full: i64) -> i64 {
        if self.quick { full / 100 } else { full }
    }

    /// The median of each contender's figures. They take turns, so that a change in the machine's
    /// load falls on all of them.
    fn medians<const N: usize>(self, contenders: [&dyn Fn() -> f64; N]) -> [f64; N] {
        let rounds = if self.quick { 1 } else { 5 };
        let figures: Vec<_> = (0..rounds).map(|_| contenders.map(|run| run())).collect();
        std::array::from_fn(|contender| {
            let mut own: Vec<_> = figures.iter().map(|round| round[contender]).collect();
            own.sort_by(f64::total_cmp);
            own[rounds / 2]
        })
    }
}

fn one_thread() -> Runtime {
    Builder::new_current_thread().enable_all().build().expect("tokio starts")
}

fn all_cores() -> Runtime {
    Builder::new_multi_thread().enable_all().build().expect("tokio starts")
}

fn savina(effort: Effort) {
    println!(
        "| Nanoseconds | Maty | actix | ractor | kameo | ractor, all cores | kameo, all cores | Fastest peer / Maty |"
    );
    println!("| --- |{}", " ---: |".repeat(7));
    for benchmark in [
        Savina::PingPong(effort.size(100_000)),
        Savina::Counting(effort.size(500_000)),
        Savina::ThreadRing(effort.size(200_000)),
        Savina::Fibonacci(if effort.quick { 12 } else { 22 }),
    ] {
        let (name, units) = benchmark.row();
        let time = |run: &dyn Fn() -> i64| effort.time(units, benchmark.answer(), run);
        let figures = effort.medians([
            &|| time(&|| in_maty::run(benchmark)),
            &|| time(&|| in_actix::run(benchmark)),
            &|| time(&|| one_thread().block_on(in_ractor::run(benchmark))),
            &|| time(&|| one_thread().block_on(in_kameo::run(benchmark))),
            &|| time(&|| all_cores().block_on(in_ractor::run(benchmark))),
            &|| time(&|| all_cores().block_on(in_kameo::run(benchmark))),
        ]);
        let fastest = figures[1..].iter().copied().fold(f64::INFINITY, f64::min);
        let cells = figures.map(|figure| format!("{figure:.0}")).join(" | ");
        println!("| {name} | {cells} | {:.2} |", fastest / figures[0]);
    }
}

fn main() -> ExitCode {
    // Memory is measured first, before other runs leave free space in the heap.
    let tables: [(_, fn(Effort)); 4] = [
        ("sessions", scale::sessions),
        ("savina", savina),
        ("tcp", over_tcp::table),
        ("simulator", scale::simulator),
    ];
    let mut wanted: Vec<_> = env::args().skip(1).collect();
    let mut has = |flag| wanted.extract_if(.., |word| word == flag).count() > 0;
    let effort = Effort { quick: has("--quick"), cpu: has("--cpu"), epoch: Instant::now() };
    if wanted.iter().any(|word| tables.iter().all(|(name, _)| name != word)) {
        eprintln!("{USAGE}");
        return ExitCode::from(2);
    }
    thread::spawn(|| {
        thread::sleep(PATIENCE);
        eprintln!("the benchmarks have not ended in {PATIENCE:?}");
        process::exit(1);
    });
    for (name, table) in tables {
        if wanted.is_empty() || wanted.iter().any(|word| word == name) {
            table(effort);
            println!();
        }
    }
    ExitCode::SUCCESS
}
