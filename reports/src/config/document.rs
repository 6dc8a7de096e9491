//! JSON as people write it, with a place for every mistake.

use jsonc_parser::ast::{self, Value as Node};
use jsonc_parser::common::{Range, Ranged};
use jsonc_parser::errors::ParseErrorKind;
use jsonc_parser::{CollectOptions, ParseOptions, ParseStringErrorKind, parse_to_ast};
use maty_syntax::{Diagnostic, Source, Span};
use serde::de::DeserializeOwned;
use serde_json::{Map, Number, Value};
use serde_path_to_error::Segment;

use crate::style::clipped;

/// Every whole number up to this is exact as a float.
const MAX_EXACT_FLOAT: f64 = (1_u64 << 53) as f64;

/// A JSON file, which may have comments and trailing commas.
#[derive(Clone, Debug)]
pub(super) struct Document {
    pub source: Source,
    pub value: Value,
}

/// The keys and indices that lead to a part of a [`Document`].
pub(super) type Route = Vec<String>;

/// `route`, one step longer.
pub(super) fn then(route: &[String], step: &str) -> Route {
    route.iter().cloned().chain([step.to_owned()]).collect()
}

fn span(range: Range) -> Span {
    Span { start: range.start, end: range.end }
}

fn syntax(source: &Source) -> Result<Node<'_>, Diagnostic> {
    let options = ParseOptions {
        allow_loose_object_property_names: false,
        allow_missing_commas: false,
        allow_single_quoted_strings: false,
        allow_hexadecimal_numbers: false,
        allow_unary_plus_numbers: false,
        allow_bare_decimal_point_numbers: false,
        allow_non_finite_numbers: false,
        allow_extended_string_escapes: false,
        ..ParseOptions::default()
    };
    let parsed = parse_to_ast(source.text(), &CollectOptions::default(), &options);
    let parsed = parsed.map_err(|error| {
        // In Shift-JIS a character can end with a backslash, so the fault may show later on its line.
        let line_start = source.text()[..error.range().start].rfind('\n').unwrap_or(0);
        if let Err(error) = source.check_unexpected((line_start..error.range().end).into()) {
            return error;
        }
        let message = match error.kind() {
            ParseErrorKind::NestingDepthExceeded => "JSON is over the nesting limit of 512".into(),
            ParseErrorKind::MultipleRootJsonValues => {
                "expected one JSON value, but there is more after it".into()
            }
            ParseErrorKind::String(kind)
                if *kind != ParseStringErrorKind::UnterminatedStringLiteral =>
            {
                r"invalid JSON: this is no escape; write a backslash as \\, or use / in a path"
                    .into()
            }
            ParseErrorKind::UnexpectedToken | ParseErrorKind::UnexpectedWord => {
                let found = source.text().get(error.range().start..error.range().end);
                let found = clipped(found.unwrap_or_default(), 40);
                format!("invalid JSON: unexpected `{found}`; text goes in straight double quotes")
            }
            kind => format!("invalid JSON: {}", kind.to_string().to_lowercase()),
        };
        let line = source.text().lines().nth(source.position(error.range().start).0 - 1);
        let error = Diagnostic::malformed(message).at(source, span(error.range()));
        match line {
            Some(line)
                if line.matches('"').count() % 2 == 0 && line.matches("\\\"").count() == 1 =>
            {
                error.note("a backslash before a quote keeps the text open; use / in a path")
            }
            _ => error,
        }
    })?;
    let empty = || Diagnostic::malformed("expected a JSON object, but the file is empty");
    parsed.value.ok_or_else(|| empty().at(source, Span::default()))
}

fn plain(node: Node<'_>, source: &Source) -> Result<Value, Diagnostic> {
    let refuse = |message: String, range| Diagnostic::malformed(message).at(source, span(range));
    Ok(match node {
        Node::NullKeyword(_) => Value::Null,
        Node::BooleanLit(truth) => truth.value.into(),
        Node::StringLit(text) => {
            source.check_decoded(span(text.range))?;
            text.value.into()
        }
        Node::NumberLit(written) => {
            let number: Number = (written.value.parse())
                .map_err(|_| refuse("this is not a usable number".into(), written.range))?;
            // People write a million as `1e6`.
            let whole = |float: &f64| float.fract() == 0.0 && float.abs() <= MAX_EXACT_FLOAT;
            match number.as_f64().filter(|float| number.is_f64() && whole(float)) {
                Some(float) => (float as i64).into(),
                None => number.into(),
            }
        }
        Node::Array(array) => {
            array.elements.into_iter().map(|item| plain(item, source)).collect::<Result<_, _>>()?
        }
        Node::Object(object) => {
            let mut map = Map::new();
            for ast::ObjectProp { name, value, .. } in object.properties {
                source.check_decoded(span(name.range()))?;
                if map.insert(name.as_str().to_owned(), plain(value, source)?).is_some() {
                    let message = format!("the key `{}` is given twice", name.as_str());
                    return Err(refuse(message, name.range()));
                }
            }
            map.into()
        }
    })
}

impl Document {
    pub fn parse(source: &Source) -> Result<Self, Diagnostic> {
        Ok(Self { value: plain(syntax(source)?, source)?, source: source.clone() })
    }

    /// The spans of the last key and value that `route` reaches.
    fn spans(&self, route: &[String]) -> [Span; 2] {
        let Ok(root) = syntax(&self.source) else { return Default::default() };
        let (mut key, mut node) = (root.range(), &root);
        for step in route {
            let next = match node {
                Node::Object(object) => object.get(step).map(|it| (it.name.range(), &it.value)),
                Node::Array(array) => {
                    let item = step.parse().ok().and_then(|at: usize| array.elements.get(at));
                    item.map(|item| (item.range(), item))
                }
                _ => None,
            };
            let Some(next) = next else { break };
            (key, node) = next;
        }
        [span(key), span(node.range())]
    }

    /// Places `error` at the key that ends `route`.
    pub(crate) fn at_key(&self, route: &[String], error: Diagnostic) -> Diagnostic {
        error.at(&self.source, self.spans(route)[0])
    }

    /// Places `error` at the value that `route` leads to.
    pub(crate) fn at_value(&self, route: &[String], error: Diagnostic) -> Diagnostic {
        error.at(&self.source, self.spans(route)[1])
    }

    /// Reads `value`, which is found at `route`, as a `T`.
    pub fn decode<T: DeserializeOwned>(
        &self,
        route: &[String],
        value: &Value,
    ) -> Result<T, Diagnostic> {
        serde_path_to_error::deserialize(value).map_err(|error| {
            let steps = error.path().iter().filter_map(|segment| match segment {
                Segment::Seq { index } => Some(index.to_string()),
                Segment::Map { key } | Segment::Enum { variant: key } => Some(key.clone()),
                Segment::Unknown => None,
            });
            let route: Route = route.iter().cloned().chain(steps).collect();
            let cause = clipped(&in_plain_words(&error.inner().to_string()), 500);
            let message =
                if route.is_empty() { cause } else { format!("`{}`: {cause}", route.join(".")) };
            self.at_value(&route, Diagnostic::malformed(message))
        })
    }
}

/// One of serde's messages, without Rust's terms.
fn in_plain_words(message: &str) -> String {
    const WORDS: [(&str, &str); 8] = [
        ("expected usize", "expected a whole number, 0 or more"),
        ("expected u64", "expected a whole number, 0 or more"),
        ("expected u32", "expected a whole number from 0 to 4294967295"),
        ("expected f64", "expected a number"),
        ("expected a map", "expected an object"),
        ("missing field", "missing key"),
        ("unknown field", "unknown key"),
        ("unknown variant", "unknown choice"),
    ];
    WORDS.iter().fold(message.to_owned(), |message, (rust, plain)| message.replace(rust, plain))
}
