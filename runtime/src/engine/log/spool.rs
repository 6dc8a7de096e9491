//! A thread that writes a node's log, so that a disk which stalls does not stall the node.

use std::fs::File;
use std::io::{self, Write};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError, mpsc};
use std::thread;
use std::time::Duration;

/// How long a node waits for its lines to be written before it lets their effects leave anyway.
const PATIENCE: Duration = Duration::from_millis(250);

/// How long the end of a run waits for a disk that takes nothing.
const LAST_PATIENCE: Duration = Duration::from_secs(10);

/// The most bytes that wait for the disk.
const BACKLOG: u64 = 64 << 20;

/// A line that is cut off, so that `maty verify` calls the log incomplete.
const CUT: &[u8] = br#"{"event":"send","note":"The log ends here, since its disk fell behind"#;

pub struct Spool {
    batches: mpsc::Sender<Vec<u8>>,
    progress: Arc<(Mutex<Progress>, Condvar)>,
    /// The bytes that have been given to the thread.
    given: u64,
    /// What was written when the node last lost patience. It waits again only once that has grown.
    stalled_at: Option<u64>,
}

#[derive(Default)]
struct Progress {
    written: u64,
    has_failed: bool,
    error: Option<io::Error>,
}

impl Spool {
    pub fn new(mut file: File) -> io::Result<Self> {
        let (batches, queue) = mpsc::channel::<Vec<u8>>();
        let progress = Arc::<(Mutex<Progress>, Condvar)>::default();
        let shared = Arc::clone(&progress);
        thread::Builder::new().name("maty-log".into()).spawn(move || {
            for batch in queue {
                let outcome = file.write_all(&batch);
                let mut progress = lock(&shared.0);
                shared.1.notify_one();
                if let Err(error) = outcome {
                    (progress.has_failed, progress.error) = (true, Some(error));
                    return;
                }
                progress.written += batch.len() as u64;
            }
        })?;
        Ok(Self { batches, progress, given: 0, stalled_at: None })
    }

    /// Returns once `lines` are written, unless the disk has stalled. An error ends the log.
    pub fn write(&mut self, lines: &[u8]) -> io::Result<()> {
        let written = lock(&self.progress.0).written;
        if self.given - written + lines.len() as u64 > BACKLOG {
            self.give(CUT);
            return Err(io::Error::other(format!("its disk fell {} MiB behind", BACKLOG >> 20)));
        }
        self.give(lines);
        let is_stalled = self.stalled_at == Some(written);
        self.stalled_at = self.wait(if is_stalled { Duration::ZERO } else { PATIENCE })?;
        Ok(())
    }

    /// Waits for all that is left, while the disk makes progress.
    pub fn drain(&mut self) -> io::Result<()> {
        let mut before = lock(&self.progress.0).written;
        while let Some(written) = self.wait(LAST_PATIENCE)? {
            if written == before {
                let cause =
                    format!("its disk did not take the last {} bytes", self.given - written);
                return Err(io::Error::new(io::ErrorKind::TimedOut, cause));
            }
            before = written;
        }
        Ok(())
    }

    fn give(&mut self, bytes: &[u8]) {
        self.given += bytes.len() as u64;
        // If the thread is gone, it has left its error.
        _ = self.batches.send(bytes.to_vec());
    }

    /// Gives how much is written, if that is still not all after `patience`.
    fn wait(&self, patience: Duration) -> io::Result<Option<u64>> {
        let is_behind = |own: &mut Progress| own.written < self.given && !own.has_failed;
        let waited =
            self.progress.1.wait_timeout_while(lock(&self.progress.0), patience, is_behind);
        let mut progress = waited.unwrap_or_else(PoisonError::into_inner).0;
        match progress.error.take() {
            Some(error) => Err(error),
            None => Ok(is_behind(&mut progress).then_some(progress.written)),
        }
    }
}

fn lock(progress: &Mutex<Progress>) -> MutexGuard<'_, Progress> {
    progress.lock().unwrap_or_else(PoisonError::into_inner)
}
