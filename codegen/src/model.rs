//! The protocols of an API, with a Rust name for everything in them.

use std::collections::BTreeSet;

use maty_lts::{Machine, Transition};
use maty_syntax::types::Direction;
use maty_syntax::{Diagnostic, Label, Protocol, Role, Session, Symbol, Type};
use rustc_hash::FxHashMap;

use crate::data::Data;
use crate::names::{MODULES, Scope, TYPES, camel, snake, type_name, value_name};

/// The most labels in the name of a state.
const NAMED_LABELS: usize = 3;

pub struct Model {
    pub protocols: Vec<ProtocolModel>,
    pub data: Data,
}

pub struct ProtocolModel {
    pub name: Symbol,
    pub protocol: Protocol,
    pub module: String,
    pub marker: String,
    /// In alphabetical order, which numbers them on the wire.
    pub labels: Vec<&'static str>,
    pub roles: Vec<RoleModel>,
}

pub struct RoleModel {
    pub role: Role,
    pub session: Session,
    pub module: String,
    pub marker: String,
    pub states: Vec<StateModel>,
}

pub struct StateModel {
    /// The name of its type, which for the end is the runtime's.
    pub name: String,
    pub action: Action,
    pub branches: Vec<BranchModel>,
}

pub enum Action {
    End,
    Send {
        peer: Role,
    },
    /// `messages` names the enum.
    Receive {
        peer: Role,
        messages: String,
    },
}

pub struct BranchModel {
    pub label: Label,
    /// The method that sends it, or the case that receives it.
    pub name: String,
    pub payload: Type,
    pub next: usize,
}

impl Model {
    pub fn new(
        wanted: &[(Symbol, Protocol)],
        others: &[(Symbol, Protocol)],
    ) -> Result<Self, Diagnostic> {
        let (mut named, mut protocols) = (wanted.to_vec(), Vec::new());
        let (mut modules, mut data) = (Scope::new(MODULES), Data::new());
        while let Some(&(name, protocol)) = named.get(protocols.len()) {
            let model = ProtocolModel::new(name, protocol, &mut modules);
            let states = model.roles.iter().flat_map(|role| &role.states);
            for branch in states.flat_map(|state| &state.branches) {
                for sent in data.add(branch.payload, branch.label.as_str())? {
                    if named.iter().all(|own| own.1 != sent) {
                        let declared = others.iter().find(|own| own.1 == sent).copied();
                        let made_up =
                            || Symbol::new(&format!("{name}{}", camel(branch.label.as_str())));
                        named.push(declared.unwrap_or_else(|| (made_up(), sent)));
                    }
                }
            }
            protocols.push(model);
        }
        Ok(Self { protocols, data })
    }
}

impl ProtocolModel {
    fn new(name: Symbol, protocol: Protocol, modules: &mut Scope) -> Self {
        let (mut types, mut role_modules) = (Scope::new(TYPES), Scope::new(MODULES));
        let role = |(role, session): (Role, Session)| RoleModel {
            role,
            session,
            module: role_modules.claim(&value_name(role.as_str(), "role"), "_"),
            marker: types.claim(&type_name(role.as_str(), "Role"), "Role"),
            states: states(&Machine::new(session)),
        };
        let roles: Vec<RoleModel> = protocol.iter().map(role).collect();
        let branches = roles.iter().flat_map(|role| &role.states).flat_map(|state| &state.branches);
        let labels: BTreeSet<&str> = branches.map(|branch| branch.label.as_str()).collect();
        Self {
            name,
            protocol,
            module: modules.claim(&value_name(name.as_str(), "protocol"), "_"),
            marker: types.claim(&type_name(name.as_str(), "Protocol"), "Protocol"),
            labels: labels.into_iter().collect(),
            roles,
        }
    }
}

/// Names each state for its labels, as `SendItems` or `AwaitOkOrDeclined`. Where that is not enough
/// the name gains the peer, or the message that first leads there, and only then a number.
fn states(machine: &Machine) -> Vec<StateModel> {
    let mut exits: Vec<Vec<&Transition>> = vec![Vec::new(); machine.states().len()];
    let mut entries: Vec<Option<&Transition>> = vec![None; exits.len()];
    for transition in machine.transitions() {
        exits[transition.from].push(transition);
        if transition.to > 0 {
            entries[transition.to].get_or_insert(transition);
        }
    }
    let mut stems: Vec<String> = exits.iter().map(|exits| stem(exits)).collect();
    let direction = |state: usize| exits[state].first().map(|exit| exit.direction);
    refine(&mut stems, direction, |state| match exits[state][0] {
        Transition { direction: Direction::Send, peer, .. } => {
            format!("To{}", camel(peer.as_str()))
        }
        Transition { peer, .. } => format!("From{}", camel(peer.as_str())),
    });
    refine(&mut stems, direction, |state| {
        let after = |entry: &Transition| format!("After{}", camel(entry.message.label.as_str()));
        entries[state].map_or("First".into(), after)
    });

    let mut types = Scope::new(TYPES);
    let state = |(exits, stem): (&Vec<&Transition>, &String)| {
        let Some(&&Transition { direction, peer, .. }) = exits.first() else {
            return StateModel {
                name: "rt::End".into(),
                action: Action::End,
                branches: Vec::new(),
            };
        };
        let (name, action) = match direction {
            Direction::Send => (types.claim(&format!("Send{stem}"), ""), Action::Send { peer }),
            Direction::Receive => {
                let name = types.claim(&format!("Await{stem}"), "");
                let plain = &name["Await".len()..];
                let is_fit = plain.starts_with(char::is_uppercase);
                let messages = if is_fit { plain.into() } else { format!("Message{plain}") };
                (name, Action::Receive { peer, messages: types.claim(&messages, "Message") })
            }
        };
        let mut names = Scope::new("");
        let branch = |exit: &&Transition| {
            let (label, payload) = (exit.message.label, exit.message.payload);
            let name = match direction {
                Direction::Send => {
                    format!("send_{}", snake(label.as_str())).trim_end_matches('_').into()
                }
                Direction::Receive => type_name(label.as_str(), "Message"),
            };
            let suffix = if direction == Direction::Send { "" } else { "Message" };
            BranchModel { label, name: names.claim(&name, suffix), payload, next: exit.to }
        };
        StateModel { name, action, branches: exits.iter().map(branch).collect() }
    };
    exits.iter().zip(&stems).map(state).collect()
}

fn stem(exits: &[&Transition]) -> String {
    let shown = if exits.len() > NAMED_LABELS { NAMED_LABELS - 1 } else { exits.len() };
    let labels = exits[..shown].iter().map(|exit| camel(exit.message.label.as_str()));
    let more = (shown < exits.len()).then(|| "More".into());
    labels.chain(more).collect::<Vec<_>>().join("Or")
}

/// Adds `detail` to the stems of states that share one, wherever it tells some of them apart.
fn refine(
    stems: &mut [String],
    direction: impl Fn(usize) -> Option<Direction>,
    detail: impl Fn(usize) -> String,
) {
    let mut groups: FxHashMap<(Direction, String), Vec<usize>> = FxHashMap::default();
    for (state, stem) in stems.iter().enumerate() {
        if let Some(direction) = direction(state) {
            groups.entry((direction, stem.clone())).or_default().push(state);
        }
    }
    for group in groups.into_values() {
        if group.iter().any(|&state| detail(state) != detail(group[0])) {
            group.into_iter().for_each(|state| stems[state] += &detail(state));
        }
    }
}
