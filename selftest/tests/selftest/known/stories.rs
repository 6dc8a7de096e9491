//! The logs of `stories.txt`. Each is short, and is there for one thing that a report must say.

use std::sync::LazyLock;

use serde_json::{Value as Json, json};

use maty_generators::Random;
use maty_oracle::log::Log;
use maty_oracle::verify::{Options, against_program, against_protocols};

use crate::{program, scaled};

/// The declarations that all share, and then each story.
static PARAGRAPHS: LazyLock<Vec<&str>> = LazyLock::new(|| {
    include_str!("stories.txt").replace('\r', "").leak().split("\n\n").skip(1).collect()
});

#[test]
fn a_report_says_what_it_must_of_each_story() {
    assert!(PARAGRAPHS.len() > 25);
    for story in &PARAGRAPHS[1..] {
        (0..scaled(12)).for_each(|seed| tell(story, &mut Random::new(seed)));
    }
}

/// The line of a log for `written`, such as `send s A B m 1`.
fn line(written: &str) -> String {
    let mut words = written.split(' ');
    let kind = words.next().unwrap_or_default();
    let keys: &[&str] = match kind {
        "torn" => return r#"{"event":"se"#.into(),
        "start" => &["session", "protocol", "role", "actor"],
        "cancel" => &["session", "role"],
        "crash" => &["actor"],
        _ => &["session", "from", "to", "label", "payload"],
    };
    let value = |word: &str| match word {
        "long" => json!("x".repeat(300)),
        _ => word.parse().unwrap_or(json!(word)),
    };
    let fields = keys.iter().copied().zip(words.map(value));
    format!("{}\n", Json::from_iter([("event", json!(kind))].into_iter().chain(fields)))
}

fn tell(story: &str, random: &mut Random) {
    let lines = |word: &'static str| story.lines().filter_map(move |own| own.strip_prefix(word));
    let (mut options, mut reads_the_program) = (Options::for_prefixes(), false);
    for setting in lines("> with ").flat_map(|own| own.split(", ")) {
        match random.one_of(&Vec::from_iter(setting.split(" or "))) {
            "protocols" | "order" => {}
            "program" => reads_the_program = true,
            "reorder" => options.reorder = true,
            "atomic start" => options.atomic_start = true,
            "no faults" => options.injected_crashes = false,
            "one held" => options.max_held = 1,
            "few steps" => options.max_steps = 500,
            other => panic!("stories.txt has the setting {other}"),
        }
    }
    let main = lines("main ").next().unwrap_or("{ pair(ask, answer) }");
    let program = program(&format!("{} main {main}", PARAGRAPHS[0]));
    let (mut texts, mut blamed, mut noise) = (Vec::new(), None, 0);
    for (name, events) in lines("log ").enumerate() {
        let mut text = String::new();
        for event in events.split("; ") {
            if random.once_in(4) {
                (text, noise) = (text + "ready\n", noise + 1);
            }
            text += &line(event.trim_start_matches('!'));
            if event.starts_with('!') {
                blamed = Some((name.to_string(), text.lines().count()));
            }
        }
        texts.push(text);
    }
    let logs =
        texts.iter().enumerate().map(|(name, text)| Log::new(name.to_string(), text.as_bytes()));
    let report = logs.collect::<Result<_, _>>().and_then(|logs| match reads_the_program {
        true => against_program(&program, logs, &options),
        false => against_protocols(&program.protocols, logs, &options),
    });
    let said =
        report.as_ref().map_or_else(ToString::to_string, |own| format!("{own}{:?}", own.warnings));
    let is_placed = report.iter().all(|own| {
        own.divergence.as_ref().map(|own| (own.file.clone(), own.line)) == blamed
            && (blamed.is_some() || own.skipped_lines == noise)
    });
    let is_said = lines("> says ").flat_map(|own| own.split(" | ")).all(|own| said.contains(own));
    assert!(is_placed && is_said, "with {options:?}, this story\n{story}\ngets\n{said}");
}
