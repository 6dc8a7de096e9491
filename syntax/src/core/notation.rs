//! Core terms as one line in the paper's notation.

use std::fmt::{Display, Write};

use super::{
    Arm, Binder, Child, Program, Recovery, Scope, Term, TermKind, Value, ValueKind, Variable,
};
use crate::types::{CaseType, TypeNames};
use crate::{Label, Symbol, deep};

const DEFAULT_WIDTH: usize = 120;

/// Prints values and computations for people. Annotations are left out, and text past a width
/// becomes `…`, so the time taken follows the width and not the size of the term.
///
/// ```
/// use maty_syntax::core::{Notation, Program, Term, TermKind, Value, ValueKind};
///
/// let ping = TermKind::Send("Ponger".into(), "Ping".into(), ValueKind::Int(41).into());
/// let program = Program::new(ping.into(), maty_syntax::Type::unit());
/// assert_eq!(Notation::new(&program).term(&program.main), "Ponger ! Ping(41)");
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Notation<'a> {
    names: &'a TypeNames,
    width: usize,
}

impl<'a> Notation<'a> {
    /// A printer that calls protocols by the names that `program` gives them.
    pub fn new(program: &'a Program) -> Self {
        Self::with_names(&program.type_names)
    }

    pub(crate) fn with_names(names: &'a TypeNames) -> Self {
        Self { names, width: DEFAULT_WIDTH }
    }

    /// The same printer, abbreviating after `width` characters. Open brackets are still closed.
    #[must_use]
    pub fn with_width(self, width: usize) -> Self {
        Self { width, ..self }
    }

    /// A closed value.
    pub fn value(&self, value: &Value) -> String {
        self.value_in(&mut Scope::default(), value)
    }

    /// A closed computation.
    pub fn term(&self, term: &Term) -> String {
        self.term_in(&mut Scope::default(), term)
    }

    /// A message `ℓ(V)`, without the brackets of a tuple or unit.
    pub fn message(&self, label: Label, payload: &Value) -> String {
        self.print(&mut Scope::default(), |printer| printer.message(label, payload))
    }

    /// A value whose free variables are those of `scope`, which is left as it was.
    pub fn value_in(&self, scope: &mut Scope, value: &Value) -> String {
        self.print(scope, |printer| printer.value(value))
    }

    /// A computation whose free variables are those of `scope`, which is left as it was.
    pub fn term_in(&self, scope: &mut Scope, term: &Term) -> String {
        self.print(scope, |printer| printer.term(term))
    }

    fn print(&self, scope: &mut Scope, work: impl FnOnce(&mut Printer<'_>)) -> String {
        let (out, room) = (String::new(), Some(self.width));
        let mut printer = Printer { names: self.names, scope, out, room, used: Vec::new() };
        work(&mut printer);
        printer.out
    }
}

struct Printer<'a> {
    names: &'a TypeNames,
    scope: &'a mut Scope,
    out: String,
    /// How many more characters fit, or `None` once the text has been cut.
    room: Option<usize>,
    /// The variables with the hint `_` that have been shown in use.
    used: Vec<Variable>,
}

fn is_wildcard(variable: Variable) -> bool {
    variable.hint.as_str() == "_"
}

impl Printer<'_> {
    fn text(&mut self, text: impl Display) {
        let Some(room) = self.room else { return };
        let start = self.out.len();
        _ = write!(self.out, "{text}");
        self.room = room.checked_sub(self.out[start..].chars().count());
        if self.room.is_none() {
            self.out.truncate(start);
            self.out.push('…');
        }
    }

    fn bracket(&mut self, open: &str, close: &str, inside: impl FnOnce(&mut Self)) {
        self.text(open);
        if self.room.is_some() {
            inside(self);
            self.out.push_str(close);
            self.room = self.room.map(|room| room.saturating_sub(close.len()));
        }
    }

    /// Writes binders with `between` them, then the `body` that they scope over.
    fn binding(&mut self, binders: &[Binder], between: &str, body: impl FnOnce(&mut Self)) {
        let (depth, mut wildcards) = (self.scope.variables().len(), Vec::new());
        for (at, binder) in binders.iter().enumerate() {
            self.text(if at == 0 { "" } else { between });
            let (variable, start) = (self.scope.bind(binder.0), self.out.len());
            if is_wildcard(variable) {
                self.text('_');
                wildcards.extend(self.room.map(|_| (variable, start)));
            } else {
                self.text(variable);
            }
        }
        body(self);
        for (variable, start) in wildcards.into_iter().rev() {
            if self.take_use(variable) {
                self.out.replace_range(start..=start, &variable.to_string());
            }
        }
        self.scope.truncate(depth);
    }

    fn take_use(&mut self, variable: Variable) -> bool {
        let before = self.used.len();
        self.used.retain(|&other| other != variable);
        self.used.len() < before
    }

    fn variable(&mut self, index: u32) {
        let Some(variable) = self.scope.get(index) else { return self.text(format!("#{index}")) };
        self.text(variable);
        if is_wildcard(variable) && self.room.is_some() {
            self.used.push(variable);
        }
    }

    fn string(&mut self, text: &str) {
        self.bracket("\"", "\"", |p| {
            for c in text.chars().take(p.room.unwrap_or(0).saturating_add(1)) {
                if c == '\'' { p.text(c) } else { p.text(c.escape_debug()) }
            }
        });
    }

    /// The items of a tuple, without its brackets.
    fn items(&mut self, mut value: &Value) {
        while let (ValueKind::Pair(first, rest), Some(_)) = (value.kind(), self.room) {
            self.value(first);
            self.text(", ");
            value = rest;
        }
        self.value(value);
    }

    fn list(&mut self, list: &Value) {
        // No more items can fit, so a list with a longer spine is taken to end in `[]`.
        let (mut items, mut rest) = (Vec::new(), list);
        while let ValueKind::Cons(head, tail) = rest.kind()
            && items.len() <= self.room.unwrap_or(0)
        {
            items.push(head);
            rest = tail;
        }
        if matches!(rest.kind(), ValueKind::Nil(_) | ValueKind::Cons(..)) {
            return self.bracket("[", "]", |p| p.separated(items, ", ", Self::value));
        }
        items.push(rest);
        self.bracket("(", ")", |p| p.separated(items, " :: ", Self::operand));
    }

    fn separated<T>(
        &mut self,
        items: impl IntoIterator<Item = T>,
        between: &str,
        mut item: impl FnMut(&mut Self, T),
    ) {
        for (at, each) in items.into_iter().enumerate() {
            self.text(if at == 0 { "" } else { between });
            if self.room.is_none() {
                break;
            }
            item(self, each);
        }
    }

    fn message(&mut self, label: Label, payload: &Value) {
        self.text(label);
        let is_unit = matches!(payload.kind(), ValueKind::Unit);
        self.bracket("(", ")", |p| {
            if is_unit {
            } else {
                p.items(payload)
            }
        });
    }

    fn case(&mut self, case: Option<CaseType>, payload: &Value) {
        let (name, arity) = case.map_or(("?", 1), |case| (case.name.as_str(), case.arity));
        self.text(name);
        match arity {
            0 => {}
            1 => self.bracket("(", ")", |p| p.value(payload)),
            _ => self.bracket("(", ")", |p| p.items(payload)),
        }
    }

    fn arms(&mut self, arms: &[Arm], otherwise: Option<&Term>) {
        self.separated(arms, ", ", |p, arm| {
            p.text(format_args!("{}(", arm.case));
            p.binding(&[arm.payload], "", |p| p.then(") ↦ ", &arm.body));
        });
        if let Some(term) = otherwise {
            self.then(if arms.is_empty() { "_ ↦ " } else { ", _ ↦ " }, term);
        }
    }

    /// `let {ℓ: x, …} = V in M`, with just `ℓ` where the variable has that name.
    fn let_record(&mut self, fields: &[(Symbol, Binder)], record: &Value, body: &Term) {
        let (depth, binders) =
            (self.scope.variables().len(), Vec::from_iter(fields.iter().map(|field| field.1)));
        let variables =
            Vec::from_iter(binders.iter().map(|binder| self.scope.bind(binder.0).to_string()));
        self.bracket("let {", "}", |p| {
            p.separated(fields.iter().zip(variables), ", ", |p, ((name, _), x)| {
                p.text(if name.as_str() == x { x } else { format!("{name}: {x}") });
            });
        });
        self.outside(&binders, |p| p.apply(" =", [record]));
        self.then(" in ", body);
        self.scope.truncate(depth);
    }

    fn then(&mut self, text: &str, term: &Term) {
        self.text(text);
        self.term(term);
    }

    fn value(&mut self, value: &Value) {
        if self.room.is_none() {
            return;
        }
        deep(|| match value.kind() {
            ValueKind::Var(index) => self.variable(*index),
            ValueKind::Def(name) => self.text(name),
            ValueKind::Unit => self.text("()"),
            ValueKind::Bool(truth) => self.text(truth),
            ValueKind::Int(number) => self.text(number),
            ValueKind::String(text) => self.string(text),
            ValueKind::Pair(..) => self.bracket("(", ")", |p| p.items(value)),
            ValueKind::Nil(_) | ValueKind::Cons(..) => self.list(value),
            ValueKind::Lam { param, body, .. } => {
                self.text('λ');
                self.binding(&[*param], "", |p| p.then(". ", body));
            }
            ValueKind::Rec { name, param, body, .. } => {
                self.text("rec ");
                self.binding(&[*name, *param], "(", |p| p.then("). ", body));
            }
            ValueKind::Handler { from, state, clauses, .. } => {
                self.text(format_args!("handler {from} "));
                self.binding(&[*state], "", |p| {
                    p.bracket(" {", "}", |p| {
                        p.separated(clauses.iter(), ", ", |p, clause| {
                            p.text(format_args!("{}(", clause.label));
                            p.binding(&[clause.payload], "", |p| p.then(") ↦ ", &clause.body));
                        });
                    });
                });
            }
            ValueKind::AccessPoint(p) => self.text(p),
            ValueKind::Pid(a) => self.text(a),
            ValueKind::Record(..) => self.bracket("{", "}", |p| {
                p.separated(value.fields().into_iter().flatten(), ", ", |p, (name, field)| {
                    p.text(format_args!("{name}: "));
                    p.value(field);
                });
            }),
            ValueKind::Case(_, _, payload) => self.case(value.case().map(|own| own.0), payload),
            ValueKind::Set(_, items) => {
                self.bracket("set([", "])", |p| p.separated(items.iter(), ", ", Self::value))
            }
            ValueKind::Map(_, entries) => {
                self.bracket("dict([", "])", |p| p.separated(entries.iter(), ", ", Self::value))
            }
        });
    }

    /// A value that stands beside others.
    fn operand(&mut self, value: &Value) {
        use ValueKind::{Handler, Int, Lam, Rec};
        match value.kind() {
            Lam { .. } | Rec { .. } | Handler { .. } | Int(..0) => {
                self.bracket("(", ")", |p| p.value(value));
            }
            _ => self.value(value),
        }
    }

    fn apply<'v>(&mut self, head: impl Display, operands: impl IntoIterator<Item = &'v Value>) {
        self.text(head);
        for operand in operands {
            self.text(' ');
            self.operand(operand);
        }
    }

    /// A computation that more text follows.
    fn inner(&mut self, term: &Term) {
        match term.kind() {
            TermKind::Let(..)
            | TermKind::LetPair(..)
            | TermKind::LetRecord(..)
            | TermKind::If(..) => {
                self.bracket("(", ")", |p| p.term(term));
            }
            _ => self.term(term),
        }
    }

    /// `M; N`, which becomes a `let` after all if `N` is seen to use the result.
    fn sequence(&mut self, binder: Binder, first: &Term, rest: &Term) {
        let start = self.out.len();
        self.inner(first);
        let (middle, depth) = (self.out.len(), self.scope.variables().len());
        let variable = self.scope.bind(binder.0);
        self.then("; ", rest);
        self.scope.truncate(depth);
        if self.take_use(variable) {
            self.out.replace_range(middle..=middle, " in");
            self.out.insert_str(start, &format!("let {variable} = "));
        }
    }

    /// Writes a term that comes after some binders but is not in their scope.
    fn outside(&mut self, binders: &[Binder], work: impl FnOnce(&mut Self)) {
        self.scope.truncate(self.scope.variables().len() - binders.len());
        work(self);
        binders.iter().for_each(|binder| _ = self.scope.bind(binder.0));
    }

    fn term(&mut self, term: &Term) {
        use TermKind as T;
        if self.room.is_none() {
            return;
        }
        deep(|| match term.kind() {
            T::Let(x, m, n) if x.0.as_str() == "_" => self.sequence(*x, m, n),
            T::Let(x, m, n) => {
                self.text("let ");
                self.binding(&[*x], "", |p| {
                    p.text(" = ");
                    p.outside(&[*x], |p| p.inner(m));
                    p.then(" in ", n);
                });
            }
            T::LetPair(xy, v, m) => {
                self.text("let (");
                self.binding(xy, ", ", |p| {
                    p.outside(xy, |p| p.apply(") =", [v]));
                    p.then(" in ", m);
                });
            }
            T::Return(v) => self.apply("return", [v]),
            T::App(v, w) => self.separated([v, w], " ", Self::operand),
            T::If(v, m, n) => {
                self.apply("if", [v]);
                self.text(" then ");
                self.inner(m);
                self.then(" else ", n);
            }
            T::Match(v, m, xy, n) => {
                self.apply("match", [v]);
                self.bracket(" {", "}", |p| {
                    p.then("[] ↦ ", m);
                    p.text(", ");
                    p.binding(xy, " :: ", |p| p.then(" ↦ ", n));
                });
            }
            T::Unary(op, v) => self.apply(op.symbol(), [v]),
            T::Binary(op, v, w) => {
                self.separated([v, w], &format!(" {} ", op.symbol()), Self::operand);
            }
            T::Flip => self.text("flip()"),
            T::FairFlip(_) => self.text("fair flip()"),
            T::Load(d) => self.text(format_args!("load {d}")),
            T::Save(d, v) => self.apply(format_args!("{d} :="), [v]),
            T::Ghost(update, v) => {
                self.apply(format_args!("{} :=", update.name), [v]);
                self.bracket(" (", ")", |p| p.separated(update.reads.iter(), ", ", Self::text));
            }
            T::Spawn(actor, m) => {
                self.text("spawn ");
                if let Some(kind) = actor.kind {
                    self.text(format_args!("{kind} "));
                }
                if actor.restarts {
                    self.text("restarts ");
                }
                self.bracket("(", ")", |p| p.term(m));
            }
            T::Send(to, label, v) => {
                self.text(format_args!("{to} ! "));
                self.message(*label, v);
            }
            T::Suspend(v, w, recovery, _) => {
                let head = match recovery {
                    Recovery::Propagate | Recovery::OnFailure(_) => "suspend",
                    Recovery::OnTimeout(_) => "suspend_timeout",
                    Recovery::OnFairTimeout(..) => "fair suspend_timeout",
                };
                self.apply(head, [v, w].into_iter().chain(recovery.callback()));
            }
            T::NewAp(protocol) => {
                self.bracket("newAP[", "]", |p| p.text(p.names.show_protocol(*protocol)));
            }
            T::Register(v, role, w) => {
                self.apply("register", [v]);
                self.apply(format_args!(" {role}"), [w]);
            }
            T::SuspendSend(s, v, w, _) => self.apply(format_args!("suspend! {s}"), [v, w]),
            T::Become(s, v) => self.apply(format_args!("become {s}"), [v]),
            T::IBecome(s, v, w) => self.apply(format_args!("ibecome {s}"), [v, w]),
            T::LetRecord(fields, v, m) => self.let_record(fields, v, m),
            T::Case(v, arms, otherwise) => {
                self.apply("case", [v]);
                self.bracket(" {", "}", |p| p.arms(arms, otherwise.as_ref()));
            }
            T::Primitive(op, _, v) => {
                self.text(op.name());
                self.bracket("(", ")", |p| p.items(v));
            }
            T::Keyed(v, m) => {
                self.apply("with key", [v]);
                self.then(" in ", m);
            }
            // The rest, such as `monitor V W`, are their names and then their children.
            other => {
                self.text(other.form().to_lowercase());
                other.for_each_child(|child, _| match child {
                    Child::Value(v) => self.apply("", [v]),
                    Child::Term(m) => self.bracket(" (", ")", |p| p.term(m)),
                });
            }
        });
    }
}
