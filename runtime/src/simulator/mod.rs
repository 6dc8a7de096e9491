//! The driver that runs actors in an order that a scheduler decides, on a virtual clock.

mod agenda;
mod controls;
mod explore;
mod nodes;
mod report;
mod sampled;
mod scheduler;
mod searched;
mod seeds;
mod shrink;
mod stage;
mod trial;

pub use controls::Simulator;
pub use explore::{Exploration, Explored, Unproved};
pub use nodes::SimulatedNode;
