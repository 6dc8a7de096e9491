//! What a thread does that can be seen from outside it.

use std::collections::{BTreeMap, VecDeque};
use std::fmt;

use maty_syntax::core::Value;
use maty_syntax::surface::{Block, Expr};
use maty_syntax::{ActorName, ApName, Endpoint, Label, Role, Symbol};

use maty_generators::datum::{Datum, Variables};

/// One effect of a thread.
pub(super) enum Act<'p> {
    Send(Role, Label, Datum<'p>),
    /// The block of the new actor, and whether that restarts.
    Spawn(&'p Block, Variables<'p>, bool),
    Save(Symbol, Datum<'p>),
    /// The value is worked out only when the step is taken, since other threads may change the ghosts.
    Ghost(Symbol, &'p Expr, Variables<'p>),
    Print(Datum<'p>),
    /// With the name that its protocol is written as, unless that is written out.
    NewAp(Option<Symbol>),
    Register(ApName, Role, Datum<'p>),
    Monitor(ActorName, Datum<'p>),
    Request(Switch<'p>, Datum<'p>),
    Assert(bool),
    /// A choice, with all that it may give.
    Choose(Vec<Datum<'p>>),
    /// An `ibecome` resumes a session.
    Enter(Switch<'p>),
    /// An `ibecome` finds none.
    Miss,
    /// The thread that waited at an `ibecome` goes on.
    Return,
    Raise,
    /// The thread stops, with the actor's next state.
    Stop(Parting<'p>, Datum<'p>),
    /// The prediction ends here: the run is over, or the thread is too long.
    Unknown,
}

/// What becomes of a thread's endpoint when the thread stops.
pub(super) enum Parting<'p> {
    Finish,
    Leave,
    Wait(Waiting<'p>),
    Park(Switch<'p>, Datum<'p>),
}

/// A stored handler.
#[derive(Clone)]
pub(super) struct Waiting<'p> {
    pub handler: Datum<'p>,
    pub recovery: Option<Datum<'p>>,
    pub is_timed: bool,
}

/// The name of a switch, with its key or `()`.
pub(super) type Switch<'p> = (Symbol, Datum<'p>);

/// An actor's send-suspended sessions, oldest first, each with its function.
pub(super) type Parked<'p> = BTreeMap<Switch<'p>, VecDeque<(Endpoint, Datum<'p>)>>;

/// The durables or ghosts that have been given a value.
pub(super) type Cells<'p> = BTreeMap<Symbol, Datum<'p>>;

/// What the source leaves open, and the run has decided.
pub(super) enum Answer {
    Choice(Value),
    Actor(ActorName),
    AccessPoint(ApName),
}

/// A phrase that follows "should".
impl fmt::Display for Act<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Send(to, label, payload) => write!(out, "send {label} to {to} with {payload}"),
            Self::Spawn(..) => write!(out, "spawn"),
            Self::Save(name, value) => write!(out, "save {value} as {name}"),
            Self::Ghost(name, value, _) => write!(out, "make {name} the value of {value}"),
            Self::Print(value) => write!(out, "print {value}"),
            Self::NewAp(_) => write!(out, "make an access point"),
            Self::Register(p, role, _) => write!(out, "register as {role} at {p}"),
            Self::Monitor(b, _) => write!(out, "monitor {b}"),
            Self::Request((name, _), payload) => write!(out, "ask for {name} with {payload}"),
            Self::Assert(holds) => write!(out, "find an assertion {holds}"),
            Self::Choose(options) => {
                let options = Vec::from_iter(options.iter().map(ToString::to_string));
                write!(out, "choose among [{}]", options.join(", "))
            }
            Self::Enter((name, _)) => write!(out, "resume the oldest session under {name}"),
            Self::Miss => write!(out, "find no session to resume"),
            Self::Return => write!(out, "return to its innermost ibecome"),
            Self::Raise => write!(out, "raise"),
            Self::Stop(Parting::Finish, state) => write!(out, "finish with the state {state}"),
            Self::Stop(Parting::Leave, state) => write!(out, "leave with the state {state}"),
            Self::Stop(_, state) => write!(out, "suspend with the state {state}"),
            Self::Unknown => write!(out, "do what is not known"),
        }
    }
}
