//! Types as text, in the syntax of the surface language.

use std::fmt;

use rustc_hash::FxHashMap;

use super::{Direction, Head, Protocol, Session, Tree, Type};
use crate::{Symbol, deep};

/// Unfolding a shared or recursive type can take exponential space, so text is cut with `…`.
const MAX_NODES_SHOWN: usize = 400;

/// The names that a program gives to its types, for use in messages.
#[derive(Clone, Debug, Default)]
pub struct TypeNames(FxHashMap<Tree, Symbol>);

impl TypeNames {
    /// Calls `tree` by `name`, unless it has a name already or is a base type or `end`.
    /// The name of a protocol `P` is given for [`Protocol::tree`].
    pub fn insert(&mut self, tree: Tree, name: Symbol) {
        if !tree.children().is_empty() {
            self.0.entry(tree).or_insert(name);
        }
    }

    /// The name of `tree`.
    pub fn get(&self, tree: Tree) -> Option<Symbol> {
        self.0.get(&tree).copied()
    }

    /// A type or session type as text, by name where it has one.
    pub fn show(&self, tree: Tree) -> String {
        self.printer().tree(tree)
    }

    /// Like [`show`](Self::show), but spells out the outermost constructor.
    pub fn unfold(&self, tree: Tree) -> String {
        self.printer().spell(tree)
    }

    /// A protocol as text, by name if it has one.
    pub(crate) fn show_protocol(&self, protocol: Protocol) -> String {
        self.printer().protocol(protocol)
    }

    fn printer(&self) -> Printer<'_> {
        Printer { names: self, enclosing: Vec::new(), variables: 0, budget: MAX_NODES_SHOWN }
    }
}

struct Printer<'a> {
    names: &'a TypeNames,
    /// The session types around the current one, each with its variable once that is needed.
    enclosing: Vec<(Tree, Option<String>)>,
    variables: usize,
    budget: usize,
}

impl Printer<'_> {
    fn tree(&mut self, tree: Tree) -> String {
        match (self.names.get(tree), tree.head()) {
            (Some(name), Head::AccessPoint(_)) => format!("AP({name})"),
            (Some(name), _) => name.to_string(),
            (None, _) => self.spell(tree),
        }
    }

    fn spell(&mut self, tree: Tree) -> String {
        if self.budget == 0 {
            return "…".into();
        }
        self.budget -= 1;
        let children = tree.children();
        deep(|| match tree.head() {
            Head::Unit => "Unit".into(),
            Head::Bool => "Bool".into(),
            Head::Int => "Int".into(),
            Head::String => "String".into(),
            Head::Pid => "Pid".into(),
            Head::Opaque(name) => name.to_string(),
            Head::List => format!("[{}]", self.tree(children[0])),
            Head::Pair => format!("({}, {})", self.tree(children[0]), self.items(children[1])),
            Head::Function => {
                let (param, result) = (self.operand(children[0]), self.operand(children[1]));
                let [pre, post, state] = [2, 3, 4].map(|at| self.tree(children[at]));
                format!("{param} -> {result} [{pre} => {post}; {state}]")
            }
            Head::AccessPoint(_) => format!("AP({})", self.protocol(Protocol(tree, None))),
            Head::Handler => {
                format!("Handler({}, {})", self.tree(children[0]), self.tree(children[1]))
            }
            Head::Record(names) => {
                let field = |(name, &ty)| format!("{name}: {}", self.tree(ty));
                format!(
                    "{{ {} }}",
                    Vec::from_iter(names.iter().zip(children).map(field)).join(", ")
                )
            }
            Head::Variant(variant) => {
                self.applied(variant.name.as_str(), &children[..variant.parameters])
            }
            Head::Set => self.applied("Set", children),
            Head::Map => self.applied("Map", children),
            Head::End | Head::Choice(..) => self.session(Session(tree)),
        })
    }

    fn applied(&mut self, name: &str, arguments: &[Tree]) -> String {
        let arguments = Vec::from_iter(arguments.iter().map(|&argument| self.tree(argument)));
        if arguments.is_empty() { name.into() } else { format!("{name}<{}>", arguments.join(", ")) }
    }

    fn operand(&mut self, tree: Tree) -> String {
        let text = self.tree(tree);
        if *tree.head() == Head::Function && self.names.get(tree).is_none() {
            format!("({text})")
        } else {
            text
        }
    }

    /// The items of a tuple, without its brackets.
    fn items(&mut self, tree: Tree) -> String {
        let text = self.tree(tree);
        let inner = text.strip_prefix('(').and_then(|text| text.strip_suffix(')'));
        inner.filter(|_| *tree.head() == Head::Pair).unwrap_or(&text).to_owned()
    }

    fn protocol(&mut self, protocol: Protocol) -> String {
        if let Some(name) = self.names.get(protocol.0) {
            return name.to_string();
        }
        let roles: Vec<String> =
            protocol.iter().map(|(role, own)| format!("{role}: {}", self.tree(own.0))).collect();
        format!("{{ {} }}", roles.join(", "))
    }

    fn session(&mut self, session: Session) -> String {
        let Some(choice) = session.choice() else { return "end".into() };
        if let Some((_, variable)) = self.enclosing.iter_mut().find(|entry| entry.0 == session.0) {
            let fresh = || {
                self.variables += 1;
                if self.variables == 1 { "X".into() } else { format!("X{}", self.variables) }
            };
            return variable.get_or_insert_with(fresh).clone();
        }
        self.enclosing.push((session.0, None));
        let mut branches = Vec::new();
        for branch in choice.branches() {
            let payload = if branch.payload == Type::unit() {
                String::new()
            } else {
                self.items(branch.payload.0)
            };
            branches.push(format!("{}({payload}). {}", branch.label, self.tree(branch.next.0)));
        }
        let binder = self
            .enclosing
            .pop()
            .and_then(|entry| entry.1)
            .map_or_else(String::new, |x| format!("rec {x}. "));
        match branches.as_slice() {
            [only] => format!("{binder}{} {} {only}", choice.peer, choice.direction),
            _ => format!(
                "{binder}{} {} {{ {} }}",
                choice.peer,
                choice.direction,
                branches.join(", ")
            ),
        }
    }
}

impl fmt::Display for Direction {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(match self {
            Self::Send => "!",
            Self::Receive => "?",
        })
    }
}

macro_rules! display {
    ($($name:ident by $method:ident($own:ident => $argument:expr),)*) => {$(
        impl fmt::Display for $name {
            fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
                let $own = *self;
                out.write_str(&TypeNames::default().$method($argument))
            }
        }

        impl fmt::Debug for $name {
            fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
                fmt::Display::fmt(self, out)
            }
        }
    )*};
}

display! {
    Tree by show(tree => tree),
    Type by show(own => own.0),
    Session by show(own => own.0),
    Protocol by show_protocol(own => own),
}
