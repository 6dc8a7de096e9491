//! Prints the table of searches in `docs/rust-evaluation.md`, which also gives the method.

mod in_maty;
mod in_shuttle;
mod in_traceforge;
mod system;

use std::env;
use std::process::{self, Command};
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Duration;

use cpu_time::ProcessTime;

use system::{Kind, System};

/// The processor time after which a search is stopped.
const LIMIT: Duration = Duration::from_secs(3);

/// The searches, and then the samplers.
const TOOLS: [fn(System); 5] = [
    in_maty::explore,
    in_traceforge::explore,
    in_shuttle::explore,
    in_maty::sample,
    in_shuttle::sample,
];
const SEARCHES: usize = 3;

const SIZES: [(Kind, usize); 6] = [
    (Kind::Clients, 4),
    (Kind::Clients, 6),
    (Kind::Commit, 4),
    (Kind::Commit, 11),
    (Kind::Ring, 3),
    (Kind::Ring, 8),
];

static EXECUTIONS: AtomicU64 = AtomicU64::new(0);

fn count_execution() {
    let before = EXECUTIONS.fetch_add(1, Ordering::Relaxed);
    if before.is_multiple_of(64) && ProcessTime::now().as_duration() > LIMIT {
        finish("stopped");
    }
}

/// Ends the process of one search, with a last line for its parent.
fn finish(ending: &str) -> ! {
    let millis = ProcessTime::now().as_duration().as_secs_f64() * 1e3;
    println!("\n{ending} {millis} {}", EXECUTIONS.load(Ordering::Relaxed));
    process::exit(0)
}

/// The median of five searches, each in a process of its own, or one that was stopped.
fn cell(row: usize, system: System, tool: usize) -> String {
    let mut searches = Vec::new();
    for _ in 0..5 {
        let mut search = Command::new(env::current_exe().unwrap());
        let output = search.args([row, tool].map(|number| number.to_string())).output().unwrap();
        let text = String::from_utf8_lossy(&output.stdout);
        let words = Vec::from_iter(text.lines().last().unwrap_or("").split(' '));
        match (&words[..], system.is_faulty) {
            (["stopped", _, runs], _) => return format!("over {} ms, {runs}", LIMIT.as_millis()),
            (["found", millis, runs], true) | (["passed", millis, runs], false) => {
                searches.push((millis.parse::<f64>().unwrap(), runs.to_string()));
            }
            _ => panic!("a wrong verdict, or none: {output:?}"),
        }
    }
    searches.sort_by(|first, second| first.0.total_cmp(&second.0));
    format!("{:.1} ms, {}", searches[2].0, searches[2].1)
}

fn main() {
    let sized = |is_faulty| SIZES.map(|(kind, parties)| System { kind, parties, is_faulty });
    let systems = [sized(false), sized(true)].concat();
    let numbers = Vec::from_iter(env::args().skip(1).map(|word| word.parse::<usize>().unwrap()));
    if let [row, tool] = numbers[..] {
        TOOLS[tool](systems[row]);
        finish("passed");
    }
    println!("| System | Parties | Maty | TraceForge | Shuttle | Maty, seeds | Shuttle, random |");
    println!("| --- |{}", " ---: |".repeat(1 + TOOLS.len()));
    for (row, system) in systems.into_iter().enumerate() {
        let applies = |tool| system.is_faulty || tool < SEARCHES;
        let cell = |tool| if applies(tool) { cell(row, system, tool) } else { String::new() };
        let cells = Vec::from_iter((0..TOOLS.len()).map(cell)).join(" | ");
        let task = if system.is_faulty { "to find the fault" } else { "to finish" };
        println!("| {:?}, {task} | {} | {cells} |", system.kind, system.parties);
    }
}
