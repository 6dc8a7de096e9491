//! A whole core program, which another implementation can run without a parser.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::property::PropertyForm;
use super::types::is_anonymous;
use super::{At, FormError, Parts, Reader, Table, TermForm, TypeRef, TypeTable, ValueForm, Writer};
use crate::core::{Cell, Definition, Program, Switch, ValueKind};
use crate::{ActorKind, Extension, FORMAT, Symbol};

/// A program of the core calculus.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct ProgramForm {
    /// The version of this format.
    #[serde(default = "format")]
    format: u32,
    /// The extensions that it uses.
    #[serde(default)]
    extensions: Vec<Extension>,
    /// Its named protocols, in the order of the source.
    #[serde(default)]
    protocols: Vec<ProtocolForm>,
    /// The paper's `Σ`.
    #[serde(default)]
    switches: Table<Symbol, SwitchForm>,
    /// Its functions and handlers, which may be mutually recursive.
    #[serde(default)]
    definitions: Table<Symbol, DefinitionForm>,
    /// The computation of the first actor.
    main: TermForm,
    /// The state type of the first actor.
    state_type: TypeRef,
    /// The state type of each kind of actor.
    #[serde(default, skip_serializing_if = "Table::is_empty")]
    kinds: Table<ActorKind, TypeRef>,
    /// The properties that it declares.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    properties: Vec<PropertyForm>,
    /// The data of which each actor has its own, and which outlives a crash.
    #[serde(default, skip_serializing_if = "Table::is_empty")]
    durables: Table<Symbol, CellForm>,
    /// The data that only properties depend on.
    #[serde(default, skip_serializing_if = "Table::is_empty")]
    ghosts: Table<Symbol, CellForm>,
    #[serde(default)]
    types: TypeTable,
    #[serde(default, skip_serializing_if = "Parts::is_empty")]
    parts: Parts,
}

fn format() -> u32 {
    FORMAT
}

/// A protocol with its name.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct ProtocolForm {
    name: Symbol,
    protocol: TypeRef,
}

/// The session type at which a session can be suspended under a name, and the type of a request.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct SwitchForm {
    session: TypeRef,
    payload: TypeRef,
    /// The type of its keys, if it is a family of names such as `Tell[0]`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    key: Option<TypeRef>,
}

/// A closed function or handler, with its type.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct DefinitionForm {
    r#type: TypeRef,
    value: ValueForm,
}

/// A durable or a ghost, with its first value.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct CellForm {
    r#type: TypeRef,
    initial: ValueForm,
}

impl ProgramForm {
    /// The form of `program`.
    pub fn new(program: &Program) -> Self {
        let mut w = Writer::named(&program.type_names);
        let protocols = (program.protocols.iter())
            .map(|&(name, protocol)| ProtocolForm { name, protocol: w.ty(protocol.tree()) })
            .collect();
        let switches = program.switches.iter().map(|(&name, Switch { session, payload })| {
            let (session, payload) = (w.ty(session.tree()), w.ty(payload.tree()));
            (
                name,
                SwitchForm {
                    session,
                    payload,
                    key: program.switch_keys.get(&name).map(|key| w.ty(key.tree())),
                },
            )
        });
        let switches = switches.collect();
        let definitions = program.definitions.iter().map(|(&name, Definition { ty, value })| {
            (name, DefinitionForm { r#type: w.ty(ty.tree()), value: w.value(value) })
        });
        let definitions = definitions.collect();
        let (main, state_type) = (w.term(&program.main), w.ty(program.main_state.tree()));
        let kinds = program.kinds.iter().map(|(&kind, state)| (kind, w.ty(state.tree()))).collect();
        let properties =
            program.properties.iter().map(|property| PropertyForm::new(property, &mut w)).collect();
        let [durables, ghosts] = [&program.durables, &program.ghosts].map(|cells| {
            let form = |(&name, Cell { ty, initial }): (_, &Cell)| {
                (name, CellForm { r#type: w.ty(ty.tree()), initial: w.value(initial) })
            };
            cells.iter().map(form).collect()
        });
        let (format, extensions) = (FORMAT, program.extensions.iter().collect());
        let (types, parts) = w.finish();
        Self {
            format,
            extensions,
            protocols,
            switches,
            definitions,
            main,
            state_type,
            kinds,
            properties,
            durables,
            ghosts,
            types,
            parts,
        }
    }

    /// The program that it stands for, which need not be well typed.
    pub fn to_program(&self) -> Result<Program, FormError> {
        if self.format != FORMAT {
            return Err(FormError::new(format!("only format {FORMAT} is known"))).at("format");
        }
        let names = self.definitions.0.iter().map(|entry| entry.0).collect();
        let mut r = Reader::of_program(&self.types, &self.parts, names)?;
        let main = r.term(&self.main).at("main")?;
        let mut program = Program::new(main, r.ty(&self.state_type).at("state_type")?);
        program.extensions = self.extensions.iter().copied().collect();
        program.protocols = super::each(&self.protocols, |ProtocolForm { name, protocol }| {
            Ok((*name, r.protocol(protocol).at("protocol")?))
        })
        .at("protocols")?;
        program.switches = self.switches.read(|form| form.read(&r)).at("switches")?;
        let keys: Vec<_> = self
            .switches
            .read(|form| form.key.as_ref().map(|key| r.ty(key)).transpose().at("key"))
            .at("switches")?;
        program.switch_keys =
            keys.into_iter().filter_map(|(name, key)| Some((name, key?))).collect();
        program.definitions = self.definitions.read(|form| form.read(&mut r)).at("definitions")?;
        program.kinds = self.kinds.read(|form| r.ty(form)).at("kinds")?;
        program.properties =
            super::each(&self.properties, |form| form.read(&mut r)).at("properties")?;
        program.durables = self.durables.read(|form| form.read(&mut r)).at("durables")?;
        program.ghosts = self.ghosts.read(|form| form.read(&mut r)).at("ghosts")?;
        for (key, tree) in r.types.entries().filter(|entry| !is_anonymous(entry.0)) {
            program.type_names.insert(tree, key.into());
        }
        Ok(program)
    }
}

impl SwitchForm {
    fn read(&self, r: &Reader<'_>) -> Result<Switch, FormError> {
        let session = r.session(&self.session).at("session")?;
        Ok(Switch { session, payload: r.ty(&self.payload).at("payload")? })
    }
}

impl CellForm {
    fn read(&self, r: &mut Reader<'_>) -> Result<Cell, FormError> {
        let ty = r.ty(&self.r#type).at("type")?;
        Ok(Cell { ty, initial: r.value(&self.initial).at("initial")? })
    }
}

impl DefinitionForm {
    fn read(&self, r: &mut Reader<'_>) -> Result<Definition, FormError> {
        use ValueKind::{Handler, Lam, Rec};
        let (ty, value) = (r.ty(&self.r#type).at("type")?, r.value(&self.value).at("value")?);
        if !matches!(value.kind(), Lam { .. } | Rec { .. } | Handler { .. }) {
            return Err(FormError::new("a definition is a function or a handler")).at("value");
        }
        Ok(Definition { ty, value })
    }
}
