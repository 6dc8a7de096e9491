//! Declared properties, read off a graph of interleavings by their definitions.

use std::collections::BTreeSet;

use maty_checker::{State, Status};
use maty_syntax::ActorName;
use maty_syntax::core::{Form, Observer, Property, Value};

use super::fairness::History;
use super::findings::is_final;
use super::interleavings::{Interleavings, Node};
use super::runs::{Claim, exists, has_a_state, is_alive};

/// What the blocks of a declared property make of a state at rest, worked out without the checker.
/// `subject` is the actor of a `for`, and `None` is an answer that cannot be told.
pub trait Blocks {
    /// The truth of its premise.
    fn premise(&self, state: &State, subject: Option<ActorName>) -> Option<bool>;
    /// The truth of its claim.
    fn claim(&self, state: &State, subject: Option<ActorName>) -> Option<bool>;
    /// A bit for each observer of its claim that sees something.
    fn sights(&self, state: &State) -> u64;
    /// For a `step`, its truth of an event that has taken `a` from `old` to its state in `state`.
    fn step(&self, _old: &Value, _a: ActorName, _state: &State) -> Option<bool> {
        None
    }
}

impl Blocks for Claim<'_> {
    fn premise(&self, state: &State, subject: Option<ActorName>) -> Option<bool> {
        self.truth(self.property.premise.as_ref()?, state, subject)
    }

    fn claim(&self, state: &State, subject: Option<ActorName>) -> Option<bool> {
        self.is_true(state, subject)
    }

    fn sights(&self, state: &State) -> u64 {
        Claim::sights(*self, state)
    }

    fn step(&self, old: &Value, a: ActorName, state: &State) -> Option<bool> {
        self.allows(old, a, state)
    }
}

/// The truth of a block at each node, or `None` where it is not judged.
type Truths = Vec<Option<bool>>;

impl Interleavings<'_> {
    /// Whether `property` observes a kind or a protocol of which nothing ever exists.
    pub fn lacks(&self, property: &Property) -> bool {
        let mut observers = property.conditions().flat_map(|block| &block.observers);
        observers.any(|&observer| !self.nodes.iter().any(|node| exists(observer, &node.state)))
    }

    /// The status of `property`, if the truth of its `blocks` can be told. It is taken to lack nothing.
    pub fn status(&self, property: &Property, blocks: &dyn Blocks) -> Option<Status> {
        let sees = |node: &Node| if node.is_at_rest() { blocks.sights(&node.state) } else { 0 };
        let sights = Vec::from_iter(self.nodes.iter().map(sees));
        let claim = || self.truths(|_| true, |state| blocks.claim(state, None));
        let (is_violated, is_judged) = match property.form {
            Form::Step => self.events(property, blocks)?,
            Form::EventuallyAlways => (self.never_settles(&claim()?), true),
            Form::Eventually | Form::LeadsTo => self.liveness(property, blocks, &sights)?,
            Form::Invariant | Form::Finally | Form::Reachable => {
                self.safety(property, &claim()?, &sights)
            }
        };
        Some(match (is_violated, is_judged) {
            (true, _) => Status::Violated,
            (false, true) => Status::Holds,
            (false, false) => Status::Vacuous,
        })
    }

    fn truths(
        &self,
        has_the_subject: impl Fn(&State) -> bool,
        truth: impl Fn(&State) -> Option<bool>,
    ) -> Option<Truths> {
        let judge = |node: &Node| {
            let is_judged = node.is_at_rest() && has_the_subject(&node.state);
            if is_judged { truth(&node.state).map(Some) } else { Some(None) }
        };
        self.nodes.iter().map(judge).collect()
    }

    /// Whether a property of single states is violated, and whether it is ever judged.
    fn safety(&self, property: &Property, claim: &Truths, sights: &[u64]) -> (bool, bool) {
        let nodes = 0..self.nodes.len();
        if property.form == Form::Reachable {
            // A witness counts only once the observers, if there are any, have seen something.
            let is_constant = property.claim.observers.is_empty();
            let mut counted =
                self.following(nodes.filter(|&node| is_constant || sights[node] != 0));
            return (!claim.contains(&Some(true)), counted.any(|node| claim[node] == Some(true)));
        }
        let is_due = |&node: &usize| {
            property.form != Form::Finally || is_final(self.program, &self.nodes[node].state)
        };
        let due = nodes.filter(|&node| claim[node].is_some()).filter(is_due);
        let truths = Vec::from_iter(due.filter_map(|node| claim[node]));
        (truths.contains(&false), !truths.is_empty())
    }

    /// Whether a `step` is violated, and whether it is ever judged.
    fn events(&self, property: &Property, blocks: &dyn Blocks) -> Option<(bool, bool)> {
        let actor = |node: usize, a| self.nodes[node].state.config.actor(a);
        let mut pending = Vec::new();
        for (from, node) in self.nodes.iter().enumerate() {
            for (&a, own) in &node.state.config.actors {
                let is_judged = own
                    .kind
                    .is_some_and(|kind| property.claim.observers == [Observer::Change(kind)]);
                let woken = self.edges[from]
                    .iter()
                    .filter(|edge| is_judged && self.nodes[edge.to].thread(a).is_some());
                pending.extend(woken.filter_map(|edge| Some((edge.to, a, own.idle_state()?))));
            }
        }
        let (mut seen, mut truths) = (BTreeSet::new(), Vec::new());
        while let Some((node, a, old)) = pending.pop() {
            match actor(node, a).filter(|_| seen.insert((node, a, old))).map(|own| own.idle_state())
            {
                Some(Some(_)) => truths.push(blocks.step(old, a, &self.nodes[node].state)?),
                Some(None) => pending.extend(self.edges[node].iter().map(|edge| (edge.to, a, old))),
                None => {}
            }
        }
        Some((truths.contains(&false), !truths.is_empty()))
    }

    /// Whether on some fair run the `claim` is false again and again, or is not true in the end.
    fn never_settles(&self, claim: &Truths) -> bool {
        let reachable = self.reached(vec![(0, 0)], &vec![0; claim.len()], |_| true);
        let is_false = |node: usize| claim[node] == Some(false);
        let starts =
            reachable.into_iter().map(|(node, _)| node).filter(|&node| node == 0 || is_false(node));
        self.can_stay(starts.collect(), |node| claim[node] != Some(true))
            || self.can_recur(is_false)
    }

    /// Whether a liveness property is violated, and whether it ever makes an obligation.
    fn liveness(
        &self,
        property: &Property,
        blocks: &dyn Blocks,
        sights: &[u64],
    ) -> Option<(bool, bool)> {
        let reachable = self.reached(vec![(0, 0)], sights, |_| true);
        let (mut is_violated, mut is_judged) = (false, false);
        for subject in self.subjects(property) {
            // Once an actor has crashed, one of another kind may come to have its name.
            let is_there = |state: &State| {
                let kind = subject.and_then(|a| state.config.actor(a)?.kind);
                has_a_state(state, subject) && kind == property.subject()
            };
            let mut starts = vec![(0, 0)];
            if property.premise.is_some() {
                let premise = self.truths(is_there, |state| blocks.premise(state, subject))?;
                let histories = reachable.iter().copied();
                starts = histories.filter(|&(node, _)| premise[node] == Some(true)).collect();
            }
            is_judged |= !starts.is_empty();
            let claim = self.truths(is_there, |state| blocks.claim(state, subject))?;
            is_violated = is_violated || self.can_miss(&claim, sights, starts, subject);
        }
        Some((is_violated, is_judged))
    }

    /// Whom `property` is about: each actor of its kind, or else no one in particular.
    fn subjects(&self, property: &Property) -> BTreeSet<Option<ActorName>> {
        let Some(kind) = property.subject() else { return [None].into() };
        let actors = self.nodes.iter().flat_map(|node| &node.state.config.actors);
        actors.filter(|(_, actor)| actor.kind == Some(kind)).map(|(&a, _)| Some(a)).collect()
    }

    /// Whether on some fair run from one of `starts` the `claim` is never true, or only too early.
    fn can_miss(
        &self,
        claim: &Truths,
        sights: &[u64],
        mut starts: Vec<History>,
        subject: Option<ActorName>,
    ) -> bool {
        let lives = |node: usize| is_alive(&self.nodes[node].state, subject);
        let is_pending = |node: usize| claim[node] != Some(true) && lives(node);
        while !starts.is_empty() {
            if self.can_stay(starts.iter().map(|&(node, _)| node).collect(), is_pending) {
                return true;
            }
            // A claim that is true only until an observer first sees something is then due again.
            let pending = self.reached(starts, sights, is_pending);
            let met = pending.into_iter().filter(|&(node, _)| claim[node] == Some(true)).collect();
            let lasting =
                self.reached(met, sights, |node| claim[node] != Some(false) && lives(node));
            let renews =
                |&(node, seen): &History| claim[node] == Some(false) && sights[node] & !seen != 0;
            starts = lasting.into_iter().filter(renews).collect();
        }
        false
    }
}
