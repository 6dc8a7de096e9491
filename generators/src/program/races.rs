//! Programs that are made of races, on which a reduction that skips too much gives itself away.
//!
//! A few actors share two access points. Their events read and write fields in ways that do not
//! commute, and go on to register, switch, spawn, monitor, crash, loop and repeat for ever. They are
//! well typed, but their assertions and declared properties may be false.
//!
//! A conflict needs two events of like kinds, which a free choice seldom gives. So most programs are
//! *duels*: they are small, and draw on only a few kinds of task and statement.

use maty_syntax::surface::Program;
use maty_syntax::{Extension, Extensions};

use super::builder::when;
use super::forms::parse_declarations;
use crate::choices::{Choices, Chooser};

const DECLARATIONS: &str = "
protocol Call = { C: S ! ask(Int). S ? answer(Int). end, S: C ? ask(Int). C ! answer(Int). end };
protocol Note = { C: S ! note(Int). end, S: C ? note(Int). end };
type St = { a: Int, b: Int };
";
const SWITCHES: &str = "switch Later(Int): Note@C; switch Reply[Int](Int): Call@S/ask;";
const CELLS: &str = "durable d: Int = 0; ghost g: Int = 0; ghost h: Int = 0;";
const ZERO: &str = "{ a: 0, b: 0 }";
/// A session with one role is an event that needs nobody else.
const ALONE: &str = "newAP[{ C: end }]";

/// The `fixed` extensions, or else few, so that each is often seen by itself.
pub(super) fn extensions(choices: &mut Choices, fixed: Option<Extensions>) -> Extensions {
    let odds = [(Extension::Failure, 30), (Extension::Switching, 35), (Extension::StagedStart, 20)];
    let is_on = |&(own, percent): &(Extension, usize)| {
        fixed.map_or_else(|| choices.chance(percent), |fixed| fixed.has(own))
    };
    odds.into_iter().filter(is_on).map(|(own, _)| own).collect()
}

/// Whether to write durables, ghosts, restarts and fair choices.
pub(super) fn models(choices: &mut Choices, fixed: Option<Extensions>) -> bool {
    fixed.map_or_else(|| choices.chance(35), |fixed| fixed.has(Extension::Modelling))
}

/// A program that is made of races, in the calculus `fixed` or else in any.
pub fn generate(choices: &mut Choices, fixed: Option<Extensions>) -> Program {
    let used = extensions(choices, fixed);
    let (fails, switches) = (used.has(Extension::Failure), used.has(Extension::Switching));
    let (is_duel, models) = (choices.chance(75), models(choices, fixed));
    let mut writer = Writer::new(choices, [fails, switches, models], is_duel);
    let percents = if is_duel { [100, 40, 0] } else { [100, 90, 35] };
    let actors = writer.several("actor", &percents, |own| own.actor("Node", 1) + ";");
    let (actors, observer) = (actors.concat(), writer.choices.below(if models { 11 } else { 5 }));
    // A kind that may have no actor at all, or none after a while.
    let rare = match (observer, writer.choices.one_of(&["false", "true", "flip()"])) {
        (4, is_spawned) => {
            let end = if fails { writer.choices.one_of(&["raise", "st"]) } else { "st" };
            format!(
                "if {is_spawned} {{ spawn Rare {{ {}; {ZERO} }}; }};",
                register(ALONE, "C", end)
            )
        }
        _ => String::new(),
    };
    let (is_liveness, mut number) = (writer.choices.chance(35), 0);
    let properties = writer.several("property", &[50, 100, 80, 60], |own| {
        number += 1;
        own.property(observer, is_liveness, number)
    });
    let text = [
        String::from_iter(used.iter().map(|own| format!("use {own};"))),
        DECLARATIONS.into(),
        if switches { SWITCHES.into() } else { String::new() },
        if models { CELLS.into() } else { String::new() },
        writer.definitions.concat(),
        properties.concat(),
        format!(
            "main {{ let (call, note) = (newAP[Call], newAP[Note]); {actors} {rare} spawn Node {{ {ZERO} }}; () }}"
        ),
    ];
    Program { decls: parse_declarations(&text.concat()) }
}

struct Writer<'c> {
    choices: &'c mut Choices,
    fails: bool,
    switches: bool,
    models: bool,
    is_duel: bool,
    tasks: Vec<(usize, Task)>,
    statements: Vec<(usize, Statement)>,
    /// In percent, the sessions that are of `Call`, and the sends that wait for a switch.
    calls: usize,
    parks: usize,
    definitions: Vec<String>,
}

impl Chooser for Writer<'_> {
    fn choices(&mut self) -> &mut Choices {
        self.choices
    }
}

/// What an actor may be left to do.
#[derive(Clone, Copy)]
enum Task {
    Alone,
    Client,
    Serve,
    ServeAgain,
    /// Be the server, or the client, of a new actor.
    Host,
    Guest,
    Crowd,
    Monitor,
    Spawn,
    Tell,
    Tick,
    Spin,
    Park,
}

#[derive(Clone, Copy)]
enum Statement {
    Set,
    Update,
    Assert,
    Task,
    Become,
    BecomeKeyed,
    IBecome,
    Raise,
    Save,
    Load,
    Ghost,
}

fn register(ap: &str, role: &str, body: &str) -> String {
    format!("register({ap}, {role}, fun (st: St) {{ {body} }})")
}

fn stranger(task: &str) -> String {
    format!("spawn Other {{ {task}; {ZERO} }}")
}

/// Some of `options`, each drawn by its weight.
fn few<T: Copy>(choices: &mut Choices, options: &[(usize, T)]) -> Vec<(usize, T)> {
    choices.several("kind", &[100, 90, 40], |choices| (1, choices.pick(options)))
}

impl<'c> Writer<'c> {
    fn new(choices: &'c mut Choices, [fails, switches, models]: [bool; 3], is_duel: bool) -> Self {
        let mut tasks = vec![
            (6, Task::Alone),
            (6, Task::Client),
            (4, Task::Serve),
            (4, Task::ServeAgain),
            (4, Task::Host),
            (4, Task::Guest),
            (4, Task::Crowd),
            (when(fails, 6), Task::Monitor),
            (1, Task::Spawn),
            (2, Task::Tell),
            (2, Task::Tick),
            (2, Task::Spin),
            (when(switches, 4), Task::Park),
        ];
        let mut statements = vec![
            (3, Statement::Update),
            (1, Statement::Set),
            (1, Statement::Assert),
            (3, Statement::Task),
            (when(switches, 1), Statement::Become),
            (when(switches, 1), Statement::BecomeKeyed),
            (when(switches, 1), Statement::IBecome),
            (when(fails, 1), Statement::Raise),
            (when(models, 3), Statement::Save),
            (when(models, 2), Statement::Load),
            (when(models, 3), Statement::Ghost),
        ];
        let (mut calls, mut parks) = (40, 40);
        if is_duel {
            (tasks, statements) = (few(choices, &tasks), few(choices, &statements));
            [calls, parks] = [(); 2].map(|()| choices.one_of(&[0, 50, 100]));
        }
        let definitions = Vec::new();
        Self {
            choices,
            fails,
            switches,
            models,
            is_duel,
            tasks,
            statements,
            calls,
            parks,
            definitions,
        }
    }

    fn field(&mut self) -> &'static str {
        self.choices.one_of(&["a", "b"])
    }

    /// Sometimes `word`, which needs the extension `modelling`.
    fn modelled(&mut self, word: &'static str) -> &'static str {
        if self.models && self.choices.chance(50) { word } else { "" }
    }

    fn number(&mut self) -> &'static str {
        self.choices.one_of(&["1", "2", "x", "x", "st.a", "st.b"])
    }

    fn condition(&mut self) -> String {
        match self.choices.chance(12) {
            true => format!("{}flip()", self.modelled("fair ")),
            false => format!("st.{} {} 0", self.field(), self.choices.one_of(&["==", "!="])),
        }
    }

    /// Statements, with `st` and `x` in scope. They start other tasks only if `depth` is above 0.
    fn body(&mut self, depth: usize) -> String {
        self.several("statement", &[70, 35], |own| own.statement(depth)).concat()
    }

    fn statement(&mut self, depth: usize) -> String {
        let (field, number) = (self.field(), self.number());
        let action = match self.choices.pick(&self.statements) {
            Statement::Set => return format!("let st = {{ ..st, {field}: {number} }}; "),
            Statement::Become => format!("become(Later, {number})"),
            Statement::BecomeKeyed => format!("become(Reply[{}], {number})", self.choices.below(2)),
            Statement::IBecome => return format!("let (_, st) = ibecome(Later, {number}, st); "),
            Statement::Raise => return format!("if {} {{ raise }}; ", self.condition()),
            Statement::Save => {
                format!("d := ({} * d + {number}) % 3", self.choices.one_of(&[0, 2]))
            }
            Statement::Load if self.choices.chance(35) => "print(d)".into(),
            Statement::Load => return format!("let st = {{ ..st, {field}: d }}; "),
            Statement::Ghost => {
                let [written, read] = [(); 2].map(|()| self.choices.one_of(&["g", "g", "h"]));
                format!(
                    "{written} := (2 * {read} + {}) % 5",
                    self.choices.one_of(&[number, "1", "d"])
                )
            }
            Statement::Assert => format!("assert(st.{field} != {})", self.choices.below(4)),
            Statement::Task if depth > 0 => self.task(depth - 1),
            Statement::Task | Statement::Update => {
                return format!("let st = {{ ..st, {field}: (2 * st.{field} + {number}) % 5 }}; ");
            }
        };
        match self.choices.chance(33) {
            true => format!("if {} {{ {action} }}; ", self.condition()),
            false => format!("{action}; "),
        }
    }

    /// Waits for `label` from `role`, and ends the event with `last`.
    fn wait(&mut self, role: &str, label: &str, last: &str, depth: usize) -> String {
        let handler =
            format!("handler {role} st {{ {label}(x) => {{ {}{last} }} }}", self.body(depth));
        if !self.fails || self.choices.chance(50) {
            return format!("suspend({handler}, st)");
        }
        let form = self.choices.one_of(&["suspend", "suspend_timeout"]);
        let fair = if form == "suspend" { "" } else { self.modelled("fair ") };
        format!("{fair}{form}({handler}, st, fun (st: St) {{ {}st }})", self.body(0))
    }

    /// Sends `message` now, or when `switch` is asked for; or leaves.
    fn send(&mut self, message: &str, switch: &str) -> String {
        let now = format!("{message}({}); st", self.number());
        if self.switches && self.choices.chance(self.parks) {
            format!("suspend_send({switch}, fun (x: Int, st: St) {{ {}{now} }}, st)", self.body(0))
        } else if self.fails && self.choices.chance(20) {
            format!("if {} {{ leave(st) }}; {now}", self.condition())
        } else {
            now
        }
    }

    /// The server's part in a session of `Call`, or else of `Note`.
    fn server(&mut self, is_call: bool, depth: usize) -> String {
        let last = if is_call { self.send("C ! answer", "Reply[x % 2]") } else { "st".into() };
        self.body(depth) + &self.wait("C", if is_call { "ask" } else { "note" }, &last, depth)
    }

    fn client(&mut self, is_call: bool, depth: usize) -> String {
        if !is_call {
            return self.body(depth) + &self.send("S ! note", "Later");
        }
        let ask = format!("{}S ! ask({}); ", self.body(0), self.number());
        ask + &self.wait("S", "answer", "st", depth)
    }

    /// Defines a function of `ap` that registers as `role`. The callback mostly calls it again.
    fn again(&mut self, protocol: &str, role: &str, rest: &str) -> String {
        let name = format!("again{}", self.definitions.len());
        let again = match self.choices.chance(33) {
            true => format!("if {} {{ {name}(ap) }}; ", self.condition()),
            false => format!("{name}(ap); "),
        };
        let body = register("ap", role, &(again + rest));
        self.definitions
            .push(format!("def {name}(ap: AP({protocol})): Unit {{ let x = 1; {body} }}"));
        name
    }

    /// An expression that leaves the actor something to do.
    fn task(&mut self, depth: usize) -> String {
        let is_call = self.choices.chance(self.calls);
        let (ap, protocol) = if is_call { ("call", "Call") } else { ("note", "Note") };
        // Actors within actors must come to an end, even if a duel has no other kind of task.
        let task = match self.choices.pick(&self.tasks) {
            Task::Crowd | Task::Monitor | Task::Spawn if depth == 0 && self.is_duel => Task::Alone,
            Task::Crowd if depth == 0 => Task::Client,
            task => task,
        };
        match task {
            Task::Alone => {
                let callback = self.choices.one_of(&["fun", "rec once"]);
                format!("register({ALONE}, C, {callback} (st: St) {{ {}st }})", self.body(depth))
            }
            Task::Client => register(ap, "C", &self.client(is_call, depth)),
            Task::Serve => register(ap, "S", &self.server(is_call, depth)),
            Task::ServeAgain => {
                let server = self.server(is_call, 0);
                format!("{}({ap})", self.again(protocol, "S", &server))
            }
            Task::Host | Task::Guest => {
                let mut parts = [
                    register("own", "S", &self.server(is_call, 0)),
                    register("own", "C", &self.client(is_call, 0)),
                ];
                parts.rotate_left(usize::from(matches!(task, Task::Guest)));
                let [here, there] = parts;
                format!("{{ let own = newAP[{protocol}]; {}; {here} }}", stranger(&there))
            }
            Task::Crowd => {
                let (server, client) = (self.server(is_call, 0), self.client(is_call, 0));
                let serve = match self.choices.below(4) {
                    0 | 1 => format!("{}({ap})", self.again(protocol, "S", &server)),
                    tokens => {
                        format!("for _ in range(1, {tokens}) {{ {} }}", register(ap, "S", &server))
                    }
                };
                let (join, ids) =
                    (register(ap, "C", &client), self.choices.one_of(&["1, 2", "1, 1"]));
                format!("{{ for x in [{ids}] {{ spawn Node {{ {join}; {ZERO} }}; }}; {serve} }}")
            }
            Task::Monitor => {
                let actor = self.actor("Other", 0);
                format!("monitor({actor}, fun (st: St) {{ {}st }})", self.body(depth))
            }
            Task::Spawn => format!("{{ {}; () }}", self.actor("Node", 0)),
            Task::Tell => {
                let late = register("told", "C", &self.send("S ! note", "Later"));
                let hear = format!("suspend(handler C st {{ at(told) => {{ {late}; st }} }}, st)");
                // Whoever is told may come too late for the one server.
                let own = self.choices.chance(60).then(|| {
                    let [server, client] = [
                        register(
                            "note",
                            "S",
                            "suspend(handler C st { note(x) => { ..st, a: x } }, st)",
                        ),
                        register("note", "C", "S ! note(4); st"),
                    ];
                    format!("let note = newAP[Note]; {}; {};", stranger(&server), stranger(&client))
                });
                format!(
                    "{{ {} let tell = newAP[{{ C: S ! at(AP(Note)). end, S: C ? at(AP(Note)). end }}]; {}; {} }}",
                    own.unwrap_or_default(),
                    stranger(&register("tell", "S", &hear)),
                    register("tell", "C", "S ! at(note); st"),
                )
            }
            Task::Tick => {
                let tick = format!("{}{}st", self.choices.one_of(&["", "flip(); "]), self.body(0));
                format!("{}({ALONE})", self.again("{ C: end }", "C", &tick))
            }
            Task::Spin => {
                let (again, stop) =
                    ("(rec spin(n) { if flip() { spin(n) } })(0)", "(rec spin(n) { spin(n) })(0)");
                let spin = self.choices.one_of(&[stop, again]);
                register(ALONE, "C", &format!("if {} {{ {spin} }}; st", self.condition()))
            }
            Task::Park => {
                let rivals = self.several("rival", &[100, 80], |own| {
                    let asks = ["become(Later, 2)", "let (_, st) = ibecome(Later, 1, st)"];
                    let ask = own.choices.one_of(&asks);
                    register(ALONE, "C", &format!("{}{ask}; st", own.body(0))) + "; "
                });
                let park = "suspend_send(Later, fun (x: Int, st: St) { S ! note(x); st }, st)";
                let hear = "suspend(handler C st { note(x) => { ..st, a: x } }, st)";
                format!(
                    "{{ let own = newAP[Note]; {}; {} }}",
                    stranger(&register("own", "S", hear)),
                    register("own", "C", &(rivals.concat() + park)),
                )
            }
        }
    }

    fn actor(&mut self, kind: &str, depth: usize) -> String {
        let second = 30 + depth * if self.is_duel { 65 } else { 30 };
        let tasks = self.several("task", &[100, second, 20], |own| own.task(depth) + "; ");
        let (kind, x) = (self.choices.one_of(&[kind, "Other"]), self.choices.below(3));
        let first = self.choices.below(2);
        let restarts = if self.fails { self.modelled("restarts") } else { "" };
        format!(
            "spawn {kind} {restarts} {{ let x = {x}; {}{{ a: {first}, b: 0 }} }}",
            tasks.concat()
        )
    }

    /// A property of one observer. Several together tell many sets of idle states apart.
    fn property(&mut self, observer: usize, is_liveness: bool, number: usize) -> String {
        let field = self.field();
        let seen = match observer {
            0 | 1 => format!("sum(map(states(Node), fun (st: St) {{ st.{field} }}))"),
            2 => "len(queued(Call, ask)) + len(queued(Note, note))".into(),
            3 => "sessions(Call) + sessions(Note)".into(),
            4 => "len(states(Rare))".into(),
            5 | 6 => "g".into(),
            7 | 8 => "sum(stored(Node, d))".into(),
            _ => {
                let test = self.choices.one_of(&["<=", "=="]);
                return format!(
                    "step p{number} for (old, new) in Node {{ old.{field} {test} new.{field} }}"
                );
            }
        };
        let (value, test) = (self.choices.below(3), self.choices.one_of(&["==", "!="]));
        match (is_liveness, self.choices.below(5)) {
            (false, 0 | 1) => format!("invariant p{number} {{ {seen} != {number} }}"),
            (false, 2 | 3) => format!("reachable p{number} {{ {seen} == {} }}", number - 1),
            (false, _) => format!("finally p{number} {{ {seen} {test} {value} }}"),
            (true, 0 | 1) => format!(
                "eventually {}p{number} {{ {seen} {test} {value} }}",
                self.modelled("always ")
            ),
            (true, 2 | 3) => {
                format!("leadsto p{number} {{ {seen} == {value} }} => {{ {seen} != {value} }}")
            }
            (true, _) => format!(
                "leadsto p{number} for st in Node {{ st.{field} == {value} }} => {{ st.{field} != {value} }}"
            ),
        }
    }
}
