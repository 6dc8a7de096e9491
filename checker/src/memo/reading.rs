//! Reading a fragment off a packed state, in words that do not depend on the state's own names.

use super::fragment::{Fragment, Local, Need};
use crate::state::{Fact, Id, Packed, Shapes, Tag};

/// A fact is written as a word for its shape, and one for each of its [`Local`] names.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Word(u32);

/// The fragment read so far.
#[derive(Default)]
pub(crate) struct Reading {
    pub words: Vec<Word>,
    pub facts: Vec<Fact>,
    pub met: Vec<Need>,
    /// The state's name for each local one, and the inverse of that.
    pub ids: Vec<Id>,
    locals: Vec<Option<Local>>,
    /// For each token, the actor that held it when that was last looked up.
    holders: Vec<Id>,
}

/// How far a reading had got.
#[derive(Clone, Copy, Default)]
pub(crate) struct Bookmark {
    words: usize,
    facts: usize,
    ids: usize,
}

impl Reading {
    /// Begins afresh, with `facts`.
    #[inline]
    pub(crate) fn begin(&mut self, state: &Packed, facts: &[Fact]) {
        self.rewind(Bookmark::default());
        if self.locals.len() < state.ids().len() {
            self.locals.resize(state.ids().len(), None);
        }
        facts.iter().for_each(|&fact| self.add(state, fact));
    }

    #[inline]
    pub(crate) fn bookmark(&self) -> Bookmark {
        Bookmark { words: self.words.len(), facts: self.facts.len(), ids: self.ids.len() }
    }

    /// Goes back to a bookmark from before any need was met.
    #[inline]
    pub(crate) fn rewind(&mut self, to: Bookmark) {
        self.words.truncate(to.words);
        self.facts.truncate(to.facts);
        self.met.clear();
        self.ids[to.ids..].iter().for_each(|id| self.locals[id.index()] = None);
        self.ids.truncate(to.ids);
    }

    #[inline]
    fn add(&mut self, state: &Packed, fact: Fact) {
        self.facts.push(fact);
        self.words.push(Word(fact.shape.0));
        for &id in state.names(fact) {
            let local = self.locals[id.index()].get_or_insert_with(|| {
                self.ids.push(id);
                Local(self.ids.len() as u32 - 1)
            });
            self.words.push(Word(local.0));
        }
    }

    /// Adds those of `facts` that it does not have.
    #[inline]
    fn extend(&mut self, state: &Packed, facts: impl IntoIterator<Item = Fact>) {
        let old = self.facts.len();
        for fact in facts {
            if !self.facts[..old].contains(&fact) {
                self.add(state, fact);
            }
        }
    }

    /// Adds what the rules `need`.
    #[inline]
    pub(crate) fn read(&mut self, state: &Packed, need: Need) {
        self.met.push(need);
        let id = |name: Local| self.ids[name.index()];
        match need {
            Need::Component(name) => self.extend(state, state.component(id(name)).iter().copied()),
            Need::Head(p) => self.extend(state, state.head(id(p))),
            Need::Zapper(a) => {
                // A crashed actor has at most one other fact, which says that it will restart.
                let mut facts = state.component(id(a)).iter().copied().take(2);
                self.extend(state, facts.find(|fact| fact.tag == Tag::Zapper));
            }
            Need::Holder(token) => {
                let callback = self.callback(state, self.ids[token.index()]);
                let actor = callback.and_then(|callback| state.head(state.owner(callback)));
                self.extend(state, actor.into_iter().chain(callback));
            }
            Need::Everything => self.extend(state, state.facts()),
        }
    }

    /// The callback for `token`. One scan finds those of all tokens, since a crowd's are all asked for.
    fn callback(&mut self, state: &Packed, token: Id) -> Option<Fact> {
        let is_wanted = |fact: &Fact| fact.tag == Tag::Callback && state.subject(*fact) == token;
        let find = |holders: &[Id]| {
            let holder = holders.get(token.index()).filter(|a| a.index() < state.ids().len())?;
            state.component(*holder).iter().copied().find(is_wanted)
        };
        find(&self.holders).or_else(|| {
            self.holders.resize(state.ids().len(), token);
            for callback in state.facts().filter(|fact| fact.tag == Tag::Callback) {
                self.holders[state.subject(callback).index()] = state.owner(callback);
            }
            find(&self.holders)
        })
    }

    /// What has been read, as a plain state.
    pub(crate) fn fragment(&self, state: &Packed, shapes: &Shapes) -> Fragment {
        let fill = |&fact: &Fact| {
            let locals = state.names(fact).iter().filter_map(|id| self.locals[id.index()]);
            let shape = shapes.get(fact.shape);
            (fact.shape, locals.enumerate().map(|(at, local)| shape.name(at, local.0)).collect())
        };
        Fragment::new(self.facts.iter().map(fill).collect(), &self.met, shapes)
    }
}
