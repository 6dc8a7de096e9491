//! The command line that the examples share.

use std::env;
use std::error::Error;

use maty_runtime::{Node, Simulator, System};

/// What an example's `main` returns.
pub type Outcome = Result<(), Box<dyn Error>>;

/// Runs the actors that `set_up` spawns: on a node, or with `--seed N` in the simulator.
/// `--log FILE` writes the log. It is an error if an actor crashes, as one does at a false assertion.
pub fn run(set_up: impl FnOnce(&mut System)) -> Outcome {
    let (mut seed, mut log, mut arguments) = (None, None, env::args().skip(1));
    while let Some(flag) = arguments.next() {
        match (flag.as_str(), arguments.next()) {
            ("--seed", Some(number)) if let Ok(number) = number.parse() => seed = Some(number),
            ("--log", Some(file)) => log = Some(file),
            _ => return Err("the options are --seed N and --log FILE".into()),
        }
    }
    let prepare = |system: &mut System| {
        set_up(system);
        log.map_or(Ok(()), |file| system.log_to(file))
    };
    let summary = if let Some(seed) = seed {
        let mut simulator = Simulator::new(seed);
        prepare(&mut simulator)?;
        simulator.run()?
    } else {
        let mut node = Node::new();
        prepare(&mut node)?;
        node.run_blocking()?
    };
    println!("events: {}, sessions: {}", summary.events, summary.sessions);
    if summary.crashes > 0 { Err("an actor crashed".into()) } else { Ok(()) }
}
