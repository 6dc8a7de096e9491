//! Ctrl-C, and SIGTERM and SIGHUP, which are treated alike.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, Once, PoisonError};
use std::time::{Duration, Instant};

/// A signal to a process group arrives twice, so only a later one means that the user insists.
const PATIENCE: Duration = Duration::from_secs(1);

/// The number of SIGINT.
const CTRL_C: i32 = 2;

/// What a signal acts on.
pub struct Watch {
    /// Asks the work that is under way to stop. Without one, the first signal ends the process.
    flag: Option<Arc<AtomicBool>>,
    first_signal: Option<Instant>,
    drafts: BTreeSet<PathBuf>,
}

static WATCH: Mutex<Watch> =
    Mutex::new(Watch { flag: None, first_signal: None, drafts: BTreeSet::new() });

/// Begins to listen for signals. None is acted on while the result is held.
pub fn watch() -> MutexGuard<'static, Watch> {
    static LISTENING: Once = Once::new();
    LISTENING.call_once(listen);
    WATCH.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Makes Ctrl-C set `flag`, so that work can stop and say what it covered. Pressing it again ends
/// the process at once.
pub fn on_ctrl_c(flag: &Arc<AtomicBool>) {
    watch().flag = Some(Arc::clone(flag));
}

impl Watch {
    /// Has the file at `draft` removed, if it is still there when a signal ends the process.
    pub fn clean_up(&mut self, draft: &Path) {
        self.drafts.insert(draft.to_owned());
    }

    fn signalled(&mut self, signal: i32) {
        let waited = self.first_signal.get_or_insert_with(Instant::now).elapsed();
        match &self.flag {
            Some(flag) if waited <= PATIENCE => flag.store(true, Ordering::Relaxed),
            _ => {
                self.drafts.iter().for_each(|draft| _ = std::fs::remove_file(draft));
                // The status that a shell gives to a process that the signal ended.
                std::process::exit(128 + signal);
            }
        }
    }
}

/// If this fails, a signal still ends the process.
#[cfg(unix)]
fn listen() {
    use signal_hook::consts::{SIGHUP, SIGTERM, SIGXFSZ};
    let mut wanted = vec![CTRL_C, SIGTERM, SIGXFSZ];
    // `nohup` has SIGHUP ignored, and to listen for it would undo that.
    if is_ignored(SIGHUP) == Some(false) {
        wanted.push(SIGHUP);
    }
    let Ok(mut signals) = signal_hook::iterator::Signals::new(wanted) else { return };
    // Once SIGXFSZ is caught, a write past the limit on file size fails like any other.
    std::thread::spawn(move || {
        let stops = signals.forever().filter(|&signal| signal != SIGXFSZ);
        stops.for_each(|signal| watch().signalled(signal));
    });
}

/// Whether this process ignores `signal`. Without `unsafe`, only a system with `/proc` tells.
#[cfg(unix)]
fn is_ignored(signal: i32) -> Option<bool> {
    let status = std::fs::read("/proc/self/status").ok()?;
    let status = String::from_utf8_lossy(&status);
    let mask = status.lines().find_map(|line| line.strip_prefix("SigIgn:"))?;
    Some(u128::from_str_radix(mask.trim(), 16).ok()? & (1 << (signal - 1)) != 0)
}

#[cfg(not(unix))]
fn listen() {
    _ = ctrlc::set_handler(|| watch().signalled(CTRL_C));
}
