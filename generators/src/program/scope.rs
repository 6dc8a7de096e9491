//! What the generator knows at one place in a program.

use maty_syntax::types::FunctionType;
use maty_syntax::{Session, Symbol, Type};

/// A value that is the same in every run. It holds no code.
pub(super) type Datum = crate::datum::Datum<'static>;

/// The `Γ | C | S` of a typing judgement, and what keeps the state space small.
#[derive(Clone)]
pub(super) struct Scope {
    /// `Γ`, innermost last, without what is shadowed.
    pub variables: Vec<Variable>,
    /// `C`.
    pub state: Type,
    /// `S`.
    pub session: Session,
    /// The loops that this place is inside. Code in a loop must not make anything grow.
    pub knots: Vec<Knot>,
    /// The one switch that this actor requests, so that no request waits behind another's.
    /// `None` in a closure that any actor may run.
    pub requests: Option<Symbol>,
    /// How much deeper optional code may nest.
    pub depth: usize,
    /// Whether it may be run any number of times, from anywhere, so that it must not spawn.
    pub is_quiet: bool,
}

#[derive(Clone)]
pub(super) struct Variable {
    pub name: Symbol,
    pub ty: Type,
    /// Its value, if that is the same in every run.
    pub known: Option<Datum>,
}

impl Scope {
    pub fn top() -> Self {
        Self {
            variables: Vec::new(),
            state: Type::unit(),
            session: Session::end(),
            knots: Vec::new(),
            requests: None,
            depth: 3,
            is_quiet: false,
        }
    }

    pub fn bind(&mut self, name: Symbol, ty: Type, known: Option<Datum>) {
        self.variables.retain(|variable| variable.name != name);
        self.variables.push(Variable { name, ty, known });
    }

    pub fn with(&self, name: Symbol, ty: Type, known: Option<Datum>) -> Self {
        let mut scope = self.clone();
        scope.bind(name, ty, known);
        scope
    }

    /// The same place once the session type is `session`.
    pub fn at(&self, session: Session) -> Self {
        Self { session, ..self.clone() }
    }

    /// The body of a callback or clause, which binds `st` and starts at `session`.
    pub fn callback(&self, session: Session) -> Self {
        Self { session, ..self.with("st".into(), self.state, None) }
    }

    pub fn deeper(&self) -> Self {
        Self { depth: self.depth.saturating_sub(1), ..self.clone() }
    }

    /// The body of a definition that is made for this place, which sees nothing local.
    pub fn definition(&self) -> Self {
        let knots = self.knots.iter().filter(|knot| knot.is_defined).cloned().collect();
        Self { variables: Vec::new(), knots, ..*self }
    }

    /// Whether `st` is the actor's state.
    pub fn has_state(&self) -> bool {
        self.find(|ty| ty == self.state).iter().any(|it| it.name.as_str() == "st")
    }

    pub fn in_loop(&self) -> bool {
        !self.knots.is_empty()
    }

    /// The variables whose type is `wanted`, innermost first.
    pub fn find(&self, wanted: impl Fn(Type) -> bool) -> Vec<&Variable> {
        self.variables.iter().rev().filter(|variable| wanted(variable.ty)).collect()
    }

    /// The type of a function that can be called here, and leaves the session at `post`.
    pub fn function(&self, param: Type, result: Type, post: Session) -> Type {
        Type::function(FunctionType { param, result, pre: self.session, post, state: self.state })
    }
}

/// A function or handler that carries on from one session type.
#[derive(Clone)]
pub(super) struct Knot {
    pub session: Session,
    pub name: Symbol,
    pub shape: Shape,
    /// Whether it is a definition, and so in scope everywhere.
    pub is_defined: bool,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Shape {
    /// `Handler(S, C)`.
    Handler,
    /// `C → C [S ⇒ end; C]`.
    Function,
    /// `Int × C → C [S ⇒ end; C]`.
    Counted,
}
