//! A program of the corpus, with a generated one running inside it.

use std::sync::LazyLock;

use maty_syntax::surface::{self, DeclKind, ExprKind, Program};
use maty_syntax::{Extension, Extensions, Source};

use super::builder::{Builder, Emphasis};
use super::write;
use crate::choices::Choices;

struct Host {
    text: String,
    program: Program,
    extensions: Extensions,
}

/// The examples of which the theorems hold. Their declared properties would not, with strangers in.
static HOSTS: LazyLock<Vec<Host>> = LazyLock::new(|| {
    let sound = maty_corpus::examples().iter().filter(|own| own.expected.verdict == "holds");
    let host = |example: &maty_corpus::Example| {
        let text = example.source();
        let mut program = surface::parse(&Source::new(example.name, &text)).ok()?;
        let mut used: Vec<Extension> = Vec::new();
        program.decls.retain(|decl| {
            if let DeclKind::Use(extensions) = decl.kind() {
                used.extend(extensions);
            }
            !matches!(decl.kind(), DeclKind::Use(_) | DeclKind::Property(_))
        });
        let stands_alone =
            program.decls.iter().all(|decl| !matches!(decl.kind(), DeclKind::Import(_)));
        stands_alone.then(|| Host { text, program, extensions: used.into_iter().collect() })
    };
    sound.filter_map(host).collect()
});

/// `None` if no example has exactly the `wanted` extensions.
pub(super) fn generate(choices: &mut Choices, wanted: Option<Extensions>) -> Option<Program> {
    let fits = |host: &&Host| wanted.is_none_or(|wanted| wanted == host.extensions);
    let hosts = Vec::from_iter(HOSTS.iter().filter(fits));
    let host = (!hosts.is_empty()).then(|| choices.one_of(&hosts))?;
    let mut builder = Builder::new(choices, host.extensions, Emphasis::None);
    builder.taken = &host.text;
    let (mut decls, mut guest) = (builder.program().decls, None);
    if let Some(DeclKind::Main(main)) = decls.pop().as_deref() {
        guest = Some(write::perform(ExprKind::Spawn(Default::default(), main.clone())));
    }
    decls.extend(host.program.decls.iter().map(|decl| match decl.kind() {
        DeclKind::Main(main) => DeclKind::Main(write::after(guest.take(), main.clone())).into(),
        _ => decl.clone(),
    }));
    Some(Program { decls })
}
