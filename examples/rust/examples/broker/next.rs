//! The next release of `broker`. Its payloads have their fields in another order, and one more each.
//! Its processes work with those of the last, so they can be replaced one at a time.

mod broker;
mod command;
mod worker;

mod protocol {
    include!(concat!(env!("OUT_DIR"), "/work.rs"));
}

mod payloads {
    use serde::{Deserialize, Serialize};

    #[derive(Clone, Debug, Default, Serialize, Deserialize)]
    pub struct Job {
        pub text: String,
        #[serde(default)]
        pub language: Option<String>,
        pub attempt: u64,
        pub id: u64,
    }

    #[derive(Debug, Default, Serialize, Deserialize)]
    pub struct Count {
        #[serde(default)]
        pub sentences: usize,
        pub letters: usize,
        pub words: usize,
    }
}

fn main() -> maty_examples::Outcome {
    command::run()
}
