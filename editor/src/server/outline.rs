//! The declarations of a file, for an editor's outline and breadcrumbs.

use lsp_types::SymbolKind as Kind;
use maty_syntax::Span;
use maty_syntax::surface::{Decl, DeclKind, ExprKind, ProtocolKind, TypeKind, draft};
use serde_json::{Value, json};

use super::definition::scribble_name;
use super::documents::Document;

struct Entry {
    name: String,
    kind: Kind,
    /// The words that declare it, where its kind does not tell them.
    detail: Option<&'static str>,
    /// All of it.
    span: Span,
    /// What is selected when it is chosen.
    focus: Span,
    children: Vec<Entry>,
}

impl Entry {
    fn new(name: impl ToString, kind: Kind, focus: Span, span: Span) -> Self {
        // An editor refuses the whole outline if one name is blank, as a label may be.
        let name = name.to_string();
        let name = if name.trim().is_empty() { format!("{name:?}") } else { name };
        Self { name, kind, detail: None, span, focus, children: Vec::new() }
    }

    fn nested(&self, document: &Document) -> Value {
        json!({
            "name": self.name,
            "kind": self.kind,
            "detail": self.detail.unwrap_or_default(),
            "range": document.range(self.span),
            "selectionRange": document.range(self.focus),
            "children": Vec::from_iter(self.children.iter().map(|child| child.nested(document))),
        })
    }

    fn flat(&self, document: &Document, container: &str) -> Value {
        let location = json!({ "uri": document.uri, "range": document.range(self.span) });
        json!({ "name": self.name, "kind": self.kind, "containerName": container, "location": location })
    }
}

/// A tree if the editor can show one, and otherwise a list.
pub(super) fn of(document: &Document, is_nested: bool) -> Value {
    let mut symbols = Vec::new();
    for entry in draft(&document.source).program.decls.iter().filter_map(entry) {
        if is_nested {
            symbols.push(entry.nested(document));
        } else {
            symbols.push(entry.flat(document, ""));
            symbols.extend(entry.children.iter().map(|child| child.flat(document, &entry.name)));
        }
    }
    symbols.into()
}

fn entry(decl: &Decl) -> Option<Entry> {
    let unnamed =
        |name, kind| Entry::new(name, kind, (decl.span.start..decl.span.start).into(), decl.span);
    let (name, kind, detail) = match decl.kind() {
        DeclKind::Use(_) | DeclKind::Import(_) => return None,
        DeclKind::Main(_) => return Some(unnamed("main", Kind::FUNCTION)),
        DeclKind::Global(text) => {
            let name = scribble_name(text.strip_prefix("aux").unwrap_or(text))?;
            return Some(Entry {
                detail: Some("global protocol"),
                ..unnamed(name, Kind::INTERFACE)
            });
        }
        DeclKind::Type(name, ..) | DeclKind::Opaque(name) => (name, Kind::STRUCT, None),
        DeclKind::Variant(name, ..) => (name, Kind::ENUM, None),
        DeclKind::Session(name, _) => (name, Kind::INTERFACE, Some("session")),
        DeclKind::Protocol(name, _) => (name, Kind::INTERFACE, Some("protocol")),
        DeclKind::Switch(name, ..) => (name, Kind::EVENT, Some("switch")),
        DeclKind::Function(function) => (&function.name, Kind::FUNCTION, None),
        DeclKind::Value(name, _, value) => match value.kind() {
            ExprKind::Handler(..) => (name, Kind::FUNCTION, Some("handler")),
            ExprKind::Fun(..) | ExprKind::Rec(..) => (name, Kind::FUNCTION, None),
            _ => (name, Kind::CONSTANT, None),
        },
        DeclKind::Cell(kind, name, ..) => (name, Kind::VARIABLE, Some(kind.name())),
        DeclKind::Property(own) => (&own.name, Kind::PROPERTY, Some(own.form.name())),
    };
    Some(Entry { detail, children: children(decl), ..Entry::new(name, kind, name.span, decl.span) })
}

/// The cases of a variant, the fields of a record, the roles of a protocol or the clauses of a handler.
fn children(decl: &DeclKind) -> Vec<Entry> {
    let child =
        |name: &str, kind, focus: Span, last: Span| Entry::new(name, kind, focus, focus.to(last));
    match decl {
        DeclKind::Variant(_, _, cases) => {
            let names = cases.iter().map(|case| &case.name);
            names
                .map(|name| child(name.as_str(), Kind::ENUM_MEMBER, name.span, name.span))
                .collect()
        }
        DeclKind::Type(_, _, ty) if let TypeKind::Record(fields) = ty.kind() => fields
            .iter()
            .map(|(name, ty)| child(name.as_str(), Kind::FIELD, name.span, ty.span))
            .collect(),
        DeclKind::Protocol(_, protocol) if let ProtocolKind::Roles(roles) = protocol.kind() => {
            roles
                .iter()
                .map(|(role, own)| child(role.as_str(), Kind::OBJECT, role.span, own.span))
                .collect()
        }
        DeclKind::Value(_, _, value) if let ExprKind::Handler(_, _, clauses) = value.kind() => {
            clauses
                .iter()
                .map(|own| child(own.label.as_str(), Kind::EVENT, own.label.span, own.body.span))
                .collect()
        }
        _ => Vec::new(),
    }
}
