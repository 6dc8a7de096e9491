//! Whether a program needs the extensions that no `use` turns on.

use rustc_hash::FxHashSet;

use super::{Child, Form, Program, TermKind};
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
        types.extend(self.durables.values().chain(self.ghosts.values()).map(|cell| cell.ty.tree()));
        for node in self.code() {
            match node {
                Child::Term(term) if term.kind().needs_data() => return true,
                Child::Term(term) => term.kind().add_types(&mut types),
                // A record, case, set or map shows in its type.
                Child::Value(value) => value.kind().add_types(&mut types),
            }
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

    /// Whether it has a form or a declaration of [`Extension::Modelling`](crate::Extension::Modelling).
    pub fn needs_modelling(&self) -> bool {
        let mut forms = self.properties.iter().map(|property| property.form);
        !(self.durables.is_empty() && self.ghosts.is_empty())
            || forms.any(|form| matches!(form, Form::Step | Form::EventuallyAlways))
            || self.computations().any(TermKind::needs_modelling)
    }

    /// Each computation that is written in it.
    pub fn computations(&self) -> impl Iterator<Item = &TermKind> {
        self.code().filter_map(|node| match node {
            Child::Term(term) => Some(term.kind()),
            Child::Value(_) => None,
        })
    }

    fn code(&self) -> impl Iterator<Item = Child<'_>> {
        let definitions = self.definitions.values().map(|definition| &definition.value);
        let blocks = self.properties.iter().flat_map(|property| property.conditions());
        let values = definitions.chain(blocks.map(|block| &block.function));
        let mut pending = Vec::from_iter(values.map(Child::Value));
        pending.push(Child::Term(&self.main));
        // A constant is shared by its uses, and may be far larger than its text.
        let mut seen = FxHashSet::default();
        std::iter::from_fn(move || {
            let node = pending.pop()?;
            node.for_each_child(|child, _| {
                if seen.insert(child) {
                    pending.push(child);
                }
            });
            Some(node)
        })
    }
}
