//! A session type as a state machine.

use maty_syntax::types::Direction;
use maty_syntax::{Role, Session};
use rustc_hash::FxHashMap;

use crate::MessageType;

/// The minimal state machine of a session type. States are numbered breadth first from 0, the
/// initial state, with branches in the order of their labels. `end` is a state if it is reached.
#[derive(Clone, Debug)]
pub struct Machine {
    states: Vec<Session>,
    numbers: FxHashMap<Session, usize>,
    transitions: Vec<Transition>,
}

/// One branch of one state of a [`Machine`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Transition {
    /// The state that it leaves.
    pub from: usize,
    /// The state that it enters.
    pub to: usize,
    /// Whether it sends or receives.
    pub direction: Direction,
    /// The role that is sent to or received from.
    pub peer: Role,
    /// The label and payload.
    pub message: MessageType,
}

impl Machine {
    /// The machine of `session`.
    pub fn new(session: Session) -> Self {
        let mut states = vec![session];
        let mut numbers = FxHashMap::from_iter([(session, 0)]);
        let mut transitions = Vec::new();
        for from in 0.. {
            let Some(state) = states.get(from) else { break };
            let Some(choice) = state.choice() else { continue };
            for branch in choice.branches() {
                let to = *numbers.entry(branch.next).or_insert_with(|| {
                    states.push(branch.next);
                    states.len() - 1
                });
                let message = MessageType { label: branch.label, payload: branch.payload };
                let (direction, peer) = (choice.direction, choice.peer);
                transitions.push(Transition { from, to, direction, peer, message });
            }
        }
        Self { states, numbers, transitions }
    }

    /// The session type at each state.
    pub fn states(&self) -> &[Session] {
        &self.states
    }

    /// The number of the state whose session type is `session`.
    pub fn number(&self, session: Session) -> Option<usize> {
        self.numbers.get(&session).copied()
    }

    /// Every transition, by the state that it leaves and then by label.
    pub fn transitions(&self) -> &[Transition] {
        &self.transitions
    }
}
