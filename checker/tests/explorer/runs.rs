use maty_checker::{Bound, Property, Shard, State, Verdict, run, walk};

use crate::{assert_is_a_run, explored, ill_typed, lock_server, options, program};

#[test]
fn a_random_run_ends_in_one_of_the_outcomes_and_follows_its_seed() {
    let program = lock_server(2);
    let (start, all) = (State::initial(&program), explored(&program, |_| {}).outcomes);
    let rules = |seed| {
        let run = run(&program, &start, &options(|_| {}), seed);
        assert_is_a_run(&program, &run.trace);
        assert!(
            run.bound.is_none()
                && run.violations.is_empty()
                && all.contains(&run.trace.end().outcome())
        );
        run.trace.steps.iter().map(|step| step.rule).collect::<Vec<_>>()
    };
    assert_eq!(rules(1), rules(1));
    assert_ne!(rules(1), rules(2));
}

#[test]
fn a_run_reports_a_violation_and_a_bound() {
    let program = program("def spin(): Unit { spin() } main { assert(false); spin() }");
    let run = run(&program, &State::initial(&program), &options(|it| it.bounds.max_depth = 20), 0);
    assert_eq!((run.bound, run.trace.steps.len()), (Some(Bound::Depth(20)), 20));
    assert_eq!(
        (run.violations[0].property, run.violations[0].trace.steps.len()),
        (Property::Assertions, 1)
    );
}

#[test]
fn walks_find_faults_but_never_say_holds() {
    let walked = |text: &str| {
        let program = program(text);
        walk(&program, &State::initial(&program), &options(|_| {}), 7, 100)
    };
    assert_eq!(walked("main { assert(flip() || flip() || flip()) }").verdict(), Verdict::Violated);
    assert_eq!(walked("def spin(): Unit { spin() } main { spin() }").hangs().len(), 1);
    let accepted = "def spin(): Unit { spin() } // maty: allow hangs\nmain { spin() }";
    for text in ["main { flip() }", accepted] {
        let result = walked(text);
        assert_eq!(
            (result.verdict(), &result.bounds[..]),
            (Verdict::Bounded, &[Bound::Walks(100)][..])
        );
    }
}

#[test]
fn shards_share_out_the_walks_and_threads_change_nothing() {
    let program = lock_server(3);
    let walked = |shard: &str, threads: usize| {
        let options =
            options(|options| (options.shard, options.threads) = (shard.parse().unwrap(), threads));
        walk(&program, &State::initial(&program), &options, 5, 70)
    };
    let (whole, shards) = (walked("1/1", 1), ["1/3", "2/3", "3/3"].map(|shard| walked(shard, 1)));
    assert_eq!(format!("{whole:?}"), format!("{:?}", walked("1/1", 3)));
    assert_eq!(shards.each_ref().map(|shard| shard.bounds[0]), [24, 23, 23].map(Bound::Walks));
    assert_eq!(shards.iter().map(|shard| shard.transitions).sum::<usize>(), whole.transitions);
    assert!(["0/2", "3/2", "1", "a/b"].iter().all(|text| text.parse::<Shard>().is_err()));
}

#[test]
fn priorities_find_a_bug_that_needs_one_session_far_ahead_of_another() {
    // A uniform choice lets `Late` wait for all 25 events of `Busy` once in 2²⁵ runs.
    let program = program(
        "protocol Busy = { A: rec X. B ! { m(). X, stop(). end }, B: rec X. A ? { m(). X, stop(). end } };
        protocol Late = { A: B ! m(). end, B: A ? m(). end };
        def send(n: Int): Unit [Busy@A => end] { if n > 0 { B ! m(); send(n - 1) } else { B ! stop() } }
        def count: Handler(Busy@B, Int) = handler A n { m() => suspend(count, n + 1), stop() => n };
        main {
          let (busy, late) = (newAP[Busy], newAP[Late]);
          spawn { register(busy, A, fun (st) { send(25) }) };
          spawn { register(late, A, fun (st: Unit) { B ! m() }) };
          register(late, B, fun (n) {
            register(busy, B, fun (n) { suspend(count, n) });
            suspend(handler A n { m() => { assert(n < 25); n } }, n)
          });
          0
        }",
    );
    let found = walk(&program, &State::initial(&program), &options(|_| {}), 0, 30);
    assert_eq!(found.verdict(), Verdict::Violated);
    assert_is_a_run(&program, &found.violations[0].trace);
}

#[test]
fn walks_go_on_when_the_store_is_full() {
    let program = program(
        "def bits(n: Int): Int { if n == 0 { 0 } else { 2 * bits(n - 1) + if flip() { 1 } else { 0 } } } main { assert(bits(6) != 42) }",
    );
    let found = walk(
        &program,
        &State::initial(&program),
        &options(|options| options.bounds.max_states = 10),
        0,
        400,
    );
    assert_eq!((found.verdict(), &found.bounds[..]), (Verdict::Violated, &[Bound::Walks(400)][..]));
    assert_is_a_run(&program, &found.violations[0].trace);
}

#[test]
fn walks_inject_crashes_late_as_well_as_early() {
    // Only a crash of the worker after its tenth event breaks either property.
    let program = program(
        "use failure;
        def work(ap: AP({ C: end })): Unit { register(ap, C, fun (n) { if n < 15 { work(ap) }; n + 1 }) }
        invariant safe { not (states(Worker) == [] && states(Main) == [true]) }
        leadsto live { states(Main) == [true] } => { false }
        main {
          let ap = newAP[{ W: M ! late(). end, M: W ? late(). end }];
          let worker = spawn Worker { tell(ap, newAP[{ C: end }]); 0 };
          register(ap, M, fun (st) { suspend(handler W st { late() => { monitor(worker, fun (_) { true }); st } }, st) });
          false
        }
        def tell(ap: _, own: AP({ C: end })): Unit {
          register(own, C, fun (n) {
            if n < 10 { tell(ap, own) } else { register(ap, W, fun (n) { M ! late(); work(own); n }) };
            n + 1
          })
        }",
    );
    let found = walk(&program, &State::initial(&program), &options(|it| it.crashes = 1), 0, 200);
    assert_eq!(Vec::from_iter(found.violations.iter().map(|own| own.title())), ["safe", "live"]);
}

#[test]
fn a_walk_is_replayed_where_handlers_differ_only_in_the_marks_on_their_terms() {
    // `serve` is used at two session types, so there are two copies of its `spawn`.
    let program = ill_typed(
        "protocol P = { A: B ! b(). end, B: A ? b(). A ! a(). end };
        def serve(ap: AP(P)): Unit {
          register(ap, B, fun (st: Int) {
            serve(ap);
            suspend(handler A st { b() => { spawn { st }; A ! a(); st } }, (st * 3 + 1) % 1009)
          })
        }
        main {
          let ap = newAP[P];
          spawn { serve(ap); 0 };
          let start: Int -> Int [P@A => end; Int] = fun (st) { flip(); B ! b(); st };
          register(ap, A, start); register(ap, A, start); 0
        }",
    );
    for seed in 0..10 {
        let found = walk(&program, &State::initial(&program), &options(|_| {}), seed, 1);
        let stuck = found.violations.iter().find(|own| own.property == Property::Progress).unwrap();
        assert!(stuck.message.contains("a from B to A is queued"), "{}", stuck.message);
    }
}
