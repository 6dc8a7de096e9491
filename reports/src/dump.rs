//! The dump: JSON Lines, with one line for each state and one for each transition.

use std::collections::BTreeMap;
use std::io::{self, Write};
use std::num::NonZero;

use maty_checker::json::StateForm;
use maty_checker::{Link, Move, State};
use maty_syntax::FORMAT;
use maty_syntax::core::Program;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::result::{StepForm, TAU};

/// One line of a dump. A state comes before any transition that mentions it.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(tag = "kind", rename_all = "snake_case")]
pub enum DumpLine {
    /// A configuration with its environment. The whole line can be given as `start`.
    State {
        /// The version of this format.
        format: u32,
        /// Its number. The search starts at 0.
        id: usize,
        /// How many more crashes may be injected, if any may.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        crashes: Option<NonZero<u32>>,
        /// The state itself.
        #[serde(flatten)]
        state: Box<StateForm>,
    },
    /// One rule, or with `--steps event` an event and what follows until the threads are idle.
    Transition {
        /// The version of this format.
        format: u32,
        /// The state that it leaves.
        from: usize,
        /// The state that it enters, once that is renamed to its canonical form.
        to: usize,
        /// The rule of its first step.
        rule: String,
        /// The label of its first step: the session that it communicates on, or `tau`.
        label: String,
        /// Its steps, in the names of the state that it leaves.
        steps: Vec<StepForm>,
        /// What the state that it enters calls each name that it still has.
        #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
        renaming: BTreeMap<String, String>,
    },
}

impl DumpLine {
    /// The line of the state numbered `id`, in which so many more `crashes` may be injected.
    pub fn node(id: usize, state: &State, crashes: u32) -> Self {
        let (crashes, state) = (NonZero::new(crashes), StateForm::new(state).into());
        Self::State { format: FORMAT, id, crashes, state }
    }

    /// The line of a transition.
    pub fn link(program: &Program, link: &Link) -> Self {
        let step = |step: &Move| StepForm::new(program, step.rule, step.actor, &step.effect);
        let steps = Vec::from_iter(link.moves.iter().map(step));
        let first = steps.first().map(|step| (step.rule.clone(), step.label.clone()));
        let (rule, label) = first.unwrap_or_else(|| (String::new(), TAU.to_owned()));
        let renaming =
            link.renaming.iter().map(|(old, new)| (old.to_string(), new.to_string())).collect();
        Self::Transition {
            format: FORMAT,
            from: link.from,
            to: link.to,
            rule,
            label,
            steps,
            renaming,
        }
    }

    /// Writes it, with its newline.
    pub fn write(&self, out: &mut impl Write) -> io::Result<()> {
        serde_json::to_writer(&mut *out, self)?;
        out.write_all(b"\n")
    }
}
