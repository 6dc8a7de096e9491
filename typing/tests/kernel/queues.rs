//! The paper's lemma on adding a message to a queue.

use maty_lts::MessageType;
use maty_syntax::Type;
use maty_typing::Kernel;
use rand::SeedableRng;
use rand::seq::IndexedRandom;
use rand_chacha::ChaCha8Rng;

use crate::syntax::*;
use crate::{full, granted};

#[test]
fn a_well_typed_message_extends_a_well_typed_queue() {
    let program = full();
    let payloads =
        [(int(1), Type::int()), (boolean(true), Type::bool()), (text("a"), Type::string())];
    for seed in 0..40 {
        let rng = &mut ChaCha8Rng::seed_from_u64(seed);
        let (mut env, mut messages) = (granted(&[]), Vec::new());
        for _ in 0..12 {
            let (from, to) = *[("P", "Q"), ("Q", "P"), ("P", "R"), ("R", "Q")].choose(rng).unwrap();
            let (label, (value, ty)) =
                (*["a", "b"].choose(rng).unwrap(), payloads.choose(rng).unwrap());
            messages.push((from, to, label, value.clone()));
            let longer = config([idle(A, int(0)), queue(&messages)]);
            for payload in [Type::unit(), *ty] {
                let mut extended = env.clone();
                let typing = extended.sessions.get_mut(&S).unwrap();
                let message = MessageType { label: label.into(), payload };
                typing.env = typing.env.clone().with_message(from.into(), to.into(), message);
                let typed = Kernel::assuming_compliance(&program).configuration(&extended, &longer);
                assert_eq!(typed.is_ok(), payload == *ty, "seed {seed}: {typed:?}");
                if typed.is_ok() {
                    env = extended;
                }
            }
        }
    }
}
