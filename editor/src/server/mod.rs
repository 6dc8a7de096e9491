//! The language server: this file has its conversation with the editor.
//!
//! A request is answered from a fresh [`analysis`], so there is no cache to go stale. Only
//! [`diagnostics`] can take long, since they decide compliance, and so they have a thread.

mod analysis;
mod completion;
mod definition;
mod diagnostics;
mod documents;
mod editor;
mod hover;
mod transport;

use std::io::{self, BufRead, ErrorKind, Write};
use std::sync::mpsc;

use lsp_server::{ErrorCode, Message, Notification, Request, Response};
use lsp_types::notification::{
    DidChangeTextDocument, DidChangeWatchedFiles, DidCloseTextDocument, DidOpenTextDocument,
    DidSaveTextDocument, Exit, Notification as Notice,
};
use lsp_types::request::{
    Completion, Formatting, GotoDefinition, HoverRequest, Initialize, Request as Method, Shutdown,
};
use lsp_types::{GotoDefinitionResponse, Position, Range, TextDocumentPositionParams, TextEdit};
use serde::de::Error;
use serde_json::{Value, json};

use crate::format::{format, styled_as};
use analysis::Analysis;
use documents::{Document, Documents};
use editor::{Editor, FAULT, guarded};

/// Serves the Language Server Protocol until the editor says `exit` or closes `input`.
///
/// # Errors
///
/// If reading or writing fails, or the editor leaves without asking for `shutdown`.
pub fn serve(mut input: impl BufRead, output: impl Write + Send + 'static) -> io::Result<()> {
    let editor = Editor::new(output);
    let (changes, changed) = mpsc::channel();
    let publisher = editor.clone();
    // It is not waited for: once the editor has left, nobody wants what it is working on.
    std::thread::Builder::new().spawn(move || diagnostics::publish(&changed, &publisher))?;
    let mut server =
        Server { stage: Stage::New, documents: Documents::default(), has_snippets: false };
    loop {
        match transport::read(&mut input) {
            Ok(None) => break,
            Ok(Some(Message::Notification(notice))) if notice.method == Exit::METHOD => break,
            Ok(Some(Message::Notification(notice))) => match server.hear(notice) {
                Ok(true) => _ = changes.send(server.documents.clone()),
                Ok(false) => {}
                Err(error) => editor.log(error.to_string())?,
            },
            Ok(Some(Message::Request(request))) => editor.send(server.respond(request))?,
            Ok(Some(Message::Response(_))) => {}
            Err(error) if error.kind() == ErrorKind::InvalidData => {
                editor.log(format!("{error:.200}"))?
            }
            Err(error) => return Err(error),
        }
    }
    match server.stage {
        Stage::ShutDown => Ok(()),
        Stage::New | Stage::Serving => {
            Err(io::Error::other("the editor left without asking for a shutdown"))
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Stage {
    New,
    Serving,
    ShutDown,
}

struct Server {
    stage: Stage,
    documents: Documents,
    has_snippets: bool,
}

type Answer = Result<Value, (ErrorCode, String)>;

impl Server {
    /// Takes in a notification, and says whether any diagnostics may have changed.
    fn hear(&mut self, Notification { method, params }: Notification) -> serde_json::Result<bool> {
        fn read<N: Notice>(params: Value) -> serde_json::Result<N::Params> {
            serde_json::from_value(params)
        }
        match method.as_str() {
            _ if self.stage != Stage::Serving => return Ok(false),
            DidOpenTextDocument::METHOD => {
                let opened = read::<DidOpenTextDocument>(params)?.text_document;
                self.documents.put(Document::new(opened.uri, opened.version, opened.text));
            }
            DidChangeTextDocument::METHOD => {
                if params["contentChanges"] == json!([]) {
                    return Ok(false);
                }
                // If the new text cannot be had, no answer is better than one about the old text.
                let uri = serde_json::from_value(params["textDocument"]["uri"].clone())?;
                self.documents.close(&uri);
                let mut change = read::<DidChangeTextDocument>(params)?;
                let whole = change.content_changes.pop().filter(|last| last.range.is_none());
                let whole =
                    whole.ok_or_else(|| Error::custom("a change must give the whole text"))?;
                self.documents.put(Document::new(uri, change.text_document.version, whole.text));
            }
            DidCloseTextDocument::METHOD => {
                self.documents.close(&read::<DidCloseTextDocument>(params)?.text_document.uri);
            }
            DidSaveTextDocument::METHOD | DidChangeWatchedFiles::METHOD => {}
            _ => return Ok(false),
        }
        Ok(true)
    }

    fn respond(&mut self, Request { id, method, params }: Request) -> Response {
        match guarded(|| self.answer(&method, params)) {
            Some(Ok(result)) => Response::new_ok(id, result),
            Some(Err((code, message))) => Response::new_err(id, code as i32, message),
            None => Response::new_err(id, ErrorCode::InternalError as i32, FAULT.into()),
        }
    }

    fn answer(&mut self, method: &str, params: Value) -> Answer {
        match (self.stage, method) {
            (Stage::New, Initialize::METHOD) => Ok(self.initialize(&params)),
            (Stage::New, _) => {
                Err((ErrorCode::ServerNotInitialized, "`initialize` must come first".into()))
            }
            (Stage::ShutDown, _) | (_, Initialize::METHOD) => {
                Err((ErrorCode::InvalidRequest, format!("it is too late for `{method}`")))
            }
            (_, Shutdown::METHOD) => {
                self.stage = Stage::ShutDown;
                Ok(Value::Null)
            }
            (_, HoverRequest::METHOD) => handle::<HoverRequest>(params, |params| {
                self.at(&params.text_document_position_params, |document, offset| {
                    hover::at(document, &Analysis::new(&document.source, &self.documents), offset)
                })
            }),
            (_, GotoDefinition::METHOD) => handle::<GotoDefinition>(params, |params| {
                self.at(&params.text_document_position_params, |document, offset| {
                    let analysis = Analysis::new(&document.source, &self.documents);
                    let found = definition::at(&analysis, offset)?;
                    self.documents
                        .location(&found.file, found.name)
                        .map(GotoDefinitionResponse::Scalar)
                })
            }),
            (_, Completion::METHOD) => handle::<Completion>(params, |params| {
                self.at(&params.text_document_position, |document, offset| {
                    Some(
                        completion::at(document, &self.documents, offset, self.has_snippets).into(),
                    )
                })
            }),
            (_, Formatting::METHOD) => handle::<Formatting>(params, |params| {
                let document = self.documents.program(&params.text_document.uri)?;
                reformat(document)
            }),
            _ => Err((ErrorCode::MethodNotFound, format!("unknown method `{method}`"))),
        }
    }

    fn initialize(&mut self, params: &Value) -> Value {
        let snippets =
            params.pointer("/capabilities/textDocument/completion/completionItem/snippetSupport");
        self.stage = Stage::Serving;
        self.has_snippets = snippets.and_then(Value::as_bool) == Some(true);
        json!({
            "serverInfo": { "name": "maty", "version": env!("CARGO_PKG_VERSION") },
            "capabilities": {
                "positionEncoding": "utf-16",
                "textDocumentSync": { "openClose": true, "change": lsp_types::TextDocumentSyncKind::FULL, "save": true },
                "hoverProvider": true,
                "definitionProvider": true,
                "documentFormattingProvider": true,
                "completionProvider": { "triggerCharacters": ["!", " "] },
            },
        })
    }

    /// Does `work` at a position, if that is in an open program.
    fn at<T>(
        &self,
        place: &TextDocumentPositionParams,
        work: impl FnOnce(&Document, usize) -> Option<T>,
    ) -> Option<T> {
        let document = self.documents.program(&place.text_document.uri)?;
        work(document, document.offset(place.position))
    }
}

fn handle<M: Method>(params: Value, answer: impl FnOnce(M::Params) -> M::Result) -> Answer {
    let params = serde_json::from_value(params)
        .map_err(|error| (ErrorCode::InvalidParams, error.to_string()))?;
    Ok(json!(answer(params)))
}

/// Nothing if there is a syntax error, which the editor has been told of already.
fn reformat(document: &Document) -> Option<Vec<TextEdit>> {
    // This may stand for something else in the editor's buffer, which the edit would overwrite.
    if document.text.contains(char::REPLACEMENT_CHARACTER) {
        return None;
    }
    let text = styled_as(&document.text, &format(&document.source).ok()?);
    let all = Range::new(Position::new(0, 0), document.position(document.source.text().len()));
    Some(Vec::from_iter((text != document.text).then(|| TextEdit::new(all, text))))
}
