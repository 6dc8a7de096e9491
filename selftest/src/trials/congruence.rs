//! Renaming and reordering a state change neither its typing nor its canonical form.

use std::collections::BTreeMap;

use maty_checker::State;
use maty_generators::Random;
use maty_semantics::{Actor, Configuration, Thread};
use maty_syntax::core::{Value, ValueKind};
use maty_syntax::{ActorName, ApName, Name, SessionName, Token, Type};
use maty_typing::{Environment, Kernel};

use super::check::{Check, Checked, Failure, ensure};
use super::source::well_typed;
use super::tally::Tally;

pub(super) fn check(kernel: &mut Kernel, state: &State, random: &mut Random) -> Checked {
    // Beside a copy of itself, every name has a twin, which is the hard case for canonical naming.
    let copies = 1 + usize::from(random.once_in(2));
    let state = &scramble(state, copies, random);
    let (other, canonical) = (scramble(state, 1, random), state.canonical());
    for (what, State { env, config, .. }) in [("renamed", &other), ("canonical", &canonical)] {
        kernel.configuration(env, config).map_err(|error| {
            Failure::new(Check::Congruence, format!("the {what} state is ill typed: {error}"))
        })?;
    }
    let same = other.canonical() == canonical
        && canonical.canonical() == canonical
        && other.config.canonical() == state.config.canonical();
    ensure(same, Check::CanonicalForm, || {
        "renaming this state, or two copies of it, changes its canonical form".into()
    })
}

/// Actors that differ only in whom they name. Each is named as often as any other, so no colouring
/// tells them apart, though no renaming need take one to another.
pub(super) fn web(random: &mut Random, tally: &mut Tally) -> Checked {
    let (count, program) = (2 + random.below(8) as u32, well_typed("use failure; main {}")?);
    let permutations = Vec::from_iter((0..=random.below(2)).map(|_| {
        let mut targets = Vec::from_iter((0..count).map(ActorName));
        // A ring has many symmetries.
        match random.once_in(3) {
            true => targets.rotate_left(random.below(count as usize)),
            false => random.shuffle(&mut targets),
        }
        targets
    }));
    let mut state = State::new(Configuration::default(), Environment::default());
    for a in (0..count).map(ActorName) {
        let named = permutations.iter().map(|own| ValueKind::Pid(own[a.0 as usize]).into());
        state.config.actors.insert(a, Actor::new(Thread::Idle(Value::tuple(named))).into());
        state.env.actors.insert(a, Type::tuple(&vec![Type::pid(); permutations.len()]));
    }
    tally.note("webs of actors that are all alike");
    let checked = check(&mut Kernel::assuming_compliance(&program), &state, random);
    checked.map_err(|failure| failure.with(&format!("actors that name {permutations:?}")))
}

/// `copies` of `state` in parallel, with new numbers for the names, put together in a new order.
fn scramble(state: &State, copies: usize, random: &mut Random) -> State {
    let (mut numbers, mut unused) = (BTreeMap::new(), Vec::new());
    let (old, mut env, mut parts) = (&state.env, Environment::default(), Vec::new());
    for copy in 0..copies {
        let mut number = |name: Name| {
            let count = numbers.len() as u32;
            *numbers.entry((copy, name)).or_insert_with(|| {
                if unused.is_empty() {
                    unused.extend(count..count + 32);
                    random.shuffle(&mut unused);
                }
                unused.pop().unwrap_or_default()
            })
        };
        parts.extend(state.config.parts().iter().map(|part| part.rename(&mut number)));
        env.actors.extend(old.actors.iter().map(|(&a, &ty)| (ActorName(number(a.into())), ty)));
        env.access_points
            .extend(old.access_points.iter().map(|(&p, &it)| (ApName(number(p.into())), it)));
        env.tokens.extend(old.tokens.iter().map(|(&token, &it)| (Token(number(token.into())), it)));
        env.sessions.extend(
            old.sessions.iter().map(|(&s, it)| (SessionName(number(s.into())), it.clone())),
        );
    }
    random.shuffle(&mut parts);
    State::new(Configuration::from_parts(parts), env)
}
