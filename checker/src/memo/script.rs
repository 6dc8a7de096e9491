//! What is kept of the steps that led to an outcome.

use maty_semantics::{Effect, Redex, Rule};
use maty_syntax::{ActorName, Name};

use crate::properties::Spot;

/// Enough to take the same steps again by the plain rules: one at some redex, then the only step of
/// that actor's thread each time, and perhaps last a crash.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Script {
    pub first: Option<Rule>,
    /// Its place among the steps at its redex. At a `flip`, `true` is the first.
    pub branch: usize,
    pub length: usize,
    pub ends_in_a_crash: bool,
}

impl Script {
    /// Where its first step is, if it is an outcome of `redex`. A running thread has its crash among its own.
    pub(crate) fn start(self, redex: Redex) -> Redex {
        match redex {
            Redex::Thread(a) if self.first == Some(Rule::Crash) => Redex::Crash(a),
            redex => redex,
        }
    }

    pub(crate) fn push(&mut self, rule: Rule) {
        *self = Self {
            first: self.first.or(Some(rule)),
            length: self.length + 1,
            ends_in_a_crash: rule == Rule::Crash,
            ..*self
        };
    }
}

/// Each place of faulty arithmetic in some steps, with their number as far as its first fault.
pub(crate) type Arithmetic = Vec<(Spot, usize)>;

/// One step within a transition.
#[derive(Clone, Debug)]
pub struct Move {
    /// The rule.
    pub rule: Rule,
    /// The actor that moved, where there is exactly one.
    pub actor: Option<ActorName>,
    /// What happened.
    pub effect: Effect,
}

impl Move {
    pub(crate) fn rename(&self, number: &mut dyn FnMut(Name) -> u32) -> Self {
        let actor = self.actor.map(|a| ActorName(number(a.into())));
        Self { rule: self.rule, actor, effect: self.effect.rename(number) }
    }
}
