use maty_checker::{Link, Move, Observer, State, Steps, explore_with};
use maty_semantics::{Effect, Part, Rule};
use maty_syntax::{ActorName, Name};

use crate::{explored, lock_server, options};

#[derive(Default)]
struct Graph {
    states: Vec<State>,
    edges: Vec<(usize, usize, Vec<Move>)>,
}

impl Observer for Graph {
    fn wants_graph(&self) -> bool {
        true
    }

    fn state(&mut self, id: usize, state: &State, _: u32) {
        assert_eq!(id, self.states.len());
        self.states.push(state.clone());
    }

    fn transition(&mut self, &Link { from, to, moves, .. }: &Link) {
        assert!(from.max(to) < self.states.len());
        self.edges.push((from, to, moves.to_vec()));
    }
}

#[test]
fn each_transition_of_the_graph_is_a_run_of_the_plain_rules() {
    for (steps, clients) in [(Steps::Event, 3), (Steps::Rule, 1)] {
        let (program, mut graph) = (lock_server(clients), Graph::default());
        let result = explore_with(
            &program,
            &State::initial(&program),
            &options(|it| it.steps = steps),
            &mut graph,
        );
        let unobserved = explored(&program, |it| it.steps = steps);
        assert_eq!(
            (result.states, result.transitions),
            (unobserved.states, unobserved.transitions)
        );
        assert_eq!((result.states, result.transitions), (graph.states.len(), graph.edges.len()));
        for (from, to, moves) in &graph.edges {
            // The plain rules choose their own fresh names, so those are left out of the comparison.
            let source = &graph.states[*from];
            let mut known = std::collections::HashSet::new();
            source
                .config
                .parts()
                .iter()
                .for_each(|part| part.for_each_name(|name| _ = known.insert(name)));
            let old = |effect: &Effect| {
                effect
                    .rename(&mut |name| if known.contains(&name) { name.index() } else { u32::MAX })
            };
            let mut states = vec![source.clone()];
            for step in moves {
                let next = states.iter().flat_map(|state| state.successors(&program));
                let same = |it: &maty_checker::Transition| {
                    let actor = |a: Option<maty_syntax::ActorName>| {
                        a.filter(|&a| known.contains(&a.into()))
                    };
                    it.rule == step.rule
                        && old(&it.effect) == old(&step.effect)
                        && actor(it.actor) == actor(step.actor)
                };
                states = next.filter(same).map(|it| it.target).collect();
                let mut seen = Vec::new();
                states.retain(|state| {
                    let canonical = state.canonical();
                    !seen.contains(&canonical) && (seen.push(canonical), true).1
                });
            }
            assert!(states.iter().any(|state| state.canonical() == graph.states[*to].canonical()));
        }
    }
}

type Renaming = Vec<(Name, Name)>;

#[derive(Default)]
struct Follower {
    states: Vec<(State, u32)>,
    links: Vec<(usize, usize, Vec<Move>, Renaming)>,
}

impl Observer for Follower {
    fn wants_graph(&self) -> bool {
        true
    }

    fn state(&mut self, _: usize, state: &State, crashes: u32) {
        self.states.push((state.clone(), crashes));
    }

    fn transition(&mut self, link: &Link) {
        self.links.push((link.from, link.to, link.moves.to_vec(), link.renaming.to_vec()));
    }
}

#[test]
fn an_actor_can_be_followed_through_a_transition_and_crashes_are_counted() {
    let (program, mut graph) = (lock_server(2), Follower::default());
    explore_with(
        &program,
        &State::initial(&program),
        &options(|options| options.crashes = 1),
        &mut graph,
    );
    let mut renamed = 0;
    for (from, to, moves, renaming) in &graph.links {
        let ((before, could), (after, can)) = (&graph.states[*from], &graph.states[*to]);
        let crashed = moves.iter().filter(|step| step.rule == Rule::Crash).count();
        assert_eq!(*could, can + crashed as u32);
        let new = |old: Name| renaming.iter().find(|pair| pair.0 == old).map(|pair| pair.1.index());
        let moved = |a: ActorName| {
            moves.iter().any(|step| match &step.effect {
                Effect::Establish(_, _, roles) => roles.iter().any(|role| role.2 == a),
                _ => step.actor == Some(a),
            })
        };
        // Each part of an actor that did not move is there afterwards, under the new names.
        for part in before.config.parts() {
            if let Part::Actor(a, _) | Part::Handler(a, ..) | Part::Callback(a, ..) = part
                && !moved(a)
            {
                let expected = part.rename(&mut |name| new(name).unwrap());
                assert!(after.config.parts().contains(&expected));
                renamed += usize::from(expected != part);
            }
        }
    }
    assert!(renamed > 0 && graph.states[0].1 == 1);
}
