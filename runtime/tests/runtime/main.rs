//! The runtime, used as a program uses it. All traffic is between a test's own loopback sockets.

mod actors;
mod explore;
mod failure;
mod fairness;
mod faults;
mod flow;
mod lifecycle;
mod network;
mod processes;
#[cfg(unix)]
mod projects;
mod protocols;
mod reduction;
mod reports;
mod service;
mod sessions;
mod simulated_nodes;
mod support;
mod switching;
#[cfg(feature = "tls")]
mod tls;
mod wire;

mod payloads {
    use maty_runtime::example::counter::Counter;
    use maty_runtime::{AccessPoint, Pid};

    #[derive(Debug, serde::Serialize, serde::Deserialize)]
    pub enum Parcel {
        Number(u64),
        Text(String),
        Nest(Box<Parcel>),
        Units(Vec<()>),
        Point(AccessPoint<Counter>),
        Pid(Pid),
    }
}

#[test]
#[ignore = "compiles each misuse"]
fn misuse_does_not_compile() {
    trybuild::TestCases::new().compile_fail("tests/misuse/*.rs");
}
