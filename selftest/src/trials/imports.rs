//! A protocol that is spread over Scribble modules and `.maty` files is read as itself.

use std::path::Path;
use std::{fs, io};

use maty_generators::protocol::{arbitrary, renamed};
use maty_generators::{Choices, Grammar, Random};
use maty_lts::{project, read_protocols};
use maty_syntax::{Diagnostic, Protocol, Source, Symbol, surface};
use maty_typing::declared_protocols;

use super::check::{Check, Checked, Failure, ensure};
use super::tally::Tally;
use crate::notation;

/// A protocol whose names a program must respell or give a meaning, and one with no projection.
const OTHERS: &str = "
    global protocol rich(role a, role b) { m([int], [[key]], Str) from a to b; n(key) from b to a; }
    global protocol Bad(role A, role B) { m() from A to A; }";
const RICH: &str = "type Str = Bool;
    protocol Meant = { A: B ! m([Int], [[Key]], Bool). B ? n(Key). end, B: end };
    protocol Usual = { A: B ! m([Int], [[Key]], String). B ? n(Key). end, B: end };";

/// Where there is no folder for temporary files, nothing is checked, and nothing is counted.
pub(super) fn check(seed: u64, tally: &mut Tally) -> Checked {
    let (choices, random) = (&mut Choices::seeded(seed), &mut Random::new(seed));
    let global = arbitrary::global(choices, true);
    let (local, _) =
        project(&global).map_err(|error| Failure::new(Check::Projection, error.to_string()))?;
    let roles = |before: &str| {
        String::from_iter(local.roles().iter().map(|own| format!("{before}{own}, ")))
    };
    let [declared, given] = ["role ", ""].map(roles);
    let [lower_declared, lower_given] = [&declared, &given].map(|own| own.to_lowercase());
    let library = notation::scribble(&global, local.roles(), true, random);
    let (alias, qualifier) = random.one_of(&[(" as D", "D"), (" as D", "Lib"), ("", "a.b.Lib")]);
    let files = [
        (
            random.one_of(&["a/b/Lib.scr", "x/a/b/Lib.scr", "x/Lib.scr"]),
            format!("module a.b.Lib; {library}"),
        ),
        (
            "x/Main.scr",
            format!(
                "module x.Main; import a.b.Lib{alias}; ⟨¦import x.Main;⟩ {OTHERS}
                global protocol top({lower_declared}) {{ do {qualifier}.P({lower_given}); }}"
            ),
        ),
        (
            "x/more.maty",
            format!(
                "⟨¦import \"Main.scr\";⟩
                global protocol Again({declared}) {{ do ⟨¦Main.¦x.Main.⟩top({given}); }}"
            ),
        ),
        (
            "main.maty",
            format!(
                "import \"x/Main.scr\"; import \"x/more.maty\"; import \"x/lib.maty\"; {RICH}
                protocol Used = Top; protocol Raised = Rich;"
            ),
        ),
        // It does not see the type that its importer declares.
        ("x/lib.maty", "import \"Main.scr\"; protocol Inner = Rich;".into()),
        ("bad.maty", "import \"x/Main.scr\"; protocol Used = Bad;".into()),
    ]
    .map(|(path, text)| (path, Grammar::default().sentence(&text, choices).text));
    let Ok(folder) = written(&files) else { return Ok(()) };
    tally.note("protocols that were spread over files");
    let require = |holds, fault: &dyn std::fmt::Debug| {
        let shown = files.iter().map(|(path, text)| format!("// {path}\n{text}\n"));
        ensure(holds, Check::Imports, || format!("{fault:?}, from\n{}", String::from_iter(shown)))
    };

    let lower = Protocol::new(renamed(local, |role| role.as_str().to_lowercase()));
    let own = Source::read(folder.path().join("x/Main.scr")).and_then(|own| read_protocols(&own));
    let own = own.map(|all| Vec::from_iter(all.into_iter().map(|own| own.protocol.ok())));
    require(matches!(own.as_deref(), Ok(&[Some(_), None, Some(top)]) if top == lower), &own)?;
    let all = of_a_program(&folder.path().join("main.maty"));
    let named = |name: &str| Some(all.iter().flatten().find(|own| own.0.as_str() == name)?.1);
    let first = |name: &str| named(name)?.get("A".into());
    let is_right = [named("Used"), named("Again")] == [Some(local); 2]
        && [("Raised", "Meant"), ("Inner", "Usual")]
            .iter()
            .all(|(one, other)| first(one).is_some_and(|own| Some(own) == first(other)));
    require(is_right, &all)?;
    let bad = of_a_program(&folder.path().join("bad.maty"));
    require(bad.as_ref().is_err_and(|error| error.message.contains("to itself")), &bad)
}

fn written(files: &[(&str, String)]) -> io::Result<tempfile::TempDir> {
    let folder = tempfile::tempdir()?;
    for (path, text) in files {
        let path = folder.path().join(path);
        path.parent().map_or(Ok(()), fs::create_dir_all)?;
        fs::write(path, text)?;
    }
    Ok(folder)
}

fn of_a_program(path: &Path) -> Result<Vec<(Symbol, Protocol)>, Diagnostic> {
    let source = Source::read(path)?;
    Ok(declared_protocols(&surface::parse(&source)?, &source)?.0)
}
