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
mod mentions;
mod outline;
mod rename;
mod transport;
mod watch;
mod workspace;

use std::io::{self, BufRead, ErrorKind, Write};
use std::path::PathBuf;
use std::sync::mpsc;

use lsp_server::{ErrorCode, Message, Notification, Request, Response};
use lsp_types::notification::{
    DidChangeTextDocument, DidChangeWatchedFiles, DidChangeWorkspaceFolders, DidCloseTextDocument,
    DidOpenTextDocument, DidSaveTextDocument, Exit, Notification as Notice,
};
use lsp_types::request::{
    Completion, DocumentSymbolRequest, Formatting, GotoDefinition, HoverRequest, Initialize,
    PrepareRenameRequest, References, Rename, Request as Method, Shutdown,
};
use lsp_types::{
    GotoDefinitionResponse, Position, Range, TextDocumentPositionParams, TextEdit, Url,
};
use serde::Serialize;
use serde::de::Error;
use serde_json::{Value, json};

use crate::format::{format, styled_as};
use analysis::Analysis;
use documents::{Document, Documents};
use editor::{Editor, FAULT, guarded};
use rename::{NO_NAME, Refusable, Uses};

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
    let mut server = Server::default();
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

#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum Stage {
    #[default]
    New,
    Serving,
    ShutDown,
}

#[derive(Default)]
struct Server {
    stage: Stage,
    documents: Documents,
    /// Where the files that import an open one are looked for.
    folders: Vec<PathBuf>,
    has_snippets: bool,
    has_nested_outline: bool,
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
            DidChangeWorkspaceFolders::METHOD => {
                let removed = folders(&params["event"]["removed"]);
                self.folders.retain(|folder| !removed.contains(folder));
                self.folders.extend(folders(&params["event"]["added"]));
                return Ok(false);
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
            (_, DocumentSymbolRequest::METHOD) => {
                let uri = read::<DocumentSymbolRequest>(params)?.text_document.uri;
                let document = self.documents.program(&uri);
                Ok(json!(document.map(|document| outline::of(document, self.has_nested_outline))))
            }
            (_, References::METHOD) => attempt::<References, _>(params, |params| {
                let uses = self.uses(&params.text_document_position)?;
                Ok(uses.map(|uses| uses.locations(params.context.include_declaration)))
            }),
            (_, PrepareRenameRequest::METHOD) => {
                attempt::<PrepareRenameRequest, _>(params, |place| {
                    self.uses(&place)?.ok_or(NO_NAME)?.renamable()
                })
            }
            (_, Rename::METHOD) => attempt::<Rename, _>(params, |params| {
                self.uses(&params.text_document_position)?.ok_or(NO_NAME)?.rename(&params.new_name)
            }),
            _ => Err((ErrorCode::MethodNotFound, format!("unknown method `{method}`"))),
        }
    }

    fn initialize(&mut self, params: &Value) -> Value {
        let can = &params["capabilities"]["textDocument"];
        self.stage = Stage::Serving;
        self.has_snippets = can["completion"]["completionItem"]["snippetSupport"] == true;
        self.has_nested_outline =
            can["documentSymbol"]["hierarchicalDocumentSymbolSupport"] == true;
        self.folders = folders(&params["workspaceFolders"]);
        if self.folders.is_empty() {
            self.folders.extend(folder(&params["rootUri"]));
        }
        json!({
            "serverInfo": { "name": "maty", "version": env!("CARGO_PKG_VERSION") },
            "capabilities": {
                "positionEncoding": "utf-16",
                "textDocumentSync": { "openClose": true, "change": lsp_types::TextDocumentSyncKind::FULL, "save": true },
                "hoverProvider": true,
                "definitionProvider": true,
                "referencesProvider": true,
                "renameProvider": { "prepareProvider": true },
                "documentSymbolProvider": true,
                "workspace": { "workspaceFolders": { "supported": true, "changeNotifications": true } },
                "documentFormattingProvider": true,
                "completionProvider": { "triggerCharacters": ["!", " "] },
            },
        })
    }

    fn uses(&self, place: &TextDocumentPositionParams) -> Refusable<Option<Uses<'_>>> {
        let Some(document) = self.documents.program(&place.text_document.uri) else {
            return Ok(None);
        };
        Uses::find(document, document.offset(place.position), &self.folders, &self.documents)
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

fn read<M: Method>(params: Value) -> Result<M::Params, (ErrorCode, String)> {
    serde_json::from_value(params).map_err(|error| (ErrorCode::InvalidParams, error.to_string()))
}

fn handle<M: Method>(params: Value, answer: impl FnOnce(M::Params) -> M::Result) -> Answer {
    Ok(json!(answer(read::<M>(params)?)))
}

/// As [`handle`], for a request that may be refused. The editor shows the reason.
fn attempt<M: Method, T: Serialize>(
    params: Value,
    answer: impl FnOnce(M::Params) -> Refusable<T>,
) -> Answer {
    let answer = answer(read::<M>(params)?).map_err(|why| (ErrorCode::RequestFailed, why))?;
    Ok(json!(answer))
}

fn folders(list: &Value) -> Vec<PathBuf> {
    list.as_array().into_iter().flatten().filter_map(|own| folder(&own["uri"])).collect()
}

fn folder(uri: &Value) -> Option<PathBuf> {
    Url::parse(uri.as_str()?).ok().filter(|uri| uri.scheme() == "file")?.to_file_path().ok()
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
