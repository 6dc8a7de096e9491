//! Random properties.
//!
//! A block is true of a random set of the views that the program really has. That is as general as
//! a block can be, and the plain search knows its truth without evaluating it.

use std::collections::BTreeSet;

use maty_checker::{State, Status};
use maty_selftest::internal::{Blocks, Interleavings};
use maty_syntax::core::{
    BinaryOp, Condition, Form, Hint, Notation, Observer, Program, Property, Term, TermKind, Value,
    ValueKind,
};
use maty_syntax::{ActorKind, ActorName, Symbol, Type};

use super::random::Random;

/// A block that is true if what its observers see is one of `views`.
struct Block<'p> {
    program: &'p Program,
    observers: Vec<Observer>,
    views: BTreeSet<Value>,
}

impl<'p> Block<'p> {
    fn new(
        program: &'p Program,
        plain: &Interleavings,
        subject: Option<ActorKind>,
        random: &mut Random,
    ) -> Self {
        let mut all = Vec::from_iter(program.kinds.keys().map(|&kind| Observer::States(kind)));
        all.extend(all.clone());
        for &(name, protocol) in &program.protocols {
            all.push(Observer::Queued(name, protocol, random.one_of(&["Ask", "Yes", "No"]).into()));
            all.push(Observer::Sessions(name, protocol));
        }
        let count = usize::from(subject.is_none()) + usize::from(random.once_in(3));
        let others = (0..count).map(|_| random.one_of(&all));
        let observers = subject.map(Observer::Subject).into_iter().chain(others).collect();
        let mut block = Self { program, observers, views: BTreeSet::new() };
        let idle = plain.states_at_rest();
        let seen = idle
            .flat_map(|state| subjects(state, subject).into_iter().map(|a| block.view(state, a)));
        let seen = Vec::from_iter(BTreeSet::from_iter(seen));
        // One view, or all but one, is where a skipped state shows.
        let (shape, one) = (random.below(4), random.below(seen.len() + 1));
        let is_in = |&(at, _): &(usize, Value)| match shape {
            0 => at == one,
            1 => at != one,
            _ => random.once_in(2),
        };
        block.views = seen.into_iter().enumerate().filter(is_in).map(|(_, view)| view).collect();
        block
    }

    /// The states, payloads or sessions that `observer` finds at `state`.
    fn items(observer: Observer, state: &State) -> Vec<Value> {
        let config = &state.config;
        let queues = |wanted| {
            config.queues.iter().filter(move |&(s, _)| state.env.sessions[s].protocol == wanted)
        };
        match observer {
            Observer::States(kind) => {
                let own = config.actors.values().filter(|actor| actor.kind == Some(kind));
                own.filter_map(|actor| actor.idle_state().cloned()).collect()
            }
            Observer::Queued(_, protocol, label) => {
                let messages = queues(protocol).flat_map(|(_, queue)| queue.messages());
                let own = messages.filter(|own| own.2.label == label);
                own.map(|own| own.2.payload.clone()).collect()
            }
            Observer::Sessions(_, protocol) => queues(protocol).map(|_| Value::unit()).collect(),
            _ => Vec::new(),
        }
    }

    fn view(&self, state: &State, subject: Option<ActorName>) -> Value {
        let sees = |&observer: &Observer| {
            let mut items = Self::items(observer, state);
            items.sort_by(Value::compare);
            match observer {
                Observer::Subject(_) => state.config.actors[&subject?].idle_state().cloned(),
                Observer::Sessions(..) => Some(ValueKind::Int(items.len() as i64).into()),
                _ => Some(Value::list(observer.item_type(self.program)?, items.into_iter())),
            }
        };
        Value::tuple(self.observers.iter().filter_map(sees))
    }

    fn truth(&self, state: &State, subject: Option<ActorName>) -> bool {
        self.views.contains(&self.view(state, subject))
    }

    /// A bit for each of its observers that sees something at `state`.
    fn sights(&self, state: &State) -> u64 {
        let sees = |observer| !Self::items(observer, state).is_empty();
        self.observers.iter().fold(0, |bits, &observer| bits << 1 | u64::from(sees(observer)))
    }

    /// `λseen. seen == V₁ || …`. Nothing types it, so it has no true type.
    fn condition(&self) -> Condition {
        let truth = |truth| Term::from(TermKind::Return(ValueKind::Bool(truth).into()));
        let or = |rest: Term, view: &Value| {
            let test = TermKind::Binary(BinaryOp::Equal, ValueKind::Var(0).into(), view.clone());
            let branch = TermKind::If(ValueKind::Var(0).into(), truth(true), rest.weaken(1));
            TermKind::Let(Hint("is".into()), test.into(), branch.into()).into()
        };
        let body = self.views.iter().fold(truth(false), or);
        let function = ValueKind::Lam { ty: Type::unit(), param: Hint("seen".into()), body }.into();
        Condition { observers: self.observers.clone(), function }
    }

    fn text(&self, program: &Program) -> String {
        let observers = Vec::from_iter(self.observers.iter().map(ToString::to_string));
        let views =
            Vec::from_iter(self.views.iter().map(|view| Notation::new(program).value(view)));
        format!("{{ ({}) is among {} }}", observers.join(", "), views.join("; "))
    }
}

fn subjects(state: &State, kind: Option<ActorKind>) -> Vec<Option<ActorName>> {
    let own = state
        .config
        .actors
        .iter()
        .filter(|(_, actor)| actor.kind == kind && actor.idle_state().is_some());
    if kind.is_some() { own.map(|(&a, _)| Some(a)).collect() } else { vec![None] }
}

pub struct Claim<'p> {
    pub form: Form,
    premise: Option<Block<'p>>,
    block: Block<'p>,
}

impl<'p> Claim<'p> {
    pub fn new(program: &'p Program, plain: &Interleavings, random: &mut Random) -> Self {
        let form = if random.once_in(4) { Form::LeadsTo } else { random.one_of(Form::ALL) };
        let kinds = Vec::from_iter(program.kinds.keys().copied());
        let is_of_each = form == Form::LeadsTo && !random.once_in(3);
        let subject = is_of_each.then(|| random.one_of(&kinds));
        let premise = (form == Form::LeadsTo).then(|| Block::new(program, plain, subject, random));
        Self { form, premise, block: Block::new(program, plain, subject, random) }
    }

    pub fn property(&self, number: usize) -> Property {
        let (name, premise) = (Symbol::new(&format!("p{number}")), self.premise.as_ref());
        Property::new(name, self.form, premise.map(Block::condition), self.block.condition())
    }

    pub fn text(&self, program: &Program) -> String {
        let premise = self.premise.iter().map(|premise| premise.text(program) + " => ");
        format!("{} {}{}", self.form.name(), String::from_iter(premise), self.block.text(program))
    }

    pub fn status(&self, plain: &Interleavings) -> Status {
        let property = self.property(0);
        match plain.status(&property, self).unwrap() {
            Status::Holds if plain.lacks(&property) => Status::Vacuous,
            status => status,
        }
    }
}

impl Blocks for Claim<'_> {
    fn premise(&self, state: &State, subject: Option<ActorName>) -> Option<bool> {
        Some(self.premise.as_ref()?.truth(state, subject))
    }

    fn claim(&self, state: &State, subject: Option<ActorName>) -> Option<bool> {
        Some(self.block.truth(state, subject))
    }

    fn sights(&self, state: &State) -> u64 {
        self.block.sights(state)
    }
}
