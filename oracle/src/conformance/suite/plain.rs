//! A program without what only the explorer reads, which an implementation need not understand.

use maty_syntax::surface::{DeclKind, Program};

/// The text of `program` without its properties, its kinds and the messages of its assertions.
pub(super) fn plain(program: &Program) -> String {
    let mut program = program.clone();
    program.decls.retain(|decl| !matches!(decl.kind(), DeclKind::Property(_)));
    let printed = program.to_string();
    // For each bracket that is open, whether it is that of an `assert`; and how many were open where
    // the message that is being dropped began.
    let (mut brackets, mut dropping) = (Vec::new(), None);
    let (mut text, mut last_word) = (String::new(), "");
    for token in tokens(&printed) {
        match token {
            "(" | "[" | "{" => brackets.push(token == "(" && last_word == "assert"),
            ")" | "]" | "}" => {
                dropping.take_if(|depth| *depth == brackets.len());
                brackets.pop();
            }
            "," if brackets.last() == Some(&true) => _ = dropping.get_or_insert(brackets.len()),
            _ => {}
        }
        let is_kind = last_word == "spawn" && token.starts_with(char::is_alphabetic);
        if is_kind {
            text.truncate(text.trim_end().len());
        } else if dropping.is_none() {
            text.push_str(token);
        }
        if !token.trim().is_empty() {
            last_word = token;
        }
    }
    text
}

/// The words, string literals and other characters of printed text, which has no comments.
fn tokens(mut text: &str) -> impl Iterator<Item = &str> {
    let in_word = |letter: char| letter.is_alphanumeric() || letter == '_';
    std::iter::from_fn(move || {
        let mut is_escaped = true;
        let closes = |letter: char| {
            let closes = letter == '"' && !is_escaped;
            is_escaped = letter == '\\' && !is_escaped;
            closes
        };
        let length = match text.chars().next()? {
            '"' => text.find(closes).map(|quote| quote + 1),
            first if in_word(first) => text.find(|letter| !in_word(letter)),
            other => Some(other.len_utf8()),
        };
        let token;
        (token, text) = text.split_at(length.unwrap_or(text.len()));
        Some(token)
    })
}

#[cfg(test)]
mod tests {
    use maty_syntax::{Source, surface};

    #[test]
    fn properties_kinds_and_messages_go_and_the_rest_stays() {
        let parse = |text: &str| surface::parse(&Source::new("p.maty", text)).unwrap();
        let annotated = r#"invariant some { true }
            main { spawn Worker { assert((1, 2) == (1, 2), "a, \") b") }; "spawn A, assert(1, 2)" }"#;
        let bare = r#"main { spawn { assert((1, 2) == (1, 2)) }; "spawn A, assert(1, 2)" }"#;
        assert_eq!(super::plain(&parse(annotated)), parse(bare).to_string());
    }
}
