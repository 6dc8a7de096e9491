//! A case that is worth a look, shrunk.

use maty_checker::Erratum;
use maty_syntax::{fingerprint, surface};

use super::Campaign;
use crate::Failure;
use crate::trials::{Effort, Family, Trial, guarded};

/// The most smaller programs that are tested while a failure is shrunk.
const MAX_ATTEMPTS: usize = 1_500;

/// A case that breaks a property.
#[derive(Clone, Debug)]
pub struct Finding {
    /// Its number in the campaign.
    pub case: u64,
    /// Its own seed.
    pub seed: u64,
    /// The source of the shrunk program; empty if the generator itself failed.
    pub program: String,
    /// What that program breaks.
    pub failure: Failure,
    /// The options of `maty fuzz` that test just this case.
    arguments: String,
    family: Family,
}

impl Finding {
    pub(super) fn new(
        campaign: &Campaign,
        case: u64,
        family: Family,
        mut failure: Failure,
    ) -> Self {
        let (seed, trials) = (campaign.seed_of(case), Vec::from_iter(failure.trial));
        let (check, plan) = (failure.check, campaign.plan(case, family, trials, Effort::Thorough));
        let fails = |program: &surface::Program| {
            plan.test(program, None).err().filter(|failure| failure.check == check)
        };
        let mut attempts = 0..MAX_ATTEMPTS;
        let is_kept = |program: &_| attempts.next().is_some() && fails(program).is_some();
        let shrunk = guarded(|| match campaign.sample(case, family) {
            sample if campaign.shrinks => Ok(sample.shrink(is_kept)),
            sample => Ok(sample.into_value()),
        });
        let program = shrunk.as_ref().map(ToString::to_string).unwrap_or_default();
        failure =
            shrunk.ok().filter(|_| campaign.shrinks).and_then(|own| fails(&own)).unwrap_or(failure);
        let alone = Campaign { cases: case..case + 1, shard: (0, 1), ..campaign.clone() };
        Self { case, seed, program, failure, arguments: alone.flags().join(" "), family }
    }

    /// The command that finds and shrinks it again.
    pub fn command(&self) -> String {
        format!("maty fuzz {}", self.arguments)
    }

    /// The name and content of its regression file, which [`replay`](crate::replay) reads.
    pub fn regression(&self) -> (String, String) {
        let Self { seed, program, failure, family, .. } = self;
        let name = format!("{}-{:08x}.maty", failure.check, fingerprint(program) as u32);
        let trial = failure.trial.map(|trial| format!("// trial {trial:?}\n")).unwrap_or_default();
        let origin = format!("// seed {seed}\n// family {family:?}\n{trial}");
        (name, format!("{program}\n// broke {}\n{origin}", failure.check))
    }
}

/// A case that shows one of the paper's known errata.
#[derive(Clone, Debug)]
pub struct Example {
    /// The erratum.
    pub erratum: Erratum,
    /// Its number in the campaign.
    pub case: u64,
    /// The source of the shrunk program.
    pub program: String,
}

impl Example {
    pub(super) fn new(campaign: &Campaign, case: u64, erratum: Erratum) -> Self {
        let plan = campaign.plan(case, Family::Sound, vec![Trial::Theorems], Effort::Quick);
        let shows = |program: &surface::Program| {
            let found =
                plan.test(program, None).ok().flatten().and_then(|subject| subject.exploration);
            found.is_some_and(|found| {
                found.violations.iter().any(|own| own.erratum == Some(erratum))
            })
        };
        let program = campaign.sample(case, Family::Sound).shrink(shows).to_string();
        Self { erratum, case, program }
    }
}
