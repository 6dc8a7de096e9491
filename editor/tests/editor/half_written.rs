//! The server answers whatever state a program is in, offers the sends that the corpus makes, and
//! can rename its names.

use std::io::{BufReader, PipeReader, PipeWriter, pipe};

use lsp_server::{Message, Notification, Request};
use lsp_types::{Range, TextEdit};
use maty_syntax::surface::{Part, draft, parse};
use maty_syntax::{Source, Span};
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use serde_json::{Value, json};

use crate::{STANDARD, corpus};

struct Client {
    input: PipeWriter,
    output: BufReader<PipeReader>,
    uri: String,
    source: Source,
}

impl Client {
    /// A server with the file of `source` open.
    fn new(source: &Source) -> Self {
        let ((theirs, input), (output, to_us)) = (pipe().unwrap(), pipe().unwrap());
        std::thread::spawn(|| maty_editor::serve(BufReader::new(theirs), to_us));
        let path = std::path::absolute(source.path()).unwrap();
        let uri = lsp_types::Url::from_file_path(path).unwrap().to_string();
        let mut client =
            Self { input, output: BufReader::new(output), uri, source: source.clone() };
        client.ask("initialize", 0);
        client
    }

    /// Changes the text, and waits for its diagnostics.
    fn type_in(&mut self, text: &str) -> Value {
        self.source = Source::new("p.maty", text);
        let document = json!({ "textDocument": { "uri": self.uri, "languageId": "maty", "version": 1, "text": text } });
        Message::from(Notification::new("textDocument/didOpen".into(), document))
            .write(&mut self.input)
            .unwrap();
        match Message::read(&mut self.output).unwrap() {
            Some(Message::Notification(notice)) if notice.method.ends_with("Diagnostics") => {
                notice.params["diagnostics"].clone()
            }
            other => panic!("{other:?}\n{text}"),
        }
    }

    fn ask(&mut self, method: &str, offset: usize) -> Value {
        let answer = self.try_to_ask(method, offset);
        answer.unwrap_or_else(|why| panic!("{method} at {offset}: {why}\n{}", self.source.text()))
    }

    fn try_to_ask(&mut self, method: &str, offset: usize) -> Result<Value, String> {
        let line = self.source.text()[..offset].rsplit('\n').next().unwrap();
        let position = json!({ "line": self.source.position(offset).0 - 1, "character": line.encode_utf16().count() });
        let params = json!({
            "textDocument": { "uri": self.uri },
            "position": position,
            "context": { "triggerKind": 1, "includeDeclaration": true },
            "newName": if self.source.text()[offset..].starts_with(char::is_uppercase) { "Fresh0" } else { "fresh0" },
        });
        Message::from(Request::new(1.into(), method.into(), params))
            .write(&mut self.input)
            .unwrap();
        match Message::read(&mut self.output).unwrap() {
            Some(Message::Response(response)) => {
                response.response_result.map_err(|error| error.message)
            }
            other => panic!("{method} at {offset}: {other:?}\n{}", self.source.text()),
        }
    }
}

fn tokens(source: &Source) -> Vec<Span> {
    draft(source).parts.iter().filter(|part| part.0 == Part::Token).map(|part| part.1).collect()
}

/// Each send of each example is cut down to `Role ! `, with the rest of its line or declaration.
fn sends_are_offered(step: usize) {
    let mut offered = 0;
    for source in corpus().iter().take(maty_corpus::examples().len()).step_by(step) {
        let (mut client, text, parts) = (Client::new(source), source.text(), draft(source).parts);
        let is_send = |send: Span| text[send.start..send.end].split(' ').nth(1) == Some("!");
        let sends = parts.iter().filter(|part| part.0 == Part::Expression && is_send(part.1));
        for &(_, send) in sends {
            let label = parts
                .iter()
                .find(|part| part.0 == Part::Label && part.1.start > send.start)
                .unwrap()
                .1;
            let line_end = send.end + text[send.end..].find('\n').unwrap();
            let declaration = parts
                .iter()
                .find(|part| part.0 == Part::Declaration && part.1.end >= send.end)
                .unwrap()
                .1;
            for end in [line_end, declaration.end] {
                let half = [&text[..label.start], &text[end..]].concat();
                assert_ne!(client.type_in(&half), json!([]), "{half}");
                let items = client.ask("textDocument/completion", label.start);
                let is_offered = items
                    .as_array()
                    .unwrap()
                    .iter()
                    .any(|item| item["label"] == text[label.start..label.end]);
                assert!(is_offered, "{items} at {:?} in\n{half}", source.position(label.start));
                offered += 1;
            }
        }
    }
    assert!(offered >= 10);
}

fn survives_damage(rounds: usize, step: usize) {
    let (mut random, mut answers) = (ChaCha8Rng::seed_from_u64(3), 0);
    for source in corpus().into_iter().step_by(step).chain([Source::new("p.maty", STANDARD)]) {
        let (mut client, text, tokens) = (Client::new(&source), source.text(), tokens(&source));
        for _ in 0..rounds {
            let at = random.random_range(0..tokens.len());
            let length = *[0, 1, 1, 3, 20, usize::MAX].choose(&mut random).unwrap();
            let end = tokens.get(at.saturating_add(length)).map_or(text.len(), |token| token.start);
            let other = tokens.choose(&mut random).unwrap();
            let typed = *["", "", "{", "(", "}", "\"", "/*", "😀", &text[other.start..other.end]]
                .choose(&mut random)
                .unwrap();
            client.type_in(&[&text[..tokens[at].start], typed, " ", &text[end..]].concat());
            assert!(client.ask("textDocument/documentSymbol", 0).is_array());
            let uses = client.ask("textDocument/references", tokens[at / 2].start);
            assert_ne!(uses, json!([]), "a name is among its own uses");
            for method in ["hover", "definition", "completion"] {
                for offset in [tokens[at].start, tokens[random.random_range(0..=at)].start] {
                    answers += usize::from(
                        client.ask(&format!("textDocument/{method}"), offset).is_object(),
                    );
                }
            }
        }
    }
    assert!(answers > 20);
}

/// A fresh name is refused only for what cannot be renamed, and leaves a program that loads.
fn names_can_be_renamed(names: usize, step: usize) {
    let (mut random, mut renamed) = (ChaCha8Rng::seed_from_u64(5), 0);
    for source in corpus().iter().take(maty_corpus::examples().len()).step_by(step) {
        let (mut client, text, mut words) = (Client::new(source), source.text(), tokens(source));
        words.retain(|token| text[token.start..].starts_with(char::is_alphabetic));
        client.type_in(text);
        for word in words.sample(&mut random, names) {
            let changes = match client.try_to_ask("textDocument/rename", word.start) {
                Ok(edit) => edit["changes"].clone(),
                Err(why) => {
                    assert!(why.ends_with("be renamed"), "{why} in {:?}", source.path());
                    continue;
                }
            };
            // A name that another file has too would need that file to be edited.
            let [edits] = Vec::from_iter(changes.as_object().unwrap().values())[..] else {
                continue;
            };
            let mut lines =
                Vec::from_iter(text.lines().map(|line| Vec::from_iter(line.encode_utf16())));
            let edits: Vec<TextEdit> = serde_json::from_value(edits.clone()).unwrap();
            for TextEdit { range: Range { start, end }, new_text } in edits.iter().rev() {
                let columns = start.character as usize..end.character as usize;
                lines[start.line as usize].splice(columns, new_text.encode_utf16());
            }
            let new = String::from_utf16(&lines.join(&u16::from(b'\n'))).unwrap();
            let new = Source::new(source.path(), &new);
            let loaded = maty_typing::elaborate(&parse(&new).unwrap(), &new, &[]).unwrap();
            assert!(loaded.errors.is_empty(), "{}", new.text());
            renamed += 1;
        }
    }
    assert!(renamed > 20);
}

#[test]
fn the_names_of_the_corpus_can_be_renamed() {
    names_can_be_renamed(15, 8);
}

#[test]
fn a_half_typed_send_is_completed_by_the_one_that_was_there() {
    sends_are_offered(8);
}

#[test]
fn damaged_programs_get_answers() {
    survives_damage(10, 8);
}

#[test]
#[ignore = "slow"]
fn so_it_is_in_all_the_corpus() {
    sends_are_offered(1);
    survives_damage(20, 1);
    names_can_be_renamed(40, 1);
}
