//! The cost of a step, of typing a configuration, of canonical naming, and of whole explorations.

use std::hint::black_box;

use criterion::Criterion;
use maty_checker::{Options, State, Steps, explore, run};
use maty_syntax::core::Program;
use maty_typing::Kernel;
use maty_typing::testing::program_with;

fn example(name: &str, constants: &[(&str, &str)]) -> Program {
    program_with(&maty_corpus::example(name).expect("it is in the corpus").source(), constants)
}

/// The plain functions, on the state of a run of six clients that has the most sessions.
fn parts(criterion: &mut Criterion) {
    let program = example("lock_server", &[("clients", "6")]);
    let trace = run(&program, &State::initial(&program), &Options::default(), 0).trace;
    let states = trace.transitions().map(|step| step.target);
    let state = &states.max_by_key(|state| state.config.queues.len()).expect("it moves");
    let State { config, env, .. } = state;
    let redex =
        config.redexes().find(|it| !it.reduce(&program, config).is_empty()).expect("it moves");
    criterion.bench_function("step", |it| it.iter(|| black_box(state).reduce(&program, &redex)));
    criterion.bench_function("typing", |it| {
        it.iter(|| Kernel::assuming_compliance(&program).configuration(env, black_box(config)))
    });
    criterion.bench_function("canonical naming", |it| it.iter(|| black_box(config).canonical()));
}

fn explorations(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("explore");
    group.sample_size(10);
    let mut measure = |name: &str, program: Program, change: fn(&mut Options)| {
        let (start, mut options) = (State::initial(&program), Options::default());
        options.threads = 1;
        change(&mut options);
        group.bench_function(name, |it| it.iter(|| explore(&program, &start, &options)));
    };
    for name in ["shop", "robot", "chat", "dining", "sieve"] {
        measure(name, example(name, &[]), |_| {});
    }
    measure("bank, with records", program_with(include_str!("data/records.maty"), &[]), |_| {});
    measure("bank, with tuples", program_with(include_str!("data/tuples.maty"), &[]), |_| {});
    measure("two deep recursions", program_with(include_str!("data/deep.maty"), &[]), |_| {});
    measure("sessions that pile up", program_with(include_str!("data/pile.maty"), &[]), |it| {
        (it.bounds.max_states, it.bounds.max_actors) = (48, 24)
    });
    let lock_server = |clients: &str| example("lock_server", &[("clients", clients)]);
    measure("lock server, 6 clients", lock_server("6"), |_| {});
    measure("lock server, 4 clients, no partial order", lock_server("4"), |it| {
        it.partial_order = false
    });
    measure("lock server, 4 clients, no symmetry", lock_server("4"), |it| it.symmetry = false);
    measure("lock server, 4 clients, no memo", lock_server("4"), |it| it.memo = false);
    measure("lock server, 2 clients, rule steps", lock_server("2"), |it| it.steps = Steps::Rule);
}

fn main() {
    let mut criterion = Criterion::default().configure_from_args();
    parts(&mut criterion);
    explorations(&mut criterion);
    criterion.final_summary();
}
