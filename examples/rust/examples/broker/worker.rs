//! A worker's actor. It takes jobs for as long as it runs, from whichever broker is at the address.

use std::time::Duration;

use maty_runtime::prelude::*;

use crate::payloads::Count;
use crate::protocol::work::{Work, Worker, worker};

/// A worker's state is the time that a job takes.
pub struct Counter(pub Duration);

pub fn work(actor: &mut Actor<Counter>, point: &AccessPoint<Work>) {
    actor.accept(point, Worker, |actor, start| start.suspend(actor, count));
}

#[allow(clippy::needless_update, reason = "the next release has more fields")]
fn count<'s>(actor: &mut Actor<Counter>, worker::Job::Job(job, next): worker::Job<'s>) -> Done<'s> {
    println!("took job {}", job.id);
    // This stands for a bug that shows only now and then.
    assert!(job.text != "crash" || job.attempt > 1, "the worker has crashed");
    next.wait(actor, actor.sleep(actor.state.0), move |_, next, ()| {
        let words = job.text.split_whitespace().count();
        let letters = job.text.chars().filter(|own| own.is_alphabetic()).count();
        next.send_counted(Count { words, letters, ..Count::default() }).finish()
    })
}
