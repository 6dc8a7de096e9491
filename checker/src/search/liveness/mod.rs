//! `eventually` and `leadsto`. `docs/properties.md` has the definitions and the argument.
//!
//! They have a [graph] of their own, with symmetry but with every order of events. Each edge knows
//! what becomes of each name, so an actor or a source can be followed from state to state although
//! its number changes: this is Emerson and Sistla's annotated quotient. In that graph, [lasso] looks
//! for a run that never pays what a property is owed, and [replay] takes it by the plain rules.

mod graph;
mod lasso;
mod replay;

use std::time::Instant;

use maty_syntax::core::Program;
use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;

use super::Observer;
use crate::check::Auditor;
use crate::space::{Regime, Space};
use crate::{Bound, Declared, Exploration, Options, State, Status, Violation};
use graph::Graph;
use lasso::Pending;

/// A graph is first searched at this many states, and then whenever it is four times as large.
const FIRST_LOOK: usize = 1 << 10;

/// Which states the graph has.
#[derive(Clone, Copy)]
pub(super) enum Extent {
    All,
    /// Those along so many random runs.
    Walks {
        seed: u64,
        walks: usize,
    },
}

/// Decides the liveness properties of `program` for `found`, whose search `began` earlier.
pub(super) fn check(
    (program, start, options): (&Program, &State, &Options),
    (extent, began): (Extent, Instant),
    found: &mut Exploration,
    observer: &mut dyn Observer,
) {
    let is_liveness = |&place: &usize| program.properties[place].form.is_liveness();
    let mut open = Vec::from_iter((0..program.properties.len()).filter(is_liveness));
    if open.is_empty()
        || found.bounds.iter().any(|bound| matches!(bound, Bound::Interrupt | Bound::FailFast))
    {
        return;
    }
    let (start, mut rest) = (&start.collect(), options.clone());
    rest.bounds.max_time =
        options.bounds.max_time.map(|most| most.saturating_sub(began.elapsed()).max(most / 8));
    let well_typed = Auditor::new(program, options.bounds.compliance).start(start).is_well_typed();
    let space = &Space::for_liveness(program, start, well_typed, &rest);
    let mut graph = Graph::beginning_at(space, start);
    let (mut look, mut number) = (FIRST_LOOK, 0);
    let mut bounds = Vec::new();
    while !open.is_empty() {
        let is_over = match extent {
            Extent::All => graph.grow(look, observer),
            Extent::Walks { seed, walks } => {
                while number < walks && graph.size() < look && !graph.is_stopped() {
                    let mut random = ChaCha8Rng::seed_from_u64(seed);
                    random.set_stream(number as u64);
                    if options.shard.has(number) {
                        graph.walk(&mut random);
                    }
                    number += 1;
                }
                number == walks || graph.is_stopped()
            }
        };
        look = graph.size().saturating_mul(4);
        let count = found.violations.len();
        open.retain(|&place| {
            let verdict = verdict(&graph, place, start);
            let is_violated = verdict.violation.is_some();
            if is_violated || is_over {
                let is_sampled = matches!(extent, Extent::Walks { .. });
                if !is_sampled
                    || !matches!(verdict.declared.status, Status::Holds | Status::Vacuous)
                {
                    found.declared[place] = verdict.declared;
                }
                found.violations.extend(verdict.violation);
                bounds.extend(verdict.bounds);
            }
            !is_violated && !is_over
        });
        if options.fail_fast && found.violations.len() > count && !open.is_empty() {
            bounds.push(Bound::FailFast);
            break;
        }
    }
    found.liveness_states = graph.size();
    for bound in bounds {
        let bound = match (bound, options.bounds.max_time) {
            (Bound::Time(_), Some(most)) => Bound::Time(most),
            _ => bound,
        };
        found.bounds.extend((!found.bounds.contains(&bound)).then_some(bound));
    }
    found.sort_violations();
}

/// What a graph shows of one property, if it is to grow no more.
struct Verdict {
    declared: Declared,
    violation: Option<Violation>,
    /// Those that leave it open.
    bounds: Vec<Bound>,
}

fn verdict(graph: &Graph, place: usize, start: &State) -> Verdict {
    let (property, mut bounds) = (&graph.space.program.properties[place], graph.bounds.clone());
    let pending = Pending::new(graph, place, graph.debtors(place));
    let mut found = pending.counterexample().map(|run| vec![run]);
    // Threads that can go on for ever leave the debt unpaid, but the others must have their turns.
    let (restless, entries);
    if let (None, spinning @ [_, ..]) = (&found, &pending.spinning()[..]) {
        (restless, entries) = graph.continued(Regime::Restless, spinning);
        bounds.extend(&restless.bounds);
        found = Pending::new(&restless, place, entries.clone()).counterexample().map(|tail| {
            let entry = entries.iter().position(|&entry| entry == tail.debtor);
            vec![pending.run_to(spinning[entry.unwrap_or(0)]), tail]
        });
    }
    if let Some(stages) = found {
        let violation = Some(replay::violation(property, start, &stages));
        let declared = Declared::new(property, Status::Violated);
        return Verdict { declared, violation, bounds: Vec::new() };
    }
    let declared = match graph.doubt(place) {
        Some(doubt) => {
            bounds.extend(doubt.bound());
            Declared::doubtful(property, doubt)
        }
        None if !bounds.is_empty() => Declared::new(property, Status::Bounded),
        None if property.premise.is_some() && !graph.has_premise(place) => {
            Declared::vacuous(property)
        }
        None => Declared::new(property, Status::Holds),
    };
    Verdict { declared, violation: None, bounds }
}
