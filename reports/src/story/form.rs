//! The JSON form of an event, from which the text and the page are also made.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// What woke an actor, and all that it then did.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
pub struct EventForm {
    /// The actor, by its kind and a number, as in `Client#2`. Some events have none.
    pub actor: Option<String>,
    /// The index in `trace` of its first step.
    pub step: usize,
    /// The handler clause or callback that ran.
    pub place: Option<PlaceForm>,
    /// What woke the actor, and then what it did, in order.
    pub actions: Vec<ActionForm>,
    /// The conditions that it tested and the branches that it took, in order, and each once.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub branches: Vec<BranchForm>,
    /// The parts of its state that changed.
    pub changes: Vec<ChangeForm>,
    /// Its state afterwards, as a program would write it, unless it has crashed or is still running.
    pub state: Option<String>,
}

/// A place in a program.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
pub struct PlaceForm {
    /// The name of the file, without its folder.
    pub file: String,
    /// The line, from 1.
    pub line: usize,
    /// The column, from 1.
    pub column: usize,
}

/// A piece of the program that decided what an event did.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
pub struct BranchForm {
    /// What it is.
    pub kind: BranchKind,
    /// Where it begins.
    pub place: PlaceForm,
    /// What is written there, on one line.
    pub text: String,
}

/// The sorts of [`BranchForm`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum BranchKind {
    /// The condition of an `if`, or the guard of an arm, that was true.
    True,
    /// One that was false.
    False,
    /// The beginning of the block of an `if` or `else` that ran.
    Block,
    /// The pattern of the arm of a `match` that ran.
    Arm,
    /// The `raise` by which the actor crashed.
    Raise,
}

/// One thing that happened in an event.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
pub struct ActionForm {
    /// What sort of thing.
    pub kind: ActionKind,
    /// A phrase that follows the actor's name, for people.
    pub text: String,
    /// The other actor: the sender, the receiver, or the one that is spawned.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub peer: Option<String>,
    /// The message, or the value that was chosen, as a program would write it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub value: Option<String>,
    /// The session, by its protocol and a number.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub session: Option<String>,
    /// For a send, the index of the event that receives or drops the message.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub taken: Option<usize>,
}

/// The sorts of [`ActionForm`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum ActionKind {
    /// An actor's first thread begins.
    Start,
    /// It begins to play a role in a session.
    Join,
    /// It takes a message.
    Receive,
    /// It sends one.
    Send,
    /// A `flip` or `choose` gives a value.
    Choice,
    /// It makes an actor.
    Spawn,
    /// It offers to play a role.
    Register,
    /// It leaves a session, times out, or learns that another actor has left or crashed.
    Cancel,
    /// It crashes.
    Crash,
    /// An assertion is false.
    Assertion,
    /// Anything else.
    Other,
}

/// A part of an actor's state that has changed.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
pub struct ChangeForm {
    /// Which part: `state`, or such as `state.votes` or `state[2]`.
    pub path: String,
    /// What it was, unless this is the actor's first state.
    pub old: Option<String>,
    /// What it is now.
    pub new: String,
}

/// The assertion or declared property that a run is about.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
pub struct ClaimForm {
    /// Where it is, unless the program was read from core JSON.
    pub place: Option<PlaceForm>,
    /// What is written there.
    pub text: String,
    /// The message of an assertion, if it has one.
    pub message: Option<String>,
    /// What the observers of a property give at the end of the run, and then its operands.
    pub values: Vec<ValueForm>,
}

/// An expression with its value, both as a program would write them.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
pub struct ValueForm {
    /// The expression.
    pub text: String,
    /// Its value. In a cycle, each of its values, joined by `or`.
    pub value: String,
    /// What an observer gave in the idle configuration before, if that was different.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub old: Option<String>,
    /// For `states` and `stored`, the actor that has each item of the value.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub owners: Vec<OwnerForm>,
}

/// What an observer sees of one actor.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
pub struct OwnerForm {
    /// The actor.
    pub actor: String,
    /// Its state or its durable, or `null` if it was seen in the idle configuration before but no longer is.
    pub value: Option<String>,
    /// How that differs from the idle configuration before.
    pub changes: Vec<ChangeForm>,
}

impl ActionForm {
    pub(super) fn new(kind: ActionKind, text: impl Into<String>) -> Self {
        Self { kind, text: text.into(), peer: None, value: None, session: None, taken: None }
    }
}
