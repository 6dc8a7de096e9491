//! `eventually` and `leadsto`, under weak fairness.

use std::collections::BTreeSet;

use maty_checker::{State, Status, run, walk};
use maty_semantics::Effect;
use maty_syntax::core::ValueKind;

use crate::{RETRY, SOON, agreed, explored, options, program, statuses, verdicts, violation};

/// An event that is always enabled, and changes nothing.
const BUSY: &str = "def busy(ap: AP({ B: end })): Unit [end => end; Int] {
  register(ap, B, fun (n) { busy(ap); n })
}
eventually done { states(Main) == [1] }\n";

const PING: &str = "protocol Ping = { A: B ! m(). end, B: A ? m(). end };\n";

#[test]
fn someone_is_always_served_and_yet_one_client_starves() {
    let program = program(RETRY);
    let found = agreed(&program, |_| {});
    assert_eq!(
        statuses(&found),
        "someone_is_served holds, the_lock_is_released holds, nobody_starves violated"
    );
    let unreduced = explored(&program, |options| options.symmetry = false);
    assert!(found.liveness_states < unreduced.liveness_states);

    let starving = violation(&found, "nobody_starves");
    let (trace, victim) = (&starving.trace, starving.subject.unwrap());
    let (mut heard, mut others) = (Vec::new(), Vec::new());
    for step in trace.steps.iter().skip(trace.cycle.unwrap()) {
        if let Effect::Receive(_, _, message) = &step.effect {
            let labels = if step.actor == Some(victim) { &mut heard } else { &mut others };
            labels.push(message.label.as_str());
        }
    }
    assert!(!heard.is_empty() && heard.iter().all(|&label| label == "Busy"), "{heard:?}");
    assert!(others.contains(&"Granted") && others.contains(&"Release"), "{others:?}");
    let source = trace.before(starving.premise.unwrap());
    let state = source.config.actor(victim).unwrap().idle_state();
    assert_eq!(state, Some(&ValueKind::Bool(false).into()));
}

/// Up to symmetry, a step of either of two like actors is one and the same loop. A search that does
/// not follow names takes that loop for a fair run in which the other never moves.
#[test]
fn like_actors_each_get_their_turn() {
    let text = "def flick(ap: AP({ C: end })): Unit [end => end; Bool] {
          register(ap, C, fun (on) { flick(ap); not on })
        }
        leadsto lit for on in Lamp { not on } => { on }
        eventually both { states(Lamp) == [true, true] }
        main { let ap = newAP[{ C: end }]; spawn Lamp { flick(ap); false }; spawn Lamp { flick(ap); false } }";
    assert_eq!(verdicts(text), "lit holds, both violated");
}

#[test]
fn each_kind_of_source_is_served_although_its_actor_is_always_busy() {
    let sender = "let ap = newAP[Ping]; spawn { register(ap, A, fun (st: Unit) { B ! m() }) };";
    for (uses, source) in [
        ("", "soon(fun (n) { 1 })".to_owned()),
        ("use staged_start;", "soon(fun (n) { 1 })".to_owned()),
        (
            "",
            format!(
                "{sender} register(ap, B, fun (n) {{ suspend(handler A _ {{ m() => 1 }}, n) }})"
            ),
        ),
        ("use failure;", "monitor(spawn { if true { raise } }, fun (n) { 1 })".to_owned()),
        (
            "use switching; switch Later(Unit): Ping@A;",
            "let ap = newAP[Ping];
             spawn { register(ap, B, fun (st: Unit) { suspend(handler A st { m() => st }, st) }) };
             become(Later, ());
             register(ap, A, fun (n) { suspend_send(Later, fun (_, n) { B ! m(); 1 }, n) })"
                .to_owned(),
        ),
    ] {
        let text =
            format!("{uses}{PING}{SOON}{BUSY} main {{ busy(newAP[{{ B: end }}]); {source}; 0 }}");
        assert_eq!(verdicts(&text), "done holds", "{source}");
    }
}

#[test]
fn a_message_to_a_crashed_actor_is_discarded_in_the_end() {
    let text = format!(
        "use failure; {PING}{BUSY}
        leadsto dropped {{ queued(Ping, m) != [] }} => {{ sessions(Ping) == 0 }}
        main {{
          let ap = newAP[Ping];
          spawn {{ register(ap, A, fun (st: Unit) {{ B ! m() }}) }};
          spawn {{ register(ap, B, fun (st: Unit) {{ raise }}) }};
          busy(newAP[{{ B: end }}]);
          1
        }}"
    );
    assert_eq!(verdicts(&text), "done holds, dropped holds");
}

/// A rival asks for ever, and main asks once. The server's `callback` says when it offers again.
fn rivals(callback: &str) -> String {
    format!(
        "protocol Meet = {{ C: end, S: end }}; eventually done {{ states(Main) == [1] }}
        def offer(ap: AP(Meet), rest: AP({{ R: end }})): Unit {{ register(ap, S, fun (st: Unit) {{ {callback} }}) }}
        def pester(ap: AP(Meet)): Unit {{ register(ap, C, fun (st: Unit) {{ pester(ap) }}) }}
        main {{
          let ap = newAP[Meet];
          spawn {{ offer(ap, newAP[{{ R: end }}]) }};
          spawn {{ pester(ap) }};
          register(ap, C, fun (n) {{ 1 }});
          0
        }}"
    )
}

#[test]
fn fairness_is_weak_so_a_token_that_is_not_always_enabled_can_starve() {
    assert_eq!(verdicts(&rivals("offer(ap, rest)")), "done holds");
    assert_eq!(
        verdicts(&rivals("register(rest, R, fun (st) { offer(ap, rest) })")),
        "done violated"
    );
}

#[test]
fn a_choice_may_always_go_the_same_way() {
    let by_events = BUSY.replace("busy(ap); n", "busy(ap); if flip() { 1 } else { n }");
    let text = format!("{by_events} main {{ busy(newAP[{{ B: end }}]); 0 }}");
    assert_eq!(verdicts(&text), "done violated");
}

#[test]
fn a_thread_that_may_never_stop_starves_the_property_but_no_other_source() {
    let text = format!(
        "{SOON}{BUSY} def dither(): Unit {{ if flip() {{ if flip() {{ dither() }} }} }}
        main {{ busy(newAP[{{ B: end }}]); soon(fun (n) {{ 1 }}); spawn {{ dither() }}; 0 }}"
    );
    let found = agreed(&program(&text), |_| {});
    assert_eq!((statuses(&found).as_str(), found.hangs().len()), ("done violated", 0));
    let trace = &violation(&found, "done").trace;
    let cycle = Vec::from_iter(trace.transitions().skip(trace.cycle.unwrap()));
    assert!(cycle.iter().all(|step| !step.target.is_idle()));
    assert!(cycle.iter().any(|step| matches!(step.effect, Effect::Establish(..))));
}

#[test]
fn a_run_that_stops_too_soon_is_a_violation() {
    let text = format!(
        "{SOON} eventually one {{ states(Main) == [1] }} eventually zero {{ states(Main) == [0] }}
        leadsto back {{ states(Main) == [1] }} => {{ states(Main) == [0] }}
        leadsto same {{ states(Main) == [1] }} => {{ states(Main) != [0] }}
        leadsto never {{ states(Main) == [2] }} => {{ false }}
        main {{ soon(fun (n) {{ if flip() {{ 1 }} else {{ n }} }}); 0 }}"
    );
    let (program, options) = (program(&text), options(|_| {}));
    let found = agreed(&program, |_| {});
    assert_eq!(
        statuses(&found),
        "one violated, zero holds, back violated, same holds, never vacuous"
    );
    assert!(found.violations.iter().all(|violation| violation.trace.cycle.is_none()));
    // Each run breaks just one of the two.
    let broken = |seed| run(&program, &State::initial(&program), &options, seed).violations;
    let broken = (0..12).map(|seed| Vec::from_iter(broken(seed).iter().map(|own| own.title())));
    assert_eq!(Vec::from_iter(BTreeSet::from_iter(broken)), [["back"], ["one"]]);
}

#[test]
fn an_actor_that_crashes_owes_nothing() {
    let text = format!(
        "use failure; {SOON}
        leadsto each for n in W {{ n == 0 }} => {{ n == 1 }}
        leadsto some {{ states(W) == [0] }} => {{ states(W) == [1] }}
        main {{ spawn W {{ soon(fun (n) {{ 1 }}); 0 }}; () }}"
    );
    assert_eq!(verdicts(&text), "each holds, some holds");
    let crashing = agreed(&program(&text), |options| options.crashes = 1);
    assert_eq!(statuses(&crashing), "each holds, some violated");
    assert_eq!(verdicts(&text.replace("{ 1 })", "{ raise })")), "each holds, some violated");
}

#[test]
fn a_token_can_be_matched_just_before_its_actor_crashes() {
    let text = format!(
        "use failure; use staged_start; {PING}{SOON}
        eventually untroubled {{ states(Main) == [1] }}
        leadsto stays {{ states(Main) == [2] }} => {{ false }}
        main {{
          let ap = newAP[Ping];
          register(ap, B, fun (n) {{ suspend(handler A n {{ m() => n }}, n, fun (n) {{ 2 }}) }});
          spawn {{ register(ap, A, fun (st: Unit) {{ B ! m() }}); if true {{ raise }} }};
          1
        }}"
    );
    assert_eq!(verdicts(&text), "untroubled holds, stays violated");
}

#[test]
fn if_every_run_ends_then_unseen_events_stay_independent() {
    let others = (0..12).map(|k| format!("spawn {{ soon(fun (n) {{ n + 1 }}); {k}0 }};"));
    let text = format!(
        "{SOON} eventually one {{ states(Main) == [1] }} eventually two {{ states(Main) == [2] }}
        main {{ {} soon(fun (n) {{ n + 1 }}); 0 }}",
        String::from_iter(others)
    );
    let found = explored(&program(&text), |options| options.bounds.max_states = 20);
    assert_eq!(statuses(&found), "one holds, two violated");
}

#[test]
fn a_state_that_an_actor_only_passes_through_is_seen() {
    let text = format!(
        "{SOON} leadsto back for n in W {{ n == 1 }} => {{ n == 0 }}
        main {{ spawn W {{ soon(fun (n) {{ soon(fun (n) {{ 2 }}); 1 }}); 0 }}; soon(fun (n) {{ n }}); 0 }}"
    );
    assert_eq!(verdicts(&text), "back violated");
}

#[test]
fn a_source_keeps_its_turn_while_its_actor_chooses() {
    let choosing = BUSY.replace("busy(ap); n", "busy(ap); flip(); n");
    let text =
        format!("{SOON}{choosing} main {{ busy(newAP[{{ B: end }}]); soon(fun (n) {{ 1 }}); 0 }}");
    assert_eq!(verdicts(&text), "done holds");
}

#[test]
fn walks_find_a_fair_cycle_and_prove_nothing() {
    let program = program(RETRY);
    let found = walk(&program, &State::initial(&program), &options(|_| {}), 0, 10);
    assert_eq!(
        statuses(&found),
        "someone_is_served bounded, the_lock_is_released bounded, nobody_starves violated"
    );
    assert!(violation(&found, "nobody_starves").trace.cycle.is_some());
}

#[test]
fn a_fair_cycle_is_found_in_a_space_with_no_end() {
    let counting = BUSY.replace("busy(ap); n", "busy(ap); if flip() { n - 1 } else { n }");
    let program = program(&format!("{counting} main {{ busy(newAP[{{ B: end }}]); 0 }}"));
    let found = explored(&program, |options| options.bounds.max_states = 50);
    assert_eq!(found.declared[0].status, Status::Violated);
}

#[test]
fn a_thread_that_a_bound_has_stopped_is_still_owed_its_turn() {
    // `main` loops, so no run is idle again. A fair one must still let `A` send after its `spawn`.
    let text = format!(
        "{PING} def spin(n: Int): Int {{ spin(n) }}
        eventually never {{ false }}
        main {{
          let ap = newAP[Ping];
          spawn {{ register(ap, A, fun (st: Unit) {{ spawn {{ () }}; B ! m() }}) }};
          spawn {{ register(ap, B, fun (st: Unit) {{ suspend(handler A st {{ m() => st }}, st) }}) }};
          spin(0)
        }}"
    );
    assert_eq!(verdicts(&text), "never violated");
    let found = explored(&program(&text), |options| options.bounds.max_messages = 0);
    assert_eq!(statuses(&found), "never bounded");
}
