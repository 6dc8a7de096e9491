//! What `maty project` prints: local types as text, or their state machines as DOT or JSON.

use maty_lts::{Machine, Transition, write_protocols, write_sessions};
use maty_syntax::types::Direction;
use maty_syntax::{Diagnostic, FORMAT, Protocol, Role, Session, Symbol};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::diagnostic::DiagnosticForm;
use crate::dot::quoted;

/// Some or all of the roles of a protocol.
#[derive(Clone, Copy, Debug)]
pub struct Projection {
    name: Symbol,
    protocol: Protocol,
    only: Option<(Role, Session)>,
}

impl Projection {
    /// Every role of the protocol called `name`.
    pub fn whole(name: Symbol, protocol: Protocol) -> Self {
        Self { name, protocol, only: None }
    }

    /// One role, if the protocol has it.
    pub fn onto(self, role: Role) -> Option<Self> {
        Some(Self { only: Some((role, self.protocol.get(role)?)), ..self })
    }

    /// Its local types, as declarations in the surface language.
    pub fn text(&self) -> String {
        text(&[*self])
    }

    fn machines(&self) -> impl Iterator<Item = (Symbol, Role, Machine)> {
        let roles = self.protocol.iter().filter(|it| self.only.is_none_or(|only| only == *it));
        roles.map(|(role, session)| (self.name, role, Machine::new(session)))
    }
}

/// The local types of `projections`, as the declarations of one program.
pub fn text(projections: &[Projection]) -> String {
    let whole = projections.iter().filter(|own| own.only.is_none());
    let session = |own: &Projection| {
        let (role, session) = own.only?;
        Some((Symbol::new(&format!("{}_{role}", own.name)), session))
    };
    write_protocols(whole.map(|own| (own.name, own.protocol)))
        + &write_sessions(projections.iter().filter_map(session))
}

fn sign(direction: Direction) -> char {
    match direction {
        Direction::Send => '!',
        Direction::Receive => '?',
    }
}

/// One Graphviz graph, with a cluster for each role of each of `projections`.
pub fn dot(projections: &[Projection]) -> String {
    let mut text = "digraph machines {\n  node [shape=circle];\n".to_owned();
    let machines = projections.iter().flat_map(Projection::machines);
    for (number, (name, role, machine)) in machines.enumerate() {
        let title = quoted(&format!("{name}@{role}"));
        text += &format!("  subgraph cluster_{number} {{\n    label={title};\n");
        for (state, session) in machine.states().iter().enumerate() {
            let start = if state == 0 { ", style=bold" } else { "" };
            let end = if session.is_end() { ", shape=doublecircle" } else { "" };
            text += &format!("    m{number}_{state} [label=\"{state}\"{start}{end}];\n");
        }
        for step in machine.transitions() {
            let label = quoted(&format!("{} {} {}", step.peer, sign(step.direction), step.message));
            let (from, to) = (step.from, step.to);
            text += &format!("    m{number}_{from} -> m{number}_{to} [label={label}];\n");
        }
        text += "  }\n";
    }
    text + "}\n"
}

/// The result of `maty project --json`.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
pub struct ProjectionReport {
    /// The version of this format.
    pub format: u32,
    /// One machine for each role of each protocol.
    pub machines: Vec<MachineForm>,
    /// Why each other protocol is ill-formed.
    pub errors: Vec<DiagnosticForm>,
}

/// The minimal state machine of one role. It starts in state 0.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
pub struct MachineForm {
    /// The name of the protocol.
    pub protocol: String,
    /// The role.
    pub role: String,
    /// The number of states.
    pub states: usize,
    /// The state whose type is `end`, if there is one.
    pub end: Option<usize>,
    /// Every transition.
    pub transitions: Vec<EdgeForm>,
}

/// One transition of a role's machine.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
pub struct EdgeForm {
    /// The state that it leaves.
    pub from: usize,
    /// The state that it enters.
    pub to: usize,
    /// Whether it sends or receives.
    #[schemars(extend("enum" = ["send", "recv"]))]
    pub action: String,
    /// The role that is sent to or received from.
    pub peer: String,
    /// The label of the message.
    pub label: String,
    /// The type of its payload, in the surface language.
    pub payload: String,
}

impl ProjectionReport {
    /// The machines of `projections`, and the `errors` of the protocols that have none.
    pub fn new(projections: &[Projection], errors: &[Diagnostic]) -> Self {
        let edge = |step: &Transition| EdgeForm {
            from: step.from,
            to: step.to,
            action: if step.direction == Direction::Send { "send" } else { "recv" }.to_owned(),
            peer: step.peer.to_string(),
            label: step.message.label.to_string(),
            payload: step.message.payload.to_string(),
        };
        let form = |(name, role, machine): (Symbol, Role, Machine)| MachineForm {
            protocol: name.to_string(),
            role: role.to_string(),
            states: machine.states().len(),
            end: machine.number(Session::end()),
            transitions: machine.transitions().iter().map(edge).collect(),
        };
        let machines = projections.iter().flat_map(Projection::machines).map(form).collect();
        Self { format: FORMAT, machines, errors: DiagnosticForm::all(errors) }
    }
}
