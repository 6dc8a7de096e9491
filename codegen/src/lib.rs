//! Typed Rust APIs and Cargo projects from multiparty protocols.
//!
//! The code that it writes runs on the crate `maty-runtime`. In a build script:
//!
//! ```no_run
//! maty_codegen::build("shop.scr")?;
//! # Ok::<(), maty_codegen::Error>(())
//! ```
//!
//! and then in the crate, beside a module `payloads` with each type that the file only names:
//!
//! ```text
//! mod protocol {
//!     include!(concat!(env!("OUT_DIR"), "/shop.rs"));
//! }
//! ```

mod api;
mod data;
mod model;
mod names;
mod print;
mod project;
mod skeleton;
mod text;
mod types;

use std::path::Path;
use std::sync::Arc;
use std::{env, fmt, fs};

use maty_lts::{Bounds, Compliance, SessionEnv, compliance, read_protocols};
use maty_syntax::types::Guarantee;
use maty_syntax::{Diagnostic, DiagnosticKind, Protocol, Recording, Source, Symbol, surface};

pub use api::Api;
use model::Model;
pub use project::{File, RUNTIME_FOLDER, is_runtime_copy, runtime_files};

/// Why no code was written. It displays with the place and the cause.
pub struct Error(Box<Diagnostic>);

/// Writes the API of the protocols in `file` to `$OUT_DIR/STEM.rs`, where `STEM` is the file's name
/// without its extension. It is for a build script; [`Api`] has the options.
pub fn build(file: impl AsRef<Path>) -> Result<(), Error> {
    let file = file.as_ref();
    Api::read(file)?.build(&format!("{}.rs", file.file_stem().unwrap_or_default().display()))
}

/// Whether an API may be written to `file` with no loss: the file is not there, is empty, or has an
/// API already.
pub fn is_replaceable(file: &Path) -> bool {
    let is_ours = |text: String| {
        let text = text.trim_start_matches('\u{feff}').trim_start();
        text.is_empty() || text.starts_with(print::MARK)
    };
    !file.is_file() || fs::read_to_string(file).is_ok_and(is_ours)
}

impl Api {
    /// The API of every protocol in a Scribble, mpstk, KMC or `.maty` file.
    pub fn read(file: impl AsRef<Path>) -> Result<Self, Error> {
        let files = Arc::new(Recording::default());
        let source = Source::read_in(files.clone(), file.as_ref())?;
        let (mut protocols, mut guarantees) = (Vec::new(), Vec::new());
        if source.path().extension().is_some_and(|extension| extension == "maty") {
            (protocols, guarantees) =
                maty_typing::declared_protocols(&surface::parse(&source)?, &source)?;
        } else {
            for declared in read_protocols(&source)? {
                protocols.push((declared.name, declared.protocol?));
                guarantees.extend(declared.guarantees);
            }
        }
        Self::new(source.path(), &protocols, &[], &guarantees, Bounds::default())
    }

    /// The API of the `wanted` protocols of `file`, and of those whose access points they send,
    /// which take their names from `others`. Each must be found compliant, by `guarantees` or
    /// within `bounds`.
    pub fn new(
        file: &Path,
        wanted: &[(Symbol, Protocol)],
        others: &[(Symbol, Protocol)],
        guarantees: &[Guarantee],
        bounds: Bounds,
    ) -> Result<Self, Error> {
        if wanted.is_empty() {
            return Err(Diagnostic::malformed(format!("{} has no protocol", file.display())).into());
        }
        let model = Model::new(wanted, others)?;
        for own in &model.protocols {
            let name = own.name;
            let refusal = match compliance(&SessionEnv::initial(own.protocol), guarantees, bounds) {
                Compliance::Compliant => continue,
                Compliance::Unknown(bound) => Diagnostic::new(
                    DiagnosticKind::Inconclusive,
                    format!("{name} is not known to be compliant: {bound}"),
                ),
                other => Diagnostic::new(
                    DiagnosticKind::Rejected,
                    format!("{name} is not compliant, so it has no API: {}", other.verdict()),
                )
                .note(format!("`maty protocol {}` shows why", file.display())),
            };
            return Err(refusal.into());
        }
        let origin = text::plain(&file.file_name().unwrap_or_default().to_string_lossy());
        Ok(Self { model, origin, payloads: "crate::payloads".into(), inputs: vec![file.into()] })
    }

    /// Sets the module that has the payload types which the file only names. The default is
    /// `crate::payloads`.
    pub fn payloads(self, module: &str) -> Result<Self, Error> {
        if !names::is_absolute_path(module) {
            let error = Diagnostic::malformed(format!("`{module}` is not an absolute module path"));
            return Err(error.note("write one such as `crate::types` or `shop_types`").into());
        }
        Ok(Self { payloads: module.into(), ..self })
    }

    /// The names of its protocols, of which there is at least one.
    pub fn protocols(&self) -> impl Iterator<Item = &'static str> {
        self.model.protocols.iter().map(|own| own.name.as_str())
    }

    /// The API as the text of one module.
    pub fn source(&self) -> String {
        print::api(self)
    }

    /// Writes the API to `$OUT_DIR/name`, and has Cargo run the build script again when a file that
    /// was read changes.
    pub fn build(&self, name: &str) -> Result<(), Error> {
        for path in &self.inputs {
            println!("cargo::rerun-if-changed={}", path.display());
        }
        let folder = env::var_os("OUT_DIR");
        let folder = folder.ok_or(Diagnostic::malformed("only a build script has an OUT_DIR"))?;
        let path = Path::new(&folder).join(name);
        let refusal =
            |cause| Diagnostic::malformed(format!("cannot write {}: {cause}", path.display()));
        Ok(fs::write(&path, self.source()).map_err(refusal)?)
    }

    /// The files of a Cargo project with the API, an actor for each role of the first protocol,
    /// and a copy of the runtime. The package is named after `folder`.
    pub fn project(self, folder: &str) -> Vec<File> {
        project::files(&Self { payloads: "crate::payloads".into(), ..self }, folder)
    }
}

impl From<Diagnostic> for Error {
    fn from(diagnostic: Diagnostic) -> Self {
        Self(Box::new(diagnostic))
    }
}

impl From<Error> for Diagnostic {
    fn from(error: Error) -> Self {
        *error.0
    }
}

impl fmt::Display for Error {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(out)
    }
}

// A build script's `main` shows an error with `Debug`.
impl fmt::Debug for Error {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, out)
    }
}

impl std::error::Error for Error {}
