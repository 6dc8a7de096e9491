//! Checking a few roles at a time, so that the choices of the others do not multiply.
//!
//! Without crashes, every fault is a mismatch, a wait or a message for a role that has ended, or a
//! cycle of waits. Each lies within one channel or one cycle of channels. A *view* is the roles of
//! one of those, with the rest as [outsiders](System). If no view has a fault, the whole has none.
//!
//! In two-phase commit, each of `n` participants remembers its vote, so there are `2ⁿ`
//! environments. But there are only `n` views, each of the coordinator and one participant.

use std::collections::VecDeque;

use maty_syntax::{Label, Role};
use rustc_hash::FxHashMap;

use super::bounds::Bounds;
use super::cache::Cache;
use super::links::{Cycles, Links};
use super::realise::fragility;
use super::search::Search;
use super::system::System;
use crate::{Action, Entry, SessionEnv};

/// The views of one cover together get this many times the bound on environments.
const SHARED_BOUND: usize = 16;

/// How many turns each role gets, for each step of a view's run, when that is tried in the whole.
const TURNS_PER_STEP: usize = 4;

/// What the views of an environment show.
#[derive(Clone)]
pub(super) enum Views {
    /// It is compliant and crash-robust.
    Robust,
    /// A view has this run to a fault, though the real outsiders may not allow it.
    Suspect(Vec<Action>),
    Inconclusive,
}

impl Views {
    pub(super) fn of(env: &SessionEnv, bounds: Bounds) -> Self {
        static CACHE: Cache<(SessionEnv, Bounds), Views> = Cache::new();
        if env.entries().any(|(_, entry)| entry == Entry::Cancelled) {
            return Self::Inconclusive;
        }
        CACHE.get((env.clone(), bounds), || {
            let (links, mut found, mut tried) = (Links::new(env), Self::Inconclusive, Vec::new());
            // Directed cycles are enough. Undirected ones give larger views, which know more.
            for cycles in [Cycles::Directed, Cycles::Undirected] {
                let Some(cover) = links.cover(cycles) else { break };
                if cover != tried {
                    found = Self::within(env, &cover, bounds);
                }
                if found.is_robust() {
                    break;
                }
                tried = cover;
            }
            found
        })
    }

    fn within(env: &SessionEnv, cover: &[Vec<Role>], mut bounds: Bounds) -> Self {
        bounds.max_environments /= cover.len().div_ceil(SHARED_BOUND).max(1);
        for roles in cover {
            match Search::new(System::new(env, roles.clone()), bounds).settle(fragility) {
                Ok(None) => {}
                Ok(Some(run)) => return Self::Suspect(run),
                Err(_) => return Self::Inconclusive,
            }
        }
        Self::Robust
    }

    pub(super) fn is_robust(&self) -> bool {
        matches!(self, Self::Robust)
    }

    /// A real run of `env` to a mismatch or a deadlock, if one comes of having the roles take turns
    /// and send what they do in the suspect run.
    pub(super) fn fault(&self, env: &SessionEnv) -> Option<Vec<Action>> {
        let Self::Suspect(suspect) = self else { return None };
        // A message within the view is both sent and received, and one that crosses its edge is
        // only one or the other. So the longer of the two lists has them all.
        let mut labels: FxHashMap<(Role, Role), [VecDeque<Label>; 2]> = FxHashMap::default();
        for &action in suspect {
            if let Action::Send(from, to, label) | Action::Recv(from, to, label) = action {
                let side = usize::from(matches!(action, Action::Recv(..)));
                labels.entry((from, to)).or_default()[side].push_back(label);
            }
        }
        let mut scripted = |from, to| {
            let [sent, received] = labels.get_mut(&(from, to))?.each_mut().map(VecDeque::pop_front);
            Some(Action::Send(from, to, sent.or(received)?))
        };
        let (mut env, mut run) = (env.clone(), Vec::new());
        for _ in 0..TURNS_PER_STEP * (suspect.len() + env.endpoints.len()) {
            let actions = env.actions();
            if env.mismatch().is_some() || (actions.is_empty() && !env.is_finished()) {
                return Some(run);
            }
            for own in actions.chunk_by(|a, b| a.subject() == b.subject()) {
                let action = match own[0] {
                    Action::Send(from, to, _) => {
                        scripted(from, to).filter(|sent| own.contains(sent))
                    }
                    _ => None,
                };
                let action = action.unwrap_or(own[0]);
                env = env.step(action)?;
                run.push(action);
            }
        }
        None
    }
}
