//! Configs, with their constants and an inline start. No file that they name is opened.

#![no_main]

use maty_fuzz::{PROGRAM, accepted, source};
use maty_reports::config::{ConfigFile, StartKey, constants};
use maty_syntax::Source;
use maty_syntax::surface::parse;

const CONSTANTS: &str = r#"
    def clients: Int = 2;
    def stock: [(String, Bool, Unit)] = [("teapot", true, ())];
    main {}"#;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Some(file) = accepted(ConfigFile::parse(&source(bytes))) else { return };
    file.config().options();
    let text = Source::new("constants.maty", CONSTANTS);
    let program = parse(&text).expect("it is well formed");
    accepted(constants(&program, &text, Some(&file), &[]));
    if let Some(StartKey::Inline(_)) = file.config().start {
        accepted(file.start(&PROGRAM));
    }
});
