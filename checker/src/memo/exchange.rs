//! Where threads leave their answers for each other, so that the rules run once on each fragment.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use maty_semantics::Redex;
use maty_syntax::Threshold;
use rustc_hash::FxHashMap;

use super::fragment::{Need, Purpose};
use super::outcome::Reduction;
use super::reading::Word;

/// An exchange with more words than this in its questions starts afresh.
const CAPACITY: Threshold = Threshold::new(1 << 22, 16);

/// A redex of a fragment.
#[derive(PartialEq, Eq, Hash)]
pub(crate) struct Question {
    pub words: Box<[Word]>,
    pub met: Box<[Need]>,
    pub purpose: Purpose,
    pub redex: Redex,
}

#[derive(Default)]
pub(crate) struct Exchange(Mutex<Answers>);

#[derive(Default)]
struct Answers {
    known: FxHashMap<Question, Arc<Reduction>>,
    words: usize,
}

impl Exchange {
    pub(crate) fn get(&self, question: &Question) -> Option<Arc<Reduction>> {
        self.lock().known.get(question).cloned()
    }

    pub(crate) fn put(&self, question: Question, answer: Arc<Reduction>) {
        let mut answers = self.lock();
        if answers.words > CAPACITY.get() {
            *answers = Answers::default();
        }
        answers.words += question.words.len();
        answers.known.insert(question, answer);
    }

    fn lock(&self) -> MutexGuard<'_, Answers> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
