//! The `FILE` of a command that takes protocols: a protocol file, a program or a config.

use std::collections::BTreeMap;
use std::path::PathBuf;

use clap::{Args, ValueHint};
use maty_lts::{Declared, read_inline_scribble, read_protocols};
use maty_syntax::surface::{self, DeclKind};
use maty_syntax::types::Guarantee;
use maty_syntax::{Diagnostic, DiagnosticKind, Protocol, Source, Symbol, nearest};
use maty_typing::declared_protocols;

use super::console;
use super::input::{Job, is_job, read};

/// The protocols of a file, or one of them.
#[derive(Args)]
pub struct ProtocolInput {
    /// A Scribble, mpstk or KMC file, a .maty program, or a config.json
    #[arg(value_hint = ValueHint::FilePath)]
    pub file: PathBuf,
    /// Take only the protocol of this name
    #[arg(long, value_name = "P")]
    pub name: Option<String>,
}

/// A protocol, or why it is ill-formed.
pub struct Named {
    pub name: Symbol,
    pub protocol: Result<Protocol, Diagnostic>,
    pub guarantees: Vec<Guarantee>,
}

impl Named {
    /// Reports their warnings too.
    pub fn all(declared: Vec<Declared>) -> Vec<Self> {
        declared.iter().for_each(|own| console::report(&own.warnings));
        declared
            .into_iter()
            .map(|it| Self { name: it.name, protocol: it.protocol, guarantees: it.guarantees })
            .collect()
    }

    pub fn errors(protocols: &[Self]) -> Vec<Diagnostic> {
        protocols.iter().filter_map(|it| it.protocol.clone().err()).collect()
    }
}

/// The protocols that are wanted, those that are not, and the job that named them.
type Partition = (Vec<Named>, Vec<Named>, Option<Job>);

impl ProtocolInput {
    /// The protocols, of which there is at least one, and the job if they are a program's. Those
    /// include each ill-formed one that it imports, though it cannot use that.
    pub fn read(&self) -> Result<(Vec<Named>, Option<Job>), Diagnostic> {
        let (mut all, job) = self.all()?;
        if let Some(Job { source, .. }) = &job {
            let parsed = surface::parse(source)?;
            let (parsed, source) = &surface::link(&parsed, source)?;
            let mut unlisted = scribble(parsed, source)?;
            unlisted
                .retain(|own| own.protocol.is_err() && all.iter().all(|it| it.name != own.name));
            all.extend(Named::all(unlisted));
        }
        self.select(all, job).map(|(wanted, _, job)| (wanted, job))
    }

    /// The protocols that can be used, parted by whether `--name` takes them.
    pub fn partition(&self) -> Result<Partition, Diagnostic> {
        let (all, job) = self.all()?;
        self.select(all, job)
    }

    fn all(&self) -> Result<(Vec<Named>, Option<Job>), Diagnostic> {
        let source = read(&self.file)?;
        if !is_job(&source) {
            return Ok((Named::all(read_protocols(&source)?), None));
        }
        let job = Job::new(source, None)?;
        Ok((of_program(&job.source)?, Some(job)))
    }

    fn select(&self, all: Vec<Named>, job: Option<Job>) -> Result<Partition, Diagnostic> {
        let Some(name) = &self.name else { return Ok((all, Vec::new(), job)) };
        let (wanted, others): (Vec<_>, Vec<_>) =
            all.into_iter().partition(|it| it.name.as_str() == name);
        if wanted.is_empty() {
            return Err(no_such("protocol", name, others.iter().map(|it| it.name.as_str())));
        }
        Ok((wanted, others, job))
    }
}

/// The protocols of a program, which need not be well typed, nor have a `main` yet.
pub fn of_program(source: &Source) -> Result<Vec<Named>, Diagnostic> {
    let parsed = surface::parse(source)?;
    let (parsed, source) = &surface::link(&parsed, source)?;
    let (protocols, guarantees) = match declared_protocols(parsed, source) {
        Ok(declared) => declared,
        // A global type with no projection leaves no program, but it still has a verdict.
        Err(error) if error.kind == DiagnosticKind::Rejected => {
            let scribble = Named::all(scribble(parsed, source)?);
            return if Named::errors(&scribble).is_empty() { Err(error) } else { Ok(scribble) };
        }
        Err(error) => return Err(error),
    };
    if protocols.is_empty() {
        return Err(Diagnostic::malformed(format!("{} has no protocol", source.path().display())));
    }
    Ok(protocols
        .into_iter()
        .map(|(name, it)| Named { name, protocol: Ok(it), guarantees: guarantees.clone() })
        .collect())
}

/// The Scribble protocols that a linked program imports, and those that its files hold.
pub fn scribble(program: &surface::Program, source: &Source) -> Result<Vec<Declared>, Diagnostic> {
    let mut imports = Vec::new();
    let mut inline = BTreeMap::from([(0, (source.clone(), Vec::new()))]);
    for decl in &program.decls {
        let (owner, span) = source.locate(decl.span);
        match decl.kind() {
            DeclKind::Import(path) => imports.push(owner.open(&owner.beside(path))?),
            DeclKind::Global(_) => {
                let offset = decl.span.start - span.start;
                inline.entry(offset).or_insert((owner, Vec::new())).1.push(span);
            }
            _ => {}
        }
    }
    let mut all = Vec::new();
    for (offset, (owner, spans)) in inline {
        let declared = read_inline_scribble(&owner, &spans, &imports)?.into_iter();
        all.extend(declared.filter(|own| offset == 0 || own.source.path() == owner.path()));
    }
    Ok(all)
}

/// The refusal of a `name` that is none of `names`.
pub fn no_such<'a>(kind: &str, name: &str, names: impl IntoIterator<Item = &'a str>) -> Diagnostic {
    let names: Vec<&str> = names.into_iter().collect();
    let error = Diagnostic::malformed(format!("there is no {kind} `{name}`"));
    error.note(match nearest(name, names.iter().copied()) {
        Some(near) => format!("did you mean `{near}`?"),
        None => format!("the choices are: {}", names.join(", ")),
    })
}
