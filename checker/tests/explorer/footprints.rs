//! Two events of one actor commute only if neither changes what the other touches.

use maty_checker::{Exploration, Property, Refinement, State, Status};

use crate::{agreed, explored, outcomes, program};

/// A server with two sessions. Each client sends `m`, and then takes a number as its state. The
/// server runs `one` and `other`, which must send that number, on its state `(n, xs)`.
fn race(one: &str, other: &str) -> Exploration {
    let program = program(&format!(
        "protocol P = {{ C: S ! m(). S ? r(Int). end, S: C ? m(). C ! r(Int). end }};
        type St = (Int, [Int]);
        def spin(): St {{ spin() }}
        def serve(h: Handler(P@S, St)): Unit {{
          let ap = newAP[P];
          register(ap, S, fun (st) {{ suspend(h, st) }});
          spawn {{
            register(ap, C, fun (k) {{ S ! m(); suspend(handler S k {{ r(k) => k }}, k) }});
            0
          }}
        }}
        main {{
          serve(handler C (n, xs) {{ m() => {{ {one} }} }});
          serve(handler C (n, xs) {{ m() => {{ {other} }} }});
          (0, [0])
        }}"
    ));
    agreed(&program, &State::initial(&program), |_| {})
}

const WRITER: &str = "C ! r(7); (1, [1])";

#[test]
fn each_way_to_read_the_state_races_with_a_write() {
    for reader in [
        "C ! r(n); (n, xs)",
        "C ! r(n + 0); (n, xs)",
        "C ! r(if n == 0 { 0 } else { 1 }); (n, xs)",
        "C ! r(if (n, xs) != (1, [1]) { 0 } else { 1 }); (n, xs)",
        "C ! r(match xs { [] => 5, x :: _ => x }); (n, xs)",
        "C ! r(match (5 :: xs) ++ [] { [] => 5, _ :: ys => match ys { [] => 5, y :: _ => y } }); (n, xs)",
    ] {
        assert_eq!(outcomes(&race(reader, WRITER)), ["0 7 [1,[1]]", "1 7 [1,[1]]"], "{reader}");
    }
}

#[test]
fn a_state_that_is_handed_to_a_new_actor_is_read() {
    let found = outcomes(&race("C ! r(5); spawn { n }; (n, xs)", WRITER));
    assert_eq!(found, ["0 5 7 [1,[1]]", "1 5 7 [1,[1]]"]);
}

#[test]
fn writing_what_is_already_there_races_with_a_write() {
    assert_eq!(outcomes(&race("C ! r(5); (0, xs)", WRITER)), ["5 7 [0,[1]]", "5 7 [1,[1]]"]);
}

#[test]
fn a_thread_that_loops_after_its_session_starves_an_oblivious_event() {
    let found = race("C ! r(5); (n, xs)", "C ! r(7); spin()");
    assert_eq!(found.properties[&Property::GlobalProgress], Status::Vacuous);
}

#[test]
fn so_does_one_that_loops_while_the_rest_of_its_session_goes_on() {
    let program = program(
        "protocol Chat = { A: rec X. B ! a(). B ? b(). X, B: rec X. A ? a(). A ! b(). X, S: end };
        protocol P = { C: S ! m(). end, S: C ? m(). end };
        def spin(): Unit { spin() }
        def ping(st: Unit): Unit [Chat@A => end; Unit] {
          B ! a(); suspend(handler B st { b() => ping(st) }, st)
        }
        def pong: Handler(Chat@B, Unit) = handler A st { a() => { A ! b(); suspend(pong, st) } };
        main {
          let (chat, ap) = (newAP[Chat], newAP[P]);
          spawn { register(chat, A, ping) };
          spawn { register(chat, B, fun (st) { suspend(pong, st) }) };
          spawn { register(ap, C, fun (st) { S ! m() }) };
          register(ap, S, fun (st) {
            register(chat, S, fun (st) { spin() });
            suspend(handler C st { m() => st }, st)
          })
        }",
    );
    let found = agreed(&program, &State::initial(&program), |_| {});
    assert_eq!(found.properties[&Property::GlobalProgress], Status::Vacuous);
}

#[test]
fn a_part_that_is_only_copied_is_read() {
    assert_eq!(
        outcomes(&race("C ! r(5); (n, n :: xs)", "C ! r(7); (1, xs)")),
        ["5 7 [1,[0,0]]", "5 7 [1,[1,0]]"]
    );
}

#[test]
fn each_side_of_a_choice_counts() {
    let found = outcomes(&race("C ! r(if flip() { 5 } else { n }); (n, xs)", WRITER));
    assert_eq!(found, ["0 7 [1,[1]]", "1 7 [1,[1]]", "5 7 [1,[1]]"]);
}

#[test]
fn events_on_different_parts_are_not_interleaved() {
    // The server has a counter for each of eight sessions, whose protocols all differ.
    let fields = |own: usize| {
        let field =
            |place| if place == own { format!("x{place} + 1") } else { format!("x{place}") };
        Vec::from_iter((0..8).map(field)).join(", ")
    };
    let session = |own: usize| {
        format!(
            "let ap = newAP[{{ C: S ! m{own}(). end, S: C ? m{own}(). end }}];
            register(ap, S, fun (st) {{ suspend(handler C ({}) {{ m{own}() => ({}) }}, st) }});
            spawn {{ register(ap, C, fun (st: Unit) {{ S ! m{own}() }}) }};",
            fields(8),
            fields(own)
        )
    };
    let sessions: String = (0..8).map(session).collect();
    let program = program(&format!("main {{ {sessions} (0, 0, 0, 0, 0, 0, 0, 0) }}"));
    let reduced = explored(&program, |_| {});
    assert_eq!(outcomes(&reduced), ["[1,1,1,1,1,1,1,1]"]);
    assert!(reduced.states <= 16, "no more than one state for each event");
    assert!(
        explored(&program, |options| options.without = vec![Refinement::Footprints]).states
            >= 1 << 8
    );
}
