//! What properties remember of a run, beyond its last configuration.

use imbl::OrdMap;
use maty_semantics::{Configuration, Effect};
use maty_syntax::core::{GhostUpdate, Observer, Program, Property, TermKind, Value};
use maty_syntax::{ActorKind, ActorName, Symbol};

use crate::properties::{Doubt, Evaluator};
use crate::{Lint, Options};

/// The ghosts, and what actors that crashed for good had stored. It holds no runtime name.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct History {
    /// Each ghost that does not have its declared value.
    pub ghosts: OrdMap<Symbol, Value>,
    /// For each `stored(Kind, d)` that a property has, how many such actors left each value.
    pub left: OrdMap<(ActorKind, Symbol, Value), usize>,
    /// Why the value of a ghost cannot be trusted.
    pub(crate) doubts: OrdMap<Symbol, Doubt>,
}

/// What one step adds to a history.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Record {
    Ghost(GhostUpdate, Value),
    Left(ActorKind, Symbol, Value),
}

impl Record {
    /// Those of a step of `actor` from `source`.
    pub(crate) fn of(
        program: &Program,
        source: &Configuration,
        actor: Option<ActorName>,
        effect: &Effect,
    ) -> Vec<Self> {
        match (effect, actor.and_then(|a| source.actor(a))) {
            (Effect::Ghost(update, function), _) => {
                vec![Self::Ghost(update.clone(), function.rename(&mut |_| 0))]
            }
            // One that restarts keeps its storage in the configuration.
            (Effect::Crash(_), Some(actor)) if actor.storage.restart.is_none() => {
                let is_observed = |kind, d| {
                    let mut observers = program.properties.iter().flat_map(Property::observers);
                    observers.any(|observer| observer == Observer::Stored(kind, d))
                };
                let left = |&d: &Symbol| {
                    let kind = actor.kind.filter(|&kind| is_observed(kind, d))?;
                    Some(Self::Left(kind, d, actor.storage.get(program, d)?.clone()))
                };
                program.durables.keys().filter_map(left).collect()
            }
            _ => Vec::new(),
        }
    }
}

impl History {
    /// The value of the ghost `name`, if `program` declares one.
    pub fn ghost<'a>(&'a self, program: &'a Program, name: Symbol) -> Option<&'a Value> {
        self.ghosts.get(&name).or(Some(&program.ghosts.get(&name)?.initial))
    }

    pub(crate) fn add(&mut self, program: &Program, record: &Record) {
        match record {
            Record::Left(kind, d, value) => {
                *self.left.entry((*kind, *d, value.clone())).or_default() += 1;
            }
            Record::Ghost(update, function) => self.update(program, update, function),
        }
    }

    /// A run must be the same whatever the options, so the update has the default bounds.
    fn update(&mut self, program: &Program, update: &GhostUpdate, function: &Value) {
        let GhostUpdate { name, reads } = update;
        let evaluate = |allow: Vec<Lint>| {
            let values = reads.iter().map(|&read| self.ghost(program, read).cloned());
            let values: Vec<Value> = values.collect::<Option<_>>().ok_or(Doubt::IllTyped)?;
            let call = TermKind::App(function.clone(), Value::tuple(values.into_iter()));
            Evaluator::new(program, &Options { allow, ..Options::default() }).evaluate(call.into())
        };
        let strict = evaluate(Vec::new());
        // As in a thread, faulty arithmetic still has a value, which counts if the fault is accepted.
        let lenient = strict.clone().or_else(|_| evaluate(vec![Lint::Arithmetic]));
        let inherited =
            reads.iter().chain([name]).filter_map(|read| self.doubts.get(read).copied());
        let doubts = inherited.chain(strict.err()).chain(lenient.clone().err());
        if let Some(doubt) = doubts.min_by_key(|doubt| matches!(doubt, Doubt::Arithmetic(..))) {
            self.doubts.insert(*name, doubt);
        }
        match lenient {
            Ok(value) if program.ghosts.get(name).is_some_and(|cell| cell.initial == value) => {
                self.ghosts.remove(name);
            }
            Ok(value) => _ = self.ghosts.insert(*name, value),
            Err(_) => {}
        }
    }
}
