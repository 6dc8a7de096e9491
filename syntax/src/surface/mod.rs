//! The surface language: its syntax tree, parser and printer.
//!
//! Every node can be built with `into` and printed with `Display`. What is printed parses back to
//! an equal tree, since equality ignores places.
//!
//! ```
//! use maty_syntax::Source;
//! use maty_syntax::surface::{Expr, ExprKind, Infix, parse_expression};
//!
//! let list: Expr =
//!     ExprKind::Infix(Infix::Cons, ExprKind::Int(1).into(), ExprKind::List(vec![]).into()).into();
//! assert_eq!(list.to_string(), "1 :: []");
//! assert_eq!(parse_expression(&Source::new("list", "(1)::[ ]")).unwrap(), list);
//! ```

mod builtin;
mod declaration;
mod expression;
mod lexer;
mod link;
mod located;
mod parser;
mod pattern;
mod printer;
mod property;
mod types;

pub use builtin::{Builtin, Misuse, Observer, SwitchName};
pub use declaration::{Case, CellKind, Decl, DeclKind, Function, Program};
pub use expression::{Arm, Block, Clause, Expr, ExprKind, Infix, Spawned, Statement};
pub use link::{link, prelude};
pub use located::Located;
pub use parser::{Draft, Part, draft, foreign_type, foreign_word, parse, parse_expression};
pub use pattern::{OtherFields, Pattern, PatternKind};
pub use property::Property;
pub use types::{Branch, Effect, Protocol, ProtocolKind, Session, SessionKind, Type, TypeKind};
