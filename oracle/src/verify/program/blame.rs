//! Saying where and why no run explains a script.

use std::collections::BTreeMap;

use maty_semantics::{Effect, Rule, Step};
use maty_syntax::json::data;
use maty_syntax::{ActorName, Protocol, SessionName};
use rustc_hash::FxHashSet;

use super::model::Model;
use super::script::{Act, Script};
use super::world::{Registration, World};
use crate::log::{Event, with_payload};

/// The most dead ends that are kept, and the most alternatives that a report lists.
const KEPT: usize = 16;

const NO_RUN: &str = "no run of the program explains this event";
const GOES_ON: &str = "every run of the program that explains the log goes on";

/// The event at which the runs that got furthest failed.
pub(super) struct Failure {
    pub event: usize,
    /// Whether its own actor could not do it, rather than waiting for another in vain.
    pub is_refusal: bool,
    pub reason: String,
    pub expected: Vec<String>,
    /// For `quiescent`, a session that can still move.
    pub session: Option<String>,
}

impl Failure {
    /// What the program has yet to do, if only the `quiescent` at `end` is unexplained.
    pub fn outstanding(self, end: usize) -> Vec<String> {
        let next = self.moved_to(end).expected;
        if next.is_empty() { vec![GOES_ON.into()] } else { next }
    }

    /// The failure at `event`, with the details only if they are about that event.
    pub fn moved_to(self, event: usize) -> Self {
        if self.event == event {
            return self;
        }
        Self {
            event,
            is_refusal: false,
            reason: NO_RUN.into(),
            expected: Vec::new(),
            session: None,
        }
    }
}

/// How good a suspect a dead end makes. The fields are compared in order.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
struct Rank {
    explained: usize,
    is_refusal: bool,
    /// The event that failed.
    event: usize,
}

/// The dead ends at one event that explained the most.
#[derive(Default)]
struct DeadEnds {
    rank: Rank,
    worlds: Vec<World>,
}

impl DeadEnds {
    fn record(&mut self, world: &World, event: usize, is_refusal: bool) {
        let rank = Rank { explained: world.explained, is_refusal, event };
        if rank > self.rank {
            *self = Self { rank, worlds: Vec::new() };
        }
        if rank == self.rank && self.worlds.len() < KEPT {
            self.worlds.push(world.clone());
        }
    }
}

/// What the dead ends say of where the log is at fault.
#[derive(Default)]
pub(super) struct Suspects {
    furthest: DeadEnds,
    /// The refusals of each event that no run has explained. Any other was only a wrong guess.
    refused: BTreeMap<usize, DeadEnds>,
    cleared: FxHashSet<usize>,
}

impl Suspects {
    pub fn record(&mut self, world: &World, event: usize, is_refusal: bool) {
        self.furthest.record(world, event, is_refusal);
        if is_refusal && !self.cleared.contains(&event) {
            self.refused.entry(event).or_default().record(world, event, is_refusal);
        }
    }

    /// Notes that some run has explained `event`.
    pub fn clear(&mut self, event: usize) {
        self.cleared.insert(event);
        self.refused.remove(&event);
    }

    /// The event that is most likely to blame, once some run has failed.
    pub fn likeliest(&self, script: &Script) -> Option<usize> {
        let prime = self.prime(script.is_one_log);
        (!prime.worlds.is_empty()).then_some(prime.rank.event)
    }

    /// The earliest suspect of one log. Several have no common order, so the furthest is taken.
    fn prime(&self, is_one_log: bool) -> &DeadEnds {
        let mut refused = self.refused.values();
        let prime = if is_one_log { refused.next() } else { refused.max_by_key(|ends| ends.rank) };
        prime.unwrap_or(&self.furthest)
    }
}

/// The failure of a search in which every run has met one of the dead ends in `suspects`.
pub(super) fn failure(model: &Model, suspects: &Suspects) -> Failure {
    // One log is cut shorter and shorter until its last event is the one to report.
    let Script { entries, is_one_log, .. } = *model.script;
    let last = suspects.refused.get(&(entries.len() - 1)).filter(|_| is_one_log);
    let DeadEnds { rank: Rank { is_refusal, event, .. }, ref worlds } =
        *last.unwrap_or(suspects.prime(is_one_log));
    let act = model.script.acts.get(event).copied();
    let (mut expected, mut session) = (Vec::new(), None);
    for world in worlds {
        let own = act.map(|(_, part)| world.actor(part));
        let steps: Vec<Step> = match own {
            None => model.unfinished(world).take(KEPT).collect(),
            Some(own) => steps_of(model, world, own),
        };
        session = session.or(steps.iter().find_map(|step| session_of(&step.effect)));
        expected.extend(steps.iter().filter_map(|step| in_words(model, world, step)));
        match own {
            Some(Some(a)) => expected.extend(waits(model, world, a)),
            Some(None) => expected.extend(world.free_actors().flat_map(|a| waits(model, world, a))),
            None => {}
        }
    }
    expected.sort();
    expected.dedup();
    expected.truncate(KEPT);
    let reason = match act {
        None => GOES_ON,
        Some((Act::Crash, _)) => "no run of the program has an actor that can crash here",
        Some((Act::Start(_), _)) => "no run of the program lets this actor start this session here",
        Some(_) => NO_RUN,
    };
    let session = session.map(|s| model.script.cast(s).name.into());
    Failure { event, is_refusal, reason: reason.into(), expected, session }
}

fn steps_of(model: &Model, world: &World, a: Option<ActorName>) -> Vec<Step> {
    let own = a.into_iter().flat_map(|a| world.config.redexes_of(a.into()));
    own.flat_map(|redex| redex.reduce(&model.rules, &world.config)).take(KEPT).collect()
}

/// What an idle actor could do once others have done their part.
fn waits(model: &Model, world: &World, a: ActorName) -> Vec<String> {
    let Some(actor) = world.config.actor(a).filter(|actor| actor.idle_state().is_some()) else {
        return Vec::new();
    };
    let tokens = actor.callbacks.keys().filter_map(|token| world.registrations.get(token));
    let starts = tokens.map(|&Registration { access_point: p, role, .. }| {
        let protocol = protocol_name(model, world.config.access_points[&p].protocol);
        format!(
            "{} starts as {role} of {protocol}, once every role has registered",
            name(model, world, a)
        )
    });
    let receipts = actor.handlers.keys().filter(|&&endpoint| {
        let queue = &world.config.queues[&endpoint.session];
        queue.channels().all(|(_, to)| to != endpoint.role)
    });
    let receipts = receipts.map(|endpoint| {
        format!(
            "{} waits for a message in {}",
            endpoint.role,
            model.script.cast(endpoint.session).name
        )
    });
    starts.take(KEPT).chain(receipts.take(KEPT)).collect()
}

fn in_words(model: &Model, world: &World, step: &Step) -> Option<String> {
    let s = session_of(&step.effect).map_or("", |s| model.script.cast(s).name);
    let who = step.actor.map(|a| name(model, world, a)).unwrap_or_default();
    Some(match &step.effect {
        Effect::Send(endpoint, q, message) => {
            let message = with_payload(message.label.as_str(), &data(&message.payload));
            format!("{} sends {message} to {q} in {s}", endpoint.role)
        }
        Effect::Receive(endpoint, q, message) => {
            let message = with_payload(message.label.as_str(), &data(&message.payload));
            format!("{} receives {message} from {q} in {s}", endpoint.role)
        }
        Effect::Cancel(endpoint) | Effect::Cascade(endpoint, _) => {
            format!("{} is cancelled in {s}", endpoint.role)
        }
        Effect::Enter(endpoint) if step.rule == Rule::Start => {
            format!("{who} starts as {} in {s}", endpoint.role)
        }
        Effect::Enter(endpoint) => format!("{who} switches to {} in {s}", endpoint.role),
        Effect::Establish(p, ..) => {
            let protocol = world.config.access_points[p].protocol;
            format!("a session of {} starts", protocol_name(model, protocol))
        }
        Effect::Crash(_) => format!("{who} crashes"),
        Effect::Notify(_) => format!("{who} runs the callback of a monitor"),
        _ if step.actor.is_some() => format!("{who} goes on running"),
        _ => return None,
    })
}

/// What the log calls `a`.
fn name(model: &Model, world: &World, a: ActorName) -> String {
    let first =
        world.part(a).map(|part| &model.script.entries[model.script.parts[part.0][0]].event);
    match first {
        Some(Event::Start { actor, .. } | Event::Crash { actor }) => actor.to_string(),
        _ => "a new actor".into(),
    }
}

fn protocol_name(model: &Model, protocol: Protocol) -> &'static str {
    model.rules.name_of(protocol).map_or("a protocol", |name| name.as_str())
}

/// The session, already established, in which an effect happens.
fn session_of(effect: &Effect) -> Option<SessionName> {
    match effect {
        Effect::Send(endpoint, ..)
        | Effect::Receive(endpoint, ..)
        | Effect::Cascade(endpoint, _) => Some(endpoint.session),
        Effect::Cancel(endpoint) | Effect::Enter(endpoint) => Some(endpoint.session),
        _ => None,
    }
}
