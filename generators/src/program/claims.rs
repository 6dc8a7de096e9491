//! Declared properties, which may be true or false.

use maty_syntax::surface::{Block, Decl, ExprKind, Spawned};
use maty_syntax::{ActorKind, Label, Type};

use super::builder::Builder;
use super::forms::parse_declarations;
use super::scope::Scope;
use crate::choices::Chooser;

impl Builder<'_> {
    /// `spawn { body }`, with a new kind if the program declares properties.
    pub(super) fn spawn_kind(&mut self, state: Type, body: Block) -> ExprKind {
        if !self.declares {
            return ExprKind::Spawn(Default::default(), body);
        }
        let kind = ActorKind::new(self.unique("Kind").as_str());
        self.kinds.push((kind, state));
        ExprKind::Spawn(Spawned { kind: Some(kind.into()), restarts: false }, body)
    }

    pub(super) fn property(&mut self) -> Vec<Decl> {
        let (name, claim) = (self.unique("claim"), self.part("claim", Self::claim));
        parse_declarations(&match self.choices.below(7) {
            0 => format!("invariant {name} {{ {claim} }}"),
            1 => format!("finally {name} {{ {claim} }}"),
            2 => format!("reachable {name} {{ {claim} }}"),
            3 | 4 => format!("eventually {name} {{ {claim} }}"),
            5 => {
                format!("leadsto {name} {{ {} }} => {{ {claim} }}", self.part("claim", Self::claim))
            }
            _ => {
                let (kind, state) = self.choices.one_of(&self.kinds);
                let [premise, claim] = [(); 2].map(|()| self.test_of(state));
                format!("leadsto {name} for x in {kind} {{ {premise} }} => {{ {claim} }}")
            }
        })
    }

    fn claim(&mut self) -> String {
        let atoms = [self.atom()].into_iter().chain(self.maybe("atom", 40, Self::atom));
        Vec::from_iter(atoms).join(self.choices.one_of(&[" || ", " && "]))
    }

    fn atom(&mut self) -> String {
        let (kind, state) = self.choices.one_of(&self.kinds);
        let (count, op) = (self.choices.below(3), self.choices.one_of(&["==", "!=", ">"]));
        let protocols = Vec::from_iter(self.protocols.iter());
        let protocol = (!protocols.is_empty()).then(|| self.choices.one_of(&protocols));
        let label = Label::new(self.choices.one_of(&["a", "b", "c"]));
        let payloads = Vec::from_iter(protocol.iter().flat_map(|own| own.payloads(label)));
        match (self.choices.below(7), protocol.map(|own| self.protocols.name(own)), &payloads[..]) {
            (0, Some(name), _) => format!("sessions({name}) {op} {count}"),
            (1, Some(name), &[ty]) if ty.is_ordered() => {
                format!("len(queued({name}, {label})) {op} {count}")
            }
            (2, Some(name), &[ty]) if ty.is_ordered() => {
                format!("any(queued({name}, {label}), fun (x) {{ {} }})", self.test_of(ty))
            }
            (3, ..) => format!(
                "(match states({kind}) {{ [] => false, x :: _ => {} }})",
                self.test_of(state)
            ),
            (4, ..) => format!("all(states({kind}), fun (x) {{ {} }})", self.test_of(state)),
            _ => format!("any(states({kind}), fun (x) {{ {} }})", self.test_of(state)),
        }
    }

    /// A condition on `x`.
    fn test_of(&mut self, ty: Type) -> String {
        let op = self.choices.one_of(&["==", "!="]);
        if ty == Type::int() && self.choices.chance(70) {
            return format!("x % 2 {op} 0");
        }
        format!(
            "x {op} ({})",
            self.expression(&Scope { depth: 0, is_quiet: true, ..Scope::top() }, ty).0
        )
    }
}
