//! Which places of the program the search has executed, and which it has taken for each other.
//!
//! Equal code from two lines has one shape, with the marks of whichever came first. Keeping the two
//! apart would cost symmetry, so the search notes the pair instead. What it says of a place that was
//! never merged with another is exact.

use std::collections::BTreeSet;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use maty_semantics::{Configuration, Effect, Part};
use maty_syntax::core::{Child, Program, Site, TermKind};
use smallvec::SmallVec;

use crate::Transition;

/// For each site, whether a step has executed it. The memo runs the rules only on what a reachable
/// state has, and on each such thing at least once.
pub(crate) struct Executed(Vec<AtomicBool>);

impl Executed {
    pub(super) fn new(program: &Program) -> Self {
        Self(program.sites.iter().map(|_| AtomicBool::new(false)).collect())
    }

    pub(super) fn note(&self, program: &Program, source: &Configuration, step: &Transition) {
        let flag = entered(program, source, step).and_then(|site| self.0.get(site.index()));
        if let Some(flag) = flag.filter(|flag| !flag.load(Relaxed)) {
            flag.store(true, Relaxed);
        }
    }

    pub(crate) fn has(&self, site: Site) -> bool {
        self.0.get(site.index()).is_some_and(|flag| flag.load(Relaxed))
    }
}

/// The clause, callback or assertion that `step` executes.
fn entered(program: &Program, source: &Configuration, step: &Transition) -> Option<Site> {
    let actor = source.actor(step.actor?)?;
    if let Effect::Receive(own, _, message) = &step.effect {
        let handler = program.unfold(&actor.handlers.get(own)?.handler);
        return program.sites.clause(handler.site()?, message.label);
    }
    match actor.running().filter(|_| step.rule.lifted().is_some())?.focus.kind() {
        TermKind::App(marked, _) | TermKind::Assert(marked, _) => marked.site(),
        _ => None,
    }
}

/// Two marks at the same point of equal code, the lesser first. A value of the prelude, or one that
/// was built by hand, has none.
pub(crate) type Merges = BTreeSet<(Option<Site>, Option<Site>)>;

/// Where two equal parts have different marks.
pub(super) fn merges(one: &Part, other: &Part) -> Merges {
    let (mut pending, mut merges) = (Vec::from_iter(one.code().zip(other.code())), Merges::new());
    while let Some(pair) = pending.pop() {
        let (is_shared, sites) = match pair {
            // The rules make terms with no mark, which stand for no other place.
            (Child::Term(m), Child::Term(n)) => {
                let sites = m.site().and(n.site()).map(|_| (m.site(), n.site()));
                (std::ptr::eq(m.kind(), n.kind()), sites)
            }
            (Child::Value(v), Child::Value(w)) => {
                (std::ptr::eq(v.kind(), w.kind()), Some((v.site(), w.site())))
            }
            _ => continue,
        };
        merges.extend(sites.filter(|(x, y)| x != y).map(|(x, y)| (x.min(y), x.max(y))));
        if !is_shared {
            pending.extend(children(pair.0).into_iter().zip(children(pair.1)));
        }
    }
    merges
}

fn children(parent: Child) -> SmallVec<[Child; 4]> {
    let mut children = SmallVec::new();
    parent.for_each_child(|child, _| children.push(child));
    children
}
