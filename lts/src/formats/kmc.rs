//! KMC's two formats: local types, and state machines.

use maty_syntax::types::Direction;
use maty_syntax::{Diagnostic, Role, Symbol, Type};
use rustc_hash::FxHashMap;

use super::builder::{Builder, Protocols};
use super::payloads;
use super::tokens::{Tokens, Word};
use crate::MessageType;
use crate::projection::flow::{END, Event, Step};

type Parsed<T> = Result<T, Diagnostic>;

/// `A: rec x . {B!a<int>; x, B!b; end}`, for each role.
pub(super) fn local_types(tokens: &mut Tokens, builder: &mut Builder) -> Parsed<Protocols> {
    let mut roles = Vec::new();
    while !tokens.is_done() {
        let (role, start) = builder.role(&mut roles, tokens.word("a role")?)?;
        tokens.expect(":")?;
        local_type(tokens, builder, role, start)?;
    }
    Ok(vec![(None, builder.local_types(&roles))])
}

fn local_type(
    tokens: &mut Tokens,
    builder: &mut Builder,
    role: Role,
    mut node: usize,
) -> Parsed<()> {
    builder.scoped(|builder| {
        loop {
            let start = tokens.span();
            if matches!(tokens.peek(1), "!" | "?") {
                let event = action(tokens, role)?;
                node = builder.message(node, event, tokens.since(start))?;
                tokens.expect(";")?;
            } else if tokens.eat("rec") {
                builder.bind(tokens.word("a recursion variable")?, node);
                tokens.expect(".")?;
            } else if tokens.eat("{") {
                if tokens.peek(0) == "}" {
                    return Err(tokens.unexpected("a branch"));
                }
                let branches = tokens.list("}", |tokens| {
                    let branch = builder.flow.reserve()?;
                    local_type(tokens, builder, role, branch).map(|()| branch)
                })?;
                builder.define(node, Step::Choice(role, branches), start);
                return Ok(());
            } else if tokens.eat("end") {
                return Ok(());
            } else if tokens.peek(1) == ":" {
                return Err(tokens.unexpected("the rest of the type, such as `end`"));
            } else {
                return builder.variable(node, tokens.word("a local type")?);
            }
        }
    })
}

/// `B!label<payload>`. The inner error is a message of `role` to itself.
fn action(tokens: &mut Tokens, role: Role) -> Parsed<Parsed<Event>> {
    let peer = tokens.word("a role")?.text().into();
    let direction = match tokens.peek(0) {
        "!" => Direction::Send,
        "?" => Direction::Receive,
        _ => return Err(tokens.unexpected("`!` or `?`")),
    };
    tokens.advance();
    let label = tokens.word("a label")?.text().into();
    let payloads = if tokens.eat("<") {
        tokens
            .list(">", |tokens| Ok(payloads::of_local_type(tokens.word("a payload type")?.name)))?
    } else {
        Vec::new()
    };
    Ok(Event::local(role, direction, peer, MessageType { label, payload: Type::tuple(&payloads) }))
}

/// `.outputs .state graph q0 1 ! a q1 … .marking q0 .end`, for each of the roles 0, 1, ….
pub(super) fn machines(tokens: &mut Tokens, builder: &mut Builder) -> Parsed<Protocols> {
    let mut roles = Vec::new();
    while !tokens.is_done() {
        let word = Word { name: Symbol::new(&roles.len().to_string()), span: tokens.span() };
        let (role, start) = builder.role(&mut roles, word)?;
        let initial = machine(tokens, builder, role)?;
        builder.flow.set(start, Step::Jump(initial));
    }
    Ok(vec![(None, builder.local_types(&roles))])
}

/// Returns the initial state. A state with no transitions is `end`.
fn machine(tokens: &mut Tokens, builder: &mut Builder, role: Role) -> Parsed<usize> {
    directive(tokens, "outputs")?;
    directive(tokens, "state")?;
    tokens.expect("graph")?;
    let mut outgoing: FxHashMap<Symbol, Vec<usize>> = FxHashMap::default();
    let mut targets = Vec::new();
    while tokens.peek(0) != "." {
        let source = tokens.word("a transition or `.marking`")?;
        let (event, node) = (action(tokens, role)?, builder.flow.reserve()?);
        let target = tokens.word("a state")?;
        targets.push((builder.message(node, event, source.span.to(target.span))?, target.name));
        outgoing.entry(source.name).or_default().push(node);
    }
    directive(tokens, "marking")?;
    let initial = tokens.word("the initial state")?;
    directive(tokens, "end")?;
    let is_known = |name| outgoing.contains_key(&name) || targets.iter().any(|own| own.1 == name);
    if !targets.is_empty() && !is_known(initial.name) {
        let message = format!("no transition mentions the initial state {}", initial.name);
        return Err(builder.refuse(initial.span, message));
    }
    let mut states = FxHashMap::default();
    for (name, branches) in outgoing {
        states.insert(name, builder.flow.add(Step::Choice(role, branches), None)?);
    }
    let state = |name: Symbol| states.get(&name).copied().unwrap_or(END);
    targets.into_iter().for_each(|(node, name)| builder.flow.set(node, Step::Jump(state(name))));
    Ok(state(initial.name))
}

fn directive(tokens: &mut Tokens, name: &str) -> Parsed<()> {
    if [tokens.peek(0), tokens.peek(1)] != [".", name] {
        return Err(tokens.unexpected(&format!("`.{name}`")));
    }
    tokens.advance();
    tokens.advance();
    Ok(())
}
