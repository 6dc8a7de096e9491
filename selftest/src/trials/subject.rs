//! One program under test, and the trials that are made on it.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use maty_checker::{Bound, Exploration, Property, Run, Violation};
use maty_generators::Random;
use maty_lts::{Compliance, SessionEnv, compliance};
use maty_semantics::Rule;
use maty_syntax::core::{Child, Program, TermKind};
use maty_syntax::surface::Decl;
use maty_syntax::{DiagnosticKind, Extension, Lowering, Source, surface};
use maty_typing::Kernel;

use super::bounds::options;
use super::check::{Check, Checked, Failure, ensure, guarded};
use super::evidence::Evidence;
use super::tally::Tally;
use super::trial::{Effort, Family, Trial};
use super::{
    acceptance, alphabet, audit, automata, blame, configurations, congruence, corpus, declared,
    differential, doubts, endless, gauges, graph, imports, judgements, lemmas, manual, notations,
    patterns, projection, protocols, runs, shapes, source, survey, systems, verdicts,
};
use crate::mutation::{Mutant, Mutation, Sites};
use crate::oracle::{self, Dice, Tested, answers, crowds, loggers, payloads};
use crate::reference::Claim;

/// The seeds of a thorough trial.
const SEEDS: u64 = 12;
/// The sentences of a grammar in one case. Each takes little time.
const PER_TURN: u64 = 8;
/// The most steps in a run, and in one that is likely to end by itself.
const RUN_LENGTH: usize = 200;
const LONG_RUN_LENGTH: usize = 3_000;
/// The most states of a search that may meet an erratum, which takes several sessions to show.
const WITH_ERRATA: usize = 128;
/// The most states of a large search, about the most steps, and the walks that follow if it is cut off.
const LARGE: usize = 1_500;
const LARGE_STEPS: usize = 60_000;
const WALKS: usize = 4;
const WALK_LENGTH: usize = 100;

/// What is tested on a program, besides its types.
#[derive(Clone, Debug)]
pub(crate) struct Plan {
    pub family: Family,
    pub trials: Vec<Trial>,
    pub effort: Effort,
    /// The seed of its runs and mutants.
    pub seed: u64,
    /// Whether a violation that an erratum explains is expected.
    pub errata: bool,
    /// A flag that ends the trials and their searches, after which their result means nothing.
    pub stop: Arc<AtomicBool>,
}

pub(crate) struct Subject<'a> {
    plan: &'a Plan,
    source: Source,
    written: surface::Program,
    pub program: Program,
    /// The largest search of it so far.
    pub exploration: Option<Exploration>,
    pub tally: Tally,
}

impl Plan {
    /// Tests `written`, which was parsed from `source` if there is one. `None` means that its
    /// protocols were not decided within the bounds.
    pub fn test<'a>(
        &'a self,
        written: &surface::Program,
        source: Option<&Source>,
    ) -> Checked<Option<Subject<'a>>> {
        let is_lowered = Random::new(self.seed.rotate_left(29)).once_in(2);
        if is_lowered { Lowering::Some(self.seed) } else { Lowering::None }.during(|| {
            let Some(mut subject) = guarded(|| Subject::new(written, source, self))? else {
                return Ok(None);
            };
            subject.tally.add("programs with some thresholds lowered", is_lowered.into());
            for &trial in self.trials.iter().take_while(|_| !self.stop.load(Relaxed)) {
                let blame = |failure| Failure { trial: Some(trial), ..failure };
                guarded(|| subject.attempt(trial)).map_err(blame)?;
            }
            Ok(Some(subject))
        })
    }
}

impl<'a> Subject<'a> {
    fn new(
        written: &surface::Program,
        source: Option<&Source>,
        plan: &'a Plan,
    ) -> Checked<Option<Self>> {
        let (printed, parsed) = source::printed(written)?;
        let (source, written) =
            source.map_or((printed, parsed), |own| (own.clone(), written.clone()));
        let bounds = options(false).bounds.compliance;
        let rejected = |error: &dyn ToString| Failure::new(Check::WellTyped, error.to_string());
        let loaded = maty_typing::check(&written, &source, &[], bounds);
        let loaded = loaded.map_err(|error| rejected(&error))?;
        let error = loaded.errors.iter().find(|error| error.kind != DiagnosticKind::Inconclusive);
        let program = loaded.program;
        if plan.family == Family::Flawed && offers_a_faulty_protocol(&program) {
            let is_refused = error.is_some() && Kernel::new(&program, bounds).program().is_err();
            ensure(is_refused, Check::NearMiss, || "it passes with a faulty protocol".into())?;
        } else if let Some(error) = error {
            return Err(rejected(error));
        } else if !loaded.errors.is_empty() {
            return Ok(None);
        }
        Ok(Some(Self {
            plan,
            source,
            written,
            program,
            exploration: None,
            tally: Tally { stop: plan.stop.clone(), ..Tally::default() },
        }))
    }

    fn explored(&mut self) -> &Exploration {
        let mut options = options(false);
        if self.plan.errata {
            options.bounds.max_states = WITH_ERRATA;
        }
        self.exploration.get_or_insert_with(|| self.tally.explored(&self.program, &options))
    }

    /// Whether a search of it has already found over `most` states.
    fn is_larger_than(&self, most: usize) -> bool {
        self.exploration.as_ref().is_some_and(|found| found.states > most)
    }

    /// The theorems hold of a sound program, as far as `violations` tell.
    fn theorems(&self, violations: &[Violation]) -> Checked {
        let is_expected = |violation: &&Violation| {
            // The assertions of a program of the corpus need not allow for a crash from outside.
            let is_struck = violation.trace.steps.iter().any(|step| step.rule == Rule::Crash);
            let is_its_own =
                violation.erratum.is_some() || violation.property >= Property::Assertions;
            self.plan.family == Family::Flawed
                || self.plan.family.may_break_its_claims() && is_its_own
                || self.plan.errata && violation.erratum.is_some()
                || is_struck && violation.property == Property::Assertions
        };
        violations.iter().find(|own| !is_expected(own)).map_or(Ok(()), |violation| {
            let Violation { property, message, trace, .. } = violation;
            Err(Failure::new(Check::Theorem(*property), message)
                .shown_by(&self.program, trace.clone()))
        })
    }

    fn attempt(&mut self, trial: Trial) -> Checked {
        let may_crash = self.program.extensions.has(Extension::Failure);
        let (seed, random) = (self.plan.seed, &mut Random::new(self.plan.seed));
        let turn = || Family::Empty.turn(trial, seed);
        let numbers = || (0..PER_TURN).map(|at| turn().wrapping_mul(PER_TURN).wrapping_add(at));
        match trial {
            Trial::Theorems => {
                let violations = self.explored().violations.clone();
                self.theorems(&violations)
            }
            Trial::Large => self.large(),
            Trial::Crash if may_crash => {
                let exploration = self.tally.explored(&self.program, &options(true));
                self.tally.counts.crashes += exploration.rules.get(&Rule::Crash).unwrap_or(&0);
                self.theorems(&exploration.violations)
            }
            Trial::Crash => Ok(()),
            Trial::Run => self.seeds(Self::follow_a_run),
            Trial::Text => self.seeds(|this, random| {
                let trace = this.run(RUN_LENGTH, random)?.trace;
                source::json(&this.program, &trace.before(configurations::rich(&trace, random)))?;
                source::json(&this.program, trace.end())
            }),
            Trial::Lemmas => self.seeds(|this, random| {
                let trace = this.run(RUN_LENGTH, random)?.trace;
                this.tally.counts.lemma_states += lemmas::check(&this.program, &trace, random)?;
                Ok(())
            }),
            Trial::Configurations => self.seeds(|this, random| {
                let trace = this.run(RUN_LENGTH, random)?.trace;
                configurations::check(&this.program, &trace, random, &mut this.tally)
            }),
            Trial::Judgements => {
                self.seeds(|this, random| judgements::check(&this.program, random, &mut this.tally))
            }
            Trial::Typo => self.seeds(|this, random| {
                (0..3).try_for_each(|_| source::with_typo(&this.source, random, &mut this.tally))
            }),
            Trial::Graph => {
                self.seeds(|this, random| graph::check(&this.program, random, &mut this.tally))
            }
            Trial::Walks => self
                .seeds(|this, random| differential::walks(&this.program, random, &mut this.tally)),
            Trial::Survey => survey::check(&self.written, &self.source, random, &mut self.tally),
            Trial::Verdicts(_) if self.is_larger_than(verdicts::MAX_REDUCED) => Ok(()),
            Trial::Compare(..) if self.is_larger_than(differential::MAX_REDUCED) => Ok(()),
            Trial::Audit(_) if self.is_larger_than(audit::MAX_STATES) => Ok(()),
            Trial::Audit(mutation) => self.each(mutation, |program, decls, tally| {
                audit::check(program, decls, &audit::varied(program, &mut Random::new(seed)), tally)
                    .map(drop)
            }),
            Trial::Verdicts(None) => self.seeds(|this, random| {
                verdicts::check(&this.program, Some(&this.written), random, &mut this.tally)
            }),
            Trial::Verdicts(mutation) => self.each(mutation, |mutant, _, tally| {
                verdicts::check(mutant, None, &mut Random::new(seed), tally)
            }),
            Trial::NearMiss(mutation) => {
                self.each(Some(mutation), |mutant, _, tally| near_miss(mutant, tally))
            }
            Trial::Compare(reduction, mutation, crash) => {
                let crash = crash && may_crash;
                self.each(mutation, |program, decls, tally| {
                    let random = &mut Random::new(seed);
                    differential::compare(program, decls, reduction, crash, random, tally)
                })
            }
            Trial::Protocols => self.seeds(|Self { program, tally, .. }, random| {
                program.protocols.iter().try_for_each(|&own| protocols::check(own, random, tally))
            }),
            Trial::Projection => projection::check(seed, &mut self.tally),
            Trial::Notations => notations::check(seed, &mut self.tally),
            Trial::Corpus => corpus::verdicts(turn(), random, &mut self.tally),
            Trial::Example => corpus::example(turn(), random, &mut self.tally),
            Trial::Algorithm => corpus::algorithm(turn(), &mut self.tally),
            Trial::Alphabet => alphabet::check(turn(), random, &mut self.tally).map(drop),
            Trial::Matrix => patterns::nth(turn(), &mut self.tally),
            Trial::Doubts => doubts::check(turn(), random, &mut self.tally),
            Trial::Automaton => automata::check(random, &mut self.tally),
            Trial::Blame => blame::check(turn(), random, &mut self.tally),
            Trial::Systems => {
                numbers().try_for_each(|at| systems::check(at, random, &mut self.tally))
            }
            Trial::Manual => numbers().try_for_each(|at| manual::check(at, &mut self.tally)),
            Trial::Acceptance => {
                acceptance::check(&self.program, &self.source, random, &mut self.tally)
            }
            Trial::Shape => shapes::check(random, &mut self.tally),
            // What a reduction saves does depend on the thresholds.
            Trial::Gauge => {
                Lowering::None.during(|| gauges::check(turn(), random, &mut self.tally))
            }
            Trial::Endless => endless::check(turn(), random, &mut self.tally),
            Trial::Imports => imports::check(seed, &mut self.tally),
            Trial::Web => congruence::web(random, &mut self.tally),
            Trial::Patterns => patterns::any(random, &mut self.tally),
            Trial::Verify => self
                .of_the_oracle(Check::Verify, |program, dice| oracle::runs::test(program, dice.0)),
            Trial::Loggers => self.of_the_oracle(Check::Loggers, |_, dice| loggers::test(dice)),
            Trial::Payloads => self.of_the_oracle(Check::Payloads, |_, dice| payloads::test(dice)),
            Trial::Crowds => self.of_the_oracle(Check::Crowds, |_, dice| crowds::test(dice)),
            Trial::Answers => self.of_the_oracle(Check::Answers, |_, dice| answers::test(dice)),
        }
    }

    /// Makes a trial of the oracle, whose failure is one of `check`.
    fn of_the_oracle(&mut self, check: Check, test: fn(&Program, &mut Dice) -> Tested) -> Checked {
        self.seeds(|this, random| {
            let checked = test(&this.program, &mut Dice(random.below(1 << 30) as u64));
            for what in checked.map_err(|fault| Failure::new(check, fault))? {
                this.tally.note(what);
            }
            Ok(())
        })
    }

    /// Makes a random experiment once, or several times.
    fn seeds(&mut self, test: impl Fn(&mut Self, &mut Random) -> Checked) -> Checked {
        let count = if self.plan.effort == Effort::Quick { 1 } else { SEEDS };
        (0..count).try_for_each(|at| test(self, &mut Random::new(self.plan.seed.wrapping_add(at))))
    }

    /// A random run, in which an actor may crash.
    fn run(&mut self, length: usize, random: &mut Random) -> Checked<Run> {
        let may_crash = self.program.extensions.has(Extension::Failure);
        let mut options = options(may_crash && random.once_in(3));
        options.bounds.max_depth = length;
        let run = self.tally.ran(&self.program, &options, random.below(1 << 30) as u64);
        self.theorems(&run.violations).map(|()| run)
    }

    fn follow_a_run(&mut self, random: &mut Random) -> Checked {
        let ends = !self.explored().outcomes.is_empty();
        let run = self.run(if ends { LONG_RUN_LENGTH } else { 2 * RUN_LENGTH }, random)?;
        self.tally.cover(&run.trace);
        runs::reports_its_faults(&self.program, &run)?;
        let (program, decls) = (&self.program, &self.written.decls);
        Evidence { program, decls, options: &options(true) }.check(
            &run.violations,
            &run.declared,
            &[],
        )?;
        declared::along(Claim::all(decls, program), &run)?;
        if run.violations.iter().all(|violation| violation.property != Property::Compliance) {
            runs::is_predicted(&self.written, &self.program, &run, &mut self.tally)?;
        }
        self.exploration.iter().try_for_each(|found| runs::is_covered(&self.program, &run, found))
    }

    /// Goes on with a search that was cut off: first further, and then by walks.
    fn large(&mut self) -> Checked {
        let mut options = options(false);
        let Exploration { states, rules, bounds, .. } = self.explored();
        if !bounds.contains(&Bound::States(*states)) {
            return Ok(());
        }
        let steps = rules.values().sum::<u64>() as usize;
        options.bounds.max_states = (LARGE_STEPS * states / steps.max(1)).clamp(*states, LARGE);
        let found = self.tally.explored(&self.program, &options);
        self.theorems(&found.violations)?;
        if found.bounds.is_empty() {
            differential::on_two_threads(&self.program, &options, &found, &mut self.tally)?;
        } else {
            options.bounds.max_depth = WALK_LENGTH;
            let walked = self.tally.walked(&self.program, &options, self.plan.seed, WALKS);
            self.theorems(&walked.violations)?;
            self.tally.add("walks through spaces too large to search", WALKS as u64);
        }
        self.exploration = Some(found);
        Ok(())
    }

    /// Checks the program itself with its source, or its mutants of one kind, which have none.
    fn each(
        &mut self,
        mutation: Option<Mutation>,
        check: impl Fn(&Program, &[Decl], &mut Tally) -> Checked,
    ) -> Checked {
        let Some(mutation) = mutation else {
            return check(&self.program, &self.written.decls, &mut self.tally);
        };
        let sites = Sites::new(&self.program);
        let check = |mutant: Mutant| {
            let checked = guarded(|| check(&mutant.program, &[], &mut self.tally));
            checked.map_err(|failure| failure.with(&mutant.describe()))
        };
        match self.plan.effort {
            Effort::Quick => {
                sites.any(mutation, &mut Random::new(self.plan.seed)).map_or(Ok(()), check)
            }
            Effort::Thorough => sites.all(mutation).try_for_each(check),
        }
    }
}

fn offers_a_faulty_protocol(program: &Program) -> bool {
    let definitions =
        program.definitions.values().map(|definition| Child::Value(&definition.value));
    definitions.chain([Child::Term(&program.main)]).flat_map(Child::descendants).any(|node| {
        let Child::Term(term) = node else { return false };
        let &TermKind::NewAp(protocol) = term.kind() else { return false };
        let verdict =
            compliance(&SessionEnv::initial(protocol), &[], options(false).bounds.compliance);
        matches!(verdict, Compliance::Unsafe(_) | Compliance::Deadlock(_))
    })
}

/// A mutant is refused by the kernel, or else satisfies the theorems.
fn near_miss(mutant: &Program, tally: &mut Tally) -> Checked {
    let mut options = options(false);
    (options.bounds.max_states, options.bounds.fuel) = (16, 1_000);
    if Kernel::new(mutant, options.bounds.compliance).program().is_err() {
        tally.counts.mutants_rejected += 1;
        return Ok(());
    }
    tally.counts.mutants_accepted += 1;
    // A mutant computes other values, and may request any switch.
    let counts = |own: &Violation| own.property != Property::Assertions && own.erratum.is_none();
    tally.explored(mutant, &options).violations.into_iter().find(counts).map_or(Ok(()), |broken| {
        let (name, message) = (broken.property.name(), broken.message);
        let message = format!("the kernel accepts it, but {name} fails: {message}");
        Err(Failure::new(Check::NearMiss, message).shown_by(mutant, broken.trace))
    })
}
