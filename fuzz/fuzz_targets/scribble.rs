//! Scribble modules in either dialect, through projection.

#![no_main]

use libfuzzer_sys::{Corpus, fuzz_target};

fuzz_target!(|bytes: &[u8]| -> Corpus { maty_fuzz::protocols(bytes, &["protocol", "global"]) });
