//! Names that Maty accepts, for those that other formats allow.

use rustc_hash::{FxHashMap, FxHashSet};

/// The names that no declaration may have.
pub(crate) const BUILT_IN: &[&str] = &["Unit", "Bool", "Int", "String", "Pid"];

/// The name that a program knows a role by, unless another role already has that name.
///
/// ```
/// assert_eq!(["client", "Shop", "0"].map(maty_lts::capitalised), ["Client", "Shop", "R0"]);
/// ```
pub fn capitalised(name: &str) -> String {
    legal(name, 'R')
}

/// One name space. Maty's roles, types and protocols begin with a capital.
#[derive(Default)]
pub(crate) struct Identifiers {
    taken: FxHashSet<String>,
    renamed: FxHashMap<&'static str, String>,
    /// `old` as `new`, for each name that had to change.
    pub(crate) changes: Vec<String>,
}

impl Identifiers {
    /// Keeps those of `names` that are legal and not `reserved`, and renames the others.
    pub(crate) fn new(mut names: Vec<&'static str>, reserved: &[&str], initial: char) -> Self {
        let mut own = Self::default();
        own.taken.extend(reserved.iter().map(|&name| name.to_owned()));
        names.sort_unstable();
        names.dedup();
        names.retain(|&name| legal(name, initial) != name || !own.taken.insert(name.to_owned()));
        for name in names {
            let new = own.fresh(&legal(name, initial));
            own.changes.push(format!("{} as {new}", name.escape_debug()));
            own.renamed.insert(name, new);
        }
        own
    }

    pub(crate) fn get<'a>(&'a self, name: &'a str) -> &'a str {
        self.renamed.get(name).map_or(name, String::as_str)
    }

    /// Keeps [`fresh`](Self::fresh) from giving `name`.
    pub(crate) fn reserve(&mut self, name: &str) {
        self.taken.insert(name.to_owned());
    }

    /// `base`, with as many primes as make it new.
    pub(crate) fn unused(&self, base: &str) -> String {
        let mut name = base.to_owned();
        while self.taken.contains(&name) {
            name.push('\'');
        }
        name
    }

    /// An [`unused`](Self::unused) name, which is then taken.
    pub(crate) fn fresh(&mut self, base: &str) -> String {
        let name = self.unused(base);
        self.reserve(&name);
        name
    }
}

/// `name` as a capitalised word, after `initial` if it has no letter to begin with.
pub(crate) fn legal(name: &str, initial: char) -> String {
    let in_word = |c: char| if c.is_alphanumeric() || c == '\'' { c } else { '_' };
    let mut rest = name.chars().map(in_word).peekable();
    let capital = rest.next_if(|c| c.is_uppercase() || c.is_ascii_lowercase());
    std::iter::once(capital.map_or(initial, |c| c.to_ascii_uppercase())).chain(rest).collect()
}
