//! What a program should do, worked out from its source alone.
//!
//! Types cannot see a wrong value, a wrong order of effects or the wrong actor. So this is a second
//! opinion on elaboration and reduction, for the fuzzer only, and it shares no code with them: it
//! evaluates the surface syntax with closures, where they substitute in core terms.
//!
//! A [thread](thread) is evaluated whole as soon as it wakes, which gives a list of [acts](act).
//! Only its choices and fresh names are read off the run. Each step of the run must then be
//! [its thread's next act](follow), or a [cause](cause) that the [world](world) allows, and the
//! rules must offer every such cause.

mod act;
mod block;
mod cause;
mod follow;
mod observe;
mod pattern;
mod prelude;
mod thread;
mod world;

pub(crate) use block::truth;
pub(crate) use follow::{Agreement, follow};
