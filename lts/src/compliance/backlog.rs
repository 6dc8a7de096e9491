//! Messages that are known only by the path along which they were sent.

use std::cell::{OnceCell, RefCell};

use fixedbitset::FixedBitSet;
use maty_syntax::types::{Branch, Direction};
use maty_syntax::{Role, Session};
use petgraph::algo::kosaraju_scc;
use petgraph::graph::DiGraph;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::{Machine, MessageType};

/// Exact reachability takes quadratic space, so past this many components only their order is used.
const MAX_EXACT_COMPONENTS: usize = 1 << 14;

/// One or more messages of a channel. They are those along some path of the sender, from `since`
/// to where the next backlog begins, or else to where the sender is now.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Backlog {
    /// The sender's session type when it sent the first.
    pub(super) since: Session,
    /// Each message is of one of these kinds.
    pub(super) kinds: Kinds,
    /// Whether there is known to be just one.
    pub(super) single: bool,
}

/// A set of kinds of message. Two messages are of one kind if their receiver never tells them
/// apart. Any other division would be sound too, so past 32 kinds some share a bit.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct Kinds(u32);

impl Kinds {
    pub(super) const ALL: Self = Self(u32::MAX);

    fn numbered(kind: usize) -> Self {
        Self(1 << (kind % u32::BITS as usize))
    }

    pub(super) fn with(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }

    pub(super) fn meets(self, other: Self) -> bool {
        self.0 & other.0 != 0
    }
}

/// What is known of the paths through one role's session type. It is worked out on demand.
pub(super) struct Paths {
    initial: Session,
    loop_heads: OnceCell<FxHashSet<Session>>,
    kinds: OnceCell<FxHashMap<(Role, MessageType), Kinds>>,
    reach: OnceCell<Reach>,
    silences: RefCell<FxHashMap<(Session, Role), Silence>>,
}

impl Paths {
    pub(super) fn new(initial: Session) -> Self {
        let (loop_heads, kinds, reach) = Default::default();
        Self { initial, loop_heads, kinds, reach, silences: RefCell::default() }
    }

    /// Whether a transition leads back to `session`, so that a loop may begin a new round there.
    pub(super) fn begins_round(&self, session: Session) -> bool {
        let find = || {
            let machine = Machine::new(self.initial);
            let back = machine.transitions().iter().filter(|own| own.to <= own.from);
            back.map(|own| machine.states()[own.to]).collect()
        };
        self.loop_heads.get_or_init(find).contains(&session)
    }

    /// The kind of `message` when this role receives it from `sender`.
    pub(super) fn kind(&self, sender: Role, message: MessageType) -> Kinds {
        let divide = || {
            let machine = Machine::new(self.initial);
            let mut effects: FxHashMap<_, Vec<(usize, usize)>> = FxHashMap::default();
            let inputs =
                machine.transitions().iter().filter(|own| own.direction == Direction::Receive);
            for input in inputs.clone() {
                effects
                    .entry((input.peer, input.message))
                    .or_default()
                    .push((input.from, input.to));
            }
            let (mut kinds, mut numbers) = (FxHashMap::default(), FxHashMap::default());
            for input in inputs {
                kinds.entry((input.peer, input.message)).or_insert_with_key(|key| {
                    let numbers: &mut FxHashMap<_, _> = numbers.entry(input.peer).or_default();
                    let fresh = numbers.len() + 1;
                    Kinds::numbered(*numbers.entry(&effects[key]).or_insert(fresh))
                });
            }
            kinds
        };
        let refused = Kinds::numbered(0);
        self.kinds.get_or_init(divide).get(&(sender, message)).copied().unwrap_or(refused)
    }

    /// Each first message that `backlog` may have, with what is then left of it. This role sent it
    /// on the way to `until`, and `kind` is as its receiver sees it.
    pub(super) fn unfold(
        &self,
        backlog: Backlog,
        until: Session,
        kind: impl Fn(MessageType) -> Kinds,
    ) -> Vec<(MessageType, Option<Backlog>)> {
        let choice = backlog.since.choice().expect("a backlog begins at an output");
        let reach = self.reach.get_or_init(|| Reach::new(self.initial));
        let fits = |branch: &Branch| {
            backlog.kinds == Kinds::ALL || backlog.kinds.meets(kind(MessageType::of(*branch)))
        };
        let goes_on = |output: &&Session| {
            let branches = output.choice().into_iter().flat_map(|own| own.branches());
            !backlog.single && branches.filter(fits).any(|own| reach.may_reach(own.next, until))
        };
        let mut silences = self.silences.borrow_mut();
        let mut guesses = Vec::new();
        for branch in choice.branches().filter(fits) {
            let first = MessageType::of(branch);
            let silence = silences
                .entry((branch.next, choice.peer))
                .or_insert_with(|| Silence::new(branch.next, choice.peer));
            guesses.extend(silence.passed.contains(&until).then_some((first, None)));
            let rests = silence.outputs.iter().filter(goes_on);
            guesses.extend(rests.map(|&since| (first, Some(Backlog { since, ..backlog }))));
        }
        guesses
    }
}

/// Where a role can get without sending to one receiver.
struct Silence {
    passed: FxHashSet<Session>,
    /// Those of `passed` that send to the receiver.
    outputs: Vec<Session>,
}

impl Silence {
    fn new(start: Session, receiver: Role) -> Self {
        let (mut passed, mut outputs) = (FxHashSet::from_iter([start]), Vec::new());
        let mut pending = vec![start];
        while let Some(session) = pending.pop() {
            let Some(choice) = session.choice() else { continue };
            if (choice.direction, choice.peer) == (Direction::Send, receiver) {
                outputs.push(session);
            } else {
                pending.extend(
                    choice.branches().map(|own| own.next).filter(|&next| passed.insert(next)),
                );
            }
        }
        Self { passed, outputs }
    }
}

/// Reachability between the states of a machine, by strongly connected component.
struct Reach {
    machine: Machine,
    /// The component of each state. No transition leads to a later component.
    components: Vec<usize>,
    /// For each of the first components, the set of components that it reaches.
    below: Vec<FixedBitSet>,
}

impl Reach {
    fn new(session: Session) -> Self {
        let machine = Machine::new(session);
        let edges = machine.transitions().iter().map(|own| (own.from, own.to));
        let graph = DiGraph::<(), (), usize>::from_edges(edges);
        let mut components = vec![0; machine.states().len()];
        let mut below: Vec<FixedBitSet> = Vec::new();
        for (number, members) in kosaraju_scc(&graph).into_iter().enumerate() {
            members.iter().for_each(|state| components[state.index()] = number);
            if number < MAX_EXACT_COMPONENTS {
                let mut reached = FixedBitSet::with_capacity(number + 1);
                reached.insert(number);
                let targets = members.iter().flat_map(|&state| graph.neighbors(state));
                for lower in targets.filter_map(|state| below.get(components[state.index()])) {
                    reached.union_with(lower);
                }
                below.push(reached);
            }
        }
        Self { machine, components, below }
    }

    /// True of every pair with a path from `from` to `to`.
    fn may_reach(&self, from: Session, to: Session) -> bool {
        let number = |state| self.machine.number(state).expect("a role stays within its machine");
        let [from, to] = [from, to].map(|state| self.components[number(state)]);
        to <= from && self.below.get(from).is_none_or(|reached| reached.contains(to))
    }
}
