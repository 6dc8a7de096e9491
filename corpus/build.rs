//! `include_dir!` does not tell Cargo which files it read, so this does.

fn main() {
    for folder in ["algorithms", "programs", "protocols", "rejected"] {
        println!("cargo::rerun-if-changed={folder}");
    }
}
