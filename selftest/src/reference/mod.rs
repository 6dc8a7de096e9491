//! Slow and plain ways to decide what the model decides quickly. Each follows a definition, and
//! uses nothing but the rules.

mod claims;
mod conversations;
mod environments;
mod fairness;
mod findings;
mod interleavings;
mod names;
mod runs;
mod states;

pub use claims::Blocks;
pub(crate) use conversations::{Message, Unfolding};
pub(crate) use environments::{Environments, hoard_verdict, is_stuck};
pub(crate) use findings::{
    Registration, faulty_operation, is_faulty, is_faulty_term, never_stops, spins,
};
pub use interleavings::Interleavings;
pub(crate) use runs::{Claim, is_fair, redexes, rests};
pub(crate) use states::{Saving, StateGraph, is_canonical, is_owed};

/// Which nodes of a graph can reach one that `is_goal`. `sources` lists the edges into each node.
fn leading_to(sources: &[Vec<usize>], is_goal: impl Fn(usize) -> bool) -> Vec<bool> {
    let mut reaches = Vec::from_iter((0..sources.len()).map(is_goal));
    let mut pending = Vec::from_iter((0..sources.len()).filter(|&node| reaches[node]));
    while let Some(node) = pending.pop() {
        let is_new = |&&source: &&usize| !std::mem::replace(&mut reaches[source], true);
        pending.extend(sources[node].iter().filter(is_new));
    }
    reaches
}
