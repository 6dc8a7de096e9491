//! What is shown under the cursor: a type or a declaration, and the session type there.

use lsp_types::{Hover, HoverContents, MarkupContent, MarkupKind};
use maty_syntax::Span;
use maty_syntax::surface::{Decl, DeclKind, Part};

use super::analysis::{Analysis, holds};
use super::definition;
use super::documents::Document;

/// A longer declaration is cut.
const MAX_LINES: usize = 20;

pub(super) fn at(document: &Document, analysis: &Analysis, offset: usize) -> Option<Hover> {
    let token = analysis.token_at(offset);
    let declaration = definition::at(analysis, offset).and_then(|found| found.declaration);
    let subject =
        declaration.map(|decl| excerpt(analysis, decl)).or_else(|| typing(analysis, token?));
    let session = session(analysis, token.unwrap_or((offset..offset).into()));
    let session = session.map(|session| format!("Session type here:\n{}", code(&session)));
    let sections = Vec::from_iter(subject.as_deref().map(code).into_iter().chain(session));
    let contents = MarkupContent { kind: MarkupKind::Markdown, value: sections.join("\n\n") };
    let range = token.map(|token| document.range(token));
    (!sections.is_empty()).then_some(Hover { contents: HoverContents::Markup(contents), range })
}

/// A block of Markdown that no `text` can close.
fn code(text: &str) -> String {
    let longest = text.split(|next| next != '`').map(str::len).max().unwrap_or(0);
    let fence = "`".repeat(3.max(longest + 1));
    format!("{fence}maty\n{text}\n{fence}")
}

/// The type of the expression or variable that `token` is directly in.
fn typing(analysis: &Analysis, token: Span) -> Option<String> {
    let survey = analysis.survey.as_ref()?;
    let term = survey.terms.iter().find(|term| holds(term.span, token))?;
    // The span of a variable includes any brackets around it, as in `fun (n)`.
    if term.binder.is_some() && !matches!(analysis.text(token), "(" | "," | ")") {
        return Some(format!("{}: {}", analysis.text(token), survey.names.show(term.ty.tree())));
    }
    // The braces, `let`s and labels of a function or handler are not about it as a whole.
    let own = analysis.around(token).next()?.1;
    let is_about = own == term.span
        && (token.start == own.start || token.end == own.end)
        && analysis.text(token) != "}";
    is_about.then(|| survey.names.show(term.ty.tree()))
}

/// The session type at `place`, if that is in an expression or block.
fn session(analysis: &Analysis, place: Span) -> Option<String> {
    let mut around = analysis.around(place).filter(|part| part.0 != Part::Label);
    let (part, inner) = around.next()?;
    // All of `Role ! label` is before the send.
    let is_send = analysis
        .tokens()
        .filter(|&token| holds(inner, token))
        .nth(1)
        .is_some_and(|token| analysis.text(token) == "!");
    let (offset, session) = analysis.session_from(if is_send && part == Part::Expression {
        inner.start
    } else {
        place.start
    })?;
    let declaration = around.last().map_or(inner, |part| part.1);
    let is_in_body =
        offset <= declaration.end && !matches!(part, Part::Type | Part::Session | Part::Protocol);
    let (session, names) =
        (session.filter(|_| is_in_body)?.tree(), &analysis.survey.as_ref()?.names);
    let name = names.get(session).map(|name| format!("{name} = ")).unwrap_or_default();
    Some(name + &names.unfold(session))
}

/// A declaration as it is written, with the comments above it. Of a `def`, only the signature.
fn excerpt(analysis: &Analysis, decl: &Decl) -> String {
    let (file, span) = analysis.source.locate(decl.span);
    let (before, text) = (&file.text()[..span.start], &file.text()[span.start..span.end]);
    let length = match decl.kind() {
        DeclKind::Value(_, ty, _) | DeclKind::Cell(_, _, ty, _) if text.contains('\n') => {
            ty.span.end - decl.span.start
        }
        DeclKind::Function(function) => {
            let effect = function.effect.as_ref();
            let last = effect.map_or(function.result.span, |own| {
                own.state.as_ref().map_or(own.post.span, |state| state.span)
            });
            let types = last.end - decl.span.start;
            text[types..].find('{').map_or(text.len(), |rest| types + rest)
        }
        _ => text.len(),
    };
    let above =
        before.rsplit('\n').skip(1).map(str::trim).take_while(|line| line.starts_with("//"));
    let mut lines = Vec::from_iter(above.take(MAX_LINES));
    lines.reverse();
    let mut own = text[..length].trim_end().lines();
    lines.extend(own.by_ref().take(MAX_LINES));
    lines.extend(own.next().map(|_| "…"));
    lines.join("\n")
}
