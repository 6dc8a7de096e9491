//! Elaboration: from the surface language to the paper's core calculus.
//!
//! 1. [`declarations`] gathers the names, and [`resolve`] turns written types into graphs.
//! 2. [`infer`] checks each definition once, by unification in a [`store`] of rational trees.
//!    It sorts the patterns of each `match` into a [`decision`] tree.
//! 3. [`emit`] writes each definition as a core value, once for each type that it is used at.

mod decision;
mod declarations;
mod elaborated;
mod emit;
mod ground;
mod infer;
mod link;
mod report;
mod resolve;
mod scope;
mod store;

use maty_syntax::{Diagnostic, Source, Symbol, surface};

use declarations::Declarations;
pub use elaborated::{AccessPointSite, Elaborated};
pub use infer::{HandlerSite, Survey, Term};
pub use link::Link;
use report::Usable;

/// Infers the types of `program`, which was parsed from `source`, and writes it as a core program.
///
/// Each of `constants` replaces the value of the `def` with its name. Type errors are part of the
/// result. An `Err` means that there is no core program: the input is malformed, or it needs a
/// global protocol that has no projection.
///
/// ```
/// use maty_syntax::{Source, Type, surface};
///
/// let source = Source::new("sum.maty", "main { 1 + true }");
/// let elaborated = maty_typing::elaborate(&surface::parse(&source)?, &source, &[])?;
/// assert_eq!(elaborated.program.main_state, Type::int());
/// assert_eq!(elaborated.errors[0].rule, Some("T-Op"));
/// # Ok::<(), maty_syntax::Diagnostic>(())
/// ```
pub fn elaborate(
    program: &surface::Program,
    source: &Source,
    constants: &[(Symbol, surface::Expr)],
) -> Result<Elaborated, Diagnostic> {
    let (program, source) = surface::link(program, source)?;
    let declarations = Declarations::gather(&program, &source, constants)?;
    let types = resolve::Types::declare(&program, &source)?;
    emit::program(&declarations, infer::program(&declarations, types)?)
}

/// Infers the types of `program` as [`elaborate`] does, and says what they are at each place.
///
/// It goes on after a fault in an expression. An `Err` is one in an import, a type or a signature.
///
/// ```
/// use maty_syntax::{Source, Type, surface};
///
/// let source = Source::new("typo.maty", "main { let n = 1; n + m }");
/// let survey = maty_typing::survey(&surface::parse(&source)?, &source)?;
/// assert!(survey.terms.iter().all(|term| term.ty == Type::int()));
/// assert_eq!(survey.errors[0].message, "unknown name `m`");
/// # Ok::<(), maty_syntax::Diagnostic>(())
/// ```
pub fn survey(program: &surface::Program, source: &Source) -> Result<Survey, Diagnostic> {
    let (program, source) = surface::link(program, source)?;
    let declarations = Declarations::gather(&program, &source, &[])?;
    infer::survey(&declarations, resolve::Types::declare(&program, &source)?)
}
