//! Well-typed programs: what is inferred, and that the kernel agrees.

use std::path::Path;

use maty_syntax::{Source, Symbol, Type};

use crate::{PRELUDE, accept, accept_source};

/// Each follows [`PRELUDE`].
pub const PROGRAMS: &[&str] = &[
    // Every construct of the extensions.
    "def wait: Handler(Wait, Int) = handler B n {
         yes(more) => if more { ask(n + 1) } else { suspend_send(Later, fun (m, n) { ask(m * n) }, n) },
         no() => n,
     };
     def ask(n: Int): Int [Ask => end] {
         if n > 9 || flip() { leave(n) };
         B ! ask(n);
         if n == 0 { suspend(wait, n, fun (n) { raise }) } else { suspend_timeout(wait, n, fun n { -n }) }
     }
     main {
         let ap = newAP[P];
         monitor(spawn { register(ap, A, ask); become(Later, 1); 0 }, fun (st) { st ++ [\"down\"] });
         let (done, st) = ibecome(Later, 2, []);
         assert(not done);
         match st { [] => st, _ :: rest => rest }
     }",
    // The session type of a function is known only where it is used.
    "main {
         let start = fun (st) { B ! ask(1); suspend(handler B st { no() => st, yes(b) => { B ! quit(); b } }, st) };
         let join = fun (ap) { register(ap, A, start) };
         join(newAP[P]);
         true
     }",
    // Nothing ever decides these types.
    "def f(): Unit { raise; if flip() { C ! a(1); C ! b() } else { C ! a(2); C ! c() } }
     def h(): Unit { raise; suspend(raise, ()) }
     def g(): Int [Ask => end] { f(); B ! quit(); f(); 1 }
     main { fun (ap) { register(ap, X, fun s { leave(s) }); register(ap, Y, fun s { s }) }; fun s { s ++ s }; [] }",
    // Function types without effects, as parameters, results, aliases and values.
    "type Step = Int -> Int;
     def twice(f: Step, x: Int): Int { f(f(x)) }
     def add(n: Int): Step { fun (x) { x + n } }
     def next: Step = rec go(n) { if n < 0 { go(-n) } else { n + 1 } };
     def both: (Step, Step) = (next, fun n { n });
     main {
         register(newAP[P], A, fun st { let (f, _) = both; B ! ask(twice(add(1), f(st))); raise });
         spawn { twice(next, 1) == 3 };
         twice(add(2), 3)
     }",
    // The state type flows from a definition to its callers, through mutual recursion.
    "def even(ap: AP(P), n: Int): Unit { if n > 0 { odd(ap, n - 1) } }
     def odd(ap: AP(P), n: Int): Unit { third(ap, n); even(ap, n) }
     def third(ap: AP(P), n: Int): Unit { odd(ap, n); register(ap, A, fun st { B ! quit(); n :: st }) }
     main { even(newAP[P], 2); [] }",
    // A definition calls itself in another actor, whose state type differs.
    "def tree(n: Int): Unit { if n > 0 { spawn { tree(n - 1); n }; spawn { tree(n - 1); \"leaf\" }; } }
     main { tree(2) }",
    // Only the caller knows that the state is an access point.
    "def again(pid: Pid): Unit { monitor(pid, fun ap { register(ap, A, fun st { B ! quit(); st }); ap }) }
     main { again(spawn {}); newAP[P] }",
    // Recursion through payloads and handlers; paths and protocol literals.
    "protocol Pass = { A: B ! pass(AP(Pass), Job). end, B: A ? pass(AP(Pass), Job). end };
     type Job = Int -> Int;
     type State = [Handler(Next, State)];
     session Next = P@A/ask/yes/ask;
     def keep: Handler(Next, _) = handler B st { no() => st, yes(_) => { B ! quit(); st } };
     def run(job: Job): Int { job(1) }
     main {
         let ap = newAP[{ B: Pass@B, A: Pass@A }];
         register(ap, A, fun st { B ! pass(ap, fun n { n + 1 }); st });
         register(ap, B, fun (st: State) { suspend(handler A st { pass(_, job) => { run(job); st } }, st) });
         [keep]
     }",
    // Arguments communicate before the construct that takes them.
    "def sent(): Int [Ask => Wait] { B ! ask(1); 1 }
     def f(): Int [Ask => end] { suspend(handler B st { no() => st, yes(_) => { B ! quit(); st } }, sent()) }
     def g(): Unit [C ! a(). C ! b(Unit, Int). end => end] { C ! b(C ! a(), 1) }
     main {}",
];

#[test]
fn inference_finds_types_that_the_kernel_accepts() {
    for program in PROGRAMS {
        accept(&format!("{PRELUDE}{program}"));
    }
}

#[test]
fn the_state_type_comes_from_the_definitions_that_are_called() {
    let elaborated = accept(&format!("{PRELUDE}{}", PROGRAMS[4]));
    assert_eq!(elaborated.program.main_state, Type::list(Type::int()));
    assert_eq!(accept("main { [] }").program.main_state, Type::list(Type::unit()));
}

#[test]
fn a_definition_has_one_instance_for_each_type() {
    let elaborated = accept(&format!(
        "{PRELUDE}
         def size: Int = 2;
         def unused(): Int {{ size }}
         def serve(ap: AP(P)): Unit {{ register(ap, A, fun st {{ serve(ap); B ! quit(); serve(ap); st }}) }}
         main {{ serve(newAP[P]) }}"
    ));
    let names: Vec<_> = elaborated.program.definitions.keys().map(|name| name.as_str()).collect();
    assert_eq!(names, ["serve", "serve#2", "unused"]);
}

#[test]
fn every_access_point_is_listed_with_its_protocol() {
    let text = "protocol One = { A: end }; protocol Same = One;
        def unused(): AP(One) { newAP[Same] }
        main { newAP[{ B: end }]; newAP[{ A: end }] }";
    let elaborated = accept(text);
    let sites = elaborated.access_points.iter();
    let sites: Vec<_> =
        sites.map(|it| (it.name.as_str(), &text[it.span.start..it.span.end])).collect();
    assert_eq!(
        sites,
        [
            ("Same", "newAP[Same]"),
            ("Protocol#3", "newAP[{ B: end }]"),
            ("One", "newAP[{ A: end }]")
        ]
    );
    let names: Vec<Symbol> = elaborated.program.protocols.iter().map(|entry| entry.0).collect();
    assert_eq!(names, ["One", "Same", "Protocol#3"].map(Symbol::new));
}

#[test]
fn session_types_are_equal_up_to_unfolding_and_order() {
    accept(
        "session S = rec X. B ! { a(). X, b(). end };
         session T = B ! { b(). end, a(). B ! { a(). T, b(). end } };
         def f(): Unit [S => T] { B ! a() }
         main {}",
    );
}

#[test]
#[ignore = "needs ../shared"]
fn the_shared_samples_pass_the_kernel() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../shared/programs");
    let paths = folder.read_dir().unwrap().map(|entry| entry.unwrap().path());
    let programs: Vec<_> = paths.filter(|path| path.extension() == Some("maty".as_ref())).collect();
    assert!(!programs.is_empty());
    for path in programs {
        accept_source(&Source::read(path).unwrap());
    }
}
