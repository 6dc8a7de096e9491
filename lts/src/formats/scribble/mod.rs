//! Scribble's global protocols, as scribble-java and nuscr write them.

mod expand;
mod modules;
mod parse;
mod tree;

use maty_syntax::{Diagnostic, Role, Source, Span, Symbol};
use rustc_hash::FxHashSet;

use super::tokens::{Comments, Tokens};
use super::{Declared, integer_range};
use crate::identifiers::{BUILT_IN, Identifiers};
use crate::limits::Budget;
use expand::Reader;
use modules::Modules;
pub(super) use parse::{is_bare_body, refuse_bare_body};
use tree::Module;

/// The words that a Scribble file can begin with.
pub(super) const BEGINNINGS: &[&str] = &[
    "module", "import", "data", "type", "sig", "aux", "explicit", "global", "protocol", "local",
    "nested",
];

pub(super) fn read(source: &Source) -> Result<Vec<Declared>, Diagnostic> {
    let mut modules = Modules::default();
    let root = modules.add_file(source)?;
    modules.load_imports()?;
    let declared = project_all(&modules, [root], Reader::File)?;
    if declared.is_empty() {
        let message = "the file declares no global protocol, other than `aux` ones";
        return Err(Diagnostic::malformed(message).at(source, Span::default()));
    }
    Ok(declared)
}

/// The Scribble protocols of a program: those of its `imports`, then its own.
///
/// Each of `inline` is the span of one whole `global protocol` declaration in `source`, with its
/// `aux` if it has one. Their `do` can name each other and any imported protocol. `aux` protocols
/// are left out of the result, and a file that is imported twice counts once.
///
/// A payload name that the program could declare is left opaque, and gets a capital if it has none.
pub fn read_inline_scribble(
    source: &Source,
    inline: &[Span],
    imports: &[Source],
) -> Result<Vec<Declared>, Diagnostic> {
    let mut modules = Modules::default();
    let mut roots = Vec::new();
    for import in imports {
        roots.push(modules.add_file(import)?);
    }
    let mut program = Module::new(source);
    for &span in inline {
        parse::declarations(&mut Tokens::new(source, span, Comments::Flat)?, &mut program)?;
    }
    let mut seen = FxHashSet::default();
    roots.retain(|&root| seen.insert(root));
    roots.push(modules.add(program, roots.clone()));
    modules.load_imports()?;
    let mut declared = project_all(&modules, roots, Reader::Program)?;
    let names = declared.iter().map(|own| own.name.as_str());
    // `newAP[Int]` can name an imported protocol, but `int` must not become that.
    let reserved = BUILT_IN.iter().filter(|&&name| !names.clone().any(|own| own == name));
    let names = Identifiers::new(names.clone().collect(), &Vec::from_iter(reserved.copied()), 'P');
    declared
        .iter_mut()
        .for_each(|own| own.program_name = Symbol::new(names.get(own.name.as_str())));
    Ok(declared)
}

fn project_all(
    modules: &Modules,
    roots: impl IntoIterator<Item = usize>,
    reader: Reader,
) -> Result<Vec<Declared>, Diagnostic> {
    let mut budget = Budget::new();
    let mut all = Vec::new();
    let has_ranges = modules.mention(|word| integer_range(word).is_some());
    let mut budget_for_ranges = Budget::new();
    for root in roots {
        let module = modules.get(root);
        for own in module.protocols.iter().filter(|own| !own.aux) {
            let mut project = |spelling: &Identifiers| {
                let roles = own.roles.iter().map(|role| Role::new(spelling.get(role.text())));
                expand::project(modules, root, own, roles.collect(), reader, &mut budget)
            };
            let (protocol, warnings) = match project(&Identifiers::default()) {
                Ok((protocol, warnings)) => (Ok(protocol), warnings),
                Err(error) => (Err(error), Vec::new()),
            };
            let mut declared =
                Declared::new(own.name.name, &module.source, own.name.span, protocol)?;
            let legal =
                Identifiers::new(own.roles.iter().map(|role| role.text()).collect(), &[], 'R');
            let differs =
                reader == Reader::Program && declared.protocol.is_ok() && !legal.changes.is_empty();
            if differs {
                let ((respelled, guarantee), _) = project(&legal)?;
                declared.respelled = Some(respelled);
                declared.guarantees.extend(guarantee);
            }
            let mut ranges = Vec::new();
            if has_ranges && declared.protocol.is_ok() {
                let spelling = if differs { legal } else { Identifiers::default() };
                let roles = own.roles.iter().map(|role| Role::new(spelling.get(role.text())));
                let roles = Vec::from_iter(roles);
                ranges = expand::ranges(modules, root, own, &roles, &mut budget_for_ranges)?;
            }
            all.push(Declared { warnings, ranges, ..declared });
        }
    }
    Ok(all)
}
