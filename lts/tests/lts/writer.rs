//! Local types as Maty declarations: they parse back, and are linear in size.

use maty_lts::{write_protocol, write_session};
use maty_syntax::surface::{self, DeclKind, ProtocolKind, SessionKind, TypeKind};
use maty_syntax::types::{Direction, Edge, FunctionType, Graph, Head, Tree};
use maty_syntax::{Protocol, Session, Source, Symbol, Type, deep};
use rustc_hash::FxHashMap;

use crate::protocol;

/// The meaning of the first declaration of `text`. A name with no declaration is opaque.
fn read_back(text: &str) -> Tree {
    let defines = |line: &&str| !line.starts_with("type ") || line.contains('=');
    let definitions: String = text.split_inclusive('\n').filter(defines).collect();
    let program = surface::parse(&Source::new("written", &definitions)).unwrap();
    let mut reader = Reader::default();
    for decl in &program.decls {
        let (DeclKind::Protocol(name, _) | DeclKind::Session(name, _) | DeclKind::Type(name, ..)) =
            decl.kind()
        else {
            panic!("{decl}");
        };
        assert_eq!(reader.names.insert(**name, reader.graph.reserve()), None, "{text}");
    }
    for (node, decl) in program.decls.iter().enumerate() {
        match decl.kind() {
            DeclKind::Protocol(_, body) => reader.protocol(body, node),
            DeclKind::Session(_, body) => reader.session(body, node),
            DeclKind::Type(_, _, body) => reader.value(body, node),
            _ => unreachable!(),
        };
    }
    reader.graph.intern()[0]
}

#[derive(Default)]
struct Reader {
    graph: Graph,
    names: FxHashMap<Symbol, usize>,
}

/// Each method defines `node` and returns it, or returns the node of a name.
impl Reader {
    fn child<K>(&mut self, syntax: &K, read: fn(&mut Self, &K, usize) -> usize) -> Edge {
        let node = self.graph.reserve();
        Edge::Node(deep(|| read(self, syntax, node)))
    }

    fn define(&mut self, node: usize, head: Head, children: Vec<Edge>) -> usize {
        self.graph.define(node, head, children);
        node
    }

    fn protocol(&mut self, protocol: &surface::Protocol, node: usize) -> usize {
        let ProtocolKind::Roles(roles) = protocol.kind() else {
            return self.names[&Symbol::new(&protocol.to_string())];
        };
        let mut roles: Vec<_> = roles.iter().collect();
        roles.sort_by_key(|own| *own.0);
        let sessions = roles.iter().map(|own| self.child(&own.1, Self::session)).collect();
        self.define(node, Head::AccessPoint(roles.iter().map(|own| *own.0).collect()), sessions)
    }

    fn session(&mut self, session: &surface::Session, node: usize) -> usize {
        match session.kind() {
            SessionKind::Name(name) => return self.names[name],
            SessionKind::Rec(variable, body) => {
                assert_eq!(self.names.insert(*variable, node), None);
                self.session(body, node);
                self.names.remove(variable);
            }
            SessionKind::Choice(peer, direction, branches) => {
                let branch = |own: &surface::Branch| {
                    let payload =
                        self.child(&TypeKind::Tuple(own.payload.clone()).into(), Self::value);
                    (*own.label, payload, self.child(&own.next, Self::session))
                };
                let branches = branches.iter().map(branch).collect();
                self.graph.define_choice(node, *direction, **peer, branches);
            }
            other => assert_eq!(other, &SessionKind::End),
        }
        node
    }

    fn value(&mut self, ty: &surface::Type, node: usize) -> usize {
        let (head, children) = match ty.kind() {
            TypeKind::Name(name, _) if self.names.contains_key(name) => return self.names[name],
            TypeKind::Name(name, _) => (Head::Opaque(*name), vec![]),
            TypeKind::Int => (Head::Int, vec![]),
            TypeKind::Unit => (Head::Unit, vec![]),
            TypeKind::List(element) => (Head::List, vec![self.child(element, Self::value)]),
            TypeKind::AccessPoint(protocol) => return self.protocol(protocol, node),
            TypeKind::Tuple(items) => match items.as_slice() {
                [] => (Head::Unit, vec![]),
                [only] => return self.value(only, node),
                [first, rest @ ..] => {
                    let rest = TypeKind::Tuple(rest.to_vec()).into();
                    (
                        Head::Pair,
                        vec![self.child(first, Self::value), self.child(&rest, Self::value)],
                    )
                }
            },
            TypeKind::Handler(session, state) => (
                Head::Handler,
                vec![self.child(session, Self::session), self.child(state, Self::value)],
            ),
            TypeKind::Function(
                param,
                result,
                Some(surface::Effect { pre, post, state: Some(state) }),
            ) => {
                let [param, result, state] =
                    [param, result, state].map(|own| self.child(own, Self::value));
                let [pre, post] = [pre, post].map(|own| self.child(own, Self::session));
                (Head::Function, vec![param, result, pre, post, state])
            }
            other => panic!("{other}"),
        };
        self.define(node, head, children)
    }
}

#[track_caller]
fn written(protocol: Protocol) -> String {
    let text = write_protocol("P".into(), protocol);
    assert_eq!(read_back(&text), protocol.tree(), "{text}");
    text
}

/// A machine in which state `at` has a branch, with that payload, to each of `next(at)`.
fn machine(states: usize, payload: Edge, next: impl Fn(usize) -> Vec<usize>) -> Protocol {
    let mut graph = Graph::default();
    let whole = graph.reserve();
    (0..=states).for_each(|_| _ = graph.reserve());
    graph.define(whole, Head::AccessPoint(["A".into()].into()), vec![Edge::Node(1)]);
    for at in 0..states {
        let branch =
            |to: usize| (format!("l{at}_{to}").as_str().into(), payload, Edge::Node(to + 1));
        graph.define_choice(
            at + 1,
            Direction::Send,
            "B".into(),
            next(at).into_iter().map(branch).collect(),
        );
    }
    Protocol::from_tree(graph.intern()[whole]).unwrap()
}

#[test]
fn a_session_parses_back() {
    let session =
        protocol("A: rec x. {B!a<Int>; rec y. {B?b; y, B?c; x}, B!d; end} B: end").get("A".into());
    assert_eq!(
        Some(read_back(&write_session("S".into(), session.unwrap()))),
        session.map(Session::tree)
    );
}

#[test]
fn a_small_protocol_is_written_in_full() {
    let text = written(protocol("A: B!hi; rec x. {B?a<Int, Id>; x, B?250; end} B: end"));
    let expected = "type Id;

protocol P = {
  A: B ! hi(). rec X. B ? {
    250(). end,
    a(Int, Id). X,
  },
  B: end,
};
";
    assert_eq!(text, expected);
}

#[test]
fn the_text_is_linear_in_the_machine() {
    let unit = Edge::Tree(Type::unit().tree());
    let ladder = machine(3_000, unit, |at| (at + 1..=3_000.min(at + 2)).collect());
    let clique = machine(30, unit, |_| (0..30).collect());
    let chain = machine(5_000, unit, |at| vec![at + 1]);
    for (protocol, transitions) in [(ladder, 6_000), (clique, 900), (chain, 5_000)] {
        assert!(written(protocol).len() < 60 * transitions);
    }
    let doubled = (0..60).fold(Type::int(), |ty, _| Type::pair(ty, ty));
    assert!(written(machine(1, Edge::Tree(doubled.tree()), |_| vec![1])).len() < 3_000);
}

#[test]
fn every_payload_type_parses_back() {
    let other = machine(2, Edge::Node(0), |at| vec![at + 1, 0]);
    written(other);
    let (session, end) = (other.get("A".into()).unwrap(), Session::end());
    let function = FunctionType {
        param: Type::callback(Type::int(), end),
        result: Type::callback(Type::unit(), session),
        pre: session,
        post: end,
        state: Type::list(Type::opaque("X".into())),
    };
    let items =
        [Type::access_point(other), Type::handler(session, Type::int()), Type::function(function)];
    written(machine(2, Edge::Tree(Type::tuple(&items).tree()), |at| vec![at + 1, 0]));
}

#[test]
fn names_that_maty_does_not_allow_are_changed_and_kept_apart() {
    let text = write_protocol(
        "two-buyers".into(),
        protocol("s[a]: A⊕m(id) . 0&n(Id), s[A]: end, s[0]: end"),
    );
    let header = "// Types are renamed: id as Id'.\ntype Id;\ntype Id';\n\n\
                  // Roles are renamed: 0 as R0, a as A'.\nprotocol Two_buyers = {";
    assert!(text.starts_with(header), "{text}");
    assert_eq!(read_back(&text), protocol("A': A!m<Id'>; R0?n<Id>; end A: end R0: end").tree());
    let unlabelled = protocol("global protocol P(role A, role B) { () from A to B; }");
    crate::assert_has(&written(unlabelled), "B ! \"\"(). end");
}
