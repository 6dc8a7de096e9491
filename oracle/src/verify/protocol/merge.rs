//! Reading several logs that have no common clock.
//!
//! Each log is read in its own order. One whose next event needs an event of another log, such as
//! the `send` of a `recv`, waits for it. No accepted event ever disables another role's, so the
//! order in which the logs take turns cannot change the verdict.

use std::collections::VecDeque;

use maty_syntax::Diagnostic;
use rustc_hash::FxHashMap;

use super::explain::explain;
use super::fault::Fault;
use super::monitor::{Accepted, Monitor};
use crate::log::{Event, Line, Log};
use crate::verify::report::{Divergence, Position};

/// A log with this many messages queued lets the others catch up, which keeps memory flat.
const FAR_AHEAD: usize = 256;

/// Feeds `logs` to `monitor`, up to the first divergence.
pub(super) fn feed(
    monitor: &mut Monitor,
    logs: &mut [Log],
    accepted: &mut impl Accepted,
) -> Result<Option<Divergence>, Diagnostic> {
    let (faults, ready) = (logs.iter().map(|_| None).collect(), (0..logs.len()).collect());
    let (ahead, waiting) = Default::default();
    let mut merge = Merge { monitor, logs, faults, ready, ahead, waiting };
    while let Some(log) = merge.ready.pop_front().or_else(|| merge.ahead.pop_front()) {
        if let Some(divergence) = merge.turn(log, accepted)? {
            return Ok(Some(divergence));
        }
    }
    merge.deadlock()
}

struct Merge<'a, 'm, 'l> {
    monitor: &'a mut Monitor<'m>,
    logs: &'a mut [Log<'l>],
    /// For each log, why its current line has not been accepted.
    faults: Vec<Option<Fault>>,
    ready: VecDeque<usize>,
    ahead: VecDeque<usize>,
    /// The logs that wait for an event of each session.
    waiting: FxHashMap<String, Vec<usize>>,
}

impl Merge<'_, '_, '_> {
    /// Tries the next line of one log.
    fn turn(
        &mut self,
        log: usize,
        accepted: &mut impl Accepted,
    ) -> Result<Option<Divergence>, Diagnostic> {
        if self.faults[log].take().is_none() && !self.logs[log].advance()? {
            return Ok(None);
        }
        match self.logs[log].line()?.map(|line| placed(line, log)) {
            None => {}
            Some((Event::Quiescent, place)) => {
                self.monitor.claim.get_or_insert((log, place.line));
                return self.after_claim(log);
            }
            Some((event, place)) => match self.monitor.accept(&event, place) {
                Ok(serial) => {
                    if !self.waiting.is_empty() {
                        let woken = event.session().and_then(|name| self.waiting.remove(name));
                        self.ready.extend(woken.into_iter().flatten());
                    }
                    accepted(place, event, serial);
                }
                Err(fault) if fault.waits() => {
                    let session = event.session().unwrap_or_default().to_owned();
                    self.waiting.entry(session).or_default().push(log);
                    self.faults[log] = Some(fault);
                    return Ok(None);
                }
                Err(fault) => return Ok(Some(explain(self.monitor, &fault, &event, place))),
            },
        }
        let far = self.monitor.ledger.unread.get(log).is_some_and(|&unread| unread > FAR_AHEAD);
        if far { &mut self.ahead } else { &mut self.ready }.push_back(log);
        Ok(None)
    }

    /// Reads the rest of a log that has just claimed that nothing more will happen.
    fn after_claim(&mut self, log: usize) -> Result<Option<Divergence>, Diagnostic> {
        let own = &mut self.logs[log];
        while own.advance()? {
            if let Some(line) = own.line()?.filter(|line| line.event != Event::Quiescent) {
                let (event, place) = placed(line, log);
                return Ok(Some(explain(self.monitor, &Fault::AfterQuiescent, &event, place)));
            }
        }
        Ok(None)
    }

    /// The divergence among the logs that still wait. One that waits for another that waits is
    /// only a consequence, so it is blamed last.
    fn deadlock(&mut self) -> Result<Option<Divergence>, Diagnostic> {
        let mut stuck = Vec::new();
        for (log, (own, fault)) in self.logs.iter_mut().zip(&self.faults).enumerate() {
            let Some(fault) = fault else { continue };
            let Some((event, place)) = own.line()?.map(|line| placed(line, log)) else { continue };
            let rank = match (fault, &event) {
                (Fault::NothingSent, Event::Recv(message)) => match self
                    .monitor
                    .player(&message.session, &message.from)
                    .map(|sender| sender.log)
                {
                    Some(other) if other == log || self.faults[other].is_none() => 0,
                    Some(_) => 2,
                    None => 1,
                },
                (Fault::NotAllStarted, _) => 1,
                _ => 0,
            };
            stuck.push((rank, fault, event, place));
        }
        let first = stuck.into_iter().min_by_key(|entry| entry.0);
        Ok(first.map(|(_, fault, event, place)| explain(self.monitor, fault, &event, place)))
    }
}

fn placed(Line { file, number, event }: Line<'_>, log: usize) -> (Event<'_>, Position<'_>) {
    (event, Position { file, log, line: number })
}
