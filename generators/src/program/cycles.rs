//! Small programs that go round for ever, with liveness properties that turn on fairness.
//!
//! Clients talk to one server in sessions that need never end. Few names are made after the start, so
//! a graph that knows nothing of renaming has their cycles.

use maty_syntax::surface::Program;
use maty_syntax::{Extension, Extensions};

use super::forms::parse_declarations;
use super::races::{extensions, models};
use crate::choices::{Choices, Chooser};

const PROTOCOL: &str = "protocol Talk = {
  C: rec X. S ! { ask(). S ? { yes(). X, no(). X }, bye(). end },
  S: rec X. C ? { ask(). C ! { yes(). X, no(). X }, bye(). end },
};";

/// A next state, from `n`. There are at most three.
fn next(choices: &mut Choices) -> &'static str {
    choices.one_of(&["n", "0", "1", "1 - n % 2", "(n + 1) % 3"])
}

fn condition(choices: &mut Choices, models: bool) -> &'static str {
    if models && choices.chance(50) {
        return "fair flip()";
    }
    choices.one_of(&["true", "n == 0", "n != 0", "flip()", "false"])
}

/// A program that goes round for ever, in the calculus `fixed` or else in any.
pub fn generate(choices: &mut Choices, fixed: Option<Extensions>) -> Program {
    let used = extensions(choices, fixed);
    let (fails, switches) = (used.has(Extension::Failure), used.has(Extension::Switching));
    let models = models(choices, fixed) || fixed.is_none() && fails;
    let [granted, refused, pleased, denied] = [(); 4].map(|()| next(choices));
    let answer = format!(
        "if {} {{ C ! yes(); suspend(serve, {granted}) }} else {{ C ! no(); suspend(serve, {refused}) }}",
        condition(choices, models)
    );
    // A request is a source that the others may enable and disable in turn.
    let (switch, answer) = match switches {
        true => (
            "switch Later(Unit): Talk@S/ask;",
            format!(
                "{{ if {} {{ become(Later, ()) }}; suspend_send(Later, fun (_, n) {{ {answer} }}, n) }}",
                choices.one_of(&["true", "true", "n == 0"])
            ),
        ),
        false => ("", answer),
    };
    let quit = if fails && choices.chance(50) { "raise" } else { "S ! bye(); n" };
    let mut text = format!(
        "{PROTOCOL} {switch}
        def serve: Handler(Talk@S, Int) = handler C n {{ ask() => {answer}, bye() => n }};
        def ask(n: Int): Int [Talk@C => end; Int] {{
          S ! ask();
          suspend(handler S n {{ yes() => if {} {{ ask({pleased}) }} else {{ {quit} }}, no() => ask({denied}) }}, n)
        }}",
        condition(choices, models)
    );
    // A client that gives up and calls again, of a server that may never answer.
    let retries = models && fails && choices.chance(75);
    let caller = retries.then(|| {
        let fair = choices.one_of(&["fair", "fair", ""]);
        let (answers, again) = (condition(choices, models), choices.one_of(&["", "call(ap);"]));
        let reply = format!(
            "if {answers} {{ C ! pong(); {} }} else {{ {} }}",
            next(choices),
            choices.one_of(&["leave(n)", "raise"])
        );
        // If the server must first hear from the client, the timeout may come before it has decided.
        let (asks, hears, ping, reply) = match choices.chance(50) {
            true => ("S ! ping().", "C ? ping().", "S ! ping();", format!("suspend(handler C n {{ ping() => {reply} }}, n)")),
            false => ("", "", "", reply),
        };
        text += &format!(
            "protocol Call = {{ C: {asks} S ? pong(). end, S: {hears} C ! pong(). end }};
            def call(ap: AP(Call)): Unit {{ register(ap, C, fun (n: Int) {{
              {ping} {fair} suspend_timeout(handler S n {{ pong() => {{ {again} 2 }} }}, n, fun (n) {{ call(ap); {} }})
            }}) }}
            def pong(ap: AP(Call)): Unit {{ register(ap, S, fun (n: Int) {{
              pong(ap); {reply}
            }}) }}",
            next(choices),
        );
        "let line = newAP[Call]; spawn Node { call(line); 0 }; spawn Node restarts { pong(line); 0 };"
    });
    let percents = if retries { [30, 0] } else { [100, 60] };
    let clients = choices.several("client", &percents, |choices| {
        let own = choices.pick(&[(4, "ap"), (1, "newAP[Talk]")]);
        format!(
            "{{ let ap = {own}; spawn Node {{ register(ap, C, ask); {} }}; register(ap, S, fun (n) {{ suspend(serve, n) }}) }};",
            choices.pick(&[(4, 0), (1, 1)])
        )
    });
    // Something that need only happen once, or a thread that may or must never stop.
    let extra = choices.maybe("extra", 45, |choices| {
        let body = choices.pick(&[
            (6, "2"),
            (3, "(rec spin(n) { if flip() { spin(n) } else { 2 } })(n)"),
            (2, "(rec spin(n) { spin(n) })(n)"),
            (usize::from(fails), "raise"),
        ]);
        let event = format!("register(newAP[{{ C: end }}], C, fun (n: Int) {{ {body} }});");
        choices.one_of(&[event.clone(), format!("spawn Node {{ {event} 0 }};")])
    });
    for number in 0..3 {
        text += &choices.part("property", |choices| property(choices, number, models));
    }
    let uses = String::from_iter(used.iter().map(|own| format!("use {own};")));
    let main = format!(
        "main {{ let ap = newAP[Talk]; {} {} {} 0 }}",
        caller.unwrap_or_default(),
        clients.concat(),
        extra.unwrap_or_default()
    );
    Program { decls: parse_declarations(&(uses + &text + &main)) }
}

fn property(choices: &mut Choices, number: usize, models: bool) -> String {
    let [premise, claim] = [(); 2].map(|()| {
        let (value, test) = (choices.below(3), choices.one_of(&["==", "!="]));
        match choices.below(5) {
            0 => format!(
                "len(queued(Talk, {})) {test} {}",
                choices.one_of(&["ask", "yes", "no"]),
                value / 2
            ),
            1 => format!("sessions(Talk) {test} {value}"),
            2 => format!("states(Main) {test} [{value}]"),
            _ => format!("contains(states(Node), {value})"),
        }
    });
    let (from, to) = (choices.below(2), choices.below(3));
    match choices.below(3) {
        _ if models && choices.chance(40) => format!("eventually always p{number} {{ {claim} }}"),
        0 => format!("eventually p{number} {{ {claim} }}"),
        1 => format!("leadsto p{number} {{ {premise} }} => {{ {claim} }}"),
        _ => format!(
            "leadsto p{number} for n in Node {{ n == {from} }} => {{ n != {from} && n != {to} }}"
        ),
    }
}
