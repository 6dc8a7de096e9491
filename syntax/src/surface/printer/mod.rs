//! Syntax as text that parses back to the same tree. This file has the layout and declarations.

mod expression;
mod pattern;
mod types;

use std::fmt::{self, Display, Formatter, Result};

use super::lexer::is_bare_label;
use super::{
    Block, Case, DeclKind, ExprKind, Function, PatternKind, Program, Property, ProtocolKind,
    SessionKind, TypeKind,
};
use crate::Label;

/// Deeper lines are not indented further, so that the text grows no faster than the tree.
const MAX_INDENT: usize = 40;

struct Printer<'a, 'f> {
    out: &'a mut Formatter<'f>,
    indent: usize,
}

impl Printer<'_, '_> {
    fn text(&mut self, text: &str) -> Result {
        self.out.write_str(text)
    }

    /// Lets `write!` take a printer.
    fn write_fmt(&mut self, text: fmt::Arguments<'_>) -> Result {
        self.out.write_fmt(text)
    }

    fn line(&mut self) -> Result {
        write!(self.out, "\n{:1$}", "", 2 * self.indent.min(MAX_INDENT))
    }

    /// `{ … }`, where `inside` starts each of its lines.
    fn indented(&mut self, inside: impl FnOnce(&mut Self) -> Result) -> Result {
        self.text("{")?;
        self.indent += 1;
        inside(self)?;
        self.indent -= 1;
        self.line()?;
        self.text("}")
    }

    /// `{ item, … }`, with one item on each line.
    fn lines<T>(&mut self, items: &[T], item: impl Fn(&mut Self, &T) -> Result) -> Result {
        self.indented(|printer| {
            items.iter().try_for_each(|one| {
                printer.line()?;
                item(printer, one)?;
                printer.text(",")
            })
        })
    }

    fn commas<T>(&mut self, items: &[T], item: impl Fn(&mut Self, &T) -> Result) -> Result {
        items.iter().enumerate().try_for_each(|(index, one)| {
            self.text(if index == 0 { "" } else { ", " })?;
            item(self, one)
        })
    }

    /// `(item, …)`.
    fn tuple<T>(&mut self, items: &[T], item: impl Fn(&mut Self, &T) -> Result) -> Result {
        self.bracket(true, |printer| printer.commas(items, item))
    }

    fn bracket(&mut self, needed: bool, inside: impl FnOnce(&mut Self) -> Result) -> Result {
        self.text(if needed { "(" } else { "" })?;
        inside(self)?;
        self.text(if needed { ")" } else { "" })
    }

    fn label(&mut self, label: Label) -> Result {
        let text = label.as_str();
        if is_bare_label(text) { self.text(text) } else { write!(self, "{text:?}") }
    }

    fn program(&mut self, program: &Program) -> Result {
        program.decls.iter().enumerate().try_for_each(|(index, decl)| {
            self.text(if index == 0 { "" } else { "\n" })?;
            self.declaration(decl)?;
            self.text("\n")
        })
    }

    fn declaration(&mut self, decl: &DeclKind) -> Result {
        match decl {
            DeclKind::Global(text) => return self.text(text),
            DeclKind::Function(function) => return self.function(function),
            DeclKind::Main(body) => return self.text("main ").and_then(|()| self.block(body)),
            DeclKind::Property(property) => return self.property(property),
            DeclKind::Use(extensions) => {
                self.text("use ")?;
                self.commas(extensions, |printer, extension| printer.text(extension.name()))?;
            }
            DeclKind::Import(path) => write!(self, "import {path:?}")?,
            DeclKind::Opaque(name) => write!(self, "type {name}")?,
            DeclKind::Type(name, parameters, ty) => {
                self.text("type ")?;
                self.applied(**name, parameters)?;
                write!(self, " = {ty}")?;
            }
            DeclKind::Variant(name, parameters, cases) => {
                self.text("type ")?;
                self.applied(**name, parameters)?;
                self.cases(cases)?;
            }
            DeclKind::Switch(name, Some(key), ty, session) => {
                write!(self, "switch {name}[{key}]({ty}): {session}")?
            }
            DeclKind::Session(name, session) => write!(self, "session {name} = {session}")?,
            DeclKind::Protocol(name, protocol) => write!(self, "protocol {name} = {protocol}")?,
            DeclKind::Switch(name, None, ty, session) => {
                write!(self, "switch {name}({ty}): {session}")?
            }
            DeclKind::Value(name, ty, value) => write!(self, "def {name}: {ty} = {value}")?,
            DeclKind::Cell(kind, name, ty, value) => {
                write!(self, "{} {name}: {ty} = {value}", kind.name())?
            }
        }
        self.text(";")
    }

    fn cases(&mut self, cases: &[Case]) -> Result {
        self.text(" =")?;
        cases.iter().enumerate().try_for_each(|(index, Case { name, payload })| {
            write!(self, "{} {name}", if index > 0 || cases.len() == 1 { " |" } else { "" })?;
            self.bracket(!payload.is_empty(), |printer| {
                printer.commas(payload, |inner, ty| inner.ty(ty))
            })
        })
    }

    fn property(&mut self, Property { form, name, subject, premise, claim }: &Property) -> Result {
        write!(self, "{} {name} ", form.name())?;
        if let Some((pattern, kind)) = subject {
            write!(self, "for {pattern} in {kind} ")?;
        }
        if let Some(premise) = premise {
            self.block(premise)?;
            self.text(" => ")?;
        }
        self.block(claim)
    }

    fn function(&mut self, function: &Function) -> Result {
        let Function { name, generics, params, result, effect, body } = function;
        self.text("def ")?;
        self.applied(**name, generics)?;
        self.tuple(params, |printer, (pattern, ty)| printer.annotated(pattern, ty))?;
        self.text(": ")?;
        self.result(result, effect.as_ref())?;
        self.text(" ")?;
        self.block(body)
    }
}

macro_rules! display {
    ($($name:ident by $method:ident,)*) => {$(
        impl Display for $name {
            fn fmt(&self, out: &mut Formatter<'_>) -> Result {
                Printer { out, indent: 0 }.$method(self)
            }
        }
    )*};
}

display! {
    Program by program,
    DeclKind by declaration,
    TypeKind by ty,
    SessionKind by session,
    ProtocolKind by protocol,
    ExprKind by expr,
    Block by block,
    PatternKind by pattern,
}
