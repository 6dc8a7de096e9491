//! Everyday shapes of protocol that a plain search cannot finish. Each is given as local types, so
//! that projection's guarantee plays no part, and is also broken in one place.

use maty_lts::{Bounds, SessionEnv, compliance, crash_robust, live, read_protocols};
use maty_syntax::Source;
use maty_syntax::types::Guarantee;

use crate::protocol;

/// The verdict, liveness and crash-robustness, from a small search.
fn answers(text: &str) -> (&'static str, Option<bool>, Option<bool>) {
    answers_given(text, &[])
}

fn answers_given(text: &str, known: &[Guarantee]) -> (&'static str, Option<bool>, Option<bool>) {
    let (protocol, mut bounds) = (protocol(text), Bounds::default());
    bounds.max_environments = 20_000;
    let verdict = compliance(&SessionEnv::initial(protocol), known, bounds).verdict();
    (verdict, live(protocol, known, bounds), crash_robust(protocol, known, bounds))
}

const GOOD: (&str, Option<bool>, Option<bool>) = ("compliant", Some(true), Some(true));

#[track_caller]
fn is_good_until(text: &str, [right, wrong]: [&str; 2], verdict: &str) {
    assert_eq!(answers(text), GOOD);
    assert!(text.contains(right));
    assert_eq!(answers(&text.replacen(right, wrong, 1)).0, verdict);
}

#[test]
fn a_pipeline_with_a_flush() {
    let text = "C: rec x. {S!get; x, S!flush; rec y. {S?value; y, S?flushed; x}}
                S: rec x. {C?get; C!value; x, C?flush; C!flushed; x}";
    is_good_until(text, ["C!flushed; x", "x"], "deadlock");
}

#[test]
fn nothing_is_guessed_to_follow_a_flush_or_to_come_from_another_phase() {
    let text =
        "C: rec x. {S!get; x, S!flush; rec y. {S?hit; y, S?miss; y, S?flushed; S!stat; S?stats;
                   rec p. {S!put; p, S!flush; rec q. {S?ok; q, S?flushed; x}}}}
                S: rec x. {C?get; {C!hit; x, C!miss; x}, C?put; C!ok; x, C?stat; C!stats; x,
                           C?flush; C!flushed; x}";
    is_good_until(text, ["S?miss; y, ", ""], "unsafe");
}

#[test]
fn two_flushes_may_be_outstanding() {
    let text = "C: rec a. {S!get; a, S!flush; rec x. {S!get; x, S!flush; rec y. {S?value; y, S?flushed; x},
                           S!quit; rec z. {S?value; z, S?flushed; rec w. {S?value; w, S?bye; end}}}}
                S: rec x. {C?get; C!value; x, C?flush; C!flushed; x, C?quit; C!bye; end}";
    is_good_until(text, ["{S?value; w, S?bye; end}", "S?bye; end"], "unsafe");
}

#[test]
fn a_pipeline_of_several_stages() {
    let text = "C: rec x. {A!job; x, A!flush; rec y. {B?done; y, B?failed; y, B?flushed; x}}
                A: rec x. {C?job; {B!part; x, B!part2; B!part; x}, C?flush; B!flush; x}
                B: rec x. {A?part; {C!done; x, C!failed; x}, A?part2; x, A?flush; C!flushed; x}";
    is_good_until(text, ["B!flush; x", "x"], "deadlock");
}

#[test]
fn blocks_with_checkpoints() {
    // The store reads a block only once the coordinator has heard of its checkpoint.
    let text = "W: rec x. {S!data; x, S!mark; K!written; K?saved; x}
                K: rec x. W?written; S!save; S?saved; W!saved; x
                S: rec x. K?save; rec y. {W?data; y, W?mark; K!saved; x}";
    is_good_until(text, ["K!saved; x}", "x}"], "deadlock");
    // Each block has three parts, each acknowledged, and the acknowledgements are read at a checkpoint.
    let text =
        "W: rec x. {S!head; S!body; S!tail; x, S!check; rec y. {S?h; S?b; S?t; y, S?checked; x}}
                S: rec x. {W?head; W!h; W?body; W!b; W?tail; W!t; x, W?check; W!checked; x}";
    is_good_until(text, ["S?b; S?t", "S?t; S?b"], "unsafe");
}

#[test]
fn a_reader_that_never_comes_back_is_not_live() {
    let text = "C: rec x. {S!get; x, S!flush; rec y. {S?value; y, S?flushed; rec z. D!spin; z}}
                S: rec x. {C?get; C!value; x, C?flush; C!flushed; x}  D: rec z. C?spin; z";
    assert_eq!(answers(text), ("compliant", Some(false), Some(true)));
}

fn each(count: usize, text: impl Fn(usize) -> String) -> String {
    (0..count).map(text).collect()
}

/// Rounds of two-phase commit. A participant that votes no accepts only `abort`.
fn commit(size: usize) -> String {
    let mut machine = String::new();
    let mut line =
        |from: String, action: String, to: String| machine += &format!("{from} {action} {to}\n");
    for at in 0..size {
        let next = |name: &str, last: &str| {
            if at + 1 < size { format!("{name}{}", at + 1) } else { last.into() }
        };
        let role = at + 1;
        line(format!("ask{at}"), format!("{role} ! prepare"), next("ask", "yes0"));
        line(format!("yes{at}"), format!("{role} ? yes"), next("yes", "commit0"));
        line(format!("yes{at}"), format!("{role} ? no"), next("no", "abort0"));
        for vote in ["yes", "no"] {
            line(format!("no{at}"), format!("{role} ? {vote}"), next("no", "abort0"));
        }
        for decision in ["commit", "abort"] {
            line(format!("{decision}{at}"), format!("{role} ! {decision}"), next(decision, "ack0"));
        }
        line(format!("ack{at}"), format!("{role} ? ack"), next("ack", "ask0"));
    }
    let participant = ".outputs .state graph a 0 ? prepare b  b 0 ! yes y  b 0 ! no n
        y 0 ? commit d  y 0 ? abort d  n 0 ? abort d  d 0 ! ack a .marking a .end\n";
    format!(".outputs .state graph {machine} .marking ask0 .end {}", participant.repeat(size))
}

#[test]
fn two_phase_commit_with_many_participants() {
    assert_eq!(answers(&commit(50)), GOOD);
    // The first vote is ignored, which matters on one path in 2^20.
    is_good_until(&commit(20), ["yes0 1 ? no no1", "yes0 1 ? no yes1"], "unsafe");
}

/// `M` picks a kind of job for each worker, and `gatherer` takes the answers in the opposite order.
fn scatter(size: usize, gatherer: usize, rounds: bool) -> String {
    let graph = |lines: String| format!(".outputs .state graph {lines} .marking s0 .end\n");
    let worker = |at: usize| at + gatherer + 1;
    let jobs =
        each(size, |at| format!("s{at} {0} ! a s{1} s{at} {0} ! b s{1} ", worker(at), at + 1));
    let gather = |first: usize| {
        each(size, |at| {
            let (from, to, worker) = (first + at, first + at + 1, worker(size - 1 - at));
            format!("s{from} {worker} ? x s{to} s{from} {worker} ? y s{to} ")
        })
    };
    let last = if rounds { "s0" } else { "done" };
    let hubs = match gatherer {
        0 => graph(jobs + &gather(size).replace(&format!("s{} ", 2 * size), &format!("{last} "))),
        _ => {
            graph(format!("{jobs} s{size} 1 ? all {last}"))
                + &graph(format!("{} s{size} 0 ! all {last}", gather(0)))
        }
    };
    let work = format!("s0 0 ? a a  s0 0 ? b b  a {gatherer} ! x {last}  b {gatherer} ! y {last}");
    hubs + &graph(work).repeat(size)
}

#[test]
fn scatter_and_gather() {
    for (gatherer, rounds) in [(0, false), (0, true), (1, false), (1, true)] {
        assert_eq!(answers(&scatter(30, gatherer, rounds)), GOOD, "{gatherer} {rounds}");
    }
    is_good_until(&scatter(20, 1, true), ["b 1 ! y s0", "b 1 ! z s0"], "unsafe");
}

#[test]
fn a_cycle_of_waits_through_many_roles_is_not_missed() {
    let ring = each(6, |at| format!("R{at}: R{}?a; R{}!a; end ", (at + 5) % 6, (at + 1) % 6));
    assert_eq!(answers(&ring).0, "deadlock");
}

#[test]
fn a_projection_needs_no_search_however_its_roles_are_linked() {
    // Every role talks to every other, and each keeps its own choice until the end.
    let size = 18;
    let roles = each(size, |at| format!(", role P{at}"));
    let gossip = each(size, |p| each(p, |q| format!("hi() from P{p} to P{q}; ")));
    let all = |label: &str| each(size, |at| format!("{label}() from C to P{at}; "));
    let vote = |at: usize, vote: &str| format!("{vote}() from P{at} to C;");
    let either =
        |at| format!("choice at P{at} {{ {} }} or {{ {} }}", vote(at, "yes"), vote(at, "no"));
    let votes = (0..size).rev().fold(all("commit"), |agreed, at| {
        let rest: String = (at + 1..size).map(either).collect();
        let (yes, no, abort) = (vote(at, "yes"), vote(at, "no"), all("abort"));
        format!("choice at P{at} {{ {yes} {agreed} }} or {{ {no} {rest} {abort} }}")
    });
    let text = format!("global protocol P(role C{roles}) {{ {gossip} {votes} }}");
    let declared = read_protocols(&Source::new("test", &text)).unwrap().remove(0);
    assert_eq!(answers_given(&text, &declared.guarantees), GOOD);
}
