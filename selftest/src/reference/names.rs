//! The rules never use a name twice, so a cycle that makes names would have no end of states.

use std::collections::BTreeSet;

use imbl::OrdMap;
use maty_checker::{State, Transition};
use maty_semantics::{Configuration, Redex};
use maty_syntax::core::Program;
use maty_syntax::{ActorName, ApName, Name, SessionName, Token};

/// The steps at `redex`, but a name that one makes has the least number that is free in `state`.
pub(super) fn reduce(program: &Program, state: &State, redex: &Redex) -> Vec<Transition> {
    let mut steps = state.reduce(program, redex);
    for Transition { effect, target: State { config, env, .. }, .. } in &mut steps {
        let Some(made) = effect.made() else { continue };
        let mut taken = BTreeSet::new();
        state
            .config
            .parts()
            .iter()
            .for_each(|part| part.for_each_name(|name| _ = taken.insert(name)));
        let free = (0..).find(|&index| !taken.contains(&made.with_index(index))).unwrap_or(0);
        let number = &mut |name: Name| if name == made { free } else { name.index() };
        *config = Configuration::from_parts(config.parts().iter().map(|part| part.rename(number)));
        *effect = effect.rename(number);
        match made {
            Name::Actor(a) => move_entry(&mut env.actors, a, ActorName(free)),
            Name::Session(s) => move_entry(&mut env.sessions, s, SessionName(free)),
            Name::AccessPoint(p) => move_entry(&mut env.access_points, p, ApName(free)),
            Name::Token(token) => move_entry(&mut env.tokens, token, Token(free)),
        }
    }
    steps
}

fn move_entry<K: Ord + Clone, V: Clone>(map: &mut OrdMap<K, V>, from: K, to: K) {
    if let Some(value) = map.remove(&from) {
        map.insert(to, value);
    }
}
