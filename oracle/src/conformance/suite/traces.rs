//! The cases about logs: one that the model wrote, and damaged copies of it.

use maty_checker::Trace;
use maty_syntax::Extension;
use maty_syntax::json::as_serde;
use serde_json::json;

use super::case::{Logged, Task, Verified};
use super::{Case, Level, Subject};
use crate::log::{Event, Log, record};
use crate::verify::{Options, Verdict, against_program, against_protocols};

type Events = Vec<Event<'static>>;

/// A way to damage a log. It gives `None` for a log that it does not apply to.
type Damage = fn(&mut Events) -> Option<()>;

const DAMAGES: [(&str, Damage); 6] = [
    ("lost-send", |events| remove(events, |event| matches!(event, Event::Send(_)))),
    ("lost-recv", |events| remove(events, |event| matches!(event, Event::Recv(_)))),
    ("lost-cancel", |events| remove(events, |event| matches!(event, Event::Cancel { .. }))),
    ("handled-twice", handle_twice),
    ("early-recv", receive_early),
    ("wrong-payload", change_payload),
];

impl Subject {
    /// The cases of `levels` from the log of `trace`.
    pub(super) fn traces(&self, trace: &Trace, levels: &[Level]) -> Vec<Case> {
        let mut good = record(&self.program, trace);
        // An implementation need read only what serde writes.
        for event in &mut good {
            if let Event::Send(message) | Event::Recv(message) = event {
                message.payload = message.payload.as_ref().map(as_serde);
            }
        }
        let damaged = DAMAGES.iter().filter_map(|&(name, damage)| {
            let mut events = good.clone();
            damage(&mut events).map(|()| (name, events))
        });
        // A few for each program are enough, and its name decides which.
        let kept = |&(at, _): &(usize, _)| (at + self.name.len() + good.len()).is_multiple_of(2);
        let damaged = damaged.enumerate().filter(kept).map(|entry| entry.1);
        let logs = [("good", good.clone())].into_iter().chain(damaged);
        let mut cases = Vec::new();
        for (name, events) in logs.filter(|log| log.1.len() > 2) {
            let wanted = [Level::ProtocolTraces, Level::ProgramTraces];
            let wanted = wanted.into_iter().filter(|level| levels.contains(level));
            cases.extend(wanted.filter_map(|level| self.logged(level, name, &events)));
        }
        cases
    }

    fn logged(&self, level: Level, name: &str, events: &Events) -> Option<Case> {
        let switching = self.program.extensions.has(Extension::Switching);
        let options = Options { switching, max_steps: 50_000, ..Options::for_prefixes() };
        let logs = vec![Log::of(name, events)];
        let (report, task): (_, fn(Logged) -> Task) = match level {
            Level::ProgramTraces => {
                (against_program(&self.program, logs, &options), Task::ProgramTraces)
            }
            _ => (against_protocols(&self.program.protocols, logs, &options), Task::ProtocolTraces),
        };
        let report =
            report.ok().filter(|it| it.bound.is_none() && it.verdict != Verdict::Bounded)?;
        let expected =
            Verified { verdict: report.verdict, line: report.divergence.map(|it| it.line) };
        let logged = Logged { text: self.text(), trace: events.clone(), expected };
        Some(self.case(&format!("/{name}"), task(logged)))
    }
}

/// The middle one of the events that are `wanted`.
fn middle(events: &Events, wanted: impl Fn(&Event) -> bool) -> Option<usize> {
    let places: Vec<usize> = (0..events.len()).filter(|&at| wanted(&events[at])).collect();
    places.get(places.len() / 2).copied()
}

fn remove(events: &mut Events, wanted: fn(&Event) -> bool) -> Option<()> {
    events.remove(middle(events, wanted)?);
    Some(())
}

fn handle_twice(events: &mut Events) -> Option<()> {
    let at = middle(events, |event| matches!(event, Event::Recv(_)))?;
    events.insert(at, events[at].clone());
    Some(())
}

fn receive_early(events: &mut Events) -> Option<()> {
    let at = middle(events, |event| matches!(event, Event::Recv(_)))?;
    let Event::Recv(message) = &events[at] else { return None };
    let sent = events[..at].iter().rposition(|event| *event == Event::Send(message.clone()))?;
    events[sent..=at].rotate_right(1);
    Some(())
}

/// Changes a number at both ends of its channel, which only the program can show to be wrong.
fn change_payload(events: &mut Events) -> Option<()> {
    let number = |event: &Event| match event {
        Event::Send(message) => message.payload.as_ref()?.as_i64(),
        _ => None,
    };
    let at = middle(events, |event| number(event).is_some())?;
    let (changed, sent) = (json!(number(&events[at])?.wrapping_add(1000)), events[at].clone());
    let Event::Send(sent) = sent else { return None };
    for event in &mut events[at..] {
        if let Event::Send(message) | Event::Recv(message) = event
            && *message == sent
        {
            message.payload = Some(changed.clone());
        }
    }
    Some(())
}
