//! Declared properties, hangs, arithmetic and unreached code, against a plain state graph.

use std::cell::LazyCell;
use std::collections::BTreeSet;

use maty_checker::{Defect, Exploration, Lint, Run, Status};
use maty_semantics::{Effect, Redex};
use maty_syntax::core::{Form, Program, Site, TermKind, What};
use maty_syntax::surface::Decl;

use super::check::{Check, Checked, ensure};
use super::tally::Tally;
use crate::reference::{Claim, Interleavings, Registration, StateGraph};

/// What a graph makes of the declared property at some place among them.
pub(super) struct Known {
    at: usize,
    status: Status,
    /// Whether it observes something that never exists.
    lacks: bool,
}

/// The most nodes of a graph of every interleaving.
const MAX_INTERLEAVED: usize = 600;

/// Each declared property that can be decided. `graph` is that of `program` with so many `crashes`.
pub(super) fn expected(
    (program, decls): (&Program, &[Decl]),
    graph: &StateGraph,
    crashes: u32,
    tally: &mut Tally,
) -> Vec<Known> {
    let kept = LazyCell::new(|| Interleavings::of(graph));
    let all = LazyCell::new(|| Interleavings::new(program, crashes, MAX_INTERLEAVED));
    let claims = Claim::all(decls, program).zip(&program.properties).filter(|_| !graph.strays());
    let decided = claims.enumerate().filter_map(|(at, (claim, property))| {
        let needs_all = property.form.is_liveness() && !graph.has_every_run();
        let runs = if needs_all { all.as_ref()? } else { &*kept };
        let status = runs.status(property, &claim)?;
        tally.add("liveness properties under crashes or endless threads", needs_all.into());
        tally.note(match (claim.form().is_liveness(), status == Status::Violated) {
            (true, true) => "declared liveness properties that are false",
            (true, false) => "declared liveness properties that are true",
            (false, true) => "declared safety properties that are false",
            (false, false) => "declared safety properties that are true",
        });
        let lacks = status != Status::Violated && runs.lacks(property);
        tally.add(
            "declared properties that are vacuous",
            (lacks || status == Status::Vacuous).into(),
        );
        Some(Known { at, status, lacks })
    });
    decided.collect()
}

/// Why a property of this form would be vacuous.
fn reason(form: Form) -> &'static str {
    match form {
        Form::LeadsTo => "premise is never true",
        Form::Finally => "no run ends",
        Form::Reachable => "only before its observers see",
        Form::Step => "has an event",
        _ => "never all idle",
    }
}

pub(super) fn statuses(expected: &[Known], found: &Exploration) -> Checked {
    expected.iter().try_for_each(|&Known { at, status, lacks }| {
        let (own, is_cut) = (&found.declared[at], !found.bounds.is_empty());
        let has_run = found.violations.iter().any(|violation| violation.name() == Some(own.name));
        let says = |why: &str| own.remark.as_ref().is_some_and(|remark| remark.contains(why));
        // A search that is cut cannot know that something never exists.
        let is_found_to_lack = lacks && (!is_cut || says(" ever "));
        let (status, why) =
            if is_found_to_lack { (Status::Vacuous, " ever ") } else { (status, reason(own.form)) };
        let is_right = (own.status == status || own.status == Status::Bounded && is_cut)
            && says(why) == (own.status == Status::Vacuous)
            && has_run == (own.status == Status::Violated)
            && own.witness.is_some()
                == (own.form == Form::Reachable && own.status == Status::Holds);
        ensure(is_right, Check::Declared, || {
            format!(
                "by its definition {} is {}, but it is found {}",
                own.name,
                status.name(),
                own.status.name()
            )
        })
    })
}

/// One run settles a property only by a counterexample or a witness, and misses neither.
pub(super) fn along<'p>(claims: impl Iterator<Item = Claim<'p>>, run: &Run) -> Checked {
    let (trace, stops) = (&run.trace, run.bound.is_none());
    for (claim, found) in claims.zip(&run.declared).filter(|(_, found)| found.remark.is_none()) {
        let (points, along) = (0..=trace.steps.len(), &claim.along(trace));
        let verdicts: Option<Vec<bool>> = match claim.form().is_liveness() {
            false => points.map(|length| along.decides(length, stops)).collect(),
            true => (claim.subjects([trace.end()]).into_iter().filter(|_| stops))
                .flat_map(|subject| points.clone().map(move |since| along.is_owed(since, subject)))
                .collect(),
        };
        let expected = verdicts.map(|verdicts| match (verdicts.contains(&true), claim.form()) {
            (false, _) => Status::Bounded,
            (true, Form::Reachable) => Status::Holds,
            (true, _) => Status::Violated,
        });
        ensure(expected.is_none_or(|status| status == found.status), Check::Declared, || {
            format!("one run makes {} {expected:?}, but says {}", found.name, found.status.name())
        })?;
    }
    Ok(())
}

/// The hangs and the faulty arithmetic of a graph.
pub(super) struct Defects {
    loops: bool,
    waits: BTreeSet<(Option<Site>, bool)>,
    arithmetic: BTreeSet<Option<Site>>,
}

impl Defects {
    pub fn of(graph: &StateGraph, tally: &mut Tally) -> Self {
        let (loops, waits) = (graph.has_an_endless_thread(), graph.waits());
        let arithmetic = graph.faulty_arithmetic();
        tally.add(
            "known hangs",
            (usize::from(loops) + waits.iter().filter(|own| own.1).count()) as u64,
        );
        tally.add("known places of faulty arithmetic", arithmetic.len() as u64);
        Self { loops, waits, arithmetic }
    }

    /// A search makes none up, and a whole one misses none.
    pub fn are_in(&self, found: &Exploration) -> Checked {
        let require = |holds, fault: &str| ensure(holds, Check::Warnings, || fault.into());
        let (hangs, is_cut) = (found.hangs(), !found.bounds.is_empty());
        require(hangs.is_empty() || self.loops || !self.waits.is_empty(), "a hang is made up")?;
        let is_listed = |place| {
            hangs.iter().any(|own| own.place == place || found.incomplete.contains(&Lint::Hangs))
        };
        // With no time left to replay its run, a hang does not say what kind it is.
        let is_a_loop =
            |own: &&Defect| own.message.contains("loops for ever") || own.trace.shortened.is_some();
        let has_all = self.waits.iter().all(|&(place, is_sure)| !is_sure || is_listed(place))
            && (!self.loops || hangs.iter().any(is_a_loop));
        require(has_all || is_cut, "a hang is missed")?;
        let faults = found.defects.iter().filter(|own| own.lint == Lint::Arithmetic);
        let listed = BTreeSet::from_iter(faults.clone().map(|own| own.place));
        let is_made_up =
            self.arithmetic.is_empty() && faults.clone().any(|own| own.actor.is_some());
        require(!is_made_up, "faulty arithmetic is made up")?;
        let is_listed = self.arithmetic.is_subset(&listed)
            || found.incomplete.contains(&Lint::Arithmetic) && !listed.is_empty();
        require(is_listed || is_cut, "faulty arithmetic is missed")
    }
}

/// A whole search lists just the code that no run executes, and each line of equal code that has a
/// defect. `graph` is that of so many `crashes`.
pub(super) fn places(
    program: &Program,
    graph: &StateGraph,
    found: &Exploration,
    crashes: u32,
    tally: &mut Tally,
) -> Checked {
    let is_small = graph.states.len() * 8 <= MAX_INTERLEAVED && found.incomplete.is_empty();
    if let Some(all) =
        is_small.then(|| Interleavings::new(program, crashes, MAX_INTERLEAVED / 2)).flatten()
    {
        let unserved = |config: &_| {
            let left =
                Registration::all(config).filter(|own| own.hangs(program, config) == Some(true));
            left.map(|own| own.place(program, config)).collect()
        };
        let defects = BTreeSet::from_iter(found.defects.iter().map(|own| own.place));
        let missed = &(&all.waiting(unserved) | &all.faulty) - &defects;
        ensure(missed.is_empty(), Check::Warnings, || format!("it misses a defect at {missed:?}"))?;
        let is_code =
            |what: &What| matches!(what, What::Assertion | What::Callback | What::Clause(_));
        let dead = program
            .sites
            .iter()
            .filter(|(site, place)| is_code(&place.what) && !all.executed.contains(site));
        let (dead, listed) = (
            BTreeSet::from_iter(dead.map(|own| own.0)),
            BTreeSet::from_iter(found.unreached.clone()),
        );
        tally.add("places known to be unreached", dead.len() as u64);
        return ensure(dead == listed, Check::Warnings, || {
            format!("it lists {listed:?} as unreached, not {dead:?}")
        });
    }
    let (mut executed, mut kinds) = (BTreeSet::<Site>::new(), Vec::new());
    for edge in &graph.edges {
        let actor = edge.redex.actor().and_then(|a| graph.states[edge.from].config.actor(a));
        let focus = actor.and_then(|actor| actor.running()).map(|thread| thread.focus.kind());
        match (&edge.redex, &edge.effect, actor, focus) {
            (Redex::Thread(_), .., Some(TermKind::Assert(condition, _))) => {
                executed.extend(condition.site());
                kinds.push(What::Assertion);
            }
            (_, Effect::Receive(to, _, message), Some(actor), _) => {
                let handler = program.unfold(&actor.handlers[to].handler).site();
                executed.extend(handler.and_then(|site| program.sites.clause(site, message.label)));
                kinds.push(What::Clause(message.label));
            }
            _ => {}
        }
    }
    program.sites.iter().try_for_each(|(site, place)| {
        // The graph takes equal code for one, so only what is like nothing executed is sure to be dead.
        let is_dead =
            matches!(place.what, What::Assertion | What::Clause(_)) && !kinds.contains(&place.what);
        let is_listed = found.unreached.contains(&site);
        tally.add("places known to be unreached", is_dead.into());
        ensure(
            if is_listed { !executed.contains(&site) } else { !is_dead },
            Check::Warnings,
            || {
                let truth = if is_dead {
                    "unreached, but is not listed"
                } else {
                    "executed, but is listed"
                };
                format!("the {} at {place} is {truth}", place.what.noun())
            },
        )
    })
}
