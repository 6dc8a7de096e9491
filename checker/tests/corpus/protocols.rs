//! The verdict on every protocol file.

use maty_lts::{Bounds, SessionEnv, compliance, crash_robust, live, read_protocols};
use maty_syntax::Source;

use crate::path;

#[test]
fn every_protocol_gets_its_verdict() {
    let (all, bounds) = (maty_corpus::protocols(), Bounds::default());
    for expected in &all {
        let name = expected.file.name;
        let declared = read_protocols(&Source::new(name, expected.file.text));
        let [declared] = &declared.unwrap_or_else(|error| panic!("{error}"))[..] else {
            panic!("{name}")
        };
        let found = declared.protocol.as_ref().map_or(("ill-formed", None, None), |&it| {
            let verdict =
                compliance(&SessionEnv::initial(it), &declared.guarantees, bounds).verdict();
            (
                verdict,
                crash_robust(it, &declared.guarantees, bounds),
                live(it, &declared.guarantees, bounds),
            )
        });
        assert_eq!(found, (&*expected.verdict, expected.crash_robust, expected.live), "{name}");
    }
    let files = path("corpus/protocols").read_dir().unwrap().count();
    assert_eq!(files, all.len() + 1, "a file is missing from expected.json");
}
