//! From bytes to text. Decoding never fails, since only a reader knows where its comments are, and
//! there a byte that is not valid does no harm. Each reader checks the rest.

use std::path::PathBuf;

use encoding_rs::{Encoding, UTF_8};

use super::{Source, Span, Text};
use crate::Diagnostic;

impl Source {
    /// Decodes UTF-8, or the UTF-16 that a byte-order mark announces.
    pub fn decode(path: impl Into<PathBuf>, bytes: &[u8]) -> Self {
        let (text, encoding, has_errors) = UTF_8.decode(bytes);
        let invalid_in = has_errors.then_some(encoding);
        Self::of(Text { invalid_in, ..Text::new(path.into(), &text) })
    }

    /// The encoding in which [`decode`](Self::decode) reads `bytes`.
    pub fn encoding(bytes: &[u8]) -> &'static Encoding {
        Encoding::for_bom(bytes).map_or(UTF_8, |(encoding, _)| encoding)
    }

    /// Refuses a byte within `span` that could not be decoded.
    pub fn check_decoded(&self, span: Span) -> Result<(), Diagnostic> {
        let Some(encoding) = self.content.invalid_in else { return Ok(()) };
        let Some(place) = self.find(char::REPLACEMENT_CHARACTER, span) else { return Ok(()) };
        let error = Diagnostic::malformed(format!("this is not valid {}", encoding.name()));
        let error = error.at(self, place);
        if encoding != UTF_8 {
            return Err(error);
        }
        let convert = self.conversion("WINDOWS-1252");
        Err(error.note(format!("if the file is in Windows-1252, convert it with: {convert}")).note(
            "for another encoding, give its name, such as CP932 for Shift-JIS or WINDOWS-1251; \
             if the rest of the file is UTF-8, just type this character again",
        ))
    }

    /// Refuses a byte anywhere that could not be decoded. To write the text back would lose it.
    pub fn check_rewritable(&self) -> Result<(), Diagnostic> {
        let checked = self.check_decoded((0..self.text().len()).into());
        checked.map_err(|error| error.note("the file is left as it is"))
    }

    /// Refuses a token that a reader did not expect, if the cause is how the file was saved.
    /// The character after the token counts too, since it may be what cut the token short.
    pub fn check_unexpected(&self, token: Span) -> Result<(), Diagnostic> {
        let span = (token.start..self.text().ceil_char_boundary(token.end + 1)).into();
        if let Some(place) = self.find('\u{1b}', span) {
            let error = Diagnostic::malformed("unexpected colour code of a terminal");
            return Err(error.at(self, place).note("save the text without its colours"));
        }
        let Some(place) = self.find('\0', span) else { return self.check_decoded(span) };
        let convert = self.conversion("UTF-16LE");
        Err(Diagnostic::malformed("unexpected zero byte")
            .at(self, place)
            .note(format!(
                "if the file is in UTF-16 with no byte-order mark, convert it with: {convert}"
            ))
            .note("if its first byte is zero, give UTF-16BE"))
    }

    fn find(&self, wanted: char, span: Span) -> Option<Span> {
        let start = span.start + self.text().get(span.start..span.end)?.find(wanted)?;
        Some((start..start + wanted.len_utf8()).into())
    }

    /// A shell command that writes a copy of the file in UTF-8.
    fn conversion(&self, from: &str) -> String {
        let path = self.path().display().to_string().replace('\'', r"'\''");
        format!("iconv -f {from} -t UTF-8 < '{path}' > '{path}.utf8'")
    }
}
