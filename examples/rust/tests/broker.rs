//! The example `broker`, as processes on loopback that are killed, stalled and upgraded. Every client
//! must get its right answer, and the logs must conform. `MATY` is the command that judges them.

#![cfg(unix)]

use std::io::{BufRead, BufReader, Lines, Write};
use std::net::TcpStream;
use std::path::{Path, PathBuf};
use std::process::{Child, ChildStdout, Command, Stdio};
use std::time::Duration;
use std::{env, fs};

use tempfile::TempDir;

/// Longer than any test, so that a worker keeps the jobs that it takes.
const NEVER: &str = "600000";

/// A process of the example. Dropping this kills it.
struct Process(Child, Lines<BufReader<ChildStdout>>);

impl Process {
    fn start(release: &str, arguments: &[&str]) -> Self {
        // Cargo builds the examples beside the folder of the tests.
        let folder = env::current_exe().unwrap().with_file_name("../examples");
        let mut command = Command::new(folder.join(release));
        command.args(arguments).stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::null());
        let mut child = command.spawn().unwrap();
        let lines = BufReader::new(child.stdout.take().unwrap()).lines();
        Self(child, lines)
    }

    fn line(&mut self) -> String {
        self.1.next().unwrap().unwrap()
    }

    fn signal(&self, signal: &str) {
        let command = format!("kill -{signal} {}", self.0.id());
        assert!(Command::new("sh").args(["-c", &command]).status().unwrap().success());
    }

    /// Ends its input, which shuts it down.
    fn stop(mut self) {
        assert!(self.0.wait().unwrap().success());
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        _ = self.0.kill().and_then(|()| self.0.wait());
    }
}

/// The logs of all processes, and the addresses of the broker for workers and for clients.
struct Service {
    logs: TempDir,
    addresses: [String; 2],
}

impl Service {
    fn new() -> (Self, Process) {
        let addresses = [":0".into(), String::new()];
        let mut service = Self { logs: TempDir::new().unwrap(), addresses };
        let broker = service.broker("broker");
        (service, broker)
    }

    fn log(&self, name: &str) -> String {
        self.logs.path().join(name).display().to_string()
    }

    /// Starts a broker on the port that the last one had for workers.
    fn broker(&mut self, release: &str) -> Process {
        let port = self.addresses[0].rsplit(':').next().unwrap();
        let mut broker = Process::start(release, &["serve", port, &self.log(release)]);
        self.addresses = [broker.line(), broker.line()];
        broker
    }

    fn worker(&self, release: &str, name: &str, millis: &str) -> Process {
        Process::start(release, &["work", &self.addresses[0], &self.log(name), millis])
    }

    fn client(&self, text: &str) -> TcpStream {
        let mut socket = TcpStream::connect(&self.addresses[1]).unwrap();
        socket.set_read_timeout(Some(Duration::from_secs(120))).unwrap();
        writeln!(socket, "{text}").unwrap();
        socket
    }

    /// Twenty clients, of which the nth sends n words of three letters.
    fn submit(&self) -> Vec<TcpStream> {
        (1..=20).map(|words| self.client(&"tea ".repeat(words))).collect()
    }

    /// Checks that the logs conform, and counts the results that brokers have received.
    fn verify(&self, flags: &[&str]) -> usize {
        let here = Path::new(env!("CARGO_MANIFEST_DIR"));
        let logs = fs::read_dir(&self.logs).unwrap().map(|entry| entry.unwrap().path());
        let logs: Vec<PathBuf> = logs.collect();
        let mut maty = Command::new(env::var_os("MATY").unwrap_or("maty".into()));
        maty.arg("verify").arg(here.join("examples/broker/work.scr")).args(flags).args(&logs);
        let verdict = maty.output().expect("`MATY` or the path has the command `maty`");
        assert!(verdict.status.success(), "{verdict:?}");
        let text: String = logs.iter().map(|log| fs::read_to_string(log).unwrap()).collect();
        let is_result = |line: &&str| line.contains(r#""recv""#) && line.contains(r#""counted""#);
        text.lines().filter(is_result).count()
    }
}

fn answer(client: TcpStream) -> String {
    BufReader::new(client).lines().next().unwrap().unwrap()
}

#[track_caller]
fn all_are_answered(clients: Vec<TcpStream>) {
    for (client, words) in clients.into_iter().zip(1..) {
        assert_eq!(answer(client), format!("{words} words, {} letters", 3 * words));
    }
}

#[test]
fn the_jobs_of_a_worker_that_is_killed_go_to_another() {
    let (service, broker) = Service::new();
    let (mut victim, clients) = (service.worker("broker", "victim", NEVER), service.submit());
    (0..3).for_each(|_| assert!(victim.line().starts_with("took job")));
    drop(victim);
    let worker = service.worker("broker", "worker", "1");
    all_are_answered(clients);
    [worker, broker].into_iter().for_each(Process::stop);
    // The log of the victim stops in mid-session.
    assert_eq!(service.verify(&["--allow", "prefix"]), 20);
}

#[test]
fn the_jobs_of_a_worker_that_stalls_go_to_another_and_it_serves_again_afterwards() {
    let (service, broker) = Service::new();
    let (mut slow, clients) = (service.worker("broker", "slow", "300"), service.submit());
    slow.line();
    slow.signal("STOP");
    let worker = service.worker("broker", "worker", "1");
    all_are_answered(clients);
    worker.stop();
    slow.signal("CONT");
    all_are_answered(service.submit());
    [slow, broker].into_iter().for_each(Process::stop);
    assert_eq!(service.verify(&[]), 40);
}

#[test]
fn a_worker_that_crashes_is_restarted() {
    let (service, broker) = Service::new();
    let worker = service.worker("broker", "worker", "1");
    let (poisoned, clients) = (service.client("crash"), service.submit());
    assert_eq!(answer(poisoned), "1 words, 5 letters");
    all_are_answered(clients);
    [worker, broker].into_iter().for_each(Process::stop);
    assert_eq!(service.verify(&[]), 21);
    assert!(fs::read_to_string(service.log("worker")).unwrap().contains(r#""event":"crash""#));
}

#[test]
fn the_workers_and_the_broker_are_upgraded_one_at_a_time() {
    let (mut service, old_broker) = Service::new();
    let (mut old, clients) = (service.worker("broker", "old", "100"), service.submit());
    old.line();
    old.stop();
    let new = service.worker("broker_next", "new", "1");
    all_are_answered(clients);
    all_are_answered(service.submit());

    // The worker finds the new broker by itself.
    old_broker.stop();
    let new_broker = service.broker("broker_next");
    all_are_answered(service.submit());

    new.stop();
    let rolled_back = service.worker("broker", "rolled-back", "1");
    all_are_answered(service.submit());
    [rolled_back, new_broker].into_iter().for_each(Process::stop);
    assert_eq!(service.verify(&[]), 80);
}
