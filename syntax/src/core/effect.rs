//! Which code only computes a value, and always the same one.

use rustc_hash::FxHashSet;

use super::{Child, Program, ValueKind};

impl Program {
    /// The first [effect](super::TermKind::effect) in `code`, or in a definition that it leads to.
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
