//! The formatter. It moves only blanks, comments and optional separators.
//!
//! [`tree`] nests the parser's tokens as [`node`]s, [`joint`] says what stands between two neighbours,
//! [`layout`] chooses where lines break, and [`page`] writes them with the [`comments`] between.

mod comments;
mod joint;
mod layout;
mod node;
mod page;
mod tree;

use maty_syntax::limits::MAX_FILE_BYTES;
use maty_syntax::surface::{Draft, draft};
use maty_syntax::{Diagnostic, Source};

use tree::Tree;

/// A comment that moves to another line changes what fits on both, so one pass may not be the last.
const MAX_PASSES: usize = 8;

/// The text of a program in the standard layout, with `\n` for each line ending.
///
/// It must have decoded cleanly and must parse, but need not be well typed. The result is checked to
/// be the same program with the same comments, and formatting it again changes nothing.
///
/// ```
/// let source = maty_syntax::Source::new("answer.maty", "main{6*7 /* 42 */}");
/// assert_eq!(maty_editor::format(&source)?, "main { 6 * 7 /* 42 */ }\n");
/// # Ok::<(), maty_syntax::Diagnostic>(())
/// ```
pub fn format(source: &Source) -> Result<String, Diagnostic> {
    let refuse = |cause: &str| {
        Diagnostic::malformed(format!("cannot format {}: {cause}", source.path().display()))
    };
    let fault = |cause: &str| refuse(cause).note("this is a fault in `maty fmt`; please report it");
    source.check_rewritable()?;
    let Draft { program, parts, errors, .. } = draft(source);
    if let Some((error, _)) = errors.into_iter().next() {
        return Err(error);
    }
    let mut tree = Tree::new(source, &parts);
    let comments = Vec::from_iter(tree.comment_texts().map(str::to_owned));
    for _ in 0..MAX_PASSES {
        let Some(text) = layout::program(&tree) else {
            return Err(refuse(&format!("it would be over {} MiB", MAX_FILE_BYTES >> 20)));
        };
        if text == tree.source.text() {
            return Ok(text);
        }
        let formatted = Source::new(source.path(), &text);
        let again = draft(&formatted);
        if !again.errors.is_empty() || again.program != program {
            return Err(fault("the program would change"));
        }
        tree = Tree::new(&formatted, &again.parts);
        if !tree.comment_texts().eq(&comments) {
            return Err(fault("a comment would change"));
        }
    }
    Err(fault("its layout does not settle"))
}

/// Does as [`format()`] does to the bytes of the file at `path`. It keeps a byte-order mark, UTF-16,
/// and the kind of the first line ending.
pub fn format_file(path: &std::path::Path, bytes: &[u8]) -> Result<Vec<u8>, Diagnostic> {
    let formatted = format(&Source::decode(path, bytes))?;
    let encoding = Source::encoding(bytes);
    let text = styled_as(&encoding.decode_without_bom_handling(bytes).0, &formatted);
    Ok(match encoding.name() {
        "UTF-16LE" => text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        "UTF-16BE" => text.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        _ => text.into_bytes(),
    })
}

/// `formatted`, with the byte-order mark and the first line ending of `original`.
pub(crate) fn styled_as(original: &str, formatted: &str) -> String {
    let mark = if original.starts_with('\u{feff}') { "\u{feff}" } else { "" };
    let is_crlf = original.split_once('\n').is_some_and(|(line, _)| line.ends_with('\r'));
    mark.to_owned() + &formatted.replace('\n', if is_crlf { "\r\n" } else { "\n" })
}
