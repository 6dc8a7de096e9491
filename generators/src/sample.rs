//! A generated value, and how it shrinks.

use std::collections::{HashSet, VecDeque};
use std::fmt::{self, Display};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;

use maty_syntax::fingerprint;
use proptest::strategy::ValueTree;

use crate::choices::{Choices, Random, Tape};

/// A generated value with the choices behind it. It is also its own `proptest` value tree.
#[derive(Clone)]
pub struct Sample<T> {
    make: Arc<dyn Fn(&mut Choices) -> T + Send + Sync>,
    best: Made<T>,
    /// The simplification that is on trial.
    candidate: Option<Made<T>>,
    /// The number of the next edit to try, and whether any has helped since the first.
    next_edit: usize,
    improved: bool,
    /// Whether to raise choices too, which seldom shortens a value and so is tried last.
    raising: bool,
    /// A hash of the text of each value that has been on trial.
    tried: HashSet<u64>,
}

#[derive(Clone)]
struct Made<T> {
    value: T,
    tape: Tape,
}

impl<T: Display> Made<T> {
    fn new(make: &dyn Fn(&mut Choices) -> T, mut choices: Choices) -> Self {
        Self { value: make(&mut choices), tape: choices.into_record() }
    }

    /// Its size, and a hash of its text.
    fn measure(&self) -> ((usize, usize, u64), u64) {
        let text = self.value.to_string();
        ((text.lines().count(), text.len(), self.tape.weight()), fingerprint(&text))
    }
}

impl<T: Display> Sample<T> {
    /// What `make` gives for the choices of `seed`.
    pub fn new(seed: u64, make: impl Fn(&mut Choices) -> T + Send + Sync + 'static) -> Self {
        Self::of(Arc::new(make), Choices::seeded(seed))
    }

    fn of(make: Arc<dyn Fn(&mut Choices) -> T + Send + Sync>, choices: Choices) -> Self {
        let best = Made::new(&*make, choices);
        let (next_edit, improved, raising, tried) = Default::default();
        Self { make, best, candidate: None, next_edit, improved, raising, tried }
    }

    /// A value like this one, with one part made afresh.
    pub fn varied(&self, random: &mut Random) -> Self {
        Self::of(self.make.clone(), Choices::varying(self.best.tape.clone(), random))
    }

    /// The value.
    pub fn value(&self) -> &T {
        &self.candidate.as_ref().unwrap_or(&self.best).value
    }

    /// The value, without the means to shrink it.
    pub fn into_value(self) -> T {
        self.candidate.unwrap_or(self.best).value
    }

    /// The smallest value found that `fails`, as this one does. Every value that is tried comes
    /// from the same generator, and prints no longer than the last that failed.
    pub fn shrink(mut self, mut fails: impl FnMut(&T) -> bool) -> T {
        while self.propose() {
            let same = self.value().to_string() == self.best.value.to_string();
            if same || fails(self.value()) {
                self.accept();
            }
        }
        self.into_value()
    }

    fn accept(&mut self) {
        if let Some(candidate) = self.candidate.take() {
            // What took the place of the edited part has the same edit number.
            (self.best, self.improved) = (candidate, true);
            self.next_edit -= 1;
        }
    }

    /// Puts the next smaller value on trial, unless a whole round of edits has found none.
    fn propose(&mut self) -> bool {
        self.candidate = None;
        let (size, text) = self.best.measure();
        loop {
            let edits = edits(&self.best.tape, self.raising);
            while let Some(edit) = edits.get(self.next_edit) {
                self.next_edit += 1;
                let choices = Choices::replaying(edit.apply(&self.best.tape));
                // Generators rely on the model, so a bug there can make one panic. The failure that
                // is being shrunk must outlive that.
                let make = AssertUnwindSafe(|| Made::new(&*self.make, choices));
                let Ok(made) = catch_unwind(make) else { continue };
                if made.tape == self.best.tape {
                    continue;
                }
                // The same text from a simpler tape may open the way to further edits.
                let (new_size, new_text) = made.measure();
                if new_size < size && (new_text == text || self.tried.insert(new_text)) {
                    self.candidate = Some(made);
                    return true;
                }
            }
            if self.raising && !self.improved {
                return false;
            }
            (self.raising, self.improved) = (!self.improved, false);
            self.next_edit = 0;
        }
    }
}

impl<T: Clone + Display + fmt::Debug> ValueTree for Sample<T> {
    type Value = T;

    fn current(&self) -> T {
        self.value().clone()
    }

    fn simplify(&mut self) -> bool {
        self.accept();
        self.propose()
    }

    fn complicate(&mut self) -> bool {
        self.candidate.is_some() && self.propose()
    }
}

impl<T: Display> fmt::Debug for Sample<T> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.value().fmt(out)
    }
}

/// A change to the part of a tape that `path` leads to.
struct Edit<'t> {
    path: Vec<usize>,
    change: Change<'t>,
}

enum Change<'t> {
    Remove(usize),
    Replace(usize, &'t Tape),
    Set(usize, u32),
}

impl Edit<'_> {
    fn apply(&self, tape: &Tape) -> Tape {
        let mut edited = tape.clone();
        let place = self.path.iter().fold(&mut edited, |place, &at| &mut place.parts[at].1);
        match self.change {
            Change::Remove(at) => _ = place.parts.remove(at),
            Change::Replace(at, part) => place.parts[at].1 = part.clone(),
            Change::Set(at, value) => place.draws[at] = value,
        }
        edited
    }
}

/// Every edit, outermost first, since those remove the most.
fn edits(tape: &Tape, raising: bool) -> Vec<Edit<'_>> {
    static EMPTY: Tape = Tape { topic: 0, draws: Vec::new(), parts: Vec::new() };
    let mut edits = Vec::new();
    let mut places = VecDeque::from([(Vec::new(), tape)]);
    while let Some((path, place)) = places.pop_front() {
        let mut add = |change| edits.push(Edit { path: path.clone(), change });
        for (at, (key, part)) in place.parts.iter().enumerate() {
            add(Change::Remove(at));
            if part.weight() > 0 {
                add(Change::Replace(at, &EMPTY));
                part.namesakes(key, &mut |inner| add(Change::Replace(at, inner)));
            }
            places.push_back(([&path[..], &[at]].concat(), part));
        }
        for (at, &value) in place.draws.iter().enumerate() {
            let others = if raising { value + 1..value + 3 } else { 0..value.min(4) };
            others.for_each(|other| add(Change::Set(at, other)));
        }
    }
    edits
}
