//! Tells an observer of the graph, by expanding the stored states once more.

use maty_syntax::Name;

use super::observer::{Link, Observer};
use super::stage::Search;
use super::successors::{Batch, Edge, Target, Worker};
use crate::space::Space;
use crate::state::{Naming, Packed, StateId};
use crate::watch::Phase;
use crate::{Bound, Move, State};

pub(crate) struct Drawing<'a, 'p> {
    worker: Worker<'a, 'p>,
    /// The states that the observer has been told of, and those whose transitions it has.
    shown: u32,
    drawn: u32,
    /// The states that the search has expanded.
    expanded: StateId,
    wanted: bool,
}

impl<'a, 'p> Drawing<'a, 'p> {
    pub(crate) fn new(space: &'a Space<'p>) -> Self {
        let worker = Worker::drawing(space);
        Self { worker, shown: 0, drawn: 0, expanded: StateId::START, wanted: true }
    }

    /// Keeps up with a search that has expanded the states before `next`, unless it may start again.
    pub(crate) fn follow(
        &mut self,
        search: &Search<'a, 'p>,
        next: StateId,
        observer: &mut dyn Observer,
    ) {
        self.expanded = next;
        if !search.space.learns() {
            self.draw(search, observer);
        }
    }

    /// Draws the rest, in what the search has left of the budget.
    pub(crate) fn finish(&mut self, search: &Search<'a, 'p>, observer: &mut dyn Observer) {
        let watch = &search.space.watch;
        if let Some(bound) = watch.during(Phase::Further, || self.draw(search, observer)) {
            observer.cut_short(bound);
        }
        // A drawing that kept up lacks at most the round that an alarm cut short.
        if self.wanted && !search.space.learns() {
            let rest = self.shown..search.store.len() as u32;
            let rest = rest.take_while(|_| watch.during(Phase::Replay, || watch.alarm().is_none()));
            rest.for_each(|id| show(search, StateId(id), observer));
        }
    }

    /// Returns the bound that stops it, if one does.
    fn draw(&mut self, search: &Search<'a, 'p>, observer: &mut dyn Observer) -> Option<Bound> {
        let watch = &search.space.watch;
        let mut is_wanted = |observer: &dyn Observer| {
            self.wanted = self.wanted && observer.wants_graph();
            self.wanted
        };
        if self.shown == 0 && is_wanted(observer) {
            self.shown = 1;
            show(search, StateId::START, observer);
        }
        while self.drawn < self.expanded.0 && is_wanted(observer) {
            let (from, mut batch) = (StateId(self.drawn), Batch::default());
            let mut expand = || {
                if watch.alarm().is_none() {
                    self.worker.expand(from, &search.store, &mut batch);
                }
                watch.alarm()
            };
            // However soon a search was stopped, its first transitions have the grace to be drawn.
            let alarm =
                if from == StateId::START { watch.during(Phase::Replay, expand) } else { expand() };
            if let Some(bound) = alarm {
                // What the worker remembers may have been cut short too.
                self.worker = Worker::drawing(search.space);
                return Some(bound);
            }
            self.drawn += 1;
            let source = named(search, &search.packed(from)).0;
            for edge in &batch.edges {
                let (&Target::Stored(to), true) = (&edge.to, is_wanted(observer)) else { continue };
                while self.shown <= to.0 {
                    show(search, StateId(self.shown), observer);
                    self.shown += 1;
                }
                link(search, edge, to, source.clone(), observer);
            }
        }
        None
    }
}

/// `state` as people are shown it.
fn named(search: &Search, state: &Packed) -> (Naming, State) {
    let mut naming = Naming::default();
    let state = naming.unpack(state, &search.space.shapes);
    (naming, state)
}

fn show(search: &Search, id: StateId, observer: &mut dyn Observer) {
    let packed = search.packed(id);
    observer.state(
        id.index(),
        &named(search, &packed).1,
        packed.crashes.total(&search.space.options),
    );
}

/// Tells of `edge`, whose source has the names of `source`.
fn link(
    search: &Search,
    edge: &Edge,
    to: StateId,
    mut source: Naming,
    observer: &mut dyn Observer,
) {
    let moves = edge.hops.iter().flat_map(|hop| &hop.moves);
    let moves: Vec<Move> = moves.map(|step| step.rename(&mut |name| source.number(name))).collect();
    let (target, _) = named(search, &search.packed(to));
    let rename = |(packed, shown): (Name, Name)| {
        let renamed = (*edge.renaming.get(packed.index() as usize)?)?;
        Some((shown, target.shown(packed.with_index(renamed.0))?))
    };
    let mut renaming: Vec<(Name, Name)> = source.names().filter_map(rename).collect();
    renaming.sort_unstable();
    observer.transition(&Link {
        from: edge.from.index(),
        to: to.index(),
        moves: &moves,
        renaming: &renaming,
    });
}
