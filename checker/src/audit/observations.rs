//! What the search remembers of threads, observers and blocks, against working each out afresh.

use maty_syntax::ActorName;
use maty_syntax::core::{Condition, Form, Observer};

use super::point::Point;
use super::{Audited, Auditor, Upheld, ensure};
use crate::properties::{Cause, Evaluator, Loops, Spot, Truth, decisive, subjects};
use crate::search::Block;
use crate::space::Space;
use crate::state::Packed;
use crate::{Claim, State};

impl Auditor<'_, '_, '_> {
    pub(super) fn observations(&mut self, packed: &Packed, Point { state, .. }: &Point) -> Upheld {
        let Space { program, options, watch, .. } = self.space;
        let mut loops = Loops::new(program, options.bounds.fuel, Some(watch));
        let is_at_rest = loops.is_at_rest(state);
        self.opinion.count(Claim::Observations, 1);
        ensure(self.worker.threads.is_at_rest(packed) == is_at_rest, Claim::Observations, || {
            "it is wrong about whether this state is at rest".into()
        })?;
        // Only a whole search is sure to have noted what each of its states shows.
        let defects = match self.graph {
            Audited::Search(defects) if self.is_whole => Some(defects),
            _ => None,
        };
        defects.map_or(Ok(()), |defects| self.hangs(state, &loops, defects))?;
        if !is_at_rest {
            return Ok(());
        }
        self.worker.judge.look(packed);
        for (place, property) in program.properties.iter().enumerate() {
            if property.form == Form::Step || self.doubted.contains(&place) {
                continue;
            }
            for subject in subjects(property, state) {
                let premise = property.premise.as_ref();
                let premise =
                    premise.map(|own| self.block(state, Block::Premise(place), own, subject));
                let truth = self.block(state, Block::Claim(place), &property.claim, subject)?;
                if premise.transpose()?.is_some_and(|own| own.is_err()) || truth.is_err() {
                    self.doubted.insert(place);
                }
                let is_due = match property.form {
                    Form::Invariant => true,
                    Form::Reachable => !self.worker.judge.is_blank(&property.claim),
                    Form::Finally => loops.is_final(state),
                    _ => false,
                };
                let decides = defects.is_some() && is_due && truth == Ok(decisive(property));
                ensure(!decides || self.space.is_settled(place), Claim::Observations, || {
                    format!("it has missed that this state decides {}", property.name)
                })?;
            }
        }
        Ok(())
    }

    /// Each thread of `state` that can never stop is among the `defects`, at its own place.
    fn hangs(&self, state: &State, loops: &Loops, defects: &[Spot]) -> Upheld {
        let Space { program, options, shapes, .. } = self.space;
        let hangs =
            state.config.actors.keys().filter_map(|&a| loops.hang(&state.config, a).ok()?);
        let mut spots =
            hangs.map(|hang| hang.spot).filter(|spot| !spot.is_accepted(program, options));
        // Of equal code on two lines, this search may know only one.
        let is_known = |spot: Spot| {
            let is_merged =
                || shapes.merges().iter().any(|&(one, other)| [one, other].contains(&spot.place));
            defects.contains(&spot)
                || defects.iter().any(|own| own.cause == Cause::Loops) && is_merged()
        };
        ensure(spots.all(is_known), Claim::Observations, || {
            "it has missed a thread that can never stop".into()
        })
    }

    /// The truth of `condition`, once the judge agrees with that and with all that it is made of.
    fn block(
        &mut self,
        state: &State,
        block: Block,
        condition: &Condition,
        subject: Option<ActorName>,
    ) -> Upheld<Truth> {
        let (Space { program, options, watch, .. }, judge) = (self.space, &mut self.worker.judge);
        for &observer in
            condition.observers.iter().filter(|own| !matches!(own, Observer::Subject(_)))
        {
            ensure(
                judge.value(observer) == state.observe(program, observer, None),
                Claim::Observations,
                || format!("it has another value for {observer}"),
            )?;
        }
        let truth =
            Evaluator::new(program, options).watched(watch).judge(state, condition, subject);
        let own = subject.and_then(|a| state.config.actor(a)?.idle_state());
        ensure(judge.truth(block, own) == truth, Claim::Observations, || {
            "it gives a property another truth than the rules do".into()
        })?;
        let sees = condition.observers.iter().any(|&own| state.shows_something(program, own));
        let is_blank = !sees && !condition.observers.is_empty();
        ensure(
            truth.is_err() || judge.is_blank(condition) == is_blank,
            Claim::Observations,
            || "it is wrong about whether a property has anything to see".into(),
        )?;
        Ok(truth)
    }
}
