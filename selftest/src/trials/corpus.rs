//! The corpus, whose answers were worked out apart from the model. It has what no generator writes:
//! systems that mean something, at the sizes that their constants give.

use std::sync::LazyLock;

use maty_checker::{Bound, Exploration, Lint, Options, Status};
use maty_corpus::{Algorithm, Constants, ProtocolFile, Rejected, normalise};
use maty_generators::Random;
use maty_lts::{Bounds, SessionEnv, compliance, crash_robust, live, read_protocols};
use maty_syntax::Source;
use maty_syntax::json::data;

use super::check::{Check, Checked, ensure};
use super::evidence::Evidence;
use super::source;
use super::tally::Tally;
use super::trial::Reduction;
use crate::load::constant;

static REJECTED: LazyLock<Vec<Rejected>> = LazyLock::new(maty_corpus::rejected);
static PROTOCOLS: LazyLock<Vec<ProtocolFile>> = LazyLock::new(maty_corpus::protocols);
static ALGORITHMS: LazyLock<Vec<Algorithm>> = LazyLock::new(maty_corpus::algorithms);

/// A system with more states is left to the corpus's own tests. With a reduction off, most states
/// are made of parts that have been met, and cost little.
const MAX_STATES: usize = 1_000;
const MAX_UNREDUCED: usize = 12_000;
/// No system of the corpus has so many messages waiting. One that a wrong rule makes send for ever
/// must fail soon, and not hold up the campaign.
const MAX_MESSAGES: usize = 200;

/// The item that is numbered `turn`, counting round and round.
fn nth<T>(items: &[T], turn: u64) -> &T {
    &items[(turn % items.len() as u64) as usize]
}

/// An ill-typed program and a protocol file get their known verdicts.
pub(super) fn verdicts(turn: u64, random: &mut Random, tally: &mut Tally) -> Checked {
    let Rejected { file, rule, .. } = *nth(&REJECTED, turn);
    let source = Source::new(file.name, file.text);
    let found = match maty_typing::load(&source, &[], Bounds::default()) {
        Ok(loaded) => loaded.errors.first().and_then(|error| error.rule),
        Err(error) => error.rule,
    };
    ensure(found == Some(rule), Check::Corpus, || {
        format!("{} breaks {rule}, but the first error is by {found:?}", file.name)
    })?;
    source::with_typo(&source, random, tally)?;

    let ProtocolFile { file, verdict, crash_robust: robust, live: is_live, .. } =
        nth(&PROTOCOLS, turn);
    let declared = read_protocols(&Source::new(file.name, file.text)).ok();
    let found =
        declared.and_then(|mut all| all.drain(..).next()).map(|first| match first.protocol {
            Ok(own) => {
                let bounds = Bounds::default();
                let verdict =
                    compliance(&SessionEnv::initial(own), &first.guarantees, bounds).verdict();
                (
                    verdict,
                    crash_robust(own, &first.guarantees, bounds),
                    live(own, &first.guarantees, bounds),
                )
            }
            Err(_) => ("ill-formed", None, None),
        });
    tally.add("files of the corpus", 2);
    let expected = (verdict.as_str(), *robust, *is_live);
    ensure(found == Some(expected), Check::Corpus, || {
        format!("{} should give {expected:?}, but gives {found:?}", file.name)
    })
}

/// An example has its known outcomes at each size, even with reductions off.
pub(super) fn example(turn: u64, random: &mut Random, tally: &mut Tally) -> Checked {
    let example = nth(maty_corpus::examples(), turn);
    let mut options = options(example.crashes, MAX_UNREDUCED);
    let any = example.other_sizes.get(random.below(example.other_sizes.len() + 1)).cloned();
    let any = any.unwrap_or_else(|| example.size());
    let (size, off): (_, &[Reduction]) = match random.below(6) {
        0 => (example.small(), &[Reduction::PartialOrder, Reduction::Symmetry]),
        1 => (example.small(), &[Reduction::Events]),
        2 | 3 => (any, &[Reduction::PartialOrder]),
        _ => (any, &[]),
    };
    off.iter().for_each(|reduction| _ = reduction.turn_off(&mut options));
    let found = search(&example.source(), &size.constants, &options, tally)?;
    let outcomes = found.outcomes.iter().map(|own| own.iter().flatten().map(data).collect());
    let (outcomes, known) = (normalise(&Vec::from_iter(outcomes)), normalise(&size.outcomes));
    let broken = Vec::from_iter(found.violations.iter().map(|own| own.title().to_owned()));
    let mut errata = found.violations.iter().map(|own| own.erratum.map(|own| own.name()));
    let is_right = outcomes.iter().all(|own| known.contains(own))
        && broken.iter().all(|own| example.expected.violated.contains(own))
        && errata.all(|erratum| erratum == example.expected.erratum.as_deref())
        && (!found.bounds.is_empty() || (outcomes, &broken) == (known, &example.expected.violated));
    ensure(is_right, Check::Corpus, || {
        let (name, constants) = (example.name, &size.constants);
        format!("without the reductions {off:?}, {name} goes wrong with {constants:?}")
    })
}

/// An algorithm breaks just the properties that it should.
pub(super) fn algorithm(turn: u64, tally: &mut Tally) -> Checked {
    let algorithm @ Algorithm { name, variants, .. } = nth(&ALGORITHMS, turn);
    let (text, variant) = (algorithm.program().text, nth(variants, turn / ALGORITHMS.len() as u64));
    let mut options = options(0, MAX_STATES);
    options
        .crashes_of
        .extend(variant.crashes.iter().map(|(kind, &most)| (kind.as_str().into(), most)));
    let found = search(text, &variant.constants, &options, tally)?;
    let is_right = |title: &str, status: Status| match status {
        Status::Bounded => !found.bounds.is_empty(),
        _ if variant.violated.iter().any(|own| own == title) => status == Status::Violated,
        _ => status == Status::Holds,
    };
    let is_right = found.declared.iter().all(|own| is_right(own.name.as_str(), own.status))
        && found.properties.iter().all(|(own, &status)| is_right(own.name(), status));
    ensure(is_right, Check::Corpus, || {
        format!("{name} does not give what it should with {:?}", variant.constants)
    })
}

fn options(crashes: u32, states: usize) -> Options {
    let mut options = Options::default();
    (options.threads, options.crashes, options.allow) = (1, crashes, Lint::ALL.to_vec());
    (options.bounds.max_states, options.bounds.max_memory) = (states, usize::MAX);
    options.bounds.max_messages = MAX_MESSAGES;
    options
}

fn search(
    text: &str,
    constants: &Constants,
    options: &Options,
    tally: &mut Tally,
) -> Checked<Exploration> {
    let constants = constants.iter().map(|(name, value)| constant(name, &value.to_string()));
    let program = source::well_typed_with(text, &Vec::from_iter(constants))?;
    let found = tally.explored(&program, options);
    ensure(!found.bounds.contains(&Bound::Messages(MAX_MESSAGES)), Check::Corpus, || {
        format!("over {MAX_MESSAGES} messages wait in this system of the corpus:\n{text}")
    })?;
    tally.note(if found.bounds.is_empty() {
        "systems of the corpus, whole"
    } else {
        "systems of the corpus, in part"
    });
    let evidence = Evidence { program: &program, decls: &[], options };
    evidence.check(&found.violations, &found.declared, &[]).map(|()| found)
}
