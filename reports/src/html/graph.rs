//! The state graph that the explorer saw, kept while it is small enough to draw.

use maty_checker::{Bound, Link, Move, Observer, State};
use maty_semantics::Effect;
use serde_json::{Value as Json, json};

use super::catalogue::Catalogue;
use crate::notation;
use crate::style::clipped;

const MAX_STATES: usize = 200;
const MAX_TRANSITIONS: usize = 600;
/// The most steps of one transition that are listed.
const MAX_MOVES: usize = 12;
/// The most bytes that the graph's states and steps may add to the page.
const MAX_BYTES: usize = 250_000;

/// Records an exploration for [`Page::graph`](super::Page::graph). Once there is too much to draw
/// it asks for no more, so it does not slow a large search.
#[derive(Clone, Debug, Default)]
pub struct Graph {
    states: Vec<State>,
    transitions: Vec<(usize, usize, Vec<Move>)>,
    cut_short: Option<Bound>,
}

impl Observer for Graph {
    fn wants_graph(&self) -> bool {
        self.states.len() <= MAX_STATES && self.transitions.len() <= MAX_TRANSITIONS
    }

    fn state(&mut self, _: usize, state: &State, _: u32) {
        if self.wants_graph() {
            self.states.push(state.clone());
        }
    }

    fn transition(&mut self, &Link { from, to, moves, .. }: &Link) {
        if self.wants_graph() {
            // Steps that only compute are listed only if there is nothing else.
            let notable = moves.iter().filter(|it| it.effect != Effect::Compute);
            let mut shown = Vec::from_iter(notable.take(MAX_MOVES + 1).cloned());
            if shown.is_empty() {
                shown.extend(moves.first().cloned());
            }
            self.transitions.push((from, to, shown));
        }
    }

    fn cut_short(&mut self, bound: Bound) {
        self.cut_short = Some(bound);
    }
}

impl Graph {
    /// The graph, or else why it is not drawn.
    pub(super) fn data(
        &self,
        catalogue: &mut Catalogue<'_>,
        left_out: &mut Vec<String>,
    ) -> Result<Json, String> {
        let data = if !self.wants_graph() {
            Err(format!(
                "it has over {MAX_STATES} states or {MAX_TRANSITIONS} transitions. `--dot` and `--dump` write all of it, and smaller constants may make it fit"
            ))
        } else if self.states.is_empty() {
            Err("the search was stopped before it could be".to_owned())
        } else {
            self.within_size(catalogue).ok_or_else(|| "its states are too large".to_owned())
        };
        let data = data.map_err(|why| format!("The state graph is not drawn, since {why}."));
        left_out.extend(data.as_ref().err().cloned());
        if let Some(bound) = self.cut_short.filter(|_| self.wants_graph()) {
            left_out.push(format!(
                "The state graph is not whole, since `{}` stopped its drawing.",
                bound.name()
            ));
        }
        data
    }

    fn within_size(&self, catalogue: &mut Catalogue<'_>) -> Option<Json> {
        let (mut states, mut edges) = (Vec::new(), Vec::new());
        let has_room = |catalogue: &Catalogue<'_>| (catalogue.bytes <= MAX_BYTES).then_some(());
        for state in &self.states {
            has_room(catalogue)?;
            states.push(catalogue.state(state));
        }
        for (from, to, moves) in &self.transitions {
            has_room(catalogue)?;
            let line =
                |it: &Move| notation::transition(catalogue.program, it.rule, it.actor, &it.effect);
            let mut lines = Vec::from_iter(moves.iter().map(|it| clipped(&line(it), 200)));
            lines.iter_mut().skip(MAX_MOVES).for_each(|line| *line = "…".into());
            let lines = Vec::from_iter(lines.into_iter().map(|line| catalogue.add(json!(line))));
            edges.push(json!([from, to, moves.first().map(label), lines]));
        }
        Some(json!({ "states": states, "edges": edges }))
    }
}

/// A transition in a word or two, from its first step.
fn label(first: &Move) -> String {
    let actor = first.actor.map(|a| format!("{a} ")).unwrap_or_default();
    match &first.effect {
        Effect::Send(_, _, message) => format!("{actor}! {}", message.label),
        Effect::Receive(_, _, message) => format!("{actor}? {}", message.label),
        _ => format!("{actor}{}", first.rule),
    }
}
