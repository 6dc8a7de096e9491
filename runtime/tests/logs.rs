//! `log_to`: its file, a disk that stalls, and what `maty verify` makes of it.

#![cfg(unix)]

#[allow(dead_code)]
#[path = "runtime/support.rs"]
mod support;

use std::fs::{self, File};
use std::io::Read;
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::thread;

use maty_runtime::prelude::*;
use maty_runtime::raw::{AnyProtocol, AnyRole, Branch, Endpoint, Machine, Spec, Step};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use support::{Notes, Running, maty, succeed};
use tempfile::TempDir;

const SCRIBBLE: &str = "global protocol Post(role A, role B) {
    choice at A { parcel(Parcel) from A to B; more() from B to A; do Post(A, B); }
    or { stop() from A to B; } }";

const CHOICE: &[Branch] = &[Branch::new(1, "Parcel", 1), Branch::new(2, "Unit", 2)];
const MORE: &[Branch] = &[Branch::new(0, "Unit", 0)];
static POST: Spec = Spec::new(
    "Post",
    &["more", "parcel", "stop"],
    &[
        Machine::new("A", &[Step::Send(1, CHOICE), Step::Receive(1, MORE), Step::End]),
        Machine::new("B", &[Step::Receive(0, CHOICE), Step::Send(0, MORE), Step::End]),
    ],
);

fn send<'s>(actor: &mut Actor<Vec<impl Serialize + 'static>>, mut next: Endpoint<'s>) -> Done<'s> {
    let Some(parcel) = actor.state.pop() else {
        next.send(1, ());
        return next.finish();
    };
    next.send(0, parcel);
    next.suspend(actor, |actor, more| send(actor, more.take::<()>().ok().unwrap().1))
}

fn receive<'s, T: Serialize + DeserializeOwned + 'static>(
    actor: &mut Actor<Notes>,
    next: Endpoint<'s>,
) -> Done<'s> {
    next.suspend(actor, |actor, delivery| {
        if delivery.branch() == 1 {
            actor.state.add("stop");
            return delivery.take::<()>().ok().unwrap().1.finish();
        }
        let (_, mut next) = delivery.take::<T>().ok().unwrap();
        next.send(0, ());
        receive::<T>(actor, next)
    })
}

fn sender<T: Serialize + 'static>(
    system: &mut System,
    point: AccessPoint<AnyProtocol>,
    parcels: Vec<T>,
) {
    system.spawn(parcels, move |actor| {
        actor.register(&point, AnyRole::new(&POST, 0), send);
    });
}

fn receiver<T: Serialize + DeserializeOwned + 'static>(
    system: &mut System,
    point: AccessPoint<AnyProtocol>,
    notes: Notes,
) {
    system.spawn(notes, move |actor| {
        actor.register(&point, AnyRole::new(&POST, 1), receive::<T>);
    });
}

/// Runs both roles on one node.
fn post(log: &Path, parcels: Vec<Value>, notes: Notes) -> Result<(), String> {
    let (mut node, point) = (Node::new(), POST.access_point());
    node.log_to(log).unwrap();
    sender(&mut node, point.clone(), parcels);
    receiver::<Value>(&mut node, point, notes);
    node.run_blocking().map(drop).map_err(|error| error.to_string())
}

/// The status of `maty verify`, and what it prints.
fn verify(logs: &[&Path]) -> (i32, String) {
    let spec = logs[0].with_file_name("post.scr");
    fs::write(&spec, SCRIBBLE).unwrap();
    let ran = Command::new(maty()).arg("verify").arg(spec).args(logs).output().unwrap();
    (ran.status.code().unwrap(), String::from_utf8([ran.stdout, ran.stderr].concat()).unwrap())
}

#[track_caller]
fn conforms(logs: &[&Path], events: usize) {
    let (status, text) = verify(logs);
    assert!(status == 0 && text.contains(&format!("conforms: {events} events")), "{text}");
}

#[test]
fn each_run_keeps_the_logs_before_it() {
    let folder = TempDir::new().unwrap();
    let log = folder.path().join("run.jsonl");
    for parcels in 0..3 {
        post(&log, vec![json!(1); parcels], Notes::default()).unwrap();
    }
    // Two starts, `stop` twice and `quiescent`, and then four lines for each parcel.
    for (name, lines) in [("run.jsonl.1", 5), ("run.jsonl.2", 9), ("run.jsonl", 13)] {
        assert_eq!(fs::read_to_string(folder.path().join(name)).unwrap().lines().count(), lines);
    }
}

#[test]
fn only_its_owner_can_read_a_log() {
    let folder = TempDir::new().unwrap();
    let [new, empty, link] = ["new", "empty", "link"].map(|name| folder.path().join(name));
    File::create(&empty).unwrap().set_permissions(PermissionsExt::from_mode(0o644)).unwrap();
    std::os::unix::fs::symlink(&new, &link).unwrap();
    for log in [&new, &empty, &link] {
        post(log, Vec::new(), Notes::default()).unwrap();
        assert_eq!(log.metadata().unwrap().permissions().mode() & 0o777, 0o600);
    }
    assert!(link.is_symlink() && new.with_extension("1").is_file());
}

/// Posts `count` parcels of 100 KB with the log on a pipe, which is read only once all have come.
/// Gives the outcome of the run, and a copy of the log.
fn stall(folder: &TempDir, count: usize) -> (Result<(), String>, PathBuf) {
    let (pipe, notes) = (folder.path().join("pipe"), Notes::default());
    succeed(Command::new("mkfifo").arg(&pipe));
    let (log, seen) = (pipe.clone(), notes.clone());
    let node = thread::spawn(move || post(&log, vec![json!("x".repeat(100_000)); count], seen));
    let (mut disk, mut text) = (File::open(pipe).unwrap(), Vec::new());
    notes.wait_for(1, "stop");
    disk.read_to_end(&mut text).unwrap();
    let copy = folder.path().join("copy.jsonl");
    fs::write(&copy, text).unwrap();
    (node.join().unwrap(), copy)
}

#[test]
fn a_node_goes_on_while_its_disk_stalls_and_loses_no_line() {
    let folder = TempDir::new().unwrap();
    let (outcome, log) = stall(&folder, 10);
    assert_eq!(outcome, Ok(()));
    conforms(&[&log], 5 + 4 * 10);
}

#[test]
fn a_log_that_falls_too_far_behind_ends_and_says_so() {
    let folder = TempDir::new().unwrap();
    let (outcome, log) = stall(&folder, 400);
    assert!(outcome.as_ref().is_err_and(|error| error.contains("64 MiB")), "{outcome:?}");
    let text = fs::read_to_string(&log).unwrap();
    assert!(text.len() < 65 << 20 && text.lines().last().unwrap().contains("The log ends here"));
    let (status, verdict) = verify(&[&log]);
    assert_eq!(status, 3, "{verdict}");
}

#[test]
fn a_full_disk_is_an_error_of_the_run() {
    if Path::new("/dev/full").exists() {
        let outcome = post(Path::new("/dev/full"), Vec::new(), Notes::default());
        assert!(outcome.unwrap_err().starts_with("cannot write the log"));
    }
}

#[test]
fn no_payload_makes_a_line_that_verify_refuses() {
    let folder = TempDir::new().unwrap();
    let log = folder.path().join("run.jsonl");
    let list = |length| (0..length).fold(json!("Nil"), |rest, _| json!({"Cons": [1, rest]}));
    let event = json!({"event": "crash", "actor": "nobody"});
    let mut parcels = Vec::from_iter((45..70).map(list));
    parcels.extend([json!("x".repeat(17 << 20)), json!(event.to_string()), event]);
    post(&log, parcels, Notes::default()).unwrap();
    conforms(&[&log], 5 + 4 * 28);
    assert!(fs::read_to_string(&log).unwrap().contains(&list(45).to_string()));
}

#[test]
fn the_logs_of_two_nodes_conform_until_any_receipt_is_deleted() {
    #[derive(Serialize)]
    #[serde(untagged)]
    enum Sent {
        Old { id: u8 },
        New { id: u8, tries: u8 },
    }
    #[derive(Serialize, Deserialize)]
    struct Upgraded {
        id: u8,
        #[serde(default)]
        tries: u8,
    }
    let folder = TempDir::new().unwrap();
    let logs = ["a.jsonl", "b.jsonl"].map(|name| folder.path().join(name));
    let ([a, b], notes) = (logs.clone(), Notes::default());
    let seen = notes.clone();
    let (server, address) = Running::listen(move |node| {
        let point = POST.access_point();
        node.log_to(b).unwrap();
        node.publish("post", &point);
        receiver::<Upgraded>(node, point, seen);
    });
    let client = Running::start(move |node| {
        node.log_to(a).unwrap();
        let parcels = vec![Sent::Old { id: 1 }, Sent::New { id: 2, tries: 3 }];
        sender(node, AccessPoint::remote(address, "post"), parcels);
    });
    client.join();
    notes.wait_for(1, "stop");
    server.shut_down();
    let both = [&*logs[0], &*logs[1]];
    conforms(&both, 12);
    assert!(fs::read_to_string(both[1]).unwrap().contains(r#""payload":{"id":2,"tries":3}"#));
    let mut deleted = 0;
    for log in both {
        let whole = fs::read_to_string(log).unwrap();
        for (place, _) in whole.lines().enumerate().filter(|(_, line)| line.contains(r#""recv""#)) {
            let mut lines = Vec::from_iter(whole.lines());
            lines.remove(place);
            fs::write(log, lines.join("\n") + "\n").unwrap();
            let (status, verdict) = verify(&both);
            assert!(status == 1 || status == 3, "without line {place} of {log:?}: {verdict}");
            deleted += 1;
        }
        fs::write(log, whole).unwrap();
    }
    assert_eq!(deleted, 5);
}
