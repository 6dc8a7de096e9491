//! Watching a search as it goes.

use maty_syntax::Name;

use crate::{Bound, Move, State};

/// A transition of the graph.
#[derive(Clone, Copy, Debug)]
pub struct Link<'a> {
    /// The state that it leaves.
    pub from: usize,
    /// The state that it enters.
    pub to: usize,
    /// Its steps, in the names of `from`. A name that they make is numbered after those.
    pub moves: &'a [Move],
    /// Each name of `from` or of the steps that `to` still has, with what `to` calls it.
    pub renaming: &'a [(Name, Name)],
}

/// How far a search has got.
#[derive(Clone, Copy, Debug)]
pub struct Progress {
    /// The states that it has stored.
    pub states: usize,
    /// Those of them that it has yet to expand.
    pub frontier: usize,
    /// The transitions that it has taken.
    pub transitions: usize,
    /// The most events from the start to a state.
    pub depth: usize,
}

/// Receives the state graph and news of progress. `()` ignores both.
#[allow(unused_variables)]
pub trait Observer {
    /// Whether to go on sending the graph. Once it has said no, it is sent no more. With
    /// partial-order reduction, the graph is sent when the search is over.
    fn wants_graph(&self) -> bool {
        false
    }

    /// A new state, with the number of crashes that may still be injected there. States are numbered
    /// from 0, and each comes before any transition that mentions it.
    fn state(&mut self, id: usize, state: &State, crashes: u32) {}

    /// A transition.
    fn transition(&mut self, link: &Link) {}

    /// The graph that was sent lacks some of what the search covered, since `bound` left no room
    /// to send it all. That does not change the verdict.
    fn cut_short(&mut self, bound: Bound) {}

    /// How far the search has got. The counts go back if it starts again.
    fn progress(&mut self, progress: Progress) {}
}

impl Observer for () {}
