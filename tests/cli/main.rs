//! Both commands, driven as a user drives them. These tests need a Unix shell.
#![cfg(all(unix, feature = "tools"))]

mod architecture;
mod audit;
mod bounds;
mod check;
mod codegen;
mod config;
mod conformance;
mod counterexamples;
mod damaged;
mod data;
mod declared;
mod docs;
mod encodings;
mod explanations;
mod explore;
mod findings;
mod fmt;
mod follow;
mod fuzz;
mod limits;
mod lsp;
mod modelling;
mod outputs;
mod properties;
mod protocols;
mod release;
mod run;
mod samples;
mod support;
mod terminal;
mod verify;
