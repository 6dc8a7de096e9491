//! Runs one session: in the simulator, or with a process for each role.

mod actors;
mod payloads;
mod protocol;

use std::error::Error;
use std::fs::{self, OpenOptions};
use std::io::Write;
use std::path::PathBuf;
use std::process::{Child, Command, ExitCode};
use std::time::Duration;

use maty_runtime::Summary;
use maty_runtime::prelude::*;

use actors::ROLES;

const USAGE: &str = "\
cargo run -- [--seed N] [--log FILE]             One session in the simulator
cargo run -- [--seed N] --tcp [--log-dir DIR]    The same over loopback, with a process for each role
cargo run -- --role ROLE --connect ADDRESS       One of those processes; it also takes --seed and --log";

/// A protocol may go on for ever, so a session stops after this many events.
const EVENTS: u64 = 1000;

/// A role's process gives up after this long.
const PATIENCE: Duration = Duration::from_secs(30);

/// The name under which the access point is published.
const POINT: &str = "session";

/// The status of a role's process that was stopped at its share of the events.
const STOPPED: u8 = 3;

/// The status of a role's process that could not finish, because another did not.
const UNFINISHED: u8 = 4;

type Outcome<T = ExitCode> = Result<T, Box<dyn Error>>;

#[derive(Default)]
struct Options {
    seed: u64,
    log: Option<PathBuf>,
    tcp: bool,
    log_dir: Option<PathBuf>,
    role: Option<String>,
    connect: Option<String>,
}

fn main() -> ExitCode {
    run().unwrap_or_else(|error| {
        eprintln!("error: {error}");
        ExitCode::FAILURE
    })
}

fn run() -> Outcome {
    let mut options = Options::default();
    let mut words = std::env::args().skip(1);
    while let Some(flag) = words.next() {
        let mut value = || words.next().ok_or(format!("{flag} needs a value"));
        match flag.as_str() {
            "--seed" => options.seed = value()?.parse().or(Err("--seed needs a number"))?,
            "--log" => options.log = Some(value()?.into()),
            "--tcp" => options.tcp = true,
            "--log-dir" => options.log_dir = Some(value()?.into()),
            "--role" => options.role = Some(value()?),
            "--connect" => options.connect = Some(value()?),
            "--help" | "-h" => {
                println!("{USAGE}");
                return Ok(ExitCode::SUCCESS);
            }
            _ => return Err(format!("unknown argument {flag}\n\n{USAGE}").into()),
        }
    }
    match (options.tcp, &options.role, &options.connect) {
        (false, None, None) if options.log_dir.is_none() => simulate(&options),
        (true, None, None) if options.log.is_none() => host(&options),
        (false, Some(role), Some(address)) if options.log_dir.is_none() => {
            play(&options, role, address)
        }
        _ => Err(format!("these arguments do not go together\n\n{USAGE}").into()),
    }
}

/// Spawns an actor for each role, with an access point between them.
fn set_up(system: &mut System) -> Vec<Pid> {
    system.limit(|limits| limits.events = EVENTS);
    let point = AccessPoint::new();
    let spawn = |(_, spawn): &actors::Role| spawn(system, point.clone());
    ROLES.iter().map(spawn).collect()
}

/// Whether a simulated run came to a halt with an actor that waits for a message or for its work.
fn hangs(summary: &Summary) -> bool {
    summary.events < EVENTS && (summary.waiting > 0 || !summary.quiescent)
}

/// Whether every role of a simulated run came to its end, or else the run went on to its bound.
fn judge(summary: &Summary) -> Result<(), &'static str> {
    if summary.crashes > 0 {
        Err("an actor crashed")
    } else if hangs(summary) {
        Err("the session hangs")
    } else if summary.abandoned > 0
        || (summary.events < EVENTS && summary.finished < ROLES.len() as u64)
    {
        Err("a role did not finish its session")
    } else {
        Ok(())
    }
}

fn simulate(options: &Options) -> Outcome {
    let mut simulator = Simulator::new(options.seed);
    if let Some(path) = &options.log {
        simulator.log_to(path)?;
    }
    set_up(&mut simulator);
    let summary = simulator.run()?;
    judge(&summary)?;
    let ending = if summary.quiescent {
        "came to its end"
    } else {
        "was stopped"
    };
    println!("The run {ending} after {} events.", summary.events);
    if options.log.is_some() && !summary.quiescent {
        println!("Its log is a prefix of a run, so give `maty verify` the flag `--allow prefix`.");
    }
    Ok(ExitCode::SUCCESS)
}

/// Publishes the access point, and starts a process for each role.
fn host(options: &Options) -> Outcome {
    let mut node = Node::new();
    node.publish(POINT, &actors::Point::new());
    let address = node.listen(0)?.to_string();
    let (mut children, mut logs) = (Vec::new(), Vec::new());
    for (offset, (role, _)) in (0..).zip(ROLES) {
        let mut command = Command::new(std::env::current_exe()?);
        let seed = options.seed.wrapping_add(offset).to_string();
        command.args(["--role", role, "--connect", &address, "--seed", &seed]);
        if let Some(folder) = &options.log_dir {
            let refusal = |cause| format!("cannot make {}: {cause}", folder.display());
            fs::create_dir_all(folder).map_err(refusal)?;
            logs.push(folder.join(format!("{role}.jsonl")));
            command.arg("--log").args(logs.last());
        }
        children.push(command.spawn()?);
    }
    let status = |mut child: Child| u8::try_from(child.wait().ok()?.code()?).ok();
    let wait = move || Vec::from_iter(children.into_iter().map(status));
    let mut statuses = Ok(Vec::new());
    block_on(node.run_until(async { statuses = tokio::task::spawn_blocking(wait).await }))??;
    let statuses = statuses?;
    // A role that is stopped cancels its endpoint, so then the others cannot finish either.
    let was_stopped = statuses.contains(&Some(STOPPED));
    for ((role, _), status) in ROLES.iter().zip(statuses) {
        match status {
            Some(0) => {}
            Some(STOPPED | UNFINISHED) if was_stopped => {}
            _ => return Err(format!("the session failed: {role} did not finish").into()),
        }
    }
    // With every process gone, `maty verify` may also demand that no message was lost.
    if let Some(path) = logs.first() {
        let mut log = OpenOptions::new().append(true).open(path)?;
        writeln!(log, r#"{{"event":"quiescent"}}"#)?;
    }
    Ok(ExitCode::SUCCESS)
}

/// Plays one role at the access point of another process.
fn play(options: &Options, role: &str, address: &str) -> Outcome {
    let known = ROLES.iter().find(|(name, _)| *name == role);
    let (_, spawn) = known.ok_or(format!("there is no role {role}"))?;
    let mut node = Node::new();
    node.seed(options.seed);
    // Each role has a share of the events, less one for its cancellation.
    let share = ((EVENTS - 1) / ROLES.len() as u64).max(2) - 1;
    node.limit(|limits| limits.events = share);
    if let Some(path) = &options.log {
        node.log_to(path)?;
    }
    spawn(&mut node, AccessPoint::remote(address, POINT));
    let mut is_late = false;
    let summary = block_on(node.run_until(async {
        tokio::time::sleep(PATIENCE).await;
        is_late = true;
    }))??;
    let (ending, status) = match summary {
        Summary { sessions: 0, .. } => return Err(format!("{role} joined no session").into()),
        Summary { crashes: 1.., .. } => return Err(format!("{role} crashed").into()),
        Summary { finished: 1.., .. } => ("is done", 0),
        _ if is_late => return Err(format!("{role} is out of time").into()),
        _ if summary.events >= share => ("was stopped", STOPPED),
        Summary { abandoned: 1.., .. } => return Err(format!("{role} left its session").into()),
        _ => ("could not finish", UNFINISHED),
    };
    println!("{role} {ending} after {} events.", summary.events);
    Ok(status.into())
}

fn block_on<T>(future: impl Future<Output = T>) -> Outcome<T> {
    let mut builder = tokio::runtime::Builder::new_current_thread();
    Ok(builder.enable_all().build()?.block_on(future))
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Runs `test` on every schedule if the protocol has no loop, and otherwise on a sample.
    fn check(test: impl FnMut(&mut Simulator)) {
        fn has_no_loop<P: maty_runtime::Protocol>(_: AccessPoint<P>) -> bool {
            P::spec().is_finite()
        }
        if has_no_loop(actors::Point::new()) {
            println!("{:?}", Simulator::explore(test));
        } else {
            Simulator::try_seeds(0..200, test);
        }
    }

    #[test]
    fn nobody_fails_or_hangs_in_any_schedule() {
        check(|simulator| {
            set_up(simulator);
            let summary = simulator.run().unwrap();
            assert_eq!((summary.sessions, judge(&summary)), (1, Ok(())));
        });
    }

    #[test]
    fn the_others_survive_a_crash() {
        for victim in 0..ROLES.len() {
            check(|simulator| {
                let actors = set_up(simulator);
                simulator.inject_crash(&actors[victim], 0.1);
                let summary = simulator.run().unwrap();
                assert!(summary.crashes <= 1, "the crash spreads");
                assert!(!hangs(&summary), "an actor waits for ever");
            });
        }
    }
}
