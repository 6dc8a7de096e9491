//! Partial-order reduction: what was skipped commutes with what was taken.
//!
//! Nothing is known here of footprints, sets, offers or inert events. From a state in which some events
//! `T` were taken, the rules follow the other events `u`, and in each state on the way they require that
//!
//! - some event of `T` is still enabled after `u`;
//! - whatever `u` and then one of `T` lead to, one of `T` and then `u` lead to as well, and tell the
//!   properties the same on the way; and
//! - if the state is idle, so it is after each of `T`, and every observer sees what it saw.
//!
//! So any run can be rearranged to begin with one of `T`, and no property can tell.

use std::collections::VecDeque;
use std::slice::from_ref;

use maty_semantics::Redex;
use rustc_hash::FxHashSet;

use super::events::{Arrival, Grain, Node};
use super::point::Point;
use super::{Auditor, Objection, Upheld};
use crate::Claim;
use crate::memo::{Event, Events};
use crate::state::Packed;

/// Why the look ahead goes no further from some state.
enum Stop {
    /// An event there has met a bound.
    Cut,
    Fault(String),
}

fn has_a_thread(redexes: &[Redex]) -> bool {
    redexes.iter().any(|redex| matches!(redex, Redex::Thread(_)))
}

impl Auditor<'_, '_, '_> {
    /// Checks that the events at `taken` stand for all of `point`, and says whether it has. A thread is
    /// left to be checked step by step.
    pub(super) fn goes_first(&mut self, point: &Point, taken: &[Redex]) -> Upheld<bool> {
        if has_a_thread(taken) { Ok(false) } else { self.order(point, taken).map(|()| true) }
    }

    /// Checks each set that could stand for all of `point`, which is `packed`, if that is wanted.
    pub(super) fn every_set(&mut self, point: &Point, packed: &Packed) -> Upheld {
        if !(self.space.options.audits_every_set && self.is_whole && self.space.reorders(packed)) {
            return Ok(());
        }
        let mut events = Events::default();
        self.worker.events(packed, &mut events);
        let redex = |event: &Event| events.binding(event).redex(&event.reduction);
        for event in &events.all {
            if self.worker.chooser.has_standing_offers(packed, &events, event) {
                self.order(point, redex(event).as_slice())?;
            }
            let (chooser, most) = (&mut self.worker.chooser, events.all.len() - 1);
            if chooser.grow(packed, &events, event.source, most, |_| false).is_some() {
                let set = events.all.iter().filter(|own| chooser.frozen.contains(&own.source));
                let set = Vec::from_iter(set.filter_map(redex));
                self.order(point, &set)?;
            }
        }
        Ok(())
    }

    pub(super) fn order(&mut self, point: &Point, taken: &[Redex]) -> Upheld {
        if !self.is_whole {
            return Ok(());
        }
        if self.events.make_room() {
            self.commuting.clear();
        }
        let start = self.events.arrive(point, 0);
        let mut pending = VecDeque::from([((start.to, self.events.residuals(taken, &start)), 0)]);
        let (mut left, mut is_cut) = (self.space.options.look_ahead.saturating_add(1), false);
        while let Some((place, depth)) = pending.pop_front() {
            if self.commuting.contains(&place) {
                continue;
            }
            let next = if left == 0 { Err(Stop::Cut) } else { self.diamonds(place.0, &place.1) };
            left = left.saturating_sub(1);
            match next {
                Ok(next) => {
                    self.commuting.insert(place);
                    pending.extend(next.into_iter().map(|place| (place, depth + 1)));
                }
                Err(Stop::Cut) => is_cut = true,
                Err(Stop::Fault(fault)) => {
                    let first = taken.first().map(|first| point.describe(self.space, first));
                    let first = first.unwrap_or("nothing".into());
                    let later = if depth > 0 {
                        format!("after {depth} more of those ")
                    } else {
                        String::new()
                    };
                    let why = format!("{first} goes before other events, but {later}{fault}");
                    return Err(Objection(Claim::Orders, why));
                }
            }
        }
        self.opinion.count(Claim::Orders, 1);
        self.opinion.audit.cut += usize::from(is_cut);
        Ok(())
    }

    /// Checks `taken` against each other event of `node`, and gives where those lead, with what is left of `taken`.
    fn diamonds(&mut self, node: Node, taken: &[Redex]) -> Result<Vec<(Node, Vec<Redex>)>, Stop> {
        let (space, events, mut next) = (self.space, &mut self.events, Vec::new());
        let grain = if has_a_thread(taken) { Grain::Step } else { Grain::Event };
        let firsts = events.after(node, taken, grain).ok_or(Stop::Cut)?;
        if let sights @ Some(_) = events.sights(node)
            && firsts.iter().any(|first| events.sights(first.to) != sights)
        {
            return Err(Stop::Fault("a property can see it".into()));
        }
        let both = |first: &Arrival, last: &Arrival| (last.to, first.told.wrapping_add(last.told));
        for other in events.enabled(node).to_vec().iter().filter(|other| !taken.contains(other)) {
            let seconds = events.after(node, from_ref(other), Grain::Event).ok_or(Stop::Cut)?;
            // An event with just the same results is as good as taken.
            let is_taken = |own: &Arrival| {
                firsts.iter().any(|first| (first.to, first.told) == (own.to, own.told))
            };
            if seconds.iter().all(is_taken) {
                continue;
            }
            let mut kept = FxHashSet::default();
            for first in &firsts {
                let again = events.residuals(from_ref(other), first);
                let lasts = events.after(first.to, &again, Grain::Event).ok_or(Stop::Cut)?;
                kept.extend(lasts.iter().map(|last| both(first, last)));
            }
            for second in &seconds {
                let still = events.residuals(taken, second);
                let lasts = events.after(second.to, &still, grain).ok_or(Stop::Cut)?;
                let fault = if still.iter().all(|redex| matches!(redex, Redex::Crash(_))) {
                    "disables it"
                } else if lasts.iter().any(|last| !kept.contains(&both(second, last))) {
                    "does not commute with it"
                } else {
                    next.push((second.to, still));
                    continue;
                };
                return Err(Stop::Fault(format!(
                    "{} {fault}",
                    events.point(node).describe(space, other)
                )));
            }
        }
        Ok(next)
    }
}
