//! Keyed switches. One is a family of the paper's names: `Tell[0]`, `Tell[1]` and so on.

use super::{Notation, Program, Switch, Term, TermKind, Value};
use crate::Symbol;
use crate::types::TypeNames;

/// The name that `key` has in `family`. Without a key it is `family[_]`, which stands for any.
///
/// A key is ordered data, so two are equal just if they are written alike, whatever the actors
/// are called.
pub fn member(family: Symbol, key: Option<&Value>) -> Symbol {
    let key = key
        .map(|key| Notation::with_names(&TypeNames::default()).with_width(usize::MAX).value(key));
    Symbol::new(&format!("{family}[{}]", key.as_deref().unwrap_or("_")))
}

impl Program {
    /// `Σ(name)`, where `name` is a switch without keys or a [`member`] of one with them.
    pub fn switch(&self, name: Symbol) -> Option<Switch> {
        if let Some(&switch) = self.switches.get(&name) {
            return (!self.switch_keys.contains_key(&name)).then_some(switch);
        }
        let family = Symbol::new(name.as_str().split_once('[')?.0);
        self.switch_keys.get(&family).and(self.switches.get(&family)).copied()
    }
}

impl Term {
    /// The switch that it acts on, if it is `suspend!`, `become` or `ibecome`.
    pub fn switch(&self) -> Option<Symbol> {
        name_of(&mut self.kind().clone()).copied()
    }

    /// The same action on the switch `name`.
    pub fn with_switch(&self, name: Symbol) -> Option<Self> {
        let mut action = self.kind().clone();
        *name_of(&mut action)? = name;
        Some(Self::marked(action, self.site()))
    }
}

fn name_of(action: &mut TermKind) -> Option<&mut Symbol> {
    use TermKind::{Become, IBecome, SuspendSend};
    let (SuspendSend(name, ..) | Become(name, _) | IBecome(name, ..)) = action else { return None };
    Some(name)
}
