//! Where lines break. A node stays on its line if it fits, and otherwise breaks at its own joints
//! or brackets before those of its children.
//!
//! Each function takes a `tail`: the columns that will follow the node before a line can end.

use maty_syntax::surface::Part;
use maty_syntax::{Span, deep};

use super::node::{Brackets, Joint, Node, Shape};
use super::page::{Blank, INDENT, Page};
use super::tree::{Tree, run_width, sum};

const WIDTH: usize = 100;

/// A list of items up to this wide is filled like a paragraph.
const SHORT_ITEM: usize = 12;

/// A member of a row, with the joint before it.
type Link<'t> = (Joint, &'t Node);

/// The text of a program, unless it is more than a file may hold.
pub(super) fn program(tree: &Tree) -> Option<String> {
    let mut layout = Layout { tree, page: Page::new(tree) };
    let mut last_is_apart = false;
    for (at, declaration) in tree.declarations.iter().enumerate() {
        // Types that belong together may stand together.
        let keyword = tree.slice(declaration.span).split(|next: char| !next.is_alphabetic()).next();
        let is_type = matches!(keyword, Some("type" | "session" | "protocol" | "switch"));
        let is_apart = !is_type && !fits(0, declaration.width);
        let is_close = at == 0 || !(is_apart || last_is_apart);
        layout.page.line(0, if is_close { Blank::Kept } else { Blank::Always });
        layout.node(declaration, 0);
        last_is_apart = is_apart;
    }
    layout.page.finish()
}

fn fits(used: usize, width: Option<usize>) -> bool {
    width.is_some_and(|width| used + width <= WIDTH)
}

struct Layout<'t> {
    tree: &'t Tree,
    page: Page<'t>,
}

impl Layout<'_> {
    fn node(&mut self, node: &Node, tail: usize) {
        self.page.reach(node.span.start);
        if fits(self.page.column() + tail, node.width) {
            self.flat(node)
        } else {
            self.broken(node, tail)
        }
    }

    fn flat(&mut self, node: &Node) {
        deep(|| match node.shape {
            Shape::Text => self.page.token(node.span),
            Shape::Row(_) => node.children.iter().for_each(|child| {
                self.join(child.joint);
                self.flat(child);
            }),
            Shape::Brackets(brackets) => {
                self.on_the_line(node, brackets, |this, _, item| this.flat(item))
            }
        });
    }

    fn broken(&mut self, node: &Node, tail: usize) {
        deep(|| match (node.shape, &node.children[..]) {
            (Shape::Text, _) => self.page.token(node.span),
            (Shape::Row(_), [only]) => self.broken(only, tail),
            (Shape::Row(part), _) => self.row(part, &links(node), tail),
            (Shape::Brackets(brackets), _) => self.brackets(node, brackets, tail),
        });
    }

    fn join(&mut self, joint: Joint) {
        if joint != Joint::Tight {
            self.page.space();
        }
    }

    fn row(&mut self, part: Part, links: &[Link], tail: usize) {
        let indent = self.page.indent();
        let is_ladder =
            part == Part::If && self.page.column() == indent && self.is_ladder(links, tail);
        for (at, &(joint, node)) in links.iter().enumerate() {
            let (rest, own_tail) = (&links[at..], lead(&links[at + 1..], tail));
            let new_line = match joint {
                Joint::Tight | Joint::Space => None,
                Joint::Body => (!self.body_stays(links[at - 1].1, node, indent, own_tail))
                    .then_some(indent + INDENT),
                Joint::Block => (self.page.indent() > indent).then_some(indent),
                Joint::Fill => (!self.fill_stays(rest, indent, tail)).then_some(indent + INDENT),
                Joint::Connective | Joint::Case => Some(indent + INDENT),
                Joint::Else => {
                    let has_comment =
                        self.tree.gap(links[at - 1].1.span.end, node.span.start).is_none();
                    (is_ladder || has_comment).then_some(indent)
                }
            };
            match new_line {
                Some(indent) => self.page.line(indent, Blank::Never),
                None => self.join(joint),
            }
            if joint == Joint::Case && self.tree.text(node) != "|" {
                self.page.reach(node.span.start);
                self.page.put("| ");
            }
            // The branches of an `if` are all on their lines, or all opened up.
            if part == Part::If && joint == Joint::Block && !is_ladder {
                self.broken(node, own_tail);
            } else {
                self.node(node, own_tail);
            }
        }
    }

    /// Whether an `if` has several branches, each of which fits on a line with its condition.
    fn is_ladder(&self, links: &[Link], tail: usize) -> bool {
        let branches = Vec::from_iter(links.chunk_by(|_, next| next.0 != Joint::Else));
        let last = branches.len() - 1;
        let fit = |(at, branch): (usize, &&[Link])| {
            fits(self.page.indent() + if at == last { tail } else { 0 }, self.width(branch))
        };
        last > 0 && branches.iter().enumerate().all(fit)
    }

    /// The width of `links` on one line, without the joint of the first.
    fn width(&self, links: &[Link]) -> Option<usize> {
        let joint = |pair: &[Link]| {
            Some(pair[1].0.width() + self.tree.gap(pair[0].1.span.end, pair[1].1.span.start)?)
        };
        sum(links.windows(2).map(joint).chain(links.iter().map(|link| link.1.width)))
    }

    /// Whether `body` begins on the line of the `=` or `=>` that is `sign`.
    fn body_stays(&self, sign: &Node, body: &Node, indent: usize, tail: usize) -> bool {
        let Some(gap) = self.tree.gap(sign.span.end, body.span.start) else { return false };
        let column = self.page.column() + 1 + gap;
        let ends_open =
            |last: &Node| last.brackets().is_some_and(|own| !matches!(own, Brackets::Round { .. }));
        if fits(column + tail, body.width) || ends_open(body) {
            return true;
        }
        let fits_below = fits(indent + INDENT + tail, body.width);
        match body.shape {
            Shape::Row(Part::If) => self.tree.text(sign) == "=" && body.width.is_none(),
            Shape::Row(Part::Infix(_)) => false,
            _ if body.children.last().is_some_and(ends_open) => fits(column, body.head),
            _ => !fits_below && (body.head.is_none() || fits(column, body.head)),
        }
    }

    /// Whether the first of `links` stays on the line, with what it cannot be parted from.
    fn fill_stays(&self, links: &[Link], indent: usize, tail: usize) -> bool {
        let length = 1 + links[1..]
            .iter()
            .take_while(|link| !link.0.can_break() && link.0 != Joint::Block)
            .count();
        let (step, rest) = links.split_at(length);
        let (column, tail, width) = (self.page.column() + 1, lead(rest, tail), self.width(step));
        let head = sum([self.width(&step[..length - 1]), Some(1), step[length - 1].1.head]);
        fits(column + tail, width) || (!fits(indent + INDENT + tail, width) && fits(column, head))
    }

    fn brackets(&mut self, node: &Node, brackets: Brackets, tail: usize) {
        let items = &node.children[..];
        if items.is_empty() && node.width.is_some() {
            return self.flat(node);
        }
        if let Brackets::Round { hugged: Some(hugged) } = brackets
            && let Some(after) =
                run_width(&items[hugged + 1..]).map(|width| width + ")".len() + tail)
            && fits(self.page.column(), node.head)
            && after <= WIDTH / 2
        {
            return self.on_the_line(node, brackets, |this, at, item| {
                if at == hugged { this.node(item, after) } else { this.flat(item) }
            });
        }
        let [open, close] = ends(node.span);
        self.page.token(open);
        let indent = self.page.indent();
        let is_short = |item: &Node| item.width.is_some_and(|width| width <= SHORT_ITEM);
        let is_filled = brackets == Brackets::List && items.iter().all(is_short);
        // One item in round brackets may be only a grouping, which a comma would make look like a tuple.
        let has_commas = match brackets {
            Brackets::Block => false,
            Brackets::Braces | Brackets::List => true,
            Brackets::Round { .. } => items.len() > 1,
        };
        self.page.line(indent + INDENT, Blank::Never);
        for (at, item) in items.iter().enumerate() {
            if at > 0 {
                // The author's rows of a filled list are kept.
                let is_new_row = self.tree.has_line_break(items[at - 1].span.end, item.span.start);
                if is_filled && !is_new_row && fits(self.page.column() + " ,".len(), item.width) {
                    self.page.space();
                } else {
                    self.page.line(indent + INDENT, Blank::Kept);
                }
            }
            self.node(item, usize::from(has_commas));
            if has_commas {
                self.page.separator(",");
            }
        }
        self.page.line(indent + INDENT, if items.is_empty() { Blank::Never } else { Blank::Kept });
        self.page.comments_before(close.start);
        self.page.line(indent, Blank::Never);
        self.page.token(close);
    }

    /// Writes brackets with no line break of their own, and has `write` write each item.
    fn on_the_line(
        &mut self,
        node: &Node,
        brackets: Brackets,
        write: impl Fn(&mut Self, usize, &Node),
    ) {
        let [open, close] = ends(node.span);
        let is_padded = brackets.is_curly();
        self.page.token(open);
        for (at, item) in node.children.iter().enumerate() {
            if at > 0 && brackets != Brackets::Block {
                self.page.separator(",");
            }
            if at > 0 || is_padded {
                self.page.space();
            }
            write(self, at, item);
        }
        // The record `{ x, }` would be a block without its comma.
        if brackets == Brackets::Braces
            && matches!(&node.children[..], [only] if only.shape == Shape::Text)
        {
            self.page.separator(",");
        }
        self.page.close(close, is_padded);
    }
}

/// The first and last byte of a pair of brackets.
fn ends(Span { start, end }: Span) -> [Span; 2] {
    [(start..start + 1).into(), (end - 1..end).into()]
}

/// The children of a row, with those of each child that only continues it: a chain of operators of
/// one level, of `else if` or of the steps of a session type is one row.
fn links(row: &Node) -> Vec<Link<'_>> {
    let mut pending = Vec::from_iter(row.children.iter().rev().map(|child| (child.joint, child)));
    let mut links = Vec::new();
    while let Some((joint, node)) = pending.pop() {
        let continues = match node.shape {
            Shape::Row(Part::Infix(_)) => node.shape == row.shape,
            Shape::Row(Part::If) => node.shape == row.shape && node.span.end == row.span.end,
            Shape::Row(Part::Session) => joint == Joint::Fill,
            _ => false,
        };
        if continues {
            pending.extend(node.children[1..].iter().rev().map(|child| (child.joint, child)));
            pending.push((joint, &node.children[0]));
        } else {
            links.push((joint, node));
        }
    }
    links
}

/// The columns that `links` take before a line can end, if `tail` follows them.
fn lead(links: &[Link], tail: usize) -> usize {
    let mut width = 0;
    for &(joint, node) in links {
        if joint.can_break() || width > WIDTH {
            return width;
        }
        width += joint.width();
        match node.width {
            Some(own) if joint != Joint::Block && !matches!(node.shape, Shape::Brackets(_)) => {
                width += own
            }
            _ => return width + 1,
        }
    }
    width + tail
}
