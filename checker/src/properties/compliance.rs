//! Compliance of each access point's protocol and each session's environment.
//!
//! Compliance speaks of every environment that can be reached, so an ordinary step keeps it. It is
//! decided afresh only for a new protocol and after Lbl-Zap; after any other step, the new
//! environment is checked to be neither unsafe nor stuck itself.

use std::fmt::Display;

use maty_lts::{Action, Bounds, Compliance, Entry, SessionEnv, compliance, crash_robust};
use maty_semantics::Effect;
use maty_syntax::core::Program;
use maty_syntax::{ApName, Protocol, SessionName};
use maty_typing::SessionTyping;

use super::fault::{Fault, Findings};
use super::theorems::Theorems;
use crate::state::actions;
use crate::{Erratum, Property, State, Transition};

/// The erratum, if it explains why this session is stuck: a role is cancelled, and the protocol is
/// compliant but not crash-robust.
pub(crate) fn crash_closure(
    program: &Program,
    typing: &SessionTyping,
    bounds: Bounds,
) -> Option<Erratum> {
    let explained = typing.env.entries().any(|(_, entry)| entry == Entry::Cancelled)
        && compliance(&SessionEnv::initial(typing.protocol), &program.guarantees, bounds)
            == Compliance::Compliant
        && crash_robust(typing.protocol, &program.guarantees, bounds) == Some(false);
    explained.then_some(Erratum::CrashClosure)
}

impl Theorems<'_> {
    pub(super) fn compliant(&self, state: &State, findings: &mut Findings) {
        state
            .env
            .access_points
            .iter()
            .for_each(|(&p, &protocol)| self.protocol(p, protocol, findings));
        state.env.sessions.iter().for_each(|(&s, typing)| self.session(s, typing, true, findings));
    }

    pub(super) fn stays_compliant(&self, step: &Transition, findings: &mut Findings) {
        let moved = match step.effect {
            Effect::NewAp(p, protocol) => return self.protocol(p, protocol, findings),
            Effect::Establish(_, s, _) => vec![(s, false)],
            ref effect => actions(effect)
                .into_iter()
                .map(|(s, action)| (s, matches!(action, Action::Zap(_))))
                .collect(),
        };
        for (s, afresh) in moved {
            if let Some(typing) = step.target.env.sessions.get(&s) {
                self.session(s, typing, afresh, findings);
            }
        }
    }

    fn protocol(&self, p: ApName, protocol: Protocol, findings: &mut Findings) {
        self.decide(
            format_args!("the protocol of {p}"),
            &SessionEnv::initial(protocol),
            || None,
            findings,
        );
    }

    fn session(
        &self,
        s: SessionName,
        typing: &SessionTyping,
        afresh: bool,
        findings: &mut Findings,
    ) {
        let (env, erratum) = (&typing.env, || crash_closure(self.program, typing, self.bounds));
        let subject = format_args!("the environment of {s}");
        if let Some(mismatch) = env.mismatch() {
            return findings.add(Fault::new(
                Property::Compliance,
                None,
                format!("{subject} is unsafe: {mismatch}"),
            ));
        }
        let stuck = env.actions().is_empty() && !env.is_finished();
        if afresh || stuck {
            self.decide(subject, env, erratum, findings);
        }
        // This does not take the compliance check's word, so a fault in that check shows too.
        if stuck {
            findings.add(Fault::new(
                Property::Compliance,
                erratum(),
                format!("{subject} is stuck: {env}"),
            ));
        }
    }

    fn decide(
        &self,
        subject: impl Display,
        env: &SessionEnv,
        erratum: impl Fn() -> Option<Erratum>,
        findings: &mut Findings,
    ) {
        let (erratum, flaw, run) = match compliance(env, &self.program.guarantees, self.bounds) {
            Compliance::Compliant => return,
            Compliance::Unknown(bound) => return findings.undecided = Some(bound),
            Compliance::Unsafe(run) => (None, "is unsafe", run),
            Compliance::Deadlock(run) => (erratum(), "can deadlock", run),
        };
        findings.add(Fault::new(
            Property::Compliance,
            erratum,
            format!("{subject} {flaw}: {}", run.reason()),
        ));
    }
}
