//! Failed premises, and the comparisons that report them.

use std::fmt;

use maty_lts::{Compliance, SessionEnv, compliance};
use maty_syntax::core::{Binder, Term, Value};
use maty_syntax::types::Tree;
use maty_syntax::{Extension, Session, Type};

use super::{After, Before, Checked, Kernel};
use crate::Rule;

/// A premise that does not hold.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct TypeError {
    /// The rule that has the premise.
    pub rule: Rule,
    /// What is wrong.
    pub message: String,
    /// The innermost part of the configuration that it is in.
    pub place: Option<String>,
    /// Whether the premise is a compliance check that reached its bound, and so may yet be true.
    pub inconclusive: bool,
}

impl TypeError {
    pub(super) fn new(rule: Rule, message: impl Into<String>) -> Self {
        Self { rule, message: message.into(), place: None, inconclusive: false }
    }

    pub(super) fn within(self, place: impl Fn() -> String) -> Self {
        Self { place: self.place.or_else(|| Some(place())), ..self }
    }
}

impl fmt::Display for TypeError {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{}: {}", self.rule, self.message)?;
        self.place.iter().try_for_each(|place| write!(out, ", in {place}"))
    }
}

impl std::error::Error for TypeError {}

impl Kernel<'_> {
    /// `what` is `found`, but must be as `wanted` describes.
    pub(super) fn unexpected(
        &self,
        rule: Rule,
        what: &str,
        found: Tree,
        wanted: &str,
    ) -> TypeError {
        TypeError::new(
            rule,
            format!("{what} is {}, not {wanted}", self.program.type_names.show(found)),
        )
    }

    fn same(&self, rule: Rule, what: &str, found: Tree, wanted: Tree) -> Checked<()> {
        if found == wanted {
            Ok(())
        } else {
            Err(self.unexpected(rule, what, found, &self.program.type_names.show(wanted)))
        }
    }

    pub(super) fn same_type(
        &self,
        rule: Rule,
        what: &str,
        found: Type,
        wanted: Type,
    ) -> Checked<()> {
        self.same(rule, what, found.tree(), wanted.tree())
    }

    pub(super) fn same_session(
        &self,
        rule: Rule,
        what: &str,
        found: Session,
        wanted: Session,
    ) -> Checked<()> {
        self.same(rule, what, found.tree(), wanted.tree())
    }

    pub(super) fn same_after(&self, rule: Rule, found: After, wanted: After) -> Checked<()> {
        self.same_session(rule, "the session type at the end", found.1, wanted.1)?;
        self.same_type(rule, "the type of the result", found.0, wanted.0)
    }

    /// The premise `Γ ⊢ V : A`, for a given `A`.
    pub(super) fn value_is(
        &mut self,
        rule: Rule,
        what: &str,
        value: &Value,
        wanted: Type,
    ) -> Checked<()> {
        let found = self.value(value)?;
        if found == wanted {
            Ok(())
        } else {
            self.same_type(rule, &format!("the type of {what}"), found, wanted)
        }
    }

    /// The premise `Γ, x̃ : Ã | C | S ▷ M : B ◁ T`, for a given `B` and `T`.
    pub(super) fn body_is(
        &mut self,
        rule: Rule,
        bindings: &[(Binder, Type)],
        before: Before,
        body: &Term,
        wanted: After,
    ) -> Checked<()> {
        let found = self.under(bindings, |kernel| kernel.computation(before, body))?;
        self.same_after(rule, found, wanted)
    }

    /// The side condition that the program's calculus has `extension`, and so has `rule`.
    pub(super) fn enabled(&self, rule: Rule, extension: Extension) -> Checked<()> {
        // An injected crash cascades by `raise`, so at run time every calculus has that.
        if rule == Rule::Raise && !self.env.actors.is_empty() {
            return Ok(());
        }
        let refuse =
            || TypeError::new(rule, format!("the program does not have the extension {extension}"));
        self.program.extensions.has(extension).then_some(()).ok_or_else(refuse)
    }

    /// The premise `compliant(Δ)`. An unknown answer does not pass.
    pub(super) fn compliant(&self, rule: Rule, env: impl FnOnce() -> SessionEnv) -> Checked<()> {
        match self.compliance.map(|bounds| compliance(&env(), &self.program.guarantees, bounds)) {
            None | Some(Compliance::Compliant) => Ok(()),
            Some(Compliance::Unsafe(run) | Compliance::Deadlock(run)) => Err(TypeError::new(
                rule,
                format!("the protocol is not compliant: {}", run.reason()),
            )),
            Some(Compliance::Unknown(bound)) => Err(TypeError {
                inconclusive: true,
                ..TypeError::new(rule, format!("compliance is unknown: {bound}"))
            }),
        }
    }
}
