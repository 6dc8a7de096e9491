//! A child process that is spoken to in lines, and that cannot block or flood its parent.

use std::ffi::OsString;
use std::io::{self, BufRead, BufReader, Read, Write};
use std::process::{Child, Command, Stdio};
use std::sync::atomic::Ordering;
use std::sync::mpsc::{Receiver, RecvTimeoutError, Sender, channel, sync_channel};
use std::sync::{Arc, Mutex};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use super::Options;
use crate::log::MAX_LINE_BYTES;

/// How much of the end of its standard error is kept.
const ERROR_BYTES: usize = 2_000;

/// How often a wait looks for an interrupt, or for a child that left its pipes to another.
const POLL: Duration = Duration::from_millis(20);

/// How long it gets to exit by itself, and its last output to arrive.
const GRACE: Duration = Duration::from_millis(500);

/// Dropping it kills the child, and on Unix everything else in the child's process group. So does
/// an interrupt, at once, since the parent may be busy and then be ended by a second one.
pub(super) struct Process {
    child: Child,
    input: Option<Sender<String>>,
    /// The thread that waits for an interrupt ends when this is dropped.
    watched: Option<Sender<()>>,
    output: Receiver<Vec<u8>>,
    errors: (Arc<Mutex<Vec<u8>>>, JoinHandle<()>),
}

impl Process {
    pub fn spawn(command: &[OsString], options: &Options) -> io::Result<Self> {
        let (program, arguments) = command.split_first().ok_or(io::ErrorKind::InvalidInput)?;
        let mut command = Command::new(program);
        command.args(arguments).stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        #[cfg(unix)]
        std::os::unix::process::CommandExt::process_group(&mut command, 0);
        let mut child = command.spawn()?;
        let pipes = child.stdin.take().zip(child.stdout.take()).zip(child.stderr.take());
        let ((mut stdin, stdout), mut stderr) = pipes.ok_or(io::ErrorKind::BrokenPipe)?;

        // Each pipe has a thread, which ends when the pipe or its channel is closed.
        let (input, requests) = channel::<String>();
        thread::spawn(move || {
            requests.iter().try_for_each(|line| stdin.write_all(line.as_bytes()))
        });
        let (lines, output) = sync_channel(0);
        thread::spawn(move || {
            let mut stdout = BufReader::new(stdout);
            let mut next = || {
                let (mut line, most) = (Vec::new(), MAX_LINE_BYTES as u64 + 1);
                let length = stdout.by_ref().take(most).read_until(b'\n', &mut line).ok()?;
                (length > 0).then_some(line)
            };
            std::iter::from_fn(&mut next).try_for_each(|line| lines.send(line))
        });
        let tail = Arc::<Mutex<Vec<u8>>>::default();
        let kept = Arc::clone(&tail);
        let listener = thread::spawn(move || {
            let mut buffer = [0; 1 << 13];
            while let (Ok(length @ 1..), Ok(mut kept)) = (stderr.read(&mut buffer), kept.lock()) {
                kept.extend(&buffer[..length]);
                let excess = kept.len().saturating_sub(ERROR_BYTES);
                kept.drain(..excess);
            }
        });
        let ((watched, dropped), interrupt) = (channel(), Arc::clone(&options.interrupt));
        let leader = child.id();
        thread::spawn(move || {
            while dropped.recv_timeout(POLL) == Err(RecvTimeoutError::Timeout) {
                if interrupt.load(Ordering::Relaxed) {
                    return kill_group(leader);
                }
            }
        });
        Ok(Self {
            child,
            input: Some(input),
            watched: Some(watched),
            output,
            errors: (tail, listener),
        })
    }

    /// Sends one line, and gives the next that is not blank, or else what went wrong.
    pub fn exchange(&mut self, request: String, options: &Options) -> Result<Vec<u8>, String> {
        // If it has stopped reading, the wait below finds out why.
        _ = self.input.as_ref().map(|input| input.send(request + "\n"));
        let (start, mut exited) = (Instant::now(), None);
        while start.elapsed() < options.timeout && !options.is_interrupted() {
            match self.output.recv_timeout(POLL) {
                Ok(line) if line.len() > MAX_LINE_BYTES => {
                    let limit = MAX_LINE_BYTES >> 20;
                    return Err(format!("its answer is over the line length limit of {limit} MiB"));
                }
                Ok(line) if line.trim_ascii().is_empty() => {}
                Ok(line) => return Ok(line),
                Err(RecvTimeoutError::Disconnected) => return Err(self.ending()),
                Err(RecvTimeoutError::Timeout) if self.has_exited() => {
                    if exited.get_or_insert_with(Instant::now).elapsed() > GRACE {
                        return Err(self.ending());
                    }
                }
                Err(RecvTimeoutError::Timeout) => {}
            }
        }
        let seconds = options.timeout.as_secs_f64();
        Err(format!("it gave no answer in {seconds} s; flush each line, or raise --timeout"))
    }

    fn has_exited(&mut self) -> bool {
        !matches!(self.child.try_wait(), Ok(None))
    }

    fn ending(&mut self) -> String {
        within_grace(|| self.has_exited());
        match self.child.try_wait() {
            Ok(Some(status)) => format!("it ended without an answer ({status})"),
            _ => "it closed its standard output without an answer".into(),
        }
    }

    /// Closes its standard input, and gives it a moment to exit by itself.
    pub fn finish(mut self) {
        self.input = None;
        within_grace(|| self.has_exited());
    }

    /// Kills it, and gives the end of what it wrote to standard error.
    pub fn last_errors(mut self) -> String {
        self.kill();
        within_grace(|| self.errors.1.is_finished());
        let tail =
            self.errors.0.lock().map(|tail| String::from_utf8_lossy(&tail).trim().to_owned());
        tail.unwrap_or_default()
    }

    /// Forgets what it has written to standard error.
    pub fn clear_errors(&self) {
        _ = self.errors.0.lock().map(|mut tail| tail.clear());
    }

    fn kill(&mut self) {
        self.watched = None;
        kill_group(self.child.id());
        _ = self.child.kill();
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        self.kill();
        _ = self.child.wait();
    }
}

#[cfg(unix)]
fn kill_group(leader: u32) {
    if let Ok(group) = leader.try_into() {
        _ = nix::sys::signal::killpg(nix::unistd::Pid::from_raw(group), nix::sys::signal::SIGKILL);
    }
}

#[cfg(not(unix))]
fn kill_group(_: u32) {}

fn within_grace(mut is_done: impl FnMut() -> bool) {
    let start = Instant::now();
    while !is_done() && start.elapsed() < GRACE {
        thread::sleep(Duration::from_millis(1));
    }
}
