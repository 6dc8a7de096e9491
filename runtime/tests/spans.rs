//! The spans of handlers. `tracing` caches what is enabled for a whole process, so this runs alone.

use std::sync::Mutex;

use maty_runtime::example::counter::{Client, Server};
use maty_runtime::prelude::*;
use tracing::span::{Attributes, Id, Record};

static SPANS: Mutex<Vec<String>> = Mutex::new(Vec::new());

struct Collector;

impl tracing::Subscriber for Collector {
    fn enabled(&self, _: &tracing::Metadata) -> bool {
        true
    }
    fn new_span(&self, span: &Attributes) -> Id {
        SPANS.lock().unwrap().push(format!("{} {}", span.metadata().name(), span.values()));
        Id::from_u64(1)
    }
    fn record(&self, _: &Id, _: &Record) {}
    fn record_follows_from(&self, _: &Id, _: &Id) {}
    fn event(&self, _: &tracing::Event) {}
    fn enter(&self, _: &Id) {}
    fn exit(&self, _: &Id) {}
}

#[test]
fn a_handler_has_a_span_that_names_its_actor_session_and_role() {
    let mut simulator = Simulator::new(0);
    simulator.spawn((), |actor| {
        let point = AccessPoint::new();
        actor.register(&point, Client, |_, start| start.leave());
        actor.register(&point, Server, |_, start| start.leave());
    });
    tracing::subscriber::with_default(Collector, || simulator.run().unwrap());
    let spans = SPANS.lock().unwrap();
    assert!(spans.len() == 3 && spans[0].starts_with("callback"), "{spans:?}");
    for role in ["Client", "Server"] {
        let parts = ["handler", "actor-0", "s0", "Counter", role];
        assert!(spans.iter().any(|span| parts.iter().all(|part| span.contains(part))), "{spans:?}");
    }
}
