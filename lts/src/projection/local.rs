//! One role's view of the conversations.
//!
//! A local state is the set of global states that the role cannot tell apart. It must be a Maty
//! session type, and whatever it sends must be allowed in every one of those global states: the
//! *send validity* of Li, Stutz, Wies and Zufferey (CAV 2023).

use maty_syntax::types::{self, Graph};
use maty_syntax::{Diagnostic, Role, Session};

use super::conversations::{Conversations, Edge, State};
use super::flow::Event;
use super::subsets::Subsets;
use crate::limits::Budget;
use crate::path_to;

/// What a role should do next in one of the cases that it cannot tell apart.
#[derive(Clone, Copy)]
pub(super) enum Duty {
    Act(Event),
    Stop,
}

/// Two duties, each with its node in the flow graph, that no session type combines.
type Clash = [(Duty, usize); 2];

/// Why a role has no local type.
pub(super) struct Conflict {
    /// The role's own events up to the clash.
    pub(super) history: Vec<Event>,
    pub(super) clash: Clash,
}

/// A role's part in the conversations.
pub(super) struct Local {
    pub(super) session: Session,
    /// Whether it can wait while the others go on without it for ever.
    pub(super) may_starve: bool,
}

/// The outer error is a limit.
pub(super) fn project(
    conversations: &Conversations,
    role: Role,
    budget: &mut Budget,
) -> Result<Result<Local, Conflict>, Diagnostic> {
    let states = &conversations.states;
    budget.spend(states.len())?;
    let involved = conversations.may_involve(role);
    let hidden = |state: usize| {
        states[state].edges.iter().filter(|edge| !edge.event.involves(role)).map(|edge| edge.target)
    };
    let mut subsets = Subsets::new(states.len(), |state| match &states[state] {
        State { end: None, edges } if edges.len() == 1 => hidden(state).next(),
        _ => None,
    });
    subsets.number([0]);
    let mut graph = Graph::default();
    let mut parents: Vec<Option<(usize, Event)>> = vec![None];
    let (mut done, mut may_starve) = (0, false);
    while done < subsets.len() {
        let node = graph.reserve();
        done += 1;
        let cases = subsets.closure(node, hidden, budget)?;
        let edges = || cases.iter().flat_map(|&case| &states[case].edges);
        budget.spend(edges().count())?;
        let mut own: Vec<Edge> =
            edges().filter(|edge| edge.event.involves(role)).copied().collect();
        own.sort_by_key(|edge| edge.event);
        let Some(first) = own.first().map(|edge| edge.event) else { continue };
        let options: Vec<&[Edge]> = own.chunk_by(|a, b| a.event == b.event).collect();
        let clash = undirected(&options).or_else(|| {
            cases.iter().find_map(|&case| forbidden(&options, role, &states[case], involved[case]))
        });
        if let Some(clash) = clash {
            return Ok(Err(Conflict { history: path_to(node, &parents), clash }));
        }
        may_starve |= cases.iter().any(|&case| !involved[case]);
        let branch = |same: &&[Edge]| {
            let (event, next) = (same[0].event, subsets.number(same.iter().map(|own| own.target)));
            parents.resize(subsets.len(), Some((node, event)));
            let payload = types::Edge::Tree(event.message.payload.tree());
            (event.message.label, payload, types::Edge::Node(next))
        };
        let (direction, peer) = first.seen_by(role);
        graph.define_choice(node, direction, peer, options.iter().map(branch).collect());
    }
    let session = Session::from_tree(graph.intern()[0]).expect("every node is a session type");
    Ok(Ok(Local { session, may_starve }))
}

fn duty(edge: &Edge) -> (Duty, usize) {
    (Duty::Act(edge.event), edge.node)
}

/// Two of the sorted `options` that use different channels, or one label with different payloads.
fn undirected(options: &[&[Edge]]) -> Option<Clash> {
    options.windows(2).find_map(|pair| {
        let [a, b] = [pair[0][0].event, pair[1][0].event];
        ((a.from, a.to) != (b.from, b.to) || a.message.label == b.message.label)
            .then(|| [duty(&pair[0][0]), duty(&pair[1][0])])
    })
}

/// One of `options` that would be wrong if the conversation were at `case`.
fn forbidden(options: &[&[Edge]], role: Role, case: &State, involved: bool) -> Option<Clash> {
    let first = &options[0][0];
    if let Some(node) = case.end {
        return Some([duty(first), (Duty::Stop, node)]);
    }
    // A role may wait for ever while others talk, but it may not send what nobody asked for.
    if first.event.from != role {
        return None;
    }
    if !involved {
        return Some([duty(first), (Duty::Stop, case.edges[0].node)]);
    }
    let allowed: Vec<&Edge> = case.edges.iter().filter(|own| own.event.from == role).collect();
    let instead = allowed.first()?;
    // Both are sorted, so the first difference is an option that this case lacks.
    let (_, extra) = options
        .iter()
        .enumerate()
        .find(|&(at, option)| allowed.get(at).is_none_or(|edge| edge.event != option[0].event))?;
    Some([duty(&extra[0]), duty(instead)])
}
