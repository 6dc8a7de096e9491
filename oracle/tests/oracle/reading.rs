//! Reading logs as they are found.

use maty_oracle::log::{Log, MAX_LINE_BYTES};
use maty_oracle::verify::{Options, against_protocols};

use crate::support::{Events, PING_PONG, PINGED, brief, lines, program};

fn read(bytes: impl AsRef<[u8]>) -> Result<Events, String> {
    Log::new("log", bytes.as_ref()).and_then(Log::events).map_err(|error| error.to_string())
}

#[test]
fn encodings_and_line_endings_do_not_matter() {
    let text = lines(&PINGED.replace(" s ", " sé "));
    let events = read(&text).unwrap();
    assert_eq!((events.len(), events[0].session()), (7, Some("sé")));
    let windows = format!("\u{feff}{}", text.replace('\n', "\r\n \r\n"));
    let utf16 =
        |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect();
    let forms: [Vec<u8>; 5] = [
        text.replace('\n', "\r").into(),
        text.trim_end().into(),
        windows.clone().into(),
        utf16(&windows, u16::to_le_bytes),
        utf16(&windows, u16::to_be_bytes),
    ];
    forms.iter().for_each(|form| assert_eq!(read(form).unwrap(), events));
    assert_eq!(read("").unwrap(), []);
}

#[test]
fn a_byte_that_is_not_valid_matters_only_beside_an_event() {
    let (first, second) = (lines("crash é"), lines("crash \u{fffd}"));
    let utf8 = |noise: &[u8]| [first.as_bytes(), noise, second.as_bytes()].concat();
    let utf16 = |noise: &[u16]| {
        let units = |text: &str| Vec::from_iter(text.encode_utf16());
        let units = [&[0xfeff], &*units(&first), noise, &units(&second)].concat();
        Vec::from_iter(units.into_iter().flat_map(u16::to_le_bytes))
    };
    for log in [utf8(b"caf\xe9 \x83\x7b\n"), utf16(&[0xd800, 10]), utf8(b"\0\0\0")] {
        assert_eq!(read(log).unwrap(), read(lines("crash é; crash \u{fffd}")).unwrap());
    }
    let in_a_name = b"{\"event\":\"crash\",\"actor\":\"\x83\x5c\"}\n";
    for log in [utf8(b"caf\xe9 "), utf16(&[0xd800, 32]), utf8(in_a_name)] {
        let error = read(log).unwrap_err();
        assert!(error.starts_with("log:2: ") && error.contains("iconv"), "{error}");
    }
}

#[test]
fn what_is_written_is_read_back() {
    let events =
        read(lines("start s P A a; send s A B M null; recv s A B M; cancel s A; crash a")).unwrap();
    assert_eq!(Log::of("log", &events).events().unwrap(), events);
    let mut written = Vec::new();
    maty_oracle::log::write(&events[4..], &mut written).unwrap();
    assert_eq!(written, b"{\"event\":\"crash\",\"actor\":\"a\",\"format\":1}\n");
}

#[test]
fn other_keys_are_ignored_and_names_may_be_numbers() {
    let noisy = r#"{"format": 1}
        {"at": 1.5, "format": "json", "event": "send", "session": -7, "from": "A", "to": "\u0042", "label": "M", "actor": {"pid": [1]}, "role": null}"#;
    assert_eq!(read(noisy), read(lines("send -7 A B M")));
    assert_eq!(read(noisy.replace("-7", "-7.0")), read(noisy));
}

#[test]
fn a_bad_line_is_refused_with_its_place_and_cause() {
    let deep = format!(r#"{{"payload": {}"#, "[".repeat(100_000));
    let long = format!("{{{}", " ".repeat(MAX_LINE_BYTES));
    for (line, cause) in [
        (r#"{"event": "crash", "actor": "a""#, "not valid JSON"),
        (r#"{"event": "quiescent"} {"event": "quiescent"}"#, "two events"),
        (r#"{"session": "s"}"#, "the key `event` is missing"),
        (r#"{"event": "sned"}"#, "did you mean `send`?"),
        (r#"{"event": "cancel", "session": "s"}"#, "the key `role` is missing"),
        (r#"{"event": "crash", "actor": true}"#, "`actor` must be a string"),
        (r#"{"event": "quiescent", "format": 2}"#, "only format 1"),
        (&deep, "limit of 127 nested"),
        (&long, "line length limit of 16 MiB"),
    ] {
        let error = read(format!("{}\n{line}\n", lines("crash a"))).unwrap_err();
        assert!(error.starts_with("log:3: ") && error.contains(cause), "{error}");
    }
    assert!(Log::open("no/such.jsonl".as_ref()).err().unwrap().message.contains("no/such.jsonl"));
}

#[test]
fn blank_lines_count_towards_the_line_of_a_divergence() {
    let text = format!("\n{}\n\n{}", lines("start s P A a"), lines("send s A B Pong"));
    let logs = vec![Log::new("log", text.as_bytes()).unwrap()];
    let report = against_protocols(&program(PING_PONG).protocols, logs, &Options::default());
    assert_eq!(brief(&report.unwrap()), "log:5");
}
