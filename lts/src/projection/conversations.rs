//! The deterministic automaton of a global type's conversations.
//!
//! Scribble lets two branches begin with the same message, which only puts the choice off.

use maty_syntax::{Diagnostic, Role};

use super::flow::{END, Event, Flow, Step};
use super::subsets::Subsets;
use crate::limits::Budget;

/// State 0 is the initial one.
pub(super) struct Conversations {
    pub(super) states: Vec<State>,
    /// Whether it passed a [`Step::Beside`], and so holds only what one role is concerned with.
    pub(super) depends_on_role: bool,
}

pub(super) struct State {
    /// If the conversation may end here, a node of the flow graph at which it does.
    pub(super) end: Option<usize>,
    pub(super) edges: Vec<Edge>,
}

#[derive(Clone, Copy)]
pub(super) struct Edge {
    pub(super) event: Event,
    pub(super) target: usize,
    /// A node of the flow graph that has this event.
    pub(super) node: usize,
}

impl Flow {
    /// The steps from `node` that are not messages.
    fn silent(&self, node: usize, role: Role) -> &[usize] {
        match &self.steps[node] {
            Step::Message(..) => &[],
            step => step.next(Some(role)),
        }
    }

    pub(super) fn subsets(&self, role: Role) -> Subsets {
        Subsets::new(self.steps.len(), |node| match *self.silent(node, role) {
            [only] => Some(only),
            _ => None,
        })
    }

    /// The nodes that a set reaches without a message, and their messages, sorted.
    pub(super) fn next_messages(
        &self,
        subsets: &Subsets,
        number: usize,
        role: Role,
        budget: &mut Budget,
    ) -> Result<(Vec<usize>, Vec<Edge>), Diagnostic> {
        let nodes =
            subsets.closure(number, |node| self.silent(node, role).iter().copied(), budget)?;
        let message = |&node: &usize| match self.steps[node] {
            Step::Message(event, target) => Some(Edge { event, target, node }),
            _ => None,
        };
        let mut messages: Vec<Edge> = nodes.iter().filter_map(message).collect();
        messages.sort_by_key(|edge| edge.event);
        Ok((nodes, messages))
    }
}

impl Conversations {
    pub(super) fn new(
        flow: &Flow,
        start: usize,
        role: Role,
        budget: &mut Budget,
    ) -> Result<Self, Diagnostic> {
        budget.spend(flow.steps.len())?;
        let mut subsets = flow.subsets(role);
        subsets.number([start]);
        let mut states = Vec::new();
        while states.len() < subsets.len() {
            let (nodes, messages) = flow.next_messages(&subsets, states.len(), role, budget)?;
            let merge = |same: &[Edge]| Edge {
                target: subsets.number(same.iter().map(|edge| edge.target)),
                ..same[0]
            };
            let edges: Vec<Edge> =
                messages.chunk_by(|a, b| a.event == b.event).map(merge).collect();
            // A loop with no message in it says nothing more, as `end` does.
            let silent = edges.is_empty().then_some(nodes[0]);
            states.push(State { end: nodes.contains(&END).then_some(END).or(silent), edges });
        }
        let depends_on_role = flow.steps.iter().any(|step| matches!(step, Step::Beside(..)));
        Ok(Self { states, depends_on_role })
    }

    /// Whether it is the whole global type, and one role makes each choice. The theorem behind
    /// [send validity](super::local) is about such types.
    pub(super) fn is_sender_driven(&self) -> bool {
        let has_one_sender = |state: &State| {
            state.edges.windows(2).all(|pair| pair[0].event.from == pair[1].event.from)
        };
        !self.depends_on_role && self.states.iter().all(has_one_sender)
    }

    /// For each state, whether some conversation from there has an event of `role`.
    pub(super) fn may_involve(&self, role: Role) -> Vec<bool> {
        let mut sources = vec![Vec::new(); self.states.len()];
        let mut pending = Vec::new();
        for (source, state) in self.states.iter().enumerate() {
            for edge in &state.edges {
                if edge.event.involves(role) { &mut pending } else { &mut sources[edge.target] }
                    .push(source);
            }
        }
        let mut involved = vec![false; self.states.len()];
        while let Some(state) = pending.pop() {
            involved[state] = true;
            pending.append(&mut sources[state]);
        }
        involved
    }
}
