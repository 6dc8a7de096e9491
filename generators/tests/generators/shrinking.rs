//! Shrinking, by itself and under `proptest`.

use maty_generators::{Programs, Protocols, Sample};
use maty_lts::{Bounds, Compliance, SessionEnv, compliance, crash_robust};
use maty_syntax::{Extension, Source, surface};
use proptest::test_runner::{Config, TestCaseError, TestError, TestRng, TestRunner};

use crate::scaled;

fn runner(cases: u64) -> TestRunner {
    let mut config = Config::with_cases(cases as u32);
    (config.failure_persistence, config.max_shrink_iters) = (None, 10_000);
    let random = TestRng::deterministic_rng(config.rng_algorithm);
    TestRunner::new_with_rng(config, random)
}

#[test]
fn every_program_on_the_way_is_well_typed_and_the_last_is_short() {
    let sends = |program: &surface::Program| program.to_string().contains("B ! a(");
    let samples = (0..).map(|seed| Programs::default().sample(seed));
    let large =
        samples.filter(|it| sends(it.value()) && it.value().to_string().lines().count() > 60);
    for sample in large.take(scaled(4) as usize) {
        let shrunk = sample.shrink(|program| {
            let source = Source::new("p.maty", &program.to_string());
            let errors = maty_typing::load(&source, &[], Bounds::default()).unwrap().errors;
            assert!(errors.is_empty(), "{program}\n{}", errors[0]);
            sends(program)
        });
        assert!(sends(&shrunk) && shrunk.to_string().lines().count() < 25, "{shrunk}");
    }
}

#[test]
fn proptest_shrinks_a_program_to_the_least_that_fails() {
    let failed = runner(200).run(&Programs::using([Extension::Failure]), |program| {
        let raises = program.to_string().contains("raise");
        if raises { Err(TestCaseError::fail("it raises")) } else { Ok(()) }
    });
    let Err(TestError::Fail(_, least)) = failed else { panic!("{failed:?}") };
    assert!(
        least.to_string().contains("raise") && least.to_string().lines().count() < 16,
        "{least}"
    );
}

#[test]
fn protocols_are_compliant_and_can_be_crash_robust() {
    let compliant = runner(scaled(300)).run(&Protocols::default(), |protocol| {
        let verdict = compliance(&SessionEnv::initial(protocol), &[], Bounds::default());
        proptest::prop_assert_eq!(verdict, Compliance::Compliant);
        Ok(())
    });
    let robust = runner(scaled(300)).run(&Protocols::crash_robust(), |protocol| {
        proptest::prop_assert_eq!(crash_robust(protocol, &[], Bounds::default()), Some(true));
        Ok(())
    });
    assert_eq!((compliant, robust), (Ok(()), Ok(())));
}

#[test]
fn shrinking_goes_on_past_a_value_that_cannot_be_made() {
    let sample = |seed| {
        Sample::new(seed, |choices| {
            let number = choices.one_of(&[0, 1, 2, 3]);
            assert_ne!(number, 0);
            number
        })
    };
    let three = (0..)
        .filter_map(|seed| std::panic::catch_unwind(|| sample(seed)).ok())
        .find(|it| *it.value() == 3);
    assert_eq!(three.unwrap().shrink(|_| true), 1);
}
