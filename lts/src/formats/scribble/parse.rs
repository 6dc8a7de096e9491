//! The grammar of Scribble.

use maty_syntax::{Diagnostic, DiagnosticKind, Span};

use super::tree::{Block, Declaration, Import, Message, Module, Payload, Sort, Statement};
use crate::formats::tokens::{Kind, Tokens, Word};
use crate::ill_formed;

type Parsed<T> = Result<T, Diagnostic>;

/// What other dialects have, and Maty does not read.
#[derive(Clone, Copy)]
enum Unsupported {
    Refinements,
    NestedProtocols,
    CrashStop,
    LocalProtocol,
}

impl Unsupported {
    fn at(self, tokens: &Tokens) -> Diagnostic {
        let (message, instead) = match self {
            Self::Refinements => (
                "refinements are not supported",
                "leave out the condition or the loop's variables, and `assert` it in the program",
            ),
            Self::NestedProtocols => (
                "nested protocols are not supported",
                "use `do` for the same roles, or a protocol and a session of its own for new ones",
            ),
            Self::CrashStop => (
                "crash-stop roles are not supported",
                "with `use failure`, any role may crash, and the protocol does not mention it",
            ),
            Self::LocalProtocol => (
                "a `local protocol` is not supported",
                "give the global protocol, or every role's local type in Maty's syntax",
            ),
        };
        tokens.malformed(message.into()).note(instead)
    }
}

/// Whether the text begins with a statement, as a local protocol does when nuscr prints it.
pub(in crate::formats) fn is_bare_body(tokens: &Tokens) -> bool {
    match [0, 1, 2].map(|ahead| tokens.peek(ahead)) {
        ["choice", "at", _] | ["rec", _, "{" | "["] | [_, "from" | "to", _] => true,
        [first, "(", _] => !matches!(first, "μ" | "rec" | "(") && tokens.kind(0) == Kind::Word,
        _ => false,
    }
}

/// Why a text that [`is_bare_body`] cannot be read.
pub(in crate::formats) fn refuse_bare_body(tokens: &mut Tokens) -> Diagnostic {
    let no_heading = tokens.unexpected("`global protocol`");
    while !tokens.is_done() {
        if let Err(mut error) = statement(tokens) {
            error.kind = DiagnosticKind::Malformed;
            return error;
        }
    }
    no_heading
}

/// Adds every declaration in `tokens` to `module`.
pub(super) fn declarations(tokens: &mut Tokens, module: &mut Module) -> Parsed<()> {
    while !tokens.is_done() {
        match tokens.peek(0) {
            "module" => {
                tokens.advance();
                module.name = Some(dotted(tokens, "a module name")?);
                tokens.expect(";")?;
            }
            "import" => module.imports.push(import(tokens)?),
            "data" | "type" | "sig" => foreign(tokens)?,
            "aux" | "explicit" | "global" | "protocol" => {
                let declaration = protocol(tokens)?;
                let Word { name, span } = declaration.name;
                if module.numbers.insert(name, module.protocols.len()).is_some() {
                    let message = format!("the protocol {name} is declared twice");
                    return Err(Diagnostic::malformed(message).at(tokens.source, span));
                }
                module.protocols.push(declaration);
            }
            "local" => return Err(Unsupported::LocalProtocol.at(tokens)),
            "nested" => return Err(Unsupported::NestedProtocols.at(tokens)),
            _ => return Err(tokens.unexpected("`global protocol` or another declaration")),
        }
    }
    Ok(())
}

fn dotted(tokens: &mut Tokens, wanted: &str) -> Parsed<Word> {
    let first = tokens.word(wanted)?;
    let mut name = first.text().to_owned();
    while tokens.eat(".") {
        name.extend([".", tokens.word("a name")?.text()]);
    }
    Ok(Word { name: name.as_str().into(), span: tokens.since(first.span) })
}

fn import(tokens: &mut Tokens) -> Parsed<Import> {
    tokens.advance();
    let module = dotted(tokens, "a module name")?;
    let alias = tokens.eat("as").then(|| tokens.word("a name")).transpose()?;
    tokens.expect(";")?;
    Ok(Import { module, alias })
}

/// `data <java> "java.lang.Integer" from "rt.jar" as Int;` says nothing that Maty can use.
fn foreign(tokens: &mut Tokens) -> Parsed<()> {
    tokens.advance();
    if tokens.eat("<") {
        tokens.word("a schema, such as `java`")?;
        tokens.expect(">")?;
    }
    if tokens.kind(0) == Kind::Text {
        tokens.advance();
        if tokens.eat("from") {
            tokens.take(Kind::Text, "a string")?;
        }
        tokens.expect("as")?;
    }
    tokens.word("a name")?;
    tokens.expect(";")
}

fn protocol(tokens: &mut Tokens) -> Parsed<Declaration> {
    let (mut aux, mut explicit) = (false, None);
    while let modifier @ ("aux" | "explicit") = tokens.peek(0) {
        match modifier {
            "aux" => aux = true,
            _ => explicit = Some(inexpressible(tokens, "explicit")),
        }
        tokens.advance();
    }
    if tokens.eat("global") {
        tokens.eat("protocol");
    } else {
        tokens.expect("protocol")?;
    }
    let name = tokens.word("a protocol name")?;
    let parameters = if tokens.eat("<") { tokens.list(">", parameter)? } else { Vec::new() };
    tokens.expect("(")?;
    let roles = tokens.list(")", |tokens| {
        if matches!(tokens.peek(0), "reliable" | "unreliable" | "safe" | "unsafe") {
            return Err(Unsupported::CrashStop.at(tokens));
        }
        tokens.expect("role")?;
        let role = tokens.word("a role")?;
        if [tokens.peek(0), tokens.peek(1)] == [";", "new"] {
            return Err(Unsupported::NestedProtocols.at(tokens));
        }
        Ok(role)
    })?;
    no_variables(tokens, "(")?;
    let start = tokens.mark();
    let body = match block(tokens) {
        Ok(body) => explicit.map_or(Ok(body), Err),
        // The file's other protocols are still of use.
        Err(refusal) if refusal.kind == DiagnosticKind::Rejected => {
            tokens.rewind(start);
            skip_block(tokens)?;
            Err(refusal)
        }
        Err(error) => return Err(error),
    };
    Ok(Declaration { aux, name, parameters, roles, body })
}

/// Refuses the refined variables of a loop or a protocol, which would begin with `open`.
fn no_variables(tokens: &Tokens, open: &str) -> Parsed<()> {
    if tokens.peek(0) == open { Err(Unsupported::Refinements.at(tokens)) } else { Ok(()) }
}

fn parameter(tokens: &mut Tokens) -> Parsed<(Sort, Word)> {
    let sort = match tokens.peek(0) {
        "sig" => Sort::Sig,
        "type" | "data" => Sort::Type,
        _ => return Err(tokens.unexpected("`sig` or `type`")),
    };
    tokens.advance();
    Ok((sort, tokens.word("a parameter")?))
}

fn skip_block(tokens: &mut Tokens) -> Parsed<()> {
    tokens.expect("{")?;
    let mut open = 1_usize;
    while open > 0 {
        match tokens.peek(0) {
            "{" => open += 1,
            "}" => open -= 1,
            "" => return Err(tokens.unexpected("`}`")),
            _ => {}
        }
        tokens.advance();
    }
    Ok(())
}

fn inexpressible(tokens: &Tokens, construct: &str) -> Diagnostic {
    let (name, reason) = match construct {
        "@" => ("delegation".to_owned(), "an endpoint is not a value"),
        "par" => ("`par`".to_owned(), "a role does one thing at a time in a session"),
        "interruptible" => ("`interruptible`".to_owned(), "a role waits for one sender at a time"),
        _ => (format!("`{construct}`"), "all roles are connected when a session starts"),
    };
    ill_formed(format!("Maty cannot express {name}: {reason}")).at(tokens.source, tokens.span())
}

fn block(tokens: &mut Tokens) -> Parsed<Block> {
    tokens.expect("{")?;
    tokens.nested(|tokens| {
        let mut statements = Vec::new();
        while !tokens.eat("}") {
            statements.push(statement(tokens)?);
        }
        Ok(statements)
    })
}

/// The span of a choice or a `rec` is that of its heading.
fn statement(tokens: &mut Tokens) -> Parsed<(Statement, Span)> {
    let start = tokens.span();
    let is_label = matches!(tokens.peek(1), "(" | "from");
    if matches!([tokens.peek(0), tokens.peek(1)], ["nested", "protocol"])
        || (tokens.peek(1) == "calls" && tokens.kind(2) == Kind::Word)
    {
        return Err(Unsupported::NestedProtocols.at(tokens));
    }
    let statement = match tokens.peek(0) {
        _ if is_label => transfer(tokens)?,
        "choice" => {
            tokens.advance();
            tokens.expect("at")?;
            let at = tokens.word("a role")?;
            let mut branches = vec![block(tokens)?];
            while tokens.peek(1) == "{" && tokens.eat("or") {
                branches.push(block(tokens)?);
            }
            return Ok((Statement::Choice { at, branches }, start.to(at.span)));
        }
        "rec" => {
            tokens.advance();
            let name = tokens.word("a name for the loop")?;
            no_variables(tokens, "[")?;
            return Ok((Statement::Rec(name, block(tokens)?), start.to(name.span)));
        }
        "continue" => {
            tokens.advance();
            let name = tokens.word("the name of a loop")?;
            no_variables(tokens, "[")?;
            Statement::Continue(name)
        }
        "do" => call(tokens)?,
        construct @ ("par" | "interruptible" | "connect" | "disconnect" | "wrap") => {
            return Err(inexpressible(tokens, construct));
        }
        _ => transfer(tokens)?,
    };
    tokens.expect(";")?;
    Ok((statement, tokens.since(start)))
}

fn call(tokens: &mut Tokens) -> Parsed<Statement> {
    tokens.advance();
    let callee = dotted(tokens, "a protocol name")?;
    let arguments = if tokens.eat("<") {
        tokens.list(">", |tokens| message(tokens, "a message or a type"))?
    } else {
        Vec::new()
    };
    tokens.expect("(")?;
    let roles = tokens.list(")", |tokens| tokens.word("a role"))?;
    Ok(Statement::Do { callee, arguments, roles })
}

fn transfer(tokens: &mut Tokens) -> Parsed<Statement> {
    if tokens.peek(0) == "crash" && tokens.has_pragma("ErrorHandlingCrashBranch") {
        return Err(Unsupported::CrashStop.at(tokens));
    }
    let message = message(tokens, "a message, `choice`, `rec`, `continue`, `do` or `}`")?;
    if tokens.peek(0) == "connect" {
        return Err(inexpressible(tokens, "connect"));
    }
    if matches!([tokens.peek(0), tokens.peek(2)], ["from" | "to", ";"]) {
        let error = Unsupported::LocalProtocol.at(tokens);
        return Err(error.note("a global protocol's message has both `from` and `to`"));
    }
    tokens.expect("from")?;
    let from = tokens.word("a role")?;
    tokens.expect("to")?;
    let mut to = vec![tokens.word("a role")?];
    while tokens.eat(",") {
        to.push(tokens.word("a role")?);
    }
    Ok(Statement::Message { message, from, to })
}

fn message(tokens: &mut Tokens, wanted: &str) -> Parsed<Message> {
    let name = match tokens.peek(0) {
        "(" => Word { name: "".into(), span: tokens.span() },
        _ => dotted(tokens, wanted)?,
    };
    let payloads = tokens.eat("(").then(|| tokens.list(")", payload)).transpose()?;
    Ok(Message { name, payloads })
}

/// Lists and tuples are not Scribble's, but are what a Maty program would write.
fn payload(tokens: &mut Tokens) -> Parsed<Payload> {
    if tokens.kind(0) == Kind::Word && tokens.peek(1) == ":" {
        tokens.advance();
        tokens.advance();
    }
    if tokens.eat("(") {
        return Ok(Payload::Tuple(tokens.list(")", payload)?));
    }
    if tokens.eat("[") {
        let element = tokens.nested(payload)?;
        tokens.expect("]")?;
        return Ok(Payload::List(Box::new(element)));
    }
    let name = dotted(tokens, "a payload type")?;
    match tokens.peek(0) {
        "@" => Err(inexpressible(tokens, "@")),
        "{" => Err(Unsupported::Refinements.at(tokens)),
        "(" | "->" => Err(tokens
            .unexpected("`,` or `)`")
            .note("in a program, name this payload with a declaration such as `type T = AP(P);`")),
        _ => Ok(Payload::Name(name)),
    }
}
