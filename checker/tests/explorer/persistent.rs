//! Persistent sets: each way in which an event that is not enabled yet can come first.

use maty_checker::{Refinement, State, Verdict};
use maty_syntax::Lowering;

use crate::{agreed, explored, outcomes, program};

const PING: &str = "protocol Ping = { A: B ! m(). end, B: A ? m(). end };";

fn outcomes_of(text: &str) -> Vec<String> {
    let program = program(text);
    outcomes(&agreed(&program, &State::initial(&program), |_| {}))
}

/// A handler for `m` that appends `digit` to the state.
fn noting(digit: u8) -> String {
    format!("fun (n) {{ suspend(handler A n {{ m() => n * 10 + {digit} }}, n) }}")
}

#[test]
fn a_message_that_is_yet_to_be_sent_can_overtake() {
    // The second sender waits for one of two racing messages of its own.
    let text = format!(
        "protocol Relay = {{ Z: A ! go(). end, A: Z ? go(). B ! m(). end, B: A ? m(). end }}; {PING}
        main {{
          let (near, far, other) = (newAP[Ping], newAP[Relay], newAP[Ping]);
          register(near, B, {}); register(far, B, {});
          spawn {{ register(near, A, fun (st: Unit) {{ B ! m() }}) }};
          spawn {{ register(other, A, fun (st: Unit) {{ B ! m() }}) }};
          spawn {{ register(far, Z, fun (st: Unit) {{ A ! go() }}) }};
          spawn {{
            register(far, A, fun (b) {{ suspend(handler Z b {{ go() => {{ B ! m(); not b }} }}, b) }});
            register(other, B, fun (b) {{ suspend(handler A b {{ m() => not b }}, b) }});
            false
          }};
          0
        }}",
        noting(1),
        noting(2)
    );
    assert_eq!(outcomes_of(&text), ["12 false", "21 false"]);
}

#[test]
fn a_token_that_is_yet_to_be_registered_can_win_the_session() {
    let late = "register(ap, A, fun (k) { B ! m(); 2 })";
    let by_message = "protocol Tell = { X: Y ! at(AP(Ping)). end, Y: X ? at(AP(Ping)). end };";
    for rival in [
        format!("spawn {{ register(newAP[{{ C: end }}], C, fun (k) {{ {late}; k }}); 0 }}"),
        format!("spawn {{ register(newAP[{{ C: end }}], C, fun (st: Unit) {{ spawn {{ {late}; 0 }} }}) }}"),
        format!(
            "let tell = newAP[Tell];
            spawn {{ register(tell, X, fun (st: Unit) {{ Y ! at(ap) }}) }};
            spawn {{ register(tell, Y, fun (k) {{ suspend(handler X k {{ at(ap) => {{ {late}; k }} }}, k) }}); 0 }}"
        ),
    ] {
        let text = format!(
            "{PING} {by_message}
            main {{
              let ap = newAP[Ping];
              spawn {{ register(ap, B, fun (st: Unit) {{ suspend(handler A st {{ m() => st }}, st) }}) }};
              spawn {{ register(ap, A, fun (k) {{ B ! m(); 1 }}); 0 }};
              {rival}
            }}"
        );
        assert_eq!(outcomes_of(&text), ["0 1", "0 2"], "{rival}");
    }
}

#[test]
fn a_token_that_only_a_restart_will_register_can_win_the_session() {
    let text = format!(
        "use failure; durable lives: Int = 0; {PING}
        def frail(k: Int): Int {{ if flip() {{ raise }} else {{ k }} }}
        main {{
          let ap = newAP[Ping];
          spawn restarts {{
            if lives == 0 {{ lives := 1; later(fun (k: Int) {{ later(frail); k }}) }}
            else {{ register(ap, A, fun (k) {{ B ! m(); 2 }}) }};
            0
          }};
          spawn {{ register(ap, B, fun (st: Unit) {{ suspend(handler A st {{ m() => st }}, st) }}) }};
          spawn {{ register(ap, A, fun (k) {{ B ! m(); 1 }}); 0 }};
        }}"
    );
    assert_eq!(outcomes_of(&text), ["0 1", "0 2"]);
}

#[test]
fn a_message_that_waits_for_a_request_from_a_long_event_can_overtake() {
    let text = format!(
        "use switching; {PING} switch Next(Int): Ping@A;
        def burn(n: Int): Unit {{ if n > 0 {{ burn(n - 1) }} }}
        main {{
          let (near, far) = (newAP[Ping], newAP[Ping]);
          register(near, B, {}); register(far, B, {});
          spawn {{ register(near, A, fun (st: Unit) {{ B ! m() }}) }};
          spawn {{ register(far, A, fun (st: Unit) {{
            later(fun (st) {{ burn(30_000); become(Next, 1) }});
            suspend_send(Next, fun (_, st) {{ B ! m() }}, st)
          }}) }};
          0
        }}",
        noting(1),
        noting(2)
    );
    // Rule by rule, the event is longer than the bound on depth.
    assert_eq!(outcomes(&explored(&program(&text), |_| {})), ["12", "21"]);
}

/// Clients numbered from 1, each of which keeps its number if it is served.
fn with_clients(count: usize, server: &str) -> String {
    let client = |k| format!("spawn {{ register(ap, A, fun (k) {{ B ! m(); {k} }}); 0 }};");
    format!(
        "{PING}
        def hear: Handler(Ping@B, Unit) = handler A st {{ m() => st }};
        def once(ap: AP(Ping)): Unit {{ register(ap, B, fun (st) {{ suspend(hear, st) }}) }}
        def always(ap: AP(Ping)): Unit {{ register(ap, B, fun (st) {{ always(ap); suspend(hear, st) }}) }}
        def fickle(ap: AP(Ping)): Unit {{ register(ap, B, fun (st) {{ if flip() {{ fickle(ap) }}; suspend(hear, st) }}) }}
        main {{ let ap = newAP[Ping]; {} {server} }}",
        String::from_iter((1..=count).map(client))
    )
}

#[test]
fn an_offer_stands_only_if_it_is_renewed_or_there_are_enough() {
    assert_eq!(outcomes_of(&with_clients(3, "once(ap); once(ap)")), ["0 1 2", "0 1 3", "0 2 3"]);
    assert_eq!(outcomes_of(&with_clients(2, "fickle(ap)")), ["0 1", "0 2", "1 2"]);
    for server in ["always(ap)", &"once(ap);".repeat(7)] {
        let program = program(&with_clients(7, &format!("{server}; ()").replace(";;", ";")));
        let reduced = explored(&program, |_| {});
        assert_eq!((reduced.states <= 7, outcomes(&reduced)), (true, vec!["1 2 3 4 5 6 7".into()]));
        let without =
            explored(&program, |options| options.without = vec![Refinement::StandingOffers]);
        assert!(without.states > 1 << 6, "a state for most sets of started sessions");
    }
}

#[test]
fn requests_and_suspensions_keep_their_order() {
    let text = |second: &str| {
        format!(
            "use switching;
            protocol Out = {{ A: B ! v(Int). end, B: A ? v(Int). end }};
            switch Next(Int): Out@A;
            def soon(f: Unit -> Unit [end => end; Unit]): Unit [end => end; Unit] {{
              register(newAP[{{ C: end }}], C, fun (st) {{ f(()) }})
            }}
            def sink(tag: Int): Unit [end => end; Unit] {{
              let ap = newAP[Out];
              spawn {{ register(ap, B, fun (n) {{ suspend(handler A n {{ v(x) => tag + x }}, n) }}); 0 }};
              register(ap, A, fun (st) {{ suspend_send(Next, fun (x, st) {{ B ! v(x); st }}, st) }})
            }}
            main {{ sink(10); become(Next, 1); {second} }}"
        )
    };
    assert_eq!(outcomes_of(&text("sink(20); become(Next, 2)")), ["11 22", "12 21"]);
    let racing =
        "register(newAP[{ D: end }], D, fun (st) { let (_, st) = ibecome(Next, 5, st); st })";
    assert_eq!(outcomes_of(&text(racing)), ["11", "15"]);
    let requests = text("soon(fun (_) { become(Next, 2) }); soon(fun (_) { become(Next, 3) })");
    assert_eq!(outcomes_of(&requests.replace("become(Next, 1);", "")), ["12", "13"]);
}

#[test]
fn a_request_that_is_yet_to_be_made_races_with_an_ibecome() {
    let (direct, asking) = ("let (_, st) = ibecome(Next, 1, st)", "become(Next, 2)");
    for (first, second) in [(direct, asking), (asking, direct)] {
        let text = format!(
            "use switching; {PING}
            protocol Out = {{ A: B ! v(Int). end, B: A ? v(Int). end }};
            switch Next(Int): Out@A;
            main {{
              let (out, one, two) = (newAP[Out], newAP[Ping], newAP[Ping]);
              spawn {{ register(out, B, fun (n) {{ suspend(handler A n {{ v(x) => x }}, n) }}); 0 }};
              spawn {{ register(one, A, fun (st: Unit) {{ B ! m() }}) }};
              spawn {{ register(two, A, fun (st: Unit) {{ B ! m() }}) }};
              register(out, A, fun (st: Unit) {{
                register(one, B, fun (st) {{ suspend(handler A st {{ m() => {{ {first}; st }} }}, st) }});
                register(two, B, fun (st) {{ suspend(handler A st {{ m() => {{ {second}; st }} }}, st) }});
                suspend_send(Next, fun (x, st) {{ B ! v(x); st }}, st)
              }})
            }}"
        );
        assert_eq!(outcomes_of(&text), ["1", "2"], "{first}");
    }
}

#[test]
fn a_crash_that_is_yet_to_come_can_overtake() {
    let text = format!(
        "use failure; {PING}
        main {{
          let ap = newAP[Ping];
          spawn {{ register(ap, A, fun (st: Unit) {{ B ! m() }}) }};
          register(ap, B, {});
          let doomed = spawn {{
            register(newAP[{{ C: end }}], C, fun (b) {{ true }});
            register(newAP[{{ D: end }}], D, fun (b) {{ if b {{ raise }} else {{ b }} }});
            false
          }};
          monitor(doomed, fun (n) {{ n * 10 + 2 }});
          0
        }}",
        noting(1)
    );
    assert_eq!(outcomes_of(&text), ["1 true", "12", "21"]);
}

#[test]
fn a_cycle_that_closes_at_a_choice_puts_nothing_off_for_ever() {
    for again in ["busy(ap); flip()", "flip(); busy(ap)", "busy(ap); flip(); flip()"] {
        for start in ["busy(ap)", "register(ap, B, fun (n) { busy(ap); n })"] {
            let program = program(&format!(
                "def busy(ap: AP({{ B: end }})): Unit {{ register(ap, B, fun (n: Int) {{ {again}; n }}) }}
                main {{
                  let ap = newAP[{{ B: end }}];
                  {start};
                  register(newAP[{{ C: end }}], C, fun (n) {{ assert(false); 1 }});
                  0
                }}"
            ));
            let found = agreed(&program, &State::initial(&program), |_| {});
            assert_eq!(found.verdict(), Verdict::Violated, "{again}, after {start}");
        }
    }
}

#[test]
fn a_property_with_no_observer_is_judged_before_a_thread_loops() {
    let program = program(&format!(
        "{PING} def ever(): Int {{ ever() }}
        invariant absurd {{ 1 > 2 }}
        main {{
          let ap = newAP[Ping];
          spawn {{ register(ap, A, fun (st: Unit) {{ B ! m() }}) }};
          spawn {{ register(ap, B, fun (n) {{ suspend(handler A n {{ m() => ever() }}, n) }}); 0 }};
          flip()
        }}"
    ));
    assert_eq!(explored(&program, |_| {}).verdict(), Verdict::Violated);
}

#[test]
fn races_in_different_actors_are_not_multiplied() {
    // Each of five actors adds 1 and 2 to its own number, in either order.
    let racer = |k| {
        let add = |x| format!("register(newAP[{{ C: end }}], C, fun (n) {{ n + {x} }});");
        format!("spawn {{ {} {} {k}0 }};", add(1), add(2))
    };
    let program = program(&format!("main {{ {} () }}", String::from_iter((1..=5).map(racer))));
    assert!(explored(&program, |_| {}).states <= 2 + 5 * 3);
    assert!(
        explored(&program, |options| options.without = vec![Refinement::Sets]).states >= 1 << 5
    );
}

#[test]
fn a_ring_of_unlike_nodes_has_fewer_states_than_messages() {
    let ring = include_str!("../../../peers/maty/ring.maty").replace("Int = 4", "Int = 30");
    let found = explored(&program(&ring), |options| options.bounds.max_states = 60);
    assert_eq!((found.verdict(), found.outcomes.len()), (Verdict::Holds, 1));
}

#[test]
fn a_transition_with_no_room_for_more_threads_passes_over_no_state_that_a_property_sees() {
    let program = program(
        "invariant never { states(Node) != [2] }
        def tick(): Unit { later(fun (n: Int) { tick(); 1 - n }) }
        main { spawn { tick(); 0 }; spawn Node { later(fun (_) { later(fun (_) { 0 }); 2 }); 0 }; }",
    );
    for seed in 0..100 {
        let found = Lowering::Some(seed).during(|| explored(&program, |_| {}));
        assert_eq!(found.verdict(), Verdict::Violated, "{seed}");
    }
}
