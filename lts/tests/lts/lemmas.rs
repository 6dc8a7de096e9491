//! The paper's lemmas on environments, on random ones, by the reference rules alone.

use maty_lts::{Action, Entry, SessionEnv};
use maty_syntax::Role;
use rand::RngExt;

use crate::naive::Naive;
use crate::random::{Random, cases};

/// Whether `env` is safe, if a small search can tell.
fn is_safe(env: &SessionEnv) -> Option<bool> {
    let naive = Naive::search(env, false, 150);
    match naive.nearest(|env| env.mismatch().is_some()) {
        Some(_) => Some(false),
        None => naive.complete.then_some(true),
    }
}

/// Checks that `derive` turns a safe environment, from some way into a run, into a safe one. It
/// must sometimes give an unsafe one without that hypothesis, or the test would say nothing.
#[track_caller]
fn keeps_safety(count: u64, derive: impl Fn(&mut Random, &SessionEnv) -> Option<SessionEnv>) {
    let (mut kept, mut unsafe_without) = (0, 0);
    for mut random in cases(count) {
        let mut env = SessionEnv::initial(random.protocol());
        for _ in 0..random.rng.random_range(0..6) {
            if !env.actions().is_empty() {
                env = env.step(random.pick(&env.actions())).unwrap();
            }
        }
        let Some(derived) = derive(&mut random, &env) else { continue };
        match (is_safe(&env), is_safe(&derived)) {
            (Some(true), Some(false)) => panic!("{env} is safe, but {derived} is not"),
            (Some(true), Some(true)) => kept += 1,
            (Some(false), Some(false)) => unsafe_without += 1,
            _ => {}
        }
    }
    assert!(kept > 25 && unsafe_without > 3, "{kept} {unsafe_without}");
}

/// `Δ₁`, with the queue, and the endpoints of `Δ₂`.
fn split(random: &mut Random, env: &SessionEnv) -> (SessionEnv, Vec<(Role, Entry)>) {
    let (own, others): (Vec<_>, Vec<_>) =
        env.entries().partition(|_| random.rng.random_ratio(3, 4));
    let queue = env
        .messages()
        .fold(SessionEnv::default(), |part, (from, to, sent)| part.with_message(from, to, sent));
    (join(queue, own), others)
}

fn join(env: SessionEnv, entries: Vec<(Role, Entry)>) -> SessionEnv {
    entries.into_iter().fold(env, |env, (role, entry)| env.with_entry(role, entry))
}

#[test]
fn a_part_of_a_safe_environment_is_safe() {
    keeps_safety(200, |random, env| Some(split(random, env).0));
}

#[test]
fn a_step_of_a_part_keeps_the_whole_safe() {
    keeps_safety(200, |random, env| {
        let (part, others) = split(random, env);
        let action = (!part.actions().is_empty()).then(|| random.pick(&part.actions()))?;
        let whole = join(part.step(action).unwrap(), others);
        assert_eq!(env.step(action).as_ref(), Some(&whole));
        Some(whole)
    });
}

#[test]
fn cancelling_roles_keeps_an_environment_safe() {
    keeps_safety(700, |random, env| {
        let certain = random.role();
        let mut victims =
            env.entries().filter(|own| own.0 == certain || random.rng.random_ratio(1, 5));
        let zap = |env: SessionEnv, (role, _)| env.step(Action::Zap(role));
        victims.try_fold(env.clone(), zap)
    });
}
