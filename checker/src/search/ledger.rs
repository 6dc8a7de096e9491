//! What a search has found of the declared properties that speak of single states.

use std::collections::BTreeMap;

use maty_syntax::core::{self, Form};

use super::Search;
use crate::declared::{Doubt, Evaluator, decisive};
use crate::space::{Ruling, StateId};
use crate::{Declared, Exploration, Property, Status, Trace, Violation};

/// For each property that has been judged, by its place in the program: the first ruling that
/// settled it or else any ruling, and where that was.
pub(super) type Ledger = BTreeMap<usize, (Ruling, StateId)>;

impl Search<'_, '_> {
    pub(super) fn take_ruling(&mut self, place: usize, ruling: Ruling, id: StateId) {
        if self.space.is_settled(place) {
            return;
        }
        self.tally.ledger.insert(place, (ruling, id));
        self.space.settle(place, ruling != Ruling::Undecisive);
        match ruling {
            Ruling::Doubtful(Doubt::Endless(bound)) => {
                self.tally.meet(bound, Some(Property::Declared));
            }
            Ruling::Decisive => {
                self.tally.breaks_a_declared |= !decisive(&self.space.program.properties[place]);
            }
            Ruling::Doubtful(Doubt::IllTyped) | Ruling::Undecisive => {}
        }
    }

    /// Gives `found` the status of each declared property. Those of liveness are left `bounded`.
    pub(super) fn declare(&self, found: &mut Exploration) {
        for (place, property) in self.space.program.properties.iter().enumerate() {
            let (mut violation, entry) = (None, self.tally.ledger.get(&place).copied());
            let mut violated = |why: Violation| {
                violation = Some(why);
                Declared::new(property, Status::Violated)
            };
            found.declared.push(match entry {
                Some((Ruling::Doubtful(doubt), _)) => Declared::doubtful(property, doubt),
                Some((Ruling::Decisive, id)) => match self.confirm(property, id) {
                    (run, true) if decisive(property) => Declared::witnessed(property, run),
                    (run, true) => violated(Violation::of(property, run)),
                    (run, false) => violated(Violation::not_reproduced(property, run)),
                },
                _ if property.form.is_liveness() || !self.tally.is_whole() => {
                    Declared::new(property, Status::Bounded)
                }
                _ if property.form == Form::Reachable => violated(Violation::of(
                    property,
                    Trace::new(self.space.program, self.start.clone()),
                )),
                Some((Ruling::Undecisive, _)) => Declared::new(property, Status::Holds),
                None => Declared::vacuous(property),
            });
            found.violations.extend(violation);
        }
    }

    /// The run to `id`, and whether the plain rules agree that it decides `property`.
    fn confirm(&self, property: &core::Property, id: StateId) -> (Trace, bool) {
        let run =
            self.run_to(id).unwrap_or_else(|| Trace::new(self.space.program, self.start.clone()));
        let evaluator = Evaluator::new(self.space.program, self.space.options.bounds);
        let truth = evaluator.judge(run.end(), &property.claim, None);
        (run, truth == Ok(decisive(property)))
    }
}
