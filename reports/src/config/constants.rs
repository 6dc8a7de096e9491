//! The values that replace a program's `def`s: a config's `constants`, and `--set`.

mod data;

use std::collections::BTreeMap;
use std::str::FromStr;

use maty_syntax::surface::{DeclKind, Expr, ExprKind, Program, Type, TypeKind, parse_expression};
use maty_syntax::{Diagnostic, Source, Symbol, nearest};

use super::ConfigFile;
use super::document::{Document, Route};
use crate::style::clipped;
use data::Reader;

/// `name=value`, where the value is an expression or JSON. A `String` needs no quotes.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Setting {
    name: String,
    value: String,
}

impl FromStr for Setting {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let (name, value) = text.split_once('=').ok_or("expected NAME=VALUE, as in clients=4")?;
        Ok(Self { name: name.trim().to_owned(), value: value.to_owned() })
    }
}

/// The constants for `program`: those of `file`, and over them `settings`, of which the last wins.
/// `program` and `source` are as [`link`](maty_syntax::surface::link) gives them.
pub fn constants(
    program: &Program,
    source: &Source,
    file: Option<&ConfigFile>,
    settings: &[Setting],
) -> Result<Vec<(Symbol, Expr)>, Diagnostic> {
    let declared = Declared::new(program, source);
    let mut given = BTreeMap::new();
    for Setting { name, value } in settings {
        let source = Source::new(format!("--set {name}"), value);
        given.insert(name.as_str(), declared.setting(declared.type_of(name)?, &source)?);
    }
    if let Some(ConfigFile { document, config }) = file {
        for (name, value) in config.constants.iter().flatten() {
            let mut route = vec!["constants".to_owned(), name.clone()];
            let ty = declared.type_of(name).map_err(|error| document.at_key(&route, error))?;
            if !given.contains_key(name.as_str()) {
                let expr = declared.reader.read(ty, value, &mut route);
                given.insert(name, expr.map_err(|error| document.at_value(&route, error))?);
            }
        }
    }
    Ok(given.into_iter().map(|(name, expr)| (Symbol::new(name), expr)).collect())
}

/// The types that say how to read a constant: whether an array is a list, a tuple or a set.
struct Declared<'a> {
    values: BTreeMap<&'a str, &'a Type>,
    reader: Reader<'a>,
}

impl<'a> Declared<'a> {
    fn new(program: &'a Program, source: &'a Source) -> Self {
        let values = program.decls.iter().filter_map(|decl| match decl.kind() {
            DeclKind::Value(name, ty, _) => Some((name.as_str(), ty)),
            _ => None,
        });
        Self { values: values.collect(), reader: Reader::new(program, source) }
    }

    fn type_of(&self, name: &str) -> Result<&'a Type, Diagnostic> {
        self.values.get(name).copied().ok_or_else(|| {
            let is_code = |ty| matches!(ty, &TypeKind::Handler(..) | &TypeKind::Function(..));
            let data = self.values.iter().filter(|it| !is_code(it.1.kind()));
            let names: Vec<&str> = data.map(|it| *it.0).collect();
            let note = match nearest(name, names.iter().copied()) {
                Some(near) => format!("did you mean `{near}`?"),
                None if names.is_empty() => "a constant is declared as `def n: Int = 3;`".into(),
                None => format!("it defines: {}", clipped(&names.join(", "), 200)),
            };
            Diagnostic::malformed(format!("the program has no constant `{name}`")).note(note)
        })
    }

    fn setting(&self, ty: &'a Type, source: &Source) -> Result<Expr, Diagnostic> {
        let text = source.text();
        if self.reader.is_string(ty) && !text.trim_start().starts_with('"') {
            return Ok(ExprKind::String(text.to_owned()).into());
        }
        let Ok(document) = Document::parse(source) else { return parse_expression(source) };
        let mut route = Route::new();
        self.reader
            .read(ty, &document.value, &mut route)
            .map_err(|error| document.at_value(&route, error))
    }
}
