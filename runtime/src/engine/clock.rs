//! Real or virtual time, and the timers that wait for it.

use std::cell::{Cell, RefCell};
use std::collections::BTreeMap;
use std::pin::Pin;
use std::rc::Rc;
use std::task::{Context, Poll, Waker};
use std::time::{Duration, Instant};

use super::keys::{Deadline, EndpointId, Mode, WorkId};
use super::lobby::Point;

/// It is apart from the world so that a [`Sleep`] can be polled and dropped at any time.
pub(crate) struct Clock {
    /// When a real clock began.
    epoch: Option<Instant>,
    /// The time of a virtual one.
    elapsed: Cell<Duration>,
    made: Cell<u64>,
    alarms: RefCell<BTreeMap<Deadline, Alarm>>,
}

pub(super) enum Alarm {
    Timeout(EndpointId),
    /// An `accept` at another node tries again.
    Retry(EndpointId),
    Expire(WorkId),
    /// The server of an access point has not been replaced.
    Desert(Rc<Point>),
    Wake(Waker),
}

impl Clock {
    pub(super) fn new(mode: Mode) -> Self {
        let epoch = (!mode.is_simulated()).then(Instant::now);
        Self { epoch, elapsed: Cell::default(), made: Cell::new(0), alarms: RefCell::default() }
    }

    pub fn now(&self) -> Duration {
        self.epoch.map_or(self.elapsed.get(), |epoch| epoch.elapsed())
    }

    /// Sets a virtual clock.
    pub fn show(&self, time: Duration) {
        self.elapsed.set(time);
    }

    /// The time of the next alarm.
    pub fn next(&self) -> Option<Duration> {
        self.alarms.borrow().first_key_value().map(|(deadline, _)| deadline.0)
    }

    pub(super) fn deadline(&self, delay: Duration) -> Deadline {
        Deadline(self.now().saturating_add(delay), self.made.replace(self.made.get() + 1))
    }

    pub(super) fn set(&self, deadline: Deadline, alarm: Alarm) {
        self.alarms.borrow_mut().insert(deadline, alarm);
    }

    pub(super) fn set_after(&self, delay: Duration, alarm: Alarm) -> Deadline {
        let deadline = self.deadline(delay);
        self.set(deadline, alarm);
        deadline
    }

    pub(super) fn unset(&self, deadline: Deadline) {
        self.alarms.borrow_mut().remove(&deadline);
    }

    pub(super) fn take(&self, deadline: Deadline) -> Option<Alarm> {
        self.alarms.borrow_mut().remove(&deadline)
    }

    /// The alarms that pass `test`, earliest first.
    pub(super) fn select(&self, test: impl Fn(Deadline, &Alarm) -> bool) -> Vec<Deadline> {
        let alarms = self.alarms.borrow();
        alarms.iter().filter(|(due, alarm)| test(**due, alarm)).map(|(due, _)| *due).collect()
    }

    /// If every alarm is for an `accept` to try again, the time by which all will have.
    pub fn only_retries(&self) -> Option<Duration> {
        let alarms = self.alarms.borrow();
        let last = alarms.last_key_value().map_or(Duration::ZERO, |(deadline, _)| deadline.0);
        alarms.values().all(|alarm| matches!(alarm, Alarm::Retry(_))).then_some(last)
    }

    pub(super) fn pop_due(&self) -> Option<(Deadline, Alarm)> {
        let mut alarms = self.alarms.borrow_mut();
        alarms
            .first_entry()
            .filter(|first| first.key().0 <= self.now())
            .map(|due| due.remove_entry())
    }
}

pub(crate) struct Sleep {
    clock: Rc<Clock>,
    deadline: Deadline,
}

impl Sleep {
    pub fn new(clock: &Rc<Clock>, delay: Duration) -> Self {
        Self { clock: Rc::clone(clock), deadline: clock.deadline(delay) }
    }
}

impl Future for Sleep {
    type Output = ();

    fn poll(self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<()> {
        if self.clock.now() >= self.deadline.0 {
            return Poll::Ready(());
        }
        self.clock.set(self.deadline, Alarm::Wake(context.waker().clone()));
        Poll::Pending
    }
}

impl Drop for Sleep {
    fn drop(&mut self) {
        self.clock.unset(self.deadline);
    }
}
