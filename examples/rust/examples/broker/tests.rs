//! The very actors that the commands run, in the simulator. With the feature `race` a test fails.

use std::collections::BTreeSet;
use std::time::Duration;

use maty_runtime::prelude::*;

use crate::broker::{Jobs, submit};
use crate::worker::{Counter, work};

/// The words of each text that was counted.
struct Client(Vec<usize>);

/// A broker, a supervised worker, and a client with so many jobs. The nth has n words.
fn service(simulator: &mut Simulator, jobs: usize, worker_node: &str) {
    let point = AccessPoint::new();
    simulator.node("main").publish("work", &point);
    let mut state = Jobs::new(point.clone());
    state.attempts = 2;
    let broker = simulator.spawn(state, |_| {});
    let handle = simulator.handle::<Jobs>(&broker);
    let point = if worker_node == "main" { point } else { AccessPoint::remote("main", "work") };
    let node = simulator.node(worker_node);
    node.supervise(|| Counter(Duration::from_millis(1)), move |actor| work(actor, &point));
    // The service is up before its client comes, which keeps the search small.
    simulator.run().unwrap();
    simulator.spawn(Client(Vec::new()), move |actor| {
        for words in 1..=jobs {
            let (handle, text) = (handle.clone(), "tea ".repeat(words));
            let answer = async move { handle.ask(|actor, reply| submit(actor, text, reply)).await };
            actor.when(answer, move |actor, answer| {
                if let Ok(count) = answer {
                    assert!(count.words == words, "the client got the count of another text");
                    actor.state.0.push(words);
                }
            });
        }
    });
}

fn answered(simulator: &mut Simulator) -> usize {
    simulator.run().unwrap();
    simulator.states::<Client>()[0].0.len()
}

#[test]
fn each_job_gets_its_own_count() {
    Simulator::explore(|simulator| {
        simulator.jitter(Duration::ZERO);
        service(simulator, 2, "main");
        assert_eq!(answered(simulator), 2);
    });
}

#[test]
fn a_job_outlives_a_crash_of_its_worker() {
    Simulator::explore(|simulator| {
        simulator.jitter(Duration::ZERO);
        service(simulator, 1, "main");
        simulator.inject_crashes::<Counter>(1, 0.1);
        assert_eq!(answered(simulator), 1);
    });
}

#[test]
fn a_client_is_told_if_every_lease_runs_out() {
    let mut answers = BTreeSet::new();
    Simulator::explore(|simulator| {
        service(simulator, 1, "main");
        answers.insert(answered(simulator));
    });
    assert_eq!(answers, [0, 1].into());
}

/// The frames of two nodes have too many orders for a search.
#[test]
fn a_job_outlives_a_cut_of_the_connection() {
    Simulator::try_seeds(0..1000, |simulator| {
        service(simulator, 1, "worker");
        simulator.inject_cuts(1, 0.1);
        assert_eq!(answered(simulator), 1);
    });
}
