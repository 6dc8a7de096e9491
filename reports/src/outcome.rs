//! Outcomes: what is left of the actors when nothing can move.

use maty_checker::{Exploration, State, Trace};
use maty_syntax::core::{Notation, Program, Value};
use maty_syntax::json::{as_serde, data};
use serde_json::{Value as Json, json};

use crate::steps::is_omitted;
use crate::story::Cast;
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

/// The state of each actor as text, after its kind if that is known. They are sorted.
type Holdings = Vec<(Option<String>, String)>;

const STUCK: &str = "stuck";

fn holdings(cast: &Cast, end: &State) -> Holdings {
    let mut all = Vec::from_iter(end.config.actors.iter().map(|(&a, actor)| {
        let state = actor.idle_state().map_or(STUCK.to_owned(), |state| cast.value(state));
        (Some(cast.title(a).to_owned()), state)
    }));
    all.sort();
    all
}

/// As in `Client: 1, 2 ×3; Server: 7`.
fn phrase(holdings: &Holdings) -> String {
    let kinds = holdings.chunk_by(|one, next| one.0 == next.0).map(|kind| {
        let states = kind.chunk_by(|one, next| one == next).map(|same| match same {
            [(_, state)] => state.clone(),
            _ => format!("{} ×{}", same[0].1, same.len()),
        });
        let title = kind[0].0.as_ref().map(|title| format!("{title}: ")).unwrap_or_default();
        title + &Vec::from_iter(states).join(", ")
    });
    let text = Vec::from_iter(kinds).join("; ");
    printable(&clipped(if text.is_empty() { "no actor is left" } else { &text }, MAX_WIDTH))
}

/// Without the actors whose state is the unit, unless there are no others.
fn notable(holdings: Holdings) -> Holdings {
    let others = Vec::from_iter(holdings.iter().filter(|own| own.1 != "()").cloned());
    if others.is_empty() { holdings } else { others }
}

/// The outcome at the `end` of a run with this `cast`, on one line.
pub(crate) fn text(cast: &Cast, end: &State) -> String {
    phrase(&notable(holdings(cast, end)))
}

/// Which kind of actor has each state of some outcomes. A search keeps only the states, so this
/// is read from a run to each.
#[derive(Clone, Debug, Default)]
pub struct Owners(Vec<(Vec<Option<Value>>, Holdings)>);

/// Some outcomes for people: what they share, and then what each has besides.
pub(crate) struct Comparison {
    pub shared: Option<String>,
    pub rows: Vec<String>,
}

impl Owners {
    /// The most outcomes that any view lists.
    pub const MOST: usize = 20;
    /// The most that a summary lists unless it is verbose.
    pub const FEW: usize = 4;

    /// The indices in `found.outcomes` of the first `count` of its [`outcomes`].
    pub fn first(found: &Exploration, count: usize) -> Vec<usize> {
        let texts = found.outcomes.iter().map(|states| json!(outcome(states)).to_string());
        let mut all = Vec::from_iter(texts.zip(0..));
        all.sort();
        all.dedup_by(|next, one| one.0 == next.0);
        all.into_iter().take(count).map(|(_, index)| index).collect()
    }

    /// What these `runs` of `program` tell of the outcomes that they end in.
    pub fn new(program: &Program, runs: &[Trace]) -> Self {
        let known =
            |run: &Trace| (run.end().outcome(), holdings(&Cast::new(program, run), run.end()));
        Self(runs.iter().filter(|run| !is_omitted(run)).map(known).collect())
    }

    /// The first `count` outcomes of `found`.
    pub(crate) fn compare(
        &self,
        program: &Program,
        found: &Exploration,
        count: usize,
    ) -> Comparison {
        let notation = Notation::new(program).with_width(MAX_WIDTH);
        let unowned = |state: &Option<Value>| {
            (None, state.as_ref().map_or(STUCK.to_owned(), |state| notation.value(state)))
        };
        let mut rows = Vec::from_iter(Self::first(found, count).into_iter().map(|index| {
            let states = &found.outcomes[index];
            let known = self.0.iter().find(|known| known.0 == *states);
            known.map_or_else(|| states.iter().map(unowned).collect(), |known| known.1.clone())
        }));
        if let [only] = &rows[..] {
            return Comparison { shared: None, rows: vec![phrase(&notable(only.clone()))] };
        }
        let mut shared = rows.first().cloned().unwrap_or_default();
        shared.retain(|own| {
            let places = rows.iter().map(|row| row.iter().position(|other| other == own));
            let Some(places) = places.collect::<Option<Vec<_>>>() else { return false };
            rows.iter_mut().zip(places).for_each(|(row, place)| _ = row.remove(place));
            true
        });
        let has_others = !shared.is_empty();
        let row = |row: &Holdings| match row.is_empty() && has_others {
            true => "no other actor is left".to_owned(),
            false => phrase(row),
        };
        shared.retain(|own| own.1 != "()");
        let shared = (!shared.is_empty()).then(|| phrase(&shared));
        Comparison { shared, rows: rows.iter().map(row).collect() }
    }
}
