//! Logs as loggers write them. Each event is found, other lines are skipped, and a damaged event is
//! refused at its line, unless it is the last and is cut off.

use std::io::Write;

use flate2::write::GzEncoder;
use maty_oracle::log::{Event, Log, MAX_LINE_BYTES, Message};
use serde_json::{Value as Json, json};
use tempfile::NamedTempFile;

use super::dice::Dice;
use super::tested::{Tested, ensure};

/// What a program may print besides events.
const NOISE: [&str; 14] = [
    "listening on port 80",
    "starting { up }",
    "prevent=send session=1",
    "event=login session=1",
    "event=send to everyone",
    "the \"label\": is missing",
    "2026-01-05T10:15:00Z stdout F ready",
    "state {\"count\": 1, oops}",
    r#"{"level":30,"msg":"send"}"#,
    r#"{"event":"login","session":"s","user":7}"#,
    r#"{"level":30,"session":"s","role":"A","actor":"a","msg":"ready"}"#,
    r#"{"level":30,"job":{"kind":"start","session":"s","role":"A","actor":"a"}}"#,
    r#"mailed {"from":"ann","to":"bob"}"#,
    r#"{"log":"ready\n","stream":"stdout"}"#,
];

/// An event, and one way to write it.
fn event(dice: &mut Dice) -> (Event<'static>, Json) {
    let mut name = || dice.one_of(&["s", "a b", "é{", "\\", "7", "-3", "0"]).into();
    let (session, role, other) = (name(), name(), name());
    let payload = dice.one_of(&[
        None,
        Some(json!(null)),
        Some(json!([1, "}"])),
        Some(json!({ "event": "crash", "actor": 1 })),
    ]);
    let event = match dice.below(8) {
        0 => Event::Start { session, protocol: "P".into(), role, actor: other },
        1 => Event::Cancel { session, role },
        2 => Event::Crash { actor: other },
        3 => Event::Quiescent,
        kind => [Event::Send, Event::Recv][kind % 2](Message {
            session,
            from: role,
            to: other,
            label: "m".into(),
            payload,
        }),
    };
    let mut written = json!(event);
    for value in written.as_object_mut().into_iter().flat_map(|keys| keys.values_mut()) {
        if let Some(number) = value.as_str().and_then(|text| text.parse::<i64>().ok()) {
            *value = dice.one_of(&[json!(number), value.clone()]);
        }
    }
    if matches!(event, Event::Crash { .. } | Event::Cancel { .. }) {
        written["label"] =
            dice.one_of(&[json!(0.5), json!(true), json!(null), json!([1]), json!({ "a": 1 })]);
    }
    (event, written)
}

/// The lines in which some logger would write `event`. It ends on the last.
fn dressed(event: &Json, dice: &mut Dice) -> Vec<String> {
    let text = event.to_string();
    let (first, rest) = text.split_at(text.floor_char_boundary(3 + dice.below(text.len() - 3)));
    let docker = |log: &str, stream: &str| json!({ "log": log, "stream": stream }).to_string();
    let stream = dice.one_of(&["stdout", "stderr"]);
    let mut among = json!({ "level": 30, "format": 1 });
    among
        .as_object_mut()
        .into_iter()
        .for_each(|keys| keys.extend(event.as_object().cloned().into_iter().flatten()));
    vec![match dice.below(17) {
        0 => format!("12:00:01 [info] {text} (took 3 ms)"),
        1 => format!("\u{1b}[1;32m{text}\u{1b}[0m\0"),
        2 => json!({ "level": 30, "fields": event }).to_string(),
        3 => json!({ "message": text, "time": 1 }).to_string(),
        4 => format!("level=info msg={}", json!(text)),
        5 => json!({ "event": "login", "spans": [{ "message": format!("it's {text}") }] })
            .to_string(),
        6 => json!({ "message": text, "fields": event }).to_string(),
        7 => among.to_string(),
        8 => format!("'main' {{ up }} {{\"pid\":1}} {text}"),
        9 => docker(&(json!({ "message": text }).to_string() + "\n"), stream),
        10 => return vec![docker(first, stream), docker(&format!("{rest}\n"), stream)],
        11 => {
            return vec![
                format!("2026-01-05T10:15:00Z {stream} P {first}"),
                format!("2026-01-05T10:15:00Z {stream} F {rest}"),
            ];
        }
        13 => json!({ "MESSAGE": format!("\u{1b}[1m{text}").as_bytes(), "_CMDLINE": null })
            .to_string(),
        12 if dice.once_in(8) => {
            return vec![
                docker(&format!("{:16384}", "x"), stream),
                docker(&format!("{text}\n"), stream),
            ];
        }
        _ => text,
    }]
}

/// A line that may have been an event, with a word of why it cannot be read.
fn damaged(dice: &mut Dice) -> (String, &'static str) {
    let send = r#"{"event":"send","session":"s","from":"A","to":"B","label":"m"}"#;
    let edited = |old: &str, new: &str| send.replace(old, new);
    let (line, cause) = match dice.below(17) {
        0 => (send[..3 + dice.below(send.len() - 3)].into(), "JSON"),
        1 => (send[1 + dice.below(15)..].into(), "not a whole JSON object"),
        2 => (edited(",\"to\":\"B\"", ""), "`to` is missing"),
        3 => (edited("\"event\":\"send\",", ""), "`event` is missing"),
        4 => (edited("\"event\"", "\"level\":1,\"evnt\""), "`event` is missing"),
        5 => (edited("\"send\"", "\"sned\",\"level\":1"), "did you mean `send`?"),
        6 => (edited("\"send\"", "\"receive\""), "did you mean `recv`?"),
        7 => (edited("\"send\"", "\"deliver\",\"level\":1"), "the events are"),
        8 => (edited("\"m\"", "7"), "`label` must be a string"),
        9 => (edited("\"", "'"), "not a whole JSON object"),
        10 => ("event=send session=s from=A".into(), "not a whole JSON object"),
        11 => (edited("{", "{\"format\":2,"), "only format 1"),
        12 => (edited("{", "{\"to\":\"C\","), "duplicate"),
        13 => {
            (format!("{send} {}", edited("\"m\"", dice.one_of(&["\"m\"", "\"n\""]))), "two events")
        }
        14 if dice.once_in(2) => {
            (json!({ "message": send, "log": edited("\"m\"", "\"n\"") }).to_string(), "two events")
        }
        15 => return (r#"{"label":"m"}"#.into(), "`event` is missing"),
        14 => (r#"{"event":"quiescnt","level":1}"#.into(), "did you mean `quiescent`?"),
        _ => (format!("{{\"level\":1,\"fields\":{}}}", edited(",\"to\"", " \"to\"")), "at column"),
    };
    (dice.one_of(&["", "12:00:01 [info] "]).to_owned() + &line, cause)
}

fn encoded(text: &str, dice: &mut Dice) -> Vec<u8> {
    let units = || "\u{feff}".encode_utf16().chain(text.encode_utf16());
    let bytes: Vec<u8> = match dice.below(6) {
        0 => units().flat_map(u16::to_le_bytes).collect(),
        1 => units().flat_map(u16::to_be_bytes).collect(),
        2 => format!("\u{feff}{text}").into(),
        _ => text.into(),
    };
    if dice.once_in(12) { packed(&bytes) } else { bytes }
}

fn packed(bytes: &[u8]) -> Vec<u8> {
    let mut packed = GzEncoder::new(Vec::new(), flate2::Compression::fast());
    packed.write_all(bytes).and_then(|()| packed.finish()).unwrap_or_default()
}

pub(crate) fn test(dice: &mut Dice) -> Tested {
    (0..4).map(|_| if dice.once_in(32) { in_a_file(dice) } else { one_log(dice) }).collect()
}

/// A file of any length is read whole, or as far as it can be unpacked. What cannot be is refused.
fn in_a_file(dice: &mut Dice) -> Tested<&'static str> {
    let (count, crash) =
        (dice.one_of(&[1, 40, 3_000]), |at: usize| Event::Crash { actor: at.to_string().into() });
    let text = String::from_iter((0..count).map(|at| format!("{}\n", json!(crash(at)))));
    let packed = packed(text.as_bytes());
    let padded = |length: usize| format!("{text}{}\n", " ".repeat(length)).into_bytes();
    let (bytes, expected) = match dice.below(12) {
        0 if dice.once_in(2) => (padded(MAX_LINE_BYTES), Ok(count)),
        0 => (padded(MAX_LINE_BYTES + 1), Err("line length limit of 16 MiB")),
        1 | 2 => (
            dice.one_of(&[&b"\x28\xb5\x2f\xfd.."[..], b"\xfd7zXZ", b"BZh9", b"PK\x03\x04"]).into(),
            Err("unpack it"),
        ),
        3 | 4 => (packed[..packed.len() - 1 - dice.below(8)].into(), Ok(count)),
        5 => ([&packed[..], &packed[..10], &[0xff; 9]].concat(), Err("cannot read")),
        6 => ([&packed[..], &packed].concat(), Ok(2 * count)),
        _ => (text.into(), Ok(count)),
    };
    let Ok(file) = NamedTempFile::new().and_then(|mut own| own.write_all(&bytes).map(|()| own))
    else {
        return one_log(dice);
    };
    let read = Log::open(file.path()).and_then(Log::events);
    let is_right = match (&read, expected) {
        (Ok(events), Ok(all)) => events.iter().cloned().eq((0..all).map(|at| crash(at % count))),
        (Err(error), Err(cause)) => error.message.contains(cause),
        _ => false,
    };
    let read = read.map(|events| events.len());
    ensure(is_right, || {
        format!("a file of {} bytes is {expected:?}, but is read as {read:?}", bytes.len())
    })?;
    Ok("logs in files, long and packed")
}

fn one_log(dice: &mut Dice) -> Tested<&'static str> {
    let (mut lines, mut events, mut skipped) = (vec!["{\"format\":1}".to_owned()], Vec::new(), 0);
    for _ in 0..=dice.below(4) {
        if dice.once_in(2) {
            let noise = if dice.once_in(8) { " " } else { dice.one_of(&NOISE) };
            skipped += usize::from(noise != " ");
            lines.push(noise.into());
        }
        let (event, written) = event(dice);
        lines.extend(dressed(&written, dice));
        events.push((lines.len(), event));
    }
    let (end, last) = (dice.one_of(&["\n", "\r\n", "\r"]), lines.len() + 1);
    let (tail, expected, note) = match dice.below(4) {
        0 | 1 => {
            let (line, cause) = damaged(dice);
            (
                format!("{end}{line}{end}"),
                Err((format!("log:{last}: "), cause)),
                "logs with a damaged line",
            )
        }
        2 => {
            let written = event(dice).1.to_string();
            let torn = &written[..written.floor_char_boundary(1 + dice.below(written.len() - 1))];
            // A container may have written only the first piece of it.
            let (before, after) =
                dice.one_of(&[("", ""), ("", ""), ("2026-01-05T10:15:00Z stdout P ", end)]);
            (
                format!("{end}{before}{torn}{after}"),
                Ok((events, skipped, Some(last))),
                "logs that are cut off",
            )
        }
        _ if dice.once_in(3) => (
            format!("{end}{}", dice.one_of(&["ready", "starting { up }"])),
            Ok((events, skipped + 1, None)),
            "logs in a logger's own format",
        ),
        _ => (
            dice.one_of(&["", end]).into(),
            Ok((events, skipped, None)),
            "logs in a logger's own format",
        ),
    };
    let text = lines.join(end) + &tail;
    let bytes = encoded(&text, dice);
    let read = Log::new("log", &bytes[..]).and_then(|mut log| {
        let mut events = Vec::new();
        while log.advance()? {
            events.extend(log.line()?.map(|line| (line.number, line.event.into_owned())));
        }
        Ok((events, log.skipped, log.cut))
    });
    let is_right = match (&read, &expected) {
        (Err(error), Err((place, cause))) => {
            error.message.starts_with(place) && error.message.contains(cause)
        }
        _ => read.as_ref().ok().is_some_and(|read| expected.as_ref() == Ok(read)),
    };
    ensure(is_right, || {
        format!("this log is {expected:?}, but is read as {read:?}:\n{}", text.replace(end, "\n"))
    })?;
    Ok(note)
}
