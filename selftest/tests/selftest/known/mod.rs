//! Lists of inputs whose answers come from the manual or from a formula. Every entry is run.

#[cfg(unix)]
mod adapters;
mod census;
mod data;
mod findings;
mod mistakes;
mod specimens;
mod stories;
mod template;
