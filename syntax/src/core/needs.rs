//! Whether a program needs the extension `data`, which no `use` turns on.

use rustc_hash::FxHashSet;

use super::{Child, Program};
use crate::types::Head;

impl Program {
    /// Whether it has a form, a type or a declaration of [`Extension::Data`](crate::Extension::Data).
    pub fn needs_data(&self) -> bool {
        if !(self.kinds.is_empty() && self.properties.is_empty() && self.switch_keys.is_empty()) {
            return true;
        }
        let mut types = vec![self.main_state.tree()];
        types.extend(self.protocols.iter().map(|(_, protocol)| protocol.tree()));
        types.extend(self.definitions.values().map(|definition| definition.ty.tree()));
        for switch in self.switches.values() {
            types.extend([switch.session.tree(), switch.payload.tree()]);
        }
        let definitions = self.definitions.values().map(|definition| &definition.value);
        let mut pending = Vec::from_iter(definitions.map(Child::Value));
        pending.push(Child::Term(&self.main));
        // A constant is shared by its uses, and may be far larger than its text.
        let mut seen = FxHashSet::default();
        while let Some(node) = pending.pop() {
            match node {
                Child::Term(term) if term.kind().needs_data() => return true,
                Child::Term(term) => term.kind().add_types(&mut types),
                // A record, case, set or map shows in its type.
                Child::Value(value) => value.kind().add_types(&mut types),
            }
            node.for_each_child(|child, _| {
                if seen.insert(child) {
                    pending.push(child);
                }
            });
        }
        let mut seen = FxHashSet::default();
        while let Some(tree) = types.pop() {
            if matches!(tree.head(), Head::Record(_) | Head::Variant(_) | Head::Set | Head::Map) {
                return true;
            }
            types.extend(tree.children().iter().filter(|&&child| seen.insert(child)));
        }
        false
    }
}
