//! A message in a queue.

use std::any::Any;
use std::rc::Rc;

use super::life::Life;
use super::lobby::Point;

/// The most bytes of a coded payload that need no allocation.
const SHORT: usize = 15;

/// What a coded message weighs beyond its bytes, and each of its handles. The wire format fixes both.
const MESSAGE_WEIGHT: usize = 32;
const HANDLE_WEIGHT: usize = 64;

pub(crate) struct Message {
    pub label: usize,
    pub payload: Payload,
}

pub(crate) enum Payload {
    Moved(Box<dyn Any>),
    /// The commonest payload after `()`, which needs no allocation either.
    Int(i64),
    Short(Short),
    Long(Box<(Box<[u8]>, Vec<Handle>)>),
    /// Coded by a simulator, though it stays on its node. Like one that is moved, it has no weight.
    Rehearsed(Box<(Box<[u8]>, Vec<Handle>)>),
    /// It could not be coded, for this reason. It ends its route when its turn comes.
    Uncoded(Box<str>),
}

/// Bytes, and in the last place their number. It is written and copied as whole words.
#[repr(align(8))]
pub(crate) struct Short([u8; SHORT + 1]);

/// An access point or a pid in a coded payload.
#[derive(Clone)]
pub(crate) enum Handle {
    Point(Rc<Point>),
    Pid(Rc<Life>),
}

impl Payload {
    #[inline(always)]
    pub fn moved(value: impl Any) -> Self {
        match <dyn Any>::downcast_ref(&value) {
            Some(&number) => Self::Int(number),
            None => Self::Moved(Box::new(value)),
        }
    }

    #[inline(always)]
    pub fn coded(bytes: &[u8], handles: Vec<Handle>) -> Self {
        if bytes.len() > SHORT || !handles.is_empty() {
            return Self::Long(Box::new((bytes.into(), handles)));
        }
        let word = bytes.iter().rev().fold(0, |word, &byte| word << 8 | u128::from(byte));
        Self::Short(Short((word | (bytes.len() as u128) << (8 * SHORT)).to_le_bytes()))
    }

    /// Its bytes and handles, if it is for or from a connection.
    #[inline(always)]
    pub fn code(&self) -> Option<(&[u8], &[Handle])> {
        match self {
            Self::Short(Short(bytes)) => Some((&bytes[..usize::from(bytes[SHORT])], &[])),
            Self::Long(long) => Some((&long.0, &long.1)),
            Self::Moved(_) | Self::Int(_) | Self::Rehearsed(_) | Self::Uncoded(_) => None,
        }
    }

    /// The value that was moved, if it is a `T`.
    #[inline(always)]
    pub fn into_moved<T: 'static>(self) -> Option<T> {
        match self {
            Self::Moved(value) => value.downcast().ok().map(|value| *value),
            Self::Int(number) => <dyn Any>::downcast_mut(&mut Some(number)).and_then(Option::take),
            Self::Short(..) | Self::Long(_) | Self::Rehearsed(_) | Self::Uncoded(_) => None,
        }
    }

    /// About the memory that it holds. The size of a value that was moved is unknown, and counts as 0.
    #[inline(always)]
    pub fn weight(&self) -> usize {
        self.code().map_or(0, |(bytes, handles)| {
            MESSAGE_WEIGHT + bytes.len() + HANDLE_WEIGHT * handles.len()
        })
    }
}
