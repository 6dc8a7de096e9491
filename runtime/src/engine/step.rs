//! One step: from an event to the user's code, and back.

use std::any::Any;
use std::mem;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::task::{Context, Poll};
use std::time::Duration;

use tracing::level_filters::LevelFilter;

use super::clock::Alarm;
use super::keys::{ActorId, Deadline, EndpointId};
use super::signs::Sign;
use super::world::{Engine, Event, Job, World};
use crate::error::{Failure, FailureKind};

impl World {
    /// Acts on the alarms that are due, and makes events of the works that were woken.
    pub fn gather(&mut self) {
        while let Some((deadline, alarm)) = self.clock.pop_due() {
            self.act_on(deadline, alarm);
        }
        self.schedule_woken();
        self.probe_jams();
    }

    pub(super) fn act_on(&mut self, deadline: Deadline, alarm: Alarm) {
        match alarm {
            Alarm::Timeout(id) => self.ready.push_back(Event::Timeout(id, deadline)),
            Alarm::Retry(id) => self.retry(id),
            Alarm::Expire(id) => self.cancel_work(id),
            Alarm::Desert(point) => self.turn_away(&point),
            Alarm::Wake(waker) => waker.wake(),
        }
    }

    /// The time by which to [gather](Self::gather) again.
    pub fn next_alarm(&self) -> Option<Duration> {
        self.clock.next().into_iter().chain((!self.jams.is_empty()).then_some(self.patrol)).min()
    }

    /// The actor that `event` is for, if it is still there.
    pub fn owner(&self, event: &Event) -> Option<ActorId> {
        match *event {
            Event::Endpoint(id) | Event::Timeout(id, _) => Some(self.endpoints.get(id)?.actor),
            Event::Work(id) => Some(self.works.get(id)?.actor),
            Event::Call(actor, _) => self.actors.contains_key(actor).then_some(actor),
        }
    }

    #[inline(always)]
    fn prepare(&mut self, event: Event) -> Option<(ActorId, Job)> {
        match event {
            Event::Endpoint(id) => self.react(id),
            Event::Timeout(id, deadline) => self.time_out(id, deadline),
            Event::Work(id) => self.take_work(id),
            Event::Call(actor, callback) => self.take_call(actor, callback),
        }
    }

    /// After a handler of an endpoint that has more to do, gives the branch of its next message or
    /// else schedules it. It goes on if it `may`, and the handler has added no event to `events`.
    #[inline(always)]
    fn go_on(&mut self, id: EndpointId, may: bool, events: usize) -> Option<usize> {
        let (_, true) = self.turn.take()? else { return None };
        if may
            && self.ready.len() == events
            && self.filled.is_empty()
            && !self.is_halted()
            && let Some(branch) = self.next_branch(id)
            && !self.actors[self.endpoints[id].actor].is_stopping
        {
            self.cause = Some(id);
            return Some(branch);
        }
        self.schedule(id);
        None
    }

    #[cold]
    fn span(&self, actor: ActorId, endpoint: Option<EndpointId>) -> tracing::Span {
        let name = &self.actors[actor].life;
        let Some(id) = endpoint else { return tracing::debug_span!("callback", actor = %name) };
        let (slot, session) = (&self.endpoints[id], self.session_of(id).id);
        let (protocol, role) = (slot.spec.name(), slot.role_name());
        tracing::debug_span!("handler", actor = %name, %session, protocol, role)
    }
}

impl Engine {
    /// Runs the handler or callback that `event` calls for, if it still does. An endpoint may
    /// handle a `turn` of messages, and this says how many handlers have run, or 1.
    pub fn step(&self, event: Event, turn: usize) -> usize {
        let (mut world, mut count) = (self.world(), 1);
        if let Some((actor, job)) = world.prepare(event) {
            let mut body = world.actors[actor].body.take().expect("steps do not nest");
            world.cause = match job {
                Job::Handle(id, ..) | Job::Resume(id, _) => Some(id),
                Job::Poll(..) | Job::Call(_) => None,
            };
            let traced = LevelFilter::current() >= LevelFilter::DEBUG;
            let _span = traced.then(|| world.span(actor, world.cause).entered());
            drop(world);
            let outcome =
                catch_unwind(AssertUnwindSafe(|| self.run(&mut *body, job, turn, &mut count)));
            world = self.world();
            if let Err(panic) = outcome {
                (world.scope, world.turn) = (None, None);
                world.crash(actor, &failure_of(panic));
            }
            if !world.filled.is_empty() {
                world.hold_senders(actor);
            }
            world.put_back(actor, body);
        }
        if !world.trash.is_empty() {
            drop(world);
            self.empty_trash();
        }
        count
    }

    #[inline(always)]
    fn run(&self, body: &mut dyn Any, job: Job, turn: usize, count: &mut usize) {
        match job {
            Job::Handle(id, mut branch) => {
                let mut world = self.world();
                loop {
                    let handler = world.take_handler(id);
                    let events = world.ready.len();
                    world.turn = Some((id, false));
                    drop(world);
                    handler(body, id, branch);
                    world = self.world();
                    match world.go_on(id, *count < turn, events) {
                        Some(next) => (branch, *count) = (next, *count + 1),
                        None => break,
                    }
                }
            }
            Job::Resume(id, resume) => resume(body, id),
            Job::Poll(id, mut future, waker) => {
                match future.as_mut().poll(&mut Context::from_waker(&waker)) {
                    Poll::Ready(callback) => {
                        self.world().signal(Sign::Ripe(id));
                        self.world().remove_work(id);
                        callback(body);
                    }
                    Poll::Pending => self.world().works[id].future = Some(future),
                }
            }
            Job::Call(callback) => callback(body),
        }
    }

    pub fn empty_trash(&self) {
        while let Some(value) = { self.world().trash.pop() } {
            // The panic hook has reported it, and its actor is gone.
            _ = catch_unwind(AssertUnwindSafe(|| drop(value)));
        }
    }

    /// Drops the actors, which hold the engine that holds them.
    pub fn clear(&self) {
        let actors = mem::take(&mut self.world().actors);
        drop(actors);
        self.empty_trash();
    }
}

#[cold]
fn failure_of(panic: Box<dyn Any + Send>) -> Failure {
    let raised = panic.downcast().map(|raised| *raised);
    raised.unwrap_or_else(|panic| Failure::new(FailureKind::Panicked, panic_text(&*panic)))
}

pub(crate) fn panic_text(panic: &(dyn Any + Send)) -> &str {
    let text = panic.downcast_ref::<String>().map(String::as_str);
    text.or(panic.downcast_ref().copied()).unwrap_or("a panic with no message")
}
