//! Random properties, and their statuses by the definitions.
//!
//! A block is true of a random set of the views that the program really has. That is as general as
//! a block can be, and the plain search knows its truth without evaluating it.

use std::collections::{BTreeMap, BTreeSet};

use maty_checker::Status;
use maty_syntax::core::{
    BinaryOp, Condition, Form, Hint, Notation, Observer, Program, Property, Term, TermKind, Value,
    ValueKind,
};
use maty_syntax::{ActorKind, ActorName, Symbol, Type};

use super::Random;
use super::plain::{Interleavings, Node};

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
        let idle = plain.nodes.iter().filter(|node| node.is_idle());
        let seen =
            idle.flat_map(|node| subjects(node, subject).into_iter().map(|a| block.view(node, a)));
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

    fn view(&self, node: &Node, subject: Option<ActorName>) -> Value {
        let config = &node.config;
        let state = |a: &ActorName| config.actors[a].idle_state().cloned();
        let queues =
            |wanted| config.queues.iter().filter(move |(s, _)| node.protocols[s] == wanted);
        let sees = |&observer: &Observer| {
            let mut items: Vec<Value> = match observer {
                Observer::States(kind) => {
                    subjects(node, Some(kind)).iter().flatten().filter_map(state).collect()
                }
                Observer::Queued(_, protocol, label) => {
                    let messages = queues(protocol).flat_map(|(_, queue)| queue.messages());
                    messages
                        .filter(|own| own.2.label == label)
                        .map(|own| own.2.payload.clone())
                        .collect()
                }
                Observer::Sessions(_, protocol) => {
                    return Some(ValueKind::Int(queues(protocol).count() as i64).into());
                }
                _ => return state(&subject?),
            };
            items.sort_by(Value::compare);
            Some(Value::list(observer.item_type(self.program)?, items.into_iter()))
        };
        Value::tuple(self.observers.iter().filter_map(sees))
    }

    fn is_true(&self, node: &Node, subject: Option<ActorName>) -> bool {
        node.is_idle() && self.views.contains(&self.view(node, subject))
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

fn subjects(node: &Node, kind: Option<ActorKind>) -> Vec<Option<ActorName>> {
    let own = node.config.actors.iter().filter(|(_, actor)| actor.kind == kind);
    if kind.is_some() { own.map(|(&a, _)| Some(a)).collect() } else { vec![None] }
}

pub struct Claim<'p> {
    pub form: Form,
    subject: Option<ActorKind>,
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
        Self { form, subject, premise, block: Block::new(program, plain, subject, random) }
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
        let node = |number: usize| &plain.nodes[number];
        let is_due =
            |&own: &usize| node(own).is_idle() && (self.form != Form::Finally || plain.stops(own));
        let is_unpaid = |own: usize, subject: Option<ActorName>| {
            subject.is_none_or(|a| node(own).config.actor(a).is_some())
                && !self.block.is_true(node(own), subject)
        };
        let truths =
            || (0..plain.nodes.len()).filter(is_due).map(|own| self.block.is_true(node(own), None));
        let (is_violated, is_vacuous) = match (self.form, &self.premise) {
            (Form::Reachable, _) => (!truths().any(|truth| truth), false),
            (Form::Eventually, _) => (plain.can_avoid(vec![0], |own| is_unpaid(own, None)), false),
            (_, None) => (!truths().all(|truth| truth), truths().next().is_none()),
            (_, Some(premise)) => {
                let mut debts = BTreeMap::<_, Vec<usize>>::new();
                for own in plain.between_events() {
                    let owing = subjects(node(own), self.subject)
                        .into_iter()
                        .filter(|&a| premise.is_true(node(own), a));
                    owing.for_each(|a| debts.entry(a).or_default().push(own));
                }
                let is_vacuous = debts.is_empty();
                (
                    debts
                        .into_iter()
                        .any(|(a, starts)| plain.can_avoid(starts, |own| is_unpaid(own, a))),
                    is_vacuous,
                )
            }
        };
        match (is_violated, is_vacuous) {
            (true, _) => Status::Violated,
            (false, true) => Status::Vacuous,
            (false, false) => Status::Holds,
        }
    }
}
