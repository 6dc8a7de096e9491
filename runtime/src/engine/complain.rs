//! Failures that no callback hears of.

use std::io::Write;

use tracing::subscriber::NoSubscriber;

use super::keys::Mode;
use crate::error::Failure;

/// Reports what nobody may be waiting to hear of. Like a panic, it shows even with no subscriber.
#[cold]
pub(crate) fn complain(mode: Mode, failure: &Failure) {
    tracing::error!("{failure}");
    if !mode.is_simulated() && tracing::dispatcher::get_default(|now| now.is::<NoSubscriber>()) {
        _ = writeln!(std::io::stderr(), "maty: {failure}");
    }
}
