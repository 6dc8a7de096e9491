//! The systems as actors. Their protocols are made at run time, so that they can have any size.

use maty_runtime::Exploration;
use maty_runtime::prelude::*;
use maty_runtime::raw::{AnyRole, Branch, Endpoint, Machine, Spec, Step};

use crate::system::{Kind, Move, Party, System};

/// Each client has a session of its own. The other systems are one session of all their parties.
fn protocol(system: System) -> &'static Spec {
    let scripts = match system.kind {
        Kind::Clients => vec![vec![Move::Receive(1), Move::Send(1)], system.script(1)],
        Kind::Commit | Kind::Ring => {
            (0..system.parties).map(|place| system.script(place)).collect()
        }
    };
    let state = |(next, step): (usize, &Move)| {
        let branches = vec![Branch::new(0, "Int", next)].leak();
        match *step {
            Move::Send(to) => Step::Send(to, branches),
            Move::Receive(from) => Step::Receive(from, branches),
            Move::Serve => unreachable!("a server has a session for each client"),
        }
    };
    let machines = scripts.iter().enumerate().map(|(place, script)| {
        let states = Vec::from_iter((1..).zip(script).map(state).chain([Step::End]));
        Machine::new(format!("P{place}").leak(), states.leak())
    });
    Box::leak(Box::new(Spec::new("System", &["number"], Vec::from_iter(machines).leak())))
}

fn play<'s>(actor: &mut Actor<Party>, mut endpoint: Endpoint<'s>) -> Done<'s> {
    while let Step::Send(..) = endpoint.step() {
        endpoint.send(0, actor.state.speak());
    }
    if let Step::End = endpoint.step() {
        return endpoint.finish();
    }
    endpoint.suspend(actor, |actor, delivery| match delivery.take() {
        Ok((number, endpoint)) => {
            actor.state.hear(number);
            play(actor, endpoint)
        }
        Err(done) => done,
    })
}

pub fn explore(system: System) {
    let spec = protocol(system);
    Exploration::new().executions(u64::MAX).run(|simulator| run(simulator, system, spec));
}

/// The first seed differs between processes, as Shuttle's does.
pub fn sample(system: System) {
    let (spec, first) = (protocol(system), u64::from(std::process::id()) << 32);
    Simulator::try_seeds(first.., |simulator| run(simulator, system, spec));
}

fn run(simulator: &mut Simulator, system: System, spec: &'static Spec) {
    crate::count_execution();
    let point = spec.access_point();
    for place in 0..system.parties {
        let point = point.clone();
        simulator.spawn(Party::new(system, place), move |actor| {
            actor.state.coin = system.tosses(place) && actor.choose(2) == 1;
            match (system.kind, place) {
                (Kind::Clients, 0) => actor.accept(&point, AnyRole::new(spec, 0), play),
                (Kind::Clients, _) => actor.register(&point, AnyRole::new(spec, 1), play),
                _ => actor.register(&point, AnyRole::new(spec, place), play),
            }
        });
    }
    simulator.run().unwrap();
}
