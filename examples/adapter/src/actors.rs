//! Each construct of the calculus that acts, as a call of the runtime.

use std::collections::BTreeMap;
use std::future::pending;
use std::rc::Rc;
use std::time::Duration;

use maty_runtime::prelude::*;
use maty_runtime::raw::{AnyRole, Branch, Delivery, Endpoint, Step};
use serde_json::Value as Json;

use crate::evaluate::{Closed, Exit, Fate, run};
use crate::form::{Name, Recovery};
use crate::program::{Program, place};
use crate::shape::shape;
use crate::value::{Value, content};

/// A few of the simulator's steps, so that a timeout sometimes wins and sometimes loses.
const LONGEST_TIMEOUT_MICROS: usize = 4000;

pub type Actor = maty_runtime::Actor<Memory>;

/// What the interpreter keeps for one actor.
pub struct Memory {
    pub program: Rc<Program>,
    /// Its state in the program.
    pub value: Value,
    /// The paper's `ω`. It is a set, while the runtime cannot compare callbacks and runs them all.
    monitors: Vec<(Pid, Json)>,
    /// A number for each switch that it has used, with its key.
    switches: BTreeMap<(Name, Value), u64>,
    has_registered: bool,
    /// Whether it has come to a `raise`, and has yet to crash.
    pub is_doomed: bool,
}

impl Memory {
    pub fn new(program: &Rc<Program>) -> Self {
        Self {
            program: Rc::clone(program),
            value: Value::Unit,
            monitors: Vec::new(),
            switches: BTreeMap::new(),
            has_registered: false,
            is_doomed: false,
        }
    }

    pub fn switch(&mut self, name: &Name, key: Value) -> Switch<Value> {
        let fresh = self.switches.len() as u64;
        Switch::new("switch").key(*self.switches.entry((Rc::clone(name), key)).or_insert(fresh))
    }

    /// A callback, applied to the state.
    fn apply(&self, callback: &Value) -> Closed {
        self.program.enter(callback, self.value.clone())
    }
}

/// Runs a computation outside any session.
pub fn perform(actor: &mut Actor, computation: Closed) {
    match run(actor, None, computation) {
        Ok(state) => actor.state.value = state,
        Err(Exit(_, Fate::Raise)) => {}
        Err(_) => panic!("there is no session to suspend"),
    }
}

/// In the model, other actors move between a thread's last action and its `raise`, so one that it
/// has just spawned may still match its offer. Here a handler is one step, so a search takes the
/// crash as the next: by a callback of its own, or in place of any other.
pub fn raise(actor: &mut Actor) -> Exit {
    let Memory { program, has_registered, is_doomed, .. } = &actor.state;
    if *is_doomed || !has_registered || !program.is_searched {
        actor.raise("the program raised");
    }
    actor.state.is_doomed = true;
    actor.when(async {}, |actor, ()| _ = raise(actor));
    Exit(Value::Unit, Fate::Raise)
}

/// Runs a computation in a session, and then hands the endpoint back to the runtime.
fn play<'s>(actor: &mut Actor, mut endpoint: Endpoint<'s>, computation: Closed) -> Done<'s> {
    let (state, fate) = match run(actor, Some(&mut endpoint), computation) {
        Ok(state) => (state, None),
        Err(Exit(state, fate)) => (state, Some(fate)),
    };
    actor.state.value = state;
    match fate {
        None => endpoint.finish(),
        Some(Fate::Raise) => endpoint.wait(actor, pending(), |_, endpoint, ()| endpoint.leave()),
        Some(Fate::Leave) => endpoint.leave(),
        Some(Fate::Suspend(handler, recovery)) => suspend(actor, endpoint, handler, recovery),
        Some(Fate::Freeze(switch, function)) => {
            endpoint.freeze_regardless(actor, switch, move |actor, endpoint, payload| {
                let argument = Value::pair(payload, actor.state.value.clone());
                play(actor, endpoint, actor.state.program.enter(&function, argument))
            })
        }
    }
}

pub fn spawn(actor: &Actor, body: Closed) -> Value {
    let program = &actor.state.program;
    let child = actor.spawn(Memory::new(program), |child| perform(child, body));
    if program.has_failure { Value::Pid(child) } else { Value::Unit }
}

pub fn register(actor: &mut Actor, point: &Value, role: &str, callback: Value) {
    let (point, spec) = &**content!(point, Point);
    let role = AnyRole::new(spec, place(spec.roles().iter().map(|own| own.role()), role));
    actor.state.has_registered = true;
    actor.register(point, role, move |actor, endpoint| {
        play(actor, endpoint, actor.state.apply(&callback))
    });
}

pub fn send(program: &Program, endpoint: &mut Endpoint, label: &str, payload: Value) {
    let Step::Send(_, branches) = endpoint.step() else { panic!("it is not the time to send") };
    let labels = branches.iter().map(|branch| program.labels[branch.label]);
    endpoint.send(place(labels, label), payload);
}

fn suspend<'s>(
    actor: &mut Actor,
    endpoint: Endpoint<'s>,
    handler: Value,
    recovery: Option<Recovery<Value>>,
) -> Done<'s> {
    let Step::Receive(_, branches) = endpoint.step() else { panic!("it is not the time to wait") };
    let handler = reaction(handler, branches);
    let recover = |callback: Value| {
        move |actor: &mut Actor, _: Failure| perform(actor, actor.state.apply(&callback))
    };
    match recovery {
        None => endpoint.suspend(actor, handler),
        Some(Recovery::OnFailure(callback)) => {
            endpoint.suspend_or(actor, handler, recover(callback))
        }
        Some(Recovery::OnTimeout(callback)) => {
            // A search lets it ring at any moment.
            let longest = if actor.state.program.is_searched { 0 } else { LONGEST_TIMEOUT_MICROS };
            let timeout = Duration::from_micros(1 + actor.choose(longest) as u64);
            endpoint.suspend_timeout(actor, timeout, handler, recover(callback))
        }
    }
}

/// A handler of the program as one of the runtime, for a state with these branches.
fn reaction(
    handler: Value,
    branches: &'static [Branch],
) -> impl for<'s> FnOnce(&'s mut Actor, Delivery<'s>) -> Done<'s> {
    move |actor, delivery| {
        let Memory { program, value: state, .. } = &actor.state;
        let label = program.labels[branches[delivery.branch()].label];
        match delivery.take() {
            Ok((payload, endpoint)) => {
                play(actor, endpoint, program.clause(&handler, label, payload, state.clone()))
            }
            Err(done) => done,
        }
    }
}

pub fn monitor(actor: &mut Actor, pid: Pid, callback: &Value) {
    let callback = actor.state.program.unfold(callback);
    let entry = (pid.clone(), shape(&callback));
    if !actor.state.monitors.contains(&entry) {
        actor.state.monitors.push(entry.clone());
        actor.monitor(&pid, move |actor, _| {
            actor.state.monitors.retain(|other| *other != entry);
            perform(actor, actor.state.apply(&callback));
        });
    }
}
