//! The rules that one search runs, and how much of them it may use.

use std::cell::{Cell, RefCell};

use maty_semantics::{Actor, Configuration, Redex, Step};
use maty_syntax::core::{Program, TermKind};
use maty_syntax::{ActorName, ApName, Extension, Name, Token};
use rustc_hash::FxHashMap;

use super::script::Script;
use super::world::World;
use crate::verify::options::Options;

const STEPS_FOR_EACH_EVENT: usize = 200;

/// What every layer of a search shares.
pub(super) struct Model<'a> {
    pub program: &'a Program,
    /// The program, with E-Init or staged start as the options say.
    pub rules: Program,
    pub script: &'a Script<'a>,
    pub options: &'a Options,
    spent: Cell<usize>,
    /// A number for each name that is made, by its maker and how many that has made before.
    names: RefCell<FxHashMap<(ActorName, u32), u32>>,
}

impl<'a> Model<'a> {
    pub fn new(program: &'a Program, script: &'a Script<'a>, options: &'a Options) -> Self {
        let mut rules = program.clone();
        let others = program.extensions.iter().filter(|&other| other != Extension::StagedStart);
        let staged = (!options.atomic_start).then_some(Extension::StagedStart);
        rules.extensions = others.chain(staged).collect();
        Self { program, rules, script, options, spent: Cell::new(0), names: RefCell::default() }
    }

    /// The steps at `redex`, counted against the bound.
    pub fn reduce(&self, config: &Configuration, redex: &Redex) -> Vec<Step> {
        self.spend(1);
        redex.reduce(&self.rules, config)
    }

    /// The steps of the thread of `a`.
    pub fn run_thread(&self, world: &World, a: ActorName, actor: &Actor) -> Vec<Step> {
        match name_made(actor) {
            Some(kind) => self.reduce(&self.naming(world, a, kind), &Redex::Thread(a)),
            None => self.reduce(&world.config, &Redex::Thread(a)),
        }
    }

    /// E-Restart of `a`, which has just crashed.
    pub fn restart(&self, world: &World, a: ActorName) -> Option<Step> {
        world.config.down.contains_key(&a).then_some(())?;
        self.reduce(&self.naming(world, a, a.into()), &Redex::Down(a)).pop()
    }

    /// The configuration of `world`, ready for `a` to make a name of this `kind`. That name depends only
    /// on who makes it, so runs that differ in the order of unrelated steps meet again.
    fn naming(&self, world: &World, a: ActorName, kind: Name) -> Configuration {
        let mut names = self.names.borrow_mut();
        let known = names.len() as u32;
        let last_used = *names.entry((a, world.standings[&a].made)).or_insert(known);
        let mut config = Configuration::default();
        config.actors = world.config.actors.clone();
        config.access_points = world.config.access_points.clone();
        config.queues = world.config.queues.clone();
        config.zappers = world.config.zappers.clone();
        config.down = world.config.down.clone();
        config.reserve(kind.with_index(last_used));
        config
    }

    /// The steps that show that `world` is not quiescent. Roles *may* start apart, so a program that
    /// is stuck under E-Init is quiescent too.
    pub fn unfinished<'w>(&'w self, world: &'w World) -> impl Iterator<Item = Step> {
        let rules = if self.options.atomic_start { &self.rules } else { self.program };
        let redexes = world.config.redexes().filter(|redex| !matches!(redex, Redex::Channel(..)));
        redexes.flat_map(|redex| redex.reduce(rules, &world.config))
    }

    /// Counts work that is worth this many steps.
    pub fn spend(&self, steps: usize) {
        self.spent.set(self.spent.get() + steps);
    }

    pub fn most_steps(&self) -> usize {
        self.options.max_steps.saturating_add(STEPS_FOR_EACH_EVENT * self.script.acts.len())
    }

    pub fn is_spent(&self) -> bool {
        self.spent.get() > self.most_steps()
    }

    /// The most steps that a thread takes without logging anything.
    pub fn fuel(&self) -> usize {
        self.most_steps() / 10
    }
}

/// A name of the kind that `actor` makes in its next step, if it makes one.
fn name_made(actor: &Actor) -> Option<Name> {
    match actor.running()?.focus.kind() {
        TermKind::Spawn(..) => Some(ActorName(0).into()),
        TermKind::NewAp(_) => Some(ApName(0).into()),
        TermKind::Register(..) => Some(Token(0).into()),
        _ => None,
    }
}
