//! A job broker. Clients send lines of text over TCP, and workers in other processes count the words.
//!
//! ```text
//! broker serve PORT LOG            Prints the address for workers, and then the one for clients
//! broker work ADDRESS LOG MILLIS   Takes that long for each job
//! ```
//!
//! Each shuts down when its standard input ends.

mod broker;
mod command;
#[cfg(test)]
mod tests;
mod worker;

mod protocol {
    include!(concat!(env!("OUT_DIR"), "/work.rs"));
}

mod payloads {
    use serde::{Deserialize, Serialize};

    #[derive(Clone, Debug, Default, Serialize, Deserialize)]
    pub struct Job {
        pub id: u64,
        pub attempt: u64,
        pub text: String,
    }

    #[derive(Debug, Default, Serialize, Deserialize)]
    pub struct Count {
        pub words: usize,
        pub letters: usize,
    }
}

fn main() -> maty_examples::Outcome {
    command::run()
}
