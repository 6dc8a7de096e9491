//! Payload types as Rust source. Their JSON, as serde writes it, is what `maty verify` expects.

use maty_syntax::Type;
use maty_syntax::types::TypeKind;
use rustc_hash::FxHashSet;

use crate::Api;
use crate::data::{has_float, holds, is_inline, items, option, parts, primitive};
use crate::names::{Scope, type_name, value_name};
use crate::text::{Text, tuple};

/// Writes types as one module of the API sees them.
#[derive(Clone, Copy)]
pub struct Types<'a> {
    api: &'a Api,
    /// Whether this is the module of data, and not that of a role.
    in_data: bool,
    /// The type that is being defined, if it holds this one inline.
    owner: Option<Type>,
}

impl<'a> Types<'a> {
    /// For the module of a role.
    pub fn new(api: &'a Api) -> Self {
        Self { api, in_data: false, owner: None }
    }

    pub fn rust(self, ty: Type) -> String {
        let Api { model, payloads, .. } = self.api;
        let root = if self.in_data { "super" } else { "super::super" };
        let heap = Self { owner: None, ..self };
        if let Some(name) = model.data.names.get(&ty) {
            let is_recursive = |owner| {
                matches!(ty.kind(), TypeKind::Variant(_))
                    && holds(ty, |part| part == owner, is_inline)
            };
            return match self.owner {
                _ if !model.data.defined.contains(&ty) => format!("{payloads}::{name}"),
                _ if !self.in_data => format!("{root}::data::{name}"),
                Some(owner) if is_recursive(owner) => format!("Box<{name}>"),
                _ => name.clone(),
            };
        }
        match ty.kind() {
            _ if let Some(item) = option(ty) => format!("Option<{}>", self.rust(item)),
            TypeKind::Pair(..) => tuple(&self.all(&items(ty))),
            TypeKind::List(item) => format!("Vec<{}>", heap.rust(item)),
            TypeKind::Set(item) => format!("std::collections::BTreeSet<{}>", heap.rust(item)),
            TypeKind::Map(key, value) => {
                format!("std::collections::BTreeMap<{}, {}>", heap.rust(key), heap.rust(value))
            }
            TypeKind::AccessPoint(protocol) => {
                let own = model.protocols.iter().find(|own| own.protocol == protocol);
                let own = own.expect("the model has each protocol that is sent");
                format!("rt::AccessPoint<{root}::{}::{}>", own.module, own.marker)
            }
            _ => primitive(ty).expect("every other type has been named").into(),
        }
    }

    pub fn all(self, types: &[Type]) -> Vec<String> {
        types.iter().map(|&ty| self.rust(ty)).collect()
    }
}

/// Writes the definition of one of the types that the API defines.
pub fn define(api: &Api, ty: Type, text: &mut Text) {
    let (types, name) = (Types { api, in_data: true, owner: Some(ty) }, &api.model.data.names[&ty]);
    let renaming = |own: &str, rust: &str, text: &mut Text| {
        if own != rust {
            text.line(format!("#[serde(rename = {own:?})]"));
        }
    };
    let is_variant = matches!(ty.kind(), TypeKind::Variant(_));
    text.gap().quote("A type of the protocol.", &ty.to_string());
    text.line(if is_variant {
        "#[derive(Clone, Debug)]"
    } else {
        "#[derive(Clone, Debug, Default)]"
    });
    if ty.is_data() && has_float(ty) {
        text.line("#[derive(PartialEq, PartialOrd)]");
    } else if ty.is_data() {
        text.line("#[derive(PartialEq, Eq, PartialOrd, Ord, Hash)]");
    }
    text.line(
        "#[derive(rt::serde::Serialize, rt::serde::Deserialize)]\n#[serde(crate = \"rt::serde\")]",
    );
    let mut scope = Scope::new("");
    match ty.kind() {
        TypeKind::Record(record) => {
            text.line(format!("pub struct {name} {{"));
            for (own, field) in record.fields() {
                let rust = scope.claim(&value_name(own.as_str(), "field"), "_");
                renaming(own.as_str(), &rust, text);
                text.line(format!("pub {rust}: {},", types.rust(field)));
            }
            text.line("}");
        }
        TypeKind::Variant(variant) => {
            let (chosen, mut default) = (simplest_case(ty), String::new());
            text.line(format!("pub enum {name} {{"));
            for (index, case) in variant.cases().enumerate() {
                let rust = scope.claim(&type_name(case.name.as_str(), "Case"), "Case");
                renaming(case.name.as_str(), &rust, text);
                let fields = if case.arity == 0 { Vec::new() } else { items(case.payload) };
                let applied = |parts: Vec<String>| match &parts[..] {
                    [] => rust.clone(),
                    _ => format!("{rust}({})", parts.join(", ")),
                };
                text.line(format!("{},", applied(types.all(&fields))));
                if chosen == Some(index) {
                    default = applied(vec!["Default::default()".into(); fields.len()]);
                }
            }
            let default = chosen.map_or("panic!(\"it has no finite value\")".into(), |_| {
                format!("Self::{default}")
            });
            text.line(format!(
                "}}\n\nimpl Default for {name} {{\nfn default() -> Self {{\n{default}\n}}\n}}"
            ));
        }
        _ => {
            let fields = types.all(&items(ty)).into_iter().map(|field| format!("pub {field}"));
            text.list(&format!("pub struct {name}("), &fields.collect::<Vec<_>>(), ");");
        }
    }
}

/// The first of the cases of `ty` that need the fewest variants nested within them.
fn simplest_case(ty: Type) -> Option<usize> {
    fn is_made(ty: Type, made: &FxHashSet<Type>) -> bool {
        match ty.kind() {
            _ if !is_inline(ty) || option(ty).is_some() => true,
            TypeKind::Variant(_) => made.contains(&ty),
            _ => parts(ty).into_iter().all(|part| is_made(part, made)),
        }
    }
    let (mut within, mut seen, mut made) = (vec![ty], FxHashSet::default(), FxHashSet::default());
    for done in 0.. {
        let Some(&outer) = within.get(done) else { break };
        within.extend(parts(outer).into_iter().filter(|&part| seen.insert(part)));
    }
    within.retain(|own| matches!(own.kind(), TypeKind::Variant(_)));
    for _ in 0..within.len() {
        let first = |variant| parts(variant).into_iter().position(|case| is_made(case, &made));
        if let Some(case) = first(ty) {
            return Some(case);
        }
        let more: Vec<Type> = within.iter().copied().filter(|&own| first(own).is_some()).collect();
        made.extend(more);
    }
    None
}
