//! How long an editor waits, from writing a message to reading its answer, on the three largest
//! programs of the corpus.
//!
//! Each request is made in the middle of every line. Diagnostics follow a change of the whole text.

use std::io::{self, BufReader, pipe};
use std::path::Path;
use std::time::{Duration, Instant};

use lsp_server::{Message, Notification, Request};
use serde_json::json;

const METHODS: [&str; 5] = ["didOpen", "hover", "definition", "completion", "formatting"];

fn main() -> io::Result<()> {
    let ((theirs, mut input), (output, to_us)) = (pipe()?, pipe()?);
    std::thread::spawn(|| maty_editor::serve(BufReader::new(theirs), to_us));
    let mut output = BufReader::new(output);
    let mut wait = |message: Message| -> io::Result<Duration> {
        let start = Instant::now();
        message.write(&mut input)?;
        let answer = Message::read(&mut output)?;
        assert!(
            !matches!(&answer, Some(Message::Response(own)) if own.response_result.is_err()),
            "{answer:?}"
        );
        Ok(start.elapsed())
    };
    wait(Request::new(0.into(), "initialize".into(), json!({})).into())?;
    println!(
        "Median / worst, in ms\n{:22} lines {}",
        "",
        METHODS.map(|method| format!("{method:>14}")).concat()
    );
    let mut examples = Vec::from_iter(maty_corpus::examples());
    examples.sort_by_key(|example| example.program().text.len());
    for example in examples.into_iter().rev().take(3) {
        let file = example.program();
        let path = Path::new(env!("CARGO_MANIFEST_DIR"))
            .join("../corpus/programs")
            .join(example.name)
            .join(file.name);
        let uri = lsp_types::Url::from_file_path(&path).unwrap().to_string();
        let document = json!({ "uri": uri, "languageId": "maty", "version": 1, "text": file.text });
        print!("{:22} {:5} ", example.name, file.text.lines().count());
        for method in METHODS {
            let mut times = Vec::new();
            for (line, text) in file.text.lines().enumerate() {
                let position = json!({ "line": line, "character": text.len() / 2 });
                let params = json!({ "textDocument": document, "position": position, "options": { "tabSize": 2, "insertSpaces": true } });
                let name = format!("textDocument/{method}");
                times.push(wait(match method {
                    "didOpen" => Notification::new(name, params).into(),
                    _ => Request::new(0.into(), name, params).into(),
                })?);
            }
            times.sort();
            let [median, worst] =
                [times.len() / 2, times.len() - 1].map(|at| times[at].as_secs_f64() * 1e3);
            print!("{:>14}", format!("{median:.1} / {worst:.1}"));
        }
        println!();
        wait(
            Notification::new("textDocument/didClose".into(), json!({ "textDocument": document }))
                .into(),
        )?;
    }
    Ok(())
}
