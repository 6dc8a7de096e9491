//! What a campaign covered.

use std::collections::BTreeMap;
use std::fmt;

use maty_checker::{Erratum, Exploration};
use maty_semantics::Rule;
use maty_syntax::core::Program;
use maty_syntax::{Extension, Extensions};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::Counts;
use crate::trials::{Subject, Tally};

/// How many cases had each size.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
pub struct Histogram(BTreeMap<usize, u64>);

impl Histogram {
    /// The size that `percent` of the cases do not exceed; 0 if there are none.
    pub fn percentile(&self, percent: u64) -> usize {
        let (total, mut seen) = (self.0.values().sum::<u64>(), 0);
        let reached = self.0.iter().find(|&(_, count)| {
            seen += count;
            seen * 100 >= total * percent
        });
        reached.map_or(0, |(&size, _)| size)
    }
}

/// Counts over the cases of a campaign that passed. Each is in just one of `held`, `bounded` and
/// `explained`.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
pub struct Summary {
    /// The cases whose whole state space satisfies the theorems.
    pub held: u64,
    /// The cases that a bound cut off, with nothing violated before that.
    pub bounded: u64,
    /// The cases with a violation that an erratum explains.
    pub explained: u64,
    /// How many cases met each bound, by its name.
    pub bounds: BTreeMap<String, u64>,
    /// How many cases showed each erratum, by its name.
    pub errata: BTreeMap<String, u64>,
    /// For each calculus, how often each rule fired while the programs were explored.
    pub calculi: BTreeMap<String, BTreeMap<String, u64>>,
    /// The sizes of the programs, in nodes of the core calculus.
    pub program_sizes: Histogram,
    /// The sizes of their state spaces.
    pub state_spaces: Histogram,
    /// How much the other trials did.
    pub trials: Counts,
    /// How many things of each further kind were checked, by a description of the kind.
    #[serde(default)]
    pub checked: BTreeMap<String, u64>,
    /// For each rule, the contexts in which a random run took it, with the number of such programs.
    #[serde(default)]
    pub contexts: BTreeMap<String, BTreeMap<String, u64>>,
    /// The pairs of rules that were open to one actor at once, with the number of such programs.
    #[serde(default)]
    pub races: BTreeMap<String, u64>,
    /// The messages sent in a program's random run, and the peaks of its stacks and queues.
    #[serde(default)]
    pub peaks: BTreeMap<String, Histogram>,
}

fn add<K: Ord>(counts: &mut BTreeMap<K, u64>, more: impl IntoIterator<Item = (K, u64)>) {
    more.into_iter().for_each(|(key, count)| *counts.entry(key).or_default() += count);
}

impl Summary {
    /// The number of cases.
    pub fn cases(&self) -> u64 {
        self.held + self.bounded + self.explained
    }

    /// How often `rule` fired in the programs that use exactly `extensions`.
    pub fn fired_in(&self, extensions: Extensions, rule: Rule) -> u64 {
        let rules = self.calculi.get(&calculus(extensions));
        rules.and_then(|rules| rules.get(&rule.to_string())).copied().unwrap_or(0)
    }

    /// How often `rule` fired in all.
    pub fn fired(&self, rule: Rule) -> u64 {
        let name = rule.to_string();
        let injected = if rule == Rule::Crash { self.trials.crashes } else { 0 };
        injected + self.calculi.values().filter_map(|rules| rules.get(&name)).sum::<u64>()
    }

    /// The number of rule applications, as [`fired`](Self::fired) counts them.
    pub fn steps(&self) -> u64 {
        Rule::ALL.iter().map(|&rule| self.fired(rule)).sum()
    }

    /// Adds the cases of another campaign, such as another shard.
    pub fn merge(&mut self, other: Self) {
        self.held += other.held;
        self.bounded += other.bounded;
        self.explained += other.explained;
        add(&mut self.bounds, other.bounds);
        add(&mut self.errata, other.errata);
        for (calculus, rules) in other.calculi {
            add(self.calculi.entry(calculus).or_default(), rules);
        }
        add(&mut self.program_sizes.0, other.program_sizes.0);
        add(&mut self.state_spaces.0, other.state_spaces.0);
        self.trials += other.trials;
        add(&mut self.checked, other.checked);
        add(&mut self.races, other.races);
        for (rule, contexts) in other.contexts {
            add(self.contexts.entry(rule).or_default(), contexts);
        }
        for (measure, sizes) in other.peaks {
            add(&mut self.peaks.entry(measure).or_default().0, sizes.0);
        }
    }

    /// Adds a program that is tested beside the case's own: its trials, and the rules of its search.
    pub(super) fn add_other(&mut self, Subject { program, exploration, tally, .. }: Subject) {
        if let Some(found) = exploration {
            self.merge(Self {
                calculi: Self::of_search(&program, &found).calculi,
                ..Self::default()
            });
        }
        self.add_trials(tally);
    }

    /// Adds what the trials on a program did, but not what they covered.
    fn add_trials(&mut self, tally: Tally) {
        self.trials += tally.counts;
        add(&mut self.checked, tally.checked.into_iter().map(|(what, count)| (what.into(), count)));
    }

    /// The summary of one case; `None` for one whose compliance was not decided.
    pub(super) fn of(subject: Option<Subject>) -> Self {
        let Some(Subject { program, exploration, tally, .. }) = subject else {
            return Self {
                bounded: 1,
                bounds: [("compliance".into(), 1)].into(),
                ..Self::default()
            };
        };
        let mut summary =
            exploration.map_or_else(Self::default, |found| Self::of_search(&program, &found));
        for &(rule, context) in &tally.contexts {
            summary.contexts.entry(rule.to_string()).or_default().insert(context.into(), 1);
        }
        add(
            &mut summary.races,
            tally.races.iter().map(|(one, other)| (format!("{one}/{other}"), 1)),
        );
        let peak = |(&measure, &size): (&&str, _)| (measure.into(), Histogram([(size, 1)].into()));
        summary.peaks = tally.peaks.iter().map(peak).collect();
        summary.add_trials(tally);
        summary
    }

    fn of_search(program: &Program, exploration: &Exploration) -> Self {
        let errata = exploration.violations.iter().filter_map(|violation| violation.erratum);
        let errata: BTreeMap<String, u64> = errata.map(|it| (it.name().into(), 1)).collect();
        let (explained, complete) = (!errata.is_empty(), exploration.bounds.is_empty());
        let rules = exploration.rules.iter().map(|(rule, &count)| (rule.to_string(), count));
        let definitions = program.definitions.values().map(|it| it.value.summary().size);
        let size = definitions.sum::<u32>() + program.main.summary().size;
        Self {
            held: u64::from(!explained && complete),
            bounded: u64::from(!explained && !complete),
            explained: u64::from(explained),
            bounds: exploration.bounds.iter().map(|bound| (bound.name().into(), 1)).collect(),
            errata,
            calculi: [(calculus(program.extensions), rules.collect())].into(),
            program_sizes: Histogram([(size as usize, 1)].into()),
            state_spaces: Histogram([(exploration.states, 1)].into()),
            ..Self::default()
        }
    }

    pub(super) fn shows(&self, erratum: Erratum) -> bool {
        self.errata.contains_key(erratum.name())
    }
}

fn calculus(extensions: Extensions) -> String {
    let names: Vec<&str> = extensions.iter().map(Extension::name).collect();
    if names.is_empty() { "core".into() } else { names.join("+") }
}

impl fmt::Display for Histogram {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let [median, most, largest] = [50, 90, 100].map(|percent| self.percentile(percent));
        write!(out, "median {median}, 90% at most {most}, largest {largest}")
    }
}

impl fmt::Display for Summary {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let detail = |counts: &BTreeMap<String, u64>| {
            let each: Vec<String> =
                counts.iter().map(|(name, count)| format!("{name} {count}")).collect();
            if each.is_empty() { String::new() } else { format!(" ({})", each.join(", ")) }
        };
        let Counts { runs, lemma_states, mutants_rejected, mutants_accepted, comparisons, .. } =
            self.trials;
        writeln!(out, "cases         {}", self.cases())?;
        writeln!(out, "  hold        {}", self.held)?;
        writeln!(out, "  bounded     {}{}", self.bounded, detail(&self.bounds))?;
        writeln!(out, "  errata      {}{}", self.explained, detail(&self.errata))?;
        writeln!(out, "program size  {}", self.program_sizes)?;
        writeln!(out, "states        {}", self.state_spaces)?;
        for (measure, peaks) in &self.peaks {
            writeln!(out, "{measure:<13} {peaks}")?;
        }
        writeln!(out, "random runs   {runs}, with the lemmas at {lemma_states} states")?;
        writeln!(
            out,
            "mutants       {mutants_rejected} rejected, {mutants_accepted} accepted and explored"
        )?;
        writeln!(out, "comparisons   {comparisons}, of a search with a reduction on and off")?;
        writeln!(out, "steps checked {}, in every search, walk and run", self.trials.steps)?;
        writeln!(out, "also checked")?;
        for (what, count) in &self.checked {
            writeln!(out, "  {count:>11} {what}")?;
        }
        let pairs: usize = self.contexts.values().map(BTreeMap::len).sum();
        writeln!(out, "contexts      {pairs} pairs of a rule and a context; --json lists them")?;
        writeln!(
            out,
            "races         {} pairs of rules that were open to one actor",
            self.races.len()
        )?;
        for row in Vec::from_iter(&self.races).chunks(3) {
            let cells = row.iter().map(|(pair, count)| format!("  {pair:<21} {count:>6}"));
            writeln!(out, "{}", Vec::from_iter(cells).join("  "))?;
        }
        writeln!(out, "rules fired   {}", self.steps())?;
        for row in Rule::ALL.chunks(3) {
            let cells = row.iter().map(|&rule| format!("  {rule:<17} {:>10}", self.fired(rule)));
            writeln!(out, "{}", Vec::from_iter(cells).join("  "))?;
        }
        Ok(())
    }
}
