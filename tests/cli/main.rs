//! Both commands, driven as a user drives them. These tests need a Unix shell.
#![cfg(unix)]

mod bounds;
mod check;
mod codegen;
mod config;
mod conformance;
mod counterexamples;
mod damaged;
mod declared;
mod docs;
mod encodings;
mod explore;
mod fuzz;
mod limits;
mod outputs;
mod properties;
mod protocols;
mod release;
mod run;
mod samples;
mod support;
mod terminal;
mod verify;
