//! The formatter and the server on many programs. `tests/cli` drives their commands.

mod half_written;
mod laws;
mod layout;

use std::path::Path;

use maty_syntax::Source;

/// A program with every construct, in the standard layout.
const STANDARD: &str = include_str!("standard.maty");

/// The programs of the corpus, under the paths that their imports are beside.
fn corpus() -> Vec<Source> {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../corpus");
    let examples = maty_corpus::examples().iter().map(|example| {
        let file = example.program();
        Source::new(folder.join("programs").join(example.name).join(file.name), file.text)
    });
    let rejected =
        maty_corpus::rejected().into_iter().map(|own| Source::new(own.file.name, own.file.text));
    examples.chain(rejected).collect()
}
