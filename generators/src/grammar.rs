//! Grammars that are written as text, for programs that need a few particular features together.
//!
//! An entry is a line with the indented lines that follow it. It is a rule `name ::= text`, or else a start.
//! In a text, brackets nest:
//!
//! | Written | Gives |
//! | --- | --- |
//! | `⟨a¦b⟩` | `a` or `b`. Shrinking goes towards the first, so that one must not be recursive |
//! | `⟨name⟩` | What has been bound to the name, or else its rule |
//! | `⟨name=a¦b⟩` | The same as `⟨a¦b⟩`, and binds that to the name |
//! | `⟨3:a#⟩` | `a0a1a2` |
//! | `‹tag›` | Nothing, but the sentence has that tag |

use std::collections::BTreeMap;

use crate::Choices;

/// Some texts to start from, and the rules that they name.
#[derive(Debug, Default)]
pub struct Grammar {
    starts: Vec<String>,
    rules: BTreeMap<String, String>,
}

/// A text in which every choice has been made.
#[derive(Debug, Default)]
pub struct Sentence {
    /// The text.
    pub text: String,
    /// The tags that were met on the way.
    pub tags: Vec<String>,
    bound: BTreeMap<String, String>,
}

impl Grammar {
    /// The grammar that is written in `text`. A line that begins with `//` is a comment.
    pub fn new(text: &str) -> Self {
        let (mut grammar, text) = (Self::default(), text.replace('\r', "").replace("\n ", " "));
        for entry in text.lines().filter(|line| !line.is_empty() && !line.starts_with("//")) {
            match entry.split_once(" ::= ") {
                Some((name, rule)) => _ = grammar.rules.insert(name.into(), rule.into()),
                None => grammar.starts.push(entry.into()),
            }
        }
        grammar
    }

    /// A sentence of the start that is numbered `turn`, counting round and round.
    pub fn nth(&self, turn: u64, choices: &mut Choices) -> Sentence {
        self.sentence(&self.starts[(turn % self.starts.len() as u64) as usize], choices)
    }

    /// A sentence of `text`.
    pub fn sentence(&self, text: &str, choices: &mut Choices) -> Sentence {
        let mut sentence = Sentence::default();
        sentence.text = self.expand(text, choices, &mut sentence);
        sentence
    }

    /// One of the options in `text`, with its brackets expanded.
    fn expand(&self, text: &str, choices: &mut Choices, sentence: &mut Sentence) -> String {
        let (mut options, mut text) = (Vec::new(), Some(text));
        while let Some((option, rest)) = text.map(|text| split(text, '¦')) {
            options.push(option);
            text = rest;
        }
        let (mut rest, mut expanded) = (choices.one_of(&options), String::new());
        while let Some((before, after)) = rest.find(['⟨', '‹']).map(|at| rest.split_at(at)) {
            let is_a_tag = after.starts_with('‹');
            let (inner, after) = split(
                after.strip_prefix(['⟨', '‹']).unwrap_or(after),
                if is_a_tag { '›' } else { '⟩' },
            );
            expanded += before;
            match is_a_tag {
                true => sentence.tags.push(inner.into()),
                false => expanded += &self.bracket(inner, choices, sentence),
            }
            rest = after.expect("each bracket is closed");
        }
        expanded + rest
    }

    fn bracket(&self, inner: &str, choices: &mut Choices, sentence: &mut Sentence) -> String {
        let (word, rest) = inner.split_at(
            inner.find(|own: char| !own.is_alphanumeric() && own != '_').unwrap_or(inner.len()),
        );
        if let (Ok(count), Some(part)) = (word.parse::<usize>(), rest.strip_prefix(':')) {
            let copy =
                |at: usize| self.expand(part, choices, sentence).replace('#', &at.to_string());
            return (0..count).map(copy).collect();
        }
        if let Some(part) = rest.strip_prefix('=').filter(|_| !word.is_empty()) {
            let value = self.expand(part, choices, sentence);
            sentence.bound.insert(word.into(), value.clone());
            return value;
        }
        let rule = self.rules.get(inner).map_or(inner, String::as_str);
        sentence.bound.get(inner).cloned().unwrap_or_else(|| self.expand(rule, choices, sentence))
    }
}

/// What comes before the first `mark` that is outside all brackets, and what comes after it if there is one.
fn split(text: &str, mark: char) -> (&str, Option<&str>) {
    let mut depth = 0;
    for (at, letter) in text.char_indices() {
        match letter {
            _ if letter == mark && depth == 0 => {
                return (&text[..at], Some(&text[at + mark.len_utf8()..]));
            }
            '⟨' => depth += 1,
            '⟩' => depth -= 1,
            _ => {}
        }
    }
    (text, None)
}
