//! Shrinks a run to the events that its point depends on.
//!
//! Nothing is inferred about which those are. Going from the last event to the first, each is left
//! out, and the plain rules take as many of the later ones as they still can. If that run makes the
//! same point, it replaces the old one. Each injected crash is tried likewise. So the result is a
//! real run, and was checked like any other.

mod events;
mod point;
mod replayer;
