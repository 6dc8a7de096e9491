//! Configurations and their reduction. Nothing here knows of typing, so ill-typed programs run too.
//!
//! [`steps`] is the relation `C —l→ D`. Each rule is one function in the `rules` folder. E-Par and
//! E-Nu have no function, since a [`Configuration`] is flat and a rule changes only the components
//! that it names; E-Struct is [`Configuration::collect`] and [`Configuration::canonical`].

mod actor;
mod configuration;
mod congruence;
mod context;
mod evaluation;
mod evaluator;
mod labelling;
mod part;
mod redex;
mod renaming;
mod rule;
mod rules;
mod step;

pub use actor::{Actor, Running, Storage, StoredHandler, Thread};
pub use configuration::{AccessPoint, Configuration, Message, Queue, Zapper};
pub use context::{Context, Frame};
pub use evaluation::{Evaluation, Halt};
pub use evaluator::{Budget, Computed};
pub use labelling::Labelling;
pub use part::Part;
pub use redex::{Redex, steps};
pub use rule::Rule;
pub use step::{Effect, Step};
