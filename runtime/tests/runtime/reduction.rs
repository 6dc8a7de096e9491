//! The reduction loses no outcome. Random systems that use each way in which one actor can affect
//! another are searched with it and without, and sampled. `MATY_SYSTEMS` is how many.

use std::collections::BTreeSet;
use std::time::Duration;

use maty_runtime::example::counter::{Client, Counter, Server, client, server};
use maty_runtime::prelude::*;
use maty_runtime::{Calls, Exploration, Handle, Reply, Scope, Unproved};

const HOLD: Switch<()> = Switch::new("hold");
const SECOND: Duration = Duration::from_secs(1);

/// The code of a callback: a seed, and how deep its own callbacks may go.
#[derive(Clone, Copy)]
struct Code(u64, u32);

impl Code {
    fn below(&mut self, bound: u64) -> u64 {
        self.0 =
            self.0.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        (self.0 >> 33) % bound
    }

    fn inner(&mut self) -> Self {
        Self(self.below(1 << 31), self.1.saturating_sub(1))
    }
}

#[derive(Clone)]
struct Mind {
    seen: Vec<i64>,
    point: AccessPoint<Counter>,
    pids: Vec<Pid>,
    scope: Option<Scope>,
    line: Option<(Handle<Mind>, Calls<Mind>)>,
}

type Me = Actor<Mind>;

/// Notes which callback this is, and does what its code says.
fn act(actor: &mut Me, mut code: Code) {
    actor.state.seen.push(code.below(1000) as i64);
    let inner = code.inner();
    match if code.1 == 0 { code.below(12) } else { code.below(24) } {
        0 => actor.raise("enough"),
        1 => actor.stop(),
        2 => _ = actor.ibecome(HOLD, ()),
        3 => actor.state.scope.into_iter().for_each(|scope| actor.cancel(scope)),
        4 if code.below(3) == 0 => actor.shut_down(),
        5 => actor.become_(HOLD, ()),
        6 if actor.choose(2) == 1 => actor.raise("by chance"),
        7 => actor.state.line.clone().into_iter().for_each(|line| actor.take_calls(&line.1)),
        8 | 9 => call(actor, inner),
        12 | 13 => actor.after(SECOND, move |actor| act(actor, inner)),
        14 | 15 => {
            let child = Mind { seen: Vec::new(), ..actor.state.clone() };
            let init = move |child: &mut Me| act(child, inner);
            let pid = if code.below(2) == 0 {
                actor.spawn(child, init)
            } else {
                actor.spawn_child(child, init)
            };
            actor.state.pids.push(pid);
            act(actor, code.inner());
        }
        16..=18 if let Some(pid) = actor.state.pids.last().cloned() => {
            actor.monitor(&pid, move |actor, _| act(actor, inner));
        }
        19 => actor.state.scope = Some(actor.scope(|actor| act(actor, inner))),
        20 => actor.state.scope = Some(actor.scope_timeout(SECOND, |actor| act(actor, inner))),
        21..=23 => {
            join(actor, code.below(2) == 0, inner);
            act(actor, Code(code.inner().0, 0));
        }
        _ => {}
    }
}

fn call(actor: &mut Me, mut code: Code) {
    let Some((handle, _)) = actor.state.line.clone() else { return };
    let (there, here, is_late) = (code.inner(), code.inner(), code.below(2) == 0);
    let answer = move |actor: &mut Me, reply: Reply<()>| {
        act(actor, there);
        if is_late {
            actor.after(SECOND, move |actor| actor.state.seen.push(reply.is_abandoned().into()));
        } else {
            reply.send(());
        }
    };
    actor.when(async move { handle.ask(answer).await }, move |actor, answer| {
        actor.state.seen.push(answer.is_ok().into());
        act(actor, here);
    });
}

fn join(actor: &mut Me, is_server: bool, mut code: Code) {
    let point = actor.state.point.clone();
    match (is_server, code.below(2)) {
        (true, 0) => actor.accept(&point, Server, move |actor, start| serve(actor, start, code)),
        (true, _) => actor.register(&point, Server, move |actor, start| serve(actor, start, code)),
        (false, _) => actor.register(&point, Client, move |actor, start| ask(actor, start, code)),
    }
}

fn serve<'s>(actor: &mut Me, next: server::AwaitAddOrRead<'s>, mut code: Code) -> Done<'s> {
    let (inner, failed) = (code.inner(), code.inner());
    let recover = move |actor: &mut Me, _| act(actor, failed);
    match code.below(6) {
        0 => next.leave(),
        1 | 2 => next.suspend_timeout(
            actor,
            SECOND,
            move |actor, request| answer(actor, request, inner),
            recover,
        ),
        _ => next.suspend_or(actor, move |actor, request| answer(actor, request, inner), recover),
    }
}

fn answer<'s>(actor: &mut Me, request: server::AddOrRead<'s>, mut code: Code) -> Done<'s> {
    act(actor, code.inner());
    match request {
        server::AddOrRead::Add(amount, next) => {
            actor.state.seen.push(amount);
            serve(actor, next, code)
        }
        server::AddOrRead::Read(next) => {
            actor.state.seen.push(next.peer_is_cancelled().into());
            next.send_total(actor.state.seen.len() as i64).finish()
        }
    }
}

fn ask<'s>(actor: &mut Me, next: client::SendAddOrRead<'s>, mut code: Code) -> Done<'s> {
    let (inner, amount) = (code.inner(), code.below(1000) as i64);
    match code.below(if code.1 == 0 { 4 } else { 7 }) {
        0 => next.send_add(amount).leave(),
        4 => next.send_add(amount).pause(actor, move |actor, next| ask(actor, next, inner)),
        5 | 6 => {
            actor.when(async {}, |actor, ()| {
                let is_resumed = actor.ibecome(HOLD, ());
                actor.state.seen.push(is_resumed.into());
            });
            next.freeze(actor, HOLD, move |actor, next, ()| ask(actor, next, inner))
        }
        _ => next.send_read().suspend(actor, move |actor, client::Total::Total(total, end)| {
            actor.state.seen.push(total);
            act(actor, inner);
            end.finish()
        }),
    }
}

type Outcome = Vec<Vec<i64>>;

fn run(simulator: &mut Simulator, system: u64) -> Outcome {
    let (mut code, point, mut pids) = (Code(system, 3), AccessPoint::new(), Vec::new());
    let (is_spread, has_sessions) = (code.below(6) == 0, code.below(4) > 0);
    let line = (!has_sessions && code.below(2) == 0).then(Handle::new);
    simulator.allow_waiting();
    if code.below(6) == 0 {
        simulator.limit(|limits| limits.queue = 1);
    }
    match code.below(8) {
        0 | 1 => simulator.inject_crashes::<Mind>(1, 0.1),
        2 => simulator.inject_cuts(1, 0.1),
        3 => simulator.jitter(Duration::ZERO),
        _ => {}
    }
    for number in 0..2 + code.below(2) {
        let (seen, line) = (Vec::new(), line.clone());
        let mut mind = Mind { seen, point: point.clone(), pids: pids.clone(), scope: None, line };
        let is_away = is_spread && number == 1;
        if is_away {
            simulator.node("main").publish("point", &point);
            point.open(Client);
            (mind.point, mind.pids) = (AccessPoint::remote("main", "point"), Vec::new());
        }
        let (first, second) = (code.inner(), code.inner());
        let joins = has_sessions && (number < 2 || code.below(2) == 0);
        let pid = simulator.node(if is_away { "away" } else { "main" }).spawn(mind, move |actor| {
            if first.0 % 2 == 0 {
                actor.on_failure(|actor, _| actor.state.seen.push(-1));
            }
            if joins {
                join(actor, number == 0, first);
            }
            match actor.state.line.clone() {
                Some((_, calls)) if number == 0 => actor.take_calls(&calls),
                _ => call(actor, first),
            }
            act(actor, second);
        });
        pids.extend((!is_away).then_some(pid));
    }
    simulator.run().unwrap();
    let mut outcome =
        Vec::from_iter(simulator.states::<Mind>().iter().map(|mind| mind.seen.clone()));
    outcome.sort();
    outcome
}

fn search(settings: Exploration, system: u64) -> Option<(BTreeSet<Outcome>, u64)> {
    let mut found = BTreeSet::new();
    match settings.depth(400).try_run(|simulator| _ = found.insert(run(simulator, system))) {
        Ok(explored) => Some((found, explored.executions)),
        Err(Unproved::CutShort(_)) => None,
        Err(other) => panic!("system {system}: {other}"),
    }
}

#[test]
fn the_reduced_search_reaches_what_the_whole_one_and_any_seed_do() {
    let systems = std::env::var("MATY_SYSTEMS").map_or(200, |number| number.parse().unwrap());
    let (bounded, mut compared, mut varied, mut runs) =
        (Exploration::new().executions(3000), 0, 0, (0, 0));
    for system in 0..systems {
        let Some((reduced, few)) = search(bounded, system) else { continue };
        for seed in 0..30 {
            let outcome = run(&mut Simulator::new(seed), system);
            assert!(reduced.contains(&outcome), "system {system}, seed {seed}: {outcome:?}");
        }
        if let Some((whole, many)) = search(bounded.without_reduction(), system) {
            assert_eq!(reduced, whole, "system {system}");
            (compared, runs) = (compared + 1, (runs.0 + few, runs.1 + many));
            varied += u64::from(whole.len() > 1);
        }
        if system % 4 == 0
            && let [Some(first), Some(second)] =
                [1, 2].map(|number| search(bounded.shard(number, 2), system))
        {
            assert_eq!(&first.0 | &second.0, reduced, "the shards of system {system}");
        }
    }
    println!("{compared} compared, {varied} with several outcomes, in {runs:?} runs");
    assert!(compared > systems / 2 && varied > systems / 8);
}
