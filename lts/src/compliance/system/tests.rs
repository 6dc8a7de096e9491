use maty_syntax::Type;
use maty_syntax::types::{Edge, Graph};
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::*;

/// Any machine of up to four states. It mostly sends and mostly accepts, so that queues grow.
fn session(rng: &mut ChaCha8Rng, peers: &[Role]) -> Session {
    let (mut graph, states) = (Graph::default(), rng.random_range(1..=4));
    for _ in 0..states {
        let node = graph.reserve();
        let direction = if rng.random_ratio(3, 5) { Direction::Send } else { Direction::Receive };
        let width = match direction {
            Direction::Send => rng.random_range(0..=3),
            Direction::Receive => rng.random_range(2..=3),
        };
        let branch = |&label: &&str| {
            let payload = if rng.random_ratio(1, 40) { Type::int() } else { Type::unit() };
            (label.into(), Edge::Tree(payload.tree()), Edge::Node(rng.random_range(0..states)))
        };
        let branches: Vec<_> = ["a", "b", "c"][..width].iter().map(branch).collect();
        if width > 0 {
            graph.define_choice(node, direction, *peers.choose(rng).unwrap(), branches);
        }
    }
    Session::from_tree(graph.intern()[0]).unwrap()
}

/// Whether `state` has the endpoints of `env`, and its messages as far as it keeps them.
fn agrees(system: &System, state: &State, env: &SessionEnv) -> bool {
    let entry = |p: usize| match state.endpoints[p] {
        (Status::Active, session) => Some(Entry::Active(session)),
        (Status::Cancelled, _) => Some(Entry::Cancelled),
        (Status::Removed, _) => None,
    };
    let holds = |channel: Channel| {
        let real = env.queue.get(&(system.roles[channel.from], system.roles[channel.to]));
        let real: Vec<MessageType> = real.into_iter().flatten().copied().collect();
        let kept = state.messages().filter(|own| own.0 == channel).map(|own| own.1);
        let (kept, items) = (kept.collect::<Vec<_>>(), state.range(channel).len());
        real.starts_with(&kept) && (real == kept || (kept.len() < items && items <= real.len()))
    };
    system.roles().all(|to| {
        entry(to) == env.entry(system.roles[to])
            && system.roles().all(|from| holds(Channel { to, from }))
    })
}

#[test]
fn moves_cover_the_rules() {
    let roles = ["A", "B", "C"].map(Role::new);
    let (mut rules, mut guesses) = (std::collections::BTreeSet::new(), [0; 4]);
    for seed in 0..400 {
        let rng = &mut ChaCha8Rng::seed_from_u64(seed as u64);
        let mut env = SessionEnv::default();
        for role in roles {
            let peers: Vec<Role> = roles.into_iter().filter(|&peer| peer != role).collect();
            let entry = match rng.random_range(0..8) {
                0 => Entry::Cancelled,
                _ => Entry::Active(session(rng, &peers)),
            };
            env = env.with_entry(role, entry);
        }
        let summaries =
            [Summary::exact(), Summary::Prefix(2), Summary::marks(1), Summary::marks(3)];
        let mut summary = summaries.into_iter().nth(seed % 4).unwrap();
        let system = System::new(&env, roles.into());
        let mut states = vec![system.initial.clone()];
        for _ in 0..60 {
            let actions = env.actions();
            for state in &states {
                assert_eq!(system.is_unsafe(state), env.mismatch().is_some(), "{env}");
                assert_eq!(system.is_stuck(state), actions.is_empty() && !env.is_finished());
                for p in system.roles() {
                    let acts = actions.iter().any(|action| action.subject() == roles[p]);
                    assert_eq!(system.is_enabled(state, p), acts, "{env}");
                }
            }
            let Some(subject) = actions.choose(rng).map(|action| action.subject()) else { break };
            let mut allowed: Vec<Action> =
                actions.into_iter().filter(|action| action.subject() == subject).collect();
            if env.entry(subject) == Some(Entry::Cancelled) {
                allowed.truncate(1);
            }
            let (taken, mut next) = (*allowed.choose(rng).unwrap(), Vec::new());
            for state in &states {
                let moves = system.moves(state, system.numbers[&subject], &mut summary);
                assert_eq!(Vec::from_iter(moves.iter().map(|own| own.0)), allowed, "{env}");
                next.extend(moves.into_iter().filter(|own| own.0 == taken).flat_map(|own| own.1));
            }
            guesses[seed % 4] += usize::from(next.len() > states.len());
            rules.insert(taken.rule());
            env = env.step(taken).unwrap();
            let mut seen = rustc_hash::FxHashSet::default();
            next.retain(|state| agrees(&system, state, &env) && seen.insert(state.clone()));
            assert!(!next.is_empty(), "seed {seed}: no outcome of `{taken}` covers {env}");
            states = next;
        }
    }
    assert_eq!(rules.len(), 5, "{rules:?}");
    assert!(guesses[0] == 0 && guesses[1..].iter().all(|&count| count > 20), "{guesses:?}");
}
