//! Finds the runtime's source, which `maty new` copies into each project.

use std::path::Path;

fn main() {
    // `runtime` is a symbolic link, which `cargo package` replaces with the files. A checkout on
    // Windows may have a plain file there instead.
    let folder = if Path::new("runtime").is_dir() { "runtime" } else { "../runtime/src" };
    let folder = std::path::absolute(folder).expect("Cargo runs this in the package's folder");
    println!("cargo::rustc-env=MATY_RUNTIME_SOURCE={}", folder.display());
    println!("cargo::rerun-if-changed={}", folder.display());
}
