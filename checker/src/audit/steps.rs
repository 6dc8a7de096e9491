//! The memo, the fast evaluator and symmetry: each transition is taken again on the whole state.

use std::collections::BTreeSet;

use maty_semantics::{Redex, Rule};
use maty_syntax::Name;
use rustc_hash::FxHashSet;

use super::point::Point;
use super::{Audited, Auditor, Objection, Upheld, ensure};
use crate::memo::{Arithmetic, Events};
use crate::properties::{Findings, Kind, faulty_arithmetic};
use crate::search::{Edge, Hop, Target};
use crate::state::Packed;
use crate::{Claim, Property, State};

impl Auditor<'_, '_, '_> {
    /// The `events` of `source` begin with just the steps that the rules have.
    pub(super) fn offers(&mut self, source: &Point, events: &Events) -> Upheld {
        let (space, mut offered) = (self.space, FxHashSet::default());
        for event in &events.all {
            let redex = events.binding(event).redex(&event.reduction);
            for script in event.reduction.outcomes.iter().map(|outcome| outcome.script) {
                offered.extend(redex.clone().map(|redex| (script.start(redex), script.branch)));
            }
        }
        let mut allowed = FxHashSet::default();
        for redex in source.enabled(space) {
            allowed.extend((0..source.steps(space, &redex).len()).map(|at| (redex.clone(), at)));
        }
        offered.symmetric_difference(&allowed).next().map_or(Ok(()), |(redex, _)| {
            let why = format!("it and the rules differ on {}", source.describe(space, redex));
            Err(Objection(Claim::Steps, why))
        })
    }

    /// `is_covered` is as for the first [hop](Self::hop). Each later one has gone before all else.
    pub(super) fn edge(&mut self, source: &Point, edge: &Edge, is_covered: bool) -> Upheld {
        let (mut at, mut passes_over) = ((source.clone(), Packed::default()), false);
        for (place, hop) in edge.hops.iter().enumerate() {
            if place > 0 {
                passes_over |= self.events.is_judged(&at.0);
                self.every_set(&at.0, &at.1)?;
            }
            let start = Vec::from_iter(hop.start());
            let is_covered = if place == 0 { is_covered } else { self.goes_first(&at.0, &start)? };
            let packed = hop.after.restore();
            let target = Point::of(&self.space.shapes, &packed);
            self.hop(&at.0, hop, &target, is_covered)?;
            at = (target, packed);
        }
        let Target::Stored(to) = edge.to else { return Ok(()) };
        // Only the end of the event that leaves an idle state is known to look the same.
        ensure(!(self.is_whole && passes_over) || at.0.state.is_idle(), Claim::Orders, || {
            "a transition from here passes over a state that a property sees, and stops within an event".into()
        })?;
        let (shapes, mut stored) = (&self.space.shapes, Packed::default());
        self.worker.keys.read(self.store.key(to), &mut stored);
        let mut number =
            |name: Name| edge.renaming[name.index() as usize].map_or(u32::MAX, |id| id.0);
        let renamed = Point { state: shapes.unpack(&at.1, &mut number), ..at.0 };
        self.opinion.count(Claim::Renamings, 1);
        ensure(renamed == Point::of(shapes, &stored), Claim::Renamings, || {
            "a transition from here ends in a state that is not the one that was stored".into()
        })
    }

    /// The rules take the steps of `hop` from `source` to `target`, and find the faults that it has.
    ///
    /// The paper's independence lemma lets a thread go on before all else, but only in the core calculus,
    /// so any other step is checked. While the hop `is_covered`, it has done nothing that another actor
    /// can tell, and whatever could come between has had its turn before it.
    fn hop(&mut self, source: &Point, hop: &Hop, target: &Point, mut is_covered: bool) -> Upheld {
        let (space, script) = (self.space, hop.script);
        let (mut point, mut redex) = (source.clone(), hop.start());
        let (mut findings, mut arithmetic) = (Findings::default(), Arithmetic::new());
        let fault = |what: &str| {
            let first = hop.start().map(|redex| source.describe(space, &redex));
            format!("after {}, the rules {what}", first.unwrap_or_default())
        };
        for length in (1..=script.length).take_while(|_| space.watch.alarm().is_none()) {
            let mut steps = redex.as_ref().map_or(Vec::new(), |redex| point.steps(space, redex));
            let branch = if length == 1 { script.branch } else { 0 };
            let is_there = branch < steps.len() && (length == 1 || steps.len() == 1);
            ensure(is_there, Claim::Steps, || fault("stop or choose sooner"))?;
            let step = point.take(space, steps.swap_remove(branch));
            let is_running = |&a: &_| !point.steps(space, &Redex::Thread(a)).is_empty();
            if let Some(a) = step.actor.filter(|_| !step.effect.only_computes()).filter(is_running)
            {
                // For liveness, an event is atomic by definition.
                let is_claimed = !is_covered && matches!(self.graph, Audited::Search(_));
                if is_claimed && step.rule.extension().is_some() {
                    self.order(&point, &[Redex::Thread(a), Redex::Crash(a)])?;
                }
                is_covered = false;
            }
            self.theorems.step(&point.state, &step, false, &mut findings);
            let spot = faulty_arithmetic(space.program, &point.state.config, step.actor)
                .map(|spotted| spotted.spot)
                .filter(|spot| {
                    step.rule != Rule::Crash && arithmetic.iter().all(|own| own.0 != *spot)
                })
                .filter(|spot| !spot.is_accepted(space.program, &space.options));
            arithmetic.extend(spot.map(|spot| (spot, length)));
            let is_struck = script.ends_in_a_crash && length + 1 == script.length;
            redex = step.actor.map(if is_struck { Redex::Crash } else { Redex::Thread });
            point = point.after(space, step);
        }
        point.state = point.state.collect();
        self.opinion.count(Claim::Steps, 1);
        ensure(self.events.are_congruent(&point, target), Claim::Steps, || {
            fault("end in another state")
        })?;
        let is_typing = |kind: &Kind| kind.property == Property::Preservation;
        let others =
            |kinds: Vec<Kind>| BTreeSet::from_iter(kinds.into_iter().filter(|own| !is_typing(own)));
        let found = others(findings.faults.iter().map(|fault| fault.kind).collect());
        let is_same = (found, &arithmetic) == (others(hop.faults.clone()), &hop.arithmetic);
        ensure(is_same, Claim::Steps, || fault("find other faults"))?;
        let mut is_typed = |own: &State| self.kernel.configuration(&own.env, &own.config).is_ok();
        let is_told =
            hop.faults.iter().any(is_typing) || is_typed(&point.state) || !is_typed(&source.state);
        ensure(is_told, Claim::Steps, || fault("end in a state that is not well typed"))
    }
}
