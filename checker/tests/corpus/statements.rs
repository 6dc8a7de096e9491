//! Counterexamples to statements of the paper that no run reports, by the plain rules.

use maty_checker::{State, Status};
use maty_lts::{Bounds, Compliance, SessionEnv, compliance, crash_robust, live};
use maty_semantics::{Redex, Rule};
use maty_syntax::Source;
use maty_syntax::core::Program;
use maty_typing::Kernel;

use crate::{explored, path, unproven, well_typed};

fn counterexample(name: &str) -> Program {
    let source = Source::read(path(&format!("corpus/statements/{name}.maty"))).unwrap();
    well_typed(&source, &Default::default())
}

/// The states that `start` reaches, nearest first, up to about `most` of them.
fn reachable(program: &Program, start: State, most: usize) -> Vec<State> {
    let (mut states, mut done) = (vec![start], 0);
    while done < states.len() && states.len() < most {
        for step in states[done].successors(program) {
            if !states.iter().any(|known| known.config == step.target.config) {
                states.push(step.target);
            }
        }
        done += 1;
    }
    states
}

fn is_idle(state: &State) -> bool {
    state.config.actors.values().all(|actor| actor.idle_state().is_some())
}

fn is_ongoing(state: &State) -> bool {
    state.env.sessions.values().any(|typing| typing.env.is_ongoing())
}

#[test]
fn a_looping_failure_callback_stops_a_session_of_an_idle_configuration() {
    let program = counterexample("looping_callback");
    assert_eq!(crash_robust(program.protocols[0].1, &[], Bounds::default()), Some(true));
    let states = reachable(&program, State::initial(&program), 2_000);
    assert!(states.len() < 2_000);
    // With nothing left to start, it is a configuration of the paper's calculus.
    let has_started =
        |state: &State| state.config.actors.values().all(|own| own.starting.is_empty());
    let mut idle = states.iter().filter(|own| is_idle(own) && is_ongoing(own) && has_started(own));
    let communicates =
        |state: &State| state.successors(&program).iter().any(|step| step.effect.label().is_some());
    let never_served = |state: &&State| {
        let future = reachable(&program, (*state).clone(), 2_000);
        future.iter().all(|later| is_ongoing(later) && !communicates(later))
    };
    let state = idle.find(never_served).unwrap();
    let typed = Kernel::new(&program, Bounds::default()).configuration(&state.env, &state.config);
    assert_eq!(typed, Ok(()));

    let found = explored(&program);
    assert_eq!((found.violations.len(), found.hangs().len()), (0, 1));
    assert_eq!(unproven(&found), [("global_progress", Status::Vacuous)]);
}

#[test]
fn a_chain_of_spawns_is_never_idle_though_each_actor_becomes_so() {
    let program = counterexample("spawn_chain");
    for state in reachable(&program, State::initial(&program), 60) {
        assert!(!is_idle(&state));
        for &a in state.config.actors.keys() {
            let step = |state: &State| state.reduce(&program, &Redex::Thread(a)).pop();
            let mut run = std::iter::successors(step(&state), |last| step(&last.target));
            assert!(run.nth(20).is_none());
        }
    }
}

#[test]
fn a_deadlock_free_protocol_may_leave_a_message_and_a_role_waiting() {
    let (protocol, bounds) = (counterexample("unserved").protocols[0].1, Bounds::default());
    assert_eq!(compliance(&SessionEnv::initial(protocol), &[], bounds), Compliance::Compliant);
    assert_eq!(live(protocol, &[], bounds), Some(false));
}

#[test]
fn the_last_step_of_a_thread_is_no_thread_reduction() {
    let program = counterexample("last_step");
    let start = State::initial(&program);
    let steps = start.successors(&program);
    assert!(!is_idle(&start));
    assert_eq!(Vec::from_iter(steps.iter().map(|step| step.rule)), [Rule::Reset]);
    assert!(is_idle(&steps[0].target));
}

#[test]
fn the_crash_of_crash_closure_leads_from_a_well_typed_configuration_to_none() {
    let program = crate::program(&crate::example("crash_closure").source());
    let mut kernel = Kernel::new(&program, Bounds::default());
    let mut is_typed = |state: &State| kernel.configuration(&state.env, &state.config).is_ok();
    let mut lost = 0;
    for state in reachable(&program, State::initial(&program), 2_000) {
        let steps = state.successors(&program);
        if !is_typed(&state) {
            continue;
        }
        // Progress stands: no well-typed configuration stops with a session left.
        assert!(!steps.is_empty() || state.env.sessions.is_empty());
        for step in steps.iter().filter(|step| !is_typed(&step.target)) {
            assert_eq!(step.rule, Rule::RaiseS);
            lost += 1;
        }
    }
    assert!(lost > 0);
}
