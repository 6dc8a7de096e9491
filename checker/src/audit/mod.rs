//! The audit: the plain rules check each shortcut of a search, in the state where it was taken.
//!
//! A wrong shortcut seldom changes a verdict, but what it relied on is false there and then. So each
//! stored state is expanded once more, and each [`Claim`] that this makes is put to the rules.
//!
//! | File | Asks |
//! | --- | --- |
//! | [`steps`] | Do the rules offer these steps, and lead to the states that were stored? |
//! | [`orders`] | Do the events that were skipped commute with those that were taken? |
//! | [`cycles`] | Is each skipped event taken in the end? |
//! | [`observations`] | Do observers see, and threads do, what the search remembers? |
//! | [`turns`] | Which sources are enabled and served, for fairness? |

mod cycles;
mod events;
mod observations;
mod orders;
mod point;
mod steps;
mod turns;

use std::collections::BTreeMap;

use maty_semantics::Redex;
use maty_syntax::core::Form;
use maty_typing::Kernel;
use rustc_hash::FxHashSet;

use crate::liveness::Atomicity;
use crate::memo::Events;
use crate::properties::{Spot, Theorems};
use crate::search::{Batch, Worker};
use crate::space::Space;
use crate::state::{Packed, Shapes, StateId, Store};
use crate::{Bound, Claim, Exploration, Property, Trace, Violation};
use cycles::Exits;
use events::{EventGraph, Node};
use point::Point;

/// How much [`Options::audit`](crate::Options::audit) has checked. If it finds a claim false, it stops with a
/// violation of [`Property::Audit`].
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Audit {
    /// How many claims there were of each kind.
    pub checked: BTreeMap<Claim, usize>,
    /// How often the look ahead at skipped events was cut short.
    pub cut: usize,
}

/// The graph that is audited.
#[derive(Clone, Copy)]
pub(crate) enum Audited<'g> {
    /// That of the main search, which has found these defects.
    Search(&'g [Spot]),
    /// That on which the properties at these places are judged by whole runs.
    Liveness(&'g [usize]),
}

/// A claim that is false, and why.
pub(crate) struct Objection(pub Claim, pub String);

type Upheld<T = ()> = Result<T, Objection>;

fn ensure(holds: bool, claim: Claim, why: impl FnOnce() -> String) -> Upheld {
    if holds { Ok(()) } else { Err(Objection(claim, why())) }
}

/// What the audit of one graph came to.
#[derive(Default)]
pub(crate) struct Opinion {
    audit: Audit,
    /// With the state at or after which the claim was made.
    pub objection: Option<(StateId, Objection)>,
    /// The bound that stopped it.
    pub bound: Option<Bound>,
}

impl Opinion {
    pub(crate) fn count(&mut self, claim: Claim, count: usize) {
        *self.audit.checked.entry(claim).or_default() += count;
    }

    /// Adds it to `found`. `run` leads to the state of its objection.
    pub(crate) fn report(self, run: impl FnOnce() -> Trace, found: &mut Exploration) {
        let all = found.audit.get_or_insert_default();
        all.cut += self.audit.cut;
        for (claim, count) in self.audit.checked {
            *all.checked.entry(claim).or_default() += count;
        }
        self.bound.into_iter().for_each(|bound| found.meet(bound));
        let is_first = found.violations.iter().all(|own| own.property != Property::Audit);
        if let Some((_, Objection(claim, why))) = self.objection.filter(|_| is_first) {
            let message = format!(
                "the checker itself is at fault in its {}, so trust no `holds`: {why}",
                claim.name()
            );
            found.violations.insert(0, Violation::new(Property::Audit, message, run()));
        }
    }
}

struct Auditor<'w, 'a, 'p> {
    space: &'a Space<'p>,
    worker: &'w mut Worker<'a, 'p>,
    store: &'w Store,
    graph: Audited<'w>,
    /// Until a search is whole it may have more to learn, so it claims nothing of what it has skipped.
    is_whole: bool,
    theorems: Theorems<'p>,
    kernel: Kernel<'p>,
    events: EventGraph<'w>,
    /// Where some events have been seen to commute with all the others.
    commuting: FxHashSet<(Node, Vec<Redex>)>,
    /// The places of the properties that cannot be evaluated, which may take long to find out.
    doubted: FxHashSet<usize>,
    exits: Vec<Exits>,
    opinion: Opinion,
}

/// Audits the first `expanded` states of `store`, with the memo and the other caches of `worker`.
pub(crate) fn audit(
    worker: &mut Worker,
    (store, expanded): (&Store, usize),
    graph: Audited,
    is_whole: bool,
) -> Opinion {
    let space @ Space { program, options, watch, .. } = worker.space;
    let is_judged = |place: usize, form: Form| match graph {
        Audited::Search(_) => matches!(form, Form::Invariant | Form::Reachable | Form::Step),
        Audited::Liveness(open) => open.contains(&place),
    };
    let properties = program.properties.iter().enumerate();
    let judged = properties.filter(|&(place, own)| is_judged(place, own.form)).map(|own| own.1);
    let shapes = Shapes::new(program);
    worker.memo.record = true;
    let mut auditor = Auditor {
        space,
        worker,
        store,
        graph,
        is_whole,
        theorems: Theorems::new(program, options),
        kernel: Kernel::assuming_compliance(program),
        events: EventGraph::new(space, &shapes, judged),
        commuting: FxHashSet::default(),
        doubted: FxHashSet::default(),
        exits: Vec::new(),
        opinion: Opinion::default(),
    };
    let mut ids = (0..expanded as u32).map(StateId).take_while(|_| watch.alarm().is_none());
    let objection = ids.find_map(|id| Some((id, auditor.state(id).err()?)));
    let objection = objection.or_else(|| auditor.cycles());
    // An alarm cuts short whatever is being worked out, on either side of a comparison.
    let bound = watch.alarm();
    Opinion { objection: objection.filter(|_| bound.is_none()), bound, ..auditor.opinion }
}

impl Auditor<'_, '_, '_> {
    fn state(&mut self, id: StateId) -> Upheld {
        let (mut packed, mut events, mut batch) = <(Packed, Events, Batch)>::default();
        self.worker.keys.read(self.store.key(id), &mut packed);
        self.worker.events(&packed, &mut events);
        // A thread that has met a bound stands for no run of the rules. A whole search has skipped any such.
        let mut outcomes = events.all.iter().flat_map(|event| &event.reduction.outcomes);
        let is_cut = outcomes.any(|outcome| outcome.bound.is_some());
        if is_cut && !self.is_whole {
            return Ok(());
        }
        let source = Point::of(&self.space.shapes, &packed);
        if !is_cut {
            self.offers(&source, &events)?;
        }
        self.observations(&packed, &source)?;
        match self.graph {
            Audited::Search(_) => self.worker.expand(id, self.store, &mut batch),
            Audited::Liveness(_) => {
                let turns = self.worker.turns(id, self.store, Atomicity::Atomic, &mut batch);
                self.turns(&source, &turns, &batch.edges)?;
            }
        }
        if self.space.watch.alarm().is_some() {
            return Ok(());
        }
        self.every_set(&source, &packed)?;
        let mut taken = Vec::from_iter(batch.edges.iter().filter_map(|edge| edge.hops[0].start()));
        taken.dedup();
        let mut skipped = source.enabled(self.space);
        skipped.retain(|redex| !taken.contains(redex));
        let is_covered = skipped.is_empty() || self.goes_first(&source, &taken)?;
        batch.edges.iter().try_for_each(|edge| self.edge(&source, edge, is_covered))?;
        if self.is_whole && matches!(self.graph, Audited::Search(_)) {
            self.exits.push(Exits::new(skipped, batch.edges));
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::search::{Drawing, search};
    use crate::space::Choices;
    use crate::watch::Phase;
    use crate::{Options, State};

    /// The objection to a search of two events of one actor. Unless it `learns`, it takes its first round
    /// for its last, and so assumes that no event touches anything.
    fn objection(heading: &str, events: [&str; 2], learns: bool) -> Option<String> {
        let events = events
            .map(|body| format!("register(newAP[{{ A: end }}], A, fun (n: Int) {{ {body} }});"));
        let program =
            &maty_typing::testing::program(&format!("{heading} main {{ {} 1 }}", events.concat()));
        let (options, mut audited) = (Options { audit: true, ..Options::default() }, None);
        let mut found = search(
            program,
            &State::initial(program),
            &options,
            (Choices::First, Phase::Search),
            |search| {
                let drawing = &mut Drawing::new(search.space);
                match learns {
                    true => search.exhaust(&mut 0, usize::MAX, drawing, &mut ()),
                    false => _ = search.breadth_first(&mut 0, usize::MAX, drawing, &mut ()),
                }
                audited = search.audit();
            },
        );
        let (opinion, run) = audited.unwrap();
        opinion.report(|| run, &mut found);
        found
            .violations
            .into_iter()
            .find(|own| own.property == Property::Audit)
            .map(|own| own.message)
    }

    #[test]
    fn it_objects_to_a_reduction_that_assumes_too_much_and_only_then() {
        for (heading, events, fault) in [
            ("", ["n + 1", "2 * n"], "does not commute with it"),
            ("", ["assert(n == 1); n", "2"], "does not commute with it"),
            (
                "step p for (old, new) in Main { true }",
                ["n + 1", "n + 2"],
                "does not commute with it",
            ),
            ("use failure;", ["n", "raise"], "disables it"),
        ] {
            // Either of the two may be the one that goes first.
            let objections =
                [events, [events[1], events[0]]].map(|events| objection(heading, events, false));
            assert!(
                objections.iter().flatten().any(|said| said.ends_with(fault)),
                "{events:?}: {objections:?}"
            );
            assert_eq!(objection(heading, events, true), None);
        }
        assert_eq!(objection("", ["n + 1", "n + 2"], false), None);
    }
}
