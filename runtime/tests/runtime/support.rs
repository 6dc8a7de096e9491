//! Nodes on threads, what their actors saw, and the model's verdict on their logs.

use std::fmt::Display;
use std::net::SocketAddr;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::{Arc, Condvar, LazyLock, Mutex, mpsc};
use std::thread::{self, JoinHandle};
use std::time::Duration;
use std::{env, fs};

use maty_runtime::{Actor, Node, Security, Summary};
use tempfile::TempDir;
use tokio::sync::oneshot;

/// Only a hang takes this long, however busy the machine is.
pub const FOR_EVER: Duration = Duration::from_secs(200);

pub fn checkout() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().unwrap()
}

/// The command `maty`: the one that `MATY` names, or else one built now.
pub fn maty() -> &'static Path {
    static PATH: LazyLock<PathBuf> = LazyLock::new(|| {
        env::var_os("MATY").map(|path| checkout().join(path)).unwrap_or_else(|| {
            let mut cargo = Command::new(env!("CARGO"));
            succeed(cargo.args(["build", "--bin", "maty"]).current_dir(checkout()));
            Path::new(env!("CARGO_TARGET_TMPDIR")).with_file_name("debug/maty")
        })
    });
    &PATH
}

/// What `command` prints, on both streams.
#[track_caller]
pub fn succeed(command: &mut Command) -> String {
    let output = command.output().unwrap();
    let text = String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).into_owned();
    assert!(output.status.success(), "{command:?} ended with {}\n{text}", output.status);
    text
}

/// A folder of logs.
pub struct Logs(TempDir);

impl Logs {
    pub fn new() -> Self {
        Self(TempDir::new().unwrap())
    }

    pub fn path(&self, name: impl Display) -> PathBuf {
        self.0.path().join(format!("{name}.jsonl"))
    }

    /// Checks that together they conform to the protocols of the tests, and gives the verdict.
    #[track_caller]
    pub fn verify(&self) -> String {
        self.verify_with(&[])
    }

    #[track_caller]
    pub fn verify_with(&self, flags: &[&str]) -> String {
        let spec = self.0.path().join("protocols.scr");
        let protocols = [include_str!("../../src/example.scr"), include_str!("../protocols.scr")];
        fs::write(&spec, protocols.concat()).unwrap();
        let files = fs::read_dir(&self.0).unwrap().map(|entry| entry.unwrap().path());
        succeed(
            Command::new(maty())
                .arg("verify")
                .args(flags)
                .arg(&spec)
                .args(files.filter(|own| *own != spec)),
        )
    }
}

/// What actors have seen, on any thread.
#[derive(Clone, Default)]
pub struct Notes(Arc<(Mutex<Vec<String>>, Condvar)>);

impl Notes {
    pub fn add(&self, note: impl Display) {
        self.0.0.lock().unwrap().push(note.to_string());
        self.0.1.notify_all();
    }

    pub fn all(&self) -> Vec<String> {
        self.0.0.lock().unwrap().clone()
    }

    /// Waits for `count` notes that hold `part`.
    #[track_caller]
    pub fn wait_for(&self, count: usize, part: &str) {
        let lacks =
            |all: &mut Vec<String>| all.iter().filter(|own| own.contains(part)).count() < count;
        let waited = self.0.1.wait_timeout_while(self.0.0.lock().unwrap(), FOR_EVER, lacks);
        let (all, outcome) = waited.unwrap();
        assert!(!outcome.timed_out(), "expected {count} of {part:?} in {all:?}");
    }

    /// Checks that there is one note for each of `parts`, in order, which holds it.
    #[track_caller]
    pub fn are(&self, parts: &[&str]) {
        let all = self.all();
        let holds = all.iter().zip(parts).all(|(note, part)| note.contains(part));
        assert!(holds && all.len() == parts.len(), "expected {parts:?}, found {all:?}");
    }
}

/// Has the actor note each failure, with its kind, and live on.
pub fn note_failures(actor: &mut Actor<Notes>) {
    actor.on_failure(|actor, failure| actor.state.add(format!("{:?}: {failure}", failure.kind())));
}

/// A node whose limits on time a busy machine does not meet.
pub fn patient(security: Security) -> Node {
    let mut node = Node::with_security(security);
    node.limit(|limits| {
        (limits.handshake, limits.stall, limits.grace) = (FOR_EVER, FOR_EVER, FOR_EVER);
        limits.missed_heartbeats = 200;
    });
    node
}

/// A node on a thread of its own. Dropping this shuts it down.
pub struct Running {
    thread: JoinHandle<Summary>,
    stop: oneshot::Sender<()>,
}

impl Running {
    pub fn start(set_up: impl FnOnce(&mut Node) + Send + 'static) -> Self {
        let (stop, stopped) = oneshot::channel();
        let thread = thread::spawn(move || {
            let mut node = patient(Security::Loopback);
            set_up(&mut node);
            let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build();
            let run = async { tokio::time::timeout(FOR_EVER, node.run_until(stopped)).await };
            runtime.unwrap().block_on(run).expect("the node hangs").unwrap()
        });
        Self { thread, stop }
    }

    /// Like `start`, and the node listens.
    pub fn listen(set_up: impl FnOnce(&mut Node) + Send + 'static) -> (Self, SocketAddr) {
        let (tell, told) = mpsc::channel();
        let running = Self::start(move |node| {
            set_up(node);
            tell.send(node.listen(0).unwrap()).unwrap();
        });
        (running, told.recv().unwrap())
    }

    /// Waits for it to end by itself.
    pub fn join(self) -> Summary {
        self.thread.join().unwrap()
    }

    pub fn shut_down(self) -> Summary {
        drop(self.stop);
        self.thread.join().unwrap()
    }
}
