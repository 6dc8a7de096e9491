//! Blanks: stand-ins for values, which show whether the rules look at those values.

use maty_syntax::core::{Child, MapChildren, Term, TermKind, Value, ValueKind};
use maty_syntax::{ActorName, Name, Threshold};

/// The blanks are the Pids from this one up. A fragment numbers its own names from 0.
const FIRST: u32 = 1 << 31;
/// How many of them each value has.
const ROOM: usize = 1 << 10;
/// A value with more parts than this counts as one.
const MAX_PARTS: Threshold = Threshold::new(ROOM, 1);

/// The stand-in for the part at `place` of the value numbered `whole`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Blank {
    pub whole: usize,
    pub place: usize,
}

impl Blank {
    pub(crate) fn value(self) -> Value {
        ValueKind::Pid(ActorName(FIRST + (self.whole * ROOM + self.place) as u32)).into()
    }

    fn named(name: Name) -> Option<Self> {
        let number = name.index().checked_sub(FIRST)? as usize;
        Some(Self { whole: number / ROOM, place: number % ROOM })
    }

    /// The blanks that occur in `value`.
    pub(crate) fn within(value: &Value) -> Vec<Self> {
        let mut blanks = Vec::new();
        _ = value.rename(&mut |name| {
            blanks.extend(Self::named(name));
            name.index()
        });
        blanks
    }

    /// The blanks that the step at `focus` needs the values of, or puts anywhere but in a thread or
    /// in the state. A form that is not listed here needs all of its operands.
    pub(crate) fn needed_by(focus: &Term) -> Vec<Self> {
        match focus.kind() {
            TermKind::Return(_) | TermKind::Leave(..) | TermKind::IBecome(..) => Vec::new(),
            TermKind::App(outermost, _)
            | TermKind::LetPair(_, outermost, _)
            | TermKind::LetRecord(_, outermost, _)
            | TermKind::Case(outermost, ..)
            | TermKind::Match(outermost, ..) => match *outermost.kind() {
                ValueKind::Pid(name) => Vec::from_iter(Self::named(name.into())),
                _ => Vec::new(),
            },
            TermKind::Suspend(handler, _, recovery, _) => {
                recovery.callback().into_iter().chain([handler]).flat_map(Self::within).collect()
            }
            TermKind::SuspendSend(_, function, ..) => Self::within(function),
            other => {
                let mut blanks = Vec::new();
                other.for_each_child(|child, _| {
                    if let Child::Value(operand) = child {
                        blanks.extend(Self::within(operand));
                    }
                });
                blanks
            }
        }
    }
}

/// How a value is taken apart.
#[derive(Clone, Copy)]
pub(crate) enum Split {
    /// Through its tuples and records, which every value of its type has in the same places.
    Fields,
    Not,
}

impl Split {
    pub(crate) fn of(value: &Value, well_typed: bool) -> Self {
        let mut count = 0;
        let fits = Self::Fields.visit(value, &mut |_| {
            count += 1;
            count <= MAX_PARTS.get()
        });
        if well_typed && fits { Self::Fields } else { Self::Not }
    }

    fn opens(self, value: &Value) -> bool {
        use ValueKind::{Pair, Record, Unit};
        matches!((self, value.kind()), (Self::Fields, Unit | Pair(..) | Record(..)))
    }

    /// Shows `go_on` each part, until it says no.
    fn visit<'v>(self, value: &'v Value, go_on: &mut impl FnMut(&'v Value) -> bool) -> bool {
        if !self.opens(value) {
            return go_on(value);
        }
        let mut going = true;
        value.kind().for_each_child(|child, _| {
            if let (Child::Value(field), true) = (child, going) {
                going = value.descend(|| self.visit(field, go_on));
            }
        });
        going
    }

    pub(crate) fn parts(self, value: &Value) -> Vec<&Value> {
        let mut parts = Vec::new();
        self.visit(value, &mut |part| {
            parts.push(part);
            true
        });
        parts
    }

    /// `value`, with what `replace` gives for each part and its place.
    pub(crate) fn map(self, value: &Value, replace: impl FnMut(usize, &Value) -> Value) -> Value {
        Replacement { split: self, place: 0, replace }.value(value, 0)
    }
}

struct Replacement<F> {
    split: Split,
    place: usize,
    replace: F,
}

impl<F: FnMut(usize, &Value) -> Value> MapChildren for Replacement<F> {
    fn term(&mut self, term: &Term, _: u32) -> Term {
        term.clone()
    }

    fn value(&mut self, value: &Value, _: u32) -> Value {
        if self.split.opens(value) {
            return value.descend(|| value.kind().map_children(self)).into();
        }
        self.place += 1;
        (self.replace)(self.place - 1, value)
    }
}
