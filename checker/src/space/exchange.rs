//! Where threads leave their answers for each other, so that the rules run once on each fragment.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use maty_semantics::Redex;
use rustc_hash::FxHashMap;

use super::fragment::Need;
use super::outcome::Reduction;
use super::reading::Word;
use super::reduce::Purpose;

/// An exchange with more words than this in its questions starts afresh.
const CAPACITY: usize = 1 << 22;

/// A redex of a fragment.
#[derive(PartialEq, Eq, Hash)]
pub(super) struct Question {
    pub words: Box<[Word]>,
    pub met: Box<[Need]>,
    pub purpose: Purpose,
    pub redex: Redex,
}

#[derive(Default)]
pub(super) struct Exchange(Mutex<Answers>);

#[derive(Default)]
struct Answers {
    known: FxHashMap<Question, Arc<Reduction>>,
    words: usize,
}

impl Exchange {
    pub(super) fn get(&self, question: &Question) -> Option<Arc<Reduction>> {
        self.lock().known.get(question).cloned()
    }

    pub(super) fn put(&self, question: Question, answer: Arc<Reduction>) {
        let mut answers = self.lock();
        if answers.words > CAPACITY {
            *answers = Answers::default();
        }
        answers.words += question.words.len();
        answers.known.insert(question, answer);
    }

    fn lock(&self) -> MutexGuard<'_, Answers> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
