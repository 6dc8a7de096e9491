//! The steps that may go first in any state. `docs/explorer.md` gives the argument.

use maty_semantics::{Actor, Redex, Step};
use maty_syntax::Extension;
use maty_syntax::core::TermKind;

use crate::memo::{Outcome, Purpose, Reduction};
use crate::space::{Choices, Space};
use crate::{State, Steps};

impl Space<'_> {
    /// Whether `reduction`, which is what happens at `redex`, commutes with everything that can
    /// happen before it.
    pub(crate) fn is_independent(
        &self,
        state: &State,
        redex: &Redex,
        purpose: Purpose,
        reduction: &Reduction,
    ) -> bool {
        let stays = |outcome: &Outcome| outcome.changed().next().is_none();
        if self.fragile || reduction.outcomes.iter().any(stays) {
            return false;
        }
        match *redex {
            Redex::Thread(_) if self.options.steps == Steps::Rule => false,
            // The order of two updates of a ghost can matter, whichever actors make them.
            Redex::Thread(_) if reduction.outcomes.iter().any(Outcome::updates_a_ghost) => false,
            Redex::Thread(_)
                if self.choices == Choices::Interleaved && reduction.outcomes.len() > 1 =>
            {
                false
            }
            Redex::Thread(a) => state.config.actor(a).is_some_and(|actor| {
                !self.races_with_a_match(actor, purpose == Purpose::SearchWithCrashes)
            }),
            // Nothing else can use a message or a token that is there to be discarded.
            Redex::Channel(..) | Redex::Token(..) => {
                let is_seen = |step: &Step| {
                    let protocol = |s| Some(state.env.sessions.get(&s)?.protocol);
                    self.visible.sees(&step.effect, &step.target, protocol)
                };
                self.discards_first
                    && !redex.reduce(self.program, &state.config).iter().any(is_seen)
            }
            _ => false,
        }
    }

    /// Whether other actors must be given a turn before the thread of `actor` goes on. `visible`
    /// says whether its last step did more than compute.
    pub(crate) fn yields(&self, actor: &Actor, visible: bool, may_crash: bool) -> bool {
        (visible && (self.fragile || self.races_with_a_match(actor, may_crash)))
            || self.races_with_a_match(actor, false)
    }

    /// Whether the next step of `actor` updates a ghost that a property depends on. If the thread has
    /// sent anything in this event, or updated one already, another actor's update may come between.
    pub(crate) fn updates_a_ghost(&self, actor: &Actor) -> bool {
        matches!(actor.running().map(|thread| thread.focus.kind()), Some(TermKind::Ghost(update, _))
            if !self.shapes.unobserved.has_ghost(update.name))
    }

    /// E-Match takes the token of a busy actor, unless that actor has crashed first.
    pub(crate) fn tokens_race_with_crashes(&self) -> bool {
        self.can_fail && self.program.extensions.has(Extension::StagedStart)
    }

    fn races_with_a_match(&self, actor: &Actor, may_crash: bool) -> bool {
        let raises = || {
            actor.running().is_some_and(|thread| matches!(thread.focus.kind(), TermKind::Raise(_)))
        };
        self.tokens_race_with_crashes() && !actor.callbacks.is_empty() && (may_crash || raises())
    }
}
