//! Global types as the paper writes them.

use std::collections::BTreeSet;

use maty_syntax::types::Guarantee;
use maty_syntax::{Diagnostic, Label, Protocol, Role, Symbol, Type, deep};

use super::flow::{END, Event, Flow, Step};
use crate::limits::Budget;
use crate::{MessageType, ill_formed};

/// A global type `G ::= p → q : {ℓᵢ(Aᵢ).Gᵢ} | μX.G | X | end`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Global {
    /// `p → q : {ℓᵢ(Aᵢ).Gᵢ}`.
    Message {
        /// `p`, who chooses.
        from: Role,
        /// `q`.
        to: Role,
        /// Each `ℓᵢ`, `Aᵢ` and `Gᵢ`.
        branches: Vec<(Label, Type, Global)>,
    },
    /// `μX.G`.
    Rec(Symbol, Box<Global>),
    /// `X`.
    Var(Symbol),
    /// `end`.
    End,
}

/// The local types of the roles that `global` names. They are compliant, and have just the
/// conversations of `global`. If there are no such types, the error names a choice and a role
/// that cannot follow it. The guarantee saves [`compliance`](crate::compliance) its search.
///
/// ```
/// use maty_lts::{Global, project};
/// use maty_syntax::Type;
///
/// let ping = ("Ping".into(), Type::int(), Global::Var("X".into()));
/// let stop = ("Stop".into(), Type::unit(), Global::End);
/// let round = Global::Message { from: "P".into(), to: "Q".into(), branches: vec![ping, stop] };
/// let (protocol, _) = project(&Global::Rec("X".into(), Box::new(round)))?;
/// let q = protocol.get("Q".into()).unwrap();
/// assert_eq!(q.to_string(), "rec X. P ? { Ping(Int). X, Stop(). end }");
/// # Ok::<(), maty_syntax::Diagnostic>(())
/// ```
pub fn project(global: &Global) -> Result<(Protocol, Option<Guarantee>), Diagnostic> {
    let mut lowering = Lowering { flow: Flow::new(), roles: BTreeSet::new(), scope: Vec::new() };
    let start = lowering.lower(global)?;
    lowering.flow.project(start, &Vec::from_iter(lowering.roles), &mut Budget::new())
}

struct Lowering {
    flow: Flow,
    roles: BTreeSet<Role>,
    scope: Vec<(Symbol, usize)>,
}

impl Lowering {
    fn lower(&mut self, global: &Global) -> Result<usize, Diagnostic> {
        deep(|| match *global {
            Global::End => Ok(END),
            Global::Var(name) => {
                let binder = self.scope.iter().rfind(|binder| binder.0 == name);
                binder.map(|own| own.1).ok_or_else(|| ill_formed(format!("no rec binds {name}")))
            }
            Global::Rec(name, ref body) => {
                let node = self.flow.reserve()?;
                self.scope.push((name, node));
                let body = self.lower(body)?;
                self.scope.pop();
                self.flow.set(node, Step::Jump(body));
                Ok(node)
            }
            Global::Message { from, to, ref branches } => {
                if branches.is_empty() {
                    return Err(ill_formed(format!("the choice at {from} has no branches")));
                }
                self.roles.extend([from, to]);
                let mut starts = Vec::new();
                for &(label, payload, ref next) in branches {
                    let event = Event::new(from, to, MessageType { label, payload })?;
                    let next = self.lower(next)?;
                    starts.push(self.flow.add(Step::Message(event, next), None)?);
                }
                self.flow.add(Step::Choice(from, starts), None)
            }
        })
    }
}
