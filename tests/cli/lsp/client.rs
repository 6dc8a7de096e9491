//! An editor that talks to `maty lsp` over its standard input and output.

use std::collections::VecDeque;
use std::io::{BufRead, BufReader, Read, Write};
use std::process::{Child, ChildStdout, Stdio};

use serde_json::{Value, json};

use crate::support::Folder;

/// Where the cursor is, in the text of a test.
const CURSOR: char = '‸';

pub struct Editor {
    pub folder: Folder,
    server: Child,
    output: BufReader<ChildStdout>,
    /// The notifications that came while an answer was awaited.
    notices: VecDeque<Value>,
    /// The last number that was given to a request or a version.
    count: u64,
}

impl Editor {
    pub fn start(files: &[(&str, &str)]) -> Self {
        let folder = Folder::with(files);
        let mut server = folder
            .shell("exec maty lsp 2>/dev/null")
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .spawn()
            .unwrap();
        let output = BufReader::new(server.stdout.take().unwrap());
        Self { folder, server, output, notices: VecDeque::new(), count: 0 }
    }

    /// An editor that has snippets, a nested outline and its folder open, after the handshake.
    pub fn with(files: &[(&str, &str)]) -> Self {
        let mut editor = Self::start(files);
        let can = json!({
            "completion": { "completionItem": { "snippetSupport": true } },
            "documentSymbol": { "hierarchicalDocumentSymbolSupport": true },
        });
        let params = json!({ "capabilities": { "textDocument": can }, "rootUri": editor.uri("") });
        editor.request("initialize", params);
        editor.notify("initialized", json!({}));
        editor
    }

    pub fn uri(&self, name: &str) -> String {
        let path = self.folder.path("").canonicalize().unwrap().join(name);
        let escape = |byte: u8| match byte.is_ascii_alphanumeric() || b"/.-_~".contains(&byte) {
            true => char::from(byte).to_string(),
            false => format!("%{byte:02X}"),
        };
        format!("file://{}", String::from_iter(path.to_str().unwrap().bytes().map(escape)))
    }

    pub fn write(&mut self, body: &str) {
        write!(self.server.stdin.as_ref().unwrap(), "Content-Length: {}\r\n\r\n{body}", body.len())
            .unwrap();
    }

    fn read(&mut self) -> Value {
        let mut header = String::new();
        while !header.ends_with("\r\n\r\n") {
            assert!(self.output.read_line(&mut header).unwrap() > 0, "the server has gone");
        }
        let mut body =
            vec![0; header.trim().strip_prefix("Content-Length: ").unwrap().parse().unwrap()];
        self.output.read_exact(&mut body).unwrap();
        serde_json::from_slice(&body).unwrap()
    }

    pub fn notify(&mut self, method: &str, params: Value) {
        self.write(&json!({ "jsonrpc": "2.0", "method": method, "params": params }).to_string());
    }

    /// The whole response.
    pub fn request(&mut self, method: &str, params: Value) -> Value {
        self.count += 1;
        self.write(
            &json!({ "jsonrpc": "2.0", "id": self.count, "method": method, "params": params })
                .to_string(),
        );
        loop {
            match self.read() {
                response if response["id"] == self.count => return response,
                notice => self.notices.push_back(notice),
            }
        }
    }

    pub fn open(&mut self, name: &str, text: &str) {
        self.count += 1;
        let document = json!({ "uri": self.uri(name), "languageId": "maty", "version": self.count, "text": text });
        self.notify("textDocument/didOpen", json!({ "textDocument": document }));
    }

    pub fn change(&mut self, name: &str, text: &str) {
        self.count += 1;
        let document = json!({ "uri": self.uri(name), "version": self.count });
        self.notify(
            "textDocument/didChange",
            json!({ "textDocument": document, "contentChanges": [{ "text": text }] }),
        );
    }

    pub fn close(&mut self, name: &str) {
        self.notify("textDocument/didClose", json!({ "textDocument": { "uri": self.uri(name) } }));
    }

    /// The next diagnostics of a file.
    pub fn diagnostics(&mut self, name: &str) -> Vec<Value> {
        loop {
            let notice = self.notices.pop_front().unwrap_or_else(|| self.read());
            assert_eq!(notice["method"], "textDocument/publishDiagnostics", "{notice}");
            if notice["params"]["uri"] == self.uri(name) {
                return notice["params"]["diagnostics"].as_array().unwrap().clone();
            }
        }
    }

    /// Opens `text` as `p.maty`, and asks about the place of its cursor.
    pub fn ask(&mut self, method: &str, text: &str) -> Value {
        let response = self.ask_in("p.maty", method, text, json!({}));
        response.get("result").unwrap_or_else(|| panic!("{response}")).clone()
    }

    /// As [`Self::ask`], in any file and with more `params`. It gives the whole response.
    pub fn ask_in(&mut self, name: &str, method: &str, text: &str, mut params: Value) -> Value {
        self.open(name, &text.replace(CURSOR, ""));
        params["textDocument"] = json!({ "uri": self.uri(name) });
        params["position"] = position(text, "‸");
        self.request(&format!("textDocument/{method}"), params)
    }

    pub fn exit(mut self) -> Option<i32> {
        self.notify("exit", Value::Null);
        self.server.wait().unwrap().code()
    }
}

/// The server ends when its input does.
impl Drop for Editor {
    fn drop(&mut self) {
        _ = self.server.wait();
    }
}

/// Where `part` first begins in `text`, in units of UTF-16.
pub fn position(text: &str, part: &str) -> Value {
    let before = &text[..text.find(part).unwrap()];
    let line = before.rsplit('\n').next().unwrap();
    json!({ "line": before.matches('\n').count(), "character": line.encode_utf16().count() })
}
