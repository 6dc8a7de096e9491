//! A program as nested tokens, each node with the room that it needs.

use maty_syntax::surface::{Located, Part};
use maty_syntax::{Source, Span};
use unicode_width::UnicodeWidthStr;

use super::comments::{self, Comment};
use super::joint;
use super::node::{Brackets, Joint, Node, Piece, Shape, token};

pub(super) struct Tree {
    pub source: Source,
    pub declarations: Vec<Node>,
    pub comments: Vec<Comment>,
    annotated_lines: Vec<Span>,
}

impl Tree {
    /// `parts` must be those of a program with no syntax error.
    pub fn new(source: &Source, parts: &[(Part, Span)]) -> Self {
        let mut tokens: Vec<Span> = Vec::new();
        for &(part, span) in parts.iter().filter(|part| is_text(part.0)) {
            if part == Part::Scribble {
                tokens.truncate(tokens.partition_point(|token| token.start < span.start));
            }
            tokens.push(span);
        }
        let comments = comments::around(source.text(), &tokens);
        let annotated_lines = comments::annotated_lines(source.text(), &comments);
        let mut tree =
            Self { source: source.clone(), declarations: Vec::new(), comments, annotated_lines };
        let mut nodes: Vec<Node> = Vec::new();
        for &(part, span) in parts {
            let inside = nodes.split_off(nodes.partition_point(|own| own.span.start < span.start));
            nodes.push(if is_text(part) { tree.leaf(span) } else { tree.construct(part, inside) });
        }
        let mut declarations: Vec<Vec<Node>> = Vec::new();
        for node in nodes {
            match declarations.last_mut().filter(|_| tree.text(&node) == ";") {
                Some(declaration) => declaration.push(node),
                None => declarations.push(vec![node]),
            }
        }
        let rows = declarations.into_iter().map(|nodes| tree.row(Part::Declaration, nodes));
        tree.declarations = rows.collect();
        tree
    }

    pub fn slice(&self, span: Span) -> &str {
        &self.source.text()[span.start..span.end]
    }

    /// The text of a token, and `""` of any other node.
    pub fn text(&self, node: &Node) -> &str {
        token(self.source.text(), node)
    }

    pub fn comment_texts(&self) -> impl Iterator<Item = &str> {
        self.comments.iter().map(|comment| self.slice(comment.span))
    }

    /// The width of the comments between two offsets, if they fit into a line.
    pub fn gap(&self, start: usize, end: usize) -> Option<usize> {
        let later = &self.comments[self.comments.partition_point(|own| own.span.start < start)..];
        let between = later.iter().take_while(|comment| comment.span.start < end);
        between.map(|own| own.is_inline.then(|| 1 + self.slice(own.span).width())).sum()
    }

    /// Whether the author broke the line between two offsets.
    pub fn has_line_break(&self, start: usize, end: usize) -> bool {
        self.slice((start..end).into()).contains('\n')
    }

    fn leaf(&self, span: Span) -> Node {
        // Such a line counts as short, since breaking it would part it from its comment.
        let next = self.annotated_lines.partition_point(|line| line.end <= span.start);
        let is_annotated =
            self.annotated_lines.get(next).is_some_and(|line| line.start <= span.start);
        let text = self.slice(span);
        let width = (!text.contains('\n')).then(|| if is_annotated { 0 } else { text.width() });
        node(Shape::Text, span, Vec::new(), width, None)
    }

    /// Pairs the brackets among the `nodes` of a construct.
    fn construct(&self, part: Part, nodes: Vec<Node>) -> Node {
        let has_angles = matches!(part, Part::Type | Part::Declaration);
        let (mut level, mut outer) = (Vec::new(), Vec::new());
        for node in nodes {
            match (self.text(&node), has_angles) {
                ("(" | "[" | "{", _) | ("<", true) => {
                    outer.push((node, std::mem::take(&mut level)))
                }
                (")" | "]" | "}", _) | (">", true) => {
                    let (open, before) = outer.pop().expect("the parser has paired the brackets");
                    let brackets = match (self.text(&open), part) {
                        ("{", Part::Declaration | Part::Expression | Part::If) => Brackets::Block,
                        ("{", _) => Brackets::Braces,
                        ("[", Part::Expression) if before.is_empty() => Brackets::List,
                        _ => Brackets::Round { hugged: None },
                    };
                    let items = self.items(part, brackets, std::mem::replace(&mut level, before));
                    level.push(self.brackets(brackets, open.span.to(node.span), items));
                }
                _ => level.push(node),
            }
        }
        // As in `use failure,;`.
        level.pop_if(|last| self.text(last) == ",");
        self.row(part, level)
    }

    /// Splits what is between two brackets. A statement or arm that ends in `}` needs no separator.
    fn items(&self, part: Part, brackets: Brackets, nodes: Vec<Node>) -> Vec<Node> {
        let is_block = brackets == Brackets::Block;
        let part = if is_block { Part::Expression } else { part };
        let (mut items, mut item) = (Vec::new(), Vec::<Node>::new());
        for node in nodes {
            let is_whole = match &item[..] {
                [.., last] if is_block && self.text(last) == ";" => true,
                [only] if is_block => only.shape != Shape::Text && self.text(&node) != ";",
                [.., arrow, _] => part == Part::Arms && self.text(arrow) == "=>",
                _ => false,
            };
            if !item.is_empty() && (is_whole || self.text(&node) == ",") {
                items.push(self.item(part, std::mem::take(&mut item)));
            }
            if self.text(&node) != "," {
                item.push(node);
            }
        }
        items.extend((!item.is_empty()).then(|| self.item(part, item)));
        items
    }

    fn item(&self, part: Part, nodes: Vec<Node>) -> Node {
        match <[Node; 1]>::try_from(nodes) {
            Ok([only]) => only,
            Err(nodes) => self.row(part, nodes),
        }
    }

    fn row(&self, part: Part, mut children: Vec<Node>) -> Node {
        let (mut width, mut head) = (Some(0), None);
        for at in 0..children.len() {
            let (before, own) = (&children[..at], &children[at]);
            let joint = joint::between(self.source.text(), part, before, own);
            if let Some(last) = before.last() {
                // A variant that has a line for each case keeps them.
                let is_kept =
                    joint == Joint::Case && self.has_line_break(last.span.end, own.span.start);
                let gap = self.gap(last.span.end, own.span.start).filter(|_| !is_kept);
                width = sum([width, gap, Some(joint.width())]);
            }
            head = sum([width, own.head]).filter(|_| !matches!(part, Part::If | Part::Infix(_)));
            width = sum([width, own.width]);
            children[at].joint = joint;
        }
        let span = children[0].span.to(children[children.len() - 1].span);
        node(Shape::Row(part), span, children, width, head)
    }

    fn brackets(&self, brackets: Brackets, span: Span, items: Vec<Node>) -> Node {
        let ends = std::iter::once(span.start).chain(items.iter().map(|item| item.span.end));
        let starts = items.iter().map(|item| item.span.start).chain([span.end]);
        let comments: Option<usize> =
            ends.zip(starts).map(|(end, start)| self.gap(end, start)).sum();
        // Brackets that the author has opened up stay so.
        let is_open =
            items.first().is_some_and(|first| self.has_line_break(span.start, first.span.start));
        let comments = comments.filter(|_| !is_open);
        let separator = if brackets == Brackets::Block { " " } else { ", " }.len();
        let padding = match brackets.is_curly() {
            true if items.is_empty() => "{ }",
            true => "{  }",
            false => "()",
        }
        .len();
        let marks = padding + separator * items.len().saturating_sub(1);
        let width = sum(items.iter().map(|item| item.width).chain([comments, Some(marks)]));
        if !matches!(brackets, Brackets::Round { .. }) {
            return node(Shape::Brackets(brackets), span, items, width, Some(1));
        }
        let hugged = hugged(&items).filter(|_| comments.is_some());
        let head = hugged.and_then(|at| sum([Some(1), run_width(&items[..at]), items[at].head]));
        node(Shape::Brackets(Brackets::Round { hugged }), span, items, width, head)
    }
}

fn is_text(part: Part) -> bool {
    matches!(part, Part::Token | Part::Scribble)
}

fn node(
    shape: Shape,
    span: Span,
    children: Vec<Node>,
    width: Option<usize>,
    head: Option<usize>,
) -> Node {
    Located::new(Piece { shape, children, joint: Joint::Tight, width, head }, span)
}

pub(super) fn sum(widths: impl IntoIterator<Item = Option<usize>>) -> Option<usize> {
    widths.into_iter().sum()
}

/// The width of `items`, with a comma and a space for each.
pub(super) fn run_width(items: &[Node]) -> Option<usize> {
    sum(items.iter().map(|item| Some(item.width? + ", ".len())))
}

/// The widest of the items that have a head, if all the others can stay on one line.
fn hugged(items: &[Node]) -> Option<usize> {
    let candidates = items.iter().enumerate().filter(|(_, item)| item.head.is_some());
    let (at, _) = candidates.max_by_key(|(_, item)| item.width.unwrap_or(usize::MAX))?;
    run_width(&items[..at]).and(run_width(&items[at + 1..])).map(|_| at)
}
