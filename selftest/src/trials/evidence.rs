//! Each trace that a search or a run shows is a run of the plain rules, and makes its point.

use std::collections::BTreeSet;
use std::sync::atomic::Ordering::Relaxed;

use maty_checker::{
    Declared, Defect, Erratum, Event, Exploration, Lint, Options, Property, Shown, State, Trace,
    Violation,
};
use maty_lts::{Entry, SessionEnv, compliance, crash_robust};
use maty_semantics::{Effect, Redex, Rule};
use maty_syntax::Name;
use maty_syntax::core::{Form, Program};
use maty_syntax::surface::Decl;
use maty_typing::{Kernel, SessionTyping};

use super::check::{Check, Checked, Failure, ensure};
use crate::reference::{
    Claim, Registration, faulty_operation, is_canonical, is_fair, is_faulty_term, never_stops,
    redexes, rests,
};

/// What the traces of one search or run are held against.
pub struct Evidence<'p> {
    /// The program that was searched or run.
    pub program: &'p Program,
    /// The source of the program. A mutant has none.
    pub decls: &'p [Decl],
    /// The options of that search or run.
    pub options: &'p Options,
}

impl Evidence<'_> {
    /// Fails unless the trace of each of these is a run that makes its point.
    pub fn check(
        &self,
        violations: &[Violation],
        declared: &[Declared],
        defects: &[Defect],
    ) -> Checked {
        for own in violations {
            let what = format!("the violation of {}", own.title());
            self.shows(&what, &own.trace, |taken| self.flaw_of(own, taken))?;
        }
        for (own, trace) in declared.iter().filter_map(|own| Some((own, own.witness.as_ref()?))) {
            let claim = Claim::named(self.decls, self.program, own.name);
            let decides = |claim: Claim| claim.along(trace).decides(trace.steps.len(), false);
            let is_false = claim.and_then(decides) == Some(false);
            let property = self.program.properties.iter().find(|known| known.name == own.name);
            let judged = |state: &State| state.judge(self.program, &property?.claim, None);
            // It is not judged at the start, where `main` has yet to run, unless that spins.
            let is_judged = judged(trace.end()) == Some(true)
                && judged(&trace.start).is_some() == rests(self.program, trace).contains_key(&0);
            self.shows(&format!("the witness of {}", own.name), trace, |_| {
                (is_false || !is_judged).then_some("does not show it")
            })?;
        }
        defects.iter().try_for_each(|own| {
            let at = own.place.and_then(|site| self.program.sites.get(site));
            let is_shown = at.is_none_or(|at| own.message.ends_with(&at.to_string()))
                && if own.lint == Lint::Hangs { self.hangs(own) } else { self.miscalculates(own) };
            let what = format!("`{}`", own.message);
            self.shows(&what, &own.trace, |_| (!is_shown).then_some("does not show it"))
        })
    }

    /// Fails unless `trace` is a run in which `flaw` finds nothing, given the redex of each step.
    pub(super) fn shows(
        &self,
        what: &str,
        trace: &Trace,
        flaw: impl FnOnce(&[Redex]) -> Option<&'static str>,
    ) -> Checked {
        let crashes = trace.steps.iter().filter(|step| step.rule == Rule::Crash).count();
        let is_allowed = trace.start == State::initial(self.program)
            && crashes <= self.options.crash_budget().total(self.options) as usize;
        let flaw = match redexes(self.program, trace).filter(|_| is_allowed) {
            _ if trace.shortened.is_some() && self.is_hurried() => None,
            None => Some("is no run"),
            Some(_) if !is_told_by_its_events(trace) => Some("has other events than it lists"),
            Some(taken) => flaw(&taken),
        };
        flaw.map_or(Ok(()), |flaw| {
            let failure = Failure::new(Check::Traces, format!("the trace of {what} {flaw}"));
            Err(failure.shown_by(self.program, trace.clone()))
        })
    }

    /// Whether there may have been no time left to replay a run, or to cut it.
    fn is_hurried(&self) -> bool {
        self.options.interrupt.load(Relaxed) || self.options.bounds.max_time.is_some()
    }

    fn stops(&self, trace: &Trace) -> bool {
        trace.end().successors(self.program).is_empty()
    }

    fn flaw_of(&self, violation: &Violation, taken: &[Redex]) -> Option<&'static str> {
        let (Violation { trace, .. }, program) = (violation, self.program);
        let (end, bounds) = (trace.end(), self.options.bounds.compliance);
        let is_shown = match violation.property {
            _ if violation.message.contains("the checker itself is at fault") => false,
            Property::Audit => false,
            Property::Assertions => trace
                .steps
                .last()
                .is_some_and(|own| matches!(own.effect, Effect::AssertionFailed(_))),
            Property::Progress => self.stops(trace) && !is_canonical(end),
            Property::Preservation if trace.steps.is_empty() => {
                Kernel::assuming_compliance(program).program().is_err()
            }
            // The run ends at the first step that goes wrong.
            Property::Preservation => {
                let (mut kernel, last) =
                    (Kernel::assuming_compliance(program), trace.steps.len() - 1);
                let mut is_typed =
                    |state: &State| kernel.configuration(&state.env, &state.config).is_ok();
                !is_typed(&trace.start) || is_typed(&trace.before(last))
            }
            Property::Compliance => {
                // An access point that nothing names is collected at once.
                let made = trace.steps.last().and_then(|last| match last.effect {
                    Effect::NewAp(_, protocol) => Some(protocol),
                    _ => None,
                });
                let offered =
                    end.env.access_points.values().copied().chain(made).map(SessionEnv::initial);
                let mut all = offered.chain(end.env.sessions.values().map(|own| own.env.clone()));
                all.any(|env| {
                    compliance(&env, &program.guarantees, bounds).counterexample().is_some()
                })
            }
            Property::GlobalProgress => {
                end.config.queues.keys().any(|s| violation.message.starts_with(&format!("{s} ")))
            }
            Property::Declared(_) => self.breaks_its_claim(violation, taken) != Some(false),
        };
        let is_fragile = |&SessionTyping { protocol, ref env }: &SessionTyping| {
            env.entries().any(|(_, entry)| entry == Entry::Cancelled)
                && compliance(&SessionEnv::initial(protocol), &program.guarantees, bounds)
                    .counterexample()
                    .is_none()
                && crash_robust(protocol, &program.guarantees, bounds) == Some(false)
        };
        let is_explained = match violation.erratum {
            None => true,
            Some(Erratum::SwitchOrder) => {
                end.config.actors.values().any(|own| own.requests.len() > 1)
            }
            Some(_) => end.env.sessions.values().any(is_fragile),
        };
        [(is_shown, "does not show it"), (is_explained, "has an erratum that does not apply")]
            .into_iter()
            .find_map(|(holds, flaw)| (!holds).then_some(flaw))
    }

    /// `None` if the source cannot tell.
    fn breaks_its_claim(&self, violation: &Violation, taken: &[Redex]) -> Option<bool> {
        let Violation { trace, subject, premise, .. } = violation;
        let claim = Claim::named(self.decls, self.program, violation.name()?)?;
        if !claim.form().is_liveness() {
            // No run can show that nothing is reachable.
            let is_unmet = claim.form() == Form::Reachable;
            let actor = trace.steps.last().and_then(|last| last.actor);
            return Some(
                is_unmet
                    || *subject == actor.filter(|_| claim.form() == Form::Step)
                        && claim.along(trace).decides(trace.steps.len(), self.stops(trace))?,
            );
        }
        let is_whole = match trace.cycle {
            None => self.stops(trace),
            Some(start) => {
                let form = |state: &State| state.observable(self.program).canonical();
                *premise <= Some(start)
                    && form(&trace.before(start)) == form(trace.end())
                    && is_fair(self.program, trace, start, taken)
            }
        };
        Some(is_whole && claim.along(trace).is_owed(premise.unwrap_or(0), *subject)?)
    }

    fn hangs(&self, Defect { actor, place, message, trace, .. }: &Defect) -> bool {
        let (program, config) = (self.program, &trace.end().config);
        let Some((a, actor)) = actor.and_then(|a| Some((a, config.actor(a)?))) else {
            return false;
        };
        let waits =
            actor.handlers.values().any(|own| program.unfold(&own.handler).site() == *place);
        let is_left = |own: Registration| {
            (own.a, own.place(program, config)) == (a, *place)
                && own.hangs(program, config) != Some(false)
        };
        let has_a_crash = trace.steps.iter().any(|step| matches!(step.effect, Effect::Crash(_)));
        message.contains(&format!(" {a} "))
            && match self.stops(trace) {
                true => waits || !has_a_crash && Registration::all(config).any(is_left),
                false => never_stops(program, config, a, |_| true),
            }
    }

    fn miscalculates(&self, Defect { actor, place, message, trace, .. }: &Defect) -> bool {
        match (*actor, trace.steps.last()) {
            (Some(a), last) => last.is_some_and(|last| {
                let source = trace.before(trace.steps.len() - 1);
                last.actor == Some(a)
                    && faulty_operation(&source.config, a).is_some_and(|own| own.site() == *place)
            }),
            (None, None) if message.contains(" in a constant") => {
                (self.program.constant_faults.iter())
                    .any(|own| own.site() == *place && is_faulty_term(own))
            }
            (None, _) => {
                message.contains(" in the property ") && !rests(self.program, trace).is_empty()
            }
        }
    }

    /// Cuts the runs of `found`, and compares each with what it was.
    pub fn cut(&self, found: &mut Exploration) -> Checked {
        let places =
            |own: &Exploration| Vec::from_iter(own.defects.iter().map(|own| (own.lint, own.place)));
        let (whole, defects) = (found.violations.clone(), places(found));
        found.shrink(self.program, self.options);
        ensure(places(found) == defects, Check::Traces, || {
            "once it is cut, a trace is of another defect".into()
        })?;
        whole.iter().zip(&found.violations).try_for_each(|(whole, cut)| self.is_cut(whole, cut))?;
        let mut short = found.clone();
        short.shorten(self.options, Shown::Steps);
        let is_right = found
            .violations
            .iter()
            .zip(&short.violations)
            .all(|(cut, end)| is_the_end_of(cut, end));
        ensure(is_right, Check::Traces, || {
            "once it is shortened, a trace is not the end of its run".into()
        })
    }

    /// `cut` is what is left of `whole`. If it ends in a false assertion, that needs each event.
    fn is_cut(&self, whole: &Violation, cut: &Violation) -> Checked {
        let (before, events) = (whole.trace.events().len(), cut.trace.events());
        let crashes = |own: &Violation| {
            own.trace.steps.iter().filter(|step| step.rule == Rule::Crash).count()
        };
        // Only the message of an assertion has no names in it.
        let is_another_assertion =
            cut.property == Property::Assertions && whole.message != cut.message;
        let flaw = if (whole.property, whole.erratum) != (cut.property, cut.erratum)
            || is_another_assertion
        {
            Some("is of another fault")
        } else if crashes(cut) > crashes(whole) {
            Some("has more crashes")
        } else if cut.trace.left_out == 0
            && crashes(cut) == crashes(whole)
            && cut.trace.steps.len() != whole.trace.steps.len()
        {
            Some("is another, though it leaves nothing out")
        } else if events.len() + cut.trace.left_out != before {
            Some("miscounts what it leaves out")
        } else if cut.property == Property::Assertions
            && !self.is_hurried()
            && has_a_needless_event(&cut.trace, &events)
        {
            Some("keeps an event that nothing depends on")
        } else {
            None
        };
        flaw.map_or(Ok(()), |flaw| {
            let message = format!("once it is cut, the trace of {} {flaw}", cut.title());
            Err(Failure::new(Check::Traces, message).shown_by(self.program, cut.trace.clone()))
        })
    }
}

/// Whether `short` has the last steps of `whole`, from the state before them, and says how many it lacks.
fn is_the_end_of(whole: &Violation, short: &Violation) -> bool {
    let (run, end, dropped) = (&whole.trace, &short.trace, short.trace.dropped());
    let moved = |length: Option<usize>| length?.checked_sub(dropped);
    dropped + end.steps.len() == run.steps.len()
        && end.steps.is_empty() == run.steps.is_empty()
        && end.shortened.is_some() == (dropped > 0 || run.shortened.is_some())
        && (end.cycle, short.premise) == (moved(run.cycle), moved(whole.premise))
        && end.start == *run.before(dropped)
        && (dropped == 0 || (0..end.steps.len()).all(|at| end.after(at) == run.after(dropped + at)))
}

/// Each step is the cause of some events, or else is in the latest event of the thread that takes it.
fn is_told_by_its_events(trace: &Trace) -> bool {
    let events = trace.events();
    let mut owners = vec![Vec::new(); trace.steps.len()];
    for event in &events {
        event.cause.iter().chain(&event.steps).for_each(|&at| owners[at].push(event));
    }
    let is_placed = |(at, step): (usize, &maty_checker::TraceStep)| {
        let source = trace.before(at);
        let actor = step.actor.and_then(|a| source.config.actor(a));
        let actors = Vec::from_iter(owners[at].iter().map(|event| event.actor));
        match &step.effect {
            Effect::Establish(_, _, roles) if step.rule == Rule::Init => {
                BTreeSet::from_iter(actors) == roles.iter().map(|own| Some(own.2)).collect()
            }
            _ if actors != [step.actor] => false,
            _ if actor.is_none_or(|actor| actor.idle_state().is_some()) => {
                owners[at][0].cause == Some(at)
            }
            _ => {
                let latest =
                    events.iter().rfind(|own| own.actor == step.actor && own.first() <= at);
                latest == Some(owners[at][0]) && owners[at][0].last() >= at
            }
        }
    };
    trace.steps.iter().enumerate().all(is_placed) && events.is_sorted_by_key(Event::first)
}

/// Whether some event shares no name with a later one, but for sessions that it only reads.
fn has_a_needless_event(trace: &Trace, events: &[Event]) -> bool {
    let names = |group: &[Event], is_wanted: fn(&Effect) -> bool| {
        let mut names =
            BTreeSet::from_iter(group.iter().filter_map(|own| own.actor.map(Name::from)));
        let steps = group.iter().flat_map(|own| own.cause.iter().chain(&own.steps));
        for effect in steps.map(|&at| &trace.steps[at].effect).filter(|&own| is_wanted(own)) {
            _ = effect.rename(&mut |name| {
                names.insert(name);
                name.index()
            });
        }
        names
    };
    let is_outward = |effect: &Effect| {
        !matches!(effect, Effect::Receive(..) | Effect::Suspend(_) | Effect::Finish(..))
    };
    // The events of one E-Init stay or go together.
    let groups = Vec::from_iter(events.chunk_by(|one, next| one.first() == next.first()));
    groups.iter().enumerate().any(|(at, &group)| {
        let written = names(group, is_outward);
        group.iter().all(|event| event.last() + 1 < trace.steps.len())
            && groups[at + 1..].iter().all(|later| written.is_disjoint(&names(later, |_| true)))
    })
}
