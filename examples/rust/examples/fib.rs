//! Savina's Fibonacci. An actor that is asked for fib(k), where k > 2, makes an access point and two
//! children, and leaves its parent's session frozen until both have answered.

use maty_runtime::prelude::*;

mod protocol {
    include!(concat!(env!("OUT_DIR"), "/fib.rs"));
}
use protocol::root::{self, Child, child};
use protocol::split::parent::{ResponseFromLeft, ResponseFromRight};
use protocol::split::{self, Left, Right, left, right};

const N: i64 = 7;

const ANSWER: Switch<i64> = Switch::new("answer");

/// Spawns a child. Its three roles do the same, but each has types of its own, in `$states`.
macro_rules! spawn_child {
    ($parent:ident, $point:ident, $role:ident, $states:ident) => {
        let point = $point.clone();
        $parent.spawn((), move |actor| {
            actor.register(&point, $role, |actor, start| {
                start.suspend(actor, |actor, $states::Request::Request(k, next)| {
                    if k <= 2 {
                        return next.send_response(1).finish();
                    }
                    divide(actor, k);
                    next.freeze(actor, ANSWER, |_, next, sum| next.send_response(sum).finish())
                })
            });
        });
    };
}

fn divide(actor: &mut Actor<()>, k: i64) {
    let point = AccessPoint::new();
    spawn_child!(actor, point, Left, left);
    spawn_child!(actor, point, Right, right);
    actor.register(&point, split::Parent, move |actor, start| {
        let next = start.send_request(k - 1).send_request(k - 2);
        next.suspend(actor, |actor, ResponseFromLeft::Response(left, next)| {
            next.suspend(actor, move |actor, ResponseFromRight::Response(right, end)| {
                assert!(actor.ibecome(ANSWER, left + right));
                end.finish()
            })
        })
    });
}

fn ask(actor: &mut Actor<()>) {
    let point = AccessPoint::new();
    spawn_child!(actor, point, Child, child);
    actor.register(&point, root::Parent, |actor, start| {
        start.send_request(N).suspend(actor, |_, root::parent::Response::Response(result, end)| {
            println!("fib({N}) = {result}");
            end.finish()
        })
    });
}

fn main() -> maty_examples::Outcome {
    maty_examples::run(|system| _ = system.spawn((), ask))
}
