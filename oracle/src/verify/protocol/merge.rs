//! Reading several logs that have no common clock.
//!
//! Each log is read in its own order. One whose next event needs an event of another log, such as
//! the `send` of a `recv`, waits for it. No accepted event ever disables another role's, so the
//! order in which the logs take turns cannot change the verdict.

use std::collections::VecDeque;

use maty_syntax::Diagnostic;
use rustc_hash::FxHashMap;

use super::explain::{explain, unfinished};
use super::fault::Fault;
use super::monitor::Monitor;
use crate::log::{Event, Log, Message};
use crate::verify::report::{Divergence, Place, Report};

/// A log with this many messages queued lets the others catch up, which keeps memory flat.
const FAR_AHEAD: usize = 256;

/// Feeds `logs` to `monitor`, up to the first divergence. `accepted` sees each event that follows
/// its protocol, with the serial number of its session; `quiescent` comes last, and once.
pub(in crate::verify) fn follow(
    monitor: Monitor,
    logs: Vec<Log>,
    mut accepted: impl FnMut(Place, Event, Option<usize>),
) -> Result<Report, Diagnostic> {
    let (faults, ready) = (logs.iter().map(|_| None).collect(), (0..logs.len()).collect());
    let mut merge = Merge {
        monitor,
        logs,
        faults,
        ready,
        ahead: VecDeque::new(),
        waiting: FxHashMap::default(),
        claim: None,
        events: 0,
    };
    let mut divergence = None;
    while divergence.is_none()
        && let Some(log) = merge.ready.pop_front().or_else(|| merge.ahead.pop_front())
    {
        divergence = merge.turn(log, &mut accepted)?;
    }
    if divergence.is_none() {
        divergence = merge.deadlock()?;
    }
    // A claim in the only log comes before whatever follows it there, so it is judged first.
    if let Some((log, line)) = merge.claim.filter(|_| divergence.is_none() || merge.logs.len() == 1)
    {
        let place = Place { file: merge.logs[log].name(), log, line };
        match unfinished(&merge.monitor, place) {
            Some(unfinished) => divergence = Some(unfinished),
            None => {
                merge.events += 1;
                accepted(place, Event::Quiescent, None);
            }
        }
    }
    let report = Report::new(merge.events, merge.monitor.sessions, merge.claim.is_some());
    Ok(report.with(divergence, None))
}

struct Merge<'a, 'b> {
    monitor: Monitor<'a>,
    logs: Vec<Log<'b>>,
    /// For each log, why its current line has not been accepted.
    faults: Vec<Option<Fault>>,
    ready: VecDeque<usize>,
    ahead: VecDeque<usize>,
    /// The logs that wait for an event of each session.
    waiting: FxHashMap<String, Vec<usize>>,
    /// The log and line of the first `quiescent`.
    claim: Option<(usize, usize)>,
    events: usize,
}

impl Merge<'_, '_> {
    /// Tries the next line of one log.
    fn turn(
        &mut self,
        log: usize,
        accepted: &mut impl FnMut(Place, Event, Option<usize>),
    ) -> Result<Option<Divergence>, Diagnostic> {
        if self.faults[log].take().is_none() && !self.logs[log].advance()? {
            return Ok(None);
        }
        let place = Place { file: self.logs[log].name(), log, line: self.logs[log].line() };
        match self.logs[log].event()? {
            None => {}
            Some(Event::Quiescent) => return self.after_claim(log),
            Some(event) => match self.monitor.accept(&event, log) {
                Ok(serial) => {
                    if !self.waiting.is_empty() {
                        let woken = event.session().and_then(|name| self.waiting.remove(name));
                        self.ready.extend(woken.into_iter().flatten());
                    }
                    self.events += 1;
                    accepted(place, event, serial);
                }
                Err(fault) if fault.waits() => {
                    let session = event.session().unwrap_or_default().to_owned();
                    self.waiting.entry(session).or_default().push(log);
                    self.faults[log] = Some(fault);
                    return Ok(None);
                }
                Err(fault) => return Ok(Some(explain(&self.monitor, &fault, &event, place))),
            },
        }
        let far = self.monitor.unread.get(log).is_some_and(|&unread| unread > FAR_AHEAD);
        if far { &mut self.ahead } else { &mut self.ready }.push_back(log);
        Ok(None)
    }

    /// Reads the rest of a log that has just claimed that nothing more will happen.
    fn after_claim(&mut self, log: usize) -> Result<Option<Divergence>, Diagnostic> {
        let own = &mut self.logs[log];
        self.claim.get_or_insert((log, own.line()));
        while own.advance()? {
            if let Some(event) = own.event()?.filter(|event| *event != Event::Quiescent) {
                let place = Place { file: own.name(), log, line: own.line() };
                return Ok(Some(explain(&self.monitor, &Fault::AfterQuiescent, &event, place)));
            }
        }
        Ok(None)
    }

    /// The divergence among the logs that still wait. One that waits for another that waits is
    /// only a consequence, so it is blamed last.
    fn deadlock(&self) -> Result<Option<Divergence>, Diagnostic> {
        let mut stuck = Vec::new();
        for (log, (own, fault)) in self.logs.iter().zip(&self.faults).enumerate() {
            let Some(fault) = fault else { continue };
            let Some(event) = own.event()? else { continue };
            let sender = |message: &Message| {
                let session = self.monitor.session(&message.session)?;
                Some(session.endpoints[session.find(&message.from).ok()?].player.as_ref()?.1)
            };
            let rank = match (fault, &event) {
                (Fault::NothingSent, Event::Recv(message)) => match sender(message) {
                    Some(other) if other == log || self.faults[other].is_none() => 0,
                    Some(_) => 2,
                    None => 1,
                },
                (Fault::NotAllStarted, _) => 1,
                _ => 0,
            };
            stuck.push((rank, fault, event, Place { file: own.name(), log, line: own.line() }));
        }
        let first = stuck.into_iter().min_by_key(|entry| entry.0);
        Ok(first.map(|(_, fault, event, place)| explain(&self.monitor, fault, &event, place)))
    }
}
