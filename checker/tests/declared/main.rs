//! Declared properties, hangs and unreached code. Each verdict is asked with each reduction off too.

mod liveness;
mod safety;
mod samples;
mod warnings;

use maty_checker::{Exploration, Options, State, Steps, Trace, Violation, explore};
use maty_semantics::{Redex, Rule};
use maty_syntax::core::{Program, Site};
use maty_typing::testing::{program, program_with};

const BANK: &str = include_str!("programs/bank.maty");
const RETRY: &str = include_str!("programs/retry.maty");

/// Runs `f` as an event of its own, at some later time.
const SOON: &str = "def soon(f: Int -> Int [end => end; Int]): Unit [end => end; Int] {
  register(newAP[{ C: end }], C, f)
}\n";

fn options(change: impl FnOnce(&mut Options)) -> Options {
    let mut options = Options::default();
    change(&mut options);
    options
}

fn explored(program: &Program, change: impl FnOnce(&mut Options)) -> Exploration {
    explore(program, &State::initial(program), &options(change))
}

/// `name status` for each declared property.
fn statuses(found: &Exploration) -> String {
    let each = found.declared.iter().map(|own| format!("{} {}", own.name, own.status.name()));
    Vec::from_iter(each).join(", ")
}

fn violation<'a>(found: &'a Exploration, name: &str) -> &'a Violation {
    found.violations.iter().find(|violation| violation.title() == name).unwrap()
}

fn line(program: &Program, site: Site) -> usize {
    program.sites.get(site).unwrap().position().0
}

/// The result with every reduction on, once each search with one off has agreed with it, and every
/// trace has been seen to be a run.
#[track_caller]
fn agreed(program: &Program, change: impl Fn(&mut Options)) -> Exploration {
    let variants: [fn(&mut Options); 5] = [
        |options| options.steps = Steps::Rule,
        |options| options.partial_order = false,
        |options| options.symmetry = false,
        |options| options.memo = false,
        |_| {},
    ];
    let search = |variant: fn(&mut Options)| explored(program, |own| (change(own), variant(own)).0);
    let [others @ .., reduced] = variants.map(search);
    let findings = |found: &Exploration| {
        let hangs = Vec::from_iter(found.hangs().into_iter().map(|hang| hang.place));
        (statuses(found), hangs, found.unreached.clone())
    };
    for found in others.iter().chain([&reduced]) {
        assert_eq!(findings(found), findings(&reduced));
        assert!(found.violations.iter().all(|own| !own.message.contains("checker itself")));
        let violations = found.violations.iter().map(|violation| &violation.trace);
        let witnesses = found.declared.iter().flat_map(|own| &own.witness);
        let hangs = found.hangs().into_iter().map(|hang| &hang.trace);
        violations.chain(witnesses).chain(hangs).for_each(|trace| assert_is_a_run(program, trace));
    }
    reduced
}

#[track_caller]
fn verdicts(text: &str) -> String {
    statuses(&agreed(&program(text), |_| {}))
}

fn assert_is_a_run(program: &Program, trace: &Trace) {
    for (index, step) in trace.transitions().enumerate() {
        let next = match step.rule {
            Rule::Crash => trace.before(index).reduce(program, &Redex::Crash(step.actor.unwrap())),
            _ => trace.before(index).successors(program),
        };
        assert!(next.iter().any(|own| own.rule == step.rule && own.target == step.target));
    }
}
