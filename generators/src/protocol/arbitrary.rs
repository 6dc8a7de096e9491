//! Random protocols and global types that need not be compliant, or have a projection.

use maty_lts::{Global, project};
use maty_syntax::types::Direction::{self, Receive, Send};
use maty_syntax::{Protocol, Role, Session, Symbol, Type};

use super::local::{self, State, intern};
use super::vocabulary::{label, role};
use crate::choices::{Choices, Chooser};

/// The name of a protocol in which B reads nothing until A has sent everything.
pub const HOARD: &str = "Hoard";

/// A protocol, with a name for it.
pub fn protocol(choices: &mut Choices) -> (Symbol, Protocol) {
    let protocol = match choices.below(8) {
        0 => machines(choices),
        1 => bystanders(choices),
        2 | 3 => return (HOARD.into(), hoard(choices)),
        4 => {
            let [one, other] = [(); 2].map(|()| choices.part("group", near_miss));
            Protocol::new(one.iter().chain(local::renamed(other, |role| format!("{role}2"))))
        }
        _ => near_miss(choices),
    };
    ("P".into(), protocol)
}

fn payload(choices: &mut Choices) -> Type {
    if choices.chance(3) { Type::int() } else { Type::unit() }
}

fn other(choices: &mut Choices, own: usize, roles: usize) -> usize {
    (own + 1 + choices.below(roles - 1)) % roles
}

fn only(direction: Direction, peer: Role, next: usize) -> State {
    Some((direction, peer, vec![(label(0), Type::unit(), next)]))
}

/// Unrelated machines, which often have unbounded queues.
fn machines(choices: &mut Choices) -> Protocol {
    let roles = 2 + choices.below(3);
    Protocol::new((0..roles).map(|own| {
        let size = 1 + choices.below(4);
        let state = |choices: &mut Choices| {
            let direction = choices.one_of(&[Send, Receive]);
            let (one, two) = if direction == Send { (4, 2) } else { (1, 5) };
            let width = choices.pick(&[(1, 0), (one, 1), (two, 2)]);
            let branch = |at| (label(at), payload(choices), choices.below(size));
            let branches = (0..width).map(branch).collect();
            (width > 0).then(|| (direction, role(other(choices, own, roles)), branches))
        };
        (role(own), intern(&Vec::from_iter((0..size).map(|_| choices.part("state", state)))))
    }))
}

/// A projection with a change or two, so that any fault lies deep.
fn near_miss(choices: &mut Choices) -> Protocol {
    let (mut protocol, _) =
        project(&global(choices, true)).expect("every role hears of every choice");
    choices.several("edit", &[85, 25], |choices| protocol = local::edit(choices, protocol));
    protocol
}

/// A and B take turns for ever, which hides from deadlock-freedom whatever C and D do.
fn bystanders(choices: &mut Choices) -> Protocol {
    let [a, b, c, d] = [0, 1, 2, 3].map(role);
    let mut brief = |peers: [Role; 3]| {
        let step =
            |at: usize| only(choices.one_of(&[Send, Receive]), choices.one_of(&peers), at + 1);
        let steps = Vec::from_iter((0..2).map(step));
        intern(&[&steps[..choices.below(3)], &[None]].concat())
    };
    let (third, fourth) = (brief([d, d, a]), brief([c, c, b]));
    let first = match choices.pick(&[(2, None), (1, Some(Send)), (1, Some(Receive))]) {
        Some(direction) => only(direction, c, 1),
        None => only(Send, b, 2),
    };
    let leader = intern(&[first, only(Send, b, 2), only(Receive, b, 1)]);
    let follower = intern(&[only(Receive, a, 1), only(Send, a, 0)]);
    Protocol::new([(a, leader), (b, follower), (c, third), (d, fourth)])
}

/// B reads nothing until A has sent everything, so the queue is as long as A likes.
fn hoard(choices: &mut Choices) -> Protocol {
    let [a, b, c] = [0, 1, 2].map(role);
    // States 2 and up are the machine proper, and 1 is its last.
    let mut machine = |direction, peer| {
        let size = 1 + choices.below(4);
        Vec::<State>::from_iter((0..size).map(|_| {
            let width = choices.pick(&[(1, 1), (3, 2)]);
            let branch = |at| (label(at), Type::unit(), 1 + choices.below(size + 1));
            Some((direction, peer, (0..width).map(branch).collect()))
        }))
    };
    let (writer, mut reader) = (machine(Send, b), machine(Receive, a));
    // The reader is unrelated, or the writer's dual, unrolled and perhaps with one slip.
    let (copies, size) = (choices.below(6), writer.len());
    if copies > 0 {
        reader.clear();
        for copy in 1..=copies {
            let onward = |next: usize| if next > 1 { next + copy % copies * size } else { next };
            reader.extend(writer.iter().flatten().map(|(.., branches)| {
                let branches = branches.iter().map(|&(label, ty, next)| (label, ty, onward(next)));
                Some((Receive, a, branches.collect()))
            }));
        }
        if choices.chance(50) {
            let at = choices.below(reader.len());
            reader[at] = only(Receive, a, 1 + choices.below(size + 1));
        }
    }
    let writer = [vec![only(Send, c, 2), only(Send, c, size + 2)], writer, vec![None]].concat();
    let reader = [vec![only(Receive, c, 2), None], reader].concat();
    let gate = [only(Receive, a, 1), only(Receive, a, 2), only(Send, b, 3), None];
    let sessions: [Session; 3] = [&writer[..], &reader, &gate].map(intern);
    Protocol::new([a, b, c].into_iter().zip(sessions))
}

/// A global type with at least one message. If `told`, every role hears of every choice.
pub fn global(choices: &mut Choices, told: bool) -> Global {
    let (roles, lockstep, depth) = (2 + choices.below(3), choices.chance(50), choices.below(4));
    Author { roles, told, lockstep, binders: 0, scope: Vec::new() }.interaction(choices, depth)
}

struct Author {
    roles: usize,
    told: bool,
    /// Whether a message goes round all the roles before a loop repeats, which keeps queues short.
    lockstep: bool,
    binders: usize,
    scope: Vec<Symbol>,
}

fn signal(from: usize, to: usize, at: usize, next: Global) -> Global {
    let branches = vec![(label(at), Type::unit(), next)];
    Global::Message { from: role(from), to: role(to), branches }
}

impl Author {
    fn interaction(&mut self, choices: &mut Choices, depth: usize) -> Global {
        let binder = choices.chance(40).then(|| {
            self.binders += 1;
            Symbol::new(&format!("x{}", self.binders))
        });
        self.scope.extend(binder);
        let from = choices.below(self.roles);
        let (to, width) = (other(choices, from, self.roles), choices.one_of(&[1, 1, 2, 2, 3]));
        let branches = Vec::from_iter((0..width).map(|at| {
            let mut next = self.continuation(choices, depth);
            for bystander in (0..self.roles).filter(|&own| width > 1 && own != from && own != to) {
                if self.told || choices.chance(50) {
                    let told = if self.told { at } else { choices.below(3) };
                    next = signal(to, bystander, told, next);
                }
            }
            // As in Scribble, two branches may begin alike.
            (label(if self.told || !choices.chance(16) { at } else { 0 }), payload(choices), next)
        }));
        let message = Global::Message { from: role(from), to: role(to), branches };
        let Some(binder) = binder else { return message };
        self.scope.pop();
        Global::Rec(binder, Box::new(message))
    }

    fn continuation(&mut self, choices: &mut Choices, depth: usize) -> Global {
        let more = |choices: &mut Choices| self.interaction(choices, depth - 1);
        if let Some(more) = (depth > 0).then(|| choices.maybe("more", 75, more)).flatten() {
            return more;
        }
        if self.scope.is_empty() || !choices.chance(66) {
            return Global::End;
        }
        let (again, round) = (Global::Var(choices.one_of(&self.scope)), 0..self.roles);
        let round = round.filter(|_| self.lockstep);
        round.rfold(again, |next, from| signal(from, (from + 1) % self.roles, 3, next))
    }
}
