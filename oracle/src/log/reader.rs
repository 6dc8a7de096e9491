//! Reading a log one line at a time.

use std::fs::File;
use std::io::{self, Cursor, Read};
use std::path::Path;

use maty_syntax::Diagnostic;

use super::container::Pieces;
use super::event::Event;
use super::find::Reading;
use super::lines::{BUFFER_BYTES, End, Lines, MAX_LINE_BYTES};
use super::record::write;

/// A log that is being read. It holds one line at a time, so its length does not matter.
///
/// An event may have other text around it or be nested in a logger's own JSON, and lines that hold
/// none are skipped. A damaged event is refused, unless it is a last line that was cut off.
pub struct Log<'a> {
    name: String,
    lines: Lines<'a>,
    /// The current line: its number, its text, how it ends, and its event if that took a search.
    number: usize,
    text: Vec<u8>,
    end: End,
    found: Option<Event<'static>>,
    pieces: Pieces,
    /// How many lines so far, blank ones apart, held no event.
    pub skipped: usize,
    /// The number of the last line, if it is cut off.
    pub cut: Option<usize>,
}

/// The current line of a log.
pub struct Line<'a> {
    /// The name of its log.
    pub file: &'a str,
    /// From 1.
    pub number: usize,
    /// What it says.
    pub event: Event<'a>,
}

impl<'a> Log<'a> {
    /// The log in the file at `path`, or on standard input if that is `-`.
    pub fn open(path: &Path) -> Result<Self, Diagnostic> {
        let name = path.display().to_string();
        if name == "-" {
            return Self::new(name, io::stdin());
        }
        let mut file = File::open(path).map_err(|error| unreadable(&name, &error))?;
        // There may be more logs than a process can hold open, so a short one is closed at once.
        if file.metadata().is_ok_and(|found| found.is_file() && found.len() <= BUFFER_BYTES as u64)
        {
            let mut bytes = Vec::new();
            file.read_to_end(&mut bytes).map_err(|error| unreadable(&name, &error))?;
            return Self::new(name, Cursor::new(bytes));
        }
        Self::new(name, file)
    }

    /// The log that `input` gives, perhaps compressed by gzip. It is in UTF-8 unless a byte-order
    /// mark says UTF-16. `name` stands for it in messages.
    pub fn new(name: impl Into<String>, input: impl Read + 'a) -> Result<Self, Diagnostic> {
        let name = name.into();
        let lines = Lines::new(input).map_err(|error| unreadable(&name, &error))?;
        Ok(Self::of_lines(name, lines))
    }

    /// The log that holds `events`, one on each line.
    pub fn of(name: impl Into<String>, events: &[Event]) -> Self {
        let mut bytes = Vec::new();
        write(events, &mut bytes).expect("writing to memory cannot fail");
        Self::of_lines(name.into(), Lines::of_text(&[], Cursor::new(bytes)))
    }

    fn of_lines(name: String, lines: Lines<'a>) -> Self {
        let (text, pieces) = Default::default();
        Self {
            name,
            lines,
            number: 0,
            text,
            end: End::Newline,
            found: None,
            pieces,
            skipped: 0,
            cut: None,
        }
    }

    /// Its name in messages.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// How many lines have been read.
    pub(crate) fn lines_read(&self) -> usize {
        self.number
    }

    /// Every event that is left.
    pub fn events(mut self) -> Result<Vec<Event<'static>>, Diagnostic> {
        let mut events = Vec::new();
        while self.advance()? {
            events.extend(self.line()?.map(|line| line.event.into_owned()));
        }
        Ok(events)
    }

    /// Moves to the next line, unless the log has ended.
    pub fn advance(&mut self) -> Result<bool, Diagnostic> {
        self.text.clear();
        self.found = None;
        if self.end == End::Newline {
            self.end =
                self.lines.read(&mut self.text).map_err(|error| unreadable(&self.name, &error))?;
        }
        if self.end == End::Input && self.text.is_empty() {
            self.cut = self.cut.or(self.lines.is_truncated.then_some(self.number));
            self.text = self.pieces.unfinished().unwrap_or_default();
            return Ok(!self.text.is_empty());
        }
        self.number += 1;
        if self.end == End::Limit || self.pieces.len() > MAX_LINE_BYTES {
            let limit = MAX_LINE_BYTES >> 20;
            return Err(self.refusal(&format!("it is over the line length limit of {limit} MiB")));
        }
        Ok(true)
    }

    /// The current line, if it holds an event. Only then may it be asked for again.
    pub fn line(&mut self) -> Result<Option<Line<'_>>, Diagnostic> {
        let (file, number) = (&*self.name, self.number);
        let text = self.text.strip_prefix("\u{feff}".as_bytes()).unwrap_or(&self.text).trim_ascii();
        let plain = str::from_utf8(text).ok().and_then(after_prefix);
        let plain = plain.filter(|_| self.found.is_none() && self.pieces.len() == 0);
        match plain.map(Event::parse) {
            Some(Ok(Some(event))) => return Ok(Some(Line { file, number, event })),
            // A line that only states the format.
            Some(Ok(None)) if memchr::memrchr(b'{', text) == Some(0) => return Ok(None),
            _ if text.is_empty() || self.found.is_some() => {}
            _ => {
                let is_last = self.end == End::Input;
                let count = |brace| memchr::memchr_iter(brace, text).count();
                let is_open = || count(b'{') > count(b'}');
                match self.pieces.read(&self.text) {
                    None => {}
                    Some(Reading::Event(event)) => self.found = Some(event),
                    Some(Reading::Cut(_)) if is_last => self.cut = Some(number),
                    Some(Reading::Nothing) if is_last && is_open() => self.cut = Some(number),
                    Some(Reading::Nothing) => self.skipped += 1,
                    Some(Reading::Cut(cause) | Reading::Damaged(cause)) => {
                        return Err(self.refusal(&cause));
                    }
                }
            }
        }
        Ok(self.found.clone().map(|event| Line { file, number, event }))
    }

    fn refusal(&self, cause: &str) -> Diagnostic {
        Diagnostic::malformed(format!("{}:{}: {cause}", self.name, self.number))
    }
}

/// `line` from its first brace, if nothing before that could be part of an event.
#[inline]
fn after_prefix(line: &str) -> Option<&str> {
    let start = line.bytes().position(|byte| matches!(byte, b'{' | b'"' | b'\''))?;
    Some(&line[start..]).filter(|rest| rest.starts_with('{'))
}

fn unreadable(name: &str, error: &io::Error) -> Diagnostic {
    Diagnostic::malformed(format!("cannot read {name}: {error}"))
}
