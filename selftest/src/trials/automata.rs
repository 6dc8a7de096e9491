//! Small random automata under each form of property, against the definitions on a plain graph.
//!
//! A claim is any set of the automaton's states. So its truth can change at any point of any cycle, and
//! before or after an observer first sees something, which it seldom does in a program that computes.

use maty_generators::Random;

use super::check::Checked;
use super::source::written;
use super::tally::Tally;
use super::{systems, verdicts};

/// The automaton stops in the state after these.
const STATES: usize = 5;

/// `#` stands for a block about all the automata, and `@` for one about a single one.
const FORMS: &[&str] = &[
    "eventually p { # }",
    "eventually always p { # }",
    "leadsto p { # } => { # }",
    "leadsto p for n in Clock { @ } => { @ }",
    "reachable p { # }",
    "invariant p { # }",
    "finally p { # }",
];

/// What the state `n` does, and where it leads. No state before `cycle` is met twice, so those may spawn.
fn transition(n: usize, cycle: usize, random: &mut Random) -> String {
    let first = if n < cycle { n + 1 } else { cycle };
    let other = first + random.below(STATES + 1 - first);
    let spawn = random.one_of(&["", "spawn A {};", "spawn B {};"]);
    let spawn = if n < cycle { spawn } else { "" };
    let next = if n + 1 == STATES { other } else { n + 1 };
    let other = first + random.below(STATES + 1 - first);
    match random.one_of(&[None, None, Some(""), Some("fair")]) {
        Some(fair) => format!("{spawn} if {fair} flip() {{ {next} }} else {{ {other} }}"),
        None => format!("{spawn} {next}"),
    }
}

fn block(is_of_one: bool, random: &mut Random) -> String {
    let states = Vec::from_iter((0..=STATES).filter(|_| random.once_in(2)));
    let test = format!("contains({states:?}, n)");
    let sight = random.one_of(&["0", "len(states(A))", "len(states(A)) + len(states(B))"]);
    let which = random.one_of(&["any", "all"]);
    match is_of_one {
        true => format!("{sight} >= 0 && {test}"),
        false => format!("{sight} >= 0 && {which}(states(Clock), fun (n) {{ {test} }})"),
    }
}

pub(super) fn check(random: &mut Random, tally: &mut Tally) -> Checked {
    let (clocks, mut text) = (1 + usize::from(random.once_in(4)), String::new());
    let cycle = random.below(if clocks == 1 { STATES } else { 2 });
    for number in 0..3 {
        let forms = if number == 0 { FORMS } else { &FORMS[..4] };
        for letter in random.one_of(forms).replace(" p ", &format!(" p{number} ")).chars() {
            text += &match letter {
                '#' | '@' => block(letter == '@', random),
                _ => letter.into(),
            };
        }
        text += "\n";
    }
    let arms = (0..STATES).map(|n| format!("{n} => {{ {} }},\n", transition(n, cycle, random)));
    text += &format!(
        "def tick(): Unit {{ later(fun (n: Int) {{
          let n = match n {{ {} _ => n }}; if n < {STATES} {{ tick() }}; n
        }}) }}
        main {{ if false {{ spawn A {{}}; spawn B {{}}; }}; {} }}",
        String::from_iter(arms),
        "spawn Clock { tick(); 0 };".repeat(clocks)
    );
    tally.note("random automata");
    if !random.once_in(4) {
        return systems::of_text(&text, random, tally);
    }
    let (written, program) = written(&text)?;
    verdicts::check(&program, Some(&written), random, tally)
        .map_err(|failure| failure.within(&text))
}
