//! Searches that would not end by themselves. Each stops when it should, claims nothing that it has not
//! seen, and still finds a fault that is near the start.

use std::sync::atomic::Ordering;
use std::time::Duration;

use maty_checker::{
    Bound, Clock, Exploration, State, Status, Verdict, explore, memory_in_use, run, walk,
};
use maty_generators::{Choices, Grammar, Random};
use maty_syntax::Lowering;

use super::bounds::options;
use super::check::{Check, Checked, ensure};
use super::evidence::Evidence;
use super::source::well_typed;
use super::tally::Tally;

const COUNTER: &str = "def count(): Unit { later(fun (n: Int) { count(); n + 1 }) }";

/// A fault of each kind, which comes after a few events. One that is tagged is a witness, and no fault.
const NEAR: &str = "⟨later(fun (n) { ⟨assert(false)¦print(1 / 0)¦(rec spin(k) { spin(k) })(0)⟩; n }); 0 }
    ¦later(fun (_) { 1 }); 0 } ⟨invariant p { states(Main) != [1] }¦reachable p { states(Main) == [1] }‹witness›⟩
    ¦later(fun (n) { spawn { assert(false) }; (rec grow(k) { ⟨¦spawn {};⟩ grow(k + 1) })(0) }); 0 }
    ¦later(fun (_) { 1 }); 0 } step p for (old, new) in Main { old == new }⟩";

pub(super) fn check(turn: u64, random: &mut Random, tally: &mut Tally) -> Checked {
    tally.note("searches that would not end");
    match turn % 8 {
        0 => is_stopped_at_once(random),
        1 => keeps_to_its_memory(random),
        2 => Lowering::All.during(|| runs_away(random, tally)),
        3 => Lowering::All.during(|| has_too_many_matches(random, tally)),
        _ => Lowering::All.during(|| finds_what_is_near(random, tally)),
    }
}

/// With no time, or after Ctrl-C, nothing is claimed.
fn is_stopped_at_once(random: &mut Random) -> Checked {
    let (program, mut options) =
        (well_typed(&format!("{COUNTER} main {{ count(); 0 }}"))?, options(false));
    let bound = random.one_of(&[Bound::Interrupt, Bound::Time(Duration::ZERO)]);
    options.interrupt.store(bound == Bound::Interrupt, Ordering::Relaxed);
    options.bounds.max_time =
        Some(if bound == Bound::Interrupt { Duration::MAX } else { Duration::ZERO });
    let start = State::initial(&program);
    let claims_nothing = |found: Exploration| {
        found.bounds.first() == Some(&bound)
            && found.verdict() == Verdict::Bounded
            && found.properties.values().all(|&status| status == Status::Bounded)
    };
    let is_right = claims_nothing(explore(&program, &start, &options))
        && claims_nothing(walk(&program, &start, &options, 0, 2))
        && run(&program, &start, &options, 0).bound == Some(bound);
    ensure(is_right, Check::Bounds, || format!("a counter is not stopped by {bound:?}"))
}

/// A search is stopped if it may have half of what the process holds, and not if it may have far more.
/// Other cases change what is held, so its steps are not counted.
fn keeps_to_its_memory(random: &mut Random) -> Checked {
    let (program, held) =
        (well_typed(&format!("{COUNTER} main {{ count(); 0 }}"))?, memory_in_use() >> 20);
    let mut options = options(false);
    options.clock =
        Some(Clock::ticking(Duration::from_millis(1 + random.below(3) as u64), Duration::ZERO));
    ensure(held > 0, Check::Bounds, || "the process seems to hold no memory".into())?;
    [held / 2, 8 * held].into_iter().try_for_each(|most| {
        options.bounds.max_memory = most;
        let met = explore(&program, &State::initial(&program), &options).bounds;
        ensure(met.contains(&Bound::Memory(most)) == (most < held), Check::Bounds, || {
            format!("with {most} MiB, of which {held} are held, it meets {met:?}")
        })
    })
}

/// A long search ends at the bound on actors if a single run passes that, however many states are below it.
fn runs_away(random: &mut Random, tally: &mut Tally) -> Checked {
    let (made, grows) = random.one_of(&[("spawn {}", true), ("print(n)", false)]);
    let text = format!(
        "def more(n: Int): Unit {{ if flip() {{ {made}; more(n % 500 + 1) }} else {{ {made}; more(2 * n % 500) }} }} main {{ more(0) }}"
    );
    let mut options = options(false);
    options.bounds.max_states = 160;
    let met = tally.explored(&well_typed(&text)?, &options).bounds;
    ensure(met.contains(&Bound::Actors(options.bounds.max_actors)) == grows, Check::Bounds, || {
        format!("`{text}` meets {met:?}")
    })
}

/// An access point with more matches than a search may have states is a bound, though they all lead to one state.
fn has_too_many_matches(random: &mut Random, tally: &mut Tally) -> Checked {
    let text = "main { let (ap, f) = (newAP[{ A: end, B: end }], fun (u: Unit) { u });
        spawn { for _ in range(0, 5) { register(ap, A, f) } }; for _ in range(0, 5) { register(ap, B, f) } }";
    let (mut options, most) = (options(false), 25 - random.below(3));
    options.bounds.max_states = most;
    let met = tally.explored(&well_typed(text)?, &options).bounds;
    ensure(met.contains(&Bound::States(most)) == (most < 25), Check::Bounds, || {
        format!("with {most} states, `{text}` meets {met:?}")
    })
}

/// Reduction may give a counter all the turns. The scout then finds what another actor does at once, and
/// with `--fail-fast` a fault ends the search.
fn finds_what_is_near(random: &mut Random, tally: &mut Tally) -> Checked {
    let text = format!("{COUNTER} main {{ spawn {{ count(); 0 }}; {NEAR}");
    let near =
        Grammar::default().sentence(&text, &mut Choices::seeded(random.below(1 << 30) as u64));
    let (program, mut options) = (well_typed(&near.text)?, options(false));
    (options.allow, options.fail_fast, options.bounds.max_states) =
        (Vec::new(), random.once_in(2), 200);
    let (found, fails) = (tally.explored(&program, &options), near.tags.is_empty());
    let is_right = (found.verdict() == Verdict::Violated) == fails
        && found.declared.iter().all(|own| own.status != Status::Bounded)
        && found.bounds.contains(&Bound::FailFast) == (fails && options.fail_fast);
    ensure(is_right, Check::Bounds, || {
        format!("`{}` is {}, and meets {:?}", near.text, found.verdict().name(), found.bounds)
    })?;
    Evidence { program: &program, decls: &[], options: &options }.check(
        &found.violations,
        &[],
        &found.defects,
    )
}
