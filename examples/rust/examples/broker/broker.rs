//! The broker's actor. It keeps each job until a worker has done it.

use std::collections::{BTreeMap, VecDeque};
use std::time::Duration;

use maty_runtime::Reply;
use maty_runtime::prelude::*;

use crate::payloads::{Count, Job};
use crate::protocol::work::{Broker, Work, broker};

/// The most jobs that are offered to workers at once.
const AT_ONCE: usize = 8;

/// A worker that takes longer loses the job to another.
const LEASE: Duration = Duration::from_secs(3);

pub struct Jobs {
    /// A job that fails so often is probably at fault itself.
    pub attempts: u64,
    point: AccessPoint<Work>,
    made: u64,
    unanswered: BTreeMap<u64, (Job, Reply<Count>)>,
    /// Those of them that are not on offer or with a worker.
    queue: VecDeque<u64>,
}

impl Jobs {
    pub fn new(point: AccessPoint<Work>) -> Self {
        Self { attempts: 10, point, made: 0, unanswered: BTreeMap::new(), queue: VecDeque::new() }
    }
}

#[allow(clippy::needless_update, reason = "the next release has more fields")]
pub fn submit(actor: &mut Actor<Jobs>, text: String, reply: Reply<Count>) {
    let jobs = &mut actor.state;
    jobs.made += 1;
    let job = Job { id: jobs.made, attempt: 0, text, ..Job::default() };
    jobs.queue.push_back(job.id);
    jobs.unanswered.insert(job.id, (job, reply));
    offer(actor);
}

/// The access point pairs each offer with whichever worker is there first.
fn offer(actor: &mut Actor<Jobs>) {
    while actor.state.unanswered.len() - actor.state.queue.len() < AT_ONCE
        && let Some(id) = actor.state.queue.pop_front()
    {
        let point = actor.state.point.clone();
        actor.register(&point, Broker, move |actor, start| hand_out(actor, start, id));
    }
}

fn hand_out<'s>(actor: &mut Actor<Jobs>, start: broker::SendJob<'s>, id: u64) -> Done<'s> {
    let Some((job, _)) = actor.state.unanswered.get_mut(&id) else { return start.leave() };
    job.attempt += 1;
    let attempt = job.attempt;
    start.send_job(job.clone()).suspend_timeout(
        actor,
        LEASE,
        move |actor, broker::Counted::Counted(count, end)| {
            // The planted race: results need not come in the order in which their jobs did.
            #[cfg(feature = "race")]
            let id = actor.state.unanswered.keys().next().copied().unwrap_or(id);
            if let Some((_, reply)) = actor.state.unanswered.remove(&id) {
                reply.send(count);
            }
            offer(actor);
            end.finish()
        },
        move |actor, failure| {
            eprintln!("attempt {attempt} at job {id} failed: {failure}");
            if attempt < actor.state.attempts {
                actor.state.queue.push_front(id);
            } else {
                // Dropping the reply tells the client.
                actor.state.unanswered.remove(&id);
            }
            offer(actor);
        },
    )
}
