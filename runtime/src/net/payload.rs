//! Payloads as bytes.
//!
//! Access points and pids travel beside the bytes, which hold only their places. So a node can pass
//! a message on without reading it. Serde has no argument to carry that list, so a thread-local does.

use std::cell::{Cell, RefCell};
use std::fmt::Display;
use std::rc::Rc;

use serde::de::DeserializeOwned;
use serde::{Deserialize, Deserializer, Serialize, Serializer, de, ser};

use super::cbor;
use crate::pid::Life;
use crate::point::Point;

thread_local! {
    static HANDLES: RefCell<Option<Vec<Handle>>> = const { RefCell::new(None) };
}

#[derive(Clone)]
pub(crate) enum Handle {
    Point(Rc<Point>),
    Pid(Rc<Life>),
}

/// Opens the list for one payload, and closes it even after a panic.
struct Scope;

impl Scope {
    #[inline]
    fn open(handles: Vec<Handle>) -> Self {
        HANDLES.set(Some(handles));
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
pub(super) fn encode(
    payload: &impl Serialize,
    bytes: &mut Vec<u8>,
) -> Result<Vec<Handle>, cbor::Error> {
    let _scope = Scope::open(Vec::new());
    bytes.clear();
    cbor::write(payload, bytes)?;
    Ok(HANDLES.take().unwrap_or_default())
}

/// A payload that came over a connection. It counts against that connection until it is dropped.
pub(crate) struct Coded {
    bytes: smallvec::SmallVec<[u8; 24]>,
    handles: Vec<Handle>,
    meter: Rc<Cell<usize>>,
}

impl Coded {
    #[inline]
    pub(super) fn new(bytes: &[u8], handles: Vec<Handle>, meter: &Rc<Cell<usize>>) -> Self {
        let bytes = smallvec::SmallVec::from_slice(bytes);
        let coded = Self { bytes, handles, meter: Rc::clone(meter) };
        meter.set(meter.get() + coded.weight());
        coded
    }

    /// About the memory that it holds. An empty payload is not free.
    #[inline]
    fn weight(&self) -> usize {
        size_of::<Self>() + self.bytes.len() + self.handles.len() * size_of::<Life>()
    }

    #[inline]
    pub fn decode<T: Serialize + DeserializeOwned>(&self) -> Result<T, String> {
        let _scope = (!self.handles.is_empty()).then(|| Scope::open(self.handles.clone()));
        let (value, needs_audit) = cbor::read(&self.bytes).map_err(|error| error.to_string())?;
        let mut kept = Vec::new();
        // A type may read what it cannot write, and then there is nothing to compare.
        if needs_audit && encode(&value, &mut kept).is_ok() {
            cbor::audit(&self.bytes, &kept).map_err(|error| error.to_string())?;
        }
        Ok(value)
    }

    /// Whether `value` is written here as its sender wrote it. Each node words a pid in its own way.
    pub fn is_exactly(&self, value: &impl Serialize) -> bool {
        let mut own = Vec::new();
        self.handles.is_empty() && encode(value, &mut own).is_ok() && own == *self.bytes
    }
}

impl Drop for Coded {
    #[inline]
    fn drop(&mut self) {
        self.meter.set(self.meter.get() - self.weight());
    }
}
