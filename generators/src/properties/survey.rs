//! What an editor is told of a well-typed program, against what its text plainly says.

use maty_syntax::types::{Direction, TypeKind};
use maty_syntax::{Source, Span, surface};
use maty_typing::{Survey, Term, survey};

use super::check::{Check, Checked, Failure, ensure};
use super::tally::Tally;

pub(super) fn check(written: &surface::Program, source: &Source, tally: &mut Tally) -> Checked {
    let refused = |error: &dyn ToString| Failure::new(Check::Survey, error.to_string());
    let (written, source) = surface::link(written, source).map_err(|error| refused(&error))?;
    let Survey { terms, sessions, handlers, errors, .. } =
        survey(&written, &source).map_err(|error| refused(&error))?;
    errors.first().map_or(Ok(()), |error| Err(refused(error)))?;
    let text = |span: Span| source.text().get(span.start..span.end);
    let require = |holds, span: Span, fault: &str| {
        ensure(holds, Check::Survey, || format!("`{}` {fault}", text(span).unwrap_or_default()))
    };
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
            let here = sessions.iter().filter(|own| own.0 == span.start);
            let is_allowed = here.filter_map(|own| own.1?.choice()).any(|choice| {
                (choice.direction, choice.peer.as_str()) == (Direction::Send, peer)
                    && choice.branch(label.into()).is_some()
            });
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
    tally.add("places whose types were surveyed", terms.len() as u64);
    let count = |word: &str| source.text().matches(word).count();
    let is_complete = handlers.len() == count("handler ")
        && !sessions.is_empty()
        && terms.iter().any(|term| term.binder.is_some()) >= source.text().contains("let ");
    ensure(is_complete && sessions.is_sorted_by_key(|own| own.0), Check::Survey, || {
        "the survey leaves places out, or has them out of order".into()
    })
}
