//! The facts of a state that a redex reads. By E-Par and T-Par the rest can be left out.
//!
//! A new rule that reads more than its actor and the entry at its redex must ask for it in
//! [`Fragment::covers`]. The tests that compare the memo with whole states find one that does not.

use maty_semantics::{Configuration, Redex};
use maty_syntax::Name;
use maty_syntax::core::{TermKind, ValueKind};
use rustc_hash::FxHashSet;

use crate::state::{Filled, Packed, Shapes, actions};
use crate::{State, Transition};

/// The number of a name in a fragment. They count from 0 as they are first read.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Local(pub u32);

impl Local {
    pub(crate) fn of(name: impl Into<Name>) -> Self {
        Self(name.into().index())
    }

    #[inline]
    pub(crate) fn index(self) -> usize {
        self.0 as usize
    }
}

/// Why the rules are being run.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Purpose {
    /// For the successors of a state.
    Search,
    /// The same, while a crash can still be injected.
    SearchWithCrashes,
    /// For a witness of global progress. The search checks those steps itself.
    Witness,
    /// To drop a component that nothing mentions, if congruence allows.
    Collect,
}

impl Purpose {
    /// That of finding the successors of `state`.
    pub(crate) fn of(state: &Packed) -> Self {
        if !state.crashes.is_spent() { Self::SearchWithCrashes } else { Self::Search }
    }
}

/// Something to add to a fragment.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Need {
    /// Every fact that this name owns.
    Component(Local),
    /// This access point, without its tokens.
    Head(Local),
    /// The zapper of this actor, if it has crashed.
    Zapper(Local),
    /// The callback for this token, and the actor that has it.
    Holder(Local),
    Everything,
}

pub(crate) struct Fragment {
    pub state: State,
    /// Its facts, in the order in which they were read.
    pub parts: Vec<Filled>,
    /// The names that it had to begin with. Any other was made since, and is wholly within it.
    pub names: FxHashSet<Name>,
    met: Vec<Need>,
}

impl Fragment {
    pub(crate) fn new(parts: Vec<Filled>, met: &[Need], shapes: &Shapes) -> Self {
        let names = parts.iter().flat_map(|(_, names)| names).copied().collect();
        Self { state: shapes.join(&parts), parts, names, met: met.to_vec() }
    }

    pub(crate) fn is_whole(&self) -> bool {
        self.met.contains(&Need::Everything)
    }

    pub(crate) fn has(&self, name: impl Into<Name>, need: fn(Local) -> Need) -> Result<(), Need> {
        let name = name.into();
        let need = need(Local::of(name));
        if self.met.contains(&need) || self.is_whole() || !self.names.contains(&name) {
            Ok(())
        } else {
            Err(need)
        }
    }

    /// Whether `config`, which this fragment has become, has all that the rules read at `redex`.
    pub(crate) fn covers(&self, config: &Configuration, redex: &Redex) -> Result<(), Need> {
        match *redex {
            Redex::Thread(a) => {
                let Some(actor) = config.actor(a) else { return Ok(()) };
                let focus = actor.running().map(|thread| thread.focus.kind());
                if let Some(TermKind::Register(ap, ..)) = focus
                    && let ValueKind::AccessPoint(p) = *ap.kind()
                    && !config.access_points.contains_key(&p)
                {
                    self.has(p, Need::Head)?;
                }
                if let Some(TermKind::Raise(_) | TermKind::Monitor(..)) = focus {
                    self.has(a, Need::Component)?;
                }
                actor.running_endpoints().try_for_each(|it| self.has(it.session, Need::Component))
            }
            Redex::Handler(_, endpoint) => self.has(endpoint.session, Need::Component),
            Redex::Monitor(_, b, _) => self.has(b, Need::Zapper),
            Redex::Token(_, _, token) => self.has(token, Need::Component),
            Redex::Tokens(_, ref tokens) => tokens.iter().try_for_each(|&(_, token)| {
                let held = config.actors.values().any(|actor| actor.callbacks.contains_key(&token));
                if held { Ok(()) } else { self.has(token, Need::Holder) }
            }),
            Redex::Channel(s, ..) => self.has(s, Need::Component),
            Redex::Crash(a) => self.has(a, Need::Component),
            Redex::Request(_) | Redex::Starting(..) | Redex::Down(_) => Ok(()),
        }
    }

    /// Whether it has the environments that `step` moves, and those that type its threads.
    pub(crate) fn types(&self, step: &Transition) -> Result<(), Need> {
        if step.rule.lifted().is_some() {
            return Ok(());
        }
        let running =
            step.target.config.actors.values().flat_map(|actor| actor.running_endpoints());
        let moved = actions(&step.effect).into_iter().map(|(s, _)| s);
        moved.chain(running.map(|it| it.session)).try_for_each(|s| self.has(s, Need::Component))
    }
}
