//! The operators on data, which the paper leaves to the reader.

/// A prefix operator.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum UnaryOp {
    /// `-`.
    Negate,
    /// `not`.
    Not,
}

impl UnaryOp {
    /// Every prefix operator.
    pub const ALL: &[Self] = &[Self::Negate, Self::Not];

    /// How it is written.
    pub fn symbol(self) -> &'static str {
        match self {
            Self::Negate => "-",
            Self::Not => "not",
        }
    }
}

/// An infix operator. `&&` and `||` are sugar for `if`, and `::` builds a value.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum BinaryOp {
    /// `+`, which wraps.
    Add,
    /// `-`, which wraps.
    Subtract,
    /// `*`, which wraps.
    Multiply,
    /// `/`, which truncates; `x / 0 = 0`.
    Divide,
    /// `%`; `x % 0 = x`.
    Remainder,
    /// `==`, on data.
    Equal,
    /// `!=`, on data.
    NotEqual,
    /// `<`.
    Less,
    /// `<=`.
    AtMost,
    /// `>`.
    Greater,
    /// `>=`.
    AtLeast,
    /// `++`, on strings or lists.
    Append,
}

impl BinaryOp {
    /// Every infix operator.
    pub const ALL: &[Self] = &[
        Self::Add,
        Self::Subtract,
        Self::Multiply,
        Self::Divide,
        Self::Remainder,
        Self::Equal,
        Self::NotEqual,
        Self::Less,
        Self::AtMost,
        Self::Greater,
        Self::AtLeast,
        Self::Append,
    ];

    /// How it is written.
    pub fn symbol(self) -> &'static str {
        match self {
            Self::Add => "+",
            Self::Subtract => "-",
            Self::Multiply => "*",
            Self::Divide => "/",
            Self::Remainder => "%",
            Self::Equal => "==",
            Self::NotEqual => "!=",
            Self::Less => "<",
            Self::AtMost => "<=",
            Self::Greater => ">",
            Self::AtLeast => ">=",
            Self::Append => "++",
        }
    }
}
