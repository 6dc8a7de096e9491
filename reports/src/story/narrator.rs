//! Puts each step of a run into the program's own words.

use std::collections::{BTreeMap, BTreeSet, VecDeque};

use maty_checker::{Event, State, Trace};
use maty_semantics::{Actor, Effect, Message, Rule};
use maty_syntax::core::{Notation, Program, Site, Value};
use maty_syntax::{ActorName, Endpoint, Protocol, Role, SessionName};

use super::ActionKind::{self, *};
use super::cast::name_of;
use super::change::changes;
use super::{ActionForm, Cast, EventForm, PlaceForm, branches, code};

/// Where the arguments of a `choose` or `pick` are abbreviated.
const CALL_WIDTH: usize = 60;

/// A send, by the index of its event and its place among that event's actions.
type Sent = (usize, usize);

pub(super) struct Narrator<'a> {
    program: &'a Program,
    trace: &'a Trace,
    cast: &'a Cast<'a>,
    regulars: BTreeSet<[String; 2]>,
    threads: BTreeMap<ActorName, Site>,
    /// For each step that updates a ghost, the number of its event, from 1.
    updates: BTreeMap<usize, usize>,
    /// The first holds a send for each message that is queued at the start.
    told: Vec<EventForm>,
    /// The sends that are not yet taken, by sender and receiver.
    channels: BTreeMap<(Role, Endpoint), VecDeque<Sent>>,
}

fn idle_state(state: &State, a: ActorName) -> Option<&Value> {
    state.config.actor(a).and_then(Actor::idle_state)
}

fn blank(actor: Option<String>, step: usize) -> EventForm {
    EventForm {
        actor,
        step,
        place: None,
        actions: Vec::new(),
        branches: Vec::new(),
        changes: Vec::new(),
        state: None,
    }
}

impl<'a> Narrator<'a> {
    /// The messages that are queued at the start, and the events.
    pub fn tell(
        program: &'a Program,
        trace: &'a Trace,
        cast: &'a Cast<'a>,
    ) -> (Vec<(String, ActionForm)>, Vec<EventForm>) {
        let (told, channels) = (vec![blank(None, 0)], BTreeMap::new());
        let (regulars, threads) = (cast.regulars(), code::threads(program, trace));
        let (events, mut updates) = (trace.events(), BTreeMap::new());
        for (event, number) in events.iter().zip(1..) {
            let own = event.steps.iter().filter(|&&at| trace.steps[at].rule == Rule::Ghost);
            updates.extend(own.map(|&at| (at, number)));
        }
        let mut narrator =
            Self { program, trace, cast, regulars, threads, updates, told, channels };
        let mut senders = Vec::new();
        for (s, queue) in &trace.start.config.queues {
            for (from, to, message) in queue.messages() {
                let send = narrator.send(s.at(from), to, message);
                narrator.current().actions.push(send);
                senders.push(cast.player(s.at(from)));
            }
        }
        events.iter().for_each(|event| narrator.event(event));
        let queued = narrator.told.remove(0).actions;
        (senders.into_iter().zip(queued).collect(), narrator.told)
    }

    fn current(&mut self) -> &mut EventForm {
        self.told.last_mut().expect("the start is always there")
    }

    fn event(&mut self, event: &Event) {
        let (trace, cast) = (self.trace, self.cast);
        self.told.push(blank(event.actor.map(|a| cast.name(a)), event.first()));
        let source = trace.before(event.first());
        if event.cause.is_none() {
            // The thread may have begun in the part of the run that is not shown.
            let is_under_way = trace.shortened.is_some()
                && event.actor.is_some_and(|a| trace.start.config.actor(a).is_some());
            let text = if is_under_way { "goes on" } else { "starts" };
            self.current().actions.push(ActionForm::new(Start, text));
        }
        for &index in event.cause.iter().chain(&event.steps) {
            let action = self.action(event.actor, index);
            self.current().actions.extend(action);
        }
        let Some(a) = event.actor else { return };
        let site = match event.cause {
            Some(cause) => code::woken(self.program, trace, cause, a),
            None => self.threads.get(&a).copied(),
        };
        let place = site.and_then(|site| self.program.sites.get(site));
        let branches = branches::taken(self.program, trace, event);
        let (last, form) = (trace.transition(event.last()), self.current());
        form.branches = branches;
        form.place = place.map(PlaceForm::new);
        if let Some(state) = idle_state(&last.target, a) {
            form.changes = changes(cast, "state", idle_state(&source, a), state);
            form.state = Some(cast.value(state));
        } else if !matches!(last.effect, Effect::Crash(_) | Effect::AssertionFailed(_)) {
            form.actions.push(ActionForm::new(Other, "is still running"));
        }
    }

    /// What the step at `index` means for `actor`, unless it is routine: computing, or becoming idle.
    fn action(&mut self, actor: Option<ActorName>, index: usize) -> Option<ActionForm> {
        let (cast, step) = (self.cast, &self.trace.steps[index]);
        let plain = |kind: ActionKind, text: String| ActionForm::new(kind, text);
        let within = |kind: ActionKind, verb: &str, s: SessionName| ActionForm {
            session: Some(cast.name(s)),
            ..plain(kind, format!("{verb} {}", cast.name(s)))
        };
        let (later, timer) = Protocol::later();
        let joins = |own: Endpoint| {
            if cast.protocol(own.session) == Some(timer) {
                return plain(Join, "runs what it put off".into());
            }
            let action = within(Join, "joins", own.session);
            ActionForm { text: format!("{} as {}", action.text, own.role), ..action }
        };
        let about = |kind: ActionKind, before: &str, b: ActorName, after: &str| ActionForm {
            peer: Some(cast.name(b)),
            ..plain(kind, format!("{before} {}{after}", cast.name(b)))
        };
        Some(match step.effect {
            Effect::Send(own, to, ref message) => self.send(own, to, message),
            Effect::Receive(own, from, ref message) => {
                self.take(from, own);
                self.message(Receive, ["receives", "from"], own, from, cast.message(message))
            }
            Effect::DropMessage(from, to, label) => {
                let text = self.take(from, to).unwrap_or_else(|| label.to_string());
                let [sender, receiver] = [to.session.at(from), to].map(|end| cast.player(end));
                plain(Other, format!("{text} from {sender} to {receiver} is dropped"))
            }
            Effect::Establish(_, s, ref roles) => match actor {
                Some(a) => joins(s.at(roles.iter().find(|member| member.2 == a)?.0)),
                None => {
                    let member = |&(role, _, a): &_| format!("{} as {role}", cast.name(a));
                    let members = Vec::from_iter(roles.iter().map(member)).join(", ");
                    plain(Other, format!("{} is set up, with {members}", cast.name(s)))
                }
            },
            Effect::Enter(own) if step.rule == Rule::Start => joins(own),
            Effect::Enter(own) => within(Other, "resumes", own.session),
            Effect::Spawn(b, _) => about(Spawn, "spawns", b, ""),
            Effect::NewAp(_, protocol) if protocol == timer => return None,
            Effect::Register(_, role, _) if role == later => {
                plain(Other, "puts something off".into())
            }
            Effect::NewAp(_, protocol) => {
                let name = name_of(self.program, protocol).unwrap_or("an access point");
                plain(Other, format!("opens {name}"))
            }
            Effect::Register(_, role, _) => plain(Register, format!("registers as {role}")),
            Effect::AssertionFailed(place) => {
                plain(Assertion, format!("fails the assertion at {place}"))
            }
            Effect::Crash(_) if step.rule == Rule::Crash => plain(Crash, "is made to crash".into()),
            Effect::Crash(_) => plain(Crash, "crashes".into()),
            Effect::Cancel(own) if step.rule == Rule::Timeout => {
                within(Cancel, "times out in", own.session)
            }
            Effect::Cancel(own) => within(Cancel, "leaves", own.session),
            Effect::Cascade(own, role) => {
                let peer = cast.player(own.session.at(role));
                within(Cancel, &format!("learns that {peer} is gone from"), own.session)
            }
            Effect::Monitor(b) => about(Other, "monitors", b, ""),
            Effect::Notify(b) => about(Cancel, "learns that", b, " has crashed"),
            Effect::DropToken(..) => {
                plain(Other, "a crashed actor's registration is dropped".into())
            }
            Effect::Request(name) => plain(Other, format!("asks to become {name}")),
            Effect::Suspend(own) if step.rule != Rule::Suspend => {
                within(Other, "parks", own.session)
            }
            Effect::Compute if step.rule == Rule::IMiss => {
                plain(Other, "has no parked session to resume".into())
            }
            Effect::Compute => {
                let value = cast.value(step.choice()?);
                // A wide range has been halved first, perhaps many times.
                let earlier = (0..index).rev().map(|at| (at, &self.trace.steps[at]));
                let halvings = (earlier.filter(|(_, own)| own.actor == step.actor))
                    .take_while(|(_, own)| own.rule.is_choice() && own.choice().is_none());
                let source = self.trace.before(halvings.last().map_or(index, |(at, _)| at));
                let call = code::focus(&source, step.actor?)?;
                let call = Notation::new(self.program).with_width(CALL_WIDTH).term(call);
                let text = format!("{} = {value}", cast.translate(&call));
                ActionForm { value: Some(value), ..plain(Choice, text) }
            }
            Effect::Print(ref value) => plain(Other, format!("prints {}", cast.value(value))),
            Effect::Save(d, ref value) => {
                plain(Other, format!("saves {d} = {}", cast.value(value)))
            }
            Effect::Ghost(ref update, _) => {
                let [before, after] = [index, index + 1].map(|length| {
                    let state = self.trace.before(length);
                    state.history.ghost(self.program, update.name).map(|value| cast.value(value))
                });
                // Events are listed as they begin, so a later one may have updated a ghost first.
                let earlier = self.updates.range(..index).map(|(_, &event)| event).max();
                let wait = earlier.filter(|&event| event >= self.told.len());
                let wait = wait.map(|event| format!("after event {event}, ")).unwrap_or_default();
                plain(Other, format!("{wait}ghost {} {} → {}", update.name, before?, after?))
            }
            Effect::Restart(a, b, _) => {
                let state = self.trace.after(index);
                let storage = &state.config.actor(b)?.storage;
                let kept =
                    |&d: &_| Some(format!("{d} = {}", cast.value(storage.get(self.program, d)?)));
                let kept = Vec::from_iter(self.program.durables.keys().filter_map(kept));
                let with = if kept.is_empty() { "" } else { ", with " };
                about(Start, "restarts in place of", a, &format!("{with}{}", kept.join(", ")))
            }
            Effect::Suspend(_) | Effect::Finish(..) => return None,
        })
    }

    fn send(&mut self, own: Endpoint, to: Role, message: &Message) -> ActionForm {
        let sent = (self.told.len() - 1, self.current().actions.len());
        self.channels.entry((own.role, own.session.at(to))).or_default().push_back(sent);
        self.message(Send, ["sends", "to"], own, to, self.cast.message(message))
    }

    /// Notes that the current event takes the oldest message of a channel, and gives its text.
    fn take(&mut self, from: Role, to: Endpoint) -> Option<String> {
        let (event, action) = self.channels.get_mut(&(from, to))?.pop_front()?;
        let taken = self.told.len() - 2;
        let send = &mut self.told[event].actions[action];
        send.taken = Some(taken);
        send.value.clone()
    }

    fn message(
        &self,
        kind: ActionKind,
        [verb, preposition]: [&str; 2],
        own: Endpoint,
        other: Role,
        message: String,
    ) -> ActionForm {
        let (peer, session) =
            (self.cast.player(own.session.at(other)), self.cast.name(own.session));
        let mut text = format!("{verb} {message} {preposition} {peer}");
        let is_first = self.told.last().is_some_and(|event| {
            event.actions.iter().rev().find_map(|action| action.session.as_ref()) != Some(&session)
        });
        if is_first && self.regulars.contains(&[self.cast.player(own), peer.clone()]) {
            text += &format!(" in {session}");
        }
        let (peer, value, session) = (Some(peer), Some(message), Some(session));
        ActionForm { kind, text, peer, value, session, taken: None }
    }
}
