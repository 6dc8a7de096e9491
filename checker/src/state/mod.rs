//! A state, in three forms: [plain], as the rules take it; [packed], as a list of facts of interned
//! [shapes](shape); and as the [key] by which it is [stored](store).

mod history;
pub mod json;
mod key;
mod merges;
mod packed;
mod plain;
mod shape;
mod store;
mod unobserved;

pub use history::History;
pub(crate) use history::Record;
pub(crate) use key::Keys;
pub(crate) use merges::Merges;
pub(crate) use packed::{Fact, HistoryId, Id, Packed, ShapeId, Snapshot, Tag};
pub(crate) use plain::{Origin, actions};
pub use plain::{State, Transition};
pub(crate) use shape::{Filled, Naming, Shapes};
pub(crate) use store::{StateId, Store};
