//! Payloads as bytes.
//!
//! Access points and pids travel beside the bytes, which hold only their places. So a node can pass
//! a message on without reading it. Serde has no argument to carry that list, so a thread-local does.

use std::cell::RefCell;
use std::fmt::Display;

use serde::de::DeserializeOwned;
use serde::{Deserialize, Deserializer, Serialize, Serializer, de, ser};

use super::cbor;
use crate::engine::Handle;

thread_local! {
    static HANDLES: RefCell<Option<Vec<Handle>>> = const { RefCell::new(None) };
}

/// Opens the list for one payload, and closes it even after a panic.
struct Scope;

impl Scope {
    #[inline]
    fn open(handles: Vec<Handle>) -> Self {
        HANDLES.replace(Some(handles));
        Self
    }
}

impl Drop for Scope {
    #[inline]
    fn drop(&mut self) {
        HANDLES.take();
    }
}

const MISPLACED: &str = "an access point or a pid has a meaning only in a message";

/// What stands for a handle in the bytes. It has a name, so that no number is taken for one.
#[derive(Serialize, Deserialize)]
#[serde(expecting = "an access point or a pid")]
enum Place {
    #[serde(rename = "$handle")]
    Handle(usize),
}

impl Handle {
    /// Serializes it in a message, or as `text` in a log.
    pub fn attach<S: Serializer>(
        self,
        serializer: S,
        text: &dyn Display,
    ) -> Result<S::Ok, S::Error> {
        let place = HANDLES.with_borrow_mut(|handles| {
            let handles = handles.as_mut()?;
            handles.push(self);
            Some(handles.len() - 1)
        });
        match place {
            Some(place) => Place::Handle(place).serialize(serializer),
            None if serializer.is_human_readable() => serializer.collect_str(text),
            None => Err(ser::Error::custom(MISPLACED)),
        }
    }

    pub fn detach<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let Place::Handle(place) = Place::deserialize(deserializer)?;
        let handle = HANDLES.with_borrow(|handles| handles.as_ref()?.get(place).cloned());
        handle.ok_or_else(|| de::Error::custom(MISPLACED))
    }
}

/// Puts `payload` in `bytes`, and gives its handles.
#[inline]
pub(crate) fn encode(
    payload: &impl Serialize,
    bytes: &mut Vec<u8>,
) -> Result<Vec<Handle>, cbor::Error> {
    let _scope = Scope::open(Vec::new());
    bytes.clear();
    cbor::write(payload, bytes)?;
    Ok(HANDLES.take().unwrap_or_default())
}

/// Reads a payload that came over a connection.
#[inline]
pub(crate) fn decode<T: Serialize + DeserializeOwned>(
    bytes: &[u8],
    handles: &[Handle],
) -> Result<T, String> {
    let _scope = (!handles.is_empty()).then(|| Scope::open(handles.to_vec()));
    let (value, needs_audit) = cbor::read(bytes).map_err(|error| error.to_string())?;
    let mut kept = Vec::new();
    // A type may read what it cannot write, and then there is nothing to compare.
    if needs_audit && encode(&value, &mut kept).is_ok() {
        cbor::audit(bytes, &kept).map_err(|error| error.to_string())?;
    }
    Ok(value)
}

/// Whether `value` is written here as its sender wrote it. Each node words a pid in its own way.
pub(crate) fn is_exactly(bytes: &[u8], handles: &[Handle], value: &impl Serialize) -> bool {
    let mut own = Vec::new();
    handles.is_empty() && encode(value, &mut own).is_ok() && own == bytes
}
