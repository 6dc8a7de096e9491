//! The table of types: each distinct subtree once, so that cycles and sharing cost nothing.

use std::collections::BTreeMap;

use petgraph::algo::toposort;
use petgraph::graph::{DiGraph, NodeIndex};
use rustc_hash::{FxHashMap, FxHashSet};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{At, FormError, Table, each};
use crate::limits::MAX_ROLES;
use crate::types::{Direction, Edge, Graph, Head, Tree, TypeNames, Variant};
use crate::{Label, Role, Symbol};

/// The types that are written in place.
const BASE: [(&str, Head); 6] = [
    ("Unit", Head::Unit),
    ("Bool", Head::Bool),
    ("Int", Head::Int),
    ("String", Head::String),
    ("Pid", Head::Pid),
    ("end", Head::End),
];

/// A type, session type or protocol: `Unit`, `Bool`, `Int`, `String`, `Pid`, `end`, or a key of
/// the document's `types`. A protocol may be followed by ` as NAME`, which is what declared
/// properties call its sessions.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
pub struct TypeRef(pub(super) String);

/// The types of one document, by key. They may refer to each other in any order and in cycles.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
pub struct TypeTable(Table<String, TypeForm>);

/// The outermost constructor of a type or session type.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case", deny_unknown_fields)]
enum TypeForm {
    /// A base type that a protocol file names but does not define.
    Opaque(Symbol),
    /// `[A]`.
    List(TypeRef),
    /// `A × B`.
    Pair([TypeRef; 2]),
    /// `param → result [pre ⇒ post; state]`.
    Function { param: TypeRef, result: TypeRef, pre: TypeRef, post: TypeRef, state: TypeRef },
    /// `AP(P)`, which stands for the protocol `P` too: the session type of each role.
    AccessPoint(Table<Role, TypeRef>),
    /// `Handler(session, state)`.
    Handler { session: TypeRef, state: TypeRef },
    /// `to ⊕ {ℓ(A).S, …}`.
    Send { to: Role, branches: Table<Label, BranchForm> },
    /// `from & {ℓ(A).S, …}`.
    Receive { from: Role, branches: Table<Label, BranchForm> },
    /// `{ℓ: A, …}`.
    Record(Table<Symbol, TypeRef>),
    /// `name<arguments>`, with its cases as declared.
    Variant { name: Symbol, arguments: Vec<TypeRef>, cases: Vec<CaseForm> },
    /// `Set<A>`.
    Set(TypeRef),
    /// `Map<A, B>`.
    Map([TypeRef; 2]),
}

/// What follows a label in a choice.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct BranchForm {
    payload: TypeRef,
    next: TypeRef,
}

/// A case of a variant. Its payload is a tuple of `arity` items.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct CaseForm {
    name: Symbol,
    arity: usize,
    payload: TypeRef,
}

fn base(key: &str) -> Option<Tree> {
    BASE.iter().find(|entry| entry.0 == key).map(|entry| Tree::new(entry.1.clone(), &[]))
}

/// The types that a document has mentioned so far.
#[derive(Debug, Default)]
pub(super) struct Keys<'a> {
    names: Option<&'a TypeNames>,
    trees: Vec<Tree>,
    keys: FxHashMap<Tree, String>,
    taken: FxHashSet<Symbol>,
}

/// Whether `key` is one that is made up for a type with no name.
pub(super) fn is_anonymous(key: &str) -> bool {
    key.strip_prefix('t').is_some_and(|rest| rest.bytes().all(|byte| byte.is_ascii_digit()))
}

impl<'a> Keys<'a> {
    pub(super) fn named(names: &'a TypeNames) -> Self {
        Self { names: Some(names), ..Self::default() }
    }

    pub(super) fn refer(&mut self, tree: Tree) -> TypeRef {
        if let Some((name, _)) = BASE.iter().find(|entry| entry.1 == *tree.head()) {
            return TypeRef((*name).into());
        }
        let key = self.keys.entry(tree).or_insert_with(|| {
            self.trees.push(tree);
            let name = self.names.and_then(|names| names.get(tree)).filter(|&name| {
                !is_anonymous(name.as_str())
                    && base(name.as_str()).is_none()
                    && self.taken.insert(name)
            });
            name.map_or_else(|| format!("t{}", self.trees.len() - 1), |name| name.to_string())
        });
        TypeRef(key.clone())
    }

    pub(super) fn finish(mut self) -> TypeTable {
        let mut entries = Vec::new();
        while let Some(&tree) = self.trees.get(entries.len()) {
            entries.push((self.refer(tree).0, self.form(tree)));
        }
        TypeTable(Table(entries))
    }

    fn form(&mut self, tree: Tree) -> TypeForm {
        let mut child = |at: usize| self.refer(tree.children()[at]);
        match *tree.head() {
            Head::Opaque(name) => TypeForm::Opaque(name),
            Head::List => TypeForm::List(child(0)),
            Head::Pair => TypeForm::Pair([0, 1].map(child)),
            Head::Function => {
                let [param, result, pre, post, state] = [0, 1, 2, 3, 4].map(child);
                TypeForm::Function { param, result, pre, post, state }
            }
            Head::AccessPoint(ref roles) => {
                TypeForm::AccessPoint(roles.iter().copied().zip((0..).map(child)).collect())
            }
            Head::Handler => TypeForm::Handler { session: child(0), state: child(1) },
            Head::Choice(direction, peer, ref labels) => {
                let branch =
                    |at: usize| BranchForm { payload: child(2 * at), next: child(2 * at + 1) };
                let branches = labels.iter().copied().zip((0..).map(branch)).collect();
                match direction {
                    Direction::Send => TypeForm::Send { to: peer, branches },
                    Direction::Receive => TypeForm::Receive { from: peer, branches },
                }
            }
            Head::Record(ref names) => {
                TypeForm::Record(names.iter().copied().zip((0..).map(child)).collect())
            }
            Head::Variant(ref variant) => {
                let arguments = (0..variant.parameters).map(&mut child).collect();
                let cases = variant.cases.iter().zip((variant.parameters..).map(child));
                let case = |(&(name, arity), payload)| CaseForm { name, arity, payload };
                TypeForm::Variant {
                    name: variant.name,
                    arguments,
                    cases: cases.map(case).collect(),
                }
            }
            Head::Set => TypeForm::Set(child(0)),
            Head::Map => TypeForm::Map([0, 1].map(child)),
            Head::Unit | Head::Bool | Head::Int | Head::String | Head::Pid | Head::End => {
                unreachable!("base types are written in place")
            }
        }
    }
}

/// A table that has been read: the number and tree of each key.
#[derive(Debug)]
pub(super) struct Types<'a> {
    table: &'a [(String, TypeForm)],
    numbers: FxHashMap<&'a str, usize>,
    trees: Vec<Tree>,
}

impl<'a> Types<'a> {
    pub(super) fn read(TypeTable(Table(table)): &'a TypeTable) -> Result<Self, FormError> {
        let numbers = table.iter().map(|entry| entry.0.as_str()).zip(0..).collect();
        let types = Self { table, numbers, trees: Vec::new() };
        let (mut graph, mut pairs) = (Graph::default(), DiGraph::<(), ()>::new());
        table.iter().for_each(|_| _ = (graph.reserve(), pairs.add_node(())));
        for (node, (key, form)) in table.iter().enumerate() {
            if base(key).is_some() {
                return Err(FormError::new("a base type cannot be defined again")).at(key);
            }
            let (head, children) = types.node(form).at(key)?;
            for &child in children.iter().filter(|_| matches!(head, Head::Pair | Head::Record(_))) {
                if let Edge::Node(child) = child {
                    pairs.add_edge(NodeIndex::new(node), NodeIndex::new(child), ());
                }
            }
            graph.define(node, head, children);
        }
        if let Err(cycle) = toposort(&pairs, None) {
            let unguarded =
                FormError::new("unguarded recursion: this pair or record contains itself");
            return Err(unguarded).at(&table[cycle.node_id().index()].0);
        }
        let interned = graph.intern();
        Ok(Self { trees: (0..table.len()).map(|node| interned[node]).collect(), ..types })
    }

    /// Each key with its tree.
    pub(super) fn entries(&self) -> impl Iterator<Item = (&'a str, Tree)> {
        self.table.iter().map(|entry| entry.0.as_str()).zip(self.trees.iter().copied())
    }

    /// The tree of `reference`, which must be a session type or a value type as `session` says.
    pub(super) fn tree(&self, reference: &TypeRef, session: bool) -> Result<Tree, FormError> {
        Ok(match self.edge(reference, session)? {
            Edge::Node(node) => self.trees[node],
            Edge::Tree(tree) => tree,
        })
    }

    fn edge(&self, TypeRef(key): &TypeRef, session: bool) -> Result<Edge, FormError> {
        let (edge, is_session) = if let Some(tree) = base(key) {
            (Edge::Tree(tree), tree.head().is_session())
        } else if let Some(&node) = self.numbers.get(key.as_str()) {
            let form = &self.table[node].1;
            (Edge::Node(node), matches!(form, TypeForm::Send { .. } | TypeForm::Receive { .. }))
        } else {
            let known = BASE.iter().map(|entry| entry.0).chain(self.numbers.keys().copied());
            return Err(FormError::unknown("type", key, known));
        };
        let sort = |session| if session { "session type" } else { "value type" };
        if is_session != session {
            let (wanted, found) = (sort(session), sort(is_session));
            return Err(FormError::new(format!("expected a {wanted}, but `{key}` is a {found}")));
        }
        Ok(edge)
    }

    fn node(&self, form: &TypeForm) -> Result<(Head, Vec<Edge>), FormError> {
        let fields = |head: Head, fields: &[(&str, &TypeRef)]| {
            let children = (fields.iter().enumerate())
                .map(|(at, (key, child))| self.edge(child, head.has_session_at(at)).at(key))
                .collect::<Result<_, _>>()?;
            Ok((head, children))
        };
        match form {
            TypeForm::Opaque(name) => fields(Head::Opaque(*name), &[]),
            TypeForm::List(element) => fields(Head::List, &[("list", element)]),
            TypeForm::Pair([a, b]) => fields(Head::Pair, &[("pair[0]", a), ("pair[1]", b)]),
            TypeForm::Function { param, result, pre, post, state } => {
                let keys = ["param", "result", "pre", "post", "state"];
                let children =
                    Vec::from_iter(keys.into_iter().zip([param, result, pre, post, state]));
                fields(Head::Function, &children).at("function")
            }
            TypeForm::Handler { session, state } => {
                fields(Head::Handler, &[("session", session), ("state", state)]).at("handler")
            }
            TypeForm::Record(names) => self.record(names).at("record"),
            TypeForm::Variant { name, arguments, cases } => {
                self.variant(*name, arguments, cases).at("variant")
            }
            TypeForm::Set(item) => fields(Head::Set, &[("set", item)]),
            TypeForm::Map([a, b]) => fields(Head::Map, &[("map[0]", a), ("map[1]", b)]),
            TypeForm::AccessPoint(roles) => self.protocol(roles).at("access_point"),
            TypeForm::Send { to, branches } => {
                self.choice(Direction::Send, *to, branches).at("send.branches")
            }
            TypeForm::Receive { from, branches } => {
                self.choice(Direction::Receive, *from, branches).at("receive.branches")
            }
        }
    }

    fn record(&self, fields: &Table<Symbol, TypeRef>) -> Result<(Head, Vec<Edge>), FormError> {
        if fields.is_empty() {
            return Err(FormError::new("a record needs a field"));
        }
        let fields: BTreeMap<Symbol, Edge> = fields.read(|ty| self.edge(ty, false))?;
        Ok((Head::Record(fields.keys().copied().collect()), fields.into_values().collect()))
    }

    fn variant(
        &self,
        name: Symbol,
        arguments: &[TypeRef],
        cases: &[CaseForm],
    ) -> Result<(Head, Vec<Edge>), FormError> {
        let mut seen = FxHashSet::default();
        if cases.is_empty() || !cases.iter().all(|case| seen.insert(case.name)) {
            return Err(FormError::new("a variant needs cases, whose names differ")).at("cases");
        }
        let mut children: Vec<Edge> = each(arguments, |ty| self.edge(ty, false)).at("arguments")?;
        let payload = |case: &CaseForm| match (case.arity, case.payload.0.as_str()) {
            (0, "Unit") | (1.., _) => self.edge(&case.payload, false).at("payload"),
            _ => Err(FormError::new("a case of arity 0 has the payload `Unit`")),
        };
        children.extend(each::<_, _, Vec<_>>(cases, payload).at("cases")?);
        let cases = cases.iter().map(|case| (case.name, case.arity)).collect();
        Ok((Head::Variant(Variant::new(name, arguments.len(), cases).into()), children))
    }

    fn protocol(&self, roles: &Table<Role, TypeRef>) -> Result<(Head, Vec<Edge>), FormError> {
        if !(1..=MAX_ROLES).contains(&roles.0.len()) {
            return Err(FormError::new(format!("a protocol has from 1 to {MAX_ROLES} roles")));
        }
        let roles: BTreeMap<Role, Edge> = roles.read(|session| self.edge(session, true))?;
        Ok((Head::AccessPoint(roles.keys().copied().collect()), roles.into_values().collect()))
    }

    fn choice(
        &self,
        direction: Direction,
        peer: Role,
        branches: &Table<Label, BranchForm>,
    ) -> Result<(Head, Vec<Edge>), FormError> {
        if branches.is_empty() {
            return Err(FormError::new("a choice needs a branch"));
        }
        let branches: BTreeMap<Label, [Edge; 2]> =
            branches.read(|BranchForm { payload, next }| {
                Ok([self.edge(payload, false).at("payload")?, self.edge(next, true).at("next")?])
            })?;
        let head = Head::Choice(direction, peer, branches.keys().copied().collect());
        Ok((head, branches.into_values().flatten().collect()))
    }
}
