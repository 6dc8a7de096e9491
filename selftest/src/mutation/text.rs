//! Slips of the pen.

use maty_generators::Random;

/// Words and operators that may stand for each other.
const ALIKE: [&[&str]; 6] = [
    &["Int", "Bool", "String", "Unit", "Pid", "_", "[Int]", "Option<Int>"],
    &[
        "0",
        "1",
        "2",
        "true",
        "\"a\"",
        "[]",
        "()",
        "x",
        "st",
        "None",
        "flip()",
        "d",
        "g",
        "set([])",
        "{ a: 1 }",
        "fun () {}",
        "states(Main)",
        "spawn {}",
    ],
    &["+", "-", "++", "::", "==", "<", "&&"],
    &["!", "?"],
    &["suspend", "suspend_timeout", "monitor", "leave", "assert"],
    &["become", "ibecome", "suspend_send"],
];

/// `text` with a line left out or repeated, or with a word replaced; and what was done.
pub(crate) fn typo(text: &str, random: &mut Random) -> Option<(String, String)> {
    let mut lines = Vec::from_iter(text.lines().map(String::from));
    let at = random.below(lines.len().max(1));
    let old = lines.get(at)?.clone();
    if old.ends_with([';', ',']) && random.once_in(3) {
        lines[at] = old.repeat(2 * random.below(2));
    } else {
        let word = *pick(&words(&old), random)?;
        let is_capital = |word: &str| word.starts_with(char::is_uppercase);
        let others = match ALIKE.iter().find(|alike| alike.contains(&word)) {
            Some(alike) => alike.to_vec(),
            None => {
                words(text).into_iter().filter(|own| is_capital(own) == is_capital(word)).collect()
            }
        };
        let start = word.as_ptr().addr() - old.as_ptr().addr();
        lines[at].replace_range(start..start + word.len(), pick(&others, random)?);
    }
    let change = format!("`{}` for line {}", lines[at].trim(), at + 1);
    (lines[at] != old).then(|| (lines.join("\n"), change))
}

fn words(text: &str) -> Vec<&str> {
    const KEYWORDS: [&str; 9] =
        ["def", "else", "fun", "handler", "if", "let", "main", "rec", "use"];
    let is_word =
        |word: &&str| !word.is_empty() && !KEYWORDS.contains(word) && !word.ends_with('>');
    let pieces =
        text.split([' ', '\n', '(', ')', '{', '}', '[', ']', ',', ';', '.', '@', '/', ':']);
    pieces.filter(is_word).filter(|&word| word != "=").collect()
}

fn pick<'w, T>(items: &'w [T], random: &mut Random) -> Option<&'w T> {
    items.get(random.below(items.len().max(1)))
}
