//! The comments of a program, which lie in the gaps between its tokens.

use maty_syntax::Span;

#[derive(Clone, Copy)]
pub(super) struct Comment {
    /// Without any blanks at its end.
    pub span: Span,
    /// Whether a token is before it on its line, with only comments between.
    pub trails: bool,
    /// Whether nothing is after it on its line.
    pub ends_line: bool,
    /// Whether it and the tokens on both sides are all on one line.
    pub is_inline: bool,
    /// The end of the token before it, if it is inline and a separator or closing bracket is next.
    pub clings_to: Option<usize>,
}

/// The lines that a comment such as `// maty: allow hangs` is about: the one that it ends, or else
/// the next.
pub(super) fn annotated_lines(text: &str, comments: &[Comment]) -> Vec<Span> {
    let is_annotation = |comment: &&Comment| {
        let words = text[comment.span.start..comment.span.end].strip_prefix("//");
        words.is_some_and(|words| words.trim_start().starts_with("maty:"))
    };
    let line = |&Comment { span, trails, .. }: &Comment| {
        let own = text[..span.start].rfind('\n').map_or(0, |end| end + 1);
        let lines = text[own..].split_inclusive('\n').take(if trails { 1 } else { 2 });
        Span::from(own..own + lines.map(str::len).sum::<usize>())
    };
    comments.iter().filter(is_annotation).map(line).collect()
}

/// The comments around `tokens`, in order.
pub(super) fn around(text: &str, tokens: &[Span]) -> Vec<Comment> {
    let gap_starts = std::iter::once(0).chain(tokens.iter().map(|token| token.end));
    let gap_ends = tokens.iter().map(|token| token.start).chain([text.len()]);
    let mut comments = Vec::new();
    for (start, end) in gap_starts.zip(gap_ends) {
        let line_end = text[start..end].find('\n').map(|length| start + length);
        let is_inline = line_end.is_none() && end < text.len();
        let clings = is_inline && text[end..].starts_with([',', ';', ')', ']', '}']);
        let mut at = start;
        // A gap holds only blanks and comments, so each `/` that is met begins one.
        while let Some(blanks) = text[at..end].find('/') {
            let (first, rest) = (at + blanks, &text[at + blanks..end]);
            let length = match rest.strip_prefix("/*") {
                Some(inside) => inside.find("*/").map(|length| length + "/**/".len()),
                None => rest.find('\n'),
            };
            let (own, after) = rest.split_at(length.unwrap_or(rest.len()));
            let line_break = after.split('/').next().is_some_and(|blanks| blanks.contains('\n'));
            comments.push(Comment {
                span: (first..first + own.trim_end().len()).into(),
                trails: start > 0 && line_end.is_none_or(|line_end| first < line_end),
                ends_line: line_break || own.starts_with("//"),
                is_inline,
                clings_to: clings.then_some(start),
            });
            at = first + own.len();
        }
    }
    comments
}
