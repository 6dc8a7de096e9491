//! Logs in any wrapping, judged against Ping-Pong as a protocol and as a program, in their own order
//! and reordered.

#![no_main]

use maty_fuzz::{PROGRAM, accepted};
use maty_oracle::log::Log;
use maty_oracle::verify::{Options, Verdict, against_program, against_protocols};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let mut options = Options::for_prefixes();
    (options.max_steps, options.max_states) = (2_000, 200);
    let logs = || Log::new("input", bytes).map(|log| vec![log]);
    let verdicts = [false, true].map(|reorder| {
        options.reorder = reorder;
        accepted(logs().and_then(|logs| against_program(&PROGRAM, logs, &options)));
        let report = logs().and_then(|logs| against_protocols(&PROGRAM.protocols, logs, &options));
        accepted(report)
            .inspect(|report| assert!(!report.to_string().is_empty()))
            .map(|report| report.verdict)
    });
    assert!(verdicts[0] != Some(Verdict::Conforms) || verdicts[1] == verdicts[0]);
});
