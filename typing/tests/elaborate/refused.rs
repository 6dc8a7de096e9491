//! Malformed and ill-typed programs. The place of each error is marked `«so»`.

use maty_syntax::{Diagnostic, DiagnosticKind};
use maty_typing::Kernel;

use crate::{PRELUDE, refuse, source, try_source};

fn unmarked(marked: &str) -> String {
    marked.replace(['«', '»'], "")
}

fn assert_says(error: &Diagnostic, marked: &str, cause: &str) {
    let (source, span) = error.place.clone().unwrap();
    let mut found = source.text().to_owned();
    found.insert(span.end, '»');
    found.insert(span.start, '«');
    assert_eq!(found, marked, "{error}");
    assert!(error.to_string().contains(cause), "{marked}\n{error}");
}

#[test]
fn malformed_programs_are_refused_at_the_place() {
    for (marked, cause) in [
        ("«»type T = Int;", "no `main`"),
        ("main {} «main {}»", "second `main`"),
        ("main { let count = 1; «cuont» }", "did you mean `count`?"),
        ("main { { let x = 1; }; «x» }", "unknown name `x`"),
        ("def unused(): Int { «y» } main {}", "unknown name `y`"),
        ("main { let (x, («x», y)) = (1, 2, 3); }", "variable `x` is repeated"),
        ("def f(x: Int, «x»: Int): Unit {} main {}", "variable `x` is repeated"),
        ("def f: Int = 1; def «f»(): Unit {} main {}", "definition `f` is repeated"),
        ("type T = Int; type «T» = Int; main {}", "type `T` is repeated"),
        ("type T = [«S»]; session S = end; main {}", "`S` is a session type"),
        ("session S = A ! a(). «X»; main {}", "unknown session type `X`"),
        ("main { newAP[«Nope»] }", "unknown protocol"),
        ("session S = «rec X. rec Y. X»; main {}", "unguarded recursion"),
        ("session S = T; session «T» = S; main {}", "unguarded recursion"),
        ("protocol «P» = P; main {}", "unguarded recursion"),
        ("protocol P = { A: P@B, B: «P@A» }; main {}", "unguarded recursion"),
        ("type «T» = (Int, [T]); main {}", "unguarded recursion"),
        ("session S = A ! { a(). end, «a»(Int). end }; main {}", "label `a` is repeated"),
        ("main { handler A s { a() => s, «a»() => s }; }", "label `a` is repeated"),
        ("protocol P = { A: end, «A»: end }; main {}", "role `A` is repeated"),
        ("session S = «C» ! a(). end; protocol P = { A: S, B: end }; main {}", "unknown role `C`"),
        ("session S = C ! a(). end; main { newAP[{ «A: S» }] }", "unknown role `C`"),
        ("protocol P = { A: B ! a(). «A» ? a(). end, B: end }; main {}", "with itself"),
        ("protocol P = { A: end }; session S = P@«B»; main {}", "roles are `A`"),
        ("protocol P = { A: B ! a(). end, B: P@A/«b» }; main {}", "labels here are `a`"),
        ("main { «raise» }", "needs `use failure;`"),
        ("main { «suspend(1, 2, 3)» }", "needs `use failure;`"),
        ("use failure; main { «become(S, 1)» }", "needs `use switching;`"),
        ("«switch S(Int): A ! a(). end»; main {}", "needs `use switching;`"),
        ("use switching; main { become(«S», 1) }", "unknown switch"),
        ("use switching; switch S(Int): «end»; main {}", "must begin with a send"),
        ("def x: Bool = not «flip()»; main {}", "must have no effect"),
        ("def «a»: Int = b; def b: Int = a + 1; main {}", "in terms of itself"),
        ("«import \"absent.scr\"»; main {}", "cannot read"),
    ] {
        let error = refuse(&unmarked(marked));
        assert_eq!(error.kind, DiagnosticKind::Malformed, "{error}");
        assert_says(&error, marked, cause);
    }
}

/// Checks that the program has this one type error. Returns whether the kernel accepts it.
fn assert_rejects(marked: &str, rule: &str, cause: &str) -> bool {
    let marked = format!("{PRELUDE}{marked}");
    let elaborated = try_source(&source(&unmarked(&marked))).unwrap_or_else(|it| panic!("{it}"));
    let [error] = elaborated.errors.as_slice() else {
        let errors: Vec<String> = elaborated.errors.iter().map(Diagnostic::to_string).collect();
        panic!("{marked}\nhas the errors {errors:#?}");
    };
    assert_eq!(
        (error.kind, error.rule),
        (DiagnosticKind::Rejected, Some(rule)),
        "{marked}\n{error}"
    );
    assert_says(error, &marked, cause);
    Kernel::assuming_compliance(&elaborated.program).program().is_ok()
}

#[test]
fn a_type_error_names_its_rule_and_the_kernel_agrees() {
    for (pre, body, rule, cause) in [
        ("Ask", "«B ! tell(1)»; 0", "T-Send", "allows only sending `ask`, `quit` to B"),
        ("Ask", "«C ! quit()»; 0", "T-Send", "cannot send `quit` to C"),
        ("Ask", "«B ! ask(true)»; raise", "T-Send", "has type Bool, but must have type Int"),
        ("Wait", "«B ! no()»; 0", "T-Send", "suspending to receive `no`, `yes` from B"),
        ("end", "«B ! quit()»; 0", "T-Send", "allows no communication"),
        ("Ask", "let g = fun () { «B ! tell()» }; g(); 0", "T-Send", "cannot send `tell`"),
        ("Ask", "«0»", "TV-Lam", "must finish with the session type end"),
        ("Ask", "«suspend(handler B s { no() => s }, 0)»", "T-Suspend", "nothing to receive"),
        (
            "Ask",
            "fun (h: Handler(Ask, Int)) { «suspend(h, 0)» }; raise",
            "T-Suspend",
            "nothing to receive",
        ),
        ("Wait", "suspend(«1», 0)", "T-Suspend", "must have type Handler(Wait, Int)"),
        ("Wait", "suspend(«handler B» s { no() => s }, 0)", "TV-Handler", "no clause for `yes`"),
        ("Wait", "suspend(«handler C» s { no() => s }, 0)", "TV-Handler", "cannot receive from C"),
        ("B ? a(). Ask", "suspend(handler B s { a() => «s» }, 0)", "TV-Handler", "must finish"),
        ("B ? a(). end", "suspend(handler B s { a() => «true» }, 0)", "TV-Handler", "new state"),
        ("B ? a(). end", "suspend(handler B s { a() => s }, «()»)", "T-Suspend", "the state"),
        ("B ? a(). end", "suspend(handler B s { a() => s }, 0, «1»)", "T-Suspend", "callback"),
        ("Ask", "if true { B ! quit() } else { «()» }; 0", "T-If", "the other path"),
        ("Ask", "if true { «B ! quit()» }; raise", "T-If", "the other path"),
        ("Ask", "true && { B ! quit(); «true» }; raise", "T-Op", "the other path"),
        ("end", "if «1» { 1 } else { 2 }", "T-If", "the condition has type Int"),
        ("end", "match «1» { [] => 0, x :: _ => x }", "T-Match", "must have type [_]"),
        ("end", "match [true] { [] => 0, x :: _ => «x» }", "T-Match", "this arm"),
        ("end", "let (a, b) = «1»; a", "T-LetPair", "must have type (_, _)"),
        ("end", "[1, «true»]; 0", "TV-Cons", "this item"),
        ("end", "«1»(2)", "T-App", "this is called"),
        ("Ask", "B ! quit(); «f()»", "T-App", "the function needs the session type Ask"),
        ("end", "«f == f»; 0", "T-Op", "only data"),
        ("end", "«1 ++ 2»", "T-Op", "strings or lists"),
        ("end", "assert(«0»); 0", "T-Assert", "the condition"),
        ("end", "register(«newAP[P], C», fun s { s }); 0", "T-Register", "roles are `A`, `B`"),
        ("end", "register(«1, A», fun s { s }); 0", "T-Register", "needs an access point"),
        ("end", "register(newAP[P], A, «f»); 0", "T-Register", "the callback"),
        ("Ask", "spawn { «B ! quit()» }; raise", "T-Send", "no communication"),
        ("end", "monitor(«1», fun s { s }); 0", "T-Monitor", "must have type Pid"),
        ("end", "«leave(0)»", "T-Leave", "has not ended"),
        ("end", "become(Later, «()»); 0", "T-Become", "the payload"),
        ("end", "ibecome(Later, 1, «()»); 0", "T-IBecome", "the state"),
        ("Wait", "«suspend_send(Later, fun _ { raise }, 0)»", "T-Suspend!", "the switch needs"),
    ] {
        let marked = format!("def f(): Int [{pre} => end; Int] {{ {body} }} main {{}}");
        assert!(!assert_rejects(&marked, rule, cause), "the kernel accepts {marked}");
    }
}

/// Some of these errors are about the surface language alone, so the kernel has no say.
#[test]
fn signatures_and_annotations_are_enforced() {
    for (marked, rule, cause) in [
        ("def f(): Unit { «B ! quit()» } main {}", "T-Send", "write an effect"),
        ("def f(): Unit { «leave(())» } main {}", "T-Leave", "could be any"),
        ("def g(): Unit [end => end] {} def f(): Unit { «g()»; raise } main {}", "T-App", "any"),
        ("def f(): Int { 1; «}» main {}", "TV-Lam", "has type Unit"),
        ("def f(n: Int): Unit {} main { «f(1, 2)» }", "T-App", "takes 1 argument, but is given 2"),
        ("def f(): Unit [end => end; Int] {} main { f(); «true» }", "TT-NoSess", "type Int"),
        (
            "def f(): Unit [end => end; Int] {} def g(): Unit [end => end; Bool] { «f()» } main {}",
            "T-App",
            "state type",
        ),
        (
            "def f(p: Pid): Unit { spawn { «f»(p); true }; monitor(p, fun s { s + 1 }) } main {}",
            "TV-Def",
            "`f`",
        ),
        ("def x: Int = «true»; main {}", "TV-Def", "must have type Int"),
        ("main { let x: Bool = «1»; }", "T-Let", "must have type Bool"),
        ("main { «fun x { x(x) }»; }", "TV-Lam", "contains itself"),
        ("main { let x = «[]»; x :: x; }", "TV-Nil", "contains itself"),
        (
            "def same(p: Pid): Unit { monitor(p, fun s { «s == s»; s }) } main { same(spawn {}); newAP[P] }",
            "T-Op",
            "AP(P)",
        ),
    ] {
        assert_rejects(marked, rule, cause);
    }
}

#[test]
fn errors_come_in_the_order_of_the_source() {
    let text = "def f(): Int { g(); true }\ndef g(): Int { \"\" }\nmain { 1 + () }";
    let errors = try_source(&source(text)).unwrap().errors;
    let line =
        |error: &Diagnostic| error.place.as_ref().map(|(it, span)| it.position(span.start).0);
    assert_eq!(errors.iter().filter_map(line).collect::<Vec<_>>(), [1, 2, 3]);
}
