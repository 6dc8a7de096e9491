//! What elaboration gives.

use maty_syntax::{Diagnostic, Protocol, Span, Symbol, core};

/// A program in the core calculus, with what is left to say about it.
#[derive(Clone, Debug)]
pub struct Elaborated {
    /// The program. If there are `errors` it still runs, but the kernel need not accept it.
    pub program: core::Program,
    /// The type errors, in the order of the source.
    pub errors: Vec<Diagnostic>,
    /// What is legal but probably not meant, such as an arm that is never taken.
    pub warnings: Vec<Diagnostic>,
    /// Each `newAP`, in the order of the source. T-NewAP's premise is left to the caller.
    pub access_points: Vec<AccessPointSite>,
}

/// A place at which a program makes an access point.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct AccessPointSite {
    /// Its protocol.
    pub protocol: Protocol,
    /// The protocol's name in [`core::Program::protocols`].
    pub name: Symbol,
    /// The place of the `newAP`.
    pub span: Span,
}
