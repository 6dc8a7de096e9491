//! Storage and histories in JSON.

use maty_semantics::Storage;
use maty_syntax::core::{NewActor, TermKind};
use maty_syntax::json::{At, FormError, Reader, Table, TermForm, ValueForm, Writer, each};
use maty_syntax::{ActorKind, ActorName, Symbol};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::read::Read;
use crate::state::history::History;
use crate::state::plain::State;

/// `μ`: what outlives an actor's crash.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(super) struct StorageForm {
    /// Each durable that does not have its declared value.
    #[serde(default, skip_serializing_if = "Table::is_empty")]
    values: Table<Symbol, ValueForm>,
    /// If the actor restarts, the `spawn` that made it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    restart: Option<TermForm>,
}

/// What properties remember of a run.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(super) struct HistoryForm {
    /// Each ghost that does not have its declared value.
    #[serde(default, skip_serializing_if = "Table::is_empty")]
    ghosts: Table<Symbol, ValueForm>,
    /// What the actors that crashed for good had stored.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    left: Vec<LeftForm>,
    /// For each actor in an event that a `step` will judge, its state before that event.
    #[serde(default, skip_serializing_if = "Table::is_empty")]
    woke_with: Table<ActorName, ValueForm>,
}

/// The last value of one durable of one actor.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct LeftForm {
    kind: ActorKind,
    durable: Symbol,
    value: ValueForm,
}

impl StorageForm {
    pub(super) fn new(Storage { values, restart }: &Storage, w: &mut Writer<'_>) -> Self {
        let spawn = restart.clone().map(|(actor, body)| TermKind::Spawn(actor, body).into());
        Self {
            values: values.iter().map(|(&d, value)| (d, w.value(value))).collect(),
            restart: spawn.map(|spawn| w.term(&spawn)),
        }
    }

    pub(super) fn read(&self, r: &mut Reader<'_>) -> Read<Storage> {
        let values = self.values.read(|form| r.value(form)).at("values")?;
        let spawn = self.restart.as_ref().map(|form| r.term(form)).transpose().at("restart")?;
        let restart = match spawn.as_ref().map(|spawn| spawn.kind()) {
            None => None,
            Some(TermKind::Spawn(actor @ NewActor { restarts: true, .. }, body)) => {
                Some((*actor, body.clone()))
            }
            Some(_) => {
                return Err(FormError::new("this is no `spawn` that restarts")).at("restart");
            }
        };
        Ok(Storage { values, restart })
    }
}

impl HistoryForm {
    /// `None` if `state` remembers nothing.
    pub(super) fn new(state: &State, w: &mut Writer<'_>) -> Option<Self> {
        let History { ghosts, left, .. } = &state.history;
        let left = left.iter().flat_map(|(entry, &count)| std::iter::repeat_n(entry, count));
        let form = Self {
            ghosts: ghosts.iter().map(|(&name, value)| (name, w.value(value))).collect(),
            left: left
                .map(|(kind, d, value)| LeftForm {
                    kind: *kind,
                    durable: *d,
                    value: w.value(value),
                })
                .collect(),
            woke_with: state.woke_with.iter().map(|(&a, value)| (a, w.value(value))).collect(),
        };
        (!(form.ghosts.is_empty() && form.left.is_empty() && form.woke_with.is_empty()))
            .then_some(form)
    }

    /// Gives it to `state`.
    pub(super) fn read(&self, r: &mut Reader<'_>, state: &mut State) -> Read<()> {
        state.history.ghosts = self.ghosts.read(|form| r.value(form)).at("ghosts")?;
        state.woke_with = self.woke_with.read(|form| r.value(form)).at("woke_with")?;
        each(&self.left, |LeftForm { kind, durable, value }| {
            let value = r.value(value).at("value")?;
            *state.history.left.entry((*kind, *durable, value)).or_default() += 1;
            Ok(())
        })
        .at("left")
    }
}
