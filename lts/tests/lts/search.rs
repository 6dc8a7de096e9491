//! The check against a naive search, on random protocols.

use std::collections::BTreeMap;

use maty_lts::{
    Action, Bounds, Compliance, Entry, Machine, SessionEnv, compliance, crash_robust, live,
};
use maty_syntax::{Protocol, Role, Session};
use rand::RngExt;
use rustc_hash::FxHashSet;

use crate::naive::{Naive, is_stuck};
use crate::random::cases;

const LIMIT: usize = 200;

/// How often each kind of case came up, so that no test passes by never meeting one.
#[derive(Default)]
struct Tally(BTreeMap<String, u64>);

impl Tally {
    fn add(&mut self, kind: String) {
        *self.0.entry(kind).or_default() += 1;
    }

    #[track_caller]
    fn assert_met(&self, kinds: &[&str]) {
        println!("{:?}", self.0);
        for kind in kinds {
            assert!(self.0.get(*kind).is_some_and(|&count| count >= 3), "{kind}: {:?}", self.0);
        }
    }
}

fn bounds() -> Bounds {
    let mut bounds = Bounds::default();
    bounds.max_environments = 5_000;
    bounds
}

fn compare(env: &SessionEnv, tally: &mut Tally) {
    let (verdict, naive) = (compliance(env, bounds()), Naive::search(env, false, LIMIT));
    tally.add(format!("{} {}", verdict.verdict(), if naive.complete { "small" } else { "large" }));
    let mismatch = naive.nearest(|env| env.mismatch().is_some());
    let nearest = match verdict {
        Compliance::Compliant => return assert_ne!(naive.compliant(), Some(false), "{env}"),
        Compliance::Unknown(_) => return assert_eq!(naive.compliant(), None, "{env}"),
        Compliance::Unsafe(_) => mismatch,
        Compliance::Deadlock(_) => {
            assert_eq!(mismatch, None, "{env}");
            naive.nearest(is_stuck)
        }
    };
    let run = verdict.counterexample().unwrap();
    let end = run.actions().iter().fold(env.clone(), |env, &action| env.step(action).unwrap());
    assert_eq!(&end, run.end());
    assert!(end.mismatch().is_some() || is_stuck(&end), "{env}");
    if nearest.is_some() || naive.complete {
        assert_eq!(Some(run.actions().len()), nearest, "not shortest: {env}");
    }
}

#[test]
fn compliance_agrees_and_counterexamples_replay_and_are_shortest() {
    let mut tally = Tally::default();
    for mut random in cases(250) {
        compare(&SessionEnv::initial(random.protocol()), &mut tally);
    }
    tally.assert_met(&["compliant small", "compliant large", "unsafe small", "unsafe large"]);
    tally.assert_met(&["deadlock small", "deadlock large"]);
    let unknown = tally.0.get("unknown large").copied().unwrap_or(0);
    assert!(unknown * 50 < tally.0.values().sum(), "over 2% are unknown");
}

#[test]
fn compliance_agrees_in_mid_session_and_after_crashes() {
    let mut tally = Tally::default();
    for mut random in cases(250) {
        let mut env = SessionEnv::initial(random.protocol());
        for _ in 0..random.rng.random_range(1..10) {
            let mut actions = env.actions();
            let role = random.role();
            if matches!(env.entry(role), Some(Entry::Active(_))) && random.rng.random_ratio(1, 3) {
                actions.push(Action::Zap(role));
            }
            if !actions.is_empty() {
                env = env.step(random.pick(&actions)).unwrap();
            }
        }
        compare(&env, &mut tally);
    }
    tally.assert_met(&["compliant small", "compliant large", "unsafe small", "deadlock small"]);
}

/// Beside enough idle roles, a protocol is first checked by views.
#[test]
fn views_agree_with_the_search_of_the_whole_and_with_brute_force() {
    let mut tally = Tally::default();
    for mut random in cases(500) {
        let protocol = random.protocol();
        let idle = ["X", "Y", "Z"].map(|role| (Role::new(role), Session::end()));
        let answers = |protocol| {
            let verdict = compliance(&SessionEnv::initial(protocol), bounds());
            let known = !matches!(verdict, Compliance::Unknown(_));
            let compliant = known.then_some(verdict == Compliance::Compliant);
            [compliant, live(protocol, bounds()), crash_robust(protocol, bounds())]
        };
        let found = answers(Protocol::new(protocol.iter().chain(idle)));
        let naive = Naive::search(&SessionEnv::initial(protocol), false, LIMIT / 2);
        let brute = [naive.compliant(), naive.live(), naive.meets_characterisation()];
        for expected in [answers(protocol), brute] {
            let agree = found.iter().zip(expected).all(|(&a, b)| b.is_none() || a == b);
            assert!(agree, "{found:?} {expected:?}: {protocol}");
        }
        tally.add(
            found.map(|answer| answer.map_or("?", |yes| ["n", "y"][usize::from(yes)])).concat(),
        );
    }
    tally.assert_met(&["yyy", "yny", "ynn", "nnn"]);
}

/// The verdict on a hoard, where B begins once A has finished. It is a question about two regular
/// languages, so the product of the two machines settles it for queues of any length.
fn by_product(hoard: Protocol) -> &'static str {
    let [writer, reader] = ["A", "B"].map(|role| {
        hoard.get(role.into()).unwrap().choice().unwrap().branches().next().unwrap().next
    });
    let can_finish = |state| Machine::new(state).number(Session::end()).is_some();
    let (mut pending, mut seen) = (vec![(writer, reader)], FxHashSet::default());
    let mut verdict = "compliant";
    while let Some((writer, reader)) = pending.pop() {
        if !can_finish(writer) || !seen.insert((writer, reader)) {
            continue;
        }
        match (writer.choice().filter(|own| own.peer == "B".into()), reader.choice()) {
            (None, None) => {}
            (None, Some(_)) | (Some(_), None) => verdict = "deadlock",
            (Some(output), Some(input)) => {
                for sent in output.branches().filter(|own| can_finish(own.next)) {
                    let Some(taken) = input.branch(sent.label) else { return "unsafe" };
                    pending.push((sent.next, taken.next));
                }
            }
        }
    }
    verdict
}

#[test]
fn summaries_of_long_queues_agree_with_a_product_of_automata() {
    let mut tally = Tally::default();
    for mut random in cases(400) {
        let hoard = random.hoard();
        let verdict = compliance(&SessionEnv::initial(hoard), bounds()).verdict();
        assert_eq!(verdict, by_product(hoard), "{hoard}");
        tally.add(verdict.into());
    }
    tally.assert_met(&["compliant", "unsafe", "deadlock"]);
}

#[test]
fn liveness_agrees() {
    let mut tally = Tally::default();
    for mut random in cases(250) {
        let protocol = random.protocol();
        let naive = Naive::search(&SessionEnv::initial(protocol), false, LIMIT);
        let (found, expected) = (live(protocol, bounds()), naive.live());
        assert!(expected.is_none() || found == expected, "{found:?}: {protocol}");
        tally.add(format!("{:?} {found:?}", naive.compliant()));
    }
    tally.assert_met(&["Some(true) Some(true)", "Some(true) Some(false)", "None Some(true)"]);
}

#[test]
fn crash_robustness_and_its_characterisation_agree_with_brute_force() {
    let mut tally = Tally::default();
    for mut random in cases(120) {
        let protocol = random.protocol();
        let start = SessionEnv::initial(protocol);
        let brute = Naive::search(&start, true, 4 * LIMIT).compliant();
        let crash_free = Naive::search(&start, false, LIMIT);
        let (found, characterised) =
            (crash_robust(protocol, bounds()), crash_free.meets_characterisation());
        for expected in [brute, characterised].into_iter().flatten() {
            assert_eq!(found, Some(expected), "{protocol}");
        }
        tally.add(format!("{:?} {brute:?} {characterised:?}", crash_free.compliant()));
    }
    tally.assert_met(&["Some(true) Some(true) Some(true)", "Some(true) Some(false) Some(false)"]);
}

#[test]
fn tight_bounds_give_unknown_or_the_same_answer() {
    let mut tally = Tally::default();
    for mut random in cases(250) {
        let protocol = random.protocol();
        let mut tight = Bounds::default();
        tight.max_queue = random.rng.random_range(0..3);
        tight.max_environments = random.rng.random_range(0..30);
        let answers = |bounds| {
            let verdict = compliance(&SessionEnv::initial(protocol), bounds);
            let known = !matches!(verdict, Compliance::Unknown(_));
            let compliant = known.then_some(verdict == Compliance::Compliant);
            [compliant, live(protocol, bounds), crash_robust(protocol, bounds)]
        };
        for (cut, full) in answers(tight).into_iter().zip(answers(bounds())) {
            assert!(cut.is_none() || cut == full, "{protocol}");
            tally.add(format!("{cut:?}"));
        }
    }
    tally.assert_met(&["None", "Some(true)", "Some(false)"]);
}
