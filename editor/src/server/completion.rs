//! The sends and handler clauses that the protocol allows at the cursor, and nothing else.
//!
//! What is half typed there is replaced by a character that is no token, and the program is
//! analysed like that. The parser leaves a hole for it, or in a handler leaves out that clause.

use lsp_types::{CompletionItem, CompletionItemKind, InsertTextFormat, Range, TextEdit};
use maty_syntax::surface::{Expr, ExprKind};
use maty_syntax::types::{Branch, Choice, Direction, Head, TypeNames};
use maty_syntax::{Label, Session, Source, Span};

use super::analysis::{Analysis, holds};
use super::documents::{Document, Documents};

const MARK: &str = "$";

/// What is being typed: `word`, or `Role ! word`.
struct Typed<'t> {
    role: Option<&'t str>,
    word: Span,
    /// Of the role if there is one.
    start: usize,
    /// Whether the word is a label whose payload is written already.
    has_payload: bool,
}

impl<'t> Typed<'t> {
    fn at(text: &'t str, offset: usize) -> Self {
        let in_word = |next: char| next.is_alphanumeric() || next == '_' || next == '\'';
        let before = text[..offset].trim_end_matches(in_word);
        let after = text[offset..].trim_start_matches(in_word);
        let sender = before
            .trim_end_matches([' ', '\t'])
            .strip_suffix('!')
            .map(|rest| rest.trim_end_matches([' ', '\t']));
        let start = sender.map_or(before, |sender| sender.trim_end_matches(in_word)).len();
        let word = (before.len()..text.len() - after.len()).into();
        Self {
            role: sender.map(|sender| &sender[start..]),
            word,
            start,
            has_payload: after.starts_with('('),
        }
    }
}

pub(super) fn at(
    document: &Document,
    documents: &Documents,
    offset: usize,
    has_snippets: bool,
) -> Vec<CompletionItem> {
    let text = document.source.text();
    let typed = Typed::at(text, offset);
    let marked = [&text[..typed.start], MARK, &text[typed.word.end..]].concat();
    let analysis = Analysis::new(&Source::new(document.source.path(), &marked), documents);
    let mark = Span::from(typed.start..typed.start + MARK.len());
    // In a comment or a string, the mark is not a token.
    let (Some(survey), true) = (&analysis.survey, analysis.tokens().any(|token| token == mark))
    else {
        return Vec::new();
    };
    // A `!` that has just been typed gets its space.
    let space = if text[..typed.word.start].ends_with('!') { " " } else { "" };
    let offers = Offers {
        names: &survey.names,
        range: document.range(typed.word),
        has_snippets,
        typed: &typed,
        space,
    };
    if let Some((_, session)) =
        analysis.session_from(mark.start).filter(|noted| noted.0 == mark.start)
    {
        let mut before = analysis
            .tokens()
            .rev()
            .filter(|token| token.end <= mark.start)
            .map(|token| analysis.text(token));
        return session
            .map(|session| offers.actions(session, [before.next(), before.next()]))
            .unwrap_or_default();
    }
    let handler = survey.handlers.iter().rfind(|handler| holds(handler.span, mark));
    let handler = handler.filter(|own| {
        typed.role.is_none() && !own.clauses.iter().any(|clause| holds(clause.1, mark))
    });
    let input = handler
        .and_then(|own| own.session?.choice())
        .filter(|own| own.direction == Direction::Receive);
    let (Some(handler), Some(input)) = (handler, input) else { return Vec::new() };
    let is_missing =
        |branch: &Branch| handler.clauses.iter().all(|clause| clause.0 != branch.label);
    input.branches().filter(is_missing).map(|branch| offers.clause(branch)).collect()
}

struct Offers<'a> {
    names: &'a TypeNames,
    range: Range,
    has_snippets: bool,
    typed: &'a Typed<'a>,
    space: &'a str,
}

impl Offers<'_> {
    /// What can be done at `session`, after these two tokens, of which the nearer is first.
    fn actions(&self, session: Session, before: [Option<&str>; 2]) -> Vec<CompletionItem> {
        let Some(choice) = session.choice() else { return Vec::new() };
        let begins_statement = matches!(before[0], Some("{" | "}" | ";" | "=>"));
        let is_in_suspend = matches!(before, [Some("("), Some("suspend" | "suspend_timeout")]);
        let sends =
            |prefix: &str| choice.branches().map(|branch| self.send(prefix, branch)).collect();
        match (choice.direction, self.typed.role) {
            (Direction::Send, Some(role)) if role == choice.peer.as_str() => sends(""),
            (Direction::Send, None) if begins_statement => sends(&format!("{} ! ", choice.peer)),
            (Direction::Receive, None) if begins_statement || is_in_suspend => {
                vec![self.handler(session, choice, begins_statement)]
            }
            _ => Vec::new(),
        }
    }

    fn send(&self, prefix: &str, branch: Branch) -> CompletionItem {
        let label = format!("{prefix}{}", written(branch.label));
        let mut text = Snippet::new(self.has_snippets);
        text.put(self.space).put(&label);
        if !self.typed.has_payload {
            let types = if self.has_snippets { self.payload(branch) } else { Vec::new() };
            text.tuple(types.iter().map(String::as_str));
        }
        self.item(label, self.describe(branch), text)
    }

    fn clause(&self, branch: Branch) -> CompletionItem {
        let mut text = Snippet::new(self.has_snippets);
        text.put(&written(branch.label));
        if !self.typed.has_payload {
            text.tuple(self.payload(branch).iter().map(|_| "_")).put(" => ").field("{}").put(",");
        }
        self.item(written(branch.label), self.describe(branch), text)
    }

    /// A handler with every clause, alone or in a `suspend`.
    fn handler(&self, session: Session, choice: Choice, suspends: bool) -> CompletionItem {
        let label = format!("{}handler {}", if suspends { "suspend(" } else { "" }, choice.peer);
        let mut text = Snippet::new(self.has_snippets);
        text.put(&label).put(" ").field("st").put(" {\n");
        for branch in choice.branches() {
            text.put("  ")
                .put(&written(branch.label))
                .tuple(self.payload(branch).iter().map(|_| "_"));
            text.put(" => ").field("st").put(",\n");
        }
        text.put("}");
        if suspends {
            text.put(", ").field("st").put(")");
        }
        self.item(
            label + if suspends { " …)" } else { " …" },
            self.names.unfold(session.tree()),
            text,
        )
    }

    /// The type of each item of a payload.
    fn payload(&self, branch: Branch) -> Vec<String> {
        let (mut items, mut rest) = (Vec::new(), branch.payload.tree());
        while *rest.head() == Head::Pair {
            items.push(self.names.show(rest.children()[0]));
            rest = rest.children()[1];
        }
        items.extend((*branch.payload.tree().head() != Head::Unit).then(|| self.names.show(rest)));
        items
    }

    fn describe(&self, branch: Branch) -> String {
        format!(
            "{}({}). {}",
            written(branch.label),
            self.payload(branch).join(", "),
            self.names.show(branch.next.tree())
        )
    }

    fn item(&self, label: String, detail: String, snippet: Snippet) -> CompletionItem {
        CompletionItem {
            label,
            detail: Some(detail),
            kind: Some(CompletionItemKind::EVENT),
            insert_text_format: self.has_snippets.then_some(InsertTextFormat::SNIPPET),
            text_edit: Some(TextEdit::new(self.range, snippet.text).into()),
            ..Default::default()
        }
    }
}

/// A label as a program writes it, which may be in quotes.
fn written(label: Label) -> String {
    let send = Expr::from(ExprKind::Send("R".into(), label.into(), Vec::new())).to_string();
    send["R ! ".len()..send.len() - "()".len()].to_owned()
}

/// Text to insert, with fields to fill in if the editor has those.
struct Snippet {
    text: String,
    fields: Option<usize>,
}

impl Snippet {
    fn new(has_fields: bool) -> Self {
        Self { text: String::new(), fields: has_fields.then_some(0) }
    }

    fn put(&mut self, text: &str) -> &mut Self {
        for next in text.chars() {
            if self.fields.is_some() && matches!(next, '$' | '}' | '\\') {
                self.text.push('\\');
            }
            self.text.push(next);
        }
        self
    }

    fn field(&mut self, text: &str) -> &mut Self {
        let Some(fields) = &mut self.fields else { return self.put(text) };
        *fields += 1;
        self.text += &format!("${{{fields}:");
        self.put(text).text.push('}');
        self
    }

    fn tuple<'t>(&mut self, fields: impl Iterator<Item = &'t str>) -> &mut Self {
        self.put("(");
        for (at, field) in fields.enumerate() {
            self.put(if at == 0 { "" } else { ", " }).field(field);
        }
        self.put(")")
    }
}
