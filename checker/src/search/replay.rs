//! Turns a fault into a run of the plain rules, with names that stay the same throughout.
//!
//! The search knows states only up to renaming. So at each hop, the run takes whichever steps of
//! its own lead to a state congruent to the search's, and every step is checked again.

use maty_semantics::{Redex, Rule};
use maty_syntax::Name;
use maty_syntax::core::Program;

use super::Search;
use crate::check::{Auditor, Fault, Findings, Kind, NOT_REPRODUCED, progress};
use crate::space::{Batch, Hop, Keys, Script, StateId, Tag, Target, Worker};
use crate::{Property, State, Trace, Transition, Violation};

struct Replay<'s, 'a, 'p> {
    search: &'s Search<'a, 'p>,
    worker: Worker<'a, 'p>,
    auditor: Auditor<'p>,
    trace: Trace,
    findings: Findings,
}

impl<'a, 'p> Search<'a, 'p> {
    fn begin_replay(&self) -> Replay<'_, 'a, 'p> {
        let mut auditor = Auditor::new(self.space.program, self.space.options.bounds.compliance);
        let (findings, worker) = (auditor.start(self.start), Worker::recording(self.space));
        Replay { search: self, worker, auditor, trace: Trace::new(self.start.clone()), findings }
    }

    /// The run to the state `id`.
    pub(super) fn run_to(&self, id: StateId) -> Option<Trace> {
        let mut replay = self.begin_replay();
        replay.reach(id, &mut Keys::new(&self.space.shapes, true)).map(|()| replay.trace)
    }

    /// The run to the first fault of this `kind`, which is at the state `id` or just after it.
    pub(super) fn replay(&self, kind: Kind, id: StateId) -> Violation {
        let mut replay = self.begin_replay();
        let unknown = || Fault { kind, message: NOT_REPRODUCED.into() };
        let fault = replay.find(kind, id).unwrap_or_else(unknown);
        fault.at_end_of(replay.trace)
    }
}

impl Replay<'_, '_, '_> {
    fn reach(&mut self, id: StateId, keys: &mut Keys) -> Option<()> {
        for pair in self.search.store.path(id).windows(2) {
            let hops =
                self.hops(pair[0], |to, _| matches!(*to, Target::Stored(to) if to == pair[1]))?;
            hops.iter().try_for_each(|hop| self.follow(hop, keys))?;
        }
        Some(())
    }

    fn find(&mut self, kind: Kind, id: StateId) -> Option<Fault> {
        if let Some(fault) = self.findings.get(kind) {
            return Some(fault.clone());
        }
        let keys = &mut Keys::new(&self.search.space.shapes, true);
        self.reach(id, keys)?;
        let (space, end) = (self.search.space, self.trace.end());
        let of_kind = |faults: Vec<Fault>| faults.into_iter().find(|fault| fault.kind == kind);
        match kind.property {
            Property::Progress if !end.successors(space.program).is_empty() => None,
            Property::Progress => of_kind(progress::faults(end, space.options.bounds.compliance)),
            Property::GlobalProgress => of_kind(self.worker.stuck_sessions(end)),
            _ => {
                let faulty = |hop: &Hop| hop.faults.contains(&kind);
                let hops = self.hops(id, |_, hops| hops.iter().any(faulty))?;
                let at = hops.iter().position(faulty)?;
                hops[..at].iter().try_for_each(|hop| self.follow(hop, keys))?;
                self.go_wrong(kind, hops[at].script)
            }
        }
    }

    /// The hops of the first edge from `id` that is `wanted`.
    fn hops(&mut self, id: StateId, wanted: impl Fn(&Target, &[Hop]) -> bool) -> Option<Vec<Hop>> {
        let mut batch = Batch::default();
        self.worker.expand(id, &self.search.store, &mut batch);
        batch.edges.into_iter().find(|edge| wanted(&edge.to, &edge.hops)).map(|edge| edge.hops)
    }

    /// Each way to act out `script` from the end of the run.
    fn performances(
        &self,
        script: Script,
    ) -> impl Iterator<Item = impl Iterator<Item = Transition>> {
        let (program, state) = (self.search.space.program, self.trace.end());
        let crashes = state
            .config
            .actors
            .keys()
            .map(|&a| Redex::Crash(a))
            .filter(move |_| script.first == Some(Rule::Crash));
        performances(program, state, state.config.redexes().chain(crashes), script)
    }

    fn follow(&mut self, hop: &Hop, keys: &mut Keys) -> Option<()> {
        let shapes = &self.search.space.shapes;
        // A plain state does not say which threads are halted, or how many crashes are left.
        let wanted =
            if hop.after.crashes > 0 || hop.after.facts().any(|fact| fact.tag == Tag::Halted) {
                keys.of(&shapes.pack(&shapes.unpack(&hop.after, &mut Name::index)).0)
            } else {
                keys.of(&hop.after)
            };
        let mut arrives = |last: &Transition| keys.of(&shapes.pack(&last.target).0) == wanted;
        let mut runs = self.performances(hop.script).map(Vec::from_iter);
        let steps = runs.find(|steps| steps.last().is_some_and(&mut arrives))?;
        drop(runs);
        for step in steps {
            self.auditor.step(self.trace.end(), &step, false, &mut self.findings);
            self.trace.steps.push(step);
        }
        Some(())
    }

    /// Acts out `script` as far as the fault.
    fn go_wrong(&mut self, kind: Kind, script: Script) -> Option<Fault> {
        let runs: Vec<Vec<Transition>> = self.performances(script).map(Vec::from_iter).collect();
        // Like the search, take the definitions on trust until a step unfolds one that is ill typed.
        let before = match self.findings.is_well_typed() {
            true => self.findings.clone(),
            false => self.auditor.start_part(self.trace.end()),
        };
        for mut steps in runs {
            let (mut findings, mut source) = (before.clone(), self.trace.end());
            for (at, step) in steps.iter().enumerate() {
                self.auditor.step(source, step, at + 1 == steps.len(), &mut findings);
                if let Some(fault) = findings.get(kind) {
                    steps.truncate(at + 1);
                    self.trace.steps.extend(steps);
                    return Some(fault.clone());
                }
                source = &step.target;
            }
        }
        None
    }
}

/// Each way to act out `script` from one of the `redexes` of `state`.
pub(super) fn performances<'s>(
    program: &'s Program,
    state: &'s State,
    redexes: impl IntoIterator<Item = Redex>,
    script: Script,
) -> impl Iterator<Item = impl Iterator<Item = Transition>> {
    let firsts = redexes.into_iter().flat_map(|redex| state.reduce(program, &redex));
    firsts.filter(move |step| Some(step.rule) == script.first).map(move |first| {
        let mut left = script.length;
        std::iter::successors(Some(first), move |last: &Transition| {
            left -= 1;
            let a = last.actor.filter(|_| left > 0)?;
            let redex = if left == 1 && script.ends_in_a_crash {
                Redex::Crash(a)
            } else {
                Redex::Thread(a)
            };
            last.target.reduce(program, &redex).pop()
        })
    })
}
