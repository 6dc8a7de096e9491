//! The depth-first search for a run that explains a script.

use std::cmp::Reverse;
use std::collections::VecDeque;

use maty_semantics::Effect;
use maty_syntax::ActorName;
use rustc_hash::FxHashMap;

use super::blame::{Failure, failure};
use super::choices::{Chooser, Stage};
use super::model::Model;
use super::moves::Mover;
use super::world::{Move, World};

/// After this many choices that explain nothing, worlds are remembered, in case they form a cycle.
const LONG_STALL: usize = 16;

pub(super) enum Answer {
    Explained,
    Failed(Failure),
    /// The bound, and the event that is most likely to blame.
    Bounded(String, Option<usize>),
}

pub(super) struct Search<'a> {
    model: &'a Model<'a>,
    mover: Mover<'a>,
    chooser: Chooser<'a>,
    /// The worlds at which it has branched, by their keys, and how many they are.
    seen: FxHashMap<u64, Vec<World>>,
    states: usize,
}

/// What is left to try.
enum Pending {
    World(World),
    Moves(World, std::vec::IntoIter<Move>, Option<Stage>),
}

impl<'a> Search<'a> {
    pub fn new(model: &'a Model<'a>) -> Self {
        let (mover, chooser) = (Mover::new(model), Chooser::new(model));
        Self { model, mover, chooser, seen: FxHashMap::default(), states: 0 }
    }

    pub fn run(mut self) -> Answer {
        if self.model.script.entries.is_empty() {
            return Answer::Explained;
        }
        let start = self.mover.after(World::new(self.model.program, self.model.script), None);
        let mut stack: Vec<Pending> = start.into_iter().map(Pending::World).collect();
        // A run may go on choosing for ever without logging anything. It must not starve the rest.
        let (mut put_off, patience) = (VecDeque::new(), 100 + 4 * self.model.script.parts.len());
        while let Some(pending) = stack.pop().or_else(|| put_off.pop_front().map(Pending::World)) {
            match pending {
                Pending::World(world) if self.is_goal(&world) => return Answer::Explained,
                Pending::World(mut world) if world.stalled > patience => {
                    world.stalled = LONG_STALL;
                    put_off.push_back(world);
                }
                Pending::World(world) => self.branch(world, &mut stack),
                Pending::Moves(world, mut moves, stage) => match (moves.next(), stage) {
                    (Some(first), _) => {
                        let next = self.mover.after(world.clone(), Some(first));
                        stack.push(Pending::Moves(world, moves, stage));
                        stack.extend(next.map(Pending::World));
                    }
                    (None, Some(stage)) => match self.chooser.more_moves(&world, stage) {
                        Some((moves, next)) => {
                            stack.push(Pending::Moves(world, moves.into_iter(), Some(next)));
                        }
                        None => self.dead_end(&world),
                    },
                    (None, None) => {}
                },
            }
            if let Some(bound) = self.bound() {
                return Answer::Bounded(bound, self.mover.suspects.likeliest(self.model.script));
            }
        }
        match self.bound().or(self.mover.cut.take()) {
            Some(bound) => Answer::Bounded(bound, self.mover.suspects.likeliest(self.model.script)),
            None => Answer::Failed(failure(self.model, &self.mover.suspects)),
        }
    }

    /// Pushes what can follow `world`.
    fn branch(&mut self, mut world: World, stack: &mut Vec<Pending>) {
        self.model.spend(1);
        let Some(mut moves) = self.chooser.few_moves(&mut world) else {
            if self.is_new(&world) {
                stack.push(Pending::Moves(world, Vec::new().into_iter(), Some(Stage::FirstEvent)));
            }
            return;
        };
        if moves.is_empty() {
            self.dead_end(&world);
        } else if let Move::Step(a, ref step, _) = moves[0]
            && step.effect == Effect::Compute
            && moves.len() > 1
        {
            self.flip(world, a, moves, stack);
        } else if moves.len() == 1 && world.stalled < LONG_STALL {
            stack.extend(self.mover.after(world, moves.pop()).map(Pending::World));
        } else if self.is_new(&world) {
            stack.push(Pending::Moves(world, moves.into_iter(), None));
        }
    }

    /// Pushes what follows each side of a choice that the thread of `a` makes, as at a `flip`.
    fn flip(&mut self, mut world: World, a: ActorName, sides: Vec<Move>, stack: &mut Vec<Pending>) {
        let in_a_row =
            1 + world.flipping.filter(|&(last, _)| last == a).map_or(0, |(_, times)| times);
        world.flipping = Some((a, in_a_row));
        let sides =
            sides.into_iter().filter_map(|side| self.mover.after(world.clone(), Some(side)));
        let mut sides: Vec<World> = sides.collect();
        // The next event usually tells which side it was, and then nothing need be remembered.
        let is_new = (sides.len() < 2 && world.stalled < LONG_STALL) || self.is_new(&world);
        // A thread may flip for ever, and the others must still get their turn.
        if (!is_new && in_a_row > 1) || in_a_row.is_multiple_of(LONG_STALL) {
            stack.extend(self.mover.after(world, Some(Move::Halt(a))).map(Pending::World));
        }
        if is_new {
            sides.sort_by_key(|side| Reverse(side.explained));
            stack.extend(sides.into_iter().rev().map(Pending::World));
        }
    }

    fn dead_end(&mut self, world: &World) {
        let matching =
            world.matching.as_ref().map(|&(s, _)| self.model.script.cast(s).players[0].start);
        let event = matching.or(world.agenda.heads.get_min().copied());
        self.mover.suspects.record(world, event.unwrap_or(self.model.script.acts.len()), false);
    }

    fn is_new(&mut self, world: &World) -> bool {
        let alike = self.seen.entry(world.key()).or_default();
        self.model.spend(alike.len() * (1 + world.standings.len() / 16));
        let is_new = !alike.iter().any(|other| other.is_same(world));
        if is_new {
            alike.push(world.clone());
            self.states += 1;
        }
        is_new
    }

    fn is_goal(&self, world: &World) -> bool {
        world.explained == self.model.script.acts.len()
            && (!self.model.script.quiescent
                || (world.agenda.dormant.is_empty()
                    && self.model.unfinished(world).next().is_none()))
    }

    fn bound(&self) -> Option<String> {
        let (steps, states) = (self.model.most_steps(), self.model.options.max_states);
        if self.model.is_spent() {
            return Some(format!(
                "the search for a run needs over {steps} steps; raise --max-steps"
            ));
        }
        (self.states > states)
            .then(|| format!("the search for a run needs over {states} states; raise --max-states"))
    }
}
