//! Remembers what the rules and the kernel said of each fragment.
//!
//! The memo is a tree. Its first level is a *site*: a source of events with the head of its
//! component, up to renaming. Below each redex of a site, a node either names what the rules read
//! next, or has their answer.
//!
//! Say that the server `a` is `idle(7)`, and has the handler `h` for `s[S]` among many others:
//!
//! ```text
//! site      ⟨0, idle(7)⟩, 0 has h for 1[S]         a is 0 and s is 1
//! redex     the handler for 1[S]
//! read      the component of 1                     E-React needs the queue
//!   ├─ 1 ▷ ε              answer: nothing happens
//!   └─ 1 ▷ (C, S, Get)    answer: these three facts become ⟨0, idle(8)⟩, 1 ▷ (S, C, Id(7))
//! ```
//!
//! The rules ran once to fill each leaf. Any other session with this handler, of this or any actor
//! in the state 7, now gets its answer from two look-ups.

use std::hash::BuildHasher;
use std::ops::Range;
use std::sync::Arc;

use hashbrown::HashTable;
use maty_semantics::{Part, Redex};
use maty_syntax::{Role, Threshold};
use rustc_hash::FxBuildHasher;
use smallvec::SmallVec;

use super::event::{Answer, Events};
use super::exchange::Question;
use super::fragment::{Fragment, Need, Purpose};
use super::outcome::{Binding, Outcome, Reduction};
use super::reading::{Reading, Word};
use super::reduce::{Path, Reducer};
use super::script::Move;
use crate::Bound;
use crate::por::inert::{self, Claim, Task};
use crate::por::{EventEffects, dry_run};
use crate::properties::Theorems;
use crate::space::Space;
use crate::state::{Fact, Filled, Id, Packed, Tag};

/// A memo with more words than this in its keys starts afresh.
const CAPACITY: Threshold = Threshold::new(1 << 22, 256);

/// So many choices of tokens are tried at one access point, however low the bound on states is.
const FEW_MATCHES: Threshold = Threshold::new(1 << 16, 2);

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct NodeId(u32);

/// What a branch hangs from.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Parent {
    /// The top of the tree, for sources of this kind.
    Top(Purpose, Tag),
    Node(NodeId),
}

struct Branch {
    parent: Parent,
    /// What was read there, as a range of [`Memo::words`].
    read: Range<u32>,
    child: NodeId,
}

enum Node {
    Unknown,
    /// The redexes of a site, as a range of [`Memo::redexes`].
    Site(Range<usize>),
    Read(Need),
    Answer(Answer),
}

pub(crate) struct Memo<'a, 'p> {
    space: &'a Space<'p>,
    theorems: Theorems<'p>,
    /// Whether outcomes keep their moves: all if it `draws`, and else as far as the last new name.
    pub record: bool,
    pub draws: bool,
    /// Whether it works beside other memos, and trades answers with them.
    pub trades: bool,
    nodes: Vec<Node>,
    redexes: Vec<(Redex, NodeId)>,
    branches: HashTable<Branch>,
    words: Vec<Word>,
    reading: Reading,
}

impl<'a, 'p> Memo<'a, 'p> {
    pub(crate) fn new(space: &'a Space<'p>) -> Self {
        let theorems = Theorems::new(space.program, &space.options);
        Self {
            space,
            theorems,
            record: false,
            draws: false,
            trades: false,
            nodes: Vec::new(),
            redexes: Vec::new(),
            branches: HashTable::new(),
            words: Vec::new(),
            reading: Reading::default(),
        }
    }

    /// Adds to `events` every one of `state`.
    pub(crate) fn all(&mut self, state: &Packed, purpose: Purpose, events: &mut Events) {
        for component in state.ids().map(|owner| state.component(owner)) {
            for &source in component.iter().skip(1).chain(component.first()) {
                self.offer(state, source, purpose, events);
            }
        }
    }

    /// Adds to `events` those of `source`.
    #[inline]
    pub(crate) fn offer(
        &mut self,
        state: &Packed,
        source: Fact,
        purpose: Purpose,
        events: &mut Events,
    ) {
        self.offer_some(state, source, purpose, usize::MAX, events);
    }

    /// The same, but an access point stops once `events` has `enough`.
    #[inline]
    pub(crate) fn offer_some(
        &mut self,
        state: &Packed,
        source: Fact,
        purpose: Purpose,
        enough: usize,
        events: &mut Events,
    ) {
        if !self.space.may_offer(source.tag) {
            return;
        }
        // Each step of a transition that is being recorded is kept, even if its answer is known.
        if self.record
            && let Some(bound) = self.space.watch.alarm()
        {
            return cut(source, bound, events);
        }
        let head = state.head(state.owner(source));
        let purpose = match purpose {
            Purpose::SearchWithCrashes if self.is_spared(state, head.unwrap_or(source)) => {
                Purpose::Search
            }
            other => other,
        };
        match (source.tag, head) {
            (Tag::AccessPoint, _) => self.offer_sessions(state, source, purpose, enough, events),
            (Tag::Halted, _) => {
                let halted = self.space.shapes.get(source.shape).halted;
                halted.into_iter().for_each(|bound| cut(source, bound, events));
            }
            (tag, _) if tag.is_head() || tag == Tag::Down => {
                self.site(state, source, &[source], purpose, events)
            }
            (_, Some(head)) => self.site(state, source, &[head, source], purpose, events),
            (_, None) => {}
        }
    }

    /// Whether `fact` is an actor of a kind that `state` has no crash left for.
    fn is_spared(&self, state: &Packed, fact: Fact) -> bool {
        let kind = match &self.space.shapes.get(fact.shape).part {
            Part::Actor(_, actor) => actor.kind,
            Part::Down(_, storage) => storage.restart.as_ref().and_then(|(new, _)| new.kind),
            _ => return false,
        };
        state.crashes.after(kind, &self.space.options).is_none()
    }

    /// An access point has a site for each choice of one token for each role.
    fn offer_sessions(
        &mut self,
        state: &Packed,
        ap: Fact,
        purpose: Purpose,
        enough: usize,
        events: &mut Events,
    ) {
        let (shapes, tokens) = (&self.space.shapes, &state.component(state.owner(ap))[1..]);
        let Part::AccessPoint(_, protocol) = shapes.get(ap.shape).part else { return };
        if tokens.len() < protocol.roles().len() {
            return;
        }
        let registered = |&role: &Role| {
            let is_for = |token: &Fact| matches!(shapes.get(token.shape).part, Part::Registration(_, own, _) if own == role);
            tokens.iter().copied().filter(is_for).collect()
        };
        let by_role: SmallVec<[SmallVec<[Fact; 4]>; 4]> =
            protocol.roles().iter().map(registered).collect();
        let count = by_role.iter().map(SmallVec::len).reduce(usize::saturating_mul).unwrap_or(0);
        let max_states = self.space.options.bounds.max_states;
        let most = max_states.max(FEW_MATCHES.get());
        for mut number in 0..count.min(most) {
            let mut site: SmallVec<[Fact; 4]> = smallvec::smallvec![ap];
            for tokens in &by_role {
                site.push(tokens[number % tokens.len()]);
                number /= tokens.len();
            }
            self.site(state, ap, &site, purpose, events);
            if events.all.len() >= enough {
                return;
            }
        }
        if count > most {
            cut(ap, Bound::States(max_states), events);
        }
    }

    fn site(
        &mut self,
        state: &Packed,
        source: Fact,
        site: &[Fact],
        purpose: Purpose,
        events: &mut Events,
    ) {
        let node = self.begin(state, site, Parent::Top(purpose, source.tag));
        let redexes = match &self.nodes[node.0 as usize] {
            Node::Site(redexes) => redexes.clone(),
            _ => self.plan(state, node, source.tag, purpose),
        };
        let bookmark = self.reading.bookmark();
        for place in redexes {
            self.reading.rewind(bookmark);
            let ask = |memo: &mut Self| memo.find_out(state, place, purpose);
            self.answer(state, self.redexes[place].1, ask, source, events);
        }
    }

    /// Adds to `events` what congruence makes of the component of `owner`, which nothing mentions.
    pub(crate) fn collect(&mut self, state: &Packed, owner: Id, events: &mut Events) {
        let Some(&first) = state.component(owner).first() else { return };
        let top = Parent::Top(Purpose::Collect, first.tag);
        let node = self.begin(state, state.component(owner), top);
        self.answer(state, node, |memo| memo.ask(state, None, Purpose::Collect), first, events);
    }

    /// Begins a reading with `facts`, and returns their node.
    #[inline]
    fn begin(&mut self, state: &Packed, facts: &[Fact], top: Parent) -> NodeId {
        if !self.space.options.memo || self.words.len() > CAPACITY.get() {
            self.nodes.clear();
            self.redexes.clear();
            self.branches.clear();
            self.words.clear();
        }
        self.reading.begin(state, facts);
        self.child(top, 0)
    }

    /// Lists the redexes of the site that has been read, whose source is of the kind `tag`.
    #[cold]
    fn plan(&mut self, state: &Packed, node: NodeId, tag: Tag, purpose: Purpose) -> Range<usize> {
        let config = self.reading.fragment(state, &self.space.shapes).state.config;
        // A running thread has its crashes among its own outcomes.
        let may_crash = purpose == Purpose::SearchWithCrashes && tag == Tag::Idle;
        let crashes = config.actors.keys().filter(|_| may_crash).map(|&a| Redex::Crash(a));
        let is_offered = |redex: &Redex| match redex {
            Redex::Handler(..) | Redex::Monitor(..) | Redex::Starting(..) | Redex::Token(..) => {
                !tag.is_head()
            }
            Redex::Down(_) => tag == Tag::Down,
            _ => tag.is_head(),
        };
        let first = self.redexes.len();
        for redex in config.redexes().filter(is_offered).chain(crashes) {
            self.redexes.push((redex, NodeId(self.nodes.len() as u32)));
            self.nodes.push(Node::Unknown);
        }
        self.nodes[node.0 as usize] = Node::Site(first..self.redexes.len());
        first..self.redexes.len()
    }

    /// The node below `parent` for the words read since `from`.
    #[inline]
    fn child(&mut self, parent: Parent, from: usize) -> NodeId {
        let Self { branches, words, nodes, reading, .. } = self;
        let read = &reading.words[from..];
        let hash = |parent: Parent, read: &[Word]| FxBuildHasher.hash_one((read, parent));
        let stored = |branch: &Branch| &words[branch.read.start as usize..branch.read.end as usize];
        let is_it = |branch: &Branch| branch.parent == parent && stored(branch) == read;
        if let Some(branch) = branches.find(hash(parent, read), is_it) {
            return branch.child;
        }
        let child = NodeId(nodes.len() as u32);
        let range = words.len() as u32..(words.len() + read.len()) as u32;
        let rehash = |branch: &Branch| hash(branch.parent, stored(branch));
        branches.insert_unique(hash(parent, read), Branch { parent, read: range, child }, rehash);
        words.extend(read);
        nodes.push(Node::Unknown);
        child
    }

    /// Reads on from `node` to its answer, and adds that to `events` if anything happens.
    #[inline]
    fn answer(
        &mut self,
        state: &Packed,
        mut node: NodeId,
        ask: impl Fn(&mut Self) -> Result<Arc<Reduction>, Need>,
        source: Fact,
        events: &mut Events,
    ) {
        loop {
            match self.nodes[node.0 as usize] {
                Node::Answer(ref reduction) if reduction.outcomes.is_empty() => return,
                Node::Answer(ref reduction) => {
                    let at = Binding { ids: &self.reading.ids, facts: &self.reading.facts };
                    return events.push(source, reduction.clone(), at);
                }
                Node::Read(need) => {
                    let from = self.reading.words.len();
                    self.reading.read(state, need);
                    node = self.child(Parent::Node(node), from);
                }
                Node::Unknown | Node::Site(_) => {
                    let found = ask(self).map(Arc::new);
                    self.nodes[node.0 as usize] = found.map_or_else(Node::Read, Node::Answer);
                }
            }
        }
    }

    /// Asks the other threads of the redex at `place`, and then the rules.
    #[cold]
    fn find_out(
        &mut self,
        state: &Packed,
        place: usize,
        purpose: Purpose,
    ) -> Result<Arc<Reduction>, Need> {
        let redex = self.redexes[place].0.clone();
        if !self.trades {
            return self.ask(state, Some(redex), purpose);
        }
        let (exchange, Reading { words, met, .. }) = (&self.space.exchange, &self.reading);
        let question = Question { words: words[..].into(), met: met[..].into(), purpose, redex };
        if let Some(known) = exchange.get(&question) {
            return Ok(known);
        }
        let answer = self.ask(state, Some(question.redex.clone()), purpose)?;
        exchange.put(question, answer.clone());
        Ok(answer)
    }

    /// Runs the rules and the kernel on the fragment that has been read, or with no redex collects it.
    #[cold]
    fn ask(
        &mut self,
        state: &Packed,
        redex: Option<Redex>,
        purpose: Purpose,
    ) -> Result<Arc<Reduction>, Need> {
        let space = self.space;
        if !space.options.memo && !self.reading.met.contains(&Need::Everything) {
            return Err(Need::Everything);
        }
        if let Some(bound) = space.watch.alarm() {
            return Ok(Arc::new(Reduction::cut(bound)));
        }
        let fragment = &self.reading.fragment(state, &space.shapes);
        let (theorems, record) = (&mut self.theorems, self.record);
        let mut reducer = Reducer { space, theorems, fragment, purpose, record };
        let mut paths = match &redex {
            Some(redex) => reducer.reduce(redex)?,
            None => vec![reducer.collect()],
        };
        if record {
            self.trim_moves(&mut paths);
        }
        let faults = paths.iter().flat_map(|path| &path.findings.faults);
        faults.for_each(|fault| space.keep_message(fault));
        let outcomes: Vec<Outcome> =
            paths.into_iter().map(|path| Outcome::new(space, fragment, path)).collect();
        let moves = outcomes.iter().any(|outcome| !outcome.script.ends_in_a_crash);
        let mut reduction = Reduction { outcomes, moves, ..Reduction::default() };
        if let Some(redex) = redex.as_ref().filter(|_| moves) {
            reduction.independent =
                space.is_independent(&fragment.state, redex, purpose, &reduction);
            if space.learns() && purpose == Purpose::Search {
                reduction.measured = dry_run(space, fragment, redex)?;
                reduction.inert = inert_claim(space, fragment, redex, &reduction);
            }
        }
        Ok(Arc::new(Reduction { redex, ..reduction }))
    }

    /// Drops the moves that no one will read, before they are copied to an outcome and then to a
    /// hop. If there is no room for those copies, the alarm is raised, and so no one reads any.
    fn trim_moves(&self, paths: &mut [Path]) {
        for path in paths.iter_mut().filter(|_| !self.draws) {
            let last = path.moves.iter().rposition(|step| step.effect.made().is_some());
            path.moves.truncate(last.map_or(0, |last| last + 1));
        }
        let count: usize = paths.iter().map(|path| path.moves.len()).sum();
        if self.space.watch.alarm_before(2 * count * size_of::<Move>()).is_some() {
            paths.iter_mut().for_each(|path| path.moves.clear());
        }
    }
}

/// The claim that the event at `redex` is inert, if it changes nothing here and no property can see it.
fn inert_claim(
    space: &Space,
    fragment: &Fragment,
    redex: &Redex,
    reduction: &Reduction,
) -> Option<(Arc<Claim>, EventEffects)> {
    let (inert, config) = (space.inert.as_ref()?, &fragment.state.config);
    let widened = reduction.measured.as_ref()?.widened()?;
    let (a, code) = inert::code(space, config, redex)?;
    let is_head = |(shape, names): &&Filled| {
        names[0] == a.into() && space.shapes.get(*shape).tag() == Tag::Idle
    };
    let head = fragment.parts.iter().find(is_head)?.0;
    let sends = inert::replies(space, &code, config.actor(a)?)?;
    (!space.visible.judges_events_of(config, a))
        .then(|| (inert.claim(Task { code, sends }, head), widened))
}

fn cut(source: Fact, bound: Bound, events: &mut Events) {
    events.push(
        source,
        Arc::new(Arc::new(Reduction::cut(bound))),
        Binding { ids: &[], facts: &[] },
    );
}
