//! The views of programs and states: notation, JSON forms, steppers, derivations and the page.

mod derivation;
mod forms;
mod html;
mod notation;
mod refusals;
mod stepper;

use maty_checker::{Options, State, Trace};
use maty_syntax::core::Program;
use maty_typing::testing::program as load;

/// The paper's Ping-Pong, in which the pinger ends with 42.
const PING_PONG: &str = "
protocol PingPong = {
  Pinger: Ponger ! Ping(Int). Ponger ? Pong(Int). end,
  Ponger: Pinger ? Ping(Int). Pinger ! Pong(Int). end,
};
main {
  let ap = newAP[PingPong];
  spawn {
    register(ap, Pinger, fun (st) { Ponger ! Ping(41); suspend(handler Ponger st { Pong(n) => n }, st) });
    0
  };
  spawn {
    register(ap, Ponger, fun (st) { suspend(handler Pinger st { Ping(n) => { Pinger ! Pong(n + 1); st } }, st) })
  };
}";

fn example(name: &str) -> Program {
    load(&maty_corpus::example(name).unwrap().source())
}

/// A random run of at most `steps` steps.
fn random_run(program: &Program, steps: usize, seed: u64) -> Trace {
    let mut options = Options::default();
    options.bounds.max_depth = steps;
    maty_checker::run(program, &State::initial(program), &options, seed).trace
}

/// The hand-made state that the manual gives.
fn documented_state() -> serde_json::Value {
    let manual = include_str!("../../../docs/formats.md");
    let block = manual.split("```json").nth(2).unwrap();
    serde_json::from_str(block.split("```").next().unwrap()).unwrap()
}
