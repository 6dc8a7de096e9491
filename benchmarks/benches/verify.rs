//! How quickly logs of the ID server are verified, and in how much memory.

use std::cell::Cell;
use std::io::{self, Cursor, Read};

use criterion::{BenchmarkId, Criterion, Throughput};
use maty_oracle::log::Log;
use maty_oracle::verify::{Options, Verdict, against_program, against_protocols};
use maty_syntax::core::Program;

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

const EVENTS_IN_A_SESSION: usize = 8;

/// How many sessions are open at once in the logs that are checked against the protocol.
const OPEN: usize = 1_000;

fn id_server(clients: usize) -> Program {
    let source = maty_corpus::example("id_server").expect("it is in the corpus").source();
    maty_typing::testing::program_with(&source, &[("clients", &clients.to_string())])
}

/// The lines of `count` sessions from the `first`, which take turns. Each comes with the number of
/// its actor's log, where the server's is 0.
fn sessions(first: usize, count: usize) -> impl Iterator<Item = (usize, String)> {
    let line = |step: usize, n: usize| {
        let start = |role, actor: &str| {
            format!(r#""start", "protocol": "IDServer", "role": "{role}", "actor": "{actor}""#)
        };
        let message = |event, (from, to), label, payload: &str| {
            format!(
                r#""{event}", "from": "{from}", "to": "{to}", "label": "{label}", "payload": {payload}"#
            )
        };
        let (up, down, id) = (("Client", "Server"), ("Server", "Client"), &n.to_string());
        let (log, event) = match step {
            0 => (n + 1, start("Client", &format!("client-{n}"))),
            1 => (0, start("Server", "server")),
            2 => (n + 1, message("send", up, "IDRequest", "null")),
            3 => (0, message("recv", up, "IDRequest", "null")),
            4 => (0, message("send", down, "IDResponse", id)),
            5 => (n + 1, message("recv", down, "IDResponse", id)),
            6 => (n + 1, message("send", up, "Quit", "null")),
            _ => (0, message("recv", up, "Quit", "null")),
        };
        (log, format!("{{\"session\": \"session-{n}\", \"event\": {event}}}\n"))
    };
    [0..3, 3..5, 5..7, 7..8].into_iter().flat_map(move |steps| {
        (first..first + count).flat_map(move |n| steps.clone().map(move |step| line(step, n)))
    })
}

fn batch(first: usize, count: usize) -> String {
    sessions(first, count).map(|line| line.1).collect()
}

/// A log that is made as it is read, and that notes the most memory that the process holds.
struct Endless<'a> {
    next: usize,
    text: Cursor<String>,
    peak: &'a Cell<usize>,
    sessions: usize,
}

impl Read for Endless<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.text.position() == self.text.get_ref().len() as u64 && self.next < self.sessions {
            (self.text, self.next) = (Cursor::new(batch(self.next, OPEN)), self.next + OPEN);
            let held = memory_stats::memory_stats().map_or(0, |stats| stats.physical_mem);
            self.peak.set(self.peak.get().max(held));
        }
        self.text.read(buffer)
    }
}

fn log(text: &str) -> Log<'_> {
    Log::new("log", text.as_bytes()).expect("memory can be read")
}

/// Criterion measures only time, so this prints its own figures. It runs first, in a fresh process.
fn memory(program: &Program, lengths: [usize; 2]) {
    for events in lengths {
        let (peak, sessions) = (&Cell::new(0), events / EVENTS_IN_A_SESSION);
        let endless = Endless { next: 0, text: Cursor::default(), peak, sessions };
        let logs = vec![Log::new("log", endless).expect("memory can be read")];
        let report = against_protocols(&program.protocols, logs, &Options::default());
        assert!(report.is_ok_and(|it| it.verdict == Verdict::Conforms && it.events == events));
        println!(
            "memory/{events} events: {:.1} MiB resident",
            peak.get() as f64 / f64::from(1 << 20)
        );
    }
}

fn protocols(criterion: &mut Criterion, program: &Program, lengths: [usize; 2]) {
    let mut group = criterion.benchmark_group("against_protocols");
    for events in lengths {
        let firsts = (0..events / EVENTS_IN_A_SESSION).step_by(OPEN);
        let text: String = firsts.map(|first| batch(first, OPEN)).collect();
        group.throughput(Throughput::Elements(events as u64));
        group.bench_function(BenchmarkId::from_parameter(events), |bencher| {
            bencher.iter(|| {
                let report =
                    against_protocols(&program.protocols, vec![log(&text)], &Options::default());
                assert!(report.is_ok_and(|it| it.verdict == Verdict::Conforms));
            });
        });
    }
}

fn programs(criterion: &mut Criterion, events: usize) {
    let clients = events / EVENTS_IN_A_SESSION;
    let (program, whole) = (id_server(clients), batch(0, clients) + r#"{"event": "quiescent"}"#);
    let mut split = vec![String::new(); clients + 1];
    sessions(0, clients).for_each(|(log, line)| split[log] += &line);
    let wrong = whole.replace(&format!("\"payload\": {}}}", clients - 1), "\"payload\": 0}");
    let mut group = criterion.benchmark_group("against_program");
    group.throughput(Throughput::Elements(events as u64));
    for (name, texts, verdict) in [
        ("one_log", vec![whole], Verdict::Conforms),
        ("a_log_for_each_actor", split, Verdict::Conforms),
        ("last_id_wrong", vec![wrong], Verdict::Diverges),
    ] {
        group.bench_function(BenchmarkId::new(name, events), |bencher| {
            bencher.iter(|| {
                let logs = texts.iter().map(|text| log(text)).collect();
                let report = against_program(&program, logs, &Options::default());
                assert!(report.is_ok_and(|it| it.verdict == verdict && it.bound.is_none()));
            });
        });
    }
}

fn main() {
    // `cargo test --benches` only checks that this works, so it gets short logs.
    let unit = if std::env::args().any(|word| word == "--bench") { 1 } else { 25 };
    let (mut criterion, program) =
        (Criterion::default().sample_size(10).configure_from_args(), id_server(1));
    memory(&program, [1_000_000 / unit, 10_000_000 / unit]);
    protocols(&mut criterion, &program, [200_000 / unit, 2_000_000 / unit]);
    [10_000, 100_000].into_iter().for_each(|events| programs(&mut criterion, events / unit));
    criterion.final_summary();
}
