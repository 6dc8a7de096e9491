//! A token, a construct or a pair of brackets, with the room that it needs.

use maty_syntax::surface::{Located, Part};

pub(super) type Node = Located<Piece>;

pub(super) struct Piece {
    pub shape: Shape,
    pub children: Vec<Node>,
    /// What stands between it and the sibling before it.
    pub joint: Joint,
    /// Its width on one line, unless it must take several.
    pub width: Option<usize>,
    /// If it can open a bracket at the end of its first line and indent the rest, as a function or
    /// a call that is given one can, the width of that line.
    pub head: Option<usize>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Shape {
    /// A token, or Scribble: text that is copied.
    Text,
    /// A construct, or one item between the brackets of one.
    Row(Part),
    /// A pair of brackets. The children are the items between, without commas.
    Brackets(Brackets),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Brackets {
    /// Braces around statements.
    Block,
    /// Braces around clauses, arms, fields, branches or roles.
    Braces,
    /// The square brackets of a list.
    List,
    /// Any others. While the rest stay on their lines, the item at `hugged` can take several.
    Round { hugged: Option<usize> },
}

impl Brackets {
    pub fn is_curly(self) -> bool {
        matches!(self, Self::Block | Self::Braces)
    }
}

impl Piece {
    /// The brackets that it consists of.
    pub fn brackets(&self) -> Option<Brackets> {
        let inner = match (self.shape, &self.children[..]) {
            (Shape::Row(_), [only]) => only.shape,
            (shape, _) => shape,
        };
        if let Shape::Brackets(brackets) = inner { Some(brackets) } else { None }
    }
}

/// What is before a node. All but the first are a space, until the row is too long for its line.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Joint {
    Tight,
    Space,
    /// Before what follows `=` or `=>`, which may go on the next line.
    Body,
    /// Before a block, whose brace has a line of its own if what leads to it has taken several.
    Block,
    /// Before an operator, an effect, a guard or a step of a session type. As many go on a line as fit.
    Fill,
    /// Before `&&` or `||`. Each goes on a line of its own.
    Connective,
    /// Before a case of a variant, or its `|`. Likewise.
    Case,
    /// Before `else`.
    Else,
}

impl Joint {
    pub fn width(self) -> usize {
        usize::from(self != Self::Tight)
    }

    /// Whether a line can end here whatever comes next.
    pub fn can_break(self) -> bool {
        matches!(self, Self::Body | Self::Fill | Self::Connective | Self::Case)
    }
}

/// The text of a token of `program`, and `""` of any other node.
pub(super) fn token<'t>(program: &'t str, node: &Node) -> &'t str {
    if node.shape == Shape::Text { &program[node.span.start..node.span.end] } else { "" }
}
