//! Random programs that are made of races, searched with and without partial-order reduction.
//!
//! A few actors share two access points. Their events read and write fields in ways that do not
//! commute, and go on to register, switch, spawn, monitor, crash, loop and repeat for ever.

use maty_checker::{Exploration, Refinement};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::{explored, program};

const DECLARATIONS: &str = "
protocol Call = { C: S ! ask(Int). S ? answer(Int). end, S: C ? ask(Int). C ! answer(Int). end };
protocol Note = { C: S ! note(Int). end, S: C ? note(Int). end };
protocol Tell = { C: S ! at(AP(Note)). end, S: C ? at(AP(Note)). end };
type St = { a: Int, b: Int, c: Int };
switch Later(Int): Note@C;
switch Reply[Int](Int): Call@S/ask;
def spin(n: Int): Unit { spin(n) }
";

struct Writer {
    random: ChaCha8Rng,
    /// Which of the rarer features this program has, so that each is often seen without the others.
    fails: bool,
    switches: bool,
    definitions: Vec<String>,
}

impl Writer {
    fn below(&mut self, limit: usize) -> usize {
        self.random.random_range(0..limit)
    }

    fn one_of(&mut self, words: &[&'static str]) -> &'static str {
        words[self.below(words.len())]
    }

    fn number(&mut self) -> &'static str {
        self.one_of(&["1", "2", "x", "x", "st.a", "st.b", "st.c"])
    }

    fn condition(&mut self) -> String {
        match self.below(8) {
            0 => "flip()".into(),
            _ => format!("st.{} {} 0", self.one_of(&["a", "b", "c"]), self.one_of(&["==", "!="])),
        }
    }

    /// Statements, with `st` and `x` in scope. They start other tasks only if `depth` is above 0.
    fn body(&mut self, depth: usize) -> String {
        (0..self.below(3)).map(|_| self.statement(depth)).collect()
    }

    fn statement(&mut self, depth: usize) -> String {
        let (field, number) = (self.one_of(&["a", "b", "c"]), self.number());
        let action = match self.below(14) {
            0 => return format!("let st = {{ ..st, {field}: {number} }}; "),
            1 if self.switches => format!("become(Later, {number})"),
            2 if self.switches => format!("become(Reply[{}], {number})", self.below(2)),
            3 if self.switches => return format!("let (_, st) = ibecome(Later, {number}, st); "),
            4 if self.fails => return format!("if {} {{ raise }}; ", self.condition()),
            5 => format!("assert(st.{field} != {})", self.below(4)),
            6..=8 if depth > 0 => self.task(depth - 1),
            _ => return format!("let st = {{ ..st, {field}: (2 * st.{field} + {number}) % 5 }}; "),
        };
        match self.below(3) {
            0 => format!("if {} {{ {action} }}; ", self.condition()),
            _ => format!("{action}; "),
        }
    }

    /// Waits for `label` from `role`, and ends the event with `last`.
    fn wait(&mut self, role: &str, label: &str, last: &str, depth: usize) -> String {
        let handler =
            format!("handler {role} st {{ {label}(x) => {{ {}{last} }} }}", self.body(depth));
        match self.below(4) {
            0 | 1 if self.fails => {
                let form = self.one_of(&["suspend", "suspend_timeout"]);
                format!("{form}({handler}, st, fun (st: St) {{ {}st }})", self.body(0))
            }
            _ => format!("suspend({handler}, st)"),
        }
    }

    /// Sends `message` now, or when `switch` is asked for.
    fn send(&mut self, message: &str, switch: &str) -> String {
        let now = format!("{message}({}); st", self.number());
        if self.switches && self.below(2) == 0 {
            format!("suspend_send({switch}, fun (x: Int, st: St) {{ {}{now} }}, st)", self.body(0))
        } else {
            now
        }
    }

    /// The server's part in a session of `Call`, or else of `Note`.
    fn service(&mut self, is_call: bool, depth: usize) -> String {
        let last = if is_call { self.send("C ! answer", "Reply[x % 2]") } else { "st".into() };
        self.wait("C", if is_call { "ask" } else { "note" }, &last, depth)
    }

    /// An expression that leaves the actor something to do.
    fn task(&mut self, depth: usize) -> String {
        let is_call = self.below(2) == 0;
        let (ap, protocol) = if is_call { ("call", "Call") } else { ("note", "Note") };
        let register = |ap: &str, role: &str, body: String| {
            format!("register({ap}, {role}, fun (st: St) {{ {body} }})")
        };
        match self.below(16) {
            0..=2 => register(ap, "S", self.body(depth) + &self.service(is_call, depth)),
            3..=5 => {
                let name = format!("serve{}", self.definitions.len());
                let again = match self.below(3) {
                    0 => format!("if {} {{ {name}(ap) }}; ", self.condition()),
                    _ => format!("{name}(ap); "),
                };
                let serve = register("ap", "S", again + &self.body(0) + &self.service(is_call, 0));
                self.definitions.push(format!(
                    "def {name}(ap: AP({protocol})): Unit {{ let x = 1; {serve} }}\n"
                ));
                format!("{name}({ap})")
            }
            6..=7 => {
                let last = if self.below(8) == 0 { "if st.a == 1 { spin(0) }; st" } else { "st" };
                register("newAP[{ C: end }]", "C", self.body(depth) + last)
            }
            8 if self.fails => {
                let actor = self.actor(0);
                format!("monitor({actor}, fun (st: St) {{ {}st }})", self.body(depth))
            }
            9 => format!("{{ {}; () }}", self.actor(0)),
            10 => {
                let late = register("told", "C", self.send("S ! note", "Later"));
                let hear = format!("suspend(handler C st {{ at(told) => {{ {late}; st }} }}, st)");
                format!(
                    "{{ let tell = newAP[Tell]; spawn Other {{ {}; {{ a: 0, b: 0, c: 0 }} }}; {} }}",
                    register("tell", "S", hear),
                    register("tell", "C", "S ! at(note); st".into()),
                )
            }
            11 => {
                let name = format!("tick{}", self.definitions.len());
                let dither = self.one_of(&["", "flip(); "]);
                let tick = register("ap", "C", format!("{name}(ap); {dither}{}st", self.body(0)));
                self.definitions.push(format!(
                    "def {name}(ap: AP({{ C: end }})): Unit {{ let x = 1; {tick} }}\n"
                ));
                format!("{name}(newAP[{{ C: end }}])")
            }
            12 if self.switches => {
                let mut rivals = String::new();
                for _ in 0..2 {
                    let ask =
                        self.one_of(&["become(Later, 2)", "let (_, st) = ibecome(Later, 1, st)"]);
                    rivals +=
                        &register("newAP[{ C: end }]", "C", format!("{}{ask}; st", self.body(0)));
                    rivals += "; ";
                }
                let park = "suspend_send(Later, fun (x: Int, st: St) { S ! note(x); st }, st)";
                format!(
                    "{{ let own = newAP[Note]; spawn Other {{ {}; {{ a: 0, b: 0, c: 0 }} }}; {} }}",
                    register(
                        "own",
                        "S",
                        "suspend(handler C st { note(x) => { ..st, a: x } }, st)".into()
                    ),
                    register("own", "C", rivals + park),
                )
            }
            _ if is_call => {
                let ask = format!("{}S ! ask({}); ", self.body(0), self.number());
                register(ap, "C", ask + &self.wait("S", "answer", "st", depth))
            }
            _ => register(ap, "C", self.body(depth) + &self.send("S ! note", "Later")),
        }
    }

    fn actor(&mut self, depth: usize) -> String {
        let tasks: String = (0..=self.below(depth + 2)).map(|_| self.task(depth) + "; ").collect();
        let (kind, first) = (self.one_of(&["Node", "Other"]), self.below(2));
        format!("spawn {kind} {{ let x = {}; {tasks}{{ a: {first}, b: 0, c: 0 }} }}", self.below(3))
    }

    /// A property of one observer. Several together tell many sets of idle states apart.
    fn property(&mut self, observer: usize, number: usize) -> String {
        let field = self.one_of(&["a", "b", "c"]);
        let seen = match observer {
            0 => format!("sum(map(states(Node), fun (st: St) {{ st.{field} }}))"),
            1 => "len(queued(Call, ask)) + sum(queued(Note, note))".into(),
            _ => "sessions(Call)".into(),
        };
        let (form, test) =
            if self.below(2) == 0 { ("invariant", "!=") } else { ("reachable", "==") };
        format!("{form} p{number} {{ {seen} {test} {number} }}\n")
    }
}

fn source(seed: u64) -> String {
    let mut random = ChaCha8Rng::seed_from_u64(seed);
    let [fails, switches, staged, watched] = [4, 2, 6, 3].map(|odds| random.random_ratio(1, odds));
    let mut writer = Writer { random, fails, switches, definitions: Vec::new() };
    let actors: String = (0..2 + writer.below(3)).map(|_| writer.actor(1) + ";\n").collect();
    let observer = writer.below(3);
    let properties: String =
        (0..if watched { 5 } else { 0 }).map(|number| writer.property(observer, number)).collect();
    format!(
        "use switching; {} {}{DECLARATIONS}{}{properties}main {{
        let (call, note) = (newAP[Call], newAP[Note]);\n{actors}
        spawn Node {{ {{ a: 0, b: 0, c: 0 }} }}; () }}",
        if fails { "use failure;" } else { "" },
        if staged { "use staged_start;" } else { "" },
        writer.definitions.concat(),
    )
}

/// All that a reduction must keep.
fn findings(found: &Exploration) -> impl PartialEq + std::fmt::Debug {
    let declared = Vec::from_iter(found.declared.iter().map(|own| (own.name, own.status)));
    let hangs = Vec::from_iter(found.hangs.iter().map(|hang| hang.place));
    (&found.properties, declared, hangs, &found.unreached, &found.outcomes)
}

/// Compares the programs of `seeds` that have at most `max_states` states. Returns how many of them
/// the reduction made smaller.
fn compare(seeds: std::ops::Range<u64>, max_states: usize) -> usize {
    let is_reduced = |&seed: &u64| {
        let text = source(seed);
        let program = program(&text);
        let search = |partial_order: bool, without: &[Refinement]| {
            explored(&program, |options| {
                (options.partial_order, options.without) = (partial_order, without.into());
                (options.bounds.max_states, options.threads) = (max_states, 1);
                (options.bounds.max_messages, options.bounds.max_actors) = (8, 40);
            })
        };
        let plain = search(false, &[]);
        if !plain.bounds.is_empty() {
            return false;
        }
        let part = Refinement::ALL[seed as usize % Refinement::ALL.len()];
        let (partly, reduced) = (search(true, &[part]), search(true, &[]));
        assert_eq!(findings(&reduced), findings(&plain), "seed {seed}:\n{text}");
        assert_eq!(findings(&partly), findings(&plain), "seed {seed}, without {part:?}:\n{text}");
        reduced.states < plain.states
    };
    seeds.filter(is_reduced).count()
}

#[test]
fn reduction_keeps_every_finding() {
    assert!(compare(0..20, 300) >= 5);
}

#[test]
#[ignore = "slow"]
fn reduction_keeps_every_finding_of_many_programs() {
    assert!(compare(20..250, 1_000) >= 70);
}
