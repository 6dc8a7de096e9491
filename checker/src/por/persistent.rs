//! Persistent sets: some events of an idle state that nothing else can interfere with.
//!
//! Suppose that some sources are *frozen*, and never fire. If no run of the others can enable an
//! event of a frozen source, or fail to commute with one that is enabled, then those enabled events
//! are all that need be explored. The set grows from one source until that is so.

use std::sync::Arc;

use maty_semantics::Part;
use maty_syntax::Role;
use maty_syntax::core::ValueKind;
use rustc_hash::FxHashSet;

use super::footprint::{Ending, Footprint, Parts};
use super::knowledge::{ActorEffect, Class, Knowledge, RoleAt};
use crate::Refinement;
use crate::memo::{Event, Events};
use crate::space::Space;
use crate::state::{Fact, Id, Packed, ShapeId, StateId, Tag};

pub(crate) struct Chooser<'a, 'p> {
    space: &'a Space<'p>,
    pub knowledge: Arc<Knowledge>,
    /// For each shape met so far, the footprint of all that its code may lead to.
    futures: Vec<Option<Footprint>>,
    /// The set last made.
    pub frozen: Vec<Fact>,
    /// The shapes of which it has said that their writes are reordered.
    unruly: FxHashSet<ShapeId>,
}

impl<'a, 'p> Chooser<'a, 'p> {
    pub(crate) fn new(space: &'a Space<'p>) -> Self {
        let (knowledge, futures, frozen, unruly) = Default::default();
        Self { space, knowledge, futures, frozen, unruly }
    }

    /// Takes up what the search has learnt.
    pub(crate) fn catch_up(&mut self) {
        let knowledge = self.space.knowledge();
        if !Arc::ptr_eq(&self.knowledge, &knowledge) {
            self.knowledge = knowledge.clone();
            self.futures.clear();
        }
    }

    /// Makes the set that grows from `seed`, and counts its events, which are among `events`. It
    /// gives up if those are more than `most`, or if it needs a source that is `barred`.
    pub(crate) fn grow(
        &mut self,
        state: &Packed,
        events: &Events,
        seed: Fact,
        most: usize,
        mut barred: impl FnMut(Fact) -> bool,
    ) -> Option<usize> {
        let offered = |source: Fact| events.all.iter().filter(move |event| event.source == source);
        self.frozen.clear();
        self.frozen.push(seed);
        let (mut count, mut counted, mut next) = (offered(seed).count(), 1, 0);
        while let Some(&source) = self.frozen.get(next).filter(|_| count <= most) {
            next += 1;
            for event in offered(source) {
                for effect in effects(event)? {
                    let actor = events.binding(event).ids[effect.actor.index()];
                    self.freeze_all(state, actor, |other| {
                        effect.behaviour.footprint.conflicts_with(other)
                    });
                    self.note_reordered_writes(state, actor, &effect.behaviour.footprint);
                    if event.chooses() {
                        self.freeze_enabled(state, events, actor);
                    }
                }
            }
            self.freeze_enablers(state, source, offered(source).next().is_some());
            for &added in &self.frozen[counted..] {
                count += offered(added).count();
                if count > most || barred(added) {
                    return None;
                }
            }
            counted = self.frozen.len();
        }
        (count <= most).then_some(count)
    }

    /// Whether `event` is [inert](super::inert) in the transitions from `id`, and so a set by itself. Its
    /// actor must be sure to be idle again, or else the event might never happen.
    #[inline]
    pub(crate) fn is_inert(
        &mut self,
        state: &Packed,
        events: &Events,
        event: &Event,
        id: StateId,
    ) -> bool {
        let (Some((claim, _)), Some([effect])) = (&event.reduction.inert, effects(event)) else {
            return false;
        };
        let sources = state.component(events.binding(event).ids[effect.actor.index()]);
        sources.iter().all(|&source| self.future(source).ending == Ending::Idle)
            && claim.holds_at(id)
    }

    /// If an event with `footprint` may be put before another write of `actor`, the search will not see
    /// every state of that actor, so it can trust no claim about them all.
    #[inline]
    fn note_reordered_writes(&mut self, state: &Packed, actor: Id, footprint: &Footprint) {
        let writes = |own: &Footprint| own.changes.meets(Parts::STATE | Parts::DURABLES);
        let (Some(inert), true, [head, sources @ ..]) =
            (&self.space.inert, writes(footprint), state.component(actor))
        else {
            return;
        };
        let commutes = |source: &Fact| {
            let other = self.future(*source);
            writes(other) && !footprint.conflicts_with(other)
        };
        if sources.iter().chain([head]).any(commutes) && self.unruly.insert(head.shape) {
            inert.note_unruly(head.shape);
        }
    }

    /// Freezes each source that has an event of `actor`. A cycle may close while that actor is at a
    /// choice, and expanding such a state fully would not give those events their turn.
    fn freeze_enabled(&mut self, state: &Packed, events: &Events, actor: Id) {
        for event in &events.all {
            let mut effects =
                event.reduction.measured.iter().flat_map(|measured| &measured.effects);
            if effects.any(|effect| events.binding(event).ids[effect.actor.index()] == actor) {
                self.freeze(state, event.source);
            }
        }
    }

    /// Freezes whatever could give `source` an event that it does not have now.
    fn freeze_enablers(&mut self, state: &Packed, source: Fact, enabled: bool) {
        let (space, owner) = (self.space, state.owner(source));
        match &space.shapes.get(source.shape).part {
            Part::Handler(_, _, stored) => {
                let handler = space.program.unfold(&stored.handler);
                if let ValueKind::Handler { from, .. } = *handler.kind()
                    && (!enabled || stored.recovery.is_timed())
                    && let Some(sender) = self.holder(state, state.subject(source), from)
                {
                    self.freeze(state, sender);
                    self.freeze_crashes(state, state.owner(sender));
                }
            }
            Part::Monitor(_, monitored, _) if !enabled => {
                self.freeze_crashes(state, state.names(source)[monitored.0 as usize]);
            }
            Part::Actor(_, actor) => {
                let lacks = match (enabled, actor.requests.is_empty()) {
                    (true, _) => Parts::NONE,
                    (false, true) => Parts::REQUESTS,
                    (false, false) => Parts::SUSPENDED,
                };
                self.freeze_all(state, owner, |other| other.changes.meets(lacks | Parts::RESUMED));
            }
            &Part::AccessPoint(_, protocol) => {
                for registrar in self.registrars(state, owner, |post| post.0 == protocol) {
                    self.freeze(state, registrar);
                }
            }
            _ => {}
        }
    }

    /// The source that holds `s[role]`. Nothing else can send from there.
    fn holder(&self, state: &Packed, s: Id, role: Role) -> Option<Fact> {
        state.mentions(s).find(|&fact| match &self.space.shapes.get(fact.shape).part {
            Part::Handler(_, own, _) | Part::Starting(_, own, _) => own.role == role,
            Part::Actor(_, actor) => actor
                .suspended_endpoints()
                .any(|(_, own)| own.role == role && state.names(fact)[own.session.0 as usize] == s),
            _ => false,
        })
    }

    /// The sources that may lead to a `wanted` registration at `p`, other than by renewing.
    fn registrars(&self, state: &Packed, p: Id, wanted: impl Fn(&RoleAt) -> bool) -> Vec<Fact> {
        if !self.knowledge.anyone.may_register(&wanted) {
            return Vec::new();
        }
        let mut knowing: Vec<Id> = state.mentions(p).map(|fact| state.owner(fact)).collect();
        let is_queued = |&owner: &Id| state.head(owner).is_some_and(|head| head.tag == Tag::Queue);
        if !knowing.is_empty() && (self.knowledge.anyone.leaks || knowing.iter().any(is_queued)) {
            knowing = state.ids().collect();
        }
        knowing.dedup();
        let registers = |fact: &Fact| {
            let classes = Class::stored_in(&self.space.shapes.get(fact.shape).part);
            (classes.into_iter().filter_map(|class| self.knowledge.future(class)))
                .any(|future| future.may_register(&wanted))
        };
        knowing.into_iter().flat_map(|a| state.component(a)).copied().filter(registers).collect()
    }

    fn freeze_crashes(&mut self, state: &Packed, actor: Id) {
        if self.space.can_fail {
            self.freeze_all(state, actor, |other| other.ending != Ending::Idle);
        }
    }

    /// Freezes each source of `actor` that has a `wanted` future.
    #[inline]
    fn freeze_all(&mut self, state: &Packed, actor: Id, wanted: impl Fn(&Footprint) -> bool) {
        for &fact in state.component(actor) {
            if fact.tag != Tag::Zapper && wanted(self.future(fact)) {
                self.freeze(state, fact);
            }
        }
    }

    /// Freezes the source through which the code in `fact` runs.
    #[inline]
    fn freeze(&mut self, state: &Packed, fact: Fact) {
        let source = match fact.tag {
            Tag::Callback => (state.entry(Tag::Registration, state.subject(fact)))
                .and_then(|registration| state.head(state.owner(registration))),
            _ => Some(fact),
        };
        if let Some(source) = source.filter(|source| !self.frozen.contains(source)) {
            self.frozen.push(source);
        }
    }

    #[inline]
    fn future(&mut self, fact: Fact) -> &Footprint {
        if self.futures.len() <= fact.shape.index() {
            self.futures.resize(fact.shape.index() + 1, None);
        }
        self.futures[fact.shape.index()].get_or_insert_with(|| {
            let mut all = Footprint::default();
            for class in Class::stored_in(&self.space.shapes.get(fact.shape).part) {
                self.knowledge.future(class).iter().for_each(|future| all |= future.footprint);
                // This cannot be left to learning: an `ibecome` that goes first leaves no E-Activate.
                if let Class::Switch(_) = class {
                    all.read(Parts::RESUMED);
                }
            }
            all
        })
    }

    /// Whether `event` starts a session with *standing offers*, and so is a set by itself. One of
    /// its tokens is the client's. A rival can take any of the others, but leaves its like behind.
    pub(crate) fn has_standing_offers(
        &mut self,
        state: &Packed,
        events: &Events,
        event: &Event,
    ) -> bool {
        let (Tag::AccessPoint, Some(effects)) = (event.source.tag, effects(event)) else {
            return false;
        };
        if event.chooses() || !self.space.uses(Refinement::StandingOffers) {
            return false;
        }
        let (at, p) = (events.binding(event), state.owner(event.source));
        let tokens = &at.facts[1..=effects.len()];
        let callback = |token: Fact| {
            let is_for = |fact: &Fact| {
                fact.tag == Tag::Callback && state.subject(*fact) == state.subject(token)
            };
            at.facts.iter().copied().find(is_for)
        };
        let rivals =
            |token: Fact| state.component(p).iter().filter(move |other| other.shape == token.shape);
        let is_uniform = |token: Fact| {
            let Some(own) = callback(token) else { return false };
            let same = |other: &&Fact| {
                other.shape == own.shape && state.names(**other)[2..] == state.names(own)[2..]
            };
            let holder = state.component(state.owner(own));
            rivals(token).all(|&rival| {
                holder
                    .iter()
                    .filter(same)
                    .any(|&other| state.subject(other) == state.subject(rival))
            })
        };
        let mut unlike = (0..tokens.len()).filter(|&role| !is_uniform(tokens[role]));
        let clients = match (unlike.next(), unlike.next()) {
            (None, _) => 0..tokens.len(),
            (Some(client), None) => client..client + 1,
            (Some(_), Some(_)) => return false,
        };
        let stands = clients.into_iter().any(|client| {
            let commutes = |effect: &ActorEffect| {
                let sources = state.component(at.ids[effect.actor.index()]).iter();
                (sources.filter(|&&source| Some(source) != callback(tokens[client])))
                    .all(|&source| !effect.behaviour.footprint.conflicts_with(self.future(source)))
            };
            let stands = |chooser: &Self, server: usize| {
                let is_renewed = chooser
                    .knowledge
                    .behaviour(effects[server].class)
                    .is_some_and(|behaviour| !behaviour.lapses);
                let is_enough = || {
                    rivals(tokens[server]).count() >= rivals(tokens[client]).count()
                        && chooser.is_closed(state, event.source, tokens[client], Renewals::Count)
                };
                chooser.is_closed(state, event.source, tokens[server], Renewals::Ignore)
                    && (is_renewed || is_enough())
            };
            effects.iter().all(commutes)
                && (0..tokens.len()).all(|server| server == client || stands(self, server))
        });
        for effect in effects.iter().filter(|_| stands) {
            self.note_reordered_writes(
                state,
                at.ids[effect.actor.index()],
                &effect.behaviour.footprint,
            );
        }
        stands
    }

    /// Whether `ap` can gain no token for the role of `token`.
    fn is_closed(&self, state: &Packed, ap: Fact, token: Fact, renewals: Renewals) -> bool {
        let [ap_part, token_part] = [ap, token].map(|fact| &self.space.shapes.get(fact.shape).part);
        let (&Part::AccessPoint(_, protocol), &Part::Registration(_, role, _)) =
            (ap_part, token_part)
        else {
            return false;
        };
        let (p, post) = (state.owner(ap), (protocol, role));
        let renewed = renewals == Renewals::Count && self.knowledge.anyone.renews.contains(&post);
        !(renewed && state.mentions(p).next().is_some())
            && self.registrars(state, p, |other| *other == post).is_empty()
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Renewals {
    Count,
    Ignore,
}

/// What `event` does, if it may be explored in place of others.
#[inline]
fn effects(event: &Event) -> Option<&[ActorEffect]> {
    Some(&event.reduction.measured.as_ref().filter(|measured| !measured.visible)?.effects)
}
