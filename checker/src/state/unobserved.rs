//! The durables and ghosts that nothing depends on. A search forgets them, so that they multiply no
//! states; a trace still shows them.

use std::borrow::Cow;
use std::sync::Arc;

use maty_syntax::Symbol;
use maty_syntax::core::{Observer, Program, Property, TermKind};

use super::plain::State;

#[derive(Default)]
pub(crate) struct Unobserved {
    durables: Vec<Symbol>,
    ghosts: Vec<Symbol>,
}

impl Unobserved {
    pub(crate) fn new(program: &Program) -> Self {
        let mut durables = Vec::from_iter(program.durables.keys().copied());
        let mut ghosts = Vec::from_iter(program.ghosts.keys().copied());
        if durables.is_empty() && ghosts.is_empty() {
            return Self::default();
        }
        for observer in program.properties.iter().flat_map(Property::observers) {
            match observer {
                Observer::Stored(_, name) => durables.retain(|&d| d != name),
                Observer::Ghost(name) => ghosts.retain(|&ghost| ghost != name),
                _ => {}
            }
        }
        let mut updates = Vec::new();
        for computation in program.computations() {
            match computation {
                TermKind::Load(name) => durables.retain(|d| d != name),
                TermKind::Ghost(update, _) => updates.push(update),
                _ => {}
            }
        }
        while let Some(at) = updates.iter().position(|update| !ghosts.contains(&update.name)) {
            let observed = updates.swap_remove(at);
            ghosts.retain(|ghost| !observed.reads.contains(ghost));
        }
        Self { durables, ghosts }
    }

    pub(crate) fn has_ghost(&self, name: Symbol) -> bool {
        self.ghosts.contains(&name)
    }

    /// `state`, in which each of them has its declared value.
    pub(crate) fn forget<'s>(&self, state: &'s State) -> Cow<'s, State> {
        let mut state = Cow::Borrowed(state);
        for d in &self.durables {
            let config = &mut state.to_mut().config;
            for a in Vec::from_iter(config.actors.keys().copied()) {
                Arc::make_mut(&mut config.actors[&a]).storage.values.remove(d);
            }
            for a in Vec::from_iter(config.down.keys().copied()) {
                config.down[&a].values.remove(d);
            }
        }
        for ghost in &self.ghosts {
            let history = &mut state.to_mut().history;
            history.ghosts.remove(ghost);
            history.doubts.remove(ghost);
        }
        state
    }
}

impl State {
    /// This state, without the durables and ghosts of `program` that nothing depends on. A lap of a cycle need not restore those.
    #[must_use]
    pub fn observable(&self, program: &Program) -> Self {
        Unobserved::new(program).forget(self).into_owned()
    }
}
