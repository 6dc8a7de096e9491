//! Which places of the program the search has executed.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use maty_semantics::{Configuration, Effect};
use maty_syntax::core::{Program, Site, TermKind};

use crate::Transition;

/// For each site, whether a step has executed it. The memo runs the rules only on what a reachable
/// state has, and on each such thing at least once.
pub(crate) struct Executed(Vec<AtomicBool>);

impl Executed {
    pub(crate) fn new(program: &Program) -> Self {
        Self(program.sites.iter().map(|_| AtomicBool::new(false)).collect())
    }

    pub(crate) fn note(&self, program: &Program, source: &Configuration, step: &Transition) {
        self.note_site(entered(program, source, step));
    }

    #[inline]
    pub(crate) fn note_site(&self, site: Option<Site>) {
        let flag = site.and_then(|site| self.0.get(site.index()));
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
