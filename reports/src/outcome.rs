//! Outcomes: what is left of the actors when nothing can move.

use maty_checker::Exploration;
use maty_syntax::core::Value;
use maty_syntax::json::{as_serde, data};
use serde_json::{Value as Json, json};

use crate::style::{clipped, printable};

/// Where the text of an outcome is abbreviated.
const MAX_WIDTH: usize = 200;

/// The states of the live actors in a configuration that cannot move, sorted as JSON text.
pub type Outcome = Vec<Json>;

/// The outcome in which the live actors have `states`. A thread that is stuck has none.
pub fn outcome(states: &[Option<Value>]) -> Outcome {
    let state = |state: &Option<Value>| state.as_ref().map_or(json!({ "opaque": "stuck" }), data);
    let mut outcome: Outcome = states.iter().map(state).collect();
    outcome.sort_by_cached_key(Json::to_string);
    outcome
}

/// The outcomes of `found`, sorted and distinct as JSON, which does not tell functions apart.
pub fn outcomes(found: &Exploration) -> Vec<Outcome> {
    let mut outcomes: Vec<Outcome> = found.outcomes.iter().map(|states| outcome(states)).collect();
    outcomes.sort_by_cached_key(|outcome| json!(outcome).to_string());
    outcomes.dedup();
    outcomes
}

/// The index in `found.outcomes` of the one that is `wanted`: either the outcome itself, with its
/// states in any order, or its place among [`outcomes`], from 1.
pub fn find_outcome(found: &Exploration, wanted: &Json) -> Option<usize> {
    let mut wanted = match wanted.as_u64() {
        Some(place) => {
            outcomes(found).into_iter().nth(usize::try_from(place).ok()?.checked_sub(1)?)?
        }
        None => wanted.as_array()?.clone(),
    };
    wanted.iter_mut().for_each(Json::sort_all_objects);
    wanted.sort_by_cached_key(Json::to_string);
    // `null` is also how serde writes `Some(None)` and `Some(())`.
    let is_its_serde_form = |states: &Vec<_>| {
        let mut plain = Vec::from_iter(outcome(states).iter().map(as_serde));
        plain.sort_by_cached_key(Json::to_string);
        plain == wanted
    };
    let exact = found.outcomes.iter().position(|states| outcome(states) == wanted);
    exact.or_else(|| found.outcomes.iter().position(is_its_serde_form))
}

/// `outcome` on one line.
pub(crate) fn text(outcome: &Outcome) -> String {
    printable(&clipped(&json!(outcome).to_string(), MAX_WIDTH))
}
