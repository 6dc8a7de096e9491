//! The logs of `stories.txt`. Each is short, and is there for one thing that a report must say.

use std::sync::LazyLock;

use serde_json::{Value as Json, json};

use super::{Dice, Tested, ensure, well_typed};
use maty_oracle::log::Log;
use maty_oracle::verify::{Options, against_program, against_protocols};

/// The declarations that all share, and then each story.
static PARAGRAPHS: LazyLock<Vec<&str>> = LazyLock::new(|| {
    include_str!("stories.txt").replace('\r', "").leak().split("\n\n").skip(1).collect()
});

pub(super) fn test(dice: &mut Dice) -> Tested {
    let told = (0..3).map(|_| tell(dice.one_of(&PARAGRAPHS[1..]), dice));
    told.map(|told| told.map(|()| "logs with one thing that a report must say")).collect()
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

fn tell(story: &str, dice: &mut Dice) -> Tested<()> {
    let lines = |word: &'static str| story.lines().filter_map(move |own| own.strip_prefix(word));
    let (mut options, mut reads_the_program) = (Options::for_prefixes(), false);
    for setting in lines("> with ").flat_map(|own| own.split(", ")) {
        match dice.one_of(&Vec::from_iter(setting.split(" or "))) {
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
    let program = well_typed(&format!("{} main {main}", PARAGRAPHS[0]), &[])?;
    let (mut texts, mut blamed, mut noise) = (Vec::new(), None, 0);
    for (name, events) in lines("log ").enumerate() {
        let mut text = String::new();
        for event in events.split("; ") {
            if dice.once_in(4) {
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
    ensure(is_placed && is_said, || format!("with {options:?}, this story\n{story}\ngets\n{said}"))
}

#[cfg(test)]
mod tests {
    use super::{Dice, PARAGRAPHS, tell};

    #[test]
    fn a_report_says_what_it_must_of_each_story() {
        let told = PARAGRAPHS[1..]
            .iter()
            .filter_map(|story| (0..12).try_for_each(|seed| tell(story, &mut Dice(seed))).err());
        let faults = Vec::from_iter(told);
        assert!(faults.is_empty() && PARAGRAPHS.len() > 25, "{}", faults.join("\n\n"));
    }
}
