//! A projected global type is compliant, and has just the global type's conversations.

use std::fmt;

use maty_generators::Random;
use maty_generators::Sample;
use maty_generators::protocol::arbitrary;
use maty_lts::{Action, Entry, Global, SessionEnv, compliance, project};
use maty_syntax::{Label, Role, Type};

use super::check::{Check, Checked, Failure, ensure, guarded};
use super::protocols::{agree, answers, bounds};
use super::tally::Tally;
use crate::reference::{Environments, Message, Unfolding};

/// A global type, which is displayed as the body of a Scribble protocol.
struct Case {
    global: Global,
    /// Whether every role hears of every choice, so that it must have a projection.
    told: bool,
}

/// Tests the global type of `seed`. It is no part of any program, so it is shrunk here.
pub(super) fn check(seed: u64, tally: &mut Tally) -> Checked {
    let sample = Sample::new(seed, |choices| {
        let told = choices.chance(25);
        Case { global: arbitrary::global(choices, told), told }
    });
    let test =
        |case: &Case, tally: &mut Tally| guarded(|| case.test(&mut Random::new(seed), tally));
    test(sample.value(), tally).map_err(|first| {
        let case = sample.shrink(|case| test(case, tally).is_err());
        let failure = test(&case, tally).err().unwrap_or(first);
        Failure::new(failure.check, format!("of the global type `{case}`: {}", failure.message))
    })
}

impl Case {
    fn test(&self, random: &mut Random, tally: &mut Tally) -> Checked {
        let (local, guarantee) = match project(&self.global) {
            Ok(projected) => projected,
            Err(error) => {
                tally.note("global types with no projection");
                let is_fair = !self.told && error.message.contains("cannot follow the choice at");
                return ensure(is_fair, Check::Projection, || error.to_string());
            }
        };
        tally.note("global types that are projected");
        let require =
            |holds, fault| ensure(holds, Check::Projection, || format!("{local} {fault}"));
        let (meaning, start) = (Unfolding::new(&self.global), SessionEnv::initial(local));
        // A cancelled role that nobody names changes no verdict, but rules out every shortcut.
        let searched =
            compliance(&start.clone().with_entry("Gone".into(), Entry::Cancelled), &[], bounds());
        require(searched.counterexample().is_none(), "is not compliant")?;
        require(meaning.is_followed(&self.global, &start, 5), "lacks a conversation")?;
        for _ in 0..4 {
            let histories = histories(random, start.clone());
            require(meaning.explains(&self.global, &histories), "has a conversation too many")?;
        }
        // With no room to search, every answer is projection's own guarantee.
        let (mut none, brute) = (bounds(), Environments::search(&start, false, 60));
        none.max_environments = 0;
        let guarantees = guarantee.as_slice();
        let is_guaranteed = compliance(&start, guarantees, none).verdict() == "compliant";
        require(!self.told || is_guaranteed, "needs a search")?;
        let expected = [Some(true), brute.live(), brute.meets_characterisation()];
        agree(answers(local, guarantees, none), expected, false, "brute force")?;
        agree(answers(local, guarantees, bounds()), expected, brute.complete, "brute force")
    }
}

/// What each role does in a random asynchronous run.
fn histories(random: &mut Random, mut env: SessionEnv) -> Vec<(Role, Vec<Message>)> {
    let mut histories = Vec::from_iter(env.entries().map(|(role, _)| (role, Vec::new())));
    for _ in 0..24 {
        let mut actions = env.actions();
        random.shuffle(&mut actions);
        let Some((action, next)) = actions.pop().and_then(|own| Some((own, env.step(own)?))) else {
            break;
        };
        let message = match action {
            Action::Send(p, q, _) => next.messages().filter(|own| (own.0, own.1) == (p, q)).last(),
            Action::Recv(p, q, _) => env.head(p, q).map(|head| (p, q, head)),
            _ => None,
        };
        for (_, history) in histories.iter_mut().filter(|(role, _)| *role == action.subject()) {
            history.extend(message.map(|(p, q, sent)| (p, q, sent.label, sent.payload)));
        }
        env = next;
    }
    histories
}

impl fmt::Display for Case {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&scribble(&self.global))
    }
}

fn scribble(global: &Global) -> String {
    match global {
        Global::Message { from, to, branches } => {
            let branch = |(label, payload, next): &(Label, Type, Global)| {
                format!("{{ {label}({payload}) from {from} to {to}; {} }}", scribble(next))
            };
            format!("choice at {from} {}", Vec::from_iter(branches.iter().map(branch)).join(" or "))
        }
        Global::Rec(name, body) => format!("rec {name} {{ {} }}", scribble(body)),
        Global::Var(name) => format!("continue {name};"),
        _ => String::new(),
    }
}
