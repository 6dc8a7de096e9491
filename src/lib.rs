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
//! The library is what this page lists, with the fields and methods of those types. The crates
//! `maty-syntax`, `maty-checker` and the others that it is built from are internal, and change freely
//! between releases. `maty-runtime` and `maty-codegen`, which generated Rust uses, have APIs of
//! their own.

#[doc(hidden)]
pub mod cli;

pub use maty_checker::{
    Bound, Bounds, Exploration, Lint, Options, Property, State, Status, Steps, Verdict, Violation,
    explore,
};
pub use maty_syntax::core::Program;
pub use maty_syntax::surface::parse_expression;
pub use maty_syntax::{Diagnostic, DiagnosticKind, Source};
pub use maty_typing::{Loaded, load};

/// Views of an [`Exploration`].
pub mod reports {
    /// Results as JSON.
    pub mod result {
        pub use maty_reports::result::{Outcome, outcomes};
    }
}
