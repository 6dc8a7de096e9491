//! What a search has found of the declared properties that speak of single states.

use maty_syntax::core::{self, Form};

use super::stage::Search;
use super::successors::Valuation;
use crate::finding::merge_defects;
use crate::properties::{Doubt, Evaluator, decisive};
use crate::state::StateId;
use crate::{Declared, Exploration, Property, Status, Trace, Violation};

impl Search<'_, '_> {
    pub(crate) fn take_valuation(&mut self, place: usize, valuation: Valuation, id: StateId) {
        let is_known = self.tally.ledger.contains_key(&place) && valuation == Valuation::Undecisive;
        if self.space.is_settled(place) || is_known {
            return;
        }
        self.tally.ledger.insert(place, (valuation, id));
        self.space.settle(place, valuation.settles());
        match valuation {
            Valuation::Doubtful(Doubt::Endless(bound)) => {
                let name = self.space.program.properties[place].name;
                self.tally.meet(bound, Some(Property::Declared(name)));
            }
            Valuation::Decisive => {
                self.tally.breaks_a_declared |= !decisive(&self.space.program.properties[place]);
            }
            Valuation::Doubtful(Doubt::Arithmetic(..)) => self.tally.breaks_a_declared = true,
            Valuation::Doubtful(Doubt::IllTyped | Doubt::Pids | Doubt::Assertion)
            | Valuation::Undecisive
            | Valuation::Blank => {}
        }
    }

    /// Gives `found` the status of each declared property. Those of liveness are left `bounded`.
    pub(crate) fn declare(&self, found: &mut Exploration) {
        for (place, property) in self.space.program.properties.iter().enumerate() {
            let (mut violation, entry) = (None, self.tally.ledger.get(&place).copied());
            let mut violated = |why: Violation| {
                violation = Some(why);
                Declared::new(property, Status::Violated)
            };
            let is_broken = found.violations.iter().any(|it| it.name() == Some(property.name));
            found.declared.push(match entry {
                // A `step` is checked along with the theorems, and has its run already.
                _ if is_broken => Declared::new(property, Status::Violated),
                Some((Valuation::Doubtful(doubt), id)) => {
                    let spotted = doubt.defect(self.space.program, property.name);
                    let defect = spotted.map(|own| {
                        let is_of_an_event = property.form == Form::Step;
                        let event = is_of_an_event.then(|| self.run_to_doubt(place, doubt, id));
                        own.at_end_of(event.flatten().unwrap_or_else(|| self.run_or_nothing(id)))
                    });
                    merge_defects(&mut found.defects, defect);
                    Declared::doubtful(property, doubt)
                }
                Some((Valuation::Decisive, id)) => match self.confirm(property, id) {
                    (run, true) if decisive(property) => Declared::witnessed(property, run),
                    (run, true) => violated(Violation::of(property, run)),
                    (run, false) => violated(Violation::not_reproduced(property, run)),
                },
                _ if property.form.is_liveness() || !self.tally.is_whole() => {
                    Declared::new(property, Status::Bounded)
                }
                Some((Valuation::Blank, _)) => Declared::vacuous(property),
                _ if property.form == Form::Reachable => violated(Violation::of(
                    property,
                    Trace::new(self.space.program, self.start.clone()),
                )),
                Some((Valuation::Undecisive, _)) => Declared::new(property, Status::Holds),
                None => Declared::vacuous(property),
            });
            found.violations.extend(violation);
        }
    }

    pub(super) fn run_or_nothing(&self, id: StateId) -> Trace {
        self.run_to(id).unwrap_or_else(|| Trace::new(self.space.program, self.start.clone()))
    }

    /// The run to `id`, and whether the plain rules agree that it decides `property`.
    fn confirm(&self, property: &core::Property, id: StateId) -> (Trace, bool) {
        let run = self.run_or_nothing(id);
        let truth =
            Evaluator::new(self.space.program, &self.space.options).is_decided_by(property, &run);
        (run, truth == Ok(true))
    }
}
