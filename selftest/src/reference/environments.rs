//! Compliance, liveness and crash-robustness, decided by trying every interleaving of the rules.

use std::collections::BTreeSet;

use maty_lts::{Action, Entry, Machine, SessionEnv};
use maty_syntax::types::SessionKind;
use maty_syntax::{Protocol, Role, Session};
use rustc_hash::{FxHashMap, FxHashSet};

use super::leading_to;

/// The environments nearest to a start, breadth first.
pub(crate) struct Environments {
    /// Each with its distance from the start.
    envs: Vec<(SessionEnv, usize)>,
    edges: Vec<(usize, Action, usize)>,
    pub complete: bool,
}

pub(crate) fn is_stuck(env: &SessionEnv) -> bool {
    env.actions().is_empty() && !env.is_finished()
}

fn awaited(env: &SessionEnv, role: Role) -> Option<Role> {
    let Entry::Active(session) = env.entry(role)? else { return None };
    let SessionKind::Input(choice) = session.kind() else { return None };
    Some(choice.peer)
}

impl Environments {
    /// With `crashes`, Lbl-Zap is a step too.
    pub fn search(start: &SessionEnv, crashes: bool, limit: usize) -> Self {
        let mut found = Self { envs: vec![(start.clone(), 0)], edges: Vec::new(), complete: false };
        let mut numbers = FxHashMap::from_iter([(start.clone(), 0)]);
        let mut done = 0;
        while done < found.envs.len() && found.envs.len() < limit {
            let (env, distance) = found.envs[done].clone();
            let active = env.entries().filter(|own| crashes && own.1 != Entry::Cancelled);
            for action in env.actions().into_iter().chain(active.map(|own| Action::Zap(own.0))) {
                let next = env.step(action).expect("an action that is listed is allowed");
                let target = *numbers.entry(next).or_insert_with_key(|next| {
                    found.envs.push((next.clone(), distance + 1));
                    found.envs.len() - 1
                });
                found.edges.push((done, action, target));
            }
            done += 1;
        }
        found.complete = done == found.envs.len();
        found
    }

    /// The distance to the nearest `sought` environment.
    pub fn nearest(&self, sought: impl Fn(&SessionEnv) -> bool) -> Option<usize> {
        self.envs.iter().find(|own| sought(&own.0)).map(|own| own.1)
    }

    /// Whether no environment is `bad`, if the search went far enough to tell.
    fn never(&self, bad: impl Fn(&SessionEnv) -> bool) -> Option<bool> {
        if self.nearest(bad).is_some() { Some(false) } else { self.complete.then_some(true) }
    }

    pub fn safe(&self) -> Option<bool> {
        self.never(|env| env.mismatch().is_some())
    }

    pub fn compliant(&self) -> Option<bool> {
        self.never(|env| env.mismatch().is_some() || is_stuck(env))
    }

    /// Compliant, with no wait for an ended role, no cycle of waits, and no message for an ended role.
    pub fn meets_characterisation(&self) -> Option<bool> {
        self.never(|env| {
            let ended = |role| env.entry(role).is_none();
            let blocked = |p: Role| awaited(env, p).filter(|&q| env.head(q, p).is_none());
            let hopeless = |(p, _): (Role, Entry)| {
                let mut chain =
                    std::iter::successors(blocked(p), |&q| blocked(q)).take(env.entries().count());
                blocked(p).is_some_and(ended) || chain.any(|q| q == p)
            };
            env.mismatch().is_some()
                || is_stuck(env)
                || env.entries().any(hopeless)
                || env.messages().any(|(_, to, _)| ended(to))
        })
    }

    /// Whether each channel with a message or a waiting receiver can always be read later.
    pub fn live(&self) -> Option<bool> {
        if self.meets_characterisation() != Some(true) {
            return self.meets_characterisation();
        }
        let (mut sources, mut reads) = (vec![Vec::new(); self.envs.len()], FxHashSet::default());
        for &(source, action, target) in &self.edges {
            sources[target].push(source);
            if let Action::Recv(from, to, _) = action {
                reads.insert((source, (from, to)));
            }
        }
        let owed = Vec::from_iter(self.envs.iter().map(|(env, _)| {
            let waits = env.entries().filter_map(|(p, _)| Some((awaited(env, p)?, p)));
            BTreeSet::from_iter(waits.chain(env.messages().map(|(from, to, _)| (from, to))))
        }));
        Some(BTreeSet::from_iter(owed.iter().flatten()).into_iter().all(|channel| {
            let readable = leading_to(&sources, |node| reads.contains(&(node, *channel)));
            owed.iter().zip(readable).all(|(owed, readable)| readable || !owed.contains(channel))
        }))
    }
}

/// The verdict on a hoard, in which B begins to read once A has finished. It is a question about two
/// regular languages, so the product of the two machines settles it for queues of any length.
pub(crate) fn hoard_verdict(hoard: Protocol) -> Option<&'static str> {
    let begun = |role: &str| Some(hoard.get(role.into())?.choice()?.branches().next()?.next);
    let can_finish = |state| Machine::new(state).number(Session::end()).is_some();
    let (mut pending, mut seen) = (vec![(begun("A")?, begun("B")?)], FxHashSet::default());
    let mut verdict = "compliant";
    while let Some((writer, reader)) = pending.pop() {
        if !can_finish(writer) || !seen.insert((writer, reader)) {
            continue;
        }
        match (writer.choice().filter(|choice| choice.peer == "B".into()), reader.choice()) {
            (None, None) => {}
            (None, Some(_)) | (Some(_), None) => verdict = "deadlock",
            (Some(output), Some(input)) => {
                for sent in output.branches().filter(|branch| can_finish(branch.next)) {
                    let Some(taken) = input.branch(sent.label) else { return Some("unsafe") };
                    pending.push((sent.next, taken.next));
                }
            }
        }
    }
    Some(verdict)
}
