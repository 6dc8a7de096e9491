//! The paper's typing judgements, and elaboration from the surface language.
//!
//! Elaboration infers types and writes them into the core term. The [`Kernel`] then checks that
//! term by the paper's rules alone, so a fault in inference cannot hide a fault in the theory.

mod derivation;
mod elaborate;
mod environment;
mod kernel;
mod load;
mod rule;
#[doc(hidden)]
pub mod testing;

pub use derivation::{Derivation, Inference, Judgement, Variables};
pub use elaborate::{
    AccessPointSite, Elaborated, HandlerSite, Link, Survey, Term, elaborate, survey,
};
pub use environment::{Environment, Resource, SessionTyping};
pub use kernel::{Kernel, Residue, TypeError};
pub use load::{Loaded, check, declared_protocols, load};
pub use rule::Rule;
