//! One transition: an event, and then each following event that is a persistent set by itself.
//!
//! The states between those events have one successor each, and no property can tell them from the
//! last, so they are not stored.

use smallvec::SmallVec;

use maty_syntax::Threshold;

use super::batch::{Batch, Edge, Hop, Note, Target};
use super::chain::Chain;
use super::worker::Worker;
use crate::memo::{Binding, Event, Events, Outcome, Purpose};
use crate::state::{Fact, Id, Packed, Snapshot, StateId, Store, Tag};

/// The most events, and the most runs of threads, in one transition. A cycle of events that each go
/// first would otherwise never reach the store, where the cycle condition is checked.
const MAX_EVENTS: Threshold = Threshold::new(64, 2);
const MAX_THREADS: Threshold = Threshold::new(4096, 1);
/// The most events of one source that are tried. It must be over 1, to tell an only event from a first.
const MAX_TRIED: Threshold = Threshold::new(16, 2);
/// In a state with more names than this, a single event may take long enough to matter to the budget.
const MANY_NAMES: Threshold = Threshold::new(1 << 10, 2);
/// In an actor with more facts than this, only the handlers of stirred sessions are tried again.
const FEW_FACTS: Threshold = Threshold::new(4, 1);

impl Worker<'_, '_> {
    /// The transition from `source` that begins with one outcome of one of its `events`. What may
    /// follow is looked for in the `pending` sources, and in what each event changes.
    pub(crate) fn transition(
        &mut self,
        source: &Packed,
        events: &Events,
        (event, outcome): (&Event, &Outcome),
        pending: &[Fact],
        store: &Store,
        batch: &mut Batch,
    ) -> Edge {
        let mut chain = std::mem::take(&mut self.chain);
        chain.begin(source, pending, self.space);
        self.take(&mut chain, event, outcome, events.binding(event), batch);
        // With nothing to interleave, each event is a transition of its own.
        let most = if events.all.len() > 1 { MAX_EVENTS.get() as u32 } else { 1 };
        let (events, is_cut) =
            if outcome.abandoned { (1, false) } else { self.extend(&mut chain, most, batch) };
        let to = if outcome.abandoned || (chain.has_a_crash && self.space.skips_crashes()) {
            Target::Abandoned
        } else {
            self.arrive(&chain.state, store, batch)
        };
        let names = chain.state.ids().filter(|_| self.memo.record);
        let renaming = names.map(|name| self.keys.number_of(name)).collect();
        let hops = std::mem::take(&mut chain.hops);
        self.chain = chain;
        let crashes = outcome.script.ends_in_a_crash;
        Edge { from: batch.from, to, events, is_cut, crashes, hops, renaming }
    }

    /// Runs each thread as far as a choice, before any further event. Returns the count of events,
    /// and whether it has left a thread for want of room.
    fn extend(&mut self, chain: &mut Chain, most: u32, batch: &mut Batch) -> (u32, bool) {
        let (mut events, mut threads, mut found) = (1, 0, std::mem::take(&mut chain.found));
        // An idle state that a property sees is passed over only on the way to another that looks the same.
        // So the threads of the event that leaves it, which are known to end, are not left for want of room.
        let mut must_end = false;
        // Threads that each spawn many would otherwise make millions before the state is measured.
        while chain.running.len() <= self.space.options.bounds.max_actors {
            let (owner, count) = match chain.running.is_empty() {
                false if must_end || threads < MAX_THREADS.get() as u32 => {
                    (chain.running.pop_front(), &mut threads)
                }
                true if events < most => (chain.woken.pop_front(), &mut events),
                _ => break,
            };
            let Some(owner) = owner else { break };
            if chain.state.ids().len() > MANY_NAMES.get() && self.space.watch.alarm().is_some() {
                break;
            }
            if let Some(place) = self.find_next(chain, owner, &mut found, batch.from) {
                *count += 1;
                let event = &found.all[place];
                must_end |= event.reduction.measured.is_some() && self.space.is_observed();
                self.take(chain, event, &event.reduction.outcomes[0], found.binding(event), batch);
            }
        }
        chain.found = found;
        (events, !chain.running.is_empty())
    }

    /// The place in `found` of an event of `owner` that may extend `chain`, which began at `id`.
    /// To miss one costs a stored state, and nothing else.
    #[inline]
    fn find_next(
        &mut self,
        chain: &mut Chain,
        owner: Id,
        found: &mut Events,
        id: StateId,
    ) -> Option<usize> {
        let state = &chain.state;
        let (component, reorders) = (state.component(owner), self.space.reorders(state));
        for &source in component {
            let is_one_of_many = source.tag == Tag::Handler && component.len() > FEW_FACTS.get();
            let is_worth_trying = match source.tag {
                Tag::Busy | Tag::Queue | Tag::Registration => true,
                _ if is_one_of_many => {
                    reorders
                        && chain.stirred.contains(&state.subject(source))
                        && !chain.tried.contains(&source)
                }
                _ => reorders,
            };
            if !is_worth_trying {
                continue;
            }
            found.clear();
            self.memo.offer_some(state, source, Purpose::of(state), MAX_TRIED.get(), found);
            if found.all.is_empty() {
                continue;
            }
            if is_one_of_many {
                chain.tried.push(source);
            }
            let mut is_inert = |event| {
                reorders && has_one_target(event) && self.chooser.is_inert(state, found, event, id)
            };
            if let Some(place) = found.all.iter().position(&mut is_inert) {
                return Some(place);
            }
            if self.goes_first(state, found) {
                return Some(0);
            }
        }
        None
    }

    /// Whether the first of `found`, which are the first events of one source, can stand for all the events
    /// of `state` without that state being stored. The reduction's soundness rests on this.
    #[inline]
    fn goes_first(&mut self, state: &Packed, found: &Events) -> bool {
        let event = &found.all[0];
        if !has_one_target(event) {
            return false;
        }
        // A thread's step or a discard commutes with everything, whatever the rest of the state.
        if event.reduction.independent {
            return true;
        }
        // Any other event is judged by footprints. Those say nothing of a thread that is half way
        // through an event, nor of an injected crash. If the event's own thread comes to a choice,
        // the state there is stored, and its actor's other events must be in the set with it.
        if !self.space.reorders(state) || event.chooses() {
            return false;
        }
        // Both tests refuse an event that a property can see, so no state that one judges is lost.
        if self.chooser.has_standing_offers(state, found, event) {
            return true;
        }
        // The set may freeze other sources, but only ones with no event, or it would have to branch.
        let is_enabled = |other: Fact| {
            self.spare.clear();
            self.memo.offer_some(state, other, Purpose::of(state), 1, &mut self.spare);
            !self.spare.all.is_empty()
        };
        self.chooser.grow(state, found, event.source, 1, is_enabled).is_some()
    }

    /// Moves the chain by `outcome`, and wakes what may now have a step that goes first.
    #[inline]
    fn take(
        &mut self,
        chain: &mut Chain,
        event: &Event,
        outcome: &Outcome,
        at: Binding,
        batch: &mut Batch,
    ) {
        let noted = batch.notes.len();
        batch.count(outcome);
        chain.has_a_crash |= outcome.has_a_crash;
        if let Some(measured) = &event.reduction.measured {
            measured.note_surprises(&self.chooser.knowledge, &mut batch.surprises);
        }
        // An inert event is not run in the later states of its actor, where it might have read more.
        if let Some((claim, widened)) = &event.reduction.inert
            && claim.holds_at(batch.from)
        {
            widened.note_surprises(&self.chooser.knowledge, &mut batch.surprises);
        }
        self.apply(outcome, at, &mut chain.state, Some(batch));
        self.remember(outcome, &mut chain.state);
        outcome.changed().for_each(|owner| chain.wake(self.ids[owner.index()], self.space));
        if self.space.chains_events() {
            for name in outcome.stirred.iter().map(|name| self.ids[name.index()]) {
                let state = &chain.state;
                let waiting: SmallVec<[Id; 4]> =
                    state.mentions(name).map(|fact| state.owner(fact)).collect();
                waiting.into_iter().for_each(|owner| chain.wake(owner, self.space));
                if !chain.stirred.contains(&name) {
                    chain.stirred.push(name);
                }
            }
        }
        if self.memo.record {
            let fault = |(_, note): &(_, Note)| {
                if let Note::Fault(kind) = *note { Some(kind) } else { None }
            };
            let mut rename = |name: maty_syntax::Name| self.ids[name.index() as usize].0;
            chain.hops.push(Hop {
                redex: at.redex(&event.reduction),
                script: outcome.script,
                faults: batch.notes[noted..].iter().filter_map(fault).collect(),
                arithmetic: outcome.arithmetic.clone(),
                judged: outcome.judged.clone(),
                moves: outcome.moves.iter().map(|step| step.rename(&mut rename)).collect(),
                after: Snapshot::of(&chain.state),
            });
        }
    }

    /// Looks `state` up in the store.
    fn arrive(&mut self, state: &Packed, store: &Store, batch: &mut Batch) -> Target {
        let is_due = batch.edges.len().is_multiple_of(64) || state.ids().len() > MANY_NAMES.get();
        let alarm = || is_due.then(|| self.space.watch.alarm()).flatten();
        if let Some(bound) = self.too_many(state).or_else(alarm) {
            batch.note(Note::Bound(bound));
            return Target::Abandoned;
        }
        batch.work += state.ids().len();
        let start = batch.keys.len();
        self.keys.write(state, &[], &mut batch.keys);
        let hash = Store::hash(&batch.keys[start..]);
        let Some(id) = store.find(hash, &batch.keys[start..]) else {
            return Target::New(hash, start..batch.keys.len());
        };
        batch.keys.truncate(start);
        Target::Stored(id)
    }
}

/// A transition has one target. A choice, or a crash that may be injected, needs a state to branch from,
/// and a bound needs one to be reported at.
#[inline]
fn has_one_target(event: &Event) -> bool {
    matches!(&event.reduction.outcomes[..], [only] if only.bound.is_none())
}
