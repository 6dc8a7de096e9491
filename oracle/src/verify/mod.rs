//! Judging a log: against protocols, or against a program.
//!
//! ```
//! use maty_oracle::log::Log;
//! use maty_oracle::verify::{Options, Verdict, against_protocols};
//! use maty_syntax::Source;
//!
//! let scribble = "global protocol Ping(role A, role B) { Ping(Int) from A to B; }";
//! let ping = maty_lts::read_protocols(&Source::new("ping.scr", scribble))?.remove(0);
//! let log = r#"{"event": "start", "session": 1, "protocol": "Ping", "role": "A", "actor": "a"}
//!              {"event": "send", "session": 1, "from": "A", "to": "B", "label": "Pong"}"#;
//! let logs = vec![Log::new("ping.jsonl", log.as_bytes())?];
//! let report = against_protocols(&[(ping.name, ping.protocol?)], logs, &Options::default())?;
//! assert_eq!(report.verdict, Verdict::Diverges);
//! assert_eq!(report.divergence.unwrap().expected, ["A sends Ping(Int) to B in 1"]);
//! # Ok::<(), maty_syntax::Diagnostic>(())
//! ```

mod options;
mod payload;
mod program;
mod protocol;
mod report;
mod text;

pub use options::{Options, Ranges};
pub use program::{against_program, against_program_with};
pub use protocol::{against_protocols, against_protocols_with};
pub use report::{Denial, Divergence, OpenMessages, OpenSession, Report, Verdict};
