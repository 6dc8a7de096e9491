//! Which code only computes a value, and always the same one.

use rustc_hash::FxHashSet;

use super::{BinaryOp, Child, Program, TermKind, ValueKind};

impl TermKind {
    /// What this form itself does besides computing, as it is named in messages.
    pub fn effect(&self) -> Option<&'static str> {
        Some(match self {
            Self::Let(..)
            | Self::Return(_)
            | Self::App(..)
            | Self::If(..)
            | Self::LetPair(..)
            | Self::Match(..)
            | Self::Unary(..)
            | Self::Binary(..)
            | Self::Assert(..)
            | Self::LetRecord(..)
            | Self::Case(..)
            | Self::Keyed(..) => return None,
            Self::Primitive(op, ..) => return op.is_choice().then_some("`choose` or `pick`"),
            Self::Flip => "`flip`",
            Self::Spawn(..) | Self::SpawnAs(..) => "`spawn`",
            Self::Send(..) => "a send",
            Self::Suspend(..) => "`suspend`",
            Self::NewAp(_) => "`newAP`",
            Self::Register(..) => "`register`",
            Self::Raise(_) => "`raise`",
            Self::Monitor(..) => "`monitor`",
            Self::Leave(..) => "`leave`",
            Self::SuspendSend(..) => "`suspend_send`",
            Self::Become(..) => "`become`",
            Self::IBecome(..) => "`ibecome`",
        })
    }

    /// How many steps its reduction is worth, since some go through a whole operand.
    pub fn cost(&self) -> usize {
        1 + match self {
            Self::Binary(BinaryOp::Append, left, _) => left.summary().size as usize / 8,
            Self::Primitive(_, _, operand) => operand.summary().size as usize / 64,
            _ => 0,
        }
    }
}

impl Program {
    /// The first [effect](TermKind::effect) in `code`, or in a definition that it leads to.
    pub fn effect_within<'a>(&'a self, code: Child<'a>) -> Option<&'static str> {
        let (mut pending, mut seen) = (vec![code], FxHashSet::default());
        while let Some(code) = pending.pop() {
            for part in code.descendants() {
                match part {
                    Child::Term(term) if term.kind().effect().is_some() => {
                        return term.kind().effect();
                    }
                    Child::Term(_) => {}
                    Child::Value(value) => {
                        if matches!(value.kind(), ValueKind::Def(name) if seen.insert(name)) {
                            pending.push(Child::Value(self.unfold(value)));
                        }
                    }
                }
            }
        }
        None
    }
}
