//! A step of a run that is sampled. It has one clock, which each step moves on a little.

use std::time::Duration;

use super::agenda::{Action, Item};
use super::stage::{Stage, owner};
use crate::engine::Fuse;

/// A crash comes before a handler, or at one of its first so many sends, or else after it.
const SENDS: u64 = 3;

/// Takes a step, unless the run is over.
pub(super) fn step(stage: &mut Stage) -> bool {
    loop {
        if stage.is_spent() {
            return false;
        }
        stage.worlds().for_each(|mut world| world.gather());
        stage.collect();
        if !stage.agenda.tasks.is_empty() {
            break;
        } else if !stage.pass_time() {
            return false;
        }
    }
    let place = stage.scheduler.borrow_mut().pick(&stage.agenda.tasks);
    let Item { node, action, .. } = stage.agenda.take(place);
    stage.steps += 1;
    let most = stage.jitter.as_nanos().try_into().unwrap_or(u64::MAX);
    let delay = if most < 2 { 0 } else { stage.scheduler.borrow_mut().choose(most) };
    stage.time = stage.time.saturating_add(Duration::from_nanos(delay));
    stage.show(stage.time);
    match fault(stage, node, &action) {
        Some(Action::Crash(actor)) => {
            let moment = stage.scheduler.borrow_mut().choose(SENDS + 1);
            if moment == 0 {
                stage.perform(node, Action::Crash(actor), Fuse::Unlit);
            }
            stage.perform(node, action, moment.checked_sub(1).map_or(Fuse::Unlit, Fuse::After));
            stage.perform(node, Action::Crash(actor), Fuse::Unlit)
        }
        other => stage.perform(node, other.unwrap_or(action), Fuse::Unlit),
    };
    true
}

/// The crash of the actor of `action`, or the cut of its connection, if that is to come now.
fn fault(stage: &mut Stage, node: usize, action: &Action) -> Option<Action> {
    if stage.injections.is_empty() {
        return None;
    }
    let (place, fault) = match *action {
        Action::Deliver(pipe, _) if !stage.nodes.pipes[pipe].is_cut => {
            (stage.injection(None)?, Action::Cut(pipe))
        }
        _ => {
            let world = stage.engine(node).view();
            let actor = owner(&world, action)?;
            (stage.injection(Some(&world.actors[actor]))?, Action::Crash(actor))
        }
    };
    let injection = &mut stage.injections[place];
    stage.scheduler.borrow_mut().chance(injection.chance).then(|| {
        injection.left -= 1;
        fault
    })
}
