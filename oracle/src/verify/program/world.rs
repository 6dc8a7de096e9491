//! A point of the search: a configuration, and how much of the script it has explained.

use imbl::{OrdMap, OrdSet, Vector};
use maty_semantics::{Actor, Configuration, Effect, Step};
use maty_syntax::core::Program;
use maty_syntax::{ActorName, ApName, Endpoint, Role, SessionName, Token, fingerprint, mix};

use super::script::{Act, Part, Script};

/// A point of the search. Cloning takes constant time.
#[derive(Clone)]
pub(super) struct World {
    pub config: Configuration,
    parts: Vector<Progress>,
    pub standings: OrdMap<ActorName, Standing>,
    pub registrations: OrdMap<Token, Registration>,
    /// The session that is established next, with the tokens that have been picked for it.
    pub matching: Option<(SessionName, Vec<(Role, Token)>)>,
    /// How many events are explained.
    pub explained: usize,
    /// The number of choices since an event was last explained.
    pub stalled: usize,
    /// The last actor whose thread chose, as at a `flip`, and how many times in a row it has.
    pub flipping: Option<(ActorName, usize)>,
    /// A hash of the actors and the explained events, kept up to date as they change.
    pub digest: u64,
    /// Whether it is known that no actor will ever spawn or monitor again.
    pub is_settled: bool,
    pub agenda: Agenda,
}

/// How far one part has got.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
struct Progress {
    explained: usize,
    actor: Option<ActorName>,
}

/// Where a live token is registered, and by whom.
#[derive(Clone, Copy)]
pub(super) struct Registration {
    pub access_point: ApName,
    pub role: Role,
    pub actor: ActorName,
}

/// The number of a class of free actors.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Class(pub usize);

/// What the search knows of a live actor.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Standing {
    pub casting: Casting,
    /// How many names it has made.
    pub made: u32,
    /// Whether its `Pid` may be monitored, so that no other actor can stand for it.
    pub is_pinned: bool,
    /// Whether its thread is left where it is for good.
    pub is_halted: bool,
    /// Its share of [`World::digest`].
    pub digest: u64,
}

/// How an actor of the model is tied to the log.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum Casting {
    /// It has no part yet, and has not been put in a class.
    #[default]
    New,
    /// It has no part yet, and any actor of this class would do as well.
    Free(Class),
    Plays(Part),
    /// It has started a role that the log does not show, so it can have no part.
    Unseen,
}

/// Indexes of what can happen next, so that no choice needs a look at every actor.
#[derive(Clone, Default)]
pub(super) struct Agenda {
    /// The next event of each part.
    pub heads: OrdSet<usize>,
    /// The sessions, not yet established, whose `start` is the next event of every player.
    pub ready: OrdSet<SessionName>,
    /// The actors without a part, by class.
    pub free: OrdSet<(Class, ActorName)>,
    /// The actors that have a next event and must make a choice, which nothing else can widen.
    pub choosing: OrdSet<ActorName>,
    /// The same, but with no next event. Their choice is put off, as it may never matter.
    pub dormant: OrdSet<ActorName>,
    /// The other actors with no next event that may still take an unlogged step.
    pub restless: OrdSet<ActorName>,
}

/// One way to go on.
pub(super) enum Move {
    /// A step of an actor, which explains this many events of its part.
    Step(ActorName, Box<Step>, usize),
    /// Leaves a thread where it is for good.
    Halt(ActorName),
    /// Gives a part to an actor.
    Cast(Part, ActorName),
    /// Decides that this session is established next.
    Match(SessionName),
    /// Picks the token of a role for that session.
    Pick(Role, Token),
    /// Explains a part that only notes the cancellation of a role that never started.
    Note(Part),
}

impl Move {
    pub fn is_crash(&self) -> bool {
        matches!(self, Self::Step(_, step, _) if matches!(step.effect, Effect::Crash(_)))
    }
}

impl World {
    pub fn new(program: &Program, script: &Script) -> Self {
        let config = Configuration::initial(program);
        let mut world = Self {
            standings: config.actors.keys().map(|&a| (a, Standing::default())).collect(),
            config,
            parts: script.parts.iter().map(|_| Progress::default()).collect(),
            registrations: OrdMap::new(),
            matching: None,
            explained: 0,
            stalled: 0,
            flipping: None,
            digest: 0,
            is_settled: false,
            agenda: Agenda::default(),
        };
        (0..script.parts.len()).for_each(|part| world.arrive(script, Part(part)));
        world
    }

    /// The actor that plays `part`.
    pub fn actor(&self, part: Part) -> Option<ActorName> {
        self.parts[part.0].actor
    }

    /// The part that `a` plays.
    pub fn part(&self, a: ActorName) -> Option<Part> {
        let Casting::Plays(part) = self.standings.get(&a)?.casting else { return None };
        Some(part)
    }

    /// The events of `part` that are yet to be explained.
    pub fn rest<'a>(&self, script: &'a Script, part: Part) -> &'a [usize] {
        &script.parts[part.0][self.parts[part.0].explained..]
    }

    /// The events that `a` has yet to explain.
    pub fn rest_of<'a>(&self, script: &'a Script, a: ActorName) -> &'a [usize] {
        self.part(a).map_or(&[], |part| self.rest(script, part))
    }

    /// The first part of an actor that crashes without starting, among those that nobody plays.
    pub fn stray(&self, script: &Script) -> Option<Part> {
        let taken = script.strays.partition_point(|&part| self.actor(part).is_some());
        script.strays.get(taken).copied()
    }

    /// One free actor of each class.
    pub fn free_actors(&self) -> impl Iterator<Item = ActorName> {
        let free = &self.agenda.free;
        let next =
            |(class, _): &&(Class, ActorName)| free.get_next(&(Class(class.0 + 1), ActorName(0)));
        std::iter::successors(free.get_min(), next).map(|&(_, a)| a)
    }

    /// The tokens of `actor` with which it could start as `endpoint`.
    pub fn tokens<'w>(
        &'w self,
        script: &Script,
        actor: &'w Actor,
        Endpoint { session, role }: Endpoint,
    ) -> impl Iterator<Item = Token> + use<'w> {
        let protocol = script.cast(session).protocol;
        let fits = move |registered: &Registration| {
            registered.role == role
                && self.config.access_points[&registered.access_point].protocol.tree()
                    == protocol.tree()
        };
        let tokens = actor.callbacks.keys().copied();
        tokens.filter(move |token| self.registrations.get(token).is_some_and(fits))
    }

    pub fn is_established(&self, s: SessionName) -> bool {
        self.config.queues.contains_key(&s)
    }

    /// Changes how `a` is tied to the log.
    pub fn recast(&mut self, a: ActorName, casting: Casting) {
        let Some(standing) = self.standings.get_mut(&a) else { return };
        if let Casting::Free(class) = std::mem::replace(&mut standing.casting, casting) {
            self.agenda.free.remove(&(class, a));
        }
        match casting {
            Casting::Free(class) => _ = self.agenda.free.insert((class, a)),
            Casting::Plays(part) => self.parts[part.0].actor = Some(a),
            Casting::New | Casting::Unseen => {}
        }
    }

    /// Marks the next event of `part` as explained.
    pub fn advance(&mut self, script: &Script, part: Part) {
        let event = self.rest(script, part)[0];
        self.agenda.heads.remove(&event);
        self.parts[part.0].explained += 1;
        (self.explained, self.stalled, self.flipping) = (self.explained + 1, 0, None);
        self.digest ^= mix(event as u64);
        self.arrive(script, part);
    }

    fn arrive(&mut self, script: &Script, part: Part) {
        let Some(&event) = self.rest(script, part).first() else { return };
        self.agenda.heads.insert(event);
        if let Act::Start(endpoint) = script.acts[event].0
            && !self.is_established(endpoint.session)
            && (script.cast(endpoint.session).players.iter())
                .all(|player| self.agenda.heads.contains(&player.start))
        {
            self.agenda.ready.insert(endpoint.session);
        }
    }

    /// A hash that is the same for worlds that [are the same](Self::is_same).
    pub fn key(&self) -> u64 {
        self.digest ^ fingerprint(&self.matching)
    }

    /// Whether the same can happen from both.
    pub fn is_same(&self, other: &Self) -> bool {
        self.matching == other.matching
            && self.config == other.config
            && self.standings == other.standings
            && self.parts == other.parts
    }
}
