//! Types, session types and protocols as text.

use std::fmt::{Display, Result};

use super::Printer;
use crate::surface::{Branch, Effect, ProtocolKind, SessionKind, TypeKind};
use crate::{Symbol, deep};

impl Printer<'_, '_> {
    pub(super) fn ty(&mut self, ty: &TypeKind) -> Result {
        deep(|| match ty {
            TypeKind::Unit => self.text("Unit"),
            TypeKind::Bool => self.text("Bool"),
            TypeKind::Int => self.text("Int"),
            TypeKind::String => self.text("String"),
            TypeKind::Pid => self.text("Pid"),
            TypeKind::Hole => self.text("_"),
            TypeKind::Tuple(items) => self.tuple(items, |printer, item| printer.ty(item)),
            TypeKind::Record(fields) => {
                self.text("{ ")?;
                self.commas(fields, |printer, (name, ty)| write!(printer, "{name}: {ty}"))?;
                self.text(" }")
            }
            TypeKind::Name(name, arguments) => self.applied(*name, arguments),
            TypeKind::List(element) => {
                self.text("[")?;
                self.ty(element)?;
                self.text("]")
            }
            TypeKind::AccessPoint(protocol) => {
                self.text("AP")?;
                self.bracket(true, |printer| printer.protocol(protocol))
            }
            TypeKind::Handler(session, state) => {
                self.text("Handler(")?;
                self.session(session)?;
                self.text(", ")?;
                self.ty(state)?;
                self.text(")")
            }
            TypeKind::Function(param, result, effect) => {
                self.bracket(matches!(**param, TypeKind::Function(..)), |inner| inner.ty(param))?;
                self.text(" -> ")?;
                self.result(result, effect.as_ref())
            }
        })
    }

    /// `name<argument, …>`, or just `name`.
    pub(super) fn applied(&mut self, name: Symbol, arguments: &[impl Display]) -> Result {
        self.text(name.as_str())?;
        if arguments.is_empty() {
            return Ok(());
        }
        self.text("<")?;
        self.commas(arguments, |printer, argument| write!(printer, "{argument}"))?;
        self.text(">")
    }

    /// `type effect?`. An effect belongs to the nearest arrow, so one in `result` is bracketed.
    pub(super) fn result(&mut self, result: &TypeKind, effect: Option<&Effect>) -> Result {
        let Some(Effect { pre, post, state }) = effect else { return self.ty(result) };
        self.bracket(matches!(result, TypeKind::Function(..)), |printer| printer.ty(result))?;
        self.text(" [")?;
        self.session(pre)?;
        self.text(" => ")?;
        self.session(post)?;
        if let Some(state) = state {
            self.text("; ")?;
            self.ty(state)?;
        }
        self.text("]")
    }

    pub(super) fn session(&mut self, session: &SessionKind) -> Result {
        deep(|| match session {
            SessionKind::End => self.text("end"),
            SessionKind::Name(name) => self.text(name.as_str()),
            SessionKind::Rec(variable, body) => {
                write!(self, "rec {variable}. ")?;
                self.session(body)
            }
            SessionKind::Choice(peer, direction, branches) => {
                write!(self, "{peer} {direction} ")?;
                match branches.as_slice() {
                    [only] => self.branch(only),
                    _ => self.lines(branches, Self::branch),
                }
            }
            SessionKind::At(protocol, role, labels) => {
                self.protocol(protocol)?;
                write!(self, "@{role}")?;
                labels.iter().try_for_each(|label| {
                    self.text("/")?;
                    self.label(**label)
                })
            }
        })
    }

    fn branch(&mut self, Branch { label, payload, next }: &Branch) -> Result {
        self.label(**label)?;
        self.tuple(payload, |printer, item| printer.ty(item))?;
        self.text(". ")?;
        self.session(next)
    }

    pub(super) fn protocol(&mut self, protocol: &ProtocolKind) -> Result {
        match protocol {
            ProtocolKind::Name(name) => self.text(name.as_str()),
            ProtocolKind::Roles(roles) => self.lines(roles, |printer, (role, session)| {
                write!(printer, "{role}: ")?;
                printer.session(session)
            }),
        }
    }
}
