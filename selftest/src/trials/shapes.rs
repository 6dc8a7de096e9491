//! Protocols that are too large for brute force, but whose answers follow from their shape. Each
//! must be decided within a small bound, and with a slip in it must get the verdict of that slip.

use maty_generators::Random;
use maty_lts::{Bound, Bounds, Compliance, SessionEnv, compliance, read_protocols};
use maty_syntax::Source;

use super::check::{Check, Checked, Failure, ensure};
use super::protocols::answers;
use super::tally::Tally;

/// A protocol in KMC's notation that is compliant and crash-robust.
struct Shape {
    text: String,
    is_live: bool,
    /// A part of the text, what may stand there by mistake, and the verdict if it does.
    slips: Vec<(String, String, &'static str)>,
}

fn each(count: usize, text: impl Fn(usize) -> String) -> String {
    (0..count).map(text).collect()
}

/// A client asks as often as it likes, and reads the answers only after a flush.
fn pipeline(random: &mut Random) -> Shape {
    let (kinds, parts, is_live) = (1 + random.below(2), 1 + random.below(3), !random.once_in(4));
    let answer = |kind: usize, form: &str| each(parts, |part| format!("{form}v{kind}_{part}; "));
    let asks = each(kinds, |kind| format!("S!get{kind}; x, "));
    let reads = each(kinds, |kind| format!("{}y, ", answer(kind, "S?")));
    let serves = each(kinds, |kind| format!("C?get{kind}; {}x, ", answer(kind, "C!")));
    // A client that never comes back leaves the server waiting.
    let (then, spinner) =
        if is_live { ("x", "") } else { ("rec z. D!spin; z", "D: rec z. C?spin; z") };
    Shape {
        text: format!(
            "C: rec x. {{{asks}S!flush; rec y. {{{reads}S?flushed; {then}}}}}
            S: rec x. {{{serves}C?flush; C!flushed; x}} {spinner}"
        ),
        is_live,
        slips: vec![
            ("C!flushed; x".into(), "x".into(), "deadlock"),
            (format!("S?v0_{}; ", parts - 1), "S?other; ".into(), "unsafe"),
        ],
    }
}

/// A hub gives each of many workers a choice of jobs, and then gathers a choice of answers.
fn star(random: &mut Random) -> Shape {
    // Views cannot show that a role starves, so only a small star does.
    let (size, is_live) = random.one_of(&[(4, false), (5, true), (9, true), (12, true)]);
    let choice = |at: usize, worker: usize, sign: char, [one, other]: [&str; 2]| {
        let next = if at + 1 < 2 * size {
            at + 1
        } else if is_live {
            0
        } else {
            2 * size
        };
        format!("s{at} {0} {sign} {one} s{next} s{at} {0} {sign} {other} s{next} ", worker + 1)
    };
    let jobs = each(size, |at| choice(at, at, '!', ["a", "b"]));
    let results = each(size, |at| choice(size + at, size - 1 - at, '?', ["x", "y"]));
    // A hub that goes on with one worker starves the rest.
    let last = format!("s{0} 1 ! a t t 1 ? x s{0} ", 2 * size);
    let worker = ".outputs .state graph s 0 ? a a s 0 ? b b a 0 ! x s b 0 ! y s .marking s .end\n";
    Shape {
        text: format!(
            ".outputs .state graph {jobs}{results}{last} .marking s0 .end {}",
            worker.repeat(size)
        ),
        is_live,
        slips: vec![("b 0 ! y s".into(), "b 0 ! z s".into(), "unsafe")],
    }
}

/// Each of two roles sends many messages of either label before it reads.
fn burst(random: &mut Random) -> Shape {
    let size = 8 + random.below(10);
    let side = |peer: usize| {
        let step = |at: usize| {
            let sign = if at < size { '!' } else { '?' };
            format!("q{at} {peer} {sign} a q{0} q{at} {peer} {sign} b q{0} ", at + 1)
        };
        format!(".outputs .state graph {} .marking q0 .end ", each(2 * size, step))
    };
    let deep = size + random.below(3);
    let slip = (format!("q{deep} 1 ? a q{}", deep + 1), String::new(), "unsafe");
    Shape { text: side(1) + &side(0), is_live: true, slips: vec![slip] }
}

/// C has A send `count` messages, and only then lets B count them. No one type has that number.
fn counted(count: usize) -> Shape {
    let (more, read) = ("A!more; ".repeat(count), "A?a; ".repeat(count));
    Shape {
        text: format!(
            "A: rec x. {{C?more; B!a; x, C?stop; C!done; end}} B: C?go; {read}end
            C: {more}A!stop; A?done; B!go; end"
        ),
        is_live: true,
        slips: vec![
            ("A!more; ".into(), String::new(), "deadlock"),
            ("A?a; ".into(), String::new(), "deadlock"),
        ],
    }
}

pub(super) fn check(random: &mut Random, tally: &mut Tally) -> Checked {
    let (kind, count) = (random.below(6), 5 + random.below(8));
    let Shape { text, is_live, slips } = match kind {
        0 => counted(count),
        1 => star(random),
        2 => burst(random),
        _ => pipeline(random),
    };
    let read = |text: &str| {
        let first =
            read_protocols(&Source::new("shape", text)).and_then(|mut all| all.remove(0).protocol);
        first.map_err(|error| Failure::new(Check::Notations, format!("{error}, in\n{text}")))
    };
    let (protocol, mut bounds) = (read(&text)?, Bounds::default());
    bounds.max_environments = 2_000;
    tally.note("protocols that are known by their shape");
    let (found, expected) =
        (answers(protocol, &[], bounds), [Some(true), Some(is_live), Some(true)]);
    ensure(found == expected, Check::Protocols, || {
        format!(
            "whether this is compliant, live and crash-robust is {expected:?}, not {found:?}:\n{text}"
        )
    })?;
    let (right, wrong, verdict) = &slips[random.below(slips.len())];
    let slipped = text.replacen(right, wrong, 1);
    let found = compliance(&SessionEnv::initial(read(&slipped)?), &[], bounds).verdict();
    ensure(found == *verdict, Check::Protocols, || {
        format!("this is {verdict}, not {found}:\n{slipped}")
    })?;
    if kind > 0 {
        return Ok(());
    }
    let (bound, flag) = random.one_of(&[
        (Bound::Queue(2), "--max-queue"),
        (Bound::Environments(9), "--max-environments"),
    ]);
    match bound {
        Bound::Queue(most) => bounds.max_queue = most,
        _ => bounds.max_environments = 9,
    }
    let found = compliance(&SessionEnv::initial(protocol), &[], bounds);
    ensure(
        found == Compliance::Unknown(bound) && bound.to_string().ends_with(flag),
        Check::Protocols,
        || format!("{bound}, but this is found {}:\n{text}", found.verdict()),
    )
}
