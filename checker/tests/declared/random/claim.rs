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
use super::plain::{History, Interleavings, Node};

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

    /// The states, payloads or sessions that `observer` finds at `node`.
    fn items(observer: Observer, node: &Node) -> Vec<Value> {
        let config = &node.config;
        let queues =
            |wanted| config.queues.iter().filter(move |(s, _)| node.protocols[s] == wanted);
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

    fn view(&self, node: &Node, subject: Option<ActorName>) -> Value {
        let sees = |&observer: &Observer| {
            let mut items = Self::items(observer, node);
            items.sort_by(Value::compare);
            match observer {
                Observer::Subject(_) => node.config.actors[&subject?].idle_state().cloned(),
                Observer::Sessions(..) => Some(ValueKind::Int(items.len() as i64).into()),
                _ => Some(Value::list(observer.item_type(self.program)?, items.into_iter())),
            }
        };
        Value::tuple(self.observers.iter().filter_map(sees))
    }

    /// `None` where it is not judged.
    fn truth(&self, node: &Node, subject: Option<ActorName>) -> Option<bool> {
        let has_a_state = |a| node.config.actor(a).is_some_and(|own| own.idle_state().is_some());
        (node.is_idle() && subject.is_none_or(has_a_state))
            .then(|| self.views.contains(&self.view(node, subject)))
    }

    /// A bit for each of its observers that sees something at `node`.
    fn sights(&self, node: &Node) -> u64 {
        let sees = |observer| node.is_idle() && !Self::items(observer, node).is_empty();
        self.observers.iter().fold(0, |bits, &observer| bits << 1 | u64::from(sees(observer)))
    }

    /// Whether it observes a kind or a protocol of which nothing ever exists.
    fn lacks(&self, plain: &Interleavings) -> bool {
        let exists = |observer, node: &Node| match observer {
            Observer::States(kind) | Observer::Subject(kind) => {
                node.config.actors.values().any(|actor| actor.kind == Some(kind))
            }
            // These systems have one protocol.
            _ => !node.protocols.is_empty(),
        };
        self.observers.iter().any(|&own| !plain.nodes.iter().any(|node| exists(own, node)))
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
    let own = node
        .config
        .actors
        .iter()
        .filter(|(_, actor)| actor.kind == kind && actor.idle_state().is_some());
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

    /// Whether a fair run from one of `starts` gives `subject` the claim never, or only too early.
    fn can_go_unpaid(
        &self,
        plain: &Interleavings,
        sights: &[u64],
        mut starts: Vec<History>,
        subject: Option<ActorName>,
    ) -> bool {
        let truths = Vec::from_iter(plain.nodes.iter().map(|node| self.block.truth(node, subject)));
        let lives = |own: usize| subject.is_none_or(|a| plain.nodes[own].config.actor(a).is_some());
        let is_unpaid = |own: usize| truths[own] != Some(true) && lives(own);
        while !starts.is_empty() {
            if plain.can_avoid(starts.iter().map(|own| own.0).collect(), is_unpaid) {
                return true;
            }
            let owing = plain.reached(starts, sights, is_unpaid);
            let met = owing.into_iter().filter(|own| truths[own.0] == Some(true)).collect();
            let lasting =
                plain.reached(met, sights, |own| truths[own] != Some(false) && lives(own));
            let renews =
                |&(own, seen): &History| truths[own] == Some(false) && sights[own] & !seen != 0;
            starts = lasting.into_iter().filter(renews).collect();
        }
        false
    }

    pub fn status(&self, plain: &Interleavings) -> Status {
        let (nodes, all) = (&plain.nodes, 0..plain.nodes.len());
        let sights = Vec::from_iter(nodes.iter().map(|node| self.block.sights(node)));
        let truth = |own: usize| self.block.truth(&nodes[own], None);
        let (is_violated, is_vacuous) = match (self.form, &self.premise) {
            (Form::Reachable, _) => {
                let is_true = |own| truth(own) == Some(true);
                let mut counted = plain.following(all.clone().filter(|&own| sights[own] != 0));
                (!all.clone().any(is_true), !counted.any(is_true))
            }
            (Form::Eventually, _) => {
                (self.can_go_unpaid(plain, &sights, vec![(0, 0)], None), false)
            }
            (_, None) => {
                let due = all.filter(|&own| self.form != Form::Finally || plain.is_final(own));
                let truths = Vec::from_iter(due.filter_map(truth));
                (truths.contains(&false), truths.is_empty())
            }
            (_, Some(premise)) => {
                let mut debts = BTreeMap::<_, Vec<History>>::new();
                for own @ (node, _) in plain.reached(vec![(0, 0)], &sights, |_| true) {
                    let owing = subjects(&nodes[node], self.subject)
                        .into_iter()
                        .filter(|&a| premise.truth(&nodes[node], a) == Some(true));
                    owing.for_each(|a| debts.entry(a).or_default().push(own));
                }
                let is_vacuous = debts.is_empty();
                let is_unpaid = |(a, starts)| self.can_go_unpaid(plain, &sights, starts, a);
                (debts.into_iter().any(is_unpaid), is_vacuous)
            }
        };
        let is_vacuous =
            is_vacuous || self.premise.iter().chain([&self.block]).any(|own| own.lacks(plain));
        match (is_violated, is_vacuous) {
            (true, _) => Status::Violated,
            (false, true) => Status::Vacuous,
            (false, false) => Status::Holds,
        }
    }
}
