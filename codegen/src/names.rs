//! Rust identifiers from the names in a protocol, which may be anything.

use rustc_hash::{FxHashMap, FxHashSet};
use unicode_ident::{is_xid_continue, is_xid_start};

const KEYWORDS: &str = "Self abstract as async await become box break const continue crate do dyn \
    else enum extern false final fn for gen if impl in let loop macro match mod move mut override \
    priv pub ref return self static struct super trait true try type typeof unsafe unsized use \
    virtual where while yield";

/// What generated code means by these names, so nothing of the user's may hide them.
pub const TYPES: &str = "Box Default Err None Ok Option Result Some String Vec";
pub const MODULES: &str = "bool core data i8 i16 i32 i64 raw rt std str u8 u16 u32";

/// The words of a name: `IDRequest2` has `ID` and `Request2`.
fn words(name: &str) -> Vec<String> {
    let mut words = Vec::new();
    for part in name.split(|own: char| own == '_' || !is_xid_continue(own)) {
        let letters: Vec<char> = part.chars().collect();
        for (at, &letter) in letters.iter().enumerate() {
            let ends_capitals = || letters.get(at + 1).is_some_and(|next| next.is_lowercase());
            if at == 0
                || (letter.is_uppercase() && (!letters[at - 1].is_uppercase() || ends_capitals()))
            {
                words.push(String::new());
            }
            words.last_mut().into_iter().for_each(|word| word.extend(letter.to_lowercase()));
        }
    }
    words
}

/// `name` in upper camel case, as part of an identifier. It may be empty or begin with a digit.
pub fn camel(name: &str) -> String {
    let capitalise = |word: &String| -> String {
        let mut letters = word.chars();
        letters.next().into_iter().flat_map(char::to_uppercase).chain(letters).collect()
    };
    words(name).iter().map(capitalise).collect()
}

/// `name` in snake case, as part of an identifier.
pub fn snake(name: &str) -> String {
    words(name).join("_")
}

/// A name for a type or a case. One that cannot begin with a capital begins with `noun`.
pub fn type_name(name: &str, noun: &str) -> String {
    let name = camel(name);
    let is_capital = |first: char| first.is_uppercase() && is_xid_start(first);
    if name.starts_with(is_capital) { name } else { format!("{noun}{name}") }
}

/// A name for a module, a field or a parameter. One that has no letter to begin with gets `noun`.
pub fn value_name(name: &str, noun: &str) -> String {
    let name = snake(name);
    if name.starts_with(is_xid_start) { name } else { format!("{noun}{name}") }
}

pub fn is_absolute_path(path: &str) -> bool {
    let is_word = |(at, word): (usize, &str)| {
        let is_keyword = KEYWORDS.split(' ').any(|keyword| keyword == word);
        word.starts_with(|first| first == '_' || is_xid_start(first))
            && word.chars().all(is_xid_continue)
            && (!is_keyword || (at, word) == (0, "crate"))
    };
    path.strip_prefix("::").unwrap_or(path).split("::").enumerate().all(is_word)
}

/// The identifiers that are taken in one place.
pub struct Scope {
    taken: FxHashSet<String>,
    /// The last number that was put after each name.
    counts: FxHashMap<String, usize>,
}

impl Scope {
    /// A scope without the keywords, nor the words of `reserved`.
    pub fn new(reserved: &str) -> Self {
        let taken = KEYWORDS.split(' ').chain(reserved.split(' ')).map(String::from).collect();
        Self { taken, counts: FxHashMap::default() }
    }

    /// Takes `name` if it is free, or else `name` with `suffix`, or else with a number.
    pub fn claim(&mut self, name: &str, suffix: &str) -> String {
        let count = self.counts.entry(name.into()).or_insert(1);
        let gap =
            if name.starts_with(char::is_uppercase) || name.ends_with('_') { "" } else { "_" };
        let numbered = std::iter::repeat_with(|| {
            *count += 1;
            format!("{name}{gap}{count}")
        });
        let mut candidates = [name.into(), format!("{name}{suffix}")].into_iter().chain(numbered);
        candidates.find(|candidate| self.taken.insert(candidate.clone())).unwrap_or_default()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_change_case_by_words() {
        for (name, as_type, as_value) in [
            ("IDRequest", "IdRequest", "id_request"),
            ("getItemID", "GetItemId", "get_item_id"),
            ("out_of_stock", "OutOfStock", "out_of_stock"),
            ("_250d", "Role250d", "role250d"),
            ("", "Role", "role"),
            ("größe", "Größe", "größe"),
            ("客户", "Role客户", "客户"),
        ] {
            assert_eq!(
                (&*type_name(name, "Role"), &*value_name(name, "role")),
                (as_type, as_value)
            );
        }
    }

    #[test]
    fn a_scope_gives_each_name_once() {
        let mut scope = Scope::new("rt");
        let claimed =
            ["type", "type", "rt", "a", "a_2", "a", "a"].map(|name| scope.claim(name, "_"));
        assert_eq!(claimed, ["type_", "type_2", "rt_", "a", "a_2", "a_", "a_3"]);
    }
}
