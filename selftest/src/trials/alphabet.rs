//! Every pair and triple of events that each do one thing, under the audit.
//!
//! A wrong condition for reordering shows with two or three events of just the right kinds, which a random
//! program seldom has together. So these are enumerated.

use maty_generators::Random;

use super::check::Checked;
use super::tally::Tally;
use super::{audit, source};

const DECLARATIONS: &str = "use failure; use switching;
protocol Note = { C: S ! note(Int). end, S: C ? note(Int). end };
protocol Call = { C: S ! ask(). S ? answer(Int). end, S: C ? ask(). C ! answer(Int). end };
protocol Alone = { C: end };
type St = { a: Int, b: Int };
switch Later(Int): Note@C;
durable d: Int = 0;
ghost g: Int = 0;
";

/// What an event may do, with its actor's state in `st` and an access point in `note`.
const LETTERS: &[&str] = &[
    "st",
    "assert(st.a != 1); st",
    "{ ..st, a: 1 }",
    "{ ..st, a: 0 }",
    "{ ..st, b: 1 }",
    "{ ..st, b: st.a }",
    "{ ..st, a: (st.a + 1) % 3 }",
    "if st.a == 0 && st.b == 1 { { a: 2, b: 2 } } else { st }",
    "if st.a == 1 && st.b == 0 { { a: 2, b: 2 } } else { st }",
    "if st.a == 2 { { ..st, b: 3 } } else { st }",
    "if flip() { { ..st, a: 2 } } else { st }",
    "if st.a == 1 { (rec spin(n) { spin(n) })(0) }; st",
    "register(newAP[Alone], C, fun (st: St) { { ..st, a: 2 } }); st",
    "register(note, C, fun (st: St) { S ! note(st.a); st }); st",
    "register(note, S, fun (st: St) { suspend(handler C st { note(x) => { ..st, b: x } }, st) }); st",
    "let x = st.a; spawn { register(note, C, fun (u: Unit) { S ! note(x + 1) }) }; st",
    "register(note, C, fun (st: St) { suspend_send(Later, fun (x: Int, st: St) { S ! note(x); st }, st) }); st",
    "become(Later, st.a); st",
    "let (_, st) = ibecome(Later, 2, st); st",
    "monitor(spawn { register(newAP[Alone], C, fun (u: Unit) { raise }) }, fun (st: St) { { ..st, a: 1 } }); st",
    "if st.b == 0 { raise }; st",
    "d := d + 1; st",
    "{ ..st, a: d }",
    "g := 2 * g + st.a; st",
];

/// How an actor comes to do `#`: by a session with one role, by a message, or by one that it answers first.
const OCCASIONS: &[&str] = &[
    "register(newAP[Alone], C, fun (st: St) { # });",
    "{ let own = newAP[Note]; spawn { register(own, C, fun (u: Unit) { S ! note(0) }) };
    register(own, S, fun (st: St) { suspend(handler C st { note(_) => { # } }, st) }) };",
    "{ let own = newAP[Call]; spawn { register(own, C, fun (k) { S ! ask(); suspend(handler S k { answer(x) => x }, k) }); 9 };
    register(own, S, fun (st: St) { suspend(handler C st { ask() => { C ! answer(st.a); # } }, st) }) };",
];

/// What may come before the last event, to give it to another actor. This one has something else to hear.
const HOSTS: &[&str] = &[
    "",
    "{ a: 0, b: 0 } }; spawn Node {
    register(note, S, fun (st: St) { suspend(handler C st { note(x) => { ..st, a: x } }, st) });",
];

const PROPERTIES: &[&str] = &[
    "",
    "invariant p { all(states(Node), fun (st: St) { st.a != 0 || st.b != 1 }) }",
    "reachable p { len(queued(Note, note)) == 2 }",
    "step p for (old, new) in Node { old.a <= new.a }",
    "invariant p { g != 1 && sum(stored(Node, d)) != 2 }",
    "finally p { all(states(Node), fun (st: St) { st.a != 2 }) }",
    "leadsto p for st in Node { st.a == 1 } => { st.b != 0 }",
];

const PARTS: [&[&str]; 7] = [LETTERS, LETTERS, LETTERS, OCCASIONS, OCCASIONS, HOSTS, PROPERTIES];

/// A prime, so that the turns go through every case, in an order of which any stretch is a fair sample.
const STRIDE: u64 = 477_577;

/// Audits the case of this turn, and says whether its search was whole.
pub(super) fn check(turn: u64, random: &mut Random, tally: &mut Tally) -> Checked<bool> {
    let count: u64 = PARTS.iter().map(|options| options.len() as u64).product();
    let mut number = turn % count * STRIDE;
    let [first, second, third, early, late, host, property] = PARTS.map(|options| {
        let place = number % options.len() as u64;
        number /= options.len() as u64;
        options[place as usize]
    });
    let events = [
        early.replace('#', first),
        late.replace('#', second),
        host.into(),
        late.replace('#', third),
    ];
    let text = format!(
        "{DECLARATIONS}{property}\nmain {{ let note = newAP[Note]; spawn Node {{\n{}\n{{ a: 0, b: 0 }} }}; () }}",
        events.join("\n")
    );
    let (written, program) = source::written(&text)?;
    tally.note("triples of simple events");
    let found = audit::check(&program, &written.decls, &audit::usual(random), tally);
    Ok(found.map_err(|failure| failure.within(&text))?.bounds.is_empty())
}

/// The same, by itself.
pub fn triple(turn: u64) -> Checked<bool> {
    check(turn, &mut Random::new(turn), &mut Tally::default())
}
