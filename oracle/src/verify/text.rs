//! A report in words.

use std::fmt;

use super::report::{Divergence, OpenMessages, OpenSession, Report};

/// The most open sessions that the text lists.
const SHOWN: usize = 10;

fn count(number: usize, one: &str, many: &str) -> String {
    format!("{number} {}", if number == 1 { one } else { many })
}

/// A log's names may hold anything, and this goes to a terminal.
fn safe(text: &str) -> String {
    text.replace(char::is_control, "\u{fffd}")
}

impl fmt::Display for Report {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (events, sessions) =
            (count(self.events, "event", "events"), count(self.sessions, "session", "sessions"));
        let size = format!("{events} in {sessions}");
        match (&self.divergence, &self.bound) {
            (Some(divergence), None) => write!(out, "diverges at {divergence}"),
            (Some(divergence), Some(bound)) => {
                write!(out, "diverges at {divergence}")?;
                writeln!(out, "\nIt may diverge earlier too: {bound}")
            }
            (None, Some(bound)) => {
                writeln!(out, "bounded: {size} follow their protocols, but {bound}")
            }
            (None, None) if !self.outstanding.is_empty() => writeln!(out, "incomplete: {size}"),
            (None, None) if self.quiescent => writeln!(out, "conforms: {size}, to quiescence"),
            (None, None) if self.is_prefix => {
                writeln!(out, "conforms: {size}, as a prefix of a run")
            }
            (None, None) => writeln!(out, "conforms: {size}, with nothing outstanding"),
        }?;
        for outstanding in &self.outstanding {
            writeln!(out, "  outstanding: {}", safe(outstanding))?;
        }
        for (number, one, many) in [
            (self.skipped_lines, "line held no event", "lines held no event"),
            (self.crashes, "crash", "crashes"),
            (self.cancellations, "endpoint was cancelled", "endpoints were cancelled"),
            (
                self.unlogged_payloads,
                "payload was not logged, and so not checked",
                "payloads were not logged, and so not checked",
            ),
            (self.open_sessions, "session is still open:", "sessions are still open:"),
        ] {
            if number > 0 {
                writeln!(out, "  {}", count(number, one, many))?;
            }
        }
        self.open.iter().take(SHOWN).try_for_each(|session| writeln!(out, "    {session}"))?;
        if self.open_sessions > SHOWN {
            writeln!(out, "    … and {} more", self.open_sessions - SHOWN)?;
        }
        for denial in &self.denied {
            writeln!(out, "denied by --deny {}: {}", denial.name(), denial.cause())?;
        }
        self.hint.iter().try_for_each(|hint| writeln!(out, "\n{hint}"))
    }
}

impl fmt::Display for OpenSession {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let roles = [(&self.unstarted, "start"), (&self.unfinished, "finish")].into_iter();
        let roles = roles.filter(|(roles, _)| !roles.is_empty());
        let roles = roles.map(|(roles, verb)| format!("{} yet to {verb}", roles.join(", ")));
        let messages = self.messages.iter().map(|OpenMessages { from, to, label, count }| {
            let others =
                if *count > 1 { format!(" and {} more", count - 1) } else { String::new() };
            format!("{label}{others} from {from} to {to} not yet received")
        });
        let parts: Vec<String> = messages.chain(roles).collect();
        write!(out, "{} of {}: {}", safe(&self.session), self.protocol, parts.join("; "))
    }
}

impl fmt::Display for Divergence {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(out, "{}:{}: {}", self.file, self.line, safe(&self.reason))?;
        writeln!(out, "  found:    {}", safe(&self.found))?;
        if self.expected.is_empty() {
            writeln!(out, "  expected: nothing")?;
        }
        for (at, expected) in self.expected.iter().enumerate() {
            writeln!(out, "  {:>9} {}", if at == 0 { "expected:" } else { "or" }, safe(expected))?;
        }
        match (&self.session, &self.chart) {
            (Some(name), Some(chart)) => {
                write!(out, "\nThe last events of {}:\n{chart}", safe(name))
            }
            _ => Ok(()),
        }
    }
}
