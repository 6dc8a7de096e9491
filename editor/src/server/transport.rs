//! Reading the editor's messages.
//!
//! A buffer can hold what is not Unicode: half of a surrogate pair in VS Code, a stray byte in
//! Neovim. `lsp_server` would refuse such a message whole, and the server would keep the old text.

use std::io::{self, BufRead, ErrorKind, Read};

use lsp_server::Message;

/// The next message, with U+FFFD for whatever is not Unicode. After an error of the kind
/// `InvalidData`, the one after it can still be read.
pub(super) fn read(input: &mut impl BufRead) -> io::Result<Option<Message>> {
    let mut length = None;
    loop {
        let mut header = String::new();
        if input.read_line(&mut header)? == 0 {
            return Ok(None);
        }
        match header.trim_end().split_once(':') {
            Some((name, value)) if name.eq_ignore_ascii_case("Content-Length") => {
                length = value.trim().parse().ok();
            }
            Some(_) => {}
            None => break,
        }
    }
    let invalid = |cause: String| io::Error::new(ErrorKind::InvalidData, cause);
    let length = length.ok_or_else(|| invalid("a message has no Content-Length".into()))?;
    let mut body = Vec::new();
    input.take(length).read_to_end(&mut body)?;
    let message = serde_json::from_str(&without_lone_surrogates(&String::from_utf8_lossy(&body)));
    message.map(Some).map_err(|error| invalid(format!("a message cannot be read: {error}")))
}

/// `json` with `\ufffd` for each escape that is half of a pair. Positions in UTF-16 stay as they are.
fn without_lone_surrogates(json: &str) -> String {
    let unit = |text: &str| u16::from_str_radix(text.strip_prefix("\\u")?.get(..4)?, 16).ok();
    let (mut mended, mut rest) = (String::new(), json);
    while let Some(at) = rest.find('\\') {
        let (before, escape) = rest.split_at(at);
        let (length, is_lone) = match (unit(escape), escape.get(6..).and_then(unit)) {
            (Some(0xd800..=0xdbff), Some(0xdc00..=0xdfff)) => (12, false),
            (Some(0xd800..=0xdfff), _) => (6, true),
            _ => (escape.ceil_char_boundary(2), false),
        };
        mended.push_str(before);
        mended.push_str(if is_lone { "\\ufffd" } else { &escape[..length] });
        rest = &escape[length..];
    }
    mended + rest
}
