//! Answers the suite's `runs` level on the Rust runtime: `maty conformance run -- adapter`.
//!
//! It interprets core JSON, and leaves sessions, failure, switching and the log to the runtime.
//! Programs run in the simulator, or with `--node` on tokio. `--seed N` changes their choices.
//! A request with `search`, as `judge.py` makes, is answered with the outcomes of every schedule.

mod actors;
mod data;
mod evaluate;
mod form;
mod program;
mod shape;
mod value;

use std::cell::RefCell;
use std::collections::HashSet;
use std::error::Error;
use std::io::{self, Write};
use std::rc::Rc;
use std::{env, thread};

use maty_runtime::{Exploration, Node, Simulator, System, Unproved};
use serde_json::{Value as Json, json};

use actors::{Memory, perform};
use program::Program;
use value::Scope;

/// The interpreter recurses where the program does.
const STACK: usize = 256 << 20;

#[derive(Clone, Copy, Default)]
struct Options {
    node: bool,
    seed: u64,
}

fn main() -> Result<(), Box<dyn Error>> {
    let options = options().ok_or("usage: adapter [--node] [--seed N]")?;
    let server = thread::Builder::new().stack_size(STACK).spawn(move || serve(options))?;
    Ok(server.join().map_err(|_| "the adapter panicked")??)
}

fn options() -> Option<Options> {
    let (mut options, mut arguments) = (Options::default(), env::args().skip(1));
    while let Some(flag) = arguments.next() {
        match flag.as_str() {
            "--node" => options.node = true,
            "--seed" => options.seed = arguments.next()?.parse().ok()?,
            _ => return None,
        }
    }
    Some(options)
}

fn serve(options: Options) -> io::Result<()> {
    for line in io::stdin().lines() {
        let request: Json = serde_json::from_str(&line?)?;
        let answer = if request.get("hello").is_some() {
            let extensions = ["failure", "switching", "staged_start", "data"];
            json!({"name": "maty-runtime", "levels": ["runs"], "extensions": extensions})
        } else {
            let answer = match request.get("search") {
                Some(settings) => search(&request["program"], settings),
                None => run(&request["program"], options),
            };
            let mut answer = answer.unwrap_or_else(|error| json!({"error": error.to_string()}));
            answer["id"] = request["id"].clone();
            answer
        };
        writeln!(io::stdout(), "{answer}")?;
    }
    Ok(())
}

/// The `trace` of one run, and its `outcome` in the simulator. A node drops an actor that finishes.
fn run(program: &Json, options: Options) -> Result<Json, Box<dyn Error>> {
    let (program, log) = (Rc::new(Program::read(program, false)?), Log::default());
    let set_up = |system: &mut System| {
        system.log(log.clone());
        spawn_main(system, &program);
    };
    if options.node {
        let mut node = Node::new();
        node.seed(options.seed);
        set_up(&mut node);
        // A program may crash an actor that it does not monitor.
        match node.run_blocking() {
            Ok(_) | Err(maty_runtime::Error::Crashed { .. }) => {}
            Err(error) => return Err(error.into()),
        }
        return Ok(json!({"trace": log.events()?}));
    }
    let mut simulator = Simulator::new(options.seed);
    set_up(&mut simulator);
    let outcome = outcome(&mut simulator)?;
    Ok(json!({"trace": log.events()?, "outcome": outcome}))
}

/// The `outcomes` that a search has reached, and if it was not cut short, its `executions`.
fn search(program: &Json, settings: &Json) -> Result<Json, Box<dyn Error>> {
    let (program, mut outcomes) = (Rc::new(Program::read(program, true)?), HashSet::new());
    let mut search = Exploration::new().executions(settings["executions"].as_u64().unwrap_or(1));
    if settings["reduction"] == false {
        search = search.without_reduction();
    }
    let verdict = search.try_run(|simulator| {
        simulator.allow_waiting();
        spawn_main(simulator, &program);
        outcomes.insert(outcome(simulator).unwrap());
    });
    match verdict {
        Ok(explored) => Ok(json!({"outcomes": outcomes, "executions": explored.executions})),
        Err(Unproved::CutShort(_)) => Ok(json!({"outcomes": outcomes})),
        Err(other) => Err(other.into()),
    }
}

fn spawn_main(system: &mut System, program: &Rc<Program>) {
    let main = (Rc::clone(&program.main), Scope::default());
    system.spawn(Memory::new(program), |actor| perform(actor, main));
}

/// Runs to the end, and gives the states of the actors that have not crashed.
fn outcome(simulator: &mut Simulator) -> Result<Json, maty_runtime::Error> {
    // A value may hold code.
    simulator.move_payloads();
    simulator.run()?;
    Ok(simulator.states::<Memory>().iter().map(|memory| json!(memory.value)).collect())
}

/// What the runtime has logged.
#[derive(Clone, Default)]
struct Log(Rc<RefCell<Vec<u8>>>);

impl Log {
    fn events(&self) -> serde_json::Result<Vec<Json>> {
        serde_json::Deserializer::from_slice(&self.0.borrow()).into_iter().collect()
    }
}

impl Write for Log {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.borrow_mut().write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
