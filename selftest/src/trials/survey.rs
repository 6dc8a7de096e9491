//! What an editor is told of a well-typed program, against what its text plainly says.

use std::collections::BTreeSet;

use maty_generators::Random;
use maty_syntax::surface::{DeclKind, Located};
use maty_syntax::types::{Direction, TypeKind};
use maty_syntax::{Diagnostic, Source, Span, Symbol, surface};
use maty_typing::{Link, Survey, Term, survey};

use super::check::{Check, Checked, Failure, ensure};
use super::tally::Tally;

fn refused(error: &dyn ToString) -> Failure {
    Failure::new(Check::Survey, error.to_string())
}

pub(super) fn check(
    written: &surface::Program,
    source: &Source,
    random: &mut Random,
    tally: &mut Tally,
) -> Checked {
    let (written, source) = surface::link(written, source).map_err(|error| refused(&error))?;
    let Survey { terms, sessions, handlers, links, errors, .. } =
        survey(&written, &source).map_err(|error| refused(&error))?;
    errors.first().map_or(Ok(()), |error| Err(refused(error)))?;
    let text = |span: Span| source.text().get(span.start..span.end);
    let require = |holds, span: Span, fault: &str| {
        ensure(holds, Check::Survey, || format!("`{}` {fault}", text(span).unwrap_or_default()))
    };
    let is_unused = |own: &Span| {
        source.text().get(..own.start).is_some_and(|own| own.ends_with("let _ = "))
            && text(*own).is_some_and(|own| own.starts_with("fun (x) {"))
    };
    let unused = Vec::from_iter(
        terms.iter().map(|own| own.span).filter(is_unused).map(|own| own.start..own.end),
    );
    for &Term { span, ty, binder, .. } in &terms {
        let Some(own) = text(span) else { continue };
        let is_typed = match own {
            "true" | "false" | "flip()" => matches!(ty.kind(), TypeKind::Bool),
            _ => own.parse::<i64>().is_err() || matches!(ty.kind(), TypeKind::Int),
        };
        require(is_typed, span, &format!("is given the type {ty}"))?;
        require(
            binder.and_then(text).is_none_or(|name| name.contains(own)),
            span,
            "has another's binder",
        )?;
        let is_word = |word: &str| word.chars().all(char::is_alphanumeric);
        if let Some((peer, rest)) = own.split_once(" ! ").filter(|own| is_word(own.0))
            && let Some((label, _)) = rest.split_once('(')
        {
            let mut here =
                sessions.iter().filter(|own| own.0 == span.start).filter_map(|own| own.1);
            // In a function that is never called, nothing decides the session type.
            let is_allowed = match unused.iter().any(|own| own.contains(&span.start)) {
                true => here.next().is_none(),
                false => here.filter_map(|own| own.choice()).any(|choice| {
                    (choice.direction, choice.peer.as_str()) == (Direction::Send, peer)
                        && choice.branch(label.into()).is_some()
                }),
            };
            require(is_allowed, span, "is not at a session type that allows it")?;
        }
    }
    for handler in &handlers {
        let choice = handler.session.and_then(|session| session.choice());
        let has =
            |(label, _): &(_, Span)| choice.is_some_and(|choice| choice.branch(*label).is_some());
        let is_whole =
            choice.is_some_and(|choice| choice.branches().count() == handler.clauses.len());
        require(
            is_whole && handler.clauses.iter().all(has),
            handler.span,
            "has another session type",
        )?;
    }
    // Each call and each variable of a `let` has a type, and each use of a case or a definition has a link.
    let names = Vec::from_iter(written.decls.iter().flat_map(|decl| match decl.kind() {
        DeclKind::Variant(_, _, cases) => cases.iter().map(|case| &case.name).collect(),
        DeclKind::Function(function) => vec![&function.name],
        _ => Vec::new(),
    }));
    let is_a_word = |letter: char| letter.is_alphanumeric() || letter == '_';
    for word in source.text().split(|letter| !is_a_word(letter)).filter(|word| !word.is_empty()) {
        let start = word.as_ptr().addr() - source.text().as_ptr().addr();
        let (span, (before, after)) =
            ((start..start + word.len()).into(), source.text().split_at(start));
        let is_a_term =
            before.ends_with("let ") && word != "_" && !word.starts_with(char::is_uppercase)
                || after.starts_with("register(");
        require(
            !is_a_term || terms.iter().any(|term| term.span.start == start),
            span,
            "has no type",
        )?;
        let is_linked = |name: &&Located<Symbol>| {
            let is_its_link = |link: &Link| link.span.start == start && link.binder == name.span;
            name.as_str() != word
                || name.span == span
                || !after[word.len()..].starts_with('(')
                || links.iter().any(is_its_link)
        };
        require(names.iter().all(is_linked), span, "has no link to its declaration")?;
    }
    tally.add("places whose types were surveyed", terms.len() as u64);
    let count = |word: &str| source.text().matches(word).count();
    let is_complete = handlers.len() == count("handler ")
        && !sessions.is_empty()
        && terms.iter().any(|term| term.binder.is_some()) >= source.text().contains("let ");
    ensure(is_complete && sessions.is_sorted_by_key(|own| own.0), Check::Survey, || {
        "the survey leaves places out, or has them out of order".into()
    })?;
    goes_on(source.text(), &terms, random)
}

/// With an unknown name in place of a variable, it is reported there, and no place is left out.
fn goes_on(text: &str, terms: &[Term], random: &mut Random) -> Checked {
    let spans = |terms: &[Term]| {
        BTreeSet::from_iter(terms.iter().map(|own| own.span).filter(|own| own.end <= text.len()))
    };
    let is_operand = |own: &&Term| {
        own.binder.is_some_and(|binder| binder != own.span)
            && text.get(own.span.end..).is_some_and(|rest| rest.starts_with(')'))
    };
    let uses = Vec::from_iter(terms.iter().filter(is_operand));
    let Some(&&Term { span, .. }) = uses.get(random.below(uses.len().max(1))) else {
        return Ok(());
    };
    let mut changed = text.to_owned();
    changed.replace_range(span.start..span.end, &"q".repeat(span.end - span.start));
    let source = Source::new("changed.maty", &changed);
    let found = surface::parse(&source).and_then(|written| survey(&written, &source));
    let found = found.map_err(|error| refused(&error))?;
    let said = Vec::from_iter(found.errors.iter().map(ToString::to_string));
    let is_unknown = |error: &&Diagnostic| error.message.starts_with("unknown name");
    let places =
        found.errors.iter().filter(is_unknown).filter_map(|own| Some(own.place.as_ref()?.1));
    ensure(places.eq([span]) && spans(&found.terms) == spans(terms), Check::Survey, || {
        format!("with an unknown name at {span:?}, it leaves places out, or says {said:?}")
    })
}
