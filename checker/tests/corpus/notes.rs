//! Where the paper is wrong, is silent or slips, and what the model does there.

use maty_checker::{Bound, Erratum, Exploration, Lint, Status, Verdict};
use maty_corpus::normalise;
use maty_lts::{Bounds, Compliance, SessionEnv, compliance, crash_robust, live};
use maty_semantics::Rule;
use maty_syntax::{SessionName, Source};
use serde_json::json;

use crate::rejected::failing_rules;
use crate::worked::Reduction;
use crate::{
    as_json, edited, example, explored, explored_with, loaded, program, unproven, well_typed,
};

#[track_caller]
fn holds_with(found: &Exploration, outcomes: serde_json::Value) {
    assert_eq!((found.verdict(), unproven(found)), (Verdict::Holds, vec![]));
    assert_eq!(
        as_json(&found.outcomes),
        normalise(&serde_json::from_value::<Vec<_>>(outcomes).unwrap())
    );
}

/// `P` and `Q` can always move, whatever the types of `R` and `Z`, which `r` and `z` play. `P` crashes.
fn beside_a_loop([r_type, r]: [&str; 2], [z_type, z]: [&str; 2]) -> String {
    format!(
        "use failure;
        protocol Hidden = {{
          P: rec X. Q ! Tick(). Q ? Tock(). X, Q: rec X. P ? Tick(). P ! Tock(). X, R: {r_type}, Z: {z_type},
        }};
        def echo: Handler(Hidden@Q, Unit) = handler P st {{ Tick() => {{ P ! Tock(); suspend(echo, st) }} }};
        main {{
          let ap = newAP[Hidden];
          spawn {{ register(ap, P, fun (st: Unit) {{ raise }}) }};
          spawn {{ register(ap, Q, fun (st) {{ suspend(echo, st) }}) }};
          spawn {{ register(ap, R, fun (st: Unit) {{ {r} }}) }};
          register(ap, Z, fun (st) {{ {z} }})
        }}"
    )
}

const ENDS: [&str; 2] = ["end", "st"];
const R_SENDS: [&str; 2] = ["Z ! Go(). end", "Z ! Go()"];
const R_WAITS: [&str; 2] = ["Z ? Go(). end", "suspend(handler Z st { Go() => st }, st)"];
const Z_WAITS: [&str; 2] = ["R ? Go(). end", "suspend(handler R st { Go() => st }, st)"];

#[test]
fn each_way_not_to_be_crash_robust_shows_the_erratum() {
    let waiting = &["progress", "global_progress", "compliance"][..];
    let orphan = &["progress", "compliance"][..];
    for (r, z, violated) in
        [(R_WAITS, ENDS, waiting), (R_WAITS, Z_WAITS, waiting), (R_SENDS, ENDS, orphan)]
    {
        let checked =
            loaded(&Source::new("hidden.maty", &beside_a_loop(r, z)), &Default::default());
        assert_eq!((checked.errors.len(), checked.warnings.len()), (0, 1));
        let found = explored(&checked.program);
        assert_eq!(
            unproven(&found),
            Vec::from_iter(violated.iter().map(|&it| (it, Status::Violated)))
        );
        assert!(found.violations.iter().all(|it| it.erratum == Some(Erratum::CrashClosure)));
    }
}

#[test]
fn leave_and_timeouts_need_a_crash_robust_protocol_too() {
    let tick = "def tick(st: Unit): Unit [Hidden@P => end; Unit] {
          Q ! Tick();
          suspend_timeout(handler Q st { Tock() => tick(st) }, st, fun (st) { st })
        }";
    for cancels in ["leave(st)", "tick(st)"] {
        let found =
            explored(&program(&(edited(&beside_a_loop(R_WAITS, ENDS), "raise", cancels) + tick)));
        assert_eq!(found.verdict(), Verdict::Violated);
        assert!(found.violations.iter().all(|it| it.erratum == Some(Erratum::CrashClosure)));
    }
}

#[test]
fn a_crash_robust_protocol_survives_the_same_crash() {
    holds_with(&explored(&program(&beside_a_loop(R_SENDS, Z_WAITS))), json!([[null, null]]));
}

#[test]
fn a_session_that_is_stuck_for_another_reason_is_no_erratum() {
    let finite =
        edited(&example("crash_closure").source(), "rec X. Q ! Tick(). X", "Q ! Tick(). end");
    let found =
        explored(&loaded(&Source::new("finite.maty", &finite), &Default::default()).program);
    assert_eq!(found.verdict(), Verdict::Violated);
    assert!(found.violations.iter().all(|it| it.erratum.is_none()));
}

#[test]
fn only_the_order_of_requests_blocks_the_switch() {
    let (first, second) = ("become(First, ());", "become(Second, ());");
    let text = edited(
        &edited(&example("switch_order").source(), first, ""),
        second,
        &format!("{second} {first}"),
    );
    let found = explored(&program(&text));
    holds_with(&found, json!([[null, null]]));
    assert!(found.rules[&Rule::Activate] > 0);
}

#[test]
fn a_send_suspended_session_is_owed_no_progress_without_a_request() {
    let text = edited(&example("switch_order").source(), "become(Second, ());", "");
    // The peer waits for the message that is never asked for, but that is no fault of the theorem's.
    assert_eq!(explored(&program(&text)).hangs().len(), 1);
    let found = explored_with(&program(&text), |options| options.allow = vec![Lint::Hangs]);
    holds_with(&found, json!([[null, null]]));
    assert!(found.rules.get(&Rule::Send).is_none_or(|&count| count == 0));
}

#[test]
fn other_sessions_are_owed_global_progress_with_switching() {
    let text = edited(&beside_a_loop(R_WAITS, ENDS), "use failure;", "use failure, switching;");
    assert!(unproven(&explored(&program(&text))).contains(&("global_progress", Status::Violated)));
}

#[test]
fn compliance_is_weaker_than_liveness_and_crash_robustness() {
    let (protocol, bounds) =
        (program(&beside_a_loop(R_WAITS, ENDS)).protocols[0].1, Bounds::default());
    assert_eq!(compliance(&SessionEnv::initial(protocol), &[], bounds), Compliance::Compliant);
    assert_eq!(
        (live(protocol, &[], bounds), crash_robust(protocol, &[], bounds)),
        (Some(false), Some(false))
    );
}

#[test]
fn a_session_starts_with_an_empty_queue_and_moves_by_the_lts() {
    use Rule::{Init, NewAp, React, Register, Reset, Send, Spawn, Suspend};
    let mut run = Reduction::of(&example("ping_pong").source());
    let env = |run: &mut Reduction| run.state.env.sessions[&SessionName(0)].env.to_string();
    run.by(0, &[NewAp, Spawn, Spawn]).by(1, &[Register, Reset]).by(2, &[Register, Reset]);
    let (pinger, ponger) =
        ("s[Pinger] : Ponger ? Pong(). end", "s[Ponger] : Pinger ? Ping(). Pinger ! Pong(). end");
    let first = format!("s[Pinger] : Ponger ! Ping(). Ponger ? Pong(). end, {ponger}, s : ε");
    assert_eq!(env(run.then(Init)), first);
    assert_eq!(env(run.by(2, &[Suspend])), first);
    assert_eq!(
        env(run.by(1, &[Send])),
        format!("{pinger}, {ponger}, s : (Pinger, Ponger, Ping())")
    );
    assert_eq!(
        env(run.by(2, &[React])),
        format!("{pinger}, s[Ponger] : Pinger ! Pong(). end, s : ε")
    );
    assert_eq!(env(run.by(2, &[Send, Reset])), format!("{pinger}, s : (Ponger, Pinger, Pong())"));
}

#[test]
fn a_pair_can_be_taken_apart() {
    let found = explored(&program("main { let pair = (1, 2); let (x, y) = pair; (y, x) }"));
    holds_with(&found, json!([[[2, 1]]]));
    assert_eq!(found.rules[&Rule::LiftPair], 1);
}

#[test]
fn without_staged_start_one_actor_never_plays_two_roles() {
    let text = edited(&example("staged_start").source(), "use staged_start;", "");
    assert_eq!(explored(&program(&text)).hangs().len(), 2);
    let found = explored_with(&program(&text), |options| options.allow = vec![Lint::Hangs]);
    holds_with(&found, json!([[[]]]));
}

#[test]
fn the_same_monitor_fires_once() {
    let text = "use failure;
        main {
          let pid = spawn { raise };
          monitor(pid, fun (x: Int) { x + 1 });
          monitor(pid, fun (y: Int) { y + 1 });
          monitor(pid, fun (x: Int) { x + 10 });
          0
        }";
    holds_with(&explored(&program(text)), json!([[11]]));
}

#[test]
fn register_again_is_instantiated_once_for_each_session_type() {
    let shop = program(&example("shop").source());
    let instances =
        shop.definitions.keys().filter(|name| name.as_str().starts_with("registerAgain"));
    assert_eq!(instances.count(), 2);
}

#[test]
fn the_printed_shop_has_two_slips_and_no_more() {
    let all = maty_corpus::rejected();
    let printed = all.iter().find(|it| it.file.name == "shop_as_printed.maty").unwrap().file.text;
    let once = edited(printed, "outOfStock(). Customer ! outOfStock().", "outOfStock().");
    assert_eq!(failing_rules(&once), [Some("T-Send"); 2]);
    let corrected = edited(&once, "itemSummary(stock)", "items(stock)");
    assert_eq!(failing_rules(&corrected), [None; 2]);
}

/// A session in which `P` calls `delay`, which has this `body`, before it sends.
fn delayed_by(body: &str) -> Exploration {
    let text = format!(
        "protocol Once = {{ P: Q ! Go(). end, Q: P ? Go(). end }};
        def delay(n: Int): Unit {{ {body} }}
        main {{
          let ap = newAP[Once];
          spawn {{ register(ap, P, fun (st: Unit) {{ delay(0); Q ! Go() }}) }};
          register(ap, Q, fun (st) {{ suspend(handler P st {{ Go() => st }}, st) }})
        }}"
    );
    explored_with(&program(&text), |options| {
        (options.bounds.fuel, options.bounds.max_actors) = (200, 10)
    })
}

#[test]
fn a_thread_that_loops_makes_global_progress_vacuous() {
    let found = delayed_by("delay(1 - n)");
    assert_eq!(
        (found.hangs().len(), unproven(&found)),
        (1, vec![("global_progress", Status::Vacuous)])
    );
}

#[test]
fn a_thread_that_only_runs_out_of_fuel_is_bounded() {
    let found = delayed_by("delay(n + 1)");
    assert_eq!((found.verdict(), found.bounds), (Verdict::Bounded, vec![Bound::Fuel(200)]));
}

#[test]
fn an_endless_chain_of_spawns_does_not_break_global_progress() {
    let found = delayed_by("spawn { delay(n) }");
    assert_eq!((found.verdict(), found.bounds), (Verdict::Bounded, vec![Bound::Actors(10)]));
}

#[test]
fn leave_would_be_stuck_outside_a_session() {
    let checked =
        loaded(&Source::new("leave.maty", "use failure; main { leave(()) }"), &Default::default());
    assert_eq!(checked.errors[0].rule, Some("T-Leave"));
    assert!(unproven(&explored(&checked.program)).contains(&("progress", Status::Violated)));
}

#[test]
fn the_theorems_survive_the_sketched_extensions_with_any_one_crash() {
    for name in
        ["leave", "timeout", "become", "ibecome", "staged_start", "all_extensions", "ping_self"]
    {
        let text = example(name).source();
        let failure = if text.contains("use failure") { "" } else { "use failure;" };
        let program = well_typed(
            &Source::new(name, &format!("{failure}{text}")),
            &example(name).small().constants,
        );
        let found = explored_with(&program, |options| options.crashes = 1);
        assert_eq!(unproven(&found), [], "{name}");
        assert!(found.rules[&Rule::Crash] > 0, "{name}");
    }
}
