//! Declared properties, hangs and unreached code, against a plain state graph.

use std::collections::BTreeSet;

use maty_checker::{Exploration, Run, Status};
use maty_semantics::{Effect, Redex};
use maty_syntax::core::{Form, Program, Site, TermKind, What};

use super::check::{Check, Checked, ensure};
use super::tally::Tally;
use crate::reference::{Claim, StateGraph};

/// The status of each declared property that `graph` decides, by its place among them.
pub(super) fn expected<'p>(
    claims: impl Iterator<Item = Claim<'p>>,
    graph: &StateGraph,
    tally: &mut Tally,
) -> Vec<(usize, Status)> {
    let decided = claims.filter(|_| !graph.strays()).enumerate().filter_map(|(at, claim)| {
        let status = graph.status(claim)?;
        tally.note(match (claim.form().is_liveness(), status == Status::Violated) {
            (true, true) => "declared liveness properties that are false",
            (true, false) => "declared liveness properties that are true",
            (false, true) => "declared safety properties that are false",
            (false, false) => "declared safety properties that are true",
        });
        Some((at, status))
    });
    decided.collect()
}

/// Why a property of this form would be vacuous.
fn reason(form: Form) -> &'static str {
    match form {
        Form::LeadsTo => "premise is never true",
        Form::Finally => "no run ends",
        _ => "never all idle",
    }
}

pub(super) fn statuses(expected: &[(usize, Status)], found: &Exploration) -> Checked {
    expected.iter().try_for_each(|&(at, status)| {
        let own = &found.declared[at];
        let has_run = found.violations.iter().any(|violation| violation.name == Some(own.name));
        let is_right = (own.status == status
            || own.status == Status::Bounded && !found.bounds.is_empty())
            && own.remark.as_ref().is_some_and(|remark| remark.contains(reason(own.form)))
                == (own.status == Status::Vacuous)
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
        let points = 0..=trace.steps.len();
        let verdicts: Option<Vec<bool>> = match claim.form().is_liveness() {
            false => points.map(|length| claim.decides(trace, length, stops)).collect(),
            true => (claim.subjects([trace.end()]).into_iter().filter(|_| stops))
                .flat_map(|subject| {
                    points.clone().map(move |since| claim.is_owed(trace, since, subject))
                })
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

/// A whole search warns of a hang just if there is one, and of no code that is executed.
pub(super) fn warnings(
    program: &Program,
    graph: &StateGraph,
    found: &Exploration,
    tally: &mut Tally,
) -> Checked {
    let require = |holds, fault: &str| ensure(holds, Check::Warnings, || fault.into());
    let ends = graph.ends.iter().map(|&end| &graph.states[end].config);
    let waits =
        ends.flat_map(|config| config.actors.values()).any(|actor| !actor.handlers.is_empty());
    let hangs = waits || graph.spins();
    require(
        found.hangs().is_empty() != hangs,
        if hangs { "a hang is missed" } else { "a hang is made up" },
    )?;
    tally.add("known hangs", hangs.into());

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
