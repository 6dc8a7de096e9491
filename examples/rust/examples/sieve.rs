//! Savina's sieve of Eratosthenes. Each filter keeps one prime, and passes on what that does not
//! divide. The first number to get through the last filter is the prime of a new one.

use maty_runtime::prelude::*;

mod protocol {
    include!(concat!(env!("OUT_DIR"), "/sieve.rs"));
}
use protocol::pipe::filter::{CandidateOrDone, Prime};
use protocol::pipe::source::SendCandidateOrDone;
use protocol::pipe::{Filter, Source};

const LIMIT: i64 = 100;

/// The session with the next filter. It takes a number, or `None` when there are no more. Requests
/// to switch wait in order, so none is lost while that session is still being set up.
const NEXT: Switch<Option<i64>> = Switch::new("next");

#[derive(Default)]
struct Stage {
    prime: i64,
    has_next: bool,
}

/// Passes a number on, or the end of the numbers.
fn pass(actor: &mut Actor<Stage>, number: Option<i64>) {
    match number {
        _ if actor.state.has_next => actor.become_(NEXT, number),
        Some(prime) => grow(actor, prime),
        None => println!("the last prime up to {LIMIT} is {}", actor.state.prime),
    }
}

fn grow(actor: &mut Actor<Stage>, prime: i64) {
    let pipe = AccessPoint::new();
    actor.state.has_next = true;
    actor.register(&pipe, Source, move |actor, start| {
        start.send_prime(prime).freeze(actor, NEXT, emit)
    });
    actor.spawn(Stage::default(), move |actor| {
        actor.register(&pipe, Filter, |actor, start| {
            start.suspend(actor, |actor, Prime::Prime(prime, next)| {
                println!("{prime}");
                actor.state.prime = prime;
                next.suspend(actor, sift)
            })
        });
    });
}

fn emit<'s>(
    actor: &mut Actor<Stage>,
    next: SendCandidateOrDone<'s>,
    number: Option<i64>,
) -> Done<'s> {
    match number {
        Some(number) => next.send_candidate(number).freeze(actor, NEXT, emit),
        None => next.send_done().finish(),
    }
}

fn sift<'s>(actor: &mut Actor<Stage>, message: CandidateOrDone<'s>) -> Done<'s> {
    match message {
        CandidateOrDone::Candidate(number, next) => {
            if number % actor.state.prime != 0 {
                pass(actor, Some(number));
            }
            next.suspend(actor, sift)
        }
        CandidateOrDone::Done(end) => {
            pass(actor, None);
            end.finish()
        }
    }
}

fn main() -> maty_examples::Outcome {
    maty_examples::run(|system| {
        system.spawn(Stage::default(), |source| {
            (2..=LIMIT).map(Some).chain([None]).for_each(|number| pass(source, number));
        });
    })
}
