//! The constructs that are written like calls.
//!
//! The parser, the printer and the formatter take each for an ordinary call. Its name is in the
//! outermost scope, so any variable or definition hides it, and it is elaboration that finds which
//! calls are built-ins. A new one needs a variant of [`Builtin`], a row of [`FORMS`] and an arm of
//! [`Arguments::read`].

use super::{Expr, ExprKind, Located};
use crate::{ActorKind, Diagnostic, Extension, Label, Role, Source, Span, Symbol};

/// A call of a built-in, with its arguments sorted out.
#[derive(Clone, Debug)]
pub enum Builtin<'e> {
    /// `flip()`.
    Flip,
    /// `assert(condition)`, or `assert(condition, message)`.
    Assert(&'e Expr, Option<&'e Expr>),
    /// `register(ap, Role, callback)`.
    Register(&'e Expr, Located<Role>, &'e Expr),
    /// `suspend(handler, state)`, or `suspend(handler, state, onFailure)`.
    Suspend(&'e Expr, &'e Expr, Option<&'e Expr>),
    /// `suspend_timeout(handler, state, onFailure)`.
    SuspendTimeout(&'e Expr, &'e Expr, &'e Expr),
    /// `monitor(pid, callback)`.
    Monitor(&'e Expr, &'e Expr),
    /// `leave(state)`.
    Leave(&'e Expr),
    /// `suspend_send(Switch, function, state)`.
    SuspendSend(SwitchName<'e>, &'e Expr, &'e Expr),
    /// `become(Switch, payload)`.
    Become(SwitchName<'e>, &'e Expr),
    /// `ibecome(Switch, payload, state)`.
    IBecome(SwitchName<'e>, &'e Expr, &'e Expr),
    /// `later(callback)`.
    Later(&'e Expr),
    /// `print(value)`.
    Print(&'e Expr),
    /// An observer, in a property.
    Observe(Observer),
}

/// `Name`, or `Name[key]`.
#[derive(Clone, Copy, Debug)]
pub struct SwitchName<'e> {
    /// The name that the switch is declared with.
    pub name: &'e Located<Symbol>,
    /// Its key.
    pub key: Option<&'e Expr>,
}

/// What a property reads of a configuration.
#[derive(Clone, Debug)]
pub enum Observer {
    /// `states(Kind)`.
    States(Located<ActorKind>),
    /// `queued(Protocol, label)`.
    Queued(Located<Symbol>, Located<Label>),
    /// `sessions(Protocol)`.
    Sessions(Located<Symbol>),
    /// `stored(Kind, name)`.
    Stored(Located<ActorKind>, Located<Symbol>),
}

/// Each built-in's name and parameters. One that ends in `?` may be left out.
const FORMS: &[(&str, &[&str])] = &[
    ("assert", &["condition", "message?"]),
    ("become", &[Builtin::SWITCH, "payload"]),
    ("flip", &[]),
    ("ibecome", &[Builtin::SWITCH, "payload", "state"]),
    ("later", &["callback"]),
    ("leave", &["state"]),
    ("monitor", &["pid", "callback"]),
    ("print", &["value"]),
    ("queued", &[Builtin::PROTOCOL, LABEL]),
    ("register", &["ap", "Role", "callback"]),
    ("sessions", &[Builtin::PROTOCOL]),
    ("states", &["Kind"]),
    ("stored", &["Kind", "durable"]),
    ("suspend", &["handler", "state", "onFailure?"]),
    ("suspend_send", &[Builtin::SWITCH, "function", "state"]),
    ("suspend_timeout", &["handler", "state", "onFailure"]),
];

pub(super) const LABEL: &str = "label";

impl<'e> Builtin<'e> {
    /// The parameter that takes the name of a switch.
    pub const SWITCH: &'static str = "Switch";
    /// The parameter that takes the name of a protocol.
    pub const PROTOCOL: &'static str = "Protocol";

    /// The parameters of the built-in that is called `word`, if there is one.
    pub fn parameters(word: &str) -> Option<&'static [&'static str]> {
        FORMS.iter().find(|(name, _)| *name == word).map(|&(_, parameters)| parameters)
    }

    /// What `call` is, if it calls the name of a built-in and nothing hides that name.
    pub fn of(call: &'e Expr) -> Option<Result<Self, Misuse>> {
        let ExprKind::Call(function, given) = call.kind() else { return None };
        let ExprKind::Name(word) = **function else { return None };
        let parameters = Self::parameters(word.as_str())?;
        let close = (call.span.end.saturating_sub(1)..call.span.end).into();
        let mut arguments = Arguments { word, parameters, given, taken: 0, close };
        Some(arguments.read().and_then(|builtin| match given.get(arguments.taken) {
            Some(extra) => Err(arguments.misuse(extra.span, "no more arguments")),
            None => Ok(builtin),
        }))
    }

    /// The extension that it belongs to, with what to call it when that is off.
    pub fn extension(&self) -> Option<(Extension, &'static str)> {
        Some(match self {
            Self::Monitor(..) => (Extension::Failure, "`monitor`"),
            Self::Leave(_) => (Extension::Failure, "`leave`"),
            Self::Suspend(_, _, Some(_)) => (Extension::Failure, "a failure callback"),
            Self::SuspendTimeout(..) => (Extension::Failure, "`suspend_timeout`"),
            Self::SuspendSend(..) => (Extension::Switching, "`suspend_send`"),
            Self::Become(..) => (Extension::Switching, "`become`"),
            Self::IBecome(..) => (Extension::Switching, "`ibecome`"),
            _ => return None,
        })
    }

    /// The switch that it acts on.
    pub fn switch(&self) -> Option<SwitchName<'e>> {
        match *self {
            Self::SuspendSend(switch, ..) | Self::Become(switch, _) | Self::IBecome(switch, ..) => {
                Some(switch)
            }
            _ => None,
        }
    }
}

/// Arguments that do not fit a built-in.
#[derive(Clone, Debug)]
pub struct Misuse {
    span: Span,
    wanted: String,
    usage: String,
}

impl Misuse {
    /// The error, for a call that was written in `source`.
    pub fn diagnostic(&self, source: &Source) -> Diagnostic {
        let error = Diagnostic::malformed(format!("expected {}", self.wanted));
        error.at(source, self.span).note(format!("write `{}`", self.usage))
    }
}

struct Arguments<'e> {
    word: Symbol,
    parameters: &'static [&'static str],
    given: &'e [Expr],
    taken: usize,
    /// The closing bracket.
    close: Span,
}

impl<'e> Arguments<'e> {
    fn read(&mut self) -> Result<Builtin<'e>, Misuse> {
        use Builtin as B;
        const OF_A_PROTOCOL: &str = "the name of a protocol";
        const A_KIND: &str = "a kind of actor";
        Ok(match self.word.as_str() {
            "assert" => B::Assert(self.expr()?, self.optional()),
            "become" => B::Become(self.switch()?, self.expr()?),
            "flip" => B::Flip,
            "ibecome" => B::IBecome(self.switch()?, self.expr()?, self.expr()?),
            "later" => B::Later(self.expr()?),
            "leave" => B::Leave(self.expr()?),
            "monitor" => B::Monitor(self.expr()?, self.expr()?),
            "print" => B::Print(self.expr()?),
            "queued" => B::Observe(Observer::Queued(self.capital(OF_A_PROTOCOL)?, self.label()?)),
            "register" => B::Register(self.expr()?, self.capital("a role")?, self.expr()?),
            "sessions" => B::Observe(Observer::Sessions(self.capital(OF_A_PROTOCOL)?)),
            "states" => B::Observe(Observer::States(self.capital(A_KIND)?)),
            "stored" => B::Observe(Observer::Stored(self.capital(A_KIND)?, self.durable()?)),
            "suspend" => B::Suspend(self.expr()?, self.expr()?, self.optional()),
            "suspend_send" => B::SuspendSend(self.switch()?, self.expr()?, self.expr()?),
            "suspend_timeout" => B::SuspendTimeout(self.expr()?, self.expr()?, self.expr()?),
            word => unreachable!("`{word}` has a row, so it needs an arm"),
        })
    }

    fn optional(&mut self) -> Option<&'e Expr> {
        let argument = self.given.get(self.taken)?;
        self.taken += 1;
        Some(argument)
    }

    fn expr(&mut self) -> Result<&'e Expr, Misuse> {
        self.optional().ok_or_else(|| {
            self.misuse(self.close, &format!("the argument `{}`", self.parameters[self.taken]))
        })
    }

    /// A name with a capital, which the parser has taken for a case.
    fn capital<N: From<&'static str>>(&mut self, what: &str) -> Result<Located<N>, Misuse> {
        let argument = self.expr()?;
        match argument.kind() {
            ExprKind::Case(name, payload) if payload.is_empty() => {
                Ok(Located::new(name.as_str().into(), name.span))
            }
            _ => Err(self.misuse(argument.span, &format!("{what} (with a capital letter)"))),
        }
    }

    fn durable(&mut self) -> Result<Located<Symbol>, Misuse> {
        let argument = self.expr()?;
        match **argument {
            ExprKind::Name(name) => Ok(Located::new(name, argument.span)),
            _ => Err(self.misuse(argument.span, "the name of a durable")),
        }
    }

    fn switch(&mut self) -> Result<SwitchName<'e>, Misuse> {
        let argument = self.expr()?;
        match argument.kind() {
            ExprKind::Case(name, payload) if payload.is_empty() => {
                Ok(SwitchName { name, key: None })
            }
            ExprKind::Key(name, key) => Ok(SwitchName { name, key: Some(key) }),
            _ => Err(self.misuse(argument.span, "the name of a switch (with a capital letter)")),
        }
    }

    fn label(&mut self) -> Result<Located<Label>, Misuse> {
        let argument = self.expr()?;
        let text = match argument.kind() {
            ExprKind::Label(label) => label.as_str(),
            ExprKind::Name(name) => name.as_str(),
            ExprKind::Case(name, payload) if payload.is_empty() => name.as_str(),
            ExprKind::String(text) => text,
            ExprKind::Bool(value) => &value.to_string(),
            ExprKind::Int(value @ 0..) => &value.to_string(),
            ExprKind::Raise => "raise",
            _ => return Err(self.misuse(argument.span, "a label")),
        };
        Ok(Located::new(Label::new(text), argument.span))
    }

    fn misuse(&self, span: Span, wanted: &str) -> Misuse {
        let required = Vec::from_iter(required(self.parameters));
        Misuse {
            span,
            wanted: wanted.into(),
            usage: format!("{}({})", self.word, required.join(", ")),
        }
    }
}

/// The `parameters` that cannot be left out.
pub(super) fn required(parameters: &[&'static str]) -> impl Iterator<Item = &'static str> {
    parameters.iter().copied().filter(|parameter| !parameter.ends_with('?'))
}
