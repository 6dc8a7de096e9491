//! Colour and plain wording, shared by the text reports.

use std::fmt::Display;

use anstyle::AnsiColor;
use unicode_width::UnicodeWidthStr;

/// Whether text for a terminal is coloured.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Style {
    /// No escape codes.
    #[default]
    Plain,
    /// ANSI colours.
    Colour,
}

impl Style {
    fn paint(self, style: anstyle::Style, text: impl Display) -> String {
        match self {
            Self::Plain => text.to_string(),
            Self::Colour => format!("{style}{text}{style:#}"),
        }
    }

    /// A heading or a name.
    pub fn strong(self, text: impl Display) -> String {
        self.paint(anstyle::Style::new().bold(), text)
    }

    /// A detail that the eye may skip.
    pub(crate) fn faint(self, text: impl Display) -> String {
        self.paint(anstyle::Style::new().dimmed(), text)
    }

    /// A verdict: green if it is positive, red if it is negative, and otherwise yellow.
    pub fn verdict(self, word: &str) -> String {
        let colour = match word {
            "holds" | "compliant" | "well-typed" | "conforms" => AnsiColor::Green,
            "bounded" | "unknown" | "vacuous" | "skipped" | "warning" | "note" => AnsiColor::Yellow,
            _ => AnsiColor::Red,
        };
        self.paint(colour.on_default().bold(), word)
    }
}

/// `1 state`, or `12,345 states`.
pub(crate) fn counted(count: usize, noun: &str) -> String {
    let mut digits = count.to_string();
    for at in (1..digits.len()).rev().skip(2).step_by(3) {
        digits.insert(at, ',');
    }
    format!("{digits} {noun}{}", if count == 1 { "" } else { "s" })
}

/// A line that stands for `count` others.
pub(crate) fn more(count: usize, noun: &str, style: Style) -> String {
    format!("{}\n", style.faint(format!("… {}", counted(count, &format!("more {noun}")))))
}

/// `text` with spaces after it, to fill `width` columns of a terminal.
pub(crate) fn padded(text: &str, width: usize) -> String {
    format!("{text}{}", " ".repeat(width.saturating_sub(text.width())))
}

/// `text`, cut to `most` characters.
pub(crate) fn clipped(text: &str, most: usize) -> String {
    match text.char_indices().nth(most) {
        Some((end, _)) => format!("{}…", &text[..end]),
        None => text.to_owned(),
    }
}

/// `text` with each control character replaced, so that it cannot drive a terminal or break XML.
pub(crate) fn printable(text: &str) -> String {
    let unsafe_to_show = |c: char| {
        (c.is_control() && c != '\n' && c != '\t') || matches!(c, '\u{fffe}' | '\u{ffff}')
    };
    text.replace(unsafe_to_show, "\u{fffd}")
}

/// Each line of `text` after `margin` spaces, and ended by a newline.
pub(crate) fn indented(text: &str, margin: usize) -> String {
    text.lines().map(|line| format!("{:margin$}{line}\n", "")).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn counts_are_grouped_in_threes() {
        let shown = [0, 1, 999, 1000, 1_245_398].map(|count| counted(count, "state"));
        assert_eq!(
            shown,
            ["0 states", "1 state", "999 states", "1,000 states", "1,245,398 states"]
        );
    }
}
