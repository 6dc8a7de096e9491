//! What inference tells the writer of the core program.

use std::collections::BTreeMap;
use std::rc::Rc;

use maty_syntax::surface::{Expr, ExprKind};
use maty_syntax::{ActorKind, Diagnostic, Span};
use rustc_hash::{FxHashMap, FxHashSet};

use super::reads::{Observation, Reads, Sight};
use crate::elaborate::decision::Tree;
use crate::elaborate::resolve::Types;
use crate::elaborate::store::Ty;

/// Identifies an expression of the program.
pub(in crate::elaborate) type Site = *const ExprKind;

pub(in crate::elaborate) fn site(expr: &Expr) -> Site {
    expr.kind()
}

/// What the core term needs to be told.
pub(in crate::elaborate) struct Inferred<'p> {
    pub types: Types<'p>,
    /// For each expression whose core form has one: its type annotation, and the session type
    /// after it.
    pub annotations: FxHashMap<Site, (Ty, Ty)>,
    /// The most general type of each definition.
    pub signatures: Vec<Ty>,
    pub main_state: Ty,
    /// The state type of each kind of actor.
    pub kinds: BTreeMap<ActorKind, Ty>,
    /// The blocks of the properties, in the order of the source.
    pub conditions: Vec<Condition>,
    pub sight: Sight,
    /// What the value of each ghost's `:=` reads.
    pub updates: FxHashMap<Site, Reads>,
    /// The definition that each name stands for, unless it is a variable.
    pub uses: FxHashMap<Site, usize>,
    /// The calls whose names nothing hides from the built-ins.
    pub builtins: FxHashSet<Site>,
    /// The place of each generic function whose arguments have an error, and so say nothing of its type.
    pub miscalled: FxHashSet<Span>,
    pub plans: FxHashMap<Site, Rc<Plan>>,
    pub errors: Vec<Diagnostic>,
    pub warnings: Vec<Diagnostic>,
}

/// How a `match` decides.
pub(in crate::elaborate) struct Plan {
    pub tree: Tree,
    /// For each arm, the types of its guard and its body as functions of its variables.
    pub functions: Vec<[Ty; 2]>,
}

/// A block of a property.
pub(in crate::elaborate) struct Condition {
    /// What the pattern after `for` is given.
    pub subject: Option<Observation>,
    pub reads: Reads,
    /// The state type of the function that it becomes.
    pub state: Ty,
}
