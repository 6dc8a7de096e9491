//! Random global types, which are projectable by construction.

use maty_lts::Global;
use maty_syntax::{Label, Type};

use super::demands::Demands;
use super::vocabulary::{LABELS, label, payload, role};
use crate::choices::{Choices, Chooser};

/// A sender and a receiver, by number.
type Channel = (usize, usize);

/// `p → q : {ℓᵢ(Aᵢ).G}`: every branch goes on in the same way, so no other role need know which.
#[derive(Clone)]
struct Exchange {
    channel: Channel,
    messages: Vec<(Label, Type)>,
}

#[derive(Clone, Copy)]
enum Ending {
    End,
    Choice,
    Loop,
    Repeat,
}

#[derive(Clone)]
struct Context<'d> {
    demands: &'d Demands,
    roles: usize,
    /// How many more choices may nest.
    depth: usize,
    /// Inside `μX`, the channels that have been used since.
    round: Option<Vec<Channel>>,
    /// Whether no branch may end.
    endless: bool,
}

/// A global type. If it is `endless`, some of its roles talk for ever on every branch.
pub(super) fn generate(choices: &mut Choices, demands: &Demands, endless: bool) -> Global {
    let few = if demands.wide && !endless { 1 } else { 200 };
    let roles = choices.pick(&[(few, 2), (6, 3), (1, 4)]);
    let percents = match (demands.long, demands.brief) {
        (true, true) => [100, 100, 70],
        (true, false) => [100, 100, 100],
        (false, true) => [90, 20, 10],
        (false, false) => [85, 45, 30],
    };
    Context { demands, roles, depth: 2, round: None, endless }.global(choices, &percents)
}

impl Context<'_> {
    fn global(mut self, choices: &mut Choices, percents: &[usize]) -> Global {
        choices.part("global", |choices| {
            let exchanges = choices.several("exchange", percents, |it| self.exchange(it)).concat();
            self.used(exchanges.iter().map(|exchange| exchange.channel));
            sequence(&exchanges, self.ending(choices))
        })
    }

    fn used(&mut self, channels: impl IntoIterator<Item = Channel>) {
        if let Some(round) = &mut self.round {
            round.extend(channels);
        }
    }

    fn channel(&self, choices: &mut Choices) -> Channel {
        let from = choices.below(self.roles);
        (from, (from + 1 + choices.below(self.roles - 1)) % self.roles)
    }

    fn payload(&self, choices: &mut Choices) -> Type {
        // A loop that sent names would have to keep making them.
        let names = if self.round.is_some() { &[][..] } else { &self.demands.names };
        let favoured = &self.demands.data;
        choices.part("payload", |choices| match !favoured.is_empty() && choices.chance(70) {
            true => choices.one_of(favoured),
            false => payload(choices, names),
        })
    }

    /// One exchange, or the same one twice, so that a channel holds two messages of one type.
    fn exchange(&self, choices: &mut Choices) -> Vec<Exchange> {
        let (channel, first) = (self.channel(choices), choices.below(LABELS.len()));
        let (count, copies) =
            (1 + usize::from(choices.chance(15)), 1 + usize::from(choices.chance(12)));
        let messages = (0..count).map(|at| (label(first + at), self.payload(choices))).collect();
        vec![Exchange { channel, messages }; copies]
    }

    fn ending(mut self, choices: &mut Choices) -> Global {
        let (looping, fresh) = (self.round.is_some(), self.round == Some(Vec::new()));
        let brevity = if self.demands.brief { 30 } else { 14 };
        let weight = |weight: usize, allowed: bool| weight * usize::from(allowed);
        match choices.pick(&[
            (weight(if looping { 4 } else { brevity }, !self.endless && !fresh), Ending::End),
            (weight(4, looping), Ending::Repeat),
            (weight(3, !looping), Ending::Loop),
            (weight(if fresh { 12 } else { self.depth }, self.depth > 0), Ending::Choice),
        ]) {
            Ending::End => Global::End,
            Ending::Repeat => self.repeat(choices),
            Ending::Choice => self.choice(choices),
            Ending::Loop => {
                self.round = Some(Vec::new());
                Global::Rec("X".into(), self.global(choices, &[40, 20]).into())
            }
        }
    }

    /// `X`. Mostly every sender first hears back from its receivers, which bounds the queues.
    fn repeat(mut self, choices: &mut Choices) -> Global {
        if self.round == Some(Vec::new()) {
            let first = choices.part("exchange", |choices| self.exchange(choices));
            self.used(first.iter().map(|exchange| exchange.channel));
            return sequence(&first, self.repeat(choices));
        }
        let mut round = self.round.unwrap_or_default();
        let before = round.len();
        if !choices.chance(12) || self.endless {
            for at in 0..round.len() {
                let (from, to) = round[at];
                if !reaches(&round, to, from) {
                    round.push((to, from));
                }
            }
        }
        let signal = |&channel| Exchange { channel, messages: vec![(label(0), Type::unit())] };
        sequence(&round[before..].iter().map(signal).collect::<Vec<_>>(), Global::Var("X".into()))
    }

    /// A choice whose branches differ. Its receiver passes the label on to every other role.
    fn choice(mut self, choices: &mut Choices) -> Global {
        let (from, to) = self.channel(choices);
        let others: Vec<Channel> =
            (0..self.roles).filter(|&r| r != from && r != to).map(|other| (to, other)).collect();
        self.used(others.iter().copied().chain([(from, to)]));
        self.depth -= 1;
        let branch = |choices: &mut Choices, label: Label| {
            let tell = |&channel| Exchange { channel, messages: vec![(label, Type::unit())] };
            let told: Vec<Exchange> = others.iter().map(tell).collect();
            (label, self.payload(choices), sequence(&told, self.clone().global(choices, &[30, 20])))
        };
        let mut count = 0;
        let mut next = |choices: &mut Choices| {
            count += 1;
            branch(choices, label(count - 1))
        };
        let mut branches = vec![choices.part("branch", &mut next)];
        branches.extend(choices.several("branch", &[100, 10], next));
        Global::Message { from: role(from), to: role(to), branches }
    }
}

fn sequence(exchanges: &[Exchange], last: Global) -> Global {
    exchanges.iter().rev().fold(last, |rest, Exchange { channel: (from, to), messages }| {
        let branches = messages.iter().map(|&(label, payload)| (label, payload, rest.clone()));
        Global::Message { from: role(*from), to: role(*to), branches: branches.collect() }
    })
}

fn reaches(channels: &[Channel], from: usize, to: usize) -> bool {
    let mut reached = 1 << from;
    for _ in channels {
        for &(sender, receiver) in channels {
            reached |= (reached >> sender & 1) << receiver;
        }
    }
    reached >> to & 1 == 1
}
