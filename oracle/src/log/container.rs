//! The files of Docker and Kubernetes, which split a long line into records of 16 KiB.

use serde::Deserialize;

use super::find::{Reading, find};

/// A record of this many bytes may have been split for its length.
const LONG: usize = 16_000;

/// For each stream, the line that its records have begun and not ended.
#[derive(Default)]
pub(super) struct Pieces(Vec<(String, String)>);

/// A line of Docker's `json-file` driver.
#[derive(Deserialize)]
struct Record {
    log: String,
    stream: String,
}

impl Pieces {
    /// How many bytes are held.
    pub fn len(&self) -> usize {
        self.0.iter().map(|(_, text)| text.len()).sum()
    }

    /// What `line` holds, joined to the pieces before it. `None` if it is a piece with more to come.
    pub fn read(&mut self, line: &str) -> Option<Reading> {
        let (stream, piece, goes_on) = match (cri(line), serde_json::from_str(line)) {
            (Some((stream, piece, tag)), _) => (stream.into(), piece.into(), Some(tag == "P")),
            // Collectors copy these records without the line end, so its lack proves nothing.
            (None, Ok(Record { log, stream })) if stream == "stdout" || stream == "stderr" => {
                let goes_on = if log.ends_with('\n') {
                    Some(false)
                } else {
                    (log.len() >= LONG).then_some(true)
                };
                (stream, log, goes_on)
            }
            (None, _) => return Some(find(line)),
        };
        let begun = self.0.iter().position(|(own, _)| *own == stream);
        let text = begun.map(|at| self.0.remove(at).1).unwrap_or_default() + &piece;
        match (goes_on != Some(true)).then(|| find(&text)) {
            Some(Reading::Cut(_)) if goes_on.is_none() => {}
            Some(reading) => return Some(reading),
            None => {}
        }
        self.0.push((stream, text));
        None
    }

    /// Takes a line that was never ended.
    pub fn unfinished(&mut self) -> Option<String> {
        self.0.pop().map(|(_, text)| text)
    }
}

/// The stream, text and tag of a line such as `2026-01-05T10:15:00Z stdout F text`. The tag is `P`
/// for a piece, and `F` for the last.
fn cri(line: &str) -> Option<(&str, &str, &str)> {
    let mut words = line.splitn(4, ' ');
    words.next().filter(|time| time.starts_with(|first: char| first.is_ascii_digit()))?;
    let stream = words.next().filter(|stream| matches!(*stream, "stdout" | "stderr"))?;
    let tag = words.next().filter(|tag| matches!(*tag, "P" | "F"))?;
    Some((stream, words.next().unwrap_or_default(), tag))
}
