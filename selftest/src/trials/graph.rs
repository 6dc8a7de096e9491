//! The graph that the explorer shows an observer, against the reduction relation.

use std::collections::{BTreeMap, BTreeSet};
use std::time::Duration;

use maty_checker::{
    Bound, Clock, Exploration, Link, Move, Observer, Options, Progress, State, Steps, explore_with,
};
use maty_generators::Random;
use maty_semantics::Effect;
use maty_syntax::core::Program;
use maty_syntax::{ActorName, Extension, Name};

use super::bounds::{TICK, hurry, options};
use super::check::{Check, Checked, ensure};
use super::tally::Tally;

/// The most runs that are followed at once for one transition.
const MAX_ENDS: usize = 64;

#[derive(Default)]
struct Recorder {
    states: Vec<State>,
    edges: Vec<Edge>,
    /// The last counts of states, transitions and depth that it was told.
    told: [usize; 3],
    is_cut_short: bool,
}

struct Edge {
    from: usize,
    to: usize,
    moves: Vec<Move>,
    renaming: Vec<(Name, Name)>,
}

impl Observer for Recorder {
    fn wants_graph(&self) -> bool {
        true
    }

    fn state(&mut self, _: usize, state: &State, _: u32) {
        self.states.push(state.clone());
    }

    fn transition(&mut self, &Link { from, to, moves, renaming, .. }: &Link) {
        self.edges.push(Edge { from, to, moves: moves.into(), renaming: renaming.into() });
    }

    fn cut_short(&mut self, _: Bound) {
        self.is_cut_short = true;
    }

    fn progress(&mut self, Progress { states, transitions, depth, .. }: Progress) {
        self.told = [states, transitions, depth];
    }
}

fn require(holds: bool, fault: &str) -> Checked {
    ensure(holds, Check::Graph, || fault.into())
}

pub(super) fn check(program: &Program, random: &mut Random, tally: &mut Tally) -> Checked {
    // Liveness has a graph of its own, which counts towards the bounds too.
    let (mut program, mut options) = (program.clone(), options(false));
    program.properties.clear();
    (options.steps, options.bounds.max_states) =
        random.one_of(&[(Steps::Rule, 60), (Steps::Event, 10)]);
    options.partial_order = random.once_in(2);
    let setting = format!("{:?} steps and partial_order {}", options.steps, options.partial_order);
    let (mut graph, clock) = (Recorder::default(), Clock::ticking(TICK, Duration::ZERO));
    let start = State::initial(&program);
    let timed = Options { clock: Some(clock.clone()), ..options.clone() };
    let found = tally.counted(explore_with(&program, &start, &timed, &mut graph));
    tally.add("states whose transitions were checked", graph.states.len() as u64);
    graph.describes(&program, &options, &found, tally).map_err(|failure| failure.with(&setting))?;
    // With less time, it draws each state that it has counted and each transition, or says that it has not.
    let mut hurried = Recorder::default();
    let (most, _) = hurry(&mut options, clock.elapsed(), TICK * (1 << 20), random);
    let found = tally.counted(explore_with(&program, &start, &options, &mut hurried));
    let is_told = hurried.is_cut_short
        || hurried.states.len() == found.states
            && (!found.bounds.is_empty() || hurried.edges.len() == found.transitions);
    require(is_told, &format!("with {setting} and {most:?}, a part of the graph is lost"))
}

impl Recorder {
    fn describes(
        &self,
        program: &Program,
        options: &Options,
        found: &Exploration,
        tally: &mut Tally,
    ) -> Checked {
        let (counts, is_whole) =
            ([found.states, found.transitions, found.depth], found.bounds.is_empty());
        let canonical = Vec::from_iter(self.states.iter().map(State::canonical));
        let number = |state: &State| canonical.iter().position(|own| own == state);
        require(self.states.len() == found.states && self.told == counts, "it is miscounted")?;
        require(canonical[0] == State::initial(program).canonical(), "it has another start")?;
        let is_own = |(at, state)| number(state) == Some(at);
        require(!is_whole || canonical.iter().enumerate().all(is_own), "two states are congruent")?;
        for edge in self.edges.iter().filter(|_| is_whole || options.steps == Steps::Rule) {
            let arrives = |end: &State| end.observable(program).canonical() == canonical[edge.to];
            let ends = ends(program, &self.states[edge.from], &edge.moves);
            require(ends.is_none_or(|ends| ends.iter().any(arrives)), "a transition is no run")?;
            require(self.renames(edge), "a transition gives an actor another's name")?;
        }
        if !is_whole {
            return Ok(());
        }
        let mut rules = BTreeMap::new();
        let moves = self.edges.iter().flat_map(|edge| &edge.moves);
        moves.for_each(|own| *rules.entry(own.rule).or_default() += 1);
        require(
            self.edges.len() == found.transitions && rules == found.rules,
            "steps are miscounted",
        )?;
        // In a modelling program a discard goes first, and the audit checks that instead.
        let is_a_discard =
            |own: &Move| matches!(own.effect, Effect::DropMessage(..) | Effect::DropToken(..));
        let is_reduced = program.extensions.has(Extension::Modelling)
            && self.edges.iter().flat_map(|edge| &edge.moves).any(is_a_discard);
        if options.steps == Steps::Rule && !is_reduced {
            let mut depths = BTreeMap::from([(0, 0)]);
            for (from, state) in self.states.iter().enumerate() {
                let steps = state.successors(program).into_iter();
                let targets = BTreeSet::from_iter(
                    steps.map(|own| number(&own.target.observable(program).canonical())),
                );
                let reached = self.edges.iter().filter(|edge| edge.from == from);
                require(
                    targets == reached.map(|edge| Some(edge.to)).collect(),
                    "a step is missed",
                )?;
                let next = depths[&from] + 1;
                targets.into_iter().flatten().for_each(|to| _ = depths.entry(to).or_insert(next));
            }
            require(depths.into_values().max() == Some(found.depth), "its depth is wrong")?;
        }
        // With reduction, a round that is begun again may have been larger than the last.
        if options.partial_order || found.states < 2 {
            return Ok(());
        }
        let (states, depth) = (found.states, found.depth);
        [
            (states, depth, None),
            (states - 1, depth, Some(Bound::States(states - 1))),
            (states, depth - 1, Some(Bound::Depth(depth - 1))),
        ]
        .into_iter()
        .try_for_each(|(states, depth, bound)| {
            let mut options = options.clone();
            (options.bounds.max_states, options.bounds.max_depth) = (states, depth);
            let met = tally.explored(program, &options).bounds;
            ensure(met.first() == bound.as_ref(), Check::Bounds, || {
                format!("with room for {states} states and depth {depth}, it meets {met:?}")
            })
        })
    }

    /// Whether each actor that takes no step has the same state under its new name.
    fn renames(&self, edge: &Edge) -> bool {
        let (from, to) = (&self.states[edge.from].config, &self.states[edge.to].config);
        let is_still = |&a: &ActorName| edge.moves.iter().all(|own| own.actor != Some(a));
        let new =
            |name: Name| edge.renaming.iter().find(|own| own.0 == name).map(|own| own.1.index());
        from.actors.iter().filter(|(a, _)| is_still(a)).all(|(&a, before)| {
            let Some(after) = new(a.into()).and_then(|b| to.actor(ActorName(b))) else {
                return false;
            };
            before.idle_state().zip(after.idle_state()).is_none_or(|(before, after)| {
                before.rename(&mut |name| new(name).unwrap_or(u32::MAX)) == *after
            })
        })
    }
}

/// Where the runs from `start` end that take the rules of `moves`. Only old actors are told apart, so
/// like sessions multiply those runs. It is `None` if there are too many.
fn ends(program: &Program, start: &State, moves: &[Move]) -> Option<Vec<State>> {
    let old = |actor: Option<ActorName>| actor.filter(|a| start.config.actors.contains_key(a));
    moves.iter().try_fold(vec![start.clone()], |states, wanted| {
        let mut next = Vec::new();
        for step in states.iter().flat_map(|state| state.successors(program)) {
            let is_like = (step.rule, old(step.actor)) == (wanted.rule, old(wanted.actor))
                && nameless(&step.effect) == nameless(&wanted.effect);
            if is_like && !next.contains(&step.target) {
                next.push(step.target);
            }
        }
        (next.len() <= MAX_ENDS).then_some(next)
    })
}

/// `effect` without its names, nor the order that they gave to the endpoints of a crash.
fn nameless(effect: &Effect) -> Effect {
    let mut effect = effect.rename(&mut |_| 0);
    if let Effect::Crash(endpoints) = &mut effect {
        endpoints.sort_unstable();
    }
    effect
}
