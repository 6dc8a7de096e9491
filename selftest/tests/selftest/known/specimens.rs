//! The programs of `specimens.txt`. Each is small, and is there for one thing that a search must say.

use std::sync::LazyLock;

use maty_checker::{
    Declared, Defect, Exploration, Options, State, Steps, Trace, Violation, explore, run, walk,
};
use maty_syntax::core::{Place, Program, What};
use maty_syntax::json::data;

use maty_generators::Random;
use maty_selftest::Failure;
use maty_selftest::internal::{Evidence, constant, loaded, options};

use super::template::expansions;
use crate::scaled;

/// The declarations that all share, and then each specimen.
static PARAGRAPHS: LazyLock<Vec<&str>> = LazyLock::new(|| {
    include_str!("specimens.txt").replace('\r', "").leak().split("\n\n").skip(1).collect()
});

#[test]
fn a_search_says_what_it_must_of_each_specimen() {
    let tested = PARAGRAPHS[1..].iter().filter_map(|paragraph| {
        let once = |seed| {
            let random = &mut Random::new(seed);
            expansions(paragraph, random).iter().try_for_each(|specimen| check(specimen, random))
        };
        (0..scaled(3)).try_for_each(once).err()
    });
    let faults = Vec::from_iter(tested);
    assert!(faults.is_empty() && PARAGRAPHS.len() > 40, "{}", faults.join("\n\n"));
}

fn check(paragraph: &str, random: &mut Random) -> Result<(), String> {
    let lines =
        |word: &'static str| paragraph.lines().filter_map(move |own| own.strip_prefix(word));
    let code = paragraph.lines().filter(|own| !own.starts_with('>'));
    let text = format!("{}\n{}", Vec::from_iter(code).join("\n"), PARAGRAPHS[0]);
    let settings = Vec::from_iter(lines("> with ").flat_map(|own| own.split(", ")));
    let constants = lines("> set ").filter_map(|own| own.split_once(" = "));
    let constants = Vec::from_iter(constants.map(|(name, value)| constant(name, value)));

    let mut options = options(false);
    (options.bounds.max_states, options.allow) = (2_000, Vec::new());
    settings.iter().for_each(|setting| set(&mut options, setting));
    let said = match loaded(&text, &constants, options.bounds.compliance) {
        Ok(loaded) => {
            let errors = loaded.errors.iter().chain(&loaded.warnings);
            let errors = errors.map(|own| format!("{:?}: {}\n", own.kind, own.message));
            let found = findings(&loaded.program, &options, &settings, random);
            let place = |(_, own): (_, &Place)| {
                let text = own.source.text().get(own.span.start..own.span.end).unwrap_or_default();
                matches!(own.what, What::Operand(_) | What::Message(_))
                    .then(|| format!("{} `{text}`\n", own.what.noun()))
            };
            String::from_iter(errors.chain(loaded.program.sites.iter().filter_map(place)))
                + &found.map_err(|failure| format!("{failure}, with\n{paragraph}"))?
        }
        Err(error) => error.to_string(),
    };
    let phrases = |word| lines(word).flat_map(|own| own.split(" | "));
    let missing = phrases("> says ").find(|&phrase| !said.contains(phrase));
    let wrong = missing.or(phrases("> never ").find(|&phrase| said.contains(phrase)));
    match wrong {
        Some(phrase) => {
            Err(format!("it is wrong about `{phrase}`, of\n{paragraph}\nIt says:\n{said}"))
        }
        None => Ok(()),
    }
}

fn set(options: &mut Options, setting: &str) {
    let (name, number) = setting.split_once(' ').unwrap_or((setting, ""));
    let (bounds, number) = (&mut options.bounds, number.parse().unwrap_or(0));
    match name {
        "search" | "walks" | "run" => {}
        "rules" => options.steps = Steps::Rule,
        "no-por" => options.partial_order = false,
        "no-symmetry" => options.symmetry = false,
        "fail-fast" => options.fail_fast = true,
        "crashes" => options.crashes = number as u32,
        "states" => bounds.max_states = number,
        "depth" => bounds.max_depth = number,
        "fuel" => bounds.fuel = number,
        "actors" => bounds.max_actors = number,
        "messages" => bounds.max_messages = number,
        "values" => bounds.max_value_size = number,
        "environments" => bounds.compliance.max_environments = number,
        _ => panic!("specimens.txt has the setting {setting}"),
    }
}

/// All that a search, some walks or a run find, a line for each thing.
fn findings(
    program: &Program,
    options: &Options,
    settings: &[&str],
    random: &mut Random,
) -> Result<String, Failure> {
    let start = &State::initial(program);
    let evidence = Evidence { program, decls: &[], options };
    if settings.contains(&"run") {
        let run = run(program, start, options, random.below(1 << 30) as u64);
        evidence.check(&run.violations, &run.declared, &run.defects)?;
        let bound = String::from_iter(run.bound.map(|own| format!("met {}: {own}\n", own.name())));
        return Ok(told(&run.violations, &run.declared, &run.defects) + &bound);
    }
    let mut found = match settings.contains(&"walks") {
        true => walk(program, start, options, 0, 40),
        false => explore(program, start, options),
    };
    evidence.cut(&mut found)?;
    let Exploration { violations, declared, defects, properties, bounds, outcomes, advice, .. } =
        &found;
    evidence.check(violations, declared, defects)?;
    let statuses =
        properties.iter().map(|(own, status)| format!("{} {}", own.name(), status.name()));
    let outcome = |states: &Vec<Option<_>>| {
        let mut states = Vec::from_iter(states.iter().flatten().map(|own| data(own).to_string()));
        states.sort();
        format!("outcome {};", states.join(" "))
    };
    let lines = statuses
        .chain([format!("verdict {}, {} outcomes", found.verdict().name(), outcomes.len())])
        .chain(outcomes.iter().map(outcome))
        .chain(bounds.iter().map(|own| format!("met {}: {own}", own.name())))
        .chain(advice.iter().map(|own| format!("try {own}")));
    Ok(told(violations, declared, defects) + &Vec::from_iter(lines).join("\n"))
}

fn told(violations: &[Violation], declared: &[Declared], defects: &[Defect]) -> String {
    let steps = |trace: &Trace| {
        String::from_iter(
            trace.steps.iter().map(|step| format!(" {}: {};", step.rule, step.effect)),
        )
    };
    let violations = violations
        .iter()
        .map(|own| format!("{} violated: {}{}\n", own.title(), own.message, steps(&own.trace)));
    let declared = declared.iter().map(|own| {
        let witness = own.witness.as_ref().map(steps).unwrap_or_default();
        format!("{} {}{witness}\n", own.name, own.status.name())
    });
    let defects = defects
        .iter()
        .map(|own| format!("{}: {}{}\n", own.lint.name(), own.message, steps(&own.trace)));
    violations.chain(declared).chain(defects).collect()
}
