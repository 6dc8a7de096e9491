//! The fast evaluator: many steps of E-Lift at once, with environments in place of substitution.
//!
//! It takes just the steps that the rules would, and gives the very thread that they would give. It
//! stops before any step that does more than compute, chooses, asserts, overflows or is stuck, and
//! leaves that one to the rules. Random tests hold it to them.

mod environment;
mod machine;

use maty_syntax::Threshold;
use maty_syntax::core::{Program, Site};

use crate::{Rule, Running};
use environment::Heap;
use machine::Machine;

/// The most steps in one go, since nothing that the evaluator makes is freed until it stops.
const MAX_STEPS: Threshold = Threshold::new(1 << 20, 7);
/// The steps between two questions of whether to go on.
const PERIOD: usize = 1 << 12;

/// How far a computation may go.
#[derive(Clone, Copy)]
pub struct Budget<'a> {
    /// The most fuel.
    pub fuel: usize,
    /// The largest value that is returned, passed or operated on.
    pub value_size: usize,
    /// Whether there is still time.
    pub goes_on: &'a dyn Fn() -> bool,
}

/// Where some steps that only compute have led.
pub struct Computed {
    /// The thread after them.
    pub thread: Running,
    /// How many they were.
    pub steps: usize,
    /// The fuel that they took.
    pub cost: usize,
}

impl Running {
    /// Takes the steps that only compute, and tells `note` the rule of each, with the mark of the
    /// function if it is a call. `None` if the budget ends first: only the rules can tell a loop.
    pub fn compute(
        &self,
        program: &Program,
        budget: Budget,
        mut note: impl FnMut(Rule, Option<Site>),
    ) -> Option<Computed> {
        let heap = Heap::default();
        let (mut machine, mut steps) = (Machine::new(program, &heap, self, budget.value_size), 0);
        while steps < MAX_STEPS.get()
            && let Some((rule, site)) = machine.step()
        {
            note(rule, site);
            steps += 1;
            if steps + machine.extra_cost > budget.fuel
                || steps.is_multiple_of(PERIOD) && !(budget.goes_on)()
            {
                return None;
            }
        }
        let thread = if steps == 0 { self.clone() } else { machine.thread(self.endpoint) };
        Some(Computed { thread, steps, cost: steps + machine.extra_cost })
    }
}
