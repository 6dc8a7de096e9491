//! The grammar of values `V, W` and computations `M, N`, each of which can hold the other.

use std::hash::{Hash, Hasher};
use std::sync::Arc;

use super::table::{binders, children};
use super::{BinaryOp, Hint, Node, Primitive, SwitchName, UnaryOp};
use crate::types::Tree;
use crate::{ActorKind, ActorName, ApName, Label, Protocol, Role, Session, Symbol, Type};

/// A value `V`. Build one from its [`ValueKind`] with `into`.
pub type Value = Node<ValueKind>;

/// The name that a bound variable is shown with.
pub type Binder = Hint<Symbol>;

/// The forms of a value.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum ValueKind {
    /// A variable, by the number of binders between it and its own.
    Var(u32),
    /// A function or handler that the program defines. It stands for its definition.
    Def(Symbol),
    /// `()`.
    Unit,
    /// `true` or `false`.
    Bool(bool),
    /// A 64-bit integer.
    Int(i64),
    /// A string.
    String(Arc<str>),
    /// `(V, W)`.
    Pair(Value, Value),
    /// `[]`, with the type of its elements.
    Nil(Type),
    /// `V :: W`.
    Cons(Value, Value),
    /// `λx. M`.
    Lam {
        /// The type of the whole function.
        ty: Type,
        /// `x`, which is index 0 in the body.
        param: Binder,
        /// `M`.
        body: Term,
    },
    /// `rec f(x). M`.
    Rec {
        /// The type of the whole function.
        ty: Type,
        /// `f`, which is index 1 in the body.
        name: Binder,
        /// `x`, which is index 0 in the body.
        param: Binder,
        /// `M`.
        body: Term,
    },
    /// `handler p st {ℓᵢ(xᵢ) ↦ Mᵢ}`.
    Handler {
        /// The type of the whole handler.
        ty: Type,
        /// `p`.
        from: Role,
        /// `st`, which is index 1 in each clause.
        state: Binder,
        /// The clauses, in the order of their labels.
        clauses: Arc<[Clause]>,
    },
    /// The name of an access point; it arises only at run time.
    AccessPoint(ApName),
    /// The name of an actor; it arises only at run time, with failure.
    Pid(ActorName),
    /// `{ℓᵢ: Vᵢ}`, with its type, which has the names of the fields in this order.
    Record(Type, Arc<[Value]>),
    /// `ℓ(V)`, with its variant type and the index of `ℓ` there. A case with no payload has `()`.
    Case(Type, usize, Value),
    /// A set, with its type. The items are closed, and rise by [`Value::compare`].
    Set(Type, Arc<[Value]>),
    /// A map, with its type. The entries are pairs, whose keys are like the items of a set.
    Map(Type, Arc<[Value]>),
}

children! { ValueKind:
    Var(index);
    Def(name);
    Unit;
    Bool(b);
    Int(n);
    String(text);
    Pair(v, w);
    Nil(element);
    Cons(v, w);
    Lam { ty, param, body / 1 };
    Rec { ty, name, param, body / 2 };
    Handler { ty, from, state, clauses / 2 };
    AccessPoint(p);
    Pid(a);
    Record(ty, vs);
    Case(ty, index, v);
    Set(ty, vs);
    Map(ty, vs);
}

/// A handler clause `ℓ(x) ↦ M`.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Clause {
    /// `ℓ`.
    pub label: Label,
    /// `x`, which is index 0 in the body.
    pub payload: Binder,
    /// `M`.
    pub body: Term,
}

/// A computation `M`. Build one from its [`TermKind`] with `into`.
pub type Term = Node<TermKind>;

/// The type and postcondition chosen for a computation that never returns, where any would do.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Exit {
    /// The type.
    pub ty: Type,
    /// The postcondition.
    pub post: Session,
}

/// What `spawn` says of the actor that it makes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct NewActor {
    /// The `Kind` of `spawn Kind M`.
    pub kind: Option<ActorKind>,
    /// The type of its state.
    pub state: Type,
    /// Whether another takes its place after each crash.
    pub restarts: bool,
}

/// An actor of no kind, with this state type.
impl From<Type> for NewActor {
    fn from(state: Type) -> Self {
        Self { kind: None, state, restarts: false }
    }
}

/// Hashes order the names in a dump, so having no kind adds nothing to one.
impl Hash for NewActor {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        self.kind.iter().for_each(|kind| kind.hash(hasher));
        self.state.hash(hasher);
        if self.restarts {
            hasher.write_u8(1);
        }
    }
}

/// The number of a place that is marked `fair`. Unlike a mark it counts for equality, since each
/// such place is owed its own fairness.
pub type Fair = u32;

/// The left of `g := …`, with the ghosts that the right reads.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct GhostUpdate {
    /// `g`.
    pub name: Symbol,
    /// The ghosts that its new value depends on.
    pub reads: Arc<[Symbol]>,
}

/// What a suspended handler does if its message never comes.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Recovery {
    /// `suspend V W`, which the paper reads as having the callback `λst. raise`.
    Propagate,
    /// `suspend U V W`: run `W` if the sender is cancelled.
    OnFailure(Value),
    /// `suspend_timeout U V W`: run `W` if the sender is cancelled or the handler times out.
    OnTimeout(Value),
    /// The same, at this place marked `fair`.
    OnFairTimeout(Fair, Value),
}

impl Recovery {
    /// Whether the handler may time out.
    pub fn is_timed(&self) -> bool {
        matches!(self, Self::OnTimeout(_) | Self::OnFairTimeout(..))
    }

    /// The callback, where one is written.
    pub fn callback(&self) -> Option<&Value> {
        match self {
            Self::Propagate => None,
            Self::OnFailure(callback)
            | Self::OnTimeout(callback)
            | Self::OnFairTimeout(_, callback) => Some(callback),
        }
    }

    /// The same recovery with its callback changed.
    #[must_use]
    pub fn map(&self, change: impl FnOnce(&Value) -> Value) -> Self {
        match self {
            Self::Propagate => Self::Propagate,
            Self::OnFailure(callback) => Self::OnFailure(change(callback)),
            Self::OnTimeout(callback) => Self::OnTimeout(change(callback)),
            Self::OnFairTimeout(fair, callback) => Self::OnFairTimeout(*fair, change(callback)),
        }
    }
}

/// The forms of a computation. Fields are in the order in which the paper writes them, and where
/// two variables are bound, the second is index 0.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum TermKind {
    /// `let x = M in N`.
    Let(Binder, Term, Term),
    /// `return V`.
    Return(Value),
    /// `V W`.
    App(Value, Value),
    /// `if V then M else N`.
    If(Value, Term, Term),
    /// `let (x, y) = V in M`.
    LetPair([Binder; 2], Value, Term),
    /// `match V { [] ↦ M, x :: y ↦ N }`.
    Match(Value, Term, [Binder; 2], Term),
    /// A prefix operator.
    Unary(UnaryOp, Value),
    /// An infix operator.
    Binary(BinaryOp, Value, Value),
    /// `flip()`: either Boolean.
    Flip,
    /// `assert V`, with its place in the source.
    Assert(Value, Hint<Symbol>),
    /// `spawn M`.
    Spawn(NewActor, Term),
    /// `p ! ℓ(V)`.
    Send(Role, Label, Value),
    /// `suspend V W`: a handler and a state.
    Suspend(Value, Value, Recovery, Exit),
    /// `newAP[P]`.
    NewAp(Protocol),
    /// `register V p W`: an access point, a role and a callback.
    Register(Value, Role, Value),
    /// `raise`.
    Raise(Exit),
    /// `monitor V W`: an actor and a callback.
    Monitor(Value, Value),
    /// `leave V`: a state.
    Leave(Value, Exit),
    /// `suspend! s V W`: a switch name, a function and a state.
    SuspendSend(SwitchName, Value, Value, Exit),
    /// `become s V`: a switch name and a payload.
    Become(SwitchName, Value),
    /// `ibecome s V W`: a switch name, a payload and a state.
    IBecome(SwitchName, Value, Value),
    /// `with key V in M`, where `M` acts on a switch that has keys.
    Keyed(Value, Term),
    /// `let {ℓᵢ: xᵢ} = V in M`, for some of the fields of `V`. The last is index 0.
    LetRecord(Arc<[(Symbol, Binder)]>, Value, Term),
    /// `case V {ℓᵢ(xᵢ) ↦ Mᵢ, _ ↦ N}`, with the arms in the order of the cases. `N` is optional.
    Case(Value, Arc<[Arm]>, Option<Term>),
    /// An operator of the prelude, with the type of its result.
    Primitive(Primitive, Type, Value),
    /// `load d`: this actor's value of a durable.
    Load(Symbol),
    /// `d := V`, for a durable.
    Save(Symbol, Value),
    /// `g := V`, for a ghost. `V` is a function from the tuple of the ghosts that it reads.
    Ghost(GhostUpdate, Value),
    /// `fair flip()`.
    FairFlip(Fair),
    /// `print V`.
    Print(Value),
}

children! { TermKind:
    Let(x, m, n / 1);
    Return(v);
    App(v, w);
    If(v, m, n);
    LetPair(xy, v, m / 2);
    Match(v, m, xy, n / 2);
    Unary(op, v);
    Binary(op, v, w);
    Flip;
    Assert(v, place);
    Spawn(actor, m);
    Send(p, label, v);
    Suspend(v, w, recovery, exit);
    NewAp(protocol);
    Register(v, p, w);
    Raise(exit);
    Monitor(v, w);
    Leave(v, exit);
    SuspendSend(s, v, w, exit);
    Become(s, v);
    IBecome(s, v, w);
    Keyed(v, m);
    LetRecord(fields, v, m / fields.len() as u32);
    Case(v, arms / 1, otherwise);
    Primitive(op, ty, v);
    Load(d);
    Save(d, v);
    Ghost(update, v);
    FairFlip(fair);
    Print(v);
}

/// An arm `ℓ(x) ↦ M` of a `case`.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Arm {
    /// `ℓ`.
    pub case: Symbol,
    /// `x`, which is index 0 in the body.
    pub payload: Binder,
    /// `M`.
    pub body: Term,
}

impl TermKind {
    /// What this form itself does besides computing, as it is named in messages.
    pub fn effect(&self) -> Option<&'static str> {
        Some(match self {
            Self::Let(..)
            | Self::Return(_)
            | Self::App(..)
            | Self::If(..)
            | Self::LetPair(..)
            | Self::Match(..)
            | Self::Unary(..)
            | Self::Binary(..)
            | Self::Assert(..)
            | Self::Print(_)
            | Self::LetRecord(..)
            | Self::Case(..)
            | Self::Keyed(..) => return None,
            Self::Primitive(op, ..) => return op.is_choice().then_some("`choose` or `pick`"),
            Self::Flip | Self::FairFlip(_) => "`flip`",
            Self::Load(_) => "reading a durable",
            Self::Save(..) | Self::Ghost(..) => "`:=`",
            Self::Spawn(..) => "`spawn`",
            Self::Send(..) => "a send",
            Self::Suspend(..) => "`suspend`",
            Self::NewAp(_) => "`newAP`",
            Self::Register(..) => "`register`",
            Self::Raise(_) => "`raise`",
            Self::Monitor(..) => "`monitor`",
            Self::Leave(..) => "`leave`",
            Self::SuspendSend(..) => "`suspend_send`",
            Self::Become(..) => "`become`",
            Self::IBecome(..) => "`ibecome`",
        })
    }

    /// Whether this form is one of those that [`Extension::Data`](crate::Extension::Data) adds.
    pub(super) fn needs_data(&self) -> bool {
        match self {
            Self::Spawn(actor, _) => actor.kind.is_some(),
            _ => matches!(
                self,
                Self::Keyed(..) | Self::LetRecord(..) | Self::Case(..) | Self::Primitive(..)
            ),
        }
    }

    /// Whether this form is one of those that [`Extension::Modelling`](crate::Extension::Modelling) adds.
    pub(super) fn needs_modelling(&self) -> bool {
        match self {
            Self::Spawn(actor, _) => actor.restarts,
            Self::Suspend(_, _, recovery, _) => matches!(recovery, Recovery::OnFairTimeout(..)),
            _ => matches!(
                self,
                Self::Load(_)
                    | Self::Save(..)
                    | Self::Ghost(..)
                    | Self::FairFlip(_)
                    | Self::Print(_)
            ),
        }
    }

    /// How many steps its reduction is worth, since some go through a whole operand.
    pub fn cost(&self) -> usize {
        1 + match self {
            Self::Binary(BinaryOp::Append, left, _) => left.summary().size as usize / 8,
            Self::Primitive(_, _, operand) => operand.summary().size as usize / 64,
            _ => 0,
        }
    }
}

/// A computation or a value, directly inside another.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Child<'a> {
    /// A computation.
    Term(&'a Term),
    /// A value.
    Value(&'a Value),
}

/// Gives what replaces each child of a node. `binders` counts the variables that the node binds in it.
pub trait MapChildren {
    /// What replaces a computation.
    fn term(&mut self, term: &Term, binders: u32) -> Term;
    /// What replaces a value.
    fn value(&mut self, value: &Value, binders: u32) -> Value;
}

/// A field of a form, which holds any number of children.
pub(super) trait Field {
    fn visit<'a>(&'a self, binders: u32, visit: &mut impl FnMut(Child<'a>, u32));
    fn map(&self, binders: u32, map: &mut impl MapChildren) -> Self;
    /// Adds the types that it holds, outside any child.
    fn add_types(&self, _: &mut Vec<Tree>) {}
}
