//! The files of a new Cargo project.

use std::fs;
use std::path::{Path, PathBuf};

use include_dir::{Dir, DirEntry, include_dir};

use crate::{Api, skeleton};

static RUNTIME: Dir = include_dir!("$MATY_RUNTIME_SOURCE");

/// No release may change its first line, by which a copy is known.
const RUNTIME_MANIFEST: &str = include_str!("../templates/runtime.toml");

/// The folder of a project that has its copy of the runtime.
pub const RUNTIME_FOLDER: &str = "maty-runtime";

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

fn file(path: &str, text: String) -> File {
    File { path: path.into(), text }
}

fn manifest(template: &str) -> String {
    let text = template.replace("{version}", env!("CARGO_PKG_VERSION"));
    text.replace("{rust}", env!("CARGO_PKG_RUST_VERSION"))
}

pub fn files(api: &Api, folder: &str) -> Vec<File> {
    let protocol = &api.model.protocols[0];
    let own_manifest = manifest(include_str!("../templates/project.toml"));
    let mut files = vec![
        file("Cargo.toml", own_manifest.replace("{package}", &package(folder))),
        file(".gitignore", "/target\n".into()),
        file("src/main.rs", include_str!("../templates/main.rs").into()),
        file("src/protocol.rs", api.source()),
        file("src/payloads.rs", skeleton::payloads(api)),
        file("src/actors/mod.rs", skeleton::roles(protocol)),
    ];
    for role in &protocol.roles {
        files
            .push(file(&format!("src/actors/{}.rs", role.module), skeleton::actor(protocol, role)));
    }
    let within = |own: File| File { path: Path::new(RUNTIME_FOLDER).join(&own.path), ..own };
    files.extend(runtime_files().into_iter().map(within));
    files
}

/// The files of a project's copy of the runtime, by their places within [`RUNTIME_FOLDER`].
pub fn runtime_files() -> Vec<File> {
    let mut files = vec![
        file("Cargo.toml", manifest(RUNTIME_MANIFEST)),
        file("rustfmt.toml", "disable_all_formatting = true\n".into()),
    ];
    copy(&RUNTIME, &mut files);
    files
}

/// Whether `folder` has a copy of the runtime, of this release or another.
pub fn is_runtime_copy(folder: &Path) -> bool {
    let manifest = fs::read_to_string(folder.join("Cargo.toml")).unwrap_or_default();
    manifest.lines().any(|line| Some(line) == RUNTIME_MANIFEST.lines().next())
}

fn copy(folder: &Dir, files: &mut Vec<File>) {
    for entry in folder.entries() {
        match entry {
            DirEntry::Dir(inner) => copy(inner, files),
            DirEntry::File(file) => files.push(File {
                path: Path::new("src").join(file.path()),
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
