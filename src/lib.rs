//! An executable reference model and property checker for Maty, the actor language with multiparty
//! session types of Fowler and Hu's *Speak Now*.
//!
//! [`load`] takes source text to a type-checked core program, and [`explore`] checks the paper's
//! theorems in every state that the program can reach.
//!
//! ```
//! use maty::{Options, Source, State, Verdict, explore, load};
//!
//! let source = Source::new("greeting.maty", r#"
//!     protocol Greeting = { A: B ! Hello(Int). end, B: A ? Hello(Int). end };
//!     main {
//!       let ap = newAP[Greeting];
//!       spawn { register(ap, A, fun (st) { B ! Hello(42); st }) };
//!       register(ap, B, fun (st) { suspend(handler A st { Hello(n) => n }, st) });
//!       0
//!     }
//! "#);
//! let options = Options::default();
//! let loaded = load(&source, &[], options.bounds.compliance)?;
//! assert!(loaded.errors.is_empty());
//!
//! let found = explore(&loaded.program, &State::initial(&loaded.program), &options);
//! assert_eq!(found.verdict(), Verdict::Holds);
//! let outcomes = maty::reports::result::outcomes(&found);
//! assert_eq!(serde_json::to_string(&outcomes)?, "[[42,null]]");
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! Each module below is a crate that can also be used alone. Data flows one way through them:
//!
//! | Module | Holds |
//! | --- | --- |
//! | [`syntax`] | The surface language, core terms, types, and their JSON forms |
//! | [`lts`] | Runtime type environments, compliance, projection and protocol formats |
//! | [`semantics`] | Configurations and the reduction rules |
//! | [`typing`] | The typing rules, and elaboration from the surface language |
//! | [`checker`] | The explorer and the properties |
//! | [`reports`] | Configs, and results as text, JSON, DOT, HTML and JUnit |
//! | [`generators`] | Random protocols and well-typed programs |
//! | [`selftest`] | The campaign of `maty fuzz` |
//! | [`oracle`] | Trace verification and the conformance suite |
//! | [`codegen`] | Typed Rust APIs of protocols, which run on the crate `maty-runtime` |
//! | [`editor`] | The formatter and the language server |
//! | [`corpus`] | Example programs and protocols with their expected verdicts |

#[doc(hidden)]
pub mod cli;

pub use maty_checker as checker;
pub use maty_codegen as codegen;
pub use maty_corpus as corpus;
pub use maty_editor as editor;
pub use maty_generators as generators;
pub use maty_lts as lts;
pub use maty_oracle as oracle;
pub use maty_reports as reports;
pub use maty_selftest as selftest;
pub use maty_semantics as semantics;
pub use maty_syntax as syntax;
pub use maty_typing as typing;

pub use maty_checker::{Exploration, Options, Property, State, Status, Verdict, explore};
pub use maty_syntax::{Diagnostic, Source};
pub use maty_typing::{Loaded, load};
