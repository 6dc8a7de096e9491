//! Users' text as HTML.

use crate::style::printable;

/// A sentence in which backticks mark code.
pub(super) fn prose(text: &str) -> String {
    let piece = |(at, piece): (usize, &str)| match at % 2 {
        0 => escaped(piece),
        _ => format!("<code>{}</code>", escaped(piece)),
    };
    text.split('`').enumerate().map(piece).collect()
}

/// `text` as the content of an element or of a quoted attribute.
pub(super) fn escaped(text: &str) -> String {
    let text = printable(text).replace('&', "&amp;").replace('"', "&quot;");
    text.replace('<', "&lt;").replace('>', "&gt;")
}
