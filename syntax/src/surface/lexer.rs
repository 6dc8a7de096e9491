//! Tokens. Keywords are plain words here, because any word may be a label.

use logos::{Lexer, Logos};
use unicode_ident::{is_xid_continue, is_xid_start};
use unicode_normalization::{UnicodeNormalization, is_nfc};

use crate::{Span, Symbol};

/// The sorts of token.
#[derive(Logos, Clone, Copy, Debug, PartialEq, Eq)]
#[logos(skip r"[ \t\n\x0b\x0c]+")]
pub(super) enum Sort {
    /// A name, keyword or label: an identifier as Unicode defines them, with `'` after its start.
    #[regex(r"[a-zA-Z_]|[^\x00-\x7f]", word, priority = 1)]
    Word,
    /// An integer, or a label such as `250d`.
    #[regex(r"[0-9]", rest_of_word)]
    Number,
    /// A string, with its quotes and escapes.
    #[token("\"", string)]
    String,
    /// An operator, bracket or separator.
    #[regex(r"[-+*/%<>=!?&@.,;:(){}\[\]|⊕]|\.\.|\|\||&&|[=!<>:]=|::|\+\+|[-=]>", priority = 3)]
    Mark,
    /// A comment, or a blank outside ASCII. The parser never sees one.
    #[token("//", line_comment)]
    #[token("/*", block_comment)]
    #[regex(r"[\u{85}\u{a0}\u{1680}\u{2000}-\u{200b}\u{200e}\u{200f}\u{2028}\u{2029}\u{202f}\u{205f}\u{3000}\u{feff}]", priority = 3)]
    Blank,
    /// Text that is no token. It is an error only if the parser gets there, for it may be Scribble.
    Invalid,
    /// The end of the text.
    End,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Token<'s> {
    pub sort: Sort,
    pub text: &'s str,
    pub span: Span,
}

/// The next token, or [`Sort::End`] for ever after the last.
pub(super) fn next<'s>(lexer: &mut Lexer<'s, Sort>) -> Token<'s> {
    match lexer.find(|sort| *sort != Ok(Sort::Blank)) {
        Some(sort) => {
            let sort = sort.unwrap_or(Sort::Invalid);
            let is_name = matches!(sort, Sort::Word | Sort::Number);
            let text = if is_name { normalised(lexer.slice()) } else { lexer.slice() };
            Token { sort, text, span: lexer.span().into() }
        }
        None => {
            let end = lexer.source().len();
            Token { sort: Sort::End, text: "", span: (end..end).into() }
        }
    }
}

/// `word` in NFC, so that names which look the same are the same however they were typed.
fn normalised(word: &str) -> &str {
    if word.is_ascii() || is_nfc(word) {
        word
    } else {
        Symbol::new(&word.nfc().to_string()).as_str()
    }
}

/// Whether `text` is one word or number, and so needs no quotes as a label.
pub(super) fn is_bare_label(text: &str) -> bool {
    let token = next(&mut Sort::lexer(text));
    matches!(token.sort, Sort::Word | Sort::Number) && token.text == text
}

fn word(lexer: &mut Lexer<'_, Sort>) -> bool {
    lexer
        .slice()
        .starts_with(|first: char| first.is_alphabetic() || is_xid_start(first) || first == '_')
        && rest_of_word(lexer)
}

fn rest_of_word(lexer: &mut Lexer<'_, Sort>) -> bool {
    let rest = lexer.remainder();
    let ends = |next: char| !(next.is_alphanumeric() || is_xid_continue(next) || next == '\'');
    lexer.bump(rest.find(ends).unwrap_or(rest.len()));
    true
}

fn string(lexer: &mut Lexer<'_, Sort>) -> bool {
    let rest = lexer.remainder();
    let mut escaped = false;
    let end = rest.find(|next| {
        let ends = next == '\n' || (next == '"' && !escaped);
        escaped = next == '\\' && !escaped;
        ends
    });
    let close = end.filter(|&end| rest[end..].starts_with('"'));
    lexer.bump(close.map(|at| at + 1).or(end).unwrap_or(rest.len()));
    close.is_some()
}

fn line_comment(lexer: &mut Lexer<'_, Sort>) {
    let rest = lexer.remainder();
    lexer.bump(rest.find('\n').unwrap_or(rest.len()));
}

fn block_comment(lexer: &mut Lexer<'_, Sort>) -> bool {
    let rest = lexer.remainder();
    let close = rest.find("*/");
    lexer.bump(close.map_or(rest.len(), |at| at + 2));
    close.is_some()
}

/// The text of a string token, or the place of its first bad escape within the token.
pub(super) fn unquote(token: &str) -> Result<String, usize> {
    let mut rest = &token[1..token.len() - 1];
    let mut text = String::new();
    while let Some((before, after)) = rest.split_once('\\') {
        let (character, after) = escape(after).ok_or(token.len() - after.len() - 2)?;
        text.push_str(before);
        text.push(character);
        rest = after;
    }
    Ok(text + rest)
}

/// The character that an escape stands for, and the text after the escape.
fn escape(text: &str) -> Option<(char, &str)> {
    let mut rest = text.chars();
    let character = match rest.next()? {
        'n' => '\n',
        'r' => '\r',
        't' => '\t',
        '0' => '\0',
        same @ ('\\' | '"' | '\'') => same,
        'u' => {
            let (digits, rest) = rest.as_str().strip_prefix('{')?.split_once('}')?;
            return Some((char::from_u32(u32::from_str_radix(digits, 16).ok()?)?, rest));
        }
        _ => return None,
    };
    Some((character, rest.as_str()))
}
