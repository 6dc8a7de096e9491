//! From source text to a checked core program.

use maty_lts::{Bounds, Compliance, SessionEnv, compliance, crash_robust};
use maty_syntax::core::Program;
use maty_syntax::surface::{self, Block, DeclKind};
use maty_syntax::types::Guarantee;
use maty_syntax::{Diagnostic, DiagnosticKind, Extension, Protocol, Source, Symbol};
use rustc_hash::FxHashSet;

use crate::{AccessPointSite, Elaborated, Kernel, Rule, elaborate};

/// A core program, with the type checker's verdict on it.
#[derive(Clone, Debug)]
pub struct Loaded {
    /// The program. It runs even if there are errors.
    pub program: Program,
    /// Why it is not known to be well typed: first any [`DiagnosticKind::Rejected`], and then a
    /// [`DiagnosticKind::Inconclusive`] for each protocol whose compliance is unknown.
    pub errors: Vec<Diagnostic>,
    /// Those of elaboration; and with failure, each protocol that is not known to be crash-robust.
    pub warnings: Vec<Diagnostic>,
}

/// Parses `source`, and then does as [`check`] does.
///
/// ```
/// let source = maty_syntax::Source::new("answer.maty", "main { 6 * 7 }");
/// assert!(maty_typing::load(&source, &[], Default::default())?.errors.is_empty());
/// # Ok::<(), maty_syntax::Diagnostic>(())
/// ```
pub fn load(
    source: &Source,
    constants: &[(Symbol, surface::Expr)],
    bounds: Bounds,
) -> Result<Loaded, Diagnostic> {
    check(&surface::parse(source)?, source, constants, bounds)
}

/// [Elaborates](elaborate) a program, has the [`Kernel`] check the result, and decides the
/// compliance of each access point's protocol within `bounds`. An `Err` means that there is no core
/// program.
pub fn check(
    parsed: &surface::Program,
    source: &Source,
    constants: &[(Symbol, surface::Expr)],
    bounds: Bounds,
) -> Result<Loaded, Diagnostic> {
    let (parsed, source) = &surface::link(parsed, source)?;
    let Elaborated { program, mut errors, mut warnings, mut access_points } =
        elaborate(parsed, source, constants)?;
    let mut seen = FxHashSet::default();
    access_points.retain(|site| seen.insert(site.protocol));
    for site in access_points {
        match t_new_ap(site, &program.guarantees, bounds) {
            Some(error) => errors.push(error.by_rule(Rule::NewAp.name()).at(source, site.span)),
            None if program.extensions.has(Extension::Failure) => {
                warnings.extend(
                    fragility(site, &program.guarantees, bounds)
                        .map(|warning| warning.at(source, site.span)),
                );
            }
            None => {}
        }
    }
    // Inference has the better messages, but the kernel has the last word.
    if errors.is_empty()
        && let Err(error) = Kernel::new(&program, bounds).program()
    {
        let kind = if error.inconclusive {
            DiagnosticKind::Inconclusive
        } else {
            DiagnosticKind::Rejected
        };
        errors.push(Diagnostic::new(kind, error.message).by_rule(error.rule.name()));
    }
    errors.sort_by_key(|error| error.kind != DiagnosticKind::Rejected);
    Ok(Loaded { program, errors, warnings })
}

type Protocols = Vec<(Symbol, Protocol)>;

/// The protocols of a program, which need not be well typed, nor have a `main` yet, with what
/// projection guarantees of them.
pub fn declared_protocols(
    parsed: &surface::Program,
    source: &Source,
) -> Result<(Protocols, Vec<Guarantee>), Diagnostic> {
    let (parsed, source) = surface::link(parsed, source)?;
    let mut parsed = parsed.into_owned();
    if !parsed.decls.iter().any(|decl| matches!(decl.kind(), DeclKind::Main(_))) {
        parsed.decls.push(DeclKind::Main(Block::new(Vec::new(), None)).into());
    }
    let program = elaborate(&parsed, &source, &[])?.program;
    Ok((program.protocols, program.guarantees))
}

/// Why the premise `compliant(P)` of T-NewAP is not met.
fn t_new_ap(
    AccessPointSite { protocol, name, .. }: AccessPointSite,
    guarantees: &[Guarantee],
    bounds: Bounds,
) -> Option<Diagnostic> {
    let (flaw, run) = match compliance(&SessionEnv::initial(protocol), guarantees, bounds) {
        Compliance::Compliant => return None,
        Compliance::Unsafe(run) => ("is unsafe", run),
        Compliance::Deadlock(run) => ("can deadlock", run),
        Compliance::Unknown(bound) => {
            return Some(Diagnostic::new(
                DiagnosticKind::Inconclusive,
                format!("whether {name} is compliant is unknown: {bound}"),
            ));
        }
    };
    Some(
        Diagnostic::new(DiagnosticKind::Rejected, format!("{name} is not compliant: it {flaw}"))
            .note(run.chart().trim_end()),
    )
}

fn fragility(
    AccessPointSite { protocol, name, .. }: AccessPointSite,
    guarantees: &[Guarantee],
    bounds: Bounds,
) -> Option<Diagnostic> {
    let message = match crash_robust(protocol, guarantees, bounds) {
        Some(true) => return None,
        Some(false) => format!("{name} is not crash-robust"),
        None => format!(
            "whether {name} is crash-robust is unknown; raise --max-queue or --max-environments"
        ),
    };
    let note = "after a crash, a session of such a protocol can be stuck for ever (the erratum crash-closure)";
    Some(Diagnostic::new(DiagnosticKind::Warning, message).note(note))
}
