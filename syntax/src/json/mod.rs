//! JSON forms of values, computations, types and programs, as `docs/formats.md` describes them.
//!
//! A form is plain data that serde reads and writes. A [`Writer`] makes the forms of one document,
//! and a [`Reader`] validates them on the way back. Nothing here checks types.
//!
//! ```
//! use maty_syntax::core::{Program, TermKind};
//! use maty_syntax::json::ProgramForm;
//!
//! let program = Program::new(TermKind::Flip.into(), maty_syntax::Type::unit());
//! let text = serde_json::to_string(&ProgramForm::new(&program))?;
//! let form: ProgramForm = serde_json::from_str(&text)?;
//! assert_eq!(form.to_program()?.main, program.main);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod computation;
mod data;
mod error;
mod names;
mod program;
mod property;
mod read;
mod table;
mod terms;
mod types;
mod write;

pub use data::{as_case, as_entry, as_serde, data, is_opaque, object_key, within_some};
pub use error::{At, FormError, each};
pub use names::Text;
pub use program::ProgramForm;
pub use read::Reader;
pub use table::Table;
pub use terms::{Parts, RecoveryForm, TermForm, ValueForm};
pub use types::{TypeRef, TypeTable};
pub use write::Writer;
