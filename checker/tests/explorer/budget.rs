//! One budget holds in every phase, and what is known when it runs out is still reported.
//!
//! Ctrl-C comes at a chosen point of each search, and the clock has no grace, so nothing is timed.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::Duration;

use maty_checker::{
    Bound, Clock, Exploration, Lint, Observer, Options, Property, Shown, State, Status, Trace,
    Verdict, explore_with, run, walk,
};
use maty_semantics::Effect;
use maty_syntax::core::Program;

use super::{assert_is_a_run, explored, options, program};

const BURN: &str = "def burn(n: Int): Int { if n == 0 { 0 } else { burn(n - 1) } }";

/// Two actors that count to `n` in turn, and then do `last`.
fn rally(n: usize, last: &str) -> Program {
    program(&format!(
        "protocol P = {{ A: rec X. B ! {{ ping(Int). B ? pong(). X, bye(). end }},
                         B: rec X. A ? {{ ping(Int). A ! pong(). X, bye(). end }} }};
        def a: Handler(P@A/ping, Int) = handler B i {{
          pong() => if i < {n} {{ flip(); B ! ping(i); suspend(a, i + 1) }} else {{ B ! bye(); i }} }};
        def b: Handler(P@B, Int) = handler A st {{
          ping(i) => {{ A ! pong(); suspend(b, st + 1) }}, bye() => {{ {last}; st }} }};
        main {{
          let p = newAP[P];
          spawn {{ register(p, A, fun (st) {{ B ! ping(0); suspend(a, st) }}); 1 }};
          register(p, B, fun (st) {{ suspend(b, st) }});
          0
        }}"
    ))
}

/// Two pairs of actors that play for ever. Equal code is on two lines, and only one of them runs.
fn endless(declared: &str) -> Program {
    program(&format!(
        "protocol P = {{ A: rec X. B ! ping(). B ? pong(). X, B: rec X. A ? ping(). A ! pong(). X }};
        def a: Handler(P@A/ping, (Int, Int)) = handler B (id, n) {{
          pong() => {{ B ! ping(); suspend(a, (id, (n + 1) % 2)) }} }};
        def b: Handler(P@B, Int) = handler A st {{ ping() => {{ A ! pong(); suspend(b, st) }} }};
        {declared}
        main {{ for id in range(0, 2) {{
          let p = newAP[P];
          spawn K {{ register(p, A, fun (st) {{ B ! ping(); suspend(a, st) }}); (id, 0) }};
          spawn {{ register(p, B, fun (st) {{ if id == 0 {{
            suspend(handler A st {{ ping() => {{ if st == 0 {{ assert(true) }}; A ! pong(); suspend(b, st) }} }}, st)
          }} else {{
            suspend(handler A st {{ ping() => {{ if st == 0 {{ assert(true) }}; A ! pong(); suspend(b, st) }} }}, st)
          }} }}); id }} }} }}"
    ))
}

fn without_grace() -> Options {
    let clock = Clock::ticking(Duration::from_millis(1), Duration::ZERO);
    options(|it| (it.clock, it.partial_order) = (Some(clock.clone()), false))
}

/// Presses Ctrl-C at the report of progress that has the number `at`.
struct Presser {
    flag: Arc<AtomicBool>,
    at: usize,
    reports: usize,
}

impl Observer for Presser {
    fn progress(&mut self, _: maty_checker::Progress) {
        self.reports += 1;
        self.flag.fetch_or(self.reports == self.at, Relaxed);
    }
}

/// The result if Ctrl-C comes just as the last graph has been built.
fn stopped_at_the_end(program: &Program, options: &Options) -> Exploration {
    let (start, flag) = (State::initial(program), options.interrupt.clone());
    let mut presser = Presser { flag, at: usize::MAX, reports: 0 };
    explore_with(program, &start, options, &mut presser);
    (presser.at, presser.reports) = (presser.reports, 0);
    explore_with(program, &start, options, &mut presser)
}

/// The bound that shortened `trace`, and whether it has the end of its run.
fn shortened(trace: &Trace) -> Option<(Option<Bound>, bool)> {
    trace.shortened.map(|own| (own.bound, own.has_the_end))
}

#[test]
fn a_trace_gets_back_each_state_in_any_order() {
    let program = rally(40, "()");
    let mut trace = run(&program, &State::initial(&program), &Options::default(), 1).trace;
    let length = trace.steps.len();
    assert!(length > 500, "{length}");
    assert_is_a_run(&program, &trace);
    let steps = Vec::from_iter(trace.transitions());
    assert_eq!(steps[length - 1].target, *trace.end());
    for at in (0..length).rev().chain((0..length).map(|at| at * 101 % length)) {
        assert_eq!(*trace.after(at), steps[at].target);
    }
    for kept in [385, 384, 383, 128, 127, 0] {
        trace.truncate(kept);
        trace.extend(steps[kept..].iter().cloned());
        assert!(
            trace
                .transitions()
                .map(|step| step.target)
                .eq(steps.iter().map(|own| own.target.clone()))
        );
    }
}

#[test]
fn a_violation_outlives_the_budget_for_its_replay() {
    let found = stopped_at_the_end(&rally(5, "assert(false)"), &without_grace());
    let [violation] = &found.violations[..] else { panic!("{:?}", found.violations) };
    assert_eq!((found.verdict(), violation.property), (Verdict::Violated, Property::Assertions));
    assert!(violation.message.starts_with("the assertion at test.maty:6:"), "{violation:?}");
    assert_eq!(shortened(&violation.trace), Some((Some(Bound::Interrupt), false)));
}

#[test]
fn the_grace_replays_what_a_stopped_search_found() {
    let (program, mut options) = (rally(5, "assert(false)"), without_grace());
    options.clock = Some(Clock::ticking(Duration::ZERO, Duration::from_secs(1)));
    let found = stopped_at_the_end(&program, &options);
    let trace = &found.violations[0].trace;
    assert_eq!((shortened(trace), &trace.start), (None, &State::initial(&program)));
    assert!(matches!(trace.steps.last().unwrap().effect, Effect::AssertionFailed(_)));
}

#[test]
fn a_run_that_cannot_be_replayed_keeps_the_state_that_decides() {
    let text = format!("{BURN} reachable r {{ states(Main) == [7] }} main {{ burn(50) + 7 }}");
    let found = stopped_at_the_end(&program(&text), &without_grace());
    let witness = found.declared[0].witness.as_ref().unwrap();
    assert_eq!((found.verdict(), found.declared[0].status), (Verdict::Holds, Status::Holds));
    assert_eq!(shortened(witness), Some((Some(Bound::Interrupt), true)));
    assert_eq!(witness.end().outcome(), found.outcomes[0]);
}

#[test]
fn the_search_for_fair_cycles_is_stopped() {
    let program = endless("leadsto l for (id, n) in K { n == 0 } => { n == 1 }");
    assert_eq!(explored(&program, |_| {}).verdict(), Verdict::Holds);
    let found = stopped_at_the_end(&program, &without_grace());
    assert_eq!(
        (found.declared[0].status, &found.bounds[..]),
        (Status::Bounded, &[Bound::Interrupt][..])
    );
    assert_eq!(found.properties[&Property::Progress], Status::Holds);
}

#[test]
fn the_search_for_places_has_only_what_is_left() {
    let program = endless("");
    assert_eq!(explored(&program, |it| it.partial_order = false).unreached.len(), 1);
    let found = stopped_at_the_end(&program, &without_grace());
    assert_eq!((found.verdict(), &found.incomplete[..]), (Verdict::Holds, &[Lint::Unreached][..]));
}

#[test]
fn no_phase_starts_the_clock_afresh() {
    // Any one phase would have ample time, but the clock has run out before the first.
    let (mut options, most) = (without_grace(), Duration::from_millis(300));
    options.bounds.max_time = Some(most);
    while options.clock.as_ref().unwrap().elapsed() < most {}
    let program = program("eventually e { false } main { assert(false) }");
    let start = State::initial(&program);
    for found in
        [explore_with(&program, &start, &options, &mut ()), walk(&program, &start, &options, 0, 9)]
    {
        assert_eq!((found.verdict(), found.bounds[0]), (Verdict::Bounded, Bound::Time(most)));
    }
    assert_eq!(run(&program, &start, &options, 0).bound, Some(Bound::Time(most)));
}

#[test]
fn cutting_is_stopped() {
    let program = program("main { spawn { () }; spawn { () }; spawn { assert(false) } }");
    let (whole, options) = (explored(&program, |_| {}), without_grace());
    let left_out = || {
        let mut found = whole.clone();
        found.shrink(&program, &options);
        found.violations[0].trace.left_out
    };
    assert_eq!(left_out(), 2);
    options.interrupt.store(true, Relaxed);
    assert_eq!(left_out(), 0);
}

#[test]
fn a_run_through_a_wide_choice_is_cut() {
    let text = "main { spawn { () }; later(fun (_) { assert(choose(0, 200) != 199) }) }";
    let (program, mut found) = (program(text), explored(&program(text), |_| {}));
    found.shrink(&program, &without_grace());
    assert_eq!(found.violations[0].trace.left_out, 1);
}

#[test]
fn a_run_is_shortened_to_what_can_be_written() {
    let program = program(&format!("{BURN} main {{ burn(2000); assert(false) }}"));
    let whole = explored(&program, |_| {});
    let fitted = |options: &Options| {
        let mut found = whole.clone();
        found.shorten(options, Shown::Steps);
        found.violations.remove(0).trace
    };
    let whole = &whole.violations[0].trace;
    assert_eq!(fitted(&without_grace()).steps.len(), whole.steps.len());
    let (interrupted, small) = (without_grace(), options(|it| it.bounds.max_memory = 1));
    interrupted.interrupt.store(true, Relaxed);
    for (options, bound) in [(interrupted, Bound::Interrupt), (small, Bound::Memory(1))] {
        let trace = fitted(&options);
        assert_eq!((shortened(&trace), trace.end()), (Some((Some(bound), true)), whole.end()));
        assert_eq!(trace.start, *whole.before(whole.steps.len() - trace.steps.len()));
        assert_is_a_run(&program, &trace);
    }
}

/// Presses Ctrl-C when the graph begins to come.
struct Impatient(Arc<AtomicBool>, Option<Bound>);

impl Observer for Impatient {
    fn wants_graph(&self) -> bool {
        true
    }

    fn state(&mut self, _: usize, _: &State, _: u32) {
        self.0.store(true, Relaxed);
    }

    fn cut_short(&mut self, bound: Bound) {
        self.1 = Some(bound);
    }
}

#[test]
fn a_graph_that_is_cut_short_leaves_the_verdict() {
    let (program, mut options) = (rally(5, "()"), without_grace());
    options.partial_order = true;
    let mut observer = Impatient(options.interrupt.clone(), None);
    let found = explore_with(&program, &State::initial(&program), &options, &mut observer);
    assert_eq!((found.verdict(), observer.1), (Verdict::Holds, Some(Bound::Interrupt)));
}
