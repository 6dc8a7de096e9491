//! What each property demands of plain states, steps and runs. Nothing here knows of search.
//!
//! The paper's theorems have a file each, but for global progress, which needs a search of its own.
//! [declared] has the properties that a program declares, and [defect] has hangs and arithmetic.

mod compliance;
mod declared;
mod defect;
mod fault;
mod preservation;
mod progress;
mod size;
mod theorems;

pub(crate) use compliance::crash_closure;
pub(crate) use declared::{
    Choice, Doubt, Evaluator, Obligation, Source, Truth, decisive, distinct_observers, gather,
    memories, nameless, sightings, subjects,
};
pub(crate) use defect::{
    Cause, Loops, Spot, Spotted, defects_at_end_of, defects_of_constants, faulty_arithmetic,
    has_a_crash, unserved_registrations, waiting_handlers,
};
pub(crate) use fault::{Fault, Findings, Kind, NOT_REPRODUCED};
pub(crate) use progress::{progress_faults, remains};
pub(crate) use size::Sizes;
pub(crate) use theorems::Theorems;
