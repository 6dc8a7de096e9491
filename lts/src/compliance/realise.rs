//! Finding a real run to a kind of state, where the path to it may guess at backlogs.

use maty_syntax::Label;
use rustc_hash::FxHashMap;

use super::space::{Answer, Move, Space};
use super::state::{Channel, State};
use super::summary::Summary;
use super::system::{Predicate, System};
use crate::Action;

/// How many guessed paths to a fault are tried as real runs.
const ATTEMPTS: usize = 8;

/// Whether a `sought` state can be reached. No action may lead from such a state to one that is
/// not. The search stops at unsafe states, so `No` speaks only of runs that pass none.
pub(super) fn find(system: &System, space: &Space, sought: Predicate) -> Answer {
    let marks: Vec<bool> = space.states.iter().map(|state| sought(system, state)).collect();
    match space.find_among(&marks) {
        Answer::Maybe => {
            let attempt = |(path, end): (Vec<&Move>, usize)| {
                realise(system, &path, &space.states[end], sought)
            };
            let run = space.paths_to(&marks, |_| true).take(ATTEMPTS).find_map(attempt);
            run.map_or(Answer::Maybe, Answer::Yes)
        }
        certain => certain,
    }
}

/// Whether a state can be reached that is unsafe, or that crashes could leave stuck.
pub(super) fn fragility(system: &System, space: &Space) -> Answer {
    find(system, space, System::is_fragile)
}

/// Runs the roles in the order of `path`, with exact channels, but has each sender send what its
/// receiver later guessed. Returns that run if it reaches a `sought` state, as `end` is.
fn realise(system: &System, path: &[&Move], end: &State, sought: Predicate) -> Option<Vec<Action>> {
    // What each channel is still to carry, last first.
    let mut scripts: FxHashMap<Channel, Vec<Label>> = FxHashMap::default();
    let read = path.iter().filter_map(|own| system.read_by(own.action));
    let unread = end.messages().map(|(channel, message)| (channel, message.label));
    for (channel, label) in read.chain(unread) {
        scripts.entry(channel).or_default().push(label);
    }
    scripts.values_mut().for_each(|script| script.reverse());
    let mut next_label = |channel: Channel| scripts.get_mut(&channel)?.pop();
    system.initial.messages().for_each(|(channel, _)| _ = next_label(channel));

    let (mut state, mut run) = (system.initial.clone(), Vec::new());
    for planned in path {
        if !system.is_enabled(&state, planned.role) {
            continue;
        }
        let mut moves = system.moves(&state, planned.role, &mut Summary::exact());
        let wanted =
            system.written_by(moves[0].0).and_then(|(own, _)| Some((own, next_label(own)?)));
        let scripted =
            moves.iter().position(|own| wanted.is_some() && system.written_by(own.0) == wanted);
        let chosen = scripted.or_else(|| moves.iter().position(|own| own.0 == planned.action));
        let (action, mut outcomes) = moves.swap_remove(chosen.unwrap_or(0));
        state = outcomes.pop()?;
        run.push(action);
        if sought(system, &state) {
            return Some(run);
        }
    }
    None
}
