//! Configurations in JSON.

use std::collections::BTreeMap;

use maty_semantics::{AccessPoint, Configuration, Message, Queue, Zapper};
use maty_syntax::json::{At, Reader, Table, TypeRef, ValueForm, Writer, each};
use maty_syntax::{ActorName, ApName, Endpoint, Label, Role, SessionName, Token};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::actor::ActorForm;
use super::history::StorageForm;
use super::read::{Read, set};

/// A configuration `C`, with its components by name.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(super) struct ConfigurationForm {
    /// The live actors.
    #[serde(default)]
    actors: Table<ActorName, ActorForm>,
    #[serde(default)]
    access_points: Table<ApName, AccessPointForm>,
    /// The messages of each session. Only their order between one pair of roles matters.
    #[serde(default)]
    queues: Table<SessionName, Vec<MessageForm>>,
    /// With failure: the zapper threads.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    zappers: Vec<ZapperForm>,
    /// With modelling: the crashed actors that are yet to restart.
    #[serde(default, skip_serializing_if = "Table::is_empty")]
    down: Table<ActorName, StorageForm>,
}

/// An access point `p(χ)`, without its name.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct AccessPointForm {
    protocol: TypeRef,
    /// `χ`: the tokens that are registered for each role.
    #[serde(default)]
    tokens: Table<Role, Vec<Token>>,
}

/// A message `(from, to, label(payload))`.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct MessageForm {
    from: Role,
    to: Role,
    label: Label,
    payload: ValueForm,
}

/// A zapper thread `↯α`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
enum ZapperForm {
    Actor(ActorName),
    Endpoint(Endpoint),
    Token(Token),
}

impl ConfigurationForm {
    pub(super) fn new(config: &Configuration, w: &mut Writer<'_>) -> Self {
        let messages = |queue: &Queue, w: &mut Writer<'_>| {
            let form = |(from, to, Message { label, payload }): (Role, Role, &Message)| {
                MessageForm { from, to, label: *label, payload: w.value(payload) }
            };
            queue.messages().map(form).collect()
        };
        let zappers = config.zappers.iter().map(|zapper| match *zapper {
            Zapper::Actor(a) => ZapperForm::Actor(a),
            Zapper::Endpoint(endpoint) => ZapperForm::Endpoint(endpoint),
            Zapper::Token(token) => ZapperForm::Token(token),
        });
        Self {
            actors: config.actors.iter().map(|(&a, it)| (a, ActorForm::new(it, w))).collect(),
            access_points: (config.access_points.iter())
                .map(|(&p, it)| (p, AccessPointForm::new(it, w)))
                .collect(),
            queues: config.queues.iter().map(|(&s, queue)| (s, messages(queue, w))).collect(),
            zappers: zappers.collect(),
            down: config
                .down
                .iter()
                .map(|(&a, storage)| (a, StorageForm::new(storage, w)))
                .collect(),
        }
    }

    pub(super) fn read(&self, r: &mut Reader<'_>) -> Read<Configuration> {
        let mut config = Configuration::default();
        config.actors = self.actors.read(|form| form.read(r)).at("actors")?;
        config.access_points = self.access_points.read(|form| form.read(r)).at("access_points")?;
        config.queues = self.queues.read(|forms| queue(forms, r)).at("queues")?;
        let zapper = |form: &ZapperForm| match *form {
            ZapperForm::Actor(a) => Ok(Zapper::Actor(a)),
            ZapperForm::Endpoint(endpoint) => Ok(Zapper::Endpoint(endpoint)),
            ZapperForm::Token(token) => Ok(Zapper::Token(token)),
        };
        config.zappers = set(&self.zappers, zapper).at("zappers")?;
        config.down = self.down.read(|form| form.read(r)).at("down")?;
        // This reserves every name that occurs, so that no rule takes one as fresh.
        Ok(Configuration::from_parts(config.parts()))
    }
}

fn queue(forms: &[MessageForm], r: &mut Reader<'_>) -> Read<Queue> {
    let payloads: Vec<_> = each(forms, |form| r.value(&form.payload).at("payload"))?;
    Ok(forms.iter().zip(payloads).fold(Queue::default(), |queue, (form, payload)| {
        queue.push(form.from, form.to, Message { label: form.label, payload })
    }))
}

impl AccessPointForm {
    fn new(AccessPoint { protocol, tokens }: &AccessPoint, w: &mut Writer<'_>) -> Self {
        let mut by_role: BTreeMap<Role, Vec<Token>> = BTreeMap::new();
        for &(role, token) in tokens {
            by_role.entry(role).or_default().push(token);
        }
        Self { protocol: w.protocol(*protocol), tokens: by_role.into_iter().collect() }
    }

    fn read(&self, r: &Reader<'_>) -> Read<AccessPoint> {
        let protocol = r.protocol(&self.protocol).at("protocol")?;
        let by_role: Vec<(Role, _)> =
            self.tokens.read(|all| set(all, |&it| Ok(it))).at("tokens")?;
        let tokens =
            by_role.into_iter().flat_map(|(role, all)| all.into_iter().map(move |it| (role, it)));
        Ok(AccessPoint { protocol, tokens: tokens.collect() })
    }
}
