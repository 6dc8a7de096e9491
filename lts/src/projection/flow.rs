//! A global or local type as a graph: what every notation is turned into.

use maty_syntax::types::Direction;
use maty_syntax::types::Guarantee;
use maty_syntax::{Diagnostic, DiagnosticKind, Protocol, Role, Source, Span};
use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};
use rustc_hash::FxHashSet;

use crate::limits::{Budget, check_states};
use crate::{MessageType, ill_formed};

/// The node at which every conversation that ends does so.
pub(crate) const END: usize = 0;

/// One message of a conversation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Event {
    pub(super) from: Role,
    pub(super) to: Role,
    pub(super) message: MessageType,
}

impl Event {
    pub(crate) fn new(from: Role, to: Role, message: MessageType) -> Result<Self, Diagnostic> {
        if from == to {
            return Err(ill_formed(format!("{from} sends {message} to itself")));
        }
        Ok(Self { from, to, message })
    }

    /// A send or receive of `role`.
    pub(crate) fn local(
        role: Role,
        direction: Direction,
        peer: Role,
        message: MessageType,
    ) -> Result<Self, Diagnostic> {
        match direction {
            Direction::Send => Self::new(role, peer, message),
            Direction::Receive => Self::new(peer, role, message),
        }
    }

    /// What it is to `role`, and the other role in it.
    pub(super) fn seen_by(self, role: Role) -> (Direction, Role) {
        if self.from == role { (Direction::Send, self.to) } else { (Direction::Receive, self.from) }
    }

    /// As `send a() to B` or `receive a() from B`.
    pub(super) fn describe(self, role: Role) -> String {
        match self.seen_by(role) {
            (Direction::Send, peer) => format!("send {} to {peer}", self.message),
            (Direction::Receive, peer) => format!("receive {} from {peer}", self.message),
        }
    }

    pub(super) fn involves(self, role: Role) -> bool {
        self.from == role || self.to == role
    }
}

/// What happens at a node, and the nodes that may come next.
pub(crate) enum Step {
    End,
    Jump(usize),
    Message(Event, usize),
    Choice(Role, Vec<usize>),
    /// These roles go on for ever at the first node, while the others go on at the second.
    Beside(FxHashSet<Role>, [usize; 2]),
}

impl Step {
    /// The next nodes of `role`, or of any role.
    pub(super) fn next(&self, role: Option<Role>) -> &[usize] {
        match (self, role) {
            (Self::End, _) => &[],
            (Self::Jump(next) | Self::Message(_, next), _) => std::slice::from_ref(next),
            (Self::Choice(_, branches), _) => branches,
            (Self::Beside(_, both), None) => both,
            (Self::Beside(looping, both), Some(role)) if looping.contains(&role) => &both[..1],
            (Self::Beside(_, both), Some(_)) => &both[1..],
        }
    }
}

pub(crate) struct Flow {
    pub(super) steps: Vec<Step>,
    pub(super) places: Vec<Option<(Source, Span)>>,
}

impl Flow {
    pub(crate) fn new() -> Self {
        Self { steps: vec![Step::End], places: vec![None] }
    }

    pub(crate) fn add(
        &mut self,
        step: Step,
        place: Option<(&Source, Span)>,
    ) -> Result<usize, Diagnostic> {
        check_states(self.steps.len())?;
        self.steps.push(step);
        self.places.push(place.map(|(source, span)| (source.clone(), span)));
        Ok(self.steps.len() - 1)
    }

    pub(crate) fn set(&mut self, node: usize, step: Step) {
        self.steps[node] = step;
    }

    /// Adds a node that is the end until it is [`set`](Self::set).
    pub(crate) fn reserve(&mut self) -> Result<usize, Diagnostic> {
        self.add(Step::Jump(END), None)
    }

    /// Sets `node` to `step`, which is written at `span`.
    pub(crate) fn define(&mut self, node: usize, step: Step, source: &Source, span: Span) {
        self.set(node, step);
        self.places[node] = Some((source.clone(), span));
    }

    /// `diagnostic`, placed at `node` if that has a place.
    pub(super) fn locate(&self, node: usize, diagnostic: Diagnostic) -> Diagnostic {
        match &self.places[node] {
            Some((source, span)) => diagnostic.at(source, *span),
            None => diagnostic,
        }
    }

    /// Gives a meaning to `G; H` where `G` never finishes. Roles with no part in `G` need not wait
    /// for it, so `H` runs beside `G` if they share no role, and is refused otherwise.
    ///
    /// Each of `sequences` is the jump into a `G` and the start of its `H`, outermost first.
    pub(crate) fn run_beside_endless(
        &mut self,
        start: usize,
        sequences: &[(usize, usize)],
        budget: &mut Budget,
    ) -> Result<(), Diagnostic> {
        loop {
            budget.spend(self.steps.len())?;
            let reached = self.reachable(start);
            let endless =
                sequences.iter().rfind(|&&(first, rest)| reached[first] && !reached[rest]);
            let Some(&(first, rest)) = endless else { return Ok(()) };
            let looping = self.roles_from(first);
            if let Some(role) = looping.intersection(&self.roles_from(rest)).min() {
                let message = format!("{role} never gets here: what comes before does not finish");
                return Err(self.locate(rest, ill_formed(message)));
            }
            let inside = self.steps[first].next(None)[0];
            self.set(first, Step::Beside(looping, [inside, rest]));
        }
    }

    /// A warning at each loop that can go round with no message.
    pub(crate) fn silent_loops(&self) -> Vec<Diagnostic> {
        let silent =
            self.steps.iter().enumerate().filter(|own| !matches!(own.1, Step::Message(..)));
        let edges =
            silent.flat_map(|(node, step)| step.next(None).iter().map(move |&to| (node, to)));
        let graph = DiGraph::<(), (), usize>::from_edges(edges);
        let first_place = |members: &Vec<NodeIndex<usize>>| {
            let places = members.iter().filter_map(|node| self.places[node.index()].as_ref());
            places.min_by_key(|place| (place.0.path(), place.1))
        };
        let loops = kosaraju_scc(&graph);
        let mut places: Vec<_> =
            loops.iter().filter(|members| members.len() > 1).filter_map(first_place).collect();
        places.sort_by_key(|place| (place.0.path(), place.1));
        places.dedup_by_key(|place| (place.0.path(), place.1));
        let warn = |(source, span): &(Source, Span)| {
            Diagnostic::new(DiagnosticKind::Warning, "this loop can go round without a message")
                .note("such a round is ignored, and a loop with no other kind is read as `end`")
                .note("scribble-java accepts such a loop, and nuscr refuses it")
                .at(source, *span)
        };
        places.into_iter().map(warn).collect()
    }

    fn reachable(&self, start: usize) -> Vec<bool> {
        let mut reached = vec![false; self.steps.len()];
        let mut pending = vec![start];
        while let Some(node) = pending.pop() {
            if !std::mem::replace(&mut reached[node], true) {
                pending.extend(self.steps[node].next(None));
            }
        }
        reached
    }

    fn roles_from(&self, start: usize) -> FxHashSet<Role> {
        let mut roles = FxHashSet::default();
        for (step, reached) in self.steps.iter().zip(self.reachable(start)) {
            if let (Step::Message(event, _), true) = (step, reached) {
                roles.extend([event.from, event.to]);
            }
        }
        roles
    }
}

/// The local types of a flow graph, with a guarantee if they are compliant by construction.
pub(crate) type Projected = (Protocol, Option<Guarantee>);
