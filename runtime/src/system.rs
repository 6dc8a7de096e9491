//! What a node and a simulator share.

use std::any::{TypeId, type_name};
use std::io::Write;
use std::path::Path;
use std::rc::Rc;

use crate::actor::Actor;
use crate::engine::{Engine, Log, Mode};
use crate::error::Error;
use crate::handle::Handle;
use crate::limits::Limits;
use crate::pid::Pid;

/// The actors and settings of a [`Node`](crate::Node) or a [`Simulator`](crate::Simulator). Both
/// dereference to it, so one function can set up either. Dropping it drops its actors.
pub struct System {
    pub(crate) engine: Rc<Engine>,
}

impl System {
    pub(crate) fn new(mode: Mode, seed: u64) -> Self {
        Self { engine: Rc::new(Engine::new(mode, seed)) }
    }

    /// Makes an actor, which will run `init` when the run begins.
    #[track_caller]
    pub fn spawn<S: 'static>(
        &mut self,
        state: S,
        init: impl FnOnce(&mut Actor<S>) + 'static,
    ) -> Pid {
        Actor::create(&self.engine, state, init, None)
    }

    /// Like [`Actor::supervise`], under a supervisor that does nothing else.
    #[track_caller]
    pub fn supervise<S: 'static>(
        &mut self,
        state: impl Fn() -> S + 'static,
        init: impl Fn(&mut Actor<S>) + 'static,
    ) {
        self.spawn((), |supervisor| supervisor.supervise(state, init));
    }

    /// A [`Handle`] by which other threads and tasks can call the actor `pid`.
    ///
    /// # Panics
    ///
    /// If `pid` is no actor of this node or simulator whose state is an `S`.
    pub fn handle<S: 'static>(&mut self, pid: &Pid) -> Handle<S> {
        let mut world = self.engine.world();
        let actor = world.find(&pid.0).filter(|&id| world.actors[id].kind == TypeId::of::<S>());
        let actor = actor.unwrap_or_else(|| panic!("{pid} is no {} here", type_name::<S>()));
        let (handle, calls) = Handle::new();
        world.call(actor, Box::new(move |body| Actor::of(body).take_calls(&calls)));
        handle
    }

    /// Writes the log that `maty verify` reads to a new file at `path`. It holds payloads, so on
    /// Unix only its owner may read it. A log that is there becomes `path.1`, `path.2` and so on.
    ///
    /// A node goes on while its disk stalls. If the disk fails or falls 64 MiB behind, the log ends
    /// there, and the run goes on but returns the error.
    pub fn log_to(&mut self, path: impl AsRef<Path>) -> Result<(), Error> {
        let path = path.as_ref();
        let mut world = self.engine.world();
        let log = Log::open(world.mode, path);
        world.log = Some(log.map_err(Error::io(format!("write {}", path.display())))?);
        Ok(())
    }

    /// Like [`log_to`](Self::log_to), for any writer. It is given whole lines on the actors' own
    /// thread, so it must not block.
    pub fn log(&mut self, writer: impl Write + 'static) {
        let mut world = self.engine.world();
        world.log = Some(Log::new(world.mode, writer));
    }

    /// Changes the limits.
    ///
    /// ```
    /// let mut node = maty_runtime::Node::new();
    /// node.limit(|limits| limits.queue = 1000);
    /// ```
    pub fn limit(&mut self, change: impl FnOnce(&mut Limits)) {
        change(&mut self.engine.world().limits);
    }
}

impl Drop for System {
    fn drop(&mut self) {
        self.engine.clear();
    }
}
