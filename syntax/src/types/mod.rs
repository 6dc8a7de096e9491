//! Types `A`, session types `S` and protocols `P`.
//!
//! All three are regular trees, minimised and interned, so equi-recursive equality is a
//! comparison of pointers. Recursive types are built with a [`Graph`].

mod data;
mod display;
mod graph;
mod partition;
mod session;
mod tree;
mod value_type;

pub use data::{CaseType, RecordType, VariantType};
pub use display::TypeNames;
pub use graph::{Edge, Graph, Interned};
pub use session::{Branch, Choice, Guarantee, Protocol, Session, SessionKind};
pub use tree::{Direction, Head, Tree, Type, Variant};
pub use value_type::{FunctionType, TypeKind};
