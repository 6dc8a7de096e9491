//! Maty's own declarations of a protocol, with payloads of every kind of type.

use maty_generators::Random;

const NAMED: &str = "type Key; type X; type Shape = Dot | Line(Int) | Box(Int, (Bool, Key));
type Chain = Last | Link(AP(P), Chain);";

/// The declarations of `P`. Its session types share parts, so that they are long when written out.
pub(crate) fn declarations(random: &mut Random) -> String {
    let count = random.one_of(&[1, 2, 3, 6, 40]);
    let sessions = (0..count).map(|at| {
        let branches = (0..=random.below(2)).map(|label| {
            let next = match random.below(if count > 6 { 20 } else { 4 }) {
                0 => format!("S{}", random.below(count)),
                _ => format!("S{}", at + 1),
            };
            let depth = if count > 6 { 0 } else { random.below(4) };
            format!("m{label}({}). {next}", ty(depth, count, random))
        });
        let branches = Vec::from_iter(branches).join(", ");
        format!("session S{at} = B {} {{ {branches} }};\n", random.one_of(&["!", "?"]))
    });
    let sessions = String::from_iter(sessions);
    format!(
        "{NAMED}\n{sessions}session S{count} = end; protocol P = {{ A: S0, B: end, C: S{} }};\n",
        random.below(count)
    )
}

fn ty(depth: usize, sessions: usize, random: &mut Random) -> String {
    let leaves =
        ["Unit", "Int", "Bool", "String", "Pid", "Key", "X", "Shape", "Chain", "AP(P)", "Set<Int>"];
    let forms = [
        "[$]",
        "($, $)",
        "($, $, $)",
        "{ x: $, y: $ }",
        "Option<$>",
        "Map<String, $>",
        "(($) -> ($) [@ => @; $])",
        "Handler(B ? m(). @, $)",
        "AP({ A: @, B: end })",
    ];
    let form = random.one_of(if depth == 0 { &leaves[..] } else { &forms });
    String::from_iter(form.chars().map(|letter| match letter {
        '$' => ty(random.below(depth), sessions, random),
        '@' => format!("S{}", random.below(sessions + 1)),
        _ => letter.into(),
    }))
}
