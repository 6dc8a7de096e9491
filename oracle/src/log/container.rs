//! The files of Docker and Kubernetes, which split a long line into records of 16 KiB.

use serde::Deserialize;

use super::find::{Reading, find};

/// A record of this many bytes may have been split for its length.
const LONG: usize = 16_000;

/// For each stream, the line that its records have begun and not ended. A record may end in the
/// middle of a character.
#[derive(Default)]
pub(super) struct Pieces(Vec<(String, Vec<u8>)>);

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
    pub fn read(&mut self, line: &[u8]) -> Option<Reading> {
        let (stream, piece, goes_on) = match (cri(line), serde_json::from_slice(line)) {
            (Some((stream, piece, tag)), _) => (stream.into(), piece.into(), Some(tag == "P")),
            // Collectors copy these records without the line end, so its lack proves nothing.
            (None, Ok(Record { log, stream })) if stream == "stdout" || stream == "stderr" => {
                let goes_on = if log.ends_with('\n') {
                    Some(false)
                } else {
                    (log.len() >= LONG).then_some(true)
                };
                (stream, log.into_bytes(), goes_on)
            }
            (None, _) => return Some(find(line)),
        };
        let begun = self.0.iter().position(|(own, _)| *own == stream);
        let mut text = begun.map(|at| self.0.remove(at).1).unwrap_or_default();
        text.extend(piece);
        match (goes_on != Some(true)).then(|| find(&text)) {
            Some(Reading::Cut(_)) if goes_on.is_none() => {}
            Some(reading) => return Some(reading),
            None => {}
        }
        self.0.push((stream, text));
        None
    }

    /// Takes a line that was never ended.
    pub fn unfinished(&mut self) -> Option<Vec<u8>> {
        self.0.pop().map(|(_, text)| text)
    }
}

/// The stream, text and tag of a line such as `2026-01-05T10:15:00Z stdout F text`. The tag is `P`
/// for a piece, and `F` for the last.
fn cri(line: &[u8]) -> Option<(&str, &[u8], &str)> {
    let mut words = line.splitn(4, |&byte| byte == b' ');
    let mut word = || str::from_utf8(words.next()?).ok();
    word().filter(|time| time.starts_with(|first: char| first.is_ascii_digit()))?;
    let stream = word().filter(|stream| matches!(*stream, "stdout" | "stderr"))?;
    let tag = word().filter(|tag| matches!(*tag, "P" | "F"))?;
    Some((stream, words.next().unwrap_or_default(), tag))
}
