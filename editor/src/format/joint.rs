//! What stands between two neighbours in a row.

use maty_syntax::surface::Part;

use super::node::{Brackets, Joint, Node, Shape, token};

/// The joint before `next`, which follows `before` in a row of `part`.
pub(super) fn between(program: &str, part: Part, before: &[Node], next: &Node) -> Joint {
    let Some(last) = before.last() else { return Joint::Tight };
    let (keyword, opening) =
        (token(program, &before[0]), program[next.span.start..].chars().next());
    let is_infix = matches!(part, Part::Infix(_));
    match (token(program, last), token(program, next)) {
        (_, "," | ";" | ":" | ".") | ("..", _) => Joint::Tight,
        (_, "&&" | "||") => Joint::Connective,
        (_, operator) if is_infix && !operator.is_empty() => Joint::Fill,
        _ if is_infix => Joint::Space,
        ("@" | "/" | "μ", _) | (_, "@" | "/") if part == Part::Session => Joint::Tight,
        (".", _) if part == Part::Session => Joint::Fill,
        ("." | "-", _) => Joint::Tight,
        (_, "|") => Joint::Case,
        ("=", case) if keyword == "type" && !case.is_empty() => Joint::Case,
        (_, "else") if part == Part::If => Joint::Else,
        (_, "if") if part == Part::Arms => Joint::Fill,
        ("=" | ":=" | "=>", _) => Joint::Body,
        (":" | "," | ";" | "|", _) => Joint::Space,
        _ if is_bare(next) && opening == Some('[') && is_type(last) => Joint::Fill,
        _ if is_bare(next) => Joint::Tight,
        _ if opening == Some('(')
            && (last.shape == Shape::Row(Part::Label) || keyword == "switch") =>
        {
            Joint::Tight
        }
        _ if is_last_brace(part, next) => Joint::Block,
        _ => Joint::Space,
    }
}

/// Whether `node` is brackets that belong to what is before them, as arguments do.
fn is_bare(node: &Node) -> bool {
    matches!(node.shape, Shape::Brackets(Brackets::Round { .. }))
}

fn is_type(node: &Node) -> bool {
    matches!(node.shape, Shape::Row(Part::Type | Part::Bracketed))
}

/// Whether `node` is a body: a block, a record in place of one, or the arms of a `match`.
fn is_last_brace(part: Part, node: &Node) -> bool {
    let is_body =
        matches!(node.shape, Shape::Brackets(_) | Shape::Row(Part::Record | Part::Expression));
    is_body && part != Part::Session && node.brackets().is_some_and(Brackets::is_curly)
}
