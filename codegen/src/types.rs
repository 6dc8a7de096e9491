//! Payload types as Rust source. Their JSON, as serde writes it, is what `maty verify` expects.

use maty_syntax::Type;
use maty_syntax::types::TypeKind;

use crate::Api;
use crate::data::{items, primitive};
use crate::text::{Text, tuple};

/// Writes types as one module of the API sees them.
#[derive(Clone, Copy)]
pub struct Types<'a> {
    api: &'a Api,
    /// Whether this is the module of data, and not that of a role.
    in_data: bool,
}

impl<'a> Types<'a> {
    /// For the module of a role.
    pub fn new(api: &'a Api) -> Self {
        Self { api, in_data: false }
    }

    pub fn rust(self, ty: Type) -> String {
        let Api { model, payloads, .. } = self.api;
        let root = if self.in_data { "super" } else { "super::super" };
        if let Some(name) = model.data.names.get(&ty) {
            return match () {
                _ if !model.data.defined.contains(&ty) => format!("{payloads}::{name}"),
                _ if !self.in_data => format!("{root}::data::{name}"),
                _ => name.clone(),
            };
        }
        match ty.kind() {
            TypeKind::Pair(..) => tuple(&self.all(&items(ty))),
            TypeKind::List(item) => format!("Vec<{}>", self.rust(item)),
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
    let (types, name) = (Types { api, in_data: true }, &api.model.data.names[&ty]);
    text.gap().quote("A type of the protocol.", &ty.to_string());
    text.line("#[derive(Clone, Debug, Default)]");
    text.line(
        "#[derive(rt::serde::Serialize, rt::serde::Deserialize)]\n#[serde(crate = \"rt::serde\")]",
    );
    let fields = types.all(&items(ty)).into_iter().map(|field| format!("pub {field}"));
    text.list(&format!("pub struct {name}("), &fields.collect::<Vec<_>>(), ");");
}
