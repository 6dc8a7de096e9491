//! From the patterns of a `match` to a tree of tests, each of which looks at one constructor.
//!
//! The same tree gives the core term and, at any leaf where no arm fits, a value that is missed.
//! The first arm that is still possible always chooses the next test:
//!
//! ```text
//! match (a, b) {              a is Some(x)  ⇒ arm 0
//!   (Some(x), _) => …,        a is None     ⇒ b is []     ⇒ arm 1
//!   (None, [])   => …,                        b is _ :: _ ⇒ missed: (None, _ :: _)
//! }
//! ```

use std::collections::{BTreeMap, VecDeque};
use std::sync::Arc;

use maty_syntax::surface::{self, Expr, OtherFields, Pattern, PatternKind};
use maty_syntax::types::Variant;
use maty_syntax::{Symbol, deep};
use rustc_hash::FxHashMap;

/// The variant that each case pattern belongs to, and its index there.
pub(super) type Cases = FxHashMap<*const PatternKind, (Arc<Variant>, usize)>;

/// A part of the value that is matched.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Slot(pub usize);

/// The whole value.
pub(super) const WHOLE: Slot = Slot(0);

/// The position of a [`Decision`] in its [`Tree`].
#[derive(Clone, Copy)]
pub(super) struct Next(usize);

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Constructor {
    Pair,
    Record,
    Nil,
    Cons,
    Bool(bool),
    Int(i64),
    String(String),
    Case(usize, Arc<Variant>),
}

/// How a constructor's parts are told apart.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Part {
    First,
    Second,
    Field(Symbol),
}

pub(super) struct Branch {
    pub constructor: Constructor,
    pub parts: BTreeMap<Part, Slot>,
    pub next: Next,
}

pub(super) enum Decision {
    /// The pattern of this arm fits. If it has a guard, `otherwise` is for when that is false.
    Arm {
        arm: usize,
        bindings: Vec<(Symbol, Slot)>,
        otherwise: Option<Next>,
    },
    /// A branch for some constructors, in their order; `otherwise` is for the rest, if there are any.
    Test {
        slot: Slot,
        branches: Vec<Branch>,
        otherwise: Option<Next>,
    },
    Missed,
}

pub(super) struct Tree {
    decisions: Vec<Decision>,
    /// The name that each slot is shown with.
    pub hints: Vec<Option<Symbol>>,
    /// At how many leaves each arm stands.
    pub leaves: Vec<usize>,
    /// A value that no arm is sure to fit.
    pub missed: Option<Pattern>,
}

impl Tree {
    /// The tree for `arms`, each a pattern and whether it has a guard. `None` if that takes more
    /// than `budget`, from which the work is deducted.
    pub fn new<'p>(
        arms: impl ExactSizeIterator<Item = (&'p Pattern, bool)>,
        cases: &Cases,
        budget: &mut usize,
    ) -> Option<Self> {
        let (decisions, leaves) = (Vec::new(), vec![0; arms.len()]);
        let tree = Self { decisions, hints: vec![None], leaves, missed: None };
        let mut builder = Builder { tree, cases, budget, known: FxHashMap::default() };
        let rows = arms.enumerate().map(|(arm, (pattern, is_guarded))| {
            let mut row = Row { arm, is_guarded, tests: Vec::new(), bindings: Vec::new() };
            builder.add(&mut row, WHOLE, Piece::One(pattern));
            row
        });
        let rows = rows.collect();
        builder.decide(rows).map(|_| builder.tree)
    }

    pub fn root(&self) -> Next {
        Next(self.decisions.len() - 1)
    }

    pub fn get(&self, next: Next) -> &Decision {
        &self.decisions[next.0]
    }
}

/// A pattern, or the items that are left of a tuple or list pattern.
#[derive(Clone, Copy)]
enum Piece<'p> {
    One(&'p Pattern),
    Tuple(&'p [Pattern]),
    List(&'p [Pattern]),
}

#[derive(Clone)]
struct Test<'p> {
    slot: Slot,
    constructor: Constructor,
    parts: Vec<(Part, Piece<'p>)>,
}

/// What is still to be tested of one arm. The next test is the last.
#[derive(Clone)]
struct Row<'p> {
    arm: usize,
    is_guarded: bool,
    tests: Vec<Test<'p>>,
    bindings: Vec<(Symbol, Slot)>,
}

type Rows<'p> = VecDeque<Row<'p>>;

struct Builder<'a> {
    tree: Tree,
    cases: &'a Cases,
    budget: &'a mut usize,
    /// What the tests on the way here have found.
    known: FxHashMap<Slot, (Constructor, BTreeMap<Part, Slot>)>,
}

impl Builder<'_> {
    /// Has `row` demand that `slot` fit `piece`.
    fn add<'p>(&mut self, row: &mut Row<'p>, slot: Slot, mut piece: Piece<'p>) {
        use {Constructor as C, PatternKind as P, Piece::One};
        let two = |first, second| vec![(Part::First, One(first)), (Part::Second, second)];
        let (constructor, parts) = loop {
            piece = match piece {
                Piece::Tuple([]) => return,
                Piece::Tuple([only]) => One(only),
                Piece::Tuple([first, rest @ ..]) => {
                    break (C::Pair, two(first, Piece::Tuple(rest)));
                }
                Piece::List([]) => break (C::Nil, vec![]),
                Piece::List([first, rest @ ..]) => break (C::Cons, two(first, Piece::List(rest))),
                One(pattern) => match pattern.kind() {
                    P::Typed(inner, _) => One(inner),
                    P::Tuple(items) => Piece::Tuple(items),
                    P::List(items) => Piece::List(items),
                    P::Cons(head, tail) => break (C::Cons, two(head, One(tail))),
                    P::Bool(truth) => break (C::Bool(*truth), vec![]),
                    P::Int(number) => break (C::Int(*number), vec![]),
                    P::String(text) => break (C::String(text.clone()), vec![]),
                    case @ P::Case(_, items) => {
                        let (variant, index) = self.cases[&std::ptr::from_ref(case)].clone();
                        break (C::Case(index, variant), vec![(Part::First, Piece::Tuple(items))]);
                    }
                    P::Record(fields, _) => {
                        let fields =
                            fields.iter().map(|(name, own)| (Part::Field(**name), One(own)));
                        break (C::Record, fields.collect());
                    }
                    P::Name(name) => {
                        self.tree.hints[slot.0].get_or_insert(*name);
                        return row.bindings.push((*name, slot));
                    }
                    _ => return,
                },
            };
        };
        row.tests.push(Test { slot, constructor, parts });
    }

    fn spend(&mut self, row: &Row) -> Option<()> {
        *self.budget = self.budget.checked_sub(1 + row.tests.len() + row.bindings.len())?;
        Some(())
    }

    fn decide(&mut self, mut rows: Rows) -> Option<Next> {
        let decision = match rows.front().map(|row| row.tests.last().cloned()) {
            Some(Some(test)) => deep(|| self.test(&test, rows))?,
            Some(None) => {
                let Row { arm, is_guarded, bindings, .. } = rows.pop_front()?;
                self.tree.leaves[arm] += 1;
                let otherwise = if is_guarded { Some(deep(|| self.decide(rows))?) } else { None };
                Decision::Arm { arm, bindings, otherwise }
            }
            None => {
                if self.tree.missed.is_none() {
                    self.tree.missed = Some(self.example(WHOLE));
                }
                Decision::Missed
            }
        };
        self.tree.decisions.push(decision);
        Some(self.tree.root())
    }

    /// Sorts `rows` by the constructor that each wants at the slot of `first`.
    fn test(&mut self, first: &Test, rows: Rows) -> Option<Decision> {
        let slot = first.slot;
        let mut groups: BTreeMap<Constructor, (BTreeMap<Part, Slot>, Rows)> = BTreeMap::new();
        let mut others = Rows::new();
        for mut row in rows {
            self.spend(&row)?;
            let Some(at) = row.tests.iter().rposition(|test| test.slot == slot) else {
                for (_, group) in groups.values_mut() {
                    self.spend(&row)?;
                    group.push_back(row.clone());
                }
                others.push_back(row);
                continue;
            };
            let Test { constructor, parts, .. } = row.tests.remove(at);
            if !groups.contains_key(&constructor) {
                others.iter().try_for_each(|other| self.spend(other))?;
            }
            let (slots, group) =
                groups.entry(constructor).or_insert_with(|| (BTreeMap::new(), others.clone()));
            for (part, piece) in parts.into_iter().rev() {
                let inner = *slots.entry(part).or_insert_with(|| {
                    self.tree.hints.push(if let Part::Field(name) = part {
                        Some(name)
                    } else {
                        None
                    });
                    Slot(self.tree.hints.len() - 1)
                });
                self.add(&mut row, inner, piece);
            }
            group.push_back(row);
        }
        let absent = first.constructor.siblings().find(|sibling| !groups.contains_key(sibling));
        let mut branches = Vec::new();
        for (constructor, (parts, rows)) in groups {
            self.known.insert(slot, (constructor.clone(), parts.clone()));
            branches.push(Branch { constructor, parts, next: self.decide(rows)? });
        }
        let mut otherwise = None;
        if let Some(absent) = absent {
            self.known.insert(slot, (absent, BTreeMap::new()));
            otherwise = Some(self.decide(others)?);
        }
        self.known.remove(&slot);
        Some(Decision::Test { slot, branches, otherwise })
    }

    /// What is known of `slot`, as a pattern.
    fn example(&self, slot: Slot) -> Pattern {
        use {Constructor as C, PatternKind as P};
        let Some((constructor, parts)) = self.known.get(&slot) else { return P::Wildcard.into() };
        let part =
            |part| parts.get(&part).map_or(P::Wildcard.into(), |&own| deep(|| self.example(own)));
        let joined = |items: &mut Vec<Pattern>| {
            std::iter::once(part(Part::First)).chain(items.drain(..)).collect()
        };
        Pattern::from(match constructor {
            C::Pair | C::Cons => {
                let mut rest = part(Part::Second);
                match (constructor, &mut *rest) {
                    (C::Pair, P::Tuple(items)) => P::Tuple(joined(items)),
                    (C::Pair, _) => P::Tuple(vec![part(Part::First), rest]),
                    (_, P::List(items)) => P::List(joined(items)),
                    _ => P::Cons(part(Part::First), rest),
                }
            }
            C::Record => {
                let fields = parts.keys().filter_map(|&own| match own {
                    Part::Field(name) => Some((name.into(), part(own))),
                    Part::First | Part::Second => None,
                });
                P::Record(fields.collect(), OtherFields::Ignored)
            }
            C::Nil => P::List(Vec::new()),
            C::Bool(truth) => P::Bool(*truth),
            C::Int(number) => P::Int(*number),
            C::String(text) => P::String(text.clone()),
            C::Case(index, variant) => {
                let ((name, arity), mut payload) = (variant.cases[*index], part(Part::First));
                let items = match &mut *payload {
                    P::Wildcard => vec![payload; arity],
                    P::Tuple(items) if arity > 1 => std::mem::take(items),
                    _ => vec![payload],
                };
                P::Case(name.into(), items)
            }
        })
    }
}

impl Constructor {
    /// The constructors of its type.
    fn siblings(&self) -> Box<dyn Iterator<Item = Self> + '_> {
        match self {
            Self::Pair | Self::Record => Box::new(std::iter::once(self.clone())),
            Self::Nil | Self::Cons => Box::new([Self::Nil, Self::Cons].into_iter()),
            Self::Bool(_) => Box::new([false, true].map(Self::Bool).into_iter()),
            Self::Int(_) => Box::new((0..).map(Self::Int)),
            Self::String(_) => Box::new((0..).map(|length| Self::String("a".repeat(length)))),
            Self::Case(_, variant) => {
                Box::new((0..variant.cases.len()).map(|index| Self::Case(index, variant.clone())))
            }
        }
    }
}

/// The arms of the paper's `match`, which needs no tree: the body for `[]`, and the plain patterns
/// and the body for `head :: tail`.
pub(super) fn list_arms(arms: &[surface::Arm]) -> Option<(&Expr, [&Pattern; 2], &Expr)> {
    let [first, second] = arms else { return None };
    if first.guard.is_some() || second.guard.is_some() {
        return None;
    }
    [(first, second), (second, first)].into_iter().find_map(|(nil, cons)| {
        match (nil.pattern.kind(), cons.pattern.kind()) {
            (PatternKind::List(items), PatternKind::Cons(head, tail))
                if items.is_empty() && head.is_plain() && tail.is_plain() =>
            {
                Some((&nil.body, [head, tail], &cons.body))
            }
            _ => None,
        }
    })
}
