//! Unreached code, and the places of defects.
//!
//! The search takes equal code from two lines for one. Where that leaves it unclear which of them
//! was executed, or which has a defect, a second search tells all places apart.

use std::collections::BTreeSet;

use maty_syntax::Threshold;
use maty_syntax::core::{Child, Place, Program, Site, ValueKind, What};
use rustc_hash::FxHashSet;

use super::defects::{for_defects, look_without_crashes};
use super::drawing::Drawing;
use super::stage::{LONG, Search, search};
use crate::finding::merge_defects;
use crate::space::Choices;
use crate::state::Merges;
use crate::watch::Phase;
use crate::{Exploration, Lint, Options, Shard, State};

/// The random runs that the second search begins with. They execute most code that can be.
const WALKS: Threshold = Threshold::new(16, 0);

/// What a whole search knows of the places of its program.
#[derive(Default)]
pub(crate) struct Coverage {
    unreached: BTreeSet<Site>,
    /// Those that were merged with others, of which some were executed.
    doubtful: BTreeSet<Site>,
    /// The kinds of defect that are at a place which was merged with another.
    hidden: BTreeSet<Lint>,
}

impl Search<'_, '_> {
    /// Empty unless the search is whole and begins at `main`.
    pub(crate) fn coverage(&self) -> Coverage {
        let space = self.space;
        if !self.tally.is_whole() || space.by_hand {
            return Coverage::default();
        }
        let merges = with_dependents(space.program, space.shapes.merges());
        let merged = BTreeSet::from_iter(merges.iter().flat_map(|&(one, other)| [one, other]));
        let mut doubtful = merged.clone();
        // No record is kept of whether code with no mark was executed.
        doubtful.retain(|site| site.is_none_or(|site| space.executed.has(site)));
        while let Some(&(one, other)) =
            merges.iter().find(|(one, other)| doubtful.contains(one) != doubtful.contains(other))
        {
            doubtful.extend([one, other]);
        }
        let mut unreached = reportable(space.program);
        unreached.retain(|_| !space.options.allow.contains(&Lint::Unreached));
        let doubtful =
            doubtful.into_iter().flatten().filter(|site| unreached.remove(site)).collect();
        unreached.retain(|&site| !space.executed.has(site));
        let hidden = self.tally.defects.keys().filter(|spot| merged.contains(&spot.place));
        Coverage { unreached, doubtful, hidden: hidden.map(|spot| spot.lint()).collect() }
    }
}

impl Coverage {
    /// Adds the unreached code to `found`, whose search took `work`. A second search of about
    /// that size may leave some in doubt, and the list is then incomplete. If unreached code is
    /// denied, the verdict depends on it, so only the bounds limit that search.
    pub(crate) fn report(
        mut self,
        program: &Program,
        start: &State,
        options: &Options,
        work: usize,
        found: &mut Exploration,
    ) {
        // A defect whose only runs have a crash is none, and needs no place.
        self.hidden.retain(|&lint| found.count(lint) > 0);
        let is_denied = options.deny.contains(&Lint::Unreached);
        if is_denied && *start != State::initial(program) {
            found.incomplete.push(Lint::Unreached);
        }
        if !self.hidden.is_empty() || !self.doubtful.is_empty() {
            let options = Options {
                threads: 1,
                shard: Shard::default(),
                fail_fast: false,
                outcome_runs: None,
                ..options.clone()
            };
            let budget = if is_denied { usize::MAX } else { 2 * work + LONG.get() / 8 };
            let plain = for_defects(program);
            let hides_a_hang = self.hidden.contains(&Lint::Hangs);
            let mut second =
                search(&plain, start, &options, (Choices::First, Phase::Further), |search| {
                    self.look_closely(search, budget);
                });
            second.may_be_unserved &= hides_a_hang;
            look_without_crashes((&plain, start, &options), &mut second, |search| {
                search.space.shapes.tell_places_apart();
                search.begin();
                search.exhaust(&mut 0, budget, &mut Drawing::new(search.space), &mut ());
                self.hidden.extend((!search.tally.is_whole()).then_some(Lint::Hangs));
            });
            merge_defects(&mut found.defects, second.defects);
            found.incomplete.extend(&self.hidden);
            found.incomplete.extend(self.doubtful.first().map(|_| Lint::Unreached));
        }
        let places =
            self.unreached.iter().filter_map(|&site| Some((site, program.sites.get(site)?)));
        let mut places: Vec<(Site, &Place)> = places.collect();
        let accepted = places.iter().filter(|(_, place)| place.allows(Lint::Unreached.name()));
        let accepted = Vec::from_iter(accepted.map(|&(_, place)| place));
        places.retain(|(_, place)| !accepted.iter().any(|outer| is_within(place, outer)));
        places.sort_by_key(|(_, place)| (place.source.path(), place.span.start));
        found.unreached = places.into_iter().map(|(site, _)| site).collect();
    }

    /// Settles what doubts it can.
    fn look_closely(&mut self, search: &mut Search, budget: usize) {
        let (space, mut work) = (search.space, 0);
        space.shapes.tell_places_apart();
        for seed in (0..WALKS.get() as u64).filter(|_| self.hidden.is_empty()) {
            search.sample(seed, 1);
            self.doubtful.retain(|&site| !space.executed.has(site));
            if self.doubtful.is_empty() {
                return search.begin();
            }
        }
        search.begin();
        search.exhaust(&mut work, budget, &mut Drawing::new(space), &mut ());
        self.doubtful.retain(|&site| !space.executed.has(site));
        if search.tally.is_whole() {
            self.unreached.append(&mut self.doubtful);
            self.hidden.clear();
        }
    }
}

fn is_within(inner: &Place, outer: &Place) -> bool {
    inner.source.path() == outer.source.path()
        && (outer.span.start..outer.span.end).contains(&inner.span.start)
}

/// `merges`, with the clauses of each two handlers among them, and the `register`s of callbacks.
fn with_dependents(program: &Program, mut merges: Merges) -> Merges {
    for (one, other) in merges.clone() {
        let twin = |label| one.and_then(|one| program.sites.clause(one, label));
        let clauses = other.into_iter().flat_map(|other| program.sites.clauses(other));
        merges.extend(clauses.map(|(label, clause)| (twin(label), Some(clause))));
        let [one, other] = [one, other].map(|site| program.sites.registration(site?));
        if one != other {
            merges.insert((one, other));
        }
    }
    merges
}

/// Each assertion, clause and callback, unless only a declared property leads to it.
fn reportable(program: &Program) -> BTreeSet<Site> {
    let conditions = program.properties.iter().flat_map(|property| property.conditions());
    let blocks = conditions.map(|condition| Child::Value(&condition.function)).collect();
    let judged =
        &sites_within(program, blocks) - &sites_within(program, vec![Child::Term(&program.main)]);
    let is_reportable = |(site, place): &(Site, &Place)| {
        matches!(place.what, What::Assertion | What::Clause(_) | What::Callback)
            && !judged.contains(site)
    };
    program.sites.iter().filter(is_reportable).map(|(site, _)| site).collect()
}

/// The marks on the values in `pending`, and in the definitions that those lead to.
fn sites_within<'a>(program: &'a Program, mut pending: Vec<Child<'a>>) -> BTreeSet<Site> {
    let (mut sites, mut seen) = (BTreeSet::new(), FxHashSet::default());
    while let Some(code) = pending.pop() {
        for part in code.descendants() {
            let Child::Value(value) = part else { continue };
            sites.extend(value.site());
            if matches!(value.kind(), ValueKind::Def(name) if seen.insert(name)) {
                pending.push(Child::Value(program.unfold(value)));
            }
        }
    }
    sites
}
