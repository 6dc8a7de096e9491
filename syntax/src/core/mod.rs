//! The paper's calculus: fine-grain call-by-value values `V` and computations `M`.
//!
//! Terms are immutable and shared. Variables are de Bruijn indices, so α-equivalence is `==`; the
//! names that people wrote are kept as [`Hint`]s. Terms carry just the annotations that make the
//! typing rules syntax-directed.

mod arithmetic;
mod children;
mod data;
mod effect;
mod equality;
mod needs;
mod node;
mod notation;
mod operator;
mod primitive;
mod program;
mod property;
mod rewrite;
mod scope;
mod site;
mod switch;
mod switch_name;
mod table;
mod term;

pub use node::{Hint, Node, Summarise, Summary};
pub use notation::Notation;
pub use operator::{BinaryOp, UnaryOp};
pub use primitive::Primitive;
pub use program::{Cell, Definition, Program, Switch};
pub use property::{Condition, Form, Observer, Property};
pub use scope::{Scope, Subscript, Variable};
pub use site::{Place, Site, Sites, What};
pub use switch_name::SwitchName;
pub use term::{
    Arm, Binder, Child, Clause, Exit, Fair, GhostUpdate, MapChildren, NewActor, Recovery, Term,
    TermKind, Value, ValueKind,
};
