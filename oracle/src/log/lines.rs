//! The lines of a log, whatever its compression, encoding and line ends.

use std::io::{self, BufRead, BufReader, Cursor, ErrorKind, Read};

use flate2::read::MultiGzDecoder;

use super::decode::as_utf8;

/// The longest line of a log, in bytes.
pub const MAX_LINE_BYTES: usize = 16 << 20;

pub(super) const BUFFER_BYTES: usize = 64 << 10;

const GZIP: &[u8] = b"\x1f\x8b";

/// How each kind of packed file begins.
const PACKED: [(&[u8], &str); 9] = [
    (GZIP, "gzip"),
    (b"\x28\xb5\x2f\xfd", "zstd"),
    (b"\xfd7zX", "xz"),
    (b"BZh", "bzip2"),
    (b"PK\x03\x04", "zip"),
    (b"\x04\x22\x4d\x18", "lz4"),
    (b"7z\xbc\xaf", "7z"),
    (b"\x1f\x9d", "compress"),
    (b"LPKSHHRH", "journald"),
];

/// The format of the packed file that begins at `line`, as when `cat` joins one to a plain log.
pub(super) fn packing(line: &[u8]) -> Option<&'static str> {
    PACKED.iter().find(|(mark, _)| line.starts_with(mark)).map(|&(_, format)| format)
}

pub(super) struct Lines<'a> {
    input: Box<dyn BufRead + 'a>,
    /// Whether the last line ended in CR, so that an LF now belongs to it.
    after_cr: bool,
    /// Whether compressed input has ended before its trailer.
    pub is_truncated: bool,
}

/// How a line ends.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum End {
    Newline,
    /// The input ends first.
    Input,
    /// It is over [`MAX_LINE_BYTES`].
    Limit,
}

impl<'a> Lines<'a> {
    /// The lines of UTF-8 or UTF-16 text, which may be compressed by gzip.
    pub fn new(input: impl Read + 'a) -> io::Result<Self> {
        let (first, input) = peek(input)?;
        if first.starts_with(GZIP) {
            let (first, text) = peek(MultiGzDecoder::new(input))?;
            return Ok(Self::of_text(&first, text));
        }
        Ok(Self::of_text(&first, input))
    }

    /// The lines of `text`, which begins with `first`.
    pub fn of_text(first: &[u8], text: impl Read + 'a) -> Self {
        let input = as_utf8(first, BufReader::with_capacity(BUFFER_BYTES, text));
        Self { input, after_cr: false, is_truncated: false }
    }

    /// Adds the next line to `line`, without its LF, CR or CRLF.
    pub fn read(&mut self, line: &mut Vec<u8>) -> io::Result<End> {
        while line.len() <= MAX_LINE_BYTES && !self.is_truncated {
            let bytes = match self.input.fill_buf() {
                Ok([]) => return Ok(End::Input),
                Ok(bytes) => bytes,
                Err(error) => {
                    match error.kind() {
                        ErrorKind::Interrupted => {}
                        ErrorKind::UnexpectedEof => self.is_truncated = true,
                        _ => return Err(error),
                    }
                    continue;
                }
            };
            let start = usize::from(std::mem::take(&mut self.after_cr) && bytes[0] == b'\n');
            let end = memchr::memchr2(b'\n', b'\r', &bytes[start..]).map(|length| start + length);
            line.extend_from_slice(&bytes[start..end.unwrap_or(bytes.len())]);
            self.after_cr = end.is_some_and(|end| bytes[end] == b'\r');
            let used = end.map_or(bytes.len(), |end| end + 1);
            self.input.consume(used);
            if end.is_some() && line.len() <= MAX_LINE_BYTES {
                return Ok(End::Newline);
            }
        }
        Ok(if self.is_truncated { End::Input } else { End::Limit })
    }
}

/// The first few bytes of `input`, and the whole of it.
fn peek<'a>(mut input: impl Read + 'a) -> io::Result<(Vec<u8>, impl Read + 'a)> {
    let mut first = Vec::new();
    input.by_ref().take(4).read_to_end(&mut first)?;
    Ok((first.clone(), Cursor::new(first).chain(input)))
}
