//! Seeded damage to configs and start states: each is read, or is refused with its place.

use maty::{Diagnostic, Options, Source, State};
use maty_reports::config::{ConfigFile, constants};
use maty_reports::{Style, diagnostic};
use maty_syntax::surface;
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use serde_json::json;

use crate::support::{Folder, PING_PONG};

const PIECES: &[&str] = &[
    "{",
    "}",
    "[",
    "]",
    ",",
    ":",
    "\"",
    "\\",
    "\\u",
    "\\ud800",
    "/*",
    "//",
    "\n",
    "\0",
    "é",
    "𝔸",
    "-",
    ".",
    "e",
    "0",
    "1e400",
    "99999999999999999999",
    "null",
    "true",
    "[]",
    "{}",
    "\"a1\"",
    "\"t1\"",
    "\"\"",
];

fn cases(count: usize) -> usize {
    count * std::env::var("MATY_TEST_SCALE").map_or(1, |scale| scale.parse().unwrap())
}

/// Replaces a few bytes, or a whole string, by a piece of JSON or by another part of the text.
fn damage(text: &str, random: &mut ChaCha8Rng) -> Vec<u8> {
    let mut bytes = text.as_bytes().to_vec();
    for _ in 0..random.random_range(1..3) {
        let quotes: Vec<usize> = (0..bytes.len()).filter(|&at| bytes[at] == b'"').collect();
        let [place, other] = [(); 2].map(|()| {
            let (at, string) =
                (random.random_range(0..bytes.len()), random.random_range(0..quotes.len() / 2));
            match random.random() {
                true => at..bytes.len().min(at + random.random_range(0..4)),
                false => quotes[2 * string]..quotes[2 * string + 1] + 1,
            }
        });
        let piece = PIECES.choose(random).unwrap().as_bytes();
        let new = if random.random() { piece } else { &bytes[other] }.to_vec();
        bytes.splice(place, new);
    }
    bytes
}

/// A config with every kind of key, and a start that is within a session.
fn config(folder: &Folder) -> String {
    folder.explore("p.maty --dump d.jsonl");
    let start = folder.lines("d.jsonl").into_iter().find(|line| line["id"] == 2).unwrap();
    let bounds = json!({ "max_states": 100, "max_time": 60.5 });
    let keys = json!({ "format": 1, "program": "p.maty", "constants": { "first": 1 }, "steps": "event",
        "unchecked": false, "bounds": bounds, "output": { "dot": "g.dot" }, "start": start });
    keys.to_string().replace("},", "}, // note\n")
}

#[test]
fn a_damaged_config_is_read_or_refused_at_a_place() {
    let (text, source) = (config(&Folder::of(PING_PONG)), Source::new("p.maty", PING_PONG));
    let parsed = surface::parse(&source).unwrap();
    let program = maty::load(&source, &[], Default::default()).unwrap().program;
    let read = |bytes: &[u8]| -> Result<Option<State>, Diagnostic> {
        let file = ConfigFile::parse(&Source::decode("c.json", bytes))?;
        constants(&parsed, &source, Some(&file), &[])?;
        file.start(&program)
    };
    let (mut random, mut options) = (ChaCha8Rng::seed_from_u64(1), Options::default());
    (options.threads, options.bounds.max_states) = (1, 100);
    let (mut explored, mut refused) = (0, 0);
    for _ in 0..cases(1_000) {
        let bytes = damage(&text, &mut random);
        match read(&bytes) {
            Ok(Some(start)) => explored += maty::explore(&program, &start, &options).states.min(1),
            Ok(None) => {}
            Err(error) => {
                let shown = diagnostic::text(&error, Style::Plain);
                assert!(shown.contains("c.json:"), "{shown}{}", String::from_utf8_lossy(&bytes));
                refused += 1;
            }
        }
    }
    assert!(explored > 10 && refused > 10, "{explored} explored, {refused} refused");
}

#[test]
fn the_command_answers_a_damaged_config_with_one_object() {
    let (folder, mut random) = (Folder::of(PING_PONG), ChaCha8Rng::seed_from_u64(2));
    let text = config(&folder);
    for _ in 0..cases(40) {
        folder.write("c.json", damage(&text, &mut random));
        // The flag keeps a damaged path from being written to.
        let ran = folder.run("maty-explore c.json --json --dot g.dot");
        assert!(matches!(ran.status, Some(0..=3)), "{ran}");
        assert_eq!(ran.json()["error"]["line"].is_u64(), ran.status == Some(2), "{ran}");
    }
}
