//! Programs that are put together from the parts of `findings.txt`. The parts share nothing, so the
//! explorer must find just what is known of each, on its own line, whatever runs beside it.

use std::collections::BTreeSet;

use maty_checker::{Bound, Lint, Property, State, Status, Verdict, explore, walk};
use maty_syntax::core::Site;

use maty_generators::Random;
use maty_selftest::internal::{Evidence, options};

use crate::{program, scaled};

const SHARED: &str = "\
protocol Pick = { C: S ! { a(). end, b(). end }, S: C ? { a(). end, b(). end } };
def hear: Handler(Pick@S, Unit) = handler C st { a() => st, b() => st }; // maty: allow unreached
";

#[test]
fn a_search_finds_just_what_is_known_of_each_part() {
    let parts = Vec::from_iter(include_str!("findings.txt").split("\n\n").skip(1));
    assert!(parts.len() > 20 && parts.iter().all(|part| part.contains("main:")));
    for (seed, &first) in (0..scaled(3) * parts.len() as u64).zip(parts.iter().cycle()) {
        let random = &mut Random::new(seed);
        check(&composed(first, &parts, random), random);
    }
}

/// The part `first` and up to two more of `parts`, of which at most one never stops.
fn composed(first: &str, parts: &[&str], random: &mut Random) -> String {
    let (mut declarations, mut statements) = (SHARED.to_owned(), String::new());
    let goes_on = |text: &str| text.contains("busy") || text.contains("endless");
    for number in 0..=random.below(3) {
        let part = if number == 0 { first } else { random.one_of(parts) };
        let part = part.replace('#', &number.to_string());
        let part = part.replace('$', &(1 + random.below(5)).to_string());
        if let Some((own, main)) = part.split_once("main:")
            && !(goes_on(own) && goes_on(&declarations))
        {
            declarations += own;
            statements += &format!("{main}\n");
        }
    }
    format!("{declarations}main {{{statements}}}")
}

fn check(text: &str, random: &mut Random) {
    let marked = |word: &str| {
        let says = |line: &str| line.split_once("// ").is_some_and(|own| own.1.contains(word));
        let lines = (1..).zip(text.lines()).filter(|own| says(own.1) && !own.1.contains("allow"));
        BTreeSet::<usize>::from_iter(lines.map(|own| own.0))
    };
    let (program, mut options) = (program(text), options(false));
    let (is_endless, fails) = (!marked("endless").is_empty(), !marked("assertion").is_empty());
    (options.allow, options.deny) = (Vec::new(), vec![random.one_of(Lint::ALL)]);
    (options.bounds.max_states, options.bounds.fuel) = (if is_endless { 100 } else { 20_000 }, 600);
    (options.bounds.max_actors, options.fail_fast) = (24, fails && random.once_in(4));
    let start = State::initial(&program);
    let mut found = explore(&program, &start, &options);
    let evidence = Evidence { program: &program, decls: &[], options: &options };
    let require = |holds: bool, fault: &str| assert!(holds, "{fault}, in\n{text}");
    evidence
        .cut(&mut found)
        .and_then(|()| evidence.check(&found.violations, &[], &found.defects))
        .unwrap_or_else(|failure| panic!("{failure}, in\n{text}"));

    let broken = Vec::from_iter(found.violations.iter().map(|own| own.property));
    let expected = Vec::from_iter(fails.then_some(Property::Assertions));
    // A search that stops at its first finding may stop at another.
    let stops_sooner = found.bounds.contains(&Bound::FailFast) && !found.defects.is_empty();
    require(
        broken == expected || broken.is_empty() && stops_sooner,
        &format!("it finds {broken:?} violated"),
    );
    let is_sure = ["endless", "busy", "race"].iter().all(|word| marked(word).is_empty());
    if fails && is_sure && !text.contains("flip") {
        let walked = walk(&program, &start, &options, 0, 3);
        require(walked.verdict() == Verdict::Violated, "three walks miss the assertion");
    }
    if is_endless || options.fail_fast && found.bounds == [Bound::FailFast] {
        let is_advised = found.verdict() == Verdict::Violated
            || !found.advice.is_empty()
            || found.bounds.iter().all(is_of_a_thread);
        let is_open = found.properties[&Property::Progress] == Status::Bounded;
        return require(is_open && is_advised && found.unreached.is_empty(), "it claims too much");
    }
    let line = |site: &Site| Some(program.sites.get(*site)?.position().0);
    let mut hangs = marked("loops");
    hangs.extend(marked("waits").into_iter().filter(|_| marked("busy").is_empty()));
    let listed = |lint| {
        let own = found.defects.iter().filter(|own| own.lint == lint);
        own.filter_map(|own| line(&own.place?)).collect()
    };
    let is_faulty = fails
        || !hangs.is_empty()
        || !marked("overflows").is_empty()
        || options.deny == [Lint::Unreached] && !marked("unreached").is_empty();
    let verdict = if is_faulty { Verdict::Violated } else { Verdict::Holds };
    require(found.verdict() == verdict, &format!("its verdict is {}", found.verdict().name()));
    let lists: [(_, _, BTreeSet<usize>); 3] = [
        (Lint::Hangs, hangs, listed(Lint::Hangs)),
        (Lint::Arithmetic, marked("overflows"), listed(Lint::Arithmetic)),
        (Lint::Unreached, marked("unreached"), found.unreached.iter().filter_map(line).collect()),
    ];
    require(found.bounds.is_empty() && found.advice.is_empty(), "it meets a bound");
    for (warning, known, listed) in lists {
        let is_denied = options.deny == [warning] && !known.is_empty();
        let fault = format!("it lists {} at the lines {listed:?}, not {known:?}", warning.name());
        require(known == listed && found.denied().contains(&warning) == is_denied, &fault);
    }
}

fn is_of_a_thread(bound: &Bound) -> bool {
    matches!(bound, Bound::Fuel(_) | Bound::ValueSize(_))
}
