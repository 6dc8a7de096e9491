//! Errors and warnings. A program that parses has all that `maty check` would say of it.

use std::collections::BTreeSet;
use std::io;
use std::sync::mpsc::{Receiver, RecvTimeoutError};
use std::time::Duration;

use lsp_types::notification::PublishDiagnostics;
use lsp_types::{
    DiagnosticRelatedInformation, DiagnosticSeverity, NumberOrString, PublishDiagnosticsParams, Url,
};
use maty_syntax::{Diagnostic, DiagnosticKind, Span};

use super::analysis::{Analysis, culprit, holds};
use super::documents::{Document, Documents};
use super::editor::{Editor, FAULT, guarded};
use super::watch::Watched;

/// How often the imported files on the disk are looked at.
const POLL: Duration = Duration::from_millis(500);

/// Checks every open program after each change, since any may import what has changed. Changes
/// that come while it works are taken together.
pub(super) fn publish(changes: &Receiver<Documents>, editor: &Editor) -> io::Result<()> {
    let send = |uri: &Url, diagnostics, version| {
        let uri = uri.clone();
        editor.notify::<PublishDiagnostics>(PublishDiagnosticsParams { uri, diagnostics, version })
    };
    let (mut published, mut files) = (BTreeSet::new(), Watched::default());
    loop {
        files = Watched::new(match changes.recv_timeout(POLL) {
            Ok(first) => changes.try_iter().last().unwrap_or(first),
            Err(RecvTimeoutError::Timeout) if files.has_changed() => files.documents,
            Err(RecvTimeoutError::Timeout) => continue,
            Err(RecvTimeoutError::Disconnected) => return Ok(()),
        });
        let documents = &files.documents;
        let open = BTreeSet::from_iter(documents.programs().map(|document| document.uri.clone()));
        published.difference(&open).try_for_each(|closed| send(closed, Vec::new(), None))?;
        published = open;
        for document in documents.programs() {
            match guarded(|| of_program(document, &files)) {
                Some(diagnostics) => send(&document.uri, diagnostics, Some(document.version))?,
                None => editor.log(format!("cannot check {}: {FAULT}", document.uri))?,
            }
        }
    }
}

fn of_program(document: &Document, files: &Watched) -> Vec<lsp_types::Diagnostic> {
    let (analysis, documents) = (Analysis::new(&document.source, files), &files.documents);
    let mut found = Vec::from_iter(analysis.draft.errors.iter().map(|error| error.0.clone()));
    if found.is_empty() && analysis.obstacle.is_none() {
        match maty_typing::check(&analysis.program, &analysis.source, &[], Default::default()) {
            Ok(loaded) => found = [loaded.errors, loaded.warnings].concat(),
            Err(error) => {
                let is_elsewhere = |other: &Diagnostic| span(other) != span(&error);
                found.extend(beside_faults(&analysis).filter(is_elsewhere));
                found.insert(0, error);
            }
        }
    } else {
        found.extend(beside_faults(&analysis));
    }
    // A name that is missing is one mistake, however often it is used.
    let mut unknown = BTreeSet::new();
    let is_unknown = |message: &str| {
        ["unknown name", "unknown case"].iter().any(|start| message.starts_with(start))
    };
    found.retain(|own| !is_unknown(&own.message) || unknown.insert(own.message.clone()));
    found.iter().map(|diagnostic| for_editor(diagnostic, &analysis, document, documents)).collect()
}

fn span(diagnostic: &Diagnostic) -> Option<Span> {
    diagnostic.place.as_ref().map(|place| place.1)
}

/// What is wrong with a malformed program, apart from syntax errors and what may only follow from
/// another fault.
fn beside_faults(analysis: &Analysis) -> impl Iterator<Item = Diagnostic> {
    let Analysis { draft, program, source, obstacle, survey } = analysis;
    let is_read = |damaged: Span| draft.program.decls.iter().any(|decl| holds(damaged, decl.span));
    let is_all_read = draft.errors.iter().all(|error| is_read(error.1));
    let has_all_names = is_all_read && obstacle.is_none();
    let is_damaged = |error: &Diagnostic| {
        let place = error.place.as_ref().filter(|place| place.0.path() == source.path());
        place.is_some_and(|place| draft.errors.iter().any(|damaged| holds(damaged.1, place.1)))
    };
    let errors = survey.as_ref().map_or(&[][..], |survey| &survey.errors);
    let is_malformed = |error: &Diagnostic| error.kind == DiagnosticKind::Malformed;
    let owner = |error: &Diagnostic| culprit(&program.decls, source, error);
    let malformed = Vec::from_iter(errors.iter().filter(|error| is_malformed(error)).map(owner));
    let is_sure = move |error: &&Diagnostic| {
        if is_malformed(error) { has_all_names } else { !malformed.contains(&owner(error)) }
    };
    let obstacle = obstacle.iter().filter(move |_| is_all_read);
    obstacle.chain(errors.iter().filter(is_sure)).filter(move |error| !is_damaged(error)).cloned()
}

/// One that is in another file is shown at the import that leads there.
fn for_editor(
    diagnostic: &Diagnostic,
    analysis: &Analysis,
    document: &Document,
    documents: &Documents,
) -> lsp_types::Diagnostic {
    let (mut message, mut related) = (diagnostic.message.clone(), None);
    let span = match &diagnostic.place {
        Some((file, span)) if file.path() == document.source.path() => *span,
        Some((file, span)) => {
            let location = documents.location(file, *span);
            related = location.map(|location| {
                vec![DiagnosticRelatedInformation { location, message: message.clone() }]
            });
            let name = file.path().file_name().unwrap_or_default().display();
            message = format!("in {name}, line {}: {message}", file.position(span.start).0);
            let decls = &analysis.draft.program.decls;
            culprit(decls, &document.source, diagnostic)
                .map(|at| decls[at].span)
                .unwrap_or_default()
        }
        None => Span::default(),
    };
    let is_warning =
        matches!(diagnostic.kind, DiagnosticKind::Warning | DiagnosticKind::Inconclusive);
    lsp_types::Diagnostic {
        range: document.range(span),
        severity: Some(if is_warning {
            DiagnosticSeverity::WARNING
        } else {
            DiagnosticSeverity::ERROR
        }),
        code: diagnostic.rule.map(|rule| NumberOrString::String(rule.into())),
        source: Some("maty".into()),
        message: diagnostic.notes.iter().fold(message, |message, note| message + "\n" + note),
        related_information: related,
        ..Default::default()
    }
}
