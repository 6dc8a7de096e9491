//! What `lts` decides of a protocol, against brute force.

use maty_generators::Random;
use maty_generators::protocol::arbitrary::HOARD;
use maty_lts::{Action, Bounds, Compliance, Entry, SessionEnv, compliance, crash_robust, live};
use maty_syntax::types::Guarantee;
use maty_syntax::{Protocol, Role, Session, Symbol};

use super::charts;
use super::check::{Check, Checked, ensure};
use super::tally::Tally;
use crate::reference::{Environments, hoard_verdict, is_stuck};

/// The most environments that brute force looks at.
const LIMIT: usize = 150;

const QUESTIONS: [&str; 3] = ["compliant", "live", "crash-robust"];

pub(super) fn bounds() -> Bounds {
    let mut bounds = Bounds::default();
    bounds.max_environments = 5_000;
    bounds
}

pub(super) fn check(
    (name, protocol): (Symbol, Protocol),
    random: &mut Random,
    tally: &mut Tally,
) -> Checked {
    let start = SessionEnv::initial(protocol);
    let brute = Environments::search(&start, false, LIMIT);
    let verdict = verdict(&start, &brute, tally)?;
    if let Some(expected) = (name.as_str() == HOARD).then(|| hoard_verdict(protocol)).flatten() {
        tally.note("hoards, against a product of automata");
        ensure(verdict == expected, Check::Protocols, || {
            format!("{name} is found {verdict}, but the product of its machines says {expected}")
        })?;
    }
    let expected = [brute.compliant(), brute.live(), brute.meets_characterisation()];
    let found = answers(protocol, &[], bounds());
    agree(found, expected, brute.complete, "brute force")?;
    match expected {
        [Some(true), Some(false), Some(true)] => tally.note("protocols that are only not live"),
        [Some(true), _, Some(false)] => tally.note("protocols that are not crash-robust"),
        _ => {}
    }
    match random.below(6) {
        0 => {
            // Beside enough idle roles, a protocol is first checked by views.
            let idle = ["X", "Y", "Z"].map(|role| (Role::new(role), Session::end()));
            let by_views = answers(Protocol::new(protocol.iter().chain(idle)), &[], bounds());
            agree(by_views, expected, brute.complete, "with three idle roles, brute force")?;
            agree(by_views, found, false, "with three idle roles, the search without them")
        }
        1 => {
            let mut tight = bounds();
            (tight.max_queue, tight.max_environments) = (random.below(3), random.below(30));
            agree(
                answers(protocol, &[], tight),
                found,
                false,
                "under tight bounds, the whole search",
            )
        }
        2 => {
            let robust = Environments::search(&start, true, 3 * LIMIT).compliant();
            agree(found, [None, None, robust], false, "trying every crash")
        }
        3 => charts::of_a_run(start, random, tally),
        _ => {
            let env = after_a_while(start, random);
            let brute = Environments::search(&env, false, LIMIT);
            self::verdict(&env, &brute, tally)?;
            if brute.safe() == Some(true) { lemmas(&env, random, tally) } else { Ok(()) }
        }
    }
}

/// The answers to the [`QUESTIONS`].
pub(super) fn answers(
    protocol: Protocol,
    guarantees: &[Guarantee],
    bounds: Bounds,
) -> [Option<bool>; 3] {
    let verdict = compliance(&SessionEnv::initial(protocol), guarantees, bounds);
    let known = !matches!(verdict, Compliance::Unknown(_));
    let compliant = known.then_some(verdict == Compliance::Compliant);
    [compliant, live(protocol, guarantees, bounds), crash_robust(protocol, guarantees, bounds)]
}

/// No answer contradicts what `witness` says. If the protocol `is_small`, none is unknown.
pub(super) fn agree(
    found: [Option<bool>; 3],
    expected: [Option<bool>; 3],
    is_small: bool,
    witness: &str,
) -> Checked {
    let word =
        |answer: Option<bool>| answer.map_or("unknown", |yes| if yes { "yes" } else { "no" });
    QUESTIONS.iter().zip(found).zip(expected).try_for_each(|((question, found), expected)| {
        let agrees = expected.is_none() || found == expected || found.is_none() && !is_small;
        ensure(agrees, Check::Protocols, || {
            format!("is it {question}? {}, but {witness} says {}", word(found), word(expected))
        })
    })
}

/// The verdict on `env` is right, and its counterexample is a real run and a shortest one.
fn verdict(env: &SessionEnv, brute: &Environments, tally: &mut Tally) -> Checked<&'static str> {
    let verdict = compliance(env, &[], bounds());
    let mismatch = brute.nearest(|env| env.mismatch().is_some());
    let is_shortest = |nearest: Option<usize>| {
        verdict.counterexample().is_some_and(|run| {
            let end = run.actions().iter().try_fold(env.clone(), |env, &action| env.step(action));
            end.as_ref() == Some(run.end())
                && (run.end().mismatch().is_some() || is_stuck(run.end()))
                && nearest.map_or(!brute.complete, |nearest| nearest == run.actions().len())
        })
    };
    let (is_right, note) = match (&verdict, brute.complete) {
        (Compliance::Compliant, true) => {
            (brute.compliant() == Some(true), "protocols that are compliant and small")
        }
        (Compliance::Compliant, false) => {
            (brute.compliant().is_none(), "protocols that are compliant and large")
        }
        (Compliance::Unknown(_), _) => (brute.compliant().is_none(), "protocols left undecided"),
        (Compliance::Unsafe(_), _) => (is_shortest(mismatch), "protocols that are unsafe"),
        (Compliance::Deadlock(_), _) => {
            (mismatch.is_none() && is_shortest(brute.nearest(is_stuck)), "protocols that deadlock")
        }
    };
    tally.note(note);
    verdict.counterexample().map_or(Ok(()), charts::of_a_counterexample)?;
    ensure(is_right, Check::Protocols, || {
        format!(
            "{env} is found {} in {:?} steps, but brute force finds a mismatch in {mismatch:?} and \
             a deadlock in {:?}",
            verdict.verdict(),
            verdict.counterexample().map(|run| run.actions().len()),
            brute.nearest(is_stuck)
        )
    })?;
    Ok(verdict.verdict())
}

/// `env` after a few steps, some of which may be crashes.
fn after_a_while(mut env: SessionEnv, random: &mut Random) -> SessionEnv {
    for _ in 0..=random.below(9) {
        let mut actions = env.actions();
        let victims = env.entries().filter(|_| random.once_in(8));
        actions.extend(victims.map(|(role, _)| Action::Zap(role)));
        random.shuffle(&mut actions);
        env = actions.pop().and_then(|action| env.step(action)).unwrap_or(env);
    }
    env
}

/// Of a safe `env`: a part of it is safe, a step of that part keeps the whole safe, and so does
/// cancelling roles.
fn lemmas(env: &SessionEnv, random: &mut Random, tally: &mut Tally) -> Checked {
    let join = |env: SessionEnv, entries: &[(Role, Entry)]| {
        entries.iter().fold(env, |env, &(role, entry)| env.with_entry(role, entry))
    };
    let (others, own): (Vec<_>, Vec<_>) = env.entries().partition(|_| random.once_in(3));
    let queue = env
        .messages()
        .fold(SessionEnv::default(), |part, (from, to, sent)| part.with_message(from, to, sent));
    let part = join(queue, &own);
    let stepped = part.actions().pop().and_then(|action| part.step(action));
    let zap = |env: SessionEnv, &(role, _): &(Role, Entry)| env.step(Action::Zap(role));
    let derived = [
        stepped.map(|part| join(part, &others)),
        others.iter().try_fold(env.clone(), zap),
        Some(part),
    ];
    tally.note("safe environments, split and cancelled");
    derived.iter().flatten().try_for_each(|derived| {
        let is_safe = Environments::search(derived, false, LIMIT).safe() != Some(false);
        ensure(is_safe, Check::Safety, || format!("{env} is safe, but {derived} is not"))
    })
}
