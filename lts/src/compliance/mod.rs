//! Compliance, crash-robustness and liveness, with unbounded queues.
//!
//! Each file uses only those before it. `docs/protocols.md` says why the method is sound.
//!
//! 1. A [state] is an environment whose long channels end in [backlog]s, as a [summary] decides.
//! 2. A [system] has the moves of some of the roles, which the [links] between them pick out.
//! 3. To [explore] it gives a [space], in which faults are [found](realise) or [liveness] shown.
//! 4. The [search] repeats that with more kept, until the answer is certain.
//! 5. [Views](views) of a few roles at a time, or projection's [guarantee], may save the search.
//!
//! An answer depends only on the arguments: each cache has all of them in its key.

mod attractor;
mod backlog;
mod bounds;
mod cache;
mod counterexample;
mod explore;
mod guarantee;
mod links;
mod liveness;
mod realise;
mod search;
mod shortest;
mod space;
mod state;
mod summary;
mod system;
mod views;

use maty_syntax::Protocol;
use maty_syntax::types::Guarantee;

pub use bounds::{Bound, Bounds};
pub use counterexample::Counterexample;

use crate::{Action, SessionEnv};
use cache::Cache;
use links::Links;
use search::{Finding, Search};
use shortest::Interleavings;
use space::{Answer, Space};
use system::{Predicate, System};
use views::Views;

/// With fewer roles the search is cheap and needs no theorem, so it goes before any shortcut.
const MANY_ROLES: usize = 5;

/// Whether an environment is safe and deadlock-free.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Compliance {
    /// It is, however long the queues grow.
    Compliant,
    /// A role can meet a message that it does not accept.
    Unsafe(Counterexample),
    /// It can stop with a role still waiting or a message still queued, and was not found unsafe.
    Deadlock(Counterexample),
    /// The search met a bound first.
    Unknown(Bound),
}

impl Compliance {
    /// `compliant`, `unsafe`, `deadlock` or `unknown`.
    pub fn verdict(&self) -> &'static str {
        match self {
            Self::Compliant => "compliant",
            Self::Unsafe(_) => "unsafe",
            Self::Deadlock(_) => "deadlock",
            Self::Unknown(_) => "unknown",
        }
    }

    /// The run that shows that it is not compliant.
    pub fn counterexample(&self) -> Option<&Counterexample> {
        match self {
            Self::Unsafe(run) | Self::Deadlock(run) => Some(run),
            Self::Compliant | Self::Unknown(_) => None,
        }
    }
}

/// Decides the paper's compliance of `env`, which may have queued messages and cancelled endpoints.
///
/// `guarantees` are those that came with its protocol. One that is missing costs a search, which may
/// meet a bound.
pub fn compliance(env: &SessionEnv, guarantees: &[Guarantee], bounds: Bounds) -> Compliance {
    static CACHE: Cache<(SessionEnv, bool, Bounds), Compliance> = Cache::new();
    let is_guaranteed = guarantee::liveness(env, guarantees).is_some();
    CACHE.get((env.clone(), is_guaranteed, bounds), || {
        let shortcut = || (is_guaranteed || Views::of(env, bounds).is_robust()).then_some(None);
        let found = either(env, shortcut, || fault(env, bounds))
            .or_else(|bound| Views::of(env, bounds).fault(env).map(Some).ok_or(bound));
        match found.map(|run| run.map(|run| Counterexample::replay(env, run))) {
            Ok(Some(run)) if run.end().mismatch().is_some() => Compliance::Unsafe(run),
            Ok(Some(run)) => Compliance::Deadlock(run),
            Ok(None) => Compliance::Compliant,
            Err(bound) => Compliance::Unknown(bound),
        }
    })
}

/// Whether `protocol` is compliant and stays so under any Lbl-Zap steps. `None` if a bound was met.
pub fn crash_robust(protocol: Protocol, guarantees: &[Guarantee], bounds: Bounds) -> Option<bool> {
    static CACHE: Cache<(Protocol, Option<bool>, Bounds), Option<bool>> = Cache::new();
    let env = &SessionEnv::initial(protocol);
    let known_live = guarantee::liveness(env, guarantees);
    CACHE.get((protocol, known_live, bounds), || {
        // Each way not to be crash-robust leaves a role or a message waiting for ever.
        let is_live = known_live == Some(true);
        let shortcut = || (is_live || Views::of(env, bounds).is_robust()).then_some(true);
        either(env, shortcut, || never(env, guarantees, bounds, realise::fragility)).ok()
    })
}

/// Whether, wherever a session of `protocol` has got to, each waiting role can still receive and
/// each queued message can still be received. `None` if a bound was met.
pub fn live(protocol: Protocol, guarantees: &[Guarantee], bounds: Bounds) -> Option<bool> {
    static CACHE: Cache<(Protocol, Option<bool>, Bounds), Option<bool>> = Cache::new();
    let env = &SessionEnv::initial(protocol);
    let known_live = guarantee::liveness(env, guarantees);
    CACHE.get((protocol, known_live, bounds), || {
        let by_views = || Views::of(env, bounds).is_robust() && liveness::all_can_serve(env);
        let shortcut = || known_live.or_else(|| by_views().then_some(true));
        either(env, shortcut, || never(env, guarantees, bounds, liveness::starvation)).ok()
    })
}

/// The answer of `shortcut` or of `search`, whichever has one.
fn either<T>(
    env: &SessionEnv,
    shortcut: impl FnOnce() -> Option<T>,
    search: impl FnOnce() -> Result<T, Bound>,
) -> Result<T, Bound> {
    if env.endpoints.len() < MANY_ROLES {
        return search().or_else(|bound| shortcut().ok_or(bound));
    }
    shortcut().map_or_else(search, Ok)
}

/// A search for each group of roles that talk to no others.
fn groups(env: &SessionEnv, bounds: Bounds) -> impl Iterator<Item = Search> {
    let groups = Links::new(env).groups().into_iter();
    groups.map(move |roles| Search::new(System::new(env, roles), bounds))
}

/// Whether `env` is compliant, and no group has the fault that `find` looks for.
fn never(
    env: &SessionEnv,
    guarantees: &[Guarantee],
    bounds: Bounds,
    find: impl Fn(&System, &Space) -> Answer,
) -> Result<bool, Bound> {
    if compliance(env, guarantees, bounds).counterexample().is_some() {
        return Ok(false);
    }
    let mut holds = Ok(true);
    for mut group in groups(env, bounds) {
        match group.settle(&find) {
            Ok(Some(_)) => return Ok(false),
            Ok(None) => {}
            Err(bound) => holds = Err(bound),
        }
    }
    holds
}

/// A run to a mismatch, or else to a deadlock.
fn fault(env: &SessionEnv, bounds: Bounds) -> Finding {
    let mut groups: Vec<Search> = groups(env, bounds).collect();
    let mismatches: Vec<Finding> = groups
        .iter_mut()
        .map(|group| group.run_to(System::is_unsafe, Interleavings::All))
        .collect();
    match mismatches.iter().flatten().flatten().min_by_key(|run| run.len()) {
        Some(run) => Ok(Some(run.clone())),
        None => deadlock(&mut groups)?.map_or(none(&mismatches), |run| Ok(Some(run))),
    }
}

/// No run, unless one of `findings` met a bound.
fn none(findings: &[Finding]) -> Finding {
    findings.iter().find_map(|finding| finding.as_ref().err()).map_or(Ok(None), |&bound| Err(bound))
}

/// Deadlock is global: every group must halt, and one of them must be stuck.
fn deadlock(groups: &mut [Search]) -> Finding {
    let mut runs_to = |sought: Predicate| -> Vec<Finding> {
        groups.iter_mut().map(|group| group.run_to(sought, Interleavings::One)).collect()
    };
    let stuck = runs_to(System::is_stuck);
    if stuck.len() == 1 || stuck.iter().all(|finding| *finding == Ok(None)) {
        return stuck.into_iter().next().unwrap_or(Ok(None));
    }
    let halted = runs_to(System::is_halted);
    if halted.contains(&Ok(None)) {
        return Ok(None);
    }
    none(&halted)?;
    let mut runs: Vec<&[Action]> = halted.iter().flatten().flatten().map(Vec::as_slice).collect();
    let found =
        stuck.iter().enumerate().filter_map(|(at, run)| Some((at, run.as_ref().ok()?.as_ref()?)));
    let Some((at, run)) = found.min_by_key(|(at, run)| run.len().saturating_sub(runs[*at].len()))
    else {
        return none(&stuck);
    };
    runs[at] = run;
    Ok(Some(runs.concat()))
}
