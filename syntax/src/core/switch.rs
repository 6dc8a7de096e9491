//! Keyed switches. One is a family of the paper's names: `Tell[0]`, `Tell[1]` and so on.

use super::{Notation, Program, Switch, SwitchName, Term, TermKind, Value};
use crate::types::TypeNames;

impl SwitchName {
    /// The name that `key` has in this family. Without a key it is `family[_]`, which stands for any.
    ///
    /// A key is ordered data, so two are equal just if they are written alike, whatever the actors
    /// are called.
    #[must_use]
    pub fn member(self, key: Option<&Value>) -> Self {
        let names = TypeNames::default();
        let key = key.map(|key| Notation::with_names(&names).with_width(usize::MAX).value(key));
        self.subscripted(key.as_deref().unwrap_or("_"))
    }
}

impl Program {
    /// `Σ(name)`, where `name` is a switch without keys or a member of one with them.
    pub fn switch(&self, name: SwitchName) -> Option<Switch> {
        if let Some(&switch) = self.switches.get(&name.whole()) {
            return (!self.switch_keys.contains_key(&name.whole())).then_some(switch);
        }
        self.switch_keys.get(&name.family()).and(self.switches.get(&name.family())).copied()
    }
}

impl Term {
    /// The switch that it acts on, if it is `suspend!`, `become` or `ibecome`.
    pub fn switch(&self) -> Option<SwitchName> {
        name_of(&mut self.kind().clone()).copied()
    }

    /// The same action on the switch `name`.
    pub fn with_switch(&self, name: SwitchName) -> Option<Self> {
        let mut action = self.kind().clone();
        *name_of(&mut action)? = name;
        Some(Self::marked(action, self.site()))
    }
}

fn name_of(action: &mut TermKind) -> Option<&mut SwitchName> {
    use TermKind::{Become, IBecome, SuspendSend};
    let (SuspendSend(name, ..) | Become(name, _) | IBecome(name, ..)) = action else { return None };
    Some(name)
}
