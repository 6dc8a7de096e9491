//! The random choices behind a generated value, recorded as a tree so that they can be shrunk.
//!
//! Every [`Tape`] gives a valid value: a choice that is missing or out of range becomes the first
//! option, which is the simplest. So a shrunk program is well typed for the reason that any is.

use std::hash::Hash;

use maty_syntax::{fingerprint, mix};

/// The choices of one part of a value: its own, and those of each named part inside it. An edit to
/// one part leaves the others as they were.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Tape {
    /// A hash of what the part was made for, such as a session type.
    pub topic: u64,
    pub draws: Vec<u32>,
    pub parts: Vec<(&'static str, Tape)>,
}

impl Tape {
    /// Removes the script for the next part called `key`. When a protocol has shrunk, the code for
    /// a session type is further on or further in, so the part with the same topic is preferred.
    fn take(&mut self, key: &str, topic: u64) -> Option<Self> {
        let same = self.parts.iter().position(|part| part.0 == key && part.1.topic == topic);
        let at = same.or_else(|| self.parts.iter().position(|part| part.0 == key))?;
        let (next, mut inner) = (self.parts.remove(at).1, None);
        if same.is_none() {
            next.namesakes(key, &mut |part| {
                inner = inner.or((part.topic == topic).then_some(part))
            });
        }
        Some(inner.cloned().unwrap_or(next))
    }

    /// Visits the parts called `key` at any depth, outermost first.
    pub fn namesakes<'t>(&'t self, key: &str, visit: &mut dyn FnMut(&'t Self)) {
        for (own, part) in &self.parts {
            if *own == key {
                visit(part);
            }
            part.namesakes(key, visit);
        }
    }

    /// The number of parts in it, at any depth.
    pub fn size(&self) -> usize {
        self.parts.iter().map(|(_, part)| 1 + part.size()).sum()
    }

    /// A measure that every simplification lowers.
    pub fn weight(&self) -> u64 {
        let own: u64 = self.draws.iter().copied().map(u64::from).sum();
        own + self.parts.iter().map(|(_, part)| 1 + part.weight()).sum::<u64>()
    }
}

/// A seeded stream of numbers (SplitMix64), which is the same on every platform and in every release.
#[derive(Clone, Debug)]
pub struct Random(u64);

impl Random {
    /// The stream of `seed`.
    pub fn new(seed: u64) -> Self {
        Self(mix(seed))
    }

    /// A number below `count`, which is not 0.
    pub fn below(&mut self, count: usize) -> usize {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        (mix(self.0) % count as u64) as usize
    }

    /// One of `items`, which is not empty.
    pub fn one_of<T: Copy>(&mut self, items: &[T]) -> T {
        items[self.below(items.len())]
    }

    /// True once in `times`.
    pub fn once_in(&mut self, times: usize) -> bool {
        self.below(times) == 0
    }

    /// Puts `items` in a random order.
    pub fn shuffle<T>(&mut self, items: &mut [T]) {
        (1..items.len()).for_each(|at| items.swap(at, self.below(at + 1)));
    }
}

/// A source of choices, fresh or replayed, that records what it gives.
#[derive(Debug, Default)]
pub struct Choices {
    random: Option<Random>,
    /// What is replayed of the present part. Its parts are removed as they are entered.
    script: Tape,
    record: Tape,
    /// While a script is varied: how many parts come before the one that is made afresh, and the
    /// seed of that one and of any that the script lacks.
    variation: Option<(usize, u64)>,
}

impl Choices {
    /// Fresh choices, which depend only on `seed`.
    pub fn seeded(seed: u64) -> Self {
        Self { random: Some(Random::new(seed)), ..Self::default() }
    }

    pub(crate) fn replaying(script: Tape) -> Self {
        Self { script, ..Self::default() }
    }

    /// Replays `script`, but for one part.
    pub(crate) fn varying(script: Tape, random: &mut Random) -> Self {
        let variation = Some((random.below(script.size().max(1)), random.below(1 << 30) as u64));
        Self { script, variation, ..Self::default() }
    }

    pub(crate) fn into_record(self) -> Tape {
        self.record
    }

    fn draw(
        &mut self,
        fresh: impl FnOnce(&mut Random) -> usize,
        repair: impl FnOnce(usize) -> usize,
    ) -> usize {
        let scripted = self.script.draws.get(self.record.draws.len()).copied().unwrap_or(0);
        let value = self.random.as_mut().map_or_else(|| repair(scripted as usize), fresh);
        self.record.draws.push(value as u32);
        value
    }

    /// A number below `count`, which is not 0.
    pub fn below(&mut self, count: usize) -> usize {
        self.draw(|random| random.below(count), |value| value % count)
    }

    /// One of `items`, which is not empty.
    pub fn one_of<T: Clone>(&mut self, items: &[T]) -> T {
        items[self.below(items.len())].clone()
    }

    /// One of the `options`, in proportion to its weight. Some weight is not 0.
    pub fn pick<T: Copy>(&mut self, options: &[(usize, T)]) -> T {
        let fresh = |random: &mut Random| {
            let mut left = random.below(options.iter().map(|option| option.0).sum());
            let passed =
                |option: &&(usize, T)| left.checked_sub(option.0).map(|it| left = it).is_some();
            options.iter().take_while(passed).count()
        };
        let repair = |index: usize| match options.get(index) {
            Some(&(1.., _)) => index,
            _ => options.iter().take_while(|option| option.0 == 0).count(),
        };
        options[self.draw(fresh, repair)].1
    }

    /// True `percent` times in a hundred.
    pub fn chance(&mut self, percent: usize) -> bool {
        self.pick(&[(100 - percent, false), (percent, true)])
    }

    /// Whether there is one more optional part called `key`, which the caller must then enter.
    fn has(&mut self, key: &'static str, percent: usize) -> bool {
        match &mut self.random {
            Some(random) => random.below(100) < percent,
            None => self.script.parts.iter().any(|part| part.0 == key),
        }
    }
}

/// Something that makes choices, and can group them into parts.
pub(crate) trait Chooser: Sized {
    fn choices(&mut self) -> &mut Choices;

    /// Makes a part called `key`. Parts with one name are replayed in order.
    fn part<T>(&mut self, key: &'static str, make: impl FnOnce(&mut Self) -> T) -> T {
        self.part_for(key, &(), make)
    }

    /// Makes a part whose choices are about `topic`.
    fn part_for<T>(
        &mut self,
        key: &'static str,
        topic: &impl Hash,
        make: impl FnOnce(&mut Self) -> T,
    ) -> T {
        let (choices, topic) = (self.choices(), fingerprint(topic));
        let inner = choices.script.take(key, topic);
        let mut is_afresh = false;
        if let Some((before, seed)) =
            choices.variation.as_mut().filter(|_| choices.random.is_none())
        {
            is_afresh = *before == 0 || inner.is_none();
            (*before, *seed) = (before.wrapping_sub(1), *seed + 1);
            choices.random = is_afresh.then(|| Random::new(*seed));
        }
        let script = std::mem::replace(&mut choices.script, inner.unwrap_or_default());
        let record = std::mem::replace(&mut choices.record, Tape { topic, ..Tape::default() });
        let made = make(self);
        let choices = self.choices();
        choices.script = script;
        choices.random.take_if(|_| is_afresh);
        let inner = std::mem::replace(&mut choices.record, record);
        choices.record.parts.push((key, inner));
        made
    }

    /// Makes a part `percent` times in a hundred. Shrinking can remove it.
    fn maybe<T>(
        &mut self,
        key: &'static str,
        percent: usize,
        make: impl FnOnce(&mut Self) -> T,
    ) -> Option<T> {
        self.choices().has(key, percent).then(|| self.part(key, make))
    }

    /// Makes one part after another, each with the next of `percents` as its chance.
    fn several<T>(
        &mut self,
        key: &'static str,
        percents: &[usize],
        mut make: impl FnMut(&mut Self) -> T,
    ) -> Vec<T> {
        percents.iter().map_while(|&percent| self.maybe(key, percent, &mut make)).collect()
    }
}

impl Chooser for Choices {
    fn choices(&mut self) -> &mut Choices {
        self
    }
}
