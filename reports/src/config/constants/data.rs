//! From JSON, as serde writes data, to an expression of a written type.

use std::collections::BTreeMap;
use std::rc::Rc;

use maty_syntax::json::{as_case, as_entry, object_key, within_some};
use maty_syntax::limits::MAX_NESTING;
use maty_syntax::surface::{
    Case, DeclKind, Expr, ExprKind, Located, Program, Type, TypeKind, prelude,
};
use maty_syntax::{Diagnostic, Source, Span, Symbol, deep};
use serde_json::{Map, Value};

use crate::config::document::Route;
use crate::style::clipped;

type Read<T> = Result<T, Diagnostic>;

/// A written type, with what the parameters in it stand for.
#[derive(Clone)]
struct Typed<'a> {
    ty: &'a Type,
    parameters: Rc<[(Symbol, Typed<'a>)]>,
}

impl<'a> Typed<'a> {
    fn part(&self, ty: &'a Type) -> Self {
        Self { ty, parameters: self.parameters.clone() }
    }
}

#[derive(Clone, Copy)]
enum Body<'a> {
    Alias(&'a Type),
    Cases(&'a [Case]),
}

/// A declared type.
#[derive(Clone, Copy)]
struct Declared<'a> {
    name: &'a Located<Symbol>,
    parameters: &'a [Located<Symbol>],
    body: Body<'a>,
}

impl<'a> Declared<'a> {
    fn all(program: &'a Program) -> BTreeMap<Symbol, Self> {
        let declared = program.decls.iter().filter_map(|decl| {
            let (name, parameters, body) = match decl.kind() {
                DeclKind::Type(name, parameters, ty) => (name, &parameters[..], Body::Alias(ty)),
                DeclKind::Variant(name, parameters, cases) => {
                    (name, &parameters[..], Body::Cases(cases))
                }
                _ => return None,
            };
            Some((**name, Self { name, parameters, body }))
        });
        declared.collect()
    }
}

/// The types of a linked program, and of the prelude.
pub(super) struct Reader<'a> {
    source: &'a Source,
    own: BTreeMap<Symbol, Declared<'a>>,
    prelude: BTreeMap<Symbol, Declared<'a>>,
}

impl<'a> Reader<'a> {
    pub(super) fn new(program: &'a Program, source: &'a Source) -> Self {
        Self { source, own: Declared::all(program), prelude: Declared::all(prelude()) }
    }

    /// The declaration that `name` refers to at `span`.
    fn declared(&self, name: Symbol, span: Span) -> Option<Declared<'a>> {
        let standard = self.prelude.get(&name);
        let is_standard = standard.is_some() || matches!(name.as_str(), "Set" | "Map");
        let own = self.own.get(&name);
        own.filter(|own| !is_standard || self.source.sees(span, own.name.span))
            .or(standard)
            .copied()
    }

    pub(super) fn is_string(&self, ty: &'a Type) -> bool {
        **self.unalias(&Typed { ty, parameters: Rc::default() }).0.ty == TypeKind::String
    }

    /// `value` as an expression of type `ty`. After an error, `route` leads to the fault.
    pub(super) fn read(&self, ty: &'a Type, value: &Value, route: &mut Route) -> Read<Expr> {
        self.expr(&Typed { ty, parameters: Rc::default() }, value, route)
    }

    /// What `typed` names, with its cases if it is a variant. A name is left if it is unknown or
    /// circular, which elaboration reports.
    fn unalias(&self, typed: &Typed<'a>) -> (Typed<'a>, Option<&'a [Case]>) {
        let mut typed = typed.clone();
        for _ in 0..self.own.len() + MAX_NESTING {
            let &TypeKind::Name(name, ref arguments) = typed.ty.kind() else { break };
            if let Some((_, argument)) = typed.parameters.iter().find(|own| own.0 == name) {
                typed = argument.clone();
                continue;
            }
            let Some(Declared { parameters: names, body, .. }) = self.declared(name, typed.ty.span)
            else {
                break;
            };
            let bound = names.iter().zip(arguments).map(|(name, ty)| (**name, typed.part(ty)));
            let parameters = bound.collect();
            match body {
                Body::Alias(ty) => typed = Typed { ty, parameters },
                Body::Cases(cases) => return (Typed { ty: typed.ty, parameters }, Some(cases)),
            }
        }
        (typed, None)
    }

    fn expr(&self, written: &Typed<'a>, value: &Value, route: &mut Route) -> Read<Expr> {
        use TypeKind::{Bool, Hole, Int, List, Name, Record, String, Tuple, Unit};
        let (typed, cases) = self.unalias(written);
        if let Some(cases) = cases {
            return deep(|| self.case(&typed, cases, value, route));
        }
        let mismatch = |hint: &str| mismatch(written, hint, value);
        let each = |ty, items, route: &mut Route| {
            self.exprs(std::iter::repeat(typed.part(ty)), items, route)
        };
        let kind = match (typed.ty.kind(), value) {
            (Name(name, arguments), _) if !arguments.is_empty() => {
                match (name.as_str(), &arguments[..], value) {
                    ("Set", [item], Value::Array(items)) => call("set", each(item, items, route)?),
                    ("Map", [key, item], Value::Array(_) | Value::Object(_)) => call(
                        "dict",
                        self.entries([key, item].map(|ty| typed.part(ty)), value, route)?,
                    ),
                    _ => return Err(mismatch("")),
                }
            }
            (Unit | Hole | Name(..), Value::Null) => ExprKind::Tuple(Vec::new()),
            (Bool | Hole | Name(..), Value::Bool(truth)) => ExprKind::Bool(*truth),
            (Int | Hole | Name(..), Value::Number(number)) => ExprKind::Int(
                number.as_i64().ok_or_else(|| mismatch(", a whole number of 64 bits"))?,
            ),
            (String | Hole | Name(..), Value::String(text)) => ExprKind::String(text.clone()),
            (Hole | Name(..), Value::Array(items)) => ExprKind::List(each(typed.ty, items, route)?),
            (List(element), Value::Array(items)) => ExprKind::List(each(element, items, route)?),
            (Tuple(_), Value::Array(items)) => {
                let types = self.spread(vec![typed], items.len()).ok_or_else(|| mismatch(""))?;
                ExprKind::Tuple(self.exprs(types, items, route)?)
            }
            (Record(fields), Value::Object(object)) => {
                self.record(&typed, fields, object, route)?
            }
            _ => return Err(mismatch("")),
        };
        Ok(kind.into())
    }

    /// As serde does, it takes a field that is left out to be `None`.
    fn record(
        &self,
        typed: &Typed<'a>,
        fields: &'a [(Located<Symbol>, Type)],
        object: &Map<String, Value>,
        route: &mut Route,
    ) -> Read<ExprKind> {
        if let Some(key) =
            object.keys().find(|key| fields.iter().all(|field| field.0.as_str() != *key))
        {
            route.push(key.clone());
            let names = Vec::from_iter(fields.iter().map(|field| field.0.as_str())).join(", ");
            let error =
                Diagnostic::malformed(format!("the record has no field `{}`", clipped(key, 60)));
            return Err(error.note(format!("its fields are: {}", clipped(&names, 200))));
        }
        let field = |(name, ty): &'a (Located<Symbol>, Type)| {
            let own = typed.part(ty);
            let absent = self.unalias(&own).1.and_then(some_of).map(|_| &Value::Null);
            let missing = || Diagnostic::malformed(format!("the field `{name}` is missing"));
            let value = object.get(name.as_str()).or(absent).ok_or_else(missing)?;
            Ok((
                (**name).into(),
                under(name.as_str(), route, |route| self.expr(&own, value, route))?,
            ))
        };
        Ok(ExprKind::Record(None, fields.iter().map(field).collect::<Read<_>>()?))
    }

    fn case(
        &self,
        typed: &Typed<'a>,
        cases: &'a [Case],
        value: &Value,
        route: &mut Route,
    ) -> Read<Expr> {
        let build = |name: &str, items| Expr::from(ExprKind::Case(name.into(), items));
        if let Some(some) = some_of(cases) {
            if value.is_null() {
                return Ok(build("None", Vec::new()));
            }
            // `Some(Some(x))` is `x` too, and `type T = Option<T>` has no end of those.
            let (mut inner, mut cases, mut depth) = (typed.clone(), Some(cases), 0);
            while let Some(item) = cases.and_then(some_of).filter(|_| depth <= MAX_NESTING) {
                (inner, depth) = (inner.part(item), depth + 1);
                let (next, next_cases) = self.unalias(&inner);
                cases = next_cases.filter(|cases| some_of(cases).is_some());
                inner = if cases.is_some() { next } else { inner };
            }
            let before = route.len();
            let innermost = match cases {
                Some(_) => Err(mismatch(typed, "", value)),
                None => self.expr(&inner, value, route),
            };
            return match (innermost, within_some(value)) {
                (Ok(innermost), _) => {
                    Ok((0..depth).fold(innermost, |item, _| build("Some", vec![item])))
                }
                (Err(_), Some(item)) => {
                    route.truncate(before);
                    let item =
                        under("Some", route, |route| self.expr(&typed.part(some), item, route));
                    Ok(build("Some", vec![item?]))
                }
                (Err(error), None) => Err(error),
            };
        }
        let (name, payload) = as_case(value).unzip();
        let payload = payload.flatten();
        let fits = |case: &&Case| {
            name.is_some_and(|name| case.name.as_str() == name)
                && case.payload.is_empty() == payload.is_none()
        };
        let Some(case) = cases.iter().find(fits) else {
            let form = |case: &Case| match case.payload.len() {
                0 => format!("\"{}\"", case.name),
                _ => format!("{{\"{}\": …}}", case.name),
            };
            let forms = Vec::from_iter(cases.iter().map(form)).join(", ");
            return Err(
                mismatch(typed, "", value).note(format!("write one of: {}", clipped(&forms, 200)))
            );
        };
        let types = Vec::from_iter(case.payload.iter().map(|ty| typed.part(ty)));
        let items = under(case.name.as_str(), route, |route| match (payload, &types[..]) {
            (None, _) => Ok(Vec::new()),
            (Some(item), [only]) => Ok(vec![self.expr(only, item, route)?]),
            (Some(payload), _) => {
                let items = payload.as_array().map_or(&[][..], Vec::as_slice);
                let wrong = || {
                    Diagnostic::malformed(format!(
                        "`{}` holds an array of {} items",
                        case.name,
                        types.len()
                    ))
                };
                self.exprs(self.spread(types.clone(), items.len()).ok_or_else(wrong)?, items, route)
            }
        })?;
        Ok(build(case.name.as_str(), items))
    }

    /// The pairs of a map, from an array of `[key, value]` or from an object.
    fn entries(
        &self,
        [key, item]: [Typed<'a>; 2],
        map: &Value,
        route: &mut Route,
    ) -> Read<Vec<Expr>> {
        let mut pairs = Vec::new();
        for (name, value) in map.as_object().into_iter().flatten() {
            pairs.push(under(name, route, |route| {
                let read = |json: &Value| self.expr(&key, json, &mut Route::new());
                let (plain, spelled) = object_key(name);
                let own =
                    read(&plain).or_else(|error| spelled.map_or(Err(error), |json| read(&json)));
                Ok(vec![own?, self.expr(&item, value, route)?])
            })?);
        }
        for (index, entry) in map.as_array().into_iter().flatten().enumerate() {
            pairs.push(under(&index.to_string(), route, |route| match as_entry(entry) {
                Some(both) => self.exprs([key.clone(), item.clone()], both, route),
                None => Err(Diagnostic::malformed("an entry of a map is `[key, value]`")),
            })?);
        }
        Ok(pairs.into_iter().map(|pair| ExprKind::Tuple(pair).into()).collect())
    }

    /// The types of the `count` items of a flat tuple, since `(A, (B, C))` is also `(A, B, C)`.
    fn spread(&self, mut types: Vec<Typed<'a>>, count: usize) -> Option<Vec<Typed<'a>>> {
        while types.len() < count.max(2) {
            let (last, None) = self.unalias(&types.pop()?) else { return None };
            let TypeKind::Tuple(items) = last.ty.kind() else { return None };
            types.extend(items.iter().map(|ty| last.part(ty)));
        }
        (types.len() == count).then_some(types)
    }

    fn exprs(
        &self,
        types: impl IntoIterator<Item = Typed<'a>>,
        items: &[Value],
        route: &mut Route,
    ) -> Read<Vec<Expr>> {
        let item = |(index, (typed, value)): (usize, (Typed<'a>, _))| {
            under(&index.to_string(), route, |route| self.expr(&typed, value, route))
        };
        types.into_iter().zip(items).enumerate().map(item).collect()
    }
}

/// The `A` of `Some(A)`, if the only other case is `None`.
fn some_of(cases: &[Case]) -> Option<&Type> {
    let payload =
        |name| cases.iter().find(|case| case.name.as_str() == name).map(|case| &case.payload[..]);
    let (2, Some([]), Some([item])) = (cases.len(), payload("None"), payload("Some")) else {
        return None;
    };
    Some(item)
}

/// Reads what is under `key`, which stays in `route` if that fails.
fn under<T>(key: &str, route: &mut Route, read: impl FnOnce(&mut Route) -> Read<T>) -> Read<T> {
    route.push(key.to_owned());
    read(route).inspect(|_| _ = route.pop())
}

fn call(function: &str, items: Vec<Expr>) -> ExprKind {
    ExprKind::Call(ExprKind::Name(function.into()).into(), vec![ExprKind::List(items).into()])
}

fn mismatch(typed: &Typed, hint: &str, value: &Value) -> Diagnostic {
    let (ty, value) = (clipped(&typed.ty.to_string(), 200), clipped(&value.to_string(), 60));
    Diagnostic::malformed(format!("expected a value of type {ty}{hint}, but found {value}"))
}
