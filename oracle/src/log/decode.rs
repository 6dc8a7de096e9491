//! The text of a log, in UTF-8 unless a byte-order mark says UTF-16.

use std::io::{self, BufRead, BufReader, Read};

use encoding_rs::{Decoder, DecoderResult, Encoding, UTF_8};

/// Stands for bytes that did not decode. Unlike U+FFFD, no text can hold it.
const INVALID: u8 = 0xff;

/// `text`, which begins with `first`, in UTF-8. What is not valid stays so until a whole line is at
/// hand, since a container may split a character between two records.
pub(super) fn as_utf8<'a>(first: &[u8], text: impl BufRead + 'a) -> Box<dyn BufRead + 'a> {
    match Encoding::for_bom(first) {
        Some((encoding, _)) if encoding != UTF_8 => {
            Box::new(BufReader::new(Decoded { input: text, decoder: Some(encoding.new_decoder()) }))
        }
        _ => Box::new(text),
    }
}

/// It must be read into buffers that have room for several characters.
struct Decoded<R> {
    input: R,
    /// `None` once the input has ended.
    decoder: Option<Decoder>,
}

impl<R: BufRead> Read for Decoded<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while let Some(decoder) = &mut self.decoder {
            let bytes = self.input.fill_buf()?;
            let (is_last, room) = (bytes.is_empty(), buffer.len() - 1);
            let (result, read, written) =
                decoder.decode_to_utf8_without_replacement(bytes, &mut buffer[..room], is_last);
            self.input.consume(read);
            match result {
                DecoderResult::Malformed(..) => {
                    buffer[written] = INVALID;
                    return Ok(written + 1);
                }
                DecoderResult::InputEmpty if is_last => self.decoder = None,
                _ => {}
            }
            if written > 0 {
                return Ok(written);
            }
        }
        Ok(0)
    }
}

/// What is wrong with the encoding of a `line` that holds an event, if anything is.
pub(super) fn fault(line: &str, is_valid: bool) -> Option<&'static str> {
    if line.contains("e\0v\0e\0n\0t") {
        return Some(
            "this is UTF-16 with no byte-order mark; convert the log with \
             `iconv -f UTF-16LE -t UTF-8 old.log > new.log`, or from UTF-16BE if its first byte is zero",
        );
    }
    (!is_valid).then_some(
        "this event's line has bytes that are not valid Unicode text; convert the log from its own \
         encoding, as with `iconv -f WINDOWS-1252 -t UTF-8 old.log > new.log`",
    )
}
