//! Systems of thousands of states, whose number is known. A search at that size must lose no state
//! and store none twice, over several rounds and on several threads.

use maty_checker::{Options, State, Verdict, explore};
use maty_generators::Random;

use crate::{program, scaled};

/// Two actors pass a count back and forth for ever, modulo `period`.
const PAIR: &str = "
protocol Rally = { A: rec X. B ! ball(Int). B ? ball(Int). X, B: rec X. A ? ball(Int). A ! ball(Int). X };
def serve(n: Int, period: Int): Int [Rally@A => end; Int] {
  B ! ball(n);
  suspend(handler B period { ball(n) => serve((n + 1) % period, period) }, period)
}
def back: Handler(Rally@B, Unit) = handler A st { ball(n) => { A ! ball(n); suspend(back, st) } };
def pair(period: Int): Unit {
  let ap = newAP[Rally];
  spawn { register(ap, A, fun (period) { serve(0, period) }); period };
  spawn { register(ap, B, fun (st) { suspend(back, st) }) };
}";

/// In how many ways `count` like things can each be in one of `phases`.
fn multisets(count: usize, phases: usize) -> usize {
    (1..=count).fold(1, |ways, k| ways * (phases - 1 + k) / k)
}

#[test]
fn a_large_search_finds_just_as_many_states_and_transitions_as_there_are() {
    for seed in 0..scaled(10) {
        count(if seed % 10 == 9 { 30_000 } else { 4_000 }, &mut Random::new(seed));
    }
}

/// Explores a random system of at most `most` states.
fn count(most: usize, random: &mut Random) {
    // Pairs with one period are alike. Each has yet to begin, or has a count on its way there or back.
    let states = |counts: &[usize]| -> usize {
        (1..).zip(counts).map(|(period, &count)| multisets(count, 1 + 2 * period)).product()
    };
    let mut counts = [0; 4];
    for _ in 0..9 {
        let mut more = counts;
        more[random.below(counts.len())] += 1;
        counts = if states(&more) <= most { more } else { counts };
    }
    let pairs = (1..).zip(counts).map(|(period, count)| format!("pair({period}); ").repeat(count));
    let main = format!("main {{ {}}}", String::from_iter(pairs));
    let mut options = Options::default();
    (options.partial_order, options.threads) = (false, 1 + random.below(2));
    options.bounds.max_memory = usize::MAX;
    let program = program(&format!("{PAIR} {main}"));
    let found = explore(&program, &State::initial(&program), &options);
    // Beside those there is the start. From any other state, each pair has one event.
    let expected = (1 + states(&counts), 1 + states(&counts) * counts.iter().sum::<usize>());
    assert_eq!((found.states, found.transitions), expected, "{main}");
    assert_eq!(found.verdict(), Verdict::Holds, "{main}");
}
