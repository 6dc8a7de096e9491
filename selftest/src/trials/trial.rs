//! The experiments, and which of them are made on which program.

use maty_generators::Random;
use maty_syntax::mix;

use crate::mutation::Mutation;

/// Where a program comes from, which says what can be expected of it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Family {
    /// It is well typed, so the theorems hold of it.
    Sound,
    /// It may have a protocol that is not compliant, a false assertion or an endless loop.
    Flawed,
    /// It is well typed and made of races, and its assertions and properties may be false.
    Racing,
    /// It only declares a protocol, which may be anything.
    Protocol,
    /// It is empty: the trials make their own subjects from the seed.
    Empty,
    /// It is one well-typed expression.
    Form,
    /// It is well typed and goes round for ever, and its liveness properties may be false.
    Cycling,
    /// It is one form of expression inside another.
    Nest,
    /// It is a small system with a few features together, and its assertions and properties may be false.
    System,
}

/// One experiment.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Trial {
    /// Explore it.
    Theorems,
    /// Explore it much further, and then by random walks.
    Large,
    /// Write its core and a state as JSON, and read them.
    Text,
    /// Explore it with a crash injected anywhere.
    Crash,
    /// Hold a random run against what its source should do.
    Run,
    /// Audit a search of it, or of a mutant.
    Audit(Option<Mutation>),
    /// Check the lemmas along a random run.
    Lemmas,
    /// Vary the judgements of its derivation.
    Judgements,
    /// Break the states of a random run.
    Configurations,
    /// Change a word of its source.
    Typo,
    /// Hold the explorer's graph against the rules, edge by edge.
    Graph,
    /// Hold what is found of it, or of a mutant, against the definitions.
    Verdicts(Option<Mutation>),
    /// Check a mutant, if the kernel accepts it.
    NearMiss(Mutation),
    /// Explore it or a mutant with one reduction off, and with or without a crash.
    Compare(Reduction, Option<Mutation>, bool),
    /// Decide its protocols by brute force too.
    Protocols,
    /// Project a global type.
    Projection,
    /// Check two files of the corpus.
    Corpus,
    /// Explore an example of the corpus, or an algorithm.
    Example,
    Algorithm,
    /// Take some walks whole, and in shards.
    Walks,
    /// Ask what an editor would be told of it.
    Survey,
    /// Explore a program that needs a known amount of some bound.
    Gauge,
    /// Spread a protocol over several files, and read it.
    Imports,
    /// Rename actors that are all alike.
    Web,
    /// Check and run a `match`.
    Patterns,
    /// Spell a protocol in each notation, and read it.
    Notations,
    /// Decide a large protocol whose answers are known.
    Shape,
    /// Verify the log of a random run, whole and spoilt.
    Verify,
    /// Read events in a logger's own format.
    Loggers,
    /// Check logged payloads, spelt and misspelt.
    Payloads,
    /// Verify the log of a server with many like clients.
    Crowds,
    /// Answer conformance cases rightly and wrongly.
    Answers,
    /// Audit the next triple of simple events.
    Alphabet,
    /// Check and run the next small `match`.
    Matrix,
    /// Judge the next block that goes wrong.
    Doubts,
    /// Accept one of its findings with a comment.
    Acceptance,
    /// Judge properties of a random automaton.
    Automaton,
    /// Search with the next ill-typed definition.
    Blame,
    /// Load the next programs that a rule of the manual bears on.
    Manual,
    /// Search a program that has no last state.
    Endless,
    /// Search the next small systems, briefly.
    Systems,
}

/// A way in which the explorer saves time.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Reduction {
    Events,
    Symmetry,
    PartialOrder,
}

impl Reduction {
    pub const ALL: &[Self] = &[Self::Events, Self::Symmetry, Self::PartialOrder];
}

/// How many runs and mutants a trial looks at.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Effort {
    /// One.
    Quick,
    /// Several runs and every mutant, among them the one of `Quick`. A failure then survives the
    /// shrinking of its program.
    Thorough,
}

impl Family {
    pub const ALL: &[Self] = &[
        Self::Sound,
        Self::Flawed,
        Self::Racing,
        Self::Protocol,
        Self::Empty,
        Self::Form,
        Self::Cycling,
        Self::Nest,
        Self::System,
    ];

    /// Whether its programs are well typed, but may break their own assertions and properties.
    pub fn may_break_its_claims(self) -> bool {
        matches!(self, Self::Racing | Self::Cycling | Self::System)
    }

    /// Each trial, with the number of cases in which it is made once: the dearer, the more.
    fn shares(self) -> Vec<(Trial, usize)> {
        match self {
            Self::Sound => vec![
                (Trial::Theorems, 1),
                (Trial::Run, 1),
                (Trial::Audit(None), 8),
                (Trial::Judgements, 4),
                (Trial::Typo, 4),
                (Trial::Configurations, 14),
                (Trial::Verdicts(None), 24),
                (Trial::Lemmas, 24),
                (Trial::Large, 8),
                (Trial::Text, 24),
                (Trial::Crash, 32),
                (Trial::Graph, 16),
                (Trial::Walks, 48),
                (Trial::Survey, 16),
                (Trial::Verify, 3),
            ],
            Self::Flawed => {
                vec![(Trial::Verdicts(None), 7), (Trial::Audit(None), 12), (Trial::Run, 24)]
            }
            Self::Racing => vec![
                (Trial::Audit(None), 3),
                (Trial::Verdicts(None), 6),
                (Trial::Acceptance, 12),
                (Trial::Typo, 4),
                (Trial::Judgements, 12),
                (Trial::Run, 12),
                (Trial::Text, 12),
                (Trial::Configurations, 48),
                (Trial::Verify, 12),
                (Trial::Theorems, 4),
            ],
            Self::Cycling => {
                vec![(Trial::Verdicts(None), 10), (Trial::Audit(None), 16), (Trial::Run, 64)]
            }
            Self::System => vec![
                (Trial::Verdicts(None), 2),
                (Trial::Run, 3),
                (Trial::Text, 3),
                (Trial::Acceptance, 8),
                (Trial::Graph, 6),
                (Trial::Walks, 4),
            ],
            Self::Form | Self::Nest => vec![
                (Trial::Run, 1),
                (Trial::Audit(None), 2),
                (Trial::Typo, 2),
                (Trial::Judgements, 8),
                (Trial::Survey, 4),
            ],
            Self::Protocol => vec![(Trial::Protocols, 2)],
            Self::Empty => vec![
                (Trial::Projection, 3),
                (Trial::Notations, 3),
                (Trial::Corpus, 4),
                (Trial::Gauge, 1),
                (Trial::Imports, 12),
                (Trial::Web, 4),
                (Trial::Shape, 16),
                (Trial::Patterns, 8),
                (Trial::Example, 32),
                (Trial::Algorithm, 96),
                (Trial::Loggers, 2),
                (Trial::Payloads, 4),
                (Trial::Crowds, 20),
                (Trial::Answers, 32),
                (Trial::Alphabet, 2),
                (Trial::Matrix, 2),
                (Trial::Doubts, 1),
                (Trial::Automaton, 2),
                (Trial::Blame, 2),
                (Trial::Manual, 1),
                (Trial::Endless, 3),
                (Trial::Systems, 1),
            ],
        }
    }

    /// The trials of the case with this seed. If there are none, the case has no such program.
    pub fn sample(self, seed: u64) -> Vec<Trial> {
        let random = &mut Random::new(!seed ^ (self as u64) << 60);
        // Each run of so many cases has the trial once, so even a short campaign gives it its share.
        let is_due = |&(at, (_, once_in)): &(u64, (Trial, usize))| {
            let run = mix(seed / once_in as u64) ^ at << 8 ^ self as u64;
            Random::new(run).below(once_in) as u64 == seed % once_in as u64
        };
        let drawn = (0..).zip(self.shares()).filter(is_due).map(|(_, share)| share);
        let mut trials = Vec::from_iter(drawn.map(|share| share.0));
        let (reduction, mutation) = (random.one_of(Reduction::ALL), random.one_of(Mutation::ALL));
        let (mutated, crash) = (random.once_in(2).then_some(mutation), random.once_in(4));
        match self {
            Self::Sound => {
                trials.push(Trial::NearMiss(mutation));
                trials.extend(random.once_in(2).then_some(Trial::NearMiss(Mutation::Data)));
                trials.extend(random.once_in(12).then_some(Trial::Verdicts(Some(mutation))));
                trials.extend(random.once_in(32).then_some(Trial::Audit(Some(mutation))));
                trials.extend(
                    random.once_in(24).then_some(Trial::Compare(reduction, mutated, crash)),
                );
            }
            Self::Flawed | Self::Racing | Self::Cycling | Self::System
                if !trials.is_empty() && random.once_in(10) =>
            {
                trials.push(Trial::Compare(reduction, None, crash));
            }
            Self::Form => trials.push(Trial::NearMiss(Mutation::Data)),
            _ => {}
        }
        trials
    }

    /// How often `trial` was made before the case with this seed, for one that goes through a list.
    pub fn turn(self, trial: Trial, seed: u64) -> u64 {
        let share = self.shares().into_iter().find(|share| share.0 == trial);
        seed / share.map_or(1, |share| share.1 as u64)
    }

    /// Every trial, but of the searches of mutants, which are slow, only those that are `wanted`.
    pub fn all(self, wanted: impl Fn(Trial) -> bool) -> Vec<Trial> {
        let mut trials = Vec::from_iter(self.shares().into_iter().map(|share| share.0));
        let compare = |mutation| {
            let both = move |&own| [false, true].map(|crash| Trial::Compare(own, mutation, crash));
            Reduction::ALL.iter().flat_map(both)
        };
        if matches!(self, Self::Sound | Self::Flawed) || self.may_break_its_claims() {
            trials.extend(compare(None));
        }
        for &mutation in Mutation::ALL.iter().filter(|_| matches!(self, Self::Sound | Self::Form)) {
            trials.push(Trial::NearMiss(mutation));
            let slow = compare(Some(mutation))
                .chain([Trial::Verdicts, Trial::Audit].map(|own| own(Some(mutation))));
            trials.extend(slow.filter(|&trial| wanted(trial)));
        }
        trials
    }
}
