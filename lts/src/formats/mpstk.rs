//! mpstk's typing contexts and global types, which differ only in how a choice begins.

use std::collections::BTreeSet;

use maty_syntax::types::Direction;
use maty_syntax::{Diagnostic, Label, Role, Type};
use rustc_hash::{FxHashMap, FxHashSet};

use super::builder::{Builder, Protocols};
use super::payloads;
use super::tokens::{Tokens, Word};
use crate::MessageType;
use crate::projection::flow::{Event, Step};

type Parsed<T> = Result<T, Diagnostic>;

/// `s[p]: μ(t) q⊕{a(Int) . t, b . end}, …`. Each session is a protocol.
pub(super) fn context(tokens: &mut Tokens, builder: &mut Builder) -> Parsed<Protocols> {
    let mut sessions: Vec<(Word, Vec<(Role, usize)>)> = Vec::new();
    let mut numbers = FxHashMap::default();
    while !tokens.is_done() {
        let session = tokens.word("a session, as in `s[p]`")?;
        let number = *numbers.entry(session.name).or_insert_with(|| {
            sessions.push((session, Vec::new()));
            sessions.len() - 1
        });
        tokens.expect("[")?;
        let (role, start) = builder.role(&mut sessions[number].1, tokens.word("a role")?)?;
        tokens.expect("]")?;
        tokens.expect(":")?;
        Reader::Local(role).term(tokens, builder, start)?;
        if !tokens.is_done() {
            tokens.expect(",")?;
        }
    }
    let several = sessions.len() > 1;
    let protocol =
        |(name, roles): &(Word, Vec<_>)| (several.then_some(*name), builder.local_types(roles));
    Ok(sessions.iter().map(protocol).collect())
}

/// `μ(t) p→q: {a(Int) . t, b . end}`.
pub(super) fn global_type(tokens: &mut Tokens, builder: &mut Builder) -> Parsed<Protocols> {
    let (mut roles, start) = (BTreeSet::new(), builder.flow.reserve()?);
    Reader::Global(&mut roles).term(tokens, builder, start)?;
    if !tokens.is_done() {
        return Err(tokens.unexpected("the end of the global type"));
    }
    if roles.is_empty() {
        return Err(Diagnostic::malformed("the global type has no message, and so no role"));
    }
    Ok(vec![(None, builder.flow.project(start, &Vec::from_iter(roles), &mut builder.budget))])
}

enum Reader<'a> {
    /// Of this role's type.
    Local(Role),
    /// With the roles so far.
    Global(&'a mut BTreeSet<Role>),
}

impl Reader<'_> {
    fn term(&mut self, tokens: &mut Tokens, builder: &mut Builder, mut node: usize) -> Parsed<()> {
        builder.scoped(|builder| {
            loop {
                let start = tokens.span();
                if tokens.eat("(") {
                    tokens.nested(|tokens| self.term(tokens, builder, node))?;
                    return tokens.expect(")");
                } else if let Some(channel) = self.channel(tokens)? {
                    if tokens.peek(0) == "{" {
                        let span = tokens.since(start);
                        let branches = self.branches(tokens, builder, channel)?;
                        builder.define(node, Step::Choice(channel.0, branches), span);
                        return Ok(());
                    }
                    node = message(tokens, builder, channel, node)?;
                    if !tokens.eat(".") {
                        return Ok(());
                    }
                } else if tokens.eat("μ") || tokens.eat("rec") {
                    tokens.expect("(")?;
                    builder.bind(tokens.word("a recursion variable")?, node);
                    tokens.expect(")")?;
                } else if tokens.eat("end") {
                    return Ok(());
                } else if matches!(tokens.peek(1), "," | "}" | ")" | "") {
                    return builder.variable(node, tokens.word("a type")?);
                } else {
                    tokens.word("a type")?;
                    return Err(tokens.unexpected(match self {
                        Self::Local(_) => "`⊕`, `(+)` or `&`",
                        Self::Global(_) => "`→` or `->`",
                    }));
                }
            }
        })
    }

    /// The sender and the receiver, if a choice begins here.
    fn channel(&mut self, tokens: &mut Tokens) -> Parsed<Option<(Role, Role)>> {
        let (direction, width) = match (&*self, [1, 2, 3].map(|ahead| tokens.peek(ahead))) {
            (Self::Local(_), ["&", ..]) => (Direction::Receive, 1),
            (Self::Local(_), ["⊕", ..]) | (Self::Global(_), ["→" | "->", ..]) => {
                (Direction::Send, 1)
            }
            (Self::Local(_), ["(", "+", ")"]) => (Direction::Send, 3),
            _ => return Ok(None),
        };
        let first = tokens.word("a role")?.text().into();
        (0..width).for_each(|_| tokens.advance());
        Ok(Some(match self {
            Self::Local(role) if direction == Direction::Send => (*role, first),
            Self::Local(role) => (first, *role),
            Self::Global(roles) => {
                let second = tokens.word("a role")?.text().into();
                tokens.eat(":");
                roles.extend([first, second]);
                (first, second)
            }
        }))
    }

    fn branches(
        &mut self,
        tokens: &mut Tokens,
        builder: &mut Builder,
        channel: (Role, Role),
    ) -> Parsed<Vec<usize>> {
        tokens.expect("{")?;
        if tokens.peek(0) == "}" {
            return Err(tokens.unexpected("a label"));
        }
        let mut labels = FxHashSet::default();
        tokens.list("}", |tokens| {
            let (label, branch) = (tokens.peek(0), builder.flow.reserve()?);
            if !labels.insert(label) {
                let message = format!("two branches have the label {label}");
                return Err(builder.refuse(tokens.span(), message));
            }
            let next = message(tokens, builder, channel, branch)?;
            if tokens.eat(".") {
                self.term(tokens, builder, next)?;
            }
            Ok(branch)
        })
    }
}

/// `label(payload)`, at `node`. Returns the node after it.
fn message(
    tokens: &mut Tokens,
    builder: &mut Builder,
    (from, to): (Role, Role),
    node: usize,
) -> Parsed<usize> {
    let word = tokens.word("a label")?;
    let item = |tokens: &mut Tokens| {
        let span = tokens.span();
        let is_session =
            matches!(tokens.peek(0), "μ" | "(") || matches!(tokens.peek(1), "&" | "⊕" | "(");
        match (!is_session).then(|| tokens.word("a payload type")).transpose()? {
            Some(name) if !builder.is_bound(name) => Ok(payloads::of_local_type(name.name)),
            _ => Err(builder
                .refuse(span, "Maty cannot express delegation: an endpoint is not a value".into())),
        }
    };
    let payloads = if tokens.eat("(") { tokens.list(")", item)? } else { Vec::new() };
    let message = MessageType { label: Label::new(word.text()), payload: Type::tuple(&payloads) };
    builder.message(node, Event::new(from, to, message), tokens.since(word.span))
}
