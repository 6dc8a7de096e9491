//! How the time to read and check a protocol grows with its roles, its depth and its length.

use std::cell::Cell;

use criterion::{BenchmarkId, Criterion};
use maty_lts::{Bounds, Compliance, SessionEnv, compliance, crash_robust, live, read_protocols};
use maty_syntax::Source;

/// Pairs of machines. Each sends `depth` messages, each of two labels, and then receives as many.
fn burst(pairs: usize, depth: usize) -> String {
    let machine = |role: usize| {
        let step = |at: usize| {
            let (peer, mark, next) = (role ^ 1, if at < depth { '!' } else { '?' }, at + 1);
            format!("{at} {peer}{mark}a {next}\n{at} {peer}{mark}b {next}\n")
        };
        let steps: String = (0..2 * depth).map(step).collect();
        format!(".outputs\n.state graph\n{steps}.marking 0\n.end\n")
    };
    (0..2 * pairs).map(machine).collect()
}

/// A token goes round a ring until the first role stops it, so that no role is independent.
fn ring(roles: usize) -> String {
    let hop = |label: &str, at: usize| format!("{label}() from R{at} to R{};", (at + 1) % roles);
    let [go, stop] =
        ["go", "stop"].map(|label| (0..roles).map(|at| hop(label, at)).collect::<String>());
    let names: Vec<String> = (0..roles).map(|at| format!("role R{at}")).collect();
    let body = format!("rec X {{ choice at R0 {{ {go} continue X; }} or {{ {stop} }} }}");
    format!("global protocol Ring({}) {{ {body} }}", names.join(", "))
}

/// A loop in which each of two roles has `states` states.
fn long(states: usize) -> String {
    let round = |at: usize| {
        format!("choice at A {{ a{at}() from A to B; }} or {{ b() from A to B; }} c() from B to A;")
    };
    let rounds: String = (0..states / 2).map(round).collect();
    format!("global protocol Long(role A, role B) {{ rec X {{ {rounds} continue X; }} }}")
}

/// What `maty protocol` does: reading, compliance, liveness and crash-robustness.
fn family(criterion: &mut Criterion, name: &str, sizes: &[usize], text: impl Fn(usize) -> String) {
    let mut group = criterion.benchmark_group(name);
    // Verdicts are cached with their bounds, so each run has bounds of its own.
    let bounds = Cell::new(Bounds::default());
    for &size in sizes {
        let source = Source::new(name, &text(size));
        group.bench_function(BenchmarkId::from_parameter(size), |bencher| {
            bencher.iter(|| {
                let mut own = bounds.get();
                own.max_environments += 1;
                bounds.set(own);
                let declared = read_protocols(&source).unwrap().remove(0);
                let (protocol, guarantees) = (declared.protocol.unwrap(), declared.guarantees);
                assert_eq!(
                    compliance(&SessionEnv::initial(protocol), &guarantees, own),
                    Compliance::Compliant
                );
                assert_eq!(
                    [live(protocol, &guarantees, own), crash_robust(protocol, &guarantees, own)],
                    [Some(true); 2]
                );
            });
        });
    }
    group.finish();
}

fn main() {
    let criterion = &mut Criterion::default().sample_size(10).configure_from_args();
    family(criterion, "burst-depth", &[2, 6, 16, 64], |depth| burst(1, depth));
    family(criterion, "burst-roles", &[2, 8, 32, 128], |roles| burst(roles / 2, 6));
    family(criterion, "ring-roles", &[2, 8, 32, 128], ring);
    family(criterion, "loop-states", &[100, 1_000, 10_000], long);
    criterion.final_summary();
}
