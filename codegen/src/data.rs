//! The types of payloads: their shapes, their names in Rust, and their signatures.

use std::collections::BTreeMap;

use maty_lts::customary_type;
use maty_syntax::types::TypeKind;
use maty_syntax::{Diagnostic, Protocol, Type};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::names::{Scope, TYPES, type_name, value_name};
use crate::text::tuple;

/// Rust's own traits stop at tuples of this size, so a longer one gets a struct.
const LONGEST_TUPLE: usize = 12;

/// A generic variant that is longer than this is not named for its arguments.
const LONGEST_NAME: usize = 30;

/// The most parts in one payload's type, written out in full.
const MAX_PARTS: usize = 2000;

/// The types that payloads need a name for.
pub struct Data {
    /// Those that the API defines: records, variants and long tuples.
    pub defined: Vec<Type>,
    pub names: FxHashMap<Type, String>,
    scope: Scope,
    /// Those that the user defines, by their Rust names.
    pub supplied: BTreeMap<String, Type>,
    supplied_scope: Scope,
    /// Each payload's type in words that no release may change, since fingerprints hold them.
    pub signatures: FxHashMap<Type, String>,
}

/// The items of a tuple. Pairs nest to the right, and any other type is its own one item.
pub fn items(mut ty: Type) -> Vec<Type> {
    let mut items = Vec::new();
    while let TypeKind::Pair(first, rest) = ty.kind() {
        items.push(first);
        ty = rest;
    }
    items.push(ty);
    items
}

/// A message's parameters: none for `Unit`, and those of a tuple unless there are too many.
pub fn parameters(payload: Type) -> Vec<Type> {
    match items(payload) {
        _ if payload == Type::unit() => Vec::new(),
        items if items.len() <= 6 => items,
        _ => vec![payload],
    }
}

/// The types that a value of `ty` is made of.
pub fn parts(ty: Type) -> Vec<Type> {
    match ty.kind() {
        TypeKind::Pair(..) => items(ty),
        TypeKind::List(item) | TypeKind::Set(item) => vec![item],
        TypeKind::Map(key, value) => vec![key, value],
        TypeKind::Record(record) => record.fields().map(|field| field.1).collect(),
        TypeKind::Variant(variant) => variant.cases().map(|case| case.payload).collect(),
        _ => Vec::new(),
    }
}

/// Whether a type that `is_sought` is within `ty`, by way of types that `is_open`.
pub fn holds(ty: Type, is_sought: impl Fn(Type) -> bool, is_open: impl Fn(Type) -> bool) -> bool {
    let (mut seen, mut pending) = (FxHashSet::default(), parts(ty));
    while let Some(part) = pending.pop() {
        if is_sought(part) {
            return true;
        } else if is_open(part) && seen.insert(part) {
            pending.extend(parts(part));
        }
    }
    false
}

/// Whether a value holds its parts itself, and not on the heap.
pub fn is_inline(ty: Type) -> bool {
    !matches!(ty.kind(), TypeKind::List(_) | TypeKind::Set(_) | TypeKind::Map(..))
}

/// `A`, if `ty` can be Rust's `Option<A>`, which it cannot if it is recursive with no name between.
pub fn option(ty: Type) -> Option<Type> {
    let as_option =
        |ty: Type| if let TypeKind::Variant(own) = ty.kind() { own.option() } else { None };
    let is_nameless = |ty: Type| {
        as_option(ty).is_some() || !matches!(ty.kind(), TypeKind::Record(_) | TypeKind::Variant(_))
    };
    as_option(ty).filter(|_| !holds(ty, |part| part == ty, is_nameless))
}

/// The type of Rust's own that `ty` is, if it has no parts.
pub fn primitive(ty: Type) -> Option<&'static str> {
    match ty.kind() {
        TypeKind::Unit => Some("()"),
        TypeKind::Bool => Some("bool"),
        TypeKind::Int => Some("i64"),
        TypeKind::String => Some("String"),
        TypeKind::Pid => Some("rt::Pid"),
        TypeKind::Opaque(name) => {
            scalar(name.as_str()).or_else(|| customary_type(name).and_then(primitive))
        }
        _ => None,
    }
}

/// The type of Rust's own that a protocol means by a name from Rust, Java, Go or C. Case is
/// ignored, since a program's types are capitalised.
fn scalar(name: &str) -> Option<&'static str> {
    Some(match name.to_ascii_lowercase().as_str() {
        "i8" | "int8" => "i8",
        "i16" | "int16" => "i16",
        "i32" | "int32" => "i32",
        "i64" | "int64" => "i64",
        "i128" => "i128",
        "isize" => "isize",
        "u8" | "uint8" | "byte" => "u8",
        "u16" | "uint16" => "u16",
        "u32" | "uint32" => "u32",
        "u64" | "uint64" | "uint" | "ulong" => "u64",
        "u128" => "u128",
        "usize" => "usize",
        "f32" | "float32" | "float" => "f32",
        "f64" | "float64" | "double" | "real" => "f64",
        "char" => "char",
        _ => return None,
    })
}

/// Whether it is or holds a floating-point number, which Rust can neither sort nor hash.
pub fn has_float(ty: Type) -> bool {
    let is_float = |ty| matches!(primitive(ty), Some("f32" | "f64"));
    is_float(ty) || holds(ty, is_float, |_| true)
}

impl Data {
    pub fn new() -> Self {
        Self {
            defined: Vec::new(),
            names: FxHashMap::default(),
            scope: Scope::new(TYPES),
            supplied: BTreeMap::new(),
            supplied_scope: Scope::new(""),
            signatures: FxHashMap::default(),
        }
    }

    /// Names what the payload of `label` needs, and gives the protocols of its access points.
    pub fn add(&mut self, payload: Type, label: &str) -> Result<Vec<Protocol>, Diagnostic> {
        if self.signatures.contains_key(&payload) {
            return Ok(Vec::new());
        }
        let mut signer = Signer { variants: Vec::new(), room: MAX_PARTS };
        let too_large = || format!("the type of the payload of {label} has over {MAX_PARTS} parts");
        let signature = signer.sign(payload).ok_or_else(|| Diagnostic::malformed(too_large()))?;
        let sorts_floats = |ty: Type| match ty.kind() {
            TypeKind::Set(key) | TypeKind::Map(key, _) => has_float(key),
            _ => false,
        };
        if sorts_floats(payload) || holds(payload, sorts_floats, |_| true) {
            let cause = format!("the payload of {label} has floating-point keys or a set of them");
            return Err(Diagnostic::malformed(cause).note("Rust cannot sort those; use a list"));
        }
        self.signatures.insert(payload, signature);
        let mut protocols = Vec::new();
        self.name(payload, label, &mut protocols);
        Ok(protocols)
    }

    /// A type with no name of its own is named for the message, field or case that has it.
    fn name(&mut self, ty: Type, hint: &str, protocols: &mut Vec<Protocol>) {
        if self.names.contains_key(&ty) || primitive(ty).is_some() {
            return;
        }
        let mut inner: Vec<(&str, Type)> = parts(ty).into_iter().map(|part| (hint, part)).collect();
        match ty.kind() {
            TypeKind::AccessPoint(protocol) => protocols.push(protocol),
            TypeKind::List(_) | TypeKind::Set(_) | TypeKind::Map(..) => {}
            TypeKind::Pair(..) if inner.len() <= LONGEST_TUPLE => {}
            TypeKind::Pair(..) => self.define(ty, hint),
            TypeKind::Variant(_) if option(ty).is_some() => {}
            TypeKind::Variant(variant) => {
                // `Tree<Int>` is `TreeInt`.
                let whole = Some(ty.to_string()).filter(|whole| whole.len() <= LONGEST_NAME);
                self.define(ty, whole.as_deref().unwrap_or(variant.name().as_str()));
                inner = variant.cases().map(|case| (case.name.as_str(), case.payload)).collect();
            }
            TypeKind::Record(record) => {
                self.define(ty, hint);
                inner = record.fields().map(|(name, field)| (name.as_str(), field)).collect();
            }
            TypeKind::Opaque(name) => self.demand(ty, name.as_str()),
            // Code cannot cross a connection, so the user says what stands for it.
            _ => self.demand(ty, &format!("{hint}_code")),
        }
        inner.into_iter().for_each(|(hint, part)| self.name(part, hint, protocols));
    }

    fn define(&mut self, ty: Type, name: &str) {
        self.names.insert(ty, self.scope.claim(&type_name(name, "Data"), "Data"));
        self.defined.push(ty);
    }

    /// A name that Rust would take as it is stays so, since the user has to write it.
    fn demand(&mut self, ty: Type, name: &str) {
        let is_fit = name.starts_with(|first: char| first.is_ascii_uppercase())
            && name.chars().all(|letter| letter.is_ascii_alphanumeric());
        let name = if is_fit { name.into() } else { type_name(name, "Payload") };
        let name = self.supplied_scope.claim(&name, "Payload");
        self.supplied.insert(name.clone(), ty);
        self.names.insert(ty, name);
    }

    /// What to call a parameter of type `ty`.
    pub fn noun(&self, ty: Type) -> String {
        let noun = match (primitive(ty), ty.kind()) {
            _ if let Some(name) = self.names.get(&ty) => return value_name(name, "value"),
            (Some("bool"), _) => "flag",
            (Some("String"), _) => "text",
            (Some("char"), _) => "character",
            (_, TypeKind::Pid) => "pid",
            (Some(name), _) if name != "()" => "number",
            (_, TypeKind::List(_) | TypeKind::Set(_)) => "items",
            (_, TypeKind::AccessPoint(_)) => "point",
            _ => "value",
        };
        noun.into()
    }
}

struct Signer {
    /// The variants that have been written out. Later they are written by number.
    variants: Vec<Type>,
    room: usize,
}

impl Signer {
    fn sign(&mut self, ty: Type) -> Option<String> {
        self.room = self.room.checked_sub(1)?;
        if let Some(number) = self.variants.iter().position(|&own| own == ty) {
            return Some(format!("#{number}"));
        } else if let TypeKind::Variant(_) = ty.kind() {
            self.variants.push(ty);
        }
        let parts =
            parts(ty).into_iter().map(|part| self.sign(part)).collect::<Option<Vec<_>>>()?;
        let named = |names: Vec<&str>| {
            let both = names.iter().zip(&parts).map(|(name, part)| format!("{name}: {part}"));
            both.collect::<Vec<_>>().join(", ")
        };
        Some(match ty.kind() {
            TypeKind::Unit => "Unit".into(),
            TypeKind::Bool => "Bool".into(),
            TypeKind::Int => "Int".into(),
            TypeKind::String => "String".into(),
            TypeKind::Pid => "Pid".into(),
            TypeKind::Opaque(name) => name.as_str().into(),
            TypeKind::AccessPoint(_) => "AP".into(),
            TypeKind::Pair(..) => tuple(&parts),
            TypeKind::List(_) => format!("[{}]", parts[0]),
            TypeKind::Set(_) => format!("Set<{}>", parts[0]),
            TypeKind::Map(..) => format!("Map<{}>", parts.join(", ")),
            TypeKind::Record(own) => {
                format!("{{{}}}", named(own.fields().map(|field| field.0.as_str()).collect()))
            }
            TypeKind::Variant(own) => {
                format!("<{}>", named(own.cases().map(|case| case.name.as_str()).collect()))
            }
            _ => "Code".into(),
        })
    }
}
