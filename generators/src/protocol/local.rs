//! Changes to local types that take a protocol beyond what global types give.

use maty_lts::Machine;
use maty_syntax::types::{Branch, Direction, Edge, Graph};
use maty_syntax::{Label, Protocol, Role, Session, Type};

use super::vocabulary::{LABELS, ROLES, data_type, label, role};
use crate::choices::Choices;

fn action(
    direction: Direction,
    peer: Role,
    (label, payload): (Label, Type),
    next: Session,
) -> Session {
    Session::new(direction, peer, [Branch { label, payload, next }])
}

fn with(protocol: Protocol, changed: &[(Role, Session)]) -> Protocol {
    let kept = protocol.iter().filter(|own| changed.iter().all(|other| other.0 != own.0));
    Protocol::new(kept.chain(changed.iter().copied()))
}

fn two_roles(choices: &mut Choices, protocol: Protocol) -> [(Role, Session); 2] {
    let mut roles: Vec<(Role, Session)> = protocol.iter().collect();
    [(); 2].map(|()| roles.remove(choices.below(roles.len())))
}

/// Two roles each send before they receive.
pub(super) fn cross(choices: &mut Choices, protocol: Protocol) -> Protocol {
    let [(p, s), (q, t)] = two_roles(choices, protocol);
    let [there, back] = [0, 1].map(|index| (label(index), data_type(choices)));
    let begin = |peer, sent, received, rest| {
        action(Direction::Send, peer, sent, action(Direction::Receive, peer, received, rest))
    };
    with(protocol, &[(p, begin(q, there, back, s)), (q, begin(p, back, there, t))])
}

/// Adds a role that starves, or whose message does. `protocol` never stops, which hides that.
pub(super) fn starve(choices: &mut Choices, protocol: Protocol) -> Protocol {
    let mut unused = (0..ROLES.len()).map(role).filter(|&own| protocol.get(own).is_none());
    let mut next_role = || unused.next().expect("a global type leaves two names unused");
    let (extra, ended, end) = (next_role(), next_role(), Session::end());
    let once = |direction, peer| action(direction, peer, (label(3), Type::unit()), end);
    let talks_for_ever = |session: Session| Machine::new(session).number(end).is_none();
    let talker = protocol.iter().find(|own| talks_for_ever(own.1)).map(|own| own.0);
    let (receive, send) = (Some(Direction::Receive), Some(Direction::Send));
    match (choices.pick(&[(1, None), (2, receive), (1, send)]), talker) {
        (Some(direction), _) => with(protocol, &[(extra, once(direction, ended)), (ended, end)]),
        (None, Some(talker)) => with(protocol, &[(extra, once(Direction::Receive, talker))]),
        (None, None) => protocol,
    }
}

/// One state of a role's machine: `None` for `end`. Branches lead to states by number.
pub(super) type State = Option<(Direction, Role, Vec<(Label, Type, usize)>)>;

fn states(session: Session) -> Vec<State> {
    let machine = Machine::new(session);
    let number = |next| machine.number(next).unwrap_or_default();
    let state = |session: &Session| {
        let choice = session.choice()?;
        let branch = |Branch { label, payload, next }| (label, payload, number(next));
        Some((choice.direction, choice.peer, choice.branches().map(branch).collect()))
    };
    machine.states().iter().map(state).collect()
}

/// The roles of `protocol`, each under its new `name`.
pub fn renamed(
    protocol: Protocol,
    name: impl Fn(Role) -> String + Copy,
) -> impl Iterator<Item = (Role, Session)> {
    let rename = move |role: Role| Role::new(&name(role));
    protocol.iter().map(move |(role, session)| {
        let mut states = states(session);
        states.iter_mut().flatten().for_each(|state| state.1 = rename(state.1));
        (rename(role), intern(&states))
    })
}

#[derive(Clone, Copy)]
enum Edit {
    Postpone,
    AddBranch,
    DropBranch,
    Skip,
    Stop,
    Payload,
    Peer,
    Turn,
}

/// A near miss: one role's type is changed at one state. The result is often not compliant.
pub(super) fn edit(choices: &mut Choices, protocol: Protocol) -> Protocol {
    let [(own, session), (other, _)] = two_roles(choices, protocol);
    let mut states = states(session);
    let at = choices.below(states.len());
    states[at] = match states[at].clone() {
        None => {
            states.push(None);
            let direction = choices.one_of(&[Direction::Receive, Direction::Send]);
            Some((direction, other, vec![(label(0), Type::unit(), states.len() - 1)]))
        }
        Some(state) => change(choices, &mut states, state, other),
    };
    with(protocol, &[(own, intern(&states))])
}

fn change(
    choices: &mut Choices,
    states: &mut Vec<State>,
    (direction, peer, mut branches): (Direction, Role, Vec<(Label, Type, usize)>),
    other: Role,
) -> State {
    let (first, payload, next) = branches[0];
    match choices.pick(&[
        (5, Edit::Postpone),
        (3, Edit::AddBranch),
        (2 * usize::from(branches.len() > 1), Edit::DropBranch),
        (1, Edit::Skip),
        (1, Edit::Stop),
        (1, Edit::Payload),
        (1, Edit::Peer),
        (1, Edit::Turn),
    ]) {
        Edit::Postpone => {
            let mut following = states[next].clone()?;
            for branch in &mut following.2 {
                states.push(Some((direction, peer, vec![(first, payload, branch.2)])));
                branch.2 = states.len() - 1;
            }
            return Some(following);
        }
        Edit::AddBranch => {
            let unused =
                (0..LABELS.len()).map(label).find(|&new| branches.iter().all(|it| it.0 != new));
            branches.extend(unused.map(|new| (new, payload, next)));
        }
        Edit::DropBranch => _ = branches.remove(choices.below(branches.len())),
        Edit::Skip => return states[next].clone(),
        Edit::Stop => return None,
        Edit::Payload => branches[0].1 = data_type(choices),
        Edit::Peer => return Some((direction, other, branches)),
        Edit::Turn if direction == Direction::Send => {
            return Some((Direction::Receive, peer, branches));
        }
        Edit::Turn => return Some((Direction::Send, peer, branches)),
    }
    Some((direction, peer, branches))
}

pub(super) fn intern(states: &[State]) -> Session {
    let mut graph = Graph::default();
    for state in states {
        let node = graph.reserve();
        if let Some((direction, peer, branches)) = state {
            let edges = |&(label, payload, next): &(Label, Type, usize)| {
                (label, Edge::Tree(payload.tree()), Edge::Node(next))
            };
            graph.define_choice(node, *direction, *peer, branches.iter().map(edges).collect());
        }
    }
    Session::from_tree(graph.intern()[0]).expect("every node is a session type")
}
