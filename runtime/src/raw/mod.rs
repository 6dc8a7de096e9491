//! The layer under the generated types, which checks the protocol at run time.
//!
//! It is for generated code and for interpreters. An [`Endpoint`] stands for every state: it has
//! the methods of [`State`](crate::State), [`Input`](crate::Input) and [`Output`](crate::Output),
//! and one that its machine does not allow panics. Any actor may use both layers.
//!
//! ```
//! use maty_runtime::prelude::*;
//! use maty_runtime::raw::{AnyRole, Branch, Machine, Spec, Step};
//!
//! static GREET: Spec = Spec::new("Greet", &["hello"], &[
//!     Machine::new("A", &[Step::Send(1, &[Branch::new(0, "Int", 1)]), Step::End]),
//!     Machine::new("B", &[Step::Receive(0, &[Branch::new(0, "Int", 1)]), Step::End]),
//! ]);
//!
//! let mut simulator = Simulator::new(0);
//! simulator.spawn(0_i64, |actor| {
//!     let point = GREET.access_point();
//!     actor.register(&point, AnyRole::new(&GREET, 0), |_, mut endpoint| {
//!         endpoint.send(0, 7_i64);
//!         endpoint.finish()
//!     });
//!     actor.register(&point, AnyRole::new(&GREET, 1), |actor, endpoint| {
//!         endpoint.suspend(actor, |actor, delivery| match delivery.take() {
//!             Ok((number, endpoint)) => {
//!                 actor.state = number;
//!                 endpoint.finish()
//!             }
//!             Err(done) => done,
//!         })
//!     });
//! });
//! simulator.run()?;
//! assert_eq!(*simulator.states::<i64>()[0], 7);
//! # Ok::<(), maty_runtime::Error>(())
//! ```

pub(crate) mod endpoint;
pub(crate) mod spec;
mod typed;

pub use endpoint::{Delivery, Endpoint};
pub use spec::{Branch, Machine, Spec, Step};
pub use typed::{AnyProtocol, AnyRole};
