//! The files of a new Cargo project.

use std::path::{Path, PathBuf};

use include_dir::{Dir, DirEntry, include_dir};

use crate::{Api, skeleton};

static RUNTIME: Dir = include_dir!("$MATY_RUNTIME_SOURCE");

/// What Cargo does not allow a package to be called, and the project's own dependencies.
const TAKEN: &str = "alloc build core deps examples incremental maty-runtime minicbor postcard \
    proc-macro serde serde-json slotmap smallvec std test tokio tracing";

/// One file of a [project](Api::project).
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct File {
    /// Its place within the project's folder.
    pub path: PathBuf,
    /// Its contents.
    pub text: String,
}

pub fn files(api: &Api, folder: &str) -> Vec<File> {
    let manifest = |template: &str| {
        let text = template.replace("{version}", env!("CARGO_PKG_VERSION"));
        text.replace("{rust}", env!("CARGO_PKG_RUST_VERSION"))
            .replace("{package}", &package(folder))
    };
    let file = |path: &str, text: String| File { path: path.into(), text };
    let protocol = &api.model.protocols[0];
    let mut files = vec![
        file("Cargo.toml", manifest(include_str!("../templates/project.toml"))),
        file(".gitignore", "/target\n".into()),
        file("src/main.rs", include_str!("../templates/main.rs").into()),
        file("src/protocol.rs", api.source()),
        file("src/payloads.rs", skeleton::payloads(api)),
        file("src/actors/mod.rs", skeleton::roles(protocol)),
        file("maty-runtime/Cargo.toml", manifest(include_str!("../templates/runtime.toml"))),
        file("maty-runtime/rustfmt.toml", "disable_all_formatting = true\n".into()),
    ];
    for role in &protocol.roles {
        files
            .push(file(&format!("src/actors/{}.rs", role.module), skeleton::actor(protocol, role)));
    }
    copy(&RUNTIME, &mut files);
    files
}

fn copy(folder: &Dir, files: &mut Vec<File>) {
    for entry in folder.entries() {
        match entry {
            DirEntry::Dir(inner) => copy(inner, files),
            DirEntry::File(file) => files.push(File {
                path: Path::new("maty-runtime/src").join(file.path()),
                text: String::from_utf8_lossy(file.contents()).into(),
            }),
        }
    }
}

/// A name that Cargo takes, as near to the folder's as can be.
fn package(folder: &str) -> String {
    let fit = |own: char| if own.is_ascii_alphanumeric() || own == '_' { own } else { '-' };
    let name: String = folder.to_ascii_lowercase().chars().map(fit).collect();
    let name = name.trim_matches('-');
    let is_taken = TAKEN.split(' ').any(|taken| taken == name.replace('_', "-"));
    if is_taken || !name.starts_with(|first: char| first.is_ascii_alphabetic()) {
        format!("app-{name}").trim_end_matches('-').into()
    } else {
        name.into()
    }
}
