//! What a case asks, and what it expects.

use std::fmt;

use maty_checker::json::StateForm;
use maty_syntax::json::{ProgramForm, TypeRef, TypeTable, Writer};
use maty_syntax::{Extension, Extensions, FORMAT, Protocol};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use serde_json::{Value as Json, json};

use crate::log::Event;
use crate::verify::Verdict;

/// A kind of question. An implementation answers those that make sense for it.
#[derive(
    Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize, JsonSchema,
)]
#[serde(rename_all = "snake_case")]
pub enum Level {
    /// Is this protocol compliant?
    Protocols,
    /// What are the local types of this Scribble protocol?
    Projection,
    /// Is this program well typed?
    Typing,
    /// What are the successors of this configuration?
    Steps,
    /// What are all the outcomes of this program?
    Outcomes,
    /// Run this program once, and give its log.
    Runs,
    /// Does this log follow the protocols of this program?
    ProtocolTraces,
    /// Does some run of this program explain this log?
    ProgramTraces,
}

impl Level {
    /// Every level.
    pub const ALL: &[Self] = &[
        Self::Protocols,
        Self::Projection,
        Self::Typing,
        Self::Steps,
        Self::Outcomes,
        Self::Runs,
        Self::ProtocolTraces,
        Self::ProgramTraces,
    ];

    /// Its name in JSON.
    pub fn name(self) -> &'static str {
        match self {
            Self::Protocols => "protocols",
            Self::Projection => "projection",
            Self::Typing => "typing",
            Self::Steps => "steps",
            Self::Outcomes => "outcomes",
            Self::Runs => "runs",
            Self::ProtocolTraces => "protocol_traces",
            Self::ProgramTraces => "program_traces",
        }
    }

    /// The level called `name`.
    pub fn from_name(name: &str) -> Option<Self> {
        Self::ALL.iter().copied().find(|level| level.name() == name)
    }

    /// Whether its cases are about programs, and not about protocols alone.
    pub fn is_of_programs(self) -> bool {
        !matches!(self, Self::Protocols | Self::Projection)
    }
}

impl fmt::Display for Level {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.pad(self.name())
    }
}

/// One line of the suite. An implementation is sent all of it but `expected`.
#[derive(Clone, Debug, Serialize, JsonSchema)]
pub struct Case {
    /// The version of this format.
    format: u32,
    /// Its name, which begins with its level.
    pub id: String,
    /// The extensions that it needs.
    pub extensions: Vec<Extension>,
    /// Whether it holds or computes an integer beyond 2^53, which JavaScript's numbers cannot hold.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub big_integers: bool,
    #[serde(flatten)]
    pub(super) task: Task,
}

#[derive(Clone, Debug, Serialize, JsonSchema)]
#[serde(tag = "level", rename_all = "snake_case")]
pub(super) enum Task {
    Protocols {
        /// The protocol as Maty declarations.
        source: String,
        #[serde(flatten)]
        protocol: LocalTypes,
        expected: Said,
    },
    Projection {
        /// A Scribble file.
        source: String,
        /// The protocol of the file to project.
        name: String,
        expected: Projected,
    },
    Typing {
        #[serde(flatten)]
        text: Text,
        expected: Said,
    },
    Steps {
        /// Its definitions, and types whose keys differ from those of the state.
        program: ProgramForm,
        state: Box<StateForm>,
        expected: Successors,
    },
    Outcomes {
        #[serde(flatten)]
        text: Text,
        expected: Outcomes,
    },
    Runs {
        #[serde(flatten)]
        text: Text,
        /// The outcomes that a run may have, whether roles start together or apart.
        expected: Outcomes,
    },
    ProtocolTraces(Logged),
    ProgramTraces(Logged),
}

/// A program in both its forms.
#[derive(Clone, Debug, Serialize, JsonSchema)]
pub(super) struct Text {
    /// Its source, which imports nothing.
    pub source: String,
    pub program: ProgramForm,
}

#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
pub(super) struct LocalTypes {
    pub protocol: TypeRef,
    pub types: TypeTable,
}

#[derive(Clone, Debug, Serialize, JsonSchema)]
pub(super) struct Said {
    /// `compliant`, `unsafe` or `deadlock`; or `well-typed` or `ill-typed`.
    pub verdict: &'static str,
}

#[derive(Clone, Debug, Serialize, JsonSchema)]
pub(super) struct Projected {
    /// `projected` or `ill-formed`.
    pub verdict: &'static str,
    #[serde(flatten)]
    pub local: Option<LocalTypes>,
}

#[derive(Clone, Debug, Serialize, JsonSchema)]
pub(super) struct Successors {
    /// One for each class of congruent configurations.
    pub successors: Vec<Successor>,
}

#[derive(Clone, Debug, Serialize, JsonSchema)]
pub(super) struct Successor {
    /// A rule that gives it. An answer need not say.
    pub rule: String,
    #[serde(flatten)]
    pub state: StateForm,
}

#[derive(Clone, Debug, Serialize, JsonSchema)]
pub(super) struct Outcomes {
    /// For each way to end, the states of the live actors, in any order.
    pub outcomes: Vec<Vec<Json>>,
}

#[derive(Clone, Debug, Serialize, JsonSchema)]
pub(super) struct Logged {
    #[serde(flatten)]
    pub text: Text,
    pub trace: Vec<Event<'static>>,
    pub expected: Verified,
}

#[derive(Clone, Debug, Serialize, JsonSchema)]
pub(super) struct Verified {
    pub verdict: Verdict,
    /// The first event that cannot be explained, from 1.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub line: Option<usize>,
}

impl LocalTypes {
    pub fn new(protocol: Protocol) -> Self {
        let mut writer = Writer::default();
        Self { protocol: writer.ty(protocol.tree()), types: writer.finish().0 }
    }
}

impl Task {
    fn level(&self) -> Level {
        match self {
            Self::Protocols { .. } => Level::Protocols,
            Self::Projection { .. } => Level::Projection,
            Self::Typing { .. } => Level::Typing,
            Self::Steps { .. } => Level::Steps,
            Self::Outcomes { .. } => Level::Outcomes,
            Self::Runs { .. } => Level::Runs,
            Self::ProtocolTraces(_) => Level::ProtocolTraces,
            Self::ProgramTraces(_) => Level::ProgramTraces,
        }
    }
}

/// Whether a double-precision number may not tell `number` from its neighbours.
pub(super) fn is_big(number: i64) -> bool {
    number.unsigned_abs() >= 1 << 53
}

fn has_big_integer(json: &Json) -> bool {
    match json {
        Json::Number(number) => number.as_i64().is_none_or(is_big),
        Json::Array(items) => items.iter().any(has_big_integer),
        Json::Object(object) => object.values().any(has_big_integer),
        Json::Null | Json::Bool(_) | Json::String(_) => false,
    }
}

impl Case {
    pub(super) fn new(name: &str, extensions: Extensions, task: Task) -> Self {
        let id = format!("{}/{name}", task.level());
        let big_integers = has_big_integer(&json!(task));
        Self { format: FORMAT, id, extensions: extensions.iter().collect(), big_integers, task }
    }

    /// The kind of question that it asks.
    pub fn level(&self) -> Level {
        self.task.level()
    }

    /// What an implementation is sent.
    pub fn request(&self) -> Json {
        let mut request = json!(self);
        request.as_object_mut().and_then(|keys| keys.shift_remove("expected"));
        request
    }
}
