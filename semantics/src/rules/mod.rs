//! The reduction rules, one function each. A rule returns `None` where its premises fail.
//!
//! In the comments `𝓜` is a thread context, `E` or `(E)^s[p]`, and `𝓠` is `[ ]` or `([ ])^s[p]`.
//! Parts of an actor that a rule leaves alone are not written.

pub(crate) mod core;
pub(crate) mod data;
pub(crate) mod failure;
pub(crate) mod modelling;
pub(crate) mod operator;
pub(crate) mod staged;
pub(crate) mod switching;
pub(crate) mod term;
pub(crate) mod thread;

use maty_syntax::ActorName;
use maty_syntax::core::Program;

use crate::{Actor, Configuration, Effect, Rule, Step, Thread};

/// The actor `a` that a rule is about, within its configuration.
pub(crate) struct Site<'a> {
    pub program: &'a Program,
    pub config: &'a Configuration,
    pub a: ActorName,
    pub actor: &'a Actor,
}

impl Site<'_> {
    /// The configuration in which `a` is `actor`.
    fn with_actor(&self, actor: Actor) -> Configuration {
        self.config.clone().with_actor(self.a, actor)
    }

    /// The configuration in which `a` has `thread`.
    fn with_thread(&self, thread: Thread) -> Configuration {
        self.with_actor(self.actor.with_thread(thread))
    }

    fn step(&self, rule: Rule, effect: Effect, target: Configuration) -> Option<Step> {
        Some(Step::by(self.a, rule, effect, target))
    }
}
