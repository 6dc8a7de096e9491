//! Blocks that go wrong: each fault, in each place that a block takes a value from, under each form of
//! property and each way of checking. `docs/properties.md` and `docs/faults.md` say what each must give.

use maty_checker::{Bound, Lint, Status, Verdict};
use maty_generators::Random;

use super::bounds::options;
use super::check::{Check, Checked, ensure};
use super::evidence::Evidence;
use super::source::well_typed;
use super::tally::Tally;

/// What goes wrong if `n` is 0, and the status that this gives. Otherwise each is true.
const FAULTS: [(&str, Status); 5] = [
    ("7 / n * 0 == 0", Status::Skipped),
    ("{ assert(n != 0); true }", Status::Violated),
    ("n != 0 || contains([pid], pid)", Status::Skipped),
    ("n != 0 || pid == pid", Status::Skipped),
    ("n != 0 || (rec f(x) { f(x) })(n)", Status::Bounded),
];

/// How a block comes by that value, and what the event does for that.
const PLACES: [(&str, &str); 3] = [
    ("risky(st)", ""),
    ("(not is_over(st) || g)", "g := risky(st);"),
    ("(not is_over(st) || h)", "g := risky(st); h := g;"),
];

/// Each holds if `#` is always true, and is violated if it is false once `n` is 0.
const FORMS: [&str; 7] = [
    "invariant p { all(states(Node), fun (st) { # }) }",
    "finally p { all(states(Node), fun (st) { # }) }",
    "reachable p { any(states(Node), fun (st) { is_over(st) && # }) }",
    "eventually p { any(states(Node), fun (st) { is_over(st) && # }) }",
    "eventually always p { all(states(Node), fun (st) { # }) }",
    "leadsto p for st in Node { not is_over(st) } => { is_over(st) && # }",
    "step p for (_, st) in Node { # }",
];

pub(super) fn check(turn: u64, random: &mut Random, tally: &mut Tally) -> Checked {
    // The three lengths have no common factor, so the turns go through every combination.
    let nth = |length: usize| (turn % length as u64) as usize;
    let ((fault, mut status), form) = (FAULTS[nth(FAULTS.len())], FORMS[nth(FORMS.len())]);
    // A `step` can read no ghost, and an update that never ends has all of the default fuel.
    let is_direct = form.starts_with("step") || status == Status::Bounded;
    let (value, update) = PLACES[if is_direct { 0 } else { nth(PLACES.len()) }];
    let text = format!(
        "use failure; ghost g: Bool = false; ghost h: Bool = false; {}
        def risky((n, pid): (Int, Pid)): Bool {{ {fault} }}
        def is_over((n, _): (Int, Pid)): Bool {{ n == 0 }}
        def event((_, pid): (Int, Pid)): (Int, Pid) {{ let st = (0, pid); {update} st }}
        main {{ spawn Node {{ register(newAP[{{ C: end }}], C, event); (1, spawn {{}}) }}; () }}",
        form.replace('#', value)
    );
    let (program, mut options) = (well_typed(&text)?, options(false));
    (options.allow, options.bounds.fuel, options.audit) = (Vec::new(), 300, true);
    let mut is_arithmetic = fault.contains('/');
    if is_arithmetic && random.once_in(3) {
        (options.allow, status, is_arithmetic) = (vec![Lint::Arithmetic], Status::Holds, false);
    }
    let how = random.one_of(&["a search", "a search", "walks", "a run"]);
    let (violations, declared, defects, bounds, verdict) = if how == "a run" {
        let run = tally.ran(&program, &options, 0);
        let verdict = if run.is_violated() { Verdict::Violated } else { Verdict::Bounded };
        (run.violations, run.declared, run.defects, Vec::from_iter(run.bound), verdict)
    } else {
        let found = if how == "walks" {
            tally.walked(&program, &options, 0, 2)
        } else {
            tally.explored(&program, &options)
        };
        let verdict = found.verdict();
        (found.violations, found.declared, found.defects, found.bounds, verdict)
    };
    let is_endless = status == Status::Bounded;
    // Only a search can show that something is always true, or is never reached.
    let unshown = if form.starts_with("reachable") { Status::Violated } else { Status::Holds };
    if how != "a search" && status == unshown {
        status = Status::Bounded;
    }
    let expected = match status {
        _ if is_arithmetic || status == Status::Violated => Verdict::Violated,
        Status::Holds if how == "a search" => Verdict::Holds,
        Status::Skipped if how == "a search" => Verdict::Vacuous,
        _ => Verdict::Bounded,
    };
    tally.note("blocks that go wrong");
    let found =
        (declared[0].status, verdict, defects.len(), bounds.contains(&Bound::Evaluation(300)));
    let expected = (status, expected, usize::from(is_arithmetic), is_endless);
    ensure(found == expected, Check::Declared, || {
        format!("{how} gives {found:?}, not {expected:?}, of\n{text}")
    })?;
    Evidence { program: &program, decls: &[], options: &options }.check(&violations, &[], &defects)
}
