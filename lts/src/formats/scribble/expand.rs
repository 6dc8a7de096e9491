//! From a Scribble declaration to a flow graph.
//!
//! A protocol is expanded once for each list of arguments and place to return to, so a `do` in
//! last position is a jump, and the graph is finite unless recursion has work left to come back to.

use maty_syntax::limits::MAX_NESTING;
use maty_syntax::{Diagnostic, Role, Session, Source, Span, Symbol, Type, deep};
use rustc_hash::{FxHashMap, FxHashSet};

use super::modules::Modules;
use super::tree::{Block, Declaration, Message, Payload, Sort, Statement, split};
use crate::formats::payloads::{self, customary_type, integer_range};
use crate::formats::tokens::Word;
use crate::identifiers::{BUILT_IN, Identifiers};
use crate::limits::{Budget, check_roles};
use crate::projection::flow::{END, Event, Flow, Projected, Step};
use crate::{MessageType, ill_formed};

type Expanded<T> = Result<T, Diagnostic>;

/// Who the protocol is read for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Reader {
    File,
    /// A program may declare any capitalised type, and can name no other.
    Program,
    /// Only the names of sized integers matter.
    Ranges,
}

impl Reader {
    fn payload(self, name: Symbol) -> Type {
        let is_declarable = self == Self::Program && name.as_str().starts_with(char::is_uppercase);
        match customary_type(name) {
            _ if self == Self::Ranges => {
                integer_range(name.as_str()).map_or(Type::unit(), |_| Type::opaque(name))
            }
            _ if is_declarable => payloads::named(name),
            Some(customary) => customary,
            None if self == Self::File => payloads::named(name),
            None => {
                let spelling = Identifiers::new(vec![name.as_str()], BUILT_IN, 'T');
                Type::opaque(spelling.get(name.as_str()).into())
            }
        }
    }
}

/// What a parameter stands for.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Argument {
    Sig(MessageType),
    Type(Type),
}

/// A protocol with its arguments, and the node that it returns to.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Call {
    module: usize,
    name: Symbol,
    arguments: Vec<Argument>,
    roles: Vec<Role>,
    exit: usize,
}

/// The meaning of names in one expansion of a protocol.
struct Scope<'a> {
    source: &'a Source,
    reader: Reader,
    call: Call,
    roles: FxHashMap<Symbol, Role>,
    arguments: FxHashMap<Symbol, Argument>,
    loops: Vec<(Symbol, usize)>,
}

/// A `do` that has work to come back to.
struct Frame {
    site: (usize, Span),
    /// Where its caller returns to.
    outer: usize,
}

struct Expansion<'a> {
    modules: &'a Modules,
    budget: &'a mut Budget,
    flow: Flow,
    entries: FxHashMap<Call, usize>,
    pending: Vec<(Call, &'a Declaration, usize)>,
    /// By the node that the `do` returns to.
    frames: FxHashMap<usize, Frame>,
    /// As [`Flow::run_beside_endless`] takes them.
    sequences: Vec<(usize, usize)>,
}

/// Projects `declaration` with these `roles`, and gives any warnings.
pub(super) fn project<'a>(
    modules: &'a Modules,
    module: usize,
    declaration: &'a Declaration,
    roles: Vec<Role>,
    reader: Reader,
    budget: &'a mut Budget,
) -> Expanded<(Projected, Vec<Diagnostic>)> {
    let (flow, start) = expand(modules, module, declaration, &roles, reader, budget)?;
    Ok((flow.project(start, &roles, budget)?, flow.silent_loops()))
}

/// The [ranges](crate::Declared::ranges) of `declaration`, which has a projection.
pub(super) fn ranges(
    modules: &Modules,
    module: usize,
    declaration: &Declaration,
    roles: &[Role],
    budget: &mut Budget,
) -> Expanded<Vec<(Role, Session)>> {
    let (flow, start) = expand(modules, module, declaration, roles, Reader::Ranges, budget)?;
    flow.project_apart(start, roles, budget)
}

/// The flow graph of `declaration`, and where it begins. Its own parameters stand for themselves.
fn expand<'a>(
    modules: &'a Modules,
    module: usize,
    declaration: &'a Declaration,
    roles: &[Role],
    reader: Reader,
    budget: &'a mut Budget,
) -> Expanded<(Flow, usize)> {
    if roles.is_empty() {
        return Err(ill_formed(format!("{} has no roles", declaration.name.name)));
    }
    let itself = |&(sort, word): &(Sort, Word)| match sort {
        Sort::Sig => {
            Argument::Sig(MessageType { label: word.text().into(), payload: Type::unit() })
        }
        Sort::Type => Argument::Type(Type::opaque(word.name)),
    };
    let arguments = declaration.parameters.iter().map(itself).collect();
    let name = declaration.name.name;
    let mut expansion = Expansion {
        modules,
        budget,
        flow: Flow::new(),
        entries: FxHashMap::default(),
        pending: Vec::new(),
        frames: FxHashMap::default(),
        sequences: Vec::new(),
    };
    let call = Call { module, name, arguments, roles: roles.to_vec(), exit: END };
    let start = expansion.entry(call, declaration)?;
    while let Some((call, declaration, entry)) = expansion.pending.pop() {
        let exit = call.exit;
        let mut scope = Scope::new(&modules.get(call.module).source, reader, call, declaration)?;
        let body = declaration.body.as_ref().map_err(Clone::clone)?;
        let first = expansion.block(&mut scope, body, exit)?;
        expansion.flow.set(entry, Step::Jump(first));
    }
    let Expansion { mut flow, sequences, budget, .. } = expansion;
    flow.run_beside_endless(start, &sequences, budget)?;
    Ok((flow, start))
}

impl<'a> Expansion<'a> {
    fn entry(&mut self, call: Call, declaration: &'a Declaration) -> Expanded<usize> {
        self.budget.spend(call.roles.len() + call.arguments.len())?;
        if let Some(&known) = self.entries.get(&call) {
            return Ok(known);
        }
        let entry = self.flow.reserve()?;
        self.entries.insert(call.clone(), entry);
        self.pending.push((call, declaration, entry));
        Ok(entry)
    }

    /// The node at which `block` begins, if `exit` comes after it.
    fn block(&mut self, scope: &mut Scope, block: &Block, exit: usize) -> Expanded<usize> {
        let mut next = exit;
        for (statement, span) in block.iter().rev() {
            let node = self.flow.reserve()?;
            if next != exit && !matches!(statement, Statement::Message { .. }) {
                self.sequences.push((node, next));
            }
            let inside = deep(|| self.statement(scope, statement, *span, next))?;
            self.flow.define(node, Step::Jump(inside), scope.source, *span);
            next = node;
        }
        Ok(next)
    }

    fn statement(
        &mut self,
        scope: &mut Scope,
        statement: &Statement,
        span: Span,
        exit: usize,
    ) -> Expanded<usize> {
        let place = Some((scope.source, span));
        match statement {
            Statement::Message { message, from, to } => {
                let (message, from) = (scope.message(message, self.budget)?, scope.role(*from)?);
                scope.distinct_roles(to)?.into_iter().rev().try_fold(exit, |next, to| {
                    let event =
                        Event::new(from, to, message).map_err(|own| own.at(scope.source, span))?;
                    self.flow.add(Step::Message(event, next), place)
                })
            }
            Statement::Choice { at, branches } => {
                let chooser = scope.role(*at)?;
                self.budget.spend(branches.len())?;
                let mut starts = Vec::new();
                for branch in branches {
                    starts.push(self.block(scope, branch, exit)?);
                    if let Some(other) = opener(branch).filter(|other| other.name != at.name) {
                        let (at, first) = (at.name, other.name);
                        let cause = format!("{first} cannot follow the choice at {at}");
                        let message = format!("{cause}: it begins a branch, which only {at} can");
                        return Err(scope.refuse(other.span, message));
                    }
                }
                self.flow.add(Step::Choice(chooser, starts), place)
            }
            Statement::Rec(name, body) => {
                let head = self.flow.reserve()?;
                scope.loops.push((name.name, head));
                let first = self.block(scope, body, exit)?;
                scope.loops.pop();
                self.flow.define(head, Step::Jump(first), scope.source, span);
                Ok(head)
            }
            Statement::Continue(Word { name, span }) => {
                let head = scope.loops.iter().rfind(|own| own.0 == *name).map(|own| own.1);
                head.ok_or_else(|| scope.refuse(*span, format!("no `rec {name}` is around this")))
            }
            Statement::Do { callee, arguments, roles } => {
                let (module, declaration) = self.modules.resolve(scope.call.module, *callee)?;
                let name = declaration.name.name;
                scope.count(span, name, "roles", declaration.roles.len(), roles.len())?;
                let parameters = &declaration.parameters;
                scope.count(span, name, "arguments", parameters.len(), arguments.len())?;
                let arguments = parameters
                    .iter()
                    .zip(arguments)
                    .map(|(&(sort, _), given)| scope.argument(sort, given, self.budget))
                    .collect::<Expanded<_>>()?;
                let roles = scope.distinct_roles(roles)?;
                self.push_frame(scope, name, span, exit)?;
                self.entry(Call { module, name, arguments, roles, exit }, declaration)
            }
        }
    }

    /// Records that the `do` at `span` returns to `exit`, unless that is a tail call.
    fn push_frame(
        &mut self,
        scope: &Scope,
        callee: Symbol,
        span: Span,
        exit: usize,
    ) -> Expanded<()> {
        let (site, outer) = ((scope.call.module, span), scope.call.exit);
        if exit == outer {
            return Ok(());
        }
        let stack =
            std::iter::successors(self.frames.get(&outer), |own| self.frames.get(&own.outer));
        let sites: Vec<(usize, Span)> = stack.map(|frame| frame.site).collect();
        self.budget.spend(sites.len())?;
        if sites.contains(&site) {
            let message = format!("this recursive `do {callee}` is not the last thing to happen");
            return Err(scope
                .refuse(span, message)
                .note("a session type has no stack to return by"));
        }
        if sites.len() >= MAX_NESTING {
            let message = format!("`do` is over the nesting limit of {MAX_NESTING} levels");
            return Err(Diagnostic::malformed(message).at(scope.source, span));
        }
        self.frames.insert(exit, Frame { site, outer });
        Ok(())
    }
}

/// The role that is written as acting first in `block`.
fn opener(mut block: &Block) -> Option<Word> {
    loop {
        match &block.first()?.0 {
            Statement::Message { from: role, .. } | Statement::Choice { at: role, .. } => {
                return Some(*role);
            }
            Statement::Rec(_, body) => block = body,
            Statement::Continue(_) | Statement::Do { .. } => return None,
        }
    }
}

impl<'a> Scope<'a> {
    fn new(
        source: &'a Source,
        reader: Reader,
        call: Call,
        declaration: &Declaration,
    ) -> Expanded<Self> {
        check_roles(call.roles.len())?;
        let parameters = declaration.parameters.iter().map(|parameter| parameter.1);
        let twice = repeated(declaration.roles.iter().copied()).or(repeated(parameters.clone()));
        if let Some(Word { name, span }) = twice {
            return Err(ill_formed(format!("{name} is declared twice")).at(source, span));
        }
        let roles =
            declaration.roles.iter().map(|word| word.name).zip(call.roles.clone()).collect();
        let arguments = parameters.map(|word| word.name).zip(call.arguments.clone()).collect();
        Ok(Self { source, reader, call, roles, arguments, loops: Vec::new() })
    }

    fn refuse(&self, span: Span, message: String) -> Diagnostic {
        ill_formed(message).at(self.source, span)
    }

    fn count(&self, span: Span, name: Symbol, of: &str, takes: usize, has: usize) -> Expanded<()> {
        if takes == has {
            return Ok(());
        }
        Err(self.refuse(span, format!("wrong number of {of}: {name} takes {takes}, not {has}")))
    }

    fn role(&self, Word { name, span }: Word) -> Expanded<Role> {
        let unknown = || self.refuse(span, format!("{name} is not a role of {}", self.call.name));
        self.roles.get(&name).copied().ok_or_else(unknown)
    }

    fn distinct_roles(&self, words: &[Word]) -> Expanded<Vec<Role>> {
        if let Some(Word { name, span }) = repeated(words.iter().copied()) {
            return Err(self.refuse(span, format!("{name} is named twice")));
        }
        words.iter().map(|&word| self.role(word)).collect()
    }

    fn argument(&self, sort: Sort, given: &Message, budget: &mut Budget) -> Expanded<Argument> {
        match (sort, &given.payloads) {
            (Sort::Sig, _) => self.message(given, budget).map(Argument::Sig),
            (Sort::Type, None) => {
                self.payload(&Payload::Name(given.name), budget).map(Argument::Type)
            }
            (Sort::Type, Some(_)) => {
                Err(self.refuse(given.name.span, "expected a type, found a message".into()))
            }
        }
    }

    fn message(&self, message: &Message, budget: &mut Budget) -> Expanded<MessageType> {
        let Word { name, span } = message.name;
        let payload = match (&message.payloads, self.arguments.get(&name)) {
            (Some(payloads), _) => self.tuple(payloads, budget)?,
            (None, None) => Type::unit(),
            (None, Some(&Argument::Sig(message))) => return Ok(message),
            (None, Some(Argument::Type(_))) => {
                return Err(self.refuse(span, format!("{name} is a type, not a message")));
            }
        };
        Ok(MessageType { label: split(name.as_str()).1.into(), payload })
    }

    fn tuple(&self, payloads: &[Payload], budget: &mut Budget) -> Expanded<Type> {
        let items = payloads.iter().map(|item| self.payload(item, budget));
        Ok(Type::tuple(&items.collect::<Expanded<Vec<Type>>>()?))
    }

    fn payload(&self, payload: &Payload, budget: &mut Budget) -> Expanded<Type> {
        budget.spend(1)?;
        deep(|| match payload {
            Payload::Tuple(items) => self.tuple(items, budget),
            Payload::List(element) => self.payload(element, budget).map(Type::list),
            Payload::Name(Word { name, span }) => match self.arguments.get(name) {
                None => Ok(self.reader.payload(split(name.as_str()).1.into())),
                Some(&Argument::Type(given)) => Ok(given),
                Some(Argument::Sig(_)) => {
                    Err(self.refuse(*span, format!("{name} is a message, not a type")))
                }
            },
        })
    }
}

/// The first word that has come before.
fn repeated(mut words: impl Iterator<Item = Word>) -> Option<Word> {
    let mut seen = FxHashSet::default();
    words.find(|word| !seen.insert(word.name))
}
