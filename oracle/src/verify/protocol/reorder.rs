//! Reading a log in which only each actor's own order can be trusted, as after a merge by time.
//!
//! An event that needs another, as a `recv` needs its `send`, is held back, and with it all that
//! its actor does later. So memory follows how far the log is out of order.

use std::collections::VecDeque;

use maty_syntax::{Diagnostic, DiagnosticKind};
use rustc_hash::FxHashMap;

use super::explain::explain;
use super::fault::Fault;
use super::monitor::{Accepted, Monitor};
use crate::log::{Event, Log};
use crate::verify::report::{Divergence, Position};

/// A session's name, and a role.
type Endpoint = (String, String);

/// Whose order an event is in.
#[derive(Clone, PartialEq, Eq, Hash)]
enum Author {
    Actor(String),
    /// A role that has not started, whose `cancel` may still be logged.
    Unstarted(Endpoint),
}

struct Held<'a> {
    event: Event<'static>,
    place: Position<'a>,
}

struct Reorder<'a, 'm> {
    monitor: &'a mut Monitor<'m>,
    /// The events of each author that are held back, with what the first of them waits for.
    held: FxHashMap<Author, (Fault, VecDeque<Held<'a>>)>,
    /// The authors that wait for an event of each session.
    waiting: FxHashMap<String, Vec<Author>>,
    /// The actor of each `start` that is held back.
    starting: FxHashMap<Endpoint, String>,
}

/// Feeds `logs` to `monitor`, one after another, up to the first divergence.
pub(super) fn feed(
    monitor: &mut Monitor,
    logs: &mut [Log],
    accepted: &mut impl Accepted,
) -> Result<Option<Divergence>, Diagnostic> {
    let files: Vec<String> = logs.iter().map(|log| log.name().into()).collect();
    let (held, waiting, starting) = Default::default();
    let mut reorder = Reorder { monitor, held, waiting, starting };
    let mut read = 0;
    for (number, log) in logs.iter_mut().enumerate() {
        while log.advance()? {
            let Some(line) = log.line()? else { continue };
            let place = Position { file: &files[number], log: number, line: line.number };
            if let Err(divergence) =
                reorder.read(Held { event: line.event.into_owned(), place }, accepted)
            {
                return Ok(Some(*divergence));
            }
            read += 1;
            let Monitor { counts, options, .. } = &*reorder.monitor;
            if read - counts.events > options.max_held {
                let message = format!("over {} events are out of order", options.max_held);
                return Err(Diagnostic::new(DiagnosticKind::Inconclusive, message));
            }
        }
    }
    Ok(reorder.deadlock())
}

impl<'a> Reorder<'a, '_> {
    fn read(
        &mut self,
        next: Held<'a>,
        accepted: &mut impl Accepted,
    ) -> Result<(), Box<Divergence>> {
        let Some(author) = self.author(&next.event) else {
            self.monitor.claim.get_or_insert((next.place.log, next.place.line));
            return Ok(());
        };
        if let Event::Start { session, role, actor, .. } = &next.event {
            self.starting.insert((session.to_string(), role.to_string()), actor.to_string());
        }
        if let Some((_, later)) = self.held.get_mut(&author) {
            later.push_back(next);
            return Ok(());
        }
        let mut ready = vec![(author, VecDeque::from([next]))];
        while let Some((author, events)) = ready.pop() {
            let woken = self.resume(author, events, accepted)?.into_iter();
            ready.extend(
                woken.filter_map(|author| Some((author.clone(), self.held.remove(&author)?.1))),
            );
        }
        Ok(())
    }

    /// `None` for `quiescent`, which is about everyone.
    fn author(&self, event: &Event) -> Option<Author> {
        if let Event::Start { actor, .. } | Event::Crash { actor } = event {
            return Some(Author::Actor(actor.to_string()));
        }
        let (session, role) = event.endpoint()?;
        let endpoint = (session.to_owned(), role.to_owned());
        let started = || Some(self.monitor.player(session, role)?.actor.to_string());
        let actor = self.starting.get(&endpoint).cloned().or_else(started);
        Some(actor.map_or(Author::Unstarted(endpoint), Author::Actor))
    }

    /// Takes the `events` of `author` until one has to wait. Gives the authors that may now go on.
    fn resume(
        &mut self,
        author: Author,
        mut events: VecDeque<Held<'a>>,
        accepted: &mut impl Accepted,
    ) -> Result<Vec<Author>, Box<Divergence>> {
        let mut woken = Vec::new();
        while let Some(Held { event, place }) = events.pop_front() {
            match self.monitor.accept(&event, place) {
                Ok(serial) => {
                    match event.session() {
                        Some(session) => {
                            woken.extend(self.waiting.remove(session).unwrap_or_default())
                        }
                        // A crash may end any session, and so free its name.
                        None => woken.extend(self.waiting.drain().flat_map(|(_, authors)| authors)),
                    }
                    if let Event::Start { session, role, actor, .. } = &event {
                        let endpoint = (session.to_string(), role.to_string());
                        if self.starting.get(&endpoint).is_some_and(|latest| latest == actor) {
                            self.starting.remove(&endpoint);
                        }
                    }
                    accepted(place, event, serial);
                }
                Err(fault) if can_wait(&fault, &event, &author) => {
                    let session = event.session().unwrap_or_default().to_owned();
                    self.waiting.entry(session).or_default().push(author.clone());
                    events.push_front(Held { event, place });
                    self.held.insert(author, (fault, events));
                    break;
                }
                Err(fault) => return Err(Box::new(explain(self.monitor, &fault, &event, place))),
            }
        }
        Ok(woken)
    }

    /// The divergence among the events that still wait. One that waits for an actor that is itself
    /// held back is only a consequence, so it is blamed last.
    fn deadlock(&self) -> Option<Divergence> {
        let is_consequence = |event: &Event| {
            let Event::Recv(message) = event else { return false };
            let sender = self.author(&Event::Send(message.clone()));
            sender.is_some_and(|sender| self.held.contains_key(&sender))
        };
        let firsts =
            self.held.values().filter_map(|(fault, events)| Some((fault, events.front()?)));
        let rank = |first: &Held| (is_consequence(&first.event), first.place.log, first.place.line);
        let (fault, first) = firsts.min_by_key(|(_, first)| rank(first))?;
        Some(explain(self.monitor, fault, &first.event, first.place))
    }
}

/// A message comes after the `start` of its own role, since one actor logs both.
fn can_wait(fault: &Fault, event: &Event, author: &Author) -> bool {
    match (author, event) {
        (Author::Unstarted(_), Event::Send(_) | Event::Recv(_)) => false,
        (_, Event::Start { .. }) => fault.is_name_taken(),
        _ => fault.waits(),
    }
}
