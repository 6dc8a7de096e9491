//! One run of a test, and whether it failed.

use std::cell::RefCell;
use std::mem;
use std::panic::{self, AssertUnwindSafe, catch_unwind};
use std::rc::Rc;
use std::sync::Once;

use super::controls::{FILE, Simulator, Stop};
use super::scheduler::{Recorder, Schedule, Shared};
use super::searched::{Observed, Searched};
use super::stage::{Line, Stage};
use crate::engine::{Lobby, panic_text};

pub(super) type Test<'a> = &'a mut dyn FnMut(&mut Simulator);

/// What a run needs besides its schedule.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Manner {
    Sampled { seed: u64 },
    Searched { is_reduced: bool },
}

#[derive(Clone)]
pub(super) struct Trial {
    pub manner: Manner,
    pub depth: usize,
    pub observed: Observed,
    pub is_told: bool,
    /// Whether a panic is printed as it happens, with any backtrace.
    pub is_loud: bool,
}

pub(super) struct Outcome {
    pub fault: Option<Fault>,
    pub steps: usize,
    pub is_cut_short: bool,
    pub observed: Observed,
    pub story: Vec<Line>,
}

#[derive(Clone)]
pub(super) struct Fault {
    pub text: String,
    /// Where in the source the first panic was.
    pub place: Option<String>,
    /// The step after which it showed.
    pub step: usize,
    /// Whether it is a panic of an actor, which no bound can have caused.
    pub is_in_actor: bool,
}

impl Trial {
    pub fn new(manner: Manner) -> Self {
        Self {
            manner,
            depth: usize::MAX,
            observed: Observed::default(),
            is_told: false,
            is_loud: false,
        }
    }

    /// Like [`run`](Self::run), and also gives what the scheduler decided.
    pub fn record(&self, scheduler: Shared, test: Test) -> (Outcome, Schedule) {
        let recorder =
            Rc::new(RefCell::new(Recorder { inner: scheduler, schedule: Schedule::default() }));
        (self.run(recorder.clone(), test), mem::take(&mut recorder.borrow_mut().schedule))
    }

    pub fn run(&self, scheduler: Shared, test: Test) -> Outcome {
        let (searched, seed) = match self.manner {
            Manner::Sampled { seed } => (None, seed),
            Manner::Searched { is_reduced } => {
                (Some(Searched::new(is_reduced, self.observed.clone())), 0)
            }
        };
        let mut stage = Stage::new(scheduler, searched.is_some(), self.is_told);
        stage.depth = self.depth;
        let mut simulator = Simulator::with(stage, searched, seed);
        Lobby::number_from_zero();
        let (panic, place) = catch(self.is_loud, || test(&mut simulator));
        let (steps, panicked_at) = (simulator.stage.steps, simulator.panicked_at);
        let fault = match (
            simulator.stage.worlds().find_map(|mut world| world.first_panic.take()),
            panic,
        ) {
            (Some(failure), _) => Some((failure.to_string(), panicked_at)),
            // This is how `run().unwrap()` passes on the panic of an actor.
            (None, Some(text)) => match text.split_once(&format!("with seed {seed}, ")) {
                Some((_, failure)) => Some((failure.into(), panicked_at)),
                None => match hang(&simulator) {
                    Some(waits) => Some((format!("{text}\nThe run ends while {waits}."), None)),
                    None => Some((text, None)),
                },
            },
            (None, None) => hang(&simulator).map(|waits| {
                let advice = "If that is meant, call `simulator.allow_waiting()`";
                (format!("the run ends while {waits}. {advice}"), None)
            }),
        };
        let fault = fault.map(|(text, step): (String, _)| Fault {
            text,
            place,
            step: step.unwrap_or(steps),
            is_in_actor: step.is_some(),
        });
        Outcome {
            fault,
            steps,
            is_cut_short: simulator.stop == Some(Stop::Bound),
            observed: simulator
                .searched
                .take()
                .map(|searched| searched.observed)
                .unwrap_or_default(),
            story: simulator.stage.story.take().unwrap_or_default(),
        }
    }
}

/// Who waits for ever. After a crash, a registration may have lost the only one that could match it.
fn hang(simulator: &Simulator) -> Option<String> {
    if simulator.stop != Some(Stop::Rest) || simulator.allows_waiting {
        return None;
    }
    let is_whole = simulator.stage.worlds().all(|world| world.summary.crashes == 0);
    let waits = Vec::from_iter(simulator.stage.worlds().flat_map(|world| world.hangs(is_whole)));
    (!waits.is_empty()).then(|| waits.join(", and "))
}

/// What the panic hook does on a thread that is in a trial.
struct Hearing {
    is_loud: bool,
    first_place: Option<String>,
}

thread_local! {
    static HEARING: RefCell<Option<Hearing>> = const { RefCell::new(None) };
}

/// Runs `body`, and gives the message of its panic and the place of the first one within it. A
/// failure is run many times as it is shrunk, so the hook keeps quiet about them.
fn catch(is_loud: bool, body: impl FnOnce()) -> (Option<String>, Option<String>) {
    static HOOK: Once = Once::new();
    HOOK.call_once(|| {
        let usual = panic::take_hook();
        panic::set_hook(Box::new(move |panic| {
            let is_quiet = HEARING.try_with(|hearing| {
                hearing.borrow_mut().as_mut().is_some_and(|hearing| {
                    let site = panic.location().filter(|site| site.file() != FILE);
                    let place = site.map(|site| format!("{}:{}", site.file(), site.line()));
                    hearing.first_place = hearing.first_place.take().or(place);
                    !hearing.is_loud
                })
            });
            if is_quiet != Ok(true) {
                usual(panic);
            }
        }));
    });
    let outer = HEARING.replace(Some(Hearing { is_loud, first_place: None }));
    let text = catch_unwind(AssertUnwindSafe(body)).err().map(|panic| panic_text(&*panic).into());
    (text, HEARING.replace(outer).and_then(|hearing| hearing.first_place))
}
