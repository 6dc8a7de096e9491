//! Near misses of a well-typed state: each part of it, and of its environment, broken in each way.

use maty_checker::State;
use maty_generators::Random;
use maty_lts::{Entry, MessageType, SessionEnv};
use maty_semantics::{Actor, Configuration, Message, Part, Queue, Running, Thread, Zapper};
use maty_syntax::core::{Hint, Recovery, Term, TermKind, Value, ValueKind};
use maty_syntax::{ActorName, ApName, Endpoint, Protocol, Role, Session, SessionName, Token, Type};
use maty_typing::{Environment, Kernel, SessionTyping};

use super::data::malformed;
use super::unlike::{alien, term_of, type_unlike, value_unlike, waiting};
use super::walk::{Piece, walk_term};

/// The number of a name that no run gets to.
const UNBOUND: u32 = 9_999;

pub(crate) struct Broken {
    pub state: State,
    /// What was done, and to what.
    pub change: String,
    /// Whether it is sure to be ill typed.
    pub is_wrong: bool,
}

struct Breaker<'a, 'p> {
    state: &'a State,
    parts: Vec<Part>,
    kernel: &'a mut Kernel<'p>,
    random: &'a mut Random,
    broken: Vec<Broken>,
}

/// `kernel` gives the types of the values in `state`.
pub(crate) fn near_misses(state: &State, kernel: &mut Kernel, random: &mut Random) -> Vec<Broken> {
    let parts = state.config.parts();
    let mut breaker = Breaker { state, parts: parts.clone(), kernel, random, broken: Vec::new() };
    for (at, part) in parts.iter().enumerate() {
        breaker.values(at, part);
        breaker.shape(at, part);
    }
    breaker.strangers();
    breaker.environment();
    breaker.broken
}

/// `term` with some value in it replaced by one that is not in scope.
pub(crate) fn with_unbound(term: &Term, random: &mut Random) -> Option<Term> {
    let unbound = [
        ValueKind::Var(UNBOUND),
        ValueKind::Pid(ActorName(UNBOUND)),
        ValueKind::AccessPoint(ApName(UNBOUND)),
        ValueKind::Def("nowhere".into()),
    ];
    let unbound = Piece::Value(unbound[random.below(unbound.len())].clone().into());
    let mut count = 0;
    walk_term(term, &mut |piece, _| {
        count += usize::from(matches!(piece, Piece::Value(_)));
        None
    });
    let (victim, mut numbers) = ((count > 0).then(|| random.below(count))?, 0..);
    Some(walk_term(term, &mut |piece, _| {
        (matches!(piece, Piece::Value(_)) && numbers.next() == Some(victim))
            .then(|| unbound.clone())
    }))
}

/// Shows `visit` each value that `part` holds outside a thread.
fn each_value(part: &mut Part, visit: &mut dyn FnMut(&mut Value)) {
    match part {
        Part::Actor(_, actor) => {
            if let Thread::Idle(state) = &mut actor.thread {
                visit(state);
            }
            actor.requests.iter_mut().for_each(|request| visit(&mut request.1));
            for (name, mut sessions) in actor.suspended.clone() {
                sessions.iter_mut().for_each(|session| visit(&mut session.1));
                actor.suspended.insert(name, sessions);
            }
        }
        Part::Handler(_, _, stored) => {
            visit(&mut stored.handler);
            if let Recovery::OnFailure(value)
            | Recovery::OnTimeout(value)
            | Recovery::OnFairTimeout(_, value) = &mut stored.recovery
            {
                visit(value);
            }
        }
        Part::Callback(.., value) | Part::Monitor(.., value) | Part::Starting(.., value) => {
            visit(value);
        }
        Part::Queue(_, queue) => {
            *queue = edited(queue, |all| all.iter_mut().for_each(|own| visit(&mut own.2.payload)));
        }
        _ => {}
    }
}

fn edited(queue: &Queue, edit: impl FnOnce(&mut Vec<(Role, Role, Message)>)) -> Queue {
    let mut all = Vec::from_iter(queue.messages().map(|(from, to, own)| (from, to, own.clone())));
    edit(&mut all);
    all.into_iter().fold(Queue::default(), |queue, (from, to, own)| queue.push(from, to, own))
}

fn nobody() -> Role {
    "Nobody".into()
}

/// One role, which waits for ever.
fn deadlock() -> Protocol {
    Protocol::new([("Alone".into(), waiting(Session::end())), (nobody(), Session::end())])
}

impl Breaker<'_, '_> {
    fn add(
        &mut self,
        change: String,
        is_wrong: bool,
        edit: impl FnOnce(&mut Vec<Part>, &mut Environment),
    ) {
        let (mut parts, mut env) = (self.parts.clone(), self.state.env.clone());
        edit(&mut parts, &mut env);
        let state = State::new(Configuration::from_parts(parts), env);
        self.broken.push(Broken { state, change, is_wrong });
    }

    /// Puts `new` in the place of the part at `at`, which is sure to be wrong.
    fn replace(&mut self, at: usize, change: &str, new: impl IntoIterator<Item = Part>) {
        let change = format!("{change} in {}", describe(&self.parts[at]));
        self.add(change, true, |parts, _| _ = parts.splice(at..=at, new));
    }

    fn actor(&mut self, at: usize, change: &str, edit: impl FnOnce(&mut Actor)) {
        let mut part = self.parts[at].clone();
        if let Part::Actor(_, actor) = &mut part {
            edit(actor);
        }
        self.replace(at, change, [part]);
    }

    fn values(&mut self, at: usize, part: &Part) {
        let mut values = Vec::new();
        each_value(&mut part.clone(), &mut |value| values.push(value.clone()));
        for (position, value) in values.into_iter().enumerate() {
            let ty = self.kernel.type_of_value(&self.state.env, &[], &value).ok();
            let malformed = malformed(value.kind()).map(Value::from);
            let unbound = with_unbound(&TermKind::Return(value).into(), self.random);
            let unbound = unbound.and_then(|term| match term.kind() {
                TermKind::Return(value) => Some(value.clone()),
                _ => None,
            });
            let unlike = ty.map(|ty| value_unlike(ty, self.random));
            for (new, change) in [
                (unlike, "another type for"),
                (unbound, "an unbound name in"),
                (malformed, "a malformed"),
            ] {
                let Some(new) = new else { continue };
                let (mut part, mut positions) = (part.clone(), 0..);
                each_value(&mut part, &mut |value| {
                    if positions.next() == Some(position) {
                        *value = new.clone();
                    }
                });
                self.replace(at, &format!("{change} value {position}"), [part]);
            }
        }
    }

    fn shape(&mut self, at: usize, part: &Part) {
        // These use no entry of `Δ`, so nothing misses them.
        if !matches!(part, Part::Monitor(..) | Part::Down(..)) {
            self.replace(at, "nothing left", []);
        }
        let elsewhere = |endpoint: Endpoint| {
            [SessionName(UNBOUND).at(endpoint.role), endpoint.session.at(nobody())]
        };
        let moved: Vec<Part> = match part.clone() {
            Part::Actor(a, actor) => return self.sequences(at, a, &actor),
            Part::Queue(s, queue) => return self.queue(at, s, &queue),
            Part::Handler(a, endpoint, stored) => (elsewhere(endpoint).into_iter())
                .map(|other| Part::Handler(a, other, stored.clone()))
                .chain([Part::Zapper(Zapper::Endpoint(endpoint))])
                .collect(),
            Part::Starting(a, endpoint, callback) => {
                elsewhere(endpoint).map(|other| Part::Starting(a, other, callback.clone())).into()
            }
            Part::Callback(a, _, callback) => vec![Part::Callback(a, Token(UNBOUND), callback)],
            Part::Monitor(a, _, callback) => vec![Part::Monitor(a, ActorName(UNBOUND), callback)],
            Part::Registration(p, role, token) => {
                let protocol = self.state.env.access_points[&p];
                let unlike = protocol.iter().filter(|own| Some(own.1) != protocol.get(role));
                let roles = unlike.map(|own| own.0).chain([nobody()]);
                roles.map(|other| Part::Registration(p, other, token)).collect()
            }
            Part::AccessPoint(p, _) => {
                let other = Protocol::new([(nobody(), Session::end())]);
                self.add(format!("another protocol for {p} everywhere"), false, |parts, env| {
                    parts[at] = Part::AccessPoint(p, other);
                    env.access_points.insert(p, other);
                });
                vec![Part::AccessPoint(p, other)]
            }
            _ => Vec::new(),
        };
        moved.into_iter().for_each(|new| self.replace(at, "a changed name", [new]));
        // A second holder, of the same state type.
        if let Part::Handler(a, ..) | Part::Starting(a, ..) | Part::Callback(a, ..) = *part {
            let (twin, state) = (ActorName(UNBOUND), self.state.env.actors[&a]);
            let busy = Running::new(None, term_of(state, Session::end(), (state, Session::end())));
            let mut copy = part.clone();
            if let Part::Handler(b, ..) | Part::Starting(b, ..) | Part::Callback(b, ..) = &mut copy
            {
                *b = twin;
            }
            self.add(format!("a second holder of {}", describe(part)), true, |parts, env| {
                parts.extend([Part::Actor(twin, Actor::new(Thread::Running(busy)).into()), copy]);
                env.actors.insert(twin, state);
            });
        }
    }

    /// The threads, requests and send-suspended sessions of an actor.
    fn sequences(&mut self, at: usize, a: ActorName, actor: &Actor) {
        let state = self.state.env.actors[&a];
        for (depth, thread) in actor.callers.iter().chain(actor.running()).enumerate() {
            let put = |actor: &mut Actor, new: Running| match actor.callers.get_mut(depth) {
                Some(caller) => *caller = new,
                None => actor.thread = Thread::Running(new),
            };
            for (change, new) in self.threads(state, thread) {
                self.actor(at, &format!("{change} for thread {depth}"), |actor| put(actor, new));
            }
            let (mut changed, mut new) = (actor.clone(), thread.clone());
            new.focus = TermKind::Return(alien()).into();
            put(&mut changed, new);
            self.add(format!("another focus for thread {depth} of {a}"), false, |parts, _| {
                parts[at] = Part::Actor(a, changed.into());
            });
        }
        let busy = Running::new(None, term_of(state, Session::end(), (state, Session::end())));
        self.actor(at, "a caller at no ibecome", |actor| actor.callers.push_back(busy));
        self.actor(at, "an unknown kind", |actor| {
            actor.kind = Some(maty_syntax::ActorKind::new("No"))
        });
        for position in 0..=actor.requests.len() {
            let request = ("Nowhere".into(), Value::unit());
            self.actor(at, "a request for no switch", |own| own.requests.insert(position, request));
        }
        for (&name, sessions) in &actor.suspended {
            let (mut fewer, mut more) = (sessions.clone(), sessions.clone());
            more.extend(fewer.pop_back());
            for (change, name, new) in [
                ("a lost", name, fewer),
                ("a repeated", name, more),
                ("a misnamed", "No".into(), sessions.clone()),
            ] {
                self.actor(at, &format!("{change} suspended session"), |actor| {
                    actor.suspended.insert(name, new);
                });
            }
        }
        self.add(format!("no {a} anywhere"), false, |parts, env| {
            parts.remove(at);
            env.actors.remove(&a);
        });
    }

    fn threads(&mut self, state: Type, thread: &Running) -> Vec<(&'static str, Running)> {
        let (term, end) = (thread.term(), Session::end());
        let then = |last: Term| Term::from(TermKind::Let(Hint("x".into()), term.clone(), last));
        let terms = [
            ("another result", Some(then(term_of(state, end, (type_unlike(state), end))))),
            ("an unfinished session", Some(then(term_of(state, end, (state, waiting(end)))))),
            ("an unbound name", with_unbound(&term, self.random)),
        ];
        let other = thread.endpoint.is_none().then(|| SessionName(UNBOUND).at(nobody()));
        let changed =
            terms.into_iter().filter_map(|(change, new)| Some((change, thread.endpoint, new?)));
        let all = changed.chain([("another endpoint", other, term.clone())]);
        all.map(|(change, endpoint, term)| (change, Running::new(endpoint, term))).collect()
    }

    fn queue(&mut self, at: usize, s: SessionName, queue: &Queue) {
        type Edit = fn(&mut Vec<(Role, Role, Message)>, usize);
        let edits: [(&str, Edit); 5] = [
            ("no", |all, at| _ = all.remove(at)),
            ("a repeated", |all, at| all.insert(at, all[at].clone())),
            ("another sender for", |all, at| all[at].0 = nobody()),
            ("another receiver for", |all, at| all[at].1 = nobody()),
            ("another label for", |all, at| all[at].2.label = "nothing".into()),
        ];
        for (change, edit) in edits.into_iter().filter(|_| !queue.is_empty()) {
            let position = self.random.below(queue.len());
            let new = Part::Queue(s, edited(queue, |all| edit(all, position)));
            self.replace(at, &format!("{change} message {position}"), [new]);
        }
    }

    /// Components that nothing grants, or that another already holds, or that are not compliant.
    fn strangers(&mut self) {
        let Configuration { actors, .. } = &self.state.config;
        let mut zappers = vec![
            Zapper::Actor(ActorName(UNBOUND)),
            Zapper::Token(Token(UNBOUND)),
            Zapper::Endpoint(SessionName(UNBOUND).at(nobody())),
        ];
        for (&a, actor) in actors {
            zappers.push(Zapper::Actor(a));
            zappers.extend(actor.endpoints().map(Zapper::Endpoint));
            zappers.extend(actor.callbacks.keys().copied().map(Zapper::Token));
        }
        let (p, s, protocol) = (ApName(UNBOUND), SessionName(UNBOUND), deadlock());
        let idle = Actor::new(Thread::Idle(Value::unit()));
        let others =
            [Part::Queue(s, Queue::default()), Part::Actor(ActorName(UNBOUND), idle.into())];
        for part in zappers.into_iter().map(Part::Zapper).chain(others) {
            self.add(format!("{} added", describe(&part)), true, |parts, _| parts.push(part));
        }
        self.add("an access point that can deadlock".into(), true, |parts, env| {
            parts.push(Part::AccessPoint(p, protocol));
            env.access_points.insert(p, protocol);
        });
        self.add("a session with only an unread message".into(), true, |parts, env| {
            let (label, from) = ("nothing".into(), "Alone".into());
            let message = Message { label, payload: Value::unit() };
            parts.push(Part::Queue(s, Queue::default().push(from, nobody(), message)));
            let ty = MessageType { label, payload: Type::unit() };
            let own = SessionEnv::default().with_message(from, nobody(), ty);
            env.sessions.insert(s, SessionTyping { protocol, env: own });
        });
    }

    fn environment(&mut self) {
        let State { config, env, .. } = self.state;
        let mut change = |what: String, is_wrong, edit: &dyn Fn(&mut Environment)| {
            self.add(format!("{what} in the environment"), is_wrong, |_, env| edit(env));
        };
        let end = Session::end();
        change("one more actor".into(), true, &|env| {
            _ = env.actors.insert(ActorName(UNBOUND), Type::unit())
        });
        change("one more token".into(), true, &|env| _ = env.tokens.insert(Token(UNBOUND), end));
        for (&a, &state) in &env.actors {
            change(format!("no {a}"), true, &|env| _ = env.actors.remove(&a));
            let is_live = config.actors.contains_key(&a);
            change(format!("another state for {a}"), is_live, &|env| {
                _ = env.actors.insert(a, type_unlike(state))
            });
        }
        for &p in env.access_points.keys() {
            change(format!("no {p}"), true, &|env| _ = env.access_points.remove(&p));
        }
        for (&token, &session) in &env.tokens {
            change(format!("no {token}"), true, &|env| _ = env.tokens.remove(&token));
            change(format!("another type for {token}"), true, &|env| {
                _ = env.tokens.insert(token, waiting(session))
            });
        }
        for (&s, typing) in &env.sessions {
            change(format!("no {s}"), true, &|env| _ = env.sessions.remove(&s));
            let mut put = |what: String, is_wrong, new: SessionEnv| {
                let typing = SessionTyping { env: new, ..typing.clone() };
                change(what, is_wrong, &|env| _ = env.sessions.insert(s, typing.clone()));
            };
            let with = |role, entry| typing.env.clone().with_entry(role, entry);
            put(format!("one more role of {s}"), true, with(nobody(), Entry::Active(end)));
            for (role, entry) in typing.env.entries() {
                let what = format!("another type for {}", s.at(role));
                let Entry::Active(session) = entry else {
                    put(what, true, with(role, Entry::Active(end)));
                    continue;
                };
                put(what.clone(), true, with(role, Entry::Cancelled));
                // A thread that is about to raise has any session type.
                let mut running =
                    config.actors.values().flat_map(|actor| actor.running_endpoints());
                let is_stored = running.all(|endpoint| endpoint != s.at(role));
                put(what, is_stored, with(role, Entry::Active(waiting(session))));
            }
        }
    }
}

fn describe(part: &Part) -> String {
    match part {
        Part::Actor(a, _) => format!("actor {a}"),
        Part::Handler(_, endpoint, _) => format!("the handler of {endpoint}"),
        Part::Callback(_, token, _) => format!("the callback of {token}"),
        Part::Monitor(a, b, _) => format!("the monitor that {a} has on {b}"),
        Part::Starting(_, endpoint, _) => format!("the callback that starts {endpoint}"),
        Part::AccessPoint(p, _) => format!("access point {p}"),
        Part::Registration(p, _, token) => format!("the entry of {token} at {p}"),
        Part::Queue(s, _) => format!("the queue of {s}"),
        other => format!("{other:?}"),
    }
}
